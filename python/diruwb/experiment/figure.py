# SPDX-License-Identifier: GPL-3.0-or-later
"""What all pictures share."""

import io
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from ..errors import InputError
from ..files.output import write_file

FORMATS = ("png", "svg", "pdf")


def new_figure(width: float = 6.4, height: float = 4.6) -> Figure:
    """A figure that needs no display and touches no global state."""
    return Figure((width, height), dpi=130, layout="constrained")


def figure_format(path: str | Path) -> str:
    if (ending := Path(path).suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"cannot draw to {path}: its name must end in .png, .svg or .pdf")
    return ending


def save_figure(figure: Figure, path: str | Path) -> None:
    drawn = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(drawn, format=figure_format(path))
    write_file(path, drawn.getvalue())


def literal(text: str) -> str:
    """Text from a file, so that Matplotlib does not read it as a formula."""
    return text.replace("$", r"\$")
