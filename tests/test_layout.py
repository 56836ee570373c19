# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports point down the list in docs/architecture.md, and only there."""

import ast
import re
from importlib.util import resolve_name

import pytest
from gnuradio import diruwb
from helpers import ROOT

PACKAGE = ROOT / "python/diruwb"
FOLDERS = ["cli", "experiment", "blocks", "files", "receive", "emulate", "detect", "model", "text"]
ORDER = [*FOLDERS, "errors", "_kernels"]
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
    [("detect", ("diruwb.model.frame.", "diruwb.model.header.")), ("receive", "diruwb.emulate.")],
    ids=["detectors know nothing of frames", "the receiver cannot ask the emulator"],
)
def test_what_a_folder_must_not_know(folder, unknown):
    names = [name for path in (PACKAGE / folder).rglob("*.py") for name in imports_of(path)]
    assert names and not [name for name in names if name.startswith(unknown)]


@pytest.mark.parametrize("name", diruwb.__all__)
def test_public_name_has_a_docstring_and_is_in_the_manual(name):
    assert getattr(diruwb, name).__doc__
    assert any(f"`{name}" in page.read_text() for page in (ROOT / "docs").glob("*.md"))
