import json
import shlex
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import current_thread, main_thread
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from pythonosc.osc_message import OscMessage

from myomote.actions import keyboard
from myomote.actions.actor import Actor
from myomote.actions.plan import Action, Plan, parse_plan, read_plan
from myomote.errors import MyomoteError, MyomoteWarning
from tests.desktop import wait_until

NAME = "a; echo $HOME <b>"
NOTE_ARGUMENTS = "import json, sys; print(json.dumps(sys.argv[2:]), file=open(sys.argv[1], 'a'))"


def make(actor, label, time_s=1.0):
    actor.hear_signal()
    actor.send_event({"event": "start", "time_s": time_s, "label": label, "confidence": 0.5})
    actor.send_event({"event": "end", "time_s": time_s + 2, "label": label, "duration_s": 2.0})


def running(label, *command):
    return parse_plan({"gestures": {label: {"run": list(map(str, command))}}}, may_run=True)


@pytest.fixture
def osc():
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        receiver.setblocking(False)

        def received():
            try:
                while message := OscMessage(receiver.recv(999)):
                    yield message.address.removeprefix("/myomote/"), *message.params
            except BlockingIOError:
                return

        yield SimpleNamespace(port=str(receiver.getsockname()[1]), received=received)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_keys_and_text(tmp_path, encoding):
    content = 'wake = 5\n[gestures.1]\nkey = "Ctrl + +"\n[gestures."张开"]\ntype = "七"\n'
    (tmp_path / "a.toml").write_text(content, encoding=encoding)
    plan = read_plan(tmp_path / "a.toml")
    assert plan.wake == "5"
    assert plan.actions == {"1": Action(keys=("ctrl", "+")), "张开": Action(text="七")}


@pytest.mark.parametrize("content", ["", "# to do\n[gestures]\n"])
def test_a_file_without_actions_says_so(tmp_path, content):
    (tmp_path / "a.toml").write_text(content)
    with pytest.warns(MyomoteWarning, match=r"a\.toml holds no actions"):
        read_plan(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[gestures.1]\nkey = left", "Put text in quotes"),
        ('[gestures.1]\nkey = "lfet"', "Did you mean left"),
        ('[gestures.1]\nkeys = "a"', "Did you mean key"),
        ('[gesture.1]\nkey = "a"', "Did you mean gestures"),
        ('[gestures.1]\nkey = "a"\nwake = "5"', "Put wake at the top"),
        ('wake = "1"\n[gestures.1]\nkey = "a"', "can have no action"),
        ('[gestures.1]\nrun = "echo hi"', "list of words"),
        ('[gestures.1]\nrun = ["no-such-program"]', "was not found"),
        ('[gestures.1]\nrun = ["{label}"]', "not the program itself"),
        ('[gestures.1]\nrun = ["sh", "-c", "echo {label}"]', "as code"),
        ('[gestures.fist]\nkey = "a"', "names fist, which the model does not know"),
    ],
)
def test_a_mistake_in_the_file_is_named(cli, model_file, tmp_path, content, cause):
    (path := tmp_path / "a.toml").write_text(content)
    outcome = cli("recognize", "unopened.edf", "--model", model_file, "--actions", path)
    assert outcome.status == 2
    assert cause in outcome.err


@pytest.mark.parametrize(
    "command",
    [
        "timeout 5 sh -c 'echo {label}'",
        "env A=1 sh -c 'echo {label}'",
        "env -S 'sh -c {label}'",
        "bash -c -- 'echo {label}'",
        "bash -o pipefail -ce -x 'echo {label}'",
        "python3 -c 'print({label})'",
        "python3 -X utf8 '-cprint({label})'",
        "nice -n 5 perl -e 1 -e 'print {label}'",
        "env node '--eval=f({label})'",
        "flock lock -c 'echo {label}'",
        "awk -v a=1 'BEGIN { print {label} }'",
        "timeout 5 ssh robot grip {label}",
        "env cmd.exe /c echo {label}",
        "env grip.bat {label}",
        "timeout -s KILL 5 {label}",
        "nohup env {label}",
    ],
)
def test_a_name_is_refused_wherever_it_would_be_code(command):
    with pytest.raises(MyomoteError, match="as code"):
        running("a", *shlex.split(command))


@pytest.mark.parametrize(
    "command",
    [
        "touch saw-{label}.txt",
        "echo watch {label}",
        "grep -c {label} log",
        "timeout 5 sh -c 'echo \"$1\"' sh {label}",
        "env GESTURE={label} sh -c 'echo \"$GESTURE\"'",
        "nice -n 5 echo {label}",
        "bash script.sh -c {label}",
        "python3 -u script.py -c {label}",
        "python3 -c 'import sys' --name={label}",
        "python3 -m robot {label}",
        "awk -v name={label} 'BEGIN { print name }'",
        "env pwsh -File grip.ps1 {label}",
        "sh -c 'echo {confidence}'",
    ],
)
def test_a_name_may_stand_in_any_ordinary_argument(command):
    words = shlex.split(command)
    assert running("a", *words).actions["a"].command[1:] == tuple(words[1:])


