"""Joint tests of castle's leads and the simultaneous band, under a true null; and an event study's report."""

import numpy as np
import pandas as pd
from common import best, print_table

import summclust_report as sr
from summclust_report.analysis.event_study import event_study
from summclust_report.analysis.joint import HTZ, joint_test
from summclust_report.analysis.methods import CV1, CV3, WCR_C, WCR_S
from summclust_report.analysis.periods import find_study

REPLICATIONS = 1000
TESTS = [method.name for method in (CV1, CV3, HTZ, WCR_C, WCR_S)]
DRAWS = 399
FORMULA = "y ~ i(t, ref=-1) | sid + year"
# The earliest period, into which all earlier ones are binned, and how many of the 21 treated states stay so.
DESIGNS = {
    "4 binned leads": (-5, 21),
    "8 leads": (-9, 21),
    "9 leads, one from a single state": (-10, 21),
    "4 leads, 6 treated states": (-5, 6),
}
CASTLE = sr.datasets.load("castle")
STARTS = CASTLE["year"].where(CASTLE["post"] == 1).groupby(CASTLE["sid"]).min()


def study_data(starts, first, y, last=3):
    t = (CASTLE["year"] - CASTLE["sid"].map(starts)).clip(first, last).fillna(-1)
    return CASTLE[["sid", "year", "popwt"]].assign(t=t, y=y)


def rejections(data, weights, seed):
    """Whether each joint test rejects, and whether the band misses zero. What is undefined is left out."""
    analysis = sr.summclust(FORMULA, data, cluster="sid", weights=weights)
    study = find_study(analysis.estimation, None, analysis.coef)
    tests = joint_test(analysis.estimations, study.joint_leads, draws=DRAWS, seed=seed)
    found = (tests["p_value"] < 0.05).to_dict()
    if "CV3" in found:
        band = event_study(analysis.estimations, study)[["band_lower", "band_upper"]].dropna()
        found |= {"Band": (band.prod(axis=1) > 0).any()} if len(band) else {}
    return found


def design(first, treated, real, weights):
    """Independent normal errors with castle's own dates, or its outcomes with the dates dealt out anew."""
    rng = np.random.default_rng([0, -first, treated, real, bool(weights)])
    starts = STARTS.where(STARTS.notna().cumsum() <= treated)
    results = []
    for seed in range(REPLICATIONS):
        dealt = pd.Series(rng.permutation(starts), starts.index) if real else starts
        y = CASTLE["l_homicide"] if real else rng.standard_normal(len(CASTLE))
        results.append(rejections(study_data(dealt, first, y), weights, seed))
    rates = pd.DataFrame(results, columns=[*TESTS, "Band"], dtype=float).mean()
    return ["undefined" if np.isnan(rate) else f"{100 * rate:.1f}" for rate in rates]


def sizes():
    outcomes = {"Normal": (False, None), "Real": (True, None), "Real, weighted": (True, "popwt")}
    print_table(
        f"Percent of {REPLICATIONS:,} true nulls rejected at 5%",
        ["Design", "Outcome", *TESTS, "Band"],
        ((name, kind, *design(*DESIGNS[name], *outcomes[kind])) for name in DESIGNS for kind in outcomes),
    )


def report_time():
    data = study_data(STARTS, -5, CASTLE["l_homicide"], last=4).assign(post=CASTLE["post"])

    rng = np.random.default_rng(0)

    def report(formula):
        noisy = data.assign(
            y=data["y"] + rng.normal(0, 0.01, len(data))
        )  # Or its figures would be remembered.
        return sr.Report(sr.summclust(formula, noisy, cluster="sid")).to_html()

    def seconds(formula):
        return best(lambda: report(formula), 5)[0]

    single, study = seconds("y ~ post | sid + year"), seconds(FORMULA)
    rows = [("One coefficient", f"{single:.2f}"), ("Ten periods", f"{study:.2f} ({study / single:.1f}×)")]
    print_table("The fit and its HTML report, on castle", ["", "Seconds"], rows)


def main():
    sizes()
    report_time()
