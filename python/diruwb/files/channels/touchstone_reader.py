# SPDX-License-Identifier: GPL-3.0-or-later
"""Touchstone files of versions 1 and 2, read by scikit-rf."""

import io
import math
import re
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, printable
from ...text.cells import is_real, plain
from ...text.columns import Column
from ...text.decoding import decoded
from ...text.header import TOUCHSTONE_LINE
from .settings import Settings
from .sheet import Sheet

FORMAT = "Touchstone"
MAX_PORTS = 64
_ENDING = re.compile(r"\.[syzgh](\d+)p", re.I)
_OPTIONS = {"[kmg]?hz": "ghz", "[syzgh]": "s", "ri|ma|db": "ma", r"r(\s+[\d.e+-]+)+": "r 50"}
_NO_OPTIONS = "it has no line of options, so it is taken as '# GHz S MA R 50'"
_MIXED_MODE = "of each pair of ports, the lower number is the differential mode, the other common"
_INFORMATION = re.compile(r"\[begin information\].*?\[end information\]", re.I | re.S)
_NOISE_VALUES = 5  # in a line of the noise parameters, which may follow two ports


def recognises(path: Path, head: bytes) -> bool:
    return bool(TOUCHSTONE_LINE.search(decoded(head)) or _ENDING.fullmatch(path.suffix))


def read(path: Path, data: bytes, settings: Settings) -> list[Sheet]:
    text = "\n".join(map(_without_comment, plain(decoded(data)).split("\n")))
    lines = _INFORMATION.sub(lambda found: "\n" * found[0].count("\n"), text).split("\n")
    stated_ports = _keyword(lines, "number of ports")
    ports = _count_ports(path, lines) if stated_ports is None else stated_ports
    if not 1 <= ports <= MAX_PORTS:
        raise InputError(f"{path} has {ports} ports, and the limit is {MAX_PORTS}")
    notes = [] if _put_options_in_order(path, lines) else [_NO_OPTIONS]
    notes += [_MIXED_MODE] * ("[mixed-mode order]" in text.lower())
    _check_magnitudes(path, lines, ports)
    _settle_triangle(path, lines)
    hz, matrices = _parameters(path, lines, ports)
    if (stated := _keyword(lines, "number of frequencies")) not in (None, len(hz)):
        raise InputError(f"{path} states {stated} frequencies and has {len(hz)}: it may be cut")
    columns = [Column(0, "frequency", "frequency (Hz)", hz)]
    for to, of in product(range(ports), repeat=2):
        title = f"S{to + 1}{'_' * (ports > 9)}{of + 1}"
        columns.append(Column(len(columns), title, title, matrices[:, to, of]))
    return [Sheet(str(path), columns, notes=notes)]


def _without_comment(line: str) -> str:
    """Also with decimal points and spaces, where a program wrote commas against the rule."""
    line = line.partition("!")[0].strip()
    if line.startswith("["):
        return line.replace("]", "] ")  # scikit-rf needs the space
    return line.replace(",", " " if "." in line else ".")


def _put_options_in_order(path: Path, lines: list[str]) -> bool:
    """Whether there is a line of options. They may come in any order, but scikit-rf needs one."""
    at = next((n for n, line in enumerate(lines) if line.startswith("#")), None)
    if at is None:
        lines.insert(0, "# ghz s ma r 50")
        return False
    rest, options = lines[at][1:].lower(), []
    for pattern, usual in _OPTIONS.items():
        found = re.search(rf"(?<!\S)(?:{pattern})(?!\S)", rest)
        options.append(found[0] if found else usual)
        rest = rest[: found.start()] + rest[found.end() :] if found else rest
    if rest.strip():
        raise InputError(
            f"{path}, line {at + 1}: '{printable(rest.split()[0])}' is no option of Touchstone; "
            "the line should read like '# GHz S RI R 50'"
        )
    if _keyword(lines, "version") is None:
        # Version 1 has normalised values, which are those on 1 ohm. On any other reference
        # scikit-rf scales Y, G and H as if they were impedances.
        options[-1] = "r 1"
    lines[at] = " ".join(["#", *options])
    return True


