"""Coherence over time, hidden states, and one person's conditions. Rates are in benchmarks/."""

import csv
from dataclasses import replace

import mne_connectivity
import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from scipy import signal, stats

from myomote import MyomoteError
from myomote.coupling import Period, Subject, coherence
from myomote.coupling.spectral.changes.markov import forward_backward
from myomote.coupling.spectral.pairs import band_mask
from myomote.reports.coherence import pictures
from myomote_sim.studies.conditions import RATE, Condition, simulate_conditions
from myomote_sim.studies.drive import Drive, within
from myomote_sim.studies.nuisances import EVENT, Person

pytestmark = pytest.mark.filterwarnings("ignore::myomote.MyomoteWarning")

AROUND = {"event": EVENT, "around_s": (-0.7, 0.8), "permutations": 99}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def signals_of(subject):
    return [subject.periods[key][0].recording.signals for key in ("eeg", "emg")]


@pytest.fixture(scope="module")
def switching():
    """The result with one EEG channel, and when the coupling was on."""
    (eeg, emg), planted = simulate_conditions(
        np.random.default_rng(0), [Condition("hold", 0.3, 180)], comes_and_goes=True
    )
    eeg = replace(eeg, signals=eeg.signals[:, :1], info=replace(eeg.info, channels=("C3",)))
    periods = {key: [Period(own, 0, own.n_samples)] for key, own in (("eeg", eeg), ("emg", emg))}
    found = coherence([Subject("s", "all", periods)], over_time=True, states=2, permutations=199)
    return found, np.array([row[1:3] for row in planted])


def test_the_simulated_drive_has_the_coherence_that_it_states(rng):
    hertz, found = signal.coherence(
        *Drive(0.3).added(rng, *rng.normal(size=(2, 300_000)), RATE), RATE, nperseg=500
    )
    assert found[(hertz > 17) & (hertz < 23)].mean() == pytest.approx(0.3, abs=0.02)
    assert found[hertz > 26].mean() < 0.005


@pytest.mark.parametrize(("detrended", "tolerance"), [(True, 1e-5), (False, 0.03)])
def test_each_window_is_mne_connectivitys_multitaper_coherence(rng, detrended, tolerance):
    subject = Person(seconds=30, rate=200, n_eeg=1, coupling=0.7, burst_gain=2).simulate(rng)
    found = coherence([subject], over_time=True, window_s=10, permutations=1).over_time
    pieces = np.hstack(signals_of(subject)).reshape(60, 100, 2).mT
    if detrended:
        cubics = np.vander(np.linspace(-1, 1, 100), 4)
        pieces = pieces - pieces @ cubics @ np.linalg.pinv(cubics)
    assert found.times_s.tolist() == list(range(5, 26, 2))
    for at, middle in enumerate((2 * found.times_s).astype(int)):
        expected = mne_connectivity.spectral_connectivity_epochs(
            pieces[middle - 10 : middle + 10],
            method="coh",
            indices=([0], [1]),
            sfreq=200,
            mode="multitaper",
            mt_bandwidth=8,
            fmin=12,
            fmax=44,
            verbose="error",
        )
        np.testing.assert_allclose(
            found.values[0, 0, at, 3:], expected.get_data()[0] ** 2, atol=tolerance
        )


def test_the_clusters_and_the_course_follow_the_coupling(switching):
    found, spans = switching[0].over_time, switching[1]
    on = within(spans, found.times_s)
    significant = found.p[0, 0] <= 0.05
    assert significant[:, found.hertz == 20].sum() > 15
    assert on[significant[:, found.hertz == 20][:, 0]].mean() > 0.8
    assert not significant[:, found.hertz > 32].any()
    assert found.band[0, 0, on].mean() > 3 * found.band[0, 0, ~on].mean()
    assert (found.low < found.band).all()
    assert (found.band < found.high).all()


def test_the_states_are_right_and_differ_in_held_out_data(switching):
    found, spans = switching[0].states, switching[1]
    assert np.mean((found.active == 2) == within(spans, found.times_s)) >= 0.85
    assert found.p[1, 0, 0] == found.differences[0].p == 0.005
    assert found.values[:, 0, 0, found.hertz == 20].ravel() == pytest.approx([0, 0.25], abs=0.08)


def test_states_that_were_fitted_to_noise_show_no_coherence(rng):
    found = [
        coherence([Person(seconds=60).simulate(rng)], states=2, permutations=19, seed=n).states
        for n in range(30)
    ]
    assert sum(each.p.min() <= 0.05 for each in found) <= stats.binom.isf(0.01, 30, 0.05)
    assert np.mean([each.values[1, :, :, 4:13] for each in found]) == pytest.approx(0, abs=0.002)


