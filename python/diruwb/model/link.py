# SPDX-License-Identifier: GPL-3.0-or-later
"""The description of the air interface that every block and command shares."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, number, one_of, whole_number
from . import own_pulse
from .arrays import Array
from .link_checks import MAX_SYMBOL_SAMPLES, checked_delays, checked_fields, is_named, to_samples
from .link_file import LINK_VERSION, read_link_file, without_version
from .pulse import BAND_EDGE, SHAPES, band_of, band_pass_taps

_OF_TAPS = {"pulse_width_samples", "pulse_reach_samples"}  # an own pulse fixes these
_DURATIONS = ("delays", "integration", "guard", "pulse_width", "pulse_reach", "window_lead")
_IN_NS = {f"{name}_ns": f"{name}_samples" for name in _DURATIONS}


@dataclass(frozen=True)
class Link:
    """The air interface: what transmitter and receiver must agree on. The defaults are the paper's.

    A symbol carries one bit in Np pulses. The receiver multiplies the signal with a delayed copy,
    so that each pulse meets the next, and sums the product over a window.

    A link never changes; `load` and `replace` make others. Durations are held in samples, so the
    same link runs faster or slower by changing `sample_rate` alone.

    Args:
        sample_rate: Samples a second.
        delays_samples: The distance from each pulse of a symbol to the next, in samples: Np whole
            numbers, the paper's D_i. Their sum is the symbol period.
        code: The amplitude code b_i: Np values of +1 or -1. The sign of pulse i times that of the
            next is b_i for a bit of 1, and -b_i for a bit of 0.
        block_symbols: Nb, the symbols in a block of block mode.
        integration_samples: T_I, the length of a window, in samples.
        guard_samples: The silence after a block, in samples, which must outlast the echoes. For
            frames, it is the length of channel that the receiver estimates.
        pulse_shape: "monocycle", or "rrc" for a root raised cosine with roll-off 0.5. Or your own
            pulse: real taps of shape (taps,) at the sample rate, or a CSV or .npy file of them. The
            link then holds the taps, and takes the next two settings from them.
        pulse_width_samples: The monocycle's tau, or one over the bandwidth of "rrc", in samples.
        pulse_reach_samples: The pulse is cut so many samples to either side of its peak.
        window_lead_samples: A window opens so many samples before its pulse's peak on the first
            path.
        receive_filter: "matched" to the pulse, "none", or an odd number of real taps.
        complex_samples: Whether the samples are complex baseband, and not the real signal.
        carrier_hz: The frequency around which complex samples lie on the air, in Hz.
    """

    sample_rate: float = 20e9
    delays_samples: tuple[int, ...] = (34, 38, 42, 46)
    code: tuple[int, ...] = (-1, -1, 1, 1)
    block_symbols: int = 10
    integration_samples: int = 160
    guard_samples: int = 4160
    pulse_shape: str | tuple[float, ...] = "monocycle"
    pulse_width_samples: float = 5.754
    pulse_reach_samples: int = 8
    window_lead_samples: int = 8
    receive_filter: str | tuple[float, ...] = "matched"
    complex_samples: bool = False
    carrier_hz: float = 0.0

    def __post_init__(self) -> None:
        for name, value in checked_fields(self).items():
            object.__setattr__(self, name, value)
        if len(self.code) != len(self.delays_samples):
            raise InputError(
                f"the code has {len(self.code)} entries and there are {self.pulses} delays: "
                "give one entry for each delay"
            )
        whole_number("the sum of the delays", self.symbol_samples, 1, MAX_SYMBOL_SAMPLES)

    @classmethod
    def load(cls, source: "str | Path | Link" = "reference", **changes: Any) -> "Link":
        """The link that a preset or a file describes.

        Args:
            source: "reference", "baseband", "fcc", "audio" or "handheld"; a preset at another
                sample rate, as in "baseband@20e6"; a TOML file; or a `Link`.
            **changes: Settings to change in it, as `replace` takes them.
        """
        if isinstance(source, Link):
            return source.replace(**changes)
        name, _, rate = str(source).lower().partition("@")
        if name in PRESETS:
            link = PRESETS[name].replace(sample_rate=_parse_rate(rate)) if rate else PRESETS[name]
        elif Path(source).exists():
            try:
                link = cls.from_dict(read_link_file(Path(source)))
            except InputError as error:
                raise InputError(f"{source}: {error}") from None
        else:
            raise InputError(f"the link '{source}' is no file and no preset ({', '.join(PRESETS)})")
        return link.replace(**changes)

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Link":
        """The link that `to_dict` or a link file describes.

        Args:
            fields: Settings as `replace` takes them. Those left out come from the preset under the
                key "preset", or from "reference". The key "version" may give the format's version.
        """
        fields = without_version(fields)
        if isinstance(fields.get("pulse_shape"), str):  # stored metadata must not open files
            one_of("pulse_shape", fields["pulse_shape"], SHAPES)
        preset = one_of("preset", fields.pop("preset", "reference"), PRESETS)
        return PRESETS[preset].replace(**fields)

    def to_dict(self) -> dict[str, Any]:
        """Every setting, in the types of JSON and TOML."""
        fields = {k: list(v) if isinstance(v, tuple) else v for k, v in _fields(self).items()}
        if isinstance(self.pulse_shape, str):
            return {"version": 1, **fields}  # which every release reads
        return {"version": LINK_VERSION} | {k: v for k, v in fields.items() if k not in _OF_TAPS}

    def replace(self, **changes: Any) -> "Link":
        """A copy with some settings changed.

        Unless they are given, a window of one symbol stays one symbol, and the pulse's reach and
        the window's lead follow the pulse's width.

        Args:
            **changes: Any arguments of `Link`. A duration may be given in ns, as `guard_ns` in
                place of `guard_samples`. If any is, the others keep their time at a new sample
                rate.
        """
        old = _fields(self)
        new = {one_of("link setting", k, LINK_SETTINGS): v for k, v in changes.items()}
        rate = number("sample_rate", new.get("sample_rate", self.sample_rate), 1, 1e12)
        scale = rate / self.sample_rate if new.keys() & _IN_NS else 1.0
        new = _in_samples(new, rate)
        timing = self._timing(new, rate, scale)
        return Link(**(old | timing | self._with_pulse(new, rate, scale)))

    def _timing(self, new: dict[str, Any], rate: float, scale: float) -> dict[str, Any]:
        """The delays, window and guard that go with those changes, for those that they lack."""
        delays = new.get("delays_samples", self.delays_samples)
        if "delays_samples" not in new and scale != 1:
            delays_ns = [d / self.sample_rate * 1e9 for d in self.delays_samples]
            delays = to_samples("delays_ns", delays_ns, rate)
        symbol, window = sum(checked_delays(delays)), round(self.integration_samples * scale)
        is_one_symbol = self.integration_samples == self.symbol_samples
        return {
            "delays_samples": delays,
            "integration_samples": symbol if is_one_symbol else window,
            "guard_samples": round(self.guard_samples * scale),
        }

    def _with_pulse(self, new: dict[str, Any], rate: float, scale: float) -> dict[str, Any]:
        """Those changes, and the settings that follow the pulse."""
        shape = new.get("pulse_shape", self.pulse_shape)
        if is_named(shape):
            if not isinstance(self.pulse_shape, str):  # whose sizes say nothing of this shape
                preset = next((p for p in PRESETS.values() if p.pulse_shape == shape), Link())
                return preset._with_pulse(new, rate, 1.0)
            pulse_width = new.get("pulse_width_samples", self.pulse_width_samples * scale)
            widening = number("pulse_width_samples", pulse_width, 0, 1e6) / self.pulse_width_samples
            return {
                "pulse_width_samples": pulse_width,
                "pulse_reach_samples": round(self.pulse_reach_samples * widening),
                "window_lead_samples": round(self.window_lead_samples * widening),
            } | new
        if new.keys() & _OF_TAPS:
            raise InputError("your own pulse has the width and reach of its taps: leave them out")
        if "pulse_shape" not in new:
            if scale == 1:
                return new
            shape = own_pulse.resampled(np.array(shape), scale)
        taps = own_pulse.own_taps(shape, rate)
        return {"window_lead_samples": own_pulse.lead_samples(taps)} | new | {"pulse_shape": taps}

    @property
    def pulses(self) -> int:
        """Np, the pulses in a symbol."""
        return len(self.delays_samples)

    @cached_property
    def edges(self) -> tuple[int, ...]:
        """c_0 to c_Np, in samples: where each pulse lies in its symbol, and then Ts."""
        return (0, *accumulate(self.delays_samples))

    @property
    def symbol_samples(self) -> int:
        """Ts, the symbol period in samples."""
        return self.edges[-1]

    @property
    def bit_rate(self) -> float:
        """Bits a second while symbols go back to back."""
        return self.sample_rate / self.symbol_samples

    @property
    def least_sample_rate(self) -> float:
        """The lowest rate at which samples hold 95 % of the pulse's energy."""
        if not isinstance(self.pulse_shape, str):
            return 2 * own_pulse.band_edge(self.pulse_shape) * self.sample_rate
        return 2 * BAND_EDGE[self.pulse_shape] * self.sample_rate / self.pulse_width_samples

    @cached_property
    def band_hz(self) -> tuple[float, float]:
        """The edges at which the pulse is 10 dB down; on a complex link, from the carrier."""
        low, high = (cycles * self.sample_rate for cycles in band_of(self.pulse))
        return -high if self.complex_samples else low, high

    @property
    def dtype(self) -> Any:
        """The NumPy type of a sample."""
        return np.complex64 if self.complex_samples else np.float32

    @property
    def width(self) -> int:
        """The floats in a sample."""
        return 2 if self.complex_samples else 1

    @cached_property
    def pulse(self) -> Array:
        """The transmitted pulse, with sum of squares 1."""
        if isinstance(self.pulse_shape, str):
            t = np.arange(-self.pulse_reach_samples, self.pulse_reach_samples + 1)
            shape = SHAPES[self.pulse_shape](t / self.pulse_width_samples)
        else:
            shape = np.array(self.pulse_shape)
        return (shape / np.linalg.norm(shape)).astype(np.float32)

    @cached_property
    def filter_taps(self) -> Array:
        """The receive filter, with sum of squares 1."""
        if self.receive_filter == "matched":
            return self.pulse[::-1].copy()
        taps = np.array([1.0] if self.receive_filter == "none" else self.receive_filter)
        return (taps / np.linalg.norm(taps)).astype(np.float32)

    def symbols_in(self, samples: float) -> int:
        """The whole symbol periods that it takes to cover a duration.

        Args:
            samples: The duration, in samples.
        """
        return math.ceil(samples / self.symbol_samples)

    @property
    def lead_symbols(self) -> int:
        """The silence before a block, which holds what the filters spread ahead of it."""
        return max(1, self.symbols_in(self.pulse_reach_samples + len(self.filter_taps) // 2))

    @property
    def slot_symbols(self) -> int:
        """The period of block mode: lead, block, and a guard that begins with the closing pulse."""
        closing = self.window_lead_samples + len(self.pulse) + len(self.filter_taps)
        guard = max(self.guard_samples, self.integration_samples + closing)
        return self.lead_symbols + self.block_symbols + self.symbols_in(guard)

    @property
    def slot_samples(self) -> int:
        """`slot_symbols`, in samples."""
        return self.slot_symbols * self.symbol_samples

    def noise_variance(self, ebn0_db: float) -> float:
        """N0 / 2: the noise's variance in a real sample, or in each of I and Q.

        Args:
            ebn0_db: Eb/N0 in dB, for received pulses of energy 1. Infinity means no noise.
        """
        if ebn0_db == math.inf:
            return 0.0
        return self.pulses / 2 * 10 ** (-number("Eb/N0 in dB", ebn0_db, -100, 300) / 10)


LINK_SETTINGS = (*(field.name for field in dataclasses.fields(Link)), *_IN_NS)


def _fields(link: Link) -> dict[str, Any]:
    return {field.name: getattr(link, field.name) for field in dataclasses.fields(link)}


def _in_samples(settings: dict[str, Any], rate: float) -> dict[str, Any]:
    """Those settings, with every duration in samples."""
    converted = dict(settings)
    for key in sorted(settings.keys() & _IN_NS):
        if _IN_NS[key] in settings:
            raise InputError(f"give {key} or {_IN_NS[key]}, not both")
        converted[_IN_NS[key]] = to_samples(key, converted.pop(key), rate)
    return converted


def _parse_rate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"'{text}' after the @ is no sample rate: write baseband@20e6") from None


PRESETS = {
    "reference": Link(),
    "baseband": Link(
        sample_rate=998.4e6,
        delays_samples=(4, 5, 6, 7),
        integration_samples=22,
        guard_samples=220,
        pulse_shape="rrc",
        pulse_width_samples=2.0,
        window_lead_samples=2,
        complex_samples=True,
        carrier_hz=3993.6e6,
    ),
    # For the FCC's indoor mask: an odd Np has no spectral lines, and the pulse lies in its band.
    "fcc": Link().replace(
        delays_samples=(43, 53, 64),
        code=(1, -1, 1),
        pulse_shape=band_pass_taps(3.4e9 / 20e9, 9.3e9 / 20e9, reach_samples=16),
        # Windows overlap a little, or a clock error could carry so short a pulse from one to the
        # next faster than the receiver for correlations can follow. More would hurt the slicer.
        integration_samples=163,
    ),
    # For a loudspeaker and a microphone. Small ones reach from 1 to 7 kHz, and so does a recording
    # at 16 kS/s. A symbol lasts 5 ms, so that the 120 which the pilots can tell apart cover 0.6 s
    # of a room's echoes. An odd Np keeps the sound free of tones.
    "audio": Link().replace(
        sample_rate=48e3,
        delays_samples=(67, 79, 94),
        code=(1, -1, 1),
        pulse_shape=band_pass_taps(1e3 / 48e3, 7e3 / 48e3, reach_samples=32),
        guard_samples=28_800,
    ),
    # For a microphone that moves, whose frames are decided from y. Products of unrelated echoes are
    # the noise there. One pulse a symbol has the fewest, and a long, wide window averages them out.
    "handheld": Link().replace(
        sample_rate=48e3,
        delays_samples=(480,),
        code=(1,),
        pulse_shape=band_pass_taps(1e3 / 48e3, 8e3 / 48e3, reach_samples=32),
        guard_samples=28_800,
    ),
}
