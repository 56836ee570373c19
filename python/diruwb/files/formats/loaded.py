# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals that a library loads whole."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...model.arrays import Array
from ..datatype import CHUNK_BYTES, Datatype
from ..recording import Recording
from ..source import Source


def check_size(source: Source, size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise InputError(
            f"{source.name} holds more than {most_bytes >> 20} MiB, the limit of a format that is "
            "loaded whole: save a shorter capture, or convert it to raw samples"
        )


def loaded_recording(
    source: Source, kind: str, samples: Array, rate: float | None, names: list[str], index: int
) -> Recording:
    """The recording whose signal of that `index` has those samples."""
    is_complex = np.iscomplexobj(samples)
    datatype = Datatype.of_floats(is_complex)

    def chunks() -> Iterator[Array]:
        step = CHUNK_BYTES // datatype.sample_bytes
        for begin in range(0, len(samples), step):
            with np.errstate(over="ignore", invalid="ignore"):
                chunk = samples[begin : begin + step].astype("c8" if is_complex else "f4")
            yield chunk

    return Recording(source.name, kind, chunks, is_complex, rate, datatype, names, index)
