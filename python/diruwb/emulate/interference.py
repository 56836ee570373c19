# SPDX-License-Identifier: GPL-3.0-or-later
"""Other transmitters on the same air."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, number
from ..model.arrays import Array, History
from ..model.channels import Channel, ChannelLike, random_stream
from ..model.encoding import polarities, to_symbols
from ..model.filtering import interpolate
from ..model.link import Link
from ..model.response import Response
from ..model.synthesis import PulseTrain
from ..model.users import User
from .narrowband import Narrowband, NarrowbandSignal


@dataclass(frozen=True)
class Interferer:
    """Another user of this kind of link, who sends random symbols without a pause.

    Give it to a channel among its `interferers`. Whatever is None is drawn anew with each draw of
    the wanted signal's channel.

    Args:
        link: Its `Link`, or a preset's name or a link file, with the sample rate and type of the
            wanted link. By default it is the wanted link with a random code, and with random delays
            that have the same sum.
        channel: Its channel, as `multipath_channel` takes one. By default it is another draw of the
            wanted signal's channel.
        delay_ns: By how much its symbols come later than the wanted ones, in ns. Only the part
            within a symbol period matters.
        power_db: The energy of its received pulses against that of the wanted ones, in dB.
    """

    link: Link | None = None
    channel: ChannelLike | None = None
    delay_ns: float | None = None
    power_db: float = 0.0

    def __post_init__(self) -> None:
        number("an interferer's power_db", self.power_db, -200, 200)
        if self.delay_ns is not None:
            number("an interferer's delay_ns", self.delay_ns, 0)

    def describe(self) -> dict[str, Any]:
        """Every setting, for result files."""
        return {
            "link": self.link and self.link.to_dict(),
            "channel": self.channel.describe() if isinstance(self.channel, Channel) else None,
            "delay_ns": self.delay_ns,
            "power_db": self.power_db,
        }


AnyInterferer = Interferer | Narrowband


def users_among(interferers: Iterable[AnyInterferer]) -> list[Interferer]:
    return [other for other in interferers if isinstance(other, Interferer)]


def random_codes(link: Link, random: np.random.Generator) -> Link:
    """Another user of the same system: other delays and another code, at the same symbol rate."""
    low, high = min(link.delays_samples), max(link.delays_samples)
    most = min((high - low) // 4 + 1, (low - 1) // 2)
    moves = random.integers(-most, most + 1, link.pulses)  # of each pulse within its symbol
    delays = random.permutation(link.delays_samples) + np.roll(moves, -1) - moves
    return link.replace(delays_samples=delays, code=random.choice([-1, 1], link.pulses))


class InterferingSignal:
    """The samples that one interferer adds while one channel draw lasts.

    `user` is what a receiver must know to decide it, counted from the first sample that is read.
    """

    _SYMBOLS = 256  # made at a time, so the signal does not depend on how it is read
    _REMEMBERED = 1 << 16  # of the symbols before the latest read

    def __init__(
        self, user: Interferer, wanted: Link, channel: Channel, seed: int, *key: int
    ) -> None:
        draw, number, *branch = key
        random = random_stream(seed, 1, draw, number)
        self._link = link = user.link or random_codes(wanted, random)
        if (link.sample_rate, link.dtype) != (wanted.sample_rate, wanted.dtype):
            raise InputError(
                "an interferer's link must have the wanted link's sample rate and type"
            )
        own = user.channel if isinstance(user.channel, Channel) else channel
        turn = draw + number + 1  # of a set of files, it takes another than the wanted link
        g = own.taps(link, turn, random).response(link)
        delay = random.uniform(0, link.symbol_samples)
        if user.delay_ns is not None:
            delay = user.delay_ns * link.sample_rate / 1e9
        # A steady stream is the same a symbol later, so only the delay within a symbol counts.
        delay = (delay - g.origin) % link.symbol_samples
        shape = interpolate(g.samples, -delay, 1.0, len(g.samples) + int(delay) + 1)
        heard = Response(shape * 10 ** (user.power_db / 20), round(g.origin + delay))
        self._train = PulseTrain(link, heard.samples)
        late_symbols, start = divmod(heard.origin, link.symbol_samples)
        self.user = User(link, heard, start)
        self._sent = History(np.int8)
        self._symbol_zero = self._train.span - late_symbols  # where that is in `_sent`
        self._random = random_stream(seed, 1, *key) if branch else random
        self._polarity = 1
        self._pending = np.zeros(0, link.dtype)
        self.read(self._train.span * link.symbol_samples)  # its echoes are there from the start

    def read(self, count: int) -> Array:
        """The next samples."""
        self._sent.forget_before(self._sent.end - self._REMEMBERED)
        parts = [self._pending]
        for _ in range(-(-self._link.symbols_in(count - len(self._pending)) // self._SYMBOLS)):
            d = to_symbols(self._random.integers(0, 2, self._SYMBOLS))
            a = self._polarity * polarities(self._link, d)
            self._polarity = a[-1, 0]
            self._sent.append(d)
            parts.append(self._train.push(a[:-1]))
        samples, self._pending = np.split(np.concatenate(parts), [count])
        return samples

    def symbols(self, numbers: Array) -> Array:
        """Those d of the `user`, which must lie in or just before the latest read."""
        places = numbers + self._symbol_zero - self._sent.begin
        assert places.min() >= 0
        return np.asarray(self._sent.held[places])


Signal = InterferingSignal | NarrowbandSignal


def of_users(signals: Sequence[Signal]) -> list[InterferingSignal]:
    return [signal for signal in signals if isinstance(signal, InterferingSignal)]


def interfering_signals(
    interferers: Sequence[AnyInterferer], link: Link, channel: Channel, seed: int, *key: int
) -> list[Signal]:
    """Their signals during the draw `key[0]`. With more of a key, they send other data in it."""
    draw, *branch = key
    return [
        NarrowbandSignal(other, link, seed, draw, number, *branch)
        if isinstance(other, Narrowband)
        else InterferingSignal(other, link, channel, seed, draw, number, *branch)
        for number, other in enumerate(interferers)
    ]
