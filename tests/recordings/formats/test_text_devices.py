import csv
import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from myomote.errors import MyomoteError
from myomote.recordings.read import read_recording, read_recordings
from myomote.recordings.recording import Annotation
from tests.recordings import devices
from tests.recordings.devices import noise

COUNTS = (noise(200, 3) + 512).astype(int)


@pytest.mark.parametrize("version", [2, 3, 4, 5])
@pytest.mark.parametrize(("width", "rate", "stride"), [(4, 200, 1), (8, 250, 1), (16, 125, 2)])
def test_every_openbci_board_in_every_version(saved, version, width, rate, stride):
    signals = noise(600, width)
    recording = read_recording(saved(devices.openbci(signals, version, rate, stride, [50, 51])))
    assert (recording.rate, recording.info.units[0], recording.gaps) == (rate, "uV", [(50, 52)])
    assert_array_equal(recording.signals[52:], signals[52:])
    assert recording.annotations == (Annotation(100 / rate, 0, "marker:7"),) * (version == 5)


@pytest.mark.parametrize("version", [4, 5])
def test_time_stamps_show_an_outage_longer_than_the_counter(saved, version):
    signals = noise(1500, 8)
    content = devices.openbci(signals, version, missing=range(400, 930))
    assert read_recording(saved(content)).gaps == [(400, 930)]


def test_one_damaged_counter_is_no_gap(saved):
    content = devices.openbci(noise(600, 8), 3).replace(b"\n40, ", b"\n140, ", 1)
    assert read_recording(saved(content)).n_samples == 600


def test_openbci_on_a_computer_with_decimal_commas(saved):
    content = re.sub(rb"(?<= )(-?\d+)\.", rb"\1,", devices.openbci(noise(200, 8), 3))
    assert_array_equal(read_recording(saved(content)).signals, noise(200, 8))


@pytest.mark.parametrize(
    ("n_columns", "width", "rate"), [(24, 8, 1000), (32, 16, 125), (8, 4, 256), (35, 32, 512)]
)
def test_brainflow_suggests_a_rate_and_never_takes_it(saved, n_columns, width, rate):
    path = saved(devices.brainflow(noise(400, width), n_columns, rate))
    with pytest.raises(MyomoteError, match=f"suggest about {rate}.0 Hz. Pass `rate={rate}`"):
        read_recording(path)
    recording = read_recording(path, rate=rate)
    assert_array_equal(recording.signals, noise(400, width))
    assert (recording.annotations, recording.warnings) == (
        (Annotation(30 / rate, 0, "marker:2"),),
        (),
    )
    assert "suggest about" in read_recording(path, rate=2 * rate).warnings[0]


def test_a_ganglion_is_certain_only_if_its_time_stamps_agree(saved):
    assert read_recording(saved(devices.brainflow(noise(400, 4), 15, 200))).rate == 200
    with pytest.raises(MyomoteError, match="does not state"):
        read_recording(saved(devices.brainflow(noise(400, 4), 15, 400)))


def test_another_table_that_ends_in_a_time_is_not_brainflow(saved):
    rows = [[at, *row, devices.UNIX_TIME + at / 250, 0] for at, row in enumerate(noise(99, 5))]
    assert_array_equal(
        read_recording(saved(devices.lines([], rows)), rate=250).signals[:, :5], noise(99, 5)
    )


def test_opensignals_with_two_devices_and_lost_frames(saved):
    both = [(["EMGBITREV", "ECG"], COUNTS[:, :2]), (["EMG"], COUNTS[:, 2:])]
    recording = read_recording(saved(devices.opensignals(both, [14, 15, 16])), kind="emg")
    assert (recording.channels, recording.gaps) == (("1:A1", "2:A1"), [(14, 17)])
    assert (recording.rate, recording.info.limits) == (100, ((0, 1023),) * 2)
    assert_array_equal(recording.signals[17:], COUNTS[17:, ::2])


def test_opensignals_that_converted_its_values(saved):
    content = devices.opensignals([(["EMG"], COUNTS[:, :1])])
    recording = read_recording(saved(content.replace(b'"pos', b'"convertedValues": 1, "pos')))
    assert (recording.info.units, recording.signals[0, 0]) == (("uV",), 1000 * COUNTS[0, 0])


@pytest.mark.parametrize("program", ["EMGworks", "Discover 1", "Discover 2"])
def test_delsys_streams_run_at_their_own_rates(saved, program):
    emg, motion = read_recordings(saved(devices.delsys(noise(200, 2), noise(20, 1)[:, 0], program)))
    assert (emg.rate, emg.info.kind, motion.rate) == (2000, "emg", 200)
    assert [name.partition(": ")[0] for name in emg.channels] == ["Biceps", "Triceps"]
    assert_allclose(emg.signals, 1000 * noise(200, 2))
    assert_array_equal(motion.signals, noise(20, 1))
    assert emg.annotations == (Annotation(0.05, 0, "marker:lift"),) * (program != "EMGworks")


def test_delsys_filling_is_no_signal_and_a_broken_first_row_is_kept(saved):
    content = devices.delsys(noise(200, 2), noise(20, 1)[:, 0], "EMGworks", filling=0)
    emg, motion = read_recordings(saved(content.replace(b"\n0.0,", b"\n#REF!,", 1)))
    assert (emg.n_samples, motion.n_samples) == (200, 20)


