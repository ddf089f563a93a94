"""The data of the full follower. Every figure is taken from the host's, so the two cannot part."""

import numpy as np

from myomote.dsp.envelope import Envelope
from myomote.errors import MyomoteError
from myomote.exporting.c_data import CData
from myomote.gestures.features.log_covariance import FLOOR
from myomote.gestures.following import decision, events, evidence, frames, hypotheses, stretches
from myomote.gestures.following.patterns import N_PHASES, level_of, near_pairs
from myomote.gestures.following.templates import HELD, Templates, age_weights
from myomote.gestures.following.tuning import Tuner
from myomote.gestures.model import Model

MOST_CHANNELS = 16
_OWN_CONSTANTS, _SHARED_CONSTANTS = 10, 17
"""So many of the decision's inputs, at the end, change only with self-tuning."""


def _add_frames(data: CData, model: Model, templates: Templates) -> None:
    sections = model.segmentation.sections
    if isinstance(sections, Envelope):
        data.constants["ENVELOPE_PEDESTAL"] = sections.pedestal
        data.add(np.float32, {"envelope_resting": sections.resting})
        data.add(np.float32, {"envelope_strong": sections.strong})
    else:
        assert sections is not None
        data.constants["SECTIONS"] = len(sections)
        data.add(np.float32, {"sections": sections})
    data.constants |= {
        "BANDS": frames.N_BANDS,
        "BAND_LAG": max(round(frames.BAND_LAG_S * model.rate), 1),
        "LEVEL_FRAMES": frames.LEVEL_FRAMES,
        "PHASES": N_PHASES,
        "POWER_FLOOR": FLOOR,
        "WINDOWS": len(stretches.WINDOWS),
        "MIDDLE": stretches.MIDDLE,
        "LONGEST": stretches.LONGEST,
        "FLOOR_FRAMES": stretches.FLOOR_FRAMES,
        "REMEMBERED": stretches.REMEMBERED,
        "FRAMES_PER_LOOK": stretches.FRAMES_PER_LOOK,
        "EDGE_SHARE": stretches.EDGE_SHARE,
        "LEAST_RISE": stretches.LEAST_RISE,
        "REST_LEVEL": templates.rest[0],
    }
    data.add(np.float32, {"band_taps": frames.BAND_TAPS, "scales": templates.scales})
    pairs = np.transpose(near_pairs(templates.n_channels)[:2])
    data.add(np.uint8, {"windows": stretches.WINDOWS, "pairs": pairs})


def _constant_inputs(templates: Templates) -> dict[str, np.ndarray]:
    """They are read off the host's own inputs, for a look at anything."""
    patterns = np.tile(templates.ignored[0], (1, 1 + len(stretches.WINDOWS), 1))
    looks = stretches.Looks(patterns, np.ones(1, dtype=int), np.zeros((1, 0)))
    inputs = Tuner(templates, may_move=False).evidence(looks)
    return {
        "own_constants": inputs.of_gestures[0, :, -_OWN_CONSTANTS:],
        "shared_constants": inputs.shared[0, -_SHARED_CONSTANTS:],
    }


def _add_evidence(data: CData, templates: Templates) -> None:
    space, n_features = hypotheses.Space(templates), len(templates.projection)
    moved = hypotheses.Hypotheses.untaught(space)[1:2]
    precision, telling = moved.precision[0, 0], 1 - 1 / space.strange_variance
    weighings = [precision, precision * telling / (telling.mean() + 1e-9), np.ones(n_features)]
    rest = float(level_of(templates.ignored[0], templates.n_channels))
    heights = level_of(templates.means[:HELD], templates.n_channels) - rest
    usual = np.tile(templates.usual[HELD - 1 :], (len(space.usual), 1))
    usual[:, 0] = space.usual
    data.constants |= {
        "FEATURES": n_features,
        "AGES": HELD,
        "TINY": evidence.TINY,
        "LEAST_MISFIT": hypotheses.LEAST_MISFIT,
        "LEAST_CHANGE": evidence.LEAST_CHANGE,
        "LIKELIHOOD_SLOPE": space.tempering / 2 * n_features,
        "MOVED_BIAS": moved.log_weights[0] - space.tempering / 2 * moved.log_spread[0, 0],
        "STRANGE_BIAS": -space.tempering / 2 * np.log(space.strange_variance).sum(),
        "REST_PATTERN_LEVEL": rest,
        "OWN_CONSTANTS": _OWN_CONSTANTS,
        "SHARED_CONSTANTS": _SHARED_CONSTANTS,
    }
    arrays = {
        "axes": templates.projection.T,
        "means": templates.means @ templates.projection,
        "ignored": templates.ignored @ templates.projection,
        "anywhere": space.anywhere,
        "weighings": np.array(weighings) / n_features,
        "strange_weighing": 1 / space.strange_variance / n_features,
        "age_weights": age_weights(),
        "burst_heights": age_weights() @ heights,
        "usual": usual,
    }
    data.add(np.float32, arrays | _constant_inputs(templates))


def _add_decision(data: CData, templates: Templates, sensitivity: float) -> None:
    weights = decision.load_weights()
    trigger = events.Trigger(templates.gestures, templates.dips, sensitivity)
    data.constants |= {
        "GESTURE_INPUTS": len(weights["of_gestures.mean"]),
        "SHARED_INPUTS": len(weights["shared.mean"]),
        "INPUT_LIMIT": decision.INPUT_LIMIT,
        "ENDED": events.ENDED,
        "NEEDED_READINESS": trigger.needed_readiness,
    }
    arrays = {name.replace(".", "_"): array.T for name, array in weights.items()}
    arrays["dips"] = np.array(trigger.dips)
    arrays["amplitudes"] = templates.amplitudes
    arrays["rests"] = templates.resting_amplitudes
    data.add(np.float32, arrays)


def full_data(model: Model, templates: Templates, sensitivity: float) -> CData:
    if templates.n_channels > MOST_CHANNELS:
        raise MyomoteError(
            f"A board takes at most {MOST_CHANNELS} channels, and the model has "
            f"{templates.n_channels}. Train one on fewer, with `myomote train --channels`."
        )
    data = CData()
    _add_frames(data, model, templates)
    _add_evidence(data, templates)
    _add_decision(data, templates, sensitivity)
    return data
