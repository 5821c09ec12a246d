"""The error of the approximate true size, which is used past 1,000 clusters, against the exact one."""

from unittest import mock

import numpy as np
import pandas as pd
from common import print_table

import summclust_report as sr
from summclust_report.core import sandwich


def designs(clusters):
    rng = np.random.default_rng(clusters)
    g = np.repeat(np.arange(clusters), 5)
    yield "equal clusters", g, rng.normal(size=len(g))
    yield "10 treated clusters", g, 1.0 * (g < 10)
    yield "300 treated clusters", g, 1.0 * (g < 300)
    yield "heavy-tailed regressor", g, rng.standard_t(2, clusters)[g] + rng.normal(size=len(g))
    g = np.repeat(np.arange(clusters), np.ceil(rng.lognormal(1, 1.5, clusters)).astype(int))
    yield "lognormal sizes", g, rng.normal(size=clusters)[g] + rng.normal(size=len(g))


def rates(data):
    analysis = sr.summclust("y ~ x + z", data, cluster="g")
    return np.array([analysis.rejection_rates(rho=rho) for rho in (0, 0.1, 0.9)])


def errors():
    for clusters in (1001, 2500):
        for name, g, x in designs(clusters):
            data = pd.DataFrame({"g": g, "x": x, "z": np.cos(np.arange(len(g))), "y": np.sin(g + x)})
            with mock.patch.object(sandwich, "EXACT_CLUSTERS", clusters):
                exact = rates(data)
            yield name, f"{clusters:,}", f"{np.abs(rates(data) - exact).max():.0e}"


def main():
    print_table(
        "Approximate rejection rates",
        ["Design", "Clusters", "Largest error (5 tests, 3 values of ρ)"],
        errors(),
    )
