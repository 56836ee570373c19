# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's stages on a recording, each in a thread of its own.

They give what their blocks give. But here no sample is copied from one stage to the next, which
takes half of a flowgraph's time on a link that has many samples a symbol.
"""

from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from typing import TypeVar

import numpy as np

from ...detect.method import Method
from ...model.arrays import Array
from ...model.link import Link
from ..cleaning.filter import InterferenceFilter
from ..frame import Frame
from ..tape import Tape
from ..threads import ahead
from .acquisition import FrameFinder
from .receiver import FrameDecoder, Synchroniser

T = TypeVar("T")


class Chain:
    """Serves one stream. `cleans` puts the interference filter first."""

    def __init__(self, link: Link, method: Method, threads: int, cleans: bool) -> None:
        self._link = link
        self.filter = InterferenceFilter(link) if cleans else None
        self.finder, self._synchroniser = FrameFinder(link), Synchroniser(link)
        self.decoder = FrameDecoder(link, method, threads)

    def frames(self, chunks: Iterable[Array]) -> Generator[Frame, None, None]:
        """The frames in arrays that nobody changes. If those fail, the frames before come first."""
        failures: list[Exception] = []
        with ExitStack() as threads:

            def stage(steps: Iterator[T]) -> Iterator[T]:
                return threads.enter_context(closing(ahead(steps)))

            steps = stage(self._read(chunks, failures))
            if cleaner := self.filter:
                steps = stage((cleaner.push(tape, ended), ended) for tape, ended in steps)
            found = stage((*self.finder.push(tape, ended), ended) for tape, ended in steps)
            locked = stage((*self._synchroniser.push(*step), step[-1]) for step in found)
            for step in locked:
                yield from self.decoder.push(*step)
        if failures:
            raise failures[0]

    def _read(
        self, chunks: Iterable[Array], failures: list[Exception]
    ) -> Iterator[tuple[Tape, bool]]:
        """The chunks, and whether the stream has ended."""
        try:
            for chunk in chunks:
                yield Tape.of(chunk), False
        except Exception as error:
            failures.append(error)
        yield Tape.of(np.zeros(0, self._link.dtype)), True
