"""Every notebook runs from top to bottom, and shows the numbers that its text speaks of."""

import re
from pathlib import Path

import nbformat
import pytest
from nbconvert.preprocessors import ExecutePreprocessor

FOLDER = Path(__file__).parents[1] / "notebooks"
SHOWS = {
    "quickstart": ["0.011150", "report.html"],
    "tour": ["0.162", "0.051", "4096", "WCR-S", "0.521628"],
    "few_treated": ["32.000", "Few effective clusters", "California"],
    "appendix_and_packet": ["0.056897", "appendix.pdf", "differ"],
    "simulation": ["G = 30", "image/png"],
    "event_study": ["t::-8", "0.224", "event_study.pdf"],
    "instruments": ["12.156", "7.095", "0.34926", "the whole line"],
    "poisson": ["0.329", "0.183", "-250.1"],
    "explorer": ["widget-view"],
}
READ_UNRUN = ("quickstart", "tour")  # These keep their outputs.


def printed(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    return [output.get("text") or output["data"]["text/plain"] for output in outputs]


def decimals(texts):
    return set(re.findall(r"\d\.\d{3}", " ".join(texts)))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path, tmp_path, monkeypatch):
    monkeypatch.setenv("SIMULATION_SIZE", "test")
    notebook = nbformat.read(path, as_version=4)
    stored = printed(notebook)
    assert bool(stored) == (path.stem in READ_UNRUN) and path.stat().st_size < 150_000
    ExecutePreprocessor(timeout=600, kernel_name="python3").preprocess(
        notebook, {"metadata": {"path": tmp_path}}
    )
    outputs = str([cell.get("outputs") for cell in notebook.cells])
    assert [text for text in SHOWS[path.stem] if text not in outputs] == []
    assert decimals(stored) <= decimals(printed(notebook)), "Run the notebook again, and save it."
