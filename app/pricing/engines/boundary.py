"""The exercise boundary of an American put with a strike of 1.

With τ left to run, the put is exercised below B(τ). There its delta is -1, which gives Kim's
integral equation. With s the time to a later moment, v = σ√s, and d the d1 of B(τ) over B(τ-s),

    e^(-qτ)·Φ(d1(τ, B(τ))) + q·∫e^(-qs)·Φ(d) ds  =  ∫e^(-qs)·φ(d)·(r/B(τ-s) - q)/v ds

As Andersen, Lake and Offengenden do (High-performance American option pricing, 2016), this is
imposed at Chebyshev nodes in √τ. It is solved by Newton's method on the log of the two sides'
ratio, which takes about four steps and leaves too little error to show in a bumped boundary.

The unknown is the depth ln(B(0)/B(τ)), where B(0) is 1 or r/q, whichever is less.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.compiler.elementary import exp, expm1, log_ratio, maximum, minimum
from app.compiler.jit import formula, routine
from app.compiler.lanes import LANES, add_product, in_each, row, set_row
from app.pricing.normal import density, mass_below

NODES = 16
_POINTS = 24  # of each node's integral
_CELLS = NODES * _POINTS
_TOLERANCE = 1e-5  # of the last step, as a share of the depth. Its square is the error left.
_MOST_STEPS = 30
# The boundary nears that of a perpetual put like e^(-κτ). From κτ = 14 on, it is taken as flat.
_SETTLED = 14.0

# The place ξ of each node, in (0, 1]. There is none at expiry, where the slope is infinite.
_PLACES = 0.5 - 0.5 * np.cos(np.pi * np.arange(1, NODES + 1) / NODES)
# A node's integral runs over ξ·sin θ, which takes out the square root at either end.
_roots, _weights = np.polynomial.legendre.leggauss(_POINTS)
_angles = np.pi / 4 * (1 + _roots)
_CELL_PLACES = np.outer(np.sin(_angles), _PLACES).ravel()
_CELL_WEIGHTS = np.outer(np.pi / 4 * _weights * np.cos(_angles), _PLACES).ravel()


def _lagrange(node: int, places: Array) -> Array:
    others = np.delete(_PLACES, node)
    return np.asarray(np.prod((places[:, np.newaxis] - others) / (_PLACES[node] - others), axis=1))


def _powers(node: int) -> Array:
    others = np.delete(2 * _PLACES - 1, node)
    return np.asarray(np.poly(others) / np.prod(2 * _PLACES[node] - 1 - others))


# Each node's share in the depth at each cell, and in the coefficients of the powers of 2ξ - 1.
_SHARES = np.array([_lagrange(node, _CELL_PLACES) for node in range(NODES)])
POWERS = np.array([_powers(node) for node in range(NODES)])


class Put(NamedTuple):
    sigma: float
    r: float
    q: float


class Clock(NamedTuple):
    """τ = horizon·(1 - a)·ξ²/(1 - a·ξ²), where the stretch a keeps nodes where B still moves."""

    horizon: float
    stretch: float


@formula
def drift_of(put: Put) -> float:
    """Return the drift of ln S."""
    return put.r - put.q - 0.5 * put.sigma**2


@formula
def settling_rate(put: Put) -> float:
    """Return κ."""
    return put.r + 0.5 * (drift_of(put) / put.sigma) ** 2


@formula
def clock_for(put: Put, t: float, attempt: int) -> Clock:
    """A later attempt has its nodes elsewhere."""
    settled = minimum(settling_rate(put) * t, _SETTLED)
    horizon = minimum(t, _SETTLED / settling_rate(put))
    return Clock(horizon, (settled - 0.4 * attempt) / (settled + 2))


@formula
def _time_at(clock: Clock, place: float) -> tuple[float, float]:
    """Return τ and dτ/dξ."""
    shrink = 1 / (1 - clock.stretch * place * place)
    time_over_place = clock.horizon * (1 - clock.stretch) * place * shrink
    return time_over_place * place, 2 * time_over_place * shrink


@formula
def place_at(clock: Clock, time: float) -> float:
    share = minimum(time / clock.horizon, 1.0)
    return float(np.sqrt(share / (1 - clock.stretch * (1 - share))))


@formula
def start_of(put: Put) -> float:
    """Return ln B(0)."""
    return float(log_ratio(put.r, put.q)) if put.q > put.r else 0.0


@formula
def gain_at(put: Put, depth: float) -> float:
    """Return r/B - q: what exercise earns a year at the boundary, per unit of the asset."""
    return float(maximum(put.r, put.q) * expm1(depth) + maximum(put.r - put.q, 0.0))


@routine
def guess(put: Put, clock: Clock, depths: Array) -> None:
    """Bend the boundary's form near expiry so that it levels off at the perpetual one."""
    sigma, r, q = put
    drift, start = drift_of(put), start_of(put)
    root = np.sqrt(drift * drift + 2 * r * sigma * sigma)
    decay = (root + drift) / sigma**2 if drift > 0 else 2 * r / (root - drift)
    deepest = start + np.log1p(1 / decay) if decay > 0 else 1e3
    for node in range(NODES):
        time, _ = _time_at(clock, _PLACES[node])
        v = sigma * np.sqrt(time)
        # Exercise pays where the chance of regret, about e^(-z²/2), is as small as the gain.
        gain = time * (5 * maximum(r - q, 0.0) / v + 7 * maximum(r, q))
        z = np.sqrt(np.log(1.5 + 1 / gain**2))
        early = maximum(z * v + start, 0.64 * v) + 0.5 * v * v  # 0.64·v is the limit for q > r.
        depths[node] = -deepest * expm1(-early / deepest)


