"""Magnitude-squared coherence (eq. 1.1) of each subject, with all that goes with it."""

import warnings
from dataclasses import replace

from myomote.coupling.event_sources import check_shares
from myomote.coupling.spectral.conditions import compare_own_conditions
from myomote.coupling.spectral.one_subject import Samples, analyse_subject, shares
from myomote.coupling.spectral.pooling import pool_subjects
from myomote.coupling.spectral.result import Coherence
from myomote.coupling.spectral.segments import prepare_sides, prepare_subject
from myomote.coupling.spectral.settings import CoherenceSettings
from myomote.coupling.study import Subjects, by_condition, is_one_person, naming
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.files import PathLike
from myomote.progress import Progress, no_progress


def coherence(
    study: Subjects,
    *,
    segment_s: float = 1.0,
    rectify: bool = False,
    reference: str = "recorded",
    remove_heartbeats: bool = False,
    keep_lines: bool = False,
    intermuscular: bool = False,
    band_hz: tuple[float, float] = (13.0, 30.0),
    canonical: bool = False,
    event: str | None = None,
    events: PathLike | None = None,
    around_s: tuple[float, float] = (-1.0, 2.0),
    baseline_s: tuple[float, float] | None = None,
    over_time: bool = False,
    window_s: float = 5.0,
    states: int | None = None,
    permutations: int = 999,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Coherence:
    """Measure and test the coherence of each EEG channel with each EMG channel.

    Parameters
    ----------
    study : Study or list of Subject
        From `read_study` or `single_recording`, or built in memory.
    segment_s : float
        The length of the disjoint segments, in seconds. Frequencies are 1 / segment_s hertz apart.
    rectify : bool
        Whether to rectify the EMG, after a high-pass at 10 Hz.
    reference : str
        For the EEG: "recorded" (as it is), "average", "bipolar" (front to back), "laplacian", or
        pairs of electrodes as in "C3-F3,C4-F4".
    remove_heartbeats : bool
        Whether to find the heartbeats and subtract them from every channel.
    keep_lines : bool
        Whether to test the frequencies of narrow lines too. Mains hum is left out all the same.
    intermuscular : bool
        Whether to pair the EMG channels with each other instead. No EEG is needed then.
    band_hz : (float, float)
        The band for peaks, delay, direction, canonical coherence and comparisons.
    canonical : bool
        Whether to add each subject's canonical coherence.
    event : str, optional
        The text of annotations. If given, coherence is also followed over time around them.
    events : str or path, optional
        Events to use instead of the annotations: a table with a column onset_s, a variable of the
        recording's MATLAB file or "other.mat:variable", a trigger column, or an EMG channel whose
        onsets are detected. All of them count, unless `event` names those of one label.
    around_s : (float, float)
        From when to when, in seconds from the event.
    baseline_s : (float, float), optional
        A part of that time, with which the rest is compared.
    over_time : bool
        Whether to follow each subject's coherence along their recording.
    window_s : float
        The length of the window that slides along it, in seconds.
    states : int, optional
        The number of hidden states of coupling to find in each subject.
    permutations : int
        The number of random draws in each test. The smallest p is 1 / (permutations + 1).
    seed : int
        Of those draws.
    progress : callable, optional
        Called with the steps done, and their total.

    Returns
    -------
    Coherence
        For several subjects or conditions it is their pool, with `parts`, `groups` and
        `differences`.

    Examples
    --------
    >>> result = coherence(single_recording("grip.edf"), reference="laplacian")
    >>> result.peaks()[0].significant, result.timing.delay_ms
    """
    settings = CoherenceSettings(
        segment_s=segment_s,
        rectify=rectify,
        reference=reference,
        remove_heartbeats=remove_heartbeats,
        keep_lines=keep_lines,
        intermuscular=intermuscular,
        band_hz=band_hz,
        canonical=canonical,
        event=event,
        events=None if events is None else str(events),
        around_s=around_s,
        baseline_s=baseline_s,
        over_time=over_time,
        window_s=window_s,
        states=states,
        permutations=permutations,
        seed=seed,
    )
    subjects = by_condition(study, without_eeg=intermuscular)
    if not len(subjects):
        raise MyomoteError("The study has no subjects. Add at least one.")
    parts: list[Coherence] = []
    samples: list[Samples] = []
    is_within_person = len(subjects) > 1 and is_one_person(subjects)
    own_progress = shares(progress, len(subjects) + is_within_person)
    for subject in subjects:
        with naming(subject.label):
            # The recordings are let go as soon as they can be, since an hour of them is large.
            subject, n_heartbeats = prepare_subject(subject, settings)
            sides, subject = prepare_sides(subject, settings), replace(subject, periods={})
            part, own = analyse_subject(
                subject, sides, settings, len(parts), own_progress[len(parts)]
            )
        parts.append(replace(part, heartbeats=n_heartbeats))
        samples += [own] * is_within_person
        del sides
    if settings.events:
        check_shares(subjects, settings.events)
    result = parts[0] if len(parts) == 1 else pool_subjects(parts)
    if is_within_person:
        result = compare_own_conditions(result, samples, own_progress[-1])
    if result.mains_hz:
        warnings.warn(
            f"There is mains hum at {result.mains_hz[0]:g} Hz. Coherence there and at multiples "
            "comes from the power line, and is left out of the peaks.",
            MyomoteWarning,
            stacklevel=2,
        )
    return result
