"""`myomote sources` on a simulated grip experiment."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from myomote import MyomoteWarning
from myomote.functional import fit_curves
from myomote.localization import Settings, estimate_sources
from myomote.localization.eeg import head
from myomote.localization.eeg.components import keep_strong_components
from myomote.localization.eeg.inverse import make_solver, penalised_fit
from myomote.localization.eeg.onsets import find_grips
from myomote.recordings.edf.writer import write_edf
from myomote.recordings.recording import Annotation
from myomote_sim.studies.grip import AREA_CENTRES_MM, GripSubject


@pytest.fixture(scope="module")
def subject():
    return GripSubject()


@pytest.fixture(scope="module")
def run(subject):
    return subject.grip(80, trials=12)


@pytest.fixture(scope="module")
def coarse(subject):
    """A head with few sources, for speed."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(head, "_GRID_MM", 12.0)
        return head.Head(None, None).sources(subject.electrodes, subject.electrodes)


@pytest.fixture
def sources(cli, tmp_path, subject, monkeypatch):
    monkeypatch.setattr(head, "_GRID_MM", 12.0)
    (tmp_path / "areas.csv").write_text("area,x,y,z\nleft,-32,-22,60\nright,32,-22,60\n")

    def analyse(recordings, *words, columns="mvc", cells=subject.mvc):
        write_edf(tmp_path / "s1.edf", recordings, overwrite=True)
        (tmp_path / "study.csv").write_text(f"subject,file,{columns}\ns1,s1.edf,{cells}\n")
        return cli(
            *("sources", tmp_path / "study.csv", "--centres", tmp_path / "areas.csv", "--json"),
            *("--out", tmp_path / "curves.csv", "--overwrite", *words),
        )

    return analyse


def test_the_planted_area_is_strongest_and_peaks_at_onset(cli, tmp_path):
    simulated = cli("simulate", "grip", "--out", tmp_path, "--subjects", 2, "--area", "BA6")
    outcome = cli(*simulated.err.split("Next: myomote ")[1].split())
    assert outcome.status == 0, outcome.err
    table = pd.read_csv(tmp_path / "curves.csv")
    assert list(table) == ["subject", "force", "area", "time_ms", "strength"]
    assert len(table) == 2 * 3 * 5 * 24
    assert table.groupby(["area", "time_ms"]).strength.mean().idxmax() == ("BA6", 0)
    for _, own in table.groupby("subject"):
        assert own.query("time_ms == 0").groupby("area").strength.mean().idxmax() == "BA6"
        assert own[own.time_ms.between(-2200, -2000)].strength.mean() == pytest.approx(1)
    at_onset = table.query("time_ms == 0").groupby("force").strength.mean()
    assert at_onset[80] > at_onset[40]
    assert cli("curves", tmp_path / "curves.csv", "--fixed", "force*area").status == 0


def test_onsets_are_found_within_milliseconds_despite_drift(subject, run):
    force = run.force.signals[:, 0] + np.linspace(0, 0.1 * subject.mvc, run.force.n_samples)
    force[150] += subject.mvc / 2
    onsets = [onset for onset, _ in find_grips(force, 100.0, 0.1 * subject.mvc)]
    assert onsets == pytest.approx(run.onsets_s, abs=0.005)


def test_bad_trials_and_electrodes_are_left_out_and_counted(sources, run):
    clean = run.onsets_s[~run.has_blink]
    signals, lost = run.eeg.signals.copy(), run.eeg.lost.copy()
    signals[:, run.eeg.channels.index("T8")] = 0
    signals[round(clean[0] * 250) :, run.eeg.channels.index("O1")] += 400
    lost[round(clean[1] * 250)] = True
    eeg = replace(
        run.eeg, signals=signals, lost=lost, annotations=(Annotation(clean[2], 1, "BAD"),)
    )
    document = sources([eeg, run.force], "--no-remove-eyes", "--reject", 150).json
    (average,) = document["averages"]
    expected = {"over 150 uV": 1 + run.has_blink.sum(), "lost samples": 1, "marked bad": 1}
    assert average["left_out"] == expected
    assert average["trials"] == len(clean) - 3
    assert average["peak_area"] == "left"
    assert "T8 are absent from a file, or are flat" in document["warnings"][0]


def test_markers_and_a_separate_force_file_give_the_same_curves(sources, subject, run, tmp_path):
    def curves(*arguments, **settings):
        assert sources(*arguments, "--no-ica", "--normalize", "none", **settings).status == 0
        return pd.read_csv(tmp_path / "curves.csv").strength.to_numpy()

    together = curves([run.eeg, run.force])
    np.savetxt(tmp_path / "force.csv", run.force.signals, header="grip", comments="")
    cells = f"{subject.mvc},force.csv,100"
    assert curves([run.eeg], columns="mvc,force_file,force_rate", cells=cells) == pytest.approx(
        together, rel=0.01
    )
    marked = curves([run.eeg], "--event", "marker:onset", cells="")
    assert np.corrcoef(marked, together)[0, 1] > 0.99


