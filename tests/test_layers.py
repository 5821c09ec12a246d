"""Data flows one way, and so do imports."""

import ast
import sys
from pathlib import Path

import pytest

import summclust_report as sr

PACKAGE = Path(sr.__file__).parent
SHARED = {"errors", "limits", "progress", "version"}
MAY_IMPORT = {
    "inputs": set(),
    "datasets": set(),
    "core": set(),
    "analysis": {"inputs", "core"},
    "report": {"inputs", "analysis", "datasets", "packet"},
    "widget": {"inputs", "analysis", "datasets", "report", "saving", "packet", "stata"},
    "cli": {"inputs", "analysis", "datasets", "report", "saving", "packet", "stata"},
}


def imports(stage):
    """The package's own stages, and the outside libraries, that a stage imports."""
    own, outside = set(), set()
    for path in (PACKAGE / stage).rglob("*.py"):
        depth = len(path.relative_to(PACKAGE).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module] if getattr(node, "module", None) else [alias.name for alias in node.names]
                )
                level = getattr(node, "level", 0)
                (own if level == depth else outside if not level else set()).update(
                    n.split(".")[0] for n in names
                )
    return own - {stage}, outside - set(sys.stdlib_module_names)


@pytest.mark.parametrize("stage", MAY_IMPORT)
def test_a_stage_imports_only_earlier_ones(stage):
    own, outside = imports(stage)
    assert own <= MAY_IMPORT[stage] | SHARED
    assert not outside & {"statsmodels", "pyfixest", "linearmodels", "summclust_report"}


def test_core_needs_only_numpy_and_scipy():
    assert imports("core")[1] == {"numpy", "scipy"}


def test_every_public_name_exists():
    assert all(getattr(sr, name) is not None for name in sr.__all__)
