"""Both bootstraps, with intervals, against the wildboottest package's two P values."""

import numpy as np
from common import best, print_table
from wildboottest.wildboottest import WildboottestCL
from workloads import tall

import summclust_report as sr

DRAWS = 99_999


def theirs(data, draws):
    regressors = data.filter(like="x").assign(constant=1.0).to_numpy()
    p_values = []
    for variant in ("11", "31"):  # WCR-C and WCR-S
        test = WildboottestCL(
            regressors, data["y"].to_numpy(), data["g"].to_numpy(), np.eye(21)[0], draws, seed=1
        )
        test.get_scores(bootstrap_type=variant, impose_null=True)
        test.get_weights(weights_type="rademacher")
        test.get_numer(), test.get_denom(), test.get_tboot(), test.get_vcov(), test.get_tstat()
        test.get_pvalue(pval_type="two-tailed")
        p_values.append(float(test.pvalue))
    return p_values


def main():
    data, formula, cluster = tall(scale=0.1)
    theirs(data, 99)  # Compiles its loops.
    ours, table = best(lambda: sr.summclust(formula, data, cluster=cluster).bootstrap(draws=DRAWS), 3)
    peer, p_values = best(lambda: theirs(data, DRAWS), 3)
    rows = [
        ("Fit, both P values and both intervals", f"{ours:.2f}", *(f"{p:.3f}" for p in table["p_value"])),
        (
            "wildboottest, both P values",
            f"{peer:.2f} ({peer / ours:.1f}× ours)",
            *(f"{p:.3f}" for p in p_values),
        ),
    ]
    print_table(f"Bootstrap, {DRAWS:,} draws", ["", "Seconds", "WCR-C P", "WCR-S P"], rows)
