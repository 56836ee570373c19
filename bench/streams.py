# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks beside the stock blocks that a user would wire up."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from gnuradio import analog, blocks, diruwb, gr
from gnuradio import filter as filters
from gnuradio.diruwb.blocks.native import blocks_of
from gnuradio.diruwb.blocks.runtime.stream import SAMPLE_BUFFER
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.model.arrays import Array
from gnuradio.diruwb.model.encoding import to_symbols
from gnuradio.diruwb.model.synthesis import BlockTransmitter
from timing import Row, Trial, agree, medians, rate

LINK = diruwb.Link.load("reference")
TEN_LINES = diruwb.FrontEnd(LINK, dumps=4, reach=4)
DUMP_SAMPLES = LINK.integration_samples // TEN_LINES.dumps
SAMPLES, EBN0_DB, SEED = 40_000_000, 22, 3
NOISE = np.random.default_rng(1).standard_normal(160_000, np.float32)

Stage = Callable[["Graph", Any], Any]  # adds blocks after the given one, and returns the last


class Graph(gr.top_block):
    """Every block gets the buffer that ours ask for, whichever side it is on."""

    def chain(self, *points: Any) -> Any:
        for point in points[:-1]:
            point.set_min_output_buffer(0, SAMPLE_BUFFER)
        self.connect(*points)
        return points[-1]


def our_correlator(graph: Graph, source: Any) -> Any:
    settings = LINK.delays_samples, LINK.code, LINK.integration_samples
    return graph.chain(source, diruwb.autocorrelator_ff(*settings))


def correlator_with_y(front_end: diruwb.FrontEnd, y_sink: Any = None) -> Stage:
    def stage(graph: Graph, source: Any) -> Any:
        correlator = graph.chain(source, blocks_of(front_end)[1])
        graph.connect((correlator, 1), y_sink or blocks.null_sink(4 * front_end.y_columns))
        return correlator

    return stage


def stock_lines(sink: Callable[[], Any] = lambda: blocks.null_sink(4)) -> Stage:
    """Lines share delayed copies. A decimating filter sums the dumps faster than Integrate."""
    lines, ones = TEN_LINES.lines, [1] * DUMP_SAMPLES

    def stage(graph: Graph, source: Any) -> Any:
        places = {line.start + late for line in lines for late in (0, line.lag)} - {0}
        copies = {0: source} | {at: graph.chain(source, blocks.skiphead(4, at)) for at in places}
        for line in lines:
            product = graph.chain(copies[line.start], blocks.multiply_ff())
            graph.chain(copies[line.start + line.lag], (product, 1))
            sums = graph.chain(product, filters.fir_filter_fff(DUMP_SAMPLES, ones))
            graph.chain(sums, sink())
        return sums

    return stage


def stock_correlator(graph: Graph, source: Any) -> Any:
    """One delayed copy for each edge. It integrates once, after the sum, which is the cheapest."""
    copies = [source, *(graph.chain(source, blocks.skiphead(4, c)) for c in LINK.edges[1:])]
    sums, total = {1: blocks.add_ff(), -1: blocks.add_ff()}, blocks.sub_ff()
    for i, (early, late) in enumerate(pairwise(copies)):
        product = graph.chain(early, blocks.multiply_ff())
        graph.chain(late, (product, 1))
        graph.chain(product, (sums[LINK.code[i]], LINK.code[:i].count(LINK.code[i])))
    graph.chain(sums[1], (total, 0))
    graph.chain(sums[-1], (total, 1))
    return graph.chain(total, blocks.integrate_ff(LINK.integration_samples))


def our_front_end(graph: Graph, source: Any) -> Any:
    return our_correlator(graph, graph.chain(source, diruwb.receive_filter_ff(LINK.filter_taps)))


