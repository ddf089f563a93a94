"""Electrode names, their places on the head, and the regions that they are averaged into."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from myomote.coupling.settings import Regions
from myomote.errors import MyomoteError
from myomote.recordings.text.tables import read_table, warn_of_twins

THESIS_REGIONS = {
    "FCentral": ("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8"),
    "LSM": ("T7", "C3", "P7", "P3"),
    "RSM": ("T8", "C4", "P8", "P4"),
    "Central": ("Cz", "Pz"),
    "Occipital": ("O1", "O2"),
}

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_DECORATION = re.compile(r"^eeg[ _.:-]*|[-:_ ](ref|le|avg?|car|[am][12]|a1a2)$|\.+$")
_ROWS = {"fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0}
_ROWS |= {"cp": -1, "tp": -1, "p": -2, "po": -3, "o": -4}
_NEAR_EYES = re.compile(r"fp.|af.|f[78]|.*eog.*")
_NOT_EEG = re.compile(r".*(ecg|ekg|emg|eog).*")


def electrode(channel: str) -> str:
    """One spelling for "EEG T3-REF", "t3" and "T7"."""
    name = _DECORATION.sub("", channel.strip().casefold()) or channel.casefold()
    return _OLD_NAMES.get(name, name)


def is_near_eyes(channel: str) -> bool:
    return _NEAR_EYES.fullmatch(electrode(channel)) is not None


def is_eeg(channel: str) -> bool:
    return _NOT_EEG.fullmatch(channel.casefold()) is None


def is_ecg(channel: str) -> bool:
    return re.search("ecg|ekg", channel.casefold()) is not None


def position(channel: str) -> tuple[float, float] | None:
    """A 10-10 electrode seen from above, nose up, with the ring from Fpz to Oz at radius 0.8."""
    match = re.fullmatch(r"([a-z]+?)(z|\d)", electrode(channel))
    if not match or match[1] not in _ROWS:
        return None
    row, number = _ROWS[match[1]], 0 if match[2] == "z" else int(match[2])
    outwards = min(1, number) if abs(row) == 4 else (number + 1) // 2 / 4
    angle = math.radians(18 * row)
    x = outwards * 0.8 * math.cos(angle) * (-1 if number % 2 else 1)
    return x, 0.2 * row + outwards**2 * (0.8 * math.sin(angle) - 0.2 * row)


def parse_regions(text: str) -> Regions:
    """From "thesis", "channels", "Left=C3+P3,Right=C4+P4", or a table of region and channel."""
    if text == "thesis":
        return "thesis"
    if text == "channels":
        return "channels"
    if "=" in text:
        pairs = [part.partition("=")[::2] for part in re.split("[,;]", text) if part.strip()]
    elif Path(text).is_file():
        table = read_table(text, ("region", "channel"))
        pairs = [(row.name("region"), row.name("channel")) for row in table]
        warn_of_twins(table, "regions", (name for name, _ in pairs))
    else:
        pairs = [(text, "")]
    regions: dict[str, list[str]] = {}
    for name, members in pairs:
        channels = [channel.strip() for channel in members.split("+")]
        if not name.strip() or not all(channels):
            raise MyomoteError(
                f"Cannot read the regions {text!r}. Give thesis, channels, a list such as "
                "Left=C3+P3,Right=C4+P4, or a table with the columns region and channel."
            )
        regions.setdefault(name.strip(), []).extend(channels)
    return regions


def assign_regions(channels: Sequence[str], regions: Regions) -> tuple[dict[str, list[int]], str]:
    """Each region's columns, and a remark on any departure from what was asked for."""
    names = [electrode(channel) for channel in channels]
    each_alone = {channel: [at] for at, channel in enumerate(channels) if is_eeg(channel)}
    if regions == "channels":
        return each_alone, ""
    wanted = THESIS_REGIONS if regions == "thesis" else regions
    found = {
        region: [at for at, name in enumerate(names) if name in map(electrode, members)]
        for region, members in wanted.items()
    }
    absent = [name for each in wanted.values() for name in each if electrode(name) not in names]
    if regions != "thesis":
        if absent:
            raise MyomoteError(
                f"the regions name {absent[0]}, but the EEG channels are {', '.join(channels)}."
            )
        return found, ""
    found = {region: columns for region, columns in found.items() if columns}
    if len(found) < 2:
        return each_alone, "The EEG does not reach two of the five regions: each channel is one."
    used = "; ".join(f"{name}: {', '.join(channels[at] for at in found[name])}" for name in found)
    return found, f"The regions lack some electrodes. They are {used}." if absent else ""
