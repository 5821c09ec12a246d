"""The effective number of clusters of Carter, Schnepel and Steigerwald (the paper, section 2.3)."""

from .solver.arrays import Vector


def cluster_variances(squared_weights: Vector, totals: Vector, rho: float) -> Vector:
    """γ_g(ρ) = w_g'Ω_g(ρ)w_g = ρ (ι'w_g)² + (1 − ρ) w_g'w_g: cluster g's part of the variance of w'u.

    Ω_g(ρ) has ones on its diagonal and ρ elsewhere. `squared_weights` holds w_g'w_g, and `totals` ι'w_g.
    """
    return rho * totals**2 + (1 - rho) * squared_weights


def effective_clusters(gamma: Vector) -> float:
    """G* = G/(1 + Γ), where Γ is the scaled variance of the cluster variances γ_g, with divisor G."""
    return float(len(gamma) / (1 + (gamma / gamma.mean()).var()))
