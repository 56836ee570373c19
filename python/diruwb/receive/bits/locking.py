# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a signal in rows of y, with no model to begin from.

A guess at the symbols is taken for the truth, a model is fitted to it, and that model decides them
again. Mostly a few such rounds reach the truth. Some end in a half-truth, so several guesses are
tried, and the evidence chooses among them. A pattern gives the best guess where it can be found.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...learn.kernels import SPAN
from ...learn.stretch import LOCK_SYMBOLS, Hypothesis, Stretch, local_mean
from ...model.arrays import Array, signs
from .patterns import Pattern
from .slicing import Slicing

TRAINING_SYMBOLS = 1024  # of a pattern are learned from, at most
_FIRST_GUESSES = 4  # that are tried to tell whether there is a signal
_ROUNDS = 14  # that a guess gets, at most
_LEAST_GAIN = 1.02  # of two rounds, for another to follow
_HOPELESS = 0.6  # evidence that two rounds make of noise
_BEST_ROWS = 0.7  # rows with this share of the highest evidence are learned from
_FAVOUR = 1.1  # for the decisions so far, and for a pattern's
_SAME = 0.97  # the equal decisions less the others, if two guesses have met
_MENDING_ROUNDS = 4
_TURN_SYMBOLS = 32
_EYE_OF_NOISE, _EYE_BY_CHANCE, _EYE_BY_LIKENESS = 0.9, 0.3, 0.15


class Lock(NamedTuple):
    stretch: Stretch
    hypothesis: Hypothesis


