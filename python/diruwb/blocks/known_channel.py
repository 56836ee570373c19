# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Equalizer block builds for one state of the channel, and decides with."""

from collections.abc import Sequence

from ..detect.block_llrs import SoftEqualizer
from ..detect.joint import Decided, JointReceiver
from ..detect.level import Fitter
from ..detect.method import Method
from ..emulate.emulator import ChannelState
from ..errors import InputError
from ..files.channel_file import load_channel
from ..model.arrays import Array
from ..model.front_end import FrontEnd
from ..model.link import Link
from ..model.users import User
from ..model.volterra import Volterra, check_guard


class KnownChannel:
    """It keeps what it built last. Only the slicer can do without a `state`.

    Blocks come with their `starts`: the samples at which their first windows open.
    """

    def __init__(self, link: Link, state: ChannelState | None, joint: str) -> None:
        self.state, self._joint = state, joint
        self._assumed = state or ChannelState(load_channel("flat").draw(link).response(link), 0)
        check_guard(link, self._assumed.response)
        self._fitter: Fitter | None = None
        self._alone: tuple[FrontEnd, Method, SoftEqualizer] | None = None
        self._together: tuple[FrontEnd, JointReceiver] | None = None

    def fitters(
        self, front_end: FrontEnd, method: Method, observed: Array, starts: Array
    ) -> list[tuple[Fitter, Array]]:
        """For the block's input, each with the blocks that its model holds for."""
        response, variance = self._assumed.response, self._assumed.noise_variance
        if not self._is_joint(method):
            self._fitter = self._fitter or Fitter(Volterra(front_end, response), variance)
            return [(self._fitter, observed)]
        observed, starts = observed[::4], starts[::4]  # they take longer
        models = self._joint_receiver(front_end).models(starts)
        return [(Fitter(model, variance), observed[blocks]) for model, blocks in models]

    def decide(
        self, front_end: FrontEnd, method: Method, observed: Array, starts: Array, with_llrs: bool
    ) -> Decided:
        if self._is_joint(method):
            receiver, variance = self._joint_receiver(front_end), self._assumed.noise_variance
            return receiver.decide(observed, starts, variance, method, with_llrs)
        equalizer = self._equalizer(front_end, method)
        before = equalizer.fallbacks
        soft = equalizer.decide(observed)
        llrs = equalizer.llrs(observed, soft) if with_llrs else None
        return Decided([soft], llrs, equalizer.fallbacks - before)

    def _is_joint(self, method: Method) -> bool:
        return self._joint != "none" and bool(self._assumed.users) and not method.from_z

    def _equalizer(self, front_end: FrontEnd, method: Method) -> SoftEqualizer:
        if self._alone is None or self._alone[:2] != (front_end, method):
            model = Volterra(front_end, self._assumed.response)
            equalizer = SoftEqualizer(model, self._assumed.noise_variance, method)
            self._alone = front_end, method, equalizer
        return self._alone[-1]

    def _joint_receiver(self, front_end: FrontEnd) -> JointReceiver:
        if self._together is None or self._together[0] != front_end:
            response, users = self._assumed.response, self._assumed.users
            if self._joint == "all":
                _check_lags(front_end, users)
            self._together = front_end, JointReceiver(front_end, response, users, self._joint)
        return self._together[-1]


def _check_lags(front_end: FrontEnd, users: Sequence[User]) -> None:
    """Refuses lines that are not those of all users."""
    needed = {lag for user in users for lag in user.link.delays_samples}
    if missing := sorted(needed - {line.lag for line in front_end.lines}):
        raise InputError(
            f'joint="all" needs a line for each delay of every user, and has none for {missing}: '
            'give the autocorrelator and the equalizer lags_samples with those, or use "own"'
        )
