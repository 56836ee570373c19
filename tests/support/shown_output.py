# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a program printed what the manual shows.

Words and whole numbers must be the same. Measurements may differ a little, since another CPU rounds
differently, and can turn a bit that was nearly a tie.
"""

import math
import re

RATE = re.compile(r"\d\.\d\de[-+]\d\d")  # 1.52e-02
ESTIMATE = re.compile(r"[-+]?\d+\.(\d+)|[-+]\d+")  # 15.9 dB, +5000 Hz


def assert_printed(shown, printed):
    """The lines that are shown were printed in that order. Others may stand between them."""
    unread = iter(printed.splitlines())
    for line in filter(str.strip, shown.splitlines()):
        found = any(_lines_agree(line, candidate) for candidate in unread)
        assert found, f"the manual shows\n{line}\nbut the output is\n{printed}"


def _lines_agree(shown, printed):
    words, others = (re.findall(r"[^\s,\[\]]+", line) for line in (shown, printed))
    return len(words) == len(others) and all(map(_words_agree, words, others, [*words[1:], ""]))


def _words_agree(shown, printed, following):
    if shown == printed:
        return True
    try:
        tolerance = _tolerance(shown, following)
        return bool(tolerance) and math.isclose(float(shown), float(printed), **tolerance)
    except ValueError:
        return False


def _tolerance(word, following):
    """How far a measurement may be off. It is None for any other word."""
    if RATE.fullmatch(word):
        return {"rel_tol": 0.2}
    if word.isdigit() and (following == "errors" or RATE.fullmatch(following)):
        return {"rel_tol": 0.03, "abs_tol": 2}
    if estimate := ESTIMATE.fullmatch(word):
        return {"rel_tol": 0.01, "abs_tol": 3.5 * 10 ** -len(estimate[1] or "")}
    return None