@routine
def solve(put: Put, clock: Clock, depths: Array) -> bool:
    """Improve the depths at the nodes until they fit the equation. Tell whether they do."""
    sigma, _, q = put
    carry, start = drift_of(put) + sigma * sigma, start_of(put)
    times, cells = np.empty(_CELLS), np.empty((_ROWS, _CELLS))
    for node in range(NODES):
        time, _ = _time_at(clock, _PLACES[node])
        for point in range(_POINTS):
            times[point * NODES + node] = time
    for i in range(_CELLS):
        time, slope = _time_at(clock, _CELL_PLACES[i])
        s = times[i] - time
        cells[_WEIGHT, i] = _CELL_WEIGHTS[i] * slope * exp(-q * s)
        cells[_PER_V, i], cells[_CARRIED, i] = 1 / (sigma * np.sqrt(s)), carry * s

    system = np.empty((NODES + 1, NODES))  # the Jacobian's columns, and the miss
    for _ in range(_MOST_STEPS):
        _integrands(put, depths, cells)
        for node in range(NODES):
            time = times[node]
            v = sigma * np.sqrt(time)
            d, discount = (start - depths[node] + carry * time) / v, exp(-q * time)
            peak = discount * density(d)
            left, right = mass_below(d, peak, discount), 0.0
            for i in range(node, _CELLS, NODES):
                left, right = left + cells[_LEFT, i], right + cells[_RIGHT, i]
            system[NODES, node] = -log_ratio(left, right) if minimum(left, right) > 0 else np.nan
            # A node's own depth lowers every d. A cell's depth raises its d, and the gain.
            own, per_left, per_right = -peak / v / left, 1 / left, 1 / right
            for i in range(node, _CELLS, NODES):
                by_d = cells[_LEFT_BY_D, i] * per_left - cells[_RIGHT_BY_D, i] * per_right
                cells[_BY_DEPTH, i] = by_d - cells[_RIGHT_BY_GAIN, i] * per_right
                own -= by_d
            cells[_LEFT, node] = own
        _jacobian(cells, system)
        _eliminate(system)

        done = True
        for node in range(NODES):
            step, depth = system[NODES, node], depths[node]
            done &= abs(step) < _TOLERANCE * depth
            depths[node] += minimum(maximum(step, -0.5 * depth), 0.5 * depth)
        if done:
            return True
    return False


# The rows of the table of cells.
_WEIGHT, _PER_V, _CARRIED, _DEPTH, _OWN_DEPTH, _LEFT, _RIGHT = range(7)
_LEFT_BY_D, _RIGHT_BY_D, _RIGHT_BY_GAIN, _BY_DEPTH, _ROWS = range(7, 12)
_NODE_ROWS, _CELL_ROWS = NODES // LANES, _CELLS // LANES


@routine
def _integrands(put: Put, depths: Array, table: Array) -> None:
    """Work out each cell's part in either side of the equation, and its derivatives."""
    for i in range(_CELL_ROWS):
        depth = in_each(0.0)
        for node in range(NODES):
            depth = add_product(depth, row(_SHARES, node * _CELL_ROWS + i), in_each(depths[node]))
        set_row(table, _DEPTH * _CELL_ROWS + i, depth)
        set_row(table, _OWN_DEPTH * _CELL_ROWS + i, row(depths, i % _NODE_ROWS))

    cells = table.reshape((_ROWS, _CELLS))  # A constant width shows LLVM that no rows overlap.
    # The term in q goes to the side on which it is positive.
    q_left, q_right = maximum(put.q, 0.0), maximum(-put.q, 0.0)
    for i in range(_CELLS):
        weight, per_v, depth = cells[_WEIGHT, i], cells[_PER_V, i], cells[_DEPTH, i]
        d = (depth - cells[_OWN_DEPTH, i] + cells[_CARRIED, i]) * per_v
        peak, gain = weight * density(d), gain_at(put, depth)
        mass, slope = mass_below(d, peak, weight), peak * per_v
        cells[_LEFT, i], cells[_LEFT_BY_D, i] = q_left * mass, q_left * slope
        cells[_RIGHT, i] = q_right * mass + slope * gain
        cells[_RIGHT_BY_D, i] = slope * (q_right - gain * d * per_v)
        cells[_RIGHT_BY_GAIN, i] = slope * (gain + put.q)


@routine
def _jacobian(cells: Array, system: Array) -> None:
    """Pass the derivatives by each cell's depth on to the nodes that it is interpolated from."""
    for node in range(NODES):
        for part in range(_NODE_ROWS):
            total = in_each(0.0)
            for i in range(part, _CELL_ROWS, _NODE_ROWS):
                share = row(_SHARES, node * _CELL_ROWS + i)
                total = add_product(total, share, row(cells, _BY_DEPTH * _CELL_ROWS + i))
            set_row(system, node * _NODE_ROWS + part, total)
        system[node, node] += cells[_LEFT, node]


@routine
def _eliminate(system: Array) -> None:
    """Solve by Gauss and Jordan, leaving the solution in place of the miss.

    An equation leans most on its own node and on earlier ones, so there is no need to pivot.
    """
    for k in range(NODES):
        per_pivot = 1 / system[k, k]
        for column in range(k + 1, NODES + 1):
            factor = system[column, k] * per_pivot
            for part in range(_NODE_ROWS):
                at, pivots = column * _NODE_ROWS + part, row(system, k * _NODE_ROWS + part)
                set_row(system, at, add_product(row(system, at), pivots, in_each(-factor)))
            system[column, k] = factor
