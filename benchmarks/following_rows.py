"""The rows of the follower's table. Each takes one person, and gives a tally for each line."""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

import myomote
from benchmarks.public_sets import (
    DATA,
    FOUR_CHANNELS,
    SPLITS,
    UNTRAINED,
    UNTRAINED_SPLITS,
    Pieces,
    pieces_of,
    session,
    trials_of,
)
from myomote.evaluation.live import Listening
from myomote.evaluation.pieces import in_stream_order, join_pieces
from myomote.evaluation.stream_score import answers, outcome_of
from myomote.gestures.pipelines import Pipeline
from myomote.gestures.training.examples import Reading
from myomote.gestures.training.fitting import fitted
from myomote.gestures.training.given import in_memory, recording_with

FOUR = "1,3,5,7"
WRIST_AND_HAND = ("flexion", "extension", "hand_close", "hand_open")


@dataclass
class Tally:
    outcomes: Counter = field(default_factory=Counter)
    delays_s: list = field(default_factory=list)
    confidences: list = field(default_factory=list)
    """For each start, its confidence and whether it was the gesture being made."""
    untrained: list = field(default_factory=list)
    false_starts: int = 0
    minutes: float = 0.0
    correlations: list = field(default_factory=list)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def share(self, outcome: str) -> float:
        return self.outcomes[outcome] / self.outcomes.total()


def tally(model, listening: Listening, pieces: Pieces, rests: Pieces = (), skip: int = 0) -> Tally:
    """Follow the pieces as one stream, and score all but the first `skip`."""
    stream, found = join_pieces(pieces, rests), Tally()
    spans = stream.recording.annotations
    given = answers(listening.starts(model, stream.recording), spans)
    for at, (span, own) in list(enumerate(zip(spans, given, strict=True)))[skip:]:
        if span.text in ("other", "rest"):
            if at and spans[at - 1].text not in ("other", "rest"):
                own = [start for start in own if start.time_s > span.onset_s + 0.25]
            found.false_starts += len(own)
            found.minutes += span.duration_s / 60
        elif span.text not in model.labels:
            found.untrained.append(bool(own))
            continue
        else:
            found.outcomes[outcome := outcome_of(own, span.text)] += 1
            found.delays_s += [own[0].time_s - stream.onsets_s[at]] if outcome == "right" else []
        found.confidences += [(start.confidence, start.label == span.text) for start in own]
    return found


def changed(pieces: Pieces, change) -> Pieces:
    return [
        replace(each, recording=replace(each.recording, signals=change(each.recording.signals)))
        for each in pieces
    ]


def _part(piece, start: int, stop: int):
    whole = piece.recording
    recording = replace(whole, signals=whole.signals[start:stop], lost=whole.lost[start:stop])
    name = piece.file.with_name(f"{piece.file.name} from {start}")
    return replace(piece, file=name, recording=recording, start_s=None, end_s=None)


def _apart(pieces: Pieces) -> tuple[Pieces, Pieces]:
    """The gestures in the order of a stream, and the rests."""
    ordered = in_stream_order(pieces, 0)
    return tuple([each for each in ordered if (each.label == "rest") == rest] for rest in (0, 1))


def trained(listening: Listening, pieces: Pieces) -> myomote.Model:
    """As `myomote.train` does it, but without the follower's own cross-validation."""
    # The pipeline has no effect on following, so that takes the quickest.
    pipeline = Pipeline.named("td+lda" if listening.follow else "default")
    return fitted(pieces, Reading(), pipeline, allow_faults=False)[0]


def _with_margins(folder: str, person: str, channels: str | None) -> Pieces:
    """Each trial from 1.5 s before its start to 2 s after its end."""
    read = functools.cache(lambda trial: recording_with(trial, None, channels))
    pieces, firsts = [], {}
    for trial in trials_of(folder):
        if trial.subject == person:
            whole = read(firsts.setdefault(trial.file, trial))
            start = max(round((trial.start_s - 1.5) * whole.rate), 0)
            piece = _part(in_memory(trial, whole), start, round((trial.end_s + 2) * whole.rate))
            times = (each - start / whole.rate for each in (trial.start_s, trial.end_s))
            pieces.append(replace(piece, **dict(zip(("start_s", "end_s"), times, strict=True))))
    return pieces


def _three_repetitions(listening: Listening, pieces: Pieces, chosen: range):
    is_chosen = session(1, chosen)
    tests = in_stream_order([each for each in pieces if not is_chosen(each)], 0)
    return trained(listening, list(filter(is_chosen, pieces))), tests


def shapes(folder, person, listening):
    lines = {}
    for name, channels in (("shapes", None), ("shapes, four channels", FOUR)):
        model, tests = _three_repetitions(
            listening, _with_margins(folder, person, channels), range(1, 4)
        )
        lines[name] = tally(model, listening, tests)
    return lines


