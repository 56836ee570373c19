# SPDX-License-Identifier: GPL-3.0-or-later
"""Least squares for the response g, from samples whose pulses have known polarities."""

from functools import cached_property, reduce

import numpy as np

from ...model.arrays import Array, flat
from ...model.front_end import convolve_valid
from ...model.link import Link
from ...model.synthesis import echo_symbols, placed_pulses, recent_polarities

_PRECISION = 1e-3
_STEPS = 12  # of conjugate gradients; on pilots each gains about 10 dB


def noise_variance(link: Link, residual: Array) -> float:
    """Of a real sample. It is measured behind the receive filter, where noise counts."""
    filtered = convolve_valid(residual.ravel(), link.filter_taps)
    return float(np.vdot(filtered, filtered).real) / max(1, filtered.size * link.width)


class ResponseFit:
    """Fits `length` samples of g to rows of samples, a symbol period each.

    The polarities `a` begin `echo_symbols` before the first row, so that they hold all pulses
    whose echoes reach it.
    """

    def __init__(self, link: Link, a: Array, length: int) -> None:
        self._link, self._length = link, length
        self._design = recent_polarities(a, echo_symbols(link, length) + 1)

    @cached_property
    def _gram(self) -> Array:
        return self._design.T @ self._design

    def expected(self, g: Array) -> Array:
        """The rows that g gives."""
        return (self._design @ placed_pulses(self._link, g)).view(self._link.dtype)

    def correlation(self, rows: Array) -> Array:
        """The sum over all pulses of the samples from that pulse on, times its polarity."""
        return self._collect(self._design.T @ flat(rows))

    def solve(self, rows: Array, weights: Array | None = None, ridge: float = 0.0) -> Array:
        """The g that fits best, if each row counts with its weight, and `ridge` pulses say 0."""
        from scipy.sparse.linalg import LinearOperator, cg  # slow to import

        link, size = self._link, self._length * self._link.width
        weighted = (self._design if weights is None else self._design * weights[:, None]).T
        gram = self._gram if weights is None else weighted @ self._design

        def normal(g: Array) -> Array:
            placed = placed_pulses(link, flat(g).view(link.dtype))
            return flat(self._collect(gram @ placed)) + np.float32(ridge + 1e-3) * g

        operator = LinearOperator((size, size), normal, dtype=np.float32)
        wanted = flat(self._collect(weighted @ flat(rows)))
        enough = _PRECISION * float(np.linalg.norm(wanted)) + 1e-20
        return flat(cg(operator, wanted, maxiter=_STEPS, atol=enough)[0]).view(link.dtype)

    def _collect(self, placed: Array) -> Array:
        """The transpose of `placed_pulses`."""
        copies = placed.reshape(self._link.pulses, -1).view(self._link.dtype)
        pairs = zip(copies, self._link.edges, strict=False)
        return reduce(np.add, (copy[edge:][: self._length] for copy, edge in pairs))
