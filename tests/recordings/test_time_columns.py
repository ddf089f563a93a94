"""A column of times suggests the rate, contradicts a wrong one, and shows pauses."""

import datetime
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from myomote import MyomoteError, read_recording
from tests.recordings.devices import UNIX_TIME, lines, noise, npy

RATE, N_ROWS = 200, 2000
SIGNALS = noise(N_ROWS, 2)
EVEN = np.arange(N_ROWS) / RATE
RANDOM = np.random.default_rng(0)
ARRIVALS = {
    "jitter": EVEN + RANDOM.uniform(0, 0.9 / RATE, N_ROWS),
    "wandering": np.cumsum(RANDOM.uniform(0.5, 1.5, N_ROWS)) / RATE,
    "at random": np.cumsum(RANDOM.exponential(1 / RATE, N_ROWS)),
    "bursts": np.arange(N_ROWS) // 10 * 10 / RATE + np.arange(N_ROWS) % 10 * 2e-4,
    "slow bursts": np.arange(N_ROWS) // 40 * 40 / RATE + np.arange(N_ROWS) % 40 * 8e-4,
    "a stall that is made up for": np.where((EVEN > 3) & (EVEN < 3.6), 3.6, EVEN),
}
PAUSES = 1.5 * (EVEN >= 2) + 4 * (EVEN >= 8)


def as_dates(form):
    midnight_soon = datetime.datetime(2024, 5, 1, 23, 59, 56)
    return lambda t: [f"{midnight_soon + datetime.timedelta(seconds=s):{form}}" for s in t]


WRITTEN = {
    "seconds": ("time,a,b", lambda t: t.round(6)),
    "no name": ("", lambda t: (10 + t).round(6)),
    "milliseconds without a name": ("", lambda t: np.rint(5000 + 1e3 * t).astype(int)),
    "micros": ("micros,a,b", lambda t: np.rint(1e6 * t).astype(int)),
    "Unix": ("timestamp,a,b", lambda t: UNIX_TIME + t),
    "Unix milliseconds": ("", lambda t: np.rint(1e3 * (UNIX_TIME + t)).astype(int)),
    "dates": ("Time,a,b", as_dates("%Y-%m-%d %H:%M:%S.%f")),
    "the time of day": ("", as_dates("%H:%M:%S.%f")),
    "minutes, as Excel leaves them": ("", as_dates("%M:%S.%f")),
}


def table(times, written="seconds"):
    header, write = WRITTEN[written]
    return lines([header] * bool(header), zip(write(times), *SIGNALS.T, strict=True))


def suggested(text):
    return float(re.search(r"suggest about ([\d.]+) Hz", text)[1])


def assert_pauses(recording):
    assert_array_equal(recording.received, SIGNALS)
    lengths_s = [(stop - start) / RATE for start, stop in recording.gaps]
    assert recording.gaps[0][0] == 2 * RATE
    assert_allclose(lengths_s, [1.5, 4], atol=0.2)


@pytest.mark.parametrize("paused", [False, True])
@pytest.mark.parametrize("arrival", ARRIVALS)
def test_however_the_rows_arrived(saved, arrival, paused):
    path = saved(table(ARRIVALS[arrival] + paused * PAUSES, "Unix"))
    if arrival != "jitter" or paused:
        with pytest.raises(MyomoteError) as refusal:
            read_recording(path)
        assert suggested(str(refusal.value)) == pytest.approx(RATE, rel=0.03)
        assert suggested(read_recording(path, rate=250).warnings[0]) == pytest.approx(
            RATE, rel=0.03
        )
    recording = read_recording(path, rate=RATE)
    if paused:
        assert_pauses(recording)
    else:
        assert (recording.n_samples, recording.warnings) == (N_ROWS, ())


@pytest.mark.parametrize("written", WRITTEN)
def test_however_the_times_are_written(saved, written):
    path = saved(table(ARRIVALS["wandering"] + PAUSES, written))
    with pytest.raises(MyomoteError, match=r"suggest about (19[89]|20[012]) Hz"):
        read_recording(path)
    assert_pauses(read_recording(path, rate=RATE))
    assert any("is read at 500 Hz, but" in each for each in read_recording(path, rate=500).warnings)


