# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors that decide from the samples, which are linear in x."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.arrays import Array, flat, signs
from ..model.encoding import data_from_x, is_chained
from ..model.link import Link
from .llrs import signed, through_chain


class CoherentFeedback:
    """MMSE decision feedback on the outputs of a matched filter, G x + noise.

    `diagonals[k]` is the k-th diagonal of G: the overlaps of waveforms that are k symbols apart.
    Its twin for a stream, in which all symbols have one waveform, is lib/frames/feedback.cc.
    """

    def __init__(self, diagonals: Sequence[Array], noise_variance: float) -> None:
        from scipy.linalg import cholesky_banded  # slow to import

        # In reverse time, so that the factor's rows look back at earlier symbols.
        bands = np.zeros((len(diagonals), len(diagonals[0])))
        for band, diagonal in zip(bands, diagonals, strict=True):
            band[: len(diagonal)] = diagonal[::-1]
        bands[0] += (loading := max(noise_variance, 1e-4 * bands[0].max(), 1e-30))
        self._factor = cholesky_banded(bands, lower=True, check_finite=False)
        self._feedback = (self._factor[1:] / self._factor[0]).T
        self._loading = loading

    @property
    def squared_errors(self) -> Array:
        """The mean square of each soft value's error, while the decisions before it are right."""
        return self._loading / self._factor[0, ::-1] ** 2

    def decide(self, matched: Array) -> Array:
        """Soft values near x, for matched (blocks, symbols).

        The linear estimate's error at a symbol is predicted from its errors at the earlier ones,
        which their decisions reveal. All symbols take that step at once, until none changes. That
        ends where deciding them one by one would, and mostly after two steps.
        """
        from scipy.linalg import cho_solve_banded

        linear = cho_solve_banded((self._factor, True), matched[:, ::-1].T, check_finite=False).T
        soft, (symbols, taps) = linear, self._feedback.shape
        for _ in range(symbols):
            decided = signs(soft)
            errors = np.hstack([(linear - decided)[:, 1:], np.zeros((len(linear), taps))])
            earlier = sliding_window_view(errors, taps, axis=1)[:, :symbols]
            soft = linear + np.einsum("bnk,nk->bn", earlier, self._feedback)
            if np.array_equal(signs(soft), decided):
                break
        return soft[:, ::-1]


class CoherentBlocks:
    """Decides blocks whose samples are x @ waveforms plus noise. A RAKE has no `feedback`."""

    fallbacks = 0  # to SCS, which the other detectors of blocks count

    def __init__(self, link: Link, waveforms: Array, noise_variance: float, feedback: bool) -> None:
        self._link, self._waveforms = link, flat(waveforms)
        gram = self._waveforms[1:] @ self._waveforms.T
        self._fixed, self._energies = gram[:, 0], np.diagonal(gram, 1)
        diagonals = [np.diagonal(gram, k) for k in range(1, len(gram) + 1)]
        self._feedback = CoherentFeedback(diagonals, noise_variance) if feedback else None
        others = np.sum(gram[:, 1:] ** 2, axis=1) / self._energies**2 - 1
        self._variances = (
            self._feedback.squared_errors
            if self._feedback
            else others + noise_variance / self._energies + 1e-6
        )

    def decide(self, samples: Array) -> Array:
        """Soft values whose signs are d, from one block of samples a row."""
        matched = flat(samples) @ self._waveforms[1:].T - self._fixed
        soft = self._feedback.decide(matched) if self._feedback else matched / self._energies
        return data_from_x(self._link, soft)

    def llrs(self, samples: Array, decided: Array) -> Array:
        """(blocks, Nb), from what `decide` took and what it gave."""
        sizes = 2 * np.abs(decided) / self._variances
        return signed(through_chain(sizes) if is_chained(self._link) else sizes, decided)

    own_llrs = llrs  # a decoder gets them as they are
