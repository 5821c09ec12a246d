"""Time and peak memory of the full diagnosis at ten times the rows."""

import tracemalloc

from common import best, diagnose, in_new_process, print_table
from workloads import WORKLOADS


def measure(name, scale):
    """Seconds, peak bytes allocated beyond the data frame, and bytes in the columns in use."""
    workload = WORKLOADS[name](scale)
    seconds, _ = best(lambda: diagnose(*workload).n_obs, 7 if scale == 1 else 3)
    tracemalloc.start()
    diagnose(*workload)
    return seconds, tracemalloc.get_traced_memory()[1], workload[0].memory_usage(index=False).sum()


def grow(name):
    (seconds, peak, size), (more_seconds, more_peak, more_size) = (
        in_new_process(measure, name, s) for s in (1, 10)
    )
    ratios = more_seconds / seconds, more_peak / peak
    shares = f"{peak / size:.1f}, {more_peak / more_size:.1f}"
    return (
        name,
        f"{seconds:.2f}, {more_seconds:.2f}",
        f"{ratios[0]:.1f}×",
        f"{peak / 1e6:.0f}, {more_peak / 1e6:.0f}",
        f"{ratios[1]:.1f}×",
        shares,
    )


def main():
    header = [
        "Workload",
        "Seconds at 1×, 10×",
        "Growth",
        "Peak MB at 1×, 10×",
        "Growth",
        "Peak ÷ columns in use",
    ]
    print_table("Ten times the rows", header, map(grow, WORKLOADS))
