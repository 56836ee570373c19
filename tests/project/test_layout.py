# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports point down the list in docs/architecture.md, and every public argument is explained."""

import ast
import inspect
import re
from dataclasses import fields
from importlib.util import resolve_name

import pytest
from gnuradio import diruwb
from gnuradio.diruwb.blocks.runtime.stream import StreamBlock
from gnuradio.diruwb.emulate.impairments import Impairments
from gnuradio.diruwb.experiment.framing import Framing
from helpers import ROOT

PACKAGE = ROOT / "python/diruwb"
FOLDERS = [
    "cli",
    "experiment",
    "blocks",
    "files",
    "receive",
    "learn",
    "emulate",
    "detect",
    "model",
    "text",
]
FRAMES, EMULATOR = ("diruwb.model.frame.", "diruwb.model.header."), "diruwb.emulate."
ORDER = [*FOLDERS, "errors", "_loops"]
MODULES = [p for p in sorted(PACKAGE.rglob("*.py")) if p.relative_to(PACKAGE).parts[0][0] != "_"]


def imports_of(path):
    """Each name that a module imports, anywhere in it, in full; ours begin with "diruwb"."""
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    upward, checked = [], 0
    for path in MODULES:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        allowed = [*ORDER[ORDER.index(layer) :], "__version__"]
        with_gnuradio = layer in ("cli", "blocks")
        for name in imports_of(path):
            top, _, rest = name.partition(".")
            if top == "diruwb":
                checked += 1
                part = rest.partition(".")[0]
                good = part in allowed or (part == "_blocks" and layer == "blocks")
            else:
                good = top not in ("gnuradio", "pmt") or (with_gnuradio and "diruwb" not in rest)
            if not good:
                upward.append(f"{path.name}: {name}")
    assert checked > 100 and upward == []


def test_the_manual_lists_the_folders_in_that_order():
    listed = re.findall(r"(?m)^ (\w+)/ ", (ROOT / "docs/architecture.md").read_text())
    assert listed == FOLDERS


@pytest.mark.parametrize(
    ("folder", "unknown"),
    [("detect", FRAMES), ("learn", FRAMES), ("learn", EMULATOR), ("receive", EMULATOR)],
)
def test_what_a_folder_must_not_know(folder, unknown):
    names = [name for path in (PACKAGE / folder).rglob("*.py") for name in imports_of(path)]
    assert names and not [name for name in names if name.startswith(unknown)]


@pytest.mark.parametrize("name", diruwb.__all__)
def test_public_name_has_a_docstring_and_is_in_the_manual(name):
    assert getattr(diruwb, name).__doc__
    assert any(f"`{name}" in page.read_text() for page in (ROOT / "docs").glob("*.md"))


KEYWORDS = {"impairments": Impairments, "framing": Framing}  # what these ** arguments stand for


def arguments_of(thing):
    """The names that a function or a constructor takes."""
    if inspect.isclass(thing) and not inspect.isfunction(thing.__init__):
        # pybind11 writes a signature only into the docstring. Python's own classes have none.
        return re.findall(r", (\w+): ", thing.__init__.__doc__.partition("\n")[0])
    names = []
    for name in inspect.signature(thing).parameters:
        names += [field.name for field in fields(KEYWORDS[name])] if name in KEYWORDS else [name]
    return [name for name in names if name != "self"]


def entries_of(thing):
    """The names that have a meaning under "Args:"."""
    section = re.search(r"^Args:\n((?: .*\n?)*)", inspect.getdoc(thing) or "", re.M)
    return re.findall(r"^    \**(\w+): \S", section[1], re.M) if section else []


def methods_of(thing):
    """Our public methods of a class, without those through which the scheduler runs a block."""
    plumbing = dir(StreamBlock) if hasattr(thing, "work") else ()
    return {
        name: method
        for name, method in inspect.getmembers(thing, callable)
        if name[0] != "_" and name not in plumbing
        if getattr(method, "__module__", "").startswith(diruwb.__name__)
    }


@pytest.mark.parametrize("name", diruwb.__all__)
def test_each_argument_has_one_entry_and_each_entry_an_argument(name):
    thing = getattr(diruwb, name)
    callables = {name: thing} | (methods_of(thing) if inspect.isclass(thing) else {})
    explained = {key: sorted(entries_of(each)) for key, each in callables.items()}
    assert explained == {key: sorted(arguments_of(each)) for key, each in callables.items()}


def test_that_check_sees_every_kind_of_argument():
    assert arguments_of(diruwb.autocorrelator_cf)[:5] == [
        "delays",
        "code",
        "integration",
        "dumps",
        "reach",
    ]
    assert arguments_of(diruwb.Paths) == ["delays_ns", "gains", "name"]
    assert {"seed", "clock_ppm"} < set(arguments_of(diruwb.multipath_channel))
    assert {"load", "replace"} < methods_of(diruwb.Link).keys()
    assert "set_detector" in methods_of(diruwb.equalizer)


@pytest.mark.parametrize("block", ["autocorrelator", "receive_filter"])
def test_the_header_explains_the_same_arguments(block):
    header = (ROOT / f"include/gnuradio/diruwb/{block}.h").read_text()
    assert re.findall(r"\\param (\w+) \S", header) == arguments_of(getattr(diruwb, f"{block}_ff"))
