# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own detector: a function or a class from kernels and observations to decisions."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError, printable
from ..model.arrays import Array
from ..model.kernel_array import KernelArray
from .problem import Problem


@dataclass(frozen=True)
class OwnDetector:
    """`source(kernels, observations)`, or `source(kernels).decide(observations)` for a class."""

    source: Callable[..., Any] = field(hash=False)  # a user's dataclass has no hash
    name: str

    @classmethod
    def of(cls, given: object, taken: Collection[str] = ()) -> "OwnDetector":
        """The detector under its own name, with a number if that is taken."""
        if isinstance(given, OwnDetector):
            return given
        inner = _unwrapped(given)
        if not callable(given) or (isinstance(inner, type) and not hasattr(inner, "decide")):
            raise InputError(
                f"{printable(given)} is no detector: give a name, a function of kernels and "
                "observations, or a class that takes kernels and has decide(observations)"
            )
        title = getattr(inner, "__name__", type(inner).__name__)
        name = stem = re.sub(r"\W", "", title)[:60] or "own"
        for number in range(2, len(taken) + 2):
            name = f"{stem} {number}" if name in taken else name
        return cls(given, name)

    def __str__(self) -> str:
        return self.name


DetectorLike = str | Callable[..., Any] | OwnDetector


def _unwrapped(given: object) -> object:
    return given.func if isinstance(given, partial) else given


class Supervised:
    """Runs a user's detector on copies of its input, and refuses what cannot be decisions."""

    def __init__(self, own: OwnDetector, problem: Problem) -> None:
        self._name, self._symbols = own.name, problem.symbols
        kernels = partial(KernelArray, problem.kernels, problem.chained, problem.tail)
        if isinstance(_unwrapped(own.source), type):
            self._decide = own.source(kernels()).decide
        else:
            self._decide = lambda observations: own.source(kernels(), observations)

    def decide(self, observations: Array) -> Array:
        soft = np.asarray(self._decide(observations.astype(float)))
        wanted = (len(observations), self._symbols)
        if soft.shape != wanted:
            found = f"the shape {soft.shape}, and not (blocks, Nb) = {wanted}"
        elif soft.dtype.kind not in "if" or _are_bits(soft):
            found = "bits of 0 and 1" if soft.dtype.kind in "biuf" else f"the type {soft.dtype}"
        elif np.isnan(soft).any():
            found = "NaN"
        else:
            return np.clip(soft.astype(float), -1e30, 1e30)
        raise InputError(
            f"the detector {self._name} returned {found}: it must give a real value for each "
            "symbol of x[1:], whose sign is the decision"
        )


def _are_bits(values: Array) -> bool:
    """Whether values are zeros and ones, which would all be read as +1."""
    zeros, ones = np.count_nonzero(values == 0), np.count_nonzero(values == 1)
    return bool(zeros + ones == values.size and min(zeros, ones) > 1)
