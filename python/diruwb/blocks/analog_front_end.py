# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated front end as a block."""

from ..emulate.front_end import FrontEnd, FrontEndFaults, PerBranch
from ..errors import InputError
from ..model.arrays import Array
from ..model.link import Link
from .stream import Chunks, StreamBlock, row_type


class analog_front_end(StreamBlock):
    """A Receive Filter and an Autocorrelator with the faults of real ones: samples in, y out.

    For the metric "symbol" it gives z. `delay_error_ns`, `branch_gain` and `branch_offset` are one
    value, or one for each delay line. The converter has `adc_bits` bits within +-`full_scale`.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        dumps: int = 1,
        metric: str = "pulse",
        delay_error_ns: PerBranch = 0.0,
        branch_gain: PerBranch = 1.0,
        branch_offset: PerBranch = 0.0,
        adc_bits: int = 0,
        full_scale: float | None = None,
    ) -> None:
        self._link = link = Link.load(link)
        faults = FrontEndFaults(delay_error_ns, branch_gain, branch_offset, adc_bits)
        if adc_bits and full_scale is None:
            raise InputError("a converter with adc_bits needs its range: give full_scale")
        self._settings = (link, dumps, metric, faults, full_scale)
        self.reset()
        super().__init__("analog_front_end", [link.dtype], [row_type(self._front_end.columns)])

    def reset(self) -> None:
        self._front_end = FrontEnd(*self._settings)

    def process(self, items: Array, ended: bool) -> Chunks:
        self.move_tags(len(items), lambda sample, _: sample // self._link.symbol_samples)
        yield self._front_end.push(items, ended)
