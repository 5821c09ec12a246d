"""Data flows one way, and so do imports. Those for types only, and those inside functions, count too."""

import ast
import graphlib
import sys
from pathlib import Path

import pytest

import summclust_report as sr

PACKAGE = Path(sr.__file__).parent
SHARED = {"display", "errors", "imports", "limits", "literals", "progress", "version"}
FRONT = {"inputs", "analysis", "datasets", "report", "packet", "packet.write", "saving", "stata"}
# A module belongs to the longest of these that its name starts with. "" is the package's own __init__.
MAY_IMPORT = {
    **{name: set() for name in SHARED},
    "inputs": set(),
    "datasets": set(),
    "core.solver": set(),
    "core": {"core.solver"},
    "analysis": {"inputs", "core", "core.solver"},
    "report": {"inputs", "analysis", "datasets"},
    "packet": {"inputs", "analysis", "datasets", "report"},
    "packet.write": {"inputs", "analysis", "datasets", "report", "packet"},
    "packet.verify": {"inputs", "analysis", "datasets", "report", "packet"},
    "report.packet": {"packet", "packet.write", "packet.verify"},  # The address that stored scripts use.
    "saving": {"inputs", "analysis", "report", "packet", "packet.write"},
    "stata": {"inputs", "analysis", "report", "saving"},
    "widget": FRONT,
    "cli": FRONT | {"packet.verify"},
    "": FRONT | {"packet.verify", "widget"},
    "__main__": {"cli"},
}


def modules(sources):
    """From each file's path within the package and its text, to each module's name, folder and tree."""
    found = {}
    for path, text in sources.items():
        parts = Path(path).with_suffix("").parts
        found[".".join(parts[:-1] if parts[-1] == "__init__" else parts)] = parts[:-1], ast.parse(text)
    return found


MODULES = modules({path.relative_to(PACKAGE): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")})


def own_imports(name, known):
    folder, tree = known[name]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            home = [*folder[: len(folder) + 1 - node.level], *filter(None, [node.module])]
            for alias in node.names:
                inner = ".".join([*home, alias.name])
                yield inner if inner in known else ".".join(home)


def libraries(stage):
    found = set()
    for name, (_, tree) in MODULES.items():
        for node in ast.walk(tree) if name.startswith(stage) else ():
            if isinstance(node, ast.Import):
                found.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found.add(node.module)
    return {name.split(".")[0] for name in found} - set(sys.stdlib_module_names)


def circle(known):
    try:
        graphlib.TopologicalSorter({name: set(own_imports(name, known)) for name in known}).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def private_names(tree):
    """Those that a module defines, and those that it takes from somewhere."""
    defined, taken = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute):
            own = isinstance(node.ctx, ast.Store) and ast.unparse(node.value) in ("self", "cls")
            (defined if own else taken).add(node.attr)
        elif isinstance(node, ast.ImportFrom) and node.level:
            taken.update(alias.name for alias in node.names)
    return [{name for name in names if name[0] == "_" and name[-1] != "_"} for names in (defined, taken)]


def trespasses(known):
    """Private members of other libraries' objects are not ours, and so do not count."""
    names = {name: private_names(tree) for name, (_, tree) in known.items()}
    ours = set().union(*(defined for defined, _ in names.values()))
    return [
        f"{name} uses {member}"
        for name, (defined, taken) in sorted(names.items())
        for member in sorted((taken - defined) & ours)
        if not name.startswith("inputs.fitted.from_")  # These read other libraries' fits.
    ]


def stage_of(name):
    stages = [stage for stage in MAY_IMPORT if f"{name}.".startswith(f"{stage}.")]
    assert stages, f"{name} belongs to no stage"
    return max(stages, key=len)


def test_a_stage_imports_only_earlier_ones():
    assert not [
        f"{name} imports {other}"
        for name in MODULES
        for other in own_imports(name, MODULES)
        if stage_of(other) not in {stage_of(name), *MAY_IMPORT[stage_of(name)], *SHARED}
    ]


def test_no_imports_go_in_a_circle():
    assert not circle(MODULES)


def test_no_module_uses_anothers_private_members():
    assert not trespasses(MODULES)


@pytest.mark.parametrize(
    "back", ["if TYPE_CHECKING:\n    from ..a import A", "def f():\n    from .. import a"]
)
def test_a_hidden_circle_is_found(back):
    assert set(circle(modules({"a.py": "from .b.c import C", "b/c.py": back}))) == {"a", "b.c"}


@pytest.mark.parametrize("use", ["from .a import _x", "a._x", "thing._y = 1", "self._y"])
def test_a_trespass_is_found(use):
    assert len(trespasses(modules({"a.py": "_x = 1\nself._y = 2", "b.py": use}))) == 1


def test_the_libraries_that_we_are_tested_against_are_not_imported():
    """Nor is the package by its own name, which would hide an import from these tests."""
    assert not libraries("") & {"statsmodels", "pyfixest", "linearmodels", "summclust_report"}


def test_core_needs_only_numerical_libraries():
    assert libraries("core") == {"numpy", "scipy", "threadpoolctl"}


def test_every_public_name_exists():
    assert all(getattr(sr, name) is not None for name in sr.__all__)
