# SPDX-License-Identifier: GPL-3.0-or-later
"""The semidefinite program of the paper's section III, in CVXPY, solved by SCS.

U stands for u u' with u = [1, s, d]: a constant, the M residuals and the Nb data symbols.
In the paper M = Nb, and U has size 2 Nb + 1.
"""

import os
import signal
import threading
from functools import lru_cache
from typing import Any

import cvxpy as cp
import numpy as np
import scs
from scipy import sparse

from ..errors import RunError
from ..model.arrays import Array
from .forms import Forms

_MAX_PARAMETERS = 9_999  # with more, CVXPY warns that they compile slowly
_WEIGHTED_ITERATIONS = 20_000  # more do not change the signs, and SCS would take 100,000
_LOCK = threading.Lock()  # equalizers share the compiled programs


class _Program:
    """The paper's program for z = constant + linear d + tr(quadratic D).

    Its terms are r'Q'BQr, r'Q'(B + B')QP and P'Q'BQP; the first is already taken out of z.
    """

    def __init__(self, linear: Any, quadratic: Any) -> None:
        count, symbols = linear.shape
        self.linear, self.quadratic, self.z = linear, quadratic, cp.Parameter(count)
        self.U = U = cp.Variable((1 + count + symbols,) * 2, symmetric=True)
        residuals, data = slice(1, 1 + count), slice(1 + count, None)
        d, D = U[0, data], U[data, data]
        self.problem = cp.Problem(
            cp.Minimize(cp.trace(U[residuals, residuals])),
            [
                U[0, residuals] == self.z - linear @ d - quadratic @ cp.vec(D, order="C"),
                U[0, 0] == 1,
                cp.diag(D) == 1,
                U >> 0,
            ],
        )

    def solve(self, z: Array, options: dict[str, int]) -> Array:
        """X: the rows and columns of U that belong to [1, d]."""
        self.z.value = z
        data, chain, inverse = self.problem.get_problem_data(cp.SCS)
        result = chain.solve_via_data(self.problem, data, solver_opts=dict(options))
        if result["info"]["status_val"] == scs.SIGINT:  # SCS took a Ctrl-C that was meant for us
            os.kill(os.getpid(), signal.SIGINT)
            return self.solve(z, options)
        # An inaccurate solution still has usable signs.
        if result["info"]["status_val"] not in (scs.SOLVED, scs.SOLVED_INACCURATE):
            raise RunError(f"SCS failed on a block: its status is '{result['info']['status']}'")
        self.problem.unpack(chain.invert(result, inverse))
        kept = np.r_[0, 1 + len(z) : self.U.shape[0]]
        return self.U.value[np.ix_(kept, kept)]


@lru_cache(maxsize=8)
def _compiled_once(count: int, symbols: int) -> _Program:
    return _Program(cp.Parameter((count, symbols)), cp.Parameter((count, symbols**2)))


def solve_with_scs(forms: Forms, observations: Array, weight: float = 1) -> Array:
    """The solutions X (blocks, size, size) for normalised observations (blocks, M).

    A `weight` on the residuals does not move the optimum, but SCS then stops nearer to it.
    """
    a = weight * forms.a.astype(float)
    linear, quadratic = a[:, 0, 1:], a[:, 1:, 1:].reshape(forms.count, -1) / 2
    options = {} if weight == 1 else {"max_iters": _WEIGHTED_ITERATIONS}
    with _LOCK:
        if forms.a.size > _MAX_PARAMETERS:
            program = _Program(linear, sparse.csr_array(quadratic))
        else:
            program = _compiled_once(*linear.shape)
            program.linear.value, program.quadratic.value = linear, quadratic
        solutions = [program.solve(weight * z.astype(float), options) for z in observations]
    return np.array(solutions).reshape(-1, forms.size, forms.size)
