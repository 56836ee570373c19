# SPDX-License-Identifier: GPL-3.0-or-later
"""Sequence detection on the Volterra model: a Viterbi search with per-survivor processing.

A state is the latest `memory` bits, and each survivor's own decisions stand for the earlier ones.
The size of a soft value is how much more the best path costs in which that bit is the other one.
lib/loops/trellis.h has the cost of a path.
"""

import numpy as np

from .. import _loops
from ..model.arrays import Array
from .forms import Forms

# Both are shares of a symbol's energy. The noise is a typical one: a third or three times as
# much changes little, so the search needs to know no level.
_NOISE = 0.15
_NEGLIGIBLE = 1e-4


class Viterbi:
    """Decides blocks. With a memory of Nb or more it tries every candidate."""

    def __init__(self, kernels: Array, memory: int, chained: bool) -> None:
        self._forms = forms = Forms(kernels)
        energies = np.einsum("mij,mij->j", forms.a, forms.a)[1:]
        weakest = energies.min(where=energies > 0, initial=1)  # nothing dropped may drown it
        negligible = _NEGLIGIBLE * weakest if memory < len(energies) else 0
        self._basis, a = _fewer_rows(forms.a)
        self._trellis = _loops.Trellis(a, 1, 1, memory, chained, _NOISE, negligible)

    def decide(self, observations: Array) -> Array:
        o = self._forms.normalise(observations)
        return self._trellis.search(o if self._basis is None else o @ self._basis, np.ones(1))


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
