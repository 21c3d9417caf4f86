"""The premium for early exercise, as an integral over the exercise boundary.

A put that is exercised earns the interest on the strike and forgoes the yield, so with x = ln(S/X)

    premium/X = ∫ r·e^(-rs)·Φ(-d2) - q·e^(x-qs)·Φ(-d1) ds,    d1 and d2 of S/X over B(T-s) at s

A call is the put with S and X, and r and q, exchanged. The boundary depends on neither S nor X,
so options that follow one another in the table and share it have it solved once.
"""

import numpy as np
from numba import types

from app.arrays import Array
from app.compiler import scratch
from app.compiler.elementary import exp, expm1, log_ratio, maximum, minimum
from app.compiler.jit import Loop, array_type, routine
from app.compiler.lanes import LANES, add_product, broadcast, row, set_row
from app.pricing.engines import boundary
from app.pricing.engines.boundary import LAGRANGE_COEFFICIENTS, NODES, Put, TimeMap
from app.pricing.engines.bumps import BUMPS, JET_SIZE, taylor_shift
from app.pricing.engines.table import RATE, SIGMA, SIGN, SPOT, STRIKE, TIME, YIELD
from app.pricing.normal import density, scaled_cdf

_BOUNDARY_ATTEMPTS = 4  # Newton's method fails rarely, and other nodes then give it a new start.
# As a share of the scale on which a parameter acts. Central differences err by its square.
_RELATIVE_BUMP = 1e-3
# Nearer the boundary than this share of its own scale, the fourth derivative's integrand cancels
# to a millionth. The jet is then taken at this distance, and shifted by Taylor's theorem.
_LEAST_DISTANCE = 2e-3

# The trapezoid rule in u, where s = T·(1 - exp(-e^u)). That is even in ln s, as a spot close to
# the boundary needs, and ends double-exponentially, as the boundary's own square root needs.
_LAST_U = 3.2  # What lies beyond is e^(-24) of the whole.
_LARGEST_STEP = 0.35  # The rule errs by about e^(-π²/step).
STEP_PER_WIDTH = 0.5  # A narrow peak of the integrand gets two steps to its width.
SMALLEST_STEP = 2e-4  # It bounds the work. The most drift that `limits` allows needs 2.5·10⁻⁴.
# Against a drift, the chance of reaching the boundary is e^(-2·sharpness), so more can't matter.
_MOST_OPPOSED_SHARPNESS = 20.0
_REACH_DEVIATIONS = 9.0  # The chance of moving further is 10⁻¹⁹.
_CHUNK_POINTS = 64  # are evaluated at a time, so that the scratch table stays in the L1 cache
_CHUNK_VECTORS = _CHUNK_POINTS // LANES
_S, _WEIGHT, _ABSCISSA, _DEPTH, _INTEGRANDS = range(5)  # the scratch table's rows


def _premiums(options: Array, jets: Array, steps: Array, exercised: Array) -> None:
    """Fill in each option's jets, for as many bumps as there is room for. A failure is NaN."""
    bumps = jets.shape[1]
    curves, puts = scratch.empty((bumps, NODES)), scratch.empty((bumps, 3))
    table, sizes = scratch.empty((_INTEGRANDS + JET_SIZE, _CHUNK_POINTS)), scratch.empty(3)
    put, solved_for, time_map = Put(0.0, 0.0, 0.0), 0.0, TimeMap(0.0, 0.0)
    for i in range(len(options)):
        w, x, s, t = options[i, SIGN], options[i, STRIKE], options[i, SPOT], options[i, TIME]
        r, q = (YIELD, RATE) if w > 0 else (RATE, YIELD)
        own = Put(options[i, SIGMA], options[i, r], options[i, q])
        if own.sigma != put.sigma or own.r != put.r or own.q != put.q or t != solved_for:
            put, solved_for = own, t
            time_map = _boundaries(put, t, puts, curves, sizes)
        steps[i, 0], steps[i, r - SIGMA], steps[i, q - SIGMA] = sizes[0], sizes[1], sizes[2]

        moneyness = -w * log_ratio(s, x)
        exercised[i] = moneyness <= boundary.log_boundary_at_expiry(put) - _depth_today(curves[0])
        for bump in range(bumps):
            # The bumps of r and of q lie two apart, and a call has them the other way round.
            jet = jets[i, bump if w < 0 or bump < 3 else bump + (2 if bump < 5 else -2)]
            if not exercised[i]:
                bumped = Put(puts[bump, 0], puts[bump, 1], puts[bump, 2])
                _premium(bumped, t, time_map, curves[bump], moneyness, table, jet)
                _to_currency(jet, w, s, x)


