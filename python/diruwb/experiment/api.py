# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate runs and Volterra kernels in one call each, for scripts and notebooks."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..detect.method import Method, usual_metric, usual_rounding
from ..detect.own import DetectorLike
from ..emulate.interference import AnyInterferer
from ..errors import InputError, number, whole_number
from ..files.channel_file import load_channel, load_interferers
from ..model.arrays import Array
from ..model.channels import ChannelLike
from ..model.encoding import is_chained
from ..model.fec import Code
from ..model.front_end import check_dumps
from ..model.link import Link
from ..model.volterra import Volterra, check_model_size
from ..receive.frame import FRAME_METHOD
from .framing import Framing
from .job import Job, plan
from .messages import Messages
from .methods import combinations, listed
from .pools import open_pool
from .results import Results
from .runner import run_job


def error_rates(
    channel: ChannelLike,
    ebn0_db: float | Iterable[float],
    detector: DetectorLike | Iterable[DetectorLike] = "sdp",
    *,
    metric: str | Iterable[str] | None = None,
    rounding: str | Iterable[str] | None = None,
    solver: str | Iterable[str] = "native",
    dumps: int | Iterable[int] = 1,
    link: Link | str | Path = "reference",
    bits: int | None = None,
    draws: int | None = None,
    errors: int | None = None,
    seed: int = 0,
    interferers: Sequence[AnyInterferer] | int = (),
    framed: bool = False,
    fec: str = "none",
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | Path | None = None,
    progress: bool = False,
    **framing: Any,
) -> Results:
    """Measures bit error rates, as `diruwb ber` does.

    Every combination of the detectors, metrics, roundings, solvers and dumps that are listed sees
    the same noise. A detector is a name or your own: a function of kernels and observations, or a
    class that takes kernels and has `decide(observations)`. With dumps the metric is "pulse".

    A point runs for `bits` bits over `draws` channel draws, or until each detector
    has made `errors` errors. `output` is saved as the run goes, and resumed if it is there.
    With `fec` "1/2" or "3/4", Eb/N0, bits and errors are those of the information bits.

    With `framed`, further keywords set frame_bytes, frame_version, clock_ppm, adc_bits,
    carrier_offset_hz, linewidth_hz, known_channel, remove_interference and learn_from; and with
    learn_from="correlations" also delay_error_ns, branch_gain and branch_offset.
    """
    if framing and not framed:
        raise InputError(f"{', '.join(framing)} can be set only for a framed run")
    loaded, link, seed = load_channel(channel), Link.load(link), whole_number("the seed", seed)
    usual = FRAME_METHOD if framed else Method(rounding=usual_rounding(is_chained(link)))
    counts = [whole_number("the number of dumps", count, 1) for count in listed(dumps)]
    metric = metric or (usual.metric if framed else usual_metric(max(counts, default=1)))
    methods = combinations(detector, metric, solver, rounding or usual.rounding, counts, seed)
    levels = ebn0_db if isinstance(ebn0_db, Iterable) else [ebn0_db]
    frames = Framing(**framing) if framed else None
    users = load_interferers(interferers)
    code = Code.named(fec)
    block_bits = 8 * frames.frame_bytes if frames else Messages(code, link.block_symbols).bits
    job = Job(
        link,
        loaded,
        tuple(dict.fromkeys(number("Eb/N0 in dB", level, -100, 300) for level in levels)),
        methods,
        *plan(bits, draws, block_bits, None if users else loaded.cycle),
        None if errors is None else whole_number("the number of errors", errors, 1),
        seed,
        users,
        frames,
        code,
    )
    return run_job(job, open_pool(workers, scheduler), Path(output) if output else None, progress)


def kernels(
    link: Link | str | Path = "reference",
    channel: ChannelLike = "flat",
    seed: int = 0,
    metric: str | None = None,
    dumps: int = 1,
) -> Array:
    """The Volterra kernels (M, Nb + 1, Nb + 1) of a channel's first draw, for `equalize`.

    M is Nb for z (the metric "symbol"), and Nb Np dumps for y ("pulse", the default if there are
    several dumps). For odd Np the kernels are in the running product of [1, d].
    """
    link = Link.load(link)
    dumps = check_dumps(link, dumps)
    check_model_size(link, dumps)
    method = Method(metric=metric or usual_metric(dumps), dumps=dumps)
    response = load_channel(channel).draw(link, seed).response(link)
    return Volterra(link, response, dumps=dumps).kernels(method.metric).astype(float)
