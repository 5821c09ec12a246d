"""Slow, obvious versions: every dummy written out, one refit for each cluster, separation by linear programming."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special, stats

REFERENCE = Path(__file__).parent / "reference"
CASES = json.loads((REFERENCE / "estimators.json").read_text())


def matrix(data, regressors, effects=()):
    """The regressors, a constant, and every dummy of each effect."""
    dummies = [pd.get_dummies(data.groupby(e.split("^")).ngroup()).to_numpy(float) for e in effects]
    return np.column_stack([data[list(regressors)].to_numpy(float), np.ones(len(data)), *dummies])


def span(columns):
    return linalg.orth(columns, rcond=1e-10)


def identified(columns, count):
    """Whether each of the first `count` coefficients is."""
    null = linalg.null_space(columns.T @ columns, rcond=1e-13)
    return np.linalg.norm(null[:count], axis=1) < 1e-6


def jackknife(changes):
    return np.sqrt((len(changes) - 1) / len(changes) * np.sum(np.square(changes), axis=0))


def two_stage(y, x, z, count):
    """The first `count` estimates, NaN if not identified."""
    basis = span(z)
    fitted = basis @ (basis.T @ x)
    return np.where(identified(fitted, count), np.linalg.lstsq(fitted, y, rcond=1e-10)[0][:count], np.nan)


def cluster_f(y, instruments, controls, cluster, uncounted=0):
    """The CV1 F statistic of the instruments that are not collinear."""
    basis = span(controls)
    y, z = y - basis @ (basis.T @ y), instruments - basis @ (basis.T @ instruments)
    left, lengths, _ = np.linalg.svd(z, full_matrices=False)
    z = left[:, lengths > 1e-8]
    if not z.size:
        return np.nan
    scores = pd.DataFrame(z * (y - z @ (z.T @ y))[:, None]).groupby(cluster).sum().to_numpy()
    (n, count), g = z.shape, len(scores)
    if np.linalg.matrix_rank(scores, 1e-9) < count:
        return np.nan
    factor = g * (n - 1) / ((g - 1) * (n - count - basis.shape[1] + uncounted))
    return y @ z @ np.linalg.solve(factor * scores.T @ scores, z.T @ y) / count


LINKS = {
    "logit": (special.expit, stats.logistic.pdf, lambda eta: special.expit(eta) * special.expit(-eta)),
    "probit": (special.ndtr, stats.norm.pdf, lambda eta: special.ndtr(eta) * special.ndtr(-eta)),
    "poisson": (np.exp, np.exp, np.exp),
}


def separated(family, y, x):
    """The rows that some direction moves towards their bound, while it moves no row any other way."""
    side = (y == (np.inf if family == "poisson" else 1)) - 1.0 * (y == 0)
    bound, k = np.flatnonzero(side), x.shape[1]
    found = np.zeros(len(y), dtype=bool)
    if len(bound):
        solution = optimize.linprog(
            np.r_[np.zeros(k), -np.ones(len(bound))],
            np.c_[-side[bound, None] * x[bound], np.eye(len(bound))],
            np.zeros(len(bound)),
            np.c_[x[side == 0], np.zeros((len(y) - len(bound), len(bound)))],
            np.zeros(len(y) - len(bound)),
            [(None, None)] * k + [(0, 1)] * len(bound),
        )
        found[bound] = solution.x[k:] > 0.5
    return found


class Glm:
    """Fisher scoring on the rows that are not separated."""

    def __init__(self, family, y, x, weight, offset, count):
        self.mean, self.slope, variance = LINKS[family]
        self.kept = ~separated(family, y, x)
        self.estimates = np.full(count, np.nan)
        if not self.kept.any():
            return
        y, self.x, self.prior, offset = (a[self.kept] for a in (y, x, weight, offset))
        eta = np.log(y + 0.5) if family == "poisson" else y - 0.5
        for iteration in range(3000):
            slope = np.maximum(self.slope(eta), 1e-100)
            self.root = np.sqrt(self.prior * slope**2 / np.maximum(variance(eta), 1e-100))
            below = (
                y - self.mean(eta) if family == "poisson" else y * self.mean(-eta) - (1 - y) * self.mean(eta)
            )
            self.outcome = eta - offset + below / slope
            self.beta = np.linalg.lstsq(self.x * self.root[:, None], self.outcome * self.root, rcond=1e-11)[0]
            step = self.x @ self.beta + offset - eta
            eta = eta + step * (0.5 if iteration > 30 else 1)
            if np.abs(step * self.root).max() < 1e-10:
                break
        self.eta = eta
        self.estimates = np.where(identified(self.x, count), self.beta[:count], np.nan)

    def total_effect(self, j, discrete):
        """The weighted sum of the rows' marginal effects of column j."""
        if np.isnan(self.estimates[j]):
            return np.nan
        if not discrete:
            return self.prior @ self.slope(self.eta) * self.beta[j]
        base = self.eta - self.x[:, discrete] @ self.beta[discrete]
        return self.prior @ (self.mean(base + self.beta[j]) - self.mean(base))
