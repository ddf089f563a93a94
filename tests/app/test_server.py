import json
import socket

import numpy as np
import psutil
import pytest
from starlette.websockets import WebSocketDisconnect

import myomote
from myomote.app.inputs import Request
from myomote_sim import Armband
from myomote_sim.wearers.sessions import record
from tests.app.processes import App
from tests.app.stations import ask, refusal, until

LIVE = "ws://127.0.0.1:8750/live"


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "elsewhere.example:8750", "origin": "http://elsewhere.example:8750"},
        {"host": "127.0.0.1.example:8750"},
        {"origin": "http://elsewhere.example"},
        {"origin": "http://127.0.0.1:9999"},
        {"origin": "null"},
    ],
)
def test_other_sites_are_turned_away(client, station, headers):
    assert client.get("/").status_code == 200
    assert client.get("/", headers=headers).status_code == 403
    reply = client.post("/api/connect", json={"source": "simulator:"}, headers=headers)
    assert (reply.status_code, station.frame((0, 0))[0]["stream"]) == (403, None)
    with client.websocket_connect(LIVE) as page:
        assert "changed" in page.receive_json()
    with pytest.raises(WebSocketDisconnect), client.websocket_connect(LIVE, headers=headers):
        pass


def test_the_page_opens_no_file_or_url_of_its_choosing(client, tmp_path, sessions):
    outside = sessions / "s01_session1.edf"
    for source in (outside, f"recording:{outside}", f"spy://loop://?file={tmp_path}/log"):
        reply = client.post("/api/connect", json={"source": str(source)})
        assert "not among the ports" in reply.json()["error"]
    assert client.get("/recordings/..%2F..%2Fdata").status_code == 404
    assert not (tmp_path / "log").exists()


@pytest.mark.parametrize(
    ("action", "body", "cause"),
    [
        ("record", b"[1", "JSON object"),
        ("record", b'{"on": "yes"}', "Give on"),
        ("record", b'{"on": true}', "Connect a band"),
        ("connect", b'{"source": "recording:"}', "No file is chosen"),
        ("actions", b'{"on": true, "choices": {"gestures": {"1": {"run": ["ls"]}}}}', "Only an"),
        ("actions", b'{"on": false, "choices": {"gestures": {"1": {"key": "lft"}}}}', "no key"),
        ("sensitivity", b'{"value": 2}', "from 0 to 1"),
        ("mark", b" " * 70_000, "more than"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_requests_get_a_message(client, action, body, cause):
    reply = client.post(f"/api/{action}", content=body)
    assert reply.status_code == 400
    assert cause in reply.json()["error"]


def test_an_uploaded_file_replays_and_stays_inside_the_folder(client, station, tmp_path):
    table = "\n".join(f"{a:.2f},{b:.2f}" for a, b in np.random.default_rng(0).normal(size=(300, 2)))
    name = client.post("/api/upload?name=../../x/../a.csv", content=table).json()["result"]
    assert list(tmp_path.rglob("*.csv")) == [station.folder.root / "recordings" / "a.csv"]
    assert client.get(f"/recordings/{name}").text == table
    assert refusal(client, "connect", source=f"recording:{name}") == (
        "a.csv does not state its sampling rate. Enter Rate in hertz."
    )
    client.post("/api/connect", json={"source": f"recording:{name}", "rate": 250})
    state = until(station, lambda state: state["link"]["state"] == "ended")
    assert [each["verdict"] for each in state["summary"]["verdicts"]] == ["good", "good"]


def test_a_page_that_stalls_misses_frames_and_the_recording_no_sample(client, station):
    station.connect(Request("simulator:"))
    station.record(True)
    with client.websocket_connect(LIVE) as page:
        first = page.receive_json()
        until(station, lambda state: state["recording"]["seconds"] > 25)
        page.send_text("next")
        second = page.receive_json()
    assert second["end"] - first["end"] > 2 * len(second["columns"]) > 0
    station.disconnect()
    (path,) = station.folder.recordings().values()
    kept = myomote.read_recording(path).signals
    worn = record(Armband(), len(kept) + 30_000).signals
    start = np.abs(worn[:, None] - kept[None, :1]).sum(axis=(1, 2)) < 0.01
    assert any(np.allclose(worn[at : at + len(kept)], kept, atol=0.01) for at in start.nonzero()[0])


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("Ann's left arm 七.csv", "Ann's left arm 七.csv"),
        ("C:\\data\\a:b?.edf", "a_b_.edf"),
        (".hidden.csv", "hidden.csv"),
        ("nul.csv", "_nul.csv"),
        ("x" * 400 + ".csv", "x" * 150 + ".csv"),
    ],
    ids=range(5),
)
def test_an_added_file_keeps_its_name_and_replaces_no_other(client, given, kept):
    def add(content):
        return client.post("/api/upload", params={"name": given}, content=content).json()["result"]

    first, second = add("1"), add("2")
    assert (first, second) == (kept, kept[:-4] + "_2" + kept[-4:])
    assert [client.get(f"/recordings/{name}").text for name in (first, second)] == ["1", "2"]


def test_looking_lists_boards_beside_ports(client):
    found = ask(client, "look", lsl=False)
    assert {"ports", "streams", "no_lsl"} <= set(found)
    assert "brainflow:synthetic" in [each["source"] for each in found["sources"]]


@pytest.mark.parametrize(
    ("flags", "keys"),
    [
        ([], {"start_s", "end_s", "label", "confidence", "reason", "decided_s"}),
        (["--follow"], {"event", "time_s", "label", "confidence"}),
    ],
)
def test_programs_get_the_followers_events_only_on_request(household, flags, keys):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        options = (
            "--model",
            next(household.glob("people/*/gestures_2.model")),
            "--udp",
            receiver.getsockname()[1],
            *flags,
        )
        with App(household, "--simulate", "--speed=8", *options) as app:
            for gesture in (5, 6, 8):
                app.ask("perform", gesture=gesture)
            assert set(json.loads(receiver.recv(999))) == keys


def test_it_listens_on_loopback_only(tmp_path):
    with App(tmp_path) as app:
        listening = [each.laddr.ip for each in psutil.Process(app.process.pid).net_connections()]
    assert listening == ["127.0.0.1"]
