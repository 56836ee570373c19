# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb plot"""

import argparse
from pathlib import Path

from ..experiment.curves import plot
from ..files.output import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="+", type=Path, help="files from 'diruwb ber -o'")
    parser.add_argument("-o", "--output", required=True, help="a .png, .svg or .pdf file")
    parser.add_argument("--title", default="", help="the text above the plot")


def run(options: argparse.Namespace) -> None:
    check_outputs([options.output], options.results)
    plot(*options.results, output=options.output, title=options.title)
