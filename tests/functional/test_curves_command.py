"""`myomote curves` on good tables, odd tables and designs that cannot be estimated."""

import pandas as pd
import pytest

from myomote.functional.design.formula import parse_formula
from myomote_sim.studies.curves import simulate_curves

QUICK = ("--method", "pointwise", "--permutations", 0)


@pytest.fixture
def table():
    table = pd.DataFrame(simulate_curves().columns)
    number = table.subject.str[1:].astype(int)
    return table.assign(group=number % 2, site=(number % 2).map({0: "x", 1: "y"}), age=20 + number)


@pytest.fixture
def curves(cli, tmp_path):
    def run(table, fixed, *more, **dialect):
        table.to_csv(tmp_path / "curves.csv", index=False, **dialect)
        return cli("curves", tmp_path / "curves.csv", "--fixed", fixed, *more)

    return run


def test_a_simulated_table_gives_the_summary_and_the_report(cli, tmp_path):
    path, report = tmp_path / "curves.csv", tmp_path / "report.html"
    assert cli("simulate", "curves", "--out", path, "--missing", 0.1).status == 0
    path.write_text(path.read_text().replace("BA1", "<b>$x_{$"))
    words = ("curves", path, "--fixed", "force + area", "--permutations", 99, "--report", report)
    outcome = cli(*words)
    lines = {line.split()[0]: line for line in outcome.out.splitlines()}
    assert "never" in lines["area"]
    assert "never" not in lines["force"]
    page = report.read_text()
    for figure in ("The measured points", "The mean plus the effect of force", "F for the grand"):
        assert f'alt="{figure}' in page
    assert page.count("data:image/png") == 10
    assert "exists already" in cli(*words).err


def test_the_json_holds_both_estimates(curves, table):
    document = curves(table, "force", "--permutations", 19, "--json").json
    assert list(document["pointwise"][0]) == ["time", "effect", "F", "df_num", "df_den", "p"]
    assert list(document["whole_curve"][1]) == ["effect", "p", "threshold", "times", "scheme"]
    assert list(document["estimates"]) == ["two-step", "spline"]
    for estimate in document["estimates"].values():
        assert list(estimate["effects"]["force[40]"]) == ["estimate", "lower", "upper"]
        assert (
            len(estimate["subjects"]["s8"]) == len(estimate["covariance"]) == len(estimate["time"])
        )


@pytest.mark.parametrize(
    ("kept", "fixed", "named"),
    [
        ("force != 60 or area != 'BA3'", "force*area", "the cell force=60, area=BA3 is empty"),
        ("age > 0", "force + group*site", "`site` is confounded with `group`"),
        ("age > 0", "force + age", "`age` is confounded with `subject`"),
        ("age > 0", "force + age", "pass --numeric age"),
        ("force == 40", "force + area", "`force` is 40 in every row"),
        ("subject == 's1'", "force", "at least two subjects"),
        ("(force == 40) == (time_ms < 0)", "force", "at time_ms -3000, the cell force=60 is empty"),
        ("age > 0", "force*aera", "no column `aera`"),
        ("age > 0", "force:area", "Write force*area"),
        ("age > 0", "force + subject", "`subject` is used twice"),
        ("age > 0", "strength ~ force + (1|subject)", "Cannot read the formula"),
        ("age > 0", "force - 1", "takes a term away"),
        ("age > 0", "force-1", "takes a term away"),
        ("age > 0", "0 + force", "takes a term away"),
        ("age > 0", "-1 + force*area - force:area", "takes a term away"),
        ("age > 0", "force*", "Cannot read the formula"),
    ],
)
def test_a_design_that_cannot_be_estimated_is_named(curves, table, kept, fixed, named):
    outcome = curves(table.query(kept), fixed)
    assert outcome.status == 2
    assert named in outcome.err


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (("--contrast", "force[90] - force[40]"), "Choose from 40, 60, 80"),
        (("--contrast", "force[80] force[40]"), "Cannot read the contrast"),
        (("--contrast", "force[80] - force[80]"), "is zero"),
        (("--contrast", "force[80]"), "a name of its own"),
        (("--contrast", "area[BA1] - mean"), "the formula lacks it"),
        (("--numeric", "age"), "not in the formula"),
        (("--permutations", 10), "at least 19"),
        (("--alpha", 5), "between 0 and 1"),
    ],
)
def test_bad_options_are_explained(curves, table, words, named):
    outcome = curves(table, "force", *words)
    assert outcome.status == 2
    assert named in outcome.err


def test_times_that_cannot_be_fitted_are_named_and_the_spline_uses_them(curves, table):
    table = table.query("time_ms != 3000 or force != 60").copy()
    table.loc[table.time_ms == -2800, "strength"] = 1.0
    document = curves(table, "force", "--permutations", 19, "--json").json
    assert {row["time"] for row in document["pointwise"]}.isdisjoint({-2800, 3000})
    assert "at time_ms 3000, the cell force=60 is empty" in document["warnings"][0]
    assert "at time_ms -2800, the terms and subjects explain" in document["warnings"][0]
    assert document["estimates"]["spline"]["time"][-1] == 3000


def test_a_spreadsheets_dialect_gives_the_same_result(curves, table):
    plain = curves(table, "force*area", *QUICK, "--json").json
    table = table.rename(columns={"time_ms": "Time (ms)", "force": "FORCE"})
    dialect = {"sep": ";", "decimal": ",", "encoding": "utf-16", "lineterminator": "\r\n"}
    assert curves(table, "force*area", *QUICK, "--json", **dialect).json == plain


def test_empty_responses_are_counted_and_other_empty_cells_refused(curves, table):
    table.loc[[3, 4], "strength"] = None
    assert "2 of 2880 rows have no `strength`" in curves(table, "area", *QUICK, na_rep="NA").err
    table.loc[7, "area"] = None
    assert "line 9: `area` has no value" in curves(table, "area", *QUICK, na_rep="NA").err


def test_levels_that_differ_only_in_case_are_pointed_out(curves, table):
    table.loc[:23, "subject"] = "S1"
    assert "`subject`, the levels 'S1' and 's1' count as two" in curves(table, "force", *QUICK).err


def test_formulas_expand_as_in_r():
    assert parse_formula("1") == ((),)
    assert parse_formula("grip-type + `a - 1`") == ((), ("grip-type",), ("a - 1",))
    expanded = ((), ("a",), ("b b",), ("c",), ("a", "c"), ("b b", "c"))
    assert parse_formula("(a + `b b`) * c") == expanded
    assert parse_formula("a + b b + c + c:a + b b:C") == expanded


def test_a_row_of_totals_is_pointed_out(curves, table):
    table.loc[len(table)] = {"subject": "Total", "force": 40, "time_ms": 0, "strength": 4000}
    assert "Total has a single point" in curves(table, "force", *QUICK).err
