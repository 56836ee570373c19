# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb plot"""

import argparse
from pathlib import Path

from ..errors import InputError
from ..experiment.curves import plot
from ..files.output import check_outputs
from ..text.values import value_of
from .options import given


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("results", nargs="+", type=Path, help="files from 'diruwb ber -o'")
    add("-o", "--output", help="a .png, .svg, .pdf or .eps file")
    add("--csv", metavar="FILE.csv", help="write the curves side by side; - is standard output")
    add("--title", default="", help="the text above the plot")
    add("--x", metavar="KEY", help="on the horizontal axis (default: ebn0_db, if that varies)")
    add("--width", type=value_of, metavar="INCHES", help="for a paper; 'column' is 3.5")
    add("--style", help="a Matplotlib style, or its file")
    add = parser.add_argument_group("in place of the error rate").add_argument
    add("--needed", type=float, metavar="BER", help="the Eb/N0 that this error rate needs")
    add("--outage", type=float, metavar="BER", help="the share of the channels that are worse")
    add("--distribution", action="store_true", help="the share of the channels at each rate")


def run(options: argparse.Namespace) -> None:
    if not (options.output or options.csv):
        raise InputError("name a picture with -o, or a table with --csv")
    styles = [Path(options.style)] if options.style else []
    check_outputs([options.output, options.csv], [*options.results, *styles])
    look = given(options, "title", "x", "width", "style", "needed", "outage", "distribution")
    plot(*options.results, output=options.output, csv=options.csv, **look)
