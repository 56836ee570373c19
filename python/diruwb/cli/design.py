# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb design"""

import argparse
import json

from ..experiment.design import design, link_paths
from ..files.output import check_outputs
from . import options as shared
from .channel_options import add_channel, channel_name

_LIMITS = ("bit_rate", "lines", "shortest_delay_ns", "longest_delay_ns", "users", "joint")
_RECEIVER = ("detector", "metric", *shared.FRONT_END, "tail")
_SIZE = ("rounds", "bits", "seed", "workers", "scheduler")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_channel(parser)
    add("--ebn0", required=True, type=float, metavar="DB", help="the level to design for")
    add("-o", "--output", required=True, metavar="LINK.toml", help="written at Ctrl-C too")
    shared.add_link(parser, "reference; it is the start, and its pulse stays")
    shared.add_json(parser)

    add = parser.add_argument_group("what is wanted").add_argument
    add("--bit-rate", type=float, metavar="HZ", help="(default: that of --link)")
    add("--lines", type=shared.count, metavar="N", help="at most (default: as with --link)")
    add("--shortest-delay-ns", type=float, metavar="NS", help="(default: two pulse widths)")
    add("--longest-delay-ns", type=float, metavar="NS", help="(default: no limit)")
    add("--users", type=shared.count, metavar="N", help="a set of links: LINK-1.toml and so on")
    add("--joint", metavar="LINES", help="how the search decides them: none, own or all")

    add = parser.add_argument_group("receiver").add_argument
    add("--detector", help="as for ber (default: sdp, with refined rounding)")
    add("--metric", help="pulse or symbol (default: pulse)")
    shared.add_front_end(add)
    add("--tail", type=shared.count, metavar="N", help="symbol periods observed after a block")

    add = parser.add_argument_group("size of the run").add_argument
    add("--rounds", type=shared.count, metavar="N", help="of the search (default: 8)")
    add("--bits", type=shared.count, metavar="N", help="of the last count")
    add("--seed", type=shared.count, metavar="N")
    add("--workers", type=shared.count, metavar="N", help="processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on instead")


def run(options: argparse.Namespace) -> None:
    text = shared.text_stream(options, "output")
    paths = link_paths(options.output, 1 if options.users is None else options.users)
    check_outputs(paths, shared.link_files(options))
    found = design(
        channel_name(options),
        options.ebn0,
        link=shared.load_link(options),
        output=options.output,
        progress=True,
        **shared.given(options, *_LIMITS, *_RECEIVER, *_SIZE),
    )
    described = {
        "files": list(map(str, paths)),
        "links": [link.to_dict() for link in found.links],
        "counted_on": found.check,
        "gains": found.gains(),
        "points": found.results.points,
    }
    written = f"Written to {', '.join(map(str, paths))}"
    print(json.dumps(described, indent=1) if options.json else f"{found}\n{written}", file=text)
