# SPDX-License-Identifier: GPL-3.0-or-later
"""Multipath channels. Each gives a sequence of draws, as taps at a link's sample rate."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, dataclass, is_dataclass
from hashlib import sha256
from os import PathLike
from typing import Any

import numpy as np

from .. import _loops
from ..errors import InputError, number, whole_number
from .arrays import Array
from .filtering import convolve
from .link import Link
from .link_checks import MAX_RESPONSE_SAMPLES
from .response import Taps
from .volterra import MOST_BEYOND_GUARD, share_beyond_guard

REACH: int = _loops.INTERPOLATION_REACH
FIRST_PATH_THRESHOLD = 0.3  # of the peak, in a measured response
MAX_PATHS = 100_000
_SAMPLED_DRAWS = 16  # show what a random channel is like


def random_stream(seed: int, *purpose: int) -> np.random.Generator:
    """An independent generator for each purpose under one seed."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=purpose))


class Channel(ABC):
    """The base of all channel models. For a model of your own, `PathModel` is the easier start.

    A model gives a sequence of draws, each of which is one impulse response.

    Attributes:
        name: What results and messages call it. By default it is the name of the class.
        cycle: How many different draws there are, or None if they are random.
    """

    name: str
    cycle: int | None = None

    @abstractmethod
    def taps(self, link: Link, index: int, random: np.random.Generator) -> Taps:
        """Makes a draw. A model defines this, and its users call `draw`.

        Args:
            link: The `Link` at whose sample rate the taps are.
            index: The draw's number, from 0.
            random: The generator from which all randomness must come.

        Returns:
            A `model.response.Taps`: the filter `values` of shape (taps,), and the index
            `first_path` of the tap that has no delay. `Taps.normalised` scales them.
        """

    def draw(self, link: Link | str = "reference", seed: int = 0, index: int = 0) -> Taps:
        """A draw as `taps` makes it: the same one that the blocks and error-rate runs get.

        Args:
            link: The `Link` at whose sample rate the taps are, or a preset's name.
            seed: Chooses the sequence of draws.
            index: The draw's number in that sequence, from 0.
        """
        link = link if isinstance(link, Link) else Link.load(link)
        return self.taps(link, index, random_stream(seed, 0, index))

    def precursor(self, link: Link) -> int:
        """The most taps that any draw has before its first path.

        Args:
            link: The `Link` at whose sample rate the taps are.
        """
        return max(self.draw(link, 0, index).first_path for index in range(self.cycle or 1))

    def describe(self) -> dict[str, Any]:
        """What tells this channel from any other, for result files."""
        settings: dict[str, Any] = asdict(self) if is_dataclass(self) else {}
        plain = json.loads(json.dumps(settings, default=_plain))
        return plain if "name" in plain else {"name": _name(self)} | plain


def outlasts_guard(link: Link, channel: Channel) -> bool:
    """Whether one block disturbs the next: on any fixed draw, or in the mean of random ones."""
    draws = (channel.draw(link, 0, index) for index in range(channel.cycle or _SAMPLED_DRAWS))
    shares = [share_beyond_guard(link, taps.response(link)) for taps in draws]
    return bool((np.max if channel.cycle else np.mean)(shares) > MOST_BEYOND_GUARD)


def _name(channel: Channel) -> str:
    return getattr(channel, "name", type(channel).__name__)


