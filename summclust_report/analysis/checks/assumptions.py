"""Warning rules about what the tests assume: the level of clustering, and that any cluster could be treated."""

from ...errors import listing
from ..estimators import LeastSquares
from ..numbers import p_equals, percent
from ..reassignment import treated_size
from .evidence import Evidence
from .rule import Result, rule

ALIKE = 0.8  # Treated clusters this near the others in size are not small, whatever their rank.


@rule(
    "clustering_too_fine",
    "Clustering too fine",
    "The score-variance test rejects the clusters against coarser ones",
    caveat="A score-variance test rejects this level of clustering against a coarser one.",
    edition=2,
    estimator=LeastSquares,
)
def too_fine(e: Evidence) -> Result:
    coarser = [test for test in e.clustering if test.attrs["fine"] == e.estimation.clusters.name]
    if not coarser:
        return Result("not run", applies=False)
    value = listing([f"{e.labelled(t.attrs['coarse'])}: {p_equals(t['p_value'], e.alpha)}" for t in coarser])
    if e.too_fine is None:
        return Result(value)
    message = (
        f"The errors of {e.cluster} clusters in the same {e.labelled(e.too_fine.attrs['coarse'])} are "
        f"correlated ({p_equals(e.too_fine['p_value'], e.alpha)}), so every test by {e.cluster} rejects too often."
    )
    return Result(value, "warning", message, defers=True)


@rule(
    "small_treated_clusters",
    "Small treated clusters",
    "For a randomization test, the treated clusters rank in the smallest {small_treated:.0%} on average",
    "default",
    caveat="The treated clusters are unusually small, so the randomization test may reject too often.",
    edition=2,
    estimator=LeastSquares,
)
def small_treated(e: Evidence) -> Result:
    size = treated_size(e.estimation, e.name) if e.randomizes or e.randomization is not None else None
    if size is None:
        return Result("not run", applies=False)
    value = f"larger than {percent(size.rank)} of clusters"
    if size.rank >= e.limits.small_treated or size.ratio > ALIKE:
        return Result(value)
    return Result(
        value,
        "warning",
        f"The typical treated cluster is {percent(size.ratio)} of the size of the typical other one. Small "
        "clusters are noisier, so the randomization test rejects too often.",
        "Compare the treated clusters with others of like size.",
    )


RULES = (too_fine, small_treated)
