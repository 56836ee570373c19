# SPDX-License-Identifier: GPL-3.0-or-later
"""Designing a link, or a set of links, for given channels and a given front end."""

import math
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..detect.joint import JOINT
from ..errors import InputError, number, one_of, whole_number
from ..files.channel_file import channel_files, load_channel
from ..files.output import check_outputs, is_stream, numbered, write_file
from ..model.channels import Channel, ChannelLike, ChannelSet, random_stream
from ..model.front_end import MAX_LINES, FrontEnd, Lags
from ..model.link import Link
from ..model.link_file import link_file_text
from ..model.link_timing import at_bit_rate
from ..text import log
from ..text.values import text_of
from .link_search import Links, Search, Space
from .link_trial import Trial, others_than
from .pools import open_pool
from .results import Results
from .runner import run_cases
from .saved import Saved

MOST_USERS = 16
_PURPOSE = 21  # of the search's random stream


@dataclass(frozen=True)
class Design:
    """What `design` has found. It prints as the links, and a table of their errors.

    Args:
        links: One for each user.
        results: The errors that were counted after the search, as a sweep of the key "link".
        check: Says on which channels they were counted.
    """

    links: Links
    results: Results
    check: str

    @property
    def link(self) -> Link:
        """The first user's."""
        return self.links[0]

    def gains(self) -> dict[str, float | None]:
        """For each joint mode, the error rate of the design over that of the start."""
        gains = {}
        for mode in dict.fromkeys(point["joint"] for point in self.results.points):
            start, *designed = (p["ber"] for p in self.results.points if p["joint"] == mode)
            gains[mode] = sum(designed) / len(designed) / start if start else None
        return gains

    def __str__(self) -> str:
        names = _names(len(self.links))
        lines = [f"{name}: {in_words(link)}" for name, link in zip(names, self.links, strict=True)]
        lines += [f"Counted on {self.check}:", str(self.results)]
        rival = "random sets" if len(self.links) > 1 else "the starting link"
        for mode, gain in self.gains().items():
            how = f"With joint {mode}, the" if len(self.links) > 1 else "The"
            lines.append(
                f"{how} design makes {gain:.2f} times the errors of {rival}."
                if gain is not None
                else f"{how} count cannot compare, since {rival} made no error: give more bits."
            )
        if len(self.links) > 1:
            lines.append("A set is made for one way of deciding, which --joint chooses.")
        return "\n".join(lines)


def in_words(link: Link) -> str:
    delays, code = text_of(link.delays_samples), text_of(link.code)
    return f"delays_samples={delays} code={code} integration_samples={link.integration_samples}"


