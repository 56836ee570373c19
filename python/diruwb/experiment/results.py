# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of an error-rate run, and their files."""

import csv
import io
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..detect.method import Method
from ..errors import InputError, number, printable, whole_number
from ..files.output import write_file
from ..model.arrays import Array
from ..model.fec import Code
from ..model.front_end import FrontEnd
from ..text import log
from ..text.decoding import open_input, read_text
from . import labels
from .labels import Parameters
from .points import Point, blocks_in, point, read_points
from .setups import Setup
from .table import table
from .tally import Tally

FORMAT, VERSION = "diruwb-results", 7
MAX_RESULT_BYTES = 1 << 30
_ERRORS_TO_JUDGE = 5  # whether a channel is in outage
_SIGNS_OF_DAMAGE = (
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
)


@dataclass
class Results:
    """The counts of an error-rate run, as `error_rates` returns them. They print as a table.

    Args:
        parameters: All settings that decide the counts, so that the run can be repeated.
        points: A dictionary for each Eb/N0 and detector. Among its keys are `ebn0_db` in dB,
            `detector`, the counts `bits` and `errors`, and the rate `ber` with its 95 % interval
            from `ber_low` to `ber_high`. It also has each key of a sweep, and any `predicted_ber`.
        complete: Whether every point has run to its end.
        draw_errors: For each point, the errors in each of its channel draws.
    """

    parameters: dict[str, Any]
    points: list[dict[str, Any]]
    complete: bool
    draw_errors: list[list[int] | None] = field(default_factory=list, repr=False)

    @classmethod
    def load(cls, path: str | Path) -> "Results":
        """Reads results that this release or an earlier one has saved.

        Args:
            path: A JSON file from `save`, `error_rates` or `diruwb ber`.
        """
        with open_input(path) as stream:
            text = read_text(stream, path, MAX_RESULT_BYTES)
        try:
            return cls._from_stored(json.loads(text))
        except _SIGNS_OF_DAMAGE as error:
            why = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"{path} is no result file of 'diruwb ber': {printable(why, 100)}"
            ) from None

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> "Results":
        if stored["format"] != FORMAT:
            raise InputError("it has another format")
        if (version := whole_number("its version", stored["version"], 1)) > VERSION:
            raise InputError(f"its version, {stored['version']}, needs a newer gr-diruwb")
        errors = list(map(_checked_errors, stored.get("draw_errors", ())))
        points = read_points(stored, version)
        results = cls(stored["parameters"], points, bool(stored["complete"]), errors)
        for run in (results.parameters, *(case for _, case in labels.cases_of(results.parameters))):
            _check_parameters(run)
        pairs = zip(points, results._cases(), strict=True)
        if any(each["ebn0_db"] not in run["ebn0_db"] for each, run in pairs):
            raise InputError("a point's Eb/N0 is not among its parameters")
        return results

    @property
    def code(self) -> Code:
        """The run's error correction. With a code, Eb/N0 is per information bit."""
        return Code.named(self.parameters.get("fec", "none"))

    def title(self) -> str:
        """The channel, and what else sets this run apart."""
        return labels.title(self.parameters)

    @property
    def swept(self) -> list[str]:
        """The keys of the sweep, which each point has too."""
        return list(self.parameters.get("sweep", ()))

    def settings_of(self, point: Point) -> dict[str, Any]:
        """The swept settings of a point.

        Args:
            point: One of `points`.
        """
        return {key: point[key] for key in self.swept}

    def with_draw_errors(self) -> list[tuple[Point, list[int] | None]]:
        """Each point with the errors in each of its draws, or with None if they are not known."""
        kept = self.draw_errors if len(self.draw_errors) == len(self.points) else []
        lists = [list(errors or ()) for errors in kept or [None] * len(self.points)]
        return [
            (p, errors if (len(errors), sum(errors)) == (p["draws"], p["errors"]) else None)
            for p, errors in zip(self.points, lists, strict=True)
        ]

    def _cases(self) -> list[Parameters]:
        """The parameters of each point's case."""
        cases = {labels.key_of(settings): run for settings, run in labels.cases_of(self.parameters)}
        return [cases[labels.key_of(self.settings_of(point))] for point in self.points]

    def channel_rates(self) -> list[Array]:
        """For each point, the error rate of each channel draw, or of each fixed channel."""
        rates = []
        for (each, errors), run in zip(self.with_draw_errors(), self._cases(), strict=True):
            if errors is None:
                raise InputError(
                    "these results lack the counts of each draw, which older files do not "
                    "keep: run them again, into another file"
                )
            draws = np.arange(len(errors))
            blocks = blocks_in(draws, run["blocks"], run["draws"])
            channels = draws if each["random_draws"] else draws % run.get("cycle", 1)
            bits = np.bincount(channels, blocks) * each["bits"] / max(1, blocks.sum())
            rates.append(np.bincount(channels, errors) / bits)
        return rates

    def outage(self, ber: float) -> list[float | None]:
        """For each point, the share of the channels whose error rate is above a limit.

        Args:
            ber: That limit. A draw needs five times 1 / `ber` bits to be judged well.
        """
        limit = number("the error rate of an outage", ber, 0, 1)
        rates = self.channel_rates()
        counted = [p["bits"] / len(r) for p, r in zip(self.points, rates, strict=True) if len(r)]
        if counted and 0 < limit * min(counted) < _ERRORS_TO_JUDGE:
            log.warning(
                "a channel has only %.0f bits, too few to tell whether its error rate is above %g: "
                "give %.0f bits to each of the draws",
                *(min(counted), limit, _ERRORS_TO_JUDGE / limit),
            )
        return [float(np.mean(each > limit * (1 + 1e-9))) if len(each) else None for each in rates]

    def table(self, outage_ber: float | None = None) -> str:
        """The text that `print` shows.

        Args:
            outage_ber: Adds a column with the `outage` at that error rate.
        """
        return table(self, outage_ber)

    def __str__(self) -> str:
        return self.table()

    def to_json(self) -> str:
        """The text that `save` writes. The draws of a point share a line."""
        head = {"format": FORMAT, "version": VERSION, "complete": self.complete}
        text = json.dumps(head | {"parameters": self.parameters, "points": self.points}, indent=1)
        lines = (json.dumps(errors, separators=(",", ":")) for _, errors in self.with_draw_errors())
        return (
            text.removesuffix("\n}") + ',\n "draw_errors": [\n  ' + ",\n  ".join(lines) + "\n ]\n}"
        )

    def save(self, path: str | Path) -> None:
        """Writes JSON, which `load` reads.

        Args:
            path: The file to write, or "-" for standard output.
        """
        write_file(path, self.to_json().encode() + b"\n")

    def save_csv(self, path: str | Path, wide: bool = False) -> None:
        """Writes CSV, with a row for each point. Its last columns give the settings of the run.

        Args:
            path: The file to write, or "-" for standard output.
            wide: Writes the curves of `plot` side by side instead, as pgfplots takes them.
        """
        if wide:
            from .charts import chart_of, save_wide_csv  # which import Matplotlib

            save_wide_csv(chart_of([self]), path)
            return
        rows = list(map(_row, self.points, self._cases()))
        empty = point(0, Setup(FrontEnd(), Method()).describe(), 0, Tally())
        settings = labels.columns(self.parameters)
        further = (key for row in rows for key in row if key not in settings)
        text = io.StringIO()
        titles = dict.fromkeys(["channel", *self.swept, *empty, *further, *settings])
        writer = csv.DictWriter(text, titles, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        write_file(path, text.getvalue().encode())


def _row(point: Point, run: Parameters) -> dict[str, Any]:
    """Its lists lose their commas."""
    lists = {k: " ".join(map(str, v)) for k, v in point.items() if isinstance(v, list)}
    row = {"channel": printable(run["channel"]["name"], 200)} | labels.columns(run) | point
    if (code := Code.named(run.get("fec", "none"))).pattern:
        per_symbol = round(code.per_symbol_db(point["ebn0_db"]), 4)
        row |= {"fec": code.name, "ebn0_is_per": "information bit", "esn0_db": per_symbol}
    return {key: _as_text(cell) for key, cell in row.items()} | lists


def _as_text(cell: Any) -> Any:
    """With a quote before any text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@"))
    return f"'{cell}" if is_formula else cell


def _check_parameters(run: Parameters) -> None:
    """Reads what is used later, and so fails on damage."""
    _ = labels.title(run), labels.columns(run), Code.named(run.get("fec", "none"))
    for value in (*run["ebn0_db"], run.get("target_ber", 0)):
        number("a level or a target", value)
    sizes = run["blocks"] + 1, run["draws"], run.get("cycle", 1), len(run["methods"])
    if not all(type(size) is int and size > 0 for size in sizes):
        raise InputError("its blocks, draws or methods cannot be")
    for method in run["methods"]:
        _ = labels.method_label(method), {method["metric"], method["rounding"]}


def _checked_errors(stored: Any) -> list[int] | None:
    return None if stored is None else [whole_number("a draw's errors", each) for each in stored]
