"""The premium for early exercise, as an integral over the exercise boundary.

A put that is exercised earns the interest on the strike and forgoes the yield, so with x = ln(S/X)

    premium/X = ∫ r·e^(-rs)·Φ(-d2) - q·e^(x-qs)·Φ(-d1) ds,    d1 and d2 of S/X over B(T-s) at s

A call is the put with S and X, and r and q, exchanged. The boundary depends on neither S nor X,
so options that follow one another in the table and share it have it solved once.
"""

import numpy as np
from numba import types

from app.arrays import Array
from app.compiler.elementary import exp, expm1, log_ratio, maximum, minimum, multiply_add
from app.compiler.jit import Loop, array_type, routine
from app.pricing.engines import boundary
from app.pricing.engines.boundary import NODES, POWERS, Clock, Put
from app.pricing.engines.bumps import BUMPS, JET, move_jet
from app.pricing.engines.table import RATE, SIGMA, SIGN, SPOT, STRIKE, TIME, YIELD
from app.pricing.normal import density, mass_below

_ATTEMPTS = 4
_BUMP = 1e-3  # of the scale on which a parameter acts. Differences err by its square.
# Nearer the boundary than this share of its own scale, the fourth derivative's integrand cancels
# to a millionth. The jet is then taken there, and moved.
_NEAREST = 2e-3

# The trapezoid rule in u, where s = T·(1 - exp(-e^u)). That is even in ln s, as a spot close to
# the boundary needs, and ends double-exponentially, as the boundary's own square root needs.
_LAST = 3.2  # u. What lies beyond is e^(-24) of the whole.
_WIDEST, FINEST = 0.35, 2e-4  # steps. The rule errs by about e^(-π²/step).
_FAR = 9.0  # deviations, beyond which the boundary can't be reached
_CHUNK = 64  # points
_S, _WEIGHT, _PLACE, _DEPTH, _TERMS = range(5)  # rows of the scratch table


def _premiums(options: Array, jets: Array, steps: Array, exercised: Array) -> None:
    """Fill in each option's jets, for as many bumps as there is room for. A failure is NaN."""
    bumps = jets.shape[1]
    curves, puts = np.empty((bumps, NODES)), np.empty((bumps, 3))
    scratch, sizes = np.empty((_TERMS + JET, _CHUNK)), np.empty(3)
    put, solved_for, clock = Put(0.0, 0.0, 0.0), 0.0, Clock(0.0, 0.0)
    for i in range(len(options)):
        w, x, s, t = options[i, SIGN], options[i, STRIKE], options[i, SPOT], options[i, TIME]
        r, q = (YIELD, RATE) if w > 0 else (RATE, YIELD)
        own = Put(options[i, SIGMA], options[i, r], options[i, q])
        if own.sigma != put.sigma or own.r != put.r or own.q != put.q or t != solved_for:
            put, solved_for = own, t
            clock = _boundaries(put, t, puts, curves, sizes)
        steps[i, 0], steps[i, r - SIGMA], steps[i, q - SIGMA] = sizes[0], sizes[1], sizes[2]

        moneyness = -w * log_ratio(s, x)
        exercised[i] = moneyness <= boundary.start_of(put) - _depth_today(curves[0])
        for bump in range(bumps):
            # The bumps of r and of q lie two apart, and a call has them the other way round.
            jet = jets[i, bump if w < 0 or bump < 3 else bump + (2 if bump < 5 else -2)]
            if not exercised[i]:
                bumped = Put(puts[bump, 0], puts[bump, 1], puts[bump, 2])
                _premium(bumped, t, clock, curves[bump], moneyness, scratch, jet)
                _to_currency(jet, w, s, x)


@routine
def _to_currency(jet: Array, w: float, s: float, x: float) -> None:
    """A put's premium is X·e(ln S/X). A call's is S·e(ln X/S), on which ∂/∂ln S acts as 1 - ∂."""
    for order in range(JET):
        jet[order] *= s if w > 0 else x
    for done in range(1, JET if w > 0 else 0):
        for order in range(JET - 1, done - 1, -1):
            jet[order] = jet[order - 1] - jet[order]


@routine
def _depth_today(curve: Array) -> float:
    depth = 0.0
    for coefficient in curve:
        depth += coefficient
    return depth


