"""Checks that categories and numbers are what the user takes them for."""

from ...errors import counted, listing
from ...inputs.columns import PRINTED_MISSING
from ...inputs.labels import folded, value_labels
from ...inputs.numerals import are_mostly_numbers
from .evidence import Evidence
from .rule import Result, rule

FEWEST_LABELLED = 3  # With two values, a number and a dummy are the same regressor.
MOST_CATEGORIES = 10  # An ordered scale seldom has more steps than this.


@rule(
    "labelled_regressor",
    "Categories used as a number",
    "Every value of a numeric regressor has a label",
    listed=False,
    edition=2,
)
def labelled_regressor(e: Evidence) -> Result:
    survey, examples = e.estimation.layout.survey, {}
    for variable, values in survey.labelled.items():
        if values and len(values) >= FEWEST_LABELLED:
            labels = value_labels(survey.attrs, variable.node)
            # Labels such as "12 years" for 12 describe a quantity.
            if 2 * sum(f"{code:g}" in str(labels[code]).split()[:1] for code in values) <= len(values):
                examples[variable.name] = listing([f"{c:g} = {labels[c]}" for c in sorted(values)], 3)
    if not examples:
        return Result("none", applies=False)
    shown = listing([f"{name} ({example})" for name, example in examples.items()], 4)
    return Result(
        listing(list(examples)),
        "warning",
        f"Every value of {shown} has a label, as the codes of categories do. "
        "The codes enter the regression as a number, with one slope.",
        f"For a dummy for each category, write C({next(iter(examples))}).",
    )


@rule(
    "numbers_as_dummies",
    "Numbers used as categories",
    "An ordered categorical regressor holds many numbers",
    listed=False,
    edition=2,
)
def numbers_as_dummies(e: Evidence) -> Result:
    layout = e.estimation.layout
    levels = {
        v.name: layout.levels[v.node]
        for v in layout.model.variables
        if v.node in layout.survey.ordered and not v.categorical
    }
    sizes = {name: len(x) for name, x in levels.items() if len(x) > MOST_CATEGORIES and are_mostly_numbers(x)}
    if not sizes:
        return Result("none", applies=False)
    shown = listing([f"{name} ({size:,} values)" for name, size in sizes.items()], 4)
    return Result(
        listing(list(sizes)),
        "warning",
        f"The numbers in {shown} are stored as categories, so they enter as dummies. "
        "pandas.read_stata stores every variable that has value labels so.",
        f"For one slope, pass the file's path or convert the column. For dummies, write C({next(iter(sizes))}).",
    )


@rule(
    "missing_as_label",
    "A label that may mean missing",
    "A category is the text of a missing value",
    listed=False,
    edition=2,
)
def missing_as_label(e: Evidence) -> Result:
    layout, found = e.estimation.layout, []
    for node, labels in layout.levels.items():
        suspects = (*PRINTED_MISSING, "None") if node in layout.model.cluster_nodes else PRINTED_MISSING
        if labels.dtype.kind == "O":
            found += [f"{label!r} in {layout.model.name_of(node)}" for label in labels[labels.isin(suspects)]]
    if not found:
        return Result("none", applies=False)
    return Result(
        counted(len(found), "label"),
        "note",
        f"Counted as a category: {listing(found, 4)}, which is also how Python prints a missing value.",
        "If it means missing, leave those rows out of the sample.",
    )


@rule(
    "similar_labels",
    "Similar labels",
    "Labels differ only in case, spaces or a final period",
    circumstantial=True,
    edition=2,
)
def similar_labels(e: Evidence) -> Result:
    layout, pairs = e.estimation.layout, []
    for node, labels in layout.levels.items():
        spellings: dict[str, list[str]] = {}
        texts = labels.tolist() if labels.dtype.kind == "O" else []
        for label in texts if len(set(map(folded, texts))) < len(texts) else ():
            spellings.setdefault(folded(label), []).append(repr(label))
        name = layout.model.name_of(node)
        pairs += [f"{' / '.join(found)} in {name}" for found in spellings.values() if len(found) > 1]
    pairs += [
        f"{label!r} in {name} / the quoted {text!r}"
        for name, label, text in sorted(layout.survey.near_misses)
    ]
    if not pairs:
        return Result("none")
    message = (
        "These labels differ only in case, spaces, a final period, type or Unicode form, and count as "
        f"different: {listing(pairs, 5)}."
    )
    return Result(counted(len(pairs), "set"), "note", message, "Recode them if they mean the same.")
