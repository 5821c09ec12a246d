"""The base of C(t, base=2003):x, a term that has a column for every level unless x is in the model too."""

from ..core.fit import Fit
from ..errors import listing
from ..inputs.specification import Grouping
from ..inputs.variables import term_name
from .findings import Finding
from .gather import Sample
from .problems import problem_for


def honour_bases(sample: Sample, clustering: Grouping) -> Sample:
    """Leave out a base's column wherever the model is the same without it.

    That is when the fixed effects absorb x. The other levels are then measured against the base, and not
    against whichever level would be dropped as collinear.
    """
    if not sample.layout.unused_bases():
        return sample
    rank, position = _rank(sample, clustering), 0
    while unused := sample.layout.unused_bases()[position:]:
        narrower = sample.without_base(*unused[0])
        if _rank(narrower, clustering) == rank:
            sample = narrower
        else:
            position += 1
    return sample


def _rank(sample: Sample, clustering: Grouping) -> int:
    return Fit(problem_for(sample, clustering), jackknife=False).rank


def base_notes(sample: Sample) -> list[Finding]:
    """A note on the bases that `honour_bases` could not leave out, unless another term does."""
    layout = sample.layout
    used = {factor.variable for piece in layout.pieces for factor in piece.factors if factor.omitted}
    terms = [term_name(p.variables) for p, factor in layout.unused_bases() if factor.variable not in used]
    if not terms:
        return []
    message = (
        f"In {listing(terms)} the base has a coefficient too, since nothing else in the model stands in for it. "
        "The coefficients are not differences from the base."
    )
    advice = (
        "For differences, add the main effect, as in x + C(t, base=1):x. To fix the base's coefficient at zero, "
        "write i(t, x, ref=1)."
    )
    return [Finding("base_unused", "note", message, advice, title="The base has a coefficient")]
