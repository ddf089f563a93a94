"""The formats of laboratory programs, and files that only look like recordings."""

import datetime
import gzip
import pickle
import sys

import bioread
import ezc3d
import h5py
import mne
import numpy as np
import pytest
import scipy.io
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from myomote import Annotation, MyomoteError, MyomoteWarning, read_recording, read_recordings
from myomote.recordings.text.tables import read_table
from myomote.recordings.trials.lists import read_trials
from tests.recordings import labs
from tests.recordings.devices import noise

SIGNALS = noise(300, 3)


def test_vicon_with_a_lost_frame_markers_and_events(saved):
    devices, markers = read_recordings(saved(labs.vicon(SIGNALS, missing=(30, 31, 32))))
    assert (devices.rate, devices.channels) == (300, ("TA", "GM", "Plate - Force: Fz"))
    assert (devices.info.units, devices.gaps) == (("uV", "uV", "N"), [(30, 33)])
    assert_allclose(devices.signals[33:], SIGNALS[33:] * [1e6, 1e6, 1])
    assert (markers.rate, markers.n_samples, markers.channels[0]) == (100, 100, "Ann:HEEL: X")
    assert devices.annotations == (Annotation(0.01, 0, "marker:Left Foot Strike"),)


def rearranged(content, change):
    rows = (row.split(b",") for row in content.splitlines())
    return b"\n".join(b",".join(change(row + [b""] * (5 - len(row)))) for row in rows) + b"\n"


def test_vicon_in_another_order_is_read_where_the_names_suffice(saved):
    content = rearranged(labs.vicon(SIGNALS, missing=(30, 31, 32)), reversed)
    (devices,) = read_recordings(saved(content.replace(b"Fz", b"Grip")))
    assert (devices.rate, devices.channels, devices.gaps) == (300, ("Grip", "GM", "TA"), [(30, 33)])
    assert_allclose(devices.signals[33:], SIGNALS[33:, ::-1] * [1, 1e6, 1e6])
    assert devices.annotations == (Annotation(0.01, 0, "marker:Left Foot Strike"),)
    assert "The table trajectories is left out" in devices.warnings[-1]
    with pytest.raises(MyomoteError, match="devices does not begin with Frame and Sub Frame"):
        read_recordings(saved(content))


def test_vicon_with_a_column_of_remarks(saved):
    content = rearranged(labs.vicon(SIGNALS), lambda row: [*row, b"checked" * any(row)])
    devices, markers = read_recordings(saved(content))
    assert (devices.rate, markers.rate, markers.n_samples) == (300, 100, 100)
    assert_allclose(devices.signals, SIGNALS * [1e6, 1e6, 1])


def test_vicon_keeps_a_first_row_whose_frame_is_broken(saved):
    devices, _ = read_recordings(saved(labs.vicon(SIGNALS).replace(b"\n11,", b"\n#REF!,", 1)))
    assert_allclose(devices.signals, SIGNALS * [1e6, 1e6, 1])
    assert devices.annotations == (Annotation(0.01, 0, "marker:Left Foot Strike"),)


def test_shimmer_saved_again_with_commas_under_its_sep_line(saved):
    declared, _, rest = labs.shimmer(SIGNALS[:, :2]).partition(b"\n")
    emg, _ = read_recordings(saved(declared + b"\n" + rest.replace(b"\t", b",")))
    assert emg.rate == 512
    assert_allclose(emg.signals[:, 0], 1000 * SIGNALS[:, 0])


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("decimal", [b".", b","])
def test_labchart_blocks_whose_range_changes(saved, timed, decimal):
    content = labs.labchart([(SIGNALS[:100, :2], "mV"), (SIGNALS[100:, :2], "V")], timed)
    recording = read_recording(saved(content.replace(b".", decimal)))
    assert (recording.rate, recording.info.units, recording.gaps) == (2000, ("uV", "N"), [])
    assert_allclose(recording.signals[:100], SIGNALS[:100, :2] * [1e3, 1])
    assert_allclose(recording.signals[100:], SIGNALS[100:, :2] * [1e6, 1])
    notes = [(each.onset_s, each.text) for each in recording.annotations]
    assert notes == [(0.01, "marker:squeeze"), (0.05, "EDGE boundary"), (0.06, "marker:squeeze")]
    assert recording.start == datetime.datetime(2023, 3, 15, 12)


