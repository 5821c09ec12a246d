"""Text files as people save them."""

import csv

import numpy as np
import pandas as pd
import pytest

from summclust_report.errors import SummclustError
from summclust_report.inputs.files import column_names, read_data


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def grouped(frame, thousands, decimal, sep):
    marks = str.maketrans({",": thousands, ".": decimal})
    numbers = frame[["y", "wage", "hours"]].map(lambda x: f"{x:,}".translate(marks), na_action="ignore")
    return text(frame.assign(**numbers), sep=sep)


def reheaded(frame, change):
    return text(frame.rename(columns=change))


FORMS = {
    "byte-order mark": lambda f: text(f).encode("utf-8-sig"),
    "mark before a quote": lambda f: text(f, quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
    "utf-16": lambda f: text(f, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda f: text(f).encode("utf-16-be"),
    "cp1252": lambda f: text(f).encode("cp1252"),
    "old Mac line ends": lambda f: text(f, lineterminator="\r"),
    "no last line end": lambda f: text(f).rstrip(),
    "DOS end mark": lambda f: text(f) + "\x1a",
    "semicolons": lambda f: text(f, sep=";"),
    "decimal commas": lambda f: text(f, sep=";", decimal=","),
    "quoted decimal commas": lambda f: text(f, decimal=","),
    "tabs and decimal commas": lambda f: text(f, sep="\t", decimal=","),
    "pipes": lambda f: text(f, sep="|"),
    "declared separator": lambda f: "sep=;\n" + text(f, sep=";"),
    "1,234.5": lambda f: grouped(f, ",", ".", ","),
    "1.234,5": lambda f: grouped(f, ".", ",", ";"),
    "1 234,5": lambda f: grouped(f, "\u202f", ",", ";"),
    "1'234.5": lambda f: grouped(f, "'", ".", ";"),
    "typographic minus": lambda f: text(f).replace("-", "−"),
    "title": lambda f: "Wages, by firm\nSource: payroll\n\n" + text(f),
    "title with as many commas": lambda f: "Wages, hours, firms, cities, 2020\n" + text(f),
    "padded title": lambda f: "Wages,,,,\n,,,,\n" + text(f),
    "comments": lambda f: "# a, b, c, d, e\n" + text(f),
    "empty rows": lambda f: "\n" + text(f).replace("\n", "\n\n,,,,\n  \n", 9) + "\n\n",
    "trailing separators": lambda f: text(f, lineterminator=",\n"),
    "spaces after separators": lambda f: text(f, quoting=csv.QUOTE_NONNUMERIC).replace(",", ", "),
    "index column": lambda f: text(f, index=True),
    "header spaces": lambda f: reheaded(f, " {} ".format),
    "header case": lambda f: reheaded(f, str.upper),
    **{
        f"missing as {m}": lambda f, m=m: text(f, na_rep=m)
        for m in (".", "NA", "#N/A", ".b", "NaN", "..", ":")
    },
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("batches", ["one", "many"])
def test_every_form_reads_as_the_clean_file(form, batches, clean, save, request):
    if batches == "many":
        request.getfixturevalue("small_batches")
    frame = read_data(save(FORMS[form](clean)), columns=list(clean), ids="firm")
    pd.testing.assert_frame_equal(frame, clean, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("spelling", ["{!r}", "{:.17g}", "{:.16e}"])
@pytest.mark.parametrize("mark", ".,")
def test_doubles_read_back_exactly(spelling, mark, save):
    rng = np.random.default_rng(1)
    values = [*(rng.normal(size=3000) * 10.0 ** rng.integers(-30, 30, 3000)).tolist(), 5e-324, 1.7e308, 0.1]
    lines = [f"1;{spelling.format(value).replace('.', mark)}" for value in values]
    path = save("\n".join(["g;x", *lines]))
    assert read_data(path)["x"].tolist() == values
    assert read_data(path, columns="x", ids="g")["x"].tolist() == values


@pytest.mark.parametrize(
    ("encoding", "cities"),
    [
        ("cp1250", ["Łódź", "Wrocław", "Białystok", "Gdańsk", "Częstochowa"]),
        ("cp1251", ["Москва", "Новосибирск", "Казань", "Екатеринбург", "Самара"]),
        ("cp932", ["東京都", "大阪府", "さいたま市", "北海道", "神奈川県"]),
    ],
)
def test_other_code_pages_are_found_and_noted(encoding, cities, save):
    path = save("".join(["city,x\n", *(f"{city},1\n" for city in cities)]).encode(encoding))
    frame = read_data(path)
    assert frame["city"].tolist() == cities
    assert "--encoding" in frame.attrs["notes"][0]
    assert read_data(path, encoding=encoding).attrs["notes"] == []


def test_a_code_page_that_shows_late_is_found(save, small_batches):
    path = save(("city,x\n" + "Bern,1\n" * 600 + "Köln,2\n").encode("cp1252"))
    assert read_data(path)["city"].iloc[-1] == "Köln"


@pytest.mark.parametrize(
    ("content", "flag", "options", "expected"),
    [
        ("g;x\n1;1.234\n2;5.678\n", "--decimal", {"decimal": ","}, [1234, 5678]),
        ("g;x\n1;1,234\n2;5,678\n", "--decimal", {"decimal": ","}, [1.234, 5.678]),
        ('g,x\n1,"1,234"\n2,17\n', "--decimal", {"decimal": "."}, [1234, 17]),
        ("a|b;x\nc|d;1\ne|f;2\n", "--sep", {"sep": ";"}, [1, 2]),
        (b"g,x\nK\xc3\xb6ln,1\nK\xf6ln,2\n", "--encoding", {"encoding": "latin-1"}, [1, 2]),
    ],
)
def test_ambiguity_names_the_flag_that_settles_it(content, flag, options, expected, save):
    with pytest.raises(SummclustError, match=flag):
        read_data(save(content))
    assert read_data(save(content), **options)["x"].tolist() == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("g,x\n1,2\n3\n4,5\n", {}, "Row 3 .* 1 field where 2"),
        ("g,x\n1,2\n3,4,5\n4,5\n6,7\n", {}, "Row 3 .* 3 fields where 2"),
        ('g,x\na,2\n"b,4\nc,5\nd,6\n', {}, "Row 3 .* quotation mark"),
        ("g;x\n1;1.5\n2;2,5\n3;3.5\n", {}, "'x' .* '2,5' in row 3"),
        ("1,2\n3,4\n", {}, "Add a header row"),
        ("g,x\n", {}, "no rows"),
        ("\n \n", {}, "is empty"),
        ("x,x\n1,2\n", {}, "column 1 .* column 2"),
        ("g,Wage,WAGE\n1,2,3\n", {"columns": "wage"}, "Rename one"),
        ("g,wage\n1,2\n", {"columns": "wag"}, "Did you mean 'wage'"),
        ("g,x\n1,2\n", {"sep": ";;"}, "--sep must be one character"),
        ("g,x\n1,2\n", {"decimal": ";"}, "--decimal must be"),
        ("g,x\n1,2\n", {"encoding": "klingon"}, "not a known encoding"),
        ("g,x\né,2\n", {"encoding": "ascii"}, "not valid ascii"),
        ("g,x\n1,2\n", {"sheet": "a"}, "--sheet does not apply"),
    ],
)
def test_faults_are_named(content, options, message, save):
    with pytest.raises(SummclustError, match=message):
        read_data(save(content), **options)


def test_quoted_text_survives_block_ends(save, small_batches):
    labels = ["a,b", 'say "hi"', "two\nlines", "x" * 200 + "\n" + "y" * 90, "5' 3\""] * 20
    frame = pd.DataFrame({"label": labels, "x": range(100)})
    pd.testing.assert_frame_equal(read_data(save(frame)), frame)


def test_a_quotation_mark_inside_a_field_is_text(save):
    assert read_data(save('g,x\n5" pipe,1\n6" pipe,2\n'))["g"].tolist() == ['5" pipe', '6" pipe']


def test_a_row_that_is_empty_only_in_the_columns_in_use_is_kept(save):
    frame = read_data(save("g,x,z\n1,2,3\n,,4\n,,\n5,6,7\n"), columns=["g", "x"])
    assert frame["x"].isna().tolist() == [False, True, False]
    assert frame.attrs["notes"] == ["Skipped 1 empty row."]


def test_skipped_titles_are_noted(save):
    frame = read_data(save("Table 1\n\ng,x\n1,2\n3,4\n"))
    assert frame.attrs["notes"] == ["Skipped 1 line above the header, starting 'Table 1'."]


def test_names_with_spaces_dots_and_accents(save):
    path = save(" log wage ,gdp.pc,re\u0301gion\n1,2,3\n")
    assert column_names(path) == ["log wage", "gdp.pc", "re\u0301gion"]
    assert read_data(path, columns=["Région", "log wage"]).to_dict("list") == {"Région": [3], "log wage": [1]}


def test_an_exact_name_wins_over_another_case(save):
    assert read_data(save("x,X\n1,2\n"), columns="X")["X"].tolist() == [2]


def test_columns_aligned_with_spaces(save):
    frame = read_data(save("  g    x\n  1  2.5\n 10 -3.5\n", "txt"))
    assert frame.to_dict("list") == {"g": [1, 10], "x": [2.5, -3.5]}
