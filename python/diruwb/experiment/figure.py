# SPDX-License-Identifier: GPL-3.0-or-later
"""What all pictures share."""

import io
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from ..errors import InputError, number, printable
from ..files.output import write_file

FORMATS = ("png", "svg", "pdf", "eps")
COLUMN_INCHES = 3.5  # of a paper with two columns
_IN_PAPERS: dict[Any, float] = {
    "font.size": 8,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.6,
    "savefig.dpi": 600,
}
_MOST_COLUMNS = 5  # of a legend
_LARGEST_MARKER = 11  # in a legend, in points
_MOST_LETTERS = 1000  # in a line of text
_LETTERS_AN_INCH = 11  # of a legend's text at the usual size, with room for its samples of lines


def is_styled(key: Any) -> bool:
    """Whether the user's Matplotlib style sets it."""
    return bool(matplotlib.rcParams[key] != matplotlib.rcParamsDefault[key])


def styled(key: Any, ours: Any) -> Any:
    return matplotlib.rcParams[key] if is_styled(key) else ours


def new_figure(width: float = 6.4, height: float = 4.6) -> Figure:
    """A figure that needs no display and touches no global state."""
    return Figure((width, height), dpi=styled("figure.dpi", 130), layout="constrained")


@contextmanager
def figure_for(width: float | str | None, style: str | Path | None) -> Iterator[Figure]:
    """A figure of the style's size, or one of that width with the letters and lines of a paper."""
    if (
        style
        and style not in (*matplotlib.style.available, "default")
        and not Path(style).is_file()
    ):
        raise InputError(f"'{printable(style)}' is no file and no style of Matplotlib")
    with matplotlib.style.context(style or {}):
        if width is None:
            yield new_figure(*styled("figure.figsize", ()))
            return
        inches = COLUMN_INCHES if width == "column" else number("the width in inches", width, 2, 30)
        matplotlib.rcParams.update({key: styled(key, ours) for key, ours in _IN_PAPERS.items()})
        figure = new_figure(inches, 0.72 * min(inches, 5))
        yield figure
        figure.draw_without_rendering()  # which makes the ticks, while these sizes hold


def add_legend(*panels: Axes, title: str | None = None) -> None:
    """Names the curves below each of these plots, where the legend can cover nothing.

    Call it once for each row of plots, after their labels are set: the figure grows by the height
    of the tallest legend, so that the plots keep their size however many curves they have.
    """
    figure = panels[0].get_figure()
    assert isinstance(figure, Figure)
    inches = max(_legend_below(figure, axes, title) for axes in panels)
    figure.set_figheight(figure.get_figheight() + inches)


def _legend_below(figure: Figure, axes: Axes, title: str | None) -> float:
    """In as many columns as fit under the plot. Returns its height in inches."""
    handles, labels = axes.get_legend_handles_labels()
    letters = round(_LETTERS_AN_INCH * axes.bbox.width / figure.dpi * 10 / styled("font.size", 10))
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
            title=title,
            title_fontsize=styled("legend.title_fontsize", "small"),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=axes.transAxes + drop,
            ncols=columns,
            fontsize=styled("legend.fontsize", "small"),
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
        raise InputError(f"cannot draw to {path}: its name must end in .png, .svg, .pdf or .eps")
    return ending


def save_figure(figure: Figure, path: str | Path) -> None:
    drawn, ending = io.BytesIO(), figure_format(path)
    with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):  # journals refuse Type 3
        (_opaque(figure) if ending == "eps" else figure).savefig(drawn, format=ending)
    write_file(path, drawn.getvalue())


def _opaque(figure: Figure) -> Figure:
    """A copy for PostScript, which has no transparency: such parts become pale, and lie lowest."""
    figure = deepcopy(figure)
    for part in figure.findobj():
        if isinstance(part, Line2D | Collection | Patch) and (alpha := part.get_alpha() or 1) < 1:
            colour: Any = part.get_color() if isinstance(part, Line2D) else part.get_facecolor()
            pale = [1 - alpha * (1 - share) for share in to_rgb(colour)]
            part.set(alpha=1, color=pale, zorder=0)
    for axes in figure.axes:
        axes.set_axisbelow(True)
    return figure


def literal(text: str) -> str:
    """A name or a file's text, so that Matplotlib can draw it and does not read it as a formula."""
    lines = (printable(line, _MOST_LETTERS) for line in text.split("\n"))
    return "\n".join(lines).replace("$", r"\$")
