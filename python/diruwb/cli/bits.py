# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb bits"""

import argparse
import json
import logging
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..emulate.analog import AnalogFrontEnd
from ..errors import InputError, RunError
from ..files.bits import load_pattern
from ..files.correlation_reader import Correlations
from ..files.output import Output, check_outputs
from ..files.process import input_path
from ..files.recording import Recording
from ..model.arrays import Array, pushed_through
from ..model.encoding import to_bits
from ..model.front_end import FrontEnd
from ..model.prbs import PRBS
from ..receive.bits.decided import Decided
from ..receive.bits.equalizer import StreamEqualizer
from ..receive.bits.synchronizer import StreamSynchronizer
from ..receive.bits.tally import StreamTally
from ..receive.frame import FRAME_METHOD
from . import options as shared

log = logging.getLogger("diruwb")
_DRAWN_PARTS = 200  # the report shows the last so many segments or strides that were in lock
_LEAST_CLOCKED = 0.9  # of the symbols in lock, whose rate should have shown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_recording(parser)
    shared.add_tuning(parser)
    add("--correlations", action="store_true", help="the file is a table of y, or one column of z")
    add("-o", "--output", help="gets a byte, 0 or 1, for each bit; - is standard output")
    add("--llrs", metavar="FILE", help="gets ln P(1) / P(0) of each bit, as raw floats")
    add(
        "--training",
        metavar="WHAT",
        help=f"{', '.join(PRBS)}, or a file of bits that occur somewhere (default: blind)",
    )
    shared.add_link(parser, "the recording's, or reference")
    shared.add_json(parser)
    add("--report", metavar="FILE.png", help="draw the kernels and the decisions")
    shared.add_front_end(add)
    add("--detector", help="sdp, slicer, dfe, viterbi or exhaustive (default: sdp)")
    add("--metric", help="pulse or symbol (default: pulse)")
    add("--rounding", help="refined, sign or list (default: refined)")
    add("--solver", help="native or scs (default: native)")
    shared.add_memory(add)


def _open(
    options: argparse.Namespace,
) -> tuple[Recording | Correlations, FrontEnd, Iterator[Array], StreamSynchronizer | None]:
    """The input, the rows of y that it holds or that its samples give, and what steadies those."""
    if options.recording == options.training == "-":
        raise InputError("the recording and --training cannot share standard input")
    source, link = shared.open_input(options)
    if isinstance(source, Correlations):
        return source, source.front_end, source.chunks(), None
    source.check(link)
    observed = shared.given(options, *shared.FRONT_END)
    front_end = FrontEnd(link, metric=options.metric or "pulse", **observed)
    nothing, synchronizer = np.zeros(0, link.dtype), StreamSynchronizer(link)
    steadied = pushed_through(synchronizer.push, source.at_link_rate(link), nothing)
    rows = pushed_through(AnalogFrontEnd(front_end).push, steadied, nothing)
    return source, front_end, rows, synchronizer


def _check_outputs(options: argparse.Namespace, source: Recording | Correlations) -> None:
    if options.report:
        from ..experiment.figure import figure_format

        figure_format(options.report)
    inputs = shared.files_read(options, source.paths)
    if options.training and options.training.lower() not in (*PRBS, "blind"):
        inputs.append(input_path(options.training))
    check_outputs([options.output, options.llrs, options.report], inputs)


def _written(
    options: argparse.Namespace, stream: Iterator[Decided]
) -> Generator[Decided, None, None]:
    """Passes the decisions on. Whatever ends the run, those so far are kept."""
    bits, llrs = (path and Output(path) for path in (options.output, options.llrs))
    has_any = False
    try:
        for decided in stream:
            if bits:
                bits.write(to_bits(decided.llrs).tobytes())
            if llrs:
                llrs.write(decided.llrs.astype("<f4").tobytes())
            has_any = True
            yield decided
    finally:
        for output in filter(None, (bits, llrs)):
            output.commit() if has_any else output.discard()


def _check_outcome(
    options: argparse.Namespace, source: Recording | Correlations, tally: StreamTally
) -> None:
    name, advice = source.name, "Check --link; --training helps with a weak one"
    if isinstance(source, Recording):
        advice = (
            "Check --link and --offset-hz; --training, --dumps and --reach help with a weak one"
        )
    if not tally.locks:
        raise RunError(
            f"no lock on {name}, so its bits are only guesses: it holds no signal of this link, or "
            f"one that is too weak or too short. {advice}"
        )
    if tally.pattern and not tally.pattern_symbols:
        raise RunError(
            f"{options.training} was not found in {name}, so its bits were decided blindly: check "
            "--training, and the code of the link"
        )


def run(options: argparse.Namespace) -> None:
    source, front_end, rows, synchronizer = _open(options)
    text = shared.text_stream(options, "output", "llrs", "report")
    pattern = load_pattern(options.training)
    _check_outputs(options, source)
    chosen = shared.given(options, "detector", "rounding", "solver", "memory")
    equalizer = StreamEqualizer(front_end, replace(FRAME_METHOD, **chosen), pattern)

    tally, changes, drawn = StreamTally(pattern), [], deque[Decided](maxlen=_DRAWN_PARTS)
    with closing(_written(options, equalizer.through(rows))) as stream:
        for decided in stream:
            for symbol, begins in tally.add(decided):
                if options.json:
                    changes.append({"symbol": symbol, "locked": begins})
                else:
                    print(
                        f"symbol {symbol:9}  {'lock' if begins else 'lock lost'}",
                        file=text,
                        flush=True,
                    )
            if options.report and decided.locked.any():
                drawn.append(decided)
    if not tally.symbols:
        raise InputError(f"{source.name} holds no samples")

    lines = tally.lines(equalizer.detector)
    if options.report:
        from ..experiment.report import save_stream_report

        save_stream_report(options.report, f"{source.name}: {lines[0]}", equalizer.detector, drawn)
    as_json = {"detector": equalizer.detector, **tally.counts(), "changes": changes}
    print(json.dumps(as_json) if options.json else "\n".join(lines), file=text)
    if synchronizer and synchronizer.clocked_symbols < _LEAST_CLOCKED * tally.locked_symbols:
        log.warning(
            f"the symbol rate showed in only {synchronizer.clocked_symbols} of the "
            f"{tally.locked_symbols} symbols in lock: if it is over 50 ppm off the link's, bits "
            "may be missing or doubled"
        )
    _check_outcome(options, source, tally)
