"""Noticing that a model of raw sEMG is given envelopes, or the reverse."""

import warnings

import numpy as np

from myomote.arrays import FloatArray
from myomote.dsp.envelope import are_envelopes, holds_a_contraction
from myomote.errors import MyomoteWarning
from myomote.recordings.recording import StreamInfo

_WINDOW_S = 8.0
_N_WINDOWS = 3
"""In one window, a drift that happens to rise with a contraction passes for an envelope."""
_KINDS = ("raw sEMG", "an envelope")


def other_kind(expects_envelope: bool) -> str:
    return (
        f"The signal looks like {_KINDS[not expects_envelope]}, but the model is for "
        f"{_KINDS[expects_envelope]}. Use the sensors' output that it was trained on, or train a "
        "new model on this one."
    )


class KindWatch:
    """Warns once, if the first windows with a contraction all show the other kind."""

    def __init__(self, expected: StreamInfo) -> None:
        self._expected, self._n_to_judge = expected, _N_WINDOWS
        self._parts: list[FloatArray] = []
        self._n_lacking = self._width = round(_WINDOW_S * expected.rate)

    def add(self, signals: FloatArray) -> None:
        while self._n_to_judge and len(signals):
            part, signals = signals[: self._n_lacking], signals[self._n_lacking :]
            self._parts.append(part)
            self._n_lacking -= len(part)
            if not self._n_lacking:
                window, self._parts, self._n_lacking = np.concatenate(self._parts), [], self._width
                self._judge(window)

    def _judge(self, window: FloatArray) -> None:
        rate, expected = self._expected.rate, self._expected.envelope
        if not holds_a_contraction(window, rate):
            return
        is_other = are_envelopes(window, rate) != expected
        self._n_to_judge = is_other * (self._n_to_judge - 1)
        if is_other and not self._n_to_judge:
            warnings.warn(other_kind(expected), MyomoteWarning, stacklevel=1)
