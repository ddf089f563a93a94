"""Writing a model as a library for a board."""

import re
import warnings
from pathlib import Path

from myomote.actions.plan import Plan, read_plan
from myomote.errors import MyomoteWarning
from myomote.exporting.c_data import MARK
from myomote.exporting.example import ACTIONS, CONFIG, example_files
from myomote.exporting.library import Library, library_of, written_files
from myomote.files import PathLike, atomic_write, check_outputs, has_mark
from myomote.gestures.following.events import SENSITIVITY
from myomote.gestures.model import Model
from myomote.interface.live import loaded
from myomote.progress import Progress, no_progress


def export(
    model: Model | PathLike,
    out: PathLike,
    *,
    small: bool = False,
    actions: PathLike | None = None,
    sensitivity: float = SENSITIVITY,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> Library:
    """Write an Arduino library in C99 that follows a model's gestures on a board.

    Parameters
    ----------
    model : Model or path
        From `train`, or the name of a model file.
    out : str or path
        The library's folder. An earlier export there is replaced, but its example sketch, which you
        may have edited, only gets the new actions.
    small : bool, default False
        Write the follower in integers, for an Uno or a Nano, and not the one for 32-bit boards.
    actions : str or path, optional
        An actions file, whose pins, servos and wake gesture go into the example sketch.
    sensitivity : float, default 0.5
        From 0 to 1. Lower values give fewer false activations, and higher ones fewer misses.
    overwrite : bool, default False
        Also replace the example sketch, and files that no export wrote.
    progress : callable, optional
        Called with (done, total).

    Returns
    -------
    object
        Its `gestures` are in the order of their numbers in C. Its `score` is cross-validated, like
        `Model.following`. With `small`, `on_an_uno` estimates the bytes of RAM and the share of
        the time that the example takes.

    Examples
    --------
    >>> myomote.export("mine.model", "Myomote", small=True).score.right
    """
    trained, folder = loaded(model), Path(out)
    plan = Plan() if actions is None else read_plan(Path(actions))
    library = library_of(trained, small, sensitivity, progress)
    plan.require_known(library.gestures, actions)
    example = example_files(plan, library.gestures, len(trained.channels), small)
    files = {folder / name: text for name, text in (library.files | example).items()}
    is_generated, header = has_mark(re.escape(MARK.encode())), folder / "src/myomote_model.h"
    is_earlier = header.is_file() and is_generated(header)
    if is_earlier and not overwrite:
        editable = (path for path in list(files) if path.parent == (folder / CONFIG).parent)
        for path in editable:
            if path.is_file() and not is_generated(path):
                del files[path]
    inputs = [None if isinstance(model, Model) else model, actions]
    check_outputs(*files, inputs=inputs, overwrite=overwrite or is_earlier)
    acting = folder / ACTIONS
    is_replaced = acting in files and acting.is_file()
    if actions is None and is_replaced and acting.read_bytes() != files[acting].encode():
        warnings.warn(
            "The sketch has lost the actions of the earlier export, since a new model may number "
            "its gestures differently. To have them, export again with `actions`.",
            MyomoteWarning,
            stacklevel=2,
        )
    for path, text in files.items():
        with atomic_write(path) as file:
            file.write(text.encode())
    # The other follower's sources would be compiled too.
    for name in written_files(not small).keys() - library.files.keys():
        (folder / name).unlink(missing_ok=True)
    return library
