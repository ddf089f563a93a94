"""EEGLAB's data sets: a structure in a .set file, with its samples inside or in an .fdt file."""

import math
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myomote.errors import MyomoteError
from myomote.recordings.assemble import check_channel_count, check_rate, check_size
from myomote.recordings.columns.channel_streams import Channel, channel_streams
from myomote.recordings.columns.request import Request
from myomote.recordings.cues import JOIN, MARKER
from myomote.recordings.formats.matlab.structures import as_text, field_of
from myomote.recordings.recording import Annotation, Recording

NAME = "EEGLAB"
FIELDS = {"nbchan", "pnts", "srate", "data"}


def _stored_beside(request: Request, path: Path, name: str, width: int, count: int) -> NDArray[Any]:
    """A set that was renamed still names its old file, so the one of its own name comes next."""
    named = path.with_name(PureWindowsPath(name).name or path.name)
    found = next((each for each in (named, path.with_suffix(".fdt")) if each.is_file()), None)
    if found is None or found.suffix.lower() != ".fdt":
        raise MyomoteError(
            f"{path} is an EEGLAB set whose samples are in {named.name}. Keep that .fdt file "
            "beside it, or save the set as one file."
        )
    if (there := min(count, found.stat().st_size // (4 * width))) < count:
        request.warn(f": {found.name} is cut off; {there} of its {count} samples are there.")
    return np.fromfile(found, "<f4", there * width).reshape(there, width)


def _events(stored: Any, rate: float) -> list[Annotation]:
    """Latencies count samples from 1."""
    kinds, latencies = field_of(stored, "type"), field_of(stored, "latency")
    durations = field_of(stored, "duration") or [0] * len(kinds)
    notes = []
    for kind, latency, duration in zip(kinds, latencies, durations, strict=False):
        onset_s = (float(latency) - 1) / rate if np.size(latency) == 1 else math.nan
        if (text := as_text(kind)) == "boundary":
            notes.append(Annotation(max(onset_s, 0.0), 0.0, JOIN))
        elif np.size(duration) == 1 and float(duration) > 1:
            notes.append(Annotation(onset_s, float(duration) / rate, text))
        else:
            notes.append(Annotation(onset_s, 0.0, MARKER + text))
    return notes


def read(request: Request, path: Path, fields: Mapping[str, Any]) -> dict[str, Recording]:
    """Epochs follow one another, as EEGLAB itself counts their samples."""
    width, length, n_epochs = (int(fields.get(name, 1)) for name in ("nbchan", "pnts", "trials"))
    rate = check_rate(float(fields["srate"]), path)
    check_channel_count(path, width)
    check_size(path, width * length * n_epochs)
    if isinstance(fields["data"], str):
        signals = _stored_beside(request, path, fields["data"], width, length * n_epochs)
    else:
        signals = np.reshape(fields["data"], (width, length * n_epochs), order="F").T
    request.stretches = "epochs" if n_epochs > 1 else request.stretches
    notes = _events(fields.get("event"), rate)
    notes += [Annotation(at / rate, 0.0, JOIN) for at in range(length, len(signals), length)]
    names = list(map(as_text, field_of(fields.get("chanlocs"), "labels")))[:width]
    names += [""] * (width - len(names))
    channels = [Channel(name, "uV", rate, signals[:, at]) for at, name in enumerate(names)]
    return channel_streams(request, channels, notes)
