"""From a study's raw signals to its feature matrices, one subject in memory at a time."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from myomote.arrays import BoolArray, FloatArray
from myomote.coupling import features, montage
from myomote.coupling.features import Feature
from myomote.coupling.joining import EEG_RATE, common_duration, join_periods
from myomote.coupling.overlap import merge_overlaps
from myomote.coupling.preprocess import prepare_eeg, prepare_emg
from myomote.coupling.settings import Settings
from myomote.coupling.study import SLACK_S, Modality, Subject, Subjects, naming, restricted
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.progress import Progress, no_progress

FEWEST_WINDOW_LENGTHS = 10


@dataclass(frozen=True, eq=False)
class SubjectFeatures:
    name: str
    group: str
    blocks: dict[Modality, FloatArray]
    target: FloatArray | None
    """The behavior channel named "target": what was asked for, and so not a measurement."""
    unbroken: BoolArray
    duration_s: float
    electrodes: dict[str, tuple[str, ...]]
    removed: tuple[int, int]


@dataclass(frozen=True, eq=False)
class StudyFeatures:
    """Only the windows that are unbroken in every subject."""

    subjects: list[SubjectFeatures]
    names: list[Feature]
    times_s: FloatArray
    """The middle of each window, on the joined periods."""
    n_dropped: int

    def blocks(self, modalities: Sequence[Modality]) -> list[FloatArray]:
        """All subjects side by side (eq. 2.8)."""
        return [np.hstack([each.blocks[key] for each in self.subjects]) for key in modalities]


def _too_little(usable_s: float, settings: Settings) -> str:
    needed_s = FEWEST_WINDOW_LENGTHS * settings.window_s
    return (
        f"Whole windows cover {usable_s:.1f} s, and {needed_s:g} s are needed. "
        "Use longer periods or a shorter window"
    )


def _subject_features(subject: Subject, settings: Settings) -> SubjectFeatures:
    restricted(subject, "eeg", "emg")
    subject = merge_overlaps(subject)
    duration_s = common_duration(subject)
    if duration_s < FEWEST_WINDOW_LENGTHS * settings.window_s:
        raise MyomoteError(f"the recording is too short. {_too_little(duration_s, settings)}.")
    eeg = prepare_eeg(subject, settings.regions, settings.remove_artefacts)
    if len(eeg.electrodes) < 2 and settings.features != "energy":
        raise MyomoteError('a connection takes two EEG regions. For one, pass `features="energy"`.')
    length, step = round(settings.window_s * EEG_RATE), round(settings.step_s * EEG_RATE)
    starts = np.arange(0, round(duration_s * EEG_RATE) - length + 1, step)
    windows = starts / EEG_RATE, length / EEG_RATE
    emg = prepare_emg(subject)
    blocks: dict[Modality, FloatArray] = {
        "eeg": features.eeg_features(
            eeg.joined.signals, EEG_RATE, starts, length, settings.features
        ),
        "emg": features.window_rms(emg, *windows),
    }
    unbroken = eeg.joined.is_unbroken(*windows) & emg.is_unbroken(*windows)
    target = None
    if "behavior" in subject.periods:
        behavior = join_periods(subject, "behavior")
        means = features.window_means(behavior.signals, behavior.rate, *windows)
        is_target = np.array(["target" in name.casefold() for name in behavior.channels])
        for name, values in zip(behavior.channels, behavior.signals.T, strict=True):
            if np.ptp(values) == 0 and "target" not in name.casefold():
                raise MyomoteError(f"behavior channel {name} is flat. Leave it out.")
        if is_target.any():
            target = means[:, is_target.argmax()]
        if not is_target.all():
            blocks["behavior"] = means[:, ~is_target]
        unbroken &= behavior.is_unbroken(*windows)
    return SubjectFeatures(
        subject.name,
        subject.group,
        blocks,
        target,
        unbroken,
        duration_s,
        eeg.electrodes,
        eeg.removed,
    )


def _in_order_of(
    first: SubjectFeatures, other: SubjectFeatures, settings: Settings
) -> SubjectFeatures:
    """Check that two subjects can be compared, and give the second the first one's columns."""
    if set(other.blocks) != set(first.blocks):
        lacking = other if len(other.blocks) < len(first.blocks) else first
        raise MyomoteError(f"Subject {lacking.name} has no behavior, and others do. Add it.")
    own, wanted = (
        [
            (feature.band, frozenset(map(montage.electrode, feature.regions)))
            for feature in features.name_features(settings.features, list(each.electrodes))
        ]
        for each in (other, first)
    )
    if set(own) != set(wanted):
        raise MyomoteError(
            f"Subject {other.name} has the EEG regions {', '.join(other.electrodes)}, and subject "
            f"{first.name} has {', '.join(first.electrodes)}. Choose regions that all have."
        )
    columns = {key: at for at, key in enumerate(own)}
    eeg = other.blocks["eeg"][:, [columns[key] for key in wanted]]
    return replace(other, blocks=other.blocks | {"eeg": eeg})


def _check_lengths(subjects: Collection[SubjectFeatures]) -> None:
    by_length = sorted(subjects, key=lambda each: each.duration_s)
    usual = by_length[len(by_length) // 2]
    odd = max(subjects, key=lambda each: abs(each.duration_s - usual.duration_s))
    if abs(odd.duration_s - usual.duration_s) > SLACK_S:
        raise MyomoteError(
            f"Subject {odd.name} has {odd.duration_s:.2f} s of data, and subject {usual.name} has "
            f"{usual.duration_s:.2f} s. The methods need one time course for all: cut the "
            "unequal lengths with start_s and end_s."
        )


def extract_features(
    study: Subjects, settings: Settings, progress: Progress = no_progress
) -> StudyFeatures:
    subjects: list[SubjectFeatures] = []
    for subject in study:
        with naming(subject.name):
            found = _subject_features(subject, settings)
        subjects.append(_in_order_of(subjects[0], found, settings) if subjects else found)
        progress(len(subjects), len(study))
    if not subjects:
        raise MyomoteError("The study has no subjects. Add at least one.")
    _check_lengths(subjects)
    n_windows = min(len(each.unbroken) for each in subjects)
    rows = np.flatnonzero(np.all([each.unbroken[:n_windows] for each in subjects], axis=0))
    times_s = rows * round(settings.step_s * EEG_RATE) / EEG_RATE + settings.window_s / 2
    covered_s = covered_time(times_s, settings.window_s)
    worst = min(subjects, key=lambda each: each.unbroken.mean())
    broken = 1 - worst.unbroken.mean()
    blame = f"Subject {worst.name} has the most gaps and joins, in {broken:.0%} of the windows."
    if covered_s < FEWEST_WINDOW_LENGTHS * settings.window_s - settings.step_s or len(rows) < 10:
        raise MyomoteError(f"{blame} {_too_little(covered_s, settings)}, or leave the subject out.")
    if len(rows) < 0.75 * n_windows:
        notice = f"Only {len(rows)} of {n_windows} windows are whole in all subjects. {blame}"
        warnings.warn(notice, MyomoteWarning, stacklevel=2)
    for at, each in enumerate(subjects):
        blocks = {key: block[rows] for key, block in each.blocks.items()}
        target = None if each.target is None else each.target[rows]
        subjects[at] = replace(each, blocks=blocks, target=target)
    names = features.name_features(settings.features, list(subjects[0].electrodes))
    return StudyFeatures(subjects, names, times_s, n_windows - len(rows))


def covered_time(times_s: FloatArray, window_s: float) -> float:
    """How much time the windows around these times cover together."""
    return float(np.minimum(np.diff(times_s, prepend=-np.inf), window_s).sum())
