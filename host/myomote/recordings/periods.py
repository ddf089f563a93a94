"""Cutting a period, given in seconds, from a recording."""

from typing import Protocol

from myomote.errors import MyomoteError
from myomote.files import PathLike


class _Sampled(Protocol):
    @property
    def rate(self) -> float: ...
    @property
    def n_samples(self) -> int: ...


def period_samples(
    recording: _Sampled,
    start_s: float | None,
    end_s: float | None,
    name: PathLike,
    slack_s: float = 0.05,
) -> slice:
    """The samples of a period, which are at least one. None is the recording's start or end.

    A period may end up to `slack_s` after the recording. `name` stands for it in the error.
    """
    start_s, duration_s = start_s or 0.0, recording.n_samples / recording.rate
    end_s = duration_s if end_s is None else end_s
    if start_s >= duration_s or end_s > duration_s + slack_s:
        raise MyomoteError(
            f"{name} lasts {duration_s:g} s, and the period from {start_s:g} s to {end_s:g} s "
            "goes beyond it. Check that start_s and end_s are in seconds, and check the rate."
        )
    start = min(round(start_s * recording.rate), recording.n_samples - 1)
    return slice(start, min(max(round(end_s * recording.rate), start + 1), recording.n_samples))