def test_the_chances_of_the_states_are_hmmlearns(rng):
    peer = GaussianHMM(3)
    peer.startprob_, peer.transmat_ = np.full(3, 1 / 3), rng.dirichlet(np.ones(3), 3)
    peer.means_, peer.covars_ = np.arange(3.0)[:, None], np.ones((3, 1))
    seen, _ = peer.sample(2001, random_state=0)
    chances, counts = forward_backward(stats.norm.logpdf(seen, np.arange(3)), peer.transmat_)
    np.testing.assert_allclose(chances, peer.predict_proba(seen), atol=1e-9)
    peer.set_params(n_iter=1, init_params="", params="t").fit(seen)
    np.testing.assert_allclose(counts / counts.sum(axis=1, keepdims=True), peer.transmat_)


def test_strong_hum_a_line_and_shared_slow_waves_make_no_cluster(rng):
    subject = Person(seconds=60, rate=250, n_eeg=1, line=10).simulate(rng)
    time_s = np.arange(15_000)[:, None] / 250
    for signals in signals_of(subject):
        signals += 30 * np.sin(2 * np.pi * 50.05 * time_s) + 30 * np.sin(2 * np.pi * 0.4 * time_s)
    found = coherence([subject], over_time=True, states=2, permutations=99)
    assert min(found.over_time.p.min(), found.states.p.min()) > 0.05
    assert coherence([subject], over_time=True, keep_lines=True).over_time.p.min() < 0.05


def test_a_gap_leaves_a_hole_and_shifts_nothing(rng):
    subject = Person(seconds=60, coupling=1).simulate(rng)
    subject.periods["emg"][0].recording.lost[2000:3000] = True
    found = coherence([subject], over_time=True, states=2, permutations=19)
    times_s = found.over_time.times_s
    assert times_s[np.isnan(found.over_time.band[0, 0])][[0, -1]].tolist() == [20.5, 29.5]
    assert found.states.times_s[found.states.active == 0][[0, -1]].tolist() == [20.25, 29.75]


def test_muscles_have_courses_and_states_too(rng):
    subject = Person(seconds=80, n_emg=3).simulate(rng)
    emg = signals_of(subject)[1]
    emg[:4000, 2] += emg[:4000, 1]
    found = coherence([subject], intermuscular=True, over_time=True, states=2, permutations=99)
    for best in (found.over_time.clusters[0], found.states.differences[0]):
        assert (best.eeg, best.emg, best.p) == ("m2", "m3", 0.01)
    assert np.mean((found.states.active == 2) == (found.states.times_s < 40)) > 0.95
    assert "m2 with m3" in found.states.plot().axes[1].get_title()


def test_the_figure_of_the_states_shows_the_pair_that_the_finding_is_about(rng):
    def pair(found, alpha=0.05):
        return found.plot(alpha=alpha).axes[1].get_title()

    subject = Person(seconds=120, n_eeg=2).simulate(rng)
    eeg, emg = signals_of(subject)
    eeg[:, 0] += 1.5 * emg[:, 0]
    eeg[:6000, 1] += 0.7 * emg[:6000, 0]
    found = coherence([subject], states=2, permutations=99).states
    steady, switching = (f"{name} with m1" for name in found.eeg)
    assert (pair(found), pair(found, alpha=0.001)) == (switching, steady)
    # A state without coherence has no say, however high its noise.
    values, p = found.values.copy(), found.p.copy()
    values[0, 1], p[0] = 0.99, 0.6
    assert pair(replace(found, values=values, p=np.where(p < 0.6, 0.01, p)), 0.001) == steady


def test_a_band_that_holds_only_hum_or_a_line_names_which():
    hertz, lines_hz = np.arange(2.0, 101), (50.0, 100.0, 19.2)
    with pytest.raises(MyomoteError, match=r"by mains hum, .* wider `band_hz`\.$"):
        band_mask(hertz, (49, 51), lines_hz)
    with pytest.raises(MyomoteError, match=r"by a narrow line, .*`keep_lines=True`"):
        band_mask(hertz, (19, 19.5), lines_hz)


def two_conditions(rng, first, second, name="s"):
    return [each.simulate(rng, name, "all", key) for key, each in (("a", first), ("b", second))]


def test_conditions_differ_in_coherence_and_not_in_length_size_or_phase(rng):
    long, short = Person(seconds=150, coupling=0.6), Person(seconds=25, coupling=0.6)
    p = []
    for seed in range(30):
        alike = two_conditions(rng, long, replace(short, delay_s=0.05))
        signals_of(alike[1])[1][:] *= -20
        p.append(coherence(alike, permutations=19, seed=seed).differences[0].p)
    assert sum(each <= 0.05 for each in p) <= stats.binom.isf(0.01, 30, 0.05)
    found = coherence(two_conditions(rng, long, replace(short, coupling=0.2)), permutations=199)
    best, *others = found.differences
    assert (best.first, best.second, best.eeg, best.p) == ("a", "b", "C3", 0.005)
    assert best.first_mean == pytest.approx(found.parts[0].unbiased[0, 0, 11:29].mean())
    assert 0 < best.low < best.first_mean - best.second_mean < best.high
    assert len(others) == 2
    figure = next(each.figure for each in pictures(found, 0.05) if "Comparison" in each.title)
    _, means, difference = figure.axes
    assert difference.collections[0].get_segments()[0][:, 0].tolist() == [best.low, best.high]
    assert max(means.get_ylim()[0], difference.get_xlim()[0]) <= 0


