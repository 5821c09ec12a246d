"""Designs that other packages refuse, or refit for hours."""

import numpy as np
import pandas as pd
from common import diagnose, print_table, timed
from workloads import many, movers

import summclust_report as sr


def two_way(data):
    analysis = sr.summclust("y ~ x0 + x1 + x2 | firm + year", data, cluster=["firm", "year"])
    return (
        analysis.inference(),
        analysis.warnings(),
        [one.variability() for one in analysis.dimensions.values()],
    )


def cases():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(100_000, 4)), columns=["y", "x0", "x1", "x2"])
    data["firm"], data["year"] = np.divmod(np.arange(100_000), 20)
    yield "Two-way: 5,000 firms × 20 years, with both effects", timed(lambda: two_way(data))[0]
    analysis = diagnose(*movers())
    yield "movers: bootstrap with intervals, 9,999 draws", timed(analysis.bootstrap)[0]
    yield (
        "movers: CV2, CV2-BM and CV3-adj",
        timed(lambda: analysis.inference(methods=["CV2", "CV2-BM", "CV3-adj"]))[0],
    )
    yield (
        "movers: then the true size of five tests at ρ = 0.1",
        timed(lambda: analysis.rejection_rates(rho=0.1))[0],
    )
    workload = many(scale=50)
    seconds, analysis = timed(lambda: diagnose(*workload))
    yield f"Full diagnosis of {analysis.n_clusters:,} clusters, {analysis.n_obs:,} rows", seconds


def main():
    print_table("Large designs", ["Case", "Seconds"], ((case, f"{seconds:.1f}") for case, seconds in cases()))
