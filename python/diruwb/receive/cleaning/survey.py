# SPDX-License-Identifier: GPL-3.0-or-later
"""What the interference filter has seen of a stream, and what it took out."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array

Spectrum = tuple[Array, Array, Array | None]  # hertz, power, and what is left if any was removed

_SKIRT_DB = -8  # a weaker band was removed only as the skirt of another
_OVER_SIGNAL = 5  # a band is an interferer only with so many times the signal's own power in it


@dataclass(frozen=True)
class Removed:
    """An interferer that was removed. A complex link's frequencies count from its carrier."""

    centre_hz: float
    width_hz: float  # that holds 98 % of its power; a tone shows the filter's resolution
    power_db: float  # while it was on, against all that was left: signal and noise
    time_share: float  # of the stream, in which it was on

    def __str__(self) -> str:
        return (
            f"{in_hertz(self.centre_hz)}, {in_hertz(self.width_hz, 2)} wide, {self.power_db:+.0f} "
            f"dB against the rest, {self.time_share:.0%} of the time"
        )


def in_hertz(hertz: float, digits: int = 4) -> str:
    """A frequency with the unit that suits it."""
    power = int(np.clip(np.log10(abs(hertz) + 1e-9) // 3, 0, 3))
    return f"{float(f'{hertz / 1000**power:.{digits}g}'):g} {('Hz', 'kHz', 'MHz', 'GHz')[power]}"


class Survey:
    """Sums over the spectra of a stream. `frequencies` rise, and the other arrays follow them."""

    def __init__(self, frequencies: Array) -> None:
        self._order = np.argsort(frequencies)
        self.frequencies = frequencies[self._order]
        self._count = 0
        self._all, self._kept, self._taken, self._hits = np.zeros((4, len(frequencies)))
        self._signal: Array = np.zeros(len(frequencies))

    def add_signal(self, spectrum: Array) -> None:
        """Adds the spectrum that a frame has by itself, so that its peaks are not reported."""
        self._signal = np.maximum(self._signal, spectrum)

    def add(self, powers: Array, found: Array, notches: Array) -> None:
        """Adds spectra, with the bins where interferers were `found` and those removed."""
        self._count += len(powers)
        total = kept = powers.sum(axis=0)
        if notches.any():
            kept = (powers * ~notches).sum(axis=0, dtype=float)
            self._taken += (powers * found).sum(axis=0, dtype=float)
            self._hits += found.sum(axis=0, dtype=np.int32)
        self._all += total
        self._kept += kept

    @property
    def before(self) -> Array:
        """The mean spectrum of the input, in any unit."""
        return self._all[self._order] / max(1, self._count)

    @property
    def after(self) -> Array:
        """The mean spectrum without the bins that were removed, in the same unit."""
        return self._kept[self._order] / max(1, self._count)

    @property
    def removed(self) -> list[Removed]:
        """The interferers that were removed, with the strongest first."""
        taken, hits = self._taken[self._order], self._hits[self._order]
        edges = np.flatnonzero(np.diff(taken > 0, prepend=False, append=False))
        bands = (slice(*pair) for pair in edges.reshape(-1, 2))
        own = self._signal[self._order] * hits
        others = (band for band in bands if taken[band].sum() > _OVER_SIGNAL * own[band].sum())
        found = [self._describe(band, taken[band], hits[band]) for band in others]
        return sorted((r for r in found if r.power_db > _SKIRT_DB), key=lambda r: -r.power_db)

    def _describe(self, band: slice, power: Array, hits: Array) -> Removed:
        hertz, share = self.frequencies[band], float(hits.max() / self._count)
        low, high = np.searchsorted(np.cumsum(power), np.array([0.01, 0.99]) * power.sum())
        return Removed(
            centre_hz=float(np.average(hertz, weights=power)),
            width_hz=float((high - low + 1) * (self.frequencies[1] - self.frequencies[0])),
            power_db=float(10 * np.log10(power.sum() / share / (self._kept.sum() + 1e-300))),
            time_share=share,
        )
