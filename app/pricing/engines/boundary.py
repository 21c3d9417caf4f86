"""The exercise boundary of an American put with a strike of 1.

With τ left to run, the put is exercised below B(τ). There its delta is -1, which gives Kim's
integral equation. With s the time to a later moment, v = σ√s, and d the d1 of B(τ) over B(τ-s),

    e^(-qτ)·Φ(d1(τ, B(τ))) + q·∫e^(-qs)·Φ(d) ds  =  ∫e^(-qs)·φ(d)·(r/B(τ-s) - q)/v ds

As Andersen, Lake and Offengenden do (High-performance American option pricing, 2016), this is
imposed at Chebyshev nodes in √τ. It is solved by Newton's method on the log of the two sides'
ratio, which takes about four steps and leaves too little error to show in a bumped boundary.

The unknown is the depth ln(B(0)/B(τ)), where B(0) is 1 or r/q, whichever is less.
"""

from typing import Any, NamedTuple

import numpy as np

from app.arrays import Array
from app.compiler import scratch
from app.compiler.elementary import exp, expm1, log_ratio, maximum, minimum, where
from app.compiler.jit import formula, routine
from app.compiler.lanes import LANES, add_product, broadcast, row, set_row
from app.pricing.normal import density, scaled_cdf

# More nodes or points would be more exact, and slower. These give prices within about 10⁻⁸.
NODES = 16  # a multiple of LANES
_POINTS_PER_NODE = 24  # of the Gauss-Legendre rule for its integral
_ALL_POINTS = NODES * _POINTS_PER_NODE
_DEPTH_TOLERANCE = 1e-5  # relative, for Newton's last step. Its square is the error left.
_MOST_NEWTON_STEPS = 30  # About four are usual. After these, it starts again on other nodes.
_MOST_RELATIVE_STEP = 0.5  # Damping Newton's step to this keeps every depth positive.
# The boundary nears that of a perpetual put like e^(-κτ). From this κτ on, it is taken as flat.
# Half of it costs prices 10⁻⁶. Twice it spreads the nodes too thin for the higher Greeks.
_FLAT_FROM = 14.0
_HALF_STRETCH_AT = 2  # the κT at which the stretch is ½. Halved or doubled, it moves prices < 10⁻⁷.
_STRETCH_PER_ATTEMPT = 0.4  # Any change will do that moves the nodes, and keeps the stretch < 1.

# The first guess is empirical. It affects how soon Newton's method converges, but not to what.
_GUESS_CARRY_WEIGHT = 5
_GUESS_RATE_WEIGHT = 7
_GUESS_LOG_FLOOR = 1.5  # It must exceed 1, to keep a logarithm positive.
_DEPTH_NEAR_EXPIRY = 0.64  # over σ√τ. It is the boundary's limit as τ → 0, for q > r.
_UNBOUNDED_DEPTH = 1e3  # in place of infinity, where a perpetual put is never exercised

# The nodes lie at these ξ, in (0, 1]. There is none at expiry, where the slope is infinite.
_NODE_XI = 0.5 - 0.5 * np.cos(np.pi * np.arange(1, NODES + 1) / NODES)
# A node's integral runs over ξ·sin θ, which takes out the square root at either end.
_roots, _weights = np.polynomial.legendre.leggauss(_POINTS_PER_NODE)
_angles = np.pi / 4 * (1 + _roots)
_POINT_XI = np.outer(np.sin(_angles), _NODE_XI).ravel()
_POINT_WEIGHTS = np.outer(np.pi / 4 * _weights * np.cos(_angles), _NODE_XI).ravel()


def _lagrange_values(node: int, xi: Array) -> Array:
    others = np.delete(_NODE_XI, node)
    return np.asarray(np.prod((xi[:, np.newaxis] - others) / (_NODE_XI[node] - others), axis=1))


def _lagrange_coefficients(node: int) -> Array:
    others = np.delete(2 * _NODE_XI - 1, node)
    return np.asarray(np.poly(others) / np.prod(2 * _NODE_XI[node] - 1 - others))


# Each node's Lagrange polynomial: its values at the points, and its coefficients in 2ξ - 1.
_LAGRANGE_VALUES = np.array([_lagrange_values(node, _POINT_XI) for node in range(NODES)])
LAGRANGE_COEFFICIENTS = np.array([_lagrange_coefficients(node) for node in range(NODES)])


class Put(NamedTuple):
    sigma: float
    r: float
    q: float


class TimeMap(NamedTuple):
    """The change of variable τ = horizon·(1 - a)·ξ²/(1 - a·ξ²), for ξ from 0 to 1.

    The stretch a keeps the nodes at times when B still moves.
    """

    horizon: float
    stretch: float


@formula
def drift_of(put: Put) -> float:
    """Return the drift of ln S."""
    return put.r - put.q - 0.5 * put.sigma**2


