# SPDX-License-Identifier: GPL-3.0-or-later
"""What the names of a MATLAB file's other variables say of a signal: its rate and its frequency."""

import re
from collections.abc import Collection, Iterator

from ...errors import number, printable
from ...model.arrays import Array
from ...text.units import size_of_unit, time_unit
from ..recording import log
from ..source import Source
from .axis import not_over_time, rate_of_axis
from .binary import rate_of_step

# These match the last part of a name, in lower case and without underscores.
_HZ, _S = r"(?P<unit>[kmg]?hz)?", r"(?P<unit>[pnum]?s)?"
_RATE = re.compile(r"(fs|fsamp(le)?|srate|samp(le|ling)?(rate|clock|freq(uency)?))" + _HZ)
_STEP = re.compile(
    r"(dt|deltat|tinterval|xinc|xincrement|xdelta|timestep|sampl(e|ing)(interval|period|time))" + _S
)
# As often these are a symbol's rate, a reference clock, or a symbol's time.
_PERHAPS_RATE, _PERHAPS_STEP = re.compile(r"(sr|.*clock)" + _HZ), re.compile(r"(ts|increment)" + _S)
_CENTRE = re.compile(r"(fc|cent(er|re)freq(uency)?|inputcenter)" + _HZ)
_TIMES = re.compile(r"(t|times?|timeaxis|tvec)" + _S)
_FREQUENCIES = re.compile(r"(f|freqs?|frequenc(y|ies))" + _HZ)

Named = tuple[str, float]


def _match(pattern: re.Pattern[str], name: str) -> re.Match[str] | None:
    return pattern.fullmatch(name.rpartition(".")[2].lower().replace("_", ""))


def _scope(name: str) -> str:
    """The struct that a variable is in."""
    return name.rpartition(".")[0]


def _matrix(name: str) -> str:
    """The variable of a column such as data(:,2)."""
    return re.sub(r"\([\d,]*:[\d,]*\)$", "", name)


def _digits(name: str) -> str:
    return name[len(name.rstrip("0123456789")) :]


def is_named_as_times(name: str) -> bool:
    return bool(_match(_TIMES, name))


def is_named_as_frequencies(name: str) -> bool:
    return bool(_match(_FREQUENCIES, name))


def unit_of_times(name: str) -> float | None:
    """The seconds in the unit of a name such as timeNs or delay_ns."""
    if found := _match(_TIMES, name):
        return size_of_unit(found["unit"] or "")
    return time_unit(name.split("_")[1:][-1:])


class Settings:
    """The single numbers that describe one of the `signals`, less those beside another signal."""

    def __init__(
        self, source: Source, variables: dict[str, Array], signals: Collection[str], signal: str
    ) -> None:
        self._source, self._signal = source, signal
        others = {_scope(name) for name in signals} - {"", _scope(signal)}
        self._numbers = {
            name: float(values.item())
            for name, values in variables.items()
            if values.size == 1 and values.dtype.kind != "c"
            if _scope(name) not in others or signal.startswith(f"{_scope(name)}.")
        }

    def _named(self, pattern: re.Pattern[str]) -> list[Named]:
        """The numbers with such names, in Hz or seconds. Any in the signal's struct hide others."""
        found = [
            (name, value * (size_of_unit(match["unit"] or "") or 1))
            for name, value in self._numbers.items()
            if (match := _match(pattern, name))
        ]
        return [each for each in found if _scope(each[0]) == _scope(self._signal)] or found

    def centre_hz(self) -> float | None:
        return next((hertz for _, hertz in self._named(_CENTRE)), None) or None

    def sample_rate(self, axes: dict[str, Array], order: list[str]) -> float | None:
        """The rate that a variable states, or else the rate of the times among the `axes`."""
        rates = list(self._rates(_RATE, _STEP))
        for name in self._own_axes(axes, order):
            # Once a rate is known, other vectors than times may rise as they like.
            if (is_named_as_times(name) or not rates) and not is_named_as_frequencies(name):
                rate = rate_of_axis(self._source, printable(name), axes[name], unit_of_times(name))
                rates += [(name, rate)] if rate else []
        if not rates:
            if any(map(is_named_as_frequencies, axes)):
                raise not_over_time(self._source.name)
            return self._likely_rate()
        (name, rate), *others = sorted(rates, key=lambda r: _scope(r[0]) != _scope(self._signal))
        for other, differing in others:
            if abs(differing / rate - 1) > 1e-3:
                log.warning(
                    f"{self._source.name}: {printable(name)} gives {rate:g} S/s and "
                    f"{printable(other)} gives {differing:g}: using the first"
                )
        return rate

    def _rates(self, of_rates: re.Pattern[str], of_steps: re.Pattern[str]) -> Iterator[Named]:
        for name, hertz in self._named(of_rates):
            yield name, number(f"{printable(name)} in {self._source.name}", hertz, 1e-6)
        for name, seconds in self._named(of_steps):
            yield name, rate_of_step(self._source, seconds)

    def _own_axes(self, axes: Collection[str], order: list[str]) -> list[str]:
        """The axes that are named like the signal, as t2 is like v2. The last before it leads."""
        names, place = list(axes), order.index(self._signal)
        for part in (_scope, _matrix, _digits):
            names = [name for name in names if part(name) == part(self._signal)] or names
        return sorted(names, key=lambda name: (place - order.index(name)) % len(order))

    def _likely_rate(self) -> float | None:
        for name, rate in self._rates(_PERHAPS_RATE, _PERHAPS_STEP):
            log.warning(f"{self._source.name}: taking {printable(name)} to mean {rate:g} S/s")
            return rate
        return None
