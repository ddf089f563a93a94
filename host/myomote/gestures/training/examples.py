"""From trials on disk to the filtered segments or windows that stand for them."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from myomote.arrays import FloatArray, IntArray, LabelArray
from myomote.dsp.filters import MAINS_HZ
from myomote.dsp.segmenter import Motion, Segmentation, detector_settings
from myomote.dsp.thesis_detector import ThesisSettings
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.gestures.channel_matching import columns_for
from myomote.gestures.features.thesis import MIN_SAMPLES
from myomote.gestures.following.templates import IGNORED_LABELS
from myomote.gestures.items import spread_evenly
from myomote.gestures.model import MAX_LOST_SHARE, usable
from myomote.gestures.signal_kind import KindWatch
from myomote.gestures.small.trials import Converter, SmallTrial, SmallTrials, small_trial
from myomote.gestures.training.channel_faults import ChannelFaults
from myomote.gestures.training.filter_choice import filter_for
from myomote.gestures.training.given import recording_with
from myomote.gestures.training.takes import Take, cut_take, surroundings
from myomote.progress import Progress, no_progress
from myomote.recordings.channels import ChannelChoice
from myomote.recordings.file_notices import FileNotices
from myomote.recordings.periods import period_samples
from myomote.recordings.recording import Recording, StreamInfo
from myomote.recordings.trials.lists import Trial

_CUED_SHARE = 2 / 3
_LISTED = 5
_END_S = 0.05
_ENDING_PARTS, _HELD_SHARE = 8, 0.65
_MOST_TAKES = 500
MOST_CHANNELS = 128
"""A model grows with the square of its channels, and with more would not fit in its file."""


@dataclass(frozen=True)
class Reading:
    """How trials are read and cut."""

    rate: float | None = None
    channels: ChannelChoice = None
    mains_hz: Sequence[float] = MAINS_HZ
    detector: str = "adaptive"
    window_s: float | None = None
    step_s: float | None = None
    envelope: bool | None = None
    """None leaves it to be judged from the first recordings."""

    def in_windows(self, window_ms: float | None, step_ms: float | None) -> "Reading":
        if step_ms and not window_ms:
            raise MyomoteError("`step_ms` is the step between windows. Add `window_ms`.")
        window_s, step_s = (None if ms is None else ms / 1000 for ms in (window_ms, step_ms))
        return replace(self, window_s=window_s, step_s=step_s)


@dataclass(frozen=True, eq=False)
class Examples:
    info: StreamInfo
    segmentation: Segmentation
    trials: Sequence[Trial]
    segments: list[list[FloatArray]]
    """For each trial its motion or its windows; nothing where none was found."""
    faults: list[str]
    """Flat or clipped channels, in words."""
    takes: list[Take]
    """For the follower, if they were asked for."""
    converter: Converter | None = None
    small_trials: SmallTrials | None = None
    """These two come with the takes."""

    def rows(self) -> tuple[list[FloatArray], IntArray, LabelArray]:
        """All segments, with the number and the label of the trial that each comes from."""
        segments = [segment for parts in self.segments for segment in parts]
        if not segments:
            raise MyomoteError(
                "No trial holds a usable motion or window. Check the files with `myomote detect`; "
                "for held gestures, give start_s and end_s in the trial list."
            )
        trials = np.repeat(np.arange(len(self.trials)), [len(each) for each in self.segments])
        return segments, trials, np.array([trial.label for trial in self.trials])[trials]


def describe(trial: Trial) -> str:
    where = "" if trial.start_s is None else f" at {trial.start_s:g} s"
    return f"{trial.file}{where} ({trial.label})"


def refuse_repeats(trials: Sequence[Trial]) -> None:
    seen = set()
    for trial in trials:
        if (place := (trial.file.resolve(), trial.start_s, trial.end_s)) in seen:
            raise MyomoteError(
                f"The trial {describe(trial)} is listed twice, so it could be tested on itself. "
                "Give each file and row once."
            )
        seen.add(place)


def _intact(filtered: FloatArray, recording: Recording, period: slice) -> list[FloatArray]:
    lost = recording.lost[period]
    if len(lost) - lost.sum() < MIN_SAMPLES or lost.mean() > MAX_LOST_SHARE:
        return []
    return [filtered[period][~lost] if lost.any() else filtered[period]]


def _main_motion(motions: Sequence[Motion], period: slice) -> Motion | None:
    """The strongest of those whose middle lies in the period."""
    inside = [
        motion
        for motion in motions
        if period.start <= (motion.segment.start + motion.segment.stop) / 2 <= period.stop
    ]
    return max(inside, key=lambda motion: np.sum(motion.signals**2), default=None)


def _windows(period: slice, reading: Reading, rate: float) -> list[slice]:
    assert reading.window_s is not None
    width = round(reading.window_s * rate)
    step = round((reading.step_s or reading.window_s) * rate)
    if width < MIN_SAMPLES or step < 1:
        raise MyomoteError(
            f"At {rate:g} Hz a window needs at least {1000 * MIN_SAMPLES / rate:.0f} ms and a "
            f"step {1000 / rate:.1f} ms. Both are given in milliseconds."
        )
    return [slice(at, at + width) for at in range(period.start, period.stop - width + 1, step)]


@dataclass(frozen=True, eq=False)
class _Cuts:
    """The two ways to take a trial. Which is right shows only in all trials together."""

    timed: bool
    motion: list[FloatArray]
    whole: list[FloatArray]
    begins_inside: bool
    lasts_to_the_end: bool


def _ends_loud(filtered: FloatArray) -> bool:
    ending = filtered[-len(filtered) // _ENDING_PARTS :]
    return bool(np.abs(ending).mean() > _HELD_SHARE * np.abs(filtered).mean())


def _cuts(
    trials: Sequence[Trial], periods: Sequence[slice], recording: Recording, settled: Segmentation
) -> list[_Cuts]:
    motions = list(settled.motions(recording.signals, recording.lost))
    filtered, cuts = settled.filter(recording.signals), []
    last = recording.n_samples - _END_S * recording.rate
    for trial, period in zip(trials, periods, strict=True):
        main = _main_motion(motions, period)
        cuts.append(
            _Cuts(
                timed=(trial.start_s, trial.end_s) != (None, None),
                motion=[main.signals] if main and usable(main) else [],
                whole=[part.copy() for part in _intact(filtered, recording, period)],
                begins_inside=main is not None and main.segment.start >= period.start,
                lasts_to_the_end=period.stop > last and _ends_loud(filtered[period]),
            )
        )
    return cuts


def _choose(trials: Sequence[Trial], cuts: Sequence[_Cuts]) -> list[list[FloatArray]]:
    """Take each trial as its motion, or as it stands; see `load_examples`."""
    voting = [
        cut for trial, cut in zip(trials, cuts, strict=True) if trial.label not in IGNORED_LABELS
    ]
    timed, untimed = ([cut for cut in voting if cut.timed == kind] for kind in (True, False))
    are_cues = sum(cut.begins_inside for cut in timed) >= _CUED_SHARE * len(timed)
    are_cues &= sum(cut.lasts_to_the_end for cut in timed) <= len(timed) / 2
    hold_motions = sum(bool(cut.motion) for cut in untimed) >= len(untimed) / 2
    found, still, empty = [], [], []
    for trial, cut in zip(trials, cuts, strict=True):
        as_motion = are_cues if cut.timed else hold_motions
        found.append(cut.motion if as_motion and (cut.motion or not cut.timed) else cut.whole)
        if trial.label not in IGNORED_LABELS:
            empty += [] if found[-1] else [trial]
            still += [trial] if found[-1] and not cut.motion and as_motion == cut.timed else []
    _report("No whole motion was found in", empty)
    _report("No motion stands out, so all of the signal is taken, in", still)
    return found


def _recordings(trials: Sequence[Trial], reading: Reading) -> Iterator[Recording]:
    return (recording_with(trial, reading.rate, reading.channels) for trial in trials)


def load_examples(
    trials: Sequence[Trial],
    reading: Reading,
    *,
    like: tuple[StreamInfo, Segmentation] | None = None,
    with_takes: bool = False,
    with_samples: bool = False,
    progress: Progress = no_progress,
) -> Examples:
    """Read each file once. All must be like the first, or `like` a model's stream.

    A trial is its strongest motion. Trials are taken as they stand if most are steady holds, in
    which the detector sees no beginning or no end. A trial with times is never left out for want
    of a motion.
    """
    by_file = defaultdict(list)
    for index, trial in enumerate(trials):
        by_file[trial.file].append(index)
    windows: dict[int, list[FloatArray]] = {}
    cuts: dict[int, _Cuts] = {}
    takes: list[Take] = []
    small: list[SmallTrial] = []
    converters: list[Converter] = []
    taken = set(spread_evenly(np.array([trial.label for trial in trials]), _MOST_TAKES).tolist())
    expected_by = "the model" if like else str(trials[0].file)
    faults, notices, detectors = ChannelFaults(), FileNotices(), []
    kind = KindWatch(like[0]) if like else None
    for done, (file, indices) in enumerate(by_file.items(), 1):
        own = [trials[index] for index in indices]
        recording = recording_with(own[0], reading.rate, reading.channels)
        notices.add(file, recording.warnings)
        if like is None:
            if with_takes and len(recording.channels) > MOST_CHANNELS:
                raise MyomoteError(
                    f"{file} has {len(recording.channels)} channels, and a model takes at most "
                    f"{MOST_CHANNELS}. Choose some with `channels`."
                )
            later = partial(_recordings, [trials[e[0]] for e in by_file.values()][1:], reading)
            info, sections = filter_for(recording, later, reading.mains_hz, reading.envelope)
            like = info, Segmentation(info.rate, sections, detector_settings(reading.detector))
        info, segmentation = like
        recording = replace(recording, info=replace(recording.info, envelope=info.envelope))
        faults.add(recording, (own[0].subject, own[0].session))
        columns = columns_for(info, recording.info, expected_by, str(file))
        recording = replace(recording, signals=recording.signals[:, columns])
        if kind:
            kind.add(recording.signals)
        periods = [period_samples(recording, each.start_s, each.end_s, file) for each in own]
        if reading.window_s is not None:
            filtered = segmentation.filter(recording.signals)
            for index, period in zip(indices, periods, strict=True):
                parts = (
                    _intact(filtered, recording, w) for w in _windows(period, reading, info.rate)
                )
                windows[index] = [window for part in parts for window in part]
        else:
            settled = segmentation.settled_on(recording.signals)
            detectors.append(settled.detector)
            cuts |= zip(indices, _cuts(own, periods, recording, settled), strict=True)
        if with_takes:
            converters.append(Converter.of(recording))
            pieces = surroundings(periods, recording.n_samples, recording.rate)
            for index, period, piece in zip(indices, periods, pieces, strict=True):
                if index in taken:
                    cut = cut_take(trials[index], recording, segmentation, period, piece)
                    takes += cut if with_samples else [replace(each, samples=()) for each in cut]
                    label = trials[index].label
                    small += small_trial(label, recording, segmentation, period, piece)
        progress(done, len(by_file))
    notices.finish()
    if windows:
        found = [windows[index] for index in range(len(trials))]
        _report("No whole window fits in", [t for t, w in zip(trials, found, strict=True) if not w])
    else:
        found = _choose(trials, [cuts[index] for index in range(len(trials))])
    thresholds = [each.threshold or 0.0 for each in detectors if isinstance(each, ThesisSettings)]
    if thresholds:
        segmentation = replace(segmentation, detector=ThesisSettings(float(np.median(thresholds))))
    converter = max(converters, key=lambda each: each.step, default=None)
    kept = SmallTrials.of(small, converter.step) if converter and small else None
    return Examples(info, segmentation, trials, found, faults.messages(), takes, converter, kept)


def _report(what: str, trials: Sequence[Trial]) -> None:
    if trials:
        listed = "; ".join(map(describe, trials[:_LISTED]))
        more = f"; and {len(trials) - _LISTED} more" if len(trials) > _LISTED else ""
        message = f"{what} {len(trials)} trial{'s' * (len(trials) > 1)}: {listed}{more}."
        warnings.warn(message, MyomoteWarning, stacklevel=1)
