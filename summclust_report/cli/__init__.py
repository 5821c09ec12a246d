"""The `summclust-report` command. It imports the analysis only once the arguments are read."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import SummclustError
from ..report.options import BY_NAME
from .flags import FILE_FLAGS, MODEL_FLAGS, PROGRAM, parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 when `verify` finds a difference, and 2 on bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A console without Greek letters must not stop a run.
            stream.reconfigure(errors="backslashreplace")
    flags = parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            status = _verify(flags) if flags.subcommand == "verify" else _report(flags)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # As in `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (SummclustError, OSError) as error:
        _say(f"error: {error}")
    except MemoryError:
        _say("error: Out of memory. For a CSV or Parquet file try --stream; otherwise use fewer dummies.")
    except KeyboardInterrupt:
        return 130
    return 2


def _say(message: str) -> None:
    print(f"{PROGRAM}: {message}", file=sys.stderr)


def _given(flags: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(flags, name, None)) is not None}


def _verify(flags: argparse.Namespace) -> int:
    from ..packet.verify import verify

    data = flags.data[0] if flags.data and len(flags.data) == 1 else flags.data
    result = verify(flags.packet, data, limits=not flags.no_limits, **_given(flags, FILE_FLAGS))
    print(result)
    return 0 if result.ok else 1


def _report(flags: argparse.Namespace) -> int:
    from ..report.formats import check_outputs
    from ..saving import save_all

    paths = [Path(path).expanduser() for path in flags.output or ()]
    saving = {"fragment": flags.fragment, "include_data": flags.include_data}
    check_outputs(paths, **saving)
    report = _build(flags)
    if paths:
        print("\n".join(f"Wrote {path}" for path in save_all(report, paths, **saving)))
    else:
        print(report.to_text())
    return 0


def _build(flags: argparse.Namespace) -> Any:
    from .. import datasets
    from ..analysis.build import summclust
    from ..saving import Report
    from ..stata import from_stata

    options, reading = _given(flags, list(BY_NAME)), _given(flags, FILE_FLAGS)
    if flags.subcommand == "stata":
        return from_stata(flags.command, flags.data, **reading, **options)
    model = _given(flags, MODEL_FLAGS) | {"coef": (flags.coef or [None])[0]}
    if flags.subcommand == "example":
        return Report(
            summclust(data=datasets.load(flags.name), **datasets.example(flags.name) | model), **options
        )
    return Report(
        [summclust(formula, flags.data, **model, **reading) for formula in flags.formula], **options
    )
