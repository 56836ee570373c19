# SPDX-License-Identifier: GPL-3.0-or-later
"""From pulse polarities to samples: the sum of a_i[n] g(t - t_i[n]) over all pulses."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Array, flat
from .encoding import polarities, pulse_owners
from .link import Link

_PIECE_SAMPLES = 1 << 19  # that are made at a time


def recent_polarities(a: Array, span: int) -> Array:
    """Row n lists the `span` symbols of a (symbols, Np) that end at n + span - 1, newest first."""
    windows = sliding_window_view(a.astype(np.float32), span, axis=0)  # (n, i, age)
    return np.ascontiguousarray(windows[:, :, ::-1]).reshape(len(windows), -1)


def worst_peak(link: Link, shape: Array) -> float:
    """The largest magnitude that any polarities can give, with each pulse shaped as `shape`."""
    size = np.pad(np.abs(shape), (0, -len(shape) % link.symbol_samples))
    folded = size.reshape(-1, link.symbol_samples).sum(axis=0)
    return float(np.sum([np.roll(folded, edge) for edge in link.edges[:-1]], axis=0).max())


def summable_pulse(link: Link) -> Array:
    """The pulse, rounded so finely that floats hold every sum of overlapping pulses exactly.

    The samples then do not depend on the order of a matrix product, which changes with its size.
    """
    if len(link.pulse) <= min(link.delays_samples):
        return link.pulse
    grid = 2.0 ** (np.ceil(np.log2(1.001 * worst_peak(link, link.pulse))) - 24)
    return (np.rint(link.pulse.astype(float) / grid) * grid).astype(np.float32)


def echo_symbols(link: Link, length: int) -> int:
    """The periods after its own that a symbol reaches, if each pulse lasts so many samples."""
    return link.symbols_in(link.edges[-2] + length) - 1


def placed_pulses(link: Link, shape: Array) -> Array:
    """The matrix that turns a row of `recent_polarities` into a symbol period of floats."""
    span = echo_symbols(link, len(shape)) + 1
    placed = np.zeros((link.pulses, span * link.symbol_samples), link.dtype)
    for row, edge in zip(placed, link.edges, strict=False):
        row[edge:][: len(shape)] = shape
    return flat(placed).reshape(link.pulses * span, -1)


class PulseTrain:
    """Turns a stream of polarities into samples, with each pulse shaped as `shape`.

    The samples of one symbol period are a product of the recent polarities with a fixed matrix.
    """

    def __init__(self, link: Link, shape: Array) -> None:
        self._dtype, self._step = link.dtype, _PIECE_SAMPLES // link.symbol_samples
        self.span = echo_symbols(link, len(shape)) + 1
        self._basis = placed_pulses(link, shape)
        self._recent = np.zeros((self.span - 1, link.pulses), np.int8)

    def steady(self, a: Array) -> Array:
        """The samples of a[span - 1 :], whose echoes all come from symbols in `a`."""
        return (recent_polarities(a, self.span) @ self._basis).ravel().view(self._dtype)

    def push(self, a: Array) -> Array:
        """The samples of the next symbols, a (symbols, Np)."""
        if not len(a):
            return np.zeros(0, self._dtype)
        joined = np.concatenate([self._recent, a])
        self._recent = joined[len(a) :]
        return self.steady(joined)

    def in_pieces(self, a: Array) -> Iterator[Array]:
        """As `push`, in little memory however many the symbols are."""
        return map(self.push, np.split(a, range(self._step, len(a), self._step)))


def block_waveforms(link: Link, shape: Array) -> Array:
    """Row a is what x[a] multiplies in a block's samples, from its first pulse to its last echo.

    `Volterra.waveforms` has only the part that reaches the autocorrelator's windows.
    """
    size, train = link.block_symbols, PulseTrain(link, shape)
    q, owners = polarities(link, np.ones(size, np.int8)), pulse_owners(link, size)
    echoes = ((0, train.span - 1), (0, 0))
    return np.array([train.push(np.pad(q * (owners == a), echoes)) for a in range(size + 1)])


def _first_pulse(link: Link) -> int:
    """The sample at which the first pulse begins, so that its window opens after the lead."""
    opens = link.lead_symbols * link.symbol_samples
    return opens + link.window_lead_samples - link.pulse_reach_samples


class BlockTransmitter:
    """Block mode: each block of data stands in a slot of its own, between lead and guard."""

    def __init__(self, link: Link, pulse: Array | None = None) -> None:
        self._link, self._first = link, _first_pulse(link)
        self._train = PulseTrain(link, link.pulse if pulse is None else pulse)

    def send(self, d: Array) -> Array:
        """The slots for the data d (blocks, Nb), one after the other."""
        link = self._link
        sounding = link.block_symbols + self._train.span  # symbol periods that a block reaches
        a = np.zeros((len(d), sounding, link.pulses), np.int8)
        a[:, : link.block_symbols + 1] = polarities(link, d)
        samples = self._train.push(a.reshape(-1, link.pulses))
        slots = np.zeros((len(d), link.slot_samples), link.dtype)
        length = link.block_symbols * link.symbol_samples + len(link.pulse)
        slots[:, self._first :][:, :length] = samples.reshape(len(d), -1)[:, :length]
        return slots.ravel()


class StreamTransmitter:
    """Symbols back to back. The window of symbol n opens at period `link.lead_symbols` + n.

    `extra_symbols` is the periods that a whole stream lasts longer than its symbols: the lead,
    and the closing pulse with its tail.
    """

    def __init__(self, link: Link, pulse: Array | None = None) -> None:
        pulse = summable_pulse(link) if pulse is None else pulse
        late_pulse = np.pad(pulse, (_first_pulse(link), 0))
        self._link, self._train = link, PulseTrain(link, late_pulse)
        self.extra_symbols = link.symbols_in(len(late_pulse))
        self._polarity = 0  # of the next pulse; 0 before the first symbol

    def send(self, d: Array, ended: bool = False) -> Array:
        """A period of samples for each of the next symbols d, and at the end the extra ones."""
        return self._train.push(self._encoded(d, ended))

    def in_pieces(self, d: Array, ended: bool = False) -> Iterator[Array]:
        """As `send`, without holding all the samples at once."""
        return self._train.in_pieces(self._encoded(d, ended))

    def _encoded(self, d: Array, ended: bool) -> Array:
        if len(d) and not self._polarity:
            self._polarity = 1
        a = self._polarity * polarities(self._link, d)
        if ended and self._polarity:
            self._polarity = 0
            return np.pad(a, ((0, self.extra_symbols - 1), (0, 0)))
        self._polarity = int(a[-1, 0])
        return a[:-1]