@routine
def _to_currency(jet: Array, w: float, s: float, x: float) -> None:
    """A put's premium is X·e(ln S/X). A call's is S·e(ln X/S), on which ∂/∂ln S acts as 1 - ∂."""
    for order in range(JET_SIZE):
        jet[order] *= s if w > 0 else x
    if w > 0:
        for done in range(1, JET_SIZE):
            for order in range(JET_SIZE - 1, done - 1, -1):
                jet[order] = jet[order - 1] - jet[order]


@routine
def _depth_today(curve: Array) -> float:
    """Today is at ξ = 1, where the polynomial is the sum of its coefficients."""
    depth = 0.0
    for coefficient in curve:
        depth += coefficient
    return depth


@routine
def _boundaries(put: Put, t: float, puts: Array, curves: Array, steps: Array) -> TimeMap:
    """Solve for each bump's boundary, as a polynomial in 2ξ - 1, and choose the bumps' sizes."""
    base, depths = scratch.empty(NODES), scratch.empty(NODES)
    for attempt in range(_BOUNDARY_ATTEMPTS):
        time_map = boundary.time_map_for(put, t, attempt)
        boundary.guess(put, time_map, base)
        solved = boundary.solve(put, time_map, base)
        if solved:
            break
    # A rate acts through the drift, and through the gain from exercise, which may be far smaller.
    depth = base[NODES - 1]
    gain = boundary.gain_at(put, depth)
    by_drift = minimum(put.sigma / np.sqrt(time_map.horizon), 1 / t)
    steps[0] = _RELATIVE_BUMP * put.sigma
    level = exp(boundary.log_boundary_at_expiry(put) - depth)
    central_step = _RELATIVE_BUMP * minimum(gain * level, by_drift)
    # With q < 0 and next to no r, the boundary is so low that this step is lost in rounding. A
    # larger one is taken upwards only, since a lower r would bring a second boundary.
    steps[1] = maximum(central_step, minimum(-put.q * _RELATIVE_BUMP**2, _RELATIVE_BUMP * by_drift))
    steps[2] = _RELATIVE_BUMP * minimum(minimum(gain, maximum(put.r, abs(put.q))), by_drift)
    for bump in range(len(puts)):
        for k in range(3):
            puts[bump, k] = put[k] + BUMPS[bump, k] * steps[k]
        puts[bump, 1] += abs(BUMPS[bump, 1]) * (steps[1] - central_step)
        for node in range(NODES):
            depths[node] = base[node]
        bumped = Put(puts[bump, 0], puts[bump, 1], puts[bump, 2])
        converged = solved and (bump == 0 or boundary.solve(bumped, time_map, depths))
        if solved and not converged:
            boundary.guess(bumped, time_map, depths)
            converged = boundary.solve(bumped, time_map, depths)
        for power in range(NODES):
            curves[bump, power] = 0.0 if converged else np.nan
            for node in range(NODES):
                curves[bump, power] += LAGRANGE_COEFFICIENTS[node, power] * depths[node]
    return time_map


