"""The options that share a forward, and the yield that their calls and puts imply."""

import numpy as np

from app.arrays import Array, Indices
from app.files.contracts.expiries import TimesToExpiry
from app.files.contracts.quotes import volatility_sources
from app.files.contracts.reading import Reading
from app.files.suggestions import Advice, advising
from app.pricing.contracts import CALL, PUT, Contracts
from app.pricing.parity import implied_yield
from app.problems import ProblemError
from app.schemas.constraints import CONSTRAINTS
from app.schemas.inputs import IMPLIED
from app.surfaces.fitting.expiries import with_gaps_filled

_SAME_UNDERLYING = 0.02  # Spots further apart than this are not ticks of one price.
_NEEDS = "put-call parity needs a call and a put of one strike and expiry, both with premiums"


@np.errstate(all="ignore")
def forwards(series: Array, names: Indices, spots: Array) -> Indices:
    """Number the groups of options that share a forward: one expiry, on one underlying."""
    order = np.lexsort((spots, names, series))
    same = (np.diff(series[order]) == 0) & (np.diff(names[order]) == 0)
    same &= np.diff(np.log(spots[order])) <= _SAME_UNDERLYING
    groups = np.zeros(order.size, np.intp)
    groups[order[1:]] = np.cumsum(~same)
    return groups


def parity_yields(reading: Reading, live: Contracts, premiums: Array, groups: Indices) -> Array:
    """Return the implied yields, and reject the options of an expiry that has none."""
    q = implied_yield(live, premiums, groups)
    unknown = np.isnan(q) & np.isfinite(live.t)
    if unknown.any() and np.isnan(q).all():
        raise no_pairs()
    reading.record_origin("q", "parity")
    if reading.query.vol_from == "surface":  # Such an expiry leans on those beside it.
        return with_gaps_filled(q, live.t)
    reading.reject(unknown, None, lambda _: f"No yield is implied for this expiry: {_NEEDS}.")
    return q


def no_pairs() -> ProblemError:
    why = f"{_NEEDS}, and the file has none"
    fault = CONSTRAINTS["q"].fault("q", IMPLIED, why=why, code="no_pairs")
    return ProblemError(advising(fault, Advice({"q": "0"}, "for none"), otherwise="another q"))


def may_have_pairs(
    reading: Reading, sign: Array | None, x: Array | None, times: TimesToExpiry | None
) -> bool:
    """Tell whether the file has premiums, and calls and puts share strikes as far as is known."""
    if {"mid", "last"}.isdisjoint(volatility_sources(reading)):
        return False
    if sign is None or x is None:
        return True
    contracts = np.unique(x, return_inverse=True)[1]
    if times:
        contracts += x.size * np.unique(times.series, return_inverse=True)[1]
    return bool(np.isin(contracts[sign == CALL], contracts[sign == PUT]).any())
