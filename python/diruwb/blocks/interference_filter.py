# SPDX-License-Identifier: GPL-3.0-or-later
"""The interference filter as a block."""

from dataclasses import asdict

from ..model.arrays import Array
from ..model.link import Link
from ..receive.cleaning.filter import InterferenceFilter
from ..receive.cleaning.survey import Survey
from .runtime.stream import Chunks, StreamBlock


class interference_filter(StreamBlock):
    """Removes narrow interferers such as Wi-Fi or a tone, be they steady or in bursts.

    It knows the link's own spectral lines, and leaves them. `removed` lists what it has taken out.

    Input:
        The link's samples.

    Output:
        The same samples, without delay. Where it finds no interferer, it changes none of them.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        report: Whether to print the removed interferers at the end of the run.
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
        """A dictionary for each interferer so far, the strongest first.

        The keys are `centre_hz` and `width_hz`; `power_db`, its power while it was on against that
        of signal and noise; and `time_share`, the part of the stream in which it was on.
        """
        return [asdict(removed) for removed in self.survey.removed]

    def reset(self) -> None:
        self._filter = InterferenceFilter(self._link)

    def process(self, items: Array, ended: bool) -> Chunks:
        yield from self._filter.push(items, ended, self.due, self.paused).pieces

    def end(self) -> None:
        if self._report:
            for removed in self.survey.removed:
                print(f"removed {removed}", flush=True)
