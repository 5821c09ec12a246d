"""Time and peak memory of the full diagnosis at ten times the rows."""

import tracemalloc

from common import diagnose, print_table, timed
from workloads import ONE_LARGE_EFFECT, WORKLOADS


def seconds(workload, times):
    return timed(lambda: [diagnose(*workload).n_obs for _ in range(times)])[0] / times


def peak(workload):
    """Bytes allocated beyond the data frame, and their ratio to the columns in use."""
    tracemalloc.start()
    diagnose(*workload)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most, most / workload[0].memory_usage(index=False).sum()


def grow(name):
    small, large = WORKLOADS[name](1), WORKLOADS[name](10)
    # Ten small runs against one large, in turns, so that a change in the machine's speed hits both alike.
    short, long = map(min, zip(*((seconds(small, 10), seconds(large, 1)) for _ in range(3)), strict=True))
    (less, share), (more, large_share) = peak(small), peak(large)
    times = f"{short:.2f}, {long:.2f}", f"{long / short:.1f}×"
    memory = f"{less / 1e6:.0f}, {more / 1e6:.0f}", f"{more / less:.1f}×", f"{share:.2f}, {large_share:.2f}"
    return name, *times, *memory


def main():
    header = [
        "Workload",
        "Seconds at 1×, 10×",
        "Growth",
        "Peak MB at 1×, 10×",
        "Growth",
        "Peak ÷ columns in use",
    ]
    print_table("Ten times the rows", header, map(grow, ONE_LARGE_EFFECT))