@routine
def _premium(
    put: Put, t: float, time_map: TimeMap, curve: Array, x: float, table: Array, jet: Array
) -> None:
    """Integrate the premium of a put with a strike of 1, and its derivatives in x."""
    sigma, r, q = put
    drift, start = boundary.drift_of(put), boundary.log_boundary_at_expiry(put)
    today = _depth_today(curve)
    scale = sigma * np.sqrt(minimum(t, 1 / boundary.convergence_rate(put)))
    distance = x - start + today
    above = maximum(distance, _LEAST_DISTANCE * scale)
    height = above - today  # above B(0)

    # The spot and the boundary close in at this speed at most. Nothing counts before they can meet.
    closing = maximum(-drift, 0.0) + today / t
    reach = _REACH_DEVIATIONS * sigma
    earliest = (2 * above / (reach + np.sqrt(reach * reach + 4 * closing * above))) ** 2
    # Where drift dominates diffusion, the integrand has a peak of width 1/√sharpness in ln s.
    sharpness = minimum(above, closing * t) * closing / sigma**2
    sharpness += minimum(above * abs(drift + sigma * sigma) / sigma**2, _MOST_OPPOSED_SHARPNESS)
    step = minimum(maximum(STEP_PER_WIDTH / np.sqrt(sharpness), SMALLEST_STEP), _LARGEST_STEP)
    points = int((_LAST_U - log_ratio(earliest, t)) / step) + 1 if earliest < t else 0

    rows = table.reshape((_INTEGRANDS + JET_SIZE, _CHUNK_POINTS))
    for order in range(JET_SIZE):
        jet[order] = 0 * today  # A boundary that wasn't found stays NaN.
    for first in range(0, points, _CHUNK_POINTS):
        in_whole_vectors = (points - first + LANES - 1) // LANES * LANES
        count = minimum(_CHUNK_POINTS, in_whole_vectors)
        for i in range(count):
            growth = exp(_LAST_U - (first + i) * step)
            left = t * exp(-growth)
            rows[_S, i], rows[_WEIGHT, i] = -t * expm1(-growth), step * growth * left
            rows[_ABSCISSA, i] = 2 * boundary.xi_at(time_map, left) - 1
        for i in range(count // LANES):
            abscissae, depths = row(rows, _ABSCISSA * _CHUNK_VECTORS + i), broadcast(0)
            for power in range(NODES):
                depths = add_product(broadcast(curve[power]), depths, abscissae)
            set_row(rows, _DEPTH * _CHUNK_VECTORS + i, depths)
        for i in range(count):
            s, weight, depth = rows[_S, i], rows[_WEIGHT, i], rows[_DEPTH, i]
            v, level = sigma * np.sqrt(s), exp(start - depth)
            inverse_v, discount = 1 / v, weight * exp(-r * s)
            d2 = (height + depth + drift * s) * inverse_v
            pdf, gain = discount * density(d2), level * boundary.gain_at(put, depth)
            forgone = q * scaled_cdf(-d2 - v, level * pdf, weight * exp(height + start - q * s))
            rows[_INTEGRANDS, i] = r * scaled_cdf(-d2, pdf, discount) - forgone
            rows[_INTEGRANDS + 1, i] = -pdf * gain * inverse_v - forgone
            # Each further row is a derivative less the one before.
            pdf, gain, squared = pdf * inverse_v, gain * inverse_v, d2 * d2
            rows[_INTEGRANDS + 2, i] = pdf * (gain * d2 + r)
            rows[_INTEGRANDS + 3, i] = pdf * inverse_v * (gain * (1 - squared) - r * d2)
            fourth = gain * d2 * (squared - 3) + r * (squared - 1)
            rows[_INTEGRANDS + 4, i] = pdf * inverse_v**2 * fourth
        for i in range(count):
            for order in range(JET_SIZE):
                jet[order] += rows[_INTEGRANDS + order, i]
    for order in range(2, JET_SIZE):
        jet[order] += jet[order - 1]
    taylor_shift(jet, distance - above)


premiums = Loop(
    _premiums,
    array_type(2, readonly=True),
    array_type(3),
    array_type(2),
    array_type(1, types.boolean),
)
