# SPDX-License-Identifier: GPL-3.0-or-later
"""Removing narrow interferers from a stream of samples."""
