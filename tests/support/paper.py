# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's equations, written out literally and slowly. Nothing here uses the module."""

from itertools import pairwise

import numpy as np


def monocycle(t_ns, tau_ns=0.2877):
    return (1 - 4 * np.pi * (t_ns / tau_ns) ** 2) * np.exp(-2 * np.pi * (t_ns / tau_ns) ** 2)


def polarities(d, b):
    """a_i[n] in a row, with the closing pulse a_0[Nb]."""
    a = [1]
    for symbol in d:
        for chip in b:
            a.append(a[-1] * symbol * chip)
    return np.array(a)


def pulse_times(delays, symbols):
    """t_i[n] in a row, with that of the closing pulse."""
    return np.cumsum([0, *list(delays) * symbols])


def waveform(d, b, delays, g):
    """The sum of a_i[n] g(t - t_i[n])."""
    times = pulse_times(delays, len(d))
    r = np.zeros(times[-1] + len(g), g.dtype)
    for a, t in zip(polarities(d, b), times, strict=True):
        r[t : t + len(g)] += a * g
    return r


def correlations(r, delays, integration, symbols):
    """y_i[n], with zeros after the end of r."""
    times = pulse_times(delays, symbols)
    r = np.pad(r.astype(complex), (0, times[-1] + integration))
    y = [
        np.vdot(r[late : late + integration], r[early : early + integration]).real
        for early, late in pairwise(times)
    ]
    return np.reshape(y, (symbols, len(delays)))


def dumped(r, delays, integration, symbols, dumps):
    """The parts of each y_i[n]: the integral up to the end of a dump, less that up to its start."""
    so_far = [correlations(r, delays, k * integration // dumps, symbols) for k in range(dumps + 1)]
    return np.diff(np.stack(so_far, axis=2)).reshape(symbols, -1)


def matrices_a(g, origin, delays, integration, symbols):
    """A_i[n] for all n and i in a row. Time 0 of g is its sample `origin`."""

    def at(t):
        k = t + origin
        return np.where((k >= 0) & (k < len(g)), g[np.clip(k, 0, len(g) - 1)], 0)

    def i_g(t1, t2, tau):
        t = np.arange(t1, t2)
        return np.sum(at(t) * at(t + tau))

    times = pulse_times(delays, symbols)
    return np.array(
        [
            [[i_g(t - t1, t - t1 + integration, t1 - t2 + delay) for t2 in times] for t1 in times]
            for t, delay in zip(times, list(delays) * symbols, strict=False)
        ]
    )


def q_p_r(b, symbols):
    """Q, P and r of a = Q (r + P d), with one more row for the closing pulse."""
    pulses = len(b)
    q = np.diag([np.prod([b[j % pulses] for j in range(k)]) for k in range(symbols * pulses + 1)])
    s = np.arange(pulses) % 2
    p = np.vstack([np.kron(np.eye(symbols), s[:, None]), np.zeros(symbols)])
    return q, p, np.append(np.kron(np.ones(symbols), 1 - s), 1)
