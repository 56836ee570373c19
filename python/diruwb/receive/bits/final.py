# SPDX-License-Identifier: GPL-3.0-or-later
"""The last word on symbols that a search has decided: that of the detector which was asked for."""

from collections.abc import Iterable

import numpy as np

from ...detect.llrs import signed
from ...detect.method import Method
from ...detect.options import DEFAULT_MEMORY
from ...learn.deciding import SILENT
from ...learn.stretch import Stretch
from ...learn.tracking import SEGMENT, Tracked
from ...model.arrays import Array, signs
from ...model.stream_kernels import WhiteModel

_RUN = 16  # symbols between two looks for a run of wrong decisions
_CLEAR = 6  # an LLR from which all detectors that seek the likeliest bits find the same


def by_method(
    method: Method, white: WhiteModel, stretch: Stretch, own: range, latest: Array
) -> tuple[Stretch, Array]:
    """The method's decisions and soft values, after its own `latest` ones.

    Its feedback can hold it in a run of wrong ones. There it begins again from the search's past.
    """
    scouted, locked = stretch.d, stretch.locked
    final = stretch.with_symbols(scouted)
    final.d[own.start - SILENT : own.start] = latest
    sizes = final.decide(white, own, method)
    for begin in own[::_RUN]:
        run, rest = slice(begin, begin + 2 * _RUN), range(begin, own.stop)
        if locked[begin] and final.d[run] @ scouted[run] < 0:
            again = stretch.with_symbols(scouted)
            sizes[begin - own.start :] = again.decide(white, rest, method)
            final.d[rest] = again.d[rest]
    return final, sizes * final.d[own]


class Stride:
    """The method's values for tracked segments. It keeps what it needs to give them later."""

    def __init__(self, method: Method, tracked: Tracked, chained: bool, latest: Array) -> None:
        self._method, self._tracked, self._chained, self._latest = method, tracked, chained, latest

    def soft(self) -> Array:
        return self._values(range(len(self._tracked.segments)))

    def llrs(self) -> Array:
        method, llrs = self._method, self._tracked.llrs
        if not seeks_likeliest(method):
            soft = self.soft()
            return signed(np.abs(soft if method.own_llrs else llrs), soft)
        if not len(doubts := np.flatnonzero(np.abs(llrs) < _CLEAR)):
            return llrs
        return signed(np.abs(llrs), self._values(np.unique(doubts // SEGMENT)))

    def _values(self, segments: Iterable[int]) -> Array:
        """The method's soft values in those segments, and the tracker's LLRs in the others."""
        tracked = self._tracked
        stretch = Stretch(tracked.y, tracked.d, self._chained)
        stretch.evidence = tracked.evidence
        values = np.concatenate([self._latest, tracked.llrs], dtype=np.float32)
        for number in segments:
            white, own = tracked.hypothesis(number).model.whitened(), tracked.segments[number]
            before, soft = np.split(values[number * SEGMENT :][: SILENT + SEGMENT], [SILENT])
            soft[:] = by_method(self._method, white, stretch, own, signs(before))[1]
        return values[SILENT:]


def seeks_likeliest(method: Method) -> bool:
    """Whether it errs only where the bits are in doubt. Others make errors of their own."""
    if method.detector == "sdp":
        return method.rounding != "sign" and method.solver == "native"
    is_long_search = method.detector == "viterbi" and method.memory >= DEFAULT_MEMORY
    return is_long_search or method.detector == "exhaustive"