def _settle_triangle(path: Path, lines: list[str]) -> None:
    """Half a matrix has no order, but scikit-rf fills in the other half only in the order 12_21."""
    forms = [line.lower() for line in lines if line.lower().startswith("[matrix format]")]
    form = forms[-1].partition("]")[2].strip() if forms else "full"
    if form not in ("full", "lower", "upper"):
        raise InputError(f"{path}: its matrix format must be Full, Lower or Upper")
    if form != "full":
        lines.append("[Two-Port Data Order] 12_21")  # the last one counts


def _check_magnitudes(path: Path, lines: list[str], ports: int) -> None:
    """Negative ones show that the options name the wrong form."""
    options = next(line for line in lines if line.startswith("#"))
    cells = " ".join(line for line in lines if line[:1] not in "#[").split()
    width = 1 + 2 * ports**2
    if "ma" in options.split() and not len(cells) % width and _keyword(lines, "version") is None:
        sizes = (cell for n, cell in enumerate(cells) if n % width % 2)
        if bad := next((cell for cell in sizes if is_real(cell) and float(cell) < 0), None):
            raise InputError(
                f"{path} has the magnitude {printable(bad)}, so its values are not in the form MA: "
                "name RI or DB in its line of options, as in '# GHz S RI R 50'"
            )


def _keyword(lines: list[str], keyword: str) -> int | None:
    stated = re.compile(rf"\[{keyword}\]\s*(\d{{1,18}})", re.I)
    return next((int(found[1]) for found in map(stated.match, lines) if found), None)


def _count_ports(path: Path, lines: list[str]) -> int:
    """The values of each frequency show the ports. Only its first line has an odd count."""
    points: list[list[int]] = []  # the line at which each begins, and its numbers
    for number, line in enumerate(lines, 1):
        if not line or line[0] in "#[":
            continue
        if bad := next((cell for cell in line.split() if not is_real(cell)), None):
            raise InputError(f"{path}, line {number}: '{printable(bad)}' is not a number")
        if (count := len(line.split())) % 2 or not points:
            points.append([number, 0])
        points[-1][1] += count
    if not points:
        raise InputError(f"{path} has no rows of numbers")
    ports = math.isqrt(points[0][1] // 2)
    if ports == 2:
        _drop_noise(lines, points)
    for number, count in points:
        if count != 1 + 2 * ports**2:
            raise InputError(
                f"{path} is cut or damaged: from line {number} on, a frequency has {count - 1} "
                "values, which are not two for each pair of ports"
            )
    return ports


def _drop_noise(lines: list[str], points: list[list[int]]) -> None:
    """A single short line is one of noise only if its frequency does not rise. Else it is cut."""
    end = 1 + max(n for n, (_, count) in enumerate(points) if count != _NOISE_VALUES)
    hz = [float(lines[number - 1].split()[0]) for number, _ in points[end - 1 :]]
    if len(hz) > 2 or hz[-1] <= hz[0]:
        for number, _ in points[end:]:
            lines[number - 1] = ""
        del points[end:]


def _parameters(path: Path, lines: list[str], ports: int) -> tuple[Any, Any]:
    """The frequencies in Hz, and S as (frequencies, to, from)."""
    from skrf.io.touchstone import Touchstone  # slow to import

    text = io.StringIO("\n".join(lines))
    text.name = f"sweep.s{ports}p"  # scikit-rf takes the ports from the name
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            file = Touchstone(text)
            hz, matrices = file.get_sparameter_arrays()
    except Exception as error:  # scikit-rf has no error of its own for a damaged file
        raise InputError(
            f"{path} is a cut or damaged Touchstone file, or of a form that scikit-rf does not "
            f"read: {printable(error, 100)}"
        ) from None
    if file.noise is not None and file.noise.shape[1] != _NOISE_VALUES:
        raise InputError(f"{path}: the frequencies fall after {hz[-1]:g} Hz; save one sweep a file")
    if not len(hz) or matrices.shape[1] != ports:
        raise InputError(f"{path} is a cut or damaged Touchstone file: it has no network data")
    return hz, matrices
