# SPDX-License-Identifier: GPL-3.0-or-later
"""The figure of multiple access: other users that are ignored, and that are decided too."""

import time
from dataclasses import fields, replace
from typing import Any

import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.experiment.charts import rate_curve
from gnuradio.diruwb.experiment.curves import draw_rates
from gnuradio.diruwb.experiment.figure import add_legend, new_figure, save_figure
from gnuradio.diruwb.experiment.lines import draw_curves
from gnuradio.diruwb.experiment.points import point
from gnuradio.diruwb.experiment.tally import Tally
from measuring import OUT, Points, measure

USERS, EBN0_DB = range(1, 9), 20
BITS, TIMED_BITS = 100_000, 2_500  # of each user
MOST_BITS = 250_000  # of all users together, where all are counted
LABELS = {
    "none": "others ignored",
    "own": "together, on one user's lines",
    "all": "together, on all users' lines",
}


def _options(joint: str, users: int) -> dict[str, Any]:
    return {"metric": "pulse", "rounding": "refined", "joint": joint, "interferers": users - 1}


def _pooled(points: Points) -> dict[str, Any]:
    """One point for the bits of all users."""
    tallies = (Tally(**{field.name: p[field.name] for field in fields(Tally)}) for p in points)
    return point(EBN0_DB, points[0], points[0]["draws"], sum(tallies, Tally()))


def _rate(joint: str, users: int) -> dict[str, Any]:
    bits = min(BITS, MOST_BITS // users) if joint == "all" else BITS
    name = f"users-{users}-{joint}"
    return _pooled(measure(name, "severe", EBN0_DB, bits=bits, **_options(joint, users)).points)


def _microseconds_a_bit(joint: str, users: int) -> float:
    """On one core, with the signals and the kernels of each draw of 25 blocks."""
    began = time.process_time()
    run = diruwb.error_rates(
        "severe", EBN0_DB, bits=TIMED_BITS, workers=1, **_options(joint, users)
    )
    return 1e6 * (time.process_time() - began) / sum(p["bits"] for p in run.points)


def draw_users() -> None:
    """Error rate and time against the number of users."""
    rates, times = [], []
    print("\nBit error rate and microseconds a bit, for 1 to 8 users")
    for joint, label in LABELS.items():
        curve = rate_curve(label, [_rate(joint, users) for users in USERS], joint, USERS)
        taken = np.array([_microseconds_a_bit(joint, users) for users in USERS])
        rates.append(curve)
        times.append(replace(curve, y=taken, band=None, hollow=None, upper_bounds=None))
        print(f"  {joint:5}", *(f"{ber:9.1e}" for ber in curve.y))
        print(f"  {'':5}", *(f"{each:9.0f}" for each in taken), flush=True)
    figure = new_figure(10, 4.2)
    figure.suptitle(
        f"Users of equal power on severe, at {EBN0_DB} dB; the receiver is told the channels"
    )
    of_rates, of_times = figure.subplots(1, 2)
    of_rates.set(xlabel="users")
    draw_rates(of_rates, rates, (1e-5, 1))
    of_times.set(
        xlabel="users", yscale="log", ylim=(5, 1000), ylabel="time a counted bit on one core (µs)"
    )
    of_times.yaxis.set_major_formatter("{x:g}")
    draw_curves(of_times, times)
    add_legend(of_rates, of_times)
    save_figure(figure, OUT / "users.png")
