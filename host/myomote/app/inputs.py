"""What the app can be connected to."""

import contextlib
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

from myomote.app.folder import DataFolder
from myomote.app.live.simulation import Simulation
from myomote.app.recordings import file_to_play
from myomote.connect.discovery import find_sources
from myomote.connect.opening import is_live, is_port, open_source
from myomote.errors import MyomoteError
from myomote.recordings.channels import ChannelChoice
from myomote.recordings.recording import Kind
from myomote.streams import lsl
from myomote.streams.devices import brainflow, text
from myomote.streams.ports import BAUD_RATE, list_ports

SIMULATOR = "simulator:"
RECORDING = "recording:"
# Other pyserial URLs can write files or reach other machines.
_VIRTUAL_MOTE = re.compile(r"socket://(127\.0\.0\.1|localhost):\d{1,5}|/dev/(pts/|ttys)\d+")


@dataclass(frozen=True)
class Request:
    source: str
    kind: Kind | None = None
    rate: float | None = None
    channels: ChannelChoice = None
    baud: int = BAUD_RATE
    layout: str | None = None
    name: str | None = None
    """What the page calls a file."""

    @property
    def port(self) -> str | None:
        """None for a source that needs none."""
        if self.source.startswith(brainflow.PREFIX):
            address = brainflow.BoardAddress.parse(self.source.removeprefix(brainflow.PREFIX))
            return address.settings.get("serial_port") or None
        has_port = self.source.startswith(text.PREFIX) or is_port(self.source)
        return self.source.removeprefix(text.PREFIX) if has_port else None

    def excludes(self, other: "Request") -> bool:
        """Whether the two want one device, which cannot be open twice."""
        if self.port is None and self.source.startswith(brainflow.PREFIX):
            board, other_board = (each.source.partition("?")[0].lower() for each in (self, other))
            return board == other_board
        return self.port is not None and self.port == other.port


def choices(with_lsl: bool) -> dict[str, object]:
    """Looking for LSL streams asks the whole network, so it is done only on request."""
    found = find_sources(with_lsl=with_lsl)
    streams = [each.source.removeprefix(lsl.PREFIX) for each in found.sources if each.via == "lsl"]
    return {
        "ports": [vars(port) for port in found.ports],
        "streams": streams,
        "no_lsl": next((note for note in found.notes if note.startswith("LSL")), None),
        "no_brainflow": next((note for note in found.notes if not note.startswith("LSL")), None),
        "sources": [vars(each) for each in found.sources],
    }


def _is_known_port(address: str) -> bool:
    return bool(_VIRTUAL_MOTE.fullmatch(address)) or address in [p.device for p in list_ports()]


def _wrong_port(source: str, port: str) -> MyomoteError:
    elsewhere = f"For another computer, start the app as `myomote app {source}`."
    if source.startswith(brainflow.PREFIX):
        remedy = "Plug in the board's dongle, press “Look again”, and choose what is found."
    elif "://" in port:
        remedy = f"The page reaches only this computer, as in socket://127.0.0.1:PORT. {elsewhere}"
    elif source.startswith(text.PREFIX):
        remedy = (
            "Plug the board in, press “Look again”, and choose what is found. For a program that "
            "serves the lines, enter socket://127.0.0.1:PORT."
        )
    else:
        remedy = (
            "Plug in the base or the Arduino, press “Look again”, and choose what is found. For a "
            "virtual base, enter the address that `myomote simulate mote` prints."
        )
    return MyomoteError(
        f"{f'{port} is not among the ports' if port else 'Port is empty'}. {remedy}"
    )


def from_page(request: Request, folder: DataFolder) -> Request:
    """The page may open less than the command line: no arbitrary file, device or URL."""
    source, name = request.source, request.source.removeprefix(RECORDING)
    if source == RECORDING:
        raise MyomoteError("No file is chosen. Add one, or choose a recording to replay.")
    if source.startswith(RECORDING):
        if (entry := folder.recordings().get(name)) is None:
            raise MyomoteError(
                f"{name} is not among the ports or recordings. Choose from the list."
            )
        return replace(request, source=str(file_to_play(entry)), name=name)
    if source == lsl.PREFIX:
        raise MyomoteError("Stream is empty. Press “Look again”, and choose what is found.")
    needs_no_port = source == SIMULATOR or source.startswith((lsl.PREFIX, brainflow.PREFIX))
    port = request.port if needs_no_port else source.removeprefix(text.PREFIX)
    if port is not None and not _is_known_port(port):
        raise _wrong_port(source, port)
    return request


class Input:
    """An open source that waits for ever when its device goes away."""

    def __init__(self, request: Request, day: int, speed: float, seed: int) -> None:
        self.request, self.name, self.simulation = request, request.source, None
        self.is_replay = request.source != SIMULATOR and not is_live(request.source)
        with contextlib.ExitStack() as stack:
            address = request.source
            if address == SIMULATOR:
                self.name, self.simulation = "Simulator", Simulation(request.kind, day, speed, seed)
                address = stack.enter_context(self.simulation.base).address
            elif self.is_replay:
                self.name = request.name or Path(address).name
            self.source = open_source(
                address,
                rate=request.rate,
                channels=request.channels,
                kind=request.kind,
                layout=request.layout,
                baud=request.baud,
                realtime=True,
                patience_s=math.inf,
            )
            stack.enter_context(self.source)
            self._stack = stack.pop_all()
        self.kind = self.source.info.kind or request.kind or "emg"
        self.speed = speed if self.simulation else 1.0

    def plays(self, recording: Path) -> bool:
        """The parts of one recording share a folder, or else a stem."""
        file = Path(self.request.source).absolute()
        return recording == file.parent or recording.with_suffix("") == file.with_suffix("")

    def close(self) -> None:
        self._stack.close()
