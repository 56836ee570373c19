# SPDX-License-Identifier: GPL-3.0-or-later
"""The silence after a stream."""

import numpy as np
import pytest
from gnuradio import diruwb
from helpers import noise, run_chain, sink, source, tag, tags_of


@pytest.mark.parametrize("count", [0, 1, 1_200_000])
def test_stream_and_tags_pass_and_the_silence_is_a_burst(count):
    data = noise(1000)
    start = source(data, [tag(0, "packet_len", 1000), tag(999, "mine", 7)])
    end = run_chain(start, diruwb.trailing_silence("reference", count), sink())
    np.testing.assert_array_equal(end.data(), np.pad(data, (0, count)))
    assert tags_of(end, "mine") == [(999, 7)]
    burst = [
        tags_of(end, key)[skip:] for key, skip in (("packet_len", 1), ("tx_sob", 0), ("tx_eob", 0))
    ]
    wanted = [[(1000, count)], [(1000, True)], [(999 + count, True)]]
    assert burst == (wanted if count else [[], [], []])


def test_negative_length_is_refused():
    with pytest.raises(diruwb.InputError, match="samples of silence"):
        diruwb.trailing_silence(samples=-1)
