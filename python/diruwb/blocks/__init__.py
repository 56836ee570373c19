# SPDX-License-Identifier: GPL-3.0-or-later
"""Python and hierarchical blocks: stream plumbing, no mathematics."""

from importlib import import_module

import_module("gnuradio.gr")  # its own import error says more than that of our extension would
