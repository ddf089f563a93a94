"""The followers for boards, envelopes and the wake hold, on real people."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import numpy as np

import myomote
from benchmarks.boards.replaying import build_replay, replayed, starts_in
from benchmarks.boards.wrist_holds import FOUR, GESTURES, THREE, wrist_holds
from benchmarks.following import using
from benchmarks.following_rows import (
    WRIST_AND_HAND,
    _day,
    _part,
    _three_repetitions,
    _with_margins,
    trained,
)
from benchmarks.public_sets import SPLITS, people_of, pieces_of, session, weights_without
from myomote.actions.actor import Actor
from myomote.actions.plan import Plan
from myomote.evaluation import pieces as pieces_module
from myomote.evaluation.live import Listening
from myomote.evaluation.pieces import in_stream_order, join_pieces
from myomote.evaluation.stream_score import Named, answers, outcome_of, starts_of
from myomote.exporting.library import library_of
from myomote.flashing.build import write_files
from myomote.gestures.small.fitting import fit_small
from myomote.recordings.recording import Recording
from myomote_sim.wearers.envelope import as_envelope

FOLLOWING = Listening(True, 0.5, True)


def _events_in_c(model, stream, folder: Path, small: bool) -> list[dict]:
    folder = folder / ("small" if small else "full")
    write_files(library_of(model, small, 0.5).files, folder)
    return replayed(build_replay(folder, ["-O0"]), stream.signals, "--levels")


def _in_c(model, stream, folder: Path, small: bool) -> list[Named]:
    return starts_in(_events_in_c(model, stream, folder, small))


def _outcomes(starts: Sequence[Named], stream) -> Counter:
    given = zip(answers(starts, stream.annotations), stream.annotations, strict=True)
    return Counter(outcome_of(own, piece.text) for own, piece in given)


def _in_words(outcomes: Counter) -> str:
    right, wrong = (outcomes[each] / outcomes.total() for each in ("right", "wrong"))
    return f"{right:.1%} right, {wrong:.1%} wrong, of {outcomes.total():.0f} trials"


def _cross_validated(score) -> Counter:
    n = score.confusion.sum()
    right, wrong = n * score.right, n * score.wrong
    return Counter(right=right, wrong=wrong, missed=n - right - wrong)


def same_starts(folder: Path) -> Iterator[str]:
    """A trial counts if it has the same starts, at the same samples."""
    for name in ("holds", "shapes"):
        same = []
        for person in people_of(name):
            if name == "holds":
                training, tests = SPLITS[name].pieces(person)
                model, tests = trained(FOLLOWING, training), in_stream_order(tests, 0)
            else:
                pieces = _with_margins(name, person, None)
                model, tests = _three_repetitions(FOLLOWING, pieces, range(1, 4))
            stream = join_pieces(tests).recording
            here = starts_of(myomote.follow(stream, model, self_tune=False))
            both = (
                answers(e, stream.annotations) for e in (here, _in_c(model, stream, folder, False))
            )
            for pair in zip(*both, strict=True):
                one, other = ([(round(s.time_s, 4), s.label) for s in own] for own in pair)
                same.append(one == other)
        yield f"{name}: {sum(same)} of {len(same)} trials, {np.mean(same):.1%} (target 99%)"


def small(folder: Path) -> Iterator[str]:
    """Its constants were chosen on `more_holds`, who are other people."""
    for channels, target in ((THREE, 86), (FOUR, 89)):
        outcomes, foretold, delays_s = Counter(), Counter(), []
        for person in people_of("holds"):
            training, stream = wrist_holds(person, channels)
            model = trained(FOLLOWING, training)
            starts = _in_c(model, stream, folder, True)
            outcomes += _outcomes(starts, stream)
            foretold += _cross_validated(fit_small(model, 0.5)[1])
            for own, piece in zip(
                answers(starts, stream.annotations), stream.annotations, strict=True
            ):
                if outcome_of(own, piece.text) == "right":
                    delays_s.append(own[0].time_s - piece.onset_s - _onset_s(stream, piece))
        yield f"channels {channels}: {_in_words(outcomes)} (target {target}%)"
        yield f"  median delay {np.median(delays_s):.2f} s"
        yield f"  export had printed {_in_words(foretold)}"


def _onset_s(stream, piece) -> float:
    rows = slice(
        *(round(s * stream.rate) for s in (piece.onset_s, piece.onset_s + piece.duration_s))
    )
    return pieces_module._onset_s(replace(stream, signals=stream.signals[rows]))


def _sensors(recordings) -> dict:
    """The gain is set as a wearer would, by the strongest signals."""
    strong = max(np.quantile(np.abs(each.signals), 0.9, axis=0).max() for each in recordings)
    envelope = partial(as_envelope, rate=50, strong=strong)
    return {"raw": lambda recording: recording, "envelope at 50 Hz": envelope}


def envelopes(folder: Path) -> Iterator[str]:
    """They are emulated from raw sEMG. The weights never saw the person."""
    lines = defaultdict(Counter)
    for person in people_of("holds"):
        everything = tuple({each.label for each in pieces_of("holds", person, FOUR)} - {"rest"})
        for channels, gestures in ((THREE, GESTURES), (FOUR, everything)):
            raw = [each.recording for each in wrist_holds(person, channels, gestures=gestures)[0]]
            for name, sensor in _sensors(raw).items():
                training, stream = wrist_holds(person, channels, sensor, gestures)
                model = trained(FOLLOWING, training)
                title = f"holds, {len(gestures)} gestures, channels {channels}"
                with using(weights_without("holds", person)):
                    starts = starts_of(myomote.follow(stream, model))
                lines[title, "host", name] += _outcomes(starts, stream)
                lines[title, "small", name] += _outcomes(_in_c(model, stream, folder, True), stream)
    yield from (f"{', '.join(key)}: {_in_words(lines.pop(key))}" for key in sorted(lines))
    for person in people_of("biopatrec"):
        pieces = pieces_of("biopatrec", person)
        names = sorted({each.label for each in pieces} - {"no_motion", "rest"})
        for name, sensor in _sensors([each.recording for each in pieces]).items():
            own = [replace(each, recording=sensor(each.recording)) for each in pieces]
            own = [replace(e, label="rest") if e.label == "no_motion" else e for e in own]
            with using(weights_without("biopatrec", person)):
                score = myomote.train(own, pipeline="td+lda").following
            title = f"biopatrec, {len(names)} gestures, cross-validated"
            lines[title, "host", name] += _cross_validated(score)
    yield from (f"{', '.join(key)}: {_in_words(lines[key])}" for key in sorted(lines))


class _Counting(Actor):
    n_armed = n_actions = 0

    def _tell(self, name, *values):
        self.n_armed += (name, values) == ("armed", (1,))
        self.n_actions += name == "start"


def _acted(events: Sequence[dict], plan: Plan) -> _Counting:
    with _Counting(plan) as actor:
        for event in events:
            actor.hear_signal()
            actor.send_event(event)
    return actor


def _half_of(folder: str, person: str) -> str:
    return "chosen" if person in people_of(folder, "chosen") else "unseen"


def _would_arm(events: Sequence[dict], stream: Recording) -> Iterator[bool]:
    for piece in stream.annotations:
        own = [e for e in events if 0 < e["time_s"] - piece.onset_s <= piece.duration_s]
        yield _acted(own, Plan(wake=piece.text, hold_s=1.5)).armed


def wake(folder: Path) -> Iterator[str]:
    """Each of the four gestures is the wake gesture in turn."""
    plans = {
        "no wake gesture": lambda _: Plan(),
        "no hold": lambda name: Plan(wake=name),
        "hold_s = 1.5, awake_s = inf": lambda name: Plan(wake=name, hold_s=1.5),
        "hold_s = 1.5, awake_s = 10": lambda name: Plan(wake=name, hold_s=1.5, awake_s=10),
    }
    strays, armings, hours = defaultdict(Counter), Counter(), Counter()
    for person in people_of("daily"):
        training, _, activities = _day(person, THREE)
        training = [each for each in training if each.label in WRIST_AND_HAND]
        model, stream = trained(FOLLOWING, training), join_pieces(activities).recording
        with using(weights_without("daily", person)):
            here = [asdict(each) for each in myomote.follow(stream, model, levels=True)]
        halves = [(each, each.recording.n_samples // 2) for each in activities]
        taught = trained(FOLLOWING, training + [_part(each, 0, at) for each, at in halves])
        later = join_pieces([_part(each, at, None) for each, at in halves]).recording
        followers = {
            "host": here,
            "small": _events_in_c(model, stream, folder, True),
            "small, taught": _events_in_c(taught, later, folder, True),
        }
        followers[f"small, {_half_of('daily', person)} people"] = followers["small"]
        for (follower, events), (title, plan) in itertools.product(
            followers.items(), plans.items()
        ):
            hours[follower, title] += events[-1]["time_s"] / 3600
            for name in WRIST_AND_HAND:
                actor = _acted(events, plan(name))
                strays[follower, title][name] += actor.n_actions
                armings[follower, title] += actor.n_armed / len(WRIST_AND_HAND)
    yield f"{60 * max(hours.values()):.0f} minutes of activity; stray actions an hour (target 2)"
    for key, counts in strays.items():
        each = ", ".join(f"{name} {n / hours[key]:.1f}" for name, n in counts.items())
        mean, armed = counts.total() / len(counts) / hours[key], armings[key] / hours[key]
        yield f"{', '.join(key)}: {mean:.1f} ({each}); armed {armed:.1f} times"
    woken = defaultdict(list)
    for person in people_of("holds"):
        training, stream = wrist_holds(person, THREE)
        model = trained(FOLLOWING, training)
        with using(weights_without("holds", person)):
            here = [asdict(each) for each in myomote.follow(stream, model, levels=True)]
        woken["host"] += _would_arm(here, stream)
        own = list(_would_arm(_events_in_c(model, stream, folder, True), stream))
        woken["small"] += own
        woken[f"small, {_half_of('holds', person)} people"] += own
        again = filter(session(2), pieces_of("holds", person, THREE))
        if pieces := [each for each in again if each.label in GESTURES]:
            later = join_pieces(in_stream_order(pieces, 0)).recording
            events = _events_in_c(model, later, folder, True)
            woken["small, in the next session"] += _would_arm(events, later)
    for follower, own in woken.items():
        yield f"{follower}: of {len(own)} holds of `holds`, {np.mean(own):.1%} would arm it"
