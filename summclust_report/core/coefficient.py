"""Everything about one coefficient that follows from its weights w = XAc, for which c'β̂ = w'y."""

from functools import cached_property

import numpy as np

from ..errors import SummclustError
from .fit import Fit
from .sandwich import Sandwich
from .solver.arrays import Mask, Vector
from .solver.lanczos import inverse_root
from .solver.loadings import Loadings


class Coefficient:
    """The combination c'β of a fit's coefficients, usually one of them. Results are kept."""

    def __init__(self, fit: Fit, c: Vector) -> None:
        self.fit, self.basis = fit, fit.basis
        used = np.flatnonzero(c)
        self.estimate = float(c[used] @ fit.estimates[used])
        self.coordinates = c[used] @ fit.unwhiten[used]
        length = float(np.linalg.norm(self.coordinates))
        lengths = np.linalg.norm(fit.unwhiten[used], axis=1)
        self.zero_error = length * float((fit.zero_error[used] / lengths).max())
        noise = float(fit.relative_noise[used].max())
        self.identified: Mask = np.ones(fit.n_clusters, dtype=bool)
        for g, weak in fit.subsamples.weak.items():
            self.identified[g] = np.linalg.norm(self.coordinates @ weak.null) <= 1e-7 * length
        self.changes = np.where(self.identified, fit.shifts @ -self.coordinates, -self.estimate)

        w = self.weights()
        self.scores = self.basis.cluster_sums(w * fit.residuals)
        self.gamma_zero = self.basis.cluster_sums(w * w)  # γ_g(0)
        self.totals = self.basis.cluster_sums(w * fit.ones)  # ι'w_g, whose square is γ_g(1)
        self.variance = float(self.gamma_zero.sum())  # w'w
        self.gamma_zero[self.gamma_zero < 1e-26 * self.variance] = 0
        self.totals_vanish = bool(self.totals @ self.totals < noise**2 * self.variance * fit.n_obs)
        self._sandwiches: dict[str, Sandwich] = {}

    def weights(self) -> Vector:
        return self.basis.times(self.coordinates)

    @property
    def partial_leverage(self) -> Vector:
        """L_gj = w_g'w_g / w'w, as w is proportional to x_j with the other regressors partialled out."""
        return self.gamma_zero / self.variance

    def gamma(self, rho: float) -> Vector:
        """γ_g(ρ) = ρ γ_g(1) + (1 − ρ) γ_g(0)."""
        return self.gamma_zero if self.totals_vanish else rho * self.totals**2 + (1 - rho) * self.gamma_zero

    def solve_blocks(self, vector: Vector) -> Vector:
        """M_gg⁻v_g for every cluster, by Woodbury's identity: M_gg = N_g − X̃_gX̃_g'."""
        inner = self.fit.subsamples.solve(self.basis.cluster_dot(self.restore(vector)))
        return self.restore(vector + self.basis.cluster_times(inner))

    def restore(self, vector: Vector) -> Vector:
        return vector if self.basis.crossing is None else self.basis.crossing.restore(vector)

    @cached_property
    def jackknife_weights(self) -> Vector:
        """M_gg⁻w_g."""
        return self.solve_blocks(self.weights())

    def _half_weights(self) -> Vector:
        """(M_gg⁺)^½ w_g."""
        basis, subsamples = self.basis, self.fit.subsamples
        if basis.crossing is None:
            repeated = np.broadcast_to(self.coordinates, (basis.n_clusters, basis.k)).copy()
            return basis.cluster_times(subsamples.solve(repeated, root=True))
        weakest = min((r for weak in subsamples.weak.values() for r in weak.remainder if r > 0), default=1)
        result = inverse_root(basis, self.weights()) if weakest > 1e-7 else None
        if result is None:
            raise SummclustError(
                f"CV2 cannot be computed accurately here: {basis.crossing.effect.name} is absorbed across "
                "the clusters, and some subsample is very nearly singular. Use CV3."
            )
        return result

    def sandwich(self, estimator: str) -> Sandwich:
        """The weights q_g of "CV1", "CV2" or "CV3", for which se² = c Σ (q_g'û_g)²."""
        if estimator not in self._sandwiches:
            source = {"CV1": self.weights, "CV2": self._half_weights, "CV3": lambda: self.jackknife_weights}
            self._sandwiches[estimator] = Sandwich(self.fit, source[estimator](), self.totals, self.variance)
        return self._sandwiches[estimator]

    def loadings(self) -> Loadings:
        return Loadings.of(self.basis, self.weights())
