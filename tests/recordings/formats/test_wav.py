import wave

import numpy as np
import pytest
import scipy.io.wavfile
from numpy.testing import assert_array_equal

from myomote import Annotation, MyomoteError, read_recording
from tests.recordings.devices import noise

COUNTS = np.rint(noise(500, 2) / 4)


@pytest.fixture
def sound(tmp_path):
    scipy.io.wavfile.write(tmp_path / "a.wav", 10_000, COUNTS.astype("i2"))
    return tmp_path / "a.wav"


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4", "f8"])
def test_as_scipy_writes_it(sound, dtype):
    scipy.io.wavfile.write(sound, 10_000, (COUNTS + 128 * (dtype == "u1")).astype(dtype))
    recording = read_recording(sound)
    assert (recording.rate, recording.info.units, recording.warnings) == (10_000, ("", ""), ())
    assert_array_equal(recording.signals, COUNTS)


def test_24_bits_and_a_chunk_after_the_samples(sound):
    with wave.open(str(sound), "wb") as file:
        file.setparams((1, 3, 8000, 0, "NONE", ""))
        file.writeframes(
            b"".join(int(n).to_bytes(3, "little", signed=True) for n in 999 * COUNTS[:, 0])
        )
    sound.write_bytes(sound.read_bytes() + b"LIST\4\0\0\0INFO")
    assert_array_equal(read_recording(sound).signals, 999 * COUNTS[:, :1])


@pytest.mark.parametrize("promised", [0, 400, 10**6])
def test_a_header_that_was_never_finished(sound, promised):
    content = sound.read_bytes()
    sound.write_bytes(content[:40] + promised.to_bytes(4, "little") + content[44:-1])
    recording = read_recording(sound)
    assert_array_equal(recording.signals, COUNTS[:-1])
    assert "499 are there" in recording.warnings[0]


def test_spike_recorders_events_are_markers_and_trials(cli, sound):
    listed = "# Marker IDs\n# Marker ID,\tTime (in s)\n1,\t0.0100\n2,\t0.0300\n"
    sound.with_name("a-events.txt").write_text(listed + "2,\t0.0301\n" * 20)
    assert read_recording(sound).annotations[0] == Annotation(0.01, 0, "marker:1")
    words = ("--duration", 0.01, "--out", sound.with_name("trials.csv"), "--json")
    assert cli("trials", sound.parent, *words).json["labels"] == {"1": 1, "2": 21}


def test_a_compressed_one_is_refused(sound):
    content = sound.read_bytes()
    sound.write_bytes(content[:20] + b"\x55" + content[21:])
    with pytest.raises(MyomoteError, match="compressed"):
        read_recording(sound)


TAILS = {
    "zeros": bytes(4099),
    "ID3v2": b"ID3\3\0\0\0\0\0\x20TIT2\0\0\0\x16\0\0\0" + b"x" * 21,
    "ID3v1": b"TAG" + b"Biceps".ljust(125, b"\0"),
    "a list": b"LIST\4\0\0\0INFO",
}


@pytest.mark.parametrize("promised", [0, 400, 2000])
@pytest.mark.parametrize("tail", TAILS)
def test_what_follows_the_samples_is_none(sound, tail, promised):
    content = sound.read_bytes()
    sound.write_bytes(content[:40] + promised.to_bytes(4, "little") + content[44:] + TAILS[tail])
    recording = read_recording(sound)
    assert_array_equal(recording.signals, COUNTS)
    assert ["500 are there" in each for each in recording.warnings] == [True] * (promised < 2000)


@pytest.mark.parametrize("dtype", ["i2", "f4"])
@pytest.mark.parametrize("tail", [np.random.default_rng(0).bytes(999), b"Saved by, or for, " * 9])
def test_stray_bytes_are_left_out_and_told(sound, dtype, tail):
    scipy.io.wavfile.write(sound, 10_000, COUNTS.astype(dtype))
    sound.write_bytes(sound.read_bytes() + tail)
    recording = read_recording(sound)
    assert_array_equal(recording.signals, COUNTS)
    assert f"the last {len(tail)} bytes are no samples" in recording.warnings[0]


def test_further_samples_that_spell_a_word_are_no_chunk(sound):
    values = np.frombuffer(b"abcdefgh" * 50, "u1")
    scipy.io.wavfile.write(sound, 10_000, values)
    content = sound.read_bytes()
    sound.write_bytes(content[:40] + (100).to_bytes(4, "little") + content[44:])
    assert_array_equal(read_recording(sound).signals[:, 0], values - 128.0)
