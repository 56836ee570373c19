# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of the detectors. The catalogue says which detector has which."""

from dataclasses import dataclass

from ..errors import one_of, whole_number

SOLVERS = ("native", "scs")
ROUNDINGS = ("sign", "refined", "list")
DEFAULT_MEMORY, MAX_MEMORY = 6, 12  # each step doubles the time and the storage


def usual_rounding(chained: bool) -> str:
    """The paper's rounding where it has one. With an odd Np, signs alone lose too much."""
    return "refined" if chained else "sign"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The defaults are the paper's."""

    solver: str = "native"
    rounding: str = "sign"
    seed: int = 0  # of the refined rounding
    memory: int = DEFAULT_MEMORY  # the bits in a state of the trellis

    def __post_init__(self) -> None:
        vars(self).update(
            solver=one_of("solver", self.solver, SOLVERS),
            rounding=one_of("rounding", self.rounding, ROUNDINGS),
            seed=whole_number("the seed", self.seed),
            memory=whole_number("the memory", self.memory, 1, MAX_MEMORY),
        )
