# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb info"""

import argparse
import json
import math
from typing import Any

import numpy as np

from ..errors import printable
from ..files.recording import Recording, log
from ..model.arrays import Array, flat
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_recording(parser)
    shared.add_link(parser, "reference; it says only whether raw floats are complex")
    shared.add_json(parser)


def _listed(recording: Recording, values: Array) -> list[Any]:
    """Floats as JSON has them: the shortest digits, null if not finite, [I, Q] if complex."""
    plain = [float(str(value)) if math.isfinite(value) else None for value in values]
    return [plain[k : k + 2] for k in range(0, len(plain), 2)] if recording.is_complex else plain


def _describe(recording: Recording) -> dict[str, Any]:
    samples, peak, head = 0, 0.0, np.zeros(0, np.float32)
    for chunk in recording.chunks():
        head = np.append(head, flat(chunk[: max(0, 3 - samples)]))
        samples += len(chunk)
        peak = max(peak, float(np.nan_to_num(np.abs(flat(chunk)), posinf=0).max(initial=0)))
    datatype, rate = recording.datatype, recording.sample_rate
    stored = (
        head * np.float32(datatype.full_scale) + np.float32(datatype.zero) if datatype else head
    )
    return {
        "format": recording.format,
        "datatype": datatype.name if datatype else "text",
        "complex": recording.is_complex,
        "sample_rate": rate,
        "samples": samples,
        "duration_s": samples / rate if rate else None,
        "signals": [printable(name) for name in recording.signals],
        "signal": printable(recording.signals[recording.signal]),
        "head": _listed(recording, stored),
        "head_scaled": _listed(recording, head),
        "peak_scaled": peak,
        "link": recording.link.to_dict() if recording.link else None,
    }


def run(options: argparse.Namespace) -> None:
    recording, _ = shared.open_with_link(options)
    described = _describe(recording)
    if recording.sample_rate is None:
        log.warning("%s does not state its sample rate: give --sample-rate", recording.name)
    if options.json:
        print(json.dumps(described, indent=1))
        return
    for key, value in described.items():
        shown = f"{value:.10g}" if isinstance(value, float) else value
        print(f"{key.replace('_', ' '):13}{'not stated' if value is None else shown}")
