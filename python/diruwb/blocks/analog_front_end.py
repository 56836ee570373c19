# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated front end as a block."""

from ..emulate.analog import AnalogFrontEnd, FrontEndFaults, PerBranch
from ..errors import InputError
from ..model.arrays import Array
from ..model.front_end import FrontEnd, Lags
from ..model.link import Link
from .runtime.stream import Chunks, StreamBlock, row_type


class analog_front_end(StreamBlock):
    """A Receive Filter and an Autocorrelator with the faults of real hardware.

    A branch is a delay line with its multiplier and integrator. A fault is one value for all
    branches, or a list with one for each. Without faults, the output is that of the two blocks.

    Input:
        The link's samples.

    Output:
        A vector of floats for each symbol period: the correlations y or their sum z.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        dumps: How often each integrator is emptied in a window.
        metric: "pulse" gives y, which has `dumps` values for each line. "symbol" gives z, which has
            one, and needs `dumps=1`.
        delay_error_ns: By how much a delay line is too long, in ns. It may be negative.
        branch_gain: A factor on a branch's output.
        branch_offset: What is then added to each of its dumps, in the unit of y.
        adc_bits: The bits of the converter at the output, up to 24. 1 keeps only the sign, and 0
            leaves the converter out.
        full_scale: The converter's range is from minus this to plus this, in the unit of y. It must
            be given with `adc_bits`.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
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
        reach: int = 1,
        lags_samples: Lags = None,
    ) -> None:
        front_end = FrontEnd(link, dumps, metric, reach, lags_samples)
        self._link = link = front_end.link
        faults = FrontEndFaults(delay_error_ns, branch_gain, branch_offset, adc_bits)
        if adc_bits and full_scale is None:
            raise InputError("a converter with adc_bits needs its range: give full_scale")
        self._settings = (front_end, faults, full_scale)
        self.reset()
        super().__init__("analog_front_end", [link.dtype], [row_type(front_end.columns)])

    def reset(self) -> None:
        self._front_end = AnalogFrontEnd(*self._settings)

    def process(self, items: Array, ended: bool) -> Chunks:
        self.move_tags(len(items), lambda sample, _: sample // self._link.symbol_samples)
        yield self._front_end.push(items, ended)
