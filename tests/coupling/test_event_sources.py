"""Events from each place where people keep them."""

import re
from dataclasses import replace

import numpy as np
import pytest
import scipy.io

from myomote import MyomoteError, MyomoteWarning
from myomote.coupling import coherence, read_study, single_recording
from myomote.coupling.event_sources import check_shares, with_events
from myomote.coupling.study import by_condition
from myomote.notices import collected_warnings

pytestmark = pytest.mark.filterwarnings("ignore::myomote.MyomoteWarning")

RATE = 250
ONSETS_S = 3.5 + 3 * np.arange(12)
SAMPLES = (RATE * ONSETS_S).astype(int)


def lasting(length):
    line = np.zeros(40 * RATE)
    line[SAMPLES[:, None] + np.arange(length)] = 1
    return line


@pytest.fixture
def columns():
    noise = np.random.default_rng(0).normal(size=(3, 40 * RATE))
    return {"C3": noise[0], "EMG": noise[1] * (1 + 15 * lasting(200)), "sync": 0.01 * noise[2]}


def table(path, columns):
    values = np.column_stack([*columns.values()])
    np.savetxt(path, values, delimiter=",", header=",".join(columns), comments="")
    return path


def events_of(study, events):
    periods = with_events(next(iter(study)), str(events)).periods
    return [mark for own in periods.values() for mark in own[0].recording.annotations]


def times_of(study, events):
    return [mark.onset_s for mark in events_of(study, events)]


@pytest.mark.parametrize("header", ["onset_s,label", "Time (s),event", "onset\ttrial_type"])
def test_a_table_gives_times_and_labels(cli, columns, tmp_path, header):
    path, mark = table(tmp_path / "a.csv", columns), "\t" if "\t" in header else ","
    rows = [f"{at}{mark}go" for at in ONSETS_S] + [f"1.5{mark}stop", f"99{mark}go"]
    (tmp_path / "events.csv").write_text("\n".join([header, *rows]))
    words = ("coherence", path, "--rate", RATE, "--events", tmp_path / "events.csv", "--json")
    found = cli(*words, "--event", "go", "--permutations", 19).json
    assert found["event"]["trials"] == 12
    assert "1 of the 14 events lie outside" in " ".join(found["warnings"])
    assert cli(*words, "--permutations", 19).json["event"]["trials"] == 13


def test_a_row_of_totals_is_no_event_and_twin_labels_are_pointed_out(columns, tmp_path):
    study = single_recording(table(tmp_path / "a.csv", columns), rate=RATE)
    (tmp_path / "events.csv").write_text("label,onset_s\ngo,1.5\nGo,4\nTotal,5.5")
    with pytest.warns(MyomoteWarning, match="'go' and 'Go' count as two"):
        assert times_of(study, tmp_path / "events.csv") == [1.5, 4]


def test_each_subject_and_file_gets_its_own_rows(columns, tmp_path):
    for name in "ab":
        table(tmp_path / f"{name}.csv", columns)
    rows = [f"1,{modality},{name}.csv" for modality in ("eeg", "emg") for name in "ab"]
    (tmp_path / "study.csv").write_text("\n".join(["subject,modality,file", *rows]))
    study, events = read_study(tmp_path / "study.csv", rate=RATE), tmp_path / "events.csv"
    events.write_text("subject,file,onset_s\n1,a.csv,1\n1,b.csv,2\n2,a.csv,3")
    assert times_of(study, events) == [1]
    events.write_text("onset_s\n1")
    with pytest.raises(MyomoteError, match="Add a column `file`"):
        times_of(study, events)


def test_a_table_may_say_in_which_condition_each_event_was(columns, tmp_path):
    rows = [
        f"1,{modality},{table(tmp_path / f'{name}.csv', columns).name},{name}"
        for name in "ab"
        for modality in ("eeg", "emg")
    ]
    (tmp_path / "study.csv").write_text("\n".join(["subject,modality,file,condition", *rows]))
    study = by_condition(read_study(tmp_path / "study.csv", rate=RATE), without_eeg=False)
    (tmp_path / "events.csv").write_text("condition,onset_s\na,1\nb,2\nb,3")
    assert [times_of([each], tmp_path / "events.csv") for each in study] == [[1], [2, 3]]


def test_a_matlab_variable_holds_seconds_or_samples_from_one(columns, tmp_path):
    path = tmp_path / "a.mat"
    lists = {"inSamples": SAMPLES + 1, "inSeconds": ONSETS_S}
    scipy.io.savemat(path, {"eeg": columns["C3"], "emg": columns["EMG"], "fs": RATE, **lists})
    study = single_recording(path)
    with pytest.warns(MyomoteWarning, match="numbers of samples at 250 Hz"):
        assert times_of(study, "inSamples") == ONSETS_S.tolist()
    assert times_of(study, f"{path}:inSeconds") == ONSETS_S.tolist()
    with pytest.raises(MyomoteError, match="are: inSamples, inSeconds"):
        times_of(study, path)


