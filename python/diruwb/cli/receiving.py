# SPDX-License-Identifier: GPL-3.0-or-later
"""How `diruwb rx` runs a receiver on its input."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

from gnuradio import gr
from threadpoolctl import threadpool_limits

from ..blocks.learning_receiver import frame_equalizer, kernel_learner
from ..blocks.receiver import receiver
from ..blocks.recordings import correlation_source, recording_source
from ..blocks.runtime import running
from ..detect.method import Method
from ..errors import one_of
from ..files.correlation_reader import Correlations
from ..files.recording import Recording
from ..model.front_end import FrontEnd
from ..model.link import Link
from ..receive.cleaning.survey import Survey
from ..receive.cores import usable_cores
from ..receive.frame import FRAME_METHOD, LEARN_FROM, Frame, removes_interference
from ..receive.samples.chain import Chain
from ..receive.samples.steadiness import PilotCopies
from ..receive.stages import Finder
from . import options as shared
from .frame_log import FrameLog

Input = Recording | Correlations
Take = Callable[[Frame], None]
_METHOD = ("detector", "rounding", "solver", "memory")
_OBSERVED = ("metric", *shared.FRONT_END)


class Seen(NamedTuple):
    """What is known of the input beside its frames."""

    finder: Finder
    survey: Survey | None = None
    lost: Sequence[PilotCopies] = ()  # of the first frames that failed


def detector_of(options: argparse.Namespace) -> str:
    return (options.detector or "auto").lower()


def learns_from_y(options: argparse.Namespace, source: Input) -> bool:
    chosen = one_of("learn_from", options.learn_from or "samples", LEARN_FROM)
    return isinstance(source, Correlations) or chosen == "correlations"


def receive(options: argparse.Namespace, source: Input, link: Link, log: FrameLog) -> Seen:
    """Adds each frame to the log, with its place in the file."""
    timeline = source.timeline(link) if isinstance(source, Recording) else source.timeline

    def placed(frame: Frame) -> None:
        log.add(timeline.placed(frame), frame.status)

    if isinstance(source, Correlations):
        return _from_table(options, source, link, placed)
    if source.paths and not learns_from_y(options, source):
        return _from_file(options, source, link, placed)
    return _from_stream(options, source, link, placed)


def _threads(options: argparse.Namespace, source: Input) -> int:
    """Deciding from the samples is no more work than the other stages, which keep two cores."""
    is_light = Method(detector_of(options)).tried_in_turn()[0].from_samples
    kept = 2 if is_light and not learns_from_y(options, source) else 0
    return options.threads or max(1, usable_cores() - kept)


def _settings(options: argparse.Namespace, source: Input, take: Take) -> dict[str, Any]:
    threads = _threads(options, source)
    return shared.given(options, *_METHOD, *_OBSERVED) | {"threads": threads, "on_frame": take}


def _from_file(options: argparse.Namespace, source: Recording, link: Link, take: Take) -> Seen:
    """A file never pauses, so its samples need not be copied through a flowgraph."""
    method = replace(replace(FRAME_METHOD, detector="auto"), **shared.given(options, *_METHOD))
    cleans = removes_interference(options.remove_interference, "samples")
    observed = shared.given(options, *shared.FRONT_END)
    front_end = FrontEnd(link, metric=options.metric or "pulse", **observed)
    chain = Chain(front_end, method, _threads(options, source), cleans)
    chain.decoder.details = bool(options.report)
    with threadpool_limits(1, "blas"), closing(chain.frames(source.at_link_rate(link))) as frames:
        for frame in frames:
            take(frame)
    survey = chain.filter.survey if chain.filter else None
    return Seen(chain.finder, survey, list(chain.decoder.lost.values()))


def _from_stream(options: argparse.Namespace, source: Recording, link: Link, take: Take) -> Seen:
    chosen = shared.given(options, "learn_from", "remove_interference")
    whole = receiver(link, **_settings(options, source, take), **chosen)
    whole.decoder.details = bool(options.report)
    _run(recording_source(source, link), whole)
    return Seen(whole.finder, whole.survey, getattr(whole.finder, "lost", ()))


def _from_table(options: argparse.Namespace, source: Correlations, link: Link, take: Take) -> Seen:
    stated = {name: getattr(source.front_end, name) for name in _OBSERVED}
    learner = kernel_learner(link, **stated)
    equalizer = frame_equalizer(link, **_settings(options, source, take) | stated)
    equalizer.details = bool(options.report)
    _run(correlation_source(source), learner, equalizer)
    return Seen(learner)


def _run(*blocks: Any) -> None:
    graph = gr.top_block()
    graph.connect(*blocks)
    running.run(graph)
