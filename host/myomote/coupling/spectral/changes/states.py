"""Hidden states of coupling, and their coherence in data that did not choose them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from myomote.arrays import BoolArray, ComplexArray, FloatArray, IntArray, true_runs
from myomote.coupling.joining import Joined
from myomote.coupling.spectral import significance
from myomote.coupling.spectral.changes.markov import Observations, first_guess, fit_states
from myomote.coupling.spectral.changes.pieces import STEP_HZ, Pieces
from myomote.coupling.spectral.comparison import Difference, difference_tables
from myomote.coupling.spectral.contrast import Terms, compare_sets
from myomote.coupling.spectral.pairs import band_mask, named_pair, tested_pairs
from myomote.coupling.spectral.settings import CoherenceSettings
from myomote.coupling.spectral.table import PAIR, Table
from myomote.errors import MyomoteError
from myomote.progress import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_HELD_OUT = 15
_FEWEST_PIECES_PER_STATE = 2 * _FEWEST_HELD_OUT
_SMALLEST_SOURCE = 1e-4
"""A mixture of channels with a smaller share of the power is left over from re-referencing."""


@dataclass(frozen=True, eq=False)
class States:
    """One subject's hidden states, numbered from 1 for the least coherent.

    States that are fitted to noise always seem to differ. So `values`, `p` and `differences` come
    from every second half-second piece, whose state is known only from the pieces between them.
    Believe the states only if they differ significantly.

    Attributes
    ----------
    times_s : array of shape (n_times,)
        The middle of each piece, in seconds of the joined periods.
    chances : array of shape (n_times, n_states)
        Of each state, from all the data.
    active : array of shape (n_times,)
        The number of the likeliest state; 0 in a piece that touches a gap or a join.
    hertz : array of shape (n_frequencies,)
    values : array of shape (n_states, n_eeg, n_emg, n_frequencies)
        Each state's coherence less what chance gives.
    p : array of shape (n_states, n_eeg, n_emg)
        Of coherence anywhere in the band, corrected for all states, pairs and frequencies.
    eeg, emg : tuple of str
    band_hz : (float, float)
    differences : tuple of Difference
        Between the states, corrected for all pairs of channels and of states.
    """

    times_s: FloatArray
    chances: FloatArray
    active: IntArray
    hertz: FloatArray
    values: FloatArray
    p: FloatArray
    eeg: tuple[str, ...]
    emg: tuple[str, ...]
    band_hz: tuple[float, float]
    differences: tuple[Difference, ...]

    def visits(self) -> list[tuple[float, float, int]]:
        """Each stay in a state: its start and end on the clock of `times_s`, and its number."""
        edges_s = (2 * self.times_s[0] * np.arange(len(self.times_s) + 1)).round(3).tolist()
        return sorted(
            (edges_s[start], edges_s[stop], state)
            for state in range(1, len(self.values) + 1)
            for start, stop in true_runs(self.active == state)
        )

    def plot(self, eeg: str | None = None, emg: str | None = None, alpha: float = 0.05) -> "Figure":
        """Draw when each state was active, and their spectra in one pair of channels.

        By default that is the pair in which the states differ most or, if the p of that is above
        `alpha`, the pair with the best peak. Returns a matplotlib figure.
        """
        from myomote.coupling.figures.over_time import hidden_states

        most = min(self.differences, key=lambda each: (each.p, -abs(each.t)))
        peak = min(state_peaks(self), key=lambda each: (each.p, -each.coherence))
        best = most if most.p <= alpha else peak
        a, b = named_pair(
            (self.eeg, self.emg), eeg, emg, (self.eeg.index(best.eeg), self.emg.index(best.emg))
        )
        return hidden_states(
            f"{self.eeg[a]} with {self.emg[b]}",
            (self.times_s, np.where(self.active[:, None] > 0, self.chances, np.nan)),
            (self.hertz, self.values[:, a, b]),
            self.p[:, a, b],
            self.band_hz,
        )

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in state_tables("the subject", self, PAIR, 4))


class StatePeak(NamedTuple):
    eeg: str
    emg: str
    hz: float
    coherence: float
    p: float


def state_peaks(found: States) -> Iterator[StatePeak]:
    """Each state's highest value in the band, in the pair with the smallest p."""
    band = band_mask(found.hertz, found.band_hz, ())
    pairs = np.argwhere(tested_pairs(found.p.shape[1:], found.eeg == found.emg)).tolist()
    for p, values in zip(found.p, found.values[..., band], strict=True):
        _, _, a, b = min((p[a, b], -values[a, b].max(), a, b) for a, b in pairs)
        hz = found.hertz[band][values[a, b].argmax()]
        yield StatePeak(found.eeg[a], found.emg[b], hz, values[a, b].max(), p[a, b])


def state_tables(name: str, found: States, pair: tuple[str, str], most: int) -> Iterator[Table]:
    rows = []
    for state, peak in enumerate(state_peaks(found), 1):
        stays = [end - start for start, end, own in found.visits() if own == state]
        share = (found.active == state).sum() / (found.active > 0).sum()
        numbers = f"{peak.hz:g}", f"{peak.coherence:.4f}", f"{peak.p:.3g}"
        rows.append([state, f"{share:.0%}", f"{np.mean(stays or [0]):.1f}", *peak[:2], *numbers])
    yield Table(
        f"Hidden states of {name}, each with its best peak in data that did not choose the states:",
        ("state", "time", "mean stay (s)", *pair, "Hz", "above chance", "p"),
        rows,
    )
    yield from difference_tables(found.differences, pair, most)


