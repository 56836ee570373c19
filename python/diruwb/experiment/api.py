# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate runs and Volterra kernels in one call each, for scripts and notebooks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from inspect import signature
from pathlib import Path
from typing import Any

from ..detect.options import DEFAULT_MEMORY
from ..detect.own import DetectorLike
from ..emulate.interference import AnyInterferer
from ..errors import one_of
from ..files.channel_file import load_channel
from ..model.arrays import Array
from ..model.channels import ChannelLike
from ..model.encoding import is_chained
from ..model.front_end import FrontEnd, Lags
from ..model.kernel_array import KernelArray
from ..model.link import Link
from ..model.volterra import Volterra, check_block
from .framing import Framing
from .pools import open_pool
from .results import Results
from .runner import run_cases
from .saved import Saved
from .setups import listed
from .sweeps import Cases, Sweep


def error_rates(
    channel: ChannelLike,
    ebn0_db: float | Iterable[float],
    detector: DetectorLike | Iterable[DetectorLike] = "sdp",
    *,
    metric: str | Iterable[str] | None = None,
    rounding: str | Iterable[str] | None = None,
    solver: str | Iterable[str] = "native",
    memory: int | Iterable[int] = DEFAULT_MEMORY,
    dumps: int | Iterable[int] = 1,
    reach: int | Iterable[int] = 1,
    lags_samples: Lags = None,
    tail: int | Iterable[int] = 0,
    link: Link | str | Path = "reference",
    bits: int | None = None,
    draws: int | None = None,
    errors: int | None = None,
    target_ber: float | None = None,
    sweep: Sweep | None = None,
    predict: bool = False,
    seed: int = 0,
    interferers: Sequence[AnyInterferer] | int = (),
    joint: str | Iterable[str] = "none",
    framed: bool = False,
    fec: str = "none",
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | Path | None = None,
    progress: bool = False,
    **framing: Any,
) -> Results:
    """Measures bit error rates, as `diruwb ber` does.

    The arguments from `detector` to `tail`, but for the lags, take one choice or a list. Every
    combination sees the same bits, channel draws and noise, except that in block mode "rake" and
    "coherent" get other noise than the rest. A point is one combination at one Eb/N0. The arguments
    from `frame_bytes` on need `framed=True`.

    Args:
        channel: A name such as "severe" or "3a-cm1", or anything else that `multipath_channel`
            takes.
        ebn0_db: The energy of a bit over the density of the noise, in dB: one level or a list.
        detector: "sdp", "slicer", "dfe", "viterbi", "exhaustive" and "ml" decide from correlations,
            as `equalizer` describes, and so does your own, as `equalize` takes it. "rake" and
            "coherent" decide from the samples. Frames take "auto" too, but not "ml".
        metric: What a detector on correlations sees. "pulse" is y, the correlation of each pulse
            with the next. "symbol" is z, their sum under the link's code. By default it is the
            paper's "symbol", or "pulse" with frames or any front end but the paper's.
        rounding: How "sdp" turns its solution into bits. By default it is the paper's "sign", or
            "refined" with frames or an odd number of pulses a symbol. "list" is "refined" with
            better soft values for `fec`, from the candidates around each decision.
        solver: What solves the relaxation for "sdp": "native", or the far slower "scs".
        memory: The "viterbi" detector searches 2^memory states. It is 1 to 12.
        dumps: How often each integrator is emptied in a window.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        tail: For how many symbol periods after a block the windows go on. In frames they never
            stop, so those need none.
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        bits: The most bits of a point, rounded up to whole blocks or frames. By default it is a
            million, or follows from `draws` if those are given.
        draws: How many channel draws share those bits. By default a million bits have 4,000 draws
            of a random channel.
        errors: A level ends early once every detector has made so many errors. On a random channel
            that is not before 200 draws.
        target_ber: Each curve ends at the first level whose error rate is no higher than this.
        sweep: One or two settings with their values, as in {"integration_ns": [2, 4, 8]}. A key is
            a setting of the link, the channel or the interferers, "bit_rate", or an argument here,
            whose place it takes. Each case counts what a run with its settings would. A dictionary
            in place of the list gives the values names, and a text is read as `--sweep` reads it.
        predict: Whether each point also gets a `predicted_ber`, for which no noise is drawn. It is
            the slicer's, or else that of the best sequence. `bits` may then be 0.
        seed: Fixes bits, draws and noise. The counts do not depend on the number of workers.
        interferers: A number of random other users, or a list of `Interferer` and `Narrowband`.
        joint: "none" takes other users as noise. "own" decides them too, from the wanted user's
            lines. "all" has the lines of every user's link, and gives a point for each `user`. Both
            are told all channels, and default to the pulse metric and refined rounding. It takes a
            list too.
        framed: False measures block mode, where the receiver is told the channel and the timing.
            True sends frames to a receiver that must find both. All bits of a missed frame count as
            wrong.
        fec: The rate of the error-correcting code: "none", "1/2" or "3/4". With a code, Eb/N0, bits
            and errors are those of the information bits. The decoder gets the detector's soft
            values, or its hard decisions if it has no others.
        workers: How many processes share the work. By default there is one for each core.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        output: A JSON file that is saved as the run goes. If it is there, the run goes on from it,
            also with more bits, levels, detectors or swept values. To notice an edit, your own
            detector is then also tried on some made-up blocks.
        progress: Whether to show a progress bar on standard error.
        frame_bytes: The bytes in each payload, 1 to 4,096. The default is 128.
        frame_version: 2, which is the default, or 1 for the frames of version 0.1.
        clock_ppm: By how much the receiver's clock is too fast, in parts per million. On a complex
            link its carrier is too. The default is 20.
        carrier_offset_hz: On a complex link, the shift of the signal's frequency, in Hz. It
            replaces the shift that follows from `clock_ppm`.
        linewidth_hz: On a complex link, the linewidth in Hz that the carrier's phase noise gives
            it. The default is 0.
        speed_m_per_s: How fast the transmitter moves, in m/s, as in `multipath_channel`. Each draw
            has its own directions. The default is 0.
        wave_speed_m_per_s: The speed of the wave, in m/s, if not that of the link's medium.
        adc_bits: The bits of the converter for what the receiver learns from. The default is 8, and
            0 keeps floats.
        learn_from: "samples", which is the default, or "correlations" for the receiver that sees
            only the autocorrelator's output.
        known_channel: True gives the receiver that learns from samples the true channel, clock and
            carrier in place of its estimates.
        remove_interference: Whether an `interference_filter` comes first. By default it does if the
            receiver learns from samples.
        delay_error_ns: By how much the autocorrelator's delay lines are too long, in ns. This and
            the next two need `learn_from="correlations"`, and take one value or one for each line.
        branch_gain: A factor on the correlations of a delay line.
        branch_offset: What is then added to each of their dumps, in the unit of y.

    Returns:
        `Results`, which print as a table and can be given to `plot`.
    """
    arguments = {
        "channel": channel,
        "ebn0_db": listed(ebn0_db),
        "link": link,
        "interferers": interferers,
        "detector": listed(detector),
        "metric": metric and listed(metric),
        "rounding": rounding and listed(rounding),
        "solver": listed(solver),
        "memory": listed(memory),
        "joint": listed(joint),
        "dumps": listed(dumps),
        "reach": listed(reach),
        "tail": listed(tail),
        "lags_samples": list(lags_samples) if isinstance(lags_samples, Iterator) else lags_samples,
        "seed": seed,
        "fec": fec,
        "framed": framed,
        "bits": bits,
        "draws": draws,
        "errors": errors,
        "target_ber": target_ber,
        "predict": predict,
        "resumable": bool(output),
    }
    known = [*signature(error_rates).parameters, *(field.name for field in fields(Framing))]
    framing = {one_of("argument", key, known): value for key, value in framing.items()}
    saved = Saved(Path(output) if output else None)
    cases = saved.cases_of(Cases(arguments | framing, sweep or {}))
    return run_cases(cases, open_pool(workers, scheduler), saved, progress)


