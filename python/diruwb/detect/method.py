# SPDX-License-Identifier: GPL-3.0-or-later
"""The choice of a detector and its options."""

from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, one_of, whole_number
from ..model.front_end import METRICS, check_dumps, check_metric
from ..model.link import Link
from .own import DetectorLike, OwnDetector

FROM_SAMPLES = ("rake", "coherent")  # these decide from the samples, and the others from y
DETECTORS = ("slicer", "sdp", "exhaustive", "ml", "dfe", *FROM_SAMPLES, "auto")
SOLVERS = ("native", "scs")
ROUNDINGS = ("sign", "refined", "list")

# These detectors list all 2^Nb candidates.
MAX_BLOCK_SYMBOLS = {"exhaustive": 20, "ml": 12}
MAX_ML_FLOATS = 50_000_000  # in the covariances of all candidates, with several dumps


def usual_rounding(chained: bool) -> str:
    """The paper's rounding where it has one. With an odd Np, signs alone lose too much."""
    return "refined" if chained else "sign"


def usual_metric(dumps: int) -> str:
    """The paper's metric, unless there are dumps, which only the pulse metric sees."""
    return "symbol" if dumps == 1 else "pulse"


@dataclass(frozen=True)
class Method:
    """How bits are decided. The defaults are the paper's."""

    detector: DetectorLike = "sdp"
    metric: str = "symbol"
    solver: str = "native"
    rounding: str = "sign"
    seed: int = 0  # of the refined rounding
    dumps: int = 1  # of each integrator, in a window

    def __post_init__(self) -> None:
        choices = {"metric": METRICS, "solver": SOLVERS, "rounding": ROUNDINGS}
        checked: dict[str, Any] = {
            "detector": one_of("detector", self.detector, DETECTORS)
            if isinstance(self.detector, str)
            else OwnDetector.of(self.detector, taken=DETECTORS),
            **{name: one_of(name, getattr(self, name), choices[name]) for name in choices},
            "seed": whole_number("the seed", self.seed),
            "dumps": whole_number("the number of dumps", self.dumps, 1),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        check_metric(self.metric, self.dumps)

    def describe(self) -> dict[str, Any]:
        """The settings as result files hold them. A single dump goes without saying."""
        settings = vars(self) | {"detector": str(self.detector)}
        return {key: value for key, value in settings.items() if (key, value) != ("dumps", 1)}

    @property
    def from_samples(self) -> bool:
        return self.detector in FROM_SAMPLES

    @property
    def weighs_neighbours(self) -> bool:
        """Whether its soft values come from the candidates around its decision."""
        return (self.detector, self.rounding) == ("sdp", "list")

    def within_auto(self, detector: str) -> "Method":
        """One of those that `auto` tries. It gives a code the best soft values that there are."""
        rounding = "list" if self.rounding == "refined" else self.rounding
        return replace(self, detector=detector, rounding=rounding)

    def check_sees_y(self) -> None:
        """Refuses a detector that cannot decide from the autocorrelator's outputs."""
        if self.from_samples:
            raise InputError(
                f"the {self.detector} detector decides from samples, and here are only an "
                "autocorrelator's outputs: use sdp, or the receiver that learns from samples"
            )

    def check_block(self, symbols: int) -> None:
        """Refuses a block that the detector cannot decide."""
        if self.detector == "auto":
            raise InputError("auto needs a frame's CRC to choose by: name a detector for blocks")
        most = MAX_BLOCK_SYMBOLS.get(str(self.detector), symbols)
        if symbols > most:
            raise InputError(
                f"the {self.detector} detector would try 2^{symbols} candidates a block: use "
                f"blocks of at most {most} symbols, or the sdp detector"
            )

    def check_link(self, link: Link) -> None:
        """Refuses a link whose blocks this method cannot decide."""
        self.check_block(link.block_symbols)
        count = link.block_symbols * link.pulses * check_dumps(link, self.dumps)
        if (
            self.detector == "ml"
            and self.dumps > 1
            and count**2 << link.block_symbols > MAX_ML_FLOATS
        ):
            raise InputError(
                f"the ml detector cannot hold a covariance of {count} observations for each "
                "candidate: use fewer dumps, shorter blocks, or the exhaustive detector"
            )
