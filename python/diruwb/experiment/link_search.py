# SPDX-License-Identifier: GPL-3.0-or-later
"""A search among sets of links, which have one link for each user.

Each round varies the best sets so far, and races the variants. All meet the same channel draws, and
only those that lead after a few are given more.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import InputError
from ..model.arrays import Array
from ..model.front_end import FrontEnd
from ..model.link import Link
from ..model.link_checks import MAX_SYMBOL_SAMPLES

Links = tuple[Link, ...]
# The error rates of each set in a range of draws.
Judge = Callable[[Sequence[tuple[Links, range]]], Iterator[Sequence[float]]]

STAGES = ((24, 24), (8, 96), (3, 384))  # so many sets are given so many draws
MOST_WINDOW_SYMBOLS = 3
_TRIES = 50  # for each variant that is wanted


@dataclass(frozen=True)
class Space:
    """The links that may be chosen. They have the pulse and the symbol period of `start`."""

    start: Link
    front_end: Callable[[Link], FrontEnd]  # or it refuses the link
    most_lines: int
    shortest: int  # of a delay, in samples
    longest: int

    def __post_init__(self) -> None:
        if not self.pulse_counts:
            ns = 1e9 / self.start.sample_rate
            raise InputError(
                f"a symbol of {self.start.symbol_samples * ns:g} ns cannot be cut into up to "
                f"{self.most_lines} delays of {self.shortest * ns:g} to {self.longest * ns:g} ns: "
                "change the limits or the bit rate"
            )

    @property
    def pulse_counts(self) -> list[int]:
        period, counts = self.start.symbol_samples, range(1, self.most_lines + 1)
        return [n for n in counts if n * self.shortest <= period <= n * self.longest]

    def holds(self, link: Link) -> bool:
        try:
            front_end = self.front_end(link)
        except InputError:
            return False
        own_lags = () if front_end.lags_samples else (line.lag for line in front_end.lines)
        are_within = (self.shortest <= d <= self.longest for d in (*link.delays_samples, *own_lags))
        return len(front_end.lines) <= self.most_lines and all(are_within)

    def fresh(self, random: np.random.Generator, pulses: int | None = None) -> Link:
        """Its pulses are moved from even places by a random amount, as far as the limits allow."""
        count, period = pulses or random.choice(self.pulse_counts), self.start.symbol_samples
        delays = np.diff(np.arange(count + 1) * period // count)
        spread = random.random() * period / count
        for pulse in range(count):
            delays = self._moved(delays, pulse, random.uniform(-spread, spread))
        code = random.choice([-1, 1], count)
        link = self.start.replace(delays_samples=delays, code=code)
        return self._with_window(link, period * 2 ** random.uniform(-1, 1.5))

    def varied(self, link: Link, random: np.random.Generator) -> Link:
        """With one thing changed: a pulse's place, a sign, the window, or all of it."""
        pulse = int(random.integers(link.pulses))
        size = random.normal() * random.choice([0.03, 0.3])
        match random.choice(["place", "place", "sign", "window", "window", "all"]):
            case "place":
                step = size * link.symbol_samples / link.pulses + np.sign(size) / 2
                return link.replace(delays_samples=self._moved(link.delays_samples, pulse, step))
            case "sign":
                return link.replace(
                    code=np.where(np.arange(link.pulses) == pulse, -1, 1) * link.code
                )
            case "window":
                return self._with_window(link, link.integration_samples * np.exp(size))
        return self.fresh(random)

    def _moved(self, delays: Sequence[int] | Array, pulse: int, step: float) -> Array:
        moved = np.array(delays)
        before, after = moved[pulse - 1], moved[pulse]
        least = max(self.shortest - before, after - self.longest)
        most = min(self.longest - before, after - self.shortest)
        moved[pulse - 1] += (whole := min(max(round(step), least), most))
        moved[pulse] -= whole
        return moved

    def _with_window(self, link: Link, samples: float) -> Link:
        most = min(MOST_WINDOW_SYMBOLS * link.symbol_samples, MAX_SYMBOL_SAMPLES)
        return link.replace(integration_samples=min(max(1, round(samples)), most))


def _differ(links: Links) -> bool:
    """Whether a receiver can tell them apart."""
    return len({(link.delays_samples, link.code) for link in links}) == len(links)


class Search:
    """`leaders` are the best sets so far, the best first. They stand at any moment."""

    def __init__(self, space: Space, users: int, judge: Judge, random: np.random.Generator) -> None:
        self._space, self._users, self._judge, self._random = space, users, judge, random
        self._rates: dict[Links, list[float]] = {}
        self.leaders: list[Links] = []

    def rate(self, links: Links, draws: int | None = None) -> float:
        return float(np.mean(self._rates[links][:draws]))

    def round(self) -> None:
        """The leaders so far meet the best of the variants in the last stage."""
        field, is_first = self._variants(), not self.leaders
        for size, draws in STAGES:
            field = field[:size] + self.leaders * ((size, draws) == STAGES[-1] and not is_first)
            self._measure(field, draws)
            field.sort(key=partial(self.rate, draws=draws))
            if is_first:
                self.leaders = field[: STAGES[-1][0]]
        self.leaders = field[: STAGES[-1][0]]

    def _variants(self) -> list[Links]:
        """New sets within the limits. The first round has the starting link, and random ones."""
        wanted = STAGES[0][0]
        found: list[Links] = []
        for attempt in range(_TRIES * wanted):
            links = self._variant() if attempt or self.leaders else self._with_start()
            is_new = links not in (*self._rates, *found) and _differ(links)
            if is_new and all(map(self._space.holds, links)):
                found.append(links)
            if len(found) == wanted:
                break
        if not (found or self.leaders):
            raise InputError(
                "no link was found within the limits: allow more lines, or a wider range of delays"
            )
        return found

    def _with_start(self) -> Links:
        start = self._space.start
        _, *others = self._variant()
        return start, *(
            link.replace(integration_samples=start.integration_samples) for link in others
        )

    def _variant(self) -> Links:
        """All users share one window, and begin with equally many pulses."""
        space, random = self._space, self._random
        if self.leaders:
            links = list(self.leaders[random.integers(len(self.leaders))])
            for user in random.integers(self._users, size=1 + self._users // 3):
                links[user] = latest = space.varied(links[user], random)
        else:
            latest = space.fresh(random)
            links = [latest, *(space.fresh(random, latest.pulses) for _ in range(1, self._users))]
        return tuple(link.replace(integration_samples=latest.integration_samples) for link in links)

    def _measure(self, field: Sequence[Links], draws: int) -> None:
        step = STAGES[0][1]
        parts = [
            (links, range(first, first + step))
            for links in field
            for first in range(len(self._rates.setdefault(links, [])), draws, step)
        ]
        for (links, _), rates in zip(parts, self._judge(parts), strict=True):
            self._rates[links] += rates
