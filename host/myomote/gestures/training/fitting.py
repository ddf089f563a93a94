"""From trials to a model, and from a model and a few new trials to today's model."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from myomote.dsp.filters import MAINS_HZ
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.gestures.classifiers.rejection import fit_likeness, fit_sharpness, usual_distance
from myomote.gestures.features.turning import best_turn, feature_turns
from myomote.gestures.following.templates import IGNORED_LABELS
from myomote.gestures.items import Items
from myomote.gestures.model import Memory, Model
from myomote.gestures.own_pipelines import OwnPipeline, pipeline_of
from myomote.gestures.pipelines import FEATURES, Pipeline, inner_folds
from myomote.gestures.training.adaptation import adapt_items
from myomote.gestures.training.calibration import calibrated
from myomote.gestures.training.cross_validation import score_following
from myomote.gestures.training.drift import feature_drift
from myomote.gestures.training.examples import Examples, Reading, load_examples, refuse_repeats
from myomote.gestures.training.given import Data, Labels, trials_of
from myomote.gestures.training.held_out import AnyPipeline, decision_of, held_out_scores
from myomote.gestures.training.naming import adapted, namer_of
from myomote.gestures.training.templates import Material, material_of
from myomote.progress import Progress, no_progress
from myomote.recordings.channels import ChannelChoice
from myomote.recordings.trials.lists import Trial
from myomote.recordings.trials.selection import Names, select_trials

MIN_TRIALS = 3
_N_FOLDS = 5
_SHIFT_FADING = 0.7
_REMEMBERED_SHIFTS = 100
_FEWEST_TO_JUDGE = 5


def extract_items(examples: Examples, features: str, *, with_drift: bool) -> Items:
    segments, trials, labels = examples.rows()
    extractor = FEATURES[features](examples.info.rate)
    rows = extractor.fit_transform(segments)
    no_drift = np.empty((len(rows), 0, rows.shape[1]))
    drift = feature_drift(extractor, segments, rows) if with_drift else no_drift
    return Items(rows, labels, trials, drift)


def _with_enough(labels: Sequence[str], items: Items) -> Items:
    """Rest and other movements are optional, and become classes only if they have the trials."""
    counts = Counter(items.labels[np.unique(items.trials, return_index=True)[1]].tolist())
    classes = sorted(
        each for each in set(labels) if each not in IGNORED_LABELS or counts[each] >= MIN_TRIALS
    )
    if len(classes) < 2:
        name = (classes or labels)[0]
        raise MyomoteError(f"All trials are of {name}. Give trials of two gestures or more.")
    few = [f"{each} has {counts[each]}" for each in classes if counts[each] < MIN_TRIALS]
    if few:
        raise MyomoteError(
            f"Too few trials: each gesture needs at least {MIN_TRIALS} with a motion, but "
            f"{', '.join(few)}. Record more repetitions."
        )
    return items[np.isin(items.labels, classes)]


def _require_sound_channels(examples: Examples, allow_faults: bool) -> None:
    if examples.faults and not allow_faults:
        raise MyomoteError(
            f"{examples.faults[0]} Or leave it out with `channels`, or pass `allow_faults=True`."
        )
    for fault in examples.faults:
        warnings.warn(fault, MyomoteWarning, stacklevel=1)


def _fit(
    examples: Examples,
    pipeline: Pipeline,
    items: Items,
    seen: Memory | None,
    progress: Progress,
    own: tuple[OwnPipeline, Items] | None = None,
) -> Model:
    """Confidence and novelty are scaled on held-out trials; `seen` is an earlier model's drift.

    With a user's `own` pipeline, ours only tells how novel a motion is.
    """
    labels, codes = np.unique(items.labels, return_inverse=True)
    known_drift = None if seen is None else np.vstack([seen.drift, seen.shifts])
    distances, n_steps = np.empty(len(items)), 2 * _N_FOLDS + 1
    for done, held_out in enumerate(inner_folds(items, _N_FOLDS)):
        progress(done, n_steps)
        part, test = items[~held_out], items.features[held_out]
        drift = part.drift_root() if known_drift is None else known_drift
        distances[held_out] = fit_likeness(part.features, codes[~held_out], drift).distances(test)
    method, given = own or (pipeline, items)
    scores = held_out_scores(
        method, given, _N_FOLDS, known_drift, lambda done, _: progress(_N_FOLDS + done, n_steps)
    )
    confusion = np.zeros((len(labels), len(labels)))
    np.add.at(confusion, (codes, scores.argmax(axis=1)), 1)

    if seen is None:
        root = items.drift_root()
        compact = np.linalg.qr(root).R if len(root) else root
        seen = Memory(items, compact, root[:0])
    drift = np.vstack([seen.drift, seen.shifts])
    return Model(
        labels=tuple(labels.tolist()),
        info=replace(examples.info, limits=None),
        segmentation=examples.segmentation,
        pipeline=method,
        decision=decision_of(method, given, drift),
        sharpness=fit_sharpness(scores, codes),
        likeness=fit_likeness(items.features, codes, drift),
        usual_distance=usual_distance(distances),
        memory=replace(seen, items=replace(items, drift=items.drift[:, :0].copy())),
        confusion=confusion if known_drift is None else None,
        converter=examples.converter,
        small_trials=examples.small_trials,
    )


def fitted(
    trials: Sequence[Trial],
    reading: Reading,
    pipeline: AnyPipeline,
    allow_faults: bool,
    progress: Progress = no_progress,
    follow_with: AnyPipeline | None = None,
) -> tuple[Model, Material | None]:
    """A model without its follower's score, which benchmarks have no use for."""
    examples = load_examples(
        trials, reading, with_takes=True, with_samples=bool(follow_with), progress=progress
    )
    _require_sound_channels(examples, allow_faults)
    ours = pipeline if isinstance(pipeline, Pipeline) else Pipeline.named("default")
    items = extract_items(examples, ours.features, with_drift=ours.needs_drift)
    items, own = _with_enough([trial.label for trial in trials], items), None
    if isinstance(pipeline, OwnPipeline):
        pipeline, numbers = pipeline.on(examples)
        own = pipeline, numbers[np.isin(numbers.labels, items.labels)]
    model, material = _fit(examples, ours, items, None, progress, own), material_of(examples.takes)
    if follow_with:
        made, rest = (material.made, material.rest) if material else ((), 0.0)
        model = replace(model, namer=namer_of(follow_with, made, rest, model.rate))
    return replace(model, templates=material.templates() if material else None), material


