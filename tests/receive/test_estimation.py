# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver estimates from a frame's pilots, against the channel that they met."""

import numpy as np
import pytest
from helpers import BASEBAND, ODD, REFERENCE, noise
from room import assert_whole, decoded, echoed, noisy, sent
from scipy.signal import correlate, resample_poly

all_links = pytest.mark.parametrize("link", [REFERENCE, BASEBAND, ODD], ids=["ref", "iq", "odd"])


@all_links
@pytest.mark.parametrize("periods", [-2, 3, 8])
@pytest.mark.parametrize(("ebn0_db", "gain"), [(16, 0.3), (28, 0.07), (40, 0.02)])
def test_a_weak_path_far_from_the_strong_one_is_fitted(link, periods, ebn0_db, gain):
    delay = periods * link.symbol_samples + 5
    paths = {max(0, -delay): 1.0, max(0, delay): gain}
    frames = decoded(link, noisy(link, echoed(sent(link, 4), paths), ebn0_db))
    assert_whole(frames, 4)
    found = []
    for frame in frames:
        matches = np.abs(correlate(frame.response, link.pulse))
        found.append(matches[np.argmax(matches) + delay] / matches.max())
    assert np.mean(found) == pytest.approx(gain, rel=0.2)


def test_noise_that_fills_only_the_pulses_band_gives_the_right_level():
    """As behind an antenna. A long response would count the missing noise against its energy."""
    link, ebn0_db = REFERENCE, 12
    paths = dict(zip(range(100, 3100, 100), np.sign(noise(30)), strict=True)) | {0: 4}
    clean = echoed(sent(link, 8), paths)
    slow = noise(len(clean) * 3 // 5 + 1, seed=3)
    in_band = resample_poly(slow, 5, 3)[: len(clean)] * np.sqrt(3 / 5)
    frames = decoded(link, clean + link.noise_variance(ebn0_db) ** 0.5 * in_band)
    assert len(frames) == 8
    assert np.mean([frame.ebn0_db for frame in frames]) == pytest.approx(ebn0_db, abs=0.2)
