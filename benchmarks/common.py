"""What the benchmarks share: the full diagnosis, timing, peak memory, and Markdown tables."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import summclust_report as sr


def diagnose(data, formula, cluster, **keywords):
    analysis = sr.summclust(formula, data, cluster=cluster, **keywords)
    analysis.inference(), analysis.clusters(), analysis.variability()
    analysis.effective_clusters(), analysis.warnings()
    return analysis


def timed(function):
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def best(function, repeats):
    """The shortest of several runs, and the last result."""
    seconds = []
    for _ in range(repeats):
        elapsed, result = timed(function)
        seconds.append(elapsed)
    return min(seconds), result


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def print_table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
