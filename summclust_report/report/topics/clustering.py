"""The level of clustering: its test against other variables, with the result under each."""

from collections.abc import Iterator, Sequence

from ...analysis.numbers import Format, degrees
from ..model import Block, Paragraph, Table
from ..strict import Json, strict
from ..text import Text, as_text, rich, sentence, sentences
from ..tolerance import Quantity, Tolerance, unit
from .part import Part, labels, numbers
from .request import Request
from .topic import Account, Topic


def collect(request: Request) -> Json:
    """By other variable, the test or the reason why there is none."""
    return {
        "clustering": {
            other: {"reason": test} if isinstance(test, str) else strict(dict(test) | test.attrs)
            for other, test in request.clustering.items()
        }
    }


def _compared(result: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    for other, test in (result.get("clustering") or {}).items():
        if "results" in test:
            yield from tolerance.resampled((f"clustering against {other}",), test)
            for row in test["results"]:
                name = f"clustering against {other}", f"by {row['cluster']}"
                yield from tolerance.test(name, row, unit(result))
                yield from tolerance.test(
                    (*name, "CV1"),
                    {"std_error": row["cv1_std_error"], "p_value": row["cv1_p_value"]},
                    unit(result),
                )
                yield (*name, "n_clusters"), row["n_clusters"], 0


def tests_of(part: Part) -> list[Json]:
    """The tests that were run."""
    return [test for test in part.result["clustering"].values() if "results" in test]


def in_a_sentence(part: Part, test: Json) -> Text:
    """One test's outcome."""
    return rich(
        "The score-variance test {rejects} clustering by {fine} against {coarse} ($P$\u00a0{p}).",
        rejects="rejects" if part.rejects(test) else "does not reject",
        fine=part.labelled(test["fine"]),
        coarse=part.labelled(test["coarse"]),
        p=part.p_words(test),
    )


def blocks(part: Part) -> list[Block]:
    """Each test in a sentence, and the result under each clustering, the finest first."""
    tests = tests_of(part)
    said = [in_a_sentence(part, test) for test in tests]
    if not all(map(part.rejects, tests)):
        said.append(as_text("No rejection is not evidence for the finer level."))
    said += [
        as_text(f"Not tested against {part.labelled(other)}: {sentence(test['reason'])}")
        for other, test in part.result["clustering"].items()
        if "results" not in test
    ]
    return [Paragraph(sentences(*said)), *([_table(part, tests)] if tests else [])] if said else []


def _table(part: Part, tests: Sequence[Json]) -> Table:
    found = {row["cluster"]: row for test in tests for row in test["results"]}
    rows = sorted(found.values(), key=lambda row: -row["n_clusters"])
    names = [row["cluster"] for row in rows]
    columns = (
        ("n_clusters", "Clusters", Format(0)),
        ("cv1_std_error", "CV1 s.e.", part.in_table),
        ("std_error", "CV3 s.e.", part.in_table),
        ("df", "d.f.", degrees),
        ("p_value", "P value", lambda p: part.p_cell({"p_value": p})),
        ("ci_lower", f"Lower {part.confidence}", part.in_table),
        ("ci_upper", f"Upper {part.confidence}", part.in_table),
    )
    return Table(
        part.prefix + "clustering",
        as_text(f"Tests for {part.subject} under each clustering"),
        (
            labels("cluster", "Clustered by", names, list(map(part.labelled, names))),
            *(numbers(key, header, [row[key] for row in rows], show) for key, header, show in columns),
        ),
        as_text(
            f"The estimate is {part.in_table(part.headline['estimate'])}. P values and intervals are CV3-adj's."
        ),
    )


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    if any(map(tests_of, parts)):
        words = (
            "The score-variance test of MacKinnon, Nielsen and Webb (2023c) compares the variance of the scores "
            "under two nested clusterings. Its $P$ value comes from a wild bootstrap of the finer clusters."
        )
        yield Account("Level of clustering.", rich(words), ("MacKinnonNielsenWebb2023c",))


TOPIC = Topic(
    "clustering",
    "Level of clustering",
    "estimates",
    blocks,
    collect=collect,
    compared=_compared,
    account=_account,
)
