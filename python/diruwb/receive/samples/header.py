# SPDX-License-Identifier: GPL-3.0-or-later
"""The header is decided coherently: it then holds far below the level that the payload needs."""

import numpy as np

from ...model.arrays import Array, History, flat
from ...model.encoding import data_from_x, polarities, pulse_owners, to_bits
from ...model.frame import HEADER_SYMBOLS, PILOT_SYMBOLS, Header, pilots
from ...model.link import Link
from ...model.synthesis import PulseTrain
from .estimation import Estimate


def _diagonal_sums(matrix: Array, count: int) -> Array:
    """For each n < count, the sum over k of matrix[n + k, k], as far as the matrix goes."""
    padded = np.pad(matrix, ((0, count + matrix.shape[1]), (0, 0)))
    k = np.arange(matrix.shape[1])
    return padded[np.arange(count)[:, None] + k, k].sum(axis=1)


def read_header(link: Link, stream: History, estimate: Estimate) -> Header | None:
    """The header by linear least squares, which the samples allow: they are linear in x."""
    train = PulseTrain(link, estimate.response.samples)
    unknowns = HEADER_SYMBOLS + train.span  # the payload's first symbols overlap the header
    q, owners = polarities(link, np.ones(unknowns, np.int8)), pulse_owners(link, unknowns)
    known = np.concatenate([pilots(link)[PILOT_SYMBOLS - train.span + 1 :], q * (owners == 0)])
    expected = train.steady(known)
    received = estimate.alignment.read(stream, PILOT_SYMBOLS * link.symbol_samples, len(expected))
    rows = flat(received - expected).reshape(len(q), -1)

    # Each x[n] multiplies the waveform of x[1], n - 1 symbols later and perhaps inverted.
    waveform = flat(train.push((q * (owners == 1))[: train.span + 1])).reshape(train.span + 1, -1)
    overlaps = _diagonal_sums(waveform @ waveform.T, unknowns)
    n = np.arange(unknowns)
    gram = overlaps[np.abs(n[:, None] - n)] + estimate.noise_variance * np.eye(unknowns)
    x = np.linalg.solve(gram, _diagonal_sums(rows @ waveform.T, unknowns)) * q[:-1, 0]
    return Header.from_bits(to_bits(data_from_x(link, x)))
