# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands share."""

import argparse
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from ..detect.options import DEFAULT_MEMORY
from ..errors import InputError
from ..files.correlation_reader import Correlations, correlations_in, open_correlations
from ..files.output import check_outputs, is_standard_output
from ..files.part import Part
from ..files.process import STANDARD_INPUT
from ..files.reader import open_recording
from ..files.recording import Recording
from ..files.tuning import tuned_in
from ..model.link import PRESETS, Link
from ..model.link_file import read_link_file

FRONT_END = ("dumps", "reach", "lags_samples")  # the flags of `add_front_end`
OF_RECORDINGS = ("sample_rate", "signal", "input_datatype")  # the flags of `add_recording`
BRANCH_FAULTS = {
    "delay_error_ns": "by how much a delay line is too long",
    "branch_gain": "a factor on its output",
    "branch_offset": "added to each of its dumps, after the gain",
}


def count(text: str) -> int:
    """A whole number, also as 1e6."""
    value = float(text)
    if not value.is_integer():
        raise ValueError(text)
    return int(text) if text.isdecimal() else int(value)


def counts(text: str) -> list[int]:
    """Whole numbers with commas between."""
    return [count(part) for part in text.split(",")]


def numbers(text: str) -> list[float]:
    """Numbers with commas between."""
    return [float(part) for part in text.split(",")]


def flag(name: str) -> str:
    """An option as the user writes it."""
    return "--" + name.replace("_", "-")


def given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named options that the user set."""
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def add_link(parser: argparse.ArgumentParser, default: str = "reference", /, **more: Any) -> None:
    parser.add_argument(
        "--link",
        metavar="L",
        help=f"{', '.join(PRESETS)}, PRESET@RATE or a TOML file (default: {default})",
        **more,
    )


def load_link(options: argparse.Namespace, fallback: Link | None = None) -> Link:
    return Link.load(options.link or fallback or "reference")


def files_of_link(source: object) -> list[Path]:
    """A link's file and its pulse's, if there are any."""
    if not isinstance(source, str) or not Path(source).is_file():
        return []
    with suppress(InputError):  # loading the link reports it, with the file's name
        if isinstance(pulse := read_link_file(Path(source)).get("pulse_shape"), Path):
            return [Path(source), pulse]
    return [Path(source)]


def link_files(options: argparse.Namespace) -> list[Path]:
    """Those of --link: inputs that no output may replace."""
    return files_of_link(options.link)


def files_read(options: argparse.Namespace, paths: Sequence[Path]) -> list[Path]:
    """Those of the link, and of an input at `paths`. One that has none may be standard input."""
    return [*(paths or [STANDARD_INPUT]), *link_files(options)]


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def text_stream(options: argparse.Namespace, *outputs: str) -> TextIO:
    """Where a command prints: standard output, unless that is closed or a named option's."""
    writers = [
        f"--{name} {path}"
        for name, path in given(options, *outputs).items()
        if is_standard_output(path)
    ]
    if len(sharing := writers + ["--json"] * options.json) > 1:
        raise InputError(f"{' and '.join(sharing)} cannot share standard output")
    is_closed = sys.__stdout__ is None and not options.json
    return sys.stderr if writers or is_closed else sys.stdout


def add_recording(parser: argparse.ArgumentParser, instead: str | None = None) -> None:
    """`instead` says what the command takes without a recording, if it can do without."""
    kinds = "SigMF, CSV, WAV, .npy, .mat, a scope's own file or raw samples; - is standard input"
    if instead:
        parser.add_argument("recording", nargs="?", help=f"{kinds} (default: {instead})")
    else:
        parser.add_argument("recording", help=kinds)
    parser.add_argument("--sample-rate", type=float, metavar="HZ", help="if the file states none")
    parser.add_argument(
        "--signal", metavar="NAME", help="one of several: its name, or number from 1"
    )
    parser.add_argument(
        "--input-datatype",
        metavar="TYPE",
        help="of raw samples, such as ri16_le or cu8 (default: what the ending says, or floats)",
    )


def open_with_link(options: argparse.Namespace) -> tuple[Recording, Link]:
    """The recording, and the link that the user gave or that it states."""
    is_complex = load_link(options).complex_samples
    recording = open_recording(
        options.recording, options.sample_rate, options.signal, options.input_datatype, is_complex
    )
    check_outputs([], files_read(options, recording.paths))  # what is printed is an output too
    return recording, load_link(options, recording.link)


def add_tuning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--offset-hz", type=float, metavar="F", help="where the signal lies in the recording")
    add(
        "--start-sample", type=count, default=0, metavar="N", help="the first sample or row to read"
    )
    add("--length-samples", type=count, metavar="N", help="how many to read (default: all)")


def tuned_part(options: argparse.Namespace, recording: Recording, link: Link) -> Recording:
    """The recording as the flags of `add_tuning` cut and mix it."""
    part = Part(options.start_sample, options.length_samples)
    return tuned_in(recording.cut(part), link, options.offset_hz)


def open_input(options: argparse.Namespace) -> tuple[Recording | Correlations, Link]:
    """The samples, or the table if the user or the file says that it is one; cut and mixed."""
    chosen = Link.load(options.link) if options.link else None
    settings = given(options, "metric", *FRONT_END)
    if options.correlations:
        table = open_correlations(options.recording, chosen, options.input_datatype, **settings)
    else:
        recording, link = open_with_link(options)
        if not recording.holds_correlations:
            return tuned_part(options, recording, link), link
        table = correlations_in(recording, chosen, **settings)
    refuse_for_table(options, table, "signal", "offset_hz")
    return table.cut(Part(options.start_sample, options.length_samples)), table.front_end.link


def refuse_for_table(options: argparse.Namespace, table: Correlations, *names: str) -> None:
    for name in names:
        if getattr(options, name):
            raise InputError(
                f"{flag(name)} is for samples, and {table.name} is a table of correlations"
            )


def add_recording_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        help="NAME.sigmf-meta, NAME.wav, NAME.csv, or a raw file; - is standard output",
    )
    parser.add_argument(
        "--datatype", metavar="TYPE", help="such as int16 or ci16_le (default: floats)"
    )


def add_front_end(add: Callable[..., Any], whole: Callable[[str], Any] = count) -> None:
    """`whole` reads the dumps and the reach."""
    add(
        "--dumps",
        type=whole,
        metavar="N",
        help="how often each integrator is emptied in a window (default: 1)",
    )
    add(
        "--reach",
        type=whole,
        metavar="N",
        help="delay lines from each pulse to so many after it (default: 1)",
    )
    add(
        "--lags-samples",
        type=counts,
        metavar="A,B,...",
        help="or the lag of each delay line, from 0 on",
    )


def add_memory(add: Callable[..., Any], whole: Callable[[str], Any] = count) -> None:
    add(
        "--memory",
        type=whole,
        metavar="N",
        help=f"viterbi searches 2^N states (default: {DEFAULT_MEMORY})",
    )


def add_branch_faults(parser: argparse.ArgumentParser, title: str) -> None:
    group = parser.add_argument_group(title, "Each takes one value, or one for each delay line.")
    for name, meaning in BRANCH_FAULTS.items():
        group.add_argument(flag(name), type=numbers, metavar="X", help=meaning)


def add_interference_filter(add: Callable[..., Any]) -> None:
    add(
        "--remove-interference",
        action=argparse.BooleanOptionalAction,
        help="filter narrow interferers out first (default: if it learns from samples)",
    )
