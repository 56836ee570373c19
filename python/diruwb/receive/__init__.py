# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames out of a stream: find, estimate or learn, read the header, decide the payload."""