@formula
def convergence_rate(put: Put) -> float:
    """Return κ, the rate at which the boundary converges to the perpetual one."""
    return put.r + 0.5 * (drift_of(put) / put.sigma) ** 2


@formula
def time_map_for(put: Put, t: float, attempt: int) -> TimeMap:
    """Each attempt to solve for the boundary gets different nodes."""
    kappa_t = minimum(convergence_rate(put) * t, _FLAT_FROM)
    horizon = minimum(t, _FLAT_FROM / convergence_rate(put))
    stretch = (kappa_t - _STRETCH_PER_ATTEMPT * attempt) / (kappa_t + _HALF_STRETCH_AT)
    return TimeMap(horizon, stretch)


@formula
def _time_at(time_map: TimeMap, xi: float) -> tuple[float, float]:
    """Return τ and dτ/dξ."""
    shrink = 1 / (1 - time_map.stretch * xi * xi)
    time_over_xi = time_map.horizon * (1 - time_map.stretch) * xi * shrink
    return time_over_xi * xi, 2 * time_over_xi * shrink


@formula
def xi_at(time_map: TimeMap, time: float) -> float:
    share = minimum(time / time_map.horizon, 1.0)
    return float(np.sqrt(share / (1 - time_map.stretch * (1 - share))))


@formula
def log_boundary_at_expiry(put: Put) -> float:
    """Return ln B(0)."""
    return float(log_ratio(put.r, put.q)) if put.q > put.r else 0.0


@formula
def gain_at(put: Put, depth: float) -> float:
    """Return r/B - q: what exercise earns a year at the boundary, per unit of the asset."""
    return float(maximum(put.r, put.q) * expm1(depth) + maximum(put.r - put.q, 0.0))


@routine
def guess(put: Put, time_map: TimeMap, depths: Array) -> None:
    """Guess the depths from their asymptotic form near expiry, capped by the perpetual put's."""
    sigma, r, q = put
    drift, start = drift_of(put), log_boundary_at_expiry(put)
    root = np.sqrt(drift * drift + 2 * r * sigma * sigma)
    decay = (root + drift) / sigma**2 if drift > 0 else 2 * r / (root - drift)
    perpetual = start + np.log1p(1 / decay) if decay > 0 else _UNBOUNDED_DEPTH
    for node in range(NODES):
        time, _ = _time_at(time_map, _NODE_XI[node])
        v = sigma * np.sqrt(time)
        # At the boundary, the chance of ending out of the money, about e^(-z²/2), matches the gain.
        by_carry = _GUESS_CARRY_WEIGHT * maximum(r - q, 0.0) / v
        gain = time * (by_carry + _GUESS_RATE_WEIGHT * maximum(r, q))
        z = np.sqrt(np.log(_GUESS_LOG_FLOOR + 1 / gain**2))
        early = maximum(z * v + start, _DEPTH_NEAR_EXPIRY * v) + 0.5 * v * v
        depths[node] = -perpetual * expm1(-early / perpetual)


@routine
def solve(put: Put, time_map: TimeMap, depths: Array) -> bool:
    """Solve for the depths at the nodes, from a guess. Tell whether Newton's method converged."""
    sigma, _, q = put
    carry, start = drift_of(put) + sigma * sigma, log_boundary_at_expiry(put)
    times, points = scratch.empty(_ALL_POINTS), scratch.empty((_ROWS, _ALL_POINTS))
    for node in range(NODES):
        time, _ = _time_at(time_map, _NODE_XI[node])
        for point in range(_POINTS_PER_NODE):
            times[point * NODES + node] = time
    for i in range(_ALL_POINTS):
        time, slope = _time_at(time_map, _POINT_XI[i])
        s = times[i] - time
        points[_WEIGHT, i] = _POINT_WEIGHTS[i] * slope * exp(-q * s)
        points[_INVERSE_V, i], points[_CARRIED, i] = 1 / (sigma * np.sqrt(s)), carry * s

    system = scratch.empty((NODES + 1, NODES))  # the Jacobian's columns, and the residual
    left, right, by_own_depth = scratch.empty(NODES), scratch.empty(NODES), scratch.empty(NODES)
    for _ in range(_MOST_NEWTON_STEPS):
        _integrands(put, depths, points)
        for node in range(NODES):
            time = times[node]
            v = sigma * np.sqrt(time)
            d, discount = (start - depths[node] + carry * time) / v, exp(-q * time)
            pdf = discount * density(d)
            left[node], by_own_depth[node] = scaled_cdf(d, pdf, discount), -pdf / v
        _add_points(points, left, right, by_own_depth)
        for node in range(NODES):
            positive = minimum(left[node], right[node]) > 0
            system[NODES, node] = where(positive, -log_ratio(left[node], right[node]), np.nan)
        _jacobian(points, by_own_depth, system)
        _eliminate(system)

        done = True
        for node in range(NODES):
            step, depth = system[NODES, node], depths[node]
            done &= abs(step) < _DEPTH_TOLERANCE * depth
            limit = _MOST_RELATIVE_STEP * depth
            depths[node] += minimum(maximum(step, -limit), limit)
        if done:
            return True
    return False