@routine
def _boundaries(put: Put, t: float, puts: Array, curves: Array, steps: Array) -> Clock:
    """Solve for each bump's boundary, as a polynomial in 2ξ - 1, and choose the bumps' sizes."""
    base, depths = np.empty(NODES), np.empty(NODES)
    for attempt in range(_ATTEMPTS):
        clock = boundary.clock_for(put, t, attempt)
        boundary.guess(put, clock, base)
        solved = boundary.solve(put, clock, base)
        if solved:
            break
    # A rate acts through the drift, and through the gain from exercise, which may be far smaller.
    depth = base[NODES - 1]
    gain, by_drift = (
        boundary.gain_at(put, depth),
        minimum(put.sigma / np.sqrt(clock.horizon), 1 / t),
    )
    steps[0] = _BUMP * put.sigma
    fitting = _BUMP * minimum(gain * exp(boundary.start_of(put) - depth), by_drift)
    # With q < 0 and next to no r, the boundary sinks until that step drowns in rounding. A larger
    # one is taken upwards alone, since a lower r would bring a second boundary.
    steps[1] = maximum(fitting, minimum(-put.q * _BUMP**2, _BUMP * by_drift))
    steps[2] = _BUMP * minimum(minimum(gain, maximum(put.r, abs(put.q))), by_drift)
    for bump in range(len(puts)):
        for k in range(3):
            puts[bump, k] = put[k] + BUMPS[bump, k] * steps[k]
        puts[bump, 1] += abs(BUMPS[bump, 1]) * (steps[1] - fitting)
        for node in range(NODES):
            depths[node] = base[node]
        bumped = Put(puts[bump, 0], puts[bump, 1], puts[bump, 2])
        sound = solved and (bump == 0 or boundary.solve(bumped, clock, depths))
        if solved and not sound:
            boundary.guess(bumped, clock, depths)
            sound = boundary.solve(bumped, clock, depths)
        for power in range(NODES):
            curves[bump, power] = 0.0 if sound else np.nan
            for node in range(NODES):
                curves[bump, power] += POWERS[node, power] * depths[node]
    return clock


@routine
def _premium(
    put: Put, t: float, clock: Clock, curve: Array, x: float, table: Array, jet: Array
) -> None:
    """Integrate the premium of a put with a strike of 1, and its derivatives in x."""
    sigma, r, q = put
    drift, start, today = boundary.drift_of(put), boundary.start_of(put), _depth_today(curve)
    scale = sigma * np.sqrt(minimum(t, 1 / boundary.settling_rate(put)))
    distance = x - start + today
    above = maximum(distance, _NEAREST * scale)
    height = above - today  # above B(0)

    # The spot and the boundary close in at this speed at most. Nothing counts before they can meet.
    closing = maximum(-drift, 0.0) + today / t
    reach = _FAR * sigma
    earliest = (2 * above / (reach + np.sqrt(reach * reach + 4 * closing * above))) ** 2
    # Where the drift outruns the noise they meet at a sharp moment, this narrow in ln s.
    sharpness = minimum(above, closing * t) * closing / sigma**2
    sharpness += minimum(above * abs(drift + sigma * sigma) / sigma**2, 20.0)
    step = minimum(maximum(0.5 / np.sqrt(sharpness), FINEST), _WIDEST)
    points = int((_LAST - log_ratio(earliest, t)) / step) + 1 if earliest < t else 0

    cells = table.reshape((_TERMS + JET, _CHUNK))
    for order in range(JET):
        jet[order] = 0 * today  # A boundary that wasn't found stays NaN.
    for first in range(0, points, _CHUNK):
        count = minimum(_CHUNK, (points - first + 7) // 8 * 8)  # in whole vectors
        for i in range(count):
            growth = exp(_LAST - (first + i) * step)
            left = t * exp(-growth)
            cells[_S, i], cells[_WEIGHT, i] = -t * expm1(-growth), step * growth * left
            cells[_PLACE, i], cells[_DEPTH, i] = 2 * boundary.place_at(clock, left) - 1, 0.0
        for coefficient in curve:
            for i in range(count):
                cells[_DEPTH, i] = multiply_add(cells[_DEPTH, i], cells[_PLACE, i], coefficient)
        for i in range(count):
            s, weight, depth = cells[_S, i], cells[_WEIGHT, i], cells[_DEPTH, i]
            v, level = sigma * np.sqrt(s), exp(start - depth)
            per_v, discount = 1 / v, weight * exp(-r * s)
            d2 = (height + depth + drift * s) * per_v
            peak, gain = discount * density(d2), level * boundary.gain_at(put, depth)
            forgone = q * mass_below(-d2 - v, level * peak, weight * exp(height + start - q * s))
            cells[_TERMS, i] = r * mass_below(-d2, peak, discount) - forgone
            cells[_TERMS + 1, i] = -peak * gain * per_v - forgone
            # Each further row is a derivative less the one before.
            peak, gain, squared = peak * per_v, gain * per_v, d2 * d2
            cells[_TERMS + 2, i] = peak * (gain * d2 + r)
            cells[_TERMS + 3, i] = peak * per_v * (gain * (1 - squared) - r * d2)
            cells[_TERMS + 4, i] = peak * per_v**2 * (gain * d2 * (squared - 3) + r * (squared - 1))
        for i in range(count):
            for order in range(JET):
                jet[order] += cells[_TERMS + order, i]
    for order in range(2, JET):
        jet[order] += jet[order - 1]
    move_jet(jet, distance - above)


premiums = Loop(
    _premiums,
    array_type(2, readonly=True),
    array_type(3),
    array_type(2),
    array_type(1, types.boolean),
)
