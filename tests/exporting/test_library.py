"""The exported C, built for this computer and for an emulated Uno, on a real person's sEMG."""

import itertools
from contextlib import nullcontext
from dataclasses import asdict, replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import myomote
from benchmarks.boards.replaying import build_replay, replayed, starts_in
from benchmarks.boards.wrist_holds import FOUR, as_counts, wrist_holds
from benchmarks.public_sets import people_of
from myomote.evaluation.stream_score import answers, outcome_of
from myomote.gestures.small.fitting import fit_small
from myomote.gestures.small.frames import rectified_frames
from myomote_sim.wearers.envelope import as_envelope
from tests.arduino.workshop import Workshop
from tests.conftest import ROOT

ODD_NAME = '七 "*/\\??/%s\n'
CHECKED = ("-O1", "-fsanitize=undefined", "-fno-sanitize-recover=all")


def wearer_with(sensor, folder):
    training, stream = wrist_holds(people_of("holds")[0], FOUR, sensor)
    names = {"pronation": ODD_NAME}
    training = [replace(each, label=names.get(each.label, each.label)) for each in training]
    pieces = [replace(each, text=names.get(each.text, each.text)) for each in stream.annotations]
    myomote.save_model(model := myomote.train(training), folder / "m")
    return SimpleNamespace(
        model=model, file=folder / "m", training=training, signals=stream.signals, pieces=pieces
    )


@pytest.fixture(scope="module")
def raw(shared_data, program, tmp_path_factory):
    program("cc")
    return wearer_with(as_counts, tmp_path_factory.mktemp("raw"))


@pytest.fixture(scope="module")
def envelope(shared_data, tmp_path_factory):
    sensor = partial(as_envelope, rate=50, strong=100)
    return wearer_with(sensor, tmp_path_factory.mktemp("envelope"))


@pytest.fixture(params=["raw", "envelope"])
def wearer(request):
    return request.getfixturevalue(request.param)


def with_faults(signals, rate):
    """After 20 s one channel is flat for 3 s, then railed, and then all stall for a moment."""
    faulty, second = signals[: 45 * rate].copy(), np.arange(45 * rate) / rate
    faulty[(second > 20) & (second < 23), 1] = 512
    swings = np.where(np.sin(2 * np.pi * 50 * second) > 0, 1023, 0)
    faulty[:, 2] = np.where((second > 29) & (second < 31), swings, faulty[:, 2])
    faulty[(second > 39) & (second < 39.4)] = 500
    return faulty


def test_the_full_follower_gives_the_events_of_the_host(wearer, tmp_path):
    model, signals = wearer.model, wearer.signals[: round(45 * wearer.model.rate)]
    signals = signals if model.info.envelope else with_faults(signals, 500)
    myomote.export(model, tmp_path, sensitivity=0.4)
    found = replayed(build_replay(tmp_path, ["-O0"]), signals, "--levels")
    options = {"rate": model.rate, "self_tune": False, "levels": True, "sensitivity": 0.4}
    with pytest.warns(myomote.MyomoteWarning) if not model.info.envelope else nullcontext():
        expected = [asdict(each) for each in myomote.follow(signals, model, **options)]
    assert len(starts_in(found)) >= 4
    assert found == [pytest.approx(each, abs=2e-3) for each in expected]


