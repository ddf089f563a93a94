import time
import warnings

import numpy as np
import pytest
import wfdb

import myomote
from myomote.app.folder import DataFolder
from myomote.app.inputs import Request
from myomote.app.live.connection import Following
from myomote.app.station import Station
from myomote.app.wording import in_page_words
from myomote.gestures.channel_matching import StreamColumns
from myomote.streams.outlets import Outlets
from myomote_sim import Armband
from myomote_sim.motes.base import VirtualBase
from tests.app.stations import ask, cued, refusal, state_of, until


def wfdb_parts(folder, channels):
    folder.mkdir()
    signals = np.random.default_rng(0).normal(size=(500, 2))
    about = {"fs": 500, "units": ["mV"] * 2, "sig_name": channels, "fmt": ["16"] * 2}
    wfdb.wrsamp("rest", p_signal=signals * len(channels[0]), write_dir=str(folder), **about)
    return sorted(folder.iterdir())


def upload(client, files, **more):
    for file in files:
        client.post("/api/upload", params={"name": file.name, **more}, content=file.read_bytes())


@pytest.mark.parametrize("in_batches", [True, False], ids=["together", "one by one"])
def test_the_second_of_two_recordings_of_one_name_plays_its_own_parts(
    client, station, tmp_path, in_batches
):
    for person, channels in (("first", ["a", "b"]), ("second", ["long a", "long b"])):
        batch = {"batch": person} if in_batches else {}
        upload(client, wfdb_parts(tmp_path / person, channels), **batch)
        name = "rest.hea" if person == "first" else "rest_2.hea"
        ask(client, "connect", source=f"recording:{name}", **batch)
    ask(client, "rename", kind="recording", name="rest.hea", to="Ann")
    for person, name in (("first", "Ann.hea"), ("second", "rest_2.hea")):
        kept = myomote.read_recording(station.folder.recordings()[name] / "rest.hea")
        assert (
            kept.signals == myomote.read_recording(tmp_path / person / "rest.hea").signals
        ).all()
    assert sorted(state_of(station)["recordings"]) == ["Ann.hea", "rest_2.hea"]


def test_several_recordings_are_not_taken_for_the_parts_of_one(client, station, sessions):
    upload(client, sorted(sessions.glob("s01*.edf")), batch="1")
    assert "Add one at a time" in refusal(client, "connect", source="recording:", batch="1")
    assert not [file for file in station.folder.root.rglob("*") if file.is_file()]


def test_a_replay_is_followed_with_the_last_persons_model_and_teaches_nothing(
    client, station, household
):
    myomote.write_edf(station.folder.new_recording("mine.edf"), cued("5656"))
    (profile,) = (file for file in household.glob("people/*/*.json") if b"Ann" in file.read_bytes())
    before = profile.read_bytes()
    ask(client, "connect", source="recording:mine.edf")
    for action in ("train", "recalibrate", "ignore"):
        told = refusal(client, action, name="Ann", gestures=["a", "b"], rounds=3)
        assert "A recording cannot follow cues" in told
    assert profile.read_bytes() == before
    assert until(station, lambda state: state["gestures"])["model"]["name"] == "Ann"


def test_a_warning_from_within_the_follower_reaches_the_page(household, monkeypatch):
    def take(self, signals, lost, take=StreamColumns.take):
        warnings.warn("It looks odd.", myomote.MyomoteWarning, stacklevel=1)
        return take(self, signals, lost)

    monkeypatch.setattr(StreamColumns, "take", take)
    only_following = {"speed": 8, "seed": 0, "following": Following(published=True)}
    with Station(DataFolder(household), Outlets(), **only_following) as station:
        station.connect(Request("simulator:"))
        station.set_fault("electrode", True)
        state = until(station, lambda state: state["faults"])
    assert [each["text"] for each in state["warnings"]] == ["It looks odd."]


def test_a_recording_that_begins_or_ends_in_an_outage_holds_only_its_own_part_of_it(station):
    with VirtualBase([Armband()]) as base:
        station.connect(Request(base.address))
        until(station, lambda state: state["summary"])
        base.unplug()
        time.sleep(1)
        asked = time.monotonic()
        station.record(True)
        until(station, lambda state: state["recording"]["seconds"] >= 1)
        station.mark("in the dark")
        station.record(False)
        station.record(True)
        base.plug()
        until(station, lambda state: state["link"]["lost_samples"] > 900)
        since_s, shown_s = time.monotonic() - asked, state_of(station)["recording"]["seconds"]
        until(station, lambda state: state["recording"]["seconds"] > shown_s)
        lost = state_of(station)["link"]["lost_samples"]
        station.disconnect()
    second, first = map(myomote.read_recording, station.folder.recordings().values())
    assert first.lost.all() and not second.lost.all()
    assert 1 <= first.annotations[0].onset_s <= first.duration_s + 0.01 < since_s
    assert first.lost.sum() + second.lost.sum() < lost - 400


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("It has no rate. Pass `rate`.", "It has no rate. Enter Rate."),
        ('If so, pass `channels="1-4"`.', "If so, enter 1-4 as Channels."),
        ('Pass `layout="rows=trials"`.', "Enter rows=trials as Columns."),
        ("Plug it in, and see `myomote ports`.", "Plug it in, and press “Look again”."),
        ("A TelosB needs `myomote flash base`.", "A TelosB needs “myomote flash base”."),
    ],
)
def test_messages_name_the_pages_fields(tmp_path, message, words):
    assert in_page_words(message, tmp_path) == words
