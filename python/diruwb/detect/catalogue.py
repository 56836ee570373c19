# SPDX-License-Identifier: GPL-3.0-or-later
"""Every built-in detector, with its input, options and limits."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from .continuous import SlidingFeedback, SlidingRelaxation
from .feedback import DecisionFeedback
from .options import Options
from .problem import Builder, StreamDetector
from .relaxation import Relaxation
from .search import Exhaustive, MaximumLikelihood
from .slicer import Slicer
from .viterbi import StreamViterbi, Viterbi
from .window import Window


class Input(Enum):
    """What a detector decides from."""

    Z = auto()  # and no model
    KERNELS = auto()  # and their observations
    MODEL = auto()  # observations, and a known channel's whole model; so it takes blocks only
    SAMPLES = auto()
    CRC = auto()  # it tries its `members` until a frame's CRC holds; so it takes frames only


@dataclass(frozen=True)
class Entry:
    """A row of the catalogue."""

    name: str
    title: str  # in Companion's lists
    input: Input
    colour: str  # in every picture
    for_blocks: Builder | None = None
    # Without this, a stream is cut into windows, and each is decided as a block.
    for_streams: Callable[[Window, Options, bool], StreamDetector] | None = None
    options: tuple[str, ...] = ()  # those that can change its decisions, but for the seed
    most_symbols: int | None = None  # in a block, if it lists all 2^Nb candidates
    only_distances: bool = False  # whether it decides alike if its observations are rotated
    feeds_back: bool = False  # whether it takes the echoes of its decisions off the samples
    members: tuple[str, ...] = ()
    joint: bool = False  # whether it can decide an x that holds several users


# Colour-blind readers can tell the colours apart: a grey, a violet, and those of Okabe and Ito.
_ENTRIES = (
    Entry(
        "sdp",
        "SDP (the paper's)",
        Input.KERNELS,
        "#0072b2",
        Relaxation.of,
        SlidingRelaxation,
        options=("rounding", "solver"),
        only_distances=True,
        joint=True,
    ),
    Entry(
        "slicer",
        "Slicer (no equalizer)",
        Input.Z,
        "#666666",
        lambda problem, _: Slicer.of(problem),
    ),
    Entry(
        "exhaustive",
        "Exhaustive search",
        Input.KERNELS,
        "#e69f00",
        lambda problem, _: Exhaustive(problem.kernels),
        most_symbols=20,
        only_distances=True,
        joint=True,
    ),
    Entry(
        "ml",
        "Maximum likelihood",
        Input.MODEL,
        "#000000",
        lambda problem, _: MaximumLikelihood(problem),
        most_symbols=12,
    ),
    Entry(
        "dfe",
        "Decision feedback",
        Input.KERNELS,
        "#cc79a7",
        lambda problem, _: DecisionFeedback(problem),
        SlidingFeedback,
    ),
    Entry(
        "viterbi",
        "Viterbi search",
        Input.KERNELS,
        "#6600aa",
        Viterbi,
        StreamViterbi,
        options=("memory",),
    ),
    Entry("rake", "RAKE", Input.SAMPLES, "#56b4e9"),
    Entry("coherent", "Coherent", Input.SAMPLES, "#009e73", feeds_back=True),
    Entry(
        "auto",
        "Several in turn",
        Input.CRC,
        "#d55e00",
        options=("rounding", "solver"),
        # The first is the strongest, the next two cost nothing more, the last two need no phase.
        members=("coherent", "rake", "slicer", "sdp"),
    ),
)
CATALOGUE = {entry.name: entry for entry in _ENTRIES}

FROM_Y = (Input.Z, Input.KERNELS, Input.MODEL)  # what the Equalizer block has
IN_BLOCKS = (*FROM_Y, Input.SAMPLES)
IN_FRAMES = (Input.Z, Input.KERNELS, Input.SAMPLES, Input.CRC)


def names(*inputs: Input) -> list[str]:
    """Those of the detectors that decide from one of these inputs."""
    return [entry.name for entry in _ENTRIES if entry.input in inputs]
