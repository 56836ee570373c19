# SPDX-License-Identifier: GPL-3.0-or-later
"""How a framed run sends and receives its frames."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from ..detect.method import Method
from ..emulate.analog import BRANCH_FAULTS, AnalogFrontEnd, FrontEndFaults, PerBranch
from ..emulate.impairments import Impairments
from ..errors import InputError, one_of, printable, whole_number
from ..model.front_end import FrontEnd
from ..model.header import FRAME_VERSION, MAX_PAYLOAD_BYTES
from ..receive.correlations.receiver import check_learnable
from ..receive.frame import LEARN_FROM, removes_interference
from ..receive.samples.spans import Spans


@dataclass(frozen=True)
class Framing:
    """`known_channel` gives the receiver the true channel.

    The converter takes what the receiver learns from: the samples, or else y.
    """

    frame_bytes: int = 128
    clock_ppm: float = 20.0
    adc_bits: int = 8
    carrier_offset_hz: float | None = None
    known_channel: bool = False
    learn_from: str = "samples"
    delay_error_ns: PerBranch = 0.0
    branch_gain: PerBranch = 1.0
    branch_offset: PerBranch = 0.0
    linewidth_hz: float = 0.0
    remove_interference: bool | None = None
    frame_version: int = FRAME_VERSION
    speed_m_per_s: float = 0.0
    wave_speed_m_per_s: float | None = None

    def __post_init__(self) -> None:
        learn_from = one_of("learn_from", self.learn_from, LEARN_FROM)
        vars(self).update(
            frame_bytes=whole_number(
                "the bytes in a frame", self.frame_bytes, 1, MAX_PAYLOAD_BYTES
            ),
            frame_version=whole_number("the frame version", self.frame_version, 1, FRAME_VERSION),
            learn_from=learn_from,
            remove_interference=removes_interference(self.remove_interference, learn_from),
        )
        if self.known_channel not in (None, True, False):
            raise InputError(
                f"known_channel must be True or False, not {printable(self.known_channel)}"
            )
        if self.from_correlations and self.known_channel:
            raise InputError("known_channel needs the receiver that learns from samples")
        if self.speed_m_per_s and self.known_channel:
            raise InputError("known_channel needs a channel that stands still, and so no speed")
        if not self.from_correlations and (faults := self._branch_faults()):
            raise InputError(
                f"{', '.join(faults)} can be set only for the receiver that learns from "
                "correlations"
            )

    @property
    def from_correlations(self) -> bool:
        return self.learn_from == "correlations"

    @cached_property
    def front_end_faults(self) -> FrontEndFaults:
        return FrontEndFaults(
            self.delay_error_ns, self.branch_gain, self.branch_offset, self.adc_bits
        )

    def _branch_faults(self) -> dict[str, list[float]]:
        """Those that are set."""
        faults, none = asdict(self.front_end_faults), asdict(FrontEndFaults())
        return {key: list(faults[key]) for key in BRANCH_FAULTS if faults[key] != none[key]}

    def impairments(self, delay_samples: float = 0.0) -> Impairments:
        bits = 0 if self.from_correlations else self.adc_bits
        return Impairments(
            delay_samples,
            self.clock_ppm,
            self.carrier_offset_hz,
            adc_bits=bits,
            linewidth_hz=self.linewidth_hz,
            speed_m_per_s=self.speed_m_per_s,
            wave_speed_m_per_s=self.wave_speed_m_per_s,
        )

    def check(self, front_end: FrontEnd, method: Method) -> None:
        """Refuses what the receiver would refuse."""
        method.check_frames(front_end)
        if self.from_correlations:
            method.check_sees_y()
            AnalogFrontEnd(front_end, self.front_end_faults)
            check_learnable(front_end)
        else:
            Spans.of(front_end.link)

    def describe(self) -> dict[str, Any]:
        """As the result file holds it. Later settings go without saying while they are usual."""
        usual = {
            "learn_from": not self.from_correlations,
            "linewidth_hz": not self.linewidth_hz,
            "speed_m_per_s": not self.speed_m_per_s,
            "wave_speed_m_per_s": not (self.speed_m_per_s and self.wave_speed_m_per_s),
            "remove_interference": self.remove_interference != self.from_correlations,
        }
        left_out = (*BRANCH_FAULTS, *(key for key in usual if usual[key]))
        settings = {key: value for key, value in asdict(self).items() if key not in left_out}
        return settings | self._branch_faults()