def test_a_name_reaches_a_program_as_one_argument(tmp_path):
    command = (sys.executable, "-c", NOTE_ARGUMENTS, tmp_path / "log", "{label}", "{time_s} {x}")
    with Actor(running(NAME, *command)) as actor:
        make(actor, NAME)
    line = wait_until(lambda: (tmp_path / "log").exists() and (tmp_path / "log").read_text())
    assert json.loads(line) == [NAME, "1.0 {x}"]


def test_a_program_that_has_not_ended_holds_up_nothing(tmp_path, osc):
    script = "import os, sys, time\nwhile not os.path.exists(sys.argv[1]): time.sleep(.05)\nexit(3)"
    problems = []
    with Actor(running("a", sys.executable, "-c", script, tmp_path / "go"), osc.port) as actor:
        actor.report = problems.append
        try:
            make(actor, "a")
            make(actor, "b")
            assert [each[1] for each in osc.received() if each[0] == "start"] == ["a", "b"]
            assert problems == []
        finally:
            (tmp_path / "go").touch()
        assert "ended with status 3" in wait_until(lambda: problems)[0]


def test_the_wake_gesture_arms_and_disarms_the_others(osc):
    with Actor(parse_plan({"wake": "5"}, may_run=False), osc.port) as actor:
        for label in "15253":
            make(actor, label)
    told = [each for each in osc.received() if each[0] != "level"]
    assert told == [("armed", 1), ("start", "2", 0.5), ("end", "2", 2.0), ("armed", 0)]


def test_a_whole_motion_is_a_start_and_an_end_unless_it_is_no_gesture(osc):
    with Actor(parse_plan({}, may_run=False), osc.port) as actor:
        for label in (None, "other", "rest", "1"):
            times = {"start_s": 1.0, "end_s": 1.5, "decided_s": 1.75}
            actor.hear_signal()
            actor.send_event({"label": label, "confidence": 0.5, **times})
    assert list(osc.received()) == [("start", "1", 0.5), ("end", "1", 0.5), ("level", "", 0.0)]


def test_osc_hears_of_an_end_when_the_signal_stops(osc):
    with Actor(parse_plan({}, may_run=False), osc.port) as actor:
        actor.hear_signal()
        actor.send_event({"event": "start", "time_s": 1.0, "label": "1", "confidence": 0.5})
        wait_until(lambda: any(each[0] == "end" for each in osc.received()), seconds=10)


def test_osc_gets_the_strength_and_the_terminal_no_levels(cli, sessions, model_file, osc):
    options = ("--model", model_file, "--duration=7", "--follow", "--jsonl", "--osc", osc.port)
    printed = cli("recognize", sessions / "s01_session1.edf", *options).out.splitlines()
    events, told = [json.loads(line) for line in printed], list(osc.received())
    assert events
    assert [each[:2] for each in told if each[0] != "level"] == [
        (each["event"], each["label"]) for each in events
    ]
    assert 0.3 < max(each[2] for each in told if each[0] == "level") < 3


def test_macos_without_permission_is_told_where_to_give_it(monkeypatch):
    monkeypatch.setattr(keyboard.platform, "system", lambda: "Darwin")
    monkeypatch.setitem(sys.modules, "HIServices", SimpleNamespace(AXIsProcessTrusted=bool))
    monkeypatch.setitem(sys.modules, "pynput", MagicMock(__spec__=object()))
    with pytest.raises(MyomoteError, match="Accessibility"):
        keyboard.Keyboard().open()


def test_on_macos_the_keys_are_made_on_the_main_thread_whoever_asks_for_them(monkeypatch):
    made_on, typed = [], []

    def controller():
        made_on.append(current_thread())
        return SimpleNamespace(press=typed.append, release=lambda key: None)

    devices = {"keyboard": controller, "mouse": object}
    pynput = {name: SimpleNamespace(Controller=make) for name, make in devices.items()}
    monkeypatch.setattr(keyboard.platform, "system", lambda: "Darwin")
    monkeypatch.setitem(sys.modules, "HIServices", SimpleNamespace(AXIsProcessTrusted=lambda: True))
    monkeypatch.setitem(sys.modules, "pynput", SimpleNamespace(__spec__=object(), **pynput))
    with Actor(Plan()) as actor, ThreadPoolExecutor() as requests:
        requests.submit(actor.use, Plan(type_names=True)).result()
        make(actor, "7")
    assert (made_on, typed) == ([main_thread()], ["7"])
