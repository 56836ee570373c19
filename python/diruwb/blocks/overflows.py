# SPDX-License-Identifier: GPL-3.0-or-later
"""The gaps in what a sink records. A radio states the time anew after it has lost samples."""

from pathlib import Path

from ..errors import InputError
from ..files.output_format import is_sigmf
from ..files.timeline import GAP_END, Capture, Mark, gaps_in_words, rescaled_gap
from ..model.link import Link
from .runtime.base import log
from .runtime.stream import StreamBlock
from .tags import RX_RATE, RX_TIME
from .times import Time, read_time

_RATE_DOUBT = 0.01  # a radio takes the nearest rate that its clock can give
_LONGEST_GAP = 2.0**53  # items; a clock that is set jumps by decades


class Overflows:
    """For a sink whose items last `item_samples` each, and that writes `scale` items for one."""

    def __init__(self, sink: StreamBlock, link: Link, item_samples: int, scale: float = 1) -> None:
        self._sink, self._item_samples, self._scale = sink, item_samples, scale
        self._link_rate = self._rate = link.sample_rate
        self._other_rate: float | None = None
        self._last: tuple[int, Time] | None = None
        self._gaps: list[Capture] = []

    def marks(self, count: int) -> list[Mark]:
        """The gaps before any of the items that the sink has just got."""
        for _, rate in self._sink.number_tags(count, RX_RATE):
            if abs(rate / self._link_rate - 1) < _RATE_DOUBT:
                self._rate = rate
            else:
                self._other_rate = rate
        known = len(self._gaps)
        for tag in self._sink.raw_tags(count, RX_TIME):
            try:
                self._note_time(tag.offset, read_time(RX_TIME, tag.value))
            except InputError as error:
                log.warning("a gap before item %d would go unnoticed: %s", tag.offset, error)
        return [Mark(gap.start, GAP_END, gap.missing) for gap in self._gaps[known:]]

    def _note_time(self, offset: int, time: Time) -> None:
        (earlier, then), self._last = self._last or (offset, time), (offset, time)
        seconds = (time[0] - then[0]) + (time[1] - then[1])
        missing = round(seconds * self._rate / self._item_samples) - (offset - earlier)
        if abs(missing) > 1:  # a tag's place is rounded to an item
            size = max(-_LONGEST_GAP, min(rescaled_gap(missing, self._scale), _LONGEST_GAP))
            self._gaps.append(Capture(round(offset * self._scale), missing=round(size)))

    def warn(self, path: str | Path, item: str) -> None:
        if gaps := gaps_in_words(self._gaps, item):
            unstated = "" if is_sigmf(path) else "; only SigMF can state that"
            log.warning("%s has %s, as the radio's rx_time shows%s", path, gaps, unstated)
        if self._other_rate is not None:
            log.warning(
                f"the radio states {self._other_rate:g} S/s, but {path} takes its samples to "
                f"have the link's {self._link_rate:g}: that is wrong unless they were resampled"
            )
