"""The reports that every format is tested on. Each is built once."""

import shutil
import subprocess
from functools import cache

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr

AWKWARD = ["R&D_50%", "[x]", "</script>", "*a\\b{c}#$^~", "a--b <i>", "#let x = $a$ @b", "Zürich", "W" * 70]
LONG_NAME = "a_very_long_name_" * 5


@cache
def example(name):
    return sr.summclust(data=sr.datasets.load(name), **sr.datasets.example(name))


def frame(clusters, k=2, scale=1.0, size=8, seed=0):
    random = np.random.default_rng(seed)
    g = np.repeat(np.arange(clusters), random.integers(2, 2 * size, clusters))
    data = pd.DataFrame(random.normal(size=(len(g), k)), columns=[f"x{j}" for j in range(k)])
    y = 0.3 * data["x0"] + random.normal(size=len(g)) + random.normal(size=clusters)[g]
    return data.assign(y=scale * y, g=g)


def synthetic(clusters, k=2, **settings):
    formula = "y ~ " + " + ".join(f"x{j}" for j in range(k))
    return sr.summclust(formula, frame(clusters, k, **settings), cluster="g")


def named(names):
    data = frame(len(names))
    return sr.summclust("y ~ x0 + x1", data.assign(g=np.array(names, dtype=object)[data["g"]]), cluster="g")


def _awkward():
    data = frame(len(AWKWARD)).rename(columns={"x0": "R&D_50%", "x1": LONG_NAME})
    data["</script>[g]"] = np.array(AWKWARD)[data["g"]]
    analysis = sr.summclust(f"y ~ `R&D_50%` + {LONG_NAME}", data, cluster="</script>[g]")
    return sr.Report(analysis, title=r"50% </title> \input{z} {{ 1 + 1 }}", bootstrap=True, draws=999)


def _several():
    data = frame(10).assign(h=lambda d: np.arange(len(d)) % 6)
    base = sr.summclust("y ~ x0 + x1", data, cluster="g")
    models = {
        "Pooled": base,
        "R&D effects": base.update(absorb="g"),
        "Two-way": base.update(cluster=["g", "h"]),
    }
    return sr.Report(models, coef=["x0", "x1"], labels={"x0": "Years of schooling"}, graph=False)


def _zero_error():
    data = frame(2).assign(d=lambda d: d["g"])
    return sr.Report(sr.summclust("y ~ d", data, cluster="g"), bootstrap=True)


_BUILDERS = {
    "nlswork": lambda: sr.Report(example("nlswork"), rho=0.5),
    "organ_donations": lambda: sr.Report(example("organ_donations"), rho=0.3),
    "G=500": lambda: sr.Report(example("PetersenCL"), true_size=False),
    "two-way": lambda: sr.Report(example("Grunfeld").update(cluster=["firm", "year"])),
    "several": _several,
    "G=3": lambda: sr.Report(synthetic(3), bootstrap=True),
    "k=200": lambda: sr.Report(synthetic(20, 200, size=30), graph=False, bootstrap=False),
    "1e-9": lambda: sr.Report(synthetic(35, scale=1e-9)),
    "1e9": lambda: sr.Report(synthetic(35, 35, scale=1e9), digits=8, graph=False),
    "awkward": _awkward,
    "zero error": _zero_error,
}
CASES = list(_BUILDERS)


@cache
def case(name):
    return _BUILDERS[name]()


def cells(table):
    """A table's printed cells, by row heading and column key."""
    headings = table.columns[0].cells
    return {heading: {c.key: c.cells[n] for c in table.columns} for n, heading in enumerate(headings)}


def flat(text):
    return " ".join(text.split())


def pdf_text(path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on the PATH")
    command = ["pdftotext", "-enc", "UTF-8", "-layout", path, "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout.decode()
