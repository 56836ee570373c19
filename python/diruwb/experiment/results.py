# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of an error-rate run, and their files."""

import csv
import io
import json
import re
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from ..detect.method import FROM_SAMPLES, Method
from ..errors import InputError, number, printable, whole_number
from ..files.output import write_file
from ..model.fec import Code
from ..receive.frame import FRAME_METHOD
from ..text.decoding import open_input, read_text
from .tally import Tally

FORMAT, VERSION = "diruwb-results", 4
MAX_RESULT_BYTES = 64 << 20
# The keys of a point that call for caution, with their names and meanings in the table.
MARKS = {
    "few_draws": ("few draws", "the rate rests on too few channel draws; raise --draws."),
    "outdated": ("outdated", "a later release corrected these counts; run them again."),
}


def point(
    ebn0_db: float, method: dict[str, Any], draws: int, tally: Tally, outdated: bool = False
) -> dict[str, Any]:
    """One detector at one Eb/N0, as `Results.points` holds it."""
    low, high = tally.interval()
    return {
        "ebn0_db": ebn0_db,
        **{name: method[name] for name in ("detector", "metric", "solver", "rounding")},
        "ber": tally.errors / tally.bits if tally.bits else None,
        "ber_low": low,
        "ber_high": high,
        "bler": tally.block_errors / tally.blocks if tally.blocks else None,
        "draws": draws,
        "few_draws": tally.few_draws,
        "outdated": outdated,
        **asdict(tally),
        "dumps": method.get("dumps", 1),
    }


def tally_of(stored: dict[str, Any]) -> Tally:
    """The counts in a point."""
    return Tally(*(whole_number(field.name, stored[field.name]) for field in fields(Tally)))


