# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame as any of the receivers reports it."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..detect.method import Method
from ..errors import InputError, printable
from ..model.arrays import Array
from ..model.header import Header

LEARN_FROM = ("samples", "correlations")  # what a receiver may learn the kernels from
FRAME_METHOD = Method(rounding="refined")
BAD_HEADER, BAD_CRC, CUT_SHORT = "bad header", "bad CRC", "cut short"  # statuses of a frame
_BULKY = {"payload", "response", "z", "bits", "soft", "gains", "llrs"}
_BULKY_OR_OPTIONAL = _BULKY | {"rx_time", "fit_db", "rounds", "notch_hz", "file_id", "link_number"}
_BULKY_OR_OPTIONAL |= {"arrival_sample", "arrival_deviation_samples"}


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame as received. Unless `crc_ok`, `status` says what is wrong with it.

    A receiver that has only y counts its rows as samples, and leaves None what only samples show.
    """

    status: str
    start_sample: int = 0
    sample_count: int = 0
    sequence: int | None = None
    total: int | None = None
    length: int | None = None
    ebn0_db: float | None = None
    clock_ppm: float | None = None
    carrier_offset_hz: float | None = None
    delay_spread_ns: float | None = None
    scs_fallbacks: int = 0
    payload: bytes = field(default=b"", repr=False)
    response: Array | None = field(default=None, repr=False)  # from y: its share a symbol period
    z: Array | None = field(default=None, repr=False)  # from the payload on, before equalization
    bits: Array | None = field(default=None, repr=False)  # decided for those, still scrambled
    rx_time: tuple[int, float] | None = None  # of its arrival: seconds, and their fraction
    fit_db: float | None = None  # the part of y that the learned kernels explain, against the rest
    rounds: int | None = None  # how often the payload was decided
    detector: str | None = None  # that decided the payload
    notch_hz: float | None = None  # where the frame's own filter lowered a weak interferer most
    soft: Array | None = field(default=None, repr=False)  # its values for `bits`, if it has any
    gains: Array | None = field(default=None, repr=False)  # at those symbols; NaN where not known
    frame_version: int | None = None
    fec: str | None = None  # the code's rate
    file_id: int | None = None  # if the sender gave one
    llrs: Array | None = field(default=None, repr=False)  # of the payload, or of its codeword
    arrival_sample: float | None = None  # `start_sample`, with its fraction and even if negative
    arrival_deviation_samples: float | None = None  # the standard deviation of that
    link_number: int | None = None  # from 1, if the receiver has several links

    @property
    def header(self) -> Header | None:
        """None unless it was read."""
        stamp: Any = (self.length, self.sequence, self.total, self.frame_version, self.fec)
        return None if None in stamp else replace(Header(*stamp), file_id=self.file_id or 0)

    @property
    def crc_ok(self) -> bool:
        return self.status == "ok"

    def changed(self, **fields: Any) -> "Frame":
        """It is `dataclasses.replace`, which would take a twentieth of a short frame's time."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **fields)
        return other

    def moved(self, offset: int, scale: float = 1) -> "Frame":
        """The frame in a stream that has this one's sample n at offset + n scale."""
        start, count = round(self.start_sample * scale), round(self.sample_count * scale)
        if self.arrival_sample is None or self.arrival_deviation_samples is None:
            return self.changed(start_sample=offset + start, sample_count=count)
        return self.changed(
            start_sample=offset + max(0, round(self.arrival_sample * scale)),
            sample_count=count,
            arrival_sample=offset + self.arrival_sample * scale,
            arrival_deviation_samples=self.arrival_deviation_samples * scale,
        )

    def metadata(self) -> dict[str, Any]:
        """The fields that are plain numbers and words, without the payload and the arrays."""
        plain = {
            key: value
            for key, value in vars(self).items()
            if key not in (_BULKY_OR_OPTIONAL if value is None else _BULKY)
        }
        return {"crc_ok": self.crc_ok} | plain


def removes_interference(chosen: bool | None, learn_from: str) -> bool:
    """Whether the interference filter comes first. An analog front end has none by default."""
    if chosen not in (None, True, False):
        raise InputError(f"remove_interference must be True or False, not {printable(chosen)}")
    return learn_from == "samples" if chosen is None else bool(chosen)


def unread_status(header: Header | None) -> str:
    """The status of a frame whose header is damaged, or of a newer version."""
    if header and header.is_whole:
        return f"frame version {header.version} needs a newer gr-diruwb"
    return BAD_HEADER
