"""Tables, figures and tests for a paper, from scores that are made up."""

import csv
import io
import re
import warnings
from html import unescape

import markdown
import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import DescrStatsW

import myomote
from myomote.evaluation.scores import Outcome, Score
from myomote.notebook import Table
from myomote.reports.table_forms import latex

NAMES = ["td+lda", "td+svm", "[my_3f]+lda", r"*a|b* 5% & #{x}~^\ <b>$y$"]
RIGHT = np.random.default_rng(0).integers(50, 70, (4, 6)) + 5 * np.arange(4)[:, None]


def made_result(baseline=None):
    scores = [Score(name, fit_seconds=[1]) for name in NAMES]
    for score, row in zip(scores, RIGHT, strict=True):
        for subject, count in enumerate(row):
            score.outcomes[Outcome(str(subject), "1", "$x_{", "$x_{")] = count
            score.outcomes[Outcome(str(subject), "1", "=y", "$x_{")] = 100 - count
    return myomote.Benchmark("repetition", {}, ["$x_{", "=y"], scores, [], baseline)


def test_means_and_intervals_agree_with_statsmodels():
    for found, row in zip(made_result().as_json()["results"], RIGHT / 100, strict=True):
        peer = DescrStatsW(row, ddof=1)
        assert (found["accuracy"], found["sd"]) == pytest.approx((peer.mean, peer.std))
        assert found["interval"] == pytest.approx(peer.tconfint_mean())


@pytest.mark.parametrize(("baseline", "n_tests"), [(None, 6), ("td+svm", 3)])
def test_paired_tests_agree_with_scipy_and_statsmodels(baseline, n_tests):
    found, shares = (
        made_result(baseline).as_json()["comparisons"],
        dict(zip(NAMES, RIGHT / 100, strict=True)),
    )
    peers = [stats.ttest_rel(shares[each["first"]], shares[each["second"]]) for each in found]
    raw = [each.pvalue for each in peers]
    assert len(found) == n_tests
    assert not baseline or {each["second"] for each in found} == {baseline}
    assert [each["p"] for each in found] == pytest.approx(raw)
    assert [each["p_holm"] for each in found] == pytest.approx(multipletests(raw, method="holm")[1])
    assert found[0]["interval"] == pytest.approx(tuple(peers[0].confidence_interval()))


def test_markdown_and_csv_read_back_as_the_same_table():
    result = made_result()
    page = markdown.markdown(result.table(), extensions=["tables"])
    cells = [re.findall("<t[hd].*?>(.*?)</t[hd]>", row) for row in page.split("<tr>")[1:]]
    rows = list(csv.reader(io.StringIO(result.table(form="csv"))))
    assert [list(map(unescape, row)) for row in cells] == rows
    assert rows[1][:3] == [NAMES[3], f"{RIGHT[3].mean():.1f}", f"{RIGHT[3].std(ddof=1):.1f}"]


def test_latex_has_the_grid_and_no_active_sign():
    cell = [f"{row.mean():.1f} $\\pm$ {row.std(ddof=1):.1f}" for row in RIGHT]
    lines = made_result().table("grid", "latex").splitlines()
    assert lines[3:7:2] == [r"features & lda & svm \\", rf"td & {cell[0]} & {cell[1]} \\"]
    assert lines[6] == rf"{{[}}my\_3f] & {cell[2]} &  \\"
    name = made_result().table(form="latex").splitlines()[5].split(" & ")[0]
    assert not re.search(r"[&%$#_~^<>|\\]", re.sub(r"\\[&%$#_{}]|\\text[a-z]+\{\}", "", name))


def test_latex_says_what_names_in_other_scripts_need():
    with warnings.catch_warnings(action="error"):
        assert "XeLaTeX" not in latex(Table("Names", ["name"], [["Zoë – Škoda ± 1"]]))
        assert "[T1]{fontenc}" in latex(Table("Names", ["name"], [["pięść"]]))
    with pytest.warns(myomote.MyomoteWarning, match="XeLaTeX"):
        latex(Table("Names", ["name"], [["ħames"]]))
    with pytest.warns(myomote.MyomoteWarning, match="XeLaTeX"):
        lines = latex(Table("Names", ["name"], [["握拳"]])).splitlines()
    assert re.match(r"% .*XeLaTeX.*\\usepackage\{ctex\}", lines[1])
    assert r"握拳 \\" in lines


def test_the_confusion_figure_shows_each_rows_shares():
    axes = made_result().plot("confusion", "td+svm").axes[0]
    assert axes.images[0].get_array().tolist() == [[100, 0], [100, 0]]
    assert (axes.get_title(), axes.get_ylabel()) == ("td+svm", "Made")


@pytest.mark.parametrize(
    ("file", "name", "mark"),
    [
        ("a.tex", "tests", b"\\toprule"),
        ("a.csv", "gestures", b"'=y"),
        ("a.svg", "subjects", b"my_3f"),
    ],
)
def test_saving_goes_by_the_ending_and_replaces_nothing(tmp_path, file, name, mark):
    made_result().save(tmp_path / file, name)
    assert mark in (tmp_path / file).read_bytes()
    with pytest.raises(myomote.MyomoteError, match="exists already"):
        made_result().save(tmp_path / file, name)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda result: result.table("curve"), "needs `learning_curve=True`"),
        (lambda result: result.table(form="word"), "csv, markdown, latex"),
        (lambda result: result.plot("confusion", "td+knn"), "no pipeline 'td\\+knn'"),
        (lambda result: result.save("table.docx"), "no ending '.docx'"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(myomote.MyomoteError, match=cause):
        call(made_result())
