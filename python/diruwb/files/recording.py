# SPDX-License-Identifier: GPL-3.0-or-later
"""What all readers of recordings give."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, printable
from ..model.arrays import Array
from ..model.link import PRESETS, Link
from .datatype import Datatype
from .resampling import MAX_RESAMPLING_RATIO, Resampler, enough_rate, how_to_slow
from .timeline import PAUSE_SYMBOLS, Capture, Timeline

CORRELATIONS_KEY = "diruwb:correlations"  # in SigMF
_LEAST_LIKELY_RATE, _MOST_SOUND_RATE = 1e3, 1e6

log = logging.getLogger("diruwb")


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

    @property
    def holds_correlations(self) -> bool:
        """Whether the file says that its signals are y."""
        return CORRELATIONS_KEY in self.metadata.get("global", {})

    def check(self, link: Link) -> float:
        """The sample rate, if this recording can hold the link's signal."""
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
        if self.is_complex != link.complex_samples:
            found, needed = ("complex", "real") if self.is_complex else ("real", "complex")
            raise InputError(
                f"{self.name} holds {found} samples, but the link needs {needed} ones: choose "
                f"a {found} link with --link"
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
        if self.is_complex or rate >= _MOST_SOUND_RATE:
            return f"{faster}, or if the link itself ran slower, {how_to_slow(link, rate)}"
        if link.sample_rate < _MOST_SOUND_RATE:
            return faster
        if rate < audio.least_sample_rate:
            return f"if it is sound, record at {enough_rate(audio)} or more, and give --link audio"
        return "if it is sound, give --link audio"

    @property
    def parts(self) -> Sequence[Capture]:
        """The captures; a file that has none is one."""
        return self.captures or [Capture(0, self.centre_hz)]

    def tuned(self, link: Link) -> Link:
        """The link with this recording's frequency as its carrier, in place of the preset's."""
        is_presets = link.complex_samples and link.carrier_hz == PRESETS["baseband"].carrier_hz
        if is_presets and self.centre_hz and self.centre_hz > 0:
            return link.replace(carrier_hz=self.centre_hz)
        return link

    def timeline(self, link: Link) -> Timeline:
        """How the samples of `at_link_rate` and those of the file belong together."""
        ratio = self.check(link) / link.sample_rate
        return Timeline(self.parts, ratio, round(PAUSE_SYMBOLS * link.symbol_samples * ratio))

    def at_link_rate(self, link: Link) -> Iterator[Array]:
        """The samples with a pause in each gap, resampled if the link's rate is another."""
        rate, chunks = self.check(link), self.timeline(link).with_pauses(self.chunks())
        if rate == link.sample_rate:
            yield from chunks
            return
        resampler = Resampler(link, rate / link.sample_rate)
        nothing = np.zeros(0, link.dtype)
        try:
            yield from map(resampler.push, chunks)
        except Exception:
            yield resampler.push(nothing, ended=True)  # it may hold the end of a frame
            raise
        yield resampler.push(nothing, ended=True)


def choose_signal(name: str, signals: Sequence[str], wanted: str | int | None) -> int:
    """The index of a signal that is given by its name or by its number from 1."""
    if wanted in (None, ""):
        return 0
    key = "".join(str(wanted).lower().split())
    names = ["".join(signal.lower().split()) for signal in signals]
    for choices in (names, numbered(len(signals))):
        if key in choices:
            return choices.index(key)
    listed = first_names(signals, 16)
    raise InputError(f"{name} has no signal '{wanted}': give a number from 1 or one of {listed}")


def first_names(names: Sequence[object], most: int = 8) -> str:
    """The first few of the names that a file holds, for a message."""
    return ", ".join(map(printable, names[:most])) + ", ..." * (len(names) > most)


def numbered(count: int) -> list[str]:
    """Names for signals that have none."""
    return [str(number + 1) for number in range(count)]
