"""Lines of numbers, as the Arduino serial plotter takes them, live or from a saved log."""

import re
from collections import Counter
from typing import NamedTuple

LONGEST_LINE = 4096
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan"
_SEPARATORS = ",; \t"
_FIELD = re.compile(rf">?(?:([^\W\d][^:=,;\t]*?|\d+) *[:=] *)?({_NUMBER})(?:[{_SEPARATORS}]+|$)")
_WORDS = re.compile(r"[A-Za-z]{3}|[-=*#]{3}")
_PAUSE_S = 0.4
_MOST_STALE_LINES = 8


class Line(NamedTuple):
    labels: tuple[str, ...]
    """One for each value, "" where it has none. A line that is no sample has no labels."""
    values: tuple[float, ...]
    stamp: float
    is_prose: bool = False


def parse_line(raw: str, stamp: float) -> Line:
    text = raw.strip(_SEPARATORS)
    labels, values, at = [], [], 0
    while at < len(text):
        field = _FIELD.match(text, at) if len(raw) <= LONGEST_LINE else None
        if field is None:
            return Line((), (), stamp, is_prose=_WORDS.search(text) is not None)
        labels.append(field[1] or "")
        values.append(float(field[2]))
        at = field.end()
    return Line(tuple(labels), tuple(values), stamp)


def steady_lines(lines: list[Line], period_s: float = 0.0) -> list[Line]:
    """Of a port's first lines, those from the first real sample on, which has the usual labels.

    Opening the port restarts many boards. Then a few stale lines may come, a pause, and a banner.
    """
    pause_s = max(_PAUSE_S, 3 * period_s)
    start = next(
        (n for n in range(len(lines) - 1, 0, -1) if lines[n].stamp - lines[n - 1].stamp > pause_s),
        0,
    )
    run = lines[start:]
    shapes = Counter(line.labels for line in run if line.labels)
    if not shapes:
        return []
    usual = shapes.most_common(1)[0][0]
    samples = [n for n, line in enumerate(run) if line.labels == usual]
    early = run[: samples[min(_MOST_STALE_LINES, len(samples) - 1)]]
    told = (n for n, line in enumerate(early) if line.is_prose or set(line.labels) - {"", *usual})
    banner = max(told, default=-1)
    run = run[next(n for n in samples if n > banner) :]
    # Noise at a wrong baud rate makes a number now and then.
    return run if 2 * sum(line.labels == usual for line in run) > len(run) else []
