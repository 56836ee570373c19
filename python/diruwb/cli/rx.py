# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb rx"""

import argparse
from dataclasses import asdict, replace

import numpy as np

from ..detect.catalogue import IN_FRAMES, names
from ..errors import InputError, RunError, one_of
from ..files.correlation_reader import correlations_in, open_correlations
from ..files.output import check_outputs
from ..files.output_format import files_of, is_sigmf
from ..files.payloads.sink import PayloadWriter
from ..files.recording import Recording
from ..files.timeline import gaps_among, gaps_in_words
from ..model.link import Link
from ..receive.cleaning.filter import InterferenceFilter
from ..receive.cleaning.survey import Spectrum, Survey
from ..receive.frame import LEARN_FROM
from ..receive.stages import Finder
from . import options as shared
from .causes import Clipping, likely_causes
from .frame_log import FrameLog
from .receiving import Input, detector_of, learns_from_y, receive


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_recording(parser)
    add("--correlations", action="store_true", help="the file is a table of y, or one column of z")
    add("-o", "--output", help="where the payload goes; - is standard output")
    shared.add_link(parser, "the recording's, or reference")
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


def _open(options: argparse.Namespace) -> tuple[Input, Link]:
    """The samples, or the table if the user or the file says that it is one."""
    chosen = Link.load(options.link) if options.link else None
    given = shared.given(options, "metric", *shared.FRONT_END)
    if options.correlations:
        table = open_correlations(options.recording, chosen, options.input_datatype, **given)
    else:
        recording, link = shared.open_with_link(options)
        if not recording.holds_correlations:
            return recording, link
        table = correlations_in(recording, chosen, **given)
    if one_of("learn_from", options.learn_from or "correlations", LEARN_FROM) == "samples":
        raise InputError(f"{table.name} holds no samples to learn from: leave out --learn-from")
    for name in ("signal", "annotate", "remove_interference"):
        if getattr(options, name):
            flag = shared.flag(name)
            raise InputError(f"{flag} is for samples, and {table.name} is a table of correlations")
    return table, table.front_end.link


def _check_outputs(options: argparse.Namespace, source: Input) -> None:
    outputs = [options.output, options.report]
    if options.annotate is not None:
        if not source.paths or not is_sigmf(options.annotate):
            raise InputError("--annotate needs a recording in a file, and a name in .sigmf-meta")
        outputs += files_of(options.annotate)
    if options.report:
        from ..experiment.figure import figure_format

        figure_format(options.report)
    check_outputs(outputs, shared.files_read(options, source.paths))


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


def _write_extras(
    options: argparse.Namespace, source: Input, link: Link, log: FrameLog, survey: Survey | None
) -> None:
    if options.annotate and isinstance(source, Recording):
        from ..files.annotations import write_annotated

        write_annotated(options.annotate, source, link, list(log.frames()))
    if options.report:
        from ..experiment.report import save_report

        spectrum = _spectrum(source, link, survey)
        frames = list(log.frames())
        save_report(options.report, source.name, link, frames, log.example, log.item, spectrum)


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


def _watched(source: Input, clipping: Clipping) -> Input:
    if not isinstance(source, Recording):
        return source
    return replace(source, chunks=lambda: clipping.watch(source.chunks()))


def run(options: argparse.Namespace) -> None:
    source, link = _open(options)
    text = shared.text_stream(options, "output", "report")
    _check_outputs(options, source)
    lines, writer = None if options.json else text, PayloadWriter(options.output)
    log = FrameLog("sample" if isinstance(source, Recording) else "row", lines, writer)
    clipping = Clipping()
    try:
        finder, survey = receive(options, _watched(source, clipping), link, log)
    finally:  # whatever ended the run, a frame whose CRC holds is worth keeping
        writer.save()

    _write_extras(options, source, link, log, survey)
    if not log.specimens:
        failure = _why_no_frame(source, link, finder, learns_from_y(options, source))
    elif failure := writer.received.losses(log.item):
        failure += f"; {log.good} good {'frame is' if log.good == 1 else 'frames are'} kept"
    causes = []
    if failure:
        if gaps := gaps_in_words(source.captures, log.item):
            causes.append(f"{source.name} has {gaps}")
        causes += likely_causes(link, log.specimens, detector_of(options), survey, clipping)
    removed = survey.removed if survey else []
    if options.json:
        seen = {"removed": [asdict(each) for each in removed], "likely_causes": causes}
        log.print_json(seen | {"gaps": gaps_among(source.captures)})
    else:
        log.print_files(text)
        text.writelines(f"removed an interferer: {each}\n" for each in removed)
    if failure:
        raise RunError(failure + "".join(f". Likely cause: {cause}" for cause in causes))
    if log.print_error:
        raise log.print_error
