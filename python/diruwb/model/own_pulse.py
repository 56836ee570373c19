# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own pulse: its taps, from a list or a file, and what a link needs to know of them."""

from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, number, printable
from ..text.columns import Column, titled_columns
from ..text.decoding import as_text, open_input, refuse_placeholder
from ..text.roles import with_roles
from ..text.sideways import open_table
from ..text.table import Table
from ..text.time_axis import is_even, rate_of
from ..text.titles import Role
from ..text.traces import traces_in
from .arrays import Array
from .pulse import MAX_FILTER_TAPS, SHAPES

_MOST_ROWS = 1_000_000  # in a file, before it is brought to the link's rate
_MOST_LOST = 0.02  # of the energy may lie above the band that the link's rate holds

Taps = tuple[float, ...]


def is_pulse_file(shape: object) -> bool:
    """Whether a pulse_shape names a file. A mere word is a mistyped shape, unless it is one."""
    if not isinstance(shape, str):
        return isinstance(shape, PathLike)
    path = Path(shape)
    named = shape.strip().lower() in SHAPES
    return not named and (bool(path.suffix) or "/" in shape or path.is_file())


def own_taps(given: Any, sample_rate: float) -> Taps:
    """The taps of a list or a file. An even number gets a zero more, so that one is the middle."""
    if is_pulse_file(given):
        values, rate = _read(Path(given))
        try:
            return own_taps(resampled(values, sample_rate / (rate or sample_rate)), sample_rate)
        except InputError as error:
            raise InputError(f"{given}: {error}") from None
    if not isinstance(given, list | tuple | np.ndarray) or getattr(given, "ndim", 1) != 1:
        raise InputError("pulse_shape must be a name, a file, or one row of taps")
    if len(given) > MAX_FILTER_TAPS:
        raise InputError(
            f"the pulse has {len(given):,} taps, and the limit is {MAX_FILTER_TAPS:,}: cut it to "
            "the part that holds its energy"
        )
    if any(isinstance(tap, complex | np.complexfloating) for tap in given):
        raise InputError("a pulse must be real, also on a complex link")
    taps = tuple(number("a tap of the pulse", tap, -1e30, 1e30) for tap in given)
    if max(map(abs, taps), default=0) < 1e-30:
        raise InputError("a pulse needs at least one tap that is not zero")
    return (0.0, *taps, 0.0) if len(taps) == 1 else taps + (0.0,) * (1 - len(taps) % 2)


def resampled(values: Array, ratio: float) -> Array:
    """The same pulse at `ratio` times the rate, around the same middle."""
    if abs(ratio - 1) * len(values) < 0.02 or not np.isfinite(values).all():
        return values
    reach = np.ceil((len(values) - 1) / 2 * ratio)
    if 2 * reach + 1 > MAX_FILTER_TAPS:
        raise InputError(
            f"the pulse would be {2 * reach + 1:.3g} samples long, and the limit is "
            f"{MAX_FILTER_TAPS:,}: check the unit of its times, or cut it shorter"
        )
    if band_edge(values, 1 - _MOST_LOST) > ratio / 2:
        raise InputError(
            "the pulse is too sharp for the link's sample rate, and would lose more than "
            f"{_MOST_LOST:.0%} of its energy: raise that rate, or check the unit of its times"
        )
    given, band = np.arange(len(values)) - (len(values) - 1) / 2, min(ratio, 1)
    times = np.arange(-reach, reach + 1) / ratio
    return np.array([band * np.sinc(band * (time - given)) @ values for time in times])


def band_edge(taps: Array | Taps, share: float = 0.95) -> float:
    """The one-sided band that holds that share of the energy, in cycles a sample."""
    length = max(4096, 2 * len(taps))
    energy = np.cumsum(np.abs(np.fft.rfft(_unit(taps), length)) ** 2)
    return float(np.searchsorted(energy, share * energy[-1]) / length)


def width_samples(taps: Taps) -> float:
    """Three times the rms duration, which is about the width of the built-in shapes."""
    power, times = _unit(taps) ** 2, np.arange(len(taps))
    middle = np.average(times, weights=power)
    return max(1.0, round(3 * np.average((times - middle) ** 2, weights=power) ** 0.5, 3))


def lead_samples(taps: Taps) -> int:
    """How long before its middle the pulse begins, as sent or after the matched filter."""
    pulse = _unit(taps)
    leads = []
    for shape in (pulse, np.correlate(pulse, pulse, "full")):
        energy = np.cumsum(shape**2)
        leads.append(len(shape) // 2 - int(np.searchsorted(energy, 0.002 * energy[-1])))
    return min(max(leads), MAX_FILTER_TAPS // 2)


def _unit(taps: Array | Taps) -> Array:
    return np.asarray(taps, float) / (np.abs(taps).max() or 1)


def _read(path: Path) -> tuple[Array, float | None]:
    """The values in a file, and their rate if it has a column of times."""
    with open_input(path) as stream:
        head = stream.peek(256)[:256]
        refuse_placeholder(path, head)
        if head.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy":
            return _read_npy(path), None
        table = open_table(str(path), as_text(stream, head))
        with closing(table):
            axis, taps = _pulse_columns(path, table)
            values = table.all_rows([c.at for c in (axis, taps) if c], _MOST_ROWS)
    if not axis:
        return values[:, 0], None
    times = values[:, 0]
    if len(times) < 2 or not is_even(times, 0.1):
        raise InputError(f"{path}: the times in {axis} must rise in even steps")
    if axis.unit is None and (np.diff(times) != 1).any():
        raise InputError(
            f"{path} does not say in which unit its times are: title the column time_s, time_ns "
            "or time_ps"
        )
    return values[:, 1], rate_of(times * axis.unit) if axis.unit else None


def _pulse_columns(path: Path, table: Table) -> tuple[Column | None, Column]:
    """That of the times or row numbers, if there is one, and that of the taps."""
    columns = with_roles(titled_columns(table))
    traces = traces_in(columns)
    if not traces or (len(columns) == 1 and columns[0].unit):
        raise InputError(f"{path} has a column of times, but none of amplitudes")
    axis, taps = traces[0].axis, traces[0].parts[0]
    if len(traces) > 1 or len(traces[0].parts) > 1 or (axis and axis.role is Role.FREQUENCY):
        raise InputError(
            f"{path} has {len(columns)} columns of numbers: a pulse file has one of taps, or "
            "time_ns,amplitude with times that rise in even steps"
        )
    if taps.role in (Role.DECIBELS, Role.POWER):
        raise InputError(f"{path}: a pulse needs linear, signed amplitudes, not {taps}")
    return axis, taps


def _read_npy(path: Path) -> Array:
    try:
        values = np.squeeze(np.load(path, "r"))
    except (ValueError, EOFError, SyntaxError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is no valid .npy file: {printable(error, 100)}") from None
    if values.ndim > 1 or values.dtype.kind not in "iufc":
        raise InputError(f"{path} holds {values.dtype} of shape {values.shape}: save a row of taps")
    return np.atleast_1d(values)
