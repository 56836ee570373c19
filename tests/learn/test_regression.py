# SPDX-License-Identifier: GPL-3.0-or-later
"""The learner's regression on products of signs, and the unit that it reads y in."""

import numpy as np
import pytest
from gnuradio.diruwb import _loops
from gnuradio.diruwb.learn.regression import Regression
from gnuradio.diruwb.learn.unit import Unit


def on_all_pairs(places):
    first, second = np.triu_indices(places, 1)
    return Regression(first, second, second - first, np.arange(places), np.ones(places), places - 1)


def values_of(kernels, signs):
    return np.einsum("cij,ri,rj->rc", kernels, signs, signs)


@pytest.mark.parametrize("columns", [1, 4, 7])
def test_many_rows_give_the_least_squares_fit(columns):
    random, (first, second) = np.random.default_rng(columns), np.triu_indices(6, 1)
    signs = random.choice([-1, 0, 1], (2001, 6), p=[0.49, 0.02, 0.49])
    design = np.insert(signs[:, first] * signs[:, second], 0, 1, axis=1)
    y = design @ random.normal(size=(16, columns)) + random.normal(0, 0.3, (2001, columns))
    wanted = design @ np.linalg.lstsq(design, y, rcond=None)[0]
    kernels, errors = on_all_pairs(6).fit(signs, y)
    offsets, kernels[:, 0, 0] = kernels[:, 0, 0].copy(), 0
    np.testing.assert_allclose(offsets + values_of(kernels, signs), wanted, atol=0.02)
    np.testing.assert_allclose(errors, y - wanted, atol=0.03)


def test_more_products_than_rows_predict_unseen_rows_with_the_errors_stated():
    random = np.random.default_rng(0)
    signs, truth = random.choice([-1, 1], (2300, 30)), np.zeros((4, 30, 30))
    truth[:, 10:15, 10:15] = random.normal(size=(4, 5, 5))
    y = values_of(truth, signs) + random.normal(size=(2300, 4))
    kernels, errors = on_all_pairs(30).fit(signs[:300], y[:300])
    unseen = np.std(y[300:] - values_of(kernels, signs[300:]))
    assert unseen < 1.3 < y.std() / 3  # the noise alone leaves 1
    assert errors.std() == pytest.approx(unseen, rel=0.15)


@pytest.mark.parametrize("product", [(0, 3, 0), (-1, 1, 0), (0, 1, -1)])
def test_place_outside_the_signs_is_refused(product):
    with pytest.raises(ValueError, match="out of range"):
        _loops.fit_products(np.ones((5, 3)), np.ones((5, 1)), [product])


@pytest.mark.parametrize("rows", [1, 2, 391, 392])
def test_unit_is_the_median_and_a_quantile(rows):
    y = np.random.default_rng(rows).exponential(size=(rows, 3))
    unit, median = Unit.of(y), np.median(y, axis=0)
    np.testing.assert_allclose(unit.offset, median)
    np.testing.assert_allclose(
        unit.scale, np.quantile(np.abs(y - median), 0.98, axis=0) if rows > 1 else 1
    )
