"""Several large fixed effects: time against pyfixest, the report's cost, peak memory, growth, and the limit."""

import numpy as np
import pandas as pd
from common import best, diagnose, feols, in_new_process, peak_resident, print_table, timed
from workloads import firms, gravity, trends, workers

import summclust_report as sr

# The workload, its clusters if not its own, the turns that each side is timed for, and whether CRV3 is run.
CASES = {
    "firms": (firms, None, 7, False),
    "firms, two-way": (firms, ["g", "year"], 5, False),
    "gravity": (gravity, None, 3, False),
    "gravity, by exporter": (gravity, "origin", 2, True),
    "workers": (workers, None, 2, True),
    "trends": (trends, None, 7, False),
    "gravity, 150 countries": (lambda scale=1: gravity(2.25 * scale), None, 1, False),
}


def workload(name, scale=1):
    make, cluster, *_ = CASES[name]
    data, formula, own = make(scale)
    return data, formula, cluster or own


def peer(data, formula, cluster, vcov="CRV1"):
    """pyfixest's fit, without the trends, which it cannot absorb."""
    return feols(data, formula.replace("[year]", ""), cluster, vcov)


def repeated(data, times):
    """Every row that many times, each with noise of its own: more rows for the same levels."""
    rows = pd.concat([data] * times).sample(frac=1, random_state=0, ignore_index=True)
    noisy = ["y", "x0", "x1", "x2"]
    rows[noisy] += np.random.default_rng(0).standard_normal((len(rows), len(noisy)))
    return rows


def whole_report(*workload):
    """Seconds for the diagnosis, for the rest of the report's numbers and text, and for drawing its HTML."""
    diagnosis, analysis = timed(lambda: diagnose(*workload))
    report = sr.Report(analysis)
    return diagnosis, timed(lambda: report.document)[0], timed(report.to_html)[0]


def errors(data, formula, cluster):
    """Only the table is returned: while an analysis is alive, another with its effects reuses their inverse."""
    return diagnose(data, formula, cluster).inference(methods=["CV1-own", "CV3"])["std_error"]


def measure(name):
    (data, formula, cluster), (*_, turns, jackknife) = workload(name), CASES[name]
    whole_report(*workload(name, 0.05))  # Imports, and the chart renderer's start.
    peak, (first, rest, drawing) = peak_resident(lambda: whole_report(data, formula, cluster))

    peer(*workload(name, 0.05))
    ours, theirs = [first], []
    for turn in range(turns):  # In turns, so that a slow minute of the machine's hits both.
        seconds, fit = best(lambda: peer(data, formula, cluster), 3)
        theirs.append(seconds)
        if turn:
            seconds, found = timed(lambda: errors(data, formula, cluster))
            ours.append(seconds)
    ours, theirs, crv3, gap = min(ours), min(theirs), "", ""
    if jackknife:
        seconds, fit = timed(lambda: peer(data, formula, cluster, "CRV3"))
        # pyfixest multiplies the jackknife by CV1's factor where the paper has (G − 1)/G.
        clusters = data[cluster].nunique()
        rescaled = found["CV3"] * (float(fit._ssc.item()) * clusters / (clusters - 1)) ** 0.5
        crv3, gap = f"{seconds:.0f}", f"{abs(rescaled / fit.se()['x0'] - 1):.0e}"

    more = repeated(data, 10)
    larger = min(timed(lambda: errors(more, formula, cluster))[0] for _ in range(1 + turns // 4))
    speed = f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}", crv3, gap
    cost = f"{(first + rest) / first:.2f}", f"{drawing:.1f}", f"{peak / 1e9:.2f}", f"{larger / ours:.1f}×"
    return name, *speed, *cost


def refusal():
    data, formula, cluster = workers(scale=4)
    try:
        diagnose(data, formula, cluster)
    except sr.SummclustError as error:
        return error
    raise SystemExit("24,000 firms were not refused.")


def main():
    header = ["Workload", "Full diagnosis (s)", "pyfixest CRV1 (s)", "Time ÷ CRV1's", "pyfixest CRV3 (s)"]
    header += ["Gap in CV3", "With the report ÷ without", "Drawing (s)", "Peak (GB)", "Ten times the rows"]
    print_table("Several large effects", header, (in_new_process(measure, name) for name in CASES))
    seconds, error = timed(refusal)
    print(f"\nMaking workers at four times the size, and refusing it, takes {seconds:.1f} s: {error}")
