"""The recordings of the data folder. One that has several parts is a folder, so that they keep
the names by which they find each other."""

import contextlib
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from myomote.app.naming import extension_of, file_named_like, fit_for_a_file, free_file
from myomote.errors import MyomoteError
from myomote.files import with_companions

_HEADERS = (".vhdr", ".hea", ".set")
_ARRIVING = ".arriving"


def _headers(files: Sequence[Path]) -> list[Path]:
    return [file for file in files if file.suffix.lower() in _HEADERS]


def _main_part(parts: Sequence[Path]) -> Path:
    if not parts:
        raise MyomoteError("That recording has no files. Add it again.")
    first, *others = _headers(parts) or sorted(parts, key=lambda part: (len(part.name), part))
    if _headers(others) or not all(part.name.startswith(first.stem) for part in others):
        raise MyomoteError("These files are several recordings. Add one at a time, with its parts.")
    return first


def _parts_beside(file: Path) -> list[Path]:
    """Those of a recording whose parts came one by one, and so lie among the others."""
    present = set(file.parent.iterdir())
    headers = _headers([each for each in with_companions(file) if each in present])
    return sorted(present & set(with_companions(headers[0]))) if headers else [file]


def _unnumbered(header: Path) -> str:
    """The stem that the parts had before they were numbered, if the header still uses it."""
    stem, content = re.sub(r"_\d+$", "", header.stem), header.read_bytes()
    names_now, names_before = (f"{each}.".encode() in content for each in (header.stem, stem))
    return stem if names_before and not names_now else header.stem


def gathered(entry: Path) -> Path:
    """One file or folder that holds the whole recording."""
    if entry.is_dir() or len(parts := _parts_beside(entry)) == 1:
        return entry
    header = _main_part(parts)
    folder, stem = free_file(entry.parent, header.stem, ""), _unnumbered(header)
    folder.mkdir()
    for part in parts:
        part.rename(folder / (stem + part.suffix))
    return folder.rename(header)


def file_to_play(entry: Path) -> Path:
    # A header that was given a number names the parts of the recording that came before it.
    if re.search(r"_\d+$", entry.stem):
        entry = gathered(entry)
    return _main_part(list(entry.glob("[!.]*"))) if entry.is_dir() else entry


def renamed(entry: Path, name: str) -> Path:
    """Where it would go. It keeps its extension, by which it is read."""
    entry = entry if entry.is_dir() else _main_part(_parts_beside(entry))
    extension, name = extension_of(entry.name), re.sub(r"[/\\]", "_", name)
    target = entry.with_name("".join(fit_for_a_file(name.removesuffix(extension) + extension)))
    if target.exists() and not target.samefile(entry):
        raise MyomoteError(f"There is a recording {target.name} already. Choose another name.")
    return target


class Arrivals:
    """Copies that the page has sent. They join the recordings only if they can be played."""

    def __init__(self, recordings: Path) -> None:
        self._recordings, self._folder = recordings, recordings / _ARRIVING

    def _batch(self, batch: str) -> Path:
        if not re.fullmatch(r"[A-Za-z0-9-]{1,40}", batch):
            raise MyomoteError("Name the batch with 1 to 40 letters and digits.")
        return self._folder / batch

    def place_for(self, batch: str, name: str) -> Path:
        return file_named_like(self._batch(batch), name)

    @contextlib.contextmanager
    def on_trial(self, batch: str) -> Iterator[str]:
        """Yields the name of the new recording, which an exception takes away again."""
        folder = self._batch(batch)
        try:
            parts = list(folder.glob("[!.]*"))
            entry = file_named_like(self._recordings, _main_part(parts).name)
            (given := folder if len(parts) > 1 else parts[0]).rename(entry)
            try:
                yield entry.name
            except BaseException:
                entry.rename(given)
                raise
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
