# SPDX-License-Identifier: GPL-3.0-or-later
"""The choice of a detector and its options."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, one_of
from ..model.front_end import FrontEnd
from ..model.link import Link
from ..model.volterra import check_block
from .catalogue import CATALOGUE, IN_FRAMES, Entry, Input
from .continuous import SlidingEqualizer
from .options import Options
from .own import DecidedByLlrs, DetectorLike, OwnDetector
from .problem import Detector, Problem, StreamDetector
from .search import check_covariances
from .window import Window, check_stream


@dataclass(frozen=True)
class Method(Options):
    """How bits are decided. The defaults are the paper's."""

    detector: DetectorLike = "sdp"

    def __post_init__(self) -> None:
        if isinstance(self.detector, str):
            vars(self).update(detector=one_of("detector", self.detector, CATALOGUE))
        else:
            vars(self).update(detector=OwnDetector.of(self.detector, taken=CATALOGUE))
        super().__post_init__()

    @property
    def entry(self) -> Entry:
        """The detector's row of the catalogue. A user's own gets one like it."""
        if isinstance(own := self.detector, OwnDetector):
            return Entry(own.name, own.name, Input.KERNELS, "", lambda p, _: own.for_blocks(p))
        return CATALOGUE[str(own)]

    def option(self, name: str) -> Any:
        """Its value, or None if the detector has no such option."""
        return getattr(self, name) if name in self.entry.options else None

    @property
    def from_samples(self) -> bool:
        return self.entry.input is Input.SAMPLES

    @property
    def from_z(self) -> bool:
        """Whether it takes the signs of z, and needs no model."""
        return self.entry.input is Input.Z

    @property
    def weighs_neighbours(self) -> bool:
        """Whether its soft values come from the candidates around its decision."""
        return self.option("rounding") == "list"

    @property
    def own_llrs(self) -> bool:
        """Whether it is a user's that gives LLRs. In a stream, they are its soft values."""
        return isinstance(self.detector, OwnDetector) and self.detector.gives_llrs

    def tried_in_turn(self) -> list["Method"]:
        """Itself, or its members. Those give a code the best soft values that there are."""
        rounding = "list" if self.rounding == "refined" else self.rounding
        members = [replace(self, detector=name, rounding=rounding) for name in self.entry.members]
        return members or [self]

    def for_blocks(self, problem: Problem) -> Detector:
        self.check_sees_y()
        self._check_symbols(problem.symbols)
        build = self.entry.for_blocks
        assert build
        return build(problem, self)

    def for_stream(self, window: Window, chained: bool) -> StreamDetector:
        entry = self.entry
        if isinstance(own := self.detector, OwnDetector) and own.gives_llrs:
            return SlidingEqualizer(window, self, chained, lambda p, _: DecidedByLlrs(own, p))
        if entry.for_streams:
            return entry.for_streams(window, self, chained)
        assert entry.for_blocks
        return SlidingEqualizer(window, self, chained, entry.for_blocks)

    def check_sees_y(self) -> None:
        """Refuses a detector that cannot decide from the autocorrelator's outputs."""
        if self.from_samples:
            raise InputError(
                f"the {self.detector} detector decides from samples, and here are only an "
                "autocorrelator's outputs: use sdp, or the receiver that learns from samples"
            )

    def check_blocks(self, front_end: FrontEnd) -> None:
        """Refuses a front end whose blocks this method cannot decide."""
        self._check_symbols(front_end.link.block_symbols)
        self._check_z(front_end)
        if self.entry.input is Input.MODEL:
            check_covariances(front_end)
        check_block(front_end)

    def check_joint(
        self, front_end: FrontEnd, others: Sequence[Link] = (), joint: str = "own"
    ) -> None:
        """Refuses to decide blocks together with users of those links, if that cannot work."""
        entry, link = self.entry, front_end.link
        if isinstance(own := self.detector, OwnDetector):
            if own.may_want_training:
                raise InputError(
                    f"the detector {own} wants training blocks, and joint decisions have none: "
                    "set its training_blocks to 0, or leave out joint"
                )
        elif not entry.joint:
            raise InputError(
                f"the {entry.name} detector is built for one user's symbols, and cannot decide "
                "several users together: use sdp, or exhaustive on short blocks"
            )
        if joint == "all" and front_end.metric == "symbol":
            raise InputError(
                "the symbol metric sees only z, the sum of the wanted user's lines, and not all "
                "users' lines: use the pulse metric, or the joint mode own"
            )
        # Each has the symbols that overlap the block, and one unknown sign.
        samples = link.block_symbols * link.symbol_samples
        unknowns = link.block_symbols + sum(other.symbols_in(samples) + 2 for other in others)
        if unknowns > (entry.most_symbols or unknowns):
            raise InputError(
                f"the {entry.name} detector takes {entry.most_symbols} unknowns, and a block of "
                f"these {1 + len(others)} users has {unknowns} or more: use shorter blocks, or sdp"
            )

    def check_frames(self, front_end: FrontEnd) -> None:
        """Refuses a front end whose frames this method cannot decide."""
        if self.entry.input not in IN_FRAMES:
            raise InputError(
                f"the {self.detector} detector works on blocks only: for frames use sdp or "
                "exhaustive"
            )
        self._check_z(front_end)
        check_stream(front_end)

    def _check_z(self, front_end: FrontEnd) -> None:
        if self.from_z:
            _ = front_end.summed  # which refuses lines that give no z

    def _check_symbols(self, symbols: int) -> None:
        if self.entry.input is Input.CRC:
            raise InputError(
                f"{self.detector} needs a frame's CRC to choose by: name a detector for blocks"
            )
        if symbols > (most := self.entry.most_symbols or symbols):
            raise InputError(
                f"the {self.detector} detector would try 2^{symbols} candidates a block: use "
                f"blocks of at most {most} symbols, or the sdp detector"
            )
