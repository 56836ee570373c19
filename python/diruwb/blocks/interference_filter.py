# SPDX-License-Identifier: GPL-3.0-or-later
"""The interference filter as a block."""

from dataclasses import asdict

from ..model.arrays import Array
from ..model.link import Link
from ..receive.cleaning.filter import InterferenceFilter
from ..receive.cleaning.survey import Survey
from .stream import Chunks, StreamBlock


class interference_filter(StreamBlock):
    """Samples in, and out again without narrow interferers, be they steady or in bursts.

    It adds no delay, and where it finds no interferer it changes no sample. It knows the link's
    own spectral lines, and leaves them. `removed` lists what it has taken out so far. With
    `report`, it prints that list at the end of the run.
    """

    def __init__(self, link: Link | str = "reference", report: bool = False) -> None:
        self._link = link = Link.load(link)
        self._report = report
        self.reset()
        super().__init__("interference_filter", [link.dtype], [link.dtype], long_buffer=True)
        self.keep_tags()

    @property
    def survey(self) -> Survey:
        """The stream's mean spectrum, before and after."""
        return self._filter.survey

    @property
    def removed(self) -> list[dict[str, float]]:
        """For each interferer, the strongest first: centre_hz, width_hz, power_db, time_share."""
        return [asdict(removed) for removed in self.survey.removed]

    def reset(self) -> None:
        self._filter = InterferenceFilter(self._link)

    def process(self, items: Array, ended: bool) -> Chunks:
        yield from self._filter.push(items, ended, self.due, self.paused).pieces

    def end(self) -> None:
        if self._report:
            for removed in self.survey.removed:
                print(f"removed {removed}", flush=True)
