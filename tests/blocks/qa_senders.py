# SPDX-License-Identifier: GPL-3.0-or-later
"""A block warns if its link is not the sender's, and only then."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, diruwb, gr
from helpers import REFERENCE, cli, front_end, random_bits, run_chain, sink, source

OTHER_CODE = REFERENCE.replace(code=(1, -1, -1, 1))


def causes(caplog):
    """The block and the difference that each such warning names."""
    parts = (text.partition(" is not the sender's") for text in caplog.messages)
    return [(what, rest.split(": ")[1].split(". Give")[0]) for what, _, rest in parts if rest]


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        (REFERENCE, None),
        ("fcc", "it has fcc, and the sender has reference"),
        (OTHER_CODE, "its code is [1, -1, -1, 1], not [-1, -1, 1, 1]"),
        (
            REFERENCE.replace(block_symbols=5, guard_samples=5000),
            "its block_symbols is 5, not 10; its guard_samples is 5000, not 4160",
        ),
    ],
)
def test_equalizer(caplog, link, cause):
    chain = (diruwb.pulse_source(), blocks.multiply_const_ff(1), *front_end(REFERENCE))
    run_chain(source(random_bits(50)), *chain, diruwb.equalizer(link, "slicer"), sink(np.uint8))
    assert causes(caplog) == [("the equalizer's link", cause)] * bool(cause)


@pytest.mark.parametrize(("link", "warnings"), [(REFERENCE, 0), (OTHER_CODE, 0), ("fcc", 1)])
def test_one_of_several_senders_is_enough(caplog, link, warnings):
    graph, air = gr.top_block(), blocks.add_ff()
    for port, sent in enumerate((REFERENCE, OTHER_CODE)):
        graph.connect(source(random_bits(50)), diruwb.pulse_source(sent), (air, port))
    graph.connect(air, *front_end(REFERENCE), diruwb.equalizer(link, "slicer"), sink(np.uint8))
    diruwb.run(graph)
    assert len(causes(caplog)) == warnings


@pytest.mark.parametrize(("link", "warnings"), [("reference", 0), ("fcc", 1)])
def test_channel(caplog, link, warnings):
    run_chain(
        source(random_bits(20)), diruwb.pulse_source(), diruwb.multipath_channel(link), sink()
    )
    assert [what for what, _ in causes(caplog)] == ["the channel's link"] * warnings


@pytest.mark.parametrize("learn_from", ["samples", "correlations"])
@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize(
    ("link", "warnings"),
    [(OTHER_CODE, 1), (REFERENCE.replace(block_symbols=5, guard_samples=999), 0)],
)
def test_receiver_minds_only_what_frames_depend_on(caplog, learn_from, recorded, link, warnings):
    Path("sent").write_text("hello")
    graph = gr.top_block()
    if recorded:
        cli("tx sent -o air")
        sender = diruwb.recording_source("air.sigmf-meta", link)
    else:
        sender = diruwb.transmitter()
        graph.msg_connect(diruwb.payload_source("sent"), "pdus", sender, "pdus")
    frames = []
    graph.connect(sender, diruwb.receiver(link, learn_from=learn_from, on_frame=frames.append))
    diruwb.run(graph)
    assert [what for what, _ in causes(caplog)] == ["the receiver's link"] * warnings
    assert warnings or [frame.payload for frame in frames] == [b"hello"]


@pytest.mark.parametrize(
    ("learner", "equalizer", "warns"),
    [
        (REFERENCE, REFERENCE, []),
        (OTHER_CODE, OTHER_CODE, ["the receiver's link"]),
        (REFERENCE, OTHER_CODE, ["the frame equalizer's link"]),
    ],
)
def test_table_that_states_its_link(caplog, learner, equalizer, warns):
    Path("sent").write_text("hello")
    cli("tx sent -o air")
    cli("correlate air -o y.sigmf-meta")
    table = diruwb.correlation_source("y.sigmf-meta", learner)
    run_chain(table, diruwb.kernel_learner(learner), diruwb.frame_equalizer(equalizer))
    assert [what for what, _ in causes(caplog)] == warns
