"""Designs that other packages refuse, or refit for hours."""

from common import diagnose, print_table, timed
from workloads import many, movers


def cases():
    analysis = diagnose(*movers())
    yield "movers: bootstrap with intervals, 9,999 draws", timed(analysis.bootstrap)[0]
    yield (
        "movers: CV2, CV2-BM and CV3-adj",
        timed(lambda: analysis.inference(methods=["CV2", "CV2-BM", "CV3-adj"]))[0],
    )
    yield (
        "movers: then the rejection rates of five tests at ρ = 0.1",
        timed(lambda: analysis.rejection_rates(rho=0.1))[0],
    )
    workload = many(scale=50)
    seconds, analysis = timed(lambda: diagnose(*workload))
    yield f"Full diagnosis of {analysis.n_clusters:,} clusters, {analysis.n_obs:,} rows", seconds


def main():
    print_table("Large designs", ["Case", "Seconds"], ((case, f"{seconds:.1f}") for case, seconds in cases()))