def test_the_small_follower_names_them_as_its_cross_validated_twin_does(wearer, tmp_path):
    model = wearer.model
    assert myomote.export(model, tmp_path, small=True).score.right > 0.8
    events = replayed(replay := build_replay(tmp_path, CHECKED), wearer.signals, "--levels")
    starts, (twin, _) = starts_in(events), fit_small(model, 0.5)
    given = zip(answers(starts, wearer.pieces), wearer.pieces, strict=True)
    assert sum(outcome_of(own, piece.text) == "right" for own, piece in given) >= 10
    assert ODD_NAME in {each.label for each in starts}
    frames, stops = rectified_frames(wearer.signals, wearer.signals[:, 0] < 0, model.segmentation)
    assert [each[:2] for each in starts] == [
        (pytest.approx(stops[at] / model.rate, abs=0.11), twin.gestures[gesture])
        for at, gesture in twin.starts(frames)
    ]
    strengths = [each["strength"] for each in events if each["event"] == "level" and each["label"]]
    assert 0.7 < np.median(strengths) < 1.3
    onsets, rate = {each.label: round(each.time_s * model.rate) for each in starts}, int(model.rate)
    before, hold = (wearer.signals[onsets[each] :][:rate] for each in ("extension", "fist"))
    for pause_s, is_deliberate in ((2.4, True), (1.2, False)):
        again = np.vstack([before, wearer.signals[: round(pause_s * rate)], hold])
        assert replayed(replay, again, "--levels")[-2].get("deliberate", True) == is_deliberate
    # The sanitiser stops the program at any overflow.
    replayed(replay, np.random.default_rng(0).choice([0, 1, 4094, 4095], (3000, 4)))
    if not model.info.envelope:
        hum = 100 * np.sin(2 * np.pi * 50 * np.arange(len(wearer.signals)) / model.rate)
        humming = starts_in(replayed(replay, wearer.signals + hum[:, None] * [1, 0.5, 0, -1]))
        assert [each.label for each in humming if each.time_s > 1] == [e.label for e in starts]


def test_a_hold_is_deliberate_only_if_it_and_the_rest_before_it_are_as_trained(raw, tmp_path):
    myomote.export(raw.model, tmp_path, small=True)
    replay = build_replay(tmp_path)
    start = next(e for e in starts_in(replayed(replay, raw.signals)) if e.label == "extension")
    hold = raw.signals[round(500 * start.time_s) :][:1000]
    rest = np.vstack([raw.signals[:900]] * 2)

    def is_deliberate(rest_gains, hold_gains):
        swings = np.vstack([(rest - 512) * rest_gains, (hold - 512) * hold_gains])
        events = replayed(replay, 512 + swings, "--levels")
        assert [each.label for each in starts_in(events)] == [events[-2]["label"]] == ["extension"]
        assert events[-2]["strength"] > 0.5
        return events[-2].get("deliberate", True)

    assert is_deliberate(1, 1)
    assert not is_deliberate(1, [1, 1, 1, 0.25])
    assert not is_deliberate([1, 3, 1, 1], 1)


def test_a_channel_that_goes_flat_starts_no_wrong_gesture(raw, tmp_path):
    myomote.export(raw.model, tmp_path, small=True)
    replay, named = build_replay(tmp_path), set()
    for piece, channel in itertools.product(raw.pieces, range(4)):
        signals = raw.signals[round(500 * piece.onset_s) :][:2700].copy()
        signals[2010:, channel] = signals[2010, channel]
        named |= {(piece.text, each.label) for each in starts_in(replayed(replay, signals))}
    assert named == {(piece.text, piece.text) for piece in raw.pieces}


def test_a_quiet_channel_may_stand_still_except_at_a_start(shared_data, program, tmp_path):
    program("cc")

    def muffled(recording):
        signals = recording.signals.copy()
        signals[:, 3] = 512 + (np.arange(len(signals)) % 300 < 60) * (np.arange(len(signals)) % 2)
        return replace(recording, signals=signals)

    wearer = wearer_with(lambda recording: muffled(as_counts(recording)), tmp_path)
    myomote.export(wearer.model, library := tmp_path / "library", small=True)
    starts = starts_in(replayed(replay := build_replay(library), wearer.signals))
    given = answers(starts, wearer.pieces)
    outcomes = [outcome_of(own, e.text) for own, e in zip(given, wearer.pieces, strict=True)]
    assert outcomes.count("right") >= 9
    flat = wearer.signals[: round(500 * starts[0].time_s)].copy()
    flat[-50:, 3] = 512
    assert not starts_in(replayed(replay, flat))


