import random

import pytest

from summclust_report.errors import SummclustError
from summclust_report.inputs.formula import parse_formula
from summclust_report.inputs.stata import Variables, parse_command

COLUMNS = ["y", "x1", "x2", "x3", "age", "agency", "ind_code", "year", "pop", "année", "in.come", "not"]


def parse(command):
    return parse_command(command, Variables(COLUMNS, "wages.dta"))


def switches_on(command):
    return {name for name, on in parse(command).switches.items() if on}


def test_every_part_of_a_command():
    command = parse(
        "summclust y x1 x2 if age>20 [aw=pop], fevar(year) absorb(agen) cluster(ind) sam(x3<1) r(.5)"
    )
    assert (command.formula, command.rho) == ("y ~ x1 + x2", 0.5)
    assert command.keywords() == {
        "cluster": "ind_code",
        "fevar": ("year",),
        "absorb": ("agency",),
        "sample": "stata(age) > 20 and stata(x3) < 1",
        "weights": "pop",
    }


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", {"graph"}),
        ("nog", set()),
        ("nograph jackknife addmeans", {"jackknife", "addmeans"}),
        ("nogr jack add tab reg gstar", {"jackknife", "addmeans", "table", "regtable", "gstar"}),
        ("rho(0)", {"graph", "gstar"}),
    ],
)
def test_switches_are_off_unless_given(options, expected):
    assert switches_on(f"summclust y x1, cluster(ind) {options}") == expected


@pytest.mark.parametrize(
    ("varlist", "regressors"),
    [
        ("x*", "x1 + x2 + x3"),
        ("x3 x?", "x3 + x1 + x2"),
        ("x2-age", "x2 + x3 + age"),
        ("x2 - agen", "x2 + x3 + age + agency"),
        ("age", "age"),
        ("i~code *op", "ind_code + pop"),
        ("ann in.come not", "année + in.come + `not`"),
    ],
)
def test_varlists(varlist, regressors):
    assert parse(f"summclust y {varlist}, cluster(ind)").formula == f"y ~ {regressors}"


@pytest.mark.parametrize(
    "typed",
    [
        "summclust y x1 x2, cluster(ind) nog///\n   jack table",
        "summclust y x1 x2, cluster(ind) nog/// jack table",
        "summclust y x1 /// the treatment, (sic\r\n x2, cluster (ind) nog jack table // done\r\n",
        "* Table 2\n\nsummclust y x1 /* x3 /* nested */ \n */ x2,cluster(ind)nog jack table\n* end",
        ". summclust y x1 x2, cluster(ind) ///\n> nog ja\n> ck table",
        "\ufeffquietly: summclust\ty x1 x2 , cluster( ind ) fevar() sample( ) nog jack table",
    ],
)
def test_layout_and_comments_change_nothing(typed):
    assert parse(typed) == parse("summclust y x1 x2, cluster(ind_code) nograph jackknife table")


def test_text_in_a_condition_is_not_syntax():
    command = parse('summclust y x1 if agency != "a, b) // [aw=c] /* $d if", cluster(ind)')
    assert command.sample == "stata(agency) != 'a, b) // [aw=c] /* $d if'"
    assert command.weights is None


@pytest.mark.parametrize("clause", ["[aw=pop]", "[aweight = pop]", "[w=po]", "[pweight=pop]"])
def test_weights_before_or_after_if(clause):
    for head in (f"{clause} if age", f"if age {clause}"):
        command = parse(f"summclust y x1 {head}, cluster(ind)")
        assert (command.weights, command.sample) == ("pop", "stata(age) != 0")


def test_two_cluster_variables():
    assert parse("summclust y x1, cluster(ind year)").keywords()["cluster"] == ["ind_code", "year"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "is empty"),
        (None, "must be text"),
        ("tobit y x1, cluster(ind)", "not a summclust command"),
        ("keep if age>20\nsummclust y x1, cluster(ind)", "one Stata command"),
        ("summclust y x1", "no cluster"),
        ("summclust y, cluster(ind)", "at least one regressor"),
        ("summclust y x1 y, cluster(ind)", "also among the regressors"),
        ("summclust y ag, cluster(ind)", "ambiguous abbreviation: it fits age and agency"),
        ("summclust y x1, cluster(ind_cde)", "in wages.dta. Did you mean 'ind_code'"),
        ("summclust y AGE, cluster(ind)", "Did you mean 'age'"),
        ("summclust y z*, cluster(ind)", "No column in wages.dta fits"),
        ("summclust y x3-x1, cluster(ind)", "runs backwards"),
        ("summclust y x1-, cluster(ind)", "first-last"),
        ("summclust y x1 i.year, cluster(ind)", "factor variable"),
        ("summclust y c.x1#c.x2, cluster(ind)", "factor variable"),
        ("summclust y L.x1, cluster(ind)", "time-series operator"),
        ("summclust y x1 $controls, cluster(ind)", r"'\$controls' is a Stata macro"),
        ("summclust y x1, cluster(`g')", "is a Stata macro"),
        ("summclust y x1 in 1/50, cluster(ind)", "'in' range"),
        ("summclust y x1 if, cluster(ind)", "it ends where"),
        ("summclust y x1 [iw=pop], cluster(ind)", "not supported"),
        ("summclust y x1 [aw=1/pop], cluster(ind)", "must be one variable"),
        ("summclust y x1, cluster(x*)", "one variable, or two"),
        ("summclust y x1, cluster(ind) cluster(year)", "given twice"),
        ("summclust y x1, cluster", "needs an argument"),
        ("summclust y x1, cluster(ind) jack(1)", "takes no argument"),
        ("summclust y x1, cluster(ind) robust", "no option 'robust'"),
        ("summclust y x1, vce(cluster ind)", r"Write cluster\(varname\)"),
        ("summclust x2, yvar(y) xvar(x1) cluster(ind)", "the outcome comes first"),
        ("summclust y x1, cluster(ind) rho(1.5)", "from 0 to 1"),
        ("summclust y x1, cluster(ind) rho(-.1)", "from 0 to 1"),
        ("summclust y x1, cluster(ind) rho(nan)", "from 0 to 1"),
        ("summclust y x1, cluster(ind", r"lacks a '\)'"),
        ("summclust y x1, cluster(ind))", "closes nothing"),
        ('summclust y x1 if agency=="a, cluster(ind)', "never closed"),
        ("summclust y x1 /* x2, cluster(ind)", "never closed"),
        ("summclust y " + "x1 " * 7000, "the limit is 20,000"),
    ],
    ids=lambda value: str(value)[:45],
)
def test_refusals(command, message):
    with pytest.raises(SummclustError, match=message):
        parse(command)


def test_fuzz_raises_only_our_error():
    rng = random.Random(4)
    valid = 'summclust y x1-x3 if !mi(age) & agency!="a" [aw=pop], cl(ind) fe(year) sam(inrange(x1/2,0,.))'
    pieces = [
        *"()[]\"'`,*?~-/\\.=<>!&|^$#_ \n\t\0²٣é\u2028\ud800",
        "///",
        "/*",
        "*/",
        " if ",
        " in ",
        "1e999",
        "9" * 400,
    ]
    pieces += [*COLUMNS, "td(", "mdy(", "max(", ".a", "_n", "rho(", "sample(", '`"', "\"'"]
    accepted = 0
    for _ in range(6000):
        text = valid
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(["", *pieces]) + text[at + rng.choice([0, 0, 1, 5]) :]
        try:
            parse_formula(parse(text).formula)
            accepted += 1
        except SummclustError:
            pass
    assert 50 < accepted < 3000
