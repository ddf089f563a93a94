import gc
import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import myomote
from myomote.streams.devices import brainflow
from myomote.streams.devices.boards import driver_of
from myomote.streams.devices.daisy import DaisyCheck
from myomote.streams.devices.package_numbers import PackageCounter
from myomote.streams.devices.stamped_source import Batch
from tests.link.signals import n_written, until
from tests.streams.stand_ins import Board, needs_pty, take
from tests.streams.test_record import started

# OpenBCI's data format: a 4.5 V reference, a gain of 24, and 24 bits.
MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)


def package(number, microvolts):
    counts = np.rint(microvolts / MICROVOLTS_PER_COUNT).astype(int).tolist()
    values = b"".join(count.to_bytes(3, signed=True) for count in counts)
    return b"\xa0" + bytes([number % 256]) + values + bytes(6) + b"\xc0"


def cyton(*takes):
    """Answers as the board's firmware does, and sends one list of packages for each start."""
    takes = list(takes)

    def behave(board):
        while not board.stopped.is_set():
            command = board.read(0.01)
            board.commands += command
            if b"v" in command:
                board.write(b"OpenBCI V3 8-16 channel\nFirmware: v3.1.2\n$$$")
            if b"d" in command:
                board.write(b"updating channel settings to default$$$")
            if b"b" in command and takes:
                board.send(takes.pop(0), 250)

    board = Board(behave)
    board.commands = b""
    return board


@pytest.fixture(scope="module")
def semg(shared_data):
    """Real sEMG of 250 Hz on eight channels, with the offsets of a Cyton's electrodes."""
    from scipy.io import loadmat

    muscle = loadmat(shared_data / "streams" / "dorsiflexions.mat")["emgData"].ravel()[:40_000]
    return muscle.reshape(8, -1).T * (50 / muscle.std()) + np.linspace(-20_000, 20_000, 8)


def test_the_synthetic_board_records_with_no_loss(cli, out):
    result = cli("record", "brainflow:Synthetic", "--out", out, "--duration", 2.2, "--json").json
    kept = myomote.read_recording(out)
    assert (result["samples"], result["lost_samples"], kept.rate) == (550, 0, 250)
    assert (kept.channels[:3], kept.info.units) == (("Fz", "C3", "Cz"), ("uV",) * 16)
    # Its channel n is a sine of 5n Hz, and so would show a skipped sample.
    wave = 10 + 10 * np.sqrt(2) * np.sin(2 * np.pi * 5 * np.arange(1, 551) / 250)
    np.testing.assert_allclose(kept.signals[:, 0], wave, atol=0.8)


@needs_pty
def test_the_cyton_driver_gives_microvolts_and_marks_dropped_packages(cli, out, semg):
    sent = [package(n, row) for n, row in enumerate(semg[:1400])]
    gaps = [(100, 101), (250, 262), (400, 700), (1000, 1001)]
    for start, stop in gaps[:3]:
        sent[start:stop] = [None] * (stop - start)
    sent[1000] = package(77, semg[0])
    with cyton(sent) as board:
        source = f"brainflow:cyton?serial_port={board.port}"
        result = cli("record", source, "--kind", "emg", "--out", out, "--duration", 5, "--json")
        until(lambda: board.commands.endswith(b"s"))
    kept = myomote.read_recording(out)
    assert (kept.gaps, result.json["lost_samples"], kept.info.kind) == (gaps, 314, "emg")
    np.testing.assert_allclose(kept.received, semg[:1250][~kept.lost], atol=0.1)


def with_daisy(semg):
    """Every other package comes from other electrodes."""
    signals = semg.copy()
    signals[::2] = semg[::2, ::-1]
    return signals


@needs_pty
def test_the_daisy_driver_counts_in_twos(semg):
    semg = with_daisy(semg)
    sent = [package(n, semg[n]) for n in range(400)]
    sent[100:110] = [None] * 10
    with cyton(sent) as board:
        address = f"brainflow:CYTON_DAISY_BOARD?serial_port={board.port}&config=x1060100X"
        with myomote.open_source(address) as source:
            signals, lost, _ = take(source, 200)
    assert (source.info.rate, np.flatnonzero(lost).tolist()) == (125, [50, 51, 52, 53, 54])
    expected = np.c_[semg[1:400:2], semg[:400:2]]
    np.testing.assert_allclose(signals[~lost], expected[~lost], atol=MICROVOLTS_PER_COUNT)
    assert b"x1060100X" in board.commands


