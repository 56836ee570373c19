# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels that have names: the paper's, IEEE 802.15.3a and IEEE 802.15.4a.

The IEEE figures are from secondary copies of the reports P802.15-02/490r1 and P802.15-04-0662.
Rates are per ns and decays in ns.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ..errors import number
from .arrays import Array
from .channels import (
    MAX_PATHS,
    REACH,
    Channel,
    PathModel,
    Paths,
    PoissonPaths,
    arrivals,
    place_paths,
)
from .link import Link

DECAYS_KEPT = 10  # clusters and rays stop after this many of their decay times


def _check_positive(model: Channel, *names: str) -> None:
    for name in names:
        for value in np.ravel(getattr(model, name)):
            number(name, value, 1e-6, 1e6)


def _check_rays(count: float) -> None:
    number("the mean number of rays that these rates and decays give", round(count), 1, MAX_PATHS)


@dataclass
class Ieee3a(PathModel):
    """Clusters of rays with log-normal gains and random signs. Time counts from the first ray."""

    name: str
    cluster_rate: float
    ray_rate: float
    cluster_decay: float
    ray_decay: float
    line_of_sight: bool = False
    fading_db: float = 3.3941
    passband = True

    def __post_init__(self) -> None:
        _check_positive(self, "cluster_rate", "ray_rate", "cluster_decay", "ray_decay")
        number("fading_db", self.fading_db, 0, 100)
        clusters = 1 + DECAYS_KEPT * self.cluster_decay * self.cluster_rate
        _check_rays(clusters * (1 + DECAYS_KEPT * self.ray_decay * self.ray_rate))

    def paths(self, random: np.random.Generator) -> tuple[Array, Array]:
        last = DECAYS_KEPT * self.cluster_decay
        first = 0 if self.line_of_sight else min(random.exponential(1 / self.cluster_rate), last)
        delays, levels_db = [], []
        for cluster in arrivals(random, self.cluster_rate, last - first):
            rays = arrivals(random, self.ray_rate, DECAYS_KEPT * self.ray_decay)
            # Terms that all rays share are left out: a draw is scaled to unit energy anyway.
            mean_db = -10 / np.log(10) * (cluster / self.cluster_decay + rays / self.ray_decay)
            fading = self.fading_db * (random.normal() + random.normal(size=len(rays)))
            delays.append(cluster + rays)
            levels_db.append(mean_db + fading)
        gains = 10 ** (np.concatenate(levels_db) / 20)
        return np.concatenate(delays), gains * random.choice([-1, 1], len(gains))


@dataclass
class Ieee4a(PathModel):
    """Complex rays with Nakagami amplitudes, and power that falls with frequency.

    The draws are not those of the IEEE's reference MATLAB, so take care in comparing results:

    - We read the parameters of the log-normal m in dB, and keep m at 0.5 or more. The MATLAB reads
      them with the natural logarithm. Its median m is thus 1.5 to 2.0 where ours is 1.1 to 1.2, and
      our rays fade more deeply.
    - Our CM4 is one dense cluster. The MATLAB's has several, of which the first rises slowly.
    - The MATLAB's version of September 2004 also has other values of kappa in CM3 and CM4 and of
      chi in CM4. It lists a fixed m of 3 for the first ray of a cluster in CM3, but never reads it.
    """

    name: str
    nakagami_db: tuple[float, float]  # location and scale of the log-normal m
    frequency_exponent: float  # kappa

    def __post_init__(self) -> None:
        for value in self.nakagami_db:
            number("nakagami_db", value, 0, 30)
        number("frequency_exponent", self.frequency_exponent, -10, 10)

    @abstractmethod
    def mean_powers(self, random: np.random.Generator) -> tuple[Array, Array]:
        """The delays of the rays, and their mean powers."""

    def paths(self, random: np.random.Generator) -> tuple[Array, Array]:
        delays, powers = self.mean_powers(random)
        m = np.maximum(0.5, 10 ** (random.normal(*self.nakagami_db, len(delays)) / 10))
        phases = np.exp(2j * np.pi * random.random(len(delays)))
        return delays, np.sqrt(random.gamma(m, powers / m)) * phases

    def _placed(self, link: Link, delays_ns: Array, gains: Array) -> tuple[Array, int]:
        if not link.complex_samples:
            return self._on_real_link(link, delays_ns, gains)
        values = np.pad(place_paths(link, self.name, delays_ns, gains), REACH)
        if link.carrier_hz > link.sample_rate / 2:
            frequency = 1 + np.fft.fftfreq(len(values)) * link.sample_rate / link.carrier_hz
            values = np.fft.ifft(np.fft.fft(values) * frequency**-self.frequency_exponent)
        return values, 2 * REACH - 1

    def _on_real_link(self, link: Link, delays_ns: Array, gains: Array) -> tuple[Array, int]:
        """A ray turns all positive frequencies by its phase. Below the band, no gain rises."""
        room = REACH + 2 * link.pulse_reach_samples  # for the tails that such a turn gives a pulse
        real, imaginary = (
            np.pad(place_paths(link, self.name, delays_ns, part), room)
            for part in (gains.real, gains.imag)
        )
        low_hz, high_hz = link.band_hz
        hz = np.maximum(np.fft.rfftfreq(len(real), 1 / link.sample_rate), max(low_hz, high_hz / 10))
        spectrum = np.fft.rfft(real) + 1j * np.fft.rfft(imaginary)
        spectrum *= (hz / high_hz) ** -self.frequency_exponent
        return np.fft.irfft(spectrum, len(real)), room + REACH - 1


