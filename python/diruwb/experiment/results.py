# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of an error-rate run, and their files."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..detect.method import Method
from ..errors import InputError, printable, whole_number
from ..files.output import write_file
from ..model.fec import Code
from ..model.front_end import FrontEnd
from ..text.decoding import open_input, read_text
from . import labels
from .labels import method_label
from .points import point, read_points
from .setups import Setup
from .tally import Tally

FORMAT, VERSION = "diruwb-results", 6
_VERSION_WITHOUT_SPEED = 5  # whose readers would show a moving channel as one that stands still
MAX_RESULT_BYTES = 64 << 20
_SIGNS_OF_DAMAGE = (
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
)
# The keys of a point that call for caution, with their names and meanings in the table.
MARKS = {
    "few_draws": ("few draws", "the rate rests on too few channel draws; raise --draws."),
    "outdated": ("outdated", "a later release corrected these counts; run them again."),
}


@dataclass
class Results:
    """The counts of an error-rate run, as `error_rates` returns them. They print as a table.

    Args:
        parameters: All settings that decide the counts, so that the run can be repeated.
        points: A dictionary for each Eb/N0 and detector. Among its keys are `ebn0_db` in dB,
            `detector`, the counts `bits` and `errors`, and the rate `ber` with its 95 % interval
            from `ber_low` to `ber_high`.
        complete: Whether every point has run to its end.
    """

    parameters: dict[str, Any]
    points: list[dict[str, Any]]
    complete: bool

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
        results = cls(stored["parameters"], read_points(stored, version), bool(stored["complete"]))
        _ = results.title(), results.code, labels.columns(results.parameters)  # fail on damage
        return results

    @property
    def code(self) -> Code:
        """The run's error correction. With a code, Eb/N0 is per information bit."""
        return Code.named(self.parameters.get("fec", "none"))

    def title(self) -> str:
        """The channel, and what else sets this run apart."""
        return labels.title(self.parameters)

    def to_json(self) -> str:
        """The text that `save` writes."""
        moves = "speed_m_per_s" in (self.parameters["framing"] or {})
        version = VERSION if moves else _VERSION_WITHOUT_SPEED
        head = {"format": FORMAT, "version": version, "complete": self.complete}
        return json.dumps(head | {"parameters": self.parameters, "points": self.points}, indent=1)

    def save(self, path: str | Path) -> None:
        """Writes JSON, which `load` reads.

        Args:
            path: The file to write, or "-" for standard output.
        """
        write_file(path, self.to_json().encode() + b"\n")

    def save_csv(self, path: str | Path) -> None:
        """Writes CSV, with a row for each point. Its last columns give the settings of the run.

        Args:
            path: The file to write, or "-" for standard output.
        """
        channel = {"channel": printable(self.parameters["channel"]["name"], 200)}
        channel, settings = map(_as_text, (channel, labels.columns(self.parameters)))
        text = io.StringIO()
        rows = [channel | _as_cells(row) | self._of_code(row) | settings for row in self.points]
        empty = point(0, Setup(FrontEnd(), Method()).describe(), 0, Tally())
        titles = [*channel, *empty, *self._of_code(empty), *settings]
        writer = csv.DictWriter(text, titles, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        write_file(path, text.getvalue().encode())

    def _of_code(self, row: dict[str, Any]) -> dict[str, Any]:
        """The further columns of a coded run."""
        if not self.code.pattern:
            return {}
        per_symbol = round(self.code.per_symbol_db(row["ebn0_db"]), 4)
        return {"fec": self.code.name, "ebn0_is_per": "information bit", "esn0_db": per_symbol}

    def __str__(self) -> str:
        shown = [p for p in self.points if p["bits"]]
        heading = f"{self.title()}; seed {self.parameters['seed']}"
        if not self.complete:
            heading += "; not complete"
        table = _table(shown, bool(self.parameters["framing"]))
        return "\n".join([heading, *table, *_notes(shown, self)])


def _as_cells(point: dict[str, Any]) -> dict[str, Any]:
    """A point without the commas of its list."""
    return point | {"lags_samples": " ".join(map(str, point.get("lags_samples") or ()))}


def _as_text(cells: dict[str, str]) -> dict[str, str]:
    """Those cells, with a quote before any that a spreadsheet would run as a formula."""
    return {
        key: "'" * cell.lstrip().startswith(tuple("=+-@")) + cell for key, cell in cells.items()
    }


def _table(points: list[dict[str, Any]], framed: bool) -> Iterator[str]:
    """The titles of the columns, and a row for each point."""
    width = 2 + max(map(len, ["detector", *map(method_label, points)]))
    yield (
        f"Eb/N0  {'detector':{width}}{'draws':>6}{'bits':>11}{'errors':>9}{'BER':>10}"
        f"  {'95 % interval':20}" + ("  frames  missed   whole" if framed else f"{'BLER':>10}")
    )
    for p in points:
        counts = f"{p['draws']:6}{p['bits']:11}{p['errors']:9}"
        rate = f"{p['ber']:10.2e}  {p['ber_low']:.2e} to {p['ber_high']:.2e}"
        if framed:
            blocks = f"{p['blocks']:8}{p['missed']:8}{1 - p['bler']:8.1%}"
        else:
            blocks = f"{p['bler']:10.2e}"
        marks = "".join(f"  {name}" for key, (name, _) in MARKS.items() if p[key])
        yield f"{p['ebn0_db']:5g}  {method_label(p):{width}}{counts}{rate}{blocks}{marks}"


def _notes(points: list[dict[str, Any]], run: Results) -> Iterator[str]:
    """The lines under the table."""
    for key, (name, why) in MARKS.items():
        if any(p[key] for p in points):
            yield f"{name}: {why}"
    if run.parameters.get("beyond_guard"):
        yield "The channel outlasts the link's guard, so blocks disturb each other."
    if run.code.pattern:
        less_db = -run.code.per_symbol_db(0)
        yield f"Eb/N0 is per information bit; a symbol sent has {less_db:.2f} dB less."
    if fallbacks := sum(p["scs_fallbacks"] for p in points):
        yield f"The native solver handed {fallbacks} blocks to SCS."
