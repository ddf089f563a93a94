import contextlib
import json
import math
import os
import signal
import subprocess
import sys
import threading
import time

import mne
import numpy as np
import pytest

from myomote.recordings.read import read_recording
from myomote_sim.motes import sensor_mote
from myomote_sim.motes.base import Faults, VirtualBase
from myomote_sim.motes.network import Network
from myomote_sim.motes.replay import ReplaySensor
from tests.link.signals import (
    KnownSensor,
    counts,
    index_of,
    misalignment_s,
    n_written,
    pattern,
    until,
)
from tests.streams.stand_ins import in_thread

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def fast_base(*sensors, **faults):
    return VirtualBase(sensors, speed=math.inf, faults=Faults(**faults))


@contextlib.contextmanager
def started(*words, prelude="pass"):
    code = f"{prelude}; from myomote.cli.main import main; main()"
    command = [sys.executable, "-c", code, *map(str, words)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            yield run
        finally:
            run.kill()


def assert_holds_pattern(path, at_least):
    recording = read_recording(path)
    expected = pattern(range(recording.n_samples))
    assert recording.n_samples >= at_least
    np.testing.assert_allclose(counts(recording.signals), expected, atol=1e-3)
    peer = mne.io.read_raw_edf(path, verbose="error").get_data().T * 1e6
    np.testing.assert_allclose(counts(peer[: recording.n_samples]), expected, atol=1e-2)
    return recording


def test_it_records_exactly_the_duration(cli, out):
    with fast_base(KnownSensor()) as base:
        base.press_button()
        result = cli("record", base.address, "--out", out, "--duration", 3.3, "--json").json
    assert (result["samples"], result["lost_samples"]) == (1650, 0)
    recording = assert_holds_pattern(out, 1650)
    assert (recording.n_samples, [a.text for a in recording.annotations]) == (1650, ["marker"])


def test_gaps_reach_the_file(cli, out):
    with fast_base(KnownSensor(20), loss=0.1) as base:
        result = cli("record", base.address, "--out", out, "--json").json
    recording = read_recording(out)
    assert result["lost_samples"] == recording.lost.sum() > 0
    indices = index_of(counts(recording.signals[~recording.lost]))
    np.testing.assert_array_equal(indices - indices[0], np.flatnonzero(~recording.lost))


def test_nothing_is_overwritten_unasked(cli, out):
    out.write_text("precious")
    with fast_base(KnownSensor(1)) as base:
        refused = cli("record", base.address, "--out", out)
        assert (refused.status, out.read_text()) == (2, "precious")
        assert cli("record", base.address, "--out", out, "--overwrite").status == 0
    assert_holds_pattern(out, 500)


@pytest.mark.parametrize("words", [("--duration", "0"), ("--duration", "nan"), ("--wait", "0")])
def test_impossible_times_are_refused(cli, out, words):
    refused = cli("record", "loop://", "--out", out, *words)
    assert refused.status == 2
    assert words[0] in refused.err


def test_a_flat_and_a_clipped_channel_are_named(cli, out):
    def faulty(indices):
        values = pattern(indices) // 2
        values[:, 1], values[:, 3] = 7, np.where(indices % 7 < 3, 2047, -2048)
        return values

    with fast_base(KnownSensor(9, waveform=faulty)) as base:
        result = cli("record", base.address, "--out", out)
    assert result.status == 0
    assert [result.err.count(text) for text in ("ED: flat", "FDS: clipping", "Warn")] == [1, 1, 2]


def test_a_file_is_a_source_too(cli, out, tmp_path):
    with fast_base(KnownSensor(2)) as base:
        cli("record", base.address, "--out", out)
    copy = tmp_path / "copy.edf"
    assert cli("record", out, "--out", copy, "--duration", 1, "--json").json["samples"] == 500
    assert_holds_pattern(copy, 500)


def test_a_recording_replays_unchanged(cli, out, tmp_path):
    with fast_base(KnownSensor(2)) as base:
        cli("record", base.address, "--out", out)
    with fast_base(ReplaySensor(read_recording(out))) as base:
        cli("record", base.address, "--out", tmp_path / "again.edf")
    assert_holds_pattern(tmp_path / "again.edf", 1000)


def sine_wearers(seconds, drift_ppm):
    """Both sensors see one 3 Hz wave, each through its own crystal."""

    def wearer(kind, rate, ppm):
        def wave(n):
            return np.outer(1500 * np.sin(2 * np.pi * 3 * n / (rate * (1 + ppm * 1e-6))), [1] * 4)

        return KnownSensor(seconds, kind, wave)

    return wearer("emg", 500, drift_ppm[0]), wearer("eeg", 333, drift_ppm[1])


@pytest.mark.parametrize(("words", "aligned"), [((), True), (("--no-align",), False)])
def test_two_drifting_sensors_are_aligned(cli, out, words, aligned):
    with fast_base(*sine_wearers(60, (80, -80)), drift_ppm=(80, -80)) as base:
        assert cli("record", base.address, "--out", out, *words, "--json").json["lost_samples"] == 0
    error_s = misalignment_s(out, 0, 59)
    assert error_s < 0.0003 if aligned else error_s > 0.008


def test_alignment_outlives_reboots_of_both_ends(cli, out):
    faults = {"drift_ppm": (80, -80), "reboots_s": (10.0,), "base_reboots_s": (5.0, 10.1)}
    with fast_base(*sine_wearers(45, (80, -80)), **faults) as base:
        assert cli("record", base.address, "--out", out, "--json").json["lost_samples"] > 0
    assert misalignment_s(out, 13, 43) < 0.0003


def test_one_sensor_records_on_when_the_other_dies(cli, out):
    with fast_base(KnownSensor(), KnownSensor(kind="eeg"), battery_life_s=4.01) as base:
        result = cli("record", base.address, "--out", out, "--duration", 15, "--json")
    assert "5E01 fell silent" in result.err
    streams = [(s["kind"], s["samples"], s["lost_samples"]) for s in result.json["streams"]]
    assert streams == [("emg", 7500, 5500), ("eeg", 4995, 0)]


def test_a_flat_battery_leaves_what_was_received(cli, out):
    with fast_base(KnownSensor(), battery_life_s=8.01) as base:
        result = cli("record", base.address, "--out", out, "--wait", 2.5)
    assert result.status == 2
    assert "Change it soon" in result.err
    assert "8.0 s received so far" in result.err
    assert read_recording(out).n_samples == 4000


@posix_only
def test_an_unplugged_base_leaves_what_was_received(cli, out):
    with VirtualBase([KnownSensor()], transport="pty", speed=10) as base:
        puller = threading.Thread(
            target=lambda: (until(lambda: n_written(out) > 1500), base.unplug())
        )
        puller.start()
        result = cli("record", base.address, "--out", out, "--wait", 2)
        puller.join()
    assert result.status == 2
    assert "USB plug" in result.err
    assert_holds_pattern(out, 1000)


@posix_only
def test_ctrl_c_ends_a_recording_in_good_order(out):
    with (
        VirtualBase([KnownSensor()], speed=10) as base,
        started("record", base.address, "--out", out, "--json") as run,
    ):
        until(lambda: n_written(out) > 1500)
        run.send_signal(signal.SIGINT)
        result = json.loads(run.communicate(timeout=60)[0])
    assert run.returncode == 0
    assert assert_holds_pattern(out, 1000).n_samples == result["samples"]


@posix_only
def test_after_kill_9_the_file_holds_all_that_was_sent(out):
    """The sensor stalls after 3.2 s, so whatever `record` kept in memory would be missed."""
    with (
        VirtualBase([KnownSensor()], speed=10, faults=Faults(outages=((3.21, math.inf),))) as base,
        started("record", base.address, "--out", out, "--wait", "inf") as run,
    ):
        until(lambda: n_written(out) == 1600)
        run.kill()
        assert run.wait() == -signal.SIGKILL
    assert_holds_pattern(out, 1600)


@posix_only
def test_kill_9_in_mid_write_leaves_a_readable_file(out):
    with fast_base(KnownSensor()) as base, started("record", base.address, "--out", out) as run:
        until(lambda: n_written(out) > 5500)
    assert run.returncode == -signal.SIGKILL
    assert_holds_pattern(out, 3000)


@posix_only
def test_a_full_disk_leaves_what_was_written(out):
    quota = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))"
    with (
        fast_base(KnownSensor()) as base,
        started("record", base.address, "--out", out, prelude=quota) as run,
    ):
        complaint = run.communicate(timeout=60)[1]
    assert run.returncode == 2
    assert "Free some space" in complaint
    assert_holds_pattern(out, 3000)