def test_a_condition_may_list_its_channels_in_another_order(rng):
    own = two_conditions(rng, Person(seconds=60, coupling=1), Person(seconds=40))
    expected = coherence(own, **AROUND)
    eeg = own[1].periods["eeg"][0]
    info = replace(eeg.recording.info, channels=eeg.recording.channels[::-1])
    turned = replace(eeg.recording, signals=eeg.recording.signals[:, ::-1], info=info)
    own[1] = replace(own[1], periods={**own[1].periods, "eeg": [replace(eeg, recording=turned)]})
    found = coherence(own, **AROUND)
    assert [d.t for d in found.differences] == pytest.approx([d.t for d in expected.differences])
    np.testing.assert_allclose(*(r.difference_maps[0].values for r in (found, expected)), atol=1e-9)


@pytest.mark.parametrize("people", [1, 7])
def test_difference_maps_show_a_rise_after_the_event_and_no_steady_coupling(rng, people):
    rising = Person(seconds=90, n_eeg=1, coupling=1.2, only_after_events=True, evoked=2)
    steady = replace(rising, seconds=60, only_after_events=False)
    study = [each for n in range(people) for each in two_conditions(rng, rising, steady, f"s{n}")]
    rise, no_rise, between = coherence(study, **AROUND, baseline_s=(-0.7, -0.4)).difference_maps
    assert (rise.second, between.subjects) == ("baseline", people)
    assert rise.clusters[0].coherence > 0.4
    assert (rise.p[0, 0, rise.times_s >= 0.3] <= 0.05).mean() > 0.8
    assert (no_rise.p <= 0.05).mean() < 0.05
    assert between.clusters[0].coherence < -0.4
    assert (between.p[0, 0, between.times_s <= -0.3] <= 0.05).mean() > 0.7
    assert (between.p[0, 0, between.times_s >= 0.3] <= 0.05).mean() < 0.1


def test_progress_rises_to_the_end_in_many_steps(rng):
    steps = []
    own = two_conditions(rng, Person(seconds=40), Person(seconds=40))
    coherence(own, **AROUND, over_time=True, states=2, progress=lambda a, b: steps.append(a / b))
    assert steps == sorted(steps)
    assert (np.diff([0, *steps]).max() < 0.15, steps[-1]) == (True, 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"over_time": True, "window_s": 40}, "no window of 40 s fits"),
        ({"over_time": True, "window_s": 1}, "2 to 600 s"),
        ({"band_hz": (19.2, 19.5)}, "are 1 Hz apart, and none lies from 19.2"),
        ({"band_hz": (19, 19.5), "states": 2}, "are 2 Hz apart, and none lies from 19 to"),
        ({"band_hz": (19, 19.5), "over_time": True}, "between 6 and 44 Hz that is 2 Hz wide"),
        ({"states": 1}, "2 to 8"),
        ({"states": 3}, "3 states take 45 s"),
        ({"baseline_s": (-1, 0)}, "counts from an event"),
        ({"event": EVENT, "baseline_s": (-3, -2)}, "must lie within"),
    ],
)
def test_what_cannot_be_done_is_explained(rng, options, cause):
    with pytest.raises(MyomoteError, match=cause):
        coherence([Person().simulate(rng)], **options)


def test_from_the_simulator_to_the_report_and_tables(cli, tmp_path):
    plan = ("--condition", "hold=0.5:150", "--condition", "rest=0:150", "--comes-and-goes")
    assert cli("simulate", "conditions", "--out", tmp_path, *plan).status == 0
    words = ("coherence", tmp_path / "study.csv", "--over-time", "--states", 2, "--json")
    words += ("--permutations", 99, "--out", tmp_path / "out.csv")
    found = cli(*words, "--report", tmp_path / "out.html").json
    best = found["differences"][0]
    assert (best["first"], best["eeg"], best["p"]) == ("hold", "C3", 0.01)
    page = (tmp_path / "out.html").read_text()
    for text in ("s01, hold over time", "the states differ (p = 0.01)", "may be noise"):
        assert text in page
    course, visits = (
        list(csv.DictReader((tmp_path / f"out_{kind}.csv").read_text().splitlines()))
        for kind in ("over_time", "states")
    )
    own = found["by_subject"][0]["over_time"]
    written = [float(row["coherence_above_chance"]) for row in course[: len(own["time_s"])]]
    assert written == pytest.approx(own["band"][0][0], abs=1e-6)
    assert {(r["condition"], r["eeg"]) for r in course if r["significant"] == "1"} == {
        ("hold", "C3")
    }
    starts = {row["condition"]: float(row["start_s"]) for row in reversed(visits)}
    assert starts == {"hold": 0, "rest": 0}
    assert sum(float(row["end_s"]) - float(row["start_s"]) for row in visits) == 300
    assert cli(*words).status == 0
    assert "this one: out_over_time.csv, out_states.csv" in cli(*words[:2], *words[-4:]).err
    (tmp_path / "out_states.csv").write_text("mine")
    assert "exists already" in cli(*words).err
