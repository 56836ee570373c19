# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb rx"""

import argparse
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..detect.catalogue import IN_FRAMES, names
from ..errors import InputError, RunError, one_of
from ..files.correlation_reader import Correlations
from ..files.occupancy import Occupancy
from ..files.output import check_outputs, is_standard_output
from ..files.output_format import files_of, is_sigmf
from ..files.payloads.sink import PayloadWriter
from ..files.recording import Recording
from ..files.timeline import gaps_among, gaps_in_words
from ..files.tuning import tuned_otherwise
from ..model.arrays import Array
from ..model.link import Link
from ..receive.cleaning.filter import InterferenceFilter
from ..receive.cleaning.survey import Removed, Spectrum, Survey
from ..receive.frame import LEARN_FROM, Frame
from ..receive.samples.chain import Seen
from ..receive.stages import Finder
from . import options as shared
from .causes import Clipping, likely_causes, off_carrier, offset_shown
from .frame_log import FrameLog
from .receiving import Input, detector_of, learns_from_y, receive
from .several_links import check_holds, other_links, outputs_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_recording(parser)
    add("others", nargs="*", metavar="recording", help="further captures of the same file")
    shared.add_tuning(parser)
    add("--correlations", action="store_true", help="the file is a table of y, or one column of z")
    add(
        "-o",
        "--output",
        action="append",
        dest="outputs",
        default=[],
        metavar="OUTPUT",
        help="where the payload goes; - is standard output. With several links, give one for each, "
        "or one name, which gets their numbers",
    )
    repeated: dict[str, Any] = {"action": "append", "dest": "links", "default": []}
    shared.add_link(
        parser, "the recording's, or reference; repeat it for each transmitter", **repeated
    )
    shared.add_json(parser)
    add("--annotate", metavar="NEW.sigmf-meta", help="copy the recording, with its frames marked")
    add("--report", metavar="FILE.png", help="draw what the receiver saw")
    add("--learn-from", metavar="WHAT", help="samples or correlations (default: samples)")
    shared.add_front_end(add)
    shared.add_interference_filter(add)
    add("--detector", help=f"{', '.join(names(*IN_FRAMES))} (default: auto)")
    add("--metric", help="pulse or symbol (default: pulse)")
    add("--rounding", help="refined, sign or list (default: refined)")
    add("--solver", help="native or scs (default: native)")
    shared.add_memory(add)
    add(
        "--threads",
        type=shared.count,
        metavar="N",
        help="frames decided at a time (default: by the cores)",
    )


def _check_table(options: argparse.Namespace, table: Correlations) -> None:
    if one_of("learn_from", options.learn_from or "correlations", LEARN_FROM) == "samples":
        raise InputError(f"{table.name} holds no samples to learn from: leave out --learn-from")
    shared.refuse_for_table(options, table, "annotate", "remove_interference")


def _opened(options: argparse.Namespace) -> list[tuple[Input, Link]]:
    """All captures, so that a fault in the last is told before the first is read."""
    names = [options.recording, *options.others]
    if names.count("-") > 1:
        raise InputError("standard input can be only one of the captures")
    if options.others and (flags := shared.given(options, "annotate", "report")):
        raise InputError(f"{shared.flag(next(iter(flags)))} shows one capture: give only that one")
    each = (argparse.Namespace(**vars(options) | {"recording": name}) for name in names)
    return list(map(shared.open_input, each))


def _check_outputs(options: argparse.Namespace, source: Input, payloads: list[str | None]) -> None:
    outputs = [*payloads, options.report]
    if options.annotate is not None:
        if not source.paths or not is_sigmf(options.annotate):
            raise InputError("--annotate needs a recording in a file, and a name in .sigmf-meta")
        outputs += files_of(options.annotate)
    if options.report:
        from ..experiment.figure import figure_format

        figure_format(options.report)
    of_links = [path for name in options.links[1:] for path in shared.files_of_link(name)]
    check_outputs(outputs, shared.files_read(options, source.paths) + of_links)


def _spectrum(source: Input, link: Link, survey: Survey | None) -> Spectrum | None:
    """For the report. A pipe that no interference filter has seen has none, nor has a table."""
    if survey:
        return survey.frequencies, survey.before, survey.after if survey.removed else None
    if isinstance(source, Recording) and source.paths:
        survey = _survey_of(source, link)
        return survey.frequencies, survey.before, None
    return None


def _survey_of(recording: Recording, link: Link) -> Survey:
    """Reads the file again, through an interference filter whose output nobody takes."""
    watcher = InterferenceFilter(link)
    for samples in recording.at_link_rate(link):
        watcher.push(samples)
    watcher.push(np.zeros(0, link.dtype), ended=True)
    return watcher.survey


