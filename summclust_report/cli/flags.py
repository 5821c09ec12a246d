"""The command line's arguments. Each flag is named after the keyword that it sets."""

import argparse
import re
import sys
from typing import Any, NoReturn

from ..datasets import names
from ..errors import listing
from ..report.declaration import Kind
from ..report.formats import FORMATS
from ..report.options import OPTIONS
from ..version import __version__

PROGRAM = "summclust-report"
MODEL_FLAGS = (
    "cluster",
    "fevar",
    "absorb",
    "sample",
    "weights",
    "weights_type",
    "nested_dof",
    "contrasts",
    "family",
    "offset",
    "refit",
)
FILE_FLAGS = ("sep", "decimal", "encoding", "sheet", "stream", "progress")
_LIST: dict[str, Any] = {"nargs": "+", "action": "extend"}
_SWITCH: dict[str, Any] = {"action": argparse.BooleanOptionalAction}


class _Once(argparse.Action):
    """A flag with one value. argparse would let a second one replace the first without a word."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: Any, value: Any, flag: Any = None) -> None:
        if flag and getattr(namespace, self.dest) not in (None, value):
            parser.error(
                f"{flag} is given twice" + ". Join the conditions with 'and'" * (self.dest == "sample")
            )
        setattr(namespace, self.dest, value)


class _Pairs(argparse.Action):
    """NAME=VALUE pairs, gathered into a dict."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: Any, value: Any, flag: Any = None) -> None:
        setattr(namespace, self.dest, (getattr(namespace, self.dest) or {}) | dict(value))


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today would stop working when a flag is added.
        super().__init__(**keywords, allow_abbrev=False)
        self.register("action", None, _Once)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """--nested_dof means --nested-dof."""
        words = [word.partition("=") for word in (sys.argv[1:] if args is None else args)]
        spelled = [
            (name.replace("_", "-") if name.startswith("--") else name) + sign + rest
            for name, sign, rest in words
        ]
        return super().parse_known_args(spelled, namespace)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{PROGRAM}: error: {message}. See '{self.prog} --help'.\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog=PROGRAM,
        description="Can these clustered standard errors be trusted, and what should be reported?",
        epilog=f"Try: {PROGRAM} example nlswork -o report.html",
    )
    top.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = top.add_subparsers(dest="subcommand", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")

    example = command("example", "report on one of the example data sets")
    example.add_argument(
        "name", nargs="?", default="nlswork", help=f"{', '.join(names())} (default: nlswork)"
    )
    run = command("run", "report on a formula and a data file")
    stata = command(
        "stata", "report on a summclust or estimation command, such as reghdfe, as it is typed in Stata"
    )
    for each in (run, stata):
        each.add_argument("data", help="a CSV, Stata, Excel, Parquet, Feather, R, SPSS or SAS file")
    run.add_argument(
        "formula", nargs="+", help="such as 'y ~ x + C(z) | year'; several are shown side by side"
    )
    stata.add_argument("command", help="such as 'summclust y x z, fevar(year) cluster(state) jack'")
    verify = command("verify", "recompute a replication packet, and name every number that differs")
    verify.add_argument("packet", help="a packet (.zip or its unzipped folder) or a results file (.json)")
    verify.add_argument("--data", metavar="FILE", **_LIST, help="the data, if the packet does not hold them")
    verify.add_argument(
        "--no-limits", action="store_true", help="lift the bounds on size, for a packet you trust"
    )
    for each in (example, run):
        _model_flags(each.add_argument_group("model").add_argument, required=each is run)
    for each in (example, run, stata):
        _output_flags(each.add_argument_group("output").add_argument)
        _report_flags(each.add_argument_group("report").add_argument)
    for each in (run, stata, verify):
        _file_flags(each.add_argument_group("data file").add_argument)
    return top


def _model_flags(add: Any, required: bool) -> None:
    add("--cluster", metavar="COLUMN", **_LIST, required=required, help="one column, a^b, or two for two-way")
    add("--fevar", metavar="COLUMN", **_LIST, help="fixed effects that enter as dummies")
    add("--absorb", metavar="COLUMN", **_LIST, help="fixed effects that are partialled out")
    add("--sample", metavar="CONDITION", help="such as '20 <= age <= 40'")
    add("--weights", metavar="COLUMN", help="the weights")
    add("--weights-type", metavar="analytic|frequency", help="(default: analytic)")
    add(
        "--contrasts",
        metavar="NAME=a,-1*b",
        type=_contrast,
        nargs="+",
        action=_Pairs,
        help="linear combinations",
    )
    add("--family", metavar="logit|probit|poisson", help="a nonlinear model")
    add("--offset", metavar="COLUMN", help="its offset, such as log(pop)")
    add("--refit", **_SWITCH, help="refit it for each omitted cluster (default: unless that is slow)")
    add("--nested-dof", **_SWITCH, help="count effects nested in the clusters in CV1's k (default: yes)")


def _output_flags(add: Any) -> None:
    endings = listing(FORMATS, len(FORMATS), "or")
    add(
        "-o", "--output", metavar="FILE", action="append", help=f"{endings}; may be repeated (default: print)"
    )
    add("--fragment", action="store_true", help="write LaTeX or Markdown to include in a paper")
    add("--include-data", action="store_true", help="put the columns in use into a packet or notebook")


def _report_flags(add: Any) -> None:
    for option in OPTIONS:
        flag, settings = option.name.replace("_", "-"), _BY_KIND[option.kind]
        default = (
            ""
            if option.default is None
            else f" Default: {_SPELLED.get(repr(option.default), option.default)}."
        )
        choices = {"metavar": "|".join(option.choices)} if option.choices else {}
        add(f"--{flag}", **settings | choices, help=option.help + default)
        if option.kind == "auto":
            add(
                f"--no-{flag}",
                dest=option.name,
                action="store_const",
                const=False,
                help=f"The same as --{flag} off.",
            )


def _file_flags(add: Any) -> None:
    add("--sep", metavar="CHARACTER", help="the separator of a text file")
    add("--decimal", metavar="CHARACTER", help="its decimal mark")
    add("--encoding", metavar="NAME", help="its encoding, such as cp1252")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the data frame of an .RData file")
    add("--stream", **_SWITCH, help="read CSV or Parquet in chunks (default: when it is large)")
    add("--progress", **_SWITCH, help="show a bar while streaming (default: on long runs)")


def _label(text: str) -> tuple[str, str]:
    name, sign, label = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} lacks the '=' between a name and its value")
    return name, label


