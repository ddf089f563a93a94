"""Ordinary inputs that look like coupling, or that were once refused."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from myomote import MyomoteError, MyomoteWarning
from myomote.coupling import Period, Settings, coherence, couple
from myomote.coupling.spectral.comparison import compare
from myomote.notices import collected_warnings
from myomote_sim.studies.nuisances import EVENT, Person

pytestmark = pytest.mark.filterwarnings("ignore::myomote.MyomoteWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def cut(subject, spans, **other_spans):
    periods = {
        key: [Period(own[0].recording, 100 * a, 100 * b) for a, b in other_spans.get(key, spans)]
        for key, own in subject.periods.items()
    }
    return replace(subject, periods=periods)


def test_overlapping_periods_give_the_result_of_the_whole(rng):
    whole = Person(seconds=60).simulate(rng)
    overlapping = cut(whole, [(at, at + 4) for at in rng.permutation(range(0, 57, 2))])
    with pytest.warns(MyomoteWarning, match="overlap were merged"):
        found = coherence([overlapping])
    assert (found.segments, found.peaks()) == (60, coherence([whole]).peaks())
    settings = Settings(regions="channels", permutations=19)
    merged, expected = (couple([each], settings) for each in (overlapping, whole))
    np.testing.assert_array_equal(merged.test.null, expected.test.null)


def test_an_overlap_that_cannot_be_merged_is_refused(rng):
    whole = Person(seconds=60).simulate(rng)
    with pytest.raises(MyomoteError, match="periods of the EMG overlap from 10 s"):
        coherence([cut(whole, [(0, 20), (30, 50)], emg=[(0, 20), (10, 30)])])
    spans = {"rest": (0, 30), "grip": (20, 60)}
    conditions = [replace(cut(whole, [span]), condition=name) for name, span in spans.items()]
    with pytest.raises(MyomoteError, match=r"s \(rest\) and s \(grip\) share their EMG from 20"):
        coherence(conditions)


def test_rows_overlap_however_they_spell_their_channels(cli, rng, tmp_path):
    np.savetxt(tmp_path / "a.csv", rng.normal(size=(2000, 2)), delimiter=",", header="C3,m")
    rows = ["subject,modality,file,rate,channels,start_s,end_s,condition"]
    rows += ["1,eeg,a.csv,100,C3,0,15,a", "1,emg,a.csv,100,m,0,15,a"]
    rows += ["1,eeg,a.csv,100,1,5,20,a", "1,emg,a.csv,100,M,5,20,a"]
    study = tmp_path / "study.csv"
    study.write_text("\n".join(rows))
    assert cli("coherence", study, "--json").json["segments"] == 20
    study.write_text("\n".join(rows).replace("20,a", "20,b"))
    assert "1 (a) and 1 (b) share their EMG" in cli("coherence", study).err


@pytest.mark.parametrize(
    ("header", "eeg", "emg"),
    [
        ("EEG Cz,EEG C3,EMG 1", ["EEG Cz", "EEG C3"], ["EMG 1"]),
        ("EEG Cz,EMG 1,EMG 2", ["EEG Cz"], ["EMG 1", "EMG 2"]),
        ("C3,EMG 1,EMG 2", ["C3"], ["EMG 1", "EMG 2"]),
    ],
)
def test_columns_are_taken_by_their_names(cli, rng, tmp_path, header, eeg, emg):
    path = tmp_path / "both.csv"
    np.savetxt(path, rng.normal(size=(2000, 3)), delimiter=",", header=header, comments="")
    found = cli("coherence", path, "--rate", 100, "--json").json
    assert (found["eeg"], found["emg"]) == (eeg, emg)


def test_few_subjects_get_scipys_exact_p_whatever_the_seed(rng):
    a, b = rng.normal(size=(2, 6, 1)) + np.array([1.2, 0])[:, None, None]
    cells = {("all", name): dict(enumerate(own)) for name, own in (("a", a), ("b", b))}
    found = {compare(cells, [("C3", "m")], 199, seed)[0][0].p for seed in range(5)}
    exact = stats.permutation_test([(a - b)[:, 0]], np.mean, permutation_type="samples")
    assert [*found] == pytest.approx([exact.pvalue])
    groups = {(name, ""): dict(enumerate(own)) for name, own in (("a", a[:4]), ("b", b[:4]))}
    assert len({compare(groups, [("C3", "m")], 199, seed)[0][0].p for seed in range(5)}) == 1


@pytest.mark.parametrize("spans", [[(0, 120)], [(at, at + 3) for at in range(0, 116, 5)]])
@pytest.mark.parametrize("amplitude", [0.25, 3.0])
def test_a_line_is_named_and_is_never_a_peak(rng, spans, amplitude):
    subject = cut(Person(seconds=120).simulate(rng), spans)
    for period, *_ in subject.periods.values():
        period.recording.signals[:] += (
            amplitude * np.sin(0.4274 * np.pi * np.arange(12000))[:, None]
        )
    with pytest.warns(MyomoteWarning, match="narrow lines at 21.4 Hz"):
        found = coherence([subject])
    assert found.lines_hz == pytest.approx([21.37], abs=0.02)
    assert not found.peaks()[0].significant
    assert coherence([subject], keep_lines=True).peaks()[0].significant


def test_a_real_machine_is_left_out_and_a_real_tremor_is_not(cli, shared_data):
    path = shared_data / "coupled" / "shared_line.csv"
    for reference in ("average", "laplacian"):
        found = cli("coherence", path, "--reference", reference, "--json").json
        assert found["lines_hz"] == pytest.approx([18.5, 75.7], abs=0.1)
        assert not found["peaks"][0]["significant"]
    kept = cli("coherence", path, "--reference", "laplacian", "--keep-lines")
    assert "every EEG channel" in kept.err
    assert "laplacian" not in kept.err
    options = ("--intermuscular", "--rectify", "--band", "6-30", "--json")
    tremor = cli("coherence", path.with_name("two_muscles.csv"), *options).json
    (peak,) = tremor["peaks"]
    assert (peak["hz"], round(peak["coherence"], 3), peak["p"]) == (13, 0.693, 0.001)


def test_a_real_peak_that_is_there_at_rest_gets_a_warning(cli, shared_data):
    path = shared_data / "streams" / "dorsiflexions.mat"
    outcome = cli("coherence", path, "--eeg", "Cz", "--remove-heartbeats")
    assert "at 19 Hz is there while emgData rests, too" in outcome.err


def test_real_clusters_and_states_that_are_there_at_rest_get_a_warning(cli, shared_data):
    path = shared_data / "streams" / "dorsiflexions.mat"
    options = ("--eeg", "C4,P3", "--remove-heartbeats", "--over-time", "--states", 2)
    outcome = cli("coherence", path, *options, "--permutations", 99)
    assert re.search(r"cluster over time \(C4 .* peak of state .* the muscle rests", outcome.err)


@pytest.mark.parametrize(
    ("coupled", "doubted"),
    [
        (np.s_[:4000], []),
        (np.s_[:], ["The peak of s", "canonical", "around the event", "over time", "of state"]),
    ],
)
def test_every_finding_is_doubted_if_it_outlasts_the_contraction(rng, coupled, doubted):
    subject = Person(seconds=100, n_eeg=1).simulate(rng)
    eeg, emg = (subject.periods[key][0].recording.signals for key in ("eeg", "emg"))
    emg[coupled] += eeg[coupled]
    emg[:4000] *= 20
    asked = {"canonical": True, "event": EVENT, "over_time": True, "states": 2}
    with collected_warnings(shown=False) as texts:
        found = coherence([subject], **asked, permutations=99)
        assert found.peaks()[0].significant
    tests = found.canonical, found.around_event, found.over_time, found.states
    assert [each.p.min() for each in tests] == [0.01] * 4
    told = " ".join(text for text in texts if "rests" in text)
    assert bool(told) == bool(doubted)
    assert [each for each in doubted if each not in told] == []


def test_a_short_stretch_of_coherence_within_a_long_rest_is_doubted(rng):
    subject = Person(seconds=600, n_eeg=1).simulate(rng)
    eeg, emg = (subject.periods[key][0].recording.signals for key in ("eeg", "emg"))
    emg[:6000] *= 20
    emg[30_000:31_000] += eeg[30_000:31_000]
    with pytest.warns(MyomoteWarning, match="cluster over time .* while the muscle rests"):
        coherence([subject], over_time=True, permutations=99)