@needs_pty
def test_a_daisy_that_loses_half_a_sample_keeps_its_place(semg, recwarn):
    semg, dropped = with_daisy(semg), [20, 51, 100, 102, 104, 150, 151, 254, 256, 300]
    sent = [None if n in dropped else package(n, semg[n]) for n in range(400)]
    with (
        cyton(sent) as board,
        myomote.open_source(f"brainflow:cyton_daisy?serial_port={board.port}") as source,
    ):
        signals, lost, _ = take(source, 200)
    assert np.flatnonzero(lost).tolist() == sorted({n // 2 for n in dropped})
    expected = np.c_[semg[1:400:2], semg[:400:2]]
    np.testing.assert_allclose(signals[~lost], expected[~lost], atol=MICROVOLTS_PER_COUNT)
    assert not [each for each in recwarn if "Daisy" in str(each.message)]


@needs_pty
@pytest.mark.parametrize(("opened", "right"), [("cyton", "cyton_daisy"), ("cyton_daisy", "cyton")])
def test_doctor_names_a_daisy_that_was_mixed_up(cli, semg, opened, right):
    signals = with_daisy(semg) if right == "cyton_daisy" else semg
    with cyton([package(n, row) for n, row in enumerate(signals[:400])]) as board:
        source = f"brainflow:{opened}?serial_port={board.port}"
        result = cli("doctor", source, "--duration", 1, "--json")
    (found,) = [each for each in json.loads(result.out)["checks"] if each["check"] == "board"]
    assert (result.status, found["remedy"].endswith(f"brainflow:{right}.")) == (2, True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("board", "width"), [("cyton", 8), ("cyton_daisy", 16)])
@pytest.mark.parametrize("inputs", ["railed", "test signal", "hum"])
def test_inputs_without_electrodes_prove_no_mix_up(board, width, inputs):
    noise, n = np.random.default_rng(0).normal(size=(200, width)), np.arange(200)[:, None]
    rows = {
        "railed": np.full_like(noise, 187_500),
        "test signal": noise + 1875 * (n // 60 % 2),
        "hum": noise + 5000 * np.sin(2 * np.pi * 50 * n / 250),
    }
    check = DaisyCheck(board)
    check.add(rows[inputs])
    assert check._is_done


@needs_pty
def test_reconnecting_may_take_longer_than_the_wait(semg, monkeypatch):
    monkeypatch.setattr(brainflow, "_RECONNECT_AFTER_S", 0.5)
    sent = [package(n, row) for n, row in enumerate(semg[:300])]
    with cyton(sent[:50], sent) as board:
        address = f"brainflow:cyton?serial_port={board.port}&config=x1060100X"
        with myomote.open_source(address, patience_s=1) as source:
            take(source, 50)
            block = next(each for each in source if not each.lost.all())
    assert block.start > 2 * 250
    np.testing.assert_allclose(block.signals[0], semg[0], atol=MICROVOLTS_PER_COUNT)


@needs_pty
def test_a_board_that_never_returns_ends_the_wait(semg, monkeypatch, tmp_path):
    monkeypatch.setattr(brainflow, "_RECONNECT_AFTER_S", 0.3)
    with cyton([package(n, row) for n, row in enumerate(semg[:50])]) as board:
        (tmp_path / "tty").symlink_to(board.port)
        address = f"brainflow:cyton?serial_port={tmp_path / 'tty'}"
        with myomote.open_source(address, patience_s=1) as source:
            (tmp_path / "tty").unlink()
            with pytest.raises(myomote.MyomoteError, match="fell silent"):
                list(source)


@needs_pty
def test_a_board_that_was_switched_off_is_started_again(semg, monkeypatch):
    monkeypatch.setattr(brainflow, "_RECONNECT_AFTER_S", 1.2)
    sent = [package(n, row) for n, row in enumerate(semg[:400])]
    with (
        cyton(sent[:100], sent) as board,
        myomote.open_source(f"brainflow:cyton?serial_port={board.port}") as source,
    ):
        take(source, 100)
        began, n_lost = time.monotonic(), 0
        for block in source:
            if not block.lost.all():
                break
            n_lost += len(block.lost)
    assert 1.2 < n_lost / 250 < time.monotonic() - began
    np.testing.assert_allclose(block.signals[0], semg[0], atol=MICROVOLTS_PER_COUNT)


@needs_pty
def test_a_silent_board_leaves_what_it_sent(cli, out, semg):
    with cyton([package(n, row) for n, row in enumerate(semg[:100])]) as board:
        result = cli(
            "record", f"brainflow:cyton?serial_port={board.port}", "--out", out, "--wait", 1
        )
    assert (result.status, myomote.read_recording(out).n_samples) == (2, 100)
    assert "The cyton board fell silent" in result.err


@needs_pty
def test_ctrl_c_stops_the_board(out, semg):
    with (
        cyton([package(n, row) for n, row in enumerate(semg[:500])]) as board,
        started(
            "record", f"brainflow:cyton?serial_port={board.port}", "--out", out, "--json"
        ) as run,
    ):
        until(lambda: n_written(out) > 250)
        run.send_signal(signal.SIGINT)
        result = json.loads(run.communicate(timeout=60)[0])
        until(lambda: board.commands.endswith(b"s"))
    assert myomote.read_recording(out).n_samples == result["samples"] > 250


GANGLION_2 = [0, *np.repeat(range(101, 201), 2)]


@pytest.mark.parametrize(
    ("board", "numbers", "dropped"),
    [
        ("ganglion", GANGLION_2 * 2, range(21, 27)),
        ("ganglion_native", np.repeat(np.arange(250) % 100 + 100, 2), range(196, 204)),
        ("muse_2", np.repeat(np.arange(65_520, 65_550) % 65_536, 12), range(180, 216)),
        ("unicorn", np.arange(7, 400), range(100, 130)),
        ("explore_4_chan", np.repeat(np.arange(0, 90, 3), 16), range(0)),
    ],
)
@pytest.mark.parametrize("size", [1, 50])
def test_each_board_counts_in_its_own_way(board, numbers, dropped, size):
    counter = PackageCounter(driver_of(board).counting)
    kept = np.delete(np.arange(len(numbers)), dropped)
    filled = [
        counter.fill(Batch(part[:, None] * 1.0, part * 1.0), np.array(numbers, float)[part])
        for part in np.split(kept, range(size, len(kept), size))
    ]
    rows = np.concatenate([batch.rows[:, 0] for batch in filled if batch])
    assert (len(rows), np.flatnonzero(np.isnan(rows)).tolist()) == (len(numbers), list(dropped))


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("cython", "The nearest names are: cyton"),
        ("muse", "muse_2,"),
        ("", "Choose from: "),
        ("cyton", '"brainflow:cyton?serial_port=COM3"'),
        ("cyton?port=COM3", "no board setting port"),
        ("cyton?COM3", "has no value"),
        pytest.param("cyton?serial_port=/dev/ttyMyomoteNone", "does not exist", marks=needs_pty),
        pytest.param("cyton?serial_port=ttyUSB77", "write /dev/ttyUSB77", marks=needs_pty),
        ("synthetic?timeout=soon", "whole number of seconds"),
    ],
)
def test_a_bad_address_gets_one_message(cli, out, address, message):
    result = cli("record", f"brainflow:{address}", "--out", out)
    assert (result.status, result.err.count("\n"), out.exists()) == (2, 1, False)
    assert message in result.err


@pytest.mark.parametrize("board", ["cyton_wifi", "streaming", "crown", "galea"])
def test_a_board_on_the_network_is_refused_by_its_name_alone(board):
    with pytest.raises(myomote.MyomoteError, match="over the network"):
        brainflow.BoardAddress.parse(board).board_id()


@pytest.mark.skipif(sys.platform != "linux", reason="the drivers differ by system")
@pytest.mark.parametrize(("board", "needed"), [("gforce_pro", "Windows"), ("pieeg", "Raspberry")])
def test_a_driver_that_this_computer_lacks_is_named(cli, out, board, needed):
    error = cli("record", f"brainflow:{board}", "--out", out).err
    assert ("cannot drive" in error, needed in error) == (True, True)


@pytest.mark.parametrize(
    ("address", "info"), [("ganglion_native", "fw:auto"), ("ganglion?other_info=fw:2", "fw:2")]
)
def test_a_ganglion_is_asked_for_its_firmware(address, info):
    assert brainflow.BoardAddress.parse(address).settings["other_info"] == info


@pytest.mark.parametrize(
    ("board", "unit", "factor"), [("ant_neuro_ee_410", "uV", 1e6), ("shimmer3", "", 1)]
)
def test_volts_and_counts_do_not_pass_for_microvolts(monkeypatch, board, unit, factor):
    monkeypatch.setattr(brainflow, "driver_of", lambda name: driver_of(board))
    with myomote.open_source("brainflow:synthetic?serial_port=none") as source:
        signals, _, _ = take(source, 50)
    assert source.info.units[0] == unit
    assert signals[:, 0].mean() == pytest.approx(10 * factor, rel=0.1)


def test_brainflow_needs_no_pkg_resources(out):
    script = "import sys; sys.modules['pkg_resources'] = None\n"
    script += "from myomote.cli.main import main; main()"
    words = ["record", "brainflow:synthetic", "--duration", "0.2", "--out", out]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("Traceback")) == (0, 0), done.stderr
    assert myomote.read_recording(out).n_samples == 50


def test_a_missing_extra_is_named(cli, out, monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    assert "pip install" in cli("record", "brainflow:synthetic", "--out", out).err


def test_one_session_never_releases_another():
    with myomote.open_source("brainflow:synthetic") as old:
        take(old, 5)
    with myomote.open_source("brainflow:synthetic", patience_s=1) as new:
        with pytest.raises(myomote.MyomoteError, match="open already"):
            myomote.open_source("brainflow:synthetic")
        old.close()
        del old
        gc.collect()
        assert not take(new, 200)[1].any()


def test_a_failure_after_opening_releases_the_session(cli, model_file):
    assert cli("recognize", "brainflow:synthetic", "--model", model_file).status == 2
    assert cli("doctor", "brainflow:synthetic", "--duration", 1, "--channels", "1,2").status == 0
