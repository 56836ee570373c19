# SPDX-License-Identifier: GPL-3.0-or-later
"""One draw of an error-rate run, as the arrays that its detectors see."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ..detect.block import BlockEqualizer
from ..emulate.interference import AnyInterferer
from ..errors import InputError, whole_number
from ..model.arrays import Array
from ..model.channels import ChannelLike
from ..model.front_end import FrontEnd, Lags
from ..model.kernel_array import KernelArray
from ..model.link import Link
from ..model.volterra import Volterra
from .block_trial import counted_blocks
from .job import Job
from .request import job_of


@dataclass(frozen=True, eq=False)
class Draw:
    """The blocks that passed one channel draw, as `draw` gives them.

    A block has Nb symbols, and a detector gets M observations of it.

    Args:
        bits: Those that the run counts, 0 or 1, of shape (blocks, Nb). With a code they are the
            information bits, of shape (codewords, 1024).
        x: What was sent, of shape (blocks, Nb + 1): a 1, and then the symbols, +1 for a bit 1 and
            -1 for a 0. With an odd number of pulses a symbol, it is their running product.
        samples: All that reaches a block's windows, before the receive filter, of shape (blocks,
            samples). `np.convolve(row, link.filter_taps, "valid")` begins with the first period.
        y: The correlations, of shape (blocks, Nb + tail, lines * dumps).
        observations: What your own detector is given, of shape (blocks, M): z, or y whitened.
        kernels: Their model, of shape (M, Nb + 1, Nb + 1), with the mean of the noise. With this
            very array and the run's seed, `equalize` decides as the run does.
        whitener: The matrix (M, M) that turns a block's flattened y into its observations. With the
            symbol metric it is the identity, since z is not whitened.
        noise_variance: That of the noise in an observation, averaged over the observations and the
            data. It is 1 if they are whitened. Interferers and other blocks' echoes do not count.
        sample_variance: That of the white noise in a sample, or in each of I and Q.
    """

    bits: Array
    x: Array
    samples: Array
    y: Array
    observations: Array
    kernels: KernelArray
    whitener: Array
    noise_variance: float
    sample_variance: float


def draw(
    channel: ChannelLike,
    ebn0_db: float,
    number: int = 0,
    *,
    metric: str | None = None,
    dumps: int = 1,
    reach: int = 1,
    lags_samples: Lags = None,
    tail: int = 0,
    link: Link | str | Path = "reference",
    bits: int | None = None,
    draws: int | None = None,
    seed: int = 0,
    interferers: Sequence[AnyInterferer] | int = (),
    framed: bool = False,
    fec: str = "none",
) -> Draw:
    """The arrays of one draw of the run that `error_rates` makes with the same arguments.

    They are those of every detector on correlations. "rake" and "coherent" get other noise.

    Args:
        channel: A name such as "severe", or anything else that `multipath_channel` takes.
        ebn0_db: One of the run's levels, in dB.
        number: The draw's number in the run, from 0.
        metric: "symbol" observes z, and "pulse" y. By default it is "symbol" with the paper's front
            end, and otherwise "pulse".
        dumps: How often each integrator is emptied in a window.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        tail: For how many symbol periods after a block the windows go on.
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        bits: Those of the whole run. By default they are a million, or follow from `draws`.
        draws: How many channel draws share those bits.
        seed: Fixes bits, draws and noise.
        interferers: A number of random other users, or a list of `Interferer` and `Narrowband`.
        framed: It must be False: only block mode has such arrays.
        fec: The rate of the error-correcting code: "none", "1/2" or "3/4".
    """
    if framed:
        raise InputError(
            "a framed run has no such arrays, since its receiver finds its own windows and "
            "kernels in each frame: take a draw of block mode"
        )
    observed = FrontEnd(link, dumps, metric, reach, lags_samples, tail)
    job = job_of(
        channel=channel,
        ebn0_db=[ebn0_db],
        link=observed.link,
        interferers=interferers,
        seed=seed,
        bits=bits,
        draws=draws,
        fec=fec,
        detector=_onlooker,
        **observed.describe(),
    )
    number = whole_number(f"the number of one of {job.draws} draws", number, 0, job.draws - 1)
    with threadpool_limits(1, "blas"):  # as in a run, to round alike
        return _arrays(job, number)


def _onlooker(kernels: Array, observations: Array) -> None:
    """Stands in for a user's detector, so that the observations are prepared as for one."""


def _arrays(job: Job, number: int) -> Draw:
    (setup,), variance = job.setups, job.noise_variance(job.ebn0_db[0])
    model = Volterra(setup.front_end, job.response(number))
    equalizer = BlockEqualizer(model, variance, setup.method)
    problem, white = equalizer.problem, equalizer.whitener
    noise_variance = problem.mean_variance() or 0.0
    of_run = noise_variance, equalizer.reducible
    bits, x, y = zip(*counted_blocks(job, number, samples=False), strict=True)
    return Draw(
        bits=np.concatenate(bits),
        x=np.concatenate(x, dtype=float),
        samples=np.concatenate([part for *_, part in counted_blocks(job, number, samples=True)]),
        y=np.concatenate(y),
        observations=np.concatenate([equalizer.weigh(part) for part in y], dtype=float),
        kernels=KernelArray(problem.kernels, problem.chained, problem.tail, *of_run),
        whitener=np.eye(len(problem.kernels)) if white is None else white,
        noise_variance=noise_variance,
        sample_variance=variance,
    )
