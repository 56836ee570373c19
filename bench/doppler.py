# SPDX-License-Identifier: GPL-3.0-or-later
"""The coherent receiver and the one on y, against the speed of a loudspeaker in a room."""

from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.diruwb.experiment.lines import Curve
from learning import from_y
from measuring import OFFICE, receive
from panels import draw_whole, picture, whole_curve

SOUND = OFFICE.parents[1] / "sound"
ROOMS = {"clap": "Echoes dominate", "classroom": "The direct sound is strong"}
FORMAT = {"link": "handheld", "frame_bytes": 64, "fec": "1/2"}
FRAMES, EBN0_DB = 50, 18  # a point
SPEEDS_M_PER_S = (0.001, 0.003, 0.005, 0.01, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5)


def _curves(room: Path) -> list[Curve]:
    coherent, on_y, auto = [], [], []
    for speed in SPEEDS_M_PER_S:
        name = f"doppler-{room.stem}-{speed}"
        run: dict[str, Any] = FORMAT | {"speed_m_per_s": speed}
        coherent += receive(name, room, EBN0_DB, FRAMES, detector="coherent", **run)
        on_y += from_y(f"{name}-y", room, EBN0_DB, FRAMES, dumps=4, **run)
        auto += receive(f"{name}-auto", room, EBN0_DB, FRAMES, detector="auto", **run)
    return [
        whole_curve("coherent", SPEEDS_M_PER_S, coherent),
        whole_curve("sdp, from y alone", SPEEDS_M_PER_S, on_y, "from y"),
        whole_curve("auto", SPEEDS_M_PER_S, auto),
    ]


def _crossings(coherent: Curve, on_y: Curve) -> list[float]:
    """The speeds at which the lead changes hands, interpolated on a logarithmic scale."""
    lead, logs = coherent.y - on_y.y, np.log(coherent.x)
    lead, logs = lead[lead != 0], logs[lead != 0]
    changes = np.flatnonzero(lead[:-1] * lead[1:] < 0)
    return list(np.exp(logs[changes] - lead[changes] * (np.diff(logs) / np.diff(lead))[changes]))


def draw_doppler() -> None:
    if not SOUND.is_dir():
        print(f"\nskipped: {SOUND} is not there")
        return
    with picture("doppler", len(ROOMS)) as row:
        for axes, (room, title) in zip(row, ROOMS.items(), strict=True):
            curves = _curves(SOUND / f"{room}.wav")
            if crossings := _crossings(*curves[:2]):
                title += (
                    f"\ncoherent and y cross at {' and '.join(f'{v:.1g}' for v in crossings)} m/s"
                )
            for speed in crossings:
                axes.axvline(speed, color="grey", linewidth=0.8)
            axes.set_xscale("log")
            draw_whole(axes, curves, "speed (m/s)", title)
