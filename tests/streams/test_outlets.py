import json
import socket
import threading

import numpy as np
import pytest

import myomote
from myomote.streams.outlets import Outlets
from myomote.streams.replay import ReplaySource
from myomote_sim import simulate_session


def test_other_outlets_outlast_a_reader_that_leaves():
    def gone(event):
        raise BrokenPipeError

    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(10)
        outlets = Outlets(udp=str(receiver.getsockname()[1]), callback=gone)
        with pytest.warns(myomote.MyomoteWarning, match="has gone") as told:
            for label in "12":
                outlets.send_event({"label": label})
        assert [json.loads(receiver.recv(99))["label"] for _ in range(2)] == ["1", "2"]
    assert len(told) == 1


def test_events_arrive_by_udp(cli, sessions, model_file):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(10)
        options = ("--model", model_file, "--duration=10", "--udp", receiver.getsockname()[1])
        lines = cli(
            "recognize", sessions / "s01_session2.edf", "--jsonl", *options
        ).out.splitlines()
        assert len(lines) >= 3
        assert [json.loads(receiver.recv(999)) for _ in lines] == list(map(json.loads, lines))


def test_a_bad_udp_address_is_named():
    with pytest.raises(myomote.MyomoteError, match="HOST:PORT"):
        Outlets(udp="127.0.0.1:seven")


def test_signals_and_markers_cross_lsl_whole(name):
    import pylsl

    session, outlets = simulate_session(repetitions=1), Outlets(lsl=name)
    session.lost[700:750], session.signals[700:750] = True, session.signals[699]
    outlets.start_signals(session.info)
    markers = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"{name}-gestures", timeout=20)[0])
    markers.open_stream(timeout=20)
    assert markers.info(timeout=20).session_id() == "myomote-tests"
    with myomote.open_source(f"lsl:{name}") as source:
        assert (source.info.channels, source.info.kind) == (session.channels, "emg")
        # An inlet is open a moment before its outlet begins to keep samples for it.
        assert outlets._signals._outlet.wait_for_consumers(20)
        for block in ReplaySource(session, block_s=1):
            outlets.send_block(block)
        blocks = []
        for block in source:
            blocks.append(block)
            if block.start + len(block.lost) >= session.n_samples:
                break
    assert np.array_equal(np.concatenate([each.signals for each in blocks]), session.signals)
    assert np.array_equal(np.concatenate([each.lost for each in blocks]), session.lost)
    outlets.send_event({"label": None})
    outlets.send_event({"label": "七"})
    assert markers.pull_sample(timeout=20)[0] == ["七"]


def test_another_amplifier_is_recorded_in_microvolts_with_its_gap(cli, name, tmp_path):
    import pylsl

    info = pylsl.StreamInfo(name, "EEG", 2, 250, "float32", name)
    info.set_channel_labels(["O1", "O2"])
    info.set_channel_units(["millivolts", "millivolts"])
    outlet = pylsl.StreamOutlet(info)
    samples = np.random.default_rng(0).normal(0, 0.05, (500, 2)).astype(np.float32)

    def amplifier():
        outlet.wait_for_consumers(20)
        outlet.push_chunk(samples[:250], 100.0)
        outlet.push_chunk(samples[250:], 101.4)

    threading.Thread(target=amplifier).start()
    result = cli("record", f"lsl:{name}", "--out", tmp_path / "a.edf", "--duration=2.4", "--json")
    kept = myomote.read_recording(tmp_path / "a.edf")
    assert (result.json["lost_samples"], kept.gaps) == (100, [(250, 350)])
    assert kept.signals[~kept.lost] == pytest.approx(1000 * samples, abs=0.1)
    assert (kept.channels, kept.info.units) == (("O1", "O2"), ("uV", "uV"))
