"""The paper's simulation (section 7): how rejection rates grow with the variance of partial leverage."""

import numpy as np
import pandas as pd

from ..core import monte_carlo
from ..errors import SummclustError
from ..progress import progress_bar
from .arguments import check_rho, real, whole
from .build import summclust
from .one_way import Analysis
from .threads import threads_for

__all__ = ["design", "run"]

REGRESSORS = ["x1", "x2", "x3", "x4", "x5"]
SHARES = (0.25, 0.30, 0.35, 0.40, 0.50, 0.60)  # The values of p_c, which the cases take in turn.
MAX_SEED = 2**63 - 1


def design(clusters: int = 20, share: float = 0.5, rho: float = 0.1, seed: int = 0) -> pd.DataFrame:
    """One sample: columns g, x1 to x5, and an outcome y on which they have no effect.

    There are 100 rows a cluster on average, and sizes grow as exp(γg/G) with γ uniform on [2, 4]. In a
    cluster, each regressor is a fair coin with probability `share` (the paper's p_c), and otherwise all 0.
    """
    clusters, rho = whole("clusters", clusters, 2, 1000), check_rho(rho)
    if not 0 < real("share", share) <= 1:
        raise SummclustError(f"share is a probability and must lie in (0, 1], not {share:g}.")
    rng, rows = np.random.default_rng(whole("seed", seed, 0, MAX_SEED)), 100 * clusters
    growth = np.exp(rng.uniform(2, 4) * np.arange(1, clusters + 1) / clusters)
    sizes = (rows * growth / growth.sum()).astype(int)
    sizes[-1] += rows - sizes.sum()
    g = np.repeat(np.arange(clusters), sizes)
    columns = {name: (rng.random(clusters) < share)[g] * rng.integers(0, 2, rows) for name in REGRESSORS}
    y = np.sqrt(rho) * rng.standard_normal(clusters)[g] + np.sqrt(1 - rho) * rng.standard_normal(rows)
    return pd.DataFrame({"g": g + 1, **columns, "y": y})


def run(
    clusters: int = 20,
    *,
    cases: int = 3000,
    replications: int = 10_000,
    draws: int = 399,
    rho: float = 0.1,
    seed: int = 0,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The rejection rates of 5% tests of x1 in many designs, a row for each. The defaults are the paper's size.

    Rates for CV1 and CV3 are exact, and those for WCR-C and WCR-S are from `replications` outcomes. As in the
    paper, a case with a singular subsample is dropped; `attrs["dropped"]` counts them. The paper does not
    state its ρ. The `seed` column remakes a case's data with `design`.
    """
    cases, replications = whole("cases", cases, 1, 10**6), whole("replications", replications, 1, 10**7)
    draws, rho = whole("draws", draws, 19, 99_999), check_rho(rho)
    seeds = np.random.default_rng([whole("seed", seed, 0, MAX_SEED), whole("clusters", clusters, 2, 1000)])
    rows = []
    with progress_bar(f"G = {clusters}", cases, "cases", progress) as bar, threads_for(clusters):
        for case, own_seed in enumerate(seeds.integers(MAX_SEED, size=cases).tolist()):
            share = SHARES[case % len(SHARES)]
            rates = _case(design(clusters, share, rho, own_seed), rho, replications, draws, own_seed)
            if rates is not None:
                rows.append({"clusters": clusters, "share": share, "seed": own_seed, **rates})
            bar.update()
    names = [
        "clusters",
        "share",
        "seed",
        "scaled_variance",
        "effective_clusters",
        "CV1",
        "CV3",
        "WCR-C",
        "WCR-S",
    ]
    result = pd.DataFrame(rows, columns=names)
    result.attrs["dropped"] = cases - len(rows)
    return result


def _case(
    data: pd.DataFrame, rho: float, replications: int, draws: int, seed: int
) -> dict[str, float] | None:
    if not data[REGRESSORS].any().all():
        return None
    analysis = summclust(f"y ~ {' + '.join(REGRESSORS)}", data, cluster="g")
    assert isinstance(analysis, Analysis)
    if analysis.clusters()["singular"].any():
        return None
    design_matrix = data[REGRESSORS].assign(constant=1).to_numpy(float)
    blocks = np.split(design_matrix, np.flatnonzero(np.diff(data["g"])) + 1)
    grams = np.array([block.T @ block for block in blocks])
    rng = np.random.default_rng([seed, 1])
    return {
        "scaled_variance": analysis.variability().loc["coefvar", "partial_leverage"] ** 2,
        "effective_clusters": analysis.effective_clusters(),
        **analysis.rejection_rates(rho=rho, methods=["CV1", "CV3"]),
        **monte_carlo.rejection_rates(grams, grams[:, -1], rho, 0.05, replications, draws, rng),
    }
