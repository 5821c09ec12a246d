import itertools

import numpy as np
import pytest

import summclust_report as sr
from summclust_report.core import monte_carlo


@pytest.mark.parametrize(
    ("clusters", "smallest", "largest"), [(20, (8, 32), (229, 378)), (30, (7, 32), (237, 396))]
)
def test_cluster_sizes_lie_in_the_papers_ranges(clusters, smallest, largest):
    sizes = np.array([sr.simulation.design(clusters, seed=seed).groupby("g").size() for seed in range(40)])
    assert (sizes.sum(axis=1) == 100 * clusters).all()
    assert smallest[0] <= sizes[:, 0].min() < sizes[:, 0].max() <= smallest[1]
    assert largest[0] <= sizes[:, -1].min() < sizes[:, -1].max() <= largest[1]


@pytest.mark.parametrize("seed", range(3))
def test_the_batched_bootstrap_equals_the_analysis(seed):
    data = sr.simulation.design(10, share=0.8, seed=seed)
    expected = sr.summclust("y ~ x1 + x2 + x3 + x4 + x5", data, cluster="g").bootstrap()["p_value"]
    blocks = [(rows.filter(like="x").assign(c=1).to_numpy(float), rows["y"]) for _, rows in data.groupby("g")]
    grams, scores = np.array([x.T @ x for x, _ in blocks]), np.array([[x.T @ y for x, y in blocks]])
    signs = np.array(list(itertools.product([-1.0, 1.0], repeat=10))).T
    assert {
        name: p.item() for name, p in monte_carlo.p_values(grams, scores, signs).items()
    } == expected.to_dict()


def test_the_papers_findings_at_a_small_size():
    cases = sr.simulation.run(20, cases=48, replications=200)
    assert len(cases) + cases.attrs["dropped"] == 48
    assert cases["CV1"].corr(cases["scaled_variance"]) > 0.8
    assert (cases["CV3"] < cases["CV1"]).all()
    balanced = cases.nsmallest(16, "scaled_variance")
    assert balanced["CV3"].mean() < 0.05 < balanced["CV1"].mean()
    assert balanced["WCR-S"].mean() == pytest.approx(0.05, abs=0.012)


def test_a_run_is_seeded_and_its_cases_can_be_remade():
    first, again = (sr.simulation.run(30, cases=3, replications=20, seed=4) for _ in range(2))
    assert first.equals(again)
    data = sr.simulation.design(30, first["share"][0], seed=first["seed"][0])
    analysis = sr.summclust("y ~ x1 + x2 + x3 + x4 + x5", data, cluster="g")
    assert analysis.rejection_rates(rho=0.1)["CV3"] == first["CV3"][0]