def test_the_users_forward_model_is_used_in_its_mri_coordinates(
    sources, subject, run, coarse, tmp_path
):
    info = head.electrode_info(subject.electrodes, head.standard_montage())
    sphere = mne.make_sphere_model("auto", "auto", info, verbose="error")
    mni_m = coarse.mni_mm / 1000
    space = mne.setup_volume_source_space(pos={"rr": mni_m, "nn": np.eye(3)[[2] * len(mni_m)]})
    forward = mne.make_forward_solution(info, head.mni_to_head(), space, sphere, verbose="error")
    forward.save(tmp_path / "own-fwd.fif", verbose="error")
    words = ("--forward", tmp_path / "own-fwd.fif", "--times", "-2100,-500:500:250")
    (average,) = sources([run.eeg, run.force], *words).json["averages"]
    assert average["peak_area"] == "left"
    table = pd.read_csv(tmp_path / "curves.csv")
    assert len(table) == 2 * 6
    at_onset = table.query("time_ms == 0").set_index("area").strength
    assert at_onset["left"] > 2 * at_onset["right"]


@pytest.mark.parametrize(
    ("words", "cells", "named"),
    [
        ((), "", "Add the column `mvc`"),
        ((), "30000", "Give `mvc` in the same unit"),
        ((), "1", "Give `mvc` in the same unit"),
        (("--force-channel", "Grip"), "350", "there is no force channel Grip"),
        (("--event", "go"), "", "there are: marker:onset"),
        (("--channels", "C3,Cz,C4"), "350", "need at least 8"),
        (("--reject", 5), "350", "raise --reject"),
        (("--times", "-100:100:50"), "350", "no time from -2200 to -2000 ms"),
        (("--times", "-200000,0"), "350", "No trial is left"),
        (("--times", "1:2"), "350", "Cannot read the times"),
        (("--hemisphere", "left"), "350", "No source lies in the area right"),
        (("--montage", "nope"), "350", "Cannot read the montage"),
        (("--forward", __file__), "350", "Give an EEG forward model"),
    ],
)
def test_bad_input_is_explained(sources, run, tmp_path, words, cells, named):
    outcome = sources([run.eeg, run.force], *words, cells=cells)
    assert outcome.status == 2
    assert named in outcome.err
    assert not (tmp_path / "curves.csv").exists()


@pytest.mark.parametrize(
    ("method", "limit_mm"),
    [("eloreta", 1), ("sloreta", 21), ("loreta", 21), ("loreta-l1", 13), ("l1", 21)],
)
def test_each_inverse_finds_a_dipole_and_explains_its_field(coarse, method, limit_mm):
    at = np.linalg.norm(coarse.mni_mm - AREA_CENTRES_MM["BA3"], axis=1).argmin()
    gain = 1e-3 * coarse.forward["sol"]["data"]
    gain = (gain - gain.mean(axis=0)).reshape(len(gain), -1, 3)
    potentials = gain[:, at] @ np.outer([20, 0, -40], [1, 0.5])
    currents = make_solver(coarse, method, snr=10)(potentials)
    strongest = (currents**2).sum(axis=(1, 2)).argmax()
    assert np.linalg.norm(coarse.mni_mm[strongest] - coarse.mni_mm[at]) < limit_mm
    if method != "sloreta":
        misfit = np.tensordot(gain, currents) - potentials
        assert np.linalg.norm(misfit) < 0.2 * np.linalg.norm(potentials)


def test_reweighting_reaches_the_l1_optimum_of_cvxpy():
    import cvxpy

    rng = np.random.default_rng(0)
    gain = rng.standard_normal((12, 20, 3))
    flat, potentials = gain.reshape(12, -1), gain[:, 3] @ rng.standard_normal((3, 2))
    ours = penalised_fit(gain, potentials, snr=3, n_reweightings=200)
    typical = np.linalg.norm(penalised_fit(gain, potentials, 3, 0), axis=(1, 2)).mean()
    penalty = 2 * typical * (flat**2).sum() / 12 / 9
    peer = cvxpy.Variable((60, 2))
    norms = sum(cvxpy.norm(peer[at : at + 3], "fro") for at in range(0, 60, 3))
    cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum_squares(flat @ peer - potentials) + penalty * norms)
    ).solve()
    assert ours.reshape(60, 2) == pytest.approx(peer.value, abs=1e-3)


