# SPDX-License-Identifier: GPL-3.0-or-later
"""How near a solver has come to the optimum of the relaxation, judged from its X alone."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from gnuradio.diruwb import _loops
from gnuradio.diruwb.detect.forms import Forms
from gnuradio.diruwb.model.arrays import Array


@dataclass
class Accuracy:
    """A value for each block, in the scale of `Forms`, where a typical wrong bit costs 4."""

    excess: Array  # of the cost over the least one
    gap: Array  # the duality gap: the bound on that excess which X itself proves

    @classmethod
    def joined(cls, parts: Iterable["Accuracy"]) -> "Accuracy":
        return cls(*np.hstack([(part.excess, part.gap) for part in parts]))

    def matches(self, other: "Accuracy") -> bool:
        """Whether it is no worse by either measure, on average and in the worst block."""
        pairs = (self.excess, other.excess), (self.gap, other.gap)
        return all(a.mean() <= b.mean() and a.max() <= b.max() for a, b in pairs)

    def __str__(self) -> str:
        return f"mean true gap {self.gap.mean():.1e}, excess {self.excess.mean():.1e}"


class Judge:
    """For blocks with the same kernels. The interior-point solver finds their least costs."""

    def __init__(self, kernels: Array, z: Array) -> None:
        forms = Forms(kernels)
        self._a, self._o = forms.a.astype(float), forms.normalise(z)
        best = _loops.SparseForms(forms.a, 0, False).relax_exactly(self._o, 0)
        self._least = np.sum(self._residuals(_feasible(best)) ** 2, axis=1)

    def accuracy(self, solutions: Array) -> Accuracy:
        x = _feasible(solutions)
        residuals = self._residuals(x)
        costs = np.sum(residuals**2, axis=1)
        gradient = -np.einsum("bm,mij->bij", residuals, self._a)
        slack = gradient - np.sum(gradient * x, axis=2, keepdims=True) * np.eye(x.shape[1])
        gaps = -x.shape[1] * np.linalg.eigvalsh(slack)[:, 0]
        return Accuracy(costs - self._least, np.minimum(gaps, costs))

    def _residuals(self, x: Array) -> Array:
        return self._o - np.einsum("mij,bij->bm", self._a, x) / 2


def _feasible(solutions: Array) -> Array:
    """Without negative eigenvalues and with a unit diagonal, which SCS meets only roughly."""
    values, vectors = np.linalg.eigh(solutions.astype(float))
    rows = vectors * np.sqrt(np.maximum(values, 0))[:, None]
    rows /= np.linalg.norm(rows, axis=2, keepdims=True)
    return rows @ rows.swapaxes(1, 2)
