import numpy as np
import pandas as pd
import pytest

import summclust_report as sr

SWITCHES = ("jackknife", "addmeans", "gstar", "table", "regtable", "graph")
BASE = "summclust ln_wage msp union race, fevar(grade age birth_yr) cluster(ind) "
# Every summclust line of the paper, as typed there: its switches, and its printed estimate, CV1 and CV3.
FIRST, SECOND = (-0.026940, 0.008248, 0.011150), (-0.018955, 0.007014, 0.007586)
PAPER = [
    (BASE, "graph", FIRST),
    ("summclust ln_wage msp union race, fevar(grade age birth_yr ind) cluster(ind) ", "graph", SECOND),
    (
        "summclust ln_wage msp union race, fevar(grade age birth_yr) absorb(ind) cluster(ind) ",
        "graph",
        SECOND,
    ),
    (BASE + "nog///\n   jack table", "jackknife table", FIRST),
    (BASE + "nog add", "addmeans", FIRST),
    (BASE + "nog gstar ", "gstar", FIRST),
    (BASE + "nog rho(0.5)", "gstar", FIRST),
    (BASE + "nog regtable ", "regtable", FIRST),
]


@pytest.fixture(scope="module")
def kept(nlswork):
    """The paper's `keep if inrange(age,20,40)`."""
    return nlswork[nlswork["age"].between(20, 40)]


def switches_on(report):
    return " ".join(name for name in SWITCHES if getattr(report.options, name))


def codes(report):
    return [finding.code for finding in report.analysis.warnings()]


@pytest.mark.parametrize(("command", "switches", "printed"), PAPER)
def test_the_papers_commands(kept, command, switches, printed):
    report = sr.from_stata(command, kept)
    tests = report.analysis.inference()
    found = (tests.loc["CV1", "estimate"], tests.loc["CV1", "std_error"], tests.loc["CV3", "std_error"])
    assert found == pytest.approx(printed, abs=5e-7)
    assert (report.analysis.n_obs, report.analysis.coef, switches_on(report)) == (17395, "msp", switches)
    assert report.options.rho == (0.5 if "rho" in command else None)
    assert ("CV3J" in report.to_text()) == ("jack" in command)


def test_a_missing_age_is_over_25_as_in_stata(nlswork):
    command = "summclust ln_wage msp union race, cluster(ind) sample({})"
    nlswork = nlswork.assign(age=nlswork["age"].mask(nlswork["idcode"] % 50 == 0))
    usable = nlswork.dropna(subset=["msp", "union", "ind_code"])
    usable = usable[usable["year"].between(70, 80)]
    report = sr.from_stata(command.format("age>=25 & inrange(year,70,80)"), nlswork)
    assert usable["age"].isna().any()
    assert report.analysis.n_obs == (~(usable["age"] < 25)).sum()
    assert "missing_in_condition" in codes(report)
    guarded = sr.from_stata(command.format("age>=25 & age<. & inrange(year,70,80)"), nlswork)
    assert guarded.analysis.n_obs == (usable["age"] >= 25).sum()
    assert "missing_in_condition" not in codes(guarded)


@pytest.fixture
def made_up():
    rng = np.random.default_rng(5)
    data = pd.DataFrame(rng.normal(size=(120, 3)), columns=["y", "x1", "x2"])
    data["state"], data["pop"] = np.arange(120) % 8, rng.uniform(1, 5, 120)
    data["race"] = pd.Categorical(rng.choice(["white", "black", "other"], 120), ["white", "black", "other"])
    data["hired"] = pd.date_range("1999-11-01", periods=120)
    return data


def test_a_dta_file_with_labels_dates_and_weights(made_up, tmp_path):
    made_up.to_stata(tmp_path / "wages.dta", write_index=False, convert_dates={"hired": "td"})
    command = "summclust y x* race if hired >= td(1dec1999) & race != 2 [aw=pop], cluster(st)"
    coded = made_up.assign(race=made_up["race"].cat.codes)
    expected = sr.summclust(
        "y ~ x1 + x2 + race", coded[30:].query("race != 2"), cluster="state", weights="pop"
    )
    for data in (tmp_path / "wages.dta", coded):
        pd.testing.assert_frame_equal(sr.from_stata(command, data).analysis.inference(), expected.inference())


def test_file_options_and_report_keywords(made_up, tmp_path):
    path = tmp_path / "wages.txt"
    made_up.to_csv(path, sep=";", decimal=",", index=False)
    report = sr.from_stata(
        "summclust y x1, cl(state) jack", path, sep=";", decimal=",", jackknife=False, rho=0.2
    )
    assert (switches_on(report), report.options.rho) == ("gstar graph", 0.2)
    assert report.analysis.source.options == {"sep": ";", "decimal": ","}
    with pytest.raises(
        sr.SummclustError, match=r"No keyword named 'titel' in from_stata\. Did you mean 'title'"
    ):
        sr.from_stata("summclust y x1, cluster(state)", made_up, titel="Wages")


def test_two_way(made_up):
    assert sr.from_stata("summclust y x1, cluster(state race)", made_up).analysis.cluster == ("state", "race")


def test_the_arguments_in_the_wrong_order(made_up):
    with pytest.raises(sr.SummclustError, match="must be text, not DataFrame"):
        sr.from_stata(made_up, "summclust y x1, cluster(state)")
