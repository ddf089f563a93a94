"""The follower: blocks of samples in, starts, ends and levels out."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from myomote.arrays import BoolArray, FloatArray
from myomote.errors import MyomoteWarning
from myomote.gestures.channel_matching import StreamColumns
from myomote.gestures.following.decision import Chances, load_weights
from myomote.gestures.following.decoder import Decoder
from myomote.gestures.following.events import (
    SENSITIVITY,
    FollowEvent,
    GestureEnd,
    GestureLevel,
    GestureStart,
    Trigger,
)
from myomote.gestures.following.frames import Framer
from myomote.gestures.following.guard import Guard
from myomote.gestures.following.naming import Naming
from myomote.gestures.following.templates import IGNORED_LABELS
from myomote.gestures.following.tuning import Tuning
from myomote.gestures.live.recognizer import Event, Recognizer
from myomote.gestures.model import Model
from myomote.recordings.recording import StreamInfo

# More than lies between two slips of one turn.
_NOTABLE_TURN = 0.65
_DESPITE_FAULTS = "Self-tuning pauses, and many gestures will be missed,"


class Follower:
    """Names each gesture while it is being made, and ignores rest and untrained movements.

    Its events do not depend on how the stream is cut into blocks, nor on any later sample.
    While a channel is flat or railed it names nothing and learns nothing. It warns with
    `MyomoteWarning` of such a channel, when it has found a turned band, and when it is lost.

    Parameters
    ----------
    model : Model
        From `train`, `adapt` or `load_model`.
    info : StreamInfo, optional
        Describes the stream, if its channels may differ from the model's in order or number.
    sensitivity : float, default 0.5
        From 0 to 1. Lower values give fewer false activations, and higher ones fewer misses.
        It may be changed at any time.
    self_tune : bool, default True
        Learn from the stream, without labels, how the band sits today.
    levels : bool, default False
        Also give a `GestureLevel` twenty times a second.
    allow_faults : bool, default False
        Go on trying to name gestures while a channel is flat or railed.

    Examples
    --------
    >>> follower = myomote.Follower(model)
    >>> for samples in blocks:
    ...     for event in follower.process(samples):
    ...         print(event.event, event.label)
    >>> last_events = follower.finish()
    """

    def __init__(
        self,
        model: Model,
        info: StreamInfo | None = None,
        *,
        sensitivity: float = SENSITIVITY,
        self_tune: bool = True,
        levels: bool = False,
        allow_faults: bool = False,
    ) -> None:
        info, templates = info or model.info, model.templates
        self._model, self._levels, self._rate = model, levels, info.rate
        # Without templates it cannot know which channels mattered, so it only warns of faults.
        self._self_tune, self._allow_faults = self_tune, allow_faults or templates is None
        self._stream = StreamColumns(model.info, info)
        self.columns = self._stream.columns
        # A channel that was dead in training is not missed now.
        alive = templates.alive if templates else np.ones(len(self.columns), dtype=bool)
        self._guard = Guard(self._stream.info, np.flatnonzero(alive).tolist())
        self._framer = Framer(model.rate, model.segmentation.sections, len(self.columns))
        gestures, dips = (templates.gestures, templates.dips) if templates else ((), ())
        self._trigger = Trigger(gestures, dips, sensitivity)
        self._decoder: Decoder | None = None
        self._recognizer: Recognizer | None = None
        if templates is not None:
            self._decoder = Decoder(templates, load_weights(), self_tune=self_tune)
        else:
            self._recognizer = Recognizer(model, replace(model.info, rate=self._rate))
            warnings.warn(
                "This model is from an earlier release, or its gestures are too weak to follow, so "
                "each gesture is named only when it has ended. Train a new model from the "
                "recordings, without adapting, to have gestures named as they are made.",
                MyomoteWarning,
                stacklevel=2,
            )
        self._tuning, self._naming = Tuning(), Naming(model.rate)
        self._told = 0.0, False
        self._waiting: list[tuple[FloatArray, BoolArray]] = []
        self._n_samples = 0

    @property
    def sensitivity(self) -> float:
        """From 0, for few false activations, to 1, for few misses."""
        return self._trigger.sensitivity

    @sensitivity.setter
    def sensitivity(self, value: float) -> None:
        self._trigger.sensitivity = value

    @property
    def tuning(self) -> Tuning:
        """What self-tuning has found so far."""
        return self._tuning

    def tuned_model(self) -> Model:
        """The model with what self-tuning has learned, for `save_model`. The follower goes on.

        What it has learned since gestures were last being named is left out.
        """
        model, today = self._model, self._decoder.proven if self._decoder else None
        if today is None:
            return model
        # The trials for a board's small follower are of the old placement.
        untuned = replace(model, following=None, small_trials=None)
        namer = model.namer and today.namer(model.namer)
        return replace(untuned, templates=today.templates(), namer=namer)

    def process(self, signals: ArrayLike, lost: ArrayLike | None = None) -> list[FollowEvent]:
        """Take the next raw samples.

        Parameters
        ----------
        signals : array of shape (n_samples, n_channels)
            Finite values, in the unit of the training recordings.
        lost : array of bool, shape (n_samples,), optional
            Which samples never arrived. A gap of 0.3 s ends the gesture.

        Returns
        -------
        list of GestureStart, GestureEnd and GestureLevel
            In the order of their times.
        """
        self._waiting.append(self._stream.take(signals, lost))
        self._n_samples += len(self._waiting[-1][1])
        # Most short blocks complete no frame, and nothing can be said until one is.
        if self._decoder is not None and self._n_samples < self._framer.next_stop:
            return []
        samples, missing = (np.concatenate(each) for each in zip(*self._waiting, strict=True))
        self._waiting.clear()
        spoilt, faults = self._guard.process(samples, missing)
        for fault in faults:
            effect = _DESPITE_FAULTS if self._allow_faults else "Nothing is named"
            warnings.warn(f"{fault} {effect} until it is mended.", MyomoteWarning, stacklevel=1)
        if not self._allow_faults:
            return self._follow(samples, missing | spoilt)
        events, edges = [], np.flatnonzero(np.diff(spoilt)) + 1
        for part in np.split(np.arange(len(spoilt)), edges):
            if self._decoder is not None and len(part):
                self._decoder.learns = self._self_tune and not spoilt[part[0]]
            events += self._follow(samples[part], missing[part])
        return events

    def finish(self) -> list[FollowEvent]:
        """End the gesture that is under way. Call it when the stream stops or breaks."""
        if self._decoder is None:
            assert self._recognizer is not None
            return _as_start_and_end(self._recognizer.finish())
        self._decoder.interrupt()
        return self._trigger.release(self._n_samples / self._rate)

    def _follow(self, samples: FloatArray, lost: BoolArray) -> list[FollowEvent]:
        frames, decoder, trigger = self._framer.process(samples, lost), self._decoder, self._trigger
        events: list[FollowEvent] = []
        if decoder is None:
            assert self._recognizer is not None
            events += [GestureLevel(f.stop / self._rate, None, 0.0) for f in frames if self._levels]
            events += _as_start_and_end(self._recognizer.process(samples, lost))
            return sorted(events, key=lambda event: (event.time_s, event.event == "level"))
        for frame, chances in decoder.process(frames):
            time_s = frame.stop / self._rate
            if self._model.namer:
                self._naming.add(frame)
            if chances is not None:
                events += self._decide(time_s, chances)
            if decoder.tuning is not self._tuning:
                self._tell(decoder.tuning)
            if self._levels:
                held = trigger.held
                strength = 0.0 if held is None else round(decoder.strength(held), 4)
                events.append(GestureLevel(time_s, trigger.label, strength))
        return events

    def _decide(self, time_s: float, chances: Chances) -> list[FollowEvent]:
        return self._trigger.step(time_s, chances, self._name if self._model.namer else None)

    def _name(self, follows_another: bool) -> tuple[int, float] | None:
        assert self._decoder is not None and self._model.namer is not None
        return self._naming.name(self._decoder.today.namer(self._model.namer), follows_another)

    def _tell(self, tuning: Tuning) -> None:
        before, self._tuning, turn, mirrored = self._tuning, tuning, tuning.turn, tuning.mirrored
        if turn is not None and (
            mirrored != self._told[1] or abs(turn - self._told[0]) > _NOTABLE_TURN
        ):
            self._told = turn, mirrored
            warnings.warn(_placement_in_words(turn, mirrored), MyomoteWarning, stacklevel=1)
        if tuning.lost and not before.lost:
            warnings.warn(
                "Most recent movements were like no trained gesture. If they were meant as "
                "gestures, check the electrodes and make several different ones. If that fails, "
                "calibrate with one repetition of each (`myomote train --adapt`).",
                MyomoteWarning,
                stacklevel=1,
            )


def _placement_in_words(turn: float, mirrored: bool) -> str:
    steps = round(abs(turn))
    if mirrored:
        found = "is worn the other way round (mirrored and turned)"
    elif steps:
        found = f"has turned by about {steps} electrode{'s' * (steps > 1)}"
    else:
        found = "sits as in training again"
    return f"The band {found}. Self-tuning has adjusted to that."


def _as_start_and_end(motions: list[Event]) -> list[FollowEvent]:
    events: list[FollowEvent] = []
    for each in motions:
        if each.label is not None and each.label not in IGNORED_LABELS:
            events.append(GestureStart(each.decided_s, each.label, each.confidence))
            events.append(
                GestureEnd(each.decided_s, each.label, round(each.end_s - each.start_s, 6))
            )
    return events
