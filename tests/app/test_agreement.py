"""Whatever happens, no session is lost, and the list, the profile and the model agree."""

import contextlib
import functools
import hashlib
import itertools
import json
import random
import shutil
import threading
from collections import Counter
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import myomote
from myomote.app.folder import DataFolder, describe_device
from myomote.app.training import learning
from myomote_sim import Armband
from tests.app.processes import App
from tests.conftest import ROOT

DEVICE = describe_device(Armband().info, simulated=True)
needs_limits = pytest.mark.skipif(
    not hasattr(psutil, "RLIMIT_FSIZE"), reason="only Linux can limit another process's files"
)


def stored_person(root, name):
    found = [(file, json.loads(file.read_bytes())) for file in root.glob("people/*/profile.json")]
    ((file, content),) = [each for each in found if each[1]["name"] == name]
    return file.parent, content["sets"]


def fingerprint(file):
    return hashlib.sha256(file.read_bytes()).digest()


@functools.cache
def annotations_in(file, content):
    """`content` has a file that was changed read anew."""
    with contextlib.suppress(myomote.MyomoteError):
        return myomote.read_recording(file).annotations
    return ()


def cues_in(file, gestures):
    found = annotations_in(file, file.exists() and fingerprint(file))
    return [text for each in found if (text := each.text.removeprefix("cue:")) in gestures]


def assert_agreement(root, state):
    """The page's list against the profile's text, and the model against the sessions' own cues."""
    folder, sets = stored_person(root, state["person"]["name"])

    def outline(of):
        return [(s["name"], [(each["file"], each["used"]) for each in s["sessions"]]) for s in of]

    assert outline(state["sets"]) == outline(sets)
    listed = {session["file"] for each in sets for session in each["sessions"]}
    assert {file.name for file in folder.glob("*.edf")} <= listed
    if not sets:
        assert state["model"] is None
        return
    gestures, used = sets[0]["gestures"], Counter()
    for session in state["sets"][0]["sessions"]:
        cues = cues_in(folder / session["file"], gestures)
        assert session["trials"] == len(cues)
        used.update(cues if session["used"] else ())
    file = folder / sets[0]["model"]
    if min(used[gesture] for gesture in gestures) < 3:
        assert (state["model"], file.exists()) == (None, False)
    else:
        model = myomote.load_model(file)
        assert Counter(model.memory.items.labels.tolist()) == used
        following = model.following and json.loads(json.dumps(model.following.summary()))
        assert (state["model"]["labels"], state["model"]["following"]) == (gestures, following)


def fingerprints(root):
    return {fingerprint(file) for file in root.rglob("*.edf")}


