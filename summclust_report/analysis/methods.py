"""Every test of one coefficient, as data. `t_tests` and `resampling` compute them from these fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..errors import SummclustError, unknown_name


@dataclass(frozen=True)
class Terms:
    """The cluster-level terms whose squares add up to a variance."""

    sandwich: Literal["CV1", "CV2", "CV3"]  # The estimator in `core` that gives each cluster's weights q_g.
    jackknife: bool = False  # The terms are omit-one changes, and not scores.
    centred: bool = False  # Around their own mean.
    drop_singular: bool = False
    linearized: bool = False  # They are the working regression's, and not those of refits.
    needs_blocks: bool = False  # They take a root of each M_gg, one coefficient at a time.


@dataclass(frozen=True)
class Method:
    """A test. Without `terms` it resamples, and has no standard error."""

    name: str
    terms: Terms | None
    description: str = ""  # For the note under a table.
    account: str = ""  # For the report's methods.
    for_readers: str = ""  # For the appendix, where it is the method reported.
    citation: str = ""  # A key of the report's references.
    adjusted_df: bool = False  # K = tr(B)²/tr(B²) in place of G − 1.
    rescaled: bool = False  # Divided by its own bias under independent errors.
    own: bool = False  # CV1 as the user would print it. It is given on request only.
    default: bool = False  # `inference` gives it unasked, where it exists.
    sized: bool = False  # Its rejection rate has a closed form.
    two_way: bool = False
    stata: str = ""  # Its stored results' names in Stata's summclust, with {} for the statistic.

    @property
    def drops_singular(self) -> bool:
        """Whether it leaves out the singular subsamples."""
        return self.terms is not None and self.terms.drop_singular

    @property
    def centred(self) -> bool:
        """Whether it is one of those that Stata's `jackknife` option adds."""
        return self.terms is not None and self.terms.centred


_REDUCED = Terms("CV2", needs_blocks=True)
_KEPT = "The “kept” estimators use only the $K$ other subsamples, with $K$ in place of $G$."

CV1 = Method(
    "CV1",
    Terms("CV1"),
    "the conventional cluster-robust estimator",
    default=True,
    sized=True,
    two_way=True,
    stata="cv1{}",
)
CV1_OWN = Method(
    "CV1-own",
    Terms("CV1"),
    "CV1 as your software prints it",
    "CV1-own is a fitted model's own test. For a formula, it counts the fixed effects that are nested in the "
    "clusters as one in $k$, as fixest, pyfixest and reghdfe do.",
    own=True,
    sized=True,
    two_way=True,
)
CV2 = Method(
    "CV2",
    _REDUCED,
    "its bias-reduced form",
    "CV2 is the estimator of Bell and McCaffrey (2002), and is unbiased when the errors are independent "
    "with equal variance, after any weighting, and no subsample is singular.",
    citation="BellMcCaffrey2002",
    sized=True,
)
CV2_BM = Method(
    "CV2-BM",
    _REDUCED,
    "CV2 with Bell and McCaffrey's degrees of freedom",
    "CV2-BM also uses their degrees of freedom.",
    citation="BellMcCaffrey2002",
    adjusted_df=True,
    sized=True,
)
CV3 = Method(
    "CV3",
    Terms("CV3", jackknife=True),
    "the jackknife",
    for_readers="Our standard errors come from the jackknife that omits one cluster at a time (CV3; MacKinnon, "
    "Nielsen and Webb 2023b).",
    citation="MacKinnonNielsenWebb2023b",
    default=True,
    sized=True,
    two_way=True,
    stata="cv3{}",
)
CV3J = Method(
    "CV3J",
    Terms("CV3", jackknife=True, centred=True),
    "the jackknife about the mean of the omit-one estimates",
    "CV3J puts the mean of the $b^(g)$ in place of $b$.",
    default=True,
    two_way=True,
    stata="cv3J{}",
)
CV3L = Method(
    "CV3L",
    Terms("CV3", jackknife=True, linearized=True),
    "the linearized jackknife",
    "CV3L replaces each refit by one step of Fisher scoring from $b$ (MacKinnon, Nielsen and Webb 2025).",
    for_readers="Our standard errors come from the linearized jackknife that omits one cluster at a time "
    "(CV3L; MacKinnon, Nielsen and Webb 2025).",
    citation="MacKinnonNielsenWebb2025",
    default=True,
    two_way=True,
    stata="cv3L{}",
)
CV3_ADJ = Method(
    "CV3-adj",
    Terms("CV3", jackknife=True),
    "CV3 with adjusted scale and degrees of freedom",
    "CV3-adj rescales CV3 and takes its degrees of freedom from the design, as Hansen (2022) proposes.",
    for_readers="Our P values and intervals adjust its scale and degrees of freedom to the design "
    "(CV3-adj; Hansen 2022).",
    citation="Hansen2022",
    adjusted_df=True,
    rescaled=True,
    sized=True,
)
CV3_KEPT = Method(
    "CV3-kept",
    Terms("CV3", jackknife=True, drop_singular=True),
    account=_KEPT,
    default=True,
    stata="cv3{}drop",
)
CV3J_KEPT = Method(
    "CV3J-kept",
    Terms("CV3", jackknife=True, centred=True, drop_singular=True),
    account=_KEPT,
    default=True,
    stata="cv3J{}drop",
)
WCR_C = Method(
    "WCR-C",
    None,
    account="WCR-C is the restricted wild cluster bootstrap of Cameron, Gelbach and Miller (2008).",
    citation="CameronGelbachMiller2008",
)
WCR_S = Method(
    "WCR-S",
    None,
    account="WCR-S first transforms the scores by the jackknife (MacKinnon, Nielsen and Webb 2023b). A $P$ value "
    "is the share of draws whose CV1 statistic exceeds the actual one in absolute value, and an interval spans "
    "the null values that the same draws do not reject.",
    for_readers="The restricted wild cluster bootstrap (WCR-S) serves as a check.",
    citation="MacKinnonNielsenWebb2023b",
)
WCLR_C = Method(
    "WCLR-C",
    None,
    account="WCLR-C is the restricted wild cluster bootstrap of the model linearized at its restricted "
    "maximum (MacKinnon, Nielsen and Webb 2025).",
    citation="MacKinnonNielsenWebb2025",
)
WCLR_S = Method(
    "WCLR-S",
    None,
    account="WCLR-S first transforms the scores by the linearized jackknife. A $P$ value is the share of draws "
    "whose CV1 statistic exceeds the actual one in absolute value. Neither gives an interval.",
    for_readers="The linearized wild cluster bootstrap (WCLR-S; MacKinnon, Nielsen and Webb 2025) serves as a check.",
    citation="MacKinnonNielsenWebb2025",
)

