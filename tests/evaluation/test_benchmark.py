import csv
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.impute import SimpleImputer
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

import myomote
from myomote.evaluation.protocols import PROTOCOLS, plan_rounds
from myomote.gestures import ThreeFeatures
from myomote.gestures.classifiers.estimators import MKL
from myomote.gestures.training.examples import Reading, load_examples
from myomote.recordings.trials.lists import Trial, read_trials, write_trials
from myomote_mkl import SimpleMKL

TRIALS = [
    Trial(Path(), label, subject, session, str(repetition))
    for subject in "ab"
    for session in ("day10", "day2", "day1")
    for repetition in range(12, 0, -1)
    for label in "xy"
]


@pytest.fixture
def benchmark(cli):
    return lambda *words: cli("benchmark", *words, "--jobs", 1, "--json").json


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_no_test_trial_is_tuned_on_and_each_is_tested_once(protocol):
    rounds = plan_rounds(TRIALS, protocol)
    tested = Counter(i for plan in rounds for test in plan.tests for i in test)
    first_day = {i for i, trial in enumerate(TRIALS) if trial.session == "day1"}
    assert tested == Counter(
        set(range(len(TRIALS))) - (first_day if protocol == "session" else set())
    )
    for plan in rounds:
        assert len(plan.tuning) > 0
        assert not set(plan.tuning) & set(np.concatenate(plan.tests))
        own = {TRIALS[i].subject == plan.subject for i in plan.pool}
        assert own == {protocol != "subject"}


def test_sessions_run_in_natural_order_and_calibration_comes_first():
    plan = plan_rounds(TRIALS, "session", calibrate=2)[1]
    assert {TRIALS[i].session for i in plan.pool} == {"day1", "day2"}
    assert {(TRIALS[i].session, TRIALS[i].repetition) for i in plan.calibration} == {
        ("day10", "1"),
        ("day10", "2"),
    }
    assert len(plan.tests[0]) == 20
    assert not set(plan.tests[0]) & set(plan.calibration)


