# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb info"""

import argparse
import json
import math
from typing import Any

import numpy as np

from ..errors import InputError, printable
from ..files.channels.settings import SETTINGS
from ..files.correlation_reader import stated_in
from ..files.correlation_writer import listed_lines
from ..files.formats.csv_reader import CsvRecording
from ..files.recording import Recording, log
from ..files.timeline import gaps_among
from ..model.arrays import Array, flat
from . import channel_info
from . import options as shared
from .channel_options import add_channel


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_recording(parser, instead="the model or file of --channel")
    add_channel(parser, None)
    parser.add_argument(
        "-o", "--output", metavar="FILE.png", help="draw the channel: .png, .svg, .pdf or .eps"
    )
    shared.add_link(
        parser, "reference; it says whether raw floats are complex, and a channel is tried on it"
    )
    shared.add_json(parser)


def _listed(recording: Recording, values: Array) -> list[Any]:
    """Floats as JSON has them: the shortest digits, null if not finite, [I, Q] if complex."""
    plain = [float(str(value)) if math.isfinite(value) else None for value in values]
    return [plain[k : k + 2] for k in range(0, len(plain), 2)] if recording.is_complex else plain


def _describe(recording: Recording) -> dict[str, Any]:
    samples, peak = 0, 0.0
    head: Array = np.zeros(0, np.float32)
    for chunk in recording.chunks():
        head = np.append(head, flat(chunk[: max(0, 3 - samples)]))
        samples += len(chunk)
        peak = max(peak, float(np.nan_to_num(np.abs(flat(chunk)), posinf=0).max(initial=0)))
    datatype, rate = recording.datatype, recording.sample_rate
    with np.errstate(invalid="ignore"):
        stored = (head * datatype.full_scale + datatype.zero) if datatype else head
    return {
        "format": recording.format,
        "datatype": datatype.name if datatype else "text",
        "complex": recording.is_complex,
        "sample_rate": rate,
        "centre_hz": recording.centre_hz,
        "samples": samples,
        "duration_s": samples / rate if rate else None,
        "gaps": gaps_among(recording.captures),
        "signals": [printable(name) for name in recording.signals],
        "signal": printable(recording.signals[recording.signal]),
        "head": _listed(recording, stored.astype(np.float32)),
        "head_scaled": _listed(recording, head),
        "peak_scaled": peak,
        "link": recording.link.to_dict() if recording.link else None,
    } | ({"columns": recording.columns} if isinstance(recording, CsvRecording) else {})


def _check_subject(options: argparse.Namespace) -> None:
    """One of a recording and a channel, and no flag of the other."""
    if (options.recording is None) == (options.channel is None):
        raise InputError("name either a recording, or a channel with --channel")
    of_channel = options.recording is None
    of_the_other = shared.OF_RECORDINGS if of_channel else (*SETTINGS, "output")
    if stray := shared.given(options, *of_the_other):
        flag = shared.flag(next(iter(stray)))
        raise InputError(
            f"{flag} is for a recording: a channel takes --spacing-ns and --trace"
            if of_channel
            else f"{flag} is for a channel: name its file with --channel"
        )


def run(options: argparse.Namespace) -> None:
    _check_subject(options)
    if options.recording is None:
        channel_info.run(options)
        return
    recording, link = shared.open_with_link(options)
    described = _describe(recording)
    if held := stated_in(recording, link):
        described |= {"metric": held.metric, "dumps": held.dumps, "lines": listed_lines(held)}
    if recording.sample_rate is None:
        log.warning("%s does not state its sample rate: give --sample-rate", recording.name)
    if options.json:
        print(json.dumps(described, indent=1))
        return
    for key, value in described.items():
        shown = f"{value:.10g}" if isinstance(value, float) else value
        print(f"{key.replace('_', ' '):13}{'not stated' if value is None else shown}")
