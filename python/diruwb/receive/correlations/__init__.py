# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver that sees only the autocorrelator's outputs, and learns its kernels from them."""