def design(
    channel: ChannelLike,
    ebn0_db: float,
    *,
    link: Link | str | Path = "reference",
    bit_rate: float | None = None,
    lines: int | None = None,
    shortest_delay_ns: float | None = None,
    longest_delay_ns: float | None = None,
    users: int = 1,
    joint: str = "none",
    detector: str = "sdp",
    metric: str = "pulse",
    dumps: int = 1,
    reach: int = 1,
    lags_samples: Lags = None,
    tail: int = 0,
    rounds: int = 8,
    bits: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | Path | None = None,
    progress: bool = False,
) -> Design:
    """Searches a link's pulses, delays, code and window, as `diruwb design` does.

    It ranks one user's links by their predicted error rate for "sdp", "exhaustive" and "slicer",
    and otherwise by counting. It ends by counting errors on channels that the search did not use,
    beside the starting link.

    Args:
        channel: A name such as "severe", or anything else that `multipath_channel` takes. Of
            several measured responses, every third is kept for the last count.
        ebn0_db: The level at which the link is to make few errors, in dB.
        link: The link to start from. Its pulse, sample rate, block and guard stay.
        bit_rate: In bits a second. By default it is that of the starting link.
        lines: The most delay lines that the front end may have. By default it has no more than with
            the starting link.
        shortest_delay_ns: Between two pulses, and of a line. By default it is two pulse widths, or
            the starting link's shortest delay if that is less.
        longest_delay_ns: Likewise. By default there is no limit.
        users: How many links to design that share the air at equal power.
        joint: How the search decides several users: "none", "own" or "all", as in `error_rates`.
        detector: A name, as in `error_rates`. "sdp" has refined rounding.
        metric: "pulse" observes y, and "symbol" only z.
        dumps: How often each integrator is emptied in a window.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples, which then stay as they are.
        tail: For how many symbol periods after a block the windows go on.
        rounds: Those of the search. Each tries 24 links, or sets of links.
        bits: Those of the last count: by default a million, or 100,000 for several users.
        seed: Fixes the search and the count. Neither depends on the number of workers.
        workers: How many processes share the work. By default there is one for each core.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        output: The link file to write, also at Ctrl-C. Several users get NAME-1.toml and so on.
        progress: Whether to print a line for each round on standard error.
    """
    users, rounds = whole_number("users", users, 1, MOST_USERS), whole_number("rounds", rounds, 1)
    joint, paths = one_of("joint", joint, JOINT), link_paths(output, users)
    check_outputs(paths, channel_files(channel))
    start = Link.load(link) if bit_rate is None else at_bit_rate(Link.load(link), bit_rate)
    observed = FrontEnd(start, dumps, metric, reach, lags_samples, tail)
    shared = observed.describe()
    shared |= {"ebn0_db": [ebn0_db], "detector": [detector], "rounding": "refined", "seed": seed}
    searched, unseen, check = _split(load_channel(channel))
    trial = Trial(searched, [joint], shared)
    count = Trial(unseen, _modes(trial, start, users), shared)

    bits = _bits_to_count(bits, users)
    rival = count.case("random" if users > 1 else "start", start, users - 1, bits)
    if rival.job.setups[0].method.from_samples:
        raise InputError(f"a design is for detectors on correlations, and {detector} has no lines")
    limits = _limits(observed, lines, shortest_delay_ns, longest_delay_ns)
    space, random = Space(start, trial.front_end, *limits), random_stream(seed, _PURPOSE)

    with open_pool(workers, scheduler) as pool:
        search = Search(space, users, partial(trial.judge, pool), random)
        links = _best(search, rounds, paths, progress)
        cases = [
            count.case(name, links[k], others_than(links, k), -(-bits // users))
            for k, name in enumerate(_names(users))
        ]
        shown = progress and sys.stderr.isatty()
        found = Design(links, run_cases([rival, *cases], nullcontext(pool), Saved(), shown), check)
    if (found.gains()[joint] or 0) > 1:
        log.warning("the design made more errors than its start: keep that, or give more rounds")
    return found


def link_paths(output: str | Path | None, users: int) -> list[Path]:
    """The file of each user."""
    if output is None or users == 1:
        return [] if output is None else [Path(output)]
    if is_stream(output) or not Path(output).name:
        raise InputError("several users get a link file each: name a file, such as link.toml")
    return numbered(output, users)


def _names(users: int) -> list[str]:
    return [f"user {k + 1}" for k in range(users)] if users > 1 else ["designed"]


def _modes(search: Trial, start: Link, users: int) -> list[str]:
    """Those of the last count. It also shows joint decisions unasked, if the receiver has them."""
    if search.joint != ["none"]:
        if users == 1:
            raise InputError("joint decisions are for several users: give their number too")
        if (setup := search.job(start, users - 1).setups[0]).joint == "none":
            detector = setup.method.detector
            raise InputError(f"the {detector} detector decides one user alone: leave out joint")
        return ["none", *search.joint]
    try:
        replace(search, joint=["all"]).job(start, users - 1)
    except InputError:
        return ["none"]
    return ["none", "all"] if users > 1 else ["none"]


def _bits_to_count(bits: int | None, users: int) -> int:
    """Several users make more errors, and take longer."""
    usual = 1_000_000 if users == 1 else 100_000
    return whole_number("the number of bits", usual if bits is None else bits, 1)


def _split(channel: Channel) -> tuple[Channel, Channel, str]:
    """The channels of the search and those of the last count, with words for the second."""
    if not channel.cycle:
        return channel, channel, "draws that the search did not use"
    if not isinstance(channel, ChannelSet) or channel.cycle == 1:
        return channel, channel, "the same channel as in the search, since there is no other"
    kept = list(range(1, channel.cycle, 3))
    searched = [member for k, member in enumerate(channel.members) if k not in kept]
    unseen = ChannelSet([channel.members[k] for k in kept], channel.name)
    words = f"the {len(kept)} of the {channel.cycle} responses that the search did not use"
    return ChannelSet(searched, channel.name), unseen, words


def _limits(
    start: FrontEnd, lines: int | None, shortest_ns: float | None, longest_ns: float | None
) -> tuple[int, int, int]:
    """The most lines, and the shortest and the longest delay in samples."""
    link, per_ns = start.link, start.link.sample_rate / 1e9
    most = len(start.lines) if lines is None else whole_number("lines", lines, 1, MAX_LINES)
    shortest = min(*link.delays_samples, 2 * link.pulse_width_samples)
    if shortest_ns is not None:
        shortest = number("the shortest delay in ns", shortest_ns, 0, 1e12) * per_ns
    longest = number("the longest delay in ns", 1e12 if longest_ns is None else longest_ns, 0, 1e12)
    return most, max(1, math.ceil(shortest - 1e-6)), math.floor(longest * per_ns + 1e-6)


def _best(search: Search, rounds: int, paths: Sequence[Path], progress: bool) -> Links:
    """Whatever ends the search, the best links so far are written."""
    try:
        for done in range(1, rounds + 1):
            search.round()
            if progress:
                best = search.leaders[0]
                found = f"{search.rate(best):.2e} with {'; '.join(map(in_words, best))}"
                print(f"round {done} of {rounds}: {found}", file=sys.stderr)
    except BaseException:
        if search.leaders and paths:
            log.warning("the best so far is kept in %s", ", ".join(map(str, paths)))
        raise
    finally:
        for path, link in zip(paths, search.leaders[0] if search.leaders else (), strict=False):
            write_file(path, link_file_text(link.to_dict()).encode())
    return search.leaders[0]
