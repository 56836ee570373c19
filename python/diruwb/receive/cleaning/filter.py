# SPDX-License-Identifier: GPL-3.0-or-later
"""The interference filter: notches that come and go with the interferers."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.arrays import Array
from ...model.link import Link
from ..tape import Items, Tape
from .detection import SEGMENTS, Detector
from .survey import Survey

_BATCH_SAMPLES = 1 << 19


class InterferenceFilter:
    """Subtracts narrow interferers from a stream. Where there are none, it changes no sample.

    The stream is cut into groups at fixed places, so the output does not depend on how it arrives.
    A group's notches are those found in it, and the cores of those in the groups beside it.
    """

    def __init__(self, link: Link) -> None:
        self._detector = detector = Detector(link)
        self._group = SEGMENTS * detector.size
        self._batch_groups = max(16, _BATCH_SAMPLES // self._group)
        self._samples = Tape(link.dtype)
        self._released = 0
        self.survey = Survey(detector.frequencies)

    def push(
        self, samples: Items, ended: bool = False, due: bool = False, paused: bool = False
    ) -> Tape:
        """The samples that are final by now. If `due`, it does not wait for a full batch.

        If `paused`, it gives all samples, and takes those that are still to come as zeros.
        """
        stream, group = self._samples, self._group
        stream.forget_before((self._released // group - 2) * group)
        stream.append(samples)
        begin = self._released
        end = stream.end if ended or paused else (stream.end // group - 2) * group
        output = stream.part(begin, begin)
        if end - begin < (1 if due or ended or paused else self._batch_groups * group):
            return output
        self._released = end
        for first in range(begin // group, -(-end // group), self._batch_groups):
            last = min(first + self._batch_groups, -(-end // group))
            notches = self._notches(first, last, counted=last if ended else min(last, end // group))
            low, high = max(begin, first * group), min(end, last * group)
            if notches.any():
                found = self._interference(first, notches)[low - first * group :]
                output.append(Tape.of(stream.view(low, high) - found[: high - low]))
            else:
                output.append(stream.part(low, high))
        return output

    def _notches(self, first: int, last: int, counted: int) -> Array:
        """The bins to remove, in the groups from `first` to `last` and in the one after them."""
        found = self._detector.find(self._samples, first - 1, last - first + 3, counted - first)
        powers, cores, skirts = found
        notches = cores[:-2] | skirts[1:-1] | cores[2:]
        new = slice(counted - first)
        self.survey.add(powers[1:][new], skirts[1:][new], notches[new])
        return notches

    def _interference(self, first: int, notches: Array) -> Array:
        """What those notches hold of the samples from the group `first` on."""
        detector, hop, groups = self._detector, self._detector.size // 2, len(notches) - 1
        begin = first * self._group - hop
        samples = self._samples.view(begin, begin + groups * self._group + 2 * hop)
        segments = sliding_window_view(samples, detector.size)[::hop]
        masks = np.repeat(notches, 2 * SEGMENTS, axis=0)[: len(segments)]
        with np.errstate(all="ignore"):
            parts = detector.restore(detector.transform(segments) * masks)
            parts[~np.isfinite(parts.sum(axis=1))] = 0
        return (parts[:-1, hop:] + parts[1:, :hop]).ravel()  # the windows add up to 1
