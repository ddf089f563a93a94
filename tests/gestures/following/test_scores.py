"""What `train` says of the follower, and choosing the sensitivity, on the simulated wearer."""

import re
from dataclasses import replace

import numpy as np
import pytest

import myomote
from myomote_sim import Armband, simulate_session
from myomote_sim.wearers.sessions import record


@pytest.fixture(scope="module")
def activity():
    wearer = Armband(3)
    for at in range(100):
        wearer.fidget(1.8 * at)
    return record(wearer, 180 * 500)


def n_starts(recording, model, sensitivity):
    events = myomote.follow(recording, model, sensitivity=sensitivity)
    return sum(event.event == "start" for event in events)


def test_the_score_is_of_trials_that_were_kept_back(brisk_model):
    assert brisk_model.following.right > 0.75
    recording = simulate_session(3, repetitions=4)
    texts = np.random.default_rng(0).permutation([cue.text for cue in recording.annotations])
    cues = tuple(replace(c, text=t) for c, t in zip(recording.annotations, texts, strict=True))
    score = myomote.train(replace(recording, annotations=cues)).following
    assert (score.confusion.sum(), score.right < 0.25) == (40, True)


def test_unlisted_gestures_between_the_trials_do_not_spoil_the_score():
    recording = simulate_session(3, repetitions=6)
    cues = tuple(cue for cue in recording.annotations if cue.text[-1] in "0568")
    assert myomote.train(replace(recording, annotations=cues)).following.right > 0.85


def test_train_prints_both_scores_and_says_what_the_pipeline_is_for(cli, sessions, tmp_path):
    words = ("train", sessions, "--subject=s01", "--session=1", "--out", tmp_path / "a.model")
    run = cli(*words, "--pipeline=td+lda", "--json")
    assert "--pipeline has no effect on following" in run.err
    model = myomote.load_model(tmp_path / "a.model")
    assert run.json["accuracy"] == model.accuracy
    assert run.json["following"]["right"] == model.following.right
    run = cli(*words)
    assert f"With --follow, cross-validated: {model.following.right:.1%} right" in run.out
    assert "no effect" not in run.err


@pytest.mark.filterwarnings("ignore::myomote.MyomoteWarning")
def test_the_quiet_sensitivity_is_the_highest_that_keeps_to_the_rate(brisk_model, activity):
    chosen = myomote.quiet_sensitivity(activity, brisk_model, per_hour=110)
    assert (
        n_starts(activity, brisk_model, chosen)
        <= 5
        < n_starts(activity, brisk_model, chosen + 0.05)
    )


def test_recognize_takes_its_sensitivity_from_activity(cli, brisk_model, activity, worn, tmp_path):
    myomote.save_model(brisk_model, tmp_path / "a.model")
    myomote.write_edf(tmp_path / "busy.edf", activity)
    myomote.write_edf(
        tmp_path / "dead.edf", replace(activity, signals=activity.signals * [1, 0, 1, 1])
    )
    myomote.write_edf(tmp_path / "a.edf", worn()[0])
    words = ("recognize", tmp_path / "a.edf", "--model", tmp_path / "a.model", "--follow")
    run = cli(*words, "--quiet-on", tmp_path / "busy.edf", "--per-hour=100")
    chosen = myomote.quiet_sensitivity(tmp_path / "busy.edf", brisk_model, per_hour=100)
    assert f"Sensitivity {chosen:g}:" in run.err
    assert (
        run.out == cli(*words, f"--sensitivity={chosen}").out != cli(*words, "--sensitivity=1").out
    )
    assert "in which every channel" in cli(*words, "--quiet-on", tmp_path / "dead.edf").err
    partly = activity.signals.copy()
    partly[: round(60 * activity.rate), 1] = 0
    with pytest.warns(myomote.MyomoteWarning) as told:
        myomote.quiet_sensitivity(replace(activity, signals=partly), brisk_model, per_hour=100)
    assert re.match(
        r"Channel ED: flat.*\n6\d s .* left out", "\n".join(str(w.message) for w in told)
    )
    for mistake in (["--per-hour=5"], ["--quiet-on", tmp_path / "busy.edf", "--sensitivity=0.2"]):
        assert cli(*words, *mistake).status == 2
    assert "no effect without --follow" in cli(*words[:4], "--no-self-tune").err


def test_too_many_channels_are_refused_before_any_fitting():
    arrays = np.random.default_rng(0).normal(size=(6, 500, 129))
    with pytest.raises(myomote.MyomoteError, match=r"129 channels.* at most 128"):
        myomote.train(arrays, labels=list("ababab"), rate=500)
