import contextlib
import json
import re
import socket
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

import myomote
from myomote.actions.actor import Actor
from myomote.actions.plan import Plan, parse_plan
from myomote.app.folder import DataFolder, describe_device
from myomote.app.inputs import Request
from myomote.app.station import Station
from myomote.app.training import learning
from myomote.streams.outlets import Outlets
from myomote_sim import Armband
from tests.actions.test_hardware import listening
from tests.app.stations import ask, cued, refusal, state_of, trained, until
from tests.desktop import wait_until
from tests.streams.stand_ins import needs_pty

SIMULATOR = Request("simulator:")


def test_sessions_add_up_and_a_new_day_takes_one_round(client, station, tmp_path):
    name, gestures = "../../林", ["../fist", "=wave"]
    station.connect(SIMULATOR)
    for n_sessions in (1, 2):
        ask(client, "train", name=name, gestures=gestures, rounds=3)
        result = trained(station)
        assert (result["sessions"], result["trials"]) == (n_sessions, 6 * n_sessions)
    station.connect(SIMULATOR)
    ask(client, "recalibrate", name=name)
    assert trained(station)["trials"] == 14
    ask(client, "test", rounds=5)
    tested = until(station, lambda state: state["tested"])["tested"]
    assert sorted(asked for asked, _ in tested) == sorted(5 * gestures)
    assert sum(asked == seen for asked, seen in tested) >= 9
    (profile,) = tmp_path.glob("data/people/*/profile.json")
    assert json.loads(profile.read_text())["name"] == name
    assert [path.name for path in tmp_path.iterdir()] == ["data"]

    first = state_of(station)["sets"][0]["sessions"][0]["file"]
    ask(client, "session", file=first, used=False)
    assert trained(station)["trials"] == 8
    station.connect(SIMULATOR)
    assert [each["used"] for each in state_of(station)["sets"][0]["sessions"]] == [0, 1, 1]
    ask(client, "session", file=first, used=True)
    assert trained(station)["trials"] == 14


def test_own_gestures_leave_the_numbers_as_they_were(client, station, trained_folder):
    (numbers,) = trained_folder.glob("people/*/*.model")
    before = numbers.read_bytes()
    station.connect(SIMULATOR)
    ask(client, "sensitivity", value=0.2)
    own = {"name": "Ann", "gestures": ["fist", "wave"], "rounds": 3}
    assert "with commas between" in refusal(client, "train", **own | {"gestures": ["fist wave"]})
    assert "has other gestures, and is kept" in refusal(client, "train", **own, set="numbers")
    ask(client, "train", **own)
    assert trained(station)["trials"] == 6
    state = state_of(station)
    assert [each["name"] for each in state["sets"]] == ["fist, wave", "Numbers"]
    assert (state["sensitivity"], numbers.read_bytes()) == (0.5, before)
    ask(client, "person", name="Ann", set="Numbers")
    station.connect(SIMULATOR)
    state = state_of(station)
    assert (len(state["model"]["labels"]), state["sensitivity"]) == (10, 0.2)


def test_it_asks_only_for_the_confused_gestures(client, station, trained_folder):
    before = myomote.load_model(next(trained_folder.glob("people/*/*.model")))
    troubles = [*before.following.pairs, *before.following.missed]
    confused = set(learning.troublesome(before))
    assert confused and confused <= {name for each in troubles for name in each[:-1]}
    station.connect(SIMULATOR)
    ask(client, "refine")
    assert trained(station)["trials"] == 40 + 2 * len(confused)
    again = myomote.read_recording(max(trained_folder.glob("people/*/*.edf")))
    assert {cue.text for cue in again.annotations} == {f"cue:{name}" for name in confused}


def test_activity_to_ignore_may_be_cut_short_and_tells_what_to_expect(client, station, household):
    station.connect(SIMULATOR)
    before = state_of(station)["model"]
    assert before["following"]["false_per_hour"] == []
    assert "1 to 30 minutes" in refusal(client, "ignore", minutes=0)
    ask(client, "ignore", minutes=5)
    assert until(station, lambda state: state["run"]["done"] >= 2)["run"]["total"] == 15
    ask(client, "stop")
    result = trained(station)
    following, file = result["following"], Path(result["file"])
    assert (result["ignores"], 38 < following["other_s"] < 300) == (True, True)
    free = myomote.read_recording(max(file.parent.glob("*.edf")))
    assert {(cue.text, round(cue.duration_s)) for cue in free.annotations} == {("cue:other", 20)}
    earlier, later = map(myomote.load_model, (file.with_suffix(".previous.model"), file))
    assert len(later.templates.ignored) > len(earlier.templates.ignored)
    rates = {each["sensitivity"]: each["starts"] for each in following["false_per_hour"]}
    assert (len(rates), rates[0] < rates[1]) == (21, True)
    station.connect(SIMULATOR)
    assert state_of(station)["model"] == before | {"following": following}


