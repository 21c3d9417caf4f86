"""Steps the Black-Scholes equation back in time, for LANES options at once.

The grid is even in x = ln S and moves with the forward, and values are in today's money. That
leaves v_t + σ²/2·(v_xx - v_x) = 0, in which cash and stock both stand still. With h the spacing,

    D·v[i] = e^(h/2)·v[i-1] - 2·cosh(h/2)·v[i] + e^(-h/2)·v[i+1]

is exact for both, and D / (h²·(1 + h²/24)·(1 + D/12)) is v_xx - v_x to the fourth order.

Time steps are TR-BDF2, which damps the kinks that Crank-Nicolson would ring on. A step's two
parts share one matrix, whose constant rows factor into two first-order recurrences. Each grid has
its exercise region at the start, so the second recurrence can take the greater of its result and
the payoff as it goes (Brennan and Schwartz). A region with two ends needs a sweep from each.
"""

import math

import numpy as np

from app.arrays import Array
from app.compiler.elementary import exp
from app.compiler.jit import routine
from app.compiler.lanes import LANES, add_product, greater, in_each, row, set_row

# The rows of the table of lanes. The strike is per unit of today's spot. ANY_TIME is whether
# exercise may pay between ex-dates. The last four are those of the stage at hand, and the spacing
# is negative for a call.
LANE_ROWS = 11
SIGN, STRIKE, SIGMA, RATE, YIELD, AMERICAN, ANY_TIME, SPACING, START, END, STEPS = range(LANE_ROWS)

_THETA = 1 - math.sqrt(0.5)  # the implicit share of a step, in either part
_KEEP = 0.5 + math.sqrt(0.5)  # BDF2 starts from this much of the first part, less the rest
_BEHIND, _AHEAD, _TILT_BEHIND, _TILT_AHEAD, _GAIN, _EXPLICIT, _SLOPE, _LEVEL, _ROWS = range(9)
_BRIEF = 5e-4  # of the time to a stage's end. The usual grid is crossed in less.
_GRADING = 1.75  # The k-th step ends at k to this power.


@routine
def march(lanes: Array, spots: Array, values: Array, steps: int, banded: bool) -> None:
    """Take `values` back from the END of a stage to its START, when the nodes are at `spots`.

    `steps` is enough for every lane. One that needs fewer, or a part of one, makes that up just
    before its last. That is always a whole step, which leaves exercised nodes at the payoff.
    """
    terms = np.empty((_ROWS, LANES))
    work, other = np.empty_like(values), np.empty_like(values)
    for lane in range(LANES):
        terms[_TILT_BEHIND, lane] = exp(0.5 * lanes[SPACING, lane])
        terms[_TILT_AHEAD, lane] = exp(-0.5 * lanes[SPACING, lane])
    # The share of the stage that is done: by the first step, all but the last, and a step's parts.
    first, most, done = np.empty(LANES), np.empty(LANES), np.zeros((2, LANES))
    for lane in range(LANES):
        first[lane] = lanes[STEPS, lane] ** -_GRADING
        most[lane] = (1 - 1 / lanes[STEPS, lane]) ** _GRADING
    for step in range(1, steps + 1):
        # Steps start short, where the payoff has a kink and the boundary moves like a square root.
        growth = step**_GRADING
        for lane in range(LANES):
            later = done[1, lane]
            earlier = min(first[lane] * growth, most[lane]) if step < steps else 1.0
            done[0, lane], done[1, lane] = later + 2 * _THETA * (earlier - later), earlier
            _factor(lanes, lane, earlier - later, terms)
        for part in range(2):
            _set_payoff(lanes, done[part], terms)
            if banded:
                _sweep(values, other, work, spots, terms, part, -1)
            _sweep(values, values, work, spots, terms, part, 1)
            for i in range(len(values) if banded else 0):
                set_row(values, i, greater(row(values, i), row(other, i)))


