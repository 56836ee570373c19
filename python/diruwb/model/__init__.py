# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal model: link, pulses, channels, Volterra kernels and frames. No GNU Radio here."""
