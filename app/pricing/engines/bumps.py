"""The 13 outputs of a numerical engine, from its value under small changes to σ, r and q.

For each bump an engine gives a jet: the value and its first four derivatives in ln S.
"""

import math

import numpy as np

from app.arrays import Array
from app.compiler.jit import formula
from app.pricing.outputs import Outputs

JET_SIZE = 5  # Colour needs the fourth derivative, when it comes from the Black-Scholes equation.
# How far each bump moves σ, r and q, in the engine's own step for each.
BUMPS = np.array(
    [[0, 0, 0], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]], np.float64
)
_FACTORIALS = np.array([math.factorial(n) for n in range(16)], np.float64)  # more than a jet needs


@formula
def taylor_shift(derivatives: Array, distance: float) -> None:
    """Turn the derivatives at one point into those a little way off, by Taylor's theorem."""
    for order in range(len(derivatives)):
        power = 1.0
        for n in range(1, len(derivatives) - order):
            power *= distance
            derivatives[order] += derivatives[order + n] * power / _FACTORIALS[n]


def slopes(jets: Array, steps: Array) -> Array:
    """Return the central differences of `jets` in σ, r and q, as [parameter, order, option]."""
    rises = jets[:, 1 : len(BUMPS) : 2] - jets[:, 2 : len(BUMPS) : 2]
    return np.asarray((rises / (2 * steps[:, :3, np.newaxis])).transpose(1, 2, 0))


def outputs_from(s: Array, jets: Array, steps: Array, by_time: Array, on_futures: bool) -> Array:
    """Return the outputs, stacked. `by_time[order]` is the jet's change as time passes."""
    v, higher, lower = jets[:, :3].transpose(1, 2, 0)
    by_sigma, (by_r, *_), (by_q, *_) = slopes(jets, steps)
    outputs = Outputs(
        p=v[0],
        delta=v[1] / s,
        gamma=(v[2] - v[1]) / s**2,
        vega=by_sigma[0],
        theta=by_time[0],
        rho=by_r + by_q if on_futures else by_r,  # A future's yield follows the rate.
        crho=-by_q,
        vanna=by_sigma[1] / s,
        charm=by_time[1] / s,
        speed=(v[3] - 3 * v[2] + 2 * v[1]) / (s * s * s),
        colour=(by_time[2] - by_time[1]) / s**2,
        zomma=(by_sigma[2] - by_sigma[1]) / s**2,
        vomma=((higher[0] - v[0]) + (lower[0] - v[0])) / steps[:, 0] ** 2,
    )
    return np.array(outputs)
