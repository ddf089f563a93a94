"""Signs that coherence does not come from the cortex, such as being there while a muscle rests."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from myomote.arrays import BoolArray, FloatArray
from myomote.coupling.spectral.canonical import CanonicalCoherence
from myomote.coupling.spectral.changes.over_time import TimeCoherence
from myomote.coupling.spectral.changes.pieces import STEP_HZ, Pieces
from myomote.coupling.spectral.changes.states import States, state_peaks
from myomote.coupling.spectral.contrast import Terms
from myomote.coupling.spectral.events import EventCoherence
from myomote.coupling.spectral.pairs import resting
from myomote.coupling.spectral.reference import FEWEST_FOR_LAPLACIAN
from myomote.coupling.spectral.segments import FEWEST_SEGMENTS
from myomote.coupling.spectral.settings import CoherenceSettings
from myomote.coupling.spectral.significance import corrected_p, random_signs, segment_draws

AT_REST_P = 0.01

_FINDING_P = 0.05
_N_DRAWS = 999


class Finding(NamedTuple):
    """Coherence of one pair of channels, at some frequencies and times."""

    what: str
    eeg: str
    emg: str
    low_hz: float
    high_hz: float
    p: float
    times_s: tuple[float, float] = (0.0, np.inf)

    def __str__(self) -> str:
        hertz = " to ".join(f"{hz:g}" for hz in dict.fromkeys((self.low_hz, self.high_hz)))
        return f"{self.what} ({self.eeg} with {self.emg}, {hertz} Hz)"


def findings(
    canonical: CanonicalCoherence | None,
    around_event: EventCoherence | None,
    over_time: TimeCoherence | None,
    states: States | None,
) -> Iterator[Finding]:
    """What the tables list, apart from the peaks, whose band can still be chosen later."""
    if canonical:
        at = canonical.values.argmax()
        eeg, emg = canonical.eeg_patterns[at].argmax(), canonical.emg_patterns[at].argmax()
        names, hz = (canonical.eeg[eeg], canonical.emg[emg]), canonical.hertz[at]
        yield Finding("the canonical coherence", *names, hz, hz, canonical.p[at])
    for c in around_event.clusters if around_event else ():
        yield Finding("a cluster around the event", c.eeg, c.emg, c.low_hz, c.high_hz, c.p)
    if over_time:
        for c in over_time.clusters:
            times_s = c.start_s - over_time.window_s / 2, c.end_s + over_time.window_s / 2
            yield Finding("a cluster over time", c.eeg, c.emg, c.low_hz, c.high_hz, c.p, times_s)
    for number, peak in enumerate(state_peaks(states) if states else (), 1):
        yield Finding(f"the peak of state {number}", peak.eeg, peak.emg, peak.hz, peak.hz, peak.p)


def _is_there_at_rest(pieces: Pieces, finding: Finding, rng: np.random.Generator) -> bool:
    """In all of the muscle's rest, or in the part of it that lies within the finding."""
    first = pieces.spectra(pieces.sides.first, pieces.channels[0].index(finding.eeg))
    second = pieces.spectra(pieces.sides.second, pieces.channels[1].index(finding.emg))
    powers: FloatArray = (np.abs(second[pieces.whole]) ** 2).mean(axis=1, keepdims=True)
    rests = pieces.whole.copy()
    rests[pieces.whole] = resting(powers / powers.mean(axis=0))[:, 0]
    off_hz = pieces.hertz - pieces.hertz.clip(finding.low_hz, finding.high_hz)
    near: BoolArray = np.abs(off_hz) <= STEP_HZ
    cross = Terms.of(pieces.levelled(first), pieces.levelled(second), pooled=(1,)).cross[:, near]
    times_s = (np.arange(len(rests)) + 0.5) * pieces.piece_s

    def is_coherent(start_s: float, end_s: float) -> bool:
        own = cross[rests & (start_s <= times_s) & (times_s <= end_s)]
        if len(own) < FEWEST_SEGMENTS or not own.size:
            return False
        draws = segment_draws(random_signs(rng, _N_DRAWS, len(own)), own).mean(axis=1)
        return bool(corrected_p(draws[0], draws) <= AT_REST_P)

    return any(is_coherent(*each) for each in dict.fromkeys([(0.0, np.inf), finding.times_s]))


def there_at_rest(
    pieces: Pieces, listed: Iterable[Finding], rng: np.random.Generator
) -> list[Finding]:
    """Of each kind, the first significant finding that is there while its muscle rests."""
    found: dict[str, Finding] = {}
    for each in listed:
        if each.p <= _FINDING_P and each.what not in found and _is_there_at_rest(pieces, each, rng):
            found[each.what] = each
    return list(found.values())


def advice(settings: CoherenceSettings, n_eeg: int) -> str:
    can_laplace = settings.reference != "laplacian" and n_eeg >= FEWEST_FOR_LAPLACIAN
    remedies = ['`reference="laplacian"`'] * can_laplace
    remedies += ["`remove_heartbeats=True`"] * (not settings.remove_heartbeats)
    return (
        "That suggests the heartbeat, a machine, movement or a shared reference, and not the "
        f"motor cortex. {'Try ' + ' or '.join(remedies) if remedies else 'Check the leads'}."
    )
