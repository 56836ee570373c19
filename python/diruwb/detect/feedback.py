# SPDX-License-Identifier: GPL-3.0-or-later
"""Decision feedback on the Volterra model, as in Witrisal and others (2005), a symbol at a time."""

import numpy as np

from ..errors import InputError
from ..model.arrays import Array
from .forms import Forms


class DecisionFeedback:
    """Decides one symbol after the other, each from its own observations alone.

    What the earlier decisions put into those observations is taken off. The later symbols count
    with their mean, so they stay as interference. The observations come symbol by symbol, and
    the first `lead` symbols of them belong to none of the unknown ones. If they are `white`, with
    noise of variance 1, they are weighed against that noise and that interference together.
    """

    def __init__(self, kernels: Array, lead: int = 0, white: bool = False) -> None:
        self._forms = forms = Forms(kernels)
        each, rest = divmod(len(kernels), forms.size - 1)
        if rest:
            raise InputError(
                f"decision feedback needs as many observations for each of the {forms.size - 1} "
                f"symbols, in their order, but there are {len(kernels)}"
            )
        self._steps = []
        for n, first in enumerate(range(lead * each, len(kernels), each), 1):
            own, weights = slice(first, first + each), np.eye(each)
            if white:
                later = 2 * np.tril(kernels[own].astype(float), -1)[:, n + 1 :].reshape(each, -1)
                weights = np.linalg.inv(weights + later @ later.T)
            self._steps.append((n, own, weights))

    def decide(self, observations: Array) -> Array:
        o = self._forms.normalise(observations)
        x = np.ones((len(o), self._forms.size), np.float32)
        soft = np.zeros_like(x)
        for n, own, weights in self._steps:
            # What each x[i] up to x[n] multiplies, given the decisions: (M, blocks, n + 1)
            rows = x[:, :n] @ self._forms.a[own, :n, : n + 1]
            echoes = np.einsum("mbi,bi->bm", rows[..., :n], x[:, :n]) / 2
            soft[:, n] = np.einsum("bm,mb->b", (o[:, own] - echoes) @ weights, rows[..., n])
            x[:, n] = np.where(soft[:, n] < 0, -1, 1)
        return soft[:, 1:]
