"""The data of the small follower, and whether it fits an Arduino Uno."""

import math

import numpy as np

from myomote.dsp.envelope import Envelope
from myomote.errors import MyomoteError
from myomote.exporting.c_data import CData
from myomote.gestures.following.frames import FRAMES_PER_S
from myomote.gestures.following.scores import FollowingScore
from myomote.gestures.model import Model
from myomote.gestures.small import decoder
from myomote.gestures.small.decoder import SmallFollower
from myomote.gestures.small.frames import COSINE_BITS, compared_pairs, shift_filter

_MEAN_UNITS = 256
"""To a count."""
_LARGEST_SWING, _HEADROOM = 8191, 8
"""The C's filter clips at the first. It must pass the second times training's largest mean."""
_FEWEST_BITS, _MOST_BITS = 2, 6
_STRONGEST = 16
"""The strength stops at this many times the usual, which keeps its product within 32 bits."""
_MOST_REST_SHARE = 0.7
_SHARED_CONSTANTS = (
    *("FEATURE_BITS", "SLOW_SHIFT", "QUICK_SHIFT", "WORST_FRAME", "WORST_PATH", "LINGER_COST"),
    *("STEP_COST", "TURN_COST", "ONSET_COST", "REPEAT_COST", "SWITCH_COST"),
)
_USUAL_MISFIT = 1000
"""A misfit is the squared Mahalanobis distance for each feature, in thousandths like a strength."""
_WORST_MISFIT = 2 * _USUAL_MISFIT
"""No frame counts for more, so that a twitch or the last gesture is soon forgotten."""
_MISFIT_SHIFT = 4
"""Misfits are smoothed over 0.8 s, which is about half of a wake hold."""
_MOST_DOUBT = 1750
"""A gesture is deliberate while its misfit and that of the rest before it add up to less. With
this bound, three of four real holds are."""
_CALM_FRAMES = 30
"""No gesture is deliberate this soon after another: a busy arm gives one after the other."""
_WHITENING_BITS = 6
"""The most with which the least variance of a feature gives a weight of 16 bits."""
UNO_RAM, UNO_HERTZ = 2048, 16e6
_MOST_RAM_SHARE, _MOST_TIME_SHARE = 0.9, 0.8


def _add_frames(data: CData, model: Model) -> None:
    sections, converter = model.segmentation.sections, model.converter
    assert sections is not None and converter is not None
    data.constants |= {"SHORT_FRAME": math.floor(model.rate / FRAMES_PER_S), "NOTCHES": 0}
    if isinstance(sections, Envelope):
        pedestal = max(round(2**_FEWEST_BITS * sections.pedestal / converter.step), 1)
        data.constants |= {"ENVELOPE_PEDESTAL": pedestal, "FILTER_BITS": _FEWEST_BITS}
        counts = np.rint(
            (np.array([sections.resting, sections.strong]) - converter.zero) / converter.step
        )
        data.add(np.int16, {"envelope_resting": counts[0], "envelope_strong": counts[1]})
        return
    largest = max(each.frames[:, : len(model.channels)].max() for each in model.small_trials or ())
    bits = math.floor(math.log2(_LARGEST_SWING / (_HEADROOM * largest)))
    data.constants["FILTER_BITS"] = min(max(bits, _FEWEST_BITS), _MOST_BITS)
    high_pass, notch, cosines = shift_filter(model.rate, sections)
    data.constants |= {"HIGH_PASS_SHIFT": high_pass, "NOTCH_SHIFT": notch}
    data.constants |= {"NOTCHES": len(cosines), "COSINE_BITS": COSINE_BITS}
    # C has no empty arrays.
    data.add(np.int16, {"cosines": cosines or [0]})
    data.add(np.uint8, {"pairs": compared_pairs(len(model.channels)) or [(0, 0)]})


