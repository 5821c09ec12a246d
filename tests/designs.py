"""Seeded random designs, with the features that break cluster-robust code."""

import numpy as np
import pandas as pd

import summclust_report as sr
from tests.oracle import Oracle

EFFECTS = [
    {},
    {"fevar": ["small"]},
    {"absorb": ["g"]},
    {"fevar": ["g"]},
    {"absorb": ["g", "small"]},
    {"absorb": ["inner"], "fevar": ["small"]},
    {"absorb": ["inner", "g^half"]},
    {"absorb": ["person"]},
    {"absorb": ["person", "small", "g"]},
    {"absorb": ["person"], "fevar": ["small"]},
    {"fevar": ["inner"], "absorb": ["small"]},
    {"fevar": ["small^half"]},
]


def random_data(seed, clusters=None):
    """Unequal clusters, one of a single row; effects nested and crossed; columns that one cluster alone has."""
    rng = np.random.default_rng(seed)
    clusters = clusters or int(rng.integers(5, 11))
    sizes = np.r_[1, rng.multinomial(260 - 2 * clusters, rng.dirichlet(np.ones(clusters - 1))) + 2]
    g = rng.permutation(np.repeat(np.arange(clusters), sizes))
    n, largest = len(g), sizes.argmax()
    data = pd.DataFrame(
        {
            "g": g,
            "x": rng.standard_normal(n) + rng.standard_normal(clusters)[g],
            "z": rng.exponential(size=n),
            "d": (rng.random(n) < 0.4) * 1.0,
            "own": (g == largest) * rng.standard_normal(n),
            "w": rng.uniform(0.2, 5, n),
            "small": np.where((g == largest) & (rng.random(n) < 0.2 * (seed % 2)), 9, rng.integers(0, 4, n)),
            "half": rng.integers(0, 2, n),
            "inner": 10 * g + rng.integers(0, 3, n),
            "person": rng.integers(0, 85, n),
        }
    )
    data["y"] = 0.2 * data["x"] + data["z"] * rng.standard_normal(n) + rng.standard_normal(clusters)[g]
    return data


def random_case(seed, clusters=None):
    """An analysis and its oracle. Seeds go through the effects, with and without weights and singularity."""
    data, variant = random_data(seed, clusters), seed // len(EFFECTS)
    regressors = [["x", "z", "d"], ["d", "x", "own"], ["own", "x"]][variant % 3]
    keywords = EFFECTS[seed % len(EFFECTS)] | ({"weights": "w"} if (variant + seed) % 2 else {})
    analysis = sr.summclust(f"y ~ {' + '.join(regressors)}", data, cluster="g", **keywords)
    return analysis, Oracle(data, regressors, **keywords)


def assert_same(analysis, other, rtol, coef=None, other_coef=None, by_cluster=True):
    """Two analyses give the same numbers."""
    first, second = analysis.inference(coef), other.inference(other_coef)
    np.testing.assert_allclose(first, second, rtol=rtol)
    pd.testing.assert_frame_equal(
        analysis.variability(coef), other.variability(other_coef), rtol=rtol, atol=1e-12
    )
    if by_cluster:
        first, second = analysis.clusters(coef).astype(float), other.clusters(other_coef).astype(float)
        np.testing.assert_allclose(first, second, rtol=rtol, atol=1e-12)
    rho = 0 if analysis.rho_undefined else 0.3
    np.testing.assert_allclose(
        analysis.effective_clusters(coef, rho), other.effective_clusters(other_coef, rho), rtol
    )
    np.testing.assert_allclose(
        analysis.rejection_rates(coef, rho), other.rejection_rates(other_coef, rho), 100 * rtol
    )
