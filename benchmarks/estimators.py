"""2SLS, logit, probit and Poisson: the size of their tests with few, uneven clusters, and time against pyfixest."""

import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pyfixest
from common import best, diagnose, feols, print_table, timed
from scipy import special
from workloads import panel

import summclust_report as sr

REPLICATIONS = 1000
DRAWS = 399
CLUSTERS = (10, 24)
ROWS_PER_CLUSTER = 60
SKEW = 3  # Sizes grow as exp(3g/G), as in the summclust paper: the largest is about 15 times the smallest.


def clusters(count):
    shares = np.exp(SKEW * np.arange(1, count + 1) / count)
    return np.repeat(np.arange(count), (count * ROWS_PER_CLUSTER * shares / shares.sum()).astype(int))


def correlated(rng, g, rho):
    """Standard normal, with correlation ρ within a cluster."""
    return rho**0.5 * rng.standard_normal(g.max() + 1)[g] + (1 - rho) ** 0.5 * rng.standard_normal(len(g))


def two_stage(count, instruments, strength, seed):
    """P values of a true null, where the two stages' errors have correlation 0.7."""
    rng, g = np.random.default_rng([count, instruments, seed]), clusters(count)
    z = {f"z{j}": correlated(rng, g, 0.5) for j in range(instruments)}
    shock = correlated(rng, g, 0.1)
    x = strength * sum(z.values()) / instruments**0.5 + shock
    y = 0.7 * shock + 0.51**0.5 * correlated(rng, g, 0.1)
    data = pd.DataFrame(z | {"g": g, "x": x, "y": y, "w": rng.standard_normal(len(g))})
    analysis = sr.summclust(f"y ~ w | x ~ {' + '.join(z)}", data, cluster="g")
    robust = analysis.anderson_rubin(draws=DRAWS, seed=seed)["p_value"]
    return *analysis.inference(methods=["CV1", "CV3"])["p_value"], robust["CV3"], robust["WCR-S"]


def nonlinear(count, family, regressor, seed):
    """P values of a true null. The treatment goes to 40% of the clusters, at random."""
    rng, g = np.random.default_rng([count, seed]), clusters(count)
    x = (
        correlated(rng, g, 0.5)
        if regressor == "continuous"
        else 1 * (rng.permutation(count) < 0.4 * count)[g]
    )
    w, chance = rng.standard_normal(len(g)), special.ndtr(correlated(rng, g, 0.1))
    if family == "poisson":
        y = np.ceil(special.pdtrik(chance, np.exp(w / 2)))
    else:
        y = 1 * (chance < (special.expit if family == "logit" else special.ndtr)(w / 2 - 0.5))
    analysis = sr.summclust(
        "y ~ x + w", pd.DataFrame({"g": g, "x": x, "w": w, "y": y}), cluster="g", family=family
    )
    bootstrap = analysis.bootstrap(draws=DRAWS, seed=seed)["p_value"]["WCLR-S"]
    return *analysis.inference(methods=["CV1", "CV3", "CV3L"])["p_value"], bootstrap


def rates(simulate, *design):
    p_values = np.array([simulate(*design, seed) for seed in range(REPLICATIONS)])
    return *design, *(f"{100 * rate:.1f}" for rate in (p_values < 0.05).mean(axis=0))


def size_table(simulate, header, *factors):
    designs = itertools.product([simulate], *factors)
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(rates, *zip(*designs, strict=True)))
    print_table(f"Percent of {REPLICATIONS:,} true nulls rejected at 5%", header, rows)


def with_other_outcomes(scale):
    data, _, _ = panel(scale)
    rng = np.random.default_rng(2)
    return data.assign(
        z=data["x0"] + rng.standard_normal(len(data)),
        count=rng.poisson(np.exp(0.2 * data["x0"] + 0.1 * data["x1"])),
    )


def fepois(data, formula, vcov):
    with warnings.catch_warnings(action="ignore"):
        return pyfixest.fepois(formula, data, vcov={vcov: "g"}, fixef_rm="none")


def speed():
    instrumented = "y ~ x1 + x2 + x3 + x4 | g + year + age | x0 ~ z"
    counts = "count ~ x0 + x1 + x2 + x3 + x4 | g + year + age"
    small, data = with_other_outcomes(0.02), with_other_outcomes(1)
    feols(small, instrumented, "g", "CRV1"), fepois(small, counts, "CRV1")

    ours, analysis = best(lambda: diagnose(data, instrumented, "g", nested_dof=False), 5)
    theirs, fit = best(lambda: feols(data, instrumented, "g", "CRV1"), 5)
    gap = analysis.inference()["std_error"]["CV1"] / fit.se()["x0"] - 1
    rows = [("2SLS", f"{ours:.2f}", f"{theirs:.2f} (CRV1)", f"{ours / theirs:.2f}", f"{abs(gap):.0e}")]

    ours, analysis = best(lambda: diagnose(data, counts, "g", family="poisson", refit=True), 2)
    theirs, fit = timed(lambda: fepois(data, counts, "CRV3"))
    rescaled = (float(fit._ssc.item()) * analysis.n_clusters / (analysis.n_clusters - 1)) ** 0.5
    gap = analysis.inference()["std_error"]["CV3"] * rescaled / fit.se()["x0"] - 1
    rows += [
        (
            "Poisson, exact CV3",
            f"{ours:.2f}",
            f"{theirs:.0f} (CRV3)",
            f"{ours / theirs:.3f}",
            f"{abs(gap):.0e}",
        )
    ]
    print_table(
        "On panel", ["Model", "Full diagnosis (s)", "pyfixest (s)", "Ours ÷ theirs", "Gap in s.e."], rows
    )


def main():
    header = ["Clusters", "Instruments", "First stage", "CV1 t", "CV3 t", "AR by CV3", "AR by WCR-S"]
    size_table(two_stage, header, CLUSTERS, (1, 3), (1, 0))
    header = ["Clusters", "Model", "Regressor", "CV1", "CV3", "CV3L", "WCLR-S"]
    size_table(nonlinear, header, CLUSTERS, ("logit", "probit", "poisson"), ("continuous", "treatment"))
    speed()