def cleaned_by_ica(course, seed):
    """The share of a source's height that stays, the noise's share, and the components kept."""
    rng = np.random.default_rng(seed)
    source, noise = np.outer(course, rng.standard_normal(32)), rng.laplace(size=(1200, 32))
    (kept,), n_components = keep_strong_components([source + noise])
    # The filter is linear, so it can be put to the source and to the noise apart.
    weights = np.linalg.lstsq(source + noise, kept)[0]
    height = (source @ weights * source).sum() / (source**2).sum()
    return height, ((noise @ weights) ** 2).sum() / (noise**2).sum(), n_components


def test_ica_keeps_the_burst_and_drops_steady_noise():
    burst = 8 * np.exp(-(np.linspace(-6, 6, 1200) ** 2))
    height, noise, kept = np.transpose([cleaned_by_ica(burst, seed) for seed in range(10)])
    assert height == pytest.approx(1, abs=0.01)
    # Each component keeps its own share of the noise. Of 14 that hold nothing else, about a third
    # stay, since they happen to be large at the burst's peak.
    assert noise.mean() == pytest.approx(kept.mean() / 32, abs=0.04)
    assert noise.mean() < 0.25


def test_ica_keeps_the_height_of_a_peak_that_is_too_brief_to_raise_the_mean_power():
    peak = 3 * np.exp(-(np.linspace(-200, 200, 1200) ** 2))
    height, noise, _ = np.transpose([cleaned_by_ica(peak, seed) for seed in range(10)])
    assert height.min() > 0.75
    assert noise.max() < 0.5


@pytest.fixture
def twice(tmp_path, subject, run, monkeypatch):
    """Estimates from two conditions that differ only in their noise."""
    monkeypatch.setattr(head, "_GRID_MM", 12.0)
    for name, each in (("a", run), ("b", subject.grip(80, trials=12, take=1))):
        write_edf(tmp_path / f"{name}.edf", [each.eeg, each.force])
    rows = "".join(f"s1,{name},{subject.mvc},{name}.edf\n" for name in "ab")
    (tmp_path / "study.csv").write_text(f"subject,take,mvc,file\n{rows}")
    (tmp_path / "areas.csv").write_text("area,x,y,z\nBA4,-35,-21,60\nBA6,-24,-4,58\n")
    return lambda **choices: estimate_sources(
        tmp_path / "study.csv",
        Settings(reference_ms=None, **choices),
        centres=tmp_path / "areas.csv",
    )


def test_equal_conditions_keep_their_amplitude_through_every_cleaning(twice):
    def at_onset(**choices):
        return np.array(
            [each.strength[0, each.times_ms == 0][0] for each in twice(**choices).curves]
        )

    plain = at_onset(remove_eyes=False)
    assert at_onset() == pytest.approx(plain, rel=0.1)
    assert at_onset(ica=True) == pytest.approx(plain, rel=0.2)


def test_loreta_finds_the_area_and_the_result_serves_a_notebook(twice):
    found = twice(inverse="loreta")
    assert [found.strongest(each) for each in found.curves] == [("BA4", 0), ("BA4", 0)]
    assert [(each.n_trials, each.n_ocular) for each in found.curves] == [(12, 1), (12, 1)]
    assert "loreta" in found.methods
    assert "BA4" in found._repr_html_()
    assert [len(axes.lines) for axes in found.plot().axes] == [2, 2]
    table = pd.DataFrame(found.table())
    both = pd.concat([table, table.assign(subject="s2", strength=1.1 * table.strength)])
    area = fit_curves(both, "area", method="pointwise", permutations=0).pointwise["area"]
    assert area.p[area.time == 0] < 0.01


def test_real_eeg_runs_with_the_defaults_and_blinks_do_not_win(shared_data, monkeypatch):
    monkeypatch.setattr(head, "_GRID_MM", 12.0)
    folder = shared_data / "movement_eeg"

    def estimate(**choices):
        with pytest.warns(MyomoteWarning):
            settings = Settings(event="T2", **choices)
            return estimate_sources(folder / "study.csv", settings, centres=folder / "centres.csv")

    raw, cleaned = estimate(remove_eyes=False, reject_uv=2000), estimate()
    assert raw.strongest(raw.curves[0])[0] == "Frontal_pole"
    assert "strongest next to the eyes" in raw.warnings[-1]
    (curves,) = cleaned.curves
    assert curves.n_trials >= 18
    assert cleaned.strongest(curves)[0] != "Frontal_pole"
    assert curves.strength[cleaned.areas.index("Frontal_pole")].max() < 3