def _add_misfits(data: CData, follower: SmallFollower) -> None:
    n, n_features = len(follower.gestures), len(follower.covariance)
    root = np.linalg.cholesky(follower.covariance * n_features / _USUAL_MISFIT)
    whitening = np.linalg.inv(root)
    holds_and_rest = follower.means[[*range(n, 2 * n), 3 * n]]
    data.constants |= {
        "WORST_MISFIT": _WORST_MISFIT,
        "MISFIT_SHIFT": _MISFIT_SHIFT,
        "MOST_DOUBT": _MOST_DOUBT,
        "CALM_FRAMES": _CALM_FRAMES,
        "WHITENING_BITS": _WHITENING_BITS,
    }
    arrays = {
        "whitening": np.rint(whitening[np.tril_indices(n_features)] * 2**_WHITENING_BITS),
        "whitened_means": np.rint(holds_and_rest @ whitening.T),
    }
    data.add(np.int16, arrays, in_flash=True)


def small_data(model: Model, follower: SmallFollower, score: FollowingScore) -> CData:
    data, (n_states, n_features) = CData(), follower.weights.shape
    _add_frames(data, model)
    _add_misfits(data, follower)
    data.constants |= {name: getattr(decoder, name) for name in _SHARED_CONSTANTS}
    data.constants |= {
        "MEANS": n_features - follower.n_channels,
        "STATES": n_states,
        "LOG_FLOOR": round(_MEAN_UNITS * decoder.LOG_FLOOR),
        "NEEDED_LEAD": follower.needed,
    }
    # A start's confidence is how often that gesture's starts were right in cross-validation.
    named = score.confusion[:, :-1]
    confidences = np.rint(1000 * (named.diagonal() + 0.5) / (named.sum(axis=0) + 1))
    rests = _MEAN_UNITS * np.minimum(follower.rest, _MOST_REST_SHARE * follower.amplitudes)
    ranges = np.maximum(_MEAN_UNITS * follower.amplitudes - rests, 1)
    halves = {"centres": follower.centres, "weights": follower.weights, "confidences": confidences}
    wholes = {"biases": follower.biases, "rests": rests, "strongest": _STRONGEST * ranges}
    wholes["strength_factors"] = np.rint(1000 * 2**16 / ranges)
    data.add(np.int16, halves, in_flash=True)
    data.add(np.int32, wholes, in_flash=True)
    data.add(np.uint8, {"patience": follower.patience})
    return data


def load_on_an_uno(model: Model, follower: SmallFollower, data: CData) -> tuple[int, float]:
    """The example sketch's bytes of RAM, stack included, and its share of the time.

    The factors are fitted to simavr's figures, which benchmarks/boards.py prints beside these.
    """
    n_channels, (n_states, n_features) = follower.n_channels, follower.weights.shape
    n_notches, is_raw = int(data.constants["NOTCHES"]), not model.info.envelope
    names = sum(len(name.encode()) + 3 for name in follower.gestures)
    of_channel = 40 + 1.25 * model.rate / 8 + is_raw * (6 + 8 * n_notches)
    ram = 440 + names + n_channels * of_channel + 14 * n_features + 8 * n_states
    of_sample = 400 + n_channels * (2200 + is_raw * (130 + 400 * n_notches))
    of_frame = n_features * (1100 + 35 * n_features) + n_states * (400 + 70 * n_features)
    return round(ram), (model.rate * of_sample + FRAMES_PER_S * of_frame) / UNO_HERTZ


def require_fit(ram: int, time_share: float) -> None:
    remedy = "fewer channels or a lower rate. For a 32-bit board, leave out `small`."
    if time_share > _MOST_TIME_SHARE:
        raise MyomoteError(
            f"The model would take about {time_share:.0%} of an Uno's time, and may take "
            f"{_MOST_TIME_SHARE:.0%}. Train one with {remedy}"
        )
    if ram > _MOST_RAM_SHARE * UNO_RAM:
        raise MyomoteError(
            f"The model would need about {ram} bytes of RAM, and may have "
            f"{_MOST_RAM_SHARE * UNO_RAM:.0f} of an Uno's {UNO_RAM}. Train one with fewer "
            f"gestures, shorter names, {remedy}"
        )
