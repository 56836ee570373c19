# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ blocks."""

from .._blocks import autocorrelator_cf, autocorrelator_ff, receive_filter_cc, receive_filter_ff

__all__ = ["autocorrelator_cf", "autocorrelator_ff", "receive_filter_cc", "receive_filter_ff"]
