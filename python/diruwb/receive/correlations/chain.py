# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages of the receiver on y in a row, for a table that never pauses."""

from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from ...detect.method import Method
from ...model.arrays import Array, keep_freed_memory, pushed_through
from ...model.front_end import FrontEnd
from ..frame import Frame
from ..pipeline import through
from ..tape import Items
from .acquisition import RowFinder
from .preamble import RowPreamble
from .receiver import FrameEqualizer, KernelLearner

_BATCH_ROWS, _BATCHES_AHEAD = 8192, 4


class RowChain:
    """It gives what the blocks give, without their tags and copies."""

    def __init__(self, front_end: FrontEnd, method: Method, threads: int) -> None:
        keep_freed_memory()
        self.finder, self._learner = RowFinder(front_end), KernelLearner(front_end)
        self.decoder = FrameEqualizer(front_end, method, threads)
        self._nothing = np.zeros((0, front_end.columns), np.float32)

    def _find(self, y: Array, ended: bool) -> tuple[Items, list[int], bool]:
        return *self.finder.push(y, ended), ended

    def _learn(self, found: tuple[Items, list[int], bool]) -> tuple[Items, list[RowPreamble], bool]:
        return *self._learner.push(*found), found[-1]

    def frames(self, chunks: Iterator[Array]) -> Generator[Frame, None, None]:
        """Yields the frames in a whole table. If reading it fails, those before are not lost."""
        pieces = (y[k : k + _BATCH_ROWS] for y in chunks for k in range(0, len(y), _BATCH_ROWS))
        found = pushed_through(self._find, pieces, self._nothing)
        with closing(through([self._learn], found, _BATCHES_AHEAD)) as batches:
            for batch in batches:
                yield from self.decoder.push(*batch)
