# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a frame's signal stops too early. Deciding noise takes many times as long as a signal."""

import numpy as np

from ...learn.kernels import Learned
from ...learn.rounds import Rounds
from ...model.arrays import Array
from ...model.link import Link
from ..frame import FRAME_METHOD

_STEP = 64  # rows whose level is taken together
_FALL, _SILENCE = 10, 1e9  # the variance falls by such a factor, to noise or to nothing
_QUIET_STEPS = 16  # for which it must stay down, since a code bridges shorter dropouts
_SILENT_STEPS = 11  # that the pause in a gap fills
_BY_CHANCE = 0.65  # of one column of noise is explained by the decisions that it has caused


def end_of_signal(link: Link, y: Array, model: Learned) -> int:
    """The rows of y before a gap or a sender's stop; all, if there is neither."""
    steps = len(y) // _STEP
    levels = _variances(y[: steps * _STEP].reshape(steps, _STEP, y.shape[1]))
    lowest = np.minimum.accumulate(levels)  # so that the end of a burst is no fall
    # The step before each of these may hold the fall itself.
    for step in 2 + np.flatnonzero(levels[2:-2] < lowest[:-4] / _FALL):
        before, quiet = lowest[step - 2], levels[step : step + _QUIET_STEPS]
        if quiet[:_SILENT_STEPS].max() < before / _SILENCE:
            return int(step) * _STEP
        if quiet.max() < before / _FALL:
            rows = y[step * _STEP :][: len(quiet) * _STEP]
            gain = np.sqrt(levels[0] / quiet.mean())
            if not _holds_data(link, gain * (rows - rows.mean(axis=0)), model):
                return int(step) * _STEP
    return len(y)


def _variances(steps: Array) -> Array:
    """For each of the steps (steps, rows, columns), the sum of its columns' variances."""
    centred = steps - np.full((1, _STEP), 1 / _STEP, np.float32) @ steps
    return np.einsum("snj,snj->s", centred, centred) / _STEP


def _holds_data(link: Link, y: Array, model: Learned) -> bool:
    """Tells a signal whose gain was turned down from none."""
    rounds = Rounds(link, y, np.zeros(0, np.uint8), model.centred(y), FRAME_METHOD)
    rounds.open(len(y))
    rounds.revise(0)
    halfway = (_BY_CHANCE / y.shape[1] + model.explained.mean()) / 2
    return bool(rounds.model.explained.mean() > halfway)
