# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs as Companion's own canvas lays them out, without a display.

`python canvas.py FOLDER FILE.grc ...` draws FOLDER/FILE.png, and prints the rectangles of the
blocks and comments as JSON. The manual's pictures of flowgraphs are made in this way.
"""

import json
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import gi
from gnuradio import gr

gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
# ruff: noqa: E402
# isort: off
from gi.repository import Gtk, Pango, PangoCairo

Gtk.StyleContext.add_provider_for_screen = mock.Mock()  # importing the canvas styles the screen
from gnuradio.grc.gui.Platform import Platform  # first, since the others import in a circle
from gnuradio.grc.gui import Actions, Utils

BLOCKS = [f"{Path(__file__).resolve().parents[2]}/grc", f"{gr.prefix()}/share/gnuradio/grc/blocks"]


def text_layout(text):
    context = PangoCairo.FontMap.get_default().create_context()
    context.set_font_description(Pango.FontDescription("DejaVu Sans 10"))
    return Pango.Layout(context)


def rectangles(graph):
    """Left, top, right and bottom of each block with its ports, and of each comment."""
    for block in graph.blocks:
        yield block.name, list(block.get_extents())
        if block.comment:
            yield f"comment of {block.name}", list(block.get_extents_comment())


def draw(folder, files):
    # The canvas wants widgets only to measure its text and to attach its menu.
    Gtk.DrawingArea = lambda: SimpleNamespace(create_pango_layout=text_layout)
    Gtk.Application.get_default = Gtk.Menu = mock.MagicMock()
    for action in vars(Actions).values():
        if getattr(action, "preference_name", None):
            action.set_active(bool(action.default))
    platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
    platform.build_library(BLOCKS)
    for file in files:
        graph = platform.make_flow_graph(str(file))
        graph.update()
        Utils.make_screenshot(graph, f"{folder}/{file.stem}.png")
        yield file.stem, dict(rectangles(graph))


if __name__ == "__main__":
    print(json.dumps(dict(draw(sys.argv[1], map(Path, sys.argv[2:])))))
