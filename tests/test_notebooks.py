"""Every notebook runs from top to bottom, and shows the numbers that its text speaks of."""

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
    "explorer": ["widget-view"],
}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path, tmp_path, monkeypatch):
    monkeypatch.setenv("SIMULATION_SIZE", "test")
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "Commit notebooks without outputs."
    ExecutePreprocessor(timeout=600, kernel_name="python3").preprocess(
        notebook, {"metadata": {"path": tmp_path}}
    )
    outputs = str([cell.get("outputs") for cell in notebook.cells])
    assert [text for text in SHOWS[path.stem] if text not in outputs] == []
