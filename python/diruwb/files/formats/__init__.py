# SPDX-License-Identifier: GPL-3.0-or-later
"""One module for each format of recordings, named *_format.py: see `interface`."""
