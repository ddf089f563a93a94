"""A study: who was recorded, and which part of which file holds each modality."""

import contextlib
import itertools
import math
import warnings
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

from myomote.coupling import montage
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.notebook import html_table
from myomote.recordings.periods import period_samples
from myomote.recordings.read import choose_stream, read_streams
from myomote.recordings.recording import Recording

Modality: TypeAlias = Literal["eeg", "emg", "behavior"]

NAMES: dict[Modality, str] = {"eeg": "EEG", "emg": "EMG", "behavior": "behavior"}
SLACK_S = 0.5
"""Lengths that differ by no more than this are cut to the shortest."""

_ROUNDING_S = 0.02
_HINTS: dict[Modality, tuple[str, ...]] = {
    "emg": ("emg",),
    "behavior": ("force", "target", "behav"),
}


def _label(name: str, condition: str) -> str:
    return f"{name} ({condition})" if condition else name


@dataclass(frozen=True, eq=False)
class Period:
    """A stretch of a recording.

    Attributes
    ----------
    recording : Recording
    start, stop : int
        The first sample, and the one after the last.
    exact_start_s : float, optional
        When the period begins, in seconds, if that is between two samples.
    """

    recording: Recording
    start: int
    stop: int
    exact_start_s: float | None = None
    _entry: "Entry | None" = field(default=None, repr=False, kw_only=True)

    @property
    def start_s(self) -> float:
        """When the period begins, in seconds from the recording's first sample."""
        return self.exact_start_s or self.start / self.recording.rate

    @property
    def _source(self) -> Path | Recording:
        return self._entry.file.resolve() if self._entry else self.recording


@dataclass(frozen=True, eq=False)
class Subject:
    """One person's signals in memory. A list of subjects can stand in for a `Study`.

    Attributes
    ----------
    name, group : str
    periods : dict
        A list of `Period` for "eeg", for "emg" and, if there is one, for "behavior". The periods
        of a list are joined in time, and all lists begin at the same moment.
    condition : str, optional
        For `coherence`, a person may be listed once for each condition.

    Examples
    --------
    >>> whole = [Period(each, 0, each.n_samples) for each in (eeg, emg)]
    >>> coherence([Subject("s01", "control", {"eeg": whole[:1], "emg": whole[1:]})])
    """

    name: str
    group: str
    periods: Mapping[Modality, Sequence[Period]]
    condition: str = ""

    @property
    def label(self) -> str:
        """The name, with the condition if there is one."""
        return _label(self.name, self.condition)


@dataclass(frozen=True)
class Entry:
    where: str
    file: Path
    rate: float | None = None
    channels: str | None = None
    start_s: float | None = None
    end_s: float | None = None
    condition: str = ""
    layout: str | None = None


@dataclass
class Listing:
    group: str
    entries: dict[Modality, list[Entry]] = field(default_factory=dict)
    condition: str = ""
    is_one_recording: bool = False
    """Then the modalities start together, and one that ends early is no mistake."""


@contextlib.contextmanager
def naming(subject: str) -> Iterator[None]:
    """Make every error inside the block name the subject."""
    try:
        yield
    except MyomoteError as error:
        raise MyomoteError(f"Subject {subject}: {error}") from error


def _hinted(channels: Sequence[str], modality: Modality) -> list[str]:
    return [name for name in channels if any(h in name.casefold() for h in _HINTS[modality])]


def _names_modality(channel: str, modality: Modality) -> bool:
    return modality in channel.casefold() or (modality == "eeg" and bool(montage.position(channel)))


def _unnamed_channels(
    streams: dict[str, Recording], modality: Modality, taken: Collection[str]
) -> list[str] | None:
    """Where no channels are named: those whose own names tell, or None for the whole stream."""
    if any(stream.info.kind == modality for stream in streams.values()) and len(streams) > 1:
        return None
    channels = [name for stream in streams.values() for name in stream.channels]
    if modality != "eeg":
        return _hinted(channels, modality) or None
    others = {name for other in _HINTS for name in _hinted(channels, other)}.union(taken)
    return [name for name in channels if name not in others] if others else None


