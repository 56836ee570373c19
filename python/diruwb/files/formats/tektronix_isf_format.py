# SPDX-License-Identifier: GPL-3.0-or-later
"""Tektronix .isf: for each channel the answer to WFMPRE?, and then that to CURVE?.

RigolWFM is not used here: it takes unsigned and floating samples for signed integers, and drops
last samples that equal a line end.
"""

import re

from ...errors import InputError, printable
from ..datatype import Datatype
from ..recording import Recording, log
from ..source import Source
from .binary import Trace, checked_span, not_samples, open_trace, rate_of_step
from .interface import Format, Request, begins_with

_BEGINNING = rb"\s*:?(WFMP|WFMO|BYT_N|NR_P)[A-Za-z]*[: ]"
_CURVE = re.compile(rb"CURVE? *#([1-9])", re.IGNORECASE)
_SETTING = re.compile(r'(\w+) +("[^"]*"|[^;]*)')
_KINDS = {"RI": "i", "RP": "u", "FP": "f"}
_MOST_HEADER_BYTES = 4096


class _Preamble:
    """Settings by their short names, which are the beginnings of the long ones."""

    def __init__(self, source: Source, text: str) -> None:
        self._source, self._settings = source, _SETTING.findall(text.upper())

    def text(self, name: str, default: str | None = None) -> str:
        values = [value.strip('" ') for key, value in self._settings if key.startswith(name)]
        if not values and default is None:
            raise self._source.damaged(f"its header lacks the setting {name}")
        return values[-1] if values else default or ""

    def number(self, name: str, default: str | None = None) -> float:
        return float(self.text(name, default))

    def datatype(self) -> Datatype:
        kind, bits = self.text("BN_F", "RI"), 8 * int(self.number("BYT_N"))
        order = "le" if self.text("BYT_O", "MSB") == "LSB" else "be"
        if datatype := Datatype.from_suffix(f"r{_KINDS.get(kind)}{bits}_{order}"):
            return datatype
        raise self._source.damaged(f"it states samples of {bits} bits as {printable(kind)}")


def _trace(source: Source, offset: int) -> tuple[Trace | str, int]:
    """The channel that begins at that byte, or what it holds in place of samples, and its end."""
    header = source.read(offset, _MOST_HEADER_BYTES)
    if not (curve := _CURVE.search(header)):
        if re.search(rb"ENC\w* ASC", header):
            raise InputError(f"{source.name} has its samples as text: save it in binary encoding")
        raise source.damaged("no samples follow its header")
    preamble = _Preamble(source, header[: curve.start()].decode("latin-1"))
    datatype, begin = preamble.datatype(), curve.end() + int(curve[1])
    size = int(header[curve.end() : begin])
    span = checked_span(source, offset + begin, size, datatype.sample_bytes)
    end = offset + begin + size
    if preamble.text("PT_F", "Y") != "Y":
        return "minima and maxima", end
    if preamble.text("XUN", "S") == "HZ":
        return "a spectrum", end
    points = size // datatype.sample_bytes
    if preamble.number("NR_P", str(points)) != points and source.read(end, 3).strip(b"\r\n;:W"):
        raise source.damaged("its header gives two different numbers of samples")
    gain = preamble.number("YMU")
    calibration = gain, preamble.number("YZE", "0") - gain * preamble.number("YOF", "0")
    name = preamble.text("WFI", "").partition(",")[0] or "1"
    rate = rate_of_step(source, preamble.number("XIN"))
    return Trace(name, datatype, [span], rate, calibration=calibration), end


def _open(source: Source, request: Request) -> Recording:
    source.spool()
    parts: list[Trace | str] = []
    offset = 0
    while not parts or source.read(offset, 64).strip(b"\r\n; \0"):
        part, offset = _trace(source, offset)
        parts.append(part)
    others = " and ".join(sorted({part for part in parts if isinstance(part, str)}))
    if not (traces := [part for part in parts if isinstance(part, Trace)]):
        raise not_samples(source, others)
    if others:
        log.warning("%s: left out, since they are no analog samples: %s", source.name, others)
    return open_trace(source, FORMAT.name, traces, request)


FORMAT = Format("Tektronix .isf", begins_with(_BEGINNING), _open, endings=(".isf",))
