"""From a cold command to its result, beside the time that importing pandas alone takes."""

import subprocess
import sys
import tempfile

from common import best, print_table

COMMANDS = {
    "python -c 'import pandas'": ["-c", "import pandas"],
    "summclust-report --help": ["-m", "summclust_report", "--help"],
    "summclust-report example nlswork": ["-m", "summclust_report", "example", "nlswork"],
    "summclust-report example nlswork -o report.html": [
        "-m",
        "summclust_report",
        "example",
        "-o",
        "report.html",
    ],
}


def seconds(arguments):
    with tempfile.TemporaryDirectory() as folder:
        return best(
            lambda: subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True),
            5,
        )[0]


def main():
    times = [seconds(arguments) for arguments in COMMANDS.values()]
    rows = [(f"`{name}`", f"{t:.2f}", f"{t / times[0]:.1f}") for name, t in zip(COMMANDS, times, strict=True)]
    print_table("Start-up", ["Command", "Seconds", "÷ importing pandas"], rows)
