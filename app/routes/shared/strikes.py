"""Finds the strikes that a request asks for by delta, and refuses a delta that can't be had."""

import numpy as np

from app.pricing.delta_curves import Strikes
from app.pricing.option_set import OptionSet
from app.pricing.strikes import nearest_multiples, strikes_for, strikes_seconds
from app.problems import MAX_FAULTS, Fault, ProblemError
from app.routes.shared.cost import check_range
from app.routes.shared.volatility import read
from app.schemas.constraints import CONSTRAINTS
from app.schemas.lists import ValuedRequest
from app.schemas.strikes import StrikeAt
from app.serving.jobs import Cost

_SOLVER_WORK = 50_000  # evaluations of the closed form that a search takes, however few its options
_ARRAYS = 12  # of one double per option: the strikes, the range of deltas, and two multiples


def with_search(cost: Cost, request: ValuedRequest, options: OptionSet) -> Cost:
    """Add the search for the strikes to the cost of options that are struck at the spot."""
    if not (strike_at := request.strike_at):
        return cost

    def seconds(most: float) -> float:
        pricing = cost.seconds(most) if cost.seconds else 0
        return pricing + strikes_seconds(options, strike_at.name, most)

    memory = cost.memory + 8 * _ARRAYS * cost.options
    return Cost(cost.options, cost.work + _SOLVER_WORK, memory, seconds)


def with_strikes(request: ValuedRequest, options: OptionSet, threads: int) -> OptionSet:
    if not (strike_at := request.strike_at):
        return options
    name, deltas = strike_at.name, strike_at.deltas
    sizes = np.where(options.contracts.sign < 0, abs(deltas), deltas)
    found = strikes_for(options, name, sizes, threads)
    if (rows := np.flatnonzero(np.isnan(found.x))[:MAX_FAULTS]).size:
        raise ProblemError(*(_unreachable(strike_at, options, found, i) for i in rows.tolist()))
    x = found.x
    if step := request.strike_step:
        x = nearest_multiples(options.having(x=x), name, sizes, step, threads)
    options = read(options.having(x=x))
    check_range(request, options)
    return options


def _unreachable(strike_at: StrikeAt, options: OptionSet, found: Strikes, i: int) -> Fault:
    name, least, most = strike_at.name, found.least[i], found.most[i]
    delta, sign = (
        float(np.broadcast_to(each, found.x.shape)[i])
        for each in (strike_at.deltas, options.contracts.sign)
    )
    kind, either = ("call", "") if sign > 0 else ("put", ", with either sign")
    why = f"no strike has it. This {kind}'s {name} lies between {least:.6g} and {most:.6g}{either}"
    suggestions = []
    if 1 < abs(delta) < 100 * most and (delta > 0 or sign < 0):
        why += ". Deltas are decimals: 25 delta is 0.25"
        if not np.ndim(strike_at.deltas):
            suggestions = [{"strike_at": {name: float(f"{delta / 100:.15g}")}}]
    field, index = (
        f"strike_at.{name}",
        (i,) if np.ndim(strike_at.deltas) or found.x.size > 1 else (),
    )
    return CONSTRAINTS[field].fault(
        field, delta, index, why, code="out_of_range", suggestions=suggestions
    )