def after_a_fault(folder, person, listening):
    model, tests = _three_repetitions(listening, _with_margins(folder, person, None), range(1, 4))
    tests = [each for each in tests if int(each.repetition) < 10]
    faults = {
        "without a fault": 1,
        "after a flat channel": np.arange(8) != 2,
        "after a gain of 10": 10,
        "after a gain of 0.1": 0.1,
    }
    return {
        name: tally(
            model,
            listening,
            tests[:10] + changed(tests[10:30], functools.partial(np.multiply, gain)) + tests[30:],
            skip=32,
        )
        for name, gain in faults.items()
    }


def fingers(folder, person, listening):
    lines = defaultdict(Tally)
    for name, channels in (("fingers", None), ("fingers, four channels", FOUR)):
        pieces = _with_margins(folder, person, channels)
        last = max(int(each.repetition) for each in pieces)
        for chosen in (range(1, 4), range(last - 2, last + 1)):
            model, tests = _three_repetitions(listening, pieces, chosen)
            lines[name] += tally(model, listening, tests)
    return lines


def _day(person: str, channels: str | None = None) -> tuple[Pieces, Pieces, Pieces]:
    pieces = pieces_of("daily", person, channels)
    gestures = [each for each in pieces if each.label not in ("rest", "other")]
    training, tests = (list(filter(session(1, range(n, n + 10)), gestures)) for n in (1, 11))
    return training, tests, list(filter(session(2), pieces))


def _among(tests: Pieces, activities: Pieces) -> Pieces:
    """Three gestures after each thirtieth of the activities."""
    whole = replace(activities[0], recording=join_pieces(activities).recording)
    edges = np.linspace(0, whole.recording.n_samples, 31).astype(int)
    order = np.array_split(np.random.default_rng(0).permutation(len(tests)), 30)
    return [
        piece
        for (start, stop), some in zip(itertools.pairwise(edges), order, strict=True)
        for piece in [_part(whole, start, stop), *(tests[at] for at in some)]
    ]


