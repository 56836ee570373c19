# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own detector: a function or a class from kernels and observations to decisions."""

import inspect
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..errors import InputError, printable, whole_number
from ..model.arrays import Array, signs
from ..model.kernel_array import KernelArray
from .llrs import signed
from .problem import Problem

Labelled = Callable[[int], tuple[Array, Array]]  # what so many further blocks show, and their x


@dataclass(frozen=True)
class OwnDetector:
    """`source(kernels, observations)`, or `source(kernels).decide(observations)` for a class.

    It asks for more by naming it: a parameter `noise_variance`, or in a class a method
    `llrs(observations)`, or `training_blocks` and a method `train(observations, x)`.
    """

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

    @cached_property
    def wants_variance(self) -> bool:
        """Whether it needs `noise_variance`. A default, a partial or a decorator may give one."""
        try:
            wanted = inspect.signature(self.source).parameters["noise_variance"]
            inspect.signature(self.source, follow_wrapped=False).bind_partial(noise_variance=1)
        except (KeyError, TypeError, ValueError):
            return False
        return wanted.default is wanted.empty

    @cached_property
    def gives_llrs(self) -> bool:
        return self._has_method("llrs", "observations")

    @cached_property
    def can_train(self) -> bool:
        return self._has_method("train", "observations", "x")

    @property
    def may_want_training(self) -> bool:
        """Whether it can train, and its class does not say that it wants no blocks."""
        return self.can_train and bool(getattr(_unwrapped(self.source), "training_blocks", True))

    def _has_method(self, name: str, *arguments: str) -> bool:
        """Whether it is a class with a method that takes so many arguments."""
        kind = _unwrapped(self.source)
        try:
            inspect.signature(getattr(kind, name)).bind("self", *arguments)
        except (AttributeError, TypeError, ValueError):
            return False
        return isinstance(kind, type)

    def for_blocks(self, problem: Problem) -> "Supervised":
        return (SupervisedLlrs if self.gives_llrs else Supervised)(self, problem)


DetectorLike = str | Callable[..., Any] | OwnDetector


def _unwrapped(given: object) -> object:
    return given.func if isinstance(given, partial) else given


class Supervised:
    """Runs a user's detector on copies of its input, and refuses what cannot be decisions."""

    def __init__(self, own: OwnDetector, problem: Problem) -> None:
        self._own, self._problem = own, problem
        kernels = partial(KernelArray, problem.kernels, problem.chained, problem.tail)
        more = {"noise_variance": _variance(own, problem)} if own.wants_variance else {}
        self._instance: Any = None
        if isinstance(_unwrapped(own.source), type):
            self._instance = own.source(kernels(), **more)
            self._decide = self._instance.decide
        else:
            self._decide = lambda observations: own.source(kernels(), observations, **more)
        wanted = getattr(self._instance, "training_blocks", 0) if own.can_train else 0
        self._awaited_blocks = whole_number(f"training_blocks of {own}", wanted)

    def train(self, labelled: Labelled) -> None:
        """Hands it as many blocks as it wants."""
        if self._awaited_blocks:
            observations, x = labelled(self._awaited_blocks)
            self._instance.train(observations.astype(float), x.astype(float))
            self._awaited_blocks = 0

    def decide(self, observations: Array) -> Array:
        wanted = "a real value for each symbol of x[1:], whose sign is the decision"
        return self._checked(self._decide, observations, wanted)

    def _checked(self, call: Callable[[Array], Any], observations: Array, wanted: str) -> Array:
        if self._awaited_blocks:
            raise InputError(
                f"the detector {self._own} wants training blocks, and only an error-rate run in "
                "block mode has blocks whose bits are known: train it beforehand, as on the arrays "
                "of diruwb.draw, and set its training_blocks to 0"
            )
        soft = np.asarray(call(observations.astype(float)))
        shape = (len(observations), self._problem.symbols)
        if soft.shape != shape:
            found = f"the shape {soft.shape}, and not (blocks, Nb) = {shape}"
        elif soft.dtype.kind not in "if" or _are_bits(soft):
            found = "bits of 0 and 1" if soft.dtype.kind in "biuf" else f"the type {soft.dtype}"
        elif np.isnan(soft).any():
            found = "NaN"
        else:
            return np.clip(soft.astype(float), -1e30, 1e30)
        raise InputError(f"the detector {self._own} returned {found}: it must give {wanted}")


class SupervisedLlrs(Supervised):
    """For a class that says itself how sure it is."""

    def llrs(self, observations: Array) -> Array:
        wanted = "ln P(1) / P(0) for each bit from its method llrs"
        return signed(self._checked(self._instance.llrs, observations, wanted), np.ones(1))


class DecidedByLlrs(SupervisedLlrs):
    """For streams, which keep one value a symbol: the sign of x, with the size of its bit's LLR."""

    def decide(self, observations: Array) -> Array:
        llrs = self.llrs(observations)
        return np.cumprod(signs(llrs), axis=1) * np.abs(llrs) if self._problem.chained else llrs


def _variance(own: OwnDetector, problem: Problem) -> float:
    if (variance := problem.mean_variance()) is None:
        raise InputError(
            f"the detector {own} needs the noise variance, which these kernels do not tell: give "
            "equalize a noise_variance"
        )
    return variance


def _are_bits(values: Array) -> bool:
    """Whether values are zeros and ones, which would all be read as +1."""
    zeros, ones = np.count_nonzero(values == 0), np.count_nonzero(values == 1)
    return bool(zeros + ones == values.size and min(zeros, ones) > 1)
