# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate runs, their results, and plots."""
