import json
import time

import numpy as np
import pytest

import myomote
from myomote.dsp.envelope import is_envelope
from myomote.recordings.text.printed_lines import parse_line, steady_lines
from myomote.streams.devices import text
from myomote.streams.devices.line_splitter import LineSplitter
from tests import myodisco
from tests.streams.stand_ins import Board, needs_pty, take

VALUES = np.random.default_rng(0).normal(512, 40, (3000, 2)).astype(int)


def lines(values, form="{},{}\r\n"):
    return [form.format(*row).encode() for row in values.tolist()]


def printing(pieces, rate, first=b"2,498\r\n"):
    def behave(board):
        board.wait_for_host()
        board.write(first)
        board.send(pieces, rate)

    return Board(behave)


@pytest.mark.parametrize(
    ("line", "labels", "values"),
    [
        (b"512,-3.5", ("", ""), (512, -3.5)),
        (b" 512\t7 \t 1e3, ", ("", "", ""), (512, 7, 1000)),
        (b"left:512,right:.5", ("left", "right"), (512, 0.5)),
        (b"EMG 1: 512 EMG 2: 498", ("EMG 1", "EMG 2"), (512, 498)),
        (b"A0(mV):1\t2", ("A0(mV)", ""), (1, 2)),
        (b"sensor = 512\t output=127", ("sensor", "output"), (512, 127)),
        (b">arm:12", ("arm",), (12,)),
        (b"51\xff2,498", (), ()),
        (b"512,4-98", (), ()),
        (b"512,ovf", (), ()),
        (b"BioAmp v1.2 ready", (), ()),
        (b"1" * 5000, (), ()),
    ],
)
def test_a_line(line, labels, values):
    assert parse_line(line.decode(errors="replace"), 0)[:2] == (labels, values)


@pytest.mark.parametrize(
    "start",
    [
        [(0, b"2\r\n")],
        [(0, b"2\r\n7\r\n8\r\n9"), (1.7, b"\xf0\x00\r\n")],
        [(0, b"2\r\n7\r\nMyoWare demo\r\n500\r\n---- go ----\r\n")],
        [(0, b"\x00Starting\nRate: 500\n")],
        [(0, b"2\r\n7\r\nRate = 500\r\n")],
    ],
    ids=[
        "in mid-line",
        "stale lines and a reset",
        "stale lines and a banner",
        "labelled banner",
        "stale lines and a setting",
    ],
)
def test_the_first_sample_is_found(start):
    splitter, now = LineSplitter(), start[-1][0]
    pieces = [*start, *((now, bytes([byte])) for byte in b"".join(lines(VALUES[:30], "{}\r\n")))]
    found = steady_lines([line for stamp, data in pieces for line in splitter.feed(data, stamp)])
    assert [line.values[0] for line in found] == VALUES[:30, 0].tolist()


@needs_pty
def test_a_board_that_resets_garbles_and_stalls_is_recorded(cli, out):
    sent = lines(VALUES, "left:{}\tright:{}\n")
    sent[100], sent[101], sent[700] = b"left:5\xfe2\tright:4\n", b"left:4\n", b"left:1\tright:\n"
    sent[400:550] = [None] * 150

    def behave(board):
        board.wait_for_host()
        board.write(b"ight:3\nleft:1\tright:1\nleft:2\tright:2\nle")
        time.sleep(0.8)
        board.write(b"\x00\xf8EMG sensor v2\n")
        board.send(sent, 500)

    with Board(behave) as board:
        words = ("--rate", 500, "--kind", "emg", "--out", out, "--duration", 3, "--json")
        result = cli("record", f"text:{board.port}", *words)
    kept = myomote.read_recording(out)
    first, (start, stop), last = kept.gaps
    assert (first, start, kept.channels, kept.info.kind) == (
        (100, 102),
        400,
        ("left", "right"),
        "emg",
    )
    assert stop == pytest.approx(550, abs=5)
    assert last == (stop + 150, stop + 151)
    good = [n for n in range(1600) if n not in (100, 101, 700, *range(400, 550))]
    np.testing.assert_array_equal(kept.received, VALUES[good][: len(kept.received)])
    assert result.json["measured_rate"] == pytest.approx(500, rel=0.02)
    assert "Warning" not in result.err


