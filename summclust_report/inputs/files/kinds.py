"""Choose a column's type from its survey."""

import pyarrow as pa
import pyarrow.compute as pc

from ...errors import SummclustError, counted
from .conversion import Plan
from .spelling import MISSING_AMONG_NUMBERS, DecimalHint, among
from .survey import Survey

OTHER_MARK = {".": ",", ",": "."}


def choose(survey: Survey, hint: DecimalHint, file: str) -> tuple[Plan, list[str]]:
    """How to convert the column, and what the user should be told about it."""
    if pa.types.is_integer(survey.type):
        return Plan(_integer_kind(survey)), []
    if pa.types.is_boolean(survey.type):
        return Plan("boolean" if survey.missing else "bool"), []
    if not pa.types.is_string(survey.type):
        return Plan("stored"), []
    if survey.shapes["word"] or survey.shapes["amount"]:
        plan, notes = _words(survey, file)
    elif survey.is_id:
        plan, notes = _numeric_ids(survey, hint, file)
    else:
        plan, notes = _numbers(survey, hint, file)
    if survey.is_id or plan.kind in ("labels", "codes"):
        notes += [_marker_note(survey, marker, plan) for marker in survey.markers]
    return plan, notes


def _integer_kind(survey: Survey) -> str:
    if "long" not in survey.first:
        return "float64" if survey.missing else "int64"
    if survey.type == pa.uint64():
        return "UInt64" if survey.missing else "uint64"
    return "Int64" if survey.missing else "int64"


def _example(survey: Survey, *features: str) -> str:
    row, cell = min(survey.first[feature] for feature in features if feature in survey.first)
    return f"{cell[:60]!r} in row {row}"


def _marker_note(survey: Survey, marker: str, plan: Plan) -> str:
    rows = f"{counted(survey.markers[marker], 'row')}, first in row {survey.first[f'marker {marker}'][0]}"
    if plan.kind == "labels" and marker in MISSING_AMONG_NUMBERS:
        return (
            f"{marker!r} in column {survey.name!r} was kept as a label ({rows}). "
            "If it means missing, empty those cells or leave those rows out of the sample."
        )
    return f"{marker!r} in column {survey.name!r} was read as missing ({rows})."


def _words(survey: Survey, file: str) -> tuple[Plan, list[str]]:
    labels = survey.distinct()
    trimmed = pc.unique(pc.utf8_trim_whitespace(labels))
    words = survey.shapes["word"]
    numbers = survey.shapes.total() - words
    if not survey.is_id:
        if not numbers and among(pc.ascii_lower(trimmed), ("true", "false")).false_count == 0:
            return Plan("boolean" if survey.missing else "bool"), []
        distinct_words = pc.match_substring_regex(trimmed, "^[-+]?[0-9.,]+$").false_count
        if numbers >= words or (distinct_words <= 3 and numbers >= 20):
            strays = counted(words + survey.shapes["amount"], "such cell")
            raise SummclustError(
                f"Column {survey.name!r} of {file} is numeric but for {_example(survey, 'word', 'amount')} "
                f"({strays}). Write a plain number there, or empty the cell if it is missing. "
                f"If the column holds categories, write C({survey.name}), or name it in read_data's ids."
            )
    notes = []
    if "total" in survey.first:
        notes.append(
            f"Column {survey.name!r} has {_example(survey, 'total')}, which was read as data. "
            "Delete that row if it sums the others."
        )
    elif numbers and words and (numbers >= words or not survey.is_id):
        notes.append(
            f"Column {survey.name!r} was read as text: beside {counted(numbers, 'number')} "
            f"it has {_example(survey, 'word')}."
        )
    return Plan("labels", trim=len(trimmed) == len(labels)), notes


