# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading the long lines of y late, so that a row looks no further ahead than the paper's."""

import numpy as np

from ..model.arrays import Array
from ..model.correlation import rows_late
from ..model.front_end import FrontEnd
from .tape import Tape


class RowsInStep:
    """The rows of a tape, with each line so many `rows_late`, and `most_late` at the most."""

    def __init__(self, front_end: FrontEnd, stream: Tape) -> None:
        self._stream, self._late = stream, np.repeat(rows_late(front_end), front_end.dumps)
        self.most_late = int(self._late.max())

    @property
    def begin(self) -> int:
        return self._stream.begin

    @property
    def end(self) -> int:
        return self._stream.end

    def view(self, begin: int, end: int) -> Array:
        rows = self._stream.view(begin - self.most_late, end)
        if not self.most_late:
            return rows
        wanted = np.arange(self.most_late, len(rows))[:, None] - self._late
        return np.take_along_axis(rows, wanted, axis=0)