@routine
def _factor(lanes: Array, lane: int, share: float, terms: Array) -> None:
    """Write 1 - c·D as (1 - behind·E⁻¹)(1 - ahead·E)/gain, where E moves on by a node."""
    dt = share * (lanes[END, lane] - lanes[START, lane])
    hh = lanes[SPACING, lane] ** 2
    mesh_ratio = _THETA * dt * 0.5 * lanes[SIGMA, lane] ** 2 / (hh * (1 + hh / 24))
    c = mesh_ratio - 1 / 12
    diagonal = 1 + c * (terms[_TILT_BEHIND, lane] + terms[_TILT_AHEAD, lane])
    gain = 2 / (diagonal + np.sqrt((diagonal - 2 * c) * (diagonal + 2 * c)))
    terms[_BEHIND, lane] = c * gain * terms[_TILT_BEHIND, lane]
    terms[_AHEAD, lane] = c * gain * terms[_TILT_AHEAD, lane]
    terms[_GAIN, lane], terms[_EXPLICIT, lane] = gain, mesh_ratio + 1 / 12


@routine
def _set_payoff(lanes: Array, done: Array, terms: Array) -> None:
    """Write what exercise is worth as slope·spot + level, or as minus infinity if it is barred.

    Beside the boundary the value parts from the payoff like a parabola. Held up only at the nodes,
    that dips between them, by h²/24 of its curvature on average. The payoff is lifted by as much,
    except on the last and finest grid, which must tell where exercise is immediate, and on one
    too coarse to show the parabola.
    """
    for lane in range(LANES):
        w, r, q = lanes[SIGN, lane], lanes[RATE, lane], lanes[YIELD, lane]
        start = lanes[START, lane]
        time = start + (1 - done[lane]) * (lanes[END, lane] - start)
        crossing = (lanes[SPACING, lane] / lanes[SIGMA, lane]) ** 2  # the time to diffuse a node
        lift = crossing / 12 if start > 0 and crossing < _BRIEF * lanes[END, lane] else 0.0
        terms[_SLOPE, lane] = w * exp(-r * start - q * (time - start)) * (1 + lift * q)
        level = -w * lanes[STRIKE, lane] * exp(-r * time) * (1 + lift * r)
        terms[_LEVEL, lane] = level if lanes[ANY_TIME, lane] else -np.inf


@routine
def _sweep(
    values: Array, out: Array, work: Array, spots: Array, terms: Array, part: int, way: int
) -> None:
    """Solve one part of a step, exercising on the way from one end. `out` may be `values`.

    The first part leaves the mixture that the second starts from. At the ends, the value is taken
    to be linear in the spot, and so to stand still.
    """
    turn = 0 if way > 0 else 1
    first, last = turn * (len(values) - 1), (1 - turn) * (len(values) - 1)
    behind, ahead, gain = row(terms, _BEHIND + turn), row(terms, _AHEAD - turn), row(terms, _GAIN)
    explicit = gain * (in_each(1 / 12) if part else row(terms, _EXPLICIT))
    from_behind = explicit * row(terms, _TILT_BEHIND + turn)
    from_ahead = explicit * row(terms, _TILT_AHEAD - turn)
    from_own = gain - from_behind - from_ahead

    after, own = row(values, last), row(values, last - way)
    carried = after - behind * own
    set_row(work, last, carried)
    for i in range(last - way, first, -way):
        before = row(values, i - way)
        source = add_product(add_product(from_own * own, from_ahead, after), from_behind, before)
        carried = add_product(source, ahead, carried)
        set_row(work, i, carried)
        after, own = own, before
    set_row(work, first, own)

    slope, level = row(terms, _SLOPE), row(terms, _LEVEL)
    excess = in_each(0.0 if part else _KEEP - 1)
    value = in_each(0.0)
    for i in range(first, last + way, way):
        payoff = add_product(level, slope, row(spots, i))
        value = greater(add_product(row(work, i), behind, value), payoff)
        set_row(out, i, add_product(value, excess, value - row(values, i)))
