"""Following and self-tuning on public recordings. benchmarks/following.py has the full scores."""

import functools
from dataclasses import replace

import numpy as np
import pytest

import myomote
from benchmarks.following_rows import (
    FOUR,
    ROWS,
    _three_repetitions,
    _with_margins,
    changed,
    strength_correlations,
    tally,
)
from benchmarks.public_sets import SPLITS, UNTRAINED_SPLITS, weights_without
from myomote import Follower, MyomoteWarning
from myomote.evaluation.live import Listening, score_live
from myomote.evaluation.pieces import in_stream_order, join_pieces
from myomote.evaluation.scores import LiveScore
from myomote.gestures.following import decision

pytestmark = [
    pytest.mark.usefixtures("shared_data"),
    pytest.mark.filterwarnings("ignore::myomote.MyomoteWarning"),
]
FIXED = Listening(self_tune=False)


@pytest.fixture(autouse=True)
def weights_that_never_saw_these_people(monkeypatch):
    """All who are named here are in the first half of their set."""
    monkeypatch.setattr(decision, "SHIPPED", weights_without("shapes", "s01"))


def right_after(model, listening, before, tests):
    stream = before + in_stream_order(tests, 0)
    return tally(model, listening, stream, skip=len(before)).share("right")


@functools.cache
def trained(name, person):
    training, tests = (SPLITS | UNTRAINED_SPLITS)[name].pieces(person)
    return myomote.train(training, pipeline="td+lda"), training, tests


def score(model, tests, listening=None):
    return score_live(LiveScore(""), model, tests, listening or Listening(), 0)


@pytest.mark.parametrize(
    ("name", "person"),
    [("holds", "p10000"), ("holds", "p45744"), ("taps", "s01"), ("effort", "s05")],
    ids=["weak holds", "pulses", "one trial a file", "steady holds"],
)
def test_gestures_are_named_once_and_early(name, person):
    model, _, tests = trained(name, person)
    result = score(model, tests)
    assert result.accuracy >= 0.9
    assert result.delay_s < 0.55


def test_a_published_pipeline_names_real_holds_as_they_begin():
    _, training, tests = trained("holds", "p10000")
    result = score(myomote.train(training, pipeline="td+lda", follow_with="td+lda"), tests)
    assert result.accuracy >= 0.8
    assert result.delay_s < 0.55


def test_steady_holds_train_without_any_rest():
    _, training, tests = trained("effort", "s05")
    model = myomote.train([each for each in training if each.label != "rest"], pipeline="td+lda")
    result = score(model, tests)
    assert (result.accuracy >= 0.85, result.rest_starts) == (True, 0)


def test_strength_rises_with_the_stated_effort():
    model, _, tests = trained("effort", "s05")
    assert np.median(strength_correlations(model, tests)) > 0.9


def test_a_turned_band_is_found_told_and_kept(tmp_path):
    model, _, tests = trained("turned band", "s08")
    rests = [each for each in tests if each.label == "rest"]
    gestures = in_stream_order([each for each in tests if each.label != "rest"], 0)
    follower = Follower(model)
    with pytest.warns(MyomoteWarning, match="turned by about 1 electrode"):
        follower.process(join_pieces(gestures[:16], rests).recording.signals)
    assert abs(follower.tuning.turn) == pytest.approx(1, abs=0.35)
    myomote.save_model(follower.tuned_model(), tmp_path / "tuned.model")
    later = gestures[16:] + rests
    assert score(model, later, FIXED).accuracy < 0.5
    assert score(myomote.load_model(tmp_path / "tuned.model"), later, FIXED).accuracy > 0.85
    with pytest.raises(myomote.MyomoteError, match="self-tuned"):
        myomote.export(tmp_path / "tuned.model", tmp_path / "library", small=True)


@pytest.mark.parametrize("channel", [0, 3])
def test_a_dead_electrode_with_a_little_noise_is_no_turned_band_and_is_not_saved(channel):
    pieces = _with_margins("shapes", "s05", FOUR)
    model, tests = _three_repetitions(Listening(), pieces, range(1, 4))
    dead = join_pieces(tests[10:40]).recording.signals.copy()
    dead[:, channel] = np.random.default_rng(0).integers(-1, 2, len(dead))
    follower = Follower(model)
    follower.process(join_pieces(tests[:10]).recording.signals)
    before = follower.tuned_model()
    with pytest.warns(MyomoteWarning, match="check the electrodes") as told:
        follower.process(dead)
    assert [each for each in told if "band" in str(each.message)] == []
    after = follower.tuned_model()
    right = [tally(each, FIXED, tests[40:]).share("right") for each in (before, after)]
    assert right[1] >= right[0] > 0.5


def test_holds_teach_more_than_their_beginnings():
    model, _, tests = trained("turned band", "s16")
    assert score(model, tests).accuracy >= 0.87


def test_hand_shapes_on_four_channels_are_seldom_named_wrongly():
    found = ROWS["shapes"][0]("shapes", "s09", Listening())["shapes, four channels"]
    assert (found.share("right") >= 0.88, found.share("wrong") <= 0.06) == (True, True)


