# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding the gain between a model and observations that come in another unit."""

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Array, signs
from ..model.volterra import Volterra
from .block import BlockEqualizer
from .method import Method

# A search starts from these multiples of the gain that would explain the power, since noise and
# data that are not random mislead that one.
_STARTS = (0.5, 0.7, 1.0, 1.4)
_MOST_ROUNDS = 8
_CONVERGED = 0.01  # a change of the gain, as a part of it
_CHANCE_OBSERVATIONS = 30  # on so few, a wrong gain can fit twice as well by chance
_MOST_CHANCE = 3  # however few they are
_USUAL_RANK = 0.7  # the quantile of the blocks' sizes that counts as their usual one
_WILD = 5  # a block that is so many times larger or smaller is left out
_SAME_SIZE = 1.25  # blocks that have grown or shrunk by more begin a new search
_GROSS = 2  # a gain beyond this factor is taken if signal and noise have both changed by it
_ALIKE = (0.9, 1.4)  # the signal's gain against that of all; decisions also fit a little noise
_LEAST_ENERGY = 2  # of a symbol in white noise; decisions on interference alone can fit half that


class Fitter:
    """Compares blocks through one channel with the model of their own decisions."""

    def __init__(self, model: Volterra, noise_variance: float) -> None:
        self._equalizer = BlockEqualizer(model, noise_variance, Method(rounding="refined"))
        self._kernels = k = self._equalizer.kernels.astype(float)
        # The mean of (x' K x)^2 over all x, summed over a block's observations.
        diagonals = k.diagonal(0, 1, 2)
        self.energy = float(
            np.sum(diagonals.sum(1) ** 2) + 2 * (np.sum(k**2) - np.sum(diagonals**2))
        )

    @property
    def stands_out(self) -> bool:
        """Whether `weigh` gives noise of variance 1, and a signal that can be told from it."""
        symbols = self._kernels.shape[1] - 1
        return self._equalizer.whitener is not None and self.energy > _LEAST_ENERGY * symbols

    def weigh(self, observed: Array) -> Array:
        return self._equalizer.weigh(observed.astype(float))

    def nearest(self, o: Array) -> Array:
        """The noise-free observations of the decisions on weighed observations."""
        x = np.insert(signs(self._equalizer.detector.decide(o)), 0, 1, axis=1)
        return np.einsum("mbi,bi->bm", x @ self._kernels, x)


class _Evidence:
    """The blocks that can tell the gain: neither the silent nor the wild ones."""

    def __init__(self, runs: Sequence[tuple[Fitter, Array]]) -> None:
        weighed = [(fitter, fitter.weigh(observed)) for fitter, observed in runs]
        sizes = [np.sqrt(np.sum(o**2, axis=1) / (fitter.energy or np.inf)) for fitter, o in weighed]
        heard = np.concatenate([size[size > 0] for size in sizes])
        self.size = float(np.quantile(heard, _USUAL_RANK, method="lower")) if len(heard) else 0.0
        self._runs = [
            (fitter, o[(self.size / _WILD < size) & (size <= _WILD * self.size)])
            for (fitter, o), size in zip(weighed, sizes, strict=True)
        ]
        self._o = np.concatenate([o for _, o in self._runs]).ravel()
        self.count = len(self._o)

    def fit(self, gain: float) -> tuple[float, float]:
        """The squared error of the decisions at that gain, and the gain that fits those best."""
        model = np.concatenate([fitter.nearest(o / gain) for fitter, o in self._runs]).ravel()
        better = float(self._o @ model / (model @ model or np.inf))
        return float(np.sum((self._o - gain * model) ** 2)), better if better > 0 else gain

    def is_amplified_by(self, gain: float) -> bool:
        """Whether that gain is far from 1, and also explains the power of signal and noise.

        Interference adds power, but no signal.
        """
        if not all(fitter.stands_out for fitter, _ in self._runs):
            return False
        expected = sum(len(o) * fitter.energy + o.size for fitter, o in self._runs)
        of_all = float(np.sqrt(self._o @ self._o / expected))
        return max(of_all, 1 / of_all) > _GROSS and _ALIKE[0] < gain / of_all < _ALIKE[1]

    def descend(self, gain: float) -> tuple[float, float]:
        """Decides and fits in turn; returns the error and the gain at which that ends."""
        for _ in range(_MOST_ROUNDS):
            before, gain = gain, self.fit(gain)[1]
            if abs(gain / before - 1) < _CONVERGED:
                break
        return self.fit(gain)[0], gain


class Level:
    """The gain of a stream of blocks. It is 1 until the blocks show that it is not."""

    def __init__(self) -> None:
        self.gain = 1.0
        self._size_at_search = 1.0  # while the blocks keep this size, the gain is only followed

    def update(
        self, runs: Sequence[tuple[Fitter, Array]], trust: float, knows_noise: bool = False
    ) -> None:
        """Takes another gain if its squared error on these blocks is `trust` times smaller.

        In strong noise no gain fits that much better. If it `knows_noise`, the power tells too.
        """
        evidence = _Evidence(runs)
        if not evidence.size:
            return
        error, nearby = evidence.fit(self.gain)
        if not 1 / _SAME_SIZE < self._size_at_search / evidence.size < _SAME_SIZE:
            self._size_at_search = evidence.size
            least, best = min(evidence.descend(evidence.size * start) for start in _STARTS)
        elif abs(nearby / self.gain - 1) > _CONVERGED:
            least, best = evidence.descend(nearby)
        else:
            return
        chance = min(_MOST_CHANCE, 1 + _CHANCE_OBSERVATIONS / evidence.count)
        if trust * chance * least < error or (knows_noise and evidence.is_amplified_by(best)):
            self.gain = best