def test_delsys_times_that_follow_their_channels_are_refused(saved):
    content = devices.delsys(noise(200, 2), noise(20, 1)[:, 0], "EMGworks")
    backwards = b"\n".join(b",".join(row.split(b",")[::-1]) for row in content.splitlines())
    with pytest.raises(MyomoteError, match="keep the order of the columns"):
        read_recordings(saved(backwards))


@pytest.mark.parametrize("order", [(0, 1, 3, 2, 4, 5), (0, 1, 2, 3, 5, 4), (0, 1, 3, 5)])
def test_a_delsys_channel_never_takes_the_times_of_a_faster_or_slower_one(saved, order):
    content = devices.delsys(noise(200, 2), noise(20, 1)[:, 0], "EMGworks")
    rows = [row.split(",") for row in content.decode().splitlines()]
    with pytest.raises(MyomoteError, match="does not follow its own column of times"):
        read_recordings(saved(devices.lines([], ([row[at] for at in order] for row in rows))))


def test_delsys_channels_of_one_rate_may_share_their_times(saved):
    content = devices.delsys(noise(200, 2), noise(20, 1)[:, 0], "EMGworks")
    rows = [row.split(",") for row in content.decode().splitlines()]
    moved = devices.lines([], ([row[at] for at in (2, 3, 0, 5, 1)] for row in rows))
    motion, emg = read_recordings(saved(moved))
    assert (motion.rate, emg.rate) == (200, 2000)
    assert_allclose(emg.signals, 1000 * noise(200, 2)[:, ::-1])


def resaved(content, delimiter):
    """As a spreadsheet with decimal commas saves it again."""
    rows = list(csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True))
    width, text = max(map(len, rows)), io.StringIO()
    for row in rows:
        cells = [re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row]
        csv.writer(text, delimiter=";").writerow(cells + [""] * (width - len(row)))
    return text.getvalue()


@pytest.mark.parametrize(
    "change",
    [
        lambda text, mark: text.encode("utf-16"),
        lambda text, mark: "\ufeff" + text.replace("\n", "\r\n\r\n"),
        lambda text, mark: text.replace(" ", "\xa0"),
        resaved,
    ],
    ids=["utf-16", "blank rows", "no-break spaces", "spreadsheet"],
)
@pytest.mark.parametrize(
    ("content", "delimiter", "rate"),
    [
        (devices.openbci(noise(200, 8), 3), ",", None),
        (devices.openbci(noise(200, 8), 5), ",", None),
        (devices.brainflow(noise(200, 8), 24, 250), "\t", 250),
        (devices.opensignals([(["EMG"], COUNTS[:, :1])]), "\t", None),
        (devices.delsys(noise(200, 2), np.ones(20), "Discover 2"), ",", None),
    ],
    ids=["old OpenBCI", "OpenBCI", "BrainFlow", "OpenSignals", "Delsys"],
)
def test_a_device_file_saved_again_reads_the_same(saved, change, content, delimiter, rate):
    clean = read_recording(saved(content), rate=rate)
    changed = read_recording(saved(change(content.decode(), delimiter)), rate=rate)
    assert (changed.info, changed.annotations) == (clean.info, clean.annotations)
    assert_array_equal(changed.signals, clean.signals)


@pytest.mark.parametrize(
    ("names", "unit"),
    [
        (["EMG 1 (1259Hz), ACC X (148Hz), Analog I (4444Hz), "], ""),
        (
            ["EMG 1 (mV), ACC X (G), Analog 1 (V), FeO2 (%)", "1259 Hz, 148 Hz, 4444 Hz, -1 Hz"],
            "uV",
        ),
    ],
    ids=["1.4", "1.6"],
)
def test_discover_with_a_sensor_named_emg_and_a_faster_analog_input(saved, cli, names, unit):
    titles = ["Application:, Trigno Discover", "EMG 01 (547), , Sync (622)", "sensor mode: 55"]
    rows = [[*row, 16.5 if at < 2 else ""] for at, row in enumerate(noise(50, 3))]
    facts = cli("info", saved(devices.lines([*titles, *names], rows, ", ")), "--json").json
    assert (facts["rate"], facts["channels"], facts["units"]) == (1259, ["EMG 01: EMG 1"], [unit])
    assert [each["kind"] for each in facts["streams"]] == ["emg", None, None]
    assert any("FeO2 has no regular" in text for text in facts["warnings"]) == bool(unit)


@pytest.mark.parametrize(
    ("n_columns", "rate", "unit", "factor"), [(14, 2000, "uV", 1e6), (11, 500, "", 1)]
)
def test_brainflow_files_of_ant_neuro_and_gforce(saved, n_columns, rate, unit, factor):
    recording = read_recording(saved(devices.brainflow(noise(200, 8), n_columns, rate)), rate=rate)
    assert recording.info.units == (unit,) * 8
    np.testing.assert_allclose(recording.signals, noise(200, 8) * factor)


def test_a_daisy_file_keeps_its_length_where_a_number_repeats(saved):
    content = devices.openbci(noise(300, 16), 5, rate=125, stride=2, missing=[70])
    for number in (40, 100, 102):
        before = 98 if number == 102 else number - 2
        content = content.replace(b"\n%d, " % number, b"\n%d, " % before)
    recording = read_recording(saved(content))
    assert (recording.n_samples, recording.gaps) == (300, [(70, 71)])
