"""A short account of the methods that this report uses, the notes that ask for nothing, and the references."""

from collections.abc import Iterable, Sequence

from ...errors import listing
from ..model import Bibliography, Block, Paragraph
from ..text import Span, sentences, with_symbols
from .part import Part
from .references import WORKS
from .topic import Account, Topic


def about(topics: Sequence[Topic]) -> tuple[Topic, Topic]:
    """The methods and the references of these topics."""

    def accounts(parts: Sequence[Part]) -> list[Account]:
        return [account for topic in topics if topic.account for account in topic.account(parts)]

    def methods(parts: Sequence[Part]) -> list[Block]:
        found = [*accounts(parts), *_notes(parts)]
        return [Paragraph(sentences(Span(account.title, "strong"), account.text)) for account in found]

    def cited(parts: Sequence[Part]) -> list[Block]:
        return references([work for account in accounts(parts) for work in account.works], bibtex=True)

    return Topic("methods", "Methods", "writeup", shared=methods), Topic(
        "references", "References", "writeup", shared=cited
    )


def _notes(parts: Sequence[Part]) -> list[Account]:
    """Each is said once, with the coefficients that it is about unless it is about all."""
    notes: dict[tuple[str, str], list[str]] = {}
    for part in parts:
        for finding in part.findings:
            if finding.severity == "note" and not finding.advice:
                notes.setdefault((finding.title, finding.message), []).append(part.name)
    return [
        Account(f"{title}{f' in {listing(names)}' * (len(names) < len(parts))}.", with_symbols(message))
        for (title, message), names in notes.items()
    ]


def references(keys: Iterable[str], bibtex: bool) -> list[Block]:
    """The works, in alphabetical order."""
    cited = set(keys)
    works = {key: work for key, work in WORKS.items() if key in cited}
    entries = Bibliography("\n".join(work.bibtex(key) for key, work in works.items()))
    return [*(Paragraph(work.text(), "reference") for work in works.values()), *[entries] * bibtex]
