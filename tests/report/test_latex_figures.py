"""The PDF figures that go beside a LaTeX report."""

import subprocess

from PIL import Image

import summclust_report as sr
from tests.report.cases import example, pdf_text


def test_no_label_is_cut_off_in_a_figure_for_latex(tmp_path):
    sr.Report(example("castle")).save(tmp_path / "r.tex")
    figure = tmp_path / "r-intervals.pdf"
    assert "Recommended (CV3-adj)" in pdf_text(figure)
    subprocess.run(["pdftoppm", "-png", "-singlefile", figure, tmp_path / "figure"], check=True)
    picture = Image.open(tmp_path / "figure.png").convert("L")
    left, _, right, _ = picture.point(lambda shade: shade < 200).getbbox()
    assert left > 0 and right < picture.width