def test_a_day_of_activity_starts_few_gestures_and_teaches_nothing():
    day = ROWS["a day"][0]("daily", "s01", Listening())["a day"]
    assert (day.share("right") >= 0.9, day.false_starts / day.minutes <= 0.5) == (True, True)
    fresh, later = ROWS["after activity"][0]("daily", "s01", Listening()).values()
    assert later.outcomes["right"] >= fresh.outcomes["right"] - 1


def test_calibration_serves_the_follower():
    model, _, tests = trained("turned band", "s08")
    adapted = myomote.adapt(model, [each for each in tests if each.repetition == "1"])
    assert score(adapted, [each for each in tests if each.repetition != "1"], FIXED).accuracy > 0.85


def test_calibration_is_not_led_astray_by_its_last_trial():
    """Two of this person's gestures differ so much in session 2 that each fits a turned band."""
    model, _, tests = trained("holds, again", "p22222")
    adapted = myomote.adapt(model, [each for each in tests if each.repetition == "1"])
    assert score(adapted, [each for each in tests if each.repetition != "1"]).accuracy > 0.85


def test_calibrating_day_after_day_does_not_make_the_follower_lax():
    model, _, tests = trained("turned band", "s08")
    usual = model.templates.usual
    for repetition in "12345678":
        model = myomote.adapt(model, [each for each in tests if each.repetition == repetition])
    assert np.all(model.templates.usual < 3 * usual)


@pytest.mark.parametrize(
    "change",
    [lambda x: x / 2, lambda x: x * 3, lambda x: x[:, ::-1], lambda x: np.roll(x, 4, axis=1)],
    ids=["half the gain", "more gain", "mirrored", "half a turn"],
)
def test_the_wearer_need_not_recalibrate(change):
    model, _, tests = trained("taps", "s01")
    assert score(model, changed(tests[:45], change)).accuracy >= 0.88


@pytest.mark.parametrize("person", ["s01", "s03"])
def test_a_band_that_is_turned_in_mid_stream_is_found(person):
    model, _, tests = trained("taps", person)
    turned = changed(tests[27:72], lambda signals: np.roll(signals, 3, axis=1))
    before = in_stream_order(tests[:27], 0) + turned[:18]
    assert right_after(model, Listening(), before, turned[18:]) >= 0.9


@pytest.mark.parametrize("what", ["one gesture", "hard grips", "rest", "untrained"])
def test_self_tuning_does_not_run_away(what, shared_data):
    _, training, tests = trained("taps", "s01")
    strangers = [each for each in training if each.label in ("snap", "hand_open")]
    model = myomote.train([each for each in training if each not in strangers], pipeline="td+lda")
    grips = [each for each in tests if each.label == "hand_close"]
    files = sorted((shared_data / "myodisco/S1/day1").glob("*_C_9_*"))
    before = {
        "one gesture": grips * 5,
        "hard grips": changed(grips[:3], lambda signals: 4 * signals),
        "rest": [replace(grips[0], recording=myomote.read_recording(f, rate=200)) for f in files]
        * 15,
        "untrained": strangers * 3,
    }[what]
    known = [each for each in tests[:45] if each.label in model.labels]
    assert right_after(model, Listening(), before, known) >= 0.9


def test_untrained_movements_are_ignored_and_a_lost_follower_says_so():
    model, _, tests = trained("untrained, holds", "p41924")
    assert score(model, tests).untrained_named <= 0.3
    follower = Follower(model)
    with pytest.warns(MyomoteWarning, match="calibrate"):
        follower.process(join_pieces(tests).recording.signals)
    assert (follower.tuning.lost, follower.tuning.turn) == (True, None)


def test_other_trials_teach_what_to_ignore():
    """Among gestures, where an untrained movement is hardest to ignore."""
    _, training, tests = trained("taps", "s03")
    alike = ("finger_gun", "thumbs_up")
    without = [each for each in training if each.label not in alike]
    taught = [replace(each, label="other") if each.label in alike else each for each in training]
    before, after = (
        tally(myomote.train(each, pipeline="td+lda"), Listening(), in_stream_order(tests, 0))
        for each in (without, taught)
    )
    assert np.mean(after.untrained) < min(np.mean(before.untrained) / 2, 0.25)
    assert after.share("right") >= 0.9


def test_sessions_with_the_band_turned_between_them_train_one_model():
    _, training, _ = trained("taps", "s01")
    turned = changed(training[:45], lambda signals: np.roll(signals, 2, axis=1))
    sessions = [replace(each, session="0") for each in turned] + training[45:]
    mixed, plain = (
        myomote.train(each, pipeline="td+lda").templates for each in (sessions, training)
    )
    assert mixed.means == pytest.approx(plain.means, abs=0.05)


def test_a_channel_with_far_less_gain_still_counts(shared_data):
    """The fourth channel of this set is some fifty times weaker than the others."""
    offline = myomote.benchmark(shared_data / "days", "default", protocol="session", window_ms=250)
    assert offline.accuracy["default"] > 0.913
