"""Refuses what the numerical engines can't do well, or can't do soon."""

from collections.abc import Iterator

import numpy as np

from app.pricing.contracts import Contracts, Features, Real
from app.pricing.engines.limits import Breach, breaches
from app.pricing.engines.table import Table
from app.problems import MAX_FAULTS, Fault, ProblemError, too_large
from app.schemas.constraints import Constraint
from app.settings import Settings

# With early exercise or dividends: an option's work, in closed forms, and the doubles it holds.
INTEGRAL_WORK, GRID_WORK, ENGINE_ARRAYS = 500, 10_000, 36


def range_rule(breach: Breach) -> Constraint:
    why = f"for an accurate result with early exercise or cash dividends, {breach.rule}"
    return Constraint(None, why)


def check_range(contracts: Contracts, features: Features, sent: dict[str, Real]) -> None:
    """`sent` has each input in the shape that it came in, for a fault's index."""
    shape = np.broadcast(*contracts).shape

    def faults(breach: Breach) -> Iterator[Fault]:
        used, given = np.asarray(getattr(contracts, breach.field)), np.shape(sent[breach.field])
        cells = np.broadcast_to(np.arange(used.size).reshape(used.shape), shape).ravel()
        for i in np.unique(cells[breach.options] if given else 0)[:MAX_FAULTS]:
            index = tuple(map(int, np.unravel_index(i, given)))
            yield range_rule(breach).fault(breach.field, float(used.flat[i]), index)

    if found := [f for each in breaches(Table.of(contracts, features)) for f in faults(each)]:
        raise ProblemError(*found)


def check_seconds(seconds: float, settings: Settings) -> float:
    if seconds > settings.max_work_seconds:
        what = f"Early exercise and dividends would take {np.ceil(seconds):,.0f} seconds or more"
        raise too_large(what, settings.max_work_seconds, "max_work_seconds")
    return seconds