def _uncorrelated(spectra: ComplexArray) -> ComplexArray:
    """Mixtures of the channels, on the last axis, that do not repeat each other's evidence."""
    rows = spectra.reshape(-1, spectra.shape[-1])
    powers, axes = np.linalg.eigh((rows.conj().T @ rows).real / rows.any(axis=1).sum())
    kept = powers > _SMALLEST_SOURCE * powers.max()
    return np.asarray(spectra @ (axes[:, kept] / np.sqrt(powers[kept])), dtype=np.complex64)


def _observations(pieces: Pieces, pairs: BoolArray, band: BoolArray) -> Observations:
    def of(side: Joined) -> ComplexArray:
        own = (pieces.spectra(side, at) for at in range(len(side.channels)))
        spectra = np.stack([pieces.levelled(each)[..., band] for each in own], axis=-1)
        return (_uncorrelated(spectra) if pairs.all() else spectra).swapaxes(1, 2)

    first, second = of(pieces.sides.first), of(pieces.sides.second)
    a, b = np.nonzero(np.ones((first.shape[-1], second.shape[-1])) if pairs.all() else pairs)
    cross = (first.conj().mT @ second).reshape(*first.shape[:2], -1) / np.float32(first.shape[2])
    powers = [(np.abs(each) ** 2).mean(axis=2) / 2 for each in (first, second)]
    return Observations(
        cross.take(a * second.shape[-1] + b, axis=2).reshape(len(cross), -1),
        (powers[0].take(a, axis=2) + powers[1].take(b, axis=2)).reshape(len(cross), -1),
        # The tapers of neighbouring frequencies overlap.
        weight=STEP_HZ * pieces.piece_s,
        n_pairs=len(a),
    )


def _fit(seen: Observations, held_out: BoolArray, n_states: int, seed: int) -> list[FloatArray]:
    """The chances of the states without sight of the held-out pieces, and then with it."""
    hidden = seen.cross[held_out], seen.power[held_out]
    seen.cross[held_out] = seen.power[held_out] = 0
    blind = fit_states(seen, first_guess(seen, n_states, seed % 2**32))
    seen.cross[held_out], seen.power[held_out] = hidden
    return [blind, fit_states(seen, blind)]


def _members(chances: FloatArray, held_out: BoolArray) -> list[BoolArray]:
    """Each state's held-out pieces. Even a rare one gets enough of its likeliest to be tested."""
    states, free = chances.argmax(axis=1), held_out.copy()
    for state, own in enumerate(chances.T):
        likeliest = np.flatnonzero(free)[np.argsort(-own[free])[:_FEWEST_HELD_OUT]]
        states[likeliest], free[likeliest] = state, False
    return [held_out & (states == state) for state in range(chances.shape[1])]


def find_states(
    pieces: Pieces,
    pairs: BoolArray,
    n_states: int,
    settings: CoherenceSettings,
    rng: np.random.Generator,
    progress: Progress,
) -> States:
    sides = pieces.sides
    if pieces.whole.sum() < n_states * _FEWEST_PIECES_PER_STATE:
        raise MyomoteError(
            f"{n_states} states take {n_states * _FEWEST_PIECES_PER_STATE * pieces.piece_s:.0f} s "
            f"without gaps, and there are {pieces.whole.sum() * pieces.piece_s:.0f} s. Use a "
            "longer recording or fewer `states`."
        )
    band = band_mask(pieces.hertz, settings.band_hz, ())
    held_out = pieces.whole & (np.cumsum(pieces.whole) % 2 == 0)
    blind, chances = _fit(_observations(pieces, pairs, band), held_out, n_states, settings.seed)
    members = _members(blind, held_out)
    signs = significance.random_signs(rng, settings.permutations, len(held_out))
    own_signs = [signs[:, own] for own in members]
    values = np.zeros((n_states, *pairs.shape, len(pieces.hertz)))
    observed, largest = np.zeros(values.shape[:3]), np.zeros(len(signs))
    order = np.cumsum(pairs).reshape(pairs.shape)

    def terms_of(a: int, b: int) -> list[Terms]:
        """Also measures and tests each state's coherence on the way."""
        spectra = pieces.spectra(sides.first, a), pieces.spectra(sides.second, b)
        terms = Terms.of(pieces.levelled(spectra[0]), pieces.levelled(spectra[1]), pooled=(1,))
        for at, own in enumerate(members):
            values[at, a, b] = terms.at(own).unbiased()
            draws = significance.segment_draws(own_signs[at], terms.cross[own][:, band]).max(axis=1)
            observed[at, a, b] = draws[0]
            np.maximum(largest, draws, out=largest)
        progress(int(order[a, b]), int(pairs.sum()))
        return [terms.at(np.ix_(own, band)) for own in members]

    sizes = {f"state {at + 1}": int(own.sum()) for at, own in enumerate(members)}
    differences = compare_sets(sizes, terms_of, pieces.channels, pairs, settings.permutations, rng)
    if not pairs.all():
        for each in (values, observed):
            each[:, ~pairs] = each.swapaxes(1, 2)[:, ~pairs]
    return States(
        (np.arange(len(chances)) + 0.5) * pieces.piece_s,
        chances,
        (1 + chances.argmax(axis=1)) * pieces.whole,
        *(pieces.hertz, values, significance.corrected_p(observed, largest)),
        *pieces.channels,
        settings.band_hz,
        differences,
    )