class Walk:
    STEPS = ("train", "stop", "recalibrate", "leave_out", "take_back", "switch", "rename")
    STEPS += ("remove", "restore", "restart", "kill_in_training", "kill_in_a_request")

    def __init__(self, app, root, seed):
        self.app, self.root, self.random = app, root, random.Random(seed)
        self.state, self.names = app.settled(), (f"name {n}" for n in itertools.count())

    def start_training(self):
        known = [each["gestures"] for each in self.state["sets"] if len(each["gestures"]) == 2]
        gestures = self.random.choice([*known[:1] * 3, sorted(self.random.sample("1568", 2))])
        name = self.state["person"]["name"] if self.state["person"] else next(self.names)
        self.app.ask("train", name=name, gestures=gestures, rounds=3)

    def train(self):
        self.start_training()

    def some_cues(self):
        self.start_training()
        n_cues = self.random.randrange(6)
        self.app.until(lambda state: not state["run"] or state["run"]["done"] >= n_cues)

    def stop(self):
        self.some_cues()
        self.app.ask("stop")

    def recalibrate(self):
        if self.state["model"]:
            self.app.ask("recalibrate", name=self.state["person"]["name"])

    def use_session(self, used):
        sessions = self.state["sets"][0]["sessions"] if self.state["sets"] else []
        if files := [each["file"] for each in sessions if each["used"] != used]:
            self.app.ask("session", file=self.random.choice(files), used=used)

    def leave_out(self):
        self.use_session(False)

    def take_back(self):
        self.use_session(True)

    def pick(self):
        things = [{"kind": "person", "name": name} for name in self.state["people"]]
        things += [{"kind": "set", "name": each["name"]} for each in self.state["sets"]] * 2
        return self.random.choice(things) if things else None

    def switch(self):
        if (thing := self.pick()) and thing["kind"] == "set":
            self.app.ask("person", name=self.state["person"]["name"], set=thing["name"])
        elif thing:
            self.app.ask("person", name=thing["name"].upper())

    def rename(self):
        if thing := self.pick():
            self.app.ask("rename", **thing, to=next(self.names))

    def remove(self):
        if thing := self.pick():
            self.app.ask("remove", **thing)

    def restore(self):
        if removed := self.state["removed"] + self.state["removed_sets"]:
            self.app.ask("restore", id=self.random.choice(removed)["id"])

    def restart(self):
        self.app.stop()
        after = self.app.start().settled()
        assert (after["person"], after["sets"]) == (self.state["person"], self.state["sets"])

    def kill_in_training(self):
        self.some_cues()
        self.app.kill()
        self.app.start()

    def kill_in_a_request(self):
        step = self.random.choice([self.leave_out, self.take_back, self.remove, self.restore])
        killer = threading.Timer(self.random.uniform(0, 0.03), self.app.process.kill)
        killer.start()
        with contextlib.suppress(OSError):
            step()
        killer.join()
        self.app.kill()
        self.app.start()

    def take(self, step):
        before = fingerprints(self.root)
        step()
        self.state = self.app.settled()
        assert self.state["notice"] is None
        assert before <= fingerprints(self.root)
        if self.state["person"]:
            assert_agreement(self.root, self.state)

    def visit_everything(self):
        while self.state["removed"]:
            self.take(self.restore)
        for name in self.state["people"]:
            self.take(lambda name=name: self.app.ask("person", name=name))
            while self.state["removed_sets"]:
                self.take(self.restore)
            for each in [each["name"] for each in self.state["sets"]]:
                self.take(lambda name=name, each=each: self.app.ask("person", name=name, set=each))


def walk(root, seed, n_rounds):
    with App(root, "--simulate", "--speed=50") as app:
        walker = Walk(app, root, seed)
        for step in walker.random.sample(Walk.STEPS * n_rounds, len(Walk.STEPS) * n_rounds):
            print(step)
            walker.take(getattr(walker, step))
        walker.visit_everything()
    assert [file for file in root.rglob("*.edf") if "removed" in file.relative_to(root).parts] == []


def test_a_random_walk_over_the_requests(household):
    walk(household, seed=0, n_rounds=2)


