"""Choose a column's type from its tally."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import SummclustError, counted
from ..columns import PRINTED_MISSING
from .conversion import Plan
from .spelling import ALWAYS_MISSING, MISSING_AMONG_NUMBERS, DecimalHint, among
from .tally import ColumnTally

OTHER_MARK = {".": ",", ",": "."}
ROUNDED = (
    "has ids too long for the floating-point form they were saved in, so distinct ids may have merged "
    "before the file was written. Export them as text to be sure."
)


def choose(tally: ColumnTally, hint: DecimalHint, file: str) -> tuple[Plan, list[str]]:
    """How to convert the column, and what the user should be told about it."""
    if pa.types.is_dictionary(tally.type):
        return tally.dictionaries.plan(tally.name, file, tally.type.ordered, tally.orders_categories)
    if pa.types.is_integer(tally.type):
        return Plan(_integer_kind(tally)), []
    if pa.types.is_boolean(tally.type):
        return Plan("boolean" if tally.missing else "bool"), []
    if not pa.types.is_string(tally.type):
        return Plan("stored"), [f"Column {tally.name!r} {ROUNDED}"] if "rounded" in tally.first else []
    if tally.shapes["word"] or tally.shapes["amount"] or _is_stored_id(tally):
        plan, notes = _words(tally, file)
    elif tally.role == "quantity":
        plan, notes = _numbers(tally, hint, file)
    else:
        plan, notes = _possible_ids(tally, hint, file)
    if plan.kind == "text" and tally.marks_missing and tally.stores_text:
        plan = replace(plan, missing=("",))  # The format has missing values of its own, so text is text.
    if tally.stores_text and tally.shapes and plan.kind != "text":
        notes.append(f"Column {tally.name!r} is stored as text, and was read as {plan.kind}.")
    if tally.role == "id" or plan.kind == "text":
        # The analysis itself says what it makes of a "nan" that is left as text.
        markers = [
            marker for marker in tally.markers if marker in plan.missing or marker not in PRINTED_MISSING
        ]
        notes += [_marker_note(tally, marker, plan) for marker in markers]
    return plan, notes


def _is_stored_id(tally: ColumnTally) -> bool:
    codes = set(tally.shapes) <= {"integer"} or bool(tally.shapes["word"] or tally.shapes["amount"])
    return tally.stores_text and (tally.role == "id" or (tally.role == "unknown" and codes))


def _integer_kind(tally: ColumnTally) -> str:
    if "long" not in tally.first:
        return "float64" if tally.missing else "int64"
    if tally.type == pa.uint64():
        return "UInt64" if tally.missing else "uint64"
    return "Int64" if tally.missing else "int64"


def _example(tally: ColumnTally, *features: str) -> str:
    row, cell = min(tally.first[feature] for feature in features if feature in tally.first)
    return f"{cell[:60]!r} in row {row}"


def _count(cells: pa.Array, pattern: str) -> int:
    return pc.match_substring_regex(cells, pattern).true_count


def _marker_note(tally: ColumnTally, marker: str, plan: Plan) -> str:
    rows = f"{counted(tally.markers[marker], 'row')}, first in row {tally.first[f'marker {marker}'][0]}"
    start = f"{marker!r} in column {tally.name!r} was"
    if marker not in plan.missing:
        return (
            f"{start} kept as a label ({rows}). "
            "If it means missing, empty those cells or leave those rows out of the sample."
        )
    remedy = (
        " If it is a label, spell it another way, or pass a data frame that holds it."
        if marker in MISSING_AMONG_NUMBERS
        else ""
    )
    return f"{start} read as missing ({rows}).{remedy if plan.kind == 'text' else ''}"


def _words(tally: ColumnTally, file: str) -> tuple[Plan, list[str]]:
    labels = tally.distinct()
    trimmed = pc.unique(pc.utf8_trim_whitespace(labels))
    words = tally.shapes["word"]
    numbers = tally.shapes.total() - words
    if tally.role != "id" and not _is_stored_id(tally):
        logical = among(pc.ascii_lower(trimmed), ("true", "false")).false_count == 0
        if logical and not numbers and not tally.stores_text:
            return Plan("boolean" if tally.missing else "bool"), []
        _refuse_strays(tally, trimmed, file)
    notes = []
    if "total" in tally.first:
        notes.append(
            f"Column {tally.name!r} has {_example(tally, 'total')}, which was read as data. "
            "Delete that row if it sums the others."
        )
    elif numbers and words and (numbers >= words or tally.role != "id") and not _is_stored_id(tally):
        notes.append(
            f"Column {tally.name!r} was read as text: beside {counted(numbers, 'number')} "
            f"it has {_example(tally, 'word')}."
        )
    # NA is Namibia or North America among codes like it, and R's missing value among other words.
    na_is_label = tally.marks_missing or _count(trimmed, "^([A-Z]{2}|EMEA|APAC|LATAM)$")
    missing = ALWAYS_MISSING if na_is_label else (*ALWAYS_MISSING, "NA")
    return Plan("text", trim=len(trimmed) == len(labels) and not tally.partial, missing=missing), notes


def _refuse_strays(tally: ColumnTally, spellings: pa.Array, file: str) -> None:
    """Refuse a column of numbers with words in it, unless it is one of codes such as 01, 2A and 2B."""
    strays = tally.shapes["word"] + tally.shapes["amount"]
    numbers = tally.shapes.total() - tally.shapes["word"]
    words = spellings.filter(pc.invert(pc.match_substring_regex(spellings, "^[-+]?[0-9.,]+$")))
    coded = set(tally.shapes) <= {"integer", "power", "word"} and (
        _count(words, "^[A-Z0-9-]*[0-9][A-Z0-9-]*$") == len(words)
    )
    if coded and (len(words) > 3 or ("zero" in tally.first and tally.role == "unknown")):
        return
    measured = numbers >= 20 or not set(tally.shapes) <= {"integer", "amount", "word"}
    if numbers >= tally.shapes["word"] or (len(words) <= 3 and measured):
        raise SummclustError(
            f"Column {tally.name!r} of {file} is numeric but for {_example(tally, 'word', 'amount')} "
            f"({counted(strays, 'such cell')}). Write a plain number there, or empty the cell if it is "
            "missing. If the column holds categories, put it in C(...), or name it in read_data's ids."
        )


def _numbers(tally: ColumnTally, hint: DecimalHint, file: str) -> tuple[Plan, list[str]]:
    shapes = set(tally.shapes)
    mark = _decimal_mark(tally, hint, file)
    notes = []
    if mark == "," and shapes & {",", "unsure,"}:
        notes.append("Commas in numbers were read as decimal marks.")
    if (unsure := f"unsure{OTHER_MARK[mark]}") in shapes:
        notes.append(
            f"{OTHER_MARK[mark]!r} in column {tally.name!r} was read as a thousands separator "
            f"({_example(tally, unsure)})."
        )
    if shapes - {"integer"} == {f"unsure{mark}"} and not hint.given and (mark, hint.sep) != (".", ","):
        notes.append(
            f"{mark!r} in column {tally.name!r} was read as a decimal mark ({_example(tally, f'unsure{mark}')}). "
            f"If it separates thousands, give --decimal {OTHER_MARK[mark]!r}."
        )
    if "zero" in tally.first:
        notes.append(
            f"Column {tally.name!r} was read as numbers, without leading zeros ({_example(tally, 'zero')})."
        )
    kind = _integer_kind(tally) if shapes == {"integer"} and "huge" not in tally.first else "float64"
    return Plan(kind, mark=mark if tally.respelled or mark == "," else None), notes


def _possible_ids(tally: ColumnTally, hint: DecimalHint, file: str) -> tuple[Plan, list[str]]:
    """What may be ids become numbers only when that loses nothing."""

    def as_text(reason: str) -> tuple[Plan, list[str]]:
        return Plan("text"), [f"Column {tally.name!r} was kept as text: {reason}."]

    ids = pc.unique(pc.utf8_trim_whitespace(tally.distinct()))
    if reason := _lost_in_numbers(tally, ids):
        return as_text(reason)
    try:
        plan, notes = _numbers(tally, hint, file)
    except SummclustError:
        if tally.role != "id":
            raise
        return as_text("its decimal mark is unclear")
    values = plan.apply(ids).to_numpy(zero_copy_only=False)
    if tally.role == "id" and plan.kind == "float64" and (abs(values) >= 1e15).any():
        return Plan("text"), [f"Column {tally.name!r} {ROUNDED}"]
    order = values.argsort(kind="stable")
    for at in np.flatnonzero(values[order][1:] == values[order][:-1])[:1]:
        pair = f"{ids[order[at]].as_py()!r} and {ids[order[at + 1]].as_py()!r}"
        if tally.role == "id":
            return as_text(f"as numbers, {pair} would merge")
        notes.append(
            f"{pair} in column {tally.name!r} were read as one number. "
            "If they are ids, name the column in ids."
        )
    return plan, notes


def _lost_in_numbers(tally: ColumnTally, ids: pa.Array) -> str | None:
    """What reading these cells as numbers would lose, if anything."""

    def matching(pattern: str) -> list[str]:
        return ids.filter(pc.match_substring_regex(ids, pattern)).to_pylist()

    whole = set(tally.shapes) <= {"integer", "power"}
    if "zero" in tally.first:
        return f"it has leading zeros ({_example(tally, 'zero')})"
    if "huge" in tally.first and whole:
        return f"it has too many digits for a number ({_example(tally, 'huge')})"
    for cell in matching("^[-+]?0[0-9]"):
        return f"it has leading zeros ({cell!r})"
    if set(tally.shapes) != {"integer"}:
        for cell in matching("^[0-9]{16,40}([.,]0*)?$"):
            digits = int(re.split("[.,]", cell)[0])
            if float(digits) != digits:
                return f"it has too many digits for a number ({cell!r})"
    for cell in matching("^[0-9]+[eE][0-9]+$") if whole else ():
        return f"{cell!r} looks like a code"
    return None


def _decimal_mark(tally: ColumnTally, hint: DecimalHint, file: str) -> str:
    """The column's own mark; where it only has the likes of 1.234, that of the file's other columns."""
    shown = [mark for mark in ".," if mark in tally.shapes]
    mark = hint.given or max(shown, key=tally.shapes.__getitem__, default=None)
    if mark and OTHER_MARK[mark] in shown:
        raise SummclustError(
            f"Column {tally.name!r} of {file} has {_example(tally, OTHER_MARK[mark])}, which is not "
            f"a number with the decimal mark {mark!r}. "
            f"Correct the cell{', or change --decimal' if hint.given else ''}."
        )
    if mark:
        return mark
    unsure = {"unsure.", "unsure,"} & set(tally.shapes)
    mark = _mark_of_the_file(unsure, hint) if unsure else "."
    # 812 beside 1.757 looks like thousands, and the other column's 10.11 may be a code.
    doubtful = "integer" in tally.shapes and f"unsure{mark}" in unsure and (mark == "," or hint.sep == ";")
    if mark and not doubtful:
        return mark
    raise SummclustError(
        f"Column {tally.name!r} of {file} has {_example(tally, *unsure)}, where the mark could be a "
        "decimal mark or a thousands separator. Name the decimal mark with --decimal '.' or --decimal ','."
    )


def _mark_of_the_file(unsure: set[str], hint: DecimalHint) -> str | None:
    if hint.seen == {","} and (hint.sep != "," or unsure == {"unsure,"}):
        return ","
    usual = hint.sep == "," and "." in hint.seen if hint.seen else hint.sep != ";"
    return "." if hint.seen == {"."} or (unsure == {"unsure."} and usual) else None
