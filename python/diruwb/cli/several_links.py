# SPDX-License-Identifier: GPL-3.0-or-later
"""The links of `diruwb rx`, and where the files of each go."""

import argparse

from ..errors import InputError
from ..files.output import check_names_a_file, is_standard_output, is_stream, numbered
from ..files.recording import Recording
from ..model.link import Link
from ..receive.samples.several import NEEDS_SAMPLES, check_together
from .receiving import Input, learns_from_y


def other_links(options: argparse.Namespace) -> list[Link]:
    """Those after the first --link, which opens the recording."""
    links = [Link.load(name) for name in options.links] if options.links[1:] else []
    check_together(links)
    return links[1:]


def check_holds(options: argparse.Namespace, source: Input, links: list[Link]) -> None:
    """Refuses an input in which those further links cannot be received."""
    for link in links:
        if learns_from_y(options, source) or not isinstance(source, Recording):
            raise InputError(NEEDS_SAMPLES)
        source.checked_rate(link)


def outputs_of(options: argparse.Namespace) -> list[str | None]:
    """One for each link. A single name gets their numbers."""
    names, count = options.outputs, len(options.links)
    if count < 2:
        return names[-1:] or [None]
    if sum(map(is_standard_output, names)) > 1:
        raise InputError("only one link's files can go to standard output")
    if len(names) in (0, count):
        return names or [None] * count
    if len(names) > 1 or is_stream(names[0]):
        raise InputError(f"there are {count} links: give -o once for each, or one name of a file")
    check_names_a_file(names[0])
    return [str(path) for path in numbered(names[0], count)]