def _from_version_1(stored: dict[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
    """A point of version 1 as version 2 holds it.

    The SDP equalizer behind its counts stopped before weak bits were settled and misread an odd
    Np, and its frame receiver lost frames on links with long filters.
    """
    fixed = {"sha256", "members"} & set(parameters["channel"]) and not parameters["interferers"]
    by_draw = stored["clusters"] == stored["draws"] and not fixed
    return stored | {
        "random_draws": stored["draws"] if by_draw else 0,
        "outdated": stored["detector"] == "sdp" or bool(parameters["framing"]),
    }


def _checked_method(stored: dict[str, Any]) -> dict[str, Any]:
    """The method of a stored point. Its detector may be a user's own, of which we keep the name."""
    if not re.fullmatch(r"\w[\w ]{0,199}", stored["detector"]):
        raise InputError(f"'{stored['detector']}' cannot be a detector's name")
    options = (stored[key] for key in ("metric", "solver", "rounding"))
    method = Method("sdp", *options, dumps=stored.get("dumps", 1))  # type: ignore[misc]
    return method.describe() | {"detector": stored["detector"]}


def method_label(stored: dict[str, Any]) -> str:
    """A point's detector, with those of its options that matter and are not the paper's."""
    if stored["detector"] in ("slicer", *FROM_SAMPLES):
        return str(stored["detector"])
    usual, dumps = Method().describe(), stored.get("dumps", 1)
    options = ("metric", "rounding", "solver") if stored["detector"] == "sdp" else ("metric",)
    if stored["detector"] == "auto":  # it takes frames only, where these are usual
        usual, options = FRAME_METHOD.describe(), ("metric", "rounding", "solver")
    words = [stored["detector"], *(stored[k] for k in options if stored[k] != usual[k])]
    return ", ".join(words + [f"{dumps} dumps"] * (dumps > 1))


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
            stored = json.loads(text)
            if stored["format"] != FORMAT:
                raise InputError("it has another format")
            if whole_number("its version", stored["version"], 1) > VERSION:
                raise InputError(f"its version, {stored['version']}, needs a newer gr-diruwb")
            if stored["version"] == 1:
                stored["points"] = [
                    _from_version_1(p, stored["parameters"]) for p in stored["points"]
                ]
            # Before version 4, frames met a receiver that lost more of them.
            old_receiver = stored["version"] < 4 and bool(stored["parameters"]["framing"])
            points = [
                point(
                    number("ebn0_db", p["ebn0_db"]),
                    _checked_method(p),
                    whole_number("draws", p["draws"]),
                    tally_of(p),
                    bool(p["outdated"]) or old_receiver,
                )
                for p in stored["points"]
            ]
            results = cls(stored["parameters"], points, bool(stored["complete"]))
            results.title()
        except (ValueError, KeyError, TypeError, ZeroDivisionError, RecursionError) as error:
            why = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"{path} is no result file of 'diruwb ber': {printable(why, 100)}"
            ) from None
        return results

    @property
    def code(self) -> Code:
        """The run's error correction. With a code, Eb/N0 is per information bit."""
        return Code.named(self.parameters.get("fec", "none"))

    def title(self) -> str:
        """The channel, and what else sets this run apart."""
        interferers, framed = self.parameters["interferers"], self.parameters["framing"]
        narrow = sum("centre_hz" in other for other in interferers)
        users = 1 + len(interferers) - narrow
        name = printable(self.parameters["channel"]["name"])
        name += f", rate {self.code.name}" * bool(self.code.pattern)
        if framed:
            name += ", framed, channel known" if framed["known_channel"] else ", framed"
            name += ", frame version 1" * (framed.get("frame_version") == 1)
            name += ", from correlations" * (framed.get("learn_from") == "correlations")
            name += ", phase noise" * ("linewidth_hz" in framed)
            if "remove_interference" in framed:
                name += ", filtered" if framed["remove_interference"] else ", unfiltered"
        name += f", {narrow} narrow interferer{'s' * (narrow > 1)}" * (narrow > 0)
        return name + f", {users} users" * (users > 1)

    def to_json(self) -> str:
        """The text that `save` writes."""
        head = {"format": FORMAT, "version": VERSION, "complete": self.complete}
        return json.dumps(head | {"parameters": self.parameters, "points": self.points}, indent=1)

    def save(self, path: str | Path) -> None:
        """Writes JSON, which `load` reads.

        Args:
            path: The file to write, or "-" for standard output.
        """
        write_file(path, self.to_json().encode() + b"\n")

    def save_csv(self, path: str | Path) -> None:
        """Writes CSV, with a row for each point.

        Args:
            path: The file to write, or "-" for standard output.
        """
        name = printable(self.parameters["channel"]["name"], 200)
        if name.lstrip()[:1] in ("=", "+", "-", "@"):  # a spreadsheet would run it as a formula
            name = "'" + name
        text = io.StringIO()
        rows = [{"channel": name} | row | self._of_code(row) for row in self.points]
        empty = point(0, Method().describe(), 0, Tally())
        writer = csv.DictWriter(
            text, ["channel", *empty, *self._of_code(empty)], lineterminator="\n"
        )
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
        framed, shown = self.parameters["framing"], [p for p in self.points if p["bits"]]
        width = max((len(method_label(p)) for p in shown), default=0) + 2
        lines = [
            f"{self.title()}; seed {self.parameters['seed']}"
            + ("" if self.complete else "; not complete"),
            f"Eb/N0  {'detector':{max(width, 10)}}{'draws':>6}{'bits':>11}{'errors':>9}{'BER':>10}"
            f"  {'95 % interval':20}" + ("  frames  missed   whole" if framed else f"{'BLER':>10}"),
        ]
        for p in shown:
            last = (
                f"{p['blocks']:8}{p['missed']:8}{1 - p['bler']:8.1%}"
                if framed
                else f"{p['bler']:10.2e}"
            )
            lines.append(
                f"{p['ebn0_db']:5g}  {method_label(p):{max(width, 10)}}{p['draws']:6}{p['bits']:11}"
                f"{p['errors']:9}{p['ber']:10.2e}  {p['ber_low']:.2e} to {p['ber_high']:.2e}{last}"
                + "".join(f"  {name}" for key, (name, _) in MARKS.items() if p[key])
            )
        lines += [
            f"{name}: {why}" for key, (name, why) in MARKS.items() if any(p[key] for p in shown)
        ]
        if self.code.pattern:
            lines.append(
                "Eb/N0 is per information bit; a symbol sent has "
                f"{-self.code.per_symbol_db(0):.2f} dB less."
            )
        if fallbacks := sum(p["scs_fallbacks"] for p in shown):
            lines.append(f"The native solver handed {fallbacks} blocks to SCS.")
        return "\n".join(lines)