def a_day(_, person, listening):
    training, tests, activities = _day(person)
    model, middles = (
        trained(listening, training),
        [each.recording.n_samples // 2 for each in activities],
    )
    first = [_part(each, 0, at) for each, at in zip(activities, middles, strict=True)]
    second = [_part(each, at, None) for each, at in zip(activities, middles, strict=True)]
    lines = {
        "a day": tally(model, listening, _among(tests, activities)),
        "a day, taught": tally(
            trained(listening, training + first), listening, _among(tests, second)
        ),
    }
    training, tests, activities = _day(person, "1,4,7")
    model = trained(listening, [each for each in training if each.label in WRIST_AND_HAND])
    three = tally(model, listening, _among(tests, activities))
    return lines | {"three sensors": replace(three, untrained=[])}


def after_activity(_, person, listening):
    training, tests, activities = _day(person)
    model, tests = (
        trained(listening, training),
        in_stream_order(list(filter(session(1, range(16)), tests)), 0),
    )
    return {
        "without activity": tally(model, listening, tests),
        "after activity": tally(model, listening, activities + tests, skip=len(activities)),
    }


def arm_positions(folder, person, listening):
    pieces = pieces_of(folder, person)
    tests, _ = _apart([each for each in pieces if each.session != "1"])
    model = trained(listening, list(filter(session(1, range(11)), pieces)))
    return {"arm positions": tally(model, listening, tests)}


def two_gestures(_, person, listening):
    training, tests = SPLITS["turned band"].pieces(person)
    model, (gestures, rests) = trained(listening, training), _apart(tests)
    pairs = itertools.combinations(sorted({each.label for each in gestures}), 2)
    streams = ([each for each in gestures if each.label in pair] for pair in pairs)
    return {"two gestures": sum((tally(model, listening, s, rests) for s in streams), Tally())}


def strength_correlations(model, tests: Pieces) -> list[float]:
    """For each gesture, between the stated percent and the median strength of each trial."""
    gestures, rests = _apart(tests)
    stream = join_pieces(gestures, rests).recording
    events = myomote.follow(stream, model, levels=True)
    levels = [event for event in events if event.event == "level"]
    times, pairs = [level.time_s for level in levels], defaultdict(list)
    for piece, span in zip(gestures, stream.annotations, strict=True):
        own = levels[slice(*np.searchsorted(times, [span.onset_s, span.onset_s + span.duration_s]))]
        if strengths := [level.strength for level in own if level.label == piece.label]:
            pairs[piece.label].append((int(piece.repetition) // 10, np.median(strengths)))
    return [
        np.corrcoef(np.transpose(own))[0, 1] for own in pairs.values() if np.ptp(own, axis=0)[0]
    ]


def _split(name: str) -> Callable:
    def row(folder, person, listening):
        training, tests = (SPLITS | FOUR_CHANNELS | UNTRAINED_SPLITS)[name].pieces(person)
        model = trained(listening, training)
        lines = {name: tally(model, listening, *_apart(tests))}
        if name == "holds, again":
            rest = myomote.read_recording(DATA / folder / person / "session1/rest.npy", rate=200)
            n_starts = len(listening.starts(model, rest))
            lines["at rest"] = Tally(false_starts=n_starts, minutes=rest.duration_s / 60)
        if name == "effort" and listening.follow:
            lines["strength"] = Tally(correlations=strength_correlations(model, tests))
        return lines

    return row


def other_amplifiers(folder, person, listening):
    """`biopatrec` has only three repetitions, so each is followed after training on the others."""
    pieces = [
        replace(p, label="rest") if p.label == "no_motion" else p for p in pieces_of(folder, person)
    ]
    if folder == "biopatrec":
        confusion = myomote.train(pieces).following.confusion
        right, missed = np.trace(confusion), confusion[:, -1].sum()
        wrong = confusion.sum() - right - missed
        return {
            "biopatrec, cross-validated": Tally(Counter(right=right, wrong=wrong, missed=missed))
        }
    # Each file is one steady hold, which its times tell `train`.
    pieces = [replace(each, start_s=0.0, end_s=each.recording.duration_s) for each in pieces]
    model = trained(listening, list(filter(session(1), pieces)))
    gestures, rests = _apart(list(filter(session(2), pieces)))
    if not rests:
        # `days` has no rest at all, so each pause is a gesture at a twentieth of its amplitude.
        rests = changed(gestures[:11], lambda signals: signals / 20)
    return {f"{folder}, later sessions": tally(model, listening, gestures, rests)}


def untrained_between(folder, person, listening):
    name = {"holds": "holds", "myodisco": "taps"}[folder]
    training, tests = SPLITS[name].pieces(person)
    known = [each for each in training if each.label not in UNTRAINED]
    others = [replace(each, label="other") for each in training if each.label in UNTRAINED]
    lines = {}
    for line, trials in ((name, known), (f"{name}, taught", known + others)):
        found = tally(trained(listening, trials), listening, in_stream_order(tests, 0))
        lines[f"untrained between {line}"] = Tally(untrained=found.untrained)
    return lines


def calibrated(folder, person, listening):
    name = {"holds": "holds, again", "myodisco": "next day, four channels"}[folder]
    training, tests = (SPLITS | FOUR_CHANNELS)[name].pieces(person)
    first = [each for each in tests if each.repetition == "1"]
    model = myomote.adapt(trained(listening, training), first)
    later = [each for each in tests if each.repetition != "1"]
    return {f"{name}, calibrated": tally(model, listening, *_apart(later))}


def disturbances(_, person, listening):
    training, tests = SPLITS["taps"].pieces(person)
    model, half = trained(listening, training), len(tests) // 2
    grips = [piece for piece in training if piece.label == "hand_close"]
    turned = changed(tests, lambda signals: np.roll(signals, 3, axis=1))
    streams = {
        "half the gain": ([], changed(tests, lambda signals: signals / 2)),
        "three times the gain": ([], changed(tests, lambda signals: signals * 3)),
        "three hard grips first": (changed(grips[:3], lambda signals: signals * 4), tests),
        "fifty of one gesture first": ((grips * 5)[:50], tests),
        "channels turned by three": ([], turned),
        "channels mirrored": ([], changed(tests, lambda signals: signals[:, ::-1])),
        "turned in mid-stream": (in_stream_order(tests[:half], 0), turned[half:]),
    }
    return {
        f"taps, {name}": tally(
            model, listening, before + in_stream_order(after, 0), skip=len(before)
        )
        for name, (before, after) in streams.items()
    }


ROWS: dict[str, tuple[Callable, tuple[str, ...]]] = {
    "shapes": (shapes, ("shapes",)),
    "fingers": (fingers, ("counting", "fingers", "ninapro")),
    "a day": (a_day, ("daily",)),
    "after activity": (after_activity, ("daily",)),
    "after a fault": (after_a_fault, ("shapes",)),
    "arm positions": (arm_positions, ("positions",)),
    "two gestures": (two_gestures, ("shift",)),
    **{
        name: (_split(name), (split.folder,))
        for name, split in (SPLITS | FOUR_CHANNELS | UNTRAINED_SPLITS).items()
    },
    "calibrated": (calibrated, ("holds", "myodisco")),
    "other amplifiers": (other_amplifiers, ("biopatrec", "3dc", "days")),
    "untrained between": (untrained_between, ("holds", "myodisco")),
    "disturbances": (disturbances, ("myodisco",)),
}
