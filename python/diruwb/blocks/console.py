# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeping words out of a file that a flowgraph writes to standard output."""

import sys
from pathlib import Path

from .._blocks import log_to_standard_error
from ..files.output import is_standard_output


class Console:
    """Where the sink of that file may print. Make it before the flowgraph starts."""

    def __init__(self, path: str | Path) -> None:
        self._is_taken = is_standard_output(path)
        if self._is_taken:
            log_to_standard_error()

    def print(self, text: str) -> None:
        print(text, file=sys.stderr if self._is_taken else sys.stdout)
