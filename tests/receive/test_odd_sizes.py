# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream equalizer at the ends of its range, and on values that are coarse or not finite."""

import numpy as np
import pytest
from foreign_signals import ODD_COMPLEX, errors, heard, on_air, rows
from gnuradio import diruwb
from helpers import BASEBAND, REFERENCE, random_bits

SENT = random_bits(5000, 4)


def rows_of(link, dumps=1, metric="pulse", echo_symbols=1.5):
    samples = heard(link, 100, on_air(link, SENT, 0, echo_symbols), 100, ebn0_db=30)
    return rows(link, samples, dumps, metric)


@pytest.mark.parametrize(
    ("link", "dumps", "metric", "columns"),
    [(BASEBAND, 1, "symbol", 1), (ODD_COMPLEX, 11, "pulse", 33), (REFERENCE, 32, "pulse", 128)],
)
def test_few_and_many_columns_give_the_bits(link, dumps, metric, columns):
    y = rows_of(link, dumps, metric, echo_symbols=0.5)
    assert y.size == columns * len(y)
    assert errors(SENT, diruwb.equalize_stream(y, link, dumps=dumps, metric=metric).bits, 64) == 0


@pytest.mark.parametrize("count", [1, 2, 17, 300])
def test_a_short_stream_gets_a_finite_llr_for_each_row(count):
    llrs = diruwb.equalize_stream(rows_of(BASEBAND)[:count], BASEBAND).llrs
    assert len(llrs) == count and np.isfinite(llrs).all()


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38])
def test_a_column_that_is_never_of_use_costs_no_bit(value):
    y = rows_of(BASEBAND)
    y[:, 1] = value
    result = diruwb.equalize_stream(y, BASEBAND)
    assert np.isfinite(result.llrs).all() and errors(SENT, result.bits, 64) == 0


def converted(y, bits):
    step = 2 * np.abs(y).max() / 2**bits
    return np.clip(np.floor(y / step), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1) + 0.5


@pytest.mark.parametrize(("link", "dumps", "bits"), [(BASEBAND, 3, 4), (ODD_COMPLEX, 1, 6)])
def test_noise_that_a_converter_cuts_to_two_levels_gives_no_lock(link, dumps, bits, caplog):
    y = converted(rows(link, heard(link, 2000, on_air(link, SENT), 2000, ebn0_db=30), dumps), bits)
    result = diruwb.equalize_stream(y, link, dumps=dumps)
    assert errors(SENT, result.bits, 64) == 0 and result.locked[2200:6800].all()
    assert not result.locked[:1800].any() and not result.locked[7200:].any() and not caplog.text


def test_a_lock_behind_comparators_is_warned_of(caplog):
    diruwb.equalize_stream(converted(rows_of(BASEBAND, 3), 1), BASEBAND, dumps=3)
    assert caplog.text.count("y has only two levels") == 1
