"""`myomote app` in a process of its own, forked from one that has done the slow imports."""

import contextlib
import json
import multiprocessing
import os
import socket
import sys
import threading
import urllib.error
from urllib.parse import urlsplit

import psutil
import websockets.sync.client

from tests.browser import post
from tests.desktop import wait_until

if sys.platform == "win32":
    _CONTEXT = multiprocessing.get_context("spawn")
else:
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload(
        ["myomote.cli.main", "myomote.app.server", "scipy.signal", "pytest", __name__]
    )


class _Terminal:
    """A pipe, since a full disk must not reach it."""

    def __init__(self, pipe):
        self._pipe, self._lock = pipe, threading.Lock()

    def write(self, text):
        with self._lock:
            self._pipe.send(text + "")

    def flush(self):
        pass

    def isatty(self):
        return False


def _run(words, pipe, environment, prepare):
    from myomote.cli.main import main

    os.environ.clear()
    os.environ.update(environment)
    sys.stdout = sys.stderr = _Terminal(pipe)
    if prepare:
        prepare()
    main(words)


class App:
    """`prepare` is called in the new process, before the command."""

    def __init__(self, folder, *words, env=None, prepare=None):
        self._words = ["app", "--no-browser", f"--data={folder}", *map(str, words)]
        self._more, self.url, self.printed = (dict(env or os.environ), prepare), None, ""

    def __enter__(self):
        return self.start()

    def __exit__(self, *exception):
        self.stop()
        assert "Traceback" not in self.printed, self.printed

    def start(self):
        """After a restart it has the same address, if that is still free."""
        port = self.url.rstrip("/").rpartition(":")[2] if self.url else 0
        theirs, ours = reversed(_CONTEXT.Pipe(duplex=False))
        arguments = ([*self._words, f"--port={port}"], theirs, *self._more)
        self.process, since = _CONTEXT.Process(target=_run, args=arguments), len(self.printed)
        self.process.start()
        theirs.close()
        self._reader = threading.Thread(target=self._read, args=[ours], daemon=True)
        self._reader.start()
        wait_until(lambda: "Ctrl-C stops" in self.printed[since:] or not self._reader.is_alive())
        self.url = next((s for s in self.printed[since:].split("\n") if s[:5] == "http:"), None)
        return self

    def _read(self, pipe):
        with pipe, contextlib.suppress(EOFError, OSError):
            while True:
                self.printed += pipe.recv()

    def stop(self):
        self.process.terminate()
        self._reader.join()
        self.process.join()

    def kill(self):
        self.process.kill()
        self._reader.join()
        self.process.join()

    @contextlib.contextmanager
    def full_disk(self, room=0):
        """The system lets no file of the app grow beyond `room` bytes."""
        process = psutil.Process(self.process.pid)
        before = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (room, before[1]))
        try:
            yield
        finally:
            process.rlimit(psutil.RLIMIT_FSIZE, before)

    def ask(self, action, **values):
        return post(self, action, **values)

    def refusal(self, action, **values):
        """None if it was done."""
        try:
            self.ask(action, **values)
        except urllib.error.HTTPError as reply:
            with reply:
                return json.load(reply)["error"]
        return None

    def until(self, condition=lambda state: True):
        """The first state that meets the condition, as a page is sent it."""
        address, state = self.url.replace("http", "ws") + "live", {}
        direct = socket.create_connection(("127.0.0.1", urlsplit(address).port))
        with websockets.sync.client.connect(address, sock=direct, open_timeout=120) as page:

            def meets():
                state.update(json.loads(page.recv())["changed"])
                page.send("next")
                return condition(state)

            wait_until(meets)
        return state

    def settled(self):
        return self.until(lambda state: not state["run"] and state["trained"] != "fitting")
