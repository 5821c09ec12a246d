"""Whole packets and notebooks. Each one starts a kernel, so a few carry many cases."""

import asyncio
import hashlib
import io
import json
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import nbformat
import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from summclust_report.packet.write.holdings import holdings_of
from summclust_report.packet.write.wheel import wheel_bytes

TITLE = '"""\nraise SystemExit(7) # </script><img src="missing.png"> {{ 7 * 7 }}'
NAME = "x'\"; raise SystemExit(7) #"
QUICK = {"true_size": False, "graph": False, "draws": 199}


def unpacked(path):
    with zipfile.ZipFile(path) as archive:
        archive.extractall(path.with_suffix(""))
    return path.with_suffix("")


def replicate(folder, *data):
    return subprocess.run([sys.executable, folder / "replicate.py", *data], capture_output=True, text=True)


def remade_otherwise(folder):
    """The script's files that are not the packet's, byte for byte."""
    made = [path.relative_to(folder / "output") for path in (folder / "output").rglob("*.*")]
    assert {"report.html", "latex/report.tex", "results.json"} < {path.as_posix() for path in made}
    return [str(p) for p in made if (folder / p).read_bytes() != (folder / "output" / p).read_bytes()]


@pytest.fixture(scope="module")
def confidential(make_panel, tmp_path_factory):
    """A packet without its data, which were a frame with a one-row cluster and awkward text."""
    folder = tmp_path_factory.mktemp("private")
    data = make_panel().rename(columns={"x": NAME})[5:].assign(unused="Secret note")
    data["person"] = [f"Secret {number % 5}" for number in range(len(data))]
    data["g"] = data["g"].astype(str).replace({"2": "=1+1", "3": "<script>alert(1)</script>"})
    data.index = [f"Secret row {number}" for number in range(len(data))]
    analysis = sr.summclust(f"y ~ `{NAME}` | person", data, cluster="g")
    report = sr.Report(analysis, title=TITLE, bootstrap=True, seed=11, draws=199)
    with pytest.warns(UserWarning, match="1 g cluster rest"):
        return report, data, unpacked(report.save(folder / "packet.zip"))


def test_contents(confidential):
    report, _, folder = confidential
    sums = dict(line.split("  ")[::-1] for line in (folder / "SHA256SUMS").read_text().splitlines())
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    assert sums == {
        name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in files - {"SHA256SUMS"}
    }
    assert {f"tables/{name}.csv" for name in report.document.tables} < files
    assert (folder / "report.html").read_bytes() == report.to_html().encode()
    assert json.loads((folder / "results.json").read_bytes()) == report.to_dict()
    pins = (folder / "requirements.txt").read_text().split()
    assert (folder / pins[0]).read_bytes() == wheel_bytes() and f"numpy=={np.__version__}" in pins
    assert not [pin for pin in pins if pin.startswith("summclust")]
    clusters = pd.read_csv(folder / "tables/clusters.csv", converters={"leverage": float})
    assert clusters["leverage"].tolist() == report.analysis.clusters()["leverage"].tolist()
    assert "'=1+1" in clusters["cluster"].tolist()


def test_the_readme_maps_every_exhibit_to_a_file(confidential):
    report, _, folder = confidential
    text = (folder / "README.md").read_text("utf-8")
    rows = {
        line.split(" | ")[0][2:]: line.split("`")[-2] for line in text.splitlines() if line.endswith("` |")
    }
    for number in report.document.numbers.values():
        assert (folder / rows[number]).is_file() and rows[number] != "report.html"
    assert "from the seed 11" in " ".join(text.split()) and "**TO DO:** The results for 1 g cluster" in text


def test_no_row_and_no_path_is_anywhere(confidential):
    _, data, folder = confidential
    digits = [f"{abs(value):.12f}"[:9] for value in (*data["y"], *data[NAME])]
    for path in filter(lambda path: path.is_file() and path.suffix != ".whl", folder.rglob("*")):
        text = path.read_bytes().decode(errors="replace")
        assert not [
            word for word in ("Secret", str(folder.parent), sys.prefix + "/", *digits) if word in text
        ], path


