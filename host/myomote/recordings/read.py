"""The one way in for every file of signals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType

import numpy as np

from myomote.errors import MyomoteError
from myomote.files import PathLike
from myomote.progress import Progress, no_progress
from myomote.recordings.assemble import check_rate, has_time
from myomote.recordings.channels import ChannelChoice, choose_stored
from myomote.recordings.columns.request import Column, Request
from myomote.recordings.cues import JOIN
from myomote.recordings.formats import (
    biopac,
    c3d,
    edf,
    numpy_arrays,
    opensignals_hdf5,
    through_mne,
    wav,
    wfdb_records,
    xdf,
)
from myomote.recordings.formats.matlab import files as matlab
from myomote.recordings.formats.text import (
    brainflow,
    cyton_card,
    delimited,
    delsys,
    labchart,
    mind_monitor,
    muse_player,
    noraxon,
    openbci,
    opensignals,
    serial_log,
    shimmer,
    vicon,
)
from myomote.recordings.formats.unread import refuse_if_known
from myomote.recordings.recording import Kind, Recording
from myomote.recordings.stored import Stored, as_stored
from myomote.recordings.text.conventions import require_file
from myomote.recordings.text.pieces import TextStream
from myomote.recordings.text.workbook import is_workbook, read_sheets

_BINARY_FORMATS = (through_mne, edf, wfdb_records, matlab, numpy_arrays, xdf, c3d, biopac, wav)
"""Each has a `NAME`, `recognises(path, first_bytes)` and `read(request)`."""
_TEXT_FORMATS = (
    *(openbci, cyton_card, opensignals, delsys, vicon, labchart, shimmer, noraxon),
    *(mind_monitor, muse_player, brainflow, serial_log),
)
"""Each has a `NAME`, `recognises(text)` and `read(request, text)`."""
_HEAD_BYTES = 4096


@dataclass(frozen=True, eq=False)
class OpenFile:
    format: str
    streams: dict[str, Stored]
    """By the name that `channels` may use for each."""
    columns: list[Column]
    """What became of each column, channel or variable."""


def first_bytes(path: Path) -> bytes:
    require_file(path)
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise MyomoteError(f"{path} is empty. Check that it is the file you meant.")
    return head


def binary_format(path: Path, head: bytes) -> ModuleType | None:
    known = (*_BINARY_FORMATS, opensignals_hdf5)
    return next((each for each in known if each.recognises(path, head)), None)


def _read_text(request: Request, text: TextStream) -> Mapping[str, Recording | Stored]:
    request.notices += text.warnings
    reader = next((each for each in _TEXT_FORMATS if each.recognises(text)), delimited)
    request.format = reader.NAME
    return dict(reader.read(request, text))


def _read_workbook(request: Request) -> Mapping[str, Recording | Stored]:
    """Each sheet that holds signals gives its own streams."""
    streams: dict[str, Recording | Stored] = {}
    failures = {}
    for name, sheet in read_sheets(request.path).items():
        n_columns, n_notices = len(request.columns), len(request.notices)
        try:
            found = _read_text(request, TextStream(request.path, sheet=sheet))
        except MyomoteError as error:
            del request.columns[n_columns:], request.notices[n_notices:]
            failures[len(sheet)] = error
            request.warn(f": the sheet {name} is left out. {error}")
            continue
        streams |= {f"{name} {key}" if len(found) > 1 else name: s for key, s in found.items()}
    if not streams:
        raise failures[max(failures)]
    request.format = "workbook"
    return streams


def _read_any(request: Request) -> Mapping[str, Recording | Stored]:
    path, head = request.path, first_bytes(request.path)
    if reader := binary_format(path, head):
        request.format = reader.NAME
        return dict(reader.read(request))
    if is_workbook(path, head):
        return _read_workbook(request)
    refuse_if_known(path, head)
    return _read_text(request, TextStream(path, request.progress))


def _finished(request: Request, stream: Stored) -> Stored:
    timed = tuple(filter(has_time, stream.annotations))
    notices = [*request.notices, *stream.warnings]
    if joins := {each.onset_s for each in timed if each.text == JOIN and each.onset_s > 0}:
        parts = f"{len(joins) + 1} {request.stretches}"
        notices.append(f"{request.path}: its {parts} are joined, and each join is marked {JOIN}.")
    if n_untimed := len(stream.annotations) - len(timed):
        notices.append(f"{request.path}: {n_untimed} annotations have no time, and are left out.")
    return replace(stream, annotations=timed, warnings=tuple(dict.fromkeys(notices)))


def open_file(
    path: PathLike,
    rate: float | None = None,
    *,
    layout: str | None = None,
    progress: Progress = no_progress,
) -> OpenFile:
    """Every stream of a file. The samples of EDF and of plain tables stay out of memory."""
    request = Request(Path(path), rate, layout, progress)
    if rate is not None:
        check_rate(rate, path)
    try:
        # A damaged file holds numbers that overflow; the readers make gaps of them, and say so.
        with np.errstate(all="ignore"):
            found = _read_any(request)
    except MemoryError:
        raise MyomoteError(f"{path} does not fit in this computer's memory. Split it.") from None
    request.check_layout()
    if not found:
        raise MyomoteError(f"{path} holds no signal. Check that it is the file you meant.")
    stated = [stream.rate for stream in found.values()]
    if rate is not None and not any(math.isclose(rate, each, rel_tol=1e-3) for each in stated):
        raise MyomoteError(
            f"{path} states a rate of {stated[0]:g} Hz, not the {rate:g} Hz given. "
            "Leave the rate out: it is only for files that state none."
        )
    streams = {name: _finished(request, as_stored(each)) for name, each in found.items()}
    return OpenFile(request.format, streams, request.columns)


def choose_from(
    path: PathLike, file: OpenFile, channels: ChannelChoice, kind: Kind | None = None
) -> Stored:
    try:
        return choose_stored(file.streams, channels, kind)
    except MyomoteError as error:
        message = str(error)
        raise MyomoteError(f"{path}: {message[0].lower()}{message[1:]}") from None


def open_recording(
    path: PathLike,
    *,
    rate: float | None = None,
    channels: ChannelChoice = None,
    kind: Kind | None = None,
    layout: str | None = None,
    progress: Progress = no_progress,
) -> Stored:
    """As `read_recording`, for work that takes the samples piece by piece."""
    return choose_from(
        path, open_file(path, rate, layout=layout, progress=progress), channels, kind
    )


def _load(path: PathLike, stream: Stored) -> Recording:
    try:
        return stream.load()
    except MemoryError:
        raise MyomoteError(f"{path} does not fit in this computer's memory. Split it.") from None


def read_streams(
    path: PathLike, rate: float | None = None, *, layout: str | None = None
) -> dict[str, Recording]:
    """Every stream of a file in memory, by the name that `channels` may use for it."""
    streams = open_file(path, rate, layout=layout).streams
    return {name: _load(path, stream) for name, stream in streams.items()}


def choose_stream(
    streams: Mapping[str, Recording], channels: ChannelChoice, kind: Kind | None
) -> Recording:
    """The chosen channels of streams in memory."""
    return choose_stored({name: as_stored(s) for name, s in streams.items()}, channels, kind).load()


def read_recordings(
    path: PathLike, *, rate: float | None = None, layout: str | None = None
) -> list[Recording]:
    """Read every stream of a file, such as a headband and an armband recorded together.

    Parameters
    ----------
    path : str or path-like
        A file in any format that Myomote reads.
    rate : float, optional
        The sampling rate in hertz, for a file that states none.
    layout : str, optional
        Overrides what the columns are taken for; see `read_recording`.

    Returns
    -------
    list of Recording
        One for each set of channels that share a rate and a length, in the file's order.

    Raises
    ------
    MyomoteError
        If the file cannot be read, or could be read in more than one way.

    Examples
    --------
    >>> eeg, emg = read_recordings("both.edf")  # doctest: +SKIP
    """
    return list(read_streams(path, rate, layout=layout).values())


def read_recording(
    path: PathLike,
    *,
    rate: float | None = None,
    channels: ChannelChoice = None,
    kind: Kind | None = None,
    layout: str | None = None,
    progress: Progress = no_progress,
) -> Recording:
    """Read a file of signals into memory.

    Parameters
    ----------
    path : str or path-like
        A file in any format that Myomote reads: EDF, BDF, XDF, BrainVision, FIF, EEGLAB,
        FieldTrip, MATLAB, NumPy, WFDB, C3D, BIOPAC, WAV, a workbook, a plain table, or the text
        that many devices export.
    rate : float, optional
        The sampling rate in hertz, for a file that states none. It is never guessed, and one that
        contradicts the file is refused.
    channels : str or sequence of str and int, optional
        The channels to read, by name or by number from 1, as in ``"1-4,Cz"``. The name of a
        stream or a MATLAB variable stands for all its channels. The default is all of one stream.
    kind : {"emg", "eeg", "ecg"}, optional
        Which stream to read from a file that holds several.
    layout : str, optional
        Overrides what the columns are taken for, as in ``"9=label,Trigger=signal"``. A column is
        given by name or by its number in ``myomote info``. Its role is ``signal``, ``clock``,
        ``label``, ``repetition``, ``trigger``, ``lost`` or ``ignore``. ``rows=samples``,
        ``rows=channels`` or ``rows=trials`` says which way a table or an array lies.
    progress : callable, optional
        Called now and then with the steps done and the steps in all.

    Returns
    -------
    Recording
        Its `signals` have the shape (n_samples, n_channels), with voltages in microvolts.
        Its `warnings` say what was odd about the file.

    Raises
    ------
    MyomoteError
        If the file cannot be read, or could be read in more than one way.

    Examples
    --------
    >>> recording = read_recording("armband.csv", rate=200, channels="1-4")  # doctest: +SKIP
    >>> recording.signals.shape  # doctest: +SKIP
    (12000, 4)
    """
    file = open_file(path, rate, layout=layout, progress=progress)
    return _load(path, choose_from(path, file, channels, kind))
