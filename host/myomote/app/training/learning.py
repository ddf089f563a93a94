"""A gesture set's model, which is a function of the sessions in use."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from myomote.app.naming import clean_text
from myomote.app.training import model_store
from myomote.app.training.profile import GestureSet, Profile, Session, contents_of
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.gestures.following.templates import IGNORED_LABELS, OTHER
from myomote.gestures.model import Model
from myomote.gestures.model_file import load_model
from myomote.gestures.training.fitting import MIN_TRIALS, adapt, train
from myomote.names import in_natural_order
from myomote.recordings.trials.lists import Trial

_MOST_GESTURES = 30
_MOST_PAIRS = 3


def clean_gestures(names: Sequence[str]) -> list[str]:
    gestures = [clean_text(name, "each gesture's name") for name in names]
    if not 2 <= len(set(gestures)) == len(gestures) <= _MOST_GESTURES:
        raise MyomoteError(
            f"Name 2 to {_MOST_GESTURES} gestures, each of them once, with commas between."
        )
    if kept := set(gestures) & set(IGNORED_LABELS):
        raise MyomoteError(
            f"“{min(kept)}” stands for what is ignored, and needs no gesture. Choose another name."
        )
    return gestures


def gestures_of(model: Model) -> tuple[str, ...]:
    return tuple(label for label in model.labels if label not in IGNORED_LABELS)


def confused_pairs(model: Model) -> list[tuple[str, str, int]]:
    pairs = [pair for pair in model.confused_pairs() if not set(pair) & set(IGNORED_LABELS)]
    return pairs[:_MOST_PAIRS]


def troublesome(model: Model) -> list[str]:
    """The gestures that the follower confuses or misses most."""
    if (score := model.following) is None:
        return []
    troubles = sorted([*score.pairs, *score.missed], key=lambda each: -int(each[-1]))
    return in_natural_order(str(name) for each in troubles[:_MOST_PAIRS] for name in each[:-1])


def trials_of(profile: Profile, chosen: GestureSet, sessions: Sequence[Session]) -> list[Trial]:
    """Sessions that add to another share its number, since the band sat the same in both."""
    trials, number = [], 0
    for session in sessions:
        found = contents_of(profile.folder / session.file).trials
        found = [trial for trial in found if trial.label in (*chosen.gestures, OTHER)]
        number += bool(found) and session.purpose in ("train", "recalibrate")
        trials += [replace(trial, session=str(max(number, 1))) for trial in found if session.used]
    return trials


def _n_lacking(trials: Sequence[Trial], chosen: GestureSet) -> int:
    counts = Counter(trial.label for trial in trials)
    return sum(max(MIN_TRIALS - counts[gesture], 0) for gesture in chosen.gestures)


def n_lacking(profile: Profile, chosen: GestureSet) -> int:
    """How many more trials it takes to fit a model."""
    return _n_lacking(trials_of(profile, chosen, chosen.sessions), chosen)


def done_so_far(profile: Profile, chosen: GestureSet, rounds: int) -> dict[str, int]:
    """The trials of each gesture in the latest training, if that stopped short of `rounds`."""
    since = [s for s in chosen.sessions[chosen.first_session :] if s.purpose in ("train", "resume")]
    counts = Counter(trial.label for trial in trials_of(profile, chosen, since))
    return dict(counts) if any(counts[gesture] < rounds for gesture in chosen.gestures) else {}


def basis(
    profile: Profile, chosen: GestureSet, known: model_store.Basis | None = None
) -> model_store.Basis:
    """A session whose file is gone counts as it is `known` to the model, which still holds it."""
    counts = {
        each.file: len(trials_of(profile, chosen, [each])) or (known or {}).get(each.file, 0)
        for each in chosen.sessions
        if each.used
    }
    return {file: n_trials for file, n_trials in counts.items() if n_trials}


def _adapted(model: Model, profile: Profile, chosen: GestureSet, new: Sequence[Session]) -> Model:
    for session in new:
        if trials := trials_of(profile, chosen, [session]):
            model = adapt(model, trials, allow_faults=True)
    return model


def _fit(profile: Profile, chosen: GestureSet) -> Model:
    """Recalibrations since the last training are applied in turn, as when they were made."""
    earlier, later, in_use = list(chosen.sessions), list[Session](), basis(profile, chosen)
    while earlier and not (earlier[-1].file in in_use and earlier[-1].purpose == "train"):
        later.insert(0, earlier.pop())
    calibrations = [each for each in later if each.purpose == "recalibrate"]
    trials = trials_of(profile, chosen, [s for s in chosen.sessions if s not in calibrations])
    if _n_lacking(trials, chosen):
        trials, calibrations = trials_of(profile, chosen, chosen.sessions), []
    # A faulty channel is shown beside its session, and whether to use that is the person's choice.
    return _adapted(train(trials, allow_faults=True), profile, chosen, calibrations)


def _saved(
    model: Model, profile: Profile, chosen: GestureSet, known: model_store.Basis | None = None
) -> Model:
    try:
        model_store.store(model, basis(profile, chosen, known), profile.model_file(chosen))
    except (MyomoteError, OSError):
        model_store.put_aside(profile.model_file(chosen))
        warnings.warn(
            "The model is in use, but could not be saved. Free some space on the disk. Until then "
            "it is fitted anew from its sessions at each start.",
            MyomoteWarning,
            stacklevel=1,
        )
    return model


def train_set(profile: Profile, chosen: GestureSet) -> Model:
    """Fit and save a model on the sessions that are in use."""
    try:
        return _saved(_fit(profile, chosen), profile, chosen)
    except MyomoteError:
        model_store.put_aside(profile.model_file(chosen))
        raise


def _renewed(model: Model, profile: Profile, chosen: GestureSet) -> Model:
    """Only what following needs is fitted anew, so programs get the same motions as before."""
    new = _fit(profile, chosen)
    model = replace(model, templates=new.templates, following=new.following, is_outdated=False)
    return _saved(model, profile, chosen)


def _way_to_model(profile: Profile, chosen: GestureSet) -> Model | Callable[[], Model] | None:
    """The stored model if it is that of the sessions in use, or else how to get that one."""
    file, can_fit = profile.model_file(chosen), not n_lacking(profile, chosen)
    try:
        model = load_model(file) if file.exists() else None
    except MyomoteError:
        if not can_fit:
            raise
        model = None
    if model is not None and model.is_outdated and can_fit:
        return partial(_renewed, model, profile, chosen)
    if model is not None and (known := model_store.basis_of(file)) is not None:
        wanted = basis(profile, chosen, known)
        new = [each for each in chosen.sessions if each.file in list(wanted)[len(known) :]]
        if known.items() <= wanted.items() and all(each.file not in known for each in new):
            if not new:
                return model
            if all(each.purpose == "recalibrate" for each in new):
                # The earlier recordings are not needed for this.
                return lambda: _saved(_adapted(model, profile, chosen, new), profile, chosen, known)
    elif model is not None and not can_fit and all(each.used for each in chosen.sessions):
        # An earlier release left it, without the sessions that it came from.
        model_store.note_basis(basis(profile, chosen), file)
        return model
    if can_fit:
        return partial(train_set, profile, chosen)
    previous = model_store.previous_of(file)
    if (held := model_store.basis_of(previous)) == basis(profile, chosen, held):
        return lambda: _saved(load_model(previous), profile, chosen, held)
    return None


def needs_fitting(profile: Profile, chosen: GestureSet) -> bool:
    """Whether `open_model` will take a while."""
    try:
        return callable(_way_to_model(profile, chosen))
    except MyomoteError:
        return False


def open_model(profile: Profile, chosen: GestureSet) -> Model | None:
    """The model of the sessions in use, which is then also the stored one; None with too few."""
    if (found := _way_to_model(profile, chosen)) is None:
        model_store.put_aside(profile.model_file(chosen))
    return found() if callable(found) else found
