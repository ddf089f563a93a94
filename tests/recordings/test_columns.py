"""What becomes of each column, how `info` shows it, and how `layout` overrides it."""

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from myomote import Annotation, MyomoteError, MyomoteWarning, read_recording, read_recordings
from myomote.recordings.trials.lists import read_trials
from tests.recordings import devices
from tests.recordings.devices import lines, noise

SIGNALS = noise(400, 3)
PULSES = 3.0 * np.isin(np.arange(400) // 5, (10, 50))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Sub Frame", np.arange(400) % 2),
        ("Dev_Timestamp", 5000 + np.arange(400) // 4 * 17),
        ("elapsed (ms)", np.arange(400) * 10),
        ("tick", np.arange(400) % 256),
        ("micros", np.arange(400) * 10_000 + np.random.default_rng(0).integers(0, 90, 400)),
    ],
)
def test_a_clock_is_no_signal_under_any_name(saved, name, values):
    content = lines([f"a,b,c,{name}"], np.column_stack([SIGNALS, values]))
    assert read_recording(saved(content), rate=100).channels == ("a", "b", "c")


@pytest.mark.parametrize("header", ["0,1,2", ",0,1,2", "time,0,1,2", "index,5,10,20"])
@pytest.mark.parametrize("title", [[], ["Armband"]])
def test_a_header_of_numbers_is_a_header(saved, header, title):
    rows = [[at, *row][-len(header.split(",")) :] for at, row in enumerate(SIGNALS)]
    recording = read_recording(saved(lines([*title, header], rows)), rate=100)
    assert recording.channels == tuple(header.split(",")[-3:])
    assert_array_equal(recording.signals, SIGNALS)


@pytest.mark.parametrize("chosen", ["1,2", "0,1", "0-1", "ch1,ch2"])
def test_channels_that_are_named_from_zero(saved, chosen):
    path = saved(lines(["0,1,2"], SIGNALS))
    assert read_recording(path, rate=100, channels=chosen).channels == ("0", "1")


@pytest.mark.parametrize("length", [20, 320])
@pytest.mark.parametrize(("short", "delimiter"), [(0, ","), (1, "\t"), (2, "\t"), (2, ",")])
def test_a_short_column_is_a_stream_of_its_own(saved, length, short, delimiter):
    rows = SIGNALS.astype(object)
    rows[length:, short] = ""
    long, brief = read_recordings(saved(lines([], rows, delimiter)), rate=100)
    assert_array_equal(long.signals, np.delete(SIGNALS, short, axis=1))
    assert_array_equal(brief.signals[:, 0], SIGNALS[:length, short])
    assert (brief.channels, long.annotations) == ((f"ch{short + 1}",), ())
    assert f"ends after {length} rows" in long.warnings[0]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda rows: [*rows, "Total,1,2,3"], "line 402: the end is cut off or no data"),
        (lambda rows: [*rows[:200], "time,a,b,c", *rows[200:]], "the header comes again"),
        (lambda rows: rows[200:] + rows[:200], "line 202: time jumps back"),
    ],
)
def test_what_is_joined_or_left_out_is_told(saved, change, told):
    rows = [",".join(map(str, [at / 100, *row])) for at, row in enumerate(SIGNALS)]
    recording = read_recording(saved(lines(["time,a,b,c", *change(rows)], [])), rate=100)
    assert (recording.n_samples, told in recording.warnings[0]) == (400, True)


def test_a_table_that_may_lie_on_its_side_is_asked_about(saved):
    path = saved(lines([], ([name, *row] for name, row in zip("abc", SIGNALS.T, strict=True))))
    with pytest.raises(MyomoteError, match="rows=channels"):
        read_recording(path, rate=100)
    recording = read_recording(path, rate=100, layout="rows=channels")
    assert recording.channels == ("a", "b", "c")
    assert_array_equal(recording.signals, SIGNALS)