@needs_limits
def test_a_full_disk_a_kill_while_fitting_and_a_damaged_model(household):
    with App(household, "--simulate", "--speed=50") as app:
        before = app.settled()
        folder, (slides, _) = stored_person(household, "Ann")
        model, first = folder / slides["model"], slides["sessions"][0]["file"]
        with app.full_disk():
            assert "Free some space" in app.refusal("session", file=first, used=False)
            assert "Free some space" in app.refusal("remove", kind="set", name="Slides")
        assert (app.settled()["sets"], app.until()["model"]) == (before["sets"], before["model"])

        app.ask("train", name="Ann", gestures=["5", "6"], rounds=3)
        app.until(lambda state: not state["run"])
        app.kill()
        assert_agreement(household, app.start().settled())

        # The profile still fits, and the model does not.
        with app.full_disk(room=model.stat().st_size // 2):
            app.ask("session", file=first, used=False)
            state = app.settled()
        assert (state["trained"]["trials"], state["trained"]["file"]) == (6, None)
        assert ["could not be saved" in each["text"] for each in state["warnings"]] == [True]
        assert not model.exists()
        app.ask("sensitivity", value=0.4)
        assert_agreement(household, state := app.settled())
        assert state["warnings"] == []

        app.ask("train", name="Ann", gestures=["5", "6"], rounds=50)
        app.until(lambda state: state["run"]["done"])
        with app.full_disk():
            assert "What was recorded until now is readable" in app.settled()["notice"]
        app.ask("sensitivity", value=0.5)
        assert_agreement(household, app.settled())

        model.write_bytes(model.read_bytes()[:2000])
        app.ask("connect", source="simulator:")
        assert_agreement(household, state := app.settled())
        assert state["notice"] is None


@pytest.mark.parametrize(
    ("release", "sets", "wake"),
    [("format_1/app", ["fist, 张开"], None), ("profile_2", ["fist, 张开", "Slides"], "fist")],
)
def test_a_released_profile_opens_whole_and_survives_a_removal(tmp_path, release, sets, wake):
    root = shutil.copytree(ROOT / "tests" / "compatibility" / release, tmp_path / "data")
    before = fingerprints(root)
    with App(root, "--simulate", "--speed=3") as app:
        opened = app.settled()
        assert (opened["person"]["name"], [each["name"] for each in opened["sets"]]) == (
            "模拟",
            sets,
        )
        assert (opened["model"]["follows"], opened["actions"]["choices"].get("wake")) == (
            True,
            wake,
        )
        app.ask("remove", kind="set", name=sets[0])
        app.ask("restore", id=app.settled()["removed_sets"][0]["id"])
        assert_agreement(root, state := app.settled())
    for key in ("sets", "model", "actions", "sensitivity", "notice"):
        assert state[key] == opened[key]
    assert fingerprints(root) == before


def test_a_model_that_an_earlier_release_left_behind_its_list_is_fitted_anew(household):
    profile = DataFolder(household).profile("Ann", DEVICE)
    slides, game = profile.sets
    stale = myomote.load_model(profile.model_file(game))
    myomote.save_model(stale, profile.model_file(slides))
    assert learning.open_model(profile, slides).labels == ("5", "6")


def test_a_model_outlasts_its_sessions_files_and_a_recalibration_that_is_left_out(household):
    profile = DataFolder(household).profile("Ann", DEVICE)
    slides = profile.sets[0]
    original = myomote.load_model(profile.model_file(slides))
    myomote.save_model(original, profile.model_file(slides))
    kept = (profile.folder / slides.sessions[0].file).rename(household / "elsewhere.edf")
    assert len(learning.open_model(profile, slides).memory.items) == 8
    one_round = myomote.read_recording(kept)
    cues = {cue.text: cue for cue in one_round.annotations}.values()
    one_round = replace(one_round, annotations=tuple(cues))
    myomote.write_edf(profile.new_session(slides, "recalibrate"), one_round)
    for used, n_trials in ((True, 10), (False, 8), (True, 10)):
        slides.sessions[-1].used = used
        assert len(learning.open_model(profile, slides).memory.items) == n_trials


@pytest.mark.parametrize("n_moves", range(3))
def test_a_removal_that_is_cut_short_is_undone(household, monkeypatch, n_moves):
    def die(*arguments):
        raise SystemExit

    profile = DataFolder(household).profile("Ann", DEVICE)
    before, rename = sorted(profile.folder.iterdir()), Path.rename
    moves = iter([rename] * n_moves + [die])
    saves = iter([type(profile).save, die])
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "rename", lambda *arguments: next(moves)(*arguments))
        patch.setattr(type(profile), "save", lambda *arguments: next(saves)(*arguments))
        profile.remove_set("Slides")
    after = DataFolder(household).profile("Ann", DEVICE).reread()
    assert ([each.name for each in after.sets], after.removed.notes()) == (["Slides", "Game"], {})
    assert sorted(file for file in profile.folder.iterdir() if file.is_file()) == before
