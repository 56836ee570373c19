# SPDX-License-Identifier: GPL-3.0-or-later
"""How a design measures links: briefly during the search, and by a full count at its end."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..emulate.interference import Interferer
from ..model.channels import Channel
from ..model.front_end import FrontEnd
from ..model.link import Link
from .block_trial import run_blocks
from .job import Job
from .link_search import Links
from .pools import Pool, in_order
from .predicted import predict_draws, question_of
from .request import job_of
from .sweeps import Case
from .tally import Tally

_SEARCH_DRAWS = 1 << 30  # the number of the search's first draw, which no count reaches


@dataclass(frozen=True)
class Trial:
    """`arguments` are those of `error_rates` that all links share."""

    channel: Channel
    joint: list[str]
    arguments: dict[str, Any]

    def job(self, link: Link, others: Sequence[Link] | int = 0, bits: int | None = None) -> Job:
        """Among users with those links, or so many with random ones."""
        users = others if isinstance(others, int) else [Interferer(other) for other in others]
        return job_of(
            link=link,
            interferers=users,
            bits=bits,
            channel=self.channel,
            joint=self.joint,
            **self.arguments,
        )

    def front_end(self, link: Link) -> FrontEnd:
        return self.job(link).setups[0].front_end

    def case(self, name: str, link: Link, others: Sequence[Link] | int, bits: int) -> Case:
        """It counts the errors of that link's user alone."""
        job = self.job(link, others, bits)
        setups = tuple(setup for setup in job.setups if setup.user == 1)
        return Case({"link": name}, replace(job, setups=setups))

    def judge(self, pool: Pool, parts: Sequence[tuple[Links, range]]) -> Iterator[list[float]]:
        return in_order(pool, self.rates, parts)

    def rates(self, links: Links, draws: range) -> list[float]:
        """Predicted if that fits the detector. Several users take turns as the wanted one."""
        draws, rates = range(_SEARCH_DRAWS + draws.start, _SEARCH_DRAWS + draws.stop), []
        for k, link in enumerate(links):
            job, own = self.job(link, others_than(links, k)), draws[k :: len(links)]
            method = job.setups[0].method
            if job.users or not (method.from_z or method.entry.only_distances):
                tallies = (sum(rows[0], Tally()) for rows in run_blocks(job, own, job.ebn0_db))
                rates += [tally.errors / tally.bits for tally in tallies]
            else:
                asked = question_of(job, (job.ebn0_db[0], 0))
                rates += list(predict_draws(job.channel, job.seed, own, [asked])[:, 0])
        return rates


def others_than(links: Links, user: int) -> Links:
    return links[:user] + links[user + 1 :]
