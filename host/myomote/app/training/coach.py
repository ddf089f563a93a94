"""What a wearer may ask for: their set, its training, and its settings."""

import contextlib
from collections.abc import Mapping, Sequence

from myomote.app.control import Control, changed
from myomote.app.desk import Desk
from myomote.app.live.connection import Connection
from myomote.app.training import learning
from myomote.app.training.cues import FREE_MOVEMENT_S, CueRun
from myomote.app.training.profile import Profile
from myomote.app.training.wearer import Wearer
from myomote.errors import MyomoteError
from myomote.gestures.following.templates import OTHER
from myomote.gestures.model import Model
from myomote.gestures.training.fitting import MIN_TRIALS

_MOST_ROUNDS = 50
_MOST_MINUTES = 30
_REFINING_ROUNDS = 2


def _check_rounds(rounds: int, least: int) -> None:
    if not least <= rounds <= _MOST_ROUNDS:
        raise MyomoteError(f"Choose {least} to {_MOST_ROUNDS} repetitions.")


class Coach:
    """Its callers hold `desk.commands`."""

    def __init__(self, desk: Desk, wearer: Wearer, control: Control) -> None:
        self._desk, self._wearer, self._control = desk, wearer, control

    def choose_person(self, name: str, set_name: str | None = None) -> Profile:
        self._desk.begin()
        if (connection := self._desk.connection) is None:
            raise MyomoteError("People are known by their band. Connect it first.")
        profile = self._desk.folder.profile(name, connection.device)
        if set_name:
            profile.choose(profile.named(set_name))
            profile.save()
        self._wearer.choose(profile)
        return profile

    def _with_model(self) -> Model:
        self._wearer.wait()
        profile, _ = self._wearer.with_set()
        if self._wearer.model is None:
            raise MyomoteError(f"{profile.name} has no model yet. Train one first.")
        return self._wearer.model

    def _with_sessions(self) -> Model:
        """Only a recalibration can be added to a model without fitting it anew."""
        model = self._with_model()
        if learning.n_lacking(*self._wearer.with_set()):
            raise MyomoteError("The sessions that this model came from are gone. Train it again.")
        return model

    def _ready(self) -> Connection:
        if (connection := self._desk.connection) and connection.input.is_replay:
            raise MyomoteError(
                "A recording cannot follow cues. Connect a band or the simulator. To learn from a "
                "file that has its own cues, use `myomote train`."
            )
        return self._desk.ready()

    def _start(
        self, purpose: str, gestures: Sequence[str], rounds: int, done: Mapping[str, int]
    ) -> None:
        desk, wearer = self._desk, self._wearer
        wearer.wait()
        with wearer.changing(), desk.lock:
            connection, (profile, chosen) = self._ready(), wearer.with_set()
            # Sessions are told apart because the band sits differently in each.
            goes_on = any(done.values()) and chosen.sessions[-1].file in connection.cued_files
            file = profile.new_session(chosen, "resume" if goes_on else purpose)
            try:
                cues = CueRun(gestures, rounds, desk.new_rng(), done)
                connection.start_run(purpose, file, cues, chosen.gestures)
            except MyomoteError:
                chosen.sessions.pop()
                with contextlib.suppress(MyomoteError):
                    profile.save()
                raise

    def train(self, name: str, gestures: Sequence[str], rounds: int, set_name: str | None) -> None:
        """A training that was stopped goes on, with only the cues that it lacks."""
        device = self._ready().device
        _check_rounds(rounds, MIN_TRIALS)
        names, profile = learning.clean_gestures(gestures), self._desk.folder.profile(name, device)
        profile.choose(chosen := profile.set_for(names, set_name))
        if not (done := learning.done_so_far(profile, chosen, min(rounds, chosen.rounds))):
            chosen.first_session = len(chosen.sessions)
        chosen.rounds = rounds
        profile.save()
        self._wearer.choose(profile)
        self._start("train", names, rounds, done)

    def recalibrate(self, name: str) -> None:
        self._ready()
        self.choose_person(name)
        if self._wearer.chosen is None:
            raise MyomoteError(f"{name} has no model yet. Train one first.")
        self._start("recalibrate", learning.gestures_of(self._with_model()), 1, {})

    def refine(self) -> None:
        """Ask again for only those gestures that the follower confuses or misses."""
        if not (again := learning.troublesome(self._with_sessions())):
            raise MyomoteError("No gesture is confused or missed, so none is asked for again.")
        self._start("refine", again, _REFINING_ROUNDS, {})

    def teach_ignoring(self, minutes: int | None = None) -> None:
        """It is asked for in short rounds, so that a fault or a stop loses little of it."""
        self._with_sessions()
        if minutes is not None and not 1 <= minutes <= _MOST_MINUTES:
            raise MyomoteError(f"Choose 1 to {_MOST_MINUTES} minutes.")
        self._start("ignore", [OTHER], round(60 * minutes / FREE_MOVEMENT_S) if minutes else 1, {})

    def test(self, rounds: int) -> None:
        desk = self._desk
        with desk.lock:
            connection = desk.ready()
            _check_rounds(rounds, 1)
            if self._wearer.model is None:
                raise MyomoteError("There is no model to test. Train one first.")
            desk.state["tested"], gestures = None, learning.gestures_of(self._wearer.model)
            cues = CueRun(gestures, rounds, desk.new_rng())
            connection.start_run("test", desk.folder.new_recording(), cues, gestures)

    def use_session(self, file: str, used: bool) -> None:
        """Leave a session out of the chosen set's model, or restore it. Its file stays."""
        self._desk.begin()
        with self._wearer.changing():
            profile, chosen = self._wearer.with_set()
            if (session := next((s for s in chosen.sessions if s.file == file), None)) is None:
                raise MyomoteError(f"The set {chosen.name} has no session {file}.")
            session.used = used
            profile.save()

    def set_sensitivity(self, value: float) -> None:
        if not 0 <= value <= 1:
            raise MyomoteError("The sensitivity is a number from 0 to 1.")
        with self._wearer.changing():
            if self._wearer.chosen is not None:
                profile, chosen = self._wearer.with_set()
                chosen.sensitivity = value
                profile.save()
            self._wearer.given_sensitivity = None if self._wearer.chosen else value

    def set_actions(
        self, on: bool | None, choices: dict[str, object] | None, change: dict[str, object] | None
    ) -> None:
        """`choices` replace all that was chosen, and `change` only what it names."""
        with self._wearer.changing():
            choices = self._control.choices if choices is None else choices
            choices = changed(choices, change or {})
            self._control.change(on, choices)
            if self._control.remembers and self._wearer.chosen is not None:
                profile, chosen = self._wearer.with_set()
                if chosen.actions != choices:
                    chosen.actions = choices
                    profile.save()
