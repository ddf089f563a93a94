"""Arrays whose rows are trials, as in `fist_ch1`, `fist_ch2`, `open_ch1` and `open_ch2`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myomote.arrays import FloatArray
from myomote.errors import MyomoteError
from myomote.recordings.assemble import assemble, check_channel_count
from myomote.recordings.columns.request import Request
from myomote.recordings.cues import end_to_end
from myomote.recordings.recording import Recording, StreamInfo

ONE_CHANNEL = re.compile(r"[_.]?(ch(?:an(?:nel)?)?_?\d+)$", re.IGNORECASE)
_FEWEST_TRIALS = 8
_MOST_APART = 4


def join_trials(
    request: Request, trials: Iterable[tuple[str, NDArray[Any]]], info: StreamInfo
) -> Recording:
    """Labelled arrays of samples by channels in a row, each a cue. NaN at the end is padding."""
    parts, labels, request.stretches = [], [], "trials"
    for number, (label, values) in enumerate(trials, 1):
        if length := int(np.flatnonzero(np.isfinite(values).any(axis=1)).max(initial=-1)) + 1:
            parts.append(values[:length])
            labels.append(label)
        else:
            request.warn(f": trial {number} holds no numbers, and is left out.")
    signals = np.concatenate([np.empty((0, len(info.channels))), *parts])
    notes = end_to_end(list(map(len, parts)), info.rate, labels)
    return assemble(request.path, signals, info, annotations=notes)


def _stands_apart(column: FloatArray, beside: FloatArray) -> bool:
    """Whether whole numbers at one end of the trials are unlike the samples `beside` them."""
    if (known := np.isfinite(column)).mean() < 0.8:
        return False
    column, beside = column[known], beside[known][:, np.isfinite(beside[known]).all(axis=0)]
    if len(column) < 3 or not beside.size or not column.any() or (column % 1).any():
        return False
    if (beside % 1 != 0).mean() > 0.5:
        return True
    if len(column) < _FEWEST_TRIALS:
        return False
    low, high = beside.min(), beside.max()
    is_far = max(low - column.max(), column.min() - high) > high - low
    shapes = [(len(np.unique(c)), 1 + np.count_nonzero(np.diff(c))) for c in (column, *beside.T)]
    is_plainer = (3 * np.array(shapes[0]) <= np.median(np.array(shapes[1:]), axis=0)).any()
    return bool(is_far or is_plainer or (np.diff(column) == 1).all())


def columns_apart(trials: FloatArray) -> list[int]:
    """Of trials by samples, the columns at either end that rather label or count the trials.

    Zeros throughout are more often padding or a baseline, and stay samples.
    """
    found, order = [], list(range(trials.shape[1]))
    for inward in (order, order[::-1]):
        for depth, at in enumerate(inward[: min(_MOST_APART, len(order) // 4)]):
            beside = trials[:, inward[max(depth + 1, _MOST_APART) :][:8]]
            # Behind padding, the samples to compare with lie at the other end.
            is_padded = depth == 0 and 2 * np.count_nonzero(np.nan_to_num(beside)) < beside.size
            beside = trials[:, inward[-_MOST_APART - 8 : -_MOST_APART]] if is_padded else beside
            if not _stands_apart(trials[:, at], beside):
                break
            found.append(at)
            if is_padded:
                break
    return sorted(found)


def by_label(
    request: Request, arrays: Mapping[str, NDArray[Any]]
) -> dict[str, dict[str, NDArray[Any]]]:
    """For each label and channel, an array of trials by samples."""
    labelled: dict[str, dict[str, NDArray[Any]]] = {}
    meaning = request.row_meaning()
    for name, value in arrays.items():
        if value.ndim == 3:
            # With channels or samples first, the trials are last, as MATLAB's programs have them.
            axes = {"channels": (0, 2, 1), "samples": (1, 2, 0)}.get(meaning or "")
            axes = axes or ((1, 0, 2) if value.shape[1] <= value.shape[2] else (2, 0, 1))
            labelled[name] = {f"ch{n}": each for n, each in enumerate(value.transpose(axes), 1)}
        elif value.ndim == 2 and meaning == "trials":
            channel = ONE_CHANNEL.search(name)
            if apart := columns_apart(value):
                request.warn(
                    f": column {apart[0] + 1} of {name} looks like labels, and is read as a sample "
                    "of each trial. If it is none, store it as a variable named labels."
                )
            label = name[: channel.start()] if channel else name
            labelled.setdefault(label or "trial", {})[channel[1] if channel else "ch1"] = value
        else:
            request.leave_out(name, "is no array of trials")
    first = next(iter(labelled.values()), {})
    if not first or any(
        channels.keys() != first.keys() or len({each.shape for each in channels.values()}) > 1
        for channels in labelled.values()
    ):
        raise MyomoteError(
            f"{request.path}: its variables do not give the same channels for every trial. Store "
            "an array of trials by samples for each label and channel, named like fist_ch1."
        )
    check_channel_count(request.path, len(first))
    return labelled