def _choose(
    streams: dict[str, Recording], modality: Modality, channels: str | None, taken: Collection[str]
) -> Recording:
    """`taken` are the file's channels that other modalities have, and the EEG therefore not."""
    if modality == "behavior":
        streams = {name: each for name, each in streams.items() if channels or not each.info.kind}
        if not streams:
            raise MyomoteError("the file holds only EEG or EMG. Name the channels of behavior.")
    chosen = channels or _unnamed_channels(streams, modality, taken) or None
    recording = choose_stream(streams, chosen, None if modality == "behavior" else modality)
    # A table that holds both has the kind of most of its columns, so their own names come first.
    is_named = all(_names_modality(name, modality) for name in recording.channels)
    if not channels and not is_named and recording.info.kind not in (None, modality):
        raise MyomoteError(f"the file holds no {NAMES[modality]}. Check it, or name the channels.")
    return recording


def _cut_to_shortest(periods: dict[Modality, list[Period]]) -> dict[Modality, list[Period]]:
    recordings = {modality: each[0].recording for modality, each in periods.items()}
    shortest = min(each.duration_s for each in recordings.values())
    if max(each.duration_s for each in recordings.values()) - shortest > SLACK_S:
        notice = f"The streams have unequal lengths; only the first {shortest:.1f} s are used."
        warnings.warn(notice, MyomoteWarning, stacklevel=2)
    return {
        modality: [replace(periods[modality][0], stop=max(1, round(shortest * each.rate)))]
        for modality, each in recordings.items()
    }


def _load(name: str, listing: Listing) -> Subject:
    files: dict[tuple[Path, float | None, str | None], dict[str, Recording]] = {}
    chosen: dict[tuple[object, ...], Recording] = {}
    periods: dict[Modality, list[Period]] = {}
    for modality in ("behavior", "emg", "eeg"):
        for entry in listing.entries.get(modality, ()):
            file = entry.file.resolve(), entry.rate, entry.layout
            key = (*file[:2], modality, entry.channels, entry.layout)
            try:
                if file not in files:
                    files[file] = read_streams(entry.file, entry.rate, layout=entry.layout)
                if key not in chosen:
                    others = (v for k, v in chosen.items() if k[:2] == key[:2] and k[2] != modality)
                    taken = {name for other in others for name in other.channels}
                    own = _choose(files[file], modality, entry.channels, taken)
                    # Overlaps show only if rows that spell their channels differently share this.
                    alike = (v for k, v in chosen.items() if k[:3] == key[:3])
                    chosen[key] = next((v for v in alike if v.info == own.info), own)
                cut = period_samples(chosen[key], entry.start_s, entry.end_s, entry.file, SLACK_S)
                period = Period(chosen[key], cut.start, cut.stop, entry.start_s, _entry=entry)
                periods.setdefault(modality, []).append(period)
            except MyomoteError as error:
                where = f"Subject {name}, {NAMES[modality]} ({entry.where})"
                raise MyomoteError(f"{where}: {error}") from error
    for notice in dict.fromkeys(text for each in chosen.values() for text in each.warnings):
        warnings.warn(f"Subject {name}: {notice}", MyomoteWarning, stacklevel=2)
    for (one, first), (other, second) in itertools.combinations(chosen.items(), 2):
        shared = set(first.channels) & set(second.channels)
        if one[0] == other[0] and one[2] != other[2] and shared and first.rate == second.rate:
            raise MyomoteError(
                f"Subject {name}: channel {min(shared)} of {one[0]} would be both {one[2]} and "
                f"{other[2]}. Name the channels of each: in a study's `channels` column, or "
                "with `eeg` and `emg`."
            )
    if listing.is_one_recording:
        periods = _cut_to_shortest(periods)
    in_order = {key: periods[key] for key in NAMES if key in periods}
    return Subject(name, listing.group, in_order, listing.condition)