def _is_default(pipeline: Any) -> bool:
    return pipeline is None or (isinstance(pipeline, str) and pipeline.lower() == "default")


def train(
    data: Data,
    *,
    labels: Labels = None,
    subject: Names = None,
    session: Names = None,
    repetition: Names = None,
    pipeline: Any = "default",
    follow_with: Any = None,
    detector: str = "adaptive",
    mains_hz: Sequence[float] = MAINS_HZ,
    rate: float | None = None,
    channels: ChannelChoice = None,
    allow_faults: bool = False,
    envelope: bool | None = None,
    progress: Progress = no_progress,
) -> Model:
    """Fit a model to labelled trials. It serves both `follow` and `recognize`.

    Each gesture needs three trials, brisk or held. Trials labelled "rest" teach rest, and trials
    labelled "other" teach movements to ignore; both are optional.

    Parameters
    ----------
    data : path, Recording, array, or a list of them
        A trial list or its folder; files or recordings with cues, each of which is one session;
        or arrays of shape (n_samples, n_channels), with `labels` and `rate`.
    labels : sequence, optional
        A label for each array. For one long array, a label for each sample, with None in pauses.
    subject, session, repetition : str, int or a list of them, optional
        Use only these trials.
    pipeline : str, estimator or pair, default "default"
        The features and classifier of `recognize`, such as "td+qda", "3f+mkl" or ("td", SVC()).
        It takes whatever `benchmark` does. A model with your own code cannot be saved or adapted.
    follow_with : str, estimator or pair, optional
        The like for `follow`. The follower then decides only when a gesture begins and ends, and
        this pipeline decides which it is, from windows of a quarter of a second.
    detector : {"adaptive", "thesis"}
        How `recognize` finds motions.
    mains_hz : sequence of float, default (50, 60)
        The frequencies of hum to remove.
    rate : float, optional
        The sampling rate in hertz, for arrays and for files that state none.
    channels : str or sequence, optional
        The channels to use, by name or by number from 1, as in "1-4,7".
    allow_faults : bool, default False
        Only warn of a flat or clipped channel.
    envelope : bool, optional
        Whether the signals are envelopes, such as a MyoWare's usual output, and not raw sEMG.
        By default that is judged from the signals.
    progress : callable, optional
        Called with (done, total).

    Returns
    -------
    Model

    Examples
    --------
    >>> model = myomote.train("sim/trials.csv", session=1)
    >>> model = myomote.train(arrays, labels=["fist", "open"] * 5, rate=200)
    """
    chosen, live = (
        pipeline_of(pipeline),
        None if _is_default(follow_with) else pipeline_of(follow_with),
    )
    if not _is_default(pipeline) and not live:
        warnings.warn(
            "`pipeline` has no effect on following. It is for recognising whole motions. To name "
            "gestures with it while they are made, give it as `follow_with`.",
            MyomoteWarning,
            stacklevel=2,
        )
    trials = select_trials(trials_of(data, rate, labels), subject, session, repetition)
    refuse_repeats(trials)
    if len(subjects := {trial.subject for trial in trials}) > 1 and subject is None:
        warnings.warn(
            f"Training one model on {len(subjects)} subjects. A person's own model is far "
            "better: choose one with `subject`.",
            MyomoteWarning,
            stacklevel=2,
        )
    reading = Reading(rate, channels, mains_hz, detector, envelope=envelope)
    model, material = fitted(trials, reading, chosen, allow_faults, progress, live)
    score = score_following(material, live, model.rate, progress) if material else None
    return replace(model, following=score)


