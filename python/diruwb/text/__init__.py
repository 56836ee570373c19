# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files as people and instruments save them: encodings, tables, and what their columns are."""

import logging

log = logging.getLogger("diruwb")
