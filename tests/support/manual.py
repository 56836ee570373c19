# SPDX-License-Identifier: GPL-3.0-or-later
"""The pages of the manual, and the code in them."""

import re
from typing import NamedTuple

from helpers import ROOT, finish, spawn

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOK = ROOT / "docs/own_detector.ipynb"


class Step(NamedTuple):
    """A listing, and the output that stands in a `text` block right after it, if any."""

    code: str
    shown: str


def steps(text, language):
    pattern = rf"^```{language}\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?"
    return [Step(*found) for found in re.findall(pattern, text, re.M | re.S)]


def listings(text, language):
    return [step.code for step in steps(text, language)]


def sections(page):
    """The text under each heading."""
    parts = re.split(r"^#+ (.*)\n", page.read_text(), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def shell(script, seconds=300, **options):
    outcome = finish(spawn("bash", "-exo", "pipefail", "-c", script, **options), seconds)
    assert outcome.code == 0, outcome.out[-3000:] + outcome.err[-3000:]
    return outcome.out
