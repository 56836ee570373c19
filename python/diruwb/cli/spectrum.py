# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb spectrum"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..blocks.transmitter import DEFAULT_GAP_SYMBOLS
from ..errors import InputError, number, printable
from ..experiment import emission, mask_figure
from ..experiment.figure import figure_format, save_figure
from ..experiment.sensitivity import TARGET_BER
from ..files.output import check_outputs
from ..files.recording import Recording, log
from ..model import mask
from ..model.link import Link
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_recording(parser, instead="the link's frames")
    shared.add_link(parser, "the recording's, or reference")
    add("-o", "--output", metavar="FILE.png", help="draw to a .png, .svg, .pdf or .eps file")
    shared.add_json(parser)
    add(
        "--carrier-hz",
        type=float,
        metavar="HZ",
        help="of complex samples (default: the recording's, or the link's)",
    )
    add(
        "--noise-figure-db",
        type=float,
        default=7.0,
        metavar="DB",
        help="of the receiver (default: %(default)g)",
    )
    add("--no-ranges", action="store_true", help="skip the receivers, which take most of the time")
    add(
        "--frame-bytes",
        type=shared.counts,
        metavar="N",
        help="without a recording: sizes, of which the worst counts (default: 16,128,4096)",
    )


def _open(options: argparse.Namespace) -> tuple[Recording | None, Link]:
    if options.recording is not None:
        if options.frame_bytes:
            raise InputError("--frame-bytes is for a link: a recording has its own frames")
        return shared.open_with_link(options)
    if stray := shared.given(options, *shared.OF_RECORDINGS):
        raise InputError(f"{shared.flag(next(iter(stray)))} needs a recording")
    return None, shared.load_link(options)


def _gives_ranges(options: argparse.Namespace, recording: Recording | None, link: Link) -> bool:
    """Any recording has a spectrum, but a range is that of a link."""
    if options.no_ranges or not recording:
        return not options.no_ranges
    try:
        recording.check(link)
    except InputError as error:
        log.warning("no ranges: %s", error)
        return False
    if not (recording.link or options.link):
        log.warning("%s states no link, so the ranges are those of reference", recording.name)
    return True


def _describe(found: emission.Emission, link: Link, noise_figure_db: float) -> dict[str, Any]:
    return {
        "measured": found.name,
        "duration_s": found.spectrum.duration_s,
        "band_hz": found.spectrum.frequencies_hz[[0, -1]].tolist(),
        "power_dbm": found.fit.power_dbm,
        "limiting_frequency_hz": found.fit.frequency_hz,
        "share_below_mask": found.spectrum.share_below(mask.LOWEST_HZ),
        "loss_at_1_m_db": mask.loss_at_one_metre_db(found.spectrum),
        "bit_rate": link.bit_rate,
        "noise_figure_db": noise_figure_db,
        "target_ber": TARGET_BER,
    }


def _lines(result: dict[str, Any]) -> Iterator[str]:
    low, high = (edge / 1e9 for edge in result["band_hz"])
    yield f"Measured: {result['measured']}, from {low:.5g} to {high:.5g} GHz"
    yield f"Most mean power under the FCC indoor mask: {result['power_dbm']:.1f} dBm EIRP"
    yield f"It touches the mask at {result['limiting_frequency_hz'] / 1e9:.3f} GHz."
    if (share := result["share_below_mask"]) >= 0.001:
        yield f"{100 * share:.1f} % of that power lies below 960 MHz, and is not checked."
    if result["receivers"]:
        yield ""
        yield from _table(result)
        yield ""
    yield "This is a calculation and not a certification."


def _table(result: dict[str, Any]) -> Iterator[str]:
    ber, mbit_s = result["target_ber"], result["bit_rate"] / 1e6
    yield f"For a bit error rate of {ber:g} at {mbit_s:.4g} Mbit/s, in free space,"
    yield f"with isotropic antennas and a noise figure of {result['noise_figure_db']:g} dB:"
    yield f"{'receiver':32}{'Eb/N0 (dB)':>12}{'needs (dBm)':>13}{'range (m)':>11}"
    for row in result["receivers"]:
        figures = f"{'not reached':>12}"
        if row["range_m"] is not None:
            figures = f"{row['ebn0_db']:12.1f}{row['sensitivity_dbm']:13.1f}{row['range_m']:11.3g}"
        yield f"{row['receiver']:32}{figures}"
    yield "Those from correlations learn the channel, and get half of their 128-byte frames whole."
    yield "The others are given the channel and the timing."


def run(options: argparse.Namespace) -> None:
    noise_figure_db = number("the noise figure in dB", options.noise_figure_db, 0, 100)
    recording, link = _open(options)
    inputs = (
        shared.files_read(options, recording.paths) if recording else shared.link_files(options)
    )
    check_outputs([options.output], inputs)
    if options.output:
        figure_format(options.output)
    if recording:
        found = emission.of_recording(recording, link, options.carrier_hz)
    else:
        sizes = options.frame_bytes or emission.FRAME_BYTES
        found = emission.of_link(link, DEFAULT_GAP_SYMBOLS, sizes, options.carrier_hz)
    if options.output:
        title = printable(Path(recording.name if recording else options.link or "reference").name)
        save_figure(mask_figure.draw(found, title), options.output)
    with_ranges = _gives_ranges(options, recording, link)
    receivers = emission.ranges(found, link, noise_figure_db) if with_ranges else []
    result = _describe(found, link, noise_figure_db) | {"receivers": receivers}
    print(json.dumps(result, indent=1) if options.json else "\n".join(_lines(result)))
