"""Filtering and cleaning a subject's EEG and EMG for the joint decompositions."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from myomote.arrays import FloatArray
from myomote.coupling import artefacts, montage
from myomote.coupling.joining import EEG_RATE, Joined, centred, join_periods, warn_of, zero_phase
from myomote.coupling.settings import Regions
from myomote.coupling.study import Subject
from myomote.dsp.filters import MIN_EMG_RATE, design_emg_filter
from myomote.dsp.hum import find_hum
from myomote.dsp.quality import flat_channels
from myomote.errors import MyomoteError, MyomoteWarning

EEG_BAND_HZ = (1.0, 70.0)

_NOTCH_QUALITY = 30.0


def _filtered_eeg(subject: Subject, columns: list[int]) -> Joined:
    own_rate = subject.periods["eeg"][0].recording.rate
    if own_rate < 80:
        raise MyomoteError(
            f"the EEG's rate of {own_rate:g} Hz is too slow. Check it; 80 Hz is needed."
        )
    band_hz = EEG_BAND_HZ[0], min(EEG_BAND_HZ[1], 0.45 * own_rate)

    def band_pass(signals: FloatArray, rate: float) -> FloatArray:
        sections = [signal.butter(5, band_hz, "bandpass", fs=rate, output="sos")]
        for mains in find_hum(signals, rate):
            sections.append(np.concatenate(signal.iirnotch(mains, _NOTCH_QUALITY, fs=rate)))
        return zero_phase(np.vstack(sections), signals, rate)

    return join_periods(subject, "eeg", columns, before=centred, rate=EEG_RATE, after=band_pass)


@dataclass(frozen=True, eq=False)
class RegionalEeg:
    joined: Joined
    """One standardised channel for each region."""
    electrodes: dict[str, tuple[str, ...]]
    removed: tuple[int, int]
    """The numbers of eye and of muscle sources taken out."""


def prepare_eeg(subject: Subject, regions: Regions, remove_artefacts: bool) -> RegionalEeg:
    """Band-pass, resample, clean, and average into regions (section 2.2)."""
    channels = subject.periods["eeg"][0].recording.channels
    members, remark = montage.assign_regions(channels, regions)
    if remark:
        warnings.warn(remark, MyomoteWarning, stacklevel=2)
    if not members:
        raise MyomoteError(f"none of {', '.join(channels)} is EEG. Name the EEG channels.")
    used = sorted({at for columns in members.values() for at in columns})
    # Other live channels, such as those of the eyes, help to tell the sources apart.
    first = subject.periods["eeg"][0]
    is_flat = flat_channels(first.recording.signals[first.start : first.stop])
    used += [
        at
        for at, name in enumerate(channels)
        if at not in used and montage.is_near_eyes(name) and not is_flat[at]
    ]
    eeg = _filtered_eeg(subject, used)
    signals, good, eyes, muscles = eeg.signals, ~eeg.lost, 0, 0
    if good.sum() < EEG_RATE:
        raise MyomoteError("less than a second of EEG is left. Check the periods and the gaps.")
    if remove_artefacts and len(used) >= artefacts.FEWEST_CHANNELS:
        near_eyes = np.array([montage.is_near_eyes(name) for name in eeg.channels])
        signals, eyes = artefacts.remove_eyes(signals, EEG_RATE, good, near_eyes)
        signals, muscles = artefacts.remove_muscle(signals, EEG_RATE, good)
    elif remove_artefacts:
        notice = f"Artefacts stay in: separating them takes {artefacts.FEWEST_CHANNELS} channels."
        warnings.warn(notice, MyomoteWarning, stacklevel=2)
    means = np.column_stack(
        [
            signals[:, [used.index(at) for at in columns]].mean(axis=1)
            for columns in members.values()
        ]
    )
    deviations = means[good].std(axis=0)
    if deviations.min() <= 1e-9 * np.abs(signals).max():
        name = list(members)[deviations.argmin()]
        raise MyomoteError(f"the channels of region {name} cancel out. Choose other regions.")
    joined = replace(
        eeg, signals=(means - means[good].mean(axis=0)) / deviations, channels=tuple(members)
    )
    electrodes = {name: tuple(channels[at] for at in columns) for name, columns in members.items()}
    return RegionalEeg(joined, electrodes, (eyes, muscles))


def prepare_emg(subject: Subject) -> Joined:
    """Filtered at its own rate: lowering that first would lose most of its power."""

    def filter_emg(signals: FloatArray, rate: float) -> FloatArray:
        if rate < MIN_EMG_RATE:
            warn_of(subject, f"at {rate:g} Hz the EMG is taken for an envelope, and not filtered.")
            return signals
        return zero_phase(design_emg_filter(rate), signals, rate)

    return join_periods(subject, "emg", before=filter_emg)