def _numbers(survey: Survey, hint: DecimalHint, file: str) -> tuple[Plan, list[str]]:
    shapes = set(survey.shapes)
    if shapes == {"integer"}:
        for feature, reason in (("zero", "leading zeros"), ("huge", "digits")):
            if feature in survey.first:
                note = f"Column {survey.name!r} was kept as text, so as not to lose {reason}"
                return Plan("codes"), [f"{note} ({_example(survey, feature)})."]
    mark = _decimal_mark(survey, hint, file)
    notes = []
    if mark == "," and shapes & {",", "unsure,"}:
        notes.append("Commas in numbers were read as decimal marks.")
    if (unsure := f"unsure{OTHER_MARK[mark]}") in shapes:
        notes.append(
            f"{OTHER_MARK[mark]!r} in column {survey.name!r} was read as a thousands separator "
            f"({_example(survey, unsure)})."
        )
    if shapes - {"integer"} == {"unsure."} and not (hint.given or hint.seen or hint.sep == ","):
        notes.append(
            f"'.' in column {survey.name!r} was read as a decimal point ({_example(survey, 'unsure.')}). "
            "If it separates thousands, give --decimal ','."
        )
    kind = _integer_kind(survey) if shapes == {"integer"} else "float64"
    return Plan(kind, mark=mark if survey.respelled or mark == "," else None), notes


def _numeric_ids(survey: Survey, hint: DecimalHint, file: str) -> tuple[Plan, list[str]]:
    """Ids become numbers only when that loses nothing."""
    try:
        plan, notes = _numbers(survey, hint, file)
    except SummclustError:
        return Plan("codes"), [f"Column {survey.name!r} was kept as text: its decimal mark is unclear."]
    if plan.kind == "codes":
        return plan, notes
    ids = pc.unique(pc.utf8_trim_whitespace(survey.distinct()))
    if plan.kind == "float64" and len(ids):
        if pc.match_substring_regex(ids, "^[-+]?0[0-9]|[0-9][eE][0-9]|[iI]").true_count:
            return Plan("codes"), [f"Column {survey.name!r} was kept as text: it holds codes, not numbers."]
        if pc.max(pc.abs(plan.apply(ids))).as_py() >= 1e15:
            return Plan("codes"), [rounded_ids_note(survey.name)]
    if len(set(plan.apply(ids).to_pylist())) < len(ids):
        return Plan("codes"), [f"Column {survey.name!r} was kept as text: as numbers, some ids would merge."]
    return plan, notes


def rounded_ids_note(name: str) -> str:
    return (
        f"Column {name!r} has ids too long for the floating-point form they were saved in, so distinct ids "
        "may have merged before the file was written. Export them as text to be sure."
    )


def _decimal_mark(survey: Survey, hint: DecimalHint, file: str) -> str:
    """The column's own mark; where it only has the likes of 1.234, that of the file's other columns."""
    shown = [mark for mark in ".," if mark in survey.shapes]
    mark = hint.given or max(shown, key=survey.shapes.__getitem__, default=None)
    if mark and OTHER_MARK[mark] in shown:
        raise SummclustError(
            f"Column {survey.name!r} of {file} has {_example(survey, OTHER_MARK[mark])}, which is not a number "
            f"with the decimal mark {mark!r}. Correct the cell{', or change --decimal' if hint.given else ''}."
        )
    if mark:
        return mark
    unsure = {"unsure.", "unsure,"} & set(survey.shapes)
    if not unsure or hint.seen == {"."}:
        return "."
    if hint.seen == {","} and (hint.sep != "," or unsure == {"unsure,"}):
        return ","
    if unsure == {"unsure."} and hint.sep != ";" and not hint.seen:
        return "."
    if unsure == {"unsure."} and hint.sep == "," and "." in hint.seen:
        return "."
    raise SummclustError(
        f"Column {survey.name!r} of {file} has {_example(survey, *unsure)}, where the mark could be a decimal "
        "mark or a thousands separator. Name the decimal mark with --decimal '.' or --decimal ','."
    )
