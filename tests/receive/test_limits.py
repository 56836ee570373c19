# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames on links that are large in one way or another."""

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.model.arrays import flat
from gnuradio.diruwb.model.noise import _correlate_with_filter
from helpers import BASEBAND, REFERENCE, noise, receive, through, transmit


@pytest.mark.parametrize(
    ("link", "carrier_hz"), [(REFERENCE, None), (BASEBAND, 20e3)], ids=["real", "complex"]
)
def test_clock_and_carrier_are_found_in_long_symbols(link, carrier_hz):
    link = link.replace(delays_samples=[370, 380, 400, 450])
    faults = {"clock_ppm": -3, "carrier_offset_hz": carrier_hz, "delay_samples": 99.5}
    heard = through(transmit(b"x", link), diruwb.multipath_channel(link, "flat", 36, **faults))
    (frame,) = receive(heard, link)
    assert (frame.status, frame.payload) == ("ok", b"x")
    assert frame.clock_ppm == pytest.approx(-3, abs=0.3)
    assert frame.carrier_offset_hz == pytest.approx(carrier_hz or 0, abs=200)


def test_frame_at_the_most_samples_a_symbol():
    link = REFERENCE.replace(delays_samples=[16_381, 16_383, 16_385, 16_387])
    options = {"frame_bytes": 1, "clock_ppm": 0.1, "bits": 8, "workers": 1}
    (point,) = diruwb.error_rates("flat", 45, link=link, framed=True, **options).points
    assert (point["bits"], point["errors"]) == (8, 0)


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND], ids=["real", "complex"])
def test_frame_with_the_longest_pulse_and_filter(link):
    link = link.replace(pulse_reach_samples=2048)
    for detector in ("coherent", "sdp"):
        (frame,) = receive(transmit(b"x", link), link, detector=detector)
        assert (frame.status, frame.payload) == ("ok", b"x") and abs(frame.clock_ppm) < 1


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND], ids=["real", "complex"])
def test_noise_model_filters_by_fft_as_numpy_does_directly(link):
    link, samples = link.replace(receive_filter=noise(301, seed=1)), noise(9000, link.dtype)
    wanted = flat(np.correlate(samples, link.filter_taps))
    np.testing.assert_allclose(_correlate_with_filter(link, flat(samples)), wanted, atol=1e-4)


def test_window_of_too_many_symbols_is_refused_for_frames():
    with pytest.raises(diruwb.InputError, match="limit is 72 symbols"):
        diruwb.receiver(REFERENCE.replace(integration_samples=65_536))
