"""What the benchmarks share: the full diagnosis, timing, peak memory, and Markdown tables."""

import multiprocessing
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import psutil

import summclust_report as sr


def diagnose(data, formula, cluster, **keywords):
    analysis = sr.summclust(formula, data, cluster=cluster, **keywords)
    analysis.inference(), analysis.warnings()
    for one_way in [analysis] if isinstance(cluster, str) else analysis.dimensions.values():
        one_way.clusters(), one_way.variability(), one_way.effective_clusters()
    return analysis


def feols(data, formula, cluster, vcov):
    import pyfixest  # Here, so that it adds nothing to the memory measured before it is needed.

    clusters = cluster if isinstance(cluster, str) else "+".join(cluster)
    with warnings.catch_warnings(action="ignore"):
        return pyfixest.feols(formula, data, vcov={vcov: clusters}, fixef_rm="none")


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


def peak_resident(function):
    """The whole process's largest resident size while the function runs, in bytes, and its result."""
    process, finished, sizes = psutil.Process(), threading.Event(), []

    def watch():
        while not finished.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    result = function()
    finished.set()
    return max(sizes), result


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def print_table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
