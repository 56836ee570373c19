# SPDX-License-Identifier: GPL-3.0-or-later
"""What the manual shows runs, and what it points to is there."""

import os
import re
import sys
from pathlib import Path

import pytest
from helpers import ROOT, python
from manual import PAGES, listings, sections, shell

SCRIPTS = {page.name: listings(page.read_text(), "sh") for page in PAGES}
PROGRAMS = {
    f"{page.name}-{number}": code
    for page in PAGES
    for number, code in enumerate(listings(page.read_text(), "python"))
}


@pytest.mark.parametrize("page", [name for name in SCRIPTS if SCRIPTS[name]])
def test_commands(page):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    own = {"PATH": path, "EXAMPLES": str(ROOT / "examples")}
    assert shell("".join(SCRIPTS[page]), env=os.environ | own)


@pytest.mark.parametrize("name", PROGRAMS)
def test_python(name):
    outcome = python(PROGRAMS[name])
    assert (outcome.code, outcome.err) == (0, "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            assert anchor in [title.lower().replace(" ", "-") for title in sections(target)]


def test_steps_of_learning_point_to_files_that_exist():
    names = re.findall(r"`(\w+\.py)` \|", (ROOT / "docs/correlations.md").read_text())
    folder = ROOT / "python/diruwb/receive/correlations"
    assert names and all((folder / name).is_file() for name in names)


def test_equations_point_to_code_that_exists():
    text = (ROOT / "docs/signal-model.md").read_text()
    places = re.findall(r"`(\w+/\w+\.py)`: ([^|]*)", text)
    assert len(places) > 10
    for file, names in places:
        code = (ROOT / "python/diruwb" / file).read_text()
        for name in re.findall(r"`(\w+)`", names):
            assert re.search(rf"(def|class) {name}\b", code), name
