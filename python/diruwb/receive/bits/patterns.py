# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a test pattern, or a user's known bits, among decisions of which many may be wrong."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.special import xlogy

from ...errors import InputError
from ...model.arrays import Array, excerpt, signs
from ...model.encoding import to_bits, to_symbols
from ...model.prbs import Prbs

LEAST_KNOWN_BITS, MOST_KNOWN_BITS = 32, 1 << 20
_FALSE_ALARMS = 1e-5  # that a search finds a pattern in random bits
_PARITY_ROUNDS = 12


class Match(NamedTuple):
    d: Array  # the pattern's symbols where it lies, and 0 elsewhere; negated if it is `inverted`
    inverted: bool


class Pattern(Protocol):
    def find(self, values: Array, focus: slice) -> Match | None:
        """The pattern in values whose signs are decisions. If it jumps, as it lies in `focus`."""


def _surprise(agreement: Array, count: Array | int) -> Array:
    """Minus the logarithm of Chernoff's bound on so large a sum of so many random signs."""
    share = np.clip(np.abs(agreement) / count, 0, 1)
    return count * (xlogy(1 + share, 1 + share) + xlogy(1 - share, 1 - share)) / 2


class KnownBits:
    """Bits that may occur anywhere, any number of times, and in part."""

    def __init__(self, bits: Array) -> None:
        if bits.ndim != 1 or not np.isin(bits, (0, 1)).all():
            raise InputError("the known bits must be a list of 0 and 1")
        if not LEAST_KNOWN_BITS <= len(bits) <= MOST_KNOWN_BITS:
            raise InputError(
                f"it takes {LEAST_KNOWN_BITS} to {MOST_KNOWN_BITS} known bits to learn from, and "
                f"there are {'more' if len(bits) > MOST_KNOWN_BITS else len(bits)}"
            )
        if bits.min() == bits.max():
            raise InputError("the known bits are all alike, and so teach nothing")
        self._d = to_symbols(bits).astype(float)

    def find(self, values: Array, focus: slice) -> Match | None:
        from scipy.signal import oaconvolve  # slow to import

        length, found = len(self._d), np.zeros(len(values), np.float32)
        sums = np.rint(oaconvolve(signs(values).astype(float), self._d[::-1]))
        ends = np.arange(1, len(sums) + 1)  # of the pattern, for each of those sums
        least = math.log(2 * len(sums) / _FALSE_ALARMS)
        overlaps = np.minimum(ends, len(values)) - np.maximum(ends - length, 0)
        near = np.flatnonzero(sums**2 > least * overlaps)  # the others cannot reach it
        surprises = _surprise(sums[near], overlaps[near])
        best_first = near[np.lexsort((sums[near] < 0, -surprises))][: np.sum(surprises > least)]
        if not len(best_first):
            return None
        polarity = np.sign(sums[best_first[0]])
        for end in ends[best_first[polarity * sums[best_first] > 0]]:
            if not found[max(0, end - length) : end].any():
                found += polarity * excerpt(self._d, length - end, length - end + len(values))
        return Match(found, bool(polarity < 0))


class PrbsPattern:
    """A PRBS of any phase and polarity, forwards or backwards. Its own parity checks find it."""

    def __init__(self, prbs: Prbs) -> None:
        self._prbs = prbs

    def find(self, values: Array, focus: slice) -> Match | None:
        seen = values[focus] / (np.abs(values[focus]).mean() or 1)
        if len(seen) < 2 * self._prbs.order:
            return None
        parities = {way: _parity(way, seen) for way in (self._prbs, self._prbs.backwards)}
        prbs = max(parities, key=lambda way: abs(parities[way]))
        polarity = 1 if parities[prbs] < 0 else -1
        beliefs = _corrected(prbs, polarity * seen)
        surest = minimum_filter1d(np.abs(beliefs), prbs.order, mode="constant")
        first = max(0, int(np.argmax(surest)) - prbs.order // 2)
        state, first = to_bits(beliefs[first : first + prbs.order]), focus.start + first
        if not state.any():
            return None
        before = prbs.backwards.bits(first + prbs.order, state[::-1])[: prbs.order - 1 : -1]
        d = polarity * to_symbols(np.append(before, prbs.bits(len(values) - first, state)))
        least = (prbs.order + 2) * math.log(2) - math.log(_FALSE_ALARMS)
        agreement = np.sum(d[focus] * signs(seen))
        is_there = agreement > 0 and _surprise(agreement, len(seen)) > least
        return Match(d.astype(np.float32), polarity < 0) if is_there else None

    def continued(self, d: Array, count: int) -> Array:
        """A part `d` of a match and what follows it, so many symbols in all. Or else zeros."""
        more = np.zeros(count, np.float32)
        for prbs in (self._prbs, self._prbs.backwards):
            a, b, c = next(_checks(prbs, len(d)))
            if abs(parity := d[a] * d[b] @ d[c]) == len(d[a]):
                (order, tap), more[: len(d)], known = prbs, d, len(d)
                while known < count:
                    if 2 * order <= known:  # the square of the polynomial gives more at a time
                        order, tap = 2 * order, 2 * tap
                        continue
                    new = min(tap, count - known)
                    products = more[known - order :][:new] * more[known - tap :][:new]
                    more[known : known + new] = products if parity > 0 else -products
                    known += new
                break
        return more


def _checks(prbs: Prbs, count: int) -> Iterator[tuple[slice, slice, slice]]:
    """Three runs of symbols whose product is -1. The square of the polynomial holds too."""
    order, tap = prbs
    while order < count:
        yield slice(order, count), slice(order - tap, count - tap), slice(0, count - order)
        order, tap = 2 * order, 2 * tap


def _parity(prbs: Prbs, values: Array) -> float:
    return sum(float(values[a] * values[b] @ values[c]) for a, b, c in _checks(prbs, len(values)))


def _corrected(prbs: Prbs, values: Array) -> Array:
    """Lets each symbol hear what its checks make of it, until that changes no sign."""
    beliefs = values
    for _ in range(_PARITY_ROUNDS):
        before, sure, beliefs = signs(beliefs), np.tanh(beliefs / 2), values.copy()
        for a, b, c in _checks(prbs, len(values)):
            beliefs[a] -= sure[b] * sure[c]
            beliefs[b] -= sure[a] * sure[c]
            beliefs[c] -= sure[a] * sure[b]
        if np.array_equal(before, signs(beliefs)):
            break
    return beliefs