def _measured_alike(frames: list[dict[str, Any]], example: Frame | None) -> list[dict[str, Any]]:
    """A report shows only the measurements of the receiver that decided its example."""
    if example and example.fit_db is not None:
        return [{"fit_db": None, "rounds": None} | frame for frame in frames]
    return [{key: value for key, value in frame.items() if key != "fit_db"} for frame in frames]


def _of_link(frames: Iterable[dict[str, Any]], number: int) -> list[dict[str, Any]]:
    return [frame for frame in frames if frame.get("link_number", 1) == number]


def _write_extras(
    options: argparse.Namespace,
    source: Input,
    links: list[Link],
    log: FrameLog,
    survey: Survey | None,
) -> None:
    if options.annotate and isinstance(source, Recording):
        from ..files.annotations import write_annotated

        write_annotated(options.annotate, source, links[0], list(log.frames()), links[1:])
    if options.report:
        from ..experiment.report import save_report

        number = (log.example and log.example.link_number) or 1  # it shows that link alone
        link, name = links[number - 1], source.name + f", link {number}" * (len(links) > 1)
        spectrum = _spectrum(source, link, None if links[1:] else survey)  # theirs lacks the frames
        frames = _measured_alike(_of_link(log.frames(), number), log.example)
        save_report(options.report, name, link, frames, log.example, log.item, spectrum)


def _why_no_frame(source: Input, link: Link, finder: Finder, from_y: bool) -> str:
    if finder.best_score <= finder.threshold:
        verdict = (
            f"and a frame needs {finder.threshold:.1f}: any signal is too weak or of another link"
        )
    elif from_y:
        verdict = "but no kernels could be learned there: the signal may be weak or cut"
    else:
        verdict = (
            "but no channel could be estimated there: the signal may be weak, cut or off in rate"
        )
    if isinstance(source, Recording):
        wanted = f"at {link.sample_rate:g} S/s with delays {list(link.delays_samples)} samples"
        advice = "--link, --sample-rate and --signal"
    else:
        wanted = f"with {link.pulses} pulses"
        advice = (
            f"--link, --reach or --lags-samples, and that a row of {source.front_end.columns} is "
            "one symbol, with the dumps of line 0 first"
        )
    return (
        f"no frame in {source.name}: looked for the pilots of a link {wanted} and code "
        f"{list(link.code)}; the best match scored {finder.best_score:.1f}, {verdict}. Check "
        f"{advice}"
    )


def _occupancy(source: Input, link: Link) -> Occupancy | None:
    """For a complex link. A real file without an offset is refused with the one that it shows."""
    if not (isinstance(source, Recording) and link.complex_samples):
        return None
    seen = Occupancy(link, source.checked_rate(link))
    try:
        source.check(link)
    except InputError as refusal:
        if found := offset_shown(source, seen):
            raise InputError(f"{refusal}. Its power suggests --offset-hz {found:.10g}") from None
        raise
    return seen


def _watched(source: Input, clipping: Clipping, seen: Occupancy | None, log: FrameLog) -> Input:
    """A pipe's spectrum is kept too, until a frame is good."""
    if not isinstance(source, Recording):
        return source

    def chunks() -> Iterator[Array]:
        for chunk in clipping.watch(source.chunks()):
            if seen and not source.paths and not log.has_good:
                seen.push(chunk)
            yield chunk

    return replace(source, chunks=chunks)


@dataclass
class _Capture:
    """One input, and what reading it has shown of one link."""

    source: Input
    link: Link
    seen: Seen
    specimens: list[dict[str, Any]]
    clipping: Clipping
    occupancy: Occupancy | None
    label: dict[str, str]  # that tells its entries in the JSON from those of other captures

    @property
    def removed(self) -> list[Removed]:
        return self.seen.survey.removed if self.seen.survey else []

    def why_no_frame(self, options: argparse.Namespace) -> str:
        from_y = learns_from_y(options, self.source)
        return _why_no_frame(self.source, self.link, self.seen.finder, from_y)

    def causes(self, options: argparse.Namespace) -> list[str]:
        source, (_, survey, lost), off_centre = self.source, self.seen, None
        has_good = any(frame["crc_ok"] for frame in self.specimens)
        if self.occupancy and isinstance(source, Recording) and not has_good:
            from_y = learns_from_y(options, source)
            off_centre = off_carrier(source, self.link, self.occupancy, survey, from_y)
        detector = detector_of(options)
        causes = likely_causes(
            self.link, self.specimens, detector, survey, self.clipping, off_centre, lost
        )
        if self.label:
            causes = [f"in {source.name}, {cause}" for cause in causes]
        gaps = gaps_in_words(source.captures, _item(source))
        return [f"{source.name} has {gaps}", *causes] if gaps else causes