# The rows of the table that has a column for each quadrature point.
_WEIGHT, _INVERSE_V, _CARRIED, _DEPTH, _OWN_DEPTH, _LEFT, _RIGHT = range(7)
_LEFT_BY_D, _RIGHT_BY_D, _RIGHT_BY_GAIN, _BY_DEPTH, _ROWS = range(7, 12)
_NODE_VECTORS = NODES // LANES
_POINT_VECTORS = _ALL_POINTS // LANES


@routine
def _integrands(put: Put, depths: Array, table: Array) -> None:
    """Work out each point's part in either side of the equation, and its derivatives."""
    for i in range(_POINT_VECTORS):
        depth = broadcast(0.0)
        for node in range(NODES):
            share = row(_LAGRANGE_VALUES, node * _POINT_VECTORS + i)
            depth = add_product(depth, share, broadcast(depths[node]))
        set_row(table, _DEPTH * _POINT_VECTORS + i, depth)
        set_row(table, _OWN_DEPTH * _POINT_VECTORS + i, row(depths, i % _NODE_VECTORS))

    # A constant width shows LLVM that no rows overlap.
    points = table.reshape((_ROWS, _ALL_POINTS))
    # The term in q goes to the side on which it is positive.
    q_left, q_right = maximum(put.q, 0.0), maximum(-put.q, 0.0)
    for i in range(_ALL_POINTS):
        weight, inverse_v, depth = points[_WEIGHT, i], points[_INVERSE_V, i], points[_DEPTH, i]
        d = (depth - points[_OWN_DEPTH, i] + points[_CARRIED, i]) * inverse_v
        pdf, gain = weight * density(d), gain_at(put, depth)
        cdf, slope = scaled_cdf(d, pdf, weight), pdf * inverse_v
        points[_LEFT, i], points[_LEFT_BY_D, i] = q_left * cdf, q_left * slope
        points[_RIGHT, i] = q_right * cdf + slope * gain
        points[_RIGHT_BY_D, i] = slope * (q_right - gain * d * inverse_v)
        points[_RIGHT_BY_GAIN, i] = slope * (gain + put.q)


@routine
def _add_points(points: Array, lefts: Array, rights: Array, by_own_depth: Array) -> None:
    """Add each node's points to both sides of its equation, and differentiate ln(left/right).

    A node's own depth lowers every d. A point's depth raises its d, and the gain.
    """
    for part in range(_NODE_VECTORS):
        left, right = row(lefts, part), broadcast(0.0)
        for i in range(part, _POINT_VECTORS, _NODE_VECTORS):
            left, right = left + _at(points, _LEFT, i), right + _at(points, _RIGHT, i)
        own = row(by_own_depth, part) / left
        over_left, over_right = broadcast(1.0) / left, broadcast(1.0) / right
        for i in range(part, _POINT_VECTORS, _NODE_VECTORS):
            by_d = _at(points, _LEFT_BY_D, i) * over_left - _at(points, _RIGHT_BY_D, i) * over_right
            by_depth = by_d - _at(points, _RIGHT_BY_GAIN, i) * over_right
            set_row(points, _BY_DEPTH * _POINT_VECTORS + i, by_depth)
            own = own - by_d
        set_row(lefts, part, left)
        set_row(rights, part, right)
        set_row(by_own_depth, part, own)


@formula
def _at(points: Array, quantity: int, i: int) -> Any:
    """Return the i-th vector in a row of the table of points."""
    return row(points, quantity * _POINT_VECTORS + i)


@routine
def _jacobian(points: Array, by_own_depth: Array, system: Array) -> None:
    """Pass the derivatives by each point's depth on to the nodes that it is interpolated from."""
    for node in range(NODES):
        for part in range(_NODE_VECTORS):
            total = broadcast(0.0)
            for i in range(part, _POINT_VECTORS, _NODE_VECTORS):
                share = row(_LAGRANGE_VALUES, node * _POINT_VECTORS + i)
                total = add_product(total, share, _at(points, _BY_DEPTH, i))
            set_row(system, node * _NODE_VECTORS + part, total)
        system[node, node] += by_own_depth[node]


@routine
def _eliminate(system: Array) -> None:
    """Solve by Gauss-Jordan elimination, leaving the solution in place of the residual.

    An equation depends most on its own node and on earlier ones, so there is no need to pivot.
    """
    for k in range(NODES):
        inverse_pivot = 1 / system[k, k]
        for column in range(k + 1, NODES + 1):
            factor = system[column, k] * inverse_pivot
            for part in range(_NODE_VECTORS):
                at, pivots = column * _NODE_VECTORS + part, row(system, k * _NODE_VECTORS + part)
                set_row(system, at, add_product(row(system, at), pivots, broadcast(-factor)))
            system[column, k] = factor
