# SPDX-License-Identifier: GPL-3.0-or-later
"""The arguments of `error_rates`, checked and with their defaults, as a job."""

from collections.abc import Iterable
from typing import Any

from ..detect.joint import JOINT
from ..detect.options import DEFAULT_MEMORY, usual_rounding
from ..emulate.interference import users_among
from ..errors import InputError, number, one_of, whole_number
from ..files.channel_file import load_channel, load_interferers
from ..model.encoding import is_chained
from ..model.fec import Code
from ..model.link import Link
from ..receive.frame import FRAME_METHOD
from ..text import log
from .framing import Framing
from .job import Job, cycle_of_draws, plan
from .messages import Messages
from .setups import Setup, combinations, front_ends, listed, with_joint

_PREDICTED_DRAWS = 1000  # of a run that counts nothing
_CHOICES = ("detector", "metric", "rounding", "solver", "memory", "joint")
_FRONT_END = ("dumps", "reach", "lags_samples", "tail")


def job_of(
    *,
    channel: Any,
    ebn0_db: Iterable[float],
    link: Any,
    interferers: Any,
    seed: int,
    bits: int | None,
    fec: str = "none",
    draws: int | None = None,
    errors: int | None = None,
    target_ber: float | None = None,
    predict: bool = False,
    framed: bool = False,
    resumable: bool = False,
    **others: Any,
) -> Job:
    """The others are the choices of detection, and the settings of frames."""
    choices = {key: others.pop(key) for key in (*_CHOICES, *_FRONT_END) if key in others}
    if others and not framed:
        raise InputError(f"{', '.join(others)} can be set only for a framed run")
    loaded, link, seed = load_channel(channel), Link.load(link), whole_number("the seed", seed)
    users, code = load_interferers(interferers), Code.named(fec)
    setups = _setups(link, seed, framed, len(users_among(users)), **choices)
    frames = Framing(**others) if framed else None
    block_bits = 8 * frames.frame_bytes if frames else Messages(code, link.block_symbols).bits
    if target_ber is not None:
        target_ber = number("the target error rate", target_ber, 1e-30, 1)
    if predict and bits == 0:
        size = 0, _PREDICTED_DRAWS if draws is None else whole_number("the draws", draws, 1)
    else:
        size = plan(bits, draws, block_bits, cycle_of_draws(loaded, users, frames))
    job = Job(
        link,
        loaded,
        tuple(dict.fromkeys(number("Eb/N0 in dB", level, -100, 300) for level in ebn0_db)),
        setups,
        *size,
        None if errors is None else whole_number("the number of errors", errors, 1),
        seed,
        users,
        frames,
        code,
        resumable,
        draws_given=draws is not None,
        target_ber=target_ber,
        predicts=bool(predict),
    )
    if predict:
        _check_predictable(job)
    return job


def _check_predictable(job: Job) -> None:
    if job.framing or job.code.pattern or job.interferers:
        raise InputError(
            "the prediction knows only noise, and uncoded blocks: leave out frames, codes and "
            "interferers, or count their errors"
        )
    if all(setup.method.from_samples for setup in job.setups):
        raise InputError("the prediction is for detectors on correlations, such as sdp")


def _setups(
    link: Link,
    seed: int,
    framed: bool,
    other_users: int,
    *,
    detector: Any,
    metric: Any,
    rounding: Any = None,
    joint: Iterable[str] = ("none",),
    dumps: Any = 1,
    reach: Any = 1,
    lags_samples: Any = None,
    tail: Any = 0,
    solver: Any = "native",
    memory: Any = DEFAULT_MEMORY,
) -> tuple[Setup, ...]:
    modes = [one_of("joint", mode, JOINT) for mode in joint]
    if any(mode != "none" for mode in modes):
        if framed:
            raise InputError(
                "joint decisions must be told all users' channels and timing, and so need block "
                "mode: leave out the frames"
            )
        metric, rounding = metric or "pulse", rounding or "refined"
    rounding = rounding or (FRAME_METHOD.rounding if framed else usual_rounding(is_chained(link)))
    if framed:
        metric, tail = metric or "pulse", _without_tail(tail)
    observed = front_ends(link, metric, dumps, reach, lags_samples, tail)
    setups = combinations(detector, observed, seed, solver=solver, rounding=rounding, memory=memory)
    return with_joint(setups, modes, 1 + other_users)


def _without_tail(tail: int | Iterable[int]) -> int:
    if any(whole_number("the tail", each) for each in listed(tail)):
        log.warning("the tail is left out: in frames, the windows never stop")
    return 0
