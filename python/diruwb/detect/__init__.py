# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors: NumPy in, NumPy out."""
