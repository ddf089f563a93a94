"""What `couple`, `coherence` and `curves` share: their input, and their figures."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from myomote.cli import output
from myomote.cli.wording import in_option_words
from myomote.files import PathLike, atomic_write, check_outputs, has_mark, require_writable

if TYPE_CHECKING:
    from myomote.coupling.study import Study
    from myomote.reports.page import Picture

StudyFile = Annotated[
    Path, typer.Argument(help="A study table, or one recording that holds EEG and EMG.")
]
Eeg = Annotated[
    str | None,
    typer.Option("--eeg", "--channels", metavar="CHANNELS", help="The EEG channels to use."),
]
Emg = Annotated[str | None, typer.Option(metavar="CHANNELS", help="The EMG channels to use.")]
Alpha = Annotated[float, typer.Option(help="The level of significance.")]
Figures = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write each figure to a file in this folder.")
]
FigureFormat = Annotated[Literal["svg", "pdf", "png"], typer.Option(help="Of those files.")]

_OWN_FIGURE = rb"<dc:title>Myomote</dc:title>|/Creator \(Myomote\)|Creator\x00Myomote"


def open_study(
    file: Path, rate: float | None, eeg: str | None, emg: str | None, behavior: str | None = None
) -> "Study":
    from myomote.coupling.study_table import is_study, read_study, single_recording

    reader = read_study if is_study(file) else single_recording
    return reader(file, rate=rate, eeg=eeg, emg=emg, behavior=behavior)


def reworded(warnings: Iterable[str]) -> list[str]:
    """For a report, whose reader knows the command's options and not the library's parameters."""
    options = output.command_options()
    return [in_option_words(text, options) for text in warnings]


@dataclass(frozen=True)
class FigureFiles:
    """A command's figures, named like coherence_01_its-title.svg."""

    folder: Path | None
    command: str
    kind: str

    def _present(self, folder: Path) -> list[Path]:
        return sorted(folder.glob(f"{self.command}_[0-9][0-9]_*.{self.kind}"))

    def check(self, inputs: Iterable[PathLike], overwrite: bool) -> None:
        """The titles depend on the result, so every file that is named like a figure is checked."""
        if self.folder is not None:
            require_writable(self.folder / self.command)
            paths = self._present(self.folder)
            own = dict.fromkeys([None, *paths], has_mark(_OWN_FIGURE))
            check_outputs(*paths, inputs=inputs, overwrite=overwrite, own=own)

    def write(self, pictures: Iterable["Picture"]) -> None:
        if self.folder is None:
            return
        from myomote.figures import save_figure

        earlier = set(self._present(self.folder))
        for number, picture in enumerate(itertools.islice(pictures, 99), 1):
            title = re.sub(r"[\W_]+", "-", picture.title.casefold()).strip("-")[:60]
            path = self.folder / f"{self.command}_{number:02}_{title}.{self.kind}"
            with atomic_write(path) as file:
                save_figure(picture.figure, file, self.kind, for_print=True)
            earlier.discard(path)
        output.note(f"Wrote the figures to {self.folder}")
        warn_of_leftovers(earlier)


def warn_of_leftovers(paths: Iterable[Path]) -> None:
    """They may be another subject's, so they are kept."""
    if names := sorted(path.name for path in paths if path.is_file()):
        output.warn(f"These files are from an earlier run, and not this one: {', '.join(names)}.")