def test_an_even_time_without_a_name_is_evidence_too(saved):
    path = saved(table(EVEN, "no name"))
    with pytest.raises(MyomoteError, match="about 200 Hz, if they are seconds"):
        read_recording(path)
    assert "Check the rate" in read_recording(path, rate=250).warnings[-1]


def test_pauses_that_outlast_the_signal(saved):
    times = ARRIVALS["wandering"] + np.cumsum((np.arange(N_ROWS) % 140 == 0) * 1.3)
    assert len(read_recording(saved(table(times)), rate=RATE).gaps) == 14


def test_whole_seconds_are_no_pauses(saved):
    recording = read_recording(saved(table(np.floor(EVEN + 0.3), "Unix")), rate=RATE)
    assert (recording.n_samples, recording.warnings) == (N_ROWS, ())


def test_a_counter_shows_short_losses_and_the_time_long_ones(saved):
    rows = np.column_stack([np.arange(N_ROWS) % 256, UNIX_TIME + ARRIVALS["bursts"], SIGNALS])
    kept = np.delete(rows, [100, *range(600, 600 + 512)], axis=0)
    recording = read_recording(saved(lines(["n,time,a,b"], kept)), rate=RATE)
    assert_allclose(recording.gaps, [(100, 101), (600, 1112)], atol=10)


def test_a_pause_of_days_is_joined_and_told(saved):
    recording = read_recording(saved(table(ARRIVALS["bursts"] + 1e5 * PAUSES)), rate=RATE)
    assert (recording.n_samples, "line 402: time jumps ahead" in recording.warnings[0]) == (
        N_ROWS,
        True,
    )


@pytest.mark.parametrize("size", [300, 4100])
def test_pauses_do_not_depend_on_the_pieces(saved, monkeypatch, size):
    path = saved(table(ARRIVALS["bursts"] + PAUSES))
    whole = read_recording(path, rate=RATE)
    monkeypatch.setattr("myomote.recordings.text.rows.PIECE_VALUES", size)
    assert read_recording(path, rate=RATE).gaps == whole.gaps


def test_the_times_of_an_array(saved, tmp_path):
    times = ARRIVALS["wandering"] + PAUSES
    assert_pauses(read_recording(saved(npy(np.c_[times, SIGNALS]), "a.npy"), rate=RATE))
    np.savez(tmp_path / "a.npz", emg=SIGNALS, time=times, labels=EVEN // 9)
    recording = read_recording(tmp_path / "a.npz", rate=RATE)
    assert_pauses(recording)
    assert recording.annotations[1].onset_s == pytest.approx(9 + 5.5, abs=0.1)


@pytest.mark.parametrize("paused", [False, True])
@pytest.mark.parametrize("rate", [512, 667, 860, 990, 1024])
@pytest.mark.parametrize(("header", "unit"), [("", 1), ("", 1e-3), ("t,a,b", 1), ("ms,a,b", 1)])
def test_times_that_were_rounded_to_milliseconds(saved, header, unit, rate, paused):
    rows = np.arange(N_ROWS)
    times = (3000 + 1000 * rows // rate + 2000 * paused * (rows >= 900)) * unit
    path = saved(lines([header] * bool(header), zip(times.round(3), *SIGNALS.T, strict=True)))
    recording = read_recording(path, rate=rate)
    assert_array_equal(recording.received, SIGNALS)
    assert_allclose(recording.gaps, [(900, 900 + 2 * rate)] * paused, atol=3)


def test_even_skips_stay_gaps_unless_the_rate_is_that_of_the_rows(saved):
    counted = np.arange(N_ROWS) + np.arange(N_ROWS) // 9
    path = saved(lines([], zip(counted, *SIGNALS.T, strict=True)))
    with pytest.raises(MyomoteError, match="about 1000 Hz with gaps, or 900 Hz if only rounded"):
        read_recording(path)
    for rate in (250, 1000):
        recording = read_recording(path, rate=rate)
        assert_array_equal(np.flatnonzero(~recording.lost), counted)
        assert any("pass `rate=900`" in each for each in recording.warnings) == (rate == 250)
