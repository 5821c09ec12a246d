import inspect
import json
import subprocess
import sys

import pytest

import summclust_report as sr
from summclust_report.cli import flags, main
from summclust_report.report.options import BY_NAME as OPTIONS

MODEL = ["ln_wage ~ msp + union + race", "--cluster", "ind_code", "--fevar", "grade", "age", "birth_yr"]
MODEL += ["--sample", "20 <= age <= 40"]


@pytest.fixture(scope="module")
def wages(nlswork, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    nlswork.to_stata(folder / "wages.dta", write_index=False)
    nlswork.to_csv(folder / "wages.csv", index=False)
    return folder


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_example_writes_several_formats(run, tmp_path):
    status, out, _ = run("example", "nlswork", "-o", "report.html", "-o", "appendix.tex", "--fragment")
    assert status == 0 and "Wrote report.html" in out
    assert "0.01115" in (tmp_path / "report.html").read_text("utf-8")
    assert "\\documentclass" not in (tmp_path / "appendix.tex").read_text("utf-8")


@pytest.mark.parametrize("name", sr.datasets.names())
def test_every_example_prints(run, name):
    status, out, err = run("example", name)
    assert (status, err) == (0, "") and "CV3" in out


@pytest.mark.parametrize("file", ["wages.dta", "wages.csv"])
def test_run(run, wages, file):
    status, out, _ = run("run", wages / file, *MODEL, "--rho", "0.5", "--bootstrap", "off")
    assert status == 0 and "0.01115" in out and "1.433" in out


def test_flags_reach_their_keywords(run, wages, nlswork, tmp_path):
    arguments = ["--coef", "union", "msp", "--weights", "hours", "--absorb", "ind_code", "--no-nested_dof"]
    arguments += ["--level", "0.9", "--no-graph", "--labels", "msp=Married", "--thresholds", "cv3_gap=1.5"]
    assert run("run", wages / "wages.csv", *MODEL, *arguments, "-o", "results.json")[0] == 0
    results = json.loads((tmp_path / "results.json").read_text("utf-8"))
    wanted = {"coef": "union", "weights": "hours", "absorb": ["ind_code"], "nested_dof": False}
    assert wanted.items() <= results["models"][0]["specification"].items()
    wanted = {"coef": ["union", "msp"], "level": 0.9, "graph": False, "labels": {"msp": "Married"}}
    assert wanted.items() <= results["options"].items()


def test_every_keyword_has_a_flag():
    keywords = {*inspect.signature(sr.summclust).parameters, *inspect.signature(sr.Report).parameters}
    assert keywords - {"model", "data", "analysis"} == {
        *flags.MODEL_FLAGS,
        *flags.FILE_FLAGS,
        *OPTIONS,
    }


def test_two_way(run, wages):
    model = ["hours ~ vismin + south | age + birth_yr + year + ind_code", "--sample", "25 <= age <= 35"]
    status, out, _ = run("run", wages / "wages.dta", *model, "--cluster", "age", "ind_code")
    assert status == 0 and "0.5216" in out


def test_stata(run, wages):
    command = "summclust ln_wage msp union race, fevar(grade age birth_yr) cluster(ind) jack sam(inrange(age,20,40))"
    status, out, _ = run("stata", wages / "wages.dta", command)
    assert status == 0 and "0.01100" in out


def test_verify(run, wages, nlswork):
    assert run("run", wages / "wages.dta", *MODEL, "-o", "results.json")[0] == 0
    assert run("verify", "results.json", "--data", wages / "wages.csv")[0] == 0
    nlswork.assign(ln_wage=nlswork["ln_wage"] * 1.01).to_csv("other.csv", index=False)
    assert run("verify", "results.json", "--data", "other.csv")[0] == 1
    assert run("verify", "other.csv")[0] == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["example", "nlswrk"], "Did you mean 'nlswork'"),
        (["example", "--cluster", "ind_cod"], "Did you mean 'ind_code'"),
        (["example", "--rho", "2"], "[0, 1]"),
        (["example", "--rho", "high"], "--rho"),
        (["example", "--bootstrap", "maybe"], "auto, on or off"),
        (["example", "-o", "new.rtf"], ".html"),
        (["example", "-o", "nowhere/new.html"], "no folder"),
        (["example", "--include-data"], "applies to .zip"),
        (["run", "missing.csv", "y ~ x", "--cluster", "g"], "missing.csv"),
        (["run", "missing.csv", "y ~ x"], "--cluster"),
    ],
)
def test_bad_input_gives_one_message_and_changes_no_file(run, tmp_path, arguments, message):
    (tmp_path / "old.html").write_text("old")
    status, out, err = run(*arguments, "-o", "old.html")
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def imported_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules)"
    return set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stdout.split()
    )


def test_help_needs_no_pandas():
    loaded = imported_by("from summclust_report.cli import main; main(['run', '--help'])")
    assert "--cluster" in loaded and not {"pandas", "numpy"} & loaded


def test_an_analysis_needs_no_rendering_library():
    loaded = imported_by(
        "import summclust_report as s; print(s.summclust('y ~ x', s.datasets.load('PetersenCL'), cluster='firm'))"
    )
    assert (
        "CV3" in loaded
        and not {"altair", "jinja2", "ipywidgets", "vl_convert", "typst", "nbconvert"} & loaded
    )


def test_a_flag_given_twice_is_refused(run, wages):
    status, _, error = run("run", wages / "wages.csv", *MODEL, "--sample", "race == 1")
    assert status == 2 and "--sample is given twice" in error
