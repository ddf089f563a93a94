"""Files whose lines are no plain table: a Muse's apps, a serial monitor and a Cyton's card."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from myomote import MyomoteError, read_recording
from tests.recordings import devices
from tests.recordings.devices import lines, noise

EEG = 800 + noise(600, 5)
COUNTS = np.rint(512 + noise(600, 2)).astype(int)


def marks(recording):
    return [(round(each.onset_s * recording.rate), each.text) for each in recording.annotations]


def test_mind_monitor_has_raw_eeg_and_markers_and_nothing_else(saved):
    events = {0: "/muse/event/connected Muse-1A2B", 30: "/muse/elements/blink", 61: "/Marker/1"}
    path = saved(devices.mind_monitor(EEG, events))
    recording = read_recording(path, rate=256)
    assert recording.channels == ("RAW_TP9", "RAW_AF7", "RAW_AF8", "RAW_TP10", "AUX_RIGHT")
    assert (recording.info.units[0], recording.info.kind, recording.warnings) == ("uV", "eeg", ())
    assert_array_equal(recording.signals, EEG)
    assert marks(recording) == [
        (0, f"marker:{events[0]}"),
        (30, "marker:blink"),
        (61, "marker:/Marker/1"),
    ]
    with pytest.raises(MyomoteError, match="about 256 Hz"):
        read_recording(path)
    assert read_recording(path, rate=256, layout="Gyro_X=signal", kind="eeg").info == recording.info


def test_a_row_that_only_notes_an_event_is_no_sample_in_any_table(saved):
    rows = [[at / 100, *row, ""] for at, row in enumerate(COUNTS)]
    rows.insert(50, [0.4961, "", "", "go"])
    recording = read_recording(saved(lines(["time,a,b,event"], rows)))
    assert_array_equal(recording.signals, COUNTS)
    assert (recording.rate, marks(recording), recording.warnings) == (100, [(50, "marker:go")], ())


def test_muse_player_has_only_its_eeg_rows_for_samples(saved):
    eeg = EEG[:, :4].copy()
    eeg[200:207] = np.nan
    others = {at: [["/muse/elements/blink", int(at in (66, 88))]] for at in range(0, 600, 22)}
    others |= {207: [["/muse/eeg/dropped_samples", 7]], 300: [["/Marker/2"]]}
    others |= {1: [["/muse/config", '{"serial": "1", "eeg_channel_count": 4}']]}
    recording = read_recording(saved(devices.muse_player(eeg, others)), rate=220)
    assert (recording.channels, recording.gaps) == (("TP9", "AF7", "AF8", "TP10"), [(200, 207)])
    assert_array_equal(recording.received, np.delete(eeg, range(200, 207), axis=0))
    assert marks(recording) == [(66, "marker:blink"), (300, "marker:/Marker/2")]


@pytest.mark.parametrize(
    "stamp", ["", "10:00:{:06.3f} -> ", "10:00:{:06.3f} > ", "[2024-05-01 10:00:{:06.3f}] "]
)
@pytest.mark.parametrize(
    ("form", "names"),
    [
        ("{},{}", ("ch1", "ch2")),
        ("{} {}", ("ch1", "ch2")),
        ("left:{},right:{}", ("left", "right")),
        ("EMG 1: {} EMG 2: {}", ("EMG 1", "EMG 2")),
        (">a:{}\t{}", ("a", "ch2")),
        ("1:{} 2:{}", ("1", "2")),
    ],
)
def test_what_a_board_prints_is_read_from_its_log(saved, stamp, form, names):
    printed = ["MyoWare demo v1.2 ready", *(form.format(*row) for row in COUNTS)]
    printed[101] = "5\ufffd2"
    log = "".join(f"{stamp.format(at // 16 * 0.032)}{line}\r\n" for at, line in enumerate(printed))
    recording = read_recording(saved(log, "log.txt"), rate=500)
    assert (recording.channels, recording.gaps) == (names, [(100, 101)])
    assert_array_equal(recording.received, np.delete(COUNTS, 100, axis=0))
    assert "line 102: broken" in recording.warnings[-1]


def test_stamped_lines_that_are_blank_are_no_samples(saved):
    log = "".join(f"10:00:00.000 -> {a},{b}\n10:00:00.000 -> \n" for a, b in COUNTS)
    assert_array_equal(read_recording(saved(log), rate=500).signals, COUNTS)


def test_a_log_with_mixed_separators_and_units(saved):
    log = "".join(f"{a},{b} {a}\n" for a, b in COUNTS)
    assert_array_equal(read_recording(saved(log), rate=500).signals, COUNTS[:, [0, 1, 0]])
    log = "".join(f"{a},{b}; {a}\n" for a, b in COUNTS).replace(",", ".5, ")
    assert read_recording(saved(log), rate=500).signals.shape == (600, 3)
    log = "".join(f"arm(mV):{a} trigger:{int(at == 9)}\n" for at, a in enumerate(COUNTS[:, 0]))
    recording = read_recording(saved(log), rate=500)
    assert_array_equal(recording.signals, 1000 * COUNTS[:, :1])
    assert marks(recording) == [(9, "marker:1")]


def test_the_monitors_stamps_show_the_rate_and_a_pause(saved):
    stamps = np.arange(600) // 8 * 0.032 + 2 * (np.arange(600) >= 400)
    path = saved(
        "".join(f"10:00:{s:06.3f} -> {a}\n" for s, a in zip(stamps, COUNTS[:, 0], strict=True))
    )
    with pytest.raises(MyomoteError, match=r"about 2(49|50|51) Hz"):
        read_recording(path)
    assert read_recording(path, rate=250).gaps == [(400, 900)]


@pytest.mark.parametrize("n_channels", [8, 16])
@pytest.mark.parametrize("filling", [b"\0", b"\xff"])
def test_a_cytons_card(saved, n_channels, filling):
    counts = np.rint(noise(600, n_channels) * 20_000).astype(int)
    kept = np.delete(np.arange(400), [250, 251])
    content = b"%START AT\n0000A1B2\n" + devices.cyton_card(counts[kept], kept)
    content += b"%STOP AT\n0000B000\n%START AT\n0000C000\n"
    content += devices.cyton_card(counts[400:], range(200))
    footer = b"\n%SamplingFreq:\n001F4\n%Total time mS:\n000004B0\n%Over:\n00000000\n%block, uS\n"
    recording = read_recording(saved(content + footer + filling * 50_000, "OBCI_01.TXT"))
    assert (recording.rate, recording.gaps) == (500, [(250, 252)])
    assert marks(recording) == [(400, "EDGE boundary")]
    assert_allclose(recording.received, counts[~recording.lost] * 0.02235, rtol=1e-4)
    assert not [each for each in recording.warnings if "damaged" in each]
    with pytest.raises(MyomoteError, match="250 Hz"):
        read_recording(saved(content, "OBCI_02.TXT"))


FORMS = {
    "stamped": "10:00:00.000 -> {},{}\n",
    "labelled": "a:{} b:{}\n",
    "assigned": "10:00:00.000 -> a = {}\tb = {}\n",
    "plain": "{},{}\n",
}
LONG = np.rint(512 + noise(2600, 2) / 2).astype(int)


@pytest.mark.parametrize("n_short", [100, 150, 1200])
@pytest.mark.parametrize("form", ["stamped", "labelled", "assigned"])
def test_a_log_whose_first_lines_have_fewer_numbers(saved, form, n_short):
    short = FORMS[form].partition("{}")[0] + "{}\n"
    log = "".join((FORMS[form] if at >= n_short else short).format(*r) for at, r in enumerate(LONG))
    recording = read_recording(saved(log), rate=500)
    assert_array_equal(recording.signals, LONG[n_short:])
    assert f"the samples begin at line {n_short + 1}," in recording.warnings[0]
    assert recording.annotations == ()


def test_a_second_channel_that_comes_late_is_no_grouping_of_thousands(saved):
    log = "".join(f"{a},{b}\n" if at >= 1200 else f"{a}\n" for at, (a, b) in enumerate(LONG))
    with pytest.raises(MyomoteError, match=r"too many \(lines 1201, "):
        read_recording(saved(log), rate=500)


@pytest.mark.parametrize("form", FORMS)
def test_lines_that_were_cut_at_either_end_are_no_samples(saved, form):
    log, lead = "".join(FORMS[form].format(*row) for row in LONG), FORMS[form].index("{")
    for cut in (log[lead + 1 : -2], log[:lead] * ("a" not in log) + log[lead + 1 : -3]):
        recording = read_recording(saved(cut), rate=500)
        assert_array_equal(recording.received, LONG[1:-1])
        assert any("line 2600: the end is cut off" in each for each in recording.warnings)
    whole = read_recording(saved(log[:-1]), rate=500)
    assert (whole.n_samples, whole.warnings) == (2600, ())


def test_a_count_that_gains_a_digit_was_not_cut(saved):
    log = "".join(f"{10 * at},{a}\n" for at, a in enumerate(LONG[:, 0]))
    recording = read_recording(saved(log), rate=100)
    assert not any("line 1" in each for each in recording.warnings)
    assert_array_equal(recording.received, LONG[:, :1])


@pytest.mark.parametrize(
    ("form", "name"),
    [
        ("EMG = {}", "EMG"),
        ("EMG={}", "EMG"),
        ("Sensor value is {}", "ch1"),
        ("10:00:00.000 -> Sensor value is {}", "ch1"),
        ("EMG -> {}", "ch1"),
    ],
)
def test_the_words_beside_each_value_are_no_cues(saved, form, name):
    recording = read_recording(saved("".join(f"{form}\n".format(a) for a, _ in COUNTS)), rate=500)
    assert_array_equal(recording.signals, COUNTS[:, :1])
    assert (recording.channels, recording.annotations) == ((name,), ())


@pytest.mark.parametrize(
    "form", ["a:{},b:{},{}", "a = {}\tb = {}\t{}", "10:00:00.000 -> {},{}, {}"]
)
def test_a_word_that_ends_each_line_is_a_label(saved, form):
    printed = [form.format(*row, "rest" if at < 250 else "fist") for at, row in enumerate(COUNTS)]
    printed[100] = form.format(*COUNTS[100], "")
    recording = read_recording(saved("\n".join([*printed, ""])), rate=500)
    assert_array_equal(recording.received, np.delete(COUNTS, 100, axis=0))
    assert marks(recording) == [(0, "cue:rest"), (250, "cue:fist")]
    assert "holds words, and is read as cues" in recording.warnings[0]
    assert "line 101: broken" in recording.warnings[1]


def test_a_word_on_a_single_line_of_a_log_is_damage(saved):
    log = "".join(f"a:{a}{',ready' * (at == 50)}\n" for at, a in enumerate(COUNTS[:, 0]))
    recording = read_recording(saved(log), rate=500)
    assert (recording.gaps, recording.annotations) == ([(50, 51)], ())
