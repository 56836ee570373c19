# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver takes from the signal: its delay lines, dumps and tail."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from .. import _loops
from ..errors import InputError, one_of, printable, whole_number
from .link import Link
from .link_checks import MAX_RESPONSE_SAMPLES

MAX_DUMPS, MAX_REACH, MAX_LINES, MAX_TAIL = 32, 32, 128, 256
METRICS = ("symbol", "pulse")  # what a detector observes: z, or y
# The settings that the paper's front end does not have, with the values that leave them out.
BEYOND_PAPER = {"dumps": 1, "reach": 1, "lags_samples": None, "tail": 0}

Lags = Iterable[int] | None


class Line(NamedTuple):
    """A delay line with its multiplier and integrator."""

    lag: int  # in samples
    start: int  # the sample of the symbol period at which the earlier factor's window opens
    first: int  # it joins this pulse of a symbol
    apart: int  # to the one so many later; 0 if no two pulses with data are a lag apart


@dataclass(frozen=True, init=False)
class FrontEnd:
    """The receiver's own choice of what it takes from the signal. The defaults are the paper's.

    A line multiplies the signal with a copy that is one lag later, and sums that over a window in
    each symbol period. The sums are y. Those from a pulse to the next, added under the code, are z.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        dumps: How often each integrator is emptied in a window.
        metric: "pulse" observes y, and "symbol" only z. By default it is the paper's "symbol" if
            the other settings are the paper's too, and otherwise "pulse".
        reach: There is a line from each pulse to the next, and one for each other lag from a pulse
            to one of the next `reach`, unless neither of the two carries data.
        lags_samples: In place of a reach, the lag of each line in samples, from 0 on. Its window
            opens at a pulse that has another so much later, or else with the symbol.
        tail: For how many symbol periods after a block the windows go on.
    """

    link: Link
    dumps: int
    metric: str
    reach: int
    lags_samples: tuple[int, ...] | None
    tail: int

    def __init__(
        self,
        link: Link | str | Path = "reference",
        dumps: int = 1,
        metric: str | None = None,
        reach: int = 1,
        lags_samples: Lags = None,
        tail: int = 0,
    ) -> None:
        link = link if isinstance(link, Link) else Link.load(link)
        most_dumps = min(link.integration_samples, MAX_DUMPS)
        settings = checked_settings(dumps, reach, lags_samples, tail, most_dumps=most_dumps)
        usual = "symbol" if settings == BEYOND_PAPER else "pulse"
        vars(self).update(settings, link=link, metric=one_of("metric", metric or usual, METRICS))
        _check_lines(self)
        _check_metric(self)

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """In the order of y. Each has a `lag` and the `start` of its window, in samples."""
        found = _loops.lines_of(self.link.delays_samples, self.reach, self.lags_samples or ())
        return tuple(Line(*line) for line in found)

    @cached_property
    def weights(self) -> tuple[int, ...]:
        """How each line counts in z: with its sign in the code, or not at all."""
        return tuple(self.link.code[line.first] if line.apart == 1 else 0 for line in self.lines)

    @property
    def y_columns(self) -> int:
        """The values of y in a symbol period: the dumps of line 0, then those of line 1, and on."""
        return len(self.lines) * self.dumps

    @property
    def columns(self) -> int:
        """The values that a symbol period gives: those of y, or the one of z."""
        return self.y_columns if self.metric == "pulse" else 1

    @property
    def conversions_per_second(self) -> float:
        """How many values its converters read."""
        return self.columns * self.link.bit_rate

    @property
    def block_rows(self) -> int:
        """The symbol periods for which a block is observed."""
        return self.link.block_symbols + self.tail

    @cached_property
    def span_samples(self) -> int:
        """From the start of a symbol period to the end of its last window; a period at least."""
        last = max(line.start + line.lag for line in self.lines) + self.link.integration_samples
        return max(last, self.link.symbol_samples)

    @property
    def summed(self) -> "FrontEnd":
        """The front end that gives the same z, and nothing else."""
        lags = [line.lag for line in self.lines if line.apart == 1]
        if not lags:
            raise InputError(
                "these lags give no z, which the slicer and the symbol metric need: none of them "
                f"is one of the link's delays, {list(self.link.delays_samples)}"
            )
        return FrontEnd(self.link, 1, "symbol", 1, self.lags_samples and lags, self.tail)

    def describe(self) -> dict[str, Any]:
        """The settings as files hold them. Those that are the paper's go without saying."""
        own = {key: getattr(self, key) for key in BEYOND_PAPER}
        return {"metric": self.metric} | {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in own.items()
            if value != BEYOND_PAPER[key]
        }


def checked_settings(
    dumps: Any, reach: Any, lags_samples: Any, tail: Any, *, most_dumps: int = MAX_DUMPS
) -> dict[str, Any]:
    """Those settings in their types, as far as they can be checked without a link."""
    if isinstance(lags_samples, str | bytes):
        raise InputError(f"lags_samples must be a list of numbers, not '{printable(lags_samples)}'")
    listed = lags_samples if isinstance(lags_samples, Iterable) else [lags_samples]
    given = () if lags_samples is None else listed
    lags = tuple(whole_number("a lag in samples", lag, 0, MAX_RESPONSE_SAMPLES) for lag in given)
    reach = whole_number("the reach", reach, 1, MAX_REACH)
    if lags and reach > 1:
        raise InputError("give a reach or a list of lags, not both")
    return {
        "dumps": whole_number("the number of dumps", dumps, 1, most_dumps),
        "reach": reach,
        "lags_samples": lags or None,
        "tail": whole_number("the tail", tail, 0, MAX_TAIL),
    }


def _check_lines(front_end: FrontEnd) -> None:
    lines = front_end.lines
    if len(lines) > MAX_LINES:
        raise InputError(f"a front end has at most {MAX_LINES} lines, and this has {len(lines)}")
    if twice := [line for k, line in enumerate(lines) if line in lines[:k]]:
        raise InputError(f"the lag {twice[0].lag} would give the same line twice: leave one out")


def _check_metric(front_end: FrontEnd) -> None:
    """Refuses to build what z would not show."""
    if front_end.metric == "pulse":
        return
    if front_end.dumps > 1:
        raise InputError(
            f"the symbol metric sees only z, the sum of the {front_end.dumps} dumps: use the pulse "
            "metric, or one dump"
        )
    if unseen := [line.lag for line in front_end.lines if line.apart != 1]:
        raise InputError(
            "the symbol metric sees only z, the sum of the lines from a pulse to the next, and not "
            f"the lag {unseen[0]}: use the pulse metric"
        )
