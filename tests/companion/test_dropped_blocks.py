# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks as they are dropped in Companion: the link that they take, and what they then do."""

import re
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from companion import DEFINITIONS, drop, faults
from gnuradio import analog, blocks, diruwb
from gnuradio.diruwb.model.link import PRESETS
from helpers import ROOT, finish, front_end, run_chain, sink, spawn, through

LINKED = [name for name, block in DEFINITIONS.items() if "in_program" in str(block["templates"])]


def shown_link(block):
    """What the canvas prints in the block's row Link."""
    field = block.params["link"]
    assert not faults(block) and field.hide == "none"
    return str(field.get_evaluated())


@pytest.mark.parametrize("name", [*DEFINITIONS, "radio_source", "radio_sink"])
def test_block_is_not_red_as_it_is_dropped(platform, name):
    assert faults(drop(platform.make_flow_graph(), name)) == []


@pytest.mark.parametrize("name", LINKED)
def test_block_takes_the_link_that_is_dropped_and_shows_it(platform, name):
    graph = platform.make_flow_graph()
    block = drop(graph, name)
    assert shown_link(block) == "reference"
    link = drop(graph, "link", source="fcc")
    assert shown_link(block) == "fcc"
    link.params["source"].set_value("baseband")
    link.params["id"].set_value("mine")
    assert shown_link(block) == "baseband"
    assert block.params["link"].get_evaluated() == PRESETS["baseband"]
    assert re.search(r"\bmine\b", block.templates.render("make"))
    link.state = "disabled"
    assert shown_link(block) == "reference"


@pytest.mark.parametrize(
    ("links", "field", "shown"),
    [
        ({"a": "fcc", "diruwb_link_0": "baseband", "link": "audio"}, {}, "audio"),
        ({"a": "fcc", "diruwb_link_0": "audio"}, {}, "diruwb_link_0=audio"),
        ({"a": "fcc", "link": "audio"}, {"link": "a"}, "a=fcc"),
        ({"link": "baseband@2e6"}, {"link": "link"}, "baseband@2e6"),
    ],
)
def test_choice_among_links(platform, links, field, shown):
    graph = platform.make_flow_graph()
    for called, source in links.items():
        drop(graph, "link", called, source=source)
    assert shown_link(drop(graph, "equalizer", **field)) == shown


def test_canvas_shows_another_rate_and_own_settings(platform):
    graph = platform.make_flow_graph()
    drop(graph, "link", "link", source="audio", sample_rate="96e3", custom="yes", code="[1, 1, 1]")
    assert shown_link(drop(graph, "pulse_source")) == "audio@96000, changed"


def test_link_in_a_plain_variable_is_taken_too(platform):
    graph = platform.make_flow_graph()
    drop(graph, "variable", "link", value="diruwb.Link(block_symbols=7)")
    block = drop(graph, "pulse_source")
    assert shown_link(block) == "link" and block.params["link"].get_evaluated().block_symbols == 7


@pytest.mark.parametrize("name", LINKED)
def test_block_that_cannot_choose_says_so_and_little_else(platform, name):
    graph = platform.make_flow_graph()
    drop(graph, "link", "a"), drop(graph, "link", "b")
    first, second = faults(drop(graph, name))
    assert "must be the ID of a Link block" in first and "several Links (a, b)" in second


def program(graph, *connections):
    """Runs the program that Companion writes for those connections of (block, port) pairs."""
    for key, value in {"id": "mine", "generate_options": "no_gui", "run_options": "run"}.items():
        graph.options_block.params[key].set_value(value)
    graph.rewrite()
    for writer, output, reader, entry in connections:
        graph.connect(writer.sources[output], reader.sinks[entry])
    graph.rewrite()
    graph.validate()
    assert graph.get_error_messages() == []
    graph.parent.Generator(graph, str(Path.cwd())).write()
    return finish(spawn(sys.executable, "mine.py"))


def papers_chain(graph, **equalizer):
    """Our blocks have their defaults. GNU Radio's give random bits, as in the tutorial."""
    bits = drop(
        graph, "analog_random_uniform_source_x", type="byte", minimum="0", maximum="2", seed="1"
    )
    head = drop(graph, "blocks_head", type="byte", num_items="20000")
    names = ("pulse_source", "multipath_channel", "receive_filter", "autocorrelator")
    chain = [bits, head, *(drop(graph, name) for name in names)]
    connections = [(writer, 0, reader, 0) for writer, reader in pairwise(chain)]
    for label, detector in {
        "slicer": drop(graph, "slicer"),
        "errors": drop(graph, "equalizer", **equalizer),
    }.items():
        counter = drop(graph, "error_counter", **{"label": label} if label == "slicer" else {})
        connections += [
            (chain[-1], 0, detector, 0),
            (head, 0, counter, 0),
            (detector, 0, counter, 1),
        ]
    return connections


def errors_in(outcome):
    found = re.findall(r"(\w+): (\d+) errors in 20000 bits", outcome.out)
    return {label: int(errors) for label, errors in found}


@pytest.mark.parametrize("source", [None, "reference", "baseband"])
def test_papers_chain_from_the_defaults_counts_what_python_counts(platform, source):
    graph, link = platform.make_flow_graph(), diruwb.Link.load(source or "reference")
    if source:
        drop(graph, "link", source=source)
    outcome = program(graph, *papers_chain(graph))
    assert (outcome.code, outcome.err) == (0, "")

    made = run_chain(analog.random_uniform_source_b(0, 2, 1), blocks.head(1, 20000), sink(np.uint8))
    bits = np.array(made.data(), np.uint8)
    wanted = {}
    for label, detector in (("slicer", "slicer"), ("errors", "sdp")):
        channel = diruwb.multipath_channel(link, "severe", ebn0_db=20)
        chain = (diruwb.pulse_source(link), channel, *front_end(link))
        wanted[label] = np.sum(through(bits, *chain, diruwb.equalizer(link, detector)) != bits)
    assert errors_in(outcome) == wanted
    assert source == "baseband" or 0 < wanted["errors"] < wanted["slicer"] / 2  # its draw is kind
    if link == PRESETS["reference"]:
        shown = re.findall(r"`(\d+) errors in 20000 bits`", (ROOT / "docs/tutorial.md").read_text())
        assert list(map(int, shown)) == pytest.approx(
            [wanted["errors"], wanted["slicer"]], rel=0.03
        )


def test_equalizer_with_another_link_warns(platform):
    graph = platform.make_flow_graph()
    drop(graph, "link")
    drop(graph, "link", custom="yes", block_symbols="20")
    outcome = program(graph, *papers_chain(graph, link="diruwb_link_1"))
    assert outcome.err.startswith(
        "the equalizer's link is not the sender's, so the bits may be wrong: its block_symbols is "
        "20, not 10. Give both the same link\n"
    )


def frames_chain(graph):
    names = ("payload_source", "transmitter", "multipath_channel", "receiver", "payload_sink")
    chain = [drop(graph, name) for name in names]
    return [(a, int(a.key == "diruwb_receiver"), b, 0) for a, b in pairwise(chain)]


def test_file_passes_blocks_with_their_defaults(platform):
    Path("message.txt").write_text("hello")
    graph = platform.make_flow_graph()
    assert program(graph, *frames_chain(graph)).code == 0
    assert Path("received.bin").read_text() == "hello"


def test_failure_gives_one_line_and_an_exit_code_without_a_link_block(platform):
    graph = platform.make_flow_graph()
    outcome = program(graph, *frames_chain(graph))
    assert outcome.code == 2 and outcome.err.count("\n") == 1 and "message.txt" in outcome.err
