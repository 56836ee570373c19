# SPDX-License-Identifier: GPL-3.0-or-later
"""Binary sample formats, by their SigMF names."""

import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ..errors import InputError, printable
from ..model.arrays import Array, flat
from ..text import log

CHUNK_BYTES = 1 << 21
MAX_SIGNALS = 1024

_ALIASES = {"f32": "rf32", "float": "rf32", "float32": "rf32", "int16": "ri16", "int8": "ri8"}
_ALIASES |= {"fc32": "cf32", "cfile": "cf32", "complex64": "cf32", "sc16": "ci16", "cs16": "ci16"}
_ALIASES |= {"i16": "ri16", "s16": "ri16", "cs8": "ci8", "sc8": "ci8"}
_ALIASES |= {"s8": "ri8", "u8": "ru8", "u16": "ru16", "s32": "ri32", "cs32": "ci32", "f64": "rf64"}
_ALIASES |= {"uint8": "ru8", "float64": "rf64", "complex128": "cf64", "fc64": "cf64"}
# Universal Radio Hacker counts the bits of I and Q together.
_ALIASES |= {"complex": "cf32", "complex16s": "ci8", "complex16u": "cu8"}
_ALIASES |= {"complex32s": "ci16", "complex32u": "cu16"}
_NAME = re.compile(r"([rc])(f32|f64|i32|i16|i8|u32|u16|u8)(?:_(le|be))?")


class Datatype:
    """A format such as rf32_le or ci16_le. Without a byte order it is little-endian."""

    def __init__(self, name: object) -> None:
        match = _NAME.fullmatch(_ALIASES.get(str(name).lower(), str(name).lower()))
        if not match:
            raise InputError(
                f"unknown datatype '{printable(name)}': write it as SigMF does, for example "
                "rf32_le, cf32_le, ri16_le, ci16_le or ru8"
            )
        kind, part, order = match[1], match[2], match[3] or "le"
        self.is_complex = kind == "c"
        self.part = np.dtype(f"{'<' if order == 'le' else '>'}{part[0]}{int(part[1:]) // 8}")
        self.name = kind + part + (f"_{order}" if self.part.itemsize > 1 else "")
        self.sample_bytes = self.part.itemsize * (1 + self.is_complex)
        self.integer_bits = 0 if self.part.kind == "f" else 8 * self.part.itemsize
        # The one rule for integers: divide by 2^(bits - 1), after taking that off unsigned ones.
        self.full_scale = 2.0 ** (self.integer_bits - 1) if self.integer_bits else 1.0
        self.zero = self.full_scale if self.part.kind == "u" else 0.0

    @classmethod
    def of_floats(cls, is_complex: bool) -> "Datatype":
        """What GNU Radio's File Sink writes."""
        return cls("cf32" if is_complex else "rf32")

    @classmethod
    def of_numpy(cls, dtype: np.dtype[Any]) -> "Datatype | None":
        """The format that has the same bytes, if there is one."""
        kind, bits = ("cf", 4) if dtype.kind == "c" else ("r" + dtype.kind, 8)
        order = "be" if dtype.str[0] == ">" else "le"
        return cls.from_suffix(f"{kind}{bits * dtype.itemsize}_{order}")

    @classmethod
    def from_suffix(cls, suffix: str) -> "Datatype | None":
        """The format that a file name's ending states, if it does."""
        try:
            return cls(suffix.lstrip("."))
        except InputError:
            return None

    def decode(self, data: bytes, signals: int = 1, signal: int | None = 0) -> Array:
        """One of the interleaved signals, as float32 or complex64.

        For None it gives all of the real signals side by side, in double precision.
        """
        if signal is None:
            stored = np.frombuffer(data, self.part).reshape(-1, signals)
            with np.errstate(invalid="ignore"):
                return (stored.astype(float) - self.zero) / self.full_scale
        parts = np.frombuffer(data, self.part).reshape(-1, signals, 1 + self.is_complex)[:, signal]
        with np.errstate(over="ignore", invalid="ignore"):
            if self.part.kind != "f":
                parts = (parts - self.zero) / self.full_scale
            values = np.ascontiguousarray(parts, np.float32).ravel()
        return values.view(np.complex64) if self.is_complex else values

    def encode(self, samples: Array) -> bytes:
        """The inverse of `decode`. Integers clip at +-1."""
        values = flat(samples)
        if self.part.kind != "f":
            steps = np.rint(np.nan_to_num(values).astype(float) * self.full_scale)
            values = np.clip(steps, -self.full_scale, self.full_scale - 1) + self.zero
        return values.astype(self.part, copy=False).tobytes()

    def whole_bytes(self, name: str, size: int, signals: int = 1, offset: int = 0) -> int:
        """How many of `size` bytes from `offset` on are whole samples. It warns of any rest."""
        row = self.sample_bytes * signals
        if extra := size % row:
            log.warning(
                f"{name} is cut within a sample at byte {offset + size - extra}: the last "
                f"{self.name} sample has only {extra} of its {row} bytes, and is left out"
            )
        return size - extra

    def read(
        self,
        stream: IO[bytes],
        name: str,
        size: int | None,
        signals: int = 1,
        signal: int | None = 0,
    ) -> Iterator[Array]:
        """Decodes `size` bytes of whole samples, or all that a pipe gives, a chunk at a time."""
        row = self.sample_bytes * signals
        done, step = 0, CHUNK_BYTES // row * row
        while data := stream.read(step if size is None else min(step, size - done)):
            done += len(data)
            yield self.decode(data[: len(data) // row * row], signals, signal)
        if size is None:
            self.whole_bytes(name, done, signals)
        elif done < size:
            raise InputError(f"{name} ends after {done} of its {size} bytes of samples")