def _plain(value: Any) -> Any:
    """A setting that JSON has no type for."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


# What may be given where a channel is asked for: also a name, a file, a folder, or taps.
ChannelLike = Channel | str | PathLike[str] | Sequence[complex] | Array


def _check_type(link: Link, name: str, gains: Array) -> None:
    if np.iscomplexobj(gains) and not link.complex_samples:
        raise InputError(f"the channel {name} is complex: use a complex link, such as baseband")


def check_length(name: str, samples: float) -> None:
    if samples > MAX_RESPONSE_SAMPLES:
        raise InputError(
            f"the channel {name} is {samples:.3g} samples long and the limit is "
            f"{MAX_RESPONSE_SAMPLES:,}: check the unit of its delays"
        )


def place_paths(link: Link, name: str, delays_ns: Array, gains: Array) -> Array:
    """Taps for paths at any delays. The earliest path is at tap REACH - 1."""
    _check_type(link, name, gains)
    delays = (delays_ns - delays_ns.min()) * link.sample_rate / 1e9
    check_length(name, delays.max())
    whole = np.floor(delays).astype(int)
    weights = (_loops.fractional_taps(delays - whole) * gains[:, None]).ravel()
    places = (whole[:, None] + np.arange(2 * REACH)).ravel()
    taps: Array = np.bincount(places, weights.real)
    return taps + 1j * np.bincount(places, weights.imag) if link.complex_samples else taps


def _check_paths(delays_ns: Array, gains: Array) -> None:
    if delays_ns.shape != gains.shape or gains.ndim != 1 or not len(gains):
        raise InputError(
            f"there are {delays_ns.size} delays and {gains.size} gains: give one of each for "
            f"1 to {MAX_PATHS:,} paths"
        )
    if not np.isfinite([delays_ns, gains]).all():
        raise InputError("the delays and gains of the paths must be finite")


class PathModel(Channel):
    """A channel whose draws are lists of paths. Derive from it for a model of your own.

    Make it a dataclass: result files then hold its settings.

    Attributes:
        passband: Whether the gains are those on the air. On a complex link, each path then also
            gets the phase that the carrier turns by in its delay. By default they count as given.
    """

    passband = False

    @abstractmethod
    def paths(self, random: np.random.Generator) -> tuple[Array, Array]:
        """Makes the paths of a draw. A model defines this.

        Args:
            random: The generator from which all randomness must come.

        Returns:
            The delays in ns and the linear gains, each of shape (paths,). Delays count from the
            earliest, and gains are scaled so that a received pulse has energy 1.
        """

    def draw_paths(self, seed: int = 0, index: int = 0) -> tuple[Array, Array]:
        """The delays in ns and the gains, as `paths` makes them, from which `draw` makes its taps.

        Args:
            seed: Chooses the sequence of draws.
            index: The draw's number in that sequence, from 0.
        """
        return self.paths(random_stream(seed, 0, index))

    def taps(self, link: Link, index: int, random: np.random.Generator) -> Taps:
        delays_ns, gains = map(np.asarray, self.paths(random))
        _check_paths(delays_ns, gains)
        values, first_path = self._placed(link, delays_ns, gains)
        if not values.any():
            raise InputError(f"the paths of the channel {_name(self)} add up to nothing")
        return Taps.normalised(link, values, first_path)

    def _placed(self, link: Link, delays_ns: Array, gains: Array) -> tuple[Array, int]:
        """Taps that are linear in the gains, and the index of the first path among them."""
        if self.passband and link.complex_samples:
            cycles = link.carrier_hz * (delays_ns - delays_ns.min()) / 1e9
            gains = gains * np.exp(-2j * np.pi * cycles)
        return place_paths(link, _name(self), delays_ns, gains), REACH - 1


@dataclass
class Paths(PathModel):
    """A channel that is a fixed list of paths.

    Args:
        delays_ns: The delay of each path in ns, of shape (paths,). They count from the earliest,
            and need not lie on the sample grid.
        gains: The linear amplitude of each path, of shape (paths,). Complex ones need a complex
            link. Only their ratios matter, since a received pulse is scaled to energy 1.
        name: What results and messages call this channel.
    """

    delays_ns: Sequence[float]
    gains: Sequence[complex]
    name: str = "paths"
    cycle = 1

    def __post_init__(self) -> None:
        whole_number("the number of paths", len(self.gains), 0, MAX_PATHS)
        _check_paths(np.asarray(self.delays_ns), np.asarray(self.gains))

    def paths(self, random: np.random.Generator) -> tuple[Array, Array]:
        return np.array(self.delays_ns, float), np.array(self.gains) * 1.0

    def describe(self) -> dict[str, Any]:
        return {"name": self.name, "sha256": digest(self.delays_ns, self.gains)}


@dataclass
class PoissonPaths(PathModel):
    """The paper's random channel: a path at 0, and echoes at random times that grow weaker.

    The gains are positive and Rayleigh distributed. On a complex link, each also has the carrier's
    phase after its delay. The defaults are those of "severe".

    Args:
        spread_ns: The longest delay that a path can have, in ns. The RMS delay spread is less.
        mean_gap_ns: The mean time from one path to the next, in ns. They are a Poisson process.
        decay_ns: The delay over which the mean amplitude falls by a factor of e, in ns.
        name: What results and messages call this channel.
    """

    spread_ns: float = 200.0
    mean_gap_ns: float = 10.0
    decay_ns: float = 20.0
    name: str = "poisson"
    passband = True

    def __post_init__(self) -> None:
        number("spread_ns", self.spread_ns, 0)
        number("mean_gap_ns", self.mean_gap_ns, max(1e-6, self.spread_ns / MAX_PATHS))
        number("decay_ns", self.decay_ns, 1e-6)

    def paths(self, random: np.random.Generator) -> tuple[Array, Array]:
        delays = arrivals(random, 1 / self.mean_gap_ns, self.spread_ns)
        return delays, random.rayleigh(np.sqrt(2 / np.pi) * np.exp(-delays / self.decay_ns))


def arrivals(random: np.random.Generator, rate: float, until: float) -> Array:
    """An arrival at 0, and those of a Poisson process after it."""
    return np.append(0, np.sort(random.uniform(0, until, random.poisson(rate * until))))


@dataclass(eq=False)
class Measured(Channel):
    """A sampled impulse response.

    Its first path is where the received pulse first passes 30 % of its peak. What comes more than
    half a pulse earlier is taken as the sounder's noise, and dropped.
    """

    samples: Array
    sample_rate: float
    name: str = "measured"
    start_ns: float = 0.0  # the delay of the first sample, which matters only to a report
    cycle = 1

    def taps(self, link: Link, index: int, random: np.random.Generator) -> Taps:
        if paths := self.as_paths(link):
            return paths.taps(link, 0, random)
        _check_type(link, self.name, self.samples)
        return from_first_path(link, self.name, self._at_rate(link.sample_rate))

    def as_paths(self, link: Link) -> Paths | None:
        """Samples that are too far apart for a waveform of this link are a tapped delay line."""
        if self.sample_rate >= link.least_sample_rate / 2:
            return None
        delays_ns = np.arange(len(self.samples)) / self.sample_rate * 1e9
        return Paths(list(delays_ns), list(self.samples), self.name)

    def _at_rate(self, rate: float) -> Array:
        ratio = rate / self.sample_rate
        check_length(self.name, len(self.samples) * ratio)
        if abs(ratio - 1) * len(self.samples) < 0.02:  # the rounding of a printed delay column
            return self.samples
        from scipy.signal import resample  # slow to import, and seldom needed

        # Zeros on both sides hold the ringing, and let the length scale to a whole number.
        zeros = int(4 * REACH / min(ratio, 1))
        check_length(self.name, zeros)
        lengths = len(self.samples) + 2 * zeros + np.arange(4096)
        length = lengths[np.argmin(np.abs(lengths * ratio - np.round(lengths * ratio)))]
        padded = np.pad(self.samples, (zeros, length - len(self.samples) - zeros))
        kept = int((len(self.samples) + 2 * zeros) * ratio)
        return np.asarray(resample(padded, round(length * ratio))[:kept])

    def describe(self) -> dict[str, Any]:
        return {"name": self.name, "sha256": digest(self.samples, [self.sample_rate])}


class SoundResponse(Measured):
    """A response from a sound file, which is a waveform at a rate that is beyond doubt."""

    def as_paths(self, link: Link) -> None:
        return None

    def taps(self, link: Link, index: int, random: np.random.Generator) -> Taps:
        if self.sample_rate < link.least_sample_rate / 10:
            raise InputError(
                f"the channel {self.name} has {self.sample_rate:g} S/s, and the link's pulse needs "
                f"{link.least_sample_rate:.3g}: a room needs a link for sound, such as audio"
            )
        seconds = len(self.samples) / self.sample_rate
        if seconds > (most_s := MAX_RESPONSE_SAMPLES / link.sample_rate):
            raise InputError(
                f"the channel {self.name} lasts {seconds:.3g} s, and the limit on this link is "
                f"{most_s:.3g} s: cut the file to the response"
            )
        return super().taps(link, index, random)


def from_first_path(link: Link, name: str, values: Array, lead_samples: int = 0) -> Taps:
    """A response at the link's rate, from half a pulse and that lead before its first path on."""
    size = np.abs(convolve(values / (np.abs(values).max() or 1), link.pulse))
    if not size.any():
        raise InputError(f"the channel {name} passes nothing of the link's pulse")
    reach = link.pulse_reach_samples
    first_path = max(0, int(np.argmax(size > FIRST_PATH_THRESHOLD * size.max())) - reach)
    dropped = max(0, first_path - reach - lead_samples)
    return Taps.normalised(link, values[dropped:], first_path - dropped)