def test_an_uno_names_gestures_and_turns_a_servo_once_it_is_woken(cli, raw, program, tmp_path):
    library = tmp_path / "libraries/Myomote"
    actions = "[wake]\ngesture = 'fist'\nhold_s = 0.5\nawake_s = 1.5\n"
    actions += "[gestures.extension]\npin = 13\n"
    (tmp_path / "a.toml").write_text(actions + "servo = { pin = 9, rest = 10, full = 170 }")
    result = cli("export", raw.file, "--out", library, "--small", "--actions", tmp_path / "a.toml")
    assert "Cross-validated: " in result.out
    replay = build_replay(library, ["-O0"])
    onsets = {
        e.label: round(500 * e.time_s) for e in starts_in(replayed(replay, raw.signals))[::-1]
    }
    wake, gesture = (raw.signals[onsets[each] - 300 :][:650] for each in ("fist", "extension"))
    signals = np.vstack([wake, gesture, *[raw.signals[:450]] * 3])
    workshop = Workshop(tmp_path, program)
    lines, ram, load = workshop.run_example(library, signals, 500)
    events = replayed(replay, signals, "--levels")
    told = [f"{e['time_s']:.2f} {e['event']} {e['label']}" for e in events if e["event"] != "level"]
    assert [line for line in lines if "actions" not in line] == told
    assert [line.split()[-1] for line in lines if "actions" in line] == ["armed", "off"]
    assert workshop.pulse_errors_us(9, events, "extension").max() < 15
    assert np.ptp(workshop.pulses(9)[1]) > 1000
    (held_s,) = [e["duration_s"] for e in events if e["event"] == "end"][1:]
    assert workshop.pulses(13)[1] / 1e6 == pytest.approx([held_s], abs=0.01)
    estimate = myomote.export(raw.model, tmp_path / "again", small=True).on_an_uno
    assert (ram, load) == pytest.approx(estimate, rel=0.15)


def test_a_new_export_keeps_the_edited_sketch_and_no_stale_source(cli, raw, tmp_path):
    assert cli("export", raw.file, "--out", tmp_path, "--json").json["on_an_uno"] is None
    (config := tmp_path / "examples/Gestures/config.h").write_text("mine")
    assert cli("export", raw.file, "--out", tmp_path, "--small").status == 0
    assert (config.read_text(), list(tmp_path.glob("src/*/full/*"))) == ("mine", [])
    (tmp_path / "src/myomote_model.h").write_text("another library")
    assert "--overwrite" in cli("export", raw.file, "--out", tmp_path).err


def test_a_new_export_that_drops_the_actions_says_so(cli, raw, tmp_path):
    words = ("export", raw.file, "--out", tmp_path / "library")
    (actions := tmp_path / "a.toml").write_text(f'[gestures."{raw.model.labels[0]}"]\npin = 13')
    told = [cli(*words, *more).err for more in (["--actions", actions], [], [])]
    assert ["again with --actions" in each for each in told] == [False, True, False]


def test_a_model_that_would_not_work_or_fit_is_told(raw, tmp_path):
    def export(model):
        myomote.export(model, tmp_path, small=True)

    with pytest.raises(myomote.MyomoteError, match=r"earlier release.*Train it again"):
        export(ROOT / "tests/compatibility/model_2/held.model")
    with pytest.raises(myomote.MyomoteError, match="needs at least 2 firm trials"):
        export(myomote.adapt(raw.model, [e for e in raw.training if e.repetition == "1"]))
    with pytest.raises(myomote.MyomoteError, match=r"of an Uno's time.* lower rate"):
        export(replace(raw.model, info=replace(raw.model.info, rate=2000.0)))
    assert not list(tmp_path.iterdir())
    trials = raw.model.small_trials
    mixed = replace(trials, labels=tuple(np.random.default_rng(0).permutation(trials.labels)))
    with pytest.warns(myomote.MyomoteWarning, match="will not work well"):
        export(replace(raw.model, small_trials=mixed))
    with pytest.warns(myomote.MyomoteWarning, match="no cross-validated score"):
        assert len(repr(myomote.export(replace(raw.model, following=None), tmp_path))) < 500
