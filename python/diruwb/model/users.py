# SPDX-License-Identifier: GPL-3.0-or-later
"""Other users in the Volterra model: their symbols are more entries of x."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from .arrays import Array, flat
from .correlation import covariance_of_z, samples_needed
from .encoding import is_chained
from .filtering import margin
from .front_end import MAX_LINES, FrontEnd, Line
from .link import Link
from .noise import Covariance
from .response import Response
from .volterra import MAX_MODEL_FLOATS, Volterra, model_floats, symbol_waveforms

# Energies in a block's samples, in the unit of a pulse of the weakest user whose bits are wanted
LEAST_DECIDED = 0.2  # a weaker entry of x counts as noise
MOST_LEFT_OUT = 0.01  # the weakest entries of a user are left out, as far as they add up to this
SPARE_UNKNOWNS = 20  # beyond one an observation; more make fewer errors if they count as noise
_COVARIANCE_WAVEFORMS = 24  # more would take longer, and save hardly an error


@dataclass(frozen=True, eq=False)
class User:
    """Another user as a receiver hears it. It sends without pause."""

    link: Link
    response: Response
    start: int  # the sample, within its first period, at which the window of its symbol 0 opens

    def seen_from(self, sample: int) -> "User":
        """The same user, with samples and symbols counted from there."""
        return replace(self, start=(self.start - sample) % self.link.symbol_samples)

    def next_symbols(self, samples: Array) -> Array:
        """The numbers that the symbol 0 of `seen_from` has here."""
        return -((self.start - samples) // self.link.symbol_samples)


@dataclass(frozen=True, init=False)
class BaseStation(FrontEnd):
    """A front end that also has the lines of other users' links, with its own dumps and reach.

    Their windows keep its period and length. They open with a user's pulses if those keep step.
    """

    every_line: tuple[Line, ...]

    def __init__(self, own: FrontEnd, users: Sequence[User]) -> None:
        lines = {(line.lag, line.start): line for line in own.lines}
        for user in users:
            late = user.start if user.link.symbol_samples == own.link.symbol_samples else 0
            for lag, start, *_ in FrontEnd(user.link, reach=own.reach).lines:
                lines.setdefault((lag, late + start), Line(lag, late + start, 0, 0))
        if len(lines) > MAX_LINES:
            raise InputError(
                f"the links of these {1 + len(users)} users have {len(lines)} lines, and a front "
                f"end has at most {MAX_LINES}: use fewer users, less reach, or the joint mode own"
            )
        vars(self).update(every_line=tuple(lines.values()))
        super().__init__(own.link, **own.describe())

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        return self.every_line


def observed_symbols(front_end: FrontEnd, other: Link) -> int:
    """How many of another user's symbols, from its symbol 0 on, a block always shows in full."""
    link = front_end.link
    if isinstance(front_end, BaseStation) and other.symbol_samples == link.symbol_samples:
        return link.block_symbols
    return max(1, link.block_symbols * link.symbol_samples // other.symbol_samples - 1)


class _Entries:
    """The entries of a user's own x that may reach a block, with a waveform for each.

    The first is its constant, or the start of its chain. Its sign is as unknown as the others'.
    """

    def __init__(self, user: User, front_end: FrontEnd, wanted: bool, users: int) -> None:
        link, g = user.link, user.response
        length = samples_needed(front_end, front_end.block_rows)
        first = margin(front_end.link) + user.start - g.origin
        past = max(0, link.symbols_in(first + len(g.samples)))
        first -= past * link.symbol_samples
        self.chained = is_chained(link)
        self.bits = past + 1 + np.arange(observed_symbols(front_end, link) if wanted else 0)
        symbols = max(link.symbols_in(length - first), past + len(self.bits))
        _check_size(users * symbols * length * link.width)
        self._waveforms = symbol_waveforms(link, g.samples, symbols, first, length)
        floats = flat(self._waveforms)
        self.energies = np.einsum("at,at->a", floats, floats).astype(float)
        if wanted:  # its bits are decided however weak they are, and so is their first partner
            self.energies[self.bits] = self.energies[past if self.chained else 0] = np.inf

    def split(self, least_decided: float, most_left_out: float) -> tuple[Array, Array, Array]:
        """Which entries are decided, their waveforms, and those of the ones that count as noise."""
        rising = np.argsort(self.energies)
        decided = self.energies > least_decided
        weak = rising[(np.cumsum(self.energies[rising]) > most_left_out) & ~decided[rising]]
        return decided, self._waveforms[decided], self._waveforms[weak]


class JointVolterra(Volterra):
    """The model of a block among other users, whose starts count from its first window.

    x holds the block's own entries, and then the stronger ones of each user: at most
    `most_unknowns` besides the constant. The waveforms go on with the weaker ones, which are noise.
    `bits` has the entries of the block's bits, and with `everyone` those of each other user.
    """

    partners: Array

    def __init__(
        self,
        front_end: FrontEnd,
        response: Response,
        users: Sequence[User],
        everyone: bool = False,
        most_unknowns: int | None = None,
    ) -> None:
        super().__init__(front_end, response)
        others = [_Entries(user, front_end, everyone, len(users)) for user in users]
        wanted = [response, *(user.response for user in users if everyone)]
        unit = min(g.energy for g in wanted)
        least = LEAST_DECIDED * unit
        if not everyone:
            bearable = front_end.block_rows * front_end.columns + SPARE_UNKNOWNS
            most_unknowns = min(most_unknowns or bearable, bearable)
        if most_unknowns:  # the strongest entry that finds no place sets the threshold
            falling = np.sort(np.concatenate([other.energies for other in others]))[::-1]
            least = falling[most_unknowns - self.symbols :].max(initial=least)

        strong, weak = [Volterra(front_end, response).waveforms], []
        partners = _partners(0, 1 + self.symbols, is_chained(self.link))
        self.bits = [np.arange(1, len(partners))]
        for other in others:
            decided, its_strong, its_weak = other.split(least, MOST_LEFT_OUT * unit)
            if everyone:
                self.bits.append(len(partners) + np.cumsum(decided)[other.bits] - 1)
            partners += _partners(len(partners), len(its_strong), other.chained)
            strong.append(its_strong)
            weak.append(its_weak)
        _check_size(model_floats(front_end, sum(map(len, strong + weak))))
        self.partners, self.waveforms = np.array(partners), np.concatenate(strong + weak)

    def _of_x(self, kernels: Array) -> Array:
        size = len(self.partners)
        strong = kernels[..., :size, :size].copy()
        strong[..., 0, 0] += np.trace(kernels[..., size:, size:], axis1=-2, axis2=-1)
        return strong

    @cached_property
    def covariance(self) -> Covariance:
        """Averaged over fewer data: waveforms that lie far apart in x keep the same sign."""
        count = min(len(self.filtered), _COVARIANCE_WAVEFORMS)
        sums = np.array([self.filtered[k::count].sum(axis=0) for k in range(count)])
        return Covariance(self.front_end, sums, len(self.observed))

    @cached_property
    def _weak_covariance(self) -> Array:
        """That of the terms of y which hold a weak entry. No two such terms are correlated."""
        size = len(self.partners)
        terms = self.pulse_kernels[:, :, size:].astype(float)
        terms[..., size:] *= np.tri(terms.shape[2], k=-1)
        terms = terms.reshape(len(self.observed) * self.front_end.y_columns, -1)
        return np.asarray(4 * (terms @ terms.T))

    def covariance_of(self, metric: str, noise_variance: float) -> Array:
        of_y = super().covariance_of("pulse", noise_variance) + self._weak_covariance
        return of_y if metric == "pulse" else covariance_of_z(self.front_end, of_y)


def _partners(first: int, count: int, chained: bool) -> list[int]:
    """Those of one user's entries of x. The first has no bit, and is read against the constant."""
    later = range(first, first + count - 1) if chained else [first] * (count - 1)
    return [0, *later][:count]


def _check_size(floats: int) -> None:
    if floats > MAX_MODEL_FLOATS:
        raise InputError(
            f"the joint model of these users holds {floats:.2g} numbers and the limit is "
            f"{MAX_MODEL_FLOATS:.0g}: use fewer users, lines or dumps, or shorter blocks"
        )