class TappedDelayLine(Channel):
    """A filter at the link's sample rate. Its first tap that is not zero is the first path."""

    name = "taps"
    cycle = 1

    def __init__(self, taps: Sequence[complex] | Array) -> None:
        values = _checked_taps(taps)
        self._values = np.trim_zeros(values if values.imag.any() else values.real)
        check_length(self.name, len(self._values))

    def taps(self, link: Link, index: int, random: np.random.Generator) -> Taps:
        _check_type(link, self.name, self._values)
        return Taps.normalised(link, self._values, 0)

    def describe(self) -> dict[str, Any]:
        return {"name": self.name, "sha256": digest(self._values)}


def _checked_taps(taps: Sequence[complex] | Array) -> Array:
    """A complex copy of taps that can be a channel."""
    try:
        values = np.array(taps)
    except ValueError:
        raise InputError("the taps of a channel must be one row of numbers") from None
    if values.ndim != 1 or values.dtype.kind not in "iufc":
        raise InputError(
            f"the taps of a channel must be one row of numbers, not {values.dtype.name} of shape "
            f"{values.shape}"
        )
    if not (np.abs(values := values.astype(complex)) < 1e300).all():
        raise InputError("the taps of a channel must be finite")
    if not values.any():
        raise InputError("a channel needs at least one tap that is not zero")
    return values


@dataclass
class ChannelSet(Channel):
    """Fixed channels that take turns."""

    members: Sequence[Channel]
    name: str = "set"

    def __post_init__(self) -> None:
        self.cycle = len(self.members)

    def taps(self, link: Link, index: int, random: np.random.Generator) -> Taps:
        return self.members[index % len(self.members)].taps(link, 0, random)

    def describe(self) -> dict[str, Any]:
        return {"name": self.name, "members": [member.describe() for member in self.members]}


def digest(*arrays: Any) -> str:
    return sha256(b"".join(np.asarray(a, "<c16").tobytes() for a in arrays)).hexdigest()
