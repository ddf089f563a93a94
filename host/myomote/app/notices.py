"""The library's warnings, each kept with the thing that it is about and gone with that."""

import contextlib
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from myomote.errors import MyomoteWarning

_MOST_KEPT = 100
_collectors: ContextVar[tuple[tuple["Warnings", str | None], ...]] = ContextVar("collectors")


class Warnings:
    """Each text counts once, so one that was dismissed does not return."""

    def __init__(self) -> None:
        self._is_shown: dict[str, bool] = {}

    @property
    def shown(self) -> list[str]:
        return [text for text, is_shown in self._is_shown.copy().items() if is_shown]

    def dismiss(self, text: str) -> None:
        if text in self._is_shown:
            self._is_shown[text] = False

    def _add(self, text: str) -> bool:
        if is_new := text not in self._is_shown:
            self._is_shown[text] = True
            if len(self._is_shown) > _MOST_KEPT:
                del self._is_shown[next(iter(self._is_shown))]
        return is_new

    @contextlib.contextmanager
    def collecting(self, only_from: str | None = None) -> Iterator[None]:
        """Take this thread's warnings, or one source file's, while another is `listening`."""
        token = _collectors.set(((self, only_from), *_collectors.get(())))
        try:
            yield
        finally:
            _collectors.reset(token)

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Take those of all threads that nobody is collecting. The terminal gets them too."""
        with warnings.catch_warnings(action="always", category=MyomoteWarning):
            show = warnings.showwarning

            def route(message: Warning | str, *details: Any, **more: Any) -> None:
                _, file, *_ = details
                takers = (each for each, only in _collectors.get(()) if only in (None, file))
                if not isinstance(message, MyomoteWarning) or next(takers, self)._add(str(message)):
                    show(message, *details, **more)

            warnings.showwarning = route
            yield
