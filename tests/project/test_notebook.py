# SPDX-License-Identifier: GPL-3.0-or-later
"""The notebook runs, prints what it has stored, and its text tells the truth about that."""

import json
import re
import sys
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from manual import NOTEBOOK
from nbclient import NotebookClient
from shown_output import assert_printed

ASK = "import json, sys; print(json.dumps([sys.executable, results.points]))"


def run(notebook):
    """Without folders to search, the only kernel is that of this interpreter."""
    specs = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(ip="127.0.0.1", kernel_spec_manager=specs)
    NotebookClient(notebook, km=manager, timeout=300).execute(cleanup_kc=True)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def printed(notebook, stream="stdout"):
    return "".join(output.text for output in outputs(notebook) if output.get("name") == stream)


def test_notebook_leads_to_a_curve(monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(Path("ipython").resolve()))
    notebook = nbformat.read(NOTEBOOK, 4)
    stored = printed(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(ASK))
    run(notebook)

    assert printed(notebook, "stderr") == ""
    assert stored and any("image/png" in output.get("data", {}) for output in outputs(notebook))
    assert_printed(stored, printed(notebook))

    slicer, linear, flips, sdp = map(int, re.findall(r"(\d+) errors in", printed(notebook)))
    assert slicer > linear > flips > sdp
    interpreter, points = json.loads(printed(notebook).splitlines()[-1])
    assert interpreter == sys.executable
    errors = {point["detector"]: point["errors"] for point in points if point["ebn0_db"] == 30}
    assert errors["slicer"] > errors["linear"] > errors["flips"] > errors["sdp"]
