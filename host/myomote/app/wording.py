"""The library's messages name parameters and commands. On the page they name its fields."""

import re
from pathlib import Path

_FIELDS = {"rate": "Rate", "baud": "Baud", "channels": "Channels", "layout": "Columns"}
_PARAMETER = re.compile(rf"(?<!column )`({'|'.join(_FIELDS)})(?:=\"?([^`]+?)\"?)?`")
_PHRASES = {
    r'its port, as in "brainflow:.*': "the port of its dongle. Plug that in, and enter it as Port.",
    r"give text:\S+ and its": "choose “Text lines” and enter its",
    r"Give the port without text:": "Choose “USB base” for it.",
    r"give lsl:NAME": "choose “LSL stream”",
    r"Start `myomote simulate mote`.*": "Start the program that serves it, and check the Port.",
    r"see `myomote ports`": "press “Look again”",
    r"`myomote ports`": "“Look again”",
    r"is the wake gesture, so it can have no action. Remove one": (
        "cannot both wake the others and have a key or text. Take that away first"
    ),
    r" \(`rate` is in hertz\)| To train on an envelope, pass `envelope=True`.": "",
    r", fill the app's rate field.*": ".",
    r"Give hold_s as": "Give the hold as",
    r"Give awake_s as": "Give the pause as",
    r"Pass the `kind` that you want": "Choose Muscles or Brain",
    r"Leave the rate out|Leave out `rate`": "Clear the Rate",
    r"Start again(?= with `| to use)": "Connect again",
    r"start again(?= with `)": "connect again",
    r"Pass (?=(the )?`)": "Enter ",
    r"\bpass (?=(the )?`)": "enter ",
}


def _field(match: re.Match[str]) -> str:
    return f"{match[2]} as {_FIELDS[match[1]]}" if match[2] else _FIELDS[match[1]]


def in_page_words(message: str, root: Path) -> str:
    """Turn "pass `rate=250`" into "enter 250 as Rate". Files in `root` go by their names."""
    for phrase, words in _PHRASES.items():
        message = re.sub(phrase, words, message)
    message = re.sub(rf"{re.escape(str(root))}.(recordings|people.\w+)[/\\]", "", message)
    return re.sub(r"`([^`]+)`", r"“\1”", _PARAMETER.sub(_field, message))
