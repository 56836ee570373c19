# SPDX-License-Identifier: GPL-3.0-or-later
"""Works the controls of the running live example, and prints what came of it as JSON.

Equalizers with fixed settings run beside it, to tell which receiver the window is showing.
"""

import json

import numpy as np
from gnuradio import blocks, diruwb, gr
from live_link import live_link, snippets_main_after_init
from PyQt5 import Qt

SETTINGS = [  # metric, dumps and rounding; from one to the next, a single control moves
    ("symbol", 1, "sign"),
    ("symbol", 1, "refined"),
    ("pulse", 1, "refined"),
    ("pulse", 1, "sign"),
    ("pulse", 4, "sign"),
    ("pulse", 4, "refined"),
]
BITS = 5000  # for each measurement
UNFILTERED_BITS = 4000  # more than the channel can be ahead of the filter

application = Qt.QApplication([])
graph = live_link()
snippets_main_after_init(graph)
one_dump = diruwb.autocorrelator_ff(
    graph.link.delays_samples, graph.link.code, graph.link.integration_samples
)
graph.connect(graph.matched, one_dump)


def recorder(port):
    sink = blocks.vector_sink_f()
    graph.connect(port, sink)
    return sink


def fixed_receiver(metric, dumps, rounding):
    equalizer = diruwb.equalizer(graph.link, metric=metric, rounding=rounding, dumps=dumps)
    correlator = one_dump if dumps == 1 else graph.correlator
    graph.connect((correlator, int(metric == "pulse")), equalizer, blocks.null_sink(gr.sizeof_char))
    return recorder((equalizer, 1))


def wait_for(end):
    """The error counter's bits and errors, once it has passed that bit."""
    while graph.errors.bits < end:
        application.processEvents()
        Qt.QThread.msleep(10)
    return graph.errors.bits, graph.errors.errors


def measure():
    """The error rate once a change has taken effect, and the bits that it is counted over."""
    link = graph.link
    blocks_filtered = graph.matched.nitems_written(0) // (link.slot_symbols * link.symbol_samples)
    begin, before = wait_for(blocks_filtered * link.block_symbols + UNFILTERED_BITS)
    end, after = wait_for(begin + BITS)
    return (after - before) / (end - begin), slice(begin, end)


def choose(control, value):
    index = getattr(graph, f"_{control}_options").index(value)
    getattr(graph, f"_{control}_combo_box").setCurrentIndex(index)


names = [" ".join(map(str, setting)) for setting in SETTINGS]
shown, fixed = recorder((graph.equalizer, 1)), [fixed_receiver(*setting) for setting in SETTINGS]
rates, spans = {}, {}
graph.pace.set_sample_rate(1e6)
graph.start()
graph.show()
graph._ebn0_win.d_widget.counter.setValue(13)  # where even four dumps leave something to refine
for name, setting in zip(names, SETTINGS, strict=True):
    for control, value in zip(("metric", "dumps", "rounding"), setting, strict=True):
        choose(control, value)
    rates[name], spans[name] = measure()
choose("metric", "symbol")
for level in (30, 10):
    graph._ebn0_win.d_widget.counter.setValue(level)
    rates[f"{level} dB"], _ = measure()
size, needed = graph.top_scroll.viewport().size(), graph.top_widget.size()
graph.stop()
graph.wait()

shown, fixed = np.array(shown.data()), [np.array(sink.data()) for sink in fixed]
differences = {
    chosen: {
        name: float(np.mean(abs(soft[span] - shown[span])))
        for name, soft in zip(names, fixed, strict=True)
    }
    for chosen, span in spans.items()
}
sizes = {"size": [size.width(), size.height()], "needed": [needed.width(), needed.height()]}
print(json.dumps({"rates": rates, "differences": differences} | sizes))
