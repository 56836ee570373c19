# SPDX-License-Identifier: GPL-3.0-or-later
"""Companion's own model of a flowgraph, for tests that drop blocks into it."""

import inspect

import pytest
import yaml
from gnuradio import gr
from gnuradio.grc.core.platform import Cache, Platform
from helpers import ROOT

yaml.SafeLoader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # far faster, for Companion too
DEFINITIONS = {
    path.name.removeprefix("diruwb_").removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.yml"))
}
FILES = {
    "recording_source": {"path": "in.sigmf-meta"},
    "recording_sink": {"path": "out.sigmf-meta"},
    "correlation_source": {"path": "y.csv"},
    "correlation_sink": {"path": "out.csv"},
    "payload_source": {"path": "h.csv"},
    "payload_sink": {"path": "out.bin"},
    "multipath_channel": {"file": "h.csv"},
}


def load_platform(cache):
    """With our blocks and GNU Radio's, and with that file for its cache in place of the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(f"{Platform.__module__}.Cache", lambda _, **options: Cache(cache, **options))
        takes_prefix = "install_prefix" in inspect.signature(Platform.Config).parameters  # in conda
        prefix = {"install_prefix": gr.prefix()} if takes_prefix else {}
        platform = Platform(version=gr.version(), prefs=gr.prefs(), **prefix)
        platform.build_library([str(ROOT / "grc"), f"{gr.prefix()}/share/gnuradio/grc/blocks"])
    return platform


def drop(graph, name, called=None, **values):
    """As Companion adds a block: with its defaults, and an ID that it makes up."""
    key = name if name in graph.parent.blocks else f"diruwb_{name}"
    number = sum(block.key == key for block in graph.blocks)
    block = graph.new_block(key)
    for field, value in ({"id": called or f"{key}_{number}"} | values).items():
        block.params[field].set_value(value)
    return block


def faults(block):
    """Why Companion shows a block red, apart from its open ports."""
    block.parent.rewrite()
    block.parent.validate()
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


def place(platform, name, link="reference", /, **values):
    """A block in a flowgraph with a Link block, and why Companion shows it red, if it does."""
    graph = platform.make_flow_graph()
    if name == "link":
        block = drop(graph, "link", "link", **{"source": link} | values)
    else:
        drop(graph, "link", "link", source=link)
        block = drop(graph, name, "tested", **FILES.get(name, {}) | values)
    return block, " ".join(faults(block))
