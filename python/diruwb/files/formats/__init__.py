# SPDX-License-Identifier: GPL-3.0-or-later
"""One reader for each format of recordings."""
