"""`summclust`: from a model and data to an analysis."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

from ..errors import SummclustError
from ..inputs.sources import Source, open_source
from ..inputs.specification import Grouping, Specification
from ..inputs.vectors import name_vectors
from ..progress import quiet
from .bases import base_notes, honour_bases
from .contrasts import add_contrasts
from .estimation import Estimation
from .estimators.working_sample import maximised
from .fitted import from_fit
from .gather import gather
from .naming import default_coefficient, resolve
from .one_way import Analysis
from .two_way import TwoWayAnalysis


def summclust(
    model: Any,
    data: Any = None,
    *,
    cluster: Any = None,
    coef: str | None = None,
    fevar: Any = (),
    absorb: Any = (),
    sample: Any = None,
    weights: Any = None,
    weights_type: str = "analytic",
    contrasts: Mapping[str, Mapping[str, float]] | None = None,
    family: str | None = None,
    offset: str | None = None,
    refit: bool | None = None,
    nested_dof: bool = True,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    stream: bool | None = None,
    progress: bool | None = None,
) -> Analysis | TwoWayAnalysis:
    """Analyse a regression with clustered errors.

    Args:
        model: A formula such as "y ~ x + C(z) | year", or a statsmodels, pyfixest or linearmodels fit.
        data: A pandas, Polars, Arrow or Dask frame, or the path of a file.
        cluster: A column, "a^b" for an intersection, or a list of two for two-way clustering.
        coef: The coefficient of interest. By default the first that can be estimated.
        fevar: Fixed effects that enter as dummies.
        absorb: Fixed effects that are partialled out, like those after "|".
        sample: A condition that rows must meet, such as "20 <= age <= 40".
        weights: A column of weights.
        weights_type: "analytic", or "frequency" if each row stands for that many equal rows.
        contrasts: Linear combinations of coefficients, such as {"gap": {"a": 1, "b": -1}}. "gap" then works
            wherever a coefficient's name does.
        family: "logit", "probit" or "poisson". Least squares by default.
        offset: With a family, a column or an expression such as "log(pop)" whose coefficient is fixed at 1.
        refit: With a family, whether CV3 refits the model without each cluster. By default unless it is slow.
        nested_dof: Whether effects nested in the clusters count in CV1's k (areg), or count as one (reghdfe).
        sep, decimal, encoding, sheet: Settle what a file leaves ambiguous; see `read_data`.
        stream: Whether to read a CSV or Parquet file in chunks. By default large ones are.
        progress: Whether to show a bar while streaming and fitting. By default one appears on long runs.

    Returns:
        An `Analysis`, or a `TwoWayAnalysis` if `cluster` names two variables.

    Example:
        >>> import summclust_report as sr
        >>> castle = sr.datasets.load("castle")
        >>> analysis = sr.summclust("l_homicide ~ post | sid + year", castle, cluster="sid")
        >>> analysis.n_obs, analysis.n_clusters
        (550, 50)
    """
    reading: dict[str, Any] = {"sep": sep, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    reading |= {"stream": stream, "progress": progress}
    vectors = {"cluster": cluster, "sample": sample, "weights": weights}
    others: dict[str, Any] = {"coef": coef, "fevar": fevar, "absorb": absorb, "nested_dof": nested_dof}
    others |= {"weights_type": weights_type, "contrasts": contrasts}
    others |= {"family": family, "offset": offset, "refit": refit}
    with quiet() if progress is False else nullcontext():
        if not isinstance(model, str):
            given = any(value is not None for name, value in reading.items() if name != "progress")
            return from_fit(
                analyse, model, open_source(data, **reading) if given else data, **vectors, **others
            )
        if data is None:
            raise SummclustError(
                "A formula needs data: pass a data frame or a file's path as the second argument."
            )
        if cluster is None:
            raise SummclustError("Say which column holds the clusters, as in cluster='state'.")
        source, names = name_vectors(open_source(data, **reading), **vectors)
        return analyse(source, Specification.of(model, **names, **others))


def analyse(source: Source, specification: Specification) -> Analysis | TwoWayAnalysis:
    """Read the sample, and fit it for each dimension of clustering."""
    sample = gather(source, specification)
    clusterings = list(sample.layout.model.clusters)
    if len(clusterings) == 2:
        first, second = clusterings
        clusterings.append(
            Grouping(f"{first.name}^{second.name}", tuple(dict.fromkeys(first.nodes + second.nodes)))
        )
    sample = honour_bases(sample, clusterings[0])
    if specification.family:
        sample = maximised(source, sample, specification.refit)
    estimations = tuple(
        Estimation(sample, clustering, specification.nested_dof) for clustering in clusterings
    )
    if contrasts := specification.keywords().get("contrasts"):
        specification, estimations = add_contrasts(specification, estimations, contrasts, {})
    coef, notes = (
        default_coefficient(estimations[0]) if specification.coef is None else (specification.coef, [])
    )
    for estimation in estimations:
        coef = resolve(estimation, coef)
    nested = list(dict.fromkeys(effect for estimation in estimations for effect in estimation.nested))
    if len(estimations) > 1 and nested and not specification.nested_dof:  # One k for all three terms.
        k = estimations[0].rank_without(nested)
        for estimation in estimations:
            estimation.use_k(k)
    return (Analysis if len(estimations) == 1 else TwoWayAnalysis)(
        specification, source, coef, estimations, summclust
    ).with_notes(*notes, *base_notes(sample))
