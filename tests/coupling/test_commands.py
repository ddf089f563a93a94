import csv
import re
from dataclasses import replace

import numpy as np
import pytest

from myomote.recordings.edf.writer import write_edf
from myomote.recordings.read import read_recordings
from myomote_sim.studies.squeezing_study import write_study

QUICK = ("--permutations", 19, "--jobs", 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"), 2, 1, coupling=1.5).parent


@pytest.fixture
def edited(folder, tmp_path):
    """Writes the study again with its text changed."""

    def edit(pattern, replacement):
        text = re.sub(pattern, replacement, (folder / "study.csv").read_text())
        text = re.sub(r"\b[cp]0\d\.edf", lambda name: str(folder / name[0]), text)
        (tmp_path / "study.csv").write_text(text, encoding="utf-8")
        return tmp_path / "study.csv"

    return edit


def test_from_simulation_to_report_and_tables(cli, tmp_path):
    assert cli("simulate", "study", "--out", tmp_path, "--controls", 4, "--patients", 4).status == 0
    study = tmp_path / "study.csv"
    study.write_text(study.read_text().replace("patient", "<i>$\\x$"))
    found = cli("couple", study, *QUICK, "--report", tmp_path / "out.html", "--json").json
    assert (found["subjects"], found["windows"]) == (8, 462)
    first = found["components"][0]
    assert first["p"] <= 0.05
    assert first["correlation"] > first["heldout_correlation"] > 0.7
    assert ("control", "FCentral-LSM") in {(c["group"], c["feature"]) for c in found["connections"]}
    page = (tmp_path / "out.html").read_text()
    assert "Head diagrams of component 1" in page
    assert "<i>" not in page
    tables = {
        path.stem: list(csv.DictReader(path.read_text().splitlines()))
        for path in (tmp_path / "out_tables").iterdir()
    }
    sizes = {"components": 3, "time_courses": 462, "null": 19}
    sizes |= {"subject_patterns": 8 * 3 * 10, "group_patterns": 3 * 3 * 10}
    assert {name: len(rows) for name, rows in tables.items()} == sizes
    assert float(tables["components"][0]["correlation"]) == first["correlation"]
    assert found["methods"][:60] in page
    assert "exists already" in cli("simulate", "study", "--out", tmp_path).err


@pytest.mark.parametrize(
    ("options", "is_planted"),
    [
        ("--features coherence --method three-step --variance 0.9", True),
        ("--features energy --method jmsf --null block", False),
        ("--regions channels --method cca --no-clean --window 800 --step 100", True),
    ],
)
def test_other_features_and_settings_find_what_is_planted(cli, folder, options, is_planted):
    """Effort changes how regions go together, and no band's energy."""
    words = ("couple", folder / "study.csv", *QUICK, *options.split(), "--json")
    first = cli(*words).json["components"][0]
    assert (first["p"] <= 0.05, first["heldout_correlation"] > 0.3) == (is_planted, is_planted)
    assert first["correlation"] > first["heldout_correlation"]


def test_pooled_coherence_finds_the_left_sensorimotor_beta(cli, folder, tmp_path):
    outputs = ("--report", tmp_path / "c.html", "--out", tmp_path / "c.csv", "--json")
    found = cli("coherence", folder / "study.csv", *outputs).json
    assert (found["subjects"], found["segments"]) == (3, 90)
    assert {peak["eeg"] for peak in found["peaks"][:12]} == {"T7", "C3", "P7", "P3"}
    assert found["peaks"][0]["significant"]
    assert len((tmp_path / "c.csv").read_text().splitlines()) == 1 + 4 * 19 * 3 * len(found["hz"])
    assert "Group control: 2 of 2 subjects" in (tmp_path / "c.html").read_text()
    assert "pooled coherence mixes them" in " ".join(found["warnings"])
    assert [(g["group"], g["subjects"]) for g in found["groups"]] == [
        ("control", 2),
        ("patient", 1),
    ]
    assert [each["subject"] for each in found["by_subject"]] == ["c01", "c02", "p01"]


def test_a_study_saved_by_a_spreadsheet_gives_the_same_result(cli, folder, edited):
    expected = cli("couple", folder / "study.csv", *QUICK, "--json").json["components"]
    study = edited("behavior", "Behaviour")
    text = study.read_text().replace(",", ";").replace(".0", ",0").replace("/", "\\")
    study.write_text("Squeezing\n\n" + text.replace("subject", " SUBJECT"), encoding="utf-16")
    assert cli("couple", study, *QUICK, "--json").json["components"] == expected


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        (r"c02,control,emg.*\n", "", "Subject c02 has no emg row"),
        (r"c02,control,behavior.*\n", "", "Subject c02 has no behavior row"),
        (
            r"(c02,control,emg.*)47.0",
            r"\g<1>44",
            "Subject c02: the modalities have unequal lengths",
        ),
        (r"(c02,.*)47.0", r"\g<1>44", "Subject c02 has 27.00 s .* unequal lengths"),
        (r"(c02,.*)47.0", r"\g<1>99", "Subject c02, behavior .*line 13.* lasts 49 s"),
        (r"c02,control,emg", "c02,patient,emg", "Subject c02: .*line 10: the group is patient"),
        (r"c02,control,emg", "c02,control,meg", "Subject c02: .*line 10: the modality is 'meg'"),
        (r"c02.edf", "lost.edf", "Subject c02: .*line 8: there is no file"),
        (r"(c02,control,emg.*\n)", r"\1\1", "line 11 repeats"),
        (r",17.0|,47.0", lambda end: f",{float(end[0][1:]) - 12}", "Subject c01: .* too short"),
        ("modality", "kind", "no column `modality`"),
    ],
)
def test_a_faulty_study_names_the_subject_and_the_cause(cli, edited, pattern, replacement, cause):
    outcome = cli("couple", edited(pattern, replacement), *QUICK)
    assert (outcome.status, outcome.out) == (2, "")
    assert re.search(cause, outcome.err), outcome.err