def _threshold(text: str) -> tuple[str, float]:
    name, value = _label(text)
    try:
        return name, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{value!r} is not a number") from None


def _when(text: str) -> bool | str:
    choices: dict[str, bool | str] = {"auto": "auto", "on": True, "true": True, "off": False, "false": False}
    if text.lower() not in choices:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, on or off")
    return choices[text.lower()]


def _group(text: str) -> tuple[str, list[str]]:
    """Commas inside brackets belong to a name, as in C(t, base=0)[T.1]."""
    name, members = _label(text)
    return name, [member.strip() for member in re.split(r",(?![^(\[]*[)\]])", members)]


def _contrast(text: str) -> tuple[str, dict[str, float]]:
    """gap=a,-1*b is the coefficient of a less that of b."""
    name, terms = _group(text)
    weights = {}
    for term in terms:
        found = re.fullmatch(r"(?:([-+]?[\d.]+(?:e[-+]?\d+)?)\s*\*\s*)?(.+)", term)
        if not found or found[2] in weights:
            raise argparse.ArgumentTypeError(f"{text!r} must name each coefficient once, as in gap=a,-1*b")
        weights[found[2]] = float(found[1] or 1)
    return name, weights


_SPELLED = {"True": "on", "False": "off"}
_BY_KIND: dict[Kind, dict[str, Any]] = {
    "switch": _SWITCH,
    "auto": {"metavar": "auto|on|off", "nargs": "?", "const": True, "type": _when},
    "choice": {},
    "number": {"metavar": "NUMBER", "type": float},
    "whole": {"metavar": "N", "type": int},
    "text": {"metavar": "TEXT"},
    "names": {"metavar": "NAME", **_LIST},
    "labels": {"metavar": "NAME=TEXT", "type": _label, "nargs": "+", "action": _Pairs},
    "thresholds": {"metavar": "NAME=NUMBER", "type": _threshold, "nargs": "+", "action": _Pairs},
    "groups": {"metavar": "HEADING=NAME,NAME", "type": _group, "nargs": "+", "action": _Pairs},
}