def test_with_no_pipeline_it_runs_fifteen_and_writes_every_output(benchmark, sessions, tmp_path):
    hostile = {"0": "<script>alert(1)</script>", "1": "=1+1", "2": "$零_{"}
    trials = [
        replace(t, label=hostile[t.label]) for t in read_trials(sessions) if t.label in hostile
    ]
    write_trials(tmp_path / "t.csv", trials)
    outputs = ("--report", tmp_path / "r.html", "--csv", tmp_path / "r.csv")
    result = benchmark(tmp_path / "t.csv", "--protocol", "session", *outputs)
    assert (len(result["results"]), len(result["comparisons"])) == (15, 105)
    default = result["results"][-1]
    assert default["pipeline"] == "default"
    assert default["accuracy"] == pytest.approx(np.mean(list(default["per_subject"].values())))
    assert np.sum(default["confusion"], axis=1).tolist() == [12, 12, 12]
    page = (tmp_path / "r.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "http" not in page.replace("base64", "").split("<img")[0]
    with (tmp_path / "r.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert float(rows[0]["accuracy"]) == pytest.approx(result["results"][0]["accuracy"])
    assert not any(row["name"].startswith("=") for row in rows)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("windows", [(), ("--window", 800, "--step", 150)])
def test_shuffled_labels_score_at_chance(benchmark, sessions, protocol, windows):
    pipelines = ("--pipeline=td+knn", *(["--pipeline=default"] if protocol != "loo" else []))
    result = benchmark(sessions, "--protocol", protocol, "--shuffle-labels", *pipelines, *windows)
    assert max(each["accuracy"] for each in result["results"]) < 0.18


def test_leave_one_out_equals_refitting_from_scratch(benchmark, sessions, tmp_path, monkeypatch):
    monkeypatch.setattr(MKL, "CANDIDATES", MKL.CANDIDATES[:1])
    trials = [t for t in read_trials(sessions) if t.subject == "s02" and t.label in "0349"]
    write_trials(tmp_path / "t.csv", trials)
    (result,) = benchmark(tmp_path / "t.csv", "--protocol=loo", "--pipeline=3f+mkl")["results"]
    segments, labels = (
        [s for (s,) in load_examples(trials, Reading()).segments],
        [t.label for t in trials],
    )
    peer = make_pipeline(ThreeFeatures(500), StandardScaler(), SimpleMKL(10))
    counts = Counter(
        zip(labels, cross_val_predict(peer, segments, labels, cv=LeaveOneOut()), strict=True)
    )
    assert result["confusion"] == [[counts[a, b] for b in (*"0349", None)] for a in "0349"]
    assert result["accuracy"] < 1


def test_a_trial_without_a_motion_counts_as_wrong(benchmark, sessions, tmp_path):
    trials = [t for t in read_trials(sessions) if t.subject == "s01" and t.label in "15"]
    np.save(tmp_path / "still.npy", myomote.read_recording(trials[-1].file).signals[:600])
    untimed = {"start_s": None, "end_s": None, "rate": 500}
    for number, trial in enumerate(trials):
        period = slice(round(trial.start_s * 500), round(trial.end_s * 500))
        np.save(tmp_path / f"{number}.npy", myomote.read_recording(trial.file).signals[period])
        trials[number] = replace(trial, file=tmp_path / f"{number}.npy", **untimed)
    write_trials(tmp_path / "t.csv", [*trials, replace(trials[-1], file=tmp_path / "still.npy")])
    result = benchmark(tmp_path / "t.csv", "--pipeline=default")
    assert result["results"][0]["accuracy"] == pytest.approx(24 / 25)
    assert "No whole motion was found in 1 trial" in result["warnings"][0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--protocol=session", "--session=1"], "at least two sessions"),
        (["--protocol=subject", "--subject=s01"], "at least two subjects"),
        (["--calibrate=1"], "--protocol session"),
        (["--protocol=session", "--calibrate=6"], "nothing to test"),
        (["--window=5"], "at least 16 ms"),
        (["--window=9000"], "No trial holds"),
        (["--step=50"], "Add --window"),
    ],
)
def test_mistakes_are_named(cli, sessions, options, cause):
    outcome = cli("benchmark", sessions, "--jobs=1", *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_second_run_leaves_no_table_of_the_first_and_names_its_figures(cli, sessions, tmp_path):
    words = ("benchmark", sessions, "--gesture=0,1", "--protocol=session", "--jobs=1")
    words += ("--pipeline=td+lda", "--paper", tmp_path)
    (tmp_path / "benchmark_notes.md").write_text("mine")
    assert cli(*words, "--pipeline=td+knn").status == 0
    first = {file.name for file in tmp_path.iterdir()}
    (tmp_path / "benchmark_09_curve.svg").write_text("<dc:title>Myomote</dc:title>")
    outcome = cli(*words, "--overwrite", "--figures", tmp_path)
    gone = first - {file.name for file in tmp_path.iterdir()}
    assert gone == {f"benchmark_tests.{ending}" for ending in ("csv", "md", "tex")}
    assert outcome.err.endswith("not this one: benchmark_09_curve.svg.\n")


@pytest.mark.parametrize("value", [np.nan, -np.inf])
@pytest.mark.parametrize("classifier", ["lda", "rlda", "knn", "mkl", SVC()])
def test_features_that_are_no_numbers_are_named(sessions, value, classifier):
    def spoilt(segments):
        rows = np.log([each.std(axis=0) for each in segments])
        rows[0, 0] = value
        return rows

    mine = {"mine": (FunctionTransformer(spoilt), classifier)}
    with pytest.raises(myomote.MyomoteError, match="s01, mine: Your features hold NaN or inf"):
        myomote.benchmark(sessions, mine, subject="s01", session=1, gesture=["0", "1"])


def test_a_nan_in_a_test_trial_is_named_unless_the_pipeline_fills_it(sessions):
    def spoilt(segments):
        rows = np.log([each.std(axis=0) for each in segments])
        rows[0, 0] = np.nan if len(rows) == 2 else rows[0, 0]
        return rows

    chosen = {"subject": "s01", "session": 1, "gesture": ["0", "1"]}
    with pytest.raises(myomote.MyomoteError, match="Your features hold NaN"):
        myomote.benchmark(sessions, FunctionTransformer(spoilt), **chosen)
    filled = make_pipeline(FunctionTransformer(spoilt), SimpleImputer(), SVC())
    assert myomote.benchmark(sessions, {"filled": filled}, **chosen).accuracy["filled"] > 0.8


def test_a_trial_listed_twice_is_refused(cli, sessions):
    assert "listed twice" in cli("benchmark", sessions, sessions).err


def test_cores_and_a_dask_cluster_give_the_same_results(cli, sessions):
    from distributed import LocalCluster

    def results(*options):
        words = (sessions, "--protocol=session", "--pipeline=td+svm", "--pipeline=default")
        words += ("--gesture=0,3,4,9",)
        found = cli("benchmark", *words, "--json", *options).json["results"]
        return [(each["confusion"], each["chosen"]) for each in found]

    # Over TCP every task is pickled, as for another process, which would take seconds to start.
    here = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    with LocalCluster(n_workers=1, dashboard_address="127.0.0.1:0", **here) as cluster:
        on_dask = results("--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert on_dask == results("--jobs=1") == results("--jobs=2")


@pytest.mark.parametrize(
    ("name", "options", "target"),
    [
        ("biopatrec", ["--window=200", "--step=50"], 0.93),
        ("3dc", ["--protocol=session", "--window=250", "--step=125"], 0.93),
    ],
)
def test_the_default_holds_its_level_on_real_data(benchmark, shared_data, name, options, target):
    result = benchmark(shared_data / name / "trials.csv", "--pipeline=default", *options)
    assert result["results"][0]["accuracy"] >= target


def test_the_default_holds_its_level_on_the_next_day(shared_data):
    """MyoDisCo's two days, from the sets that hold them as arrays, which are quicker to read."""
    trials = [
        replace(trial, session=day)
        for day, name in (("1", "daily"), ("2", "positions"))
        for trial in read_trials(shared_data / name)
        if trial.session == "1" and trial.label not in ("rest", "other")
    ]
    assert len(trials) == 2520
    assert myomote.benchmark(trials, "default", protocol="session").accuracy["default"] >= 0.88


def test_calibration_finds_a_real_band_turned_half_way_round(cli, benchmark, shared_data, tmp_path):
    listing = ("--pattern=myo_day{session}/*.txt", "--rate=200", "--skip=0")
    assert cli("trials", shared_data / "streams", *listing, "--out", tmp_path / "t.csv").status == 0
    words = (tmp_path / "t.csv", "--protocol=session", "--pipeline=default")
    plain, calibrated = (benchmark(*words, f"--calibrate={n}")["results"][0] for n in (0, 1))
    assert plain["accuracy"] < 0.2
    assert calibrated["accuracy"] > 0.75