ANDERSON_RUBIN = Method(  # It has a function of its own, and so is not in `METHODS`.
    "Anderson-Rubin",
    None,
    for_readers="Our P values and confidence sets for an instrumented regressor are those of Anderson and Rubin "
    "(1949), which hold however weak the instruments are.",
    citation="AndersonRubin1949",
)
RANDOMIZATION = Method(  # It has a function of its own, and so is not in `METHODS`.
    "randomization",
    None,
    account="The randomization test deals the clusters' treatment paths to the clusters anew, and compares the "
    "CV1 $t$ statistic, or with one treated cluster the estimate (MacKinnon and Webb 2020). It assumes that any "
    "cluster could have been treated.",
    for_readers="The randomization test reassigns the treatment among the clusters (MacKinnon and Webb 2020), "
    "and assumes that any of them could have been treated.",
    citation="MacKinnonWebb2020",
)

# In a report's order.
METHODS = (
    CV1,
    CV1_OWN,
    CV2,
    CV2_BM,
    CV3,
    CV3J,
    CV3L,
    CV3_ADJ,
    CV3_KEPT,
    CV3J_KEPT,
    WCR_C,
    WCR_S,
    WCLR_C,
    WCLR_S,
)
LINEAR = tuple(m for m in METHODS if m not in (CV3L, WCLR_C, WCLR_S))  # Those of least squares.
BY_NAME = {method.name: method for method in (*METHODS, RANDOMIZATION, ANDERSON_RUBIN)}
T_TESTS = tuple(method for method in METHODS if method.terms)
BOOTSTRAPS = tuple(method for method in METHODS if not method.terms)
SIZED = tuple(sorted((method for method in METHODS if method.sized), key=lambda method: method.adjusted_df))
TWO_WAY = tuple(method for method in METHODS if method.two_way)


class _Jackknife(str):
    """The default of a `method` argument. It reads "CV3", and means CV3L in a model that is not refitted."""


JACKKNIFE: str = _Jackknife(CV3.name)


def names_of(methods: Sequence[Method]) -> tuple[str, ...]:
    """The methods' names, in order."""
    return tuple(method.name for method in methods)


def chosen_methods(names: object, known: Sequence[Method]) -> list[Method]:
    """The methods that a user's name, or list of names, asks for. None asks for all but the user's own."""
    if names is None:
        return [method for method in known if not method.own]
    listed = list(names) if isinstance(names, list | tuple) else [names]
    for name in listed:
        if name not in names_of(known):
            raise unknown_name("method", name, names_of(known), "this analysis")
    if not listed:
        raise SummclustError(f"Name at least one method, such as {known[0].name!r}.")
    return [known[names_of(known).index(name)] for name in dict.fromkeys(map(str, listed))]
