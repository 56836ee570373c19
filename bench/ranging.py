# SPDX-License-Identifier: GPL-3.0-or-later
"""The error of a frame's time of arrival, as a distance."""

from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.emulate.emulator import Emulator
from gnuradio.diruwb.emulate.impairments import Impairments
from gnuradio.diruwb.experiment.lines import Curve, draw_curves
from gnuradio.diruwb.model.arrays import Array
from gnuradio.diruwb.model.channels import Channel
from gnuradio.diruwb.model.frame import PILOT_SYMBOLS, frame_polarities
from gnuradio.diruwb.model.header import Header
from gnuradio.diruwb.model.synthesis import PulseTrain
from gnuradio.diruwb.receive.samples.acquisition import FrameFinder
from gnuradio.diruwb.receive.samples.receiver import Synchroniser
from panels import EBN0, picture
from scipy.constants import speed_of_light
from scipy.stats import norm

LINK = diruwb.Link()
DRAWS, CLOCK_PPM = 1000, 20
LEVELS_DB = np.arange(10, 41, 5)
SHARES = {"median": 0.5, "95 %": 0.95}
_MM_A_SAMPLE = 1e3 * speed_of_light / LINK.sample_rate


@dataclass
class WeakFirstPath(diruwb.PathModel):
    """A path up to 15 dB below the strongest, and 2 to 10 pulse widths later those of 3a-cm3."""

    def paths(self, random: np.random.Generator) -> tuple[Array, Array]:
        model = diruwb.load_channel("3a-cm3")
        assert isinstance(model, diruwb.PathModel)
        delays_ns, gains = model.paths(random)
        lead_ns = random.uniform(2, 10) * LINK.pulse_width_samples / LINK.sample_rate * 1e9
        first = random.choice([-1, 1]) * np.abs(gains).max() * 10 ** (-random.uniform(0, 15) / 20)
        return np.append(delays_ns.min() - lead_ns, delays_ns), np.append(first, gains)


def _miss(channel: Channel, ebn0_db: float, draw: int) -> tuple[float, float]:
    """The size of the error and the stated deviation, in samples. A lost frame is far off."""
    delay = np.random.default_rng(draw).uniform(10, 20) * LINK.symbol_samples
    sent = PulseTrain(LINK, LINK.pulse).push(frame_polarities(LINK, Header(1, 0), b"?"))
    air = Emulator(LINK, channel, ebn0_db, 0, 0, (), Impairments(delay, CLOCK_PPM), draw)
    samples = np.concatenate(list(air.push(sent, True)))
    _, preambles = Synchroniser(LINK, warns=False).push(
        *FrameFinder(LINK).push(samples, True), True
    )
    if not (preambles and preambles[0].estimate):
        return np.inf, 0
    arrival, deviation = preambles[0].estimate.arrival(LINK)
    return abs(arrival - air.arrival(0)), deviation


def _quantiles_mm(pool: Executor, name: str, channel: Channel, ebn0_db: float) -> Array:
    misses = pool.map(partial(_miss, channel, ebn0_db), range(DRAWS), chunksize=50)
    errors, deviations = np.transpose(list(misses))
    found = _MM_A_SAMPLE * np.quantile(errors, list(SHARES.values()), method="higher")
    print(
        f"  {name:16}{ebn0_db:3} dB  median {found[0]:7.3f} mm  95 % {found[1]:8.2f} mm  "
        f"within three stated deviations {np.mean(errors < 3 * deviations):6.1%}",
        flush=True,
    )
    return found


def _bound_mm(channel: Channel, ebn0_db: float) -> Array:
    """The quantiles of errors at the Cramér-Rao bound, if each draw's first path stood alone."""
    assert isinstance(channel, diruwb.PathModel)
    spectrum = np.abs(np.fft.fft(LINK.pulse, 1024)) ** 2
    slope = np.average((2 * np.pi * np.fft.fftfreq(1024)) ** 2, weights=spectrum)
    information = PILOT_SYMBOLS * LINK.pulses * slope / LINK.noise_variance(ebn0_db)
    shares = np.array([_share_of_first_path(channel, draw) for draw in range(DRAWS)])
    sizes = norm.ppf(np.linspace(0.5, 1, 202)[1:-1])  # of a standard error, evenly in probability
    errors = np.outer((shares * information) ** -0.5, sizes)
    return _MM_A_SAMPLE * np.quantile(errors, list(SHARES.values()))


def _share_of_first_path(channel: diruwb.PathModel, draw: int) -> float:
    """Of the energy of a received pulse."""
    delays_ns, gains = channel.draw_paths(0, draw)
    cycles = np.fft.rfftfreq(1 << 13)
    pulse = np.abs(np.fft.rfft(LINK.pulse, 1 << 13))
    delays = delays_ns * LINK.sample_rate / 1e9
    received = pulse * (np.exp(-2j * np.pi * np.outer(cycles, delays)) @ gains)
    return float(gains[delays.argmin()] ** 2 * np.sum(pulse**2) / np.sum(np.abs(received) ** 2))


def draw_ranging() -> None:
    names = ("flat", "3a-cm1", "3a-cm3")
    print(f"\nThe error of arrival_sample in {DRAWS} draws")
    with ProcessPoolExecutor() as pool, picture("ranging", len(names)) as row:
        _quantiles_mm(pool, "weak first path", WeakFirstPath(), 25)
        for axes, name in zip(row, names, strict=True):
            channel = diruwb.load_channel(name)
            found = np.transpose(
                [_quantiles_mm(pool, name, channel, db) for db in LEVELS_DB.tolist()]
            )
            bound = np.outer(_bound_mm(channel, 0), 10 ** (-LEVELS_DB / 20))
            curves = [
                Curve(f"{label}, {share}", label, share, LEVELS_DB, values)
                for label, table in (("arrival_sample", found), ("Cramér-Rao bound", bound))
                for share, values in zip(SHARES, table, strict=True)
            ]
            axes.set(title=name, xlabel=EBN0, ylabel="error (mm)", yscale="log")
            draw_curves(axes, curves)
