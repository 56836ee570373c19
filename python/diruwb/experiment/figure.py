# SPDX-License-Identifier: GPL-3.0-or-later
"""What all pictures share."""

import io
import textwrap
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from ..errors import InputError, printable
from ..files.output import write_file

FORMATS = ("png", "svg", "pdf")
_MOST_COLUMNS = 5  # of a legend
_LARGEST_MARKER = 11  # in a legend, in points
_MOST_LETTERS = 1000  # in a line of text
_LETTERS_AN_INCH = 11  # of a legend's text, with room for its samples of the lines


def new_figure(width: float = 6.4, height: float = 4.6) -> Figure:
    """A figure that needs no display and touches no global state."""
    return Figure((width, height), dpi=130, layout="constrained")


def add_legend(*panels: Axes) -> None:
    """Names the curves below each of these plots, where the legend can cover nothing.

    Call it once for each row of plots, after their labels are set: the figure grows by the height
    of the tallest legend, so that the plots keep their size however many curves they have.
    """
    figure = panels[0].get_figure()
    assert isinstance(figure, Figure)
    inches = max(_legend_below(figure, axes) for axes in panels)
    figure.set_figheight(figure.get_figheight() + inches)


def _legend_below(figure: Figure, axes: Axes) -> float:
    """In as many columns as fit under the plot. Returns its height in inches."""
    handles, labels = axes.get_legend_handles_labels()
    letters = round(_LETTERS_AN_INCH * axes.bbox.width / figure.dpi)
    labels = [textwrap.fill(label, max(letters, 30)) for label in labels]
    with_labels = axes.get_tightbbox() or axes.bbox
    drop = ScaledTranslation(
        0, (with_labels.y0 - axes.bbox.y0) / figure.dpi, figure.dpi_scale_trans
    )
    dashed = any(line.is_dashed() for line in axes.lines)
    for columns in range(min(len(labels), _MOST_COLUMNS), 0, -1):
        legend = axes.legend(
            handles,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=axes.transAxes + drop,
            ncols=columns,
            fontsize="small",
            frameon=False,
            borderaxespad=0.2,
            columnspacing=1.4,
            handlelength=3.5 if dashed else 2,
        )
        if legend.get_window_extent().width <= 1.1 * axes.bbox.width:
            break
    for sample in legend.get_lines():
        sample.set_markersize(min(sample.get_markersize(), _LARGEST_MARKER))
    return legend.get_window_extent().height / figure.dpi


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
    """A name or a file's text, so that Matplotlib can draw it and does not read it as a formula."""
    lines = (printable(line, _MOST_LETTERS) for line in text.split("\n"))
    return "\n".join(lines).replace("$", r"\$")
