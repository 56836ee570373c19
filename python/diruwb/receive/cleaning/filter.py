# SPDX-License-Identifier: GPL-3.0-or-later
"""The interference filter: notches that come and go with the interferers."""

import math

from ... import _loops
from ...model.arrays import Array
from ...model.link import Link
from ..tape import Items, Tape
from .detection import SEGMENTS, Detector
from .survey import Survey

_BATCH_SAMPLES, _LEAST_BATCH_GROUPS = 1 << 19, 16
_REACH_GROUPS = 2  # on either side of a group, whose samples its output depends on


class InterferenceFilter:
    """Subtracts narrow interferers from a stream. Where there are none, it changes no sample.

    The stream is cut into groups at fixed places, so the output does not depend on how it arrives.
    A group's notches are those found in it, and the cores of those in the groups beside it.
    """

    def __init__(self, link: Link) -> None:
        self._detector = detector = Detector(link)
        self._group = SEGMENTS * detector.size
        self._notch_filter = _loops.NotchFilter(detector.size, SEGMENTS, link.width)
        self._batch_groups = max(_LEAST_BATCH_GROUPS, _BATCH_SAMPLES // self._group)
        self._samples = Tape(link.dtype)
        self._released = 0  # the samples before this one have been handed on
        self.survey = Survey(detector.frequencies)
        self.changed_until = -math.inf  # from this sample on, the output so far is the input

    def learn_signal(self, response: Array, carrier_cycles: float) -> None:
        """Tells the survey how the link's own pulse arrives. The output does not depend on that."""
        self.survey.add_signal(self._detector.own_spectrum(response, carrier_cycles))

    def push(
        self, samples: Items, ended: bool = False, due: bool = False, paused: bool = False
    ) -> Tape:
        """The samples that are final by now. If `due`, it does not wait for a full batch.

        If `paused`, it gives all samples, and takes those that are still to come as zeros.
        """
        stream, group = self._samples, self._group
        stream.forget_before((self._released // group - _REACH_GROUPS) * group)
        stream.append(samples)
        begin = self._released
        end = stream.end if ended or paused else (stream.end // group - _REACH_GROUPS) * group
        output = stream.part(begin, begin)
        if end - begin < (1 if due or ended or paused else self._batch_groups * group):
            return output
        self._released = end
        end_group = -(-end // group)
        # A group that a pause cuts will be looked at again, and only then counts in the survey.
        end_of_whole = end_group if ended else end // group
        for first in range(begin // group, end_group, self._batch_groups):
            last = min(first + self._batch_groups, end_group)
            notches = self._notches(first, last, counted=min(last, end_of_whole))
            low, high = max(begin, first * group), min(end, last * group)
            output.append(self._cleaned(low, high, first, notches))
        return output

    def _cleaned(self, begin: int, end: int, first: int, notches: Array) -> Tape:
        """The samples from `begin` to `end`, less the notches of the groups from `first` on."""
        if not notches.any():
            return self._samples.part(begin, end)
        self.changed_until = end
        cleaned = self._notch_filter.cleaned(self._samples, first, notches)
        return Tape.of(cleaned[begin - first * self._group :][: end - begin])

    def _notches(self, first: int, last: int, counted: int) -> Array:
        """The bins to remove, in the groups from `first` to `last` and in the one after them.

        The groups before `counted` are added to the survey.
        """
        groups = last - first + 3  # with that one, and with a neighbour on either side
        found = self._detector.find(self._samples, first - 1, groups, counted - first)
        powers, cores, skirts = found
        notches = cores[:-2] | skirts[1:-1] | cores[2:]
        new = slice(counted - first)
        self.survey.add(powers[1:][new], skirts[1:][new], notches[new])
        return notches
