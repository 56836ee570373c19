# SPDX-License-Identifier: GPL-3.0-or-later
"""Decision feedback on the Volterra model, as in Witrisal and others (2005), a symbol at a time."""

import numpy as np

from ..errors import InputError
from ..model.arrays import Array
from .forms import Forms
from .problem import Problem


class DecisionFeedback:
    """Decides one symbol after the other, each from its own observations alone.

    What the earlier decisions put into those observations is taken off. The later symbols count
    with their mean, so they stay as interference. The periods of the problem's lead and tail
    belong to no symbol. White observations are weighed against their noise and that interference
    together.
    """

    def __init__(self, problem: Problem) -> None:
        kernels, periods = problem.kernels, problem.symbols + problem.tail
        self._forms = Forms(kernels)
        each, rest = divmod(len(kernels), periods)
        if rest:
            raise InputError(
                f"decision feedback needs as many observations for each of the {periods} "
                f"symbols, in their order, but there are {len(kernels)}"
            )
        self._steps = []
        for n, first in enumerate(range(problem.lead * each, problem.symbols * each, each), 1):
            own, weights = slice(first, first + each), np.eye(each)
            if problem.white:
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
