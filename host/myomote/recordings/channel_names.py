"""Finding channels in a list of names, by name or by number."""

import re
from collections.abc import Sequence

from myomote.errors import MyomoteError

_NUMBERS = re.compile(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?")
_TYPE_PREFIX = re.compile(r"^(eeg|emg|ecg|eog)\s+")


def split_choice(channels: str | Sequence[str | int]) -> list[str | int]:
    """The single names, numbers and ranges in a choice."""
    if isinstance(channels, str):
        return [word.strip() for word in re.split("[,;，]", channels) if word.strip()]
    return list(channels)


def find_name(names: Sequence[str], wanted: str) -> int | None:
    """Where `wanted` stands: as spelt, else in any case, else without a prefix such as "EEG "."""
    if wanted in names:
        return names.index(wanted)
    folded = [name.casefold() for name in names]
    for spellings in (folded, [_TYPE_PREFIX.sub("", name) for name in folded]):
        if spellings.count(wanted.casefold()) == 1:
            return spellings.index(wanted.casefold())
    return None


def counts_from_zero(names: Sequence[str]) -> bool:
    return list(names) == [str(at) for at in range(len(names))]


def _positions(names: Sequence[str], word: str | int, first_is: int) -> Sequence[int]:
    """Numbers count from `first_is`. Channels that are named 0, 1, 2 are also ch1, ch2, ch3."""
    if counts_from_zero(names):
        if named := re.fullmatch(r"ch(\d{1,9})", str(word)):
            word, first_is = named[1], 1
    elif isinstance(word, str) and (position := find_name(names, word)) is not None:
        return [position]
    if numbers := _NUMBERS.fullmatch(str(word)):
        first, last = (int(each) + 1 - first_is for each in (numbers[1], numbers[2] or numbers[1]))
        if 1 <= first <= last <= len(names):
            return range(first - 1, last)
    raise MyomoteError(
        f"There is no channel {word}. Choose from {', '.join(names)}, "
        f"or numbers from 1 to {len(names)}."
    )


def pick_columns(names: Sequence[str], channels: str | Sequence[str | int] | None) -> list[int]:
    """Where the chosen channels stand, in the order asked for."""
    if channels is None:
        return list(range(len(names)))
    words = split_choice(channels)
    first_is = int(not (counts_from_zero(names) and any(str(w)[:1] == "0" for w in words)))
    columns = [at for word in words for at in _positions(names, word, first_is)]
    if not columns:
        raise MyomoteError(f"No channel was chosen. Choose from {', '.join(names)}.")
    for column in columns:
        if columns.count(column) > 1:
            raise MyomoteError(f"Channel {names[column]} is chosen twice. Name it once.")
    return columns
