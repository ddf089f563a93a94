"""FieldTrip's raw data: a structure with `label`, `time` and `trial`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from myomote.recordings.assemble import check_rate, settle_rate
from myomote.recordings.columns.channel_streams import Channel, channel_streams
from myomote.recordings.columns.clock import rate_of_times
from myomote.recordings.columns.request import Request
from myomote.recordings.cues import end_to_end
from myomote.recordings.formats.matlab.structures import as_text, cells_of
from myomote.recordings.recording import Recording

NAME = "FieldTrip"
FIELDS = {"label", "time", "trial"}


def _units(header: Any, names: list[str]) -> list[str]:
    """Only the header of the original file has them, for channels that may since have gone."""
    if not isinstance(header, dict):
        return [""] * len(names)
    stated = (map(as_text, cells_of(header.get(key, []))) for key in ("label", "chanunit"))
    units = dict(zip(*stated, strict=False))
    return [units.get(name, "").replace("unknown", "") for name in names]


def read(request: Request, path: Path, fields: Mapping[str, Any]) -> dict[str, Recording]:
    """Trials follow one another, each a cue named by the first column of `trialinfo`."""
    names = list(map(as_text, cells_of(fields["label"])))
    stored = fields["trial"]
    is_numbers = isinstance(stored, np.ndarray) and stored.dtype.kind in "iuf"
    is_one = is_numbers and stored.ndim <= 2 and (stored.ndim == 1 or len(stored) == len(names))
    trials = [np.atleast_2d(each).astype(float) for each in ([stored] if is_one else stored)]
    if any(each.shape[0] != len(names) or each.ndim != 2 for each in trials):
        raise ValueError("its trials do not have one row for each label")
    times = np.ravel(fields["time"] if np.ndim(fields["time"][0]) == 0 else fields["time"][0])
    stated = fields.get("fsample") or rate_of_times(times.astype(float), "time", "s")
    rate = settle_rate(path, stated and check_rate(float(stated), path), request.rate)
    codes, request.stretches = fields.get("trialinfo", []), "trials"
    is_coded = len(trials) > 1 and np.size(codes) and len(codes) == len(trials)
    labels = [as_text(np.ravel(code)[0]) for code in codes] if is_coded else []
    notes = end_to_end([each.shape[1] for each in trials], rate, labels)
    rows = zip(names, _units(fields.get("hdr"), names), np.hstack(trials), strict=True)
    return channel_streams(request, [Channel(n, u, rate, values) for n, u, values in rows], notes)
