"""What a wearer could change after training: gestures that are too alike, and idle electrodes."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myomote.errors import MyomoteWarning
from myomote.evaluation.separation import MOST_PAIRED, Separation
from myomote.gestures.training.examples import Examples, Reading, load_examples
from myomote.recordings.trials.lists import Trial

_TOO_NEAR = 6.0
"""Of real gestures that lie nearer, about one later trial in ten is taken for the other."""
_LEAST_GAIN = 1 / 8
"""In the logarithm of the squared distances. A channel of noise usually adds less."""


@dataclass(frozen=True)
class Advice:
    """What the training trials of one wearer suggest.

    Attributes
    ----------
    replace : dict of str to str
        Each gesture to replace, with the one that it is too much like. The worst comes first.
    idle_channels : list of str
        The channels that do not help to tell the gestures apart. They can all go at once.
    """

    replace: dict[str, str]
    idle_channels: list[str]

    def sentences(self) -> list[str]:
        """The advice in words; none if there is nothing to change."""
        lines = [
            f"Gesture {a} is much like {b}. Make the two more distinctly, or replace {a}."
            for a, b in self.replace.items()
        ]
        if idle := self.idle_channels:
            subject = (
                f"Electrodes {', '.join(idle)} add" if idle[1:] else f"Electrode {idle[0]} adds"
            )
            lines.append(
                f"{subject} next to nothing. Move {'them' if idle[1:] else 'it'}, or do without."
            )
        return lines


def _idle_channels(separation: Separation) -> list[int]:
    """Dropped one at a time, since each of two twins is idle only while the other stays."""
    kept, idle = list(range(separation.n_channels)), []

    def spread(channels: Sequence[int]) -> float:
        return 2 * float(np.log(separation.distances(channels)).mean())

    while 1 < len(kept) <= MOST_PAIRED:
        without = [spread([other for other in kept if other != at]) for at in kept]
        if spread(kept) - max(without) >= min(_LEAST_GAIN, 1 / len(kept)):
            break
        idle.append(kept.pop(int(np.argmax(without))))
    return sorted(idle)


def advice_from(examples: Examples) -> Advice:
    separation = Separation.of(examples).judged()
    return Advice(
        {gone: kept for gone, kept, apart in separation.most_alike_first() if apart < _TOO_NEAR},
        [examples.info.channels[at] for at in _idle_channels(separation)],
    )


def advise(trials: Sequence[Trial], reading: Reading | None = None) -> Advice:
    """For trials that a model was just trained on, so their faults have been told already."""
    with warnings.catch_warnings(action="ignore", category=MyomoteWarning):
        return advice_from(load_examples(trials, reading or Reading()))