@dataclass
class Ieee4aClusters(Ieee4a):
    """CM1 to CM3: clusters whose ray gaps mix two rates."""

    mean_clusters: float
    cluster_rate: float
    ray_rates: tuple[float, float]
    first_rate_share: float  # beta
    cluster_decay: float
    ray_decay: float
    shadowing_db: float

    def __post_init__(self) -> None:
        super().__post_init__()
        positive = ("mean_clusters", "cluster_rate", "ray_rates", "cluster_decay", "ray_decay")
        _check_positive(self, *positive)
        number("first_rate_share", self.first_rate_share, 0, 1)
        number("shadowing_db", self.shadowing_db, 0, 100)
        rays = 1 + DECAYS_KEPT * self.ray_decay * max(self.ray_rates)
        _check_rays((1 + self.mean_clusters) * rays)

    def mean_powers(self, random: np.random.Generator) -> tuple[Array, Array]:
        gaps = random.exponential(1 / self.cluster_rate, max(1, random.poisson(self.mean_clusters)))
        last = DECAYS_KEPT * self.ray_decay
        enough = int(2 * last * max(self.ray_rates)) + 50
        delays, powers = [], []
        for cluster in np.cumsum(gaps) - gaps[0]:
            rates = np.where(random.random(enough) < self.first_rate_share, *self.ray_rates)
            rays = np.append(0, np.cumsum(random.exponential(1 / rates)))
            rays = rays[rays < last]
            level = 10 ** (random.normal(0, self.shadowing_db) / 10)
            delays.append(cluster + rays)
            powers.append(level * np.exp(-cluster / self.cluster_decay - rays / self.ray_decay))
        return np.concatenate(delays), np.concatenate(powers)


@dataclass
class Ieee4aDense(Ieee4a):
    """CM4: one dense cluster whose power rises before it decays."""

    depth: float  # chi
    rise: float
    decay: float
    ray_gap_ns: float = 0.125

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_positive(self, "rise", "decay", "ray_gap_ns")
        number("depth", self.depth, 0, 1)
        _check_rays(1 + DECAYS_KEPT * self.decay / self.ray_gap_ns)

    def mean_powers(self, random: np.random.Generator) -> tuple[Array, Array]:
        delays = np.arange(0, DECAYS_KEPT * self.decay, self.ray_gap_ns)
        return delays, (1 - self.depth * np.exp(-delays / self.rise)) * np.exp(-delays / self.decay)


_CHANNELS = (
    PoissonPaths(200.0, name="severe"),
    PoissonPaths(30.0, name="mild"),
    Paths([0.0], [1.0], name="flat"),
    Ieee3a("3a-cm1", 0.0233, 2.5, 7.1, 4.3, line_of_sight=True),
    Ieee3a("3a-cm2", 0.4, 0.5, 5.5, 6.7),
    Ieee3a("3a-cm3", 0.0667, 2.1, 14.0, 7.9),
    Ieee3a("3a-cm4", 0.0667, 2.1, 24.0, 12.0),
    Ieee4aClusters("4a-cm1", (0.67, 0.28), 1.12, 3, 0.047, (1.54, 0.15), 0.095, 22.61, 12.53, 2.75),
    Ieee4aClusters("4a-cm2", (0.69, 0.32), 1.53, 3.5, 0.12, (1.77, 0.15), 0.045, 26.27, 17.5, 2.93),
    Ieee4aClusters("4a-cm3", (0.42, 0.31), 0.03, 5.4, 0.016, (0.19, 2.97), 0.0184, 14.6, 6.4, 3.0),
    Ieee4aDense("4a-cm4", (0.50, 0.25), 0.71, 0.86, 15.21, 11.84),
)
NAMED_CHANNELS: dict[str, Channel] = {channel.name: channel for channel in _CHANNELS}
