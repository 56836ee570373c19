# SPDX-License-Identifier: GPL-3.0-or-later
"""How many cores there are to work with."""

import os


def usable_cores() -> int:
    """Those to which this process is bound, or all on a system that binds none."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
