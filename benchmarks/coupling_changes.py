"""Coherence that changes, on simulated signals: how right the states are, and what it all costs."""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
from measure import measure

from myomote import MyomoteWarning, Recording, StreamInfo, write_edf
from myomote.coupling import Period, Subject, coherence
from myomote_sim.studies.drive import Drive, episodes, within

RATE = 250.0
DRIVE = Drive(0.3)


def switching(rng, seconds, n_eeg, n_emg, steady=False):
    """White noise, in which the first channel of each side has the drive now and then."""
    count = round(seconds * RATE)
    eeg, emg = (rng.standard_normal((count, n)) for n in (n_eeg, n_emg))
    spans = episodes(rng, seconds)
    on = steady or within(spans, np.arange(count) / RATE)
    eeg[:, 0], emg[:, 0] = DRIVE.added(rng, eeg[:, 0], emg[:, 0], RATE, on)
    recordings = {}
    for kind, signals in (("eeg", eeg), ("emg", emg)):
        names = tuple(f"{kind}{n}" for n in range(signals.shape[1]))
        info = StreamInfo(RATE, names, ("uV",) * len(names), kind)
        recordings[kind] = Recording(signals, info, np.zeros(count, bool))
    return recordings, spans


def analysed(recordings, **options):
    periods = {kind: [Period(each, 0, each.n_samples)] for kind, each in recordings.items()}
    return coherence([Subject("s", "all", periods)], permutations=1, **options)


def accuracy(rng):
    print("Share of the time in the right state, in 40 studies (target: at least 85%)")
    for seconds, n_eeg, n_emg in ((60, 1, 1), (120, 1, 1), (600, 1, 1), (120, 8, 4), (600, 8, 4)):
        right, heights = [], []
        for _ in range(40):
            recordings, spans = switching(rng, seconds, n_eeg, n_emg)
            found = analysed(recordings, states=2).states
            right.append(np.mean((found.active == 2) == within(spans, found.times_s)))
            heights.append(found.values[:, 0, 0, found.hertz == 20].ravel())
        print(
            f"  {seconds} s, {n_eeg} x {n_emg}: mean {np.mean(right):.1%}, worst {min(right):.1%}"
        )
        print(f"    held-out coherence at 20 Hz: {np.mean(heights, axis=0).round(2)}")
    print("How often the band's 95% interval holds the whole hour's value, with a steady drive")
    recordings = switching(rng, 3600, 2, 1, steady=True)[0]
    truth = analysed(recordings, over_time=True, window_s=600).over_time.band.mean(axis=2)
    for window_s in (2, 5, 20):
        found = analysed(recordings, over_time=True, window_s=window_s).over_time
        holds = ((found.low <= truth[..., None]) & (truth[..., None] <= found.high)).mean(axis=2)
        print(f"  windows of {window_s} s: {holds[0, 0]:.1%} coupled, {holds[1, 0]:.1%} uncoupled")


def speed(rng, folder):
    write_edf(folder / "a.edf", [*switching(rng, 600, 8, 4)[0].values()])
    (folder / "events.csv").write_text("\n".join(["onset_s", *map(str, range(3, 600, 6))]))
    rows = [
        f"s,{name},{kind},a.edf,{span}"
        for name, span in (("a", "0,360"), ("b", "360,600"))
        for kind in ("eeg", "emg")
    ]
    (folder / "two.csv").write_text(
        "\n".join(["subject,condition,modality,file,start_s,end_s", *rows])
    )
    print("Ten minutes of 8 EEG and 4 EMG channels, with 100 events (target: under 30 s each)")
    for words in (
        "a.edf --over-time",
        "a.edf --states 2",
        "two.csv",
        "a.edf --events events.csv --baseline -1:-0.5",
        "two.csv --events events.csv",
    ):
        print(f"  {words}: {measure('coherence', *words.split(), folder=folder)}", flush=True)


def memory(rng, folder):
    """With heartbeats, since taking them out needs a copy of the signals."""
    recordings = switching(rng, 3600, 64, 4)[0].values()
    beats = np.cumsum(rng.normal(0.8 * RATE, 0.03 * RATE, 4400)).astype(int)
    for each in recordings:
        each.signals[beats[:, None] + np.arange(12)] += 20 * np.sin(np.arange(12) / 2)[:, None]
    write_edf(folder / "hour.edf", [*recordings])
    np.save(folder / "hour.npy", np.hstack([each.signals for each in recordings]))
    print("An hour of 64 EEG and 4 EMG channels (target: under 1500 MB)")
    for words in (
        "hour.npy --rate 250 --eeg 1-64 --emg 65-68 --remove-heartbeats --reference average",
        "hour.edf --states 2 --over-time --permutations 19",
    ):
        print(f"  {words}: {measure('coherence', *words.split(), folder=folder)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="accuracy, speed or memory; all by default")
    parts = parser.parse_args().only or ("accuracy", "speed", "memory")
    warnings.simplefilter("ignore", MyomoteWarning)
    if "accuracy" in parts:
        accuracy(np.random.default_rng(0))
    for part in (speed, memory):
        if part.__name__ in parts:
            with tempfile.TemporaryDirectory() as folder:
                part(np.random.default_rng(0), Path(folder))


if __name__ == "__main__":
    main()
