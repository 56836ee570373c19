# SPDX-License-Identifier: GPL-3.0-or-later
"""How `diruwb rx` runs a receiver on its input."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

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
from ..receive.cores import usable_cores
from ..receive.correlations.chain import RowChain
from ..receive.frame import FRAME_METHOD, LEARN_FROM, Frame, removes_interference
from ..receive.samples.chain import Seen
from ..receive.samples.several import chain_for
from . import options as shared
from .frame_log import FrameLog

Input = Recording | Correlations
Take = Callable[[Frame], None]
_METHOD = ("detector", "rounding", "solver", "memory")
_OBSERVED = ("metric", *shared.FRONT_END)


def detector_of(options: argparse.Namespace) -> str:
    return (options.detector or "auto").lower()


def learns_from_y(options: argparse.Namespace, source: Input) -> bool:
    chosen = one_of("learn_from", options.learn_from or "samples", LEARN_FROM)
    return isinstance(source, Correlations) or chosen == "correlations"


def _widest(links: Sequence[Link]) -> Link:
    """The one for which the samples are read: its band holds the others'."""
    return max(links, key=lambda link: link.band_hz[1])


def receive(
    options: argparse.Namespace, source: Input, links: Sequence[Link], log: FrameLog
) -> list[Seen]:
    """Adds each frame to the log, with its place in the file. Returns what each link has seen."""
    link = _widest(links)
    timeline = source.timeline(link) if isinstance(source, Recording) else source.timeline

    def placed(frame: Frame) -> None:
        log.add(timeline.placed(frame), frame.status)

    if isinstance(source, Correlations):
        return [_from_table(options, source, link, placed)]
    if source.paths and not learns_from_y(options, source):
        return _from_file(options, source, links, placed)
    return _from_stream(options, source, links, placed)


def _threads(options: argparse.Namespace, source: Input) -> int:
    """Deciding from the samples is no more work than the other stages, which keep two cores."""
    is_light = Method(detector_of(options)).tried_in_turn()[0].from_samples
    kept = 2 if is_light and not learns_from_y(options, source) else 0
    return options.threads or max(1, usable_cores() - kept)


def _method(options: argparse.Namespace) -> Method:
    return replace(replace(FRAME_METHOD, detector="auto"), **shared.given(options, *_METHOD))


def _settings(options: argparse.Namespace, source: Input, take: Take) -> dict[str, Any]:
    threads = _threads(options, source)
    return shared.given(options, *_METHOD, *_OBSERVED) | {"threads": threads, "on_frame": take}


def _from_file(
    options: argparse.Namespace, source: Recording, links: Sequence[Link], take: Take
) -> list[Seen]:
    """A file never pauses, so its samples need not be copied through a flowgraph."""
    cleans = removes_interference(options.remove_interference, "samples")
    observed = shared.given(options, *shared.FRONT_END)
    front_ends = [FrontEnd(link, metric=options.metric or "pulse", **observed) for link in links]
    chain = chain_for(front_ends, _method(options), _threads(options, source), cleans)
    chain.decoder.details = bool(options.report)
    samples = source.at_link_rate(_widest(links))
    with threadpool_limits(1, "blas"), closing(chain.frames(samples)) as frames:
        for frame in frames:
            take(frame)
    return chain.seen


def _from_stream(
    options: argparse.Namespace, source: Recording, links: Sequence[Link], take: Take
) -> list[Seen]:
    chosen = shared.given(options, "learn_from", "remove_interference")
    whole = receiver(links[0], other_links=links[1:], **_settings(options, source, take), **chosen)
    whole.decoder.details = bool(options.report)
    _run(recording_source(source, _widest(links)), whole)
    return getattr(whole.finder, "seen", [Seen(whole.finder, whole.survey)])


def _from_table(options: argparse.Namespace, source: Correlations, link: Link, take: Take) -> Seen:
    if source.paths:
        return _from_table_file(options, source, take)
    stated = {name: getattr(source.front_end, name) for name in _OBSERVED}
    learner = kernel_learner(link, **stated)
    equalizer = frame_equalizer(link, **_settings(options, source, take) | stated)
    equalizer.details = bool(options.report)
    _run(correlation_source(source), learner, equalizer)
    return Seen(learner)


def _from_table_file(options: argparse.Namespace, source: Correlations, take: Take) -> Seen:
    threads = options.threads or max(1, usable_cores() - 1)  # one learns from the pilots
    chain, link = RowChain(source.front_end, _method(options), threads), source.front_end.link
    chain.decoder.details = bool(options.report)
    with threadpool_limits(1, "blas"), closing(chain.frames(source.chunks())) as frames:
        for frame in frames:
            take(frame.moved(0, link.symbol_samples))
    return Seen(chain.finder)


def _run(*blocks: Any) -> None:
    graph = gr.top_block()
    graph.connect(*blocks)
    running.run(graph)
