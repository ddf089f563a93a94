"""A positive control: what each test needs to find a known beta drive in real backgrounds.

It is partly simulated. The EEG is real, and the EMG is real and another person's. The rhythm that
is added to both, from 16 to 24 Hz, is not.
"""

import argparse
import collections
import warnings

import numpy as np
from error_rates.backgrounds import RATE, as_subject, real_signals

from myomote import MyomoteWarning
from myomote.coupling import coherence
from myomote_sim.studies.drive import Drive, episodes, within
from myomote_sim.studies.nuisances import EVENT, TRIAL_S

STRENGTHS = (0.02, 0.05, 0.1, 0.3)
MINUTES = (1, 2, 4, 8)
DELAYS_MS = (10, 20, 40)
ENOUGH = 0.8
AROUND = {"event": EVENT, "around_s": (-0.7, 1.0), "baseline_s": (-0.7, -0.3)}


def driven(rng, drive, seconds, on=True, condition=""):
    eeg, emg = real_signals(rng, seconds)
    eeg[:, 0], emg[:, 0] = drive.added(rng, eeg[:, 0], emg[:, 0], RATE, on)
    return as_subject(eeg, emg, condition=condition)


def at_c3(findings):
    return any(each.p <= 0.05 and each.eeg == "C3" for each in findings)


def one_study(rng, drive, seconds):
    options = {"permutations": 99, "seed": int(rng.integers(2**31))}
    time_s, spans = np.arange(round(seconds * RATE)) / RATE, episodes(rng, seconds)
    steady = coherence([driven(rng, drive, seconds, True, "on")], **options)
    halves = [driven(rng, drive, seconds / 2, on, str(on)) for on in (True, False)]
    switching = driven(rng, drive, seconds, within(spans, time_s))
    changing = coherence([switching], over_time=True, states=2, **options)
    after_events = (time_s - 1) % TRIAL_S < 1
    locked = coherence([driven(rng, drive, seconds, after_events)], **AROUND, **options)
    half = after_events[: len(time_s) // 2]
    locked_halves = [driven(rng, drive, seconds / 2, half & on, str(on)) for on in (True, False)]
    maps = coherence(locked_halves, event=EVENT, around_s=(0, 1), **options).difference_maps
    states = changing.states
    return {
        "peak": at_c3(steady.peaks()),
        "delay within 5 ms": abs(steady.timing.delay_ms[0, 0] - 1000 * drive.delay_s) <= 5,
        "two conditions": at_c3(coherence(halves, **options).differences),
        "clusters over time": at_c3(changing.over_time.clusters),
        "states differ": at_c3(states.differences),
        "states right 85% of the time": np.mean(
            (states.active == 2) == within(spans, states.times_s)
        )
        >= 0.85,
        "clusters around events": at_c3(locked.around_event.clusters),
        "map against the baseline": at_c3(locked.difference_maps[0].clusters),
        "map between conditions": at_c3(maps[0].clusters),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=4, help="of each strength, length and delay")
    parser.add_argument("--strengths", type=float, nargs="+", default=STRENGTHS)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore", MyomoteWarning)
    rng, by_delay = np.random.default_rng(given.seed), collections.defaultdict(list)
    print(f"Partly simulated. The share of studies that find the drive, in {MINUTES} minutes")
    for strength in given.strengths:
        shares = collections.defaultdict(list)
        for minutes in MINUTES:
            found = []
            for delay_ms in DELAYS_MS * given.studies:
                found.append(one_study(rng, Drive(strength, delay_s=delay_ms / 1000), 60 * minutes))
                by_delay[delay_ms].append(found[-1])
            for test in found[0]:
                shares[test].append(np.mean([each[test] for each in found]))
        print(f"coherence {strength}")
        for test, own in shares.items():
            enough = [m for m, share in zip(MINUTES, own, strict=True) if share >= ENOUGH]
            needs = f"needs {enough[0]} min" if enough else "needs more"
            print(f"  {test:32}{''.join(f'{share:6.0%}' for share in own)}  {needs}", flush=True)
    print(f"These strengths and all lengths, at delays of {DELAYS_MS} ms")
    for test in shares:
        own = (np.mean([each[test] for each in by_delay[delay]]) for delay in DELAYS_MS)
        print(f"  {test:32}{''.join(f'{share:6.0%}' for share in own)}")


if __name__ == "__main__":
    main()