def _warn_if_far_off(model: Model, new: Items) -> None:
    """Adapting follows electrodes that have slipped or turned, not ones that are mixed up."""
    named = np.array(model.labels)[model.decision.scores(new.features).argmax(axis=1)]
    n_right = int(np.sum(named == new.labels))
    if len(new) >= _FEWEST_TO_JUDGE and n_right < len(new) / 3:
        warnings.warn(
            f"The earlier model names only {n_right} of the {len(new)} new trials rightly, so "
            "adapting may not be enough. Check that the leads, the channels "
            "and the units are as before, or train anew.",
            MyomoteWarning,
            stacklevel=3,
        )


def adapt(
    model: Model,
    data: Data,
    *,
    labels: Labels = None,
    subject: Names = None,
    session: Names = None,
    repetition: Names = None,
    rate: float | None = None,
    channels: ChannelChoice = None,
    allow_faults: bool = False,
    progress: Progress = no_progress,
) -> Model:
    """Calibrate a model to today's electrodes. None of the old recordings are needed.

    Parameters
    ----------
    model : Model
        It is left as it is.
    data : path, Recording, array, or a list of them
        One or more new repetitions of each gesture.
    labels, subject, session, repetition, rate, channels
        As for `train`.
    allow_faults : bool
        As for `train`.
    progress : callable, optional
        As for `train`.

    Returns
    -------
    Model
    """
    pipeline, namer = model.pipeline, model.namer
    if model.own_code or not isinstance(pipeline, Pipeline):
        raise MyomoteError(
            f"A model with your own pipeline, {model.own_code}, cannot be adapted. Train a new "
            "one on the old and the new trials together."
        )
    trials = select_trials(trials_of(data, rate, labels), subject, session, repetition)
    if unknown := sorted({trial.label for trial in trials} - {*model.labels, *IGNORED_LABELS}):
        raise MyomoteError(
            f"The model does not know {', '.join(unknown)}; its gestures are "
            f"{', '.join(model.labels)}. To add gestures, train a new model."
        )
    like = model.info, model.segmentation
    examples = load_examples(
        trials,
        Reading(rate, channels),
        like=like,
        with_takes=True,
        with_samples=bool(namer),
        progress=progress,
    )
    _require_sound_channels(examples, allow_faults)
    new = extract_items(examples, pipeline.features, with_drift=False)
    new = new[np.isin(new.labels, model.labels)]
    if not len(new):
        raise MyomoteError("There is no trial of a gesture. Record one repetition of each.")
    if missing := sorted(set(model.labels) - {*new.labels, *IGNORED_LABELS}):
        warnings.warn(
            f"There is no new trial of {', '.join(missing)}; adapting works best with all.",
            MyomoteWarning,
            stacklevel=2,
        )
    memory, extractor = model.memory, FEATURES[pipeline.features](model.rate)
    turn = best_turn(memory.items, new, feature_turns(extractor, len(model.channels)))
    _warn_if_far_off(model, new.reordered(np.argsort(turn)))
    items, shifts = adapt_items(memory.items.reordered(turn), new)
    shifts = np.vstack([_SHIFT_FADING * memory.shifts[:, turn], shifts])[-_REMEMBERED_SHIFTS:]
    seen = Memory(items, memory.drift[:, turn], shifts)
    templates = model.templates and calibrated(model.templates, examples.takes)
    if namer and templates:
        namer = adapted(namer, examples.takes, float(templates.rest[0]), model.rate)
    return replace(
        _fit(examples, pipeline, items, seen, progress), templates=templates, namer=namer
    )
