# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting bit errors."""

import math

import numpy as np
from gnuradio import gr

from ..errors import whole_number
from ..model.arrays import Array
from .runtime.base import Block, Outcome


class error_counter(Block):
    """Counts bit errors, and can end the run when it has seen enough.

    It compares bit k of one input with bit k of the other, so they must be aligned.

    Inputs:
        0: The bits that were sent, one a byte.
        1: The bits that were received.

    Output:
        Optional. The error rate of each window, as a float with the tags of the window's bits.

    Args:
        max_bits: The run ends after exactly so many bits. 0 is no limit.
        max_errors: The run ends at exactly so many errors. 0 is no limit.
        window_bits: The bits in a window.
        label: Unless it is empty, the counts are printed after this text when the flowgraph ends.

    Attributes:
        bits: How many bits it has compared.
        errors: How many of those differed.
    """

    def __init__(
        self, max_bits: int = 0, max_errors: int = 0, window_bits: int = 1000, label: str = ""
    ) -> None:
        self._max_bits = whole_number("max_bits", max_bits) or math.inf
        self._max_errors = whole_number("max_errors", max_errors) or math.inf
        self._window = whole_number("window_bits", window_bits, 1)
        self._label = label
        super().__init__("error_counter", [np.uint8] * 2, gr.py_io_signature(0, 1, [np.float32]))
        self.gateway.keep_tags(self._window)
        self.begin()

    @property
    def rate(self) -> float:
        """The bit error rate so far; NaN before the first bit."""
        return self.errors / self.bits if self.bits else math.nan

    def begin(self) -> None:
        self.bits = self.errors = self._errors_before_window = 0

    def end(self) -> None:
        if self._label and not self.upstream_failed():
            counts = f"{self.errors} errors in {self.bits} bits, rate {self.rate:.2e}"
            # In one piece, as blocks end together.
            print(f"{self._label}: {counts}\n", end="", flush=True)

    def work(self, inputs: list[Array], outputs: list[Array], ended: bool, paused: bool) -> Outcome:
        sent, received = inputs
        room = len(outputs[0]) * self._window if outputs else math.inf
        count = int(min(len(sent), room, self._max_bits - self.bits))
        running = self.errors + np.cumsum(sent[:count] != received[:count])
        running = running[: np.searchsorted(running, self._max_errors) + 1]
        totals = running[(-self.bits - 1) % self._window :: self._window]  # at the windows' ends
        if len(running):
            self.bits, self.errors = self.bits + len(running), int(running[-1])
        at_limit = self.bits >= self._max_bits or self.errors >= self._max_errors
        made = self._put_rates(totals, outputs[0]) if outputs and len(totals) else 0
        return Outcome(len(running), made, finished=at_limit or (ended and count == len(sent)))

    def _put_rates(self, totals: Array, output: Array) -> int:
        output[: len(totals)] = np.diff(totals, prepend=self._errors_before_window) / self._window
        self._errors_before_window = totals[-1]
        return len(totals)
