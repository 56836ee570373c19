# SPDX-License-Identifier: GPL-3.0-or-later
"""A link with the same pulse and samples, at another bit rate."""

import logging

import numpy as np

from ..errors import number
from .link import Link
from .link_checks import MAX_SYMBOL_SAMPLES

_UNNOTICED = 1e-3  # a rounding of the bit rate


def at_bit_rate(link: Link, bit_rate: float) -> Link:
    """Its delays are scaled. A window of a symbol or more keeps its overlap, and others stay."""
    rate = link.sample_rate
    asked = number("bit_rate", bit_rate, rate / MAX_SYMBOL_SAMPLES, rate / link.pulses)
    period = round(rate / asked)
    if abs(rate / period / asked - 1) > _UNNOTICED:
        logging.getLogger("diruwb").warning(
            "a symbol lasts whole samples, so %.6g bit/s become %.6g", asked, rate / period
        )
    edges = np.floor(np.array(link.edges) * period / link.symbol_samples + 0.5).astype(int)
    overlap = link.integration_samples - link.symbol_samples
    window = period + overlap if overlap >= 0 else link.integration_samples
    return link.replace(delays_samples=np.diff(edges), integration_samples=window)
