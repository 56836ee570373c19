# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames in y, of whose branches we know neither the gain nor the sign."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.arrays import Array
from ...model.front_end import FrontEnd
from ..search import PilotFinder, PilotSearch, pilot_products
from ..tape import Tape

_FALSE_ALARMS = 1e-6  # for each symbol of noise, with one dump; the learner drops them
_ECHO_SYMBOLS = 32  # echoes may match the pilots for so long, and count as the same frame
_BATCH_ROWS = 4096
# The weights of a frame's first symbol periods. They fall, so that the score peaks where it begins.
_PROFILE = np.array([1, 0.9, 0.8, 0.7])


def _template(front_end: FrontEnd) -> Array:
    """What the pilots give each column without echoes."""
    template = pilot_products(front_end)
    if front_end.metric == "symbol":
        return template @ np.array(front_end.weights, np.float32)[:, None]
    return template.repeat(front_end.dumps, axis=1)


def _threshold(columns: int, dumps: int) -> float:
    """The score that noise seldom passes. Its square is nearly a chi-squared variable."""
    from scipy.special import chdtri  # slow to import

    # Other data move a branch's dumps together, which passes a threshold more often than noise.
    false_alarms = _FALSE_ALARMS / dumps**4
    return float(np.sqrt(chdtri(columns * len(_PROFILE), false_alarms) * _PROFILE.mean()))


class _Search(PilotSearch):
    """Adds up the energy of the matches, which holds for a branch of either sign."""

    def __init__(self, front_end: FrontEnd) -> None:
        template = _template(front_end)
        telling = int(template.any(axis=0).sum())  # the columns that show the pilots
        super().__init__(template, _threshold(telling, front_end.dumps), _ECHO_SYMBOLS)
        self._in_noise = np.sum(template**2) / telling  # the variance of a match

    def _score(self, matches: Array) -> Array:
        energy = np.sum(matches**2, axis=0)
        return np.sqrt(sliding_window_view(energy, len(_PROFILE)) @ _PROFILE / self._in_noise)


class RowFinder(PilotFinder):
    """Marks the rows of y at which the strongest paths of a frame begin."""

    def __init__(self, front_end: FrontEnd) -> None:
        search = _Search(front_end)
        super().__init__(search, Tape(np.float32, (front_end.columns,)), 1, search.threshold)

    def _first_needed(self) -> int:
        return self._search.wanted

    def _search_batch(self, ended: bool, due: bool) -> list[int] | None:
        begin = self._search.wanted
        count = _BATCH_ROWS if ended else min(_BATCH_ROWS, self._stream.end - begin)
        if count < (1 if due else _BATCH_ROWS):
            return None
        return list(self._search.push(self._stream.view(begin, begin + count)))