def test_shimmer_time_stamps_give_the_rate_and_the_gaps(saved):
    emg, other = read_recordings(saved(labs.shimmer(SIGNALS[:, :2], missing=(7, 8))))
    assert (emg.rate, emg.channels, emg.gaps) == (512, ("EMG7_EMG_CH1_24BIT_CAL",), [(7, 9)])
    assert (other.channels, other.info.kind) == (("EMG7_Accel_LN_X_CAL",), None)
    assert_allclose(emg.signals[9:, 0], 1000 * SIGNALS[9:, 0])


def test_noraxon_with_its_columns_in_another_order(saved):
    rows = labs.noraxon(SIGNALS[:, :2]).splitlines()
    _, emg = read_recordings(saved(b"\n".join(b";".join(row.split(b";")[::-1]) for row in rows)))
    assert emg.rate == 2000.4
    assert_array_equal(emg.signals[:, 0], SIGNALS[:, 0])


def test_noraxon_with_decimal_commas(saved):
    emg, other = read_recordings(saved(labs.noraxon(SIGNALS[:, :2])))
    assert (emg.rate, emg.channels, other.info.units) == (2000.4, ("BICEPS BR. LT",), ("N",))
    assert_array_equal(emg.signals[:, 0], SIGNALS[:, 0])
    assert [each.text for each in emg.annotations] == ["marker:Lift", "marker:1"]
    assert read_recording(saved(b"#" + labs.noraxon(SIGNALS[:, :2]))).n_samples == 300
    assert (emg.start.minute, emg.warnings) == (31, ())


@pytest.mark.parametrize("is_one_file", [True, False])
def test_eeglab_as_mne_reads_it(tmp_path, is_one_file):
    fields = labs.eeglab(SIGNALS) if is_one_file else {"EEG": labs.eeglab(SIGNALS, data="a.fdt")}
    scipy.io.savemat(tmp_path / "a.set", fields)
    SIGNALS.astype("<f4").tofile(tmp_path / "a.fdt")
    recording = read_recording(tmp_path / "a.set")
    raw = mne.io.read_raw_eeglab(tmp_path / "a.set", verbose="error")
    assert (recording.rate, list(recording.channels)) == (100, raw.ch_names)
    assert_allclose(recording.signals, 1e6 * raw.get_data().T, rtol=1e-6)
    assert recording.annotations == (Annotation(0.5, 0, "marker:go"), Annotation(1, 0.5, "hold"))
    assert_allclose(raw.annotations.onset, [0.5, 1])


def test_eeglab_epochs_and_a_missing_or_short_file_of_samples(tmp_path):
    epochs = SIGNALS.reshape(2, 150, 3).T
    scipy.io.savemat(tmp_path / "a.set", labs.eeglab(SIGNALS, pnts=150, trials=2, data=epochs))
    recording = read_recording(tmp_path / "a.set")
    assert_array_equal(recording.signals, SIGNALS)
    assert recording.annotations[-1] == Annotation(1.5, 0, "EDGE boundary")
    scipy.io.savemat(tmp_path / "a.set", labs.eeglab(SIGNALS, data="old.fdt"))
    with pytest.raises(MyomoteError, match=r"EEGLAB set whose samples are in old\.fdt"):
        read_recording(tmp_path / "a.set")
    SIGNALS[:200].astype("<f4").tofile(tmp_path / "a.fdt")
    assert "200 of its 300" in read_recording(tmp_path / "a.fdt").warnings[0]


def test_fieldtrip_trials_become_cues(tmp_path):
    data = {
        "label": labs.cells("C3", "Cz", "C4"),
        "trial": labs.cells(SIGNALS[:100].T, SIGNALS[100:].T),
        "time": labs.cells(np.arange(100) / 400, np.arange(200) / 400),
        "trialinfo": [[7], [9]],
        "sampleinfo": [[1, 100], [301, 500]],
        "hdr": {"label": labs.cells("Cz", "C3", "C4"), "chanunit": labs.cells("mV", "uV", "uV")},
    }
    scipy.io.savemat(tmp_path / "a.mat", {"data": data})
    recording = read_recording(tmp_path / "a.mat")
    assert (recording.rate, recording.channels) == (400, ("C3", "Cz", "C4"))
    assert_allclose(recording.signals, SIGNALS * [1, 1000, 1])
    found = [(each.label, each.start_s, each.end_s) for each in read_trials(tmp_path / "a.mat")]
    assert found == [("7", 0, 0.25), ("9", 0.25, 0.75)]


