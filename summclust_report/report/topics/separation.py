"""What a nonlinear model drops because it predicts the outcome perfectly, and how such a model is diagnosed."""

from collections.abc import Iterator, Sequence

from ...errors import counted, listing
from ..model import Block, Paragraph
from ..strict import Json
from ..text import rich, sentences
from .part import Part
from .request import Request
from .topic import Account, Topic


def collect(request: Request) -> Json:
    """The observations that were dropped, and the regressors that have no finite estimate."""
    analysis = request.analysis
    if not analysis.specification.family:
        return {"separation": None}
    return {
        "separation": {"n_dropped": analysis.n_separated, "infinite": list(analysis.infinite_coefficients)}
    }


def dropped(part: Part) -> str:
    """'12 observations that the model predicts perfectly are dropped', or nothing."""
    count = (part.model["separation"] or {}).get("n_dropped")
    if not count:
        return ""
    return f"{counted(count, 'observation')} that the model predicts perfectly {'is' if count == 1 else 'are'} dropped"


def blocks(part: Part) -> list[Block]:
    """Nothing, unless the sample is separated. A subsample that is has a warning of its own."""
    if not dropped(part):
        return []
    infinite = list(map(part.labelled, part.model["separation"]["infinite"]))
    said = sentences(
        f"In all, {dropped(part)}{part.within}, which leaves {part.sample}. They say nothing about the finite "
        "coefficients.",
        f"There is no finite estimate of {listing(infinite)}, so the tables have none." if infinite else "",
    )
    return [Paragraph(said)]


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    if any(part.model["separation"] for part in parts):
        words = (
            "At the maximum of the likelihood, the model is a weighted regression, with the weights of Fisher "
            "scoring. CV1, leverage, partial leverage and $G$* are that regression's, so they depend on the fitted "
            "means. An exact omit-one estimate maximizes the likelihood again, without whatever rows its subsample "
            "predicts perfectly."
        )
        yield Account("Nonlinear models.", rich(words))


TOPIC = Topic(
    "separation", "Separation", "estimates", blocks, collect=collect, account=_account, scope="model"
)