def test_info_shows_every_column_and_layout_changes_it(cli, saved):
    columns = np.column_stack([np.arange(400), SIGNALS, PULSES, np.arange(400) // 200, PULSES])
    path = saved(lines(["n,a,b,c,Trigger,phase,Status"], columns))

    def roles(*words):
        facts = cli("info", path, "--rate=100", "--json", *words).json
        return [each["role"] for each in facts["columns"]]

    assert roles() == ["clock", *["signal"] * 3, "trigger", "signal", "ignore"]
    layout = "3-4=ignore, trigger=signal,phase=label,Status=trigger"
    assert roles("--layout", layout) == [
        "clock",
        "signal",
        "ignore",
        "ignore",
        "signal",
        "label",
        "trigger",
    ]
    recording = read_recording(path, rate=100, layout=layout)
    assert_array_equal(recording.signals, np.column_stack([SIGNALS[:, 0], PULSES]))
    assert [each.text for each in recording.annotations] == ["cue:0", "cue:1", *["marker:3"] * 2]
    assert "2-4     signal     a, b, c" in cli("info", path, "--rate=100").out
    for wrong, cause in (("9=signal", "has no column 9"), ("a=sig", "--layout has the entry")):
        assert cause in cli("info", path, "--rate=100", "--layout", wrong).err


def test_a_study_says_the_layout_of_its_files(saved):
    from myomote.coupling import read_study

    saved(lines([], np.column_stack([SIGNALS[:, 0], np.arange(400)])), "a.csv")
    (subject,) = read_study(saved("subject,modality,file,rate,layout\n1,emg,a.csv,9,2=signal\n"))
    assert subject.periods["emg"][0].recording.channels == ("ch1", "ch2")


def test_other_columns_of_a_device_can_be_asked_for(saved):
    path = saved(devices.openbci(noise(200, 4), 5))
    recording = read_recording(path, layout="Accel Channel 1=signal")
    assert (recording.channels[-1], recording.signals[0, -1]) == ("Accel Channel 1", 0.42)


def test_openbci_with_a_first_row_of_zeros(saved):
    titles, _, rows = devices.openbci(noise(200, 8), 5).partition(b"(Formatted)\n")
    zeros = b"0.0, " * 14 + b"1970-01-01 01:00:00.000\n"
    recording = read_recording(saved(titles + b"(Formatted)\n" + zeros + rows))
    assert_array_equal(recording.signals, noise(200, 8))


def edf(*signals, **more):
    made = [
        edfio.EdfSignal(values, 100, label=label, physical_dimension=unit)
        for label, unit, values in (("EMG", "uV", SIGNALS[:, 0]), *signals)
    ]
    return edfio.Edf(made, **more).to_bytes()


@pytest.mark.parametrize(
    ("label", "unit", "values"),
    [
        ("Trigger", "uV", SIGNALS[:80, 1].repeat(5)),
        ("Trigger", "V", PULSES),
        ("Movement", "mV", PULSES),
        ("Event", "", SIGNALS[:, 1] / 1000),
    ],
)
def test_an_analog_channel_of_an_edf_stays_a_signal(saved, label, unit, values):
    recording = read_recording(saved(edf((label, unit, values)), "a.edf"))
    assert (recording.channels, recording.annotations) == (("EMG", label), ())


def test_the_triggers_of_a_discontinuous_edf_keep_their_times(saved):
    content = edf(("Trigger", "", PULSES), annotations=[]).replace(b"EDF+C", b"EDF+D")
    content = content.replace(b"+3\x14\x14", b"+8\x14\x14").replace(b"+2\x14\x14", b"+7\x14\x14")
    recording = read_recording(saved(content, "a.edf"))
    assert recording.annotations == tuple(Annotation(at, 0, "marker:3") for at in (0.5, 7.5))
    assert read_recording(saved(content, "a.edf"), layout="2=signal").gaps == [(200, 700)]


def test_a_unit_in_utf8(saved):
    content = edf().replace(b"uV      ", "µV     ".encode())
    assert read_recording(saved(content, "a.edf")).info.units == ("uV",)


def test_xdf_trigger_channels_and_powers_of_ten(saved):
    channels = [("C3", "-6"), ("C4", "-3"), ("Cz", "0"), ("Trig1", "0")]
    stream = (
        "cap",
        "EEG",
        100,
        channels,
        9 + np.arange(400) / 100,
        np.column_stack([SIGNALS, PULSES]),
    )
    recording = read_recording(
        saved(
            devices.xdf(stream).replace(b"Trig1</label><unit>0", b"Trig1</label><unit> "), "a.xdf"
        )
    )
    assert_allclose(recording.signals, SIGNALS * [1, 1e3, 1e6])
    assert recording.annotations == tuple(Annotation(at, 0, "marker:3") for at in (0.5, 2.5))


@pytest.mark.parametrize(
    ("stated", "true", "jitter_s"), [(100, 101.5, 0), (100, 99.8, 0.004), (0, 200, 0)]
)
def test_xdf_streams_on_different_clocks_stay_together(saved, stated, true, jitter_s):
    streams = []
    for name, nominal, rate in (("head", 100, 100), ("arm", stated, true)):
        times = np.arange(round(60 * rate)) / rate
        stamps = times + np.random.default_rng(0).uniform(0, jitter_s, len(times))
        streams.append(
            (name, "EMG", nominal, [("a", "uV")], stamps, np.exp(-abs(times - 55))[:, None])
        )
    head, arm = read_recordings(saved(devices.xdf(*streams), "a.xdf"))
    assert (head.rate, arm.rate, arm.gaps) == (100, pytest.approx(true, rel=1e-4), [])
    assert arm.signals.argmax() / arm.rate == pytest.approx(55, abs=0.01)
    assert "of its time stamps" in arm.warnings[0]


def test_trial_lists_warn_of_a_missing_start_and_of_labels_that_differ_in_case(saved):
    saved("", "a.edf")
    with pytest.warns(MyomoteWarning, match="'n/a' in the column start_s is read as no start"):
        read_trials(saved("file,label,start_s\na.edf,x,n/a\n", "t.csv"))
    with pytest.warns(MyomoteWarning, match="'REST' and 'rest' count as two"):
        read_trials(saved("file,label\na.edf,REST\na.edf,rest\n", "t.csv"))
    rows = [[*row, "REST" if at < 200 else "rest"] for at, row in enumerate(SIGNALS)]
    assert "count as two" in read_recording(saved(lines(["a,b,c,label"], rows)), rate=9).warnings[0]


def test_a_trial_with_an_end_and_no_start_is_told(saved):
    saved("", "a.edf")
    listed = saved("file,label,start_s,end_s\na.edf,x,0,1\na.edf,x,,3\na.edf,y,,5\n", "t.csv")
    with pytest.warns(MyomoteWarning, match="line 3 and 1 more: .* an end_s but no start_s"):
        read_trials(listed)


@pytest.mark.parametrize(
    ("name", "is_label"), [("position", True), ("y", True), ("ch4", False), ("angle (deg)", False)]
)
def test_labels_under_a_name_that_is_not_known(saved, name, is_label):
    path = saved(lines([f"a,b,c,{name}"], np.c_[SIGNALS, 1 + np.arange(400) // 200]))
    recording = read_recording(path, rate=100)
    assert len(recording.channels) == 4 - is_label
    assert [each.text for each in recording.annotations] == ["cue:1", "cue:2"] * is_label


@pytest.mark.parametrize(("repeats", "told"), [(4, "comes 4 times"), ([3, 5] * 50, "comes about")])
def test_rows_that_come_several_times_are_told(saved, repeats, told):
    rows = np.repeat(noise(100, 8), repeats, axis=0)
    for path in (saved(lines([], rows)), saved(devices.npy(rows), "a.npy")):
        recording = read_recording(path, rate=200)
        assert (recording.n_samples, told in recording.warnings[0]) == (400, True)
    slow = np.rint(np.cumsum(SIGNALS, axis=0) / 700)
    assert read_recording(saved(lines(["a1,a2,a3"], slow)), rate=200).warnings == ()


def test_trials_in_the_rows_of_a_text(saved):
    trials = noise(80, 50)
    path = saved(lines([], trials), "fist.csv")
    assert "rows=trials" in read_recording(path, rate=200).warnings[0]
    recording = read_recording(path, rate=200, layout="rows=trials")
    assert_array_equal(recording.signals[:, 0], trials.ravel())
    assert recording.annotations[-1] == Annotation(79 / 4, 0.25, "cue:fist")


@pytest.mark.parametrize(
    ("labels", "layout"), [("ab", "rows=trials"), ("12", "rows=trials,1=label")]
)
def test_rows_of_trials_with_labels_and_of_different_lengths(saved, labels, layout):
    trials = [row[: 40 + at % 3 * 10] for at, row in enumerate(noise(20, 60))]
    path = saved(lines([], ([labels[at // 10], *row] for at, row in enumerate(trials))))
    recording = read_recording(path, rate=10, layout=layout)
    assert_array_equal(recording.signals[:, 0], np.concatenate(trials))
    cues = [(each.text, each.duration_s) for each in recording.annotations if each.duration_s]
    assert cues[9:12] == [(f"cue:{labels[0]}", 4), (f"cue:{labels[1]}", 5), (f"cue:{labels[1]}", 6)]


def test_a_last_column_without_a_name_keeps_the_header(saved):
    path = saved(lines(["a,b,c,"], np.c_[SIGNALS, np.arange(400)]))
    assert read_recording(path, rate=100).channels == ("a", "b", "c")


TRIAL_LABELS = np.arange(30) // 10
TRIALS = {"fractions": noise(30, 50), "counts": np.rint(512 + noise(30, 50))}
TRIALS["padded"] = np.c_[TRIALS["fractions"], np.zeros((30, 20))]


def trial_cues(recording):
    return [each.text.removeprefix("cue:") for each in recording.annotations if each.duration_s]


@pytest.mark.parametrize("kind", TRIALS)
@pytest.mark.parametrize("place", ["first", "last", "after a counter"])
def test_a_numeric_label_of_each_trial_is_no_sample(saved, kind, place):
    trials = TRIALS[kind]
    parts = {"first": [TRIAL_LABELS, trials], "last": [trials, TRIAL_LABELS]}
    table = np.column_stack(parts.get(place, [np.arange(30), TRIAL_LABELS, trials]))
    recording = read_recording(saved(lines([], table)), rate=200, layout="rows=trials")
    assert_array_equal(recording.signals[:, 0], trials.ravel())
    assert trial_cues(recording) == list(map(str, TRIAL_LABELS))
    assert "looks like labels" in recording.warnings[-2]
    assert "its 30 trials are joined" in recording.warnings[-1]


@pytest.mark.parametrize("kind", TRIALS)
def test_trials_without_labels_keep_every_sample(saved, kind):
    recording = read_recording(saved(lines([], TRIALS[kind])), rate=200, layout="rows=trials")
    assert_array_equal(recording.signals[:, 0], TRIALS[kind].ravel())
    assert len(recording.warnings) == 1


def test_a_trial_without_its_label_does_not_take_the_one_before(saved):
    table = np.c_[TRIAL_LABELS, TRIALS["fractions"]]
    table[10, 0] = np.nan
    recording = read_recording(saved(lines([], table)), rate=200, layout="rows=trials")
    assert_array_equal(recording.signals[:, 0], table[:, 1:].ravel())
    assert trial_cues(recording) == list(map(str, np.delete(TRIAL_LABELS, 10)))


def test_labels_within_an_array_of_trials_are_pointed_out(saved):
    path = saved(devices.npy(np.c_[TRIAL_LABELS, TRIALS["fractions"]]), "a.npy")
    recording = read_recording(path, rate=200, layout="rows=trials")
    assert "column 1 of ch looks like labels" in recording.warnings[0]


@pytest.mark.parametrize("corner", [None, "", "label"])
@pytest.mark.parametrize("times", [np.arange(50) / 200, np.arange(-50, 200, 5)])
def test_a_row_of_times_above_the_trials_is_no_trial(saved, times, corner):
    trials = TRIALS["fractions"]
    table = [times, *trials] if corner is None else [[corner, *times], *np.c_[TRIAL_LABELS, trials]]
    path = saved(lines([], table), "fist.csv")
    with pytest.raises(MyomoteError, match="suggest about 200 Hz"):
        read_recording(path, layout="rows=trials")
    recording = read_recording(path, rate=200, layout="rows=trials")
    assert_array_equal(recording.signals[:, 0], trials.ravel())
    assert trial_cues(recording)[-1] == ("fist" if corner is None else "2")
