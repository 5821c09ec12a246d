"""The package's public names, parameters and flags, as plain data.

After a release, `python -m tests.released.interface > tests/released/interface_X_Y.json` pins it.
"""

import inspect
import json

import summclust_report as sr
from summclust_report.cli.flags import parser
from summclust_report.report import packet

SCRIPT_IMPORTS = ("compare", "open_data", "write_outputs")  # What a stored replicate.py imports.


def parameters(function):
    """Name, kind and default, in order."""
    found = inspect.signature(function).parameters.values()
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}" for p in found
    ]


def members(thing):
    """Those of a module's or class's public names that this package defines."""
    if inspect.ismodule(thing):
        return [n for n, f in vars(thing).items() if inspect.isfunction(f) and f.__module__ == thing.__name__]
    ours = [base for base in thing.__mro__ if base.__module__.startswith("summclust_report")]
    return sorted({name for base in ours for name in (*vars(base), *inspect.get_annotations(base))})


def public_objects():
    found = {name: getattr(sr, name) for name in sr.__all__}
    found |= {f"report.packet.{name}": getattr(packet, name) for name in SCRIPT_IMPORTS}
    found |= {name: getattr(packet, name) for name in ("Verification", "Difference")}
    for name, thing in list(found.items()):
        if inspect.isclass(thing) or inspect.ismodule(thing):
            found |= {f"{name}.{m}": getattr(thing, m, None) for m in members(thing) if not m.startswith("_")}
    return found


def interface():
    made_by_the_package = (sr.Analysis, sr.TwoWayAnalysis, sr.SummclustError)

    def is_called(thing):
        return inspect.isfunction(thing) or (inspect.isclass(thing) and thing not in made_by_the_package)

    commands = parser()._subparsers._group_actions[0].choices
    return {
        "names": {
            name: parameters(thing) if is_called(thing) else None for name, thing in public_objects().items()
        },
        "flags": {
            name: {flag: str(a.nargs) for a in command._actions for flag in a.option_strings or [a.dest]}
            for name, command in commands.items()
        },
    }


if __name__ == "__main__":
    print(json.dumps(interface(), indent=1))