def test_matlab_73(tmp_path):
    labs.save_matlab_73(tmp_path / "a.mat", emg=SIGNALS, fs=250, label=np.arange(300) // 150)
    recording = read_recording(tmp_path / "a.mat")
    assert (recording.rate, len(recording.annotations)) == (250, 2)
    assert_array_equal(recording.signals, SIGNALS)


def test_rows_that_may_be_trials_are_asked_about(cli, tmp_path):
    rows = noise(20, 100)
    names = ("fist_ch1", "fist_ch2", "open_ch1", "open_ch2")
    scipy.io.savemat(tmp_path / "a.mat", dict(zip(names, np.split(rows, 4), strict=True)))
    assert "Pass --layout rows=trials or" in cli("info", tmp_path / "a.mat", "--rate=500").err
    recording = read_recording(tmp_path / "a.mat", rate=500, layout="rows=trials")
    assert_array_equal(recording.signals[600:700], rows[[11, 16]].T)
    words = ("--rate=500", "--layout=rows=trials", "--out", tmp_path / "trials.csv")
    assert cli("trials", tmp_path / "a.mat", *words, "--json").json["labels"] == {
        "fist": 5,
        "open": 5,
    }
    assert cli("train", tmp_path, "--pipeline=td+lda", "--out", tmp_path / "m").status == 0


@pytest.mark.parametrize("name", ["a.hea", "a.dat"])
def test_wfdb_as_its_library_writes_it(tmp_path, name):
    start = datetime.datetime(2001, 2, 3, 4, 5, 6)
    more = {"fmt": ["16"] * 3, "write_dir": tmp_path, "base_datetime": start}
    wfdb.wrsamp("a", 500, ["mV", "mV", "N"], ["EMG 1", "EMG 2", "grip"], SIGNALS, **more)
    wfdb.wrann("a", "atr", np.array([250]), ["N"], write_dir=tmp_path)
    recording = read_recording(tmp_path / name)
    assert (recording.rate, recording.channels[2], recording.start) == (500, "grip", start)
    assert_allclose(recording.signals / [1000, 1000, 1], SIGNALS, atol=0.01)
    assert recording.annotations == (Annotation(0.5, 0, "marker:N"),)
    (tmp_path / "a.dat").unlink()
    with pytest.raises(MyomoteError, match=r"WFDB header.*not there"):
        read_recording(tmp_path / "a.hea", rate=500)


def test_c3d_as_its_library_writes_it(tmp_path):
    capture = ezc3d.c3d()
    for group, rate, labels in (("POINT", 100, ["heel"]), ("ANALOG", 1000, ["TA", "GM", "Fz"])):
        capture["parameters"][group]["RATE"]["value"] = [rate]
        capture["parameters"][group]["LABELS"]["value"] = labels
    capture["parameters"]["ANALOG"]["UNITS"]["value"] = ["mV", "V", "N"]
    capture["header"]["points"]["first_frame"] = 50
    capture["data"]["points"], capture["data"]["analogs"] = np.ones((4, 1, 30)), SIGNALS.T[None]
    capture.add_event([0, 0.6], context="Left", label="Foot Off")
    capture.write(str(tmp_path / "a.c3d"))
    recording = read_recording(tmp_path / "a.c3d")
    assert (recording.rate, recording.channels) == (1000, ("TA", "GM", "Fz"))
    assert_allclose(recording.signals, SIGNALS * [1e3, 1e6, 1], rtol=1e-6)
    assert recording.annotations == (Annotation(0.1, 0, "marker:Left Foot Off"),)


def test_biopac_as_its_library_reads_it(saved):
    path = saved(labs.biopac(SIGNALS.astype(int)), "a.acq")
    recording = read_recording(path)
    assert (recording.rate, recording.channels[1], recording.info.kind) == (500, "EMG 2", "emg")
    assert_allclose(recording.signals, 10 * SIGNALS.astype(int))
    assert_allclose(recording.signals[:, 2], 1000 * bioread.read_file(str(path)).channels[2].data)
    assert recording.annotations == (Annotation(0.2, 0, "marker:go"),)


def test_opensignals_hdf5_with_lost_frames_and_a_digital_line(tmp_path):
    counts = (SIGNALS + 512).astype("u2")
    labs.save_opensignals_hdf5(tmp_path / "a.h5", counts, np.delete(np.arange(300), [20, 21]))
    recording = read_recording(tmp_path / "a.h5", layout="digital_1=trigger")
    assert (recording.channels, recording.gaps) == (("A1", "A3"), [(20, 22)])
    assert (recording.info.limits[0], recording.start.second) == ((0, 1023), 4)
    assert_array_equal(recording.signals[22:], counts[22:, :2])
    assert recording.annotations == (Annotation(0.05, 0, "marker:1"),)


def test_signals_in_a_workbook_behind_a_sheet_of_notes(saved):
    rows = [[at / 250, *row] for at, row in enumerate((SIGNALS / 10).tolist())]
    content = labs.workbook(Notes=[["Left arm"]], Data=[["Time (s)", "a (mV)", "b", "c"], *rows])
    recording = read_recording(saved(content, "a.xlsx"))
    assert (recording.rate, recording.channels) == (250, ("a", "b", "c"))
    assert_allclose(recording.signals, SIGNALS * [100, 0.1, 0.1])
    assert "the sheet Notes is left out" in recording.warnings[0]


def test_tables_in_workbooks(saved, cli, tmp_path):
    saved("", "a.edf")
    listed = [
        ["file", "label", "start_s", "end_s"],
        ["a.edf", 5, 1.125, 2],
        ["a.edf", "握", 3, 4.5],
    ]
    path = saved(labs.workbook(About=[["Trials of March"]], List=listed), "trials.xlsx")
    assert [(t.label, t.start_s) for t in read_trials(path)] == [("5", 1.125), ("握", 3)]
    with pytest.warns(MyomoteWarning, match="only the sheet A is read, and not B"):
        read_table(saved(labs.workbook(A=listed, B=listed), "two.xlsx"), ["label"])

    def as_workbook(table):
        rows = [line.split(",") for line in table.read_text().split()]
        typed = [
            [float(c) if c[-1].isdigit() and c[0] in "-0123456789" else c for c in r] for r in rows
        ]
        return saved(labs.workbook(Sheet1=typed), table.with_suffix(".xlsx").name)

    cli("simulate", "curves", "--out", tmp_path / "curves.csv", "--subjects=3")
    cli("simulate", "study", "--out", tmp_path, "--controls=1", "--patients=0")
    fit = ("--fixed=force", "--method=pointwise", "--permutations=0")
    for command, name, *words in (("curves", "curves.csv", *fit), ("coherence", "study.csv")):
        expected = cli(command, tmp_path / name, *words, "--json").json
        assert cli(command, as_workbook(tmp_path / name), *words, "--json").json == expected


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a.csv.gz", gzip.compress(b"1,2\n" * 99), "a compressed file"),
        ("a.pkl", pickle.dumps([1.0] * 99), "a Python pickle"),
        ("a.json", b'{"emg": [\n' + b"1,\n" * 99 + b"2]}", "JSON"),
        ("a.csv", b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "Git LFS pointer"),
        ("a.adicht", b"1,2\n" * 99, "LabChart document"),
        ("a.txt", b"rec 2 500 400\n" + b"a.dat 16 100/mV 16\n" * 3, "look like a signal"),
        ("a.csv", b"subject,force,time_ms,strength\n" + b"1,2,3,4\n" * 99, "a curve table"),
        ("a.c3d", bytes(2000), "not a readable C3D"),
        ("a.acq", bytes(range(256)) * 9, "not a readable BIOPAC"),
        ("a.xlsx", b"PK\x03\x04xl/" + bytes(99), "not a readable workbook"),
    ],
    ids=lambda value: "",
)
def test_what_is_no_recording_is_named_even_with_a_rate(saved, name, content, what):
    with pytest.raises(MyomoteError, match=what):
        read_recording(saved(content, name), rate=100)


@pytest.mark.parametrize(
    ("variables", "what"),
    [
        ({"settings": np.ones((2, 3)), "window": [1, 500]}, "long enough for a signal"),
        ({"data": SIGNALS.ravel(), "datastart": [1, 301], "dataend": [300, 900]}, "LabChart's"),
        ({"x": noise(40, 50)}, "either may be time"),
    ],
)
def test_matlab_variables_that_are_no_signal(tmp_path, variables, what):
    scipy.io.savemat(tmp_path / "a.mat", variables)
    with pytest.raises(MyomoteError, match=what):
        read_recording(tmp_path / "a.mat")


def test_other_hdf5_and_a_missing_extra(tmp_path, saved, monkeypatch):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["x"] = SIGNALS
    with pytest.raises(MyomoteError, match="not from OpenSignals"):
        read_recording(tmp_path / "a.h5")
    monkeypatch.setitem(sys.modules, "wfdb", None)
    with pytest.raises(MyomoteError, match="extra formats"):
        read_recording(saved("a 1 500\n", "a.hea"))


def test_a_far_cell_of_a_workbook_takes_no_memory(saved, tmp_path):
    book = labs.openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(MyomoteError, match="too many cells"):
        read_recording(tmp_path / "a.xlsx", rate=10)
