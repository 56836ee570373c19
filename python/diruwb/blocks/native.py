# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ blocks."""

from typing import Any

from gnuradio import blocks, gr

from .._blocks import autocorrelator_cf, autocorrelator_ff, receive_filter_cc, receive_filter_ff
from ..model.front_end import FrontEnd

__all__ = ["autocorrelator_cf", "autocorrelator_ff", "receive_filter_cc", "receive_filter_ff"]


def blocks_of(front_end: FrontEnd) -> tuple[Any, Any]:
    """Its Receive Filter and Autocorrelator."""
    link = front_end.link
    real = not link.complex_samples
    correlator = autocorrelator_ff if real else autocorrelator_cf
    choices = front_end.dumps, front_end.reach, front_end.lags_samples
    return (
        (receive_filter_ff if real else receive_filter_cc)(link.filter_taps),
        correlator(link.delays_samples, link.code, link.integration_samples, *choices),
    )


def output_for(graph: Any, correlator: Any, metric: str) -> tuple[Any, int]:
    """The Autocorrelator's port that a metric observes. Its z must lead somewhere in any case."""
    if metric == "symbol":
        return correlator, 0
    graph.connect(correlator, blocks.null_sink(gr.sizeof_float))
    return correlator, 1
