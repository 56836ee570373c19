# SPDX-License-Identifier: GPL-3.0-or-later
"""The limits of a link's settings, and the checks that give them their proper types."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, number, one_of, whole_number
from . import own_pulse
from .pulse import LEAST_WIDTH_SAMPLES, MAX_FILTER_TAPS, SHAPES

if TYPE_CHECKING:
    from .link import Link

MAX_PULSES = 64
MAX_BLOCK_SYMBOLS = 256
MAX_SYMBOL_SAMPLES = 65_536
MAX_RESPONSE_SAMPLES = 1_000_000


def _sequence(what: str, values: Any, most: int) -> list[Any]:
    if not isinstance(values, list | tuple | np.ndarray):
        raise InputError(f"{what} must be a list of numbers in square brackets")
    whole_number(f"the length of {what}", len(values), 1, most)
    return list(values)


def checked_delays(values: Any) -> tuple[int, ...]:
    delays = _sequence("delays_samples", values, MAX_PULSES)
    return tuple(whole_number("a delay in samples", d, 1, MAX_SYMBOL_SAMPLES) for d in delays)


def to_samples(key: str, value: Any, rate: float) -> Any:
    """A setting in nanoseconds, in samples. Delays and windows must lie on the sample grid."""

    def convert(nanoseconds: Any) -> float:
        samples = number(key, nanoseconds, 0, 1e12) * rate / 1e9
        if key == "pulse_width_ns":
            return samples
        if key in ("delays_ns", "integration_ns") and abs(samples - round(samples)) > 0.01:
            low, high = max(1, math.floor(samples)), max(1, math.floor(samples)) + 1
            raise InputError(
                f"{key}: {nanoseconds:g} ns is {samples:g} samples at {rate:g} S/s, off the sample "
                f"grid; {low / rate * 1e9:.6g} or {high / rate * 1e9:.6g} ns would work"
            )
        return round(samples)

    if key == "delays_ns":
        return [convert(delay) for delay in _sequence(key, value, MAX_PULSES)]
    return convert(value)


def _receive_filter(value: Any) -> str | tuple[float, ...]:
    if isinstance(value, str):
        return one_of("receive_filter", value, ("matched", "none"))
    given = _sequence("receive_filter", value, MAX_FILTER_TAPS)
    taps = tuple(number("a tap of receive_filter", tap, -1e30, 1e30) for tap in given)
    if len(taps) % 2 == 0 or max(map(abs, taps)) < 1e-30:
        raise InputError("receive_filter needs an odd number of taps, not all of them zero")
    return taps


def is_named(shape: object) -> bool:
    return isinstance(shape, str) and not own_pulse.is_pulse_file(shape)


def _checked_pulse(link: "Link", rate: float) -> dict[str, Any]:
    if not is_named(link.pulse_shape):
        taps = own_pulse.own_taps(link.pulse_shape, rate)
        return {
            "pulse_shape": taps,
            "pulse_width_samples": own_pulse.width_samples(taps),
            "pulse_reach_samples": len(taps) // 2,
        }
    shape = one_of("pulse_shape", link.pulse_shape, SHAPES)
    pulse_width = number("pulse_width_samples", link.pulse_width_samples, 0, MAX_FILTER_TAPS)
    if pulse_width < LEAST_WIDTH_SAMPLES[shape]:
        raise InputError(
            f"a {shape} pulse {pulse_width:.3g} samples wide would alias: widen it or raise the "
            f"sample rate until it is {LEAST_WIDTH_SAMPLES[shape]} samples or more"
        )
    reach = whole_number("pulse_reach_samples", link.pulse_reach_samples, 1, MAX_FILTER_TAPS // 2)
    return {"pulse_shape": shape, "pulse_width_samples": pulse_width, "pulse_reach_samples": reach}


def checked_fields(link: "Link") -> dict[str, Any]:
    """The fields of a new link in their proper types, or the reason why they cannot work."""
    code = _sequence("code", link.code, MAX_PULSES)
    if any(number("an entry of code", b) not in (1, -1) for b in code):
        raise InputError(f"each entry of code must be +1 or -1, but it is {code}")
    if not isinstance(link.complex_samples, bool):
        raise InputError("complex_samples must be true or false")
    ranges = {
        "block_symbols": (1, MAX_BLOCK_SYMBOLS),
        "integration_samples": (1, MAX_SYMBOL_SAMPLES),
        "guard_samples": (0, MAX_RESPONSE_SAMPLES),
        "window_lead_samples": (0, MAX_FILTER_TAPS // 2),
    }
    return {
        "sample_rate": (rate := number("sample_rate", link.sample_rate, 1, 1e12)),
        "delays_samples": checked_delays(link.delays_samples),
        "code": tuple(int(b) for b in code),
        **_checked_pulse(link, rate),
        "receive_filter": _receive_filter(link.receive_filter),
        "carrier_hz": number("carrier_hz", link.carrier_hz, 0, 1e12),
        **{name: whole_number(name, getattr(link, name), *ranges[name]) for name in ranges},
    }