def test_the_notebook_was_run(confidential):
    notebook = nbformat.read(confidential[2] / "replicate.ipynb", 4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert code[-2].outputs[0].text.startswith("Verified")
    assert "data:image/png" in code[-1].outputs[0].data["text/html"]
    assert not any("SystemExit" in cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def test_the_notebooks_copy_works_offline(confidential, browser):
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(url := (confidential[2] / "replicate.html").as_uri())
    assert [found for found in requests if not found.startswith("data:")] == [url]
    assert page.locator("script").count() == 0 and "<script>alert(1)</script>" in page.inner_text("body")
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) == len(confidential[0].document.figures) and min(widths) > 0


def test_the_script_and_verify_take_an_export(confidential, tmp_path):
    _, data, folder = confidential
    data[::-1].to_csv(tmp_path / "export.csv")
    result = sr.verify(folder.with_suffix(".zip"), tmp_path / "export.csv")
    assert result.ok and not result.notes, result
    folder = shutil.copytree(folder, tmp_path / "copy")
    run = replicate(folder, tmp_path / "export.csv")
    assert run.returncode == 0 and run.stdout.startswith("Verified"), run.stderr
    assert (folder / "output/latex/report.tex").is_file()


def test_a_number_that_only_a_report_prints_gets_a_note(confidential, tmp_path):
    folder, pages = shutil.copytree(confidential[2], tmp_path / "copy"), ["report.html", "latex/report.tex"]
    for name in pages:
        (folder / name).write_bytes((folder / name).read_bytes() + b"<td>0.00012345</td>")
    assert [
        note.split()[0] for note in sr.verify(folder, confidential[1]).notes if "0.00012345" in note
    ] == pages


def test_a_packet_with_data_redoes_itself(make_panel, tmp_path):
    """A fit, a two-way model of a streamed and filtered file, and a template of the user's."""
    smf = pytest.importorskip("statsmodels.formula.api")
    first = make_panel().assign(unused="Secret", job=lambda d: pd.Categorical.from_codes(d.t % 2, ["b", "a"]))
    first.loc[3, "x"] = np.nan
    make_panel(1).assign(unused="Secret").to_csv(tmp_path / "second.csv", sep=";")
    groups = {"groups": first.dropna()["g"]}
    fit = smf.ols("y ~ x + job", first).fit(cov_type="cluster", cov_kwds=groups)
    analyses = {
        "Fit": sr.summclust(fit, cluster="g", coef="x"),
        "File": sr.summclust(
            "y ~ x", tmp_path / "second.csv", cluster=["g", "t"], sample="t > 0", stream=True, sep=";"
        ),
    }
    (own := tmp_path / "own" / "html").mkdir(parents=True)
    (own / "notice.html").write_text('{% include "html/extra.html" %}{{ block.title }}')
    (own / "extra.html").write_text("Our own notice")
    (own / "private.txt").write_text("Secret")
    path = sr.Report(analyses, templates=own.parent, **QUICK).save(tmp_path / "p.zip", include_data=True)
    folder = unpacked(path)
    held = [pd.read_parquet(file) for file in sorted((folder / "data").iterdir())]
    assert [(len(frame), set(frame)) for frame in held] == [
        (71, {"y", "x", "job", "g"}),
        (72, {"y", "x", "g", "t"}),
    ]
    assert not any(b"Secret" in file.read_bytes() for file in folder.rglob("*.*"))
    assert sr.verify(path).ok and sr.verify(path, [tmp_path / "second.csv", first]).ok
    (own / "extra.html").unlink()
    run = replicate(folder)
    assert run.returncode == 0, run.stderr
    page = (folder / "output/report.html").read_text("utf-8")
    assert "Our own notice" in page and "Rows dropped by the fit" in page
    assert not remade_otherwise(folder)


def test_a_script_named_like_a_standard_module_saves_a_packet_that_remakes_itself(panel, tmp_path):
    """The data have a title, which the reader notes. Python would import either file in place of its own."""
    (tmp_path / "wages.csv").write_text("Wages by group\n\n" + panel.to_csv(index=False))
    (tmp_path / "cmd.py").write_text("open('runs', 'a').write('cmd ')")
    (tmp_path / "code.py").write_text(
        "open('runs', 'a').write('code ')\n"
        "assert __name__ == '__main__'\n"
        "import summclust_report as sr\n"
        "analysis = sr.summclust('y ~ x', 'wages.csv', cluster='g', sep=',')\n"
        "sr.Report(analysis, true_size=False, draws=199).save('packet.zip', include_data=True)\n"
    )
    subprocess.run([sys.executable, "code.py"], cwd=tmp_path, check=True)
    assert (tmp_path / "runs").read_text() == "code "
    run = replicate(folder := unpacked(tmp_path / "packet.zip"))
    assert run.returncode == 0 and not remade_otherwise(folder), run.stderr
    assert "wages.csv" in (page := (folder / "report.html").read_text("utf-8")) and "Wages by group" in page


def test_a_notebook_alone_can_hold_its_data(panel, tmp_path):
    report = sr.Report(sr.summclust("y ~ x", panel, cluster="g"), **QUICK)

    async def as_in_jupyter():
        return report.save(tmp_path / "alone.ipynb", include_data=True)

    with ThreadPoolExecutor(1) as pool:  # The browser's event loop has this thread.
        notebook = nbformat.read(pool.submit(asyncio.run, as_in_jupyter()).result(), 4)
    assert [path.name for path in tmp_path.iterdir()] == ["alone.ipynb"]
    exec("\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code"), names := {})
    assert names["report"].analysis.inference().equals(report.analysis.inference())


def test_a_notebook_finds_its_file_and_is_not_saved_once_that_changes(panel, tmp_path, monkeypatch):
    (tmp_path / "code").mkdir()
    panel.to_csv(data := tmp_path / "wages.csv")
    report = sr.Report(sr.summclust("y ~ x", data, cluster="g"), **QUICK)
    before = (path := report.save(tmp_path / "code" / "alone.ipynb")).read_bytes()
    monkeypatch.chdir(path.parent)
    cells = nbformat.read(io.BytesIO(before), 4).cells
    exec("\n".join(cell.source for cell in cells if cell.cell_type == "code"), names := {})
    assert names["DATA"] == ["../wages.csv"] and names["analysis"].n_obs == 72
    panel.assign(y=-panel["y"]).to_csv(data)
    with pytest.raises(sr.SummclustError, match=r"(?s)Nothing was saved.*column y"):
        report.save(path)
    assert path.read_bytes() == before


def test_analyses_of_the_same_data_share_a_file(make_panel):
    panel = make_panel()
    models = [("y ~ x", panel), ("y ~ x", make_panel(1)), ("y ~ t", panel), ("y ~ x", panel[1:])]
    holdings = holdings_of(
        sr.Report([sr.summclust(*model, cluster="g") for model in models]), include_data=True
    )
    assert [holding.models for holding in holdings] == [[0, 2], [1], [3]]
    assert next(holdings[0].frames()).equals(panel[["y", "x", "g", "t"]])
