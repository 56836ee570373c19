# SPDX-License-Identifier: GPL-3.0-or-later
"""Silence that pushes the last frames out of a radio's buffers."""

import numpy as np

from ..errors import whole_number
from ..model.arrays import Array
from ..model.link import Link
from .runtime.stream import Chunks, StreamBlock
from .tags import PACKET_LEN, TX_EOB, TX_SOB

# A HackRF's Soapy driver queues 15 buffers of 2^17 samples, and its USB library 4 more.
DEFAULT_SILENCE_SAMPLES = 20 << 17


class trailing_silence(StreamBlock):
    """Follows the last sample with zeros, which push the last frames out of a radio's buffers.

    A radio's driver drops what it has not yet sent when the flowgraph ends.

    Input:
        The link's samples.

    Output:
        The same samples, and then the zeros. These are tagged as a burst of their own, since a sink
        that sends bursts discards whatever is outside one.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        samples: How many zeros follow. The default is more than a HackRF's driver holds.
    """

    def __init__(
        self, link: Link | str = "reference", samples: int = DEFAULT_SILENCE_SAMPLES
    ) -> None:
        self._dtype = dtype = Link.load(link).dtype
        self._samples = whole_number("the samples of silence", samples, 0, 10**12)
        super().__init__("trailing_silence", [dtype], [dtype], long_buffer=True)
        self.keep_tags()

    def reset(self) -> None:
        self._passed = 0

    def process(self, items: Array, ended: bool) -> Chunks:
        self._passed += len(items)
        yield items
        if ended and self._samples:
            self.tag(self._passed, PACKET_LEN, self._samples)
            self.tag(self._passed, TX_SOB, True)
            self.tag(self._passed + self._samples - 1, TX_EOB, True)
            yield np.broadcast_to(self._dtype(0), self._samples)
