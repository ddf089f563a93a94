"""Changing the source, and the thread that reads it."""

import contextlib
import threading
from collections.abc import Callable
from functools import partial

from myomote.actions.actor import Actor
from myomote.app.desk import Desk
from myomote.app.inputs import Input, Request
from myomote.app.live.armband import ArmbandConnection
from myomote.app.live.connection import Connection, Following
from myomote.app.notices import Warnings
from myomote.app.training.wearer import Wearer
from myomote.errors import MyomoteError
from myomote.interface.armband import NamingArmband
from myomote.link.receiver import NamesGestures
from myomote.streams.outlets import Outlets
from myomote.streams.source import Block, Source

_CUT_SHORT = "The signal ended before the session did. What was recorded is kept."


class Reception:
    """Its callers hold `desk.commands`."""

    def __init__(
        self,
        desk: Desk,
        wearer: Wearer,
        actor: Actor,
        outlets: Outlets,
        following: Following,
        speed: float,
    ) -> None:
        self._desk, self._wearer, self._actor = desk, wearer, actor
        self._outlets, self._following, self._speed = outlets, following, speed
        self.on_event: Callable[[], object] = lambda: None
        self.warnings = Warnings()
        self._request: Request | None = None
        self._closing = contextlib.ExitStack()
        self._n_connections = 0

    def connect(self, request: Request) -> None:
        """The present source stays, unless the new one opens."""
        if (present := self._request) is None or not request.excludes(present):
            self._switch_to(request)
            return
        self.disconnect()
        try:
            self._switch_to(request)
        except MyomoteError:
            with contextlib.suppress(MyomoteError):
                self._switch_to(present)
            raise

    def _open(
        self, request: Request, stack: contextlib.ExitStack
    ) -> Connection | ArmbandConnection:
        # Each connection is a new day for the simulated wearer.
        number = self._n_connections + 1
        try:
            source = Input(request, number, self._speed, self._desk.seed)
        except NamesGestures:
            armband = ArmbandConnection(request, self._outlets, self._following)
            stack.callback(armband.source.close)
            return armband
        stack.callback(source.close)
        connection = Connection(number, source, self._outlets, self._actor, self._following)
        if source.is_replay:
            connection.device = self._desk.folder.device_behind(connection.info)
        return connection

    def _switch_to(self, request: Request) -> None:
        desk = self._desk
        with (warnings := Warnings()).collecting(), contextlib.ExitStack() as stack:
            opened = self._open(request, stack)
            desk.state["notice"] = None
            self.disconnect()
            if isinstance(opened, Connection):
                self._outlets.start_signals(opened.info)
            self._closing = stack.pop_all()
        self._request, self.warnings = request, warnings
        self._n_connections += 1
        if isinstance(opened, Connection):
            desk.connection = opened
            try:
                self._wearer.resume()
            finally:
                self._start(partial(self._read, opened), opened.input.source)
        else:
            self._wearer.resume()
            desk.armband = opened
            self._start(partial(self._listen, opened), opened.source)

    def _start(self, read: Callable[[], None], source: Source | NamingArmband) -> None:
        reader = threading.Thread(target=read, daemon=True)
        self._closing.callback(reader.join)
        self._closing.callback(source.close)
        try:
            # It is left first, so the last gesture is ended while the source's port is open.
            self._closing.enter_context(self._actor.attached(source))
        except MyomoteError as error:
            self._desk.report(error)
        finally:
            reader.start()

    def disconnect(self) -> None:
        desk = self._desk
        self._closing.close()
        self._wearer.wait()
        with desk.lock:
            desk.connection = desk.armband = self._request = None
            desk.state |= {"trained": None, "tested": None}
            self.warnings = Warnings()

    def _listen(self, armband: ArmbandConnection) -> None:
        try:
            with self.warnings.collecting():
                for event in armband.source.acted_on(self._actor):
                    with self._desk.lock:
                        armband.add(event)
                    self.on_event()
        except Exception as error:
            self._desk.report(error)
        finally:
            armband.ended = True

    def _read(self, connection: Connection) -> None:
        desk = self._desk
        try:
            with self.warnings.collecting():
                for block in connection.blocks():
                    with desk.lock:
                        is_news = self._take(connection, block)
                    if is_news:
                        self.on_event()
        except Exception as error:
            desk.report(error)
        finally:
            self._actor.let_go()
            with desk.lock:
                if (connection.run or connection.exercise) and desk.state["notice"] is None:
                    desk.report(_CUT_SHORT)
                self._wind_up(connection, connection.finish_gesture)
                connection.ended = True

    def _take(self, connection: Connection, block: Block) -> bool:
        if simulation := connection.input.simulation:
            simulation.hurry(not self._desk.is_serving and self._desk.state["trained"] != "fitting")
        try:
            is_news = connection.add(block)
            if (run := connection.run) and run.cues.phase == "done":
                if run.purpose == "test":
                    self._desk.state["tested"] = run.answers
                self.stop(connection)
            elif connection.exercise and connection.exercise.done:
                self.stop(connection)
        except (MyomoteError, OSError) as error:
            self._wind_up(connection)
            # Closing may fail too, and this is the cause.
            self._desk.report(error)
            return True
        return is_news

    def _wind_up(self, connection: Connection, *first: Callable[[], None]) -> None:
        """Close all that is being written. Each step is taken even if another fails."""
        steps = [*first, connection.stop_recording]
        steps.append(partial(self.stop, connection))
        for step in steps:
            try:
                step()
            except Exception as error:
                self._desk.report(error)

    def stop(self, connection: Connection) -> None:
        """However a session ends, the model takes in what it holds."""
        run = connection.run
        try:
            connection.stop_run()
            if (exercise := connection.stop_exercise()) and exercise.rows:
                state = self._desk.state
                about = {"person": state["model"]["name"]}
                about["simulated"] = connection.device["simulated"]
                about["set"] = state["sets"][0]["name"] if state["sets"] else None
                state["exercised"] = exercise.save(
                    self._desk.folder.new_result(exercise.name), about
                )
        finally:
            if run is not None and run.purpose != "test":
                self._wearer.learn()
            self._desk.list_files()