@pytest.mark.parametrize("name", ["trigger", "sync", "A7"])
def test_a_trigger_column_gives_its_pulses_and_is_no_eeg(cli, columns, tmp_path, name):
    """The first is known by its name, the second is analog, and the third is told by its values."""
    noise = columns.pop("sync") * (name == "sync")
    path = table(tmp_path / "a.csv", columns | {name: 5 * lasting(20) + noise})
    assert times_of(single_recording(path, rate=RATE), name) == ONSETS_S.tolist()
    found = cli("coherence", path, "--rate", RATE, "--events", name, "--json").json
    assert (found["eeg"], found["event"]["trials"]) == (["C3"], 12)


def test_one_of_two_trigger_columns_can_be_chosen(columns, tmp_path):
    lines = {"trigger": lasting(20), "marker": np.roll(lasting(20), RATE)}
    study = single_recording(table(tmp_path / "a.csv", columns | lines), rate=RATE)
    assert times_of(study, "marker") == (ONSETS_S + 1).tolist()


def test_an_emg_channel_gives_its_onsets(columns, tmp_path):
    study = single_recording(table(tmp_path / "a.csv", columns), rate=RATE)
    assert times_of(study, "EMG") == pytest.approx(ONSETS_S, abs=0.05)
    with pytest.raises(MyomoteError, match="nothing is no file, and none of the channels C3, EMG"):
        times_of(study, "nothing")


def test_the_onsets_of_a_real_muscle_lie_by_those_that_its_file_lists(cli, shared_data):
    path = shared_data / "streams" / "dorsiflexions.mat"
    listed, detected = (
        np.array(times_of(single_recording(path), each)) for each in ("emgOnsets", "emgData")
    )
    assert (len(listed), listed[0]) == (50, 2037 / 250)
    assert len(detected) == 56
    assert (np.abs(listed[:, None] - detected).min(axis=1) < 0.5).sum() >= 44
    words = ("coherence", path, "--eeg", "Cz", "--events", "emgOnsets", "--json")
    assert cli(*words).json["event"]["trials"] == 50


@pytest.mark.parametrize(
    ("second", "header", "cells", "told"),
    [
        ("1,b", "", [""], "same times .* 2 recordings"),
        ("2,a", "", [""], "same times .* 2 recordings"),
        ("2,a", ",condition", [",a"], "same times .* 2 recordings"),
        ("1,b", ",conditon", [",a"], "Did you mean `condition`"),
        ("1,b", ",condition", [",a", ",B", ",c"], "12 of the 36 events belong to no.* line 26"),
        ("1,b", ",condition", [",a", ",B"], None),
        ("2,a", ",subject", [",1", ",2"], None),
        ("1,b", ",file", [",x.csv", ",y.csv"], None),
    ],
)
def test_events_that_serve_several_files_or_none_are_pointed_out(
    columns, tmp_path, second, header, cells, told
):
    rows = [
        f"{who},{modality},{table(tmp_path / file, columns).name}"
        for who, file in (("1,a", "x.csv"), (second, "y.csv"))
        for modality in ("eeg", "emg")
    ]
    (tmp_path / "study.csv").write_text("\n".join(["subject,condition,modality,file", *rows]))
    rows = [f"{at}{cell}" for cell in cells for at in ONSETS_S]
    (tmp_path / "events.csv").write_text("\n".join([f"onset_s{header}", *rows]))
    study = read_study(tmp_path / "study.csv", rate=RATE)
    with collected_warnings(shown=False) as texts:
        found = coherence(study, events=tmp_path / "events.csv", permutations=1)
    assert [part.around_event.trials for part in found.parts] == [12, 12]
    about_events = " ".join(text for text in texts if "events.csv" in text)
    assert re.search(told, about_events) if told else not about_events


def test_one_matlab_list_for_several_files_is_pointed_out_but_not_for_one_file(columns, tmp_path):
    scipy.io.savemat(tmp_path / "on.mat", {"onsets": ONSETS_S})
    one, other = (
        next(iter(single_recording(table(tmp_path / name, columns), rate=RATE)))
        for name in ("a.csv", "b.csv")
    )
    with collected_warnings(shown=False) as texts:
        check_shares([one, replace(one, condition="later")], str(tmp_path / "on.mat"))
        assert not texts
        check_shares([one, other], str(tmp_path / "on.mat"))
    assert "used for 2 recordings" in texts[0]
