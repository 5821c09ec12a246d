"""`help()` is enough to work from: every public member has a docstring, and the examples run."""

import doctest
import inspect

import pytest

import summclust_report as sr
from tests.released.interface import public_objects

DOCUMENTED = {
    name: thing
    for name, thing in public_objects().items()
    if inspect.isclass(thing)
    or inspect.isfunction(thing)
    or inspect.ismodule(thing)
    or hasattr(thing, "fget")
    or hasattr(thing, "func")
}
EXAMPLES = {thing.__doc__: name for name, thing in DOCUMENTED.items() if ">>>" in (thing.__doc__ or "")}


def test_every_public_member_has_a_docstring():
    assert [name for name, thing in DOCUMENTED.items() if not inspect.getdoc(thing)] == []


@pytest.mark.parametrize("name", EXAMPLES.values())
def test_an_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    analysis = sr.summclust("l_homicide ~ post | sid + year", sr.datasets.load("castle"), cluster="sid")
    test = doctest.DocTestParser().get_doctest(
        DOCUMENTED[name].__doc__, {"sr": sr, "analysis": analysis}, name, None, 0
    )
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed == 0
