# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel draw in block mode, for the setups that decide all users together."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..detect.joint import JointReceiver
from ..emulate.interference import InterferingSignal, of_users
from ..model.arrays import Array
from ..model.filtering import margin
from ..model.users import BaseStation
from .block_inputs import FromCorrelations
from .block_signals import SeededDraw, batches, others_of
from .job import Job
from .setups import Setup
from .tally import Tally


def run_joint(
    job: Job, draw: SeededDraw, ebn0_db: Sequence[float], setups: Sequence[Setup]
) -> dict[Setup, list[Tally]]:
    """The counts at each Eb/N0, of setups that differ only in their method and their user.

    They see the bits, the other users and the noise that any other setup does.
    """
    link, messages = job.link, job.messages
    signals, front_end, joint = others_of(job, draw), setups[0].front_end, setups[0].joint
    senders = of_users(signals)
    users = [sender.user for sender in senders]
    methods = list(dict.fromkeys(setup.method for setup in setups))
    for method in methods:
        method.check_joint(front_end, [user.link for user in users], joint)
    if joint == "all":
        front_end = BaseStation(front_end, [user.seen_from(margin(link)) for user in users])
    listener = FromCorrelations(link, draw.response, [replace(setups[0], front_end=front_end)])
    receiver = JointReceiver(front_end, draw.response, users, joint)

    variances = [job.noise_variance(level) for level in ebn0_db]
    tallies = {setup: [Tally() for _ in variances] for setup in setups}
    for bits, batch in batches(job, draw, messages, job.blocks_in(draw.number), listener, signals):
        starts = batch.position + margin(link) + listener.block_samples * np.arange(len(batch.x))
        observed = [inputs[front_end] for inputs in listener.inputs(batch, variances)]
        for method, (level, y) in product(methods, enumerate(observed)):
            with_llrs = bool(job.code.pattern) and (method.weighs_neighbours or method.own_llrs)
            decided = receiver.decide(y, starts, variances[level], method, with_llrs)
            for setup in (setup for setup in setups if setup.method == method):
                soft = decided.soft[setup.user - 1]
                if setup.user == 1:
                    wrong = messages.read_decided(soft, decided.llrs) != bits
                else:
                    wrong = _wrong_symbols(senders[setup.user - 2], starts, soft)
                errors, size = wrong.sum(axis=1), wrong.shape[1]
                tallies[setup][level] += Tally.of_blocks(errors, size, fallbacks=decided.fallbacks)
    return tallies


def _wrong_symbols(sender: InterferingSignal, starts: Array, soft: Array) -> Array:
    """Which of another user's symbols are wrong in each block. It sends them without a code."""
    numbers = sender.user.next_symbols(starts)[:, None] + np.arange(soft.shape[1])
    return np.asarray((soft < 0) != (sender.symbols(numbers) < 0))
