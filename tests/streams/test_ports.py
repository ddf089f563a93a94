import errno
import os
import socket
from types import SimpleNamespace

import pytest
import serial.tools.list_ports

from myomote.link import roster
from myomote.link.wire.serial_frames import Packet, encode_frame
from myomote.link.wire.serial_messages import REPORT_AM_TYPE
from myomote.streams.ports import open_port
from myomote_sim.motes.base import Faults, VirtualBase
from tests.link.signals import KnownSensor, serving
from tests.streams.stand_ins import needs_pty


@pytest.fixture
def complaint(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(roster, "ANSWER_TIMEOUT_S", 1.5)

    def record_from(source):
        result = cli("record", source, "--out", tmp_path / "take.edf")
        assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
        assert not (tmp_path / "take.edf").exists()
        return result.err

    return record_from


def test_a_missing_port(complaint):
    assert "does not exist" in complaint("/dev/ttyMyomoteNone")
    assert "as a serial port" in complaint("nonsense://here")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        told = complaint(f"socket://127.0.0.1:{unheard.getsockname()[1]}")
    assert "Nothing listens" in told
    assert "otherwise your board's bridge or server" in told


def test_a_port_without_its_folder_gets_a_hint(complaint):
    assert "write /dev/ttyUSB77" in complaint("ttyUSB77")
    assert "write /dev/cu.usbmodem77" in complaint("text:cu.usbmodem77")


def test_a_windows_port_gets_a_larger_buffer(monkeypatch):
    sizes = {}
    port = SimpleNamespace(set_buffer_size=lambda **asked: sizes.update(asked))
    monkeypatch.setattr(serial, "serial_for_url", lambda *address, **settings: port)
    assert open_port("COM3") is port
    assert sizes["rx_size"] > 10 * 11_520


@needs_pty
def test_a_busy_port(complaint):
    with VirtualBase([KnownSensor()], transport="pty") as base, open_port(base.address):
        assert "is busy" in complaint(base.address)


@needs_pty
def test_a_forbidden_port(complaint, monkeypatch):
    """The refusal is staged, because file modes do not bind the superuser."""
    real_open = os.open
    with VirtualBase([KnownSensor()], transport="pty") as base:

        def guarded_open(path, *details, **more):
            if path == base.address:
                raise PermissionError(errno.EACCES, "Permission denied")
            return real_open(path, *details, **more)

        monkeypatch.setattr(os, "open", guarded_open)
        assert "no permission" in complaint(base.address)


def test_a_silent_sensor(complaint):
    with VirtualBase([KnownSensor()], faults=Faults(loss=1)) as base:
        assert "sensor is silent on network 1, radio channel 26" in complaint(base.address)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is silent"),
        (b"$GPGGA,123519\r\n", "give text:socket://"),
        (b"\x80\xf8\x00\xfe" * 9, "not Myomote's at 115200 baud"),
        (encode_frame(Packet(0, 0, REPORT_AM_TYPE, b"\x07" + bytes(20))), "protocol version 7"),
    ],
)
def test_something_else_on_the_port(complaint, data, message):
    with serving(data) as address:
        assert message in complaint(address)


def test_ports_lists_possible_motes_first(cli, monkeypatch):
    found = [
        SimpleNamespace(device="/dev/ttyS0", description="n/a", serial_number=None, vid=0, pid=0),
        SimpleNamespace(
            device="/dev/ttyUSB0", description="FT232", serial_number="XB1", vid=0x403, pid=0x6001
        ),
        SimpleNamespace(
            device="COM7", description="FT231X", serial_number=None, vid=0x403, pid=0x6015
        ),
    ]
    monkeypatch.setattr(serial.tools.list_ports, "comports", lambda: found)
    listing = cli("ports", "--no-lsl", "--json").json
    listed = [(p["device"], p["maybe_mote"]) for p in listing["ports"]]
    assert listed == [("/dev/ttyUSB0", True), ("COM7", False), ("/dev/ttyS0", False)]
    assert [each["source"] for each in listing["sources"]][:3] == [
        *("/dev/ttyUSB0", "text:/dev/ttyUSB0", "brainflow:cyton?serial_port=COM7")
    ]
    shown = cli("ports", "--no-lsl").out
    for text in ("XB1", '"brainflow:cyton?serial_port=COM7"', "text:COM7 --rate HZ", ":synthetic"):
        assert text in shown
    found.clear()
    assert "simulate mote" in cli("ports", "--no-lsl").err