class Study:
    """The subjects that `read_study` or `single_recording` found.

    Iterating over a study gives each `Subject` in turn. Their files are read only then, so a large
    study needs the memory of one subject.
    """

    def __init__(self, listings: Sequence[tuple[str, Listing]]) -> None:
        self._listings = listings

    @property
    def files(self) -> set[Path]:
        """The recordings that the study names."""
        lists = (entries for _, each in self._listings for entries in each.entries.values())
        return {entry.file for entries in lists for entry in entries}

    def __len__(self) -> int:
        return len(self._listings)

    def __iter__(self) -> Iterator[Subject]:
        return (_load(name, listing) for name, listing in self._listings)

    def _repr_html_(self) -> str:
        rows = (
            (
                name,
                each.group,
                ", ".join(NAMES[key] for key in each.entries),
                ", ".join(_conditions(each)),
            )
            for name, each in self._listings
        )
        return html_table("Study", rows, ("subject", "group", "modalities", "conditions"))


Subjects: TypeAlias = Study | Sequence[Subject]


def _conditions(listing: Listing) -> list[str]:
    return list(dict.fromkeys(e.condition for each in listing.entries.values() for e in each))


def _refuse_shared(spans: Iterable[tuple[Hashable, float, float, str]]) -> None:
    """Each span is a source of EMG, a start and an end in seconds, and whose it is."""
    latest: dict[Hashable, tuple[float, str]] = {}
    for source, start_s, end_s, whose in sorted(spans, key=lambda span: span[1]):
        until_s, other = latest.get(source, (0.0, whose))
        if other != whose and start_s < until_s - _ROUNDING_S:
            raise MyomoteError(
                f"{other} and {whose} share their EMG from {start_s:g} s, so those samples would "
                "count twice. Give each its own periods, or analyse them in separate runs."
            )
        latest[source] = max((until_s, other), (end_s, whose))


def by_condition(study: Subjects, without_eeg: bool) -> Subjects:
    """The same study, with a subject of its own for each condition. They may share no samples."""
    if not isinstance(study, Study):
        _refuse_shared(
            (period.recording, period.start_s, period.stop / period.recording.rate, each.label)
            for each in study
            for period in each.periods.get("emg", ())
        )
        return study
    listings = []
    for name, listing in study._listings:
        for condition in _conditions(listing):
            entries = {
                modality: own
                for modality, each in listing.entries.items()
                if (own := [entry for entry in each if entry.condition == condition])
                and not (without_eeg and modality == "eeg")
            }
            listings.append((name, replace(listing, entries=entries, condition=condition)))
    _refuse_shared(
        (
            (e.file.resolve(), (e.channels or "").casefold()),
            e.start_s or 0,
            e.end_s or math.inf,
            _label(name, e.condition),
        )
        for name, listing in listings
        for e in listing.entries.get("emg", ())
    )
    return Study(listings)


def sources(study: Subjects, modality: Modality) -> list[tuple[str, str, Path | Recording]]:
    """Each subject's name and condition with each of their files, none of which is read."""
    if isinstance(study, Study):
        return [
            (name, listing.condition, entry.file.resolve())
            for name, listing in study._listings
            for entry in listing.entries.get(modality, ())
        ]
    return [
        (each.name, each.condition, period._source)
        for each in study
        for period in each.periods.get(modality, ())
    ]


def is_one_person(study: Subjects) -> bool:
    if isinstance(study, Study):
        return len({name for name, _ in study._listings}) == 1
    return len({(each.group, each.name) for each in study}) == 1


def restricted(subject: Subject, *modalities: Modality) -> Subject:
    """The subject with these modalities alone, all of which must be there."""
    for modality in modalities:
        if not subject.periods.get(modality):
            raise MyomoteError(f"there is no {modality} row. Add one to the study.")
    return replace(subject, periods={key: subject.periods[key] for key in modalities})