@pytest.mark.parametrize(
    ("stream", "column", "cause"),
    [(0, 8, "EEG channel C3 is flat"), (1, 1, "EMG channel FDP is flat"), (2, 0, "force is flat")],
)
def test_a_flat_channel_is_named(cli, folder, edited, tmp_path, stream, column, cause):
    recordings = read_recordings(folder / "c02.edf")
    recordings[stream].signals[:, column] = 7
    write_edf(tmp_path / "flat.edf", recordings)
    outcome = cli("couple", edited("c02.edf", "flat.edf"), *QUICK)
    assert outcome.status == 2
    assert re.search(f"Subject c02: .*{cause}", outcome.err)


def test_channels_in_another_order_and_spelling_change_nothing(cli, folder, edited, tmp_path):
    eeg, *others = read_recordings(folder / "c02.edf")
    names = tuple(name.upper().replace("T7", "T3") for name in eeg.channels[::-1])
    eeg = replace(eeg, signals=eeg.signals[:, ::-1], info=replace(eeg.info, channels=names))
    write_edf(tmp_path / "other.edf", [eeg, *others])
    options = (*QUICK, "--regions", "channels", "--no-clean", "--tables")
    tables = []
    for study in (folder / "study.csv", edited("c02.edf", "other.edf")):
        assert cli("couple", study, *options, tmp_path).status == 0
        tables.append(
            np.loadtxt(tmp_path / "subject_patterns.csv", delimiter=",", skiprows=1, usecols=4)
        )
    np.testing.assert_allclose(*tables, atol=1e-6)


def test_too_many_components(cli, folder):
    outcome = cli("couple", folder / "study.csv", "--method", "mcca", "--components", 4, *QUICK)
    assert outcome.status == 2
    assert "behavior features of subjects c01 to p01 have rank 3" in outcome.err


def test_one_table_of_eeg_and_emg(cli, tmp_path):
    signals = np.random.default_rng(0).normal(size=(5000, 3))
    path = tmp_path / "both.csv"
    np.savetxt(path, signals, delimiter=",", header="C3,C4,biceps", comments="")
    assert "--eeg and --emg" in cli("coherence", path, "--rate", 250).err
    found = cli("coherence", path, "--rate", 250, "--emg", "biceps", "--json").json
    assert (found["eeg"], found["emg"], found["segments"]) == (["C3", "C4"], ["biceps"], 20)


def test_real_dorsiflexions(cli, shared_data):
    path = shared_data / "streams" / "dorsiflexions.mat"
    outcome = cli("coherence", path, "--json")
    spectra = outcome.json
    assert (spectra["segments"], spectra["mains_hz"][0]) == (549, 50)
    assert "--remove-heartbeats" in outcome.err
    assert spectra["peaks"][0]["coherence"] == pytest.approx(0.35, abs=0.01)
    averaged = cli("coherence", path, "--reference", "average", "--json").json["peaks"]
    (at_cz,) = (peak for peak in averaged if peak["eeg"] == "Cz")
    assert (round(at_cz["coherence"], 3), at_cz["significant"]) == (0.006, False)
    cleaned = cli("coherence", path, "--remove-heartbeats", "--json").json
    assert 650 < cleaned["heartbeats"] < 750
    assert cleaned["peaks"][0]["coherence"] < 0.02
    assert not cleaned["peaks"][0]["significant"]


@pytest.mark.parametrize(
    ("features", "fitted", "held_out", "p"),
    [
        ("correlation", 0.05, 0.03, (0.02, 0.06)),
        ("energy", 0.06, 0.01, (0.25, 0.45)),
        ("coherence", 0.26, 0.25, (0.005, 0.005)),
    ],
)
def test_couple_gives_the_manuals_findings_in_real_dorsiflexions(
    cli, shared_data, features, fitted, held_out, p
):
    words = ("couple", shared_data / "streams" / "dorsiflexions.mat", "--features", features)
    (only,) = cli(*words, "--permutations", 199, "--jobs", 1, "--json").json["components"]
    found = only["correlation"], only["heldout_correlation"]
    assert found == pytest.approx((fitted, held_out), abs=0.01)
    assert p[0] <= only["p"] <= p[1]


def test_a_headband_and_an_armband_recorded_together(cli, tmp_path):
    from myomote_sim import Armband, Headband
    from myomote_sim.motes.base import VirtualBase
    from myomote_sim.motes.kits import TimeLimited

    armband = Armband()
    armband.follow("0123456789" * 3)
    path = tmp_path / "both.edf"
    sensors = [TimeLimited(each, 40) for each in (armband, Headband())]
    with VirtualBase(sensors, speed=np.inf) as base:
        assert cli("record", base.address, "--out", path).status == 0
    spectra = cli("coherence", path, "--json").json
    assert (spectra["eeg"], spectra["emg"]) == (
        ["Fp1", "Fp2", "F7", "F8"],
        list(armband.info.channels),
    )
    assert spectra["segments"] >= 38
    found = cli("couple", path, *QUICK, "--json").json
    assert found["windows"] > 600
    assert "each channel is one" in " ".join(found["warnings"])
