"""A data folder of release 1.2.0, from a simulated wearer. Never remake it.

Its profile is of format 2, with a training that was stopped and a wake gesture that is held. A set
and a person have been removed. It holds no models, since those have fixtures of their own.
"""

import shutil
from pathlib import Path

from starlette.testclient import TestClient

import myomote
from myomote.actions.plan import parse_plan
from myomote.app.folder import DataFolder
from myomote.app.inputs import Request
from myomote.app.server import build_app
from myomote.app.station import Station
from myomote.streams.outlets import Outlets
from tests.app.conftest import HERE
from tests.app.stations import ask, state_of, trained
from tests.compatibility.test_profile_2 import DEVICE

FOLDER = Path(__file__).with_name("profile_2_removed")


def test_its_training_can_go_on_and_what_was_removed_comes_back(tmp_path):
    folder = DataFolder(shutil.copytree(FOLDER, tmp_path / "app"))
    plan = parse_plan(folder.profile("模拟", DEVICE).sets[0].actions, may_run=False)
    assert (plan.wake, plan.hold_s, plan.awake_s) == ("fist", 2, 30)
    with Station(folder, Outlets(), speed=1, seed=0) as station:
        client = TestClient(build_app(station, 8750), base_url=HERE, headers={"origin": HERE})
        station.connect(Request("simulator:"))
        assert trained(station)["trials"] == 6
        state = state_of(station)
        (hand,) = state["sets"]
        assert (hand["name"], hand["rounds"], hand["done"]) == ("Hand", 5, {"fist": 3, "张开": 3})
        for each in state["removed_sets"] + state["removed"]:
            ask(client, "restore", id=each["id"])
            trained(station)
    for person, name, gestures in (("模拟", "Slides", "161616"), ("Gone", "Keys", "565656")):
        profile = folder.profile(person, DEVICE)
        (session,) = profile.named(name).sessions
        cues = myomote.read_recording(profile.folder / session.file).annotations
        assert "".join(cue.text.removeprefix("cue:") for cue in cues) == gestures