def kernels(
    link: Link | str | Path = "reference",
    channel: ChannelLike = "flat",
    seed: int = 0,
    metric: str | None = None,
    dumps: int = 1,
    reach: int = 1,
    lags_samples: Lags = None,
    tail: int = 0,
) -> Array:
    """The model of what the autocorrelator makes of a block in one channel draw, for `equalize`.

    A block has Nb = `link.block_symbols` symbols d, each +1 or -1. With x = [1, d], and without
    noise, observation m is x' K_m x. The matrices K_m are the Volterra kernels. If a symbol has an
    odd number of pulses, x is the running product of [1, d].

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        channel: A name such as "severe", or anything else that `multipath_channel` takes.
        seed: The seed whose first draw is taken. A `multipath_channel` with it has the same draw.
        metric: "symbol" observes z, one value a symbol period. "pulse" observes the correlations y,
            `dumps` values for each delay line. By default it is "symbol" with the paper's front
            end, and otherwise "pulse".
        dumps: How often each integrator is emptied in a window.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        tail: The observations cover Nb + `tail` symbol periods.

    Returns:
        The kernels in the order of time, of shape (M, Nb + 1, Nb + 1). The array's `chained` says
        whether x is a running product.
    """
    front_end = FrontEnd(link, dumps, metric, reach, lags_samples, tail)
    check_block(front_end)
    link = front_end.link
    model = Volterra(front_end, load_channel(channel).draw(link, seed).response(link))
    return KernelArray(model.kernels(front_end.metric), is_chained(link), front_end.tail)
