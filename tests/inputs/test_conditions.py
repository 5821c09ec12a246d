"""Which rows a condition keeps, and which conditions are refused."""

import pytest

import summclust_report as sr
from tests.inputs.samples import GAPS


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("2 <= n <= 5", [1, 2, 4]),
        ("n != 2", [0, 2, 4, 5]),
        ("not n > 2", [0, 1]),
        ("n > 2 & n < 6 | s == 'd'", [2, 3, 4]),
        ("~(n > 2 and s == 'a')", [0, 1, 3, 4, 5]),
        ("n in [1, 5] or missing(n)", [0, 3, 4]),
        ("s not in ('a', 'b')", [3, 4, 5]),
        ("id != 100000000000000001", [0, 3, 4, 5]),
        ("stata(id) > 100000000000000000", [1, 2]),
        ("stata(n) >= 5", [3, 4, 5]),
        ("t < '2021-01-01'", [0, 1]),
        ("year(t) > 2020", [2, 4, 5]),
        ("c >= 'mid'", [1, 2, 5]),
        ("inrange(n, 2, 3) or inlist(s, 'f', 'z')", [1, 2, 5]),
        ("fillna(n, 0) < 2", [0, 3]),
        ("~n == 1", [1, 2, 4, 5]),
        ("c > other", [1, 2, 5]),
        ("blank != 'a'", [3, 4, 5]),
        ("blank == ''", [1, 2]),
        ("stata(blank) != 'a'", [1, 2, 3, 4, 5]),
        ("iso < '2020-10-1'", [0, 1]),
        ("iso >= t", [0, 1, 2, 4, 5]),
        ("utc < '2021-01-01'", [0, 1]),
    ],
)
def test_conditions(condition, rows):
    assert sr.summclust("y ~ 1", GAPS, cluster="g", sample=condition).clusters().index.tolist() == rows


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("n = 2", "'=='"),
        ("n > 99", "sample is empty.*5 rows where 'n > 99' is false"),
        ("n == 2", "only one g cluster"),
        ("s > 1", "Cannot compare the text column 's'"),
        ("n == '2'", "Cannot compare"),
        ("t == 'soon'", "Cannot compare"),
        ("c >= 'Mid'", "only with its own levels"),
        ("us < '2021-01-01'", "written as 2020-12-31"),
        ("us < '01/01/2021'", "written as 2020-12-31"),
        ("t < '03/01/2021'", "written as 2020-12-31"),
        ("id % 2 == 0", "over 15 digits"),
        ("n > center(n)", "cannot be used"),
        ("n.__class__", "No column"),
        ("@n > 1", "cannot be read"),
    ],
)
def test_bad_conditions(condition, message):
    with pytest.raises(sr.SummclustError, match=message):
        sr.summclust("y ~ 1", GAPS, cluster="g", sample=condition)
