"""Warns of a file whose numbers can't all be in one currency."""

from collections.abc import Iterator

import numpy as np

from app.pricing.contracts import Array, Contracts
from app.pricing.implied import implied_volatility
from app.problems import Notice

_CODE = "looks_like_other_currency"
_SAMPLE = 5_000  # options
_FAR = 10  # times the spot, or a tenth of it


@np.errstate(all="ignore")
def currency_warnings(contracts: Contracts, premiums: Array) -> Iterator[Notice]:
    """Check the contracts that can be priced; the others have NaN for `t`."""
    live = np.isfinite(contracts.t)
    far = abs(np.log(contracts.x / contracts.s))[live] > np.log(_FAR)
    if 2 * far.sum() > far.size:
        message = f"Most strikes are not within a factor of {_FAR} of s. Are both in the same unit?"
        yield Notice(_CODE, "x", message)

    quoted = np.flatnonzero(live & (premiums > 0))
    sample = quoted[:: quoted.size // _SAMPLE // 2 * 2 + 1]  # An odd step takes calls and puts.
    if not sample.size:
        return
    prices = premiums[sample]
    _, _, lower, upper = implied_volatility(
        Contracts(*(each[sample] for each in contracts)), prices
    )
    # Out of the money a premium may be as small as it likes, so only the others can tell.
    too_small = (prices < 0.2 * lower)[lower > 0.01 * upper]
    if any(2 * wrong.sum() > wrong.size for wrong in (too_small, prices > upper)):
        message = (
            "Most premiums are far outside their no-arbitrage bounds, so can't be in the strike's "
            "currency. Nothing implied from them holds, but the file's own volatilities do."
        )
        yield Notice(_CODE, "p", message)
