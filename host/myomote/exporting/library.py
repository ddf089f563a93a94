"""The files of the library: those of firmware/library, and those that hold the model."""

import math
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from myomote import __version__
from myomote.dsp.quality import FEWEST_STEPS, FLAT_SHARE
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.exporting.c_data import MARK, CData, c_text
from myomote.exporting.full import full_data
from myomote.exporting.small import load_on_an_uno, require_fit, small_data
from myomote.flashing.build import firmware_folder
from myomote.gestures.following import guard
from myomote.gestures.following.decoder import LONGEST_GAP
from myomote.gestures.following.events import Trigger
from myomote.gestures.following.frames import FRAMES_PER_S
from myomote.gestures.following.scores import FollowingScore
from myomote.gestures.following.stretches import WINDOWS
from myomote.gestures.following.templates import Templates
from myomote.gestures.model import Model
from myomote.gestures.small.fitting import fit_small
from myomote.gestures.small.trials import Converter
from myomote.progress import Progress, no_progress

_MOST_GESTURES = 64
_WORKING_SCORE = 0.75
_MANIFESTS = (Path("library.json"), Path("library.properties"))


@dataclass(frozen=True, eq=False)
class Library:
    gestures: tuple[str, ...]
    files: dict[Path, str] = field(repr=False)
    """By their paths within the library's folder."""
    score: FollowingScore | None
    """Cross-validated. That of the full follower is the host's, which has self-tuning."""
    on_an_uno: tuple[int, float] | None
    """For the small follower, about how many bytes of RAM and what share of the time it takes."""


def _templates_of(model: Model) -> Templates:
    if model.templates is None:
        raise MyomoteError(
            "The model cannot follow gestures: it is from an earlier release, or its gestures are "
            "no stronger than rest. Train it again from its recordings, without adapting."
        )
    if len(model.templates.gestures) > _MOST_GESTURES:
        raise MyomoteError(f"A board takes at most {_MOST_GESTURES} gestures. Train on fewer.")
    if any("\0" in name for name in model.templates.gestures):
        raise MyomoteError("A gesture's name holds a zero byte, which C cannot. Rename it.")
    return model.templates


def _add_guard(data: CData, model: Model, templates: Templates) -> None:
    flat, railed = (max(round(each * model.rate), 2) for each in (guard.FLAT_S, guard.RAILED_S))
    data.constants |= {
        "FLAT_SAMPLES": flat,
        "MOST_REPEATS": math.floor(FLAT_SHARE * flat),
        "RAILED_SAMPLES": railed,
        "MOST_RAILED": math.floor(guard.RAILED_SHARE * railed),
        "FEWEST_STEPS": FEWEST_STEPS,
        "LONGEST_GAP": LONGEST_GAP,
        "STALE_FRAMES": WINDOWS[0],
    }
    data.add(np.uint8, {"was_alive": templates.alive})


def _public_header(model: Model, n_gestures: int, small: bool) -> str:
    zero, step = model.converter or Converter(0.0, 1.0)
    channels = ", ".join(map(c_text, model.channels))
    return f"""{MARK} What the model expects. */
#pragma once

#define MYOMOTE_SMALL {int(small)}
#define MYOMOTE_GESTURES {n_gestures}

/* A row has this many samples, in this order. They are envelopes if the last is 1, or raw sEMG. */
#define MYOMOTE_CHANNELS {len(model.channels)}
#define MYOMOTE_CHANNEL_NAMES {channels}
#define MYOMOTE_ENVELOPE {int(model.info.envelope)}

/* Rows a second: rounded, and in thousandths. News comes MYOMOTE_FRAMES_PER_S times a second. */
#define MYOMOTE_RATE {round(model.rate)}
#define MYOMOTE_MILLIHERTZ {round(1000 * model.rate)}UL
#define MYOMOTE_FRAMES_PER_S {FRAMES_PER_S}

/* In the units of training, the converter's reading was MYOMOTE_ZERO + MYOMOTE_STEP * counts. */
#define MYOMOTE_ZERO ({zero!r})
#define MYOMOTE_STEP ({step!r})
"""


def written_files(small: bool) -> dict[Path, str]:
    """Those that are the same for every model."""
    root, other = firmware_folder() / "library", "full" if small else "small"
    found = (path.relative_to(root) for path in sorted(root.rglob("*")) if path.is_file())
    files = {path: (root / path).read_text("utf-8") for path in found if other not in path.parts}
    return files | {path: files[path].replace("0.0.0", __version__) for path in _MANIFESTS}


def library_of(
    model: Model, small: bool, sensitivity: float, progress: Progress = no_progress
) -> Library:
    templates = _templates_of(model)
    gestures, score, on_an_uno = templates.gestures, model.following, None
    sensitivity = float(Trigger(gestures, templates.dips, sensitivity).sensitivity)
    if model.namer is not None:
        score = None
        warnings.warn(
            f"A board names gestures by the follower alone, and not with {model.namer.pipeline}.",
            MyomoteWarning,
            stacklevel=1,
        )
    if small:
        follower, score = fit_small(model, sensitivity, progress)
        data = small_data(model, follower, score)
        require_fit(*(on_an_uno := load_on_an_uno(model, follower, data)))
    else:
        data = full_data(model, templates, sensitivity)
    if score is None:
        warnings.warn(
            "The library has no cross-validated score, since the model was adapted or tuned, has "
            "a pipeline of its own, or is from an earlier release. Try it on a recording first.",
            MyomoteWarning,
            stacklevel=1,
        )
    elif score.right < _WORKING_SCORE:
        confused = "".join(f" {a} and {b} were confused most." for a, b, _ in score.pairs[:1])
        warnings.warn(
            f"Only {score.right:.0%} of the trials were named rightly, so this model will not work "
            f"well.{confused} Train on fewer or more distinct gestures, or move the electrodes.",
            MyomoteWarning,
            stacklevel=1,
        )
    _add_guard(data, model, templates)
    names = f"const char *const myomote_names[] = {{{', '.join(map(c_text, gestures))}}};\n"
    generated = {
        Path("src/myomote_model.h"): _public_header(model, len(gestures), small),
        Path("src/myomote/model.h"): data.header(),
        Path("src/myomote/model.c"): f"{data.source()}\n{names}",
    }
    return Library(gestures, written_files(small) | generated, score, on_an_uno)