@pytest.mark.parametrize("same_ids", [False, True])
def test_a_virtual_mote_that_is_started_again_leaves_a_gap(cli, out, monkeypatch, same_ids):
    if same_ids:
        monkeypatch.setattr(sensor_mote.secrets, "randbits", lambda n_bits: 7)
    first = fast_base(KnownSensor(), battery_life_s=7.9)

    def restart():
        with first:
            until(lambda: n_written(out) >= 3936)
        time.sleep(0.5)
        port = int(first.address.rpartition(":")[2])
        with VirtualBase([KnownSensor(7.9)], speed=math.inf, port=port) as second:
            second.wait(30)

    with in_thread(restart):
        result = cli("record", first.address, "--out", out)
    kept = read_recording(out)
    assert (len(kept.received), [start for start, _ in kept.gaps]) == (3936 + 3950, [3936])
    assert kept.lost.sum() > 200
    assert "5E01 restarted" in result.err


def test_virtual_motes_of_one_seed_differ_in_their_boot_ids():
    motes = [Network([KnownSensor()], Faults(), seed=0).motes[0] for _ in range(4)]
    assert len({mote.describe()[0].boot for mote in motes}) > 1


def test_simulate_mote_replays_a_file_and_ends(cli, out, tmp_path):
    values = np.random.default_rng(0).integers(-128, 128, (403, 8))
    np.savetxt(tmp_path / "myo.csv", values, fmt="%d", delimiter=",")
    words = ("simulate", "mote", "--replay", tmp_path / "myo.csv", "--rate", 200, "--speed", "inf")
    with started(*words) as run:
        assert cli("record", run.stdout.readline().strip(), "--out", out).status == 0
        assert run.wait(timeout=60) == 0
    np.testing.assert_allclose(read_recording(out).signals, values, atol=1e-9)


def test_simulate_mote_wears_both_sensors(cli, out):
    words = ("simulate", "mote", "--sensors", "both", "--duration", 3, "--speed", "inf")
    with started(*words) as run:
        result = cli("record", run.stdout.readline().strip(), "--out", out, "--json").json
    assert [(s["kind"], s["samples"]) for s in result["streams"]] == [("emg", 1500), ("eeg", 999)]
