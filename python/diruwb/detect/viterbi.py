# SPDX-License-Identifier: GPL-3.0-or-later
"""Sequence detection on the Volterra model: a Viterbi search with per-survivor processing.

A state is the latest `memory` bits, and each survivor's own decisions stand for the earlier ones.
The size of a soft value is how much more the best path costs in which that bit is the other one.
lib/loops/trellis.h has the cost of a path.
"""

import numpy as np

from .. import _loops
from ..model.arrays import Array, excerpt, signs
from .forms import Forms
from .options import Options
from .problem import Problem
from .window import WINDOW_SYMBOLS, Window

# Both are shares of a symbol's energy. The noise is a typical one: a third or three times as
# much changes little, so the search needs to know no level.
_NOISE = 0.15
_NEGLIGIBLE = 1e-4
_AHEAD = 4  # later symbols that a stream's model takes in, for the paths before the main ones


class Viterbi:
    """Decides blocks. With a memory of Nb or more it tries every candidate."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._forms = forms = Forms(problem.kernels)
        memory = options.memory
        energies = np.einsum("mij,mij->j", forms.a, forms.a)[1:]
        weakest = energies.min(where=energies > 0, initial=1)  # nothing dropped may drown it
        negligible = _NEGLIGIBLE * weakest if memory < problem.symbols else 0
        self._basis, a = _fewer_rows(forms.a)
        self._trellis = _loops.Trellis(a, 1, 1, memory, problem.chained, _NOISE, negligible)

    def decide(self, observations: Array) -> Array:
        o = self._forms.normalise(observations)
        return self._trellis.search(o if self._basis is None else o @ self._basis, np.ones(1))


class StreamViterbi:
    """Decides a run of x with one trellis along it, where `SlidingEqualizer` has many windows."""

    step = 1  # so that the decisions that are kept have been followed by all of the last window
    fallbacks = 0

    def __init__(self, window: Window, options: Options, chained: bool) -> None:
        self._model, self._chained = window.steady(_AHEAD), chained
        self._memory = options.memory
        self._forms = Forms(self._model.kernels.values)
        self._unit = self._forms.scale**2 if window.white else 1  # the same for all of a frame
        self.lead_in = self._model.memory + _AHEAD

    def decide(self, observed: Array, starts: Array, x: Array, sizes: Array) -> None:
        begin, end, span = starts[0], starts[-1] + WINDOW_SYMBOLS, self._model.kernels.span
        o = self._forms.normalise(self._model.whitened(observed))
        # `Forms` spreads its scale over the span, though a period brings in only one symbol.
        levels = span * _NOISE, span * _NEGLIGIBLE
        trellis = _loops.Trellis(self._forms.a, len(o), span, self._memory, self._chained, *levels)
        known = np.append(1, excerpt(x, begin - span + 1, begin))
        soft = trellis.search(o.reshape(1, -1), known)[0, : end - begin]
        x[begin:end], sizes[begin:end] = signs(soft), np.abs(soft) * self._unit


def _fewer_rows(a: Array) -> tuple[Array | None, Array]:
    """An orthonormal basis that loses nothing of many observations, and the forms in that basis.

    It has a row for each pair of entries of x, and no row depends on a later pair than its own.
    """
    count, size = a.shape[:2]
    pairs = size * (size - 1) // 2
    if count <= 2 * pairs:
        return None, a
    later, earlier = (entries[::-1] for entries in np.tril_indices(size, -1))
    basis, triangle = np.linalg.qr(a[:, later, earlier])
    fewer = np.zeros((pairs, size, size), np.float32)
    fewer[:, later, earlier] = fewer[:, earlier, later] = triangle
    return basis, fewer
