"""A recording in memory, and the description that it shares with a live stream."""

import datetime
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

from myomote.arrays import BoolArray, FloatArray, true_runs
from myomote.errors import MyomoteError
from myomote.notebook import html_table
from myomote.recordings.channel_names import pick_columns
from myomote.recordings.cues import CUE, MARKER, REPETITION
from myomote.recordings.cues import Annotation as Annotation
from myomote.recordings.periods import period_samples

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Kind: TypeAlias = Literal["emg", "eeg", "ecg"]

_TEXTS_SHOWN = 12


def summarise_annotations(annotations: Sequence[Annotation]) -> str:
    """The commonest texts, each with its count."""
    texts = Counter(annotation.text for annotation in annotations)
    shown = ", ".join(f"{text} ({count})" for text, count in texts.most_common(_TEXTS_SHOWN))
    return shown + ", ..." * (len(texts) > _TEXTS_SHOWN)


@dataclass(frozen=True)
class StreamInfo:
    """What the samples of a recording or a live source mean.

    Parameters
    ----------
    rate : float
        Samples per second, in hertz.
    channels : tuple of str
        The name of each channel.
    units : tuple of str
        The unit of each channel: ``"uV"`` for any voltage, another unit such as ``"N"``, or
        ``""`` where it is unknown.
    kind : {"emg", "eeg", "ecg"}, optional
        What was recorded, where that is known.
    limits : tuple of (float, float), optional
        For each channel, the lowest and the highest value that the converter can give, in the
        channel's unit. They are used to find clipping.
    envelope : bool, default False
        Whether the channels are known to be envelopes of sEMG. These may stand still at rest,
        even at their lowest value, without being faulty.

    Examples
    --------
    >>> StreamInfo(500.0, ("flexor", "extensor"), ("uV", "uV"), kind="emg").rate
    500.0
    """

    rate: float
    channels: tuple[str, ...]
    units: tuple[str, ...]
    kind: Kind | None = None
    limits: tuple[tuple[float, float], ...] | None = None
    envelope: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Evenly sampled signals in memory, with their gaps and annotations.

    `read_recording` makes one from a file, and `from_mne` from an MNE object.

    Parameters
    ----------
    signals : ndarray of shape (n_samples, n_channels)
        The values, with voltages in microvolts. They are always finite: a lost sample repeats
        the last good one.
    info : StreamInfo
        The rate, and the names and units of the channels.
    lost : ndarray of bool, shape (n_samples,)
        True where the sample never arrived or could not be read.
    annotations : tuple of Annotation, optional
        Cues, markers and results. Gaps are not among them, since `lost` holds those.
    warnings : tuple of str, optional
        What was odd about the file that the recording came from.
    start : datetime.datetime, optional
        The date and time of the first sample as the file states them, without a time zone.

    Examples
    --------
    >>> import numpy as np
    >>> info = StreamInfo(500.0, ("flexor", "extensor"), ("uV", "uV"), kind="emg")
    >>> Recording(np.zeros((1000, 2)), info, lost=np.zeros(1000, bool)).duration_s
    2.0
    """

    signals: FloatArray
    info: StreamInfo
    lost: BoolArray
    annotations: tuple[Annotation, ...] = ()
    warnings: tuple[str, ...] = ()
    start: datetime.datetime | None = None

    @property
    def rate(self) -> float:
        """Samples per second, in hertz."""
        return self.info.rate

    @property
    def channels(self) -> tuple[str, ...]:
        """The name of each column of `signals`."""
        return self.info.channels

    @property
    def n_samples(self) -> int:
        """The number of samples, the lost ones included."""
        return len(self.signals)

    @property
    def duration_s(self) -> float:
        """The length in seconds, gaps included."""
        return self.n_samples / self.rate

    @property
    def received(self) -> FloatArray:
        """The signals without their lost samples, of shape (n_received, n_channels)."""
        return self.signals[~self.lost] if self.lost.any() else self.signals

    @property
    def gaps(self) -> list[tuple[int, int]]:
        """For each run of lost samples, its first sample and the one after its last."""
        return true_runs(self.lost)

    def plot(
        self,
        start_s: float | None = None,
        end_s: float | None = None,
        *,
        channels: str | Sequence[str | int] | None = None,
    ) -> "Figure":
        """Draw the channels one below the other, with their gaps, cues and markers.

        Parameters
        ----------
        start_s, end_s : float, optional
            The period to draw, in seconds from the first sample. The default is all of it.
        channels : str or sequence of str and int, optional
            The channels to draw, by name or by number from 1, as in ``"1-4,Cz"``.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it by itself. Elsewhere, call its ``savefig`` method.

        Examples
        --------
        >>> read_recording("session.edf").plot(0, 10).savefig("start.png")  # doctest: +SKIP
        """
        from myomote.recordings.figure import draw_lanes

        if (start_s or 0) < 0 or (end_s is not None and end_s <= (start_s or 0)):
            raise MyomoteError("The period is empty. Give `start_s` from 0, and a later `end_s`.")
        columns = pick_columns(self.channels, channels)
        period = period_samples(self, start_s, end_s, "The recording", slack_s=math.inf)
        lanes = [(self.channels[n], self.info.units[n], self.signals[period, n]) for n in columns]
        notes = [
            (each.onset_s, each.duration_s, each.text.removeprefix(CUE).removeprefix(MARKER))
            for each in self.annotations
            if not each.text.startswith(REPETITION)
        ]
        return draw_lanes(lanes, self.lost[period], self.rate, period.start / self.rate, notes)

    def __repr__(self) -> str:
        return (
            f"<Recording: {len(self.channels)} channels at {self.rate:g} Hz, "
            f"{self.duration_s:g} s, {len(self.gaps)} gaps, {len(self.annotations)} annotations>"
        )

    def _repr_html_(self) -> str:
        named = zip(self.channels, self.info.units, strict=True)
        rows = [
            ("Channels", ", ".join(f"{name} ({unit})" if unit else name for name, unit in named)),
            ("Rate", f"{self.rate:.10g} Hz"),
            ("Length", f"{self.duration_s:.2f} s, {self.n_samples} samples"),
            ("Start", f"{self.start:%Y-%m-%d %H:%M:%S}" if self.start else "unknown"),
            ("Lost", f"{self.lost.sum()} samples in {len(self.gaps)} gaps"),
            ("Annotations", summarise_annotations(self.annotations) or "none"),
            *(("Warning", text) for text in self.warnings),
        ]
        kind = self.info.kind
        return html_table(f"Recording of {kind.upper()}" if kind else "Recording", rows)
