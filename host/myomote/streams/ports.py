"""Finding serial ports, and opening one with a clear word on why not."""

import contextlib
import errno
import itertools
import os
import re
import sys
from dataclasses import dataclass

import serial
import serial.tools.list_ports

from myomote.errors import MyomoteError
from myomote.streams.read_ahead import Arrival, ReadAhead

BAUD_RATE = 115200
READ_BYTES = 4096

if sys.platform == "win32":
    LINE_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    # pyserial lets this one through when a device vanishes.
    LINE_ERRORS: tuple[type[Exception], ...] = (OSError, termios.error)

_OPENING_ERRORS: tuple[type[Exception], ...] = (*LINE_ERRORS, ValueError)
_FTDI_BRIDGE = (0x0403, 0x6001)
_WRITE_TIMEOUT_S = 5.0
_FEWEST_PACKETS = 8
BAUD_RATES = range(300, 12_000_001)
_WINDOWS_BUFFER_BYTES = 1 << 20
_NAME_WITHOUT_FOLDER = re.compile(
    r"(dev/)?(tty(USB|ACM|AMA|S)\d+|rfcomm\d+|(cu|tty)\.(usb|wch)\S*)"
)


@dataclass(frozen=True)
class Port:
    device: str
    description: str
    serial_number: str | None
    maybe_mote: bool
    """It has a TelosB's USB bridge, as many other adapters do."""
    usb_id: tuple[int, int] | None = None
    """The maker's and the product's number."""


def list_ports() -> list[Port]:
    """The computer's serial ports, possible motes first. None of them is opened."""
    ports = [
        Port(
            port.device,
            port.description,
            port.serial_number,
            (port.vid, port.pid) == _FTDI_BRIDGE,
            (port.vid, port.pid) if port.vid and port.pid else None,
        )
        for port in serial.tools.list_ports.comports()
    ]
    return sorted(ports, key=lambda port: (not port.maybe_mote, not port.usb_id, port.device))


def require_port(address: str | None) -> str:
    """Any FTDI adapter looks like a mote, so even a lone one is not taken on a guess."""
    if address is not None:
        return address
    likely = ", ".join(port.device for port in list_ports() if port.maybe_mote)
    hint = f"Possible motes: {likely}." if likely else "No port looks like a TelosB; plug one in."
    raise MyomoteError(
        f"Name the mote's port, which is never guessed (see `myomote ports`). {hint}"
    )


def refuse_bare_name(address: str) -> None:
    """A port's name without its folder would otherwise be looked for as a file."""
    if _NAME_WITHOUT_FOLDER.fullmatch(address) and not os.path.lexists(address):
        whole = "/dev/" + address.removeprefix("dev/")
        raise MyomoteError(f"There is no {address} here. For the serial port, write {whole}.")


def is_text(data: bytes) -> bool:
    """Text that is read at a wrong baud rate has many bytes that cannot be shown."""
    n_plain = sum(32 <= byte < 127 or byte in b"\t\r\n" for byte in data)
    return n_plain > 0.9 * len(data)


def counted_packet_bytes(data: bytes) -> int | None:
    """The length of binary packets that bear a running number, which no wrong baud rate leaves."""
    for length in range(2, len(data) // _FEWEST_PACKETS + 1):
        for numbers in (data[at::length] for at in range(length)):
            if all((b - a) % 256 == 1 for a, b in itertools.pairwise(numbers)):
                return length
    return None


def open_port(address: str, baud: int = BAUD_RATE) -> serial.SerialBase:
    """Open a device or a pyserial URL for this program alone. Reads do not block."""
    refuse_bare_name(address)
    if baud not in BAUD_RATES:
        raise MyomoteError(f"`baud` is {baud}. Give the board's own, such as 9600 or 115200.")
    try:
        port = serial.serial_for_url(
            address, baud, timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
        )
    except _OPENING_ERRORS as error:
        raise MyomoteError(_explain(address, error)) from error
    # Only Windows has this. Its drivers start with 4 kB, and take the new size as a wish.
    if hasattr(port, "set_buffer_size"):
        port.set_buffer_size(rx_size=_WINDOWS_BUFFER_BYTES, tx_size=READ_BYTES)
    return port


def read_waiting(port: serial.SerialBase) -> bytes | None:
    """A blocking pyserial read would discard what it holds when the line breaks."""
    return bytes(port.read(READ_BYTES)) or None


class BufferedPort:
    """A port that a thread keeps reading, however long its consumer takes."""

    def __init__(self, address: str, baud: int = BAUD_RATE) -> None:
        self.port = open_port(address, baud)
        self._reader = ReadAhead(lambda: read_waiting(self.port), len)

    def take(self) -> Arrival[bytes] | None:
        """None after a short wait; an OSError once all that came before a break is taken."""
        return self._reader.take()

    @property
    def has_more(self) -> bool:
        return self._reader.has_more

    def close(self) -> None:
        self._reader.stop()
        with contextlib.suppress(*LINE_ERRORS):
            self.port.close()


def _explain(address: str, error: Exception) -> str:
    cause = error.__context__
    code = getattr(error, "errno", None) or getattr(cause, "errno", None)
    if os.name == "nt":
        # pyserial keeps only the text there, and Windows denies access to a port in use.
        codes = {"FileNotFoundError": errno.ENOENT, "PermissionError": errno.EBUSY}
        code = next((codes[name] for name in codes if name in str(error)), code)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return f"Port {address} does not exist. Plug the device in, and see `myomote ports`."
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"Port {address} is busy. Close the other program that is using it."
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"You have no permission to open {address}. Join the group that owns it "
            "(on Debian: sudo usermod -aG dialout $USER), then log in again."
        )
    if code == errno.ECONNREFUSED:
        return (
            f"Nothing listens at {address}: the program that serves it is not running, or has "
            "another port. Start `myomote simulate mote` if you mean a virtual kit, and otherwise "
            "your board's bridge or server. Then use the address that it gives."
        )
    return (
        f"Cannot open {address} as a serial port ({error}). "
        "Give a device that `myomote ports` lists, or a URL such as socket://127.0.0.1:PORT."
    )
