# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream equalizer on an array, for scripts and notebooks."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..detect.own import DetectorLike
from ..errors import InputError
from ..files.bits import Training, load_pattern
from ..files.correlation_reader import Correlations
from ..model.arrays import Array
from ..model.encoding import to_bits
from ..model.front_end import FrontEnd, Lags
from ..model.link import Link
from ..receive.bits.equalizer import StreamEqualizer
from ..receive.bits.tally import StreamTally
from ..receive.frame import FRAME_METHOD

_PIECE_ROWS = 1 << 16  # so that a long array is never copied whole


@dataclass(frozen=True, eq=False)
class StreamResult:
    """What `equalize_stream` has decided.

    Args:
        bits: 0 or 1, of shape (symbols,). There are as many as rows, less what the clock slipped.
        llrs: ln P(1) / P(0) for each.
        locked: Whether each lies in a lock. The others are only guesses.
        counts: The `symbols`, `locked_symbols` and `locks`; the `pattern_symbols` in which the
            training was found, and whether it came `inverted`. With a PRBS, `counted_bits` are
            those that were not learned from, with their `errors` and `ber`, and the
            `slicer_errors` and `slicer_ber` without an equalizer. The `unmatched_symbols` are in
            lock but not counted, since the PRBS has ended or was lost there.
    """

    bits: Array
    llrs: Array
    locked: Array
    counts: dict[str, int | float | None]


def equalize_stream(
    y: Array,
    link: Link | str | Path = "reference",
    training: Training = "blind",
    detector: DetectorLike = "sdp",
    *,
    metric: str = "pulse",
    dumps: int = 1,
    reach: int = 1,
    lags_samples: Lags = None,
    **options: Any,
) -> StreamResult:
    """Decides the bits of a signal that has no frames of ours, as a `stream_equalizer` does.

    Args:
        y: The autocorrelator's output, of shape (rows, lines * dumps), or (rows,) for one value.
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        training: "blind", a PRBS such as "prbs15", or known bits as a list or a file.
        detector: "sdp", "slicer", "dfe", "viterbi", "exhaustive" or your own.
        metric: "pulse" if the rows are the correlations y, or "symbol" for their sum z.
        dumps: How often each integrator is emptied in a window.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        **options: The detector's `solver`, `rounding`, `memory` and `seed`.
    """
    front_end, y = FrontEnd(link, dumps, metric, reach, lags_samples), np.asarray(y)
    rows = y[:, None] if y.ndim == 1 else y
    if rows.shape[1:] != (front_end.columns,) or not len(rows) or rows.dtype.kind not in "fiu":
        raise InputError(
            f"y must be rows of {front_end.columns} real values for these lines and dumps, and it "
            f"is {y.dtype} of shape {y.shape}"
        )
    pattern, method = load_pattern(training), replace(FRAME_METHOD, detector=detector, **options)
    pieces = np.split(rows, range(_PIECE_ROWS, len(rows), _PIECE_ROWS))
    table = Correlations("y", front_end, lambda: (piece.astype(float) for piece in pieces), ())
    tally, llrs, locked = StreamTally(pattern), [], []
    for decided in StreamEqualizer(front_end, method, pattern).through(table.chunks()):
        tally.add(decided)
        llrs.append(decided.llrs)
        locked.append(decided.locked)
    joined = np.concatenate(llrs)
    return StreamResult(to_bits(joined), joined, np.concatenate(locked), tally.counts())
