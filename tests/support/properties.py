# SPDX-License-Identifier: GPL-3.0-or-later
"""Hypothesis, set to try the same examples in every run."""

from hypothesis import HealthCheck, settings


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
