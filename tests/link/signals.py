"""Sensors whose every sample is known, and helpers to read them back."""

import contextlib
import socket
import threading
import time

import numpy as np
from scipy.signal import hilbert

from myomote.errors import MyomoteError
from myomote.link.front_end import FRONT_ENDS, microvolts_per_count
from myomote.recordings.read import read_recording, read_recordings
from myomote.recordings.recording import StreamInfo


def pattern(indices):
    """Four channels of values from mid-scale; the first two spell out the index."""
    n = np.asarray(indices, dtype=np.int64)
    return np.column_stack([n % 4000, n // 4000 % 4000, n * 37 % 4000, n * n % 3989]) - 2000


def index_of(values):
    return np.rint(values[:, 0] + 2000).astype(int) + 4000 * np.rint(values[:, 1] + 2000).astype(
        int
    )


class KnownSensor:
    """A standard board whose values are `waveform(sample indices)`."""

    def __init__(self, seconds=np.inf, kind="emg", waveform=pattern):
        board = FRONT_ENDS[kind]
        self.info = StreamInfo(board.rate, board.channels, ("uV",) * 4, kind)
        self.units_per_count = microvolts_per_count(board.gain)
        self._waveform, self._position, self._stop = waveform, 0, seconds * board.rate

    def read(self, n_samples):
        indices = np.arange(self._position, int(min(self._position + n_samples, self._stop)))
        self._position += len(indices)
        return np.rint(self._waveform(indices)).astype(int) + 2048


def join(blocks):
    """The signals and lost marks of blocks, which must follow on without holes."""
    blocks = list(blocks)
    lengths = [len(block.signals) for block in blocks]
    assert [block.start for block in blocks] == np.cumsum([0, *lengths[:-1]]).tolist()
    return np.concatenate([b.signals for b in blocks]), np.concatenate([b.lost for b in blocks])


def counts(signals, kind="emg"):
    return signals / microvolts_per_count(FRONT_ENDS[kind].gain)


def n_written(path):
    """Of a file that is being recorded. Its size does not tell, and at first it has no samples."""
    try:
        return read_recording(path).n_samples
    except (MyomoteError, OSError):
        return 0


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextlib.contextmanager
def serving(data):
    """A loopback port that sends these bytes once its caller has spoken, and then stays open."""

    def serve():
        with contextlib.suppress(OSError), listener.accept()[0] as caller:
            caller.recv(100)
            caller.sendall(data)
            while caller.recv(100):
                pass

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"socket://127.0.0.1:{listener.getsockname()[1]}"


def misalignment_s(path, start_s, end_s):
    """The worst lag between two streams whose first channels saw one 3 Hz wave."""
    times = np.arange(start_s + 5, end_s - 5, 0.5)
    waves = []
    for recording in read_recordings(path):
        rows = np.arange(round(start_s * recording.rate), round(end_s * recording.rate))
        baseband = hilbert(recording.signals[rows, 0]) * np.exp(-6j * np.pi * rows / recording.rate)
        waves.append(np.interp(times, rows / recording.rate, baseband))
    return np.abs(np.angle(waves[0] / waves[1])).max() / (6 * np.pi)
