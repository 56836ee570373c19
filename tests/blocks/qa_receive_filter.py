# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import diruwb
from helpers import noise, run_chain, sink, source, tag, tags_of, through


@pytest.mark.parametrize(("length", "count"), [(1, 100), (17, 50_001), (17, 3), (4097, 30_000)])
@pytest.mark.parametrize(
    ("make", "dtype"),
    [(diruwb.receive_filter_ff, np.float32), (diruwb.receive_filter_cc, np.complex64)],
)
def test_it_convolves_without_delay(make, dtype, length, count):
    taps, samples = noise(length, seed=1), noise(count, dtype)
    wanted = np.convolve(samples, taps.astype(float))[length // 2 :][:count]
    np.testing.assert_allclose(through(samples, make(taps)), wanted, atol=1e-4 * length**0.5)


def test_tags_stay_in_place():
    start = source(noise(20_000), [tag(offset, "mark") for offset in (0, 8191, 19_999)])
    end = run_chain(start, diruwb.receive_filter_ff(noise(17)), sink())
    assert [offset for offset, _ in tags_of(end, "mark")] == [0, 8191, 19_999]


def test_even_length_is_refused():
    with pytest.raises(ValueError, match="odd"):
        diruwb.receive_filter_ff([1, 2])