class Search:
    """Looks for a signal. The `present` decisions stay unless others are better."""

    def __init__(self, present: Stretch, slicing: Slicing, pattern: Pattern | None) -> None:
        self._present, self._slicing, self._pattern = present, slicing, pattern
        self.is_hopeless = True  # whether no guess has made more of the rows than of noise

    def first_lock(self, rows: Array) -> Lock | None:
        """That on the first signal in those rows."""
        best = None
        while rows.sum() >= LOCK_SYMBOLS and (lock := self._strongest(rows)):
            best, begin = lock, np.argmax(lock.stretch.locked & rows)
            rows = rows & (np.arange(len(rows)) < begin - LOCK_SYMBOLS // 2)
        return best and _in_place(best, self._present, self._slicing)

    def _strongest(self, rows: Array) -> Lock | None:
        present, pattern = self._present, self._pattern
        guesses = self._slicing.guesses(present.y, rows)
        starts = [present.with_symbols(signs(guess)) for guess in guesses]
        promise = [-_first_look(start, rows) for start in starts]
        order, blind = np.argsort(promise, kind="stable"), list[Lock]()
        for tried, start in enumerate(starts[k] for k in order):
            # With a signal all are tried: on some channels, the promising ones lead to half-truths.
            if tried < _FIRST_GUESSES or blind:
                blind += filter(None, [_settled(start, rows, blind)])
                self.is_hopeless &= _height(start, rows & start.varied) < _HOPELESS
        blind.sort(key=lambda lock: -_worth(lock, rows))
        favoured = []
        if pattern and not (present.matched & rows).any():
            promising = (guesses[k] for k in order[:_FIRST_GUESSES])
            values = [*(lock.stretch.d for lock in blind[:1]), *promising]
            favoured.append(_from_pattern(present, values, rows, pattern))
        if (present.locked & rows).any():
            favoured.append(_from_present(present, rows))
        rivals = [(_FAVOUR * _worth(lock, rows), lock) for lock in favoured if lock]
        rivals += [(_worth(lock, rows), lock) for lock in blind[:1]]
        return max(rivals, key=lambda rival: rival[0])[1] if rivals else None


def mend(present: Stretch, rows: Array, onset: int) -> Hypothesis | None:
    """A model of those few rows alone, whose decisions are mostly right, if they hold a signal.

    It is for a channel that changes too fast to be learned from the rows around them.
    """
    stretch, (first, last) = present.with_symbols(present.d), np.flatnonzero(rows)[[0, -1]]
    for _ in range(_MENDING_ROUNDS):
        before, chosen = stretch.d.copy(), rows & stretch.varied
        if chosen.sum() < 2 * LOCK_SYMBOLS or not (hypothesis := stretch.learn(chosen, onset)):
            return None
        stretch.decide(hypothesis.model.whitened(), range(first, last))
        if np.array_equal(before, stretch.d):
            break
    return hypothesis if _is_signal(stretch, chosen, onset, parts=2) else None


def _from_present(present: Stretch, rows: Array) -> Lock | None:
    start = present.with_symbols(present.d)
    start.truth, start.taught = present.truth.copy(), present.taught
    _first_look(start, rows)
    return _settled(start, rows)


def _worth(lock: Lock, rows: Array) -> float:
    return float(lock.stretch.evidence[lock.stretch.locked & rows].sum())


def _first_look(stretch: Stretch, rows: Array) -> float:
    """Weighs a guess with the model that those rows fit to it, and returns how well it does."""
    if hypothesis := stretch.learn(rows & stretch.varied):
        extent = _extent(stretch, rows)
        stretch.evidence[extent.start : extent.stop] = stretch.weigh(hypothesis, extent)
    return _height(stretch, rows & stretch.varied)


def _extent(stretch: Stretch, rows: Array) -> range:
    """The symbols that a lock on those rows needs: from the stream's first until after them."""
    first, end = int(np.argmax(stretch.y.any(axis=1) | rows)), int(np.flatnonzero(rows)[-1]) + 1
    return range(max(0, first - 2 * SPAN), min(len(rows), end + LOCK_SYMBOLS))


def _height(stretch: Stretch, rows: Array) -> float:
    """The mean evidence of the best of those rows."""
    best = np.sort(local_mean(stretch.evidence)[rows])[-2 * LOCK_SYMBOLS :]
    return float(best.mean()) if len(best) else 0.0


def _from_pattern(
    present: Stretch, guesses: list[Array], rows: Array, pattern: Pattern
) -> Lock | None:
    """Begins from the pattern, if one of the guesses shows it. It teaches only its first part."""
    focus = slice(np.argmax(rows), len(rows) - np.argmax(rows[::-1]))
    for guess in guesses:
        if match := pattern.find(guess * rows, focus):
            start = present.with_symbols(np.where(match.d, match.d, signs(guess)))
            seen = rows & (match.d != 0) & (local_mean(signs(guess) * match.d) > 0.2)
            start.truth = match.d
            start.taught = seen & (np.cumsum(seen) <= min(TRAINING_SYMBOLS, rows.sum() // 2))
            if hypothesis := start.learn(start.taught & np.roll(start.taught, SPAN // 2)):
                start.decide(hypothesis.model.whitened(), range(len(rows)))
                start.evidence = start.weigh(hypothesis, range(len(rows)))
            else:  # too few to learn from alone
                start.d = np.where(start.taught, match.d, signs(guess)).astype(np.float32)
                _first_look(start, rows)
            if lock := _settled(start, rows):
                return lock
    return None


def _settled(stretch: Stretch, rows: Array, found: Sequence[Lock] = ()) -> Lock | None:
    """Learns and decides in turn, unless that leads to a lock which has been `found` already.

    Each round learns from half of the rows and weighs the others, since a model would find its own
    wrong decisions confirmed.
    """
    extent, onset, heights = _extent(stretch, rows), 0, []
    half = np.arange(len(rows)) // _TURN_SYMBOLS % 2 == 0
    for _ in range(_ROUNDS):
        varied = rows & stretch.varied
        least = _BEST_ROWS * _height(stretch, varied)
        best = varied & ((local_mean(stretch.evidence) > least) | stretch.matched)
        if not (hypothesis := stretch.learn(best & half, onset)):
            return None
        stretch.decide(hypothesis.model.whitened(), extent)
        if any(
            _repeats(lock.stretch, stretch.d, rows & (best | lock.stretch.locked)) for lock in found
        ):
            return None
        half, onset = ~half, hypothesis.onset
        weighed = slice(extent.start, extent.stop)
        np.copyto(stretch.evidence[weighed], stretch.weigh(hypothesis, extent), where=half[weighed])
        heights.append(_height(stretch, varied))
        if len(heights) > 1 and heights[-1] < _HOPELESS and not stretch.matched.any():
            return None
        if len(heights) > 3 and heights[-1] < _LEAST_GAIN * heights[-3]:
            break
    chosen = rows & stretch.varied & stretch.locked
    whole = stretch.learn(chosen, onset) if chosen.sum() >= LOCK_SYMBOLS else None
    if whole and (stretch.matched[chosen].mean() > 0.5 or _is_signal(stretch, chosen, onset)):
        return Lock(stretch, whole)
    return None


def _repeats(stretch: Stretch, d: Array, rows: Array) -> bool:
    """Whether d is the same as its decisions in those rows, but for the place and the polarity."""
    sums = np.correlate(np.pad(d, SPAN), stretch.d * rows)
    return bool(np.abs(sums).max() > _SAME * rows.sum())


def _is_signal(stretch: Stretch, rows: Array, onset: int, parts: int = 1) -> bool:
    """Whether the eye is open in each part, since noise that is not Gaussian can give evidence too.

    The eye is how alike the margins are: 1 for a clean signal, and below about 0.9 for any noise.
    Few rows leave room for chance, and so do bits that repeat, as a tone would give them.
    """
    margins, half = np.zeros(len(rows)), np.cumsum(rows) // _TURN_SYMBOLS % 2 == 0
    for weighed in (rows & half, rows & ~half):
        if not (weighed.any() and (hypothesis := stretch.learn(rows & ~weighed, onset))):
            return False
        margins[weighed] = stretch.margins(hypothesis, weighed)
    d, chance = stretch.d[rows] - stretch.d[rows].mean(), rows.sum() ** -0.5
    likeness = max(abs(np.mean(d[lag:] * d[:-lag])) for lag in range(1, LOCK_SYMBOLS // 2))
    least = (
        _EYE_OF_NOISE + _EYE_BY_CHANCE * chance + _EYE_BY_LIKENESS * max(0, likeness - 3 * chance)
    )
    return all(
        np.sqrt(m).mean() ** 2 > least * m.mean() for m in np.array_split(margins[rows], parts)
    )


def _in_place(lock: Lock, present: Stretch, slicing: Slicing) -> Lock | None:
    """Gives the symbols their places and their polarity, neither of which the evidence shows.

    They go on from the present ones if the signal is the same. Otherwise each symbol belongs to the
    row in which it begins to show, and z tells the polarity.
    """
    stretch, onset = lock.stretch, lock.hypothesis.onset
    both = maximum_filter1d(present.locked, 2 * LOCK_SYMBOLS) & stretch.locked & stretch.varied
    likeness = {k: np.roll(stretch.d, -k)[both] @ present.d[both] for k in range(-SPAN, SPAN)}
    move = max(likeness, key=lambda k: abs(likeness[k]))
    is_same = abs(likeness[move]) > max(both.sum(), LOCK_SYMBOLS) / 2
    stretch.advance(move := move if is_same else -onset)
    rows = stretch.locked & stretch.varied
    polarity = np.sign(likeness[move]) if is_same else slicing.polarity(stretch.d, rows)
    stretch.d *= polarity
    stretch.truth *= polarity
    hypothesis = stretch.learn(rows, onset + move)
    return Lock(stretch, hypothesis) if hypothesis else None
