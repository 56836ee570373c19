# SPDX-License-Identifier: GPL-3.0-or-later
"""What the manual shows runs and prints what is shown, and what it points to is there."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, finish, python, spawn
from manual import NOTEBOOK, PAGES, sections, steps
from shown_output import assert_printed

SCRIPTS = {page.name: steps(page.read_text(), "sh") for page in PAGES}
PROGRAMS = {
    f"{page.name}-{number}": step
    for page in PAGES
    for number, step in enumerate(steps(page.read_text(), "python"))
}


def check_output(name, step, printed):
    """The tutorial may not leave a listing's output out."""
    assert_printed(step.shown, printed)
    if name.startswith("tutorial") and not step.shown:
        assert printed == "", step.code


@pytest.mark.parametrize("page", [name for name in SCRIPTS if SCRIPTS[name]])
def test_commands(page):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    as_in_a_terminal = {
        "env": os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1"},
        "stderr": subprocess.STDOUT,
    }
    for step in SCRIPTS[page]:
        outcome = finish(spawn("bash", "-eo", "pipefail", "-c", step.code, **as_in_a_terminal), 300)
        assert outcome.code == 0, step.code + outcome.out[-3000:]
        check_output(page, step, outcome.out)


@pytest.mark.parametrize("name", PROGRAMS)
def test_python(name):
    outcome = python(PROGRAMS[name].code)
    assert (outcome.code, outcome.err) == (0, "")
    check_output(name, PROGRAMS[name], outcome.out)


def test_equalizer_that_is_56_times_worse_than_the_slicer_fails_the_tutorial():
    (step,) = (step for step in SCRIPTS["tutorial.md"] if "--link three.toml" in step.code)
    *head, slicer, equalizer = step.shown.splitlines()
    errors, rate = equalizer.split()[5:7]
    worse = 56 * int(slicer.split()[4])
    broken = equalizer.replace(f" {errors}  {rate}", f" {worse}  {worse / 1e5:.2e}")
    check_output("tutorial.md", step, step.shown)
    with pytest.raises(AssertionError, match=f"the manual shows\n{equalizer}"):
        check_output("tutorial.md", step, "\n".join([*head, slicer, broken]))


SHOWN = """\
sdp: 51 errors in 20000 bits, rate 2.55e-03
   18  sdp  400  100000  2825  2.83e-02
frame 0  32 bytes  Eb/N0 15.9 dB  clock +0.1 ppm  carrier +5000 Hz  ok
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("51 errors in 20000 bits, rate 2.55", "53 errors in 20000 bits, rate 2.65"),
        ("2825  2.83", "2790    2.79"),
        ("15.9 dB  clock +0.1", "16.0 dB  clock -0.1"),
        ("+5000", "+4998"),
        ("frame", "one more line\nframe"),
    ],
)
def test_rounding_and_added_lines_pass(old, new):
    assert old in SHOWN
    assert_printed(SHOWN, SHOWN.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("51 errors", "60 errors"),
        ("2825", "3000"),
        ("2825", "0"),
        ("2.55e-03", "2.55e-02"),
        ("2.83e-02", "nan"),
        ("20000 bits", "19999 bits"),
        ("32 bytes", "31 bytes"),
        ("15.9", "15.0"),
        ("+5000", "-5000"),
        ("ok", "bad CRC"),
        ("ok", "ok twice"),
        ("18  sdp", "18  dfe"),
        (SHOWN, "\n".join(reversed(SHOWN.splitlines()))),
        (SHOWN, ""),
    ],
)
def test_other_results_fail(old, new):
    with pytest.raises(AssertionError, match="the manual shows"):
        assert_printed(SHOWN, SHOWN.replace(old, new))


@pytest.mark.parametrize("page", [*PAGES, NOTEBOOK], ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            assert anchor in [title.lower().replace(" ", "-") for title in sections(target)]


def test_figures_of_the_readme_stand_where_their_method_does():
    """Whole numbers under 100 are left out, since some page has each of them by chance."""
    figure = r"\d+[.,]\d+(?:e-\d+)?|\d{3,}"
    readme = sections(ROOT / "README.md")
    claimed = set(re.findall(figure, readme["How well it works"] + readme["Main limits"]))
    pages = ("results", "performance", "streams", "hardware")
    text = "".join((ROOT / f"docs/{page}.md").read_text() for page in pages)
    assert len(claimed) > 5
    assert claimed - set(re.findall(figure, text)) == set()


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
