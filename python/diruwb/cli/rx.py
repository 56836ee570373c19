# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb rx"""

import argparse
import json
from typing import Any, TextIO

from gnuradio import gr

from ..blocks import base
from ..blocks.receiver import receiver
from ..blocks.recordings import recording_source
from ..errors import InputError, RunError
from ..files.output import check_outputs, write_file
from ..files.reassembly import Reassembly
from ..files.recording import Recording
from ..model.link import Link
from ..receive.acquisition import THRESHOLD
from ..receive.receiver import Frame
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_recording(parser)
    add("-o", "--output", help="where the payload goes; - is standard output")
    shared.add_link(parser, "the recording's, or reference")
    shared.add_json(parser)
    add("--annotate", metavar="NEW.sigmf-meta", help="copy the recording, with its frames marked")
    add("--report", metavar="FILE.png", help="draw what the receiver saw")
    add("--detector", help="sdp, exhaustive or slicer (default: sdp)")
    add("--metric", help="pulse or symbol (default: pulse)")
    add("--rounding", help="refined or sign (default: refined)")
    add("--solver", help="native or scs (default: native)")
    add("--threads", type=shared.count, metavar="N", help="frames equalized at a time (default: 1)")


class _Log:
    """Collects the frames, in the recording's own sample numbers, and prints a line for each."""

    def __init__(self, ratio: float, lines: TextIO | None) -> None:
        self._ratio, self._lines = ratio, lines
        self.frames: list[dict[str, Any]] = []
        self.received = Reassembly()
        self.example: Frame | None = None

    def add(self, frame: Frame) -> None:
        entry = frame.metadata()
        entry |= {key: round(entry[key] * self._ratio) for key in ("start_sample", "sample_count")}
        self.frames.append(entry)
        self.received.add(entry, frame.payload if frame.crc_ok else None)
        if self.example is None and frame.z is not None:
            self.example = frame
        if self._lines:
            number, length = ("?" if v is None else v for v in (frame.sequence, frame.length))
            carrier = (
                f"  carrier {frame.carrier_offset_hz:+.0f} Hz" if frame.carrier_offset_hz else ""
            )
            print(
                f"frame {number:>4}  sample {entry['start_sample']:>10}  {length:>4} bytes  "
                f"Eb/N0 {frame.ebn0_db:4.1f} dB  clock {frame.clock_ppm:+5.1f} ppm{carrier}  "
                f"spread {frame.delay_spread_ns:4.1f} ns  {frame.status}",
                file=self._lines,
                flush=True,
            )


def _check_outputs(options: argparse.Namespace, recording: Recording) -> None:
    outputs = [options.output, options.report]
    if options.annotate:
        from ..files.writer import files_of, is_sigmf

        if not recording.paths or not is_sigmf(options.annotate):
            raise InputError("--annotate needs a recording in a file, and a name in .sigmf-meta")
        outputs += files_of(options.annotate)
    if options.report:
        from ..experiment.figure import figure_format

        figure_format(options.report)
    check_outputs(outputs, [*recording.paths, *shared.link_files(options)])


def _write_extras(options: argparse.Namespace, recording: Recording, link: Link, log: _Log) -> None:
    if options.annotate:
        from ..files.annotations import write_annotated

        write_annotated(options.annotate, recording, link, log.frames)
    if options.report:
        from ..experiment.report import save_report

        save_report(options.report, recording.name, link, log.frames, log.example)


def _why_no_frame(recording: Recording, link: Link, best_score: float) -> str:
    verdict = (
        f"and a frame needs {THRESHOLD}"
        if best_score <= THRESHOLD
        else "but no channel could be estimated there: the signal may be weak, cut or off in rate"
    )
    return (
        f"no frame in {recording.name}: looked for the pilots of a link at "
        f"{link.sample_rate:g} S/s with delays {list(link.delays_samples)} samples and code "
        f"{list(link.code)}; the best match scored {best_score:.1f}, {verdict}. Check --link, "
        "--sample-rate and --signal"
    )


def run(options: argparse.Namespace) -> None:
    recording, link = shared.open_with_link(options)
    text = shared.text_stream(options, "output", "report")
    _check_outputs(options, recording)
    log = _Log(recording.check(link) / link.sample_rate, None if options.json else text)
    settings = shared.given(options, "detector", "metric", "rounding", "solver", "threads")
    graph, decoder = gr.top_block(), receiver(link, on_frame=log.add, **settings)
    graph.connect(recording_source(recording, link), decoder)
    try:
        base.run(graph)
    finally:  # whatever ended the run, a frame whose CRC holds is worth keeping
        good = sum(frame["crc_ok"] for frame in log.frames)
        if good and options.output:
            write_file(options.output, log.received.data())

    _write_extras(options, recording, link, log)
    if options.json:
        missing = log.received.missing()
        summary = {
            "frames_ok": good,
            "frames_bad": len(log.frames) - good,
            "frames_missing": sum(map(len, missing)),
            "missing": [[gap[0], gap[-1]] for gap in missing],
            "payload_bytes": len(log.received.data()),
        }
        print(json.dumps(summary | {"frames": log.frames}, indent=1))
    if not log.frames:
        raise RunError(_why_no_frame(recording, link, decoder.finder.best_score))
    if losses := log.received.losses():
        raise RunError(f"{losses}; {good} good frames are kept")
