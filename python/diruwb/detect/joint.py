# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding a block together with the symbols that other users send meanwhile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.arrays import Array, signs
from ..model.front_end import FrontEnd
from ..model.response import Response
from ..model.users import JointVolterra, User
from .block_llrs import SoftEqualizer
from .flips import BlockFlips
from .method import Method

JOINT = ("none", "own", "all")  # the lines on which all users are decided together


class JointEqualizer(SoftEqualizer):
    """For one timing of the users. `decide` gives x[1:] of all, and `llrs` takes that."""

    _model: JointVolterra

    def decide(self, observed: Array) -> Array:
        return self.detector.decide(self.weigh(observed))

    def bits(self, decided: Array) -> list[Array]:
        """Soft values whose signs are d, for each user whose bits are wanted."""
        x, partners = np.insert(decided, 0, 1, axis=1), self._model.partners
        return [x[:, entries] * signs(x[:, partners[entries]]) for entries in self._model.bits]

    @cached_property
    def _order(self) -> Array:
        """That of x for flipping bits. A chain flips to the end, so the block's own goes last."""
        entries = np.arange(len(self._model.partners))
        return np.roll(entries, -1 - self._model.symbols) if self._chained else entries

    def _flips_of(self, kernels: Array) -> BlockFlips:
        """Any two bits may be close in time."""
        ordered = kernels[:, self._order][:, :, self._order]
        return BlockFlips(ordered, self._chained, self._variance > 0, band=len(self._order))

    def _of_neighbours(self, observed: Array, decided: Array) -> Array:
        count = self._model.symbols
        if not self._chained:
            return super()._of_neighbours(observed, decided)[:, :count]
        x = np.insert(signs(decided), 0, 1, axis=1)[:, self._order]
        return super()._of_neighbours(observed, x[:, 1:] * x[:, :-1])[:, -count:]

    def _own_bits(self, decided: Array) -> Array:
        return self.bits(decided)[0]


@dataclass(frozen=True, eq=False)
class Decided:
    """What has become of some blocks."""

    soft: list[Array]  # (blocks, symbols) for the wanted user, and with "all" for each other one
    llrs: Array | None  # of the wanted user's bits, if they were asked for
    fallbacks: int


class JointReceiver:
    """Decides blocks that begin anywhere in the other users' signals.

    A user with another symbol period meets each block at another timing, and so with other kernels.
    """

    def __init__(
        self, front_end: FrontEnd, response: Response, users: Sequence[User], joint: str
    ) -> None:
        self._front_end, self._response = front_end, response
        self._users, self._joint = users, joint
        self._timing: tuple[int | None, ...] = ()  # what the model and the equalizers are for
        self._equalizers: dict[tuple[float, Method], JointEqualizer] = {}

    def models(
        self, starts: Array, most: int | None = None
    ) -> Iterator[tuple[JointVolterra, Array]]:
        """Each model, with the blocks that it holds for. Their first windows open at `starts`."""
        periods = [user.link.symbol_samples for user in self._users]
        timings = starts[:, None] % periods
        for timing in sorted({tuple(map(int, row)) for row in timings}):
            if (key := (most, *timing)) != self._timing:
                users = list(map(User.seen_from, self._users, timing))
                everyone = self._joint == "all"
                self._model = JointVolterra(self._front_end, self._response, users, everyone, most)
                self._timing, self._equalizers = key, {}
            yield self._model, np.flatnonzero((timings == timing).all(axis=1))

    def decide(
        self, observed: Array, starts: Array, variance: float, method: Method, with_llrs: bool
    ) -> Decided:
        """From y (blocks, rows, columns), or from z."""
        method.check_joint(self._front_end, [user.link for user in self._users], self._joint)
        order, parts, fallbacks = [], [], 0
        for model, blocks in self.models(starts, method.entry.most_symbols):
            if (key := (variance, method)) not in self._equalizers:
                self._equalizers[key] = JointEqualizer(model, variance, method)
            equalizer = self._equalizers[key]
            before = equalizer.fallbacks
            x = equalizer.decide(observed[blocks])
            llrs = [equalizer.llrs(observed[blocks], x)] if with_llrs else []
            order.append(blocks)
            parts.append(equalizer.bits(x) + llrs)
            fallbacks += equalizer.fallbacks - before
        back = np.argsort(np.concatenate(order))
        joined = [np.concatenate(pieces)[back] for pieces in zip(*parts, strict=True)]
        of_wanted = joined.pop() if with_llrs else None
        return Decided(joined, of_wanted, fallbacks)
