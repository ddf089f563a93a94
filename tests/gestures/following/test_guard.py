from dataclasses import replace

import numpy as np
import pytest

import myomote
from myomote.evaluation.stream_score import stream_accuracy
from myomote.gestures.following.guard import Guard
from myomote_sim import simulate_session

RATE = 500
HUM = np.sin(np.arange(4 * RATE) * 2 * np.pi * 50.1 / RATE)
NOISE = np.random.default_rng(0).normal(size=4 * RATE)


def paused_times(middle, limits):
    """Four seconds of one channel's `middle`, between rests."""
    values = np.clip(np.r_[20 * NOISE, middle, 20 * NOISE], -1000, 1000)
    signals = np.c_[np.tile(NOISE, 3), values]
    guard = Guard(myomote.StreamInfo(RATE, ("a", "b"), ("uV", "uV"), limits=limits))
    for start in range(0, len(signals), 25):
        guard.process(signals[start : start + 25], np.zeros(25, bool))
        assert {fault.channel for fault in guard.faults} <= {"b"}
        if guard.faults:
            yield (start + 25) / RATE - 4


@pytest.mark.parametrize("limits", [((-1000, 1000),) * 2, None], ids=["known", "unknown"])
@pytest.mark.parametrize(
    ("middle", "within_s"),
    [(9000 * HUM, 0.25), (2000 + 0 * HUM, 0.25), (0 * HUM, 1.05)],
    ids=["open", "at the rail", "flat"],
)
def test_a_fault_pauses_soon_and_until_it_is_mended(middle, within_s, limits):
    times = list(paused_times(middle, limits))
    assert 0 < times[0] <= within_s
    assert 4 < times[-1] < 5.5
    assert np.diff(times).max() < 0.06


def test_a_strong_hold_that_clips_a_fifth_of_its_samples_does_not():
    assert list(paused_times(780 * NOISE, ((-1000, 1000),) * 2)) == []


def test_the_same_samples_are_spoilt_however_the_stream_is_cut():
    signals = np.r_[20 * NOISE, np.clip(9000 * HUM, -1000, 1000), 20 * NOISE, 0 * HUM][:, None]
    lost = np.arange(len(signals)) % 50 == 0

    def verdicts(size):
        guard = Guard(myomote.StreamInfo(RATE, ("a",), ("uV",)))
        parts = [slice(at, at + size) for at in range(0, len(lost), size)]
        spoilt, faults = zip(*(guard.process(signals[p], lost[p]) for p in parts), strict=True)
        return np.concatenate(spoilt).tolist(), [f.verdict for some in faults for f in some]

    assert verdicts(7) == verdicts(len(lost))
    assert verdicts(7)[1] == ["clipping", "flat"]


def test_a_quiet_channel_of_a_coarse_converter_is_no_fault():
    guard = Guard(myomote.StreamInfo(RATE, ("a",), ("uV",)))
    spoilt, faults = guard.process((NOISE > 0)[:, None] * 1.0, np.zeros(len(NOISE), bool))
    assert (spoilt.any(), faults) == (False, [])


@pytest.mark.parametrize("value", [0.0, 5000.0], ids=["flat", "railed"])
def test_a_follower_neither_names_nor_learns_during_a_fault(brisk_model, worn, value):
    recording, made = worn()
    signals = recording.signals.copy()
    start, stop = (round(RATE * made[at].onset_s) - 600 for at in (8, 22))
    signals[start:stop, 1] = value
    for allowed in (False, True):
        follower = myomote.Follower(brisk_model, allow_faults=allowed)
        with pytest.warns(myomote.MyomoteWarning, match="Channel ED: .* until it is mended"):
            follower.process(signals[: start + RATE])
        before = follower.tuning
        during = follower.process(signals[start + RATE : stop])
        assert follower.tuning == before
        assert allowed or [each for each in during if each.event == "start"] == []
        after = follower.process(signals[stop:])
        assert stream_accuracy(after, made[23:]) >= 6 / 7


def test_a_channel_that_was_dead_in_training_is_not_missed(worn):
    def without_one(recording):
        return replace(recording, signals=recording.signals * [1, 1, 1, 0])

    training, (recording, made) = simulate_session(3, repetitions=4), worn()
    with pytest.warns(myomote.MyomoteWarning, match="flat"):
        model = myomote.train(without_one(training), allow_faults=True)
    assert model.templates.alive.tolist() == [True, True, True, False]
    on_three = myomote.follow(recording, myomote.train(training, channels="1-3"), channels="1-3")
    accuracy = stream_accuracy(myomote.follow(without_one(recording), model), made)
    assert accuracy >= max(4 / 6, stream_accuracy(on_three, made) - 0.05)


def test_gestures_that_still_look_right_on_a_railed_channel_count_only_if_allowed(
    brisk_model, worn
):
    recording, _ = worn("5865")
    info = replace(recording.info, limits=((-1e6, 1e6),) * 4)
    signals = recording.signals + np.array([0, 0.99e6, 0, 0])
    for allowed, named in ((False, ""), (True, "5865")):
        follower = myomote.Follower(brisk_model, info, allow_faults=allowed)
        with pytest.warns(myomote.MyomoteWarning, match="Channel ED: clipping"):
            events = follower.process(signals)
        assert "".join(each.label for each in events if each.event == "start") == named
        assert follower.tuning.movements == 0
