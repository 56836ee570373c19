# SPDX-License-Identifier: GPL-3.0-or-later
"""The converter that ends `diruwb channel`, and notices a signal that does not fit it."""

from ..emulate.impairments import Impairments
from ..errors import RunError
from ..files.levels import Levels
from ..model.arrays import Array
from ..model.link import Link
from .runtime.stream import Chunks, StreamBlock

_MOST_CLIPPED = 100_000  # values, before a pipe that may never end is judged


class MisfitError(RunError):
    """A range was guessed, and the signal does not fit it. It would fit `full_scale`."""

    def __init__(self, levels: Levels) -> None:
        self.full_scale = max(1.01 * levels.peak, 1e-30)  # +1 itself is beyond an integer type
        super().__init__(
            f"{levels.loss()}. A pipe's level is not known beforehand: give --full-scale "
            f"{self.full_scale:.3g}, or read a file"
        )


class Converter(StreamBlock):
    """Quantises to `adc_bits`, unless that is 0, and adds the samples before that to `levels`.

    If the range is a guess, the stream fails once that shows to be wrong. Where it can be run
    again, a guess is wrong that merely wastes bits.
    """

    def __init__(
        self, link: Link, adc_bits: int, levels: Levels, is_guess: bool, can_repeat: bool
    ) -> None:
        self._link, self._adc, self._levels = link, Impairments(adc_bits=adc_bits), levels
        self._is_guess, self._can_repeat = is_guess, can_repeat
        super().__init__("converter", [link.dtype], [link.dtype], long_buffer=True)
        self.keep_tags()

    def process(self, items: Array, ended: bool) -> Chunks:
        levels = self._levels
        levels.add(items)
        is_due = ended or (not self._can_repeat and levels.clipped > _MOST_CLIPPED)
        could_be_better = self._can_repeat and levels.wastes_range
        if self._is_guess and is_due and (levels.loss() or could_be_better):
            raise MisfitError(levels)
        samples = items.copy()
        self._adc.digitise(self._link, samples, 0, levels.full_scale)
        yield samples
