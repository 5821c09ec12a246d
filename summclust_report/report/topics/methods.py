"""A short account of the methods that this report uses, and their references."""

from collections.abc import Sequence

from ..model import Bibliography, Block, Paragraph
from ..text import Span, Text, rich, sentences
from .part import Part
from .references import WORKS
from .topic import Topic


def _account(parts: Sequence[Part]) -> tuple[list[Block], set[str]]:
    """The paragraphs, and the works that they cite."""
    shown = {method for part in parts for method in part.result["inference"]}
    cited = {"MacKinnonNielsenWebb2023a", "MacKinnonNielsenWebb2023b", "CarterSchnepelSteigerwald2017"}

    def when(used: object, wording: str, *works: str) -> Text:
        cited.update(works if used else ())
        return rich(wording) if used else ()

    def found(key: str) -> bool:
        return any(part.result[key] for part in parts)

    topics = {
        "Leverage and influence.": rich(
            "The measures are those of MacKinnon, Nielsen and Webb (2023a). There are $N$ observations, $G$ "
            "clusters and $k$ parameters. The leverage of cluster $g$ is the trace of its block of the hat "
            "matrix, leaving out absorbed effects that are nested in the clusters. Its partial leverage is "
            "its share of the sum of squares of the regressor, once all the others are partialled out. The "
            "estimate is $b$, and $b^(g)$ without cluster $g$. The effective number of clusters is that of "
            "Carter, Schnepel and Steigerwald (2017)."
        ),
        "Standard errors.": sentences(
            rich(
                "CV1 is the usual sandwich estimator, with the factor $G(N − 1)/((G − 1)(N − k))$. The CV3 "
                "variance is $(G − 1)/G$ times the sum of $(b^(g) − b)^2$ over all $G$ subsamples (MacKinnon, "
                "Nielsen and Webb 2023b). Both use the $t$ distribution with $G − 1$ degrees of freedom."
            ),
            when("CV3J" in shown, "CV3J puts the mean of the $b^(g)$ in place of $b$."),
            when(
                any(d.results["n_singular"] for part in parts for d in part.dimensions),
                "A subsample is singular when its regressors have lower rank than in the full sample. It is "
                "then fitted with a generalized inverse, and a coefficient that it does not identify is set "
                "to 0.",
            ),
            when(
                shown & {"CV3-kept", "CV3J-kept"},
                "The “kept” estimators use only the $K$ other subsamples, with $K$ in place of $G$.",
            ),
            when(
                shown & {"CV2", "CV2-BM"},
                "CV2 is the estimator of Bell and McCaffrey (2002), and is unbiased when the errors are "
                "independent with equal variance, after any weighting, and no subsample is singular.",
                "BellMcCaffrey2002",
            ),
            when("CV2-BM" in shown, "CV2-BM also uses their degrees of freedom."),
            when(
                "CV3-adj" in shown,
                "CV3-adj rescales CV3 and adjusts its degrees of freedom, as Hansen (2022) proposes.",
                "Hansen2022",
            ),
        ),
        "Two-way clustering.": when(
            found("variance_terms"),
            "The variance is the sum of the two one-way variances, less that for their intersection "
            "(Cameron, Gelbach and Miller 2011). A one-way variance replaces it when larger. Little is "
            "known about the two-way jackknife, and the bootstrap and true sizes are not available for it.",
            "CameronGelbachMiller2011",
        ),
        "Bootstrap.": when(
            found("bootstrap"),
            "WCR-C is the restricted wild cluster bootstrap of Cameron, Gelbach and Miller (2008). WCR-S "
            "first transforms the scores by the jackknife (MacKinnon, Nielsen and Webb 2023b). Both use the "
            "CV1 $t$ statistic. A $P$ value is the share of draws whose statistic exceeds the actual one in "
            "absolute value, and an interval spans the null values that the same draws do not reject.",
            "CameronGelbachMiller2008",
        ),
        "True size.": when(
            found("true_size"),
            "With normal errors, a $t$ test rejects when a quadratic form in normal variables is positive. "
            "That probability is a one-dimensional integral (Imhof 1961). It depends on the regressors, the "
            "clusters and $ρ$, and not on the outcome. With weights, the errors' variances are "
            "inversely proportional to them.",
            "Imhof1961",
        ),
    }
    return [
        Paragraph(sentences(Span(topic, "strong"), words)) for topic, words in topics.items() if words
    ], cited


def _references(parts: Sequence[Part]) -> list[Block]:
    cited = _account(parts)[1]
    works = {key: work for key, work in WORKS.items() if key in cited}
    bibtex = Bibliography("\n".join(work.bibtex(key) for key, work in works.items()))
    return [*(Paragraph(work.text(), "reference") for work in works.values()), bibtex]


TOPIC = Topic("methods", "Methods", "writeup", shared=lambda parts: _account(parts)[0])
REFERENCES = Topic("references", "References", "writeup", shared=_references)
