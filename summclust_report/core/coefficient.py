"""Everything about one coefficient that follows from its weights w = XAc, for which c'β̂ = w'y."""

from functools import cached_property

import numpy as np

from . import jackknife
from .effective_clusters import cluster_variances
from .fit import Fit
from .leverage import partial_leverage
from .sandwich import Sandwich
from .solver.arrays import Mask, Vector
from .solver.loadings import Loadings
from .variances import cluster_scores


class Coefficient:
    """The combination c'β of a fit's coefficients, usually one of them. Results are kept.

    Attributes:
        estimate: c'β̂.
        changes: c'β̂^(g) − c'β̂ for every cluster.
        identified: Whether the sample without each cluster determines c'β.
        scores: w_g'û_g.
        gamma_zero: γ_g(0) = w_g'w_g.
        totals: ι'w_g, whose square is γ_g(1).
        totals_vanish: Whether they are all rounding noise.
        variance: w'w.
        zero_error: The standard error under which there is only rounding noise.
    """

    def __init__(self, fit: Fit, c: Vector) -> None:
        self.fit = fit
        used = np.flatnonzero(c)
        self.estimate = float(c[used] @ fit.estimates[used])
        self.coordinates = c[used] @ fit.unwhiten[used]
        length = float(np.linalg.norm(self.coordinates))
        lengths = np.linalg.norm(fit.unwhiten[used], axis=1)
        self.zero_error = length * float((fit.zero_error[used] / lengths).max())

        row = self.coordinates[None]
        lost = jackknife.unidentified(fit.subsamples, row)
        self.changes = jackknife.omit_one_changes(fit.shifts, row, np.array([self.estimate]), lost)[:, 0]
        self.identified: Mask = np.ones(fit.n_clusters, dtype=bool)
        self.identified[[g for g, mask in lost.items() if mask[0]]] = False

        w, noise = self.weights(), float(fit.relative_noise[used].max())
        self.scores = cluster_scores(fit, w)
        self.gamma_zero = fit.cluster_sums(w * w)
        self.totals = fit.cluster_sums(w * fit.ones)
        self.variance = float(self.gamma_zero.sum())
        self.gamma_zero[self.gamma_zero < 1e-26 * self.variance] = 0
        self.totals_vanish = bool(self.totals @ self.totals < noise**2 * self.variance * fit.n_obs)
        self._sandwiches: dict[str, Sandwich] = {}

    def weights(self) -> Vector:
        """w, on the fit's rows."""
        return self.fit.basis.times(self.coordinates)

    @property
    def partial_leverage(self) -> Vector:
        """L_gj for every cluster."""
        return partial_leverage(self.gamma_zero)

    def gamma(self, rho: float) -> Vector:
        """γ_g(ρ) for every cluster."""
        return cluster_variances(self.gamma_zero, self.totals, 0 if self.totals_vanish else rho)

    @cached_property
    def jackknife_weights(self) -> Vector:
        """q_g = M_gg⁻w_g, for which c'β̂ − c'β̂^(g) = q_g'û_g."""
        return self.fit.subsamples.solve_combination(self.coordinates)

    def sandwich_weights(self, estimator: str) -> Vector:
        """q with se² = c Σ (q_g'û_g)²: w_g for "CV1", (M_gg⁺)^½w_g for "CV2" and M_gg⁻w_g for "CV3"."""
        return {
            "CV1": self.weights,
            "CV2": lambda: self.fit.inverse_root_blocks(self.weights()),
            "CV3": lambda: self.jackknife_weights,
        }[estimator]()

    def sandwich(self, estimator: str) -> Sandwich:
        """The scores and the distribution of "CV1", "CV2" or "CV3"."""
        if estimator not in self._sandwiches:
            q = self.sandwich_weights(estimator)
            self._sandwiches[estimator] = Sandwich(
                self.fit, q, self.coordinates, self.totals, self.gamma_zero
            )
        return self._sandwiches[estimator]

    def loadings(self) -> Loadings:
        """The loadings of w."""
        return self.fit.loadings(self.weights())
