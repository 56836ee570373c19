# SPDX-License-Identifier: GPL-3.0-or-later
"""All that deals with GNU Radio's scheduler. It knows none of our blocks."""