def test_an_electrode_that_comes_off_pauses_training_and_spoils_no_trial(client, station):
    station.connect(SIMULATOR)
    ask(client, "train", name="Ann", gestures=["fist", "wave"], rounds=4)
    until(station, lambda state: state["run"]["done"] >= 1)
    station.set_fault("electrode", True)
    state = until(station, lambda state: state["run"]["phase"] == "paused")
    assert [fault["channel"] for fault in state["faults"]] == ["ED"]
    station.record(True)
    later = until(station, lambda state: state["recording"]["seconds"] >= 6)["run"]
    assert (later["phase"], later["done"], later["retry"]) == ("paused", state["run"]["done"], None)
    station.set_fault("electrode", False)
    assert trained(station)["trials"] == 8
    (session,) = map(myomote.read_recording, station.folder.root.glob("people/*/*.edf"))
    for cue in (each for each in session.annotations if each.text.startswith("cue:")):
        during = slice(round(500 * cue.onset_s), round(500 * (cue.onset_s + cue.duration_s)))
        assert not session.lost[during].any()
        assert np.mean(np.abs(session.signals[during, 1]) > 0.9 * session.info.limits[1][1]) < 0.05


def test_an_electrode_that_is_off_pauses_the_actions(trained_folder):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        with (
            Actor(Plan(), osc=str(receiver.getsockname()[1])) as actor,
            Station(DataFolder(trained_folder), Outlets(), speed=8, seed=0, actor=actor) as station,
        ):
            station.connect(SIMULATOR)
            station.set_fault("electrode", True)
            until(station, lambda state: state["faults"])
            station.record(True)
            for gesture in (5, 6):
                station.perform(gesture)
            assert not until(station, lambda state: state["recording"]["seconds"] >= 5)["gestures"]
            station.set_fault("electrode", False)
            until(station, lambda state: not state["faults"])
            for gesture in (1, 1, 1):
                station.perform(gesture)
            while (message := OscMessage(receiver.recv(999))).address != "/myomote/start":
                pass
            assert message.params[0] not in "56"


@needs_pty
def test_the_actions_of_a_file_reach_their_serial_port_or_say_why_not(household):
    def station_with(**port):
        plan = parse_plan({"gestures": {"5": {"send": "close"}}, **port}, may_run=True)
        actor = stack.enter_context(Actor(plan))
        station = Station(DataFolder(household), Outlets(), speed=8, seed=0, actor=actor)
        stack.enter_context(station).connect(SIMULATOR)
        return station

    heard = bytearray()
    with listening(heard) as board, contextlib.ExitStack() as stack:
        station = station_with(port=board.port)
        wait_until(lambda: heard.startswith(b"close") or station.perform(5) or time.sleep(0.2))
        station.disconnect()
        notice = state_of(station_with(port=str(household / "none")))["notice"]
        assert "does not exist" in notice


def test_a_model_that_is_being_fitted_outlasts_a_reconnection(station, household, monkeypatch):
    fit, disconnected = learning.train_set, threading.Event()

    def fit_late(*arguments):
        disconnected.wait(120)
        return fit(*arguments)

    next(household.glob("people/*/gestures_2.model")).unlink()
    monkeypatch.setattr(learning, "train_set", fit_late)
    station.connect(SIMULATOR)
    until(station, lambda state: state["trained"] == "fitting")
    threading.Timer(0.3, disconnected.set).start()
    station.connect(SIMULATOR)
    state = state_of(station)
    assert (state["notice"], state["person"]) == (None, {"name": "Ann", "sessions": 2})
    assert state["model"]["labels"] == ("5", "6")


