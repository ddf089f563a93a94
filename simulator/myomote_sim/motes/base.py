"""A virtual base on a port, which the host reads exactly as it reads a real one."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Literal, Self

from myomote.errors import MyomoteError
from myomote_sim.motes.faults import Faults
from myomote_sim.motes.network import Network
from myomote_sim.motes.transports import PtyTransport, SocketTransport, Transport
from myomote_sim.sensor import Sensor

__all__ = ["Faults", "VirtualBase"]

_NO_FAULTS = Faults()
_NAP_S, _HURRIED_NAP_S = 0.002, 0.01
_BATCH_BYTES = 4096


class VirtualBase:
    """Serves its sensors from a thread, inside a `with` block.

    Time starts when a host first speaks, so that host gets the very first sample. It then runs at
    `speed` times real time, listened to or not, but never faster than a listener reads. At a
    finite speed, it also stands still for as long as `waits` returns True.
    """

    def __init__(
        self,
        sensors: Sequence[Sensor],
        *,
        transport: Literal["socket", "pty"] = "socket",
        speed: float = 1.0,
        faults: Faults = _NO_FAULTS,
        seed: int = 0,
        port: int = 0,
        waits: Callable[[], bool] = lambda: False,
    ) -> None:
        if not sensors or not speed > 0:
            raise MyomoteError("A virtual base needs at least one sensor, and a speed above 0.")
        self._network = Network(sensors, faults, seed)
        self._line: Transport = PtyTransport() if transport == "pty" else SocketTransport(port)
        self.address = self._line.address
        self._speed, self._waits = speed, waits
        self._plugged = True
        self._unsent = b""
        self._allowed_s: float | None = None
        self._failure: Exception | None = None
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="virtual base", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop.set()
        self._thread.join()
        self._line.close()
        if self._failure is not None:
            raise self._failure

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait until the sensors have ended and the host has hung up."""
        return self._finished.wait(timeout_s)

    def unplug(self) -> None:
        with self._lock:
            if self._plugged:
                self._line.unplug()
            self._plugged = False

    def plug(self) -> None:
        """USB powers the base, so it boots afresh."""
        with self._lock:
            if not self._plugged:
                self._network.reboot_base()
                self._line.plug()
            self._plugged = True

    def press_button(self, sensor: int = 0) -> None:
        with self._lock:
            self._network.motes[sensor].button_pressed = True

    def _serve(self) -> None:
        previous = time.monotonic()
        nap_s = _HURRIED_NAP_S if 1 < self._speed < math.inf else _NAP_S
        try:
            while not self._stop.is_set():
                now = time.monotonic()
                with self._lock:
                    busy = self._turn(now - previous)
                previous = now
                time.sleep(0 if busy else nap_s)
        except Exception as error:
            self._failure = error
            self.unplug()
            self._finished.set()

    def _turn(self, elapsed_s: float) -> bool:
        """Hear the host, let time pass, and send. True if there is more to do at once."""
        network, line = self._network, self._line
        self._unsent += network.receive(line.read())
        if self._allowed_s is None:
            if not line.connected:
                return False
            self._allowed_s = 0.0
        unbounded = self._speed == math.inf
        if unbounded and line.connected and network.sampling:
            while network.sampling and len(self._unsent) < _BATCH_BYTES:
                self._unsent += network.step()
            self._allowed_s = network.now_s
        else:
            self._allowed_s += elapsed_s * (
                self._speed if network.sampling and not unbounded else 1
            )
            while network.due_s <= self._allowed_s and len(self._unsent) < _BATCH_BYTES:
                if self._waits():
                    self._allowed_s = network.now_s
                    break
                self._unsent += network.step()
        if not line.connected:
            self._unsent = b""
            if network.ended:
                self._finished.set()
        n_sent = line.write(self._unsent) if self._unsent else 0
        self._unsent = self._unsent[n_sent:]
        return n_sent > 0 and (unbounded or bool(self._unsent) or network.due_s <= self._allowed_s)
