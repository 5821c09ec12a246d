import numpy as np
import pytest

from summclust_report.analysis.numbers import POWER, Format, exponent, p_value, percent, significant
from summclust_report.report.render.layout import padding


def read_back(cell):
    return float(POWER.sub(lambda power: f"e{exponent(power[1])}", cell).replace("−", "-").replace(",", ""))


@pytest.mark.parametrize(
    ("estimate", "error", "printed"),
    [
        (-0.0269398, 0.0082478, ("−0.026940", "0.008248")),
        (12345.678, 1234.5678, ("12,346", "1,235")),
        (2.5e-9, 4.321e-10, ("2.5000×10⁻⁹", "0.4321×10⁻⁹")),
        (-2.5e9, 1.234e9, ("−2.500×10⁹", "1.234×10⁹")),
        (1e9, 1.5, ("1,000,000,000.000", "1.500")),
        (-1e-9, 0.5, ("0.0000", "0.5000")),
    ],
)
def test_the_standard_error_sets_the_digits(estimate, error, printed):
    show = Format.of([estimate, error], 4, error)
    assert (show(estimate), show(error)) == printed


def test_a_printed_number_reads_back_to_its_digits_at_any_scale():
    random = np.random.default_rng(0)
    for value in (random.normal(size=2000) * 10.0 ** random.integers(-305, 305, 2000)).tolist():
        assert read_back(significant(value, 4)) == pytest.approx(value, rel=5.001e-4, abs=0)


def test_what_is_not_a_number_gets_a_word():
    assert [Format(2)(value) for value in (None, "inf", "-inf")] == ["undefined", "unbounded", "unbounded"]
    assert p_value(None, 3, 0.05) == percent(None) == "undefined"


@pytest.mark.parametrize(
    ("p", "alpha", "draws", "printed"),
    [
        (0.03421, 0.05, None, "0.034"),
        (0.04996, 0.05, None, "0.04996"),
        (0.05004, 0.05, None, "0.050"),
        (1e-30, 0.05, None, "<0.001"),
        (0.0004, 0.0001, None, "0.0004"),
        (0.0, 0.05, 256, "<0.004"),
        (0.0, 0.05, 9999, "<0.001"),
    ],
)
def test_a_p_value_is_never_zero_and_never_crosses_the_level(p, alpha, draws, printed):
    assert p_value(p, 3, alpha, draws) == printed


def test_percentages():
    assert [percent(share) for share in (0.163, 0.0512, 0.0001, 0.997)] == [
        "16%",
        "5.1%",
        "under 0.1%",
        "99.7%",
    ]
    assert percent(0.0512, 2) == "5.12%"


def test_padding_lines_up_decimal_points():
    column = ["11", "4.61", "−1,200.5", "<0.001", "2.5×10⁹", "undefined"]
    room = padding(column)
    after_whole_part = ["", ".61", ".5", ".001", ".5×10⁹"]
    assert len({len(tail + pad) for tail, pad in zip(after_whole_part, room, strict=False)}) == 1
    assert room[-1] == ""
    assert padding(["1", "20"]) == padding(["1.25", "20.50"]) == ["", ""]
