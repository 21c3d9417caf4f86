"""What pricing a request's options takes, and the refusal of what the engines can't do well."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from app.arrays import Mask
from app.pricing.engines.limits import Breach
from app.pricing.greeks import greeks_seconds
from app.pricing.option_set import OptionSet
from app.pricing.outputs import NAMED_OUTPUTS
from app.pricing.volatility_rule import FIXED
from app.problems import MAX_FAULTS, Fault, ProblemError
from app.schemas.constraints import Constraint
from app.schemas.inputs import PricingRequest
from app.serving.jobs import Cost
from app.surfaces.surface import Surface

# With early exercise or dividends: an option's work, in closed forms, and the doubles it holds.
_INTEGRAL_WORK, GRID_WORK, ENGINE_ARRAYS = 500, 10_000, 36
SOLVER_WORK = 4  # An implied volatility and its Greeks cost about so many evaluations.
LIST_ARRAYS = 14  # of one double per contract, that a list holds besides its outputs
RULE_ARRAYS = 12  # that a surface or dynamics holds, while it finds the volatilities
_FORMULA_ARRAYS, _FORMULA_PASSES = 12, 3  # for outputs beside the 13: arrays, and prices of each
_READING_ARRAYS = 20  # of one double per option, at the peak of reading a surface with dynamics
_KNOT_MEMORY, _KNOTS_PER_EVALUATION = 88, 8  # A knot is 11 doubles, and takes about 30 ns.
OUTSIDE_RANGE = "outside_engine_range"


def pricing_cost(request: PricingRequest, options: OptionSet, arrays: int = LIST_ARRAYS) -> Cost:
    """Return the cost of valuing each option once, holding so many arrays besides the outputs."""
    count, arrays, passes = request.count, arrays + len(request.outputs), 1
    if options.rule is not FIXED:
        arrays += RULE_ARRAYS
    if not NAMED_OUTPUTS.keys().isdisjoint(request.outputs):
        arrays, passes = arrays + _FORMULA_ARRAYS, _FORMULA_PASSES
    if not options.numerical:
        return Cost(count, count * passes, 8 * count * arrays)
    seconds = partial(pricing_seconds, request, options)
    may_need_grid = options.features.amounts.size or request.allow_negative_rates
    work = count * passes * (GRID_WORK if may_need_grid else _INTEGRAL_WORK)
    return Cost(count, work, 8 * count * (arrays + ENGINE_ARRAYS), seconds)


def with_surfaces(cost: Cost, *surfaces: Surface | None) -> Cost:
    """Add the splines of the surfaces that were sent."""
    knots = _knots(surfaces)
    work, memory = cost.work + knots // _KNOTS_PER_EVALUATION, cost.memory + knots * _KNOT_MEMORY
    return Cost(cost.options, work, memory, cost.seconds)


def memory_to_read(count: int, *surfaces: Surface | None) -> int:
    """Return the bytes that it takes to read so many volatilities from each surface."""
    return _knots(surfaces) * _KNOT_MEMORY + 8 * count * _READING_ARRAYS * any(surfaces)


def _knots(surfaces: tuple[Surface | None, ...]) -> int:
    """The first and the last smile are held twice: see `Smiles`."""
    return sum(sum(map(len, [each.x[0], *each.x, each.x[-1]])) for each in surfaces if each)


def pricing_seconds(request: PricingRequest, options: OptionSet, most: float) -> float:
    check_range(request, options)
    return greeks_seconds(options.table, request.outputs, most)


def range_rule(breach: Breach) -> Constraint:
    why = f"for an accurate result with early exercise or cash dividends, {breach.rule}"
    return Constraint(None, why)


def out_of_range(options: OptionSet) -> Iterator[tuple[Mask, str]]:
    """Yield the options of a file that are outside each limit, with a message for their lines."""
    for breach in options.breaches():
        yield breach.options, f"{breach.field} is out of range: {range_rule(breach).rule}."


def check_range(request: PricingRequest, options: OptionSet) -> None:
    """A fault's index is that in the input as it was sent."""

    def faults(breach: Breach) -> Iterator[Fault]:
        shape = np.broadcast(*options.contracts).shape
        used = np.asarray(getattr(options.contracts, breach.field))
        given = getattr(request, breach.field)
        sent = np.shape(given) if isinstance(given, float | np.ndarray) else used.shape  # supplied
        cells = np.broadcast_to(np.arange(used.size).reshape(used.shape), shape).ravel()
        for i in np.unique(cells[breach.options] if sent else 0)[:MAX_FAULTS]:
            index = tuple(map(int, np.unravel_index(i, sent)))
            yield range_rule(breach).fault(
                breach.field, float(used.flat[i]), index, code=OUTSIDE_RANGE
            )

    if found := [fault for breach in options.breaches() for fault in faults(breach)]:
        raise ProblemError(*found)
