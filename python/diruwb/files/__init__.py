# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings, channel files and other files that users bring or keep."""
