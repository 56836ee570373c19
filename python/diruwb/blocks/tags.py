# SPDX-License-Identifier: GPL-3.0-or-later
"""The tags that pass between our blocks, as plain values that PMT can hold."""

from typing import Any

import numpy as np

from ..emulate.emulator import ChannelState
from ..learn.kernels import Learned
from ..learn.unit import Unit
from ..model.header import Header
from ..model.link import Link
from ..model.response import Response
from ..model.stream_kernels import StreamKernels
from ..model.users import User
from ..receive.correlations.preamble import RowPreamble
from ..receive.samples.estimation import Alignment, Estimate
from ..receive.samples.receiver import Preamble

BLOCK_START = "block_start"
CHANNEL = "diruwb_channel"
CANDIDATE = "diruwb_candidate"
PREAMBLE = "diruwb_lock"
ROW_PREAMBLE = "diruwb_lesson"
LATE = "diruwb_late"  # beside those three, if the item that they belong on was out already

# GNU Radio's own, which radio blocks set and read
PACKET_LEN = "packet_len"
TX_SOB, TX_EOB, TX_TIME = "tx_sob", "tx_eob", "tx_time"
RX_TIME, RX_RATE = "rx_time", "rx_rate"

_MEASURED = ("pulse_energy", "unexplained", "has_moved")  # a tag of version 0.2 has only the first


def pack_channel(state: ChannelState | Estimate) -> dict[str, Any]:
    value = _pack_response(state.response) | {"noise_variance": float(state.noise_variance)}
    if isinstance(state, ChannelState) and state.users:
        value["users"] = [
            _pack_response(user.response) | {"link": user.link.to_dict(), "start": int(user.start)}
            for user in state.users
        ]
    return value


def unpack_channel(value: dict[str, Any], sample: int = 0) -> ChannelState:
    """Its users are seen from the start of the stream, if the tag stood on that sample."""
    users = (
        User(Link.from_dict(user["link"]), _unpack_response(user), user["start"]).seen_from(-sample)
        for user in value.get("users", ())
    )
    return ChannelState(_unpack_response(value), value["noise_variance"], tuple(users))


def _pack_response(response: Response) -> dict[str, Any]:
    return {"response": response.samples, "origin": int(response.origin)}


def _unpack_response(value: dict[str, Any]) -> Response:
    return Response(np.asarray(value["response"]), value["origin"])


def pack_preamble(preamble: Preamble) -> dict[str, Any]:
    assert preamble.estimate
    alignment = {k: v for k, v in vars(preamble.estimate.alignment).items() if v is not None}
    return pack_channel(preamble.estimate) | {
        "position": preamble.position,
        "alignment": alignment,
        "pulse_energy": float(preamble.estimate.pulse_energy),
        "unexplained": float(preamble.estimate.unexplained),
        "has_moved": bool(preamble.estimate.has_moved),
        "header": vars(preamble.header) if preamble.header else False,
    }


def unpack_preamble(value: dict[str, Any]) -> Preamble:
    state, alignment = unpack_channel(value), Alignment(**value["alignment"])
    measured = {key: value[key] for key in _MEASURED if key in value}
    estimate = Estimate(alignment, state.response, state.noise_variance, **measured)
    header = Header(**value["header"]) if value["header"] else None
    return Preamble(value["position"], estimate, header)


def pack_row_preamble(preamble: RowPreamble) -> dict[str, Any]:
    """PMT's vectors have one axis."""
    model = preamble.model
    return {
        "position": preamble.position,
        "offset": preamble.unit.offset,
        "scale": preamble.unit.scale,
        "kernels": model.kernels.values.ravel(),
        "span": model.kernels.span,
        "first_lag": int(model.kernels.first_lag),
        "whitening": model.whitening.ravel(),
        "explained": model.explained,
        "header": vars(preamble.header) if preamble.header else False,
    }


def unpack_row_preamble(value: dict[str, Any]) -> RowPreamble:
    columns, size = len(value["scale"]), value["span"] + 1
    kernels = StreamKernels(value["kernels"].reshape(columns, size, size), value["first_lag"])
    model = Learned(kernels, value["whitening"].reshape(-1, columns, columns), value["explained"])
    header = Header(**value["header"]) if value["header"] else None
    return RowPreamble(value["position"], Unit(value["offset"], value["scale"]), model, header)
