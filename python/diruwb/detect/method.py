# SPDX-License-Identifier: GPL-3.0-or-later
"""The choice of a detector and its options."""

from dataclasses import dataclass

from ..errors import InputError, one_of, whole_number

DETECTORS = ("slicer", "sdp", "exhaustive", "ml")
METRICS = ("symbol", "pulse")
SOLVERS = ("native", "scs")
ROUNDINGS = ("sign", "refined")

# These detectors list all 2^Nb candidates.
MAX_BLOCK_SYMBOLS = {"exhaustive": 20, "ml": 12}


def usual_rounding(chained: bool) -> str:
    """The paper's rounding where it has one. With an odd Np, signs alone lose too much."""
    return "refined" if chained else "sign"


@dataclass(frozen=True)
class Method:
    """How bits are decided. The defaults are the paper's."""

    detector: str = "sdp"
    metric: str = "symbol"
    solver: str = "native"
    rounding: str = "sign"
    seed: int = 0  # of the refined rounding

    def __post_init__(self) -> None:
        choices = {
            "detector": DETECTORS,
            "metric": METRICS,
            "solver": SOLVERS,
            "rounding": ROUNDINGS,
        }
        for name, allowed in choices.items():
            object.__setattr__(self, name, one_of(name, getattr(self, name), allowed))
        object.__setattr__(self, "seed", whole_number("the seed", self.seed))

    def check_block(self, symbols: int) -> None:
        """Refuses a block that is too long for the detector."""
        most = MAX_BLOCK_SYMBOLS.get(self.detector, symbols)
        if symbols > most:
            raise InputError(
                f"the {self.detector} detector would try 2^{symbols} candidates a block: use "
                f"blocks of at most {most} symbols, or the sdp detector"
            )
