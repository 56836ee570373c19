# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator: multipath, other users, noise and impairments on a stream of samples."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain

import numpy as np

from .. import _loops
from ..errors import whole_number
from ..model.arrays import Array, History, flat
from ..model.channels import Channel
from ..model.directions import Part, split
from ..model.link import Link
from ..model.response import Response, Taps
from ..model.synthesis import worst_peak
from ..model.users import User
from .impairments import Impairments, SampleClock
from .interference import AnyInterferer, Interferer, interfering_signals, of_users
from .movement import Movement
from .noise import PhaseNoise, add_noise, noise_key


@dataclass(frozen=True, eq=False)
class ChannelState:
    """What a receiver that knows the channel is told."""

    response: Response
    noise_variance: float
    users: tuple[User, ...] = ()  # the others, seen from the sample at which this begins to hold


class Emulator:
    """A channel for one stream. The first path has no delay, and the output ends with the input.

    The rounding of a fast convolution depends on where its input is cut. So the cuts follow from
    the stream alone, and a seed fixes the output however the input arrives. They are the silent
    symbol periods, the `burst_ends`, and the ends of segments of whole slots. A new draw or noise
    level starts with a segment, and is listed in `changes`.

    Under a movement, each direction has a signal and a filter of its own, and silence makes no cut.
    The output then lags by the movement's reach, and lasts until the first path has brought all.
    """

    _SEGMENT_SAMPLES = 1 << 17
    _SEGMENT_BITS = 2048  # at most, or an error counter's buffer of sent bits could run full
    _PIECE_SAMPLES = 1 << 16  # are taken in at a time, so that they are convolved from the cache

    def __init__(
        self,
        link: Link,
        channel: Channel,
        ebn0_db: float = math.inf,
        seed: int = 0,
        redraw_blocks: int = 0,
        interferers: Sequence[AnyInterferer] = (),
        impairments: Impairments | None = None,
        first_draw: int = 0,
    ) -> None:
        self._link, self._channel, self._interferers = link, channel, interferers
        self._seed = whole_number("the seed", seed)
        self._redraw = whole_number("redraw_blocks", redraw_blocks) * link.slot_samples
        self._faults = faults = impairments or Impairments()
        faults.check(link)
        self.noise_variance = link.noise_variance(ebn0_db)  # may be set while the stream runs
        self.redraw_wanted = False  # and so may this
        self.changes: deque[tuple[int, ChannelState]] = deque()  # with their first sample
        self.burst_ends: deque[int] = deque()  # add to them before pushing their last samples

        self._input = History(link.dtype)
        self._movement = Movement(link, faults) if faults.speed_m_per_s else None
        self._convolved = self._segment_end = 0
        self._precursor = channel.precursor(link)
        self._echoes = np.zeros(self._precursor, link.dtype)  # the output that is still growing
        self._others_ahead = np.zeros(self._precursor, link.dtype)  # their part of that output
        self._clock = None
        if faults.delay_samples or faults.clock_ppm:
            self._clock = SampleClock(link.dtype, faults.delay_samples, faults.clock_ppm)
        self._key = noise_key(self._seed, first_draw)
        self._phase_noise = None
        if faults.linewidth_hz:
            self._phase_noise = PhaseNoise(link, faults.linewidth_hz, self._key ^ 1)
        self._levels: deque[tuple[int, float]] = deque()  # noise variances, with their first sample
        self._sent = 0
        self._use_draw(first_draw)
        self.full_scale = faults.full_scale or self._peak()

    @property
    def delay_left(self) -> float:
        """The output that is still to come before the signal starts."""
        return self._faults.delay_samples - self._sent

    def arrival(self, position: int) -> float:
        """Where the first path brings a sample of the input."""
        moved = self._movement.arrival(position) if self._movement else position
        return self._faults.arrival(moved)

    def push(self, samples: Array, ended: bool = False, due: bool = False) -> Iterator[Array]:
        """Yields the output that these samples complete; if they are the last, all the rest.

        Output comes in long pieces, unless it is `due`: then all that is final comes.
        """
        arrivals: list[Array] = []
        for begin in range(0, len(samples), self._PIECE_SAMPLES):
            self._input.append(samples[begin : begin + self._PIECE_SAMPLES])
            arrivals += self._propagate(ended=False, due=False)
        for arrived in chain(arrivals, self._propagate(ended, due)):
            if self._clock:
                self._clock.push(arrived)
            else:
                yield self._receive(arrived)
        while self._clock and len(resampled := self._clock.pull(ended, due)):
            yield self._receive(resampled)

    def _use_draw(self, index: int) -> None:
        link = self._link
        self._draw, self._drawn_at, self._announced = index, self._convolved, False
        self._taps = self._channel.draw(link, self._seed, index)
        self._parts = [Part(1.0, self._taps.values)]
        if self._movement:
            self._parts = split(self._channel, link, self._seed, index, self._movement.wave_m_per_s)
        self._filters = [
            _loops.BurstFilter(flat(part.values), link.width, link.symbol_samples)
            for part in self._parts
        ]
        self.response = self._taps.response(link)
        self._others = interfering_signals(
            self._interferers, link, self._channel, self._seed, index
        )

    def _peak(self) -> float:
        """A level that the output seldom passes: the converter's range unless one is given."""
        link, faults = self._link, self._faults
        users, variance = 1.0, self.noise_variance
        for other in self._interferers:
            if isinstance(other, Interferer):
                users += 10 ** (other.power_db / 10)
            else:
                variance += other.power(link) / link.width
        signal = worst_peak(link, self.response.samples)
        if self._movement:  # paths may come to lie on each other
            peaks = (
                worst_peak(link, Taps(p.values, 0).response(link).samples) for p in self._parts
            )
            signal = max(signal, sum(sorted(peaks)[-2:]))
        level = math.sqrt(users) * signal + 4 * math.sqrt(variance)
        return float(
            (level + abs(faults.tone_amplitude)) * abs(faults.gain) + abs(faults.dc_offset)
        )

    def _announce(self, position: int) -> None:
        variance, gain = self.noise_variance, self._faults.gain
        if not self._announced or variance != self._levels[-1][1]:
            self._levels.append((position, variance))
            seen = (
                each.user.seen_from(position - self._drawn_at) for each in of_users(self._others)
            )
            users = tuple(replace(user, response=self._amplified(user.response)) for user in seen)
            state = ChannelState(self._amplified(self.response), variance * gain**2, users)
            self.changes.append((position, state))
            self._announced = True

    def _amplified(self, response: Response) -> Response:
        return Response(response.samples * self._faults.gain, response.origin)

    def _propagate(self, ended: bool, due: bool) -> Iterator[Array]:
        """Multipath and other users, as far as the last cut."""
        known = self._known_until(self._input.end, ended)
        while (begin := self._convolved) < known:
            end = self._next_fixed_cut(begin)
            whole = ended or end <= known
            if not (whole or (due and not self._movement)):
                return
            output = self._convolve(begin, min(end, known), whole)
            if not len(output):
                return
            self._convolved += len(output)
            self._input.forget_before(self._convolved - self._reach(self._convolved))
            yield self._add_others(output)[max(0, self._precursor - begin) :]
        if ended:
            rest = self._echoes[: self._precursor] + self._others_ahead
            yield rest[max(0, self._precursor - known) :]

    def _reach(self, position: int) -> int:
        return self._movement.reach(position) if self._movement else 0

    def _known_until(self, input_end: int, ended: bool = False) -> int:
        """How far the input up to there settles what goes into the filters."""
        if ended and self._movement:
            return max(input_end, math.ceil(self._movement.arrival(input_end)))
        return input_end - self._reach(input_end)

    def _next_fixed_cut(self, begin: int) -> int:
        """The end of the segment or burst that holds this sample."""
        if begin == self._segment_end:
            self._open_segment(begin)
        while self.burst_ends:
            if (burst_end := self._known_until(self.burst_ends[0])) > begin:
                return min(self._segment_end, burst_end)
            self.burst_ends.popleft()
        return self._segment_end

    def _open_segment(self, begin: int) -> None:
        if self.redraw_wanted or 0 < self._redraw <= begin - self._drawn_at:
            self.redraw_wanted = False
            self._use_draw(self._draw + 1)
        slot = self._link.slot_samples
        slots = min(self._SEGMENT_SAMPLES // slot, self._SEGMENT_BITS // self._link.block_symbols)
        self._segment_end = begin + max(1, slots) * slot
        if self._redraw:
            self._segment_end = min(self._segment_end, self._drawn_at + self._redraw)
        self._announce(begin)

    def _convolve(self, begin: int, end: int, whole: bool) -> Array:
        """The output from `_precursor` samples before `begin` to as many before the last cut."""
        lead, taps = self._precursor, self._taps
        length = max(lead + end - begin + len(taps.values), len(self._echoes))
        total = np.zeros(length, self._link.dtype)
        total[: len(self._echoes)] = self._echoes
        sums = flat(total[lead - taps.first_path :])
        for part, part_filter in zip(self._parts, self._filters, strict=True):
            if self._movement:
                samples = self._movement.sent(self._input, part.cosine, self._drawn_at, begin, end)
            else:
                samples = self._input.view(begin, end)
            count = part_filter.add_convolution(flat(samples), whole, sums)
        self._echoes = total[count:][: max(lead + len(taps.values), len(self._echoes) - count)]
        return total[:count]

    def _add_others(self, output: Array) -> Array:
        """They come last, so that each sample is summed in one order wherever the cuts lie."""
        if self._others:
            fresh = reduce(np.add, (other.read(len(output)) for other in self._others))
            others = np.concatenate([self._others_ahead, fresh])
            output += others[: len(output)]
            self._others_ahead = others[len(output) :]
        return output

    def _receive(self, samples: Array) -> Array:
        """Carrier, noise and converter."""
        begin = self._sent
        self._sent += len(samples)
        samples = self._faults.shift_carrier(self._link, samples, begin)
        if self._phase_noise:
            samples = self._phase_noise.turn(samples)
        self._add_noise(samples, begin)
        self._faults.digitise(self._link, samples, begin, self.full_scale)
        return samples

    def _add_noise(self, samples: Array, begin: int) -> None:
        """Each sample gets the level that was set for its position."""
        levels, at, end = self._levels, begin, begin + len(samples)
        while at < end:
            while len(levels) > 1 and levels[1][0] <= at:
                levels.popleft()
            until = min(levels[1][0], end) if len(levels) > 1 else end
            add_noise(samples[at - begin : until - begin], levels[0][1], self._key, at)
            at = until