def _item(source: Input) -> str:
    return "sample" if isinstance(source, Recording) else "row"


def _read(
    options: argparse.Namespace,
    source: Input,
    links: list[Link],
    occupancy: Occupancy | None,
    log: FrameLog,
) -> list[_Capture]:
    """One for each link."""
    clipping = Clipping()
    log.begin(_item(source), source.name if options.others else None)
    seen = receive(options, _watched(source, clipping, occupancy, log), links, log)
    may_retune = not log.specimens and options.offset_hz is None
    if other := may_retune and isinstance(source, Recording) and tuned_otherwise(source, links[0]):
        second_try = receive(options, other, links, log)
        if log.specimens:
            source, seen = other, second_try
    return [
        _Capture(
            source, link, seen[n], _of_link(log.specimens, n + 1), clipping, occupancy, log.capture
        )
        for n, link in enumerate(links)
    ]


def _failure(
    options: argparse.Namespace, captures: Sequence[_Capture], log: FrameLog, number: int
) -> str:
    """Empty if that link's files are whole. One empty capture among several is only warned of."""
    empty = [each.why_no_frame(options) for each in captures if not each.specimens]
    if len(empty) == len(captures):
        return "; ".join(empty)
    for why in empty:
        logging.getLogger("diruwb").warning("%s", why)
    losses, good = log.writers[number].received.losses(log.item), log.good[number]
    return losses and f"{losses}; {good} good {'frame is' if good == 1 else 'frames are'} kept"


def _verdicts(
    options: argparse.Namespace, captures: list[list[_Capture]], log: FrameLog
) -> tuple[str, list[str]]:
    """What has failed on any link, with the likely causes; and those causes alone."""
    failures, all_causes = [], []
    for number, of_link in enumerate(zip(*captures, strict=True), 1):
        if failure := _failure(options, of_link, log, number):
            name = f"link {number} ({options.links[number - 1]}): " if options.links[1:] else ""
            causes = [cause for each in of_link for cause in each.causes(options)]
            failures.append(name + failure + "".join(f". Likely cause: {c}" for c in causes))
            all_causes += [name + cause for cause in causes]
    return ". ".join(failures), all_causes


def _print_json(
    captures: Sequence[_Capture],
    causes: list[str],
    log: FrameLog,
    links: Iterable[tuple[str, str | None]],
) -> None:
    """`links` has the name and the output of each."""
    removed = [asdict(band) | each.label for each in captures for band in each.removed]
    gaps = [gap | each.label for each in captures for gap in gaps_among(each.source.captures)]
    each_link = [
        {
            "link_number": n,
            "link": name,
            "output": output,
            "frames_ok": log.good[n],
            "frames_bad": log.bad[n],
        }
        for n, (name, output) in enumerate(links, 1)
    ]
    several = {"links": each_link} if each_link[1:] else {}
    log.print_json({"removed": removed, "likely_causes": causes, "gaps": gaps} | several)


def run(options: argparse.Namespace) -> None:
    others, outputs = other_links(options), outputs_of(options)
    options.link = next(iter(options.links), None)
    options.output = next(filter(is_standard_output, filter(None, outputs)), None)  # for `text`
    inputs = _opened(options)
    text = shared.text_stream(options, "output", "report")
    for source, _ in inputs:
        check_holds(options, source, others)
        if isinstance(source, Correlations):
            _check_table(options, source)
        _check_outputs(options, source, outputs)
    checked = [(source, [link, *others], _occupancy(source, link)) for source, link in inputs]
    log = FrameLog("sample", None if options.json else text, *map(PayloadWriter, outputs))
    with ExitStack() as ending:  # whatever ends the run, a frame whose CRC holds is worth keeping
        for writer in log.writers.values():
            ending.callback(writer.save)
        for_each_link = [_read(options, *each, log) for each in checked]

    captures = [first for first, *_ in for_each_link]  # all share gaps and interferers
    _write_extras(options, captures[0].source, checked[0][1], log, captures[0].seen.survey)
    failure, causes = _verdicts(options, for_each_link, log)
    if options.json:
        _print_json(captures, causes, log, zip(options.links, outputs, strict=False))
    else:
        log.print_files(text)
        for each in captures:
            where = f" from {each.source.name}" if each.label else ""
            text.writelines(f"removed an interferer{where}: {band}\n" for band in each.removed)
    if failure:
        raise RunError(failure)
    if log.print_error:
        raise log.print_error
