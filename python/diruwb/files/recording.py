# SPDX-License-Identifier: GPL-3.0-or-later
"""What all readers of recordings give."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..emulate.movement import MOST_SOUND_RATE
from ..errors import InputError, printable
from ..model.arrays import Array
from ..model.link import PRESETS, Link
from ..text import log as log
from .datatype import Datatype
from .mixing import from_real, mixed_down
from .part import Part
from .resampling import MAX_RESAMPLING_RATIO, enough_rate, how_to_slow, resampled
from .timeline import PAUSE_SYMBOLS, Capture, Timeline, by_capture, first_frequency

CORRELATIONS_KEY = "diruwb:correlations"  # in SigMF
_LEAST_LIKELY_RATE = 1e3

Offsets = dict[float | None, float]  # where the signal lies in the captures of each frequency


@dataclass
class Recording:
    """One signal of a file. `chunks()` streams its samples; a pipe can do so only once."""

    name: str
    format: str
    chunks: Callable[[], Iterator[Array]]
    is_complex: bool
    sample_rate: float | None = None
    datatype: Datatype | None = None  # None for text
    signals: Sequence[str] = ("1",)
    signal: int = 0
    link: Link | None = None  # if the file states it
    paths: Sequence[Path] = ()  # the files that are read; none for a pipe
    metadata: dict[str, Any] = field(default_factory=dict)  # SigMF's
    rows: Callable[[], Iterator[Array]] | None = None  # SigMF's signals side by side
    centre_hz: float | None = None  # the frequency that the radio was tuned to, if stated
    captures: Sequence[Capture] = ()  # in order, if the file tells of gaps or of its tuning
    offsets_hz: Offsets = field(default_factory=dict)  # from which `at_link_rate` mixes down
    start: int = 0  # the sample of the file with which `chunks` begins
    whole: "Recording | None" = None  # if this is a part of it

    @property
    def holds_correlations(self) -> bool:
        """Whether the file says that its signals are y."""
        return CORRELATIONS_KEY in self.metadata.get("global", {})

    def offset_in(self, capture: Capture) -> float:
        """Where the signal lies in that capture, in Hz."""
        return self.offsets_hz.get(capture.centre_hz, 0.0)

    def lacks_offset(self, link: Link) -> bool:
        return link.complex_samples and not self.is_complex and not any(self.offsets_hz.values())

    def cut(self, part: Part) -> "Recording":
        """That part alone. Positions still count from the file's start."""
        return replace(
            self,
            chunks=lambda: part.cut(self.chunks(), self.name),
            captures=part.among(self.parts),
            start=part.start,
            whole=self,
        )

    def check(self, link: Link) -> float:
        """The sample rate, if this recording gives the link's samples."""
        rate = self.checked_rate(link)
        if self.lacks_offset(link):
            raise InputError(
                f"{self.name} holds real samples, but the link needs complex ones: choose a real "
                "link with --link, or give 'rx', 'bits' or 'correlate' the carrier as --offset-hz"
            )
        return rate

    def checked_rate(self, link: Link) -> float:
        """The sample rate, if this recording can hold the link's signal at some offset."""
        rate = self.sample_rate
        if self.holds_correlations:
            raise InputError(
                f"{self.name} holds an autocorrelator's outputs and no samples: 'diruwb rx' and "
                "the Correlation Source read it"
            )
        if rate is None:
            may_be_table = not self.is_complex and (self.rows or self.format in ("CSV", "npy"))
            other = ", or to 'diruwb rx' --correlations if it holds an autocorrelator's outputs"
            raise InputError(
                f"{self.name} does not state its sample rate: give --sample-rate"
                + other * bool(may_be_table)
            )
        if self.is_complex and not link.complex_samples:
            raise InputError(
                f"{self.name} holds complex samples, but the link needs real ones: choose a "
                "complex link with --link"
            )
        if rate < link.least_sample_rate:
            raise InputError(
                f"the sample rate of {self.name}, {rate:g} S/s, is too low for the link, whose "
                f"pulse needs {link.least_sample_rate:.3g} S/s; {self._advice(link, rate)}"
            )
        if rate > MAX_RESAMPLING_RATIO * link.sample_rate:
            raise InputError(
                f"{self.name} is sampled at {rate:g} S/s and the link at {link.sample_rate:g}: "
                f"the limit of resampling is {MAX_RESAMPLING_RATIO} to 1"
            )
        return rate

    def _advice(self, link: Link, rate: float) -> str:
        """What helps where the rate is too low."""
        audio, faster = PRESETS["audio"], f"record at {enough_rate(link)} or more"
        if rate < _LEAST_LIKELY_RATE:
            return "if that rate comes of times in another unit, give --sample-rate"
        if self.is_complex or rate >= MOST_SOUND_RATE:
            return f"{faster}, or if the link itself ran slower, {how_to_slow(link, rate)}"
        if link.sample_rate < MOST_SOUND_RATE:
            return faster
        if rate < audio.least_sample_rate:
            return f"if it is sound, record at {enough_rate(audio)} or more, and give --link audio"
        return "if it is sound, give --link audio"

    @property
    def parts(self) -> Sequence[Capture]:
        """The captures; a file that has none is one."""
        return self.captures or [Capture(0, self.centre_hz)]

    def tuned(self, link: Link) -> Link:
        """The link with the signal's frequency as its carrier, in place of the preset's."""
        centre_hz = first_frequency(self._mixed_parts())
        if has_presets_carrier(link) and centre_hz and centre_hz > 0:
            return link.replace(carrier_hz=centre_hz)
        return link

    def _mixed_parts(self) -> list[Capture]:
        """The captures, each with the frequency that mixing brings to its centre."""
        return [
            Capture(start, None if hz is None else hz + self.offsets_hz.get(hz, 0.0), missing)
            for start, hz, missing in self.parts
        ]

    def timeline(self, link: Link) -> Timeline:
        """How the samples of `at_link_rate` and those of the file belong together."""
        ratio = self.check(link) / link.sample_rate
        pause = round(PAUSE_SYMBOLS * link.symbol_samples * ratio)
        return Timeline(self._mixed_parts(), ratio, pause, self.start)

    def at_link_rate(self, link: Link) -> Iterator[Array]:
        """The samples mixed down, with a pause in each gap, and resampled to the link's rate."""
        rate, with_pauses = self.check(link), self.timeline(link).with_pauses
        if link.complex_samples and not self.is_complex:
            return from_real(with_pauses(self.chunks()), link, rate, self.offset_in(self.parts[0]))
        mixed = (
            mixed_down(chunk, position, self.offset_in(capture) / rate)
            for capture, position, chunk in by_capture(self.chunks(), self.parts, self.start)
        )
        return resampled(with_pauses(mixed), link, rate / link.sample_rate)


def has_presets_carrier(link: Link) -> bool:
    """Whether the carrier is that of `baseband`, which the user need not have meant."""
    return link.complex_samples and link.carrier_hz == PRESETS["baseband"].carrier_hz


def first_names(names: Sequence[object], most: int = 8) -> str:
    """The first few of the names that a file holds, for a message."""
    return ", ".join(map(printable, names[:most])) + ", ..." * (len(names) > most)


def numbered(count: int) -> list[str]:
    """Names for signals that have none."""
    return [str(number + 1) for number in range(count)]
