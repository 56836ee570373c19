# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames in y, of whose branches we know neither the gain nor the sign."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.arrays import Array
from ...model.frame import PILOT_SYMBOLS
from ...model.link import Link
from ..search import PilotSearch, pilot_products
from ..tape import Tape

_FALSE_ALARMS = 1e-6  # a symbol of noise, with one dump; the learner drops them
_ECHO_SYMBOLS = 32  # that the pilots may match for, around their strongest path
_BATCH_ROWS = 4096
# The weights of a frame's first symbol periods. They fall, so that the score peaks where it begins.
_PROFILE = np.array([1, 0.9, 0.8, 0.7])


class _Search(PilotSearch):
    """Adds up the energy of the matches, which holds for a branch of either sign."""

    def __init__(self, link: Link, columns: int) -> None:
        from scipy.special import chdtri  # slow to import

        template = pilot_products(link)
        if columns < link.pulses:  # z alone
            template = template @ np.array(link.code, np.float32)[:, None]
            template /= np.sqrt(np.mean(template**2))
        dumps = columns // template.shape[1]
        # Other data move a branch's dumps together, which passes a threshold more often than noise.
        energy = chdtri(columns * len(_PROFILE), _FALSE_ALARMS / dumps**4) * _PROFILE.mean()
        template = np.repeat(template, dumps, axis=1)
        super().__init__(template, float(np.sqrt(energy)), _ECHO_SYMBOLS)

    def _score(self, matches: Array) -> Array:
        energy = np.sum(matches**2, axis=0)
        return np.sqrt(sliding_window_view(energy, len(_PROFILE)) @ _PROFILE / PILOT_SYMBOLS)


class RowFinder:
    """Marks the rows of y at which the strongest paths of a frame begin."""

    def __init__(self, link: Link, columns: int) -> None:
        self._search = _Search(link, columns)
        self._rows = Tape(np.float32, (columns,))
        self._released = 0

    @property
    def threshold(self) -> float:
        return self._search.threshold

    @property
    def best_score(self) -> float:
        return self._search.best_score

    def push(
        self, y: Array, ended: bool = False, due: bool = False, paused: bool = False
    ) -> tuple[Tape, list[int]]:
        """The rows that are searched by now, and the frames found, as `FrameFinder` gives them."""
        stream, search = self._rows, self._search
        stream.forget_before(min(self._released, search.wanted))
        stream.append(y)
        found: list[int] = []
        while search.next < stream.end:
            count = _BATCH_ROWS if ended else min(_BATCH_ROWS, stream.end - search.wanted)
            if count < (1 if due else _BATCH_ROWS):
                break
            rows = stream.view(search.wanted, search.wanted + count)
            found += search.push(rows).keys()
        begin = self._released
        self._released = int(np.clip(stream.end if paused else search.next, begin, stream.end))
        return stream.part(begin, self._released), [p for p in found if p < stream.end]