def stock_front_end(graph: Graph, source: Any, delay: int = 0) -> Any:
    matched = filters.fir_filter_fff(1, LINK.filter_taps.tolist())
    aligned = blocks.skiphead(4, len(LINK.filter_taps) // 2 + delay)
    return stock_correlator(graph, graph.chain(source, matched, aligned))


def our_channel(name: str, ebn0_db: float) -> Stage:
    return lambda graph, source: graph.chain(
        source, diruwb.multipath_channel(LINK, name, ebn0_db, SEED)
    )


def stock_channel(name: str, ebn0_db: float) -> Stage:
    def stage(graph: Graph, source: Any) -> Any:
        taps = load_channel(name).draw(LINK, SEED).values
        total = graph.chain(source, filters.fft_filter_fff(1, taps.tolist()), blocks.add_ff())
        sigma = LINK.noise_variance(ebn0_db) ** 0.5
        graph.chain(analog.noise_source_f(analog.GR_GAUSSIAN, sigma, SEED), (total, 1))
        return total

    return stage


def _graph(stage: Stage, samples: int, sink: Any) -> Graph:
    graph = Graph()
    source = graph.chain(blocks.vector_source_f(NOISE.tolist(), True), blocks.head(4, samples))
    graph.chain(stage(graph, source), sink)
    return graph


def _output(stage: Stage) -> Array:
    sink = blocks.vector_sink_f()
    diruwb.run(_graph(stage, 400_000, sink))
    return np.array(sink.data())


def _speed(stage: Stage, samples: int = SAMPLES) -> Trial:
    def trial() -> float:
        graph = _graph(stage, samples, blocks.null_sink(4))
        return rate(samples / 1e6, lambda: diruwb.run(graph))

    return trial


def _same(ours: Array, theirs: Array, what: str) -> None:
    count = min(len(ours), len(theirs)) - 2
    agree(count > 1000 and np.allclose(ours[:count], theirs[:count], atol=1e-3), what)


def lines_row() -> Row:
    y, by_line = blocks.vector_sink_f(TEN_LINES.y_columns), []

    def delayed(graph: Graph, source: Any) -> Any:
        """A stock filter's first sum ends with its first input, as if zeros had come before."""
        late = graph.chain(source, blocks.delay(4, DUMP_SAMPLES - 1))
        return correlator_with_y(TEN_LINES, y)(graph, late)

    def kept() -> Any:
        by_line.append(blocks.vector_sink_f())
        return by_line[-1]

    _output(delayed)
    _output(stock_lines(kept))
    for k, theirs in enumerate(by_line):
        dumps = np.reshape(y.data(), (-1, len(by_line), TEN_LINES.dumps))[:, k].ravel()
        _same(dumps[1:], np.array(theirs.data())[1:], "y of ten lines")
    ours, stock = medians(_speed(correlator_with_y(TEN_LINES), 10 * SAMPLES), _speed(stock_lines()))
    work = "Autocorrelator block, ten lines in four dumps"
    return Row(work, "MS/s", ours, "skiphead, multiply, decimating filter", stock)


def correlator_rows() -> Iterator[Row]:
    def copy(graph: Graph, source: Any) -> Any:
        return graph.chain(source, blocks.copy(4))

    _same(_output(our_correlator), _output(stock_correlator), "autocorrelator")
    _same(_output(our_front_end), _output(stock_front_end), "filter and autocorrelator")
    ours, stock, copied, front, stock_front = medians(
        _speed(our_correlator, 10 * SAMPLES),
        _speed(stock_correlator, 2 * SAMPLES),
        _speed(copy, 10 * SAMPLES),
        _speed(our_front_end, 10 * SAMPLES),
        _speed(stock_front_end, 2 * SAMPLES),
    )
    yield Row("Autocorrelator block", "MS/s", ours, "skiphead, multiply, integrate", stock)
    yield Row("Autocorrelator block", "MS/s", ours, "a copy block in its place", copied)
    in_four, in_one = (correlator_with_y(diruwb.FrontEnd(LINK, dumps)) for dumps in (4, 1))
    _same(_output(in_four), _output(our_correlator), "z with four dumps")
    four, one = medians(_speed(in_four, 10 * SAMPLES), _speed(in_one, 10 * SAMPLES))
    yield Row("Autocorrelator block, y in four dumps", "MS/s", four, "in one", one)
    yield lines_row()
    yield Row("Receive filter with autocorrelator", "MS/s", front, "stock blocks", stock_front)


def channel_row(title: str, name: str) -> Row:
    """On dense input, where our filter finds no silence to pass over."""
    clean = _output(our_channel(name, np.inf))
    delay = load_channel(name).draw(LINK, SEED).first_path
    _same(clean, _output(stock_channel(name, np.inf))[delay:], title)
    noise = np.var(_output(our_channel(name, EBN0_DB)) - clean)
    agree(abs(noise / LINK.noise_variance(EBN0_DB) - 1) < 0.02, "noise level")
    ours, stock = medians(
        _speed(our_channel(name, EBN0_DB), 3 * SAMPLES), _speed(stock_channel(name, EBN0_DB))
    )
    return Row(title, "MS/s", ours, "FFT filter, noise source, add", stock)


def _link(bits: Array, ebn0_db: float, stock: bool) -> tuple[Graph, Any]:
    graph, sink = Graph(), blocks.vector_sink_b()
    if stock:  # its pulses are made beforehand, for free
        samples = BlockTransmitter(LINK).send(to_symbols(bits).reshape(-1, LINK.block_symbols))
        source = blocks.vector_source_f([*samples.tolist(), *[0] * 20_000])
        delay = load_channel("severe").draw(LINK, SEED).first_path
        z = stock_front_end(graph, stock_channel("severe", ebn0_db)(graph, source), delay)
        detector = diruwb.equalizer(LINK, solver="scs", channel="severe", channel_seed=SEED)
    else:
        source = graph.chain(blocks.vector_source_b(bits.tolist()), diruwb.pulse_source(LINK))
        z = our_front_end(graph, our_channel("severe", ebn0_db)(graph, source))
        detector = diruwb.equalizer(LINK)
    graph.chain(z, detector, sink)
    return graph, sink


def link_row() -> Row:
    bits = np.random.default_rng(2).integers(0, 2, 600_000, np.uint8)

    def speed(
        count: int, stock: bool, ebn0_db: float = EBN0_DB, most_errors: float = 0.01
    ) -> float:
        graph, sink = _link(bits[:count], ebn0_db, stock)
        measured = rate(count / 1e3, lambda: diruwb.run(graph))
        agree(np.mean(sink.data()[:count] != bits[:count]) <= most_errors, "simulated link")
        return measured

    for stock in (False, True):  # this also compiles CVXPY's program
        speed(100, stock, np.inf, 0)
    ours, theirs = medians(lambda: speed(len(bits), False), lambda: speed(1000, True))
    return Row("Simulated-link flowgraph", "kbit/s", ours, "stock blocks with `scs`", theirs)
