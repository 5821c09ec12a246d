"""The full diagnosis against pyfixest's CRV1 and CRV3 fits."""

from common import best, diagnose, feols, print_table, timed
from workloads import ONE_LARGE_EFFECT, WORKLOADS


def compare(name):
    workload = WORKLOADS[name]()
    for vcov in ("CRV1", "CRV3"):  # Warm up, on data small enough for pyfixest's refits.
        feols(*WORKLOADS[name](scale=0.02), vcov)
    ours, plain = [], []
    for _ in range(7):  # In turns, so that a slow minute of the machine's hits both.
        ours.append(best(lambda: diagnose(*workload), 2)[0])
        plain.append(best(lambda: feols(*workload, "CRV1"), 2)[0])
    jackknife, theirs = timed(lambda: feols(*workload, "CRV3"))

    # pyfixest multiplies the jackknife by CV1's factor where the paper has (G − 1)/G.
    analysis = diagnose(*workload, nested_dof=False)
    errors, clusters = analysis.inference()["std_error"], analysis.n_clusters
    rescaled = errors["CV3"] * (float(theirs._ssc.item()) * clusters / (clusters - 1)) ** 0.5
    gap = max(
        abs(rescaled / theirs.se()["x0"] - 1), abs(errors["CV1"] / feols(*workload, "CRV1").se()["x0"] - 1)
    )
    if gap > 1e-6:
        raise SystemExit(f"{name}: the standard errors differ from pyfixest's by {gap:.1e}")
    seconds = [f"{value:.3f}" for value in (min(ours), min(plain), jackknife)]
    return name, *seconds, f"{jackknife / min(ours):.0f}×", f"{min(ours) / min(plain):.2f}", f"{gap:.0e}"


def main():
    header = ["Workload", "Full diagnosis (s)", "pyfixest CRV1 (s)", "pyfixest CRV3 (s)"]
    header += ["Faster than CRV3 by", "Time ÷ CRV1's", "Largest gap in s.e."]
    print_table("Against pyfixest", header, map(compare, ONE_LARGE_EFFECT))
