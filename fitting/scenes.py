"""A made-up day of one real person: a short training, and then a stream of their other trials.

The chances here say how often each trouble is met in fitting. None of them is used in following.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitting.corpus import LONG_REST, NO_GESTURES, Clip
from myomote.arrays import FloatArray, IntArray
from myomote.gestures.channel_matching import channel_orders
from myomote.gestures.following.frames import FRAMES_PER_S, amplified, amplitude_of, of_channels
from myomote.gestures.following.templates import OTHER, REST

_STREAM_FRAMES = 96 * FRAMES_PER_S

Change = Callable[[Clip], Clip]


@dataclass(frozen=True, eq=False)
class Scene:
    training: list[Clip]
    earlier: list[Clip]
    """Gestures that self-tuning has seen before the stream."""
    stream: list[Clip]
    unheeded: range
    """The part of the stream that self-tuning fails to learn from."""
    borrows: bool
    """Whether it holds another person's activity."""


def _each_part(clip: Clip, change: Callable[[FloatArray], FloatArray]) -> Clip:
    return Clip(clip.label, clip.session, *map(change, (clip.before, clip.made, clip.after)))


class Director:
    """Draws a scene from a person's clips. `activity` is real, and may be someone else's."""

    def __init__(
        self, clips: Sequence[Clip], activity: Sequence[Clip], seed: Sequence[int]
    ) -> None:
        self._rng, self._clips = np.random.default_rng(seed), clips
        self._gestures = [clip for clip in clips if clip.label not in NO_GESTURES]
        self._owns_activity = any(clip.label == OTHER for clip in clips)
        self._activity = activity

    def _chance(self, share: float) -> bool:
        return bool(self._rng.random() < share)

    def _one_of(self, items: Sequence[Clip]) -> Clip:
        return items[int(self._rng.integers(len(items)))]

    def _channels(self) -> IntArray:
        n_all, rng = self._clips[0].made.shape[-1], self._rng
        n = min(rng.choice([1, 2, 3, 4, 6, 99], p=[0.005, 0.015, 0.12, 0.45, 0.03, 0.38]), n_all)
        if self._chance(0.08):
            return np.sort(rng.choice(n_all, n, replace=False))
        return np.asarray((np.arange(n) * n_all // n + rng.integers(n_all)) % n_all)

    def _split(self) -> tuple[list[Clip], list[Clip]]:
        """Trials to train on and to stream. Most wearers train with few, made one after another."""
        rng, sessions = self._rng, sorted({clip.session for clip in self._gestures})
        home = sessions[0] if self._chance(0.4) else sessions[rng.integers(len(sessions))]
        away = home if self._chance(0.45) else sessions[rng.integers(len(sessions))]
        n_wanted, where = 3 if self._chance(0.55) else rng.integers(4, 11), rng.random()
        in_order, training = self._chance(0.8), []
        for label in sorted({clip.label for clip in self._gestures}):
            own = [clip for clip in self._gestures if (clip.label, clip.session) == (label, home)]
            n = min(n_wanted, len(own) - (away == home))
            first = round(np.clip(2 * where - 0.5, 0, 1) * (len(own) - n))
            order = np.arange(len(own)) if in_order else rng.permutation(len(own))
            training += [own[at] for at in order[first : first + n]]
        tests = [clip for clip in self._gestures if clip.session == away and clip not in training]
        return training, [tests[at] for at in rng.permutation(len(tests))]

    def _paced(self, frames: int | None) -> Change:
        """Cuts the middle out of holds, so that they last about so many frames."""

        def change(clip: Clip) -> Clip:
            n = len(clip.made) if frames is None else round(frames * self._rng.lognormal(0, 0.15))
            if len(clip.made) <= max(n, 25):
                return clip
            n_last = max(min(n // 3, 8), 1)
            return replace(
                clip, made=np.concatenate([clip.made[: n - n_last], clip.made[-n_last:]])
            )

        return change

    def _pulsed(self, clip: Clip) -> Clip:
        """Some people repeat a gesture while they are asked to hold it."""
        if len(clip.made) < 50:
            return clip
        parts = []
        for _ in range(self._rng.integers(3, 6)):
            parts += [self._paced(int(self._rng.integers(10, 20)))(clip).made]
            parts += [clip.after[: self._rng.integers(1, 12)]]
        return replace(clip, made=np.concatenate(parts[:-1]))

    def _paces(self) -> tuple[Change, Change]:
        if self._chance(0.03):
            return self._pulsed, self._pulsed
        brisk, short = int(self._rng.integers(10, 18)), int(self._rng.integers(22, 50))
        ways = [(None, None), (short, short), (brisk, brisk), (brisk, None), (None, brisk)]
        ways += [(short, brisk), (short, None)]
        way = self._rng.choice(len(ways), p=[0.58, 0.15, 0.12, 0.04, 0.035, 0.045, 0.03])
        return self._paced(ways[way][0]), self._paced(ways[way][1])

    def _placement(self, channels: IntArray, turned: float, slightly: float = 0.65) -> Change:
        rng, n_all = self._rng, self._clips[0].made.shape[-1]
        if self._chance(turned):
            if self._chance(slightly):
                channels = (channels + rng.choice([-1, 1])) % n_all
            else:
                orders = channel_orders(len(channels))
                channels = channels[orders[rng.integers(len(orders))]]
        gains = rng.lognormal(0, rng.choice([0, 0.1, 0.25], p=[0.78, 0.16, 0.06]), len(channels))
        gains *= rng.lognormal(0, rng.choice([0, 0.25, 1.2], p=[0.5, 0.38, 0.12]))
        return lambda clip: _each_part(clip, lambda x: amplified(of_channels(x, channels), gains))

    def _performed(self, clip: Clip, others: Sequence[Clip], effort_spread: float) -> Clip:
        """In many sets the rest before a trial gives its gesture away, so it comes from another."""
        rng, before, made, after = self._rng, clip.before, clip.made, clip.after
        if len(before) > 12 and len(lead := self._one_of(others).before) > 12 and self._chance(0.8):
            before = np.concatenate([lead[:-4], before[-2:]])
        if len(made) > 50 and self._chance(0.02):
            middle = made[20:-15]
            loops = [middle[::-1], middle] * rng.integers(1, 5)
            made = np.concatenate([made[:-15], *loops, made[-15:]])
        # In proportional control the effort changes during a hold.
        knots = rng.normal(0, effort_spread, len(made) // 25 + 1 if self._chance(0.4) else 1)
        course = np.interp(np.arange(len(made)) / 25, np.arange(len(knots)), knots)
        effort = np.exp(2 * course)[:, None, None]
        quiet = np.concatenate([before, after, made[:1]]).mean(axis=0)
        made = made * effort + quiet * np.maximum(1 - effort, 0)
        n_before, n_after = rng.integers([4, 12], [36, 48])
        return Clip(clip.label, clip.session, before[-n_before:], made, after[:n_after])

    def _mishap(self, clip: Clip) -> Clip:
        """A knock on an electrode, or the second of a dead one before the guard knows of it."""
        frames = np.concatenate([clip.before, clip.after, clip.made[:1]])[:FRAMES_PER_S]
        gains = np.ones((len(frames), frames.shape[-1]))
        channel = self._rng.integers(frames.shape[-1])
        if self._chance(0.5):
            gains[:, channel] = 1e-4
        if self._chance(0.7):
            ringing = self._rng.uniform(3, 60) * np.exp(-np.arange(len(frames)) / 1.5)
            gains[:, channel] += ringing
        return Clip(OTHER, clip.session, frames[:0], amplified(frames, gains), frames[:0])

    def _fitted_activity(self) -> list[Clip]:
        """Another person's is brought to this one's strength, and given this one's rest."""
        moving = [clip for clip in self._activity if clip.label == OTHER]
        if self._owns_activity:
            return moving
        theirs = [clip for clip in self._activity if clip.label not in NO_GESTURES][:40]
        own = self._gestures[:40]
        strengths = [np.median([amplitude_of(c.made.mean(0)) for c in s]) for s in (own, theirs)]
        gain = (strengths[0] / strengths[1]) ** 2 * self._rng.lognormal(0.3, 0.6)
        order = (np.arange(own[0].made.shape[-1]) + self._rng.integers(8)) % 8
        order = order if len(order) > 4 else np.arange(4) * 2 + order[0] % 2
        rest = np.concatenate([clip.before for clip in own])
        return [
            replace(
                c,
                made=gain * of_channels(c.made, order)
                + np.resize(rest, (len(c.made), *rest.shape[1:])) / 2,
            )
            for c in moving
        ]

    def _excerpt(self, clips: Sequence[Clip], longest_s: float) -> Clip:
        clip = self._one_of(clips)
        n = min(round(self._rng.uniform(2, longest_s) * FRAMES_PER_S), len(clip.made))
        start = self._rng.integers(len(clip.made) - n + 1)
        made = clip.made[start : start + n]
        # Played backwards it is still no gesture, and the few minutes of it go twice as far.
        made = made[::-1] if self._chance(0.25) else made
        return replace(clip, label=OTHER, made=made * self._rng.lognormal(0, 0.3))

    def scene(self) -> Scene:
        rng, channels, (training, tests) = self._rng, self._channels(), self._split()
        labels = list(rng.permutation(sorted({clip.label for clip in training})))
        trained = labels if self._chance(0.6) else labels[: max(rng.integers(2, len(labels), 2))]
        trained = trained[:1] if self._chance(0.015) else trained
        untrained = [clip for clip in tests if clip.label not in trained]
        tests = [clip for clip in tests if clip.label in trained]
        if uses_few := self._chance(0.13):
            few = trained[: rng.integers(1, 4)]
            tests = [clip for clip in tests if clip.label in few] or tests
        opening: list[Clip] = []
        if untrained and not uses_few and self._chance(0.22):
            few = labels[len(trained) :][: rng.integers(1, 4)]
            opening = [clip for clip in untrained if clip.label in few][: rng.integers(6, 30)]
        elif untrained and not uses_few and self._chance(0.55):
            tests += untrained[: max(round(len(tests) * rng.uniform(0.1, 0.5)), 1)]
            tests = [tests[at] for at in rng.permutation(len(tests))]

        refused = [clip for clip in training if clip.label not in trained]
        refused = refused if self._chance(0.2 * (not opening)) else []
        training = [clip for clip in training if clip.label in trained]
        home = training[0].session
        training += [
            c for c in self._clips if (c.label, c.session) == (REST, home) and self._chance(0.5)
        ][:6]
        may_borrow = self._clips[0].made.shape[-1] <= 8
        is_busy = self._chance(0.7 if self._owns_activity else 0.3 * may_borrow)
        activity = self._fitted_activity() if is_busy else []
        if activity and self._chance(0.35):
            halves = [np.array_split(clip.made, 2)[:: rng.choice([-1, 1])] for clip in activity]
            n_taught = len(activity) if self._chance(0.7) else 1
            taught = [replace(c, made=half[0]) for c, half in zip(activity, halves, strict=True)]
            training += [taught[at] for at in rng.permutation(len(taught))[:n_taught]]
            activity = [replace(c, made=half[1]) for c, half in zip(activity, halves, strict=True)]

        train_pace, pace = self._paces()
        training += [replace(train_pace(clip), label=OTHER) for clip in refused[-40:]]
        place = self._placement(channels, 0.0 if opening else 0.4 if uses_few else 0.11)
        # Some gestures are kept back, since a gesture that self-tuning has seen is no test of it.
        n_earlier = (
            rng.integers(len(tests) * 2 // 3 + 1)
            if self._chance(0.6 * (not opening and not uses_few))
            else 0
        )
        earlier, tests = tests[: min(n_earlier, 30)], opening + tests[n_earlier:]
        stream = self._stream([pace(clip) for clip in tests[:80]], activity)
        change_at = (
            rng.integers(len(stream) // 2 + 1)
            if self._chance(0.15 * (not opening))
            else len(stream)
        )
        later = self._jump(place) if self._chance(0.4) else self._placement(channels, 1.0, 0.3)
        # A decision that never met a tuner that is stuck would not help it out.
        stuck_at = rng.integers(len(stream)) if self._chance(0.08) else change_at
        unheeded = range(stuck_at, stuck_at + rng.integers(len(stream)) * self._chance(0.6))
        return Scene(
            [
                _each_part(
                    train_pace(c) if c.label not in NO_GESTURES else c,
                    lambda x: of_channels(x, channels),
                )
                for c in training
            ],
            [place(pace(clip)) for clip in earlier],
            [(place if at < change_at else later)(clip) for at, clip in enumerate(stream)],
            unheeded,
            borrows=is_busy and not self._owns_activity,
        )

    def _jump(self, place: Change) -> Change:
        gain = np.exp(2 * self._rng.uniform(-2.5, 2.5))
        return lambda clip: _each_part(place(clip), lambda frames: frames * gain)

    def _stream(self, tests: Sequence[Clip], activity: Sequence[Clip]) -> list[Clip]:
        effort_spread = self._rng.choice([0, 0.12, 0.35], p=[0.5, 0.38, 0.12])
        straight, mishaps = 0.3 * self._chance(0.12), 0.15 * self._chance(0.15)
        busy = self._rng.uniform(0.15, 0.6) if activity else 0.0
        rests = [
            c for c in self._clips if c.label in (REST, LONG_REST) and c.session == tests[0].session
        ]
        stream: list[Clip] = []
        for test in tests:
            clip = self._performed(test, tests, effort_spread)
            last = stream[-1] if stream else None
            is_held = last is not None and last.label != OTHER and len(last.made) > 25
            if last and is_held and last.label != clip.label and self._chance(straight):
                stream[-1] = replace(last, made=last.made[:-8], after=last.after[:0])
                clip = replace(clip, before=clip.before[:0], made=clip.made[2:])
            elif self._chance(busy):
                stream.append(self._excerpt(activity, 16))
            elif rests and self._chance(0.06):
                stream.append(self._excerpt(rests, 16))
            elif self._chance(mishaps):
                stream.append(self._mishap(clip))
            stream.append(clip)
            if sum(map(len, stream)) > _STREAM_FRAMES:
                break
        if len(stream[0].made) > 50 and self._chance(0.15):
            # As after a gap in the middle of a hold.
            stream[0] = replace(stream[0], before=stream[0].made[:0], made=stream[0].made[20:])
        return stream
