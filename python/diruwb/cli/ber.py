# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb ber"""

import argparse
import io
import sys
from contextlib import suppress
from dataclasses import fields

import numpy as np

from ..detect.catalogue import IN_BLOCKS, Input, names
from ..errors import InputError, number
from ..experiment.api import error_rates
from ..experiment.arrays import draw
from ..experiment.framing import Framing
from ..experiment.sweeps import swept_files
from ..files.output import check_outputs, is_stream, write_file
from ..text.values import values_of
from . import options as shared
from .channel_options import MOVEMENT, add_channel, channel_name
from .interferer_options import add_interferers, input_files, interferers

_FRAMING = [field.name for field in fields(Framing)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_channel(parser)
    add(
        "--ebn0",
        required=True,
        metavar="DB",
        help="a list such as 16,20 or a range such as 10:30:2",
    )
    add(
        "--fec",
        metavar="RATE",
        help="none, 1/2 or 3/4; Eb/N0 is then per information bit (default: none)",
    )
    shared.add_link(parser)
    add_interferers(parser)
    shared.add_json(parser)
    add("-o", "--output", metavar="FILE.json", help="save as the run goes, and resume from there")
    add("--csv", metavar="FILE.csv", help="also write the points as CSV; - is standard output")
    add("--wide", action="store_true", help="give that CSV a column for each curve, for pgfplots")
    add(
        "--outage",
        type=float,
        metavar="BER",
        help="also print the share of the channels whose error rate is higher",
    )
    add(
        "--sweep",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="vary a setting of the link, front end, channel or interferers, or bit_rate, as in "
        "integration_ns=2:8:2 or code=1/1/1/1,1/-1/1/-1; may be given twice",
    )
    add(
        "--predict",
        action="store_true",
        default=None,
        help="also work the error rates out without drawing noise; --bits 0 counts nothing",
    )
    add(
        "--save-draw",
        nargs=2,
        metavar=("N", "FILE.npz"),
        help="write the arrays of the run's draw N, from 0, and measure nothing",
    )

    add = parser.add_argument_group("detection (each takes a list)").add_argument
    add(
        "--detector",
        default="sdp",
        help=f"{', '.join(names(*IN_BLOCKS))}; framed also {', '.join(names(Input.CRC))} "
        "(default: sdp)",
    )
    add("--metric", help="symbol, pulse (default: symbol; framed or with the next group, pulse)")
    add("--rounding", help="sign, refined, list (default: sign; framed or with an odd Np, refined)")
    add("--solver", default="native", help="native, scs (default: native)")
    shared.add_memory(add, shared.counts)
    add(
        "--joint",
        metavar="LINES",
        help="decide the other users too: on the wanted user's own lines, on all users' lines, or "
        "none (default: none)",
    )

    add = parser.add_argument_group("front end (each N takes a list)").add_argument
    shared.add_front_end(add, shared.counts)
    add(
        "--tail",
        type=shared.counts,
        metavar="N",
        help="symbol periods observed after a block (default: 0)",
    )

    add = parser.add_argument_group("size of the run").add_argument
    add("--bits", type=shared.count, metavar="N", help="a point, at most (default: 1e6)")
    add("--draws", type=shared.count, metavar="N", help="channel draws that share those bits")
    add(
        "--errors", type=shared.count, metavar="N", help="end a point once every detector has these"
    )
    add("--target-ber", type=float, metavar="BER", help="end each curve once it is that low")
    add("--seed", type=shared.count, default=0, metavar="N")
    add("--workers", type=shared.count, metavar="N", help="processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on instead")

    add = parser.add_argument_group("frames").add_argument
    add("--framed", action="store_true", help="measure a receiver that is told nothing")
    add("--learn-from", metavar="WHAT", help="samples or correlations (default: samples)")
    add("--frame-bytes", type=shared.count, metavar="N", help="(default: 128)")
    add("--frame-version", type=shared.count, metavar="N", help="1 or 2 (default: 2)")
    add("--clock-ppm", type=float, metavar="PPM", help="error of clock and carrier (default: 20)")
    add("--carrier-offset-hz", type=float, metavar="HZ", help="in place of that of --clock-ppm")
    add("--linewidth-hz", type=float, metavar="HZ", help="of the carrier: its phase noise")
    for name, meaning in MOVEMENT.items():
        add(shared.flag(name), type=float, metavar="V", help=meaning)
    shared.add_interference_filter(add)
    add(
        "--adc-bits",
        type=shared.count,
        metavar="N",
        help="of what it learns from; 0 keeps floats (default: 8)",
    )
    add("--known-channel", action="store_true", default=None, help="use the truth for the estimate")
    shared.add_branch_faults(parser, "faults of the front end, with --learn-from correlations")


def _levels(text: str) -> list[float]:
    with suppress(InputError):
        levels = values_of(text)
        if all(type(level) in (int, float) for level in levels):
            return levels
    raise InputError(f"--ebn0 '{text}' is no list such as 16,20 or range such as 10:30:2")


def _sweep(options: argparse.Namespace) -> dict[str, str]:
    pairs = [text.partition("=") for text in options.sweep]
    if not all(key and values for key, _, values in pairs):
        raise InputError("--sweep takes a key and its values, as in integration_ns=2,4,8")
    if len(sweep := {key: values for key, _, values in pairs}) < len(pairs):
        raise InputError("--sweep names one key twice: give all of its values at once")
    flags = ("link", "metric", "rounding", "memory", "tail", "fec", *shared.FRONT_END, *_FRAMING)
    if both := shared.given(options, *flags).keys() & {key.replace("-", "_") for key in sweep}:
        raise InputError(f"{min(both)} is swept: leave out {shared.flag(min(both))}")
    return sweep


def _check_what_is_shown(options: argparse.Namespace) -> None:
    if options.wide and not options.csv:
        raise InputError("--wide is a form of the CSV: name its file with --csv")
    if options.outage is not None:
        number("the error rate of an outage", options.outage, 0, 1)
        if options.json:
            raise InputError("--outage adds to the table; the JSON has the errors of each draw")


def _save_draw(options: argparse.Namespace) -> None:
    number, path = options.save_draw
    if not number.isdecimal():
        raise InputError(f"--save-draw takes a draw's number and then a file, not '{number}' first")
    if options.output or options.csv or options.json or shared.given(options, *_FRAMING):
        raise InputError("--save-draw measures nothing: leave out -o, --csv, --json and frames")
    if options.sweep or shared.given(options, "predict", "outage", "joint"):
        raise InputError("--save-draw takes no --sweep, --predict, --outage or --joint")
    lists = shared.given(options, "dumps", "reach", "tail")
    lists["ebn0_db"] = _levels(options.ebn0)
    if any(len(values) > 1 for values in lists.values()):
        raise InputError("--save-draw takes one value each of --ebn0, --dumps, --reach and --tail")
    check_outputs([path], input_files(options))
    plain = ("metric", "lags_samples", "bits", "draws", "seed", "framed", "fec")
    settings = shared.given(options, *plain) | {name: values[0] for name, values in lists.items()}
    settings |= {"link": shared.load_link(options), "interferers": interferers(options)}
    arrays, packed = draw(channel_name(options), number=int(number), **settings), io.BytesIO()
    np.savez(packed, **vars(arrays), chained=bool(arrays.kernels.chained))
    write_file(path, packed.getvalue())


def run(options: argparse.Namespace) -> None:
    if options.save_draw:
        _save_draw(options)
        return
    text = shared.text_stream(options, "output", "csv")
    sweep = _sweep(options)
    check_outputs([options.output, options.csv], input_files(options) + swept_files(sweep))
    _check_what_is_shown(options)
    streamed = options.output and is_stream(options.output)  # it can be written only once
    plain = ("metric", "rounding", "solver", "bits", "draws", "errors", "seed", "framed", "workers")
    results = error_rates(
        channel_name(options),
        _levels(options.ebn0),
        options.detector,
        link=shared.load_link(options),
        interferers=interferers(options),
        sweep=sweep,
        output=None if streamed else options.output,
        progress=sys.stderr.isatty(),
        **shared.given(options, *plain, *shared.FRONT_END, "tail", "memory", "joint", "fec"),
        **shared.given(options, "scheduler", "target_ber", "predict", *_FRAMING),
    )
    if streamed:
        results.save(options.output)
    if options.csv:
        results.save_csv(options.csv, options.wide)
    print(results.to_json() if options.json else results.table(options.outage), file=text)
