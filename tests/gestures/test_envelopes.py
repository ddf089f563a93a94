"""Sensors that give an envelope. It is emulated here, from a real person's raw signal."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import myomote
from benchmarks.boards.wrist_holds import FOUR, wrist_holds
from benchmarks.public_sets import people_of
from myomote.evaluation.pieces import join_pieces
from myomote.evaluation.stream_score import stream_accuracy
from myomote_sim.wearers.envelope import as_envelope


def envelopes(rate):
    return wrist_holds(people_of("holds")[0], FOUR, partial(as_envelope, rate=rate, strong=60))


@pytest.fixture(scope="module")
def trained(shared_data, tmp_path_factory):
    (training, stream), path = envelopes(50), tmp_path_factory.mktemp("envelope") / "m"
    myomote.save_model(myomote.train(training), path)
    return path, stream


@pytest.mark.filterwarnings("error::myomote.MyomoteWarning")
def test_it_is_noticed_and_followed_at_50_hz_though_it_rests_at_zero(trained):
    model, stream = myomote.load_model(trained[0]), trained[1]
    assert (model.info.envelope, model.rate) == (True, 50)
    assert np.mean(stream.signals == 0) > 0.2
    assert stream_accuracy(myomote.follow(stream, model), stream.annotations) >= 0.9


def test_the_command_finds_no_fault_in_it(cli, trained, tmp_path):
    myomote.write_edf(tmp_path / "a.edf", trained[1])
    words = ("--model", trained[0], "--follow", "--duration", 30)
    result = cli("recognize", tmp_path / "a.edf", *words)
    named = [line.split()[3] for line in result.out.splitlines() if "start" in line]
    assert (result.status, result.err) == (0, "")
    assert named == [each.text for each in trained[1].annotations[:4]]


def test_a_live_score_finds_the_onsets_of_the_raw_signal_in_it(shared_data):
    raw, _ = wrist_holds(people_of("holds")[0], FOUR)
    ours, theirs = (join_pieces(each).onsets_s for each in (envelopes(50)[0], raw))
    assert np.median(np.abs(np.subtract(ours, theirs))) < 0.2


@pytest.mark.parametrize("use", [myomote.follow, myomote.recognize, myomote.adapt])
@pytest.mark.parametrize("given", ["raw sEMG", "an envelope"])
def test_a_model_for_the_other_kind_of_signal_says_so(shared_data, use, given):
    kinds = wrist_holds(people_of("holds")[0], FOUR), envelopes(200)
    (training, _), (trials, stream) = kinds if given == "an envelope" else kinds[::-1]
    model = myomote.train(training)
    with pytest.warns(myomote.MyomoteWarning) as told:
        use(model, trials, allow_faults=True) if use is myomote.adapt else list(use(stream, model))
    assert sum(f"looks like {given}" in str(each.message) for each in told) == 1


def test_the_command_does_not_take_an_envelope_for_a_clipping_channel(cli, shared_data, tmp_path):
    training, _ = wrist_holds(people_of("holds")[0], FOUR)
    myomote.save_model(myomote.train(training), tmp_path / "raw.model")
    np.save(tmp_path / "a.npy", envelopes(200)[1].signals)
    result = cli("recognize", tmp_path / "a.npy", "--rate", 200, "--model", tmp_path / "raw.model")
    assert (result.status, "looks like an envelope" in result.err) == (2, True)


def test_a_sensor_that_is_stuck_at_the_top_names_nothing(trained):
    stuck = replace(trained[1], signals=np.where([1, 0, 0, 0], 1023, trained[1].signals))
    with pytest.warns(myomote.MyomoteWarning, match="clipping"):
        assert not list(myomote.follow(stuck, trained[0]))


@pytest.mark.parametrize(
    ("rate", "envelope", "message"), [(25, None, "at least 50 Hz"), (50, False, "envelope=True")]
)
def test_too_slow_a_rate_is_refused(shared_data, rate, envelope, message):
    with pytest.raises(myomote.MyomoteError, match=message):
        myomote.train(envelopes(rate)[0], envelope=envelope)
