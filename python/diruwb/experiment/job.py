# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that decides the counts of an error-rate run."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..detect.own import OwnDetector
from ..detect.window import WINDOW_SYMBOLS
from ..emulate.emulator import Emulator
from ..emulate.interference import AnyInterferer, Interferer, users_among
from ..errors import InputError, whole_number
from ..model.channels import Channel, outlasts_guard
from ..model.fec import CODES, Code
from ..model.header import check_format
from ..model.link import Link
from ..model.response import Response
from . import fingerprints
from .framing import Framing
from .messages import Messages
from .points import blocks_in
from .setups import Setup

# An error count ends a point only after this many draws: the first few say little of the rest.
LEAST_DRAWS = 200


@dataclass(frozen=True)
class Job:
    """`blocks` blocks, codewords or frames at each Eb/N0, spread over `draws` channel draws."""

    link: Link
    channel: Channel
    ebn0_db: tuple[float, ...]
    setups: tuple[Setup, ...]
    blocks: int
    draws: int
    errors: int | None
    seed: int
    interferers: tuple[AnyInterferer, ...]
    framing: Framing | None
    code: Code = CODES["none"]  # with one, Eb/N0 is per information bit
    resumable: bool = False  # whether it has a file, for which a user's detector is probed
    draws_given: bool = False  # whether the user chose their number
    target_ber: float | None = None  # at which a curve ends
    predicts: bool = False

    def __post_init__(self) -> None:
        if not self.ebn0_db or not self.setups:
            raise InputError("a run needs at least one Eb/N0 and one detector")
        if self.framing:
            check_format(self.framing.frame_version, self.code.name)
        for setup in self.setups:
            front_end, method = setup.front_end, setup.method
            if self.framing:
                self.framing.check(front_end, method)
            else:
                method.check_blocks(front_end)
            if setup.joint != "none":
                method.check_joint(
                    front_end, [u.link or self.link for u in self.users], setup.joint
                )
        # Refuses what the channel block would refuse.
        faults = self.framing.impairments() if self.framing else None
        Emulator(self.link, self.channel, math.inf, self.seed, 0, self.interferers, faults)

    @property
    def users(self) -> list[Interferer]:
        """The interferers that are other users."""
        return users_among(self.interferers)

    @property
    def cycle(self) -> int | None:
        return cycle_of_draws(self.channel, self.interferers, self.framing)

    @property
    def random_draws(self) -> bool:
        """Whether errors cluster by draw. If the channels are fixed, blocks are independent."""
        return self.cycle is None

    @property
    def messages(self) -> Messages:
        """What it sends in block mode."""
        return Messages(self.code, self.link.block_symbols)

    def response(self, draw: int) -> Response:
        return self.channel.draw(self.link, self.seed, draw).response(self.link)

    def blocks_in(self, draw: int) -> int:
        return int(blocks_in(draw, self.blocks, self.draws))

    def noise_variance(self, ebn0_db: float) -> float:
        """That of a sample, at one of its levels."""
        return self.link.noise_variance(self.code.per_symbol_db(ebn0_db))

    def finished(self, draws: int, least_errors: int) -> bool:
        """Whether a point is done after so many draws, given its best detector's errors."""
        if draws >= self.draws or not self.blocks:
            return True
        enough = self.errors is not None and least_errors >= self.errors
        fair = draws % (self.channel.cycle or 1) == 0  # every file has had its turn
        return enough and fair and (draws >= LEAST_DRAWS or not self.random_draws)

    def likely_draws(self, draws: int, least_errors: int) -> int:
        """After how many draws such a point would be done at its rate so far; at least one more."""
        if not (self.errors and least_errors):
            return self.draws
        needed = max(draws + 1, draws * self.errors // least_errors)
        turn = self.channel.cycle or 1
        return min(self.draws, -(-max(needed, LEAST_DRAWS * self.random_draws) // turn) * turn)

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """As the result file holds them."""
        optional = {
            "fec": self.code.pattern and self.code.name,
            "draws_sha256": self._digest_of_own_channels(),
            "cycle": self.cycle != 1 and self.cycle,
            "target_ber": self.target_ber,
            "beyond_guard": not self.framing and outlasts_guard(self.link, self.channel),
        }
        always = {
            "link": self.link.to_dict(),
            "channel": self.channel.describe(),
            "ebn0_db": list(self.ebn0_db),
            "methods": [s.describe() | self._digests_of(s) for s in self.setups],
            "blocks": self.blocks,
            "draws": self.draws,
            "errors": self.errors,
            "seed": self.seed,
            "interferers": [other.describe() for other in self.interferers],
            "framing": self.framing.describe() if self.framing else None,
        }
        stated = {key: value for key, value in optional.items() if value}
        return {key: _plain(value) for key, value in (always | stated).items()}

    def _digests_of(self, setup: Setup) -> dict[str, str]:
        if not isinstance(setup.method.detector, OwnDetector):
            return {}
        if not self.resumable:
            return fingerprints.of_source(setup.method.detector)
        link = self.link.replace(block_symbols=WINDOW_SYMBOLS) if self.framing else self.link
        return fingerprints.of_detector(setup, link, bool(self.framing or self.code.pattern))

    def _digest_of_own_channels(self) -> str | None:
        used = [(self.channel, self.link), *((u.channel, u.link or self.link) for u in self.users)]
        channels = [(channel, link) for channel, link in used if isinstance(channel, Channel)]
        return fingerprints.of_channels(channels, self.seed, self.draws)


def _plain(value: Any) -> Any:
    """With Python's numbers in place of NumPy's, which JSON does not take."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value


def cycle_of_draws(
    channel: Channel, interferers: tuple[AnyInterferer, ...], framing: Framing | None
) -> int | None:
    """After how many draws they repeat. Other users and a movement's directions never do."""
    return None if interferers or (framing and framing.speed_m_per_s) else channel.cycle


def plan(
    bits: int | None, draws: int | None, block_bits: int, cycle: int | None
) -> tuple[int, int]:
    """The blocks and draws of a run, of which the user may have given the bits or the draws."""
    bits_per_draw = max(block_bits, 250 if cycle is None else 5_000)
    if draws is not None:
        draws = whole_number("the number of draws", draws, 1)
    if bits is None:
        bits = draws * bits_per_draw if draws else 1_000_000
    bits = whole_number("the number of bits", bits, 1)
    blocks = -(-bits // block_bits)
    if draws is None:
        # Long runs get more bits a draw, but never so many that a draw keeps a stop waiting.
        draws = max(min(-(-bits // bits_per_draw), 4_000), bits // 50_000)
    turn = cycle or 1
    draws = -(-min(draws, blocks) // turn) * turn
    return max(blocks, draws), draws