@needs_pty
def test_a_wrong_rate_and_an_envelope_are_told(cli):
    bumps = 40 + 300 * np.sin(np.arange(3000) / 90) ** 8 + VALUES[:, 0] % 3
    swaying = VALUES[:, 1] + 200 * np.sin(np.arange(3000) / 15)
    with printing(lines(np.c_[VALUES[:, 0], bumps, swaying], "{},{},{}\n"), 400) as board:
        words = ("--rate", 500, "--kind", "emg", "--duration", 4, "--json")
        result = cli("doctor", f"text:{board.port}", *words)
    checks = {each["check"]: each for each in json.loads(result.out)["checks"]}
    assert (result.status, checks["rate"]["verdict"], checks["loss"]["verdict"]) == (
        2,
        "problem",
        "ok",
    )
    assert float(checks["rate"]["remedy"].split("--rate ")[1].split(",")[0]) == pytest.approx(
        400, abs=8
    )
    assert "signal of ch2 looks like an envelope" in checks["signal"]["remedy"]
    details = [checks[f"channel ch{number}"]["detail"] for number in (1, 2, 3)]
    assert details == ["good", "good, as an envelope", "loose"]


def test_real_semg_is_no_envelope_until_it_is_made_one(shared_data):
    raw = myodisco.joined_day(shared_data, 1, 1).signals[:16_000].T.reshape(-1, 1600)
    smooth = [np.convolve(np.abs(each), np.ones(20) / 20, "valid") for each in raw]
    assert not any(is_envelope(512 + 4 * each, 200) for each in raw)
    assert np.mean([is_envelope(np.rint(20 + 8 * each), 200) for each in smooth]) > 0.95
    assert np.mean([is_envelope(4 * np.abs(each), 200) for each in raw]) > 0.8


@needs_pty
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is silent"),
        (
            b"\x80\xf8\x00x\xfe\n7\n\x98\xe6\n\x86",
            "no readable text at 115200 baud. Pass the --baud",
        ),
        (
            b"".join(bytes([0xC7, 0x7C, n, 1, 255 - 3 * n % 7, 1]) for n in range(256)),
            "binary packets of 6 bytes, and not as text. The baud rate is right",
        ),
        (b"Sensor value is 512\r\n", "lines such as 'Sensor value is 512'"),
        (b"\x7e\x45\x00\xff\xff\x12\x34\x7e", "Give the port without text:"),
    ],
)
def test_what_is_no_samples_is_named(cli, out, monkeypatch, data, message):
    monkeypatch.setattr(text, "START_TIMEOUT_S", 0.7)
    with printing([data] * 100, 100, first=b"") as board:
        result = cli("record", f"text:{board.port}", "--rate", 500, "--out", out)
    assert (result.status, result.err.count("\n"), out.exists()) == (2, 1, False)
    assert message in result.err


@needs_pty
def test_the_rate_is_suggested_but_never_guessed(cli, out):
    with printing(lines(VALUES), 250) as board:
        result = cli("record", f"text:{board.port}", "--out", out)
    assert result.status == 2
    assert float(result.err.split("--rate ")[1].strip(".\n")) == pytest.approx(250, abs=5)


@needs_pty
def test_a_board_that_falls_silent_leaves_what_it_sent(cli, out):
    with printing(lines(VALUES[:400]), 500) as board:
        words = ("--rate", 500, "--baud", 57600, "--wait", 1, "--out", out)
        result = cli("record", f"text:{board.port}", *words)
    assert result.status == 2
    assert "fell silent" in result.err
    np.testing.assert_array_equal(myomote.read_recording(out).signals, VALUES[:400])


@needs_pty
def test_a_board_is_found_again_after_unplugging(tmp_path):
    link = tmp_path / "tty"
    with printing(lines(VALUES[:400]), 500) as board:
        link.symlink_to(board.port)
        source = myomote.open_source(f"text:{link}", rate=500)
        take(source, 400)
    link.unlink()
    time.sleep(0.5)
    with source, printing(lines(VALUES[400:]), 500) as board:
        link.symlink_to(board.port)
        blocks = iter(source)
        n_lost = 0
        while (block := next(blocks)).lost.all():
            n_lost += len(block.lost)
    assert 250 < n_lost < 2000
    np.testing.assert_array_equal(block.signals[0], VALUES[400])


@needs_pty
def test_real_semg_gives_the_same_gestures_as_its_file(cli, real_gestures):
    sent = lines(real_gestures.recording.signals.astype(int), " ".join(["{}"] * 8) + "\r\n")

    def behave(board):
        board.wait_for_host()
        board.pour(b"3 -1 0\r\nReady\r\n" + b"".join(sent))

    with Board(behave) as board:
        real_gestures.assert_same_events(cli, f"text:{board.port}", "--rate", 200)
