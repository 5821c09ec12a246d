"""`Topic`: one subject of the report, from its numbers to its blocks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..model import Block
from ..strict import Json
from ..text import Text
from ..tolerance import Quantity, Tolerance
from .part import Part
from .request import Request

Tab = Literal["verdict", "clusters", "estimates", "size", "leverage", "writeup"]


class Account(NamedTuple):
    """A paragraph of the report's methods, with the keys of the works that it cites."""

    title: str
    text: Text
    works: tuple[str, ...] = ()


@dataclass(frozen=True)
class Topic:
    """Listing a topic in `TOPICS` takes it to the results file, every format, the widget and `verify`.

    Args:
        name: Its section's name, and the key of its numbers unless `compared` knows others.
        title: Its section's title.
        tab: Where the widget shows it.
        blocks: What it says of one coefficient. No blocks make no section.
        shared: What it says of all the coefficients at once. It replaces `blocks` when there are several.
        collect: Its numbers, by the keys that they have in the results.
        compared: Its numbers with their tolerances. By default `verify` compares every one, relatively.
        account: Its paragraphs of the methods, for the parts that have it.
        scope: "model" keeps its numbers with the model, and shows them once. "dimension" shows it once for
            each way of clustering.
    """

    name: str
    title: str
    tab: Tab
    blocks: Callable[[Part], list[Block]] | None = None
    shared: Callable[[Sequence[Part]], list[Block]] | None = None
    collect: Callable[[Request], Json] | None = None
    compared: Callable[[Json, Tolerance], Iterator[Quantity]] | None = None
    account: Callable[[Sequence[Part]], Iterable[Account]] | None = None
    scope: Literal["coefficient", "dimension", "model"] = "coefficient"

    def quantities(self, results: Json, tolerance: Tolerance) -> Iterator[Quantity]:
        """Its numbers among one coefficient's results, or one model's."""
        if self.compared:
            yield from self.compared(results, tolerance)
        elif self.collect:
            yield from tolerance.every_number((self.name,), results.get(self.name) or {})
