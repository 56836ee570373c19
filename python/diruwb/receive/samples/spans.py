# SPDX-License-Identifier: GPL-3.0-or-later
"""How far the receiver looks for echoes and for the carrier, and the links it cannot serve."""

import logging
from dataclasses import dataclass

from ...errors import InputError
from ...model.frame import MAX_FRAME_PULSES
from ...model.link import Link

MAX_WINDOW_SYMBOLS = 72
MAX_ECHO_SYMBOLS = 120  # the 392 pilots cannot tell many more apart
_LEAST_FITTED = 3  # symbol periods on either side of the strongest, however short the guard is
_MOST_BEFORE = 16  # of them; up to this, a third as many are fitted before it as after it
# The carrier is looked for within so many symbol rates, and within this share of the sample rate.
_CARRIER_SYMBOL_RATES, _CARRIER_SHARE = 5, 0.25

log = logging.getLogger("diruwb")


@dataclass(frozen=True)
class Spans:
    """How far a response is fitted, in symbol periods on either side of its strongest one."""

    before: int
    after: int  # these two are always fitted
    reach: int  # on either side, strong paths are looked for this far

    @classmethod
    def of(cls, link: Link) -> "Spans":
        if link.pulses > MAX_FRAME_PULSES:
            raise InputError(
                f"frames cannot have {link.pulses} pulses a symbol: use at most {MAX_FRAME_PULSES}"
            )
        after = min(max(_LEAST_FITTED, link.symbols_in(link.guard_samples)), MAX_ECHO_SYMBOLS)
        before = max(_LEAST_FITTED, min(after // 3, _MOST_BEFORE))
        return cls(before, after, min(2 * after, MAX_ECHO_SYMBOLS))


def carrier_range(link: Link) -> float:
    """The largest offset at which frames are looked for, in cycles a sample."""
    if not link.complex_samples:
        return 0.0
    return min(_CARRIER_SHARE, _CARRIER_SYMBOL_RATES / link.symbol_samples)


def check_receivable(link: Link, warns: bool = True) -> None:
    """Refuses a link that the receiver cannot serve, and warns of one that it serves in part."""
    Spans.of(link)
    if link.integration_samples > MAX_WINDOW_SYMBOLS * link.symbol_samples:
        raise InputError(
            f"a window of {link.integration_samples} samples is too long for frames, whose limit "
            f"is {MAX_WINDOW_SYMBOLS} symbols: give the link integration_samples = "
            f"{link.symbol_samples}"
        )
    if warns and link.symbols_in(link.guard_samples) > MAX_ECHO_SYMBOLS:
        log.warning(
            "the link's guard lasts %.0f ns, but a frame's pilots show echoes of at most %d "
            "symbols, which is %.0f ns: later ones count as noise",
            link.guard_samples / link.sample_rate * 1e9,
            MAX_ECHO_SYMBOLS,
            MAX_ECHO_SYMBOLS / link.bit_rate * 1e9,
        )
