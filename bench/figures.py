# SPDX-License-Identifier: GPL-3.0-or-later
"""./run figures [all | NAME ...]: draws the figures of docs/results.md into out/.

Runs are saved beside their pictures and resumed from there, so delete out/ to start afresh.
"""

import sys
from collections.abc import Callable

import coding
import complexity
import detectors
import doppler
import floor
import foreign
import front_ends
import learning
import method
import overlap
import ranging
import receivers
import rival
import studies
import users
from gnuradio import diruwb
from measuring import OUT

FIGURES: dict[str, Callable[[], None]] = {
    "method": method.draw,
    "headline": detectors.draw_headline,
    "paper": detectors.draw_paper,
    "better": detectors.draw_better,
    "cost": front_ends.draw_cost,
    "reach": front_ends.print_reach_of_frames,
    "reference": front_ends.draw_transmitted_reference,
    "rival": rival.draw_rival,
    "floor": floor.print_table,
    "odd": detectors.draw_odd,
    "overlap": overlap.print_table,
    "windows": studies.draw_windows,
    "prediction": studies.draw_prediction,
    "design": studies.print_designs,
    "sets": studies.print_sets,
    "users": users.draw_users,
    "frames": detectors.draw_frames,
    "weak": receivers.print_weak_frames,
    "receivers": receivers.draw_receivers,
    "doppler": doppler.draw_doppler,
    "ranging": ranging.draw_ranging,
    "interference": receivers.draw_interference,
    "filter": receivers.print_filter_cost,
    "arrivals": learning.print_arrivals,
    "learning": learning.draw_learning,
    "hardware": learning.draw_hardware,
    "streams": foreign.print_streams,
    "satellites": foreign.print_satellites,
    "coded": coding.print_coded_frames,
    "rates": coding.draw_code_rates,
    "soft": coding.print_soft_loss,
    "complexity": complexity.draw_complexity,
}


def main() -> None:
    wanted = list(FIGURES) if sys.argv[1:] == ["all"] else sys.argv[1:] or ["paper"]
    if not set(wanted) <= FIGURES.keys():
        raise SystemExit(f"the figures are: all, {', '.join(FIGURES)}")
    OUT.mkdir(exist_ok=True)
    diruwb.standalone()
    for name in wanted:
        FIGURES[name]()
    print(f"\nThe pictures and results are in {OUT}")


if __name__ == "__main__":
    main()