def test_a_training_goes_on_after_each_stop_and_is_fitted_as_soon_as_it_can_be(client, station):
    def train_until(n_cues):
        ask(client, "train", name="ann", gestures=["fist", "wave"], rounds=20)
        run = state_of(station)["run"]
        until(station, lambda state: state["run"]["done"] >= n_cues)
        ask(client, "stop")
        trained(station)
        return run, sum(each["trials"] for each in state_of(station)["sets"][0]["sessions"])

    station.connect(SIMULATOR)
    ask(client, "train", name="Ann", gestures=["fist", "wave"], rounds=20)
    ask(client, "stop")
    _, n_first = train_until(2)
    run, n_trials = train_until(n_first + 4)
    assert (run["total"], n_first <= run["done"] < n_trials) == (40, True)
    state = state_of(station)
    assert (state["person"]["name"], state["trained"]["trials"]) == ("Ann", n_trials)
    assert [each["purpose"] for each in state["sets"][0]["sessions"]][1:] == ["train", "resume"]


def test_it_names_a_gesture_to_replace_and_electrodes_that_add_nothing(station):
    made = {"hello": "5", "wave": "5", "fist": "6", "point": "1"}
    worn = cued(list(made.values()) * 4, list(made) * 4)
    worn.signals[:, 3] = np.random.default_rng(0).normal(0, 5, worn.n_samples)
    profile = station.folder.profile("Ann", describe_device(worn.info, simulated=True))
    myomote.write_edf(profile.new_session(profile.set_for(list(made)), "train"), worn)
    station.connect(SIMULATOR)
    alike, idle = trained(station)["advice"]
    assert re.fullmatch(
        r"Gesture (hello|wave) is much like (hello|wave)\. "
        r"Make the two more distinctly, or replace \1\.",
        alike,
    )
    assert re.match(r"Electrodes? .*FDS adds? next to nothing", idle)


def test_no_click_puts_the_simulated_wearer_out_of_step(client, station):
    def click_wildly():
        for number in range(30):
            station.perform(number)

    station.connect(SIMULATOR)
    click_wildly()
    ask(client, "train", name="Ann", gestures=list("1568"), rounds=3)
    click_wildly()
    assert trained(station)["following"]["right"] > 0.9
    ask(client, "ignore", minutes=1)
    until(station, lambda state: state["run"]["phase"] == "go")
    ask(client, "stop")
    ask(client, "keypad", trials=8)
    click_wildly()
    until(station, lambda state: not state["exercise"] or state["exercise"]["done"])
    station.set_fault("electrode", True)
    until(station, lambda state: state["faults"])
    station.set_fault("electrode", False)
    assert until(station, lambda state: state["exercised"])["exercised"]["scores"]["errors"] <= 1


def test_a_session_that_is_cut_short_says_so_and_a_model_file_stays(client, station, numbers):
    (model_file,) = numbers.glob("people/*/*.model")
    station.connect(SIMULATOR)
    ask(client, "train", name="Ann", gestures=["fist", "wave"], rounds=50)
    station.connect(SIMULATOR)
    assert "ended before the session did" in state_of(station)["notice"]
    station.use_model(myomote.load_model(model_file), model_file.name)
    station.connect(SIMULATOR)
    state = state_of(station)
    assert (state["notice"], state["model"]["name"]) == (None, model_file.name)


@pytest.mark.parametrize(
    ("fault", "cause"), [("unplugged", "No signal is arriving"), ("electrode", "Channel ED")]
)
def test_training_waits_for_a_sound_signal(client, station, fault, cause):
    station.connect(SIMULATOR)
    station.set_fault(fault, True)
    until(station, lambda state: state["faults"] or state["link"]["state"] == "unplugged")
    assert cause in refusal(client, "train", name="a", gestures=["x", "y"], rounds=3)


@pytest.mark.parametrize("content", ['{"version": 1}', '{"version": 2, "sets": [{"na'])
def test_sets_are_recovered_from_the_files(household, content):
    """Format 1 let a model of one's own gestures take the place of the numbers'."""
    device = describe_device(Armband().info, simulated=True)
    file = DataFolder(household).profile("Bob", device).folder / "profile.json"
    file.write_text(content)
    signals = np.random.default_rng(0).normal(size=(6, 500, 4)) * ([[[1, 1, 1, 9]], [[9] * 4]] * 3)
    own = myomote.train(list(signals), labels=["fist", "wave"] * 3, rate=500)
    myomote.save_model(own, file.with_name("gestures.model"), overwrite=True)
    profile = DataFolder(household).profile("Bob", device)
    assert [(each.name, len(each.sessions)) for each in profile.sets] == [
        ("fist, wave", 0),
        ("1, 8", 1),
    ]
    assert [learning.open_model(profile, each).labels for each in profile.sets] == [
        ("fist", "wave"),
        ("1", "8"),
    ]
