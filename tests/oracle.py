"""The paper's definitions, computed the slow and obvious way: dense dummies, N × N matrices, one refit a cluster."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import integrate, stats

RCOND = 1e-9


def dummies(data, effect):
    """The columns of `a`, `a^b`, or `a[t]`: the dummies, then each dummy times each slope."""
    name, _, slopes = effect.rstrip("]").partition("[")
    levels = pd.get_dummies(data.groupby(name.split("^")).ngroup()).to_numpy(float)
    centred = [data[slope] - data[slope].mean() for slope in slopes.split(", ") if slope]
    return np.hstack([levels, *(levels * slope.to_numpy()[:, None] for slope in centred)])


def rank(matrix):
    return np.linalg.matrix_rank(matrix, rtol=RCOND) if matrix.size else 0


def pinv(matrix):
    return np.linalg.pinv(matrix, rcond=RCOND)


def psd_power(matrix, power):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.where(values > RCOND, np.abs(values) + 1e-300, np.inf) ** power) @ vectors.T


class Oracle:
    """`y` on the `regressors`, a constant and the dummies of the effects; coefficient `j` is the one examined."""

    def __init__(self, data, regressors, cluster="g", fevar=(), absorb=(), weights=None, y="y", j=0):
        root = np.sqrt(data[weights].to_numpy(float))[:, None] if weights else np.ones((len(data), 1))
        codes = data.groupby(cluster.split("^")).ngroup().to_numpy()
        self.masks = [codes == g for g in range(codes.max() + 1)]
        self.N, self.G, self.j = len(data), len(self.masks), j
        blocks = [data[regressors].to_numpy(float), np.ones((self.N, 1))]
        self.X = root * np.hstack(blocks + [dummies(data, effect) for effect in (*fevar, *absorb)])
        self.y = root[:, 0] * data[y].to_numpy(float)
        nested = [
            e
            for e in (*fevar, *absorb)
            if (pd.Series(codes).groupby(dummies(data, e.partition("[")[0]).argmax(1)).nunique() == 1).all()
        ]
        left_out = [dummies(data, e) for e in nested if e in absorb]
        self.left_out = root * np.hstack([np.zeros((self.N, 0)), *left_out])
        self.k = self.fixest_k = rank(self.X)
        if nested:  # They count as the constant, and every other effect as its columns less one.
            slopes = self.k - rank(self.X[:, len(regressors) :])
            others = sum(dummies(data, e).shape[1] - 1 for e in (*fevar, *absorb) if e not in nested)
            self.fixest_k = min(slopes + 1 + others, self.k)
        self.w = pinv(self.X)[j]
        self.estimate = self.w @ self.y
        self.M = np.eye(self.N) - self.X @ pinv(self.X)
        self.u = self.M @ self.y
        self.factor = self.G * (self.N - 1) / ((self.G - 1) * (self.N - self.k))

    def is_identified(self, rows):
        return rank(self.X[rows]) > rank(np.delete(self.X[rows], self.j, axis=1))

    @cached_property
    def clusters(self):
        hat = np.diag(np.eye(self.N) - self.M - self.left_out @ pinv(self.left_out))
        others = np.delete(self.X, self.j, axis=1)
        x = self.X[:, self.j] - others @ (pinv(others) @ self.X[:, self.j])
        rows = []
        for m in self.masks:
            identified = self.is_identified(~m)
            singular = rank(self.X[~m]) - rank(self.left_out[~m]) < self.k - rank(self.left_out)
            without = (pinv(self.X[~m]) @ self.y[~m])[self.j] if identified else 0.0
            rows.append((m.sum(), hat[m].sum(), x[m] @ x[m] / (x @ x), without, singular, identified))
        names = ["n_obs", "leverage", "partial_leverage", "omit_one_estimate", "singular", "identified"]
        return pd.DataFrame(rows, columns=names)

    def columns(self, method):
        """D, with se² = |D'u|²."""
        power = {"CV1": 0, "CV2": -0.5, "CV3": -1}[method]
        c = {"CV1": self.factor, "CV2": 1, "CV3": (self.G - 1) / self.G}[method]
        parts = [
            psd_power(self.M[np.ix_(m, m)], power) @ self.w[m] if power else self.w[m] for m in self.masks
        ]
        return np.sqrt(c) * np.column_stack(
            [self.M[:, m] @ q for m, q in zip(self.masks, parts, strict=True)]
        )

    def adjustment(self, method):
        """K and a."""
        gram = self.columns(method).T @ self.columns(method)
        return np.trace(gram) ** 2 / np.sum(gram**2), np.sqrt(np.trace(gram) / (self.w @ self.w))

    def error(self, method):
        """The standard error and its degrees of freedom."""
        if method in ("CV1", "CV2", "CV2-BM"):
            df = self.adjustment("CV2")[0] if method == "CV2-BM" else self.G - 1
            return np.linalg.norm(self.columns(method[:3]).T @ self.y), df
        if method == "CV1-own":
            return self.error("CV1")[0] * np.sqrt((self.N - self.k) / (self.N - self.fixest_k)), self.G - 1
        if method == "CV3-adj":
            df, a = self.adjustment("CV3")
            return self.error("CV3")[0] / a, df
        without = self.clusters["omit_one_estimate"]
        without = without[~self.clusters["singular"]] if "kept" in method else without
        centre = without.mean() if "J" in method else self.estimate
        return np.sqrt((1 - 1 / len(without)) * ((without - centre) ** 2).sum()), len(without) - 1

    def omega(self, rho, variances=None):
        scale = 1 if variances is None else np.column_stack(self.masks) @ variances
        return scale * ((1 - rho) * np.eye(self.N) + rho * sum(np.outer(m, m) for m in self.masks))

    def effective_clusters(self, rho):
        omega = self.omega(rho)
        gamma = np.array([self.w[m] @ omega[np.ix_(m, m)] @ self.w[m] for m in self.masks])
        return self.G / (1 + np.mean((gamma / gamma.mean() - 1) ** 2))

    def rejection_rate(self, method, rho, level=0.95, variances=None):
        """By Imhof's integral, which the package does not use."""
        columns = self.columns(method[:3]) / (self.adjustment("CV3")[1] if method == "CV3-adj" else 1)
        if method == "CV1-own":
            columns = columns * self.error(method)[0] / self.error("CV1")[0]
        t = stats.t.ppf((1 + level) / 2, self.error(method)[1])
        both = np.column_stack([self.w, t * columns])
        values, vectors = np.linalg.eigh(both.T @ self.omega(rho, variances) @ both)
        root = vectors * np.sqrt(np.maximum(values, 0))
        weights = np.linalg.eigvalsh(root.T @ (np.r_[1, -np.ones(self.G)][:, None] * root))
        weights /= np.abs(weights).max()

        def integrand(log_u):
            scaled = weights * np.exp(log_u)
            return np.sin(np.arctan(scaled).sum() / 2) * np.exp(-np.log1p(scaled**2).sum() / 4)

        return 0.5 + integrate.quad(integrand, -30, 30, limit=500, points=np.arange(-10, 20))[0] / np.pi

    def t(self, y, null):
        scores = [self.w[m] @ (self.M[m] @ y) for m in self.masks]
        return (self.w @ y - null) / np.sqrt(self.factor * np.sum(np.square(scores)))

    def bootstrap_p(self, method, null, weights):
        """One regression for each column of the G × B `weights`."""
        others, target = np.delete(self.X, self.j, axis=1), self.y - null * self.X[:, self.j]
        fitted = others @ (pinv(others) @ target)
        residuals = target - fitted
        if method == "WCR-S":
            for m in self.masks:
                # Where the subsample cannot predict, take the fit that leaves the least residual.
                beta, null_space = (
                    pinv(others[~m]) @ target[~m],
                    np.eye(others.shape[1]) - pinv(others[~m]) @ others[~m],
                )
                rest, free = target[m] - others[m] @ beta, others[m] @ null_space
                free[np.abs(free) < 1e-9] = 0
                residuals[m] = rest - free @ (np.linalg.pinv(free, rcond=1e-7) @ rest)
        spread = np.column_stack(self.masks) @ weights
        draws = [self.t(fitted + null * self.X[:, self.j] + v * residuals, null) for v in spread.T]
        return np.mean(np.abs(draws) > abs(self.t(self.y, null)) * (1 + 1e-9))
