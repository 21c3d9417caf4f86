"""Warns of numbers that make more sense in another unit. One odd wing is no slip in units."""

from collections.abc import Iterator

import numpy as np

from app.arrays import Array
from app.chains.contracts.premiums import Premiums
from app.files.notation.text import quoted
from app.files.values.columns import Column
from app.pricing.contracts import Contracts
from app.pricing.implied import implied_volatility
from app.problems import Notice
from app.sampling import mostly, sample
from app.schemas.constraints import suspicions
from app.schemas.dates import DAYS_PER_YEAR

_CURRENCY = "looks_like_other_currency"
_MIN_VOLATILITY = 0.002  # Below even a pegged currency's.
_MAX_MONEYNESS = 10  # x / s, or s / x. Few strikes lie further, and units differ by more.
_AT_THE_MONEY = 0.01  # of the spot. Such an option has time value at any volatility.
_MIN_SHARE_OF_FLOOR = 0.2  # A stale quote may lie under its intrinsic value, but not so far.
_USUAL_VOLATILITY = 0.25  # Days and years differ 19-fold in volatility, so they part at 6% or 110%.


@np.errstate(all="ignore")
def unit_slips(
    live: Contracts, premiums: Premiums, may_be_days: Column | None, day_count: str
) -> list[Notice]:
    """Check the contracts that can be priced; the others are NaN."""
    found = [*_volatilities(live), *_strikes(live)]
    if (rows := sample(np.isfinite(live.t) & (premiums.middle > 0))).size:
        some, prices = Contracts(*(each[rows] for each in live)), premiums.middle[rows]
        days = list(_days(some, prices, may_be_days, day_count)) if may_be_days else []
        # Days explain odd premiums too.
        found += days or _premiums(some, prices, in_coin=bool(premiums.in_coin.any()))
    return found


def _volatilities(live: Contracts) -> list[Notice]:
    """Far from the money, a tick makes any volatility. So judge the middle one, and those near."""
    if not (known := np.isfinite(live.sigma)).any():
        return []
    middle = np.median(live.sigma[known])
    near = abs(np.log(live.x / live.s)) < middle * np.sqrt(live.t)
    return suspicions("sigma", np.append(middle, live.sigma[known & near]))


def _strikes(live: Contracts) -> Iterator[Notice]:
    decades = np.log10(live.x / live.s)[np.isfinite(live.t)]
    if mostly(abs(decades) > np.log10(_MAX_MONEYNESS)):
        divisor = f"{10 ** np.round(np.median(decades)):g}".replace("+", "")
        message = (
            f"Most strikes are not within a factor of {_MAX_MONEYNESS} of s. Correct s, or add "
            f"strike_divisor={divisor} if they are in another unit."
        )
        yield Notice(_CURRENCY, "x", message)


def _premiums(contracts: Contracts, prices: Array, *, in_coin: bool) -> Iterator[Notice]:
    def implausible(prices: Array) -> bool:
        sigma, _, lower, upper = implied_volatility(contracts, prices)
        # Out of the money a premium may be as small as it likes, so the others must tell.
        deep = lower > _AT_THE_MONEY * upper
        near = abs(np.log(contracts.x / contracts.s)) < _AT_THE_MONEY
        too_small = np.where(deep, prices < _MIN_SHARE_OF_FLOOR * lower, ~(sigma > _MIN_VOLATILITY))
        return mostly(prices > upper) or mostly(too_small[deep | near])

    if not implausible(prices):
        return
    advice = "Check s, or use the file's own volatilities if it has any, by vol_from=iv"
    if in_coin:
        advice = "If they are not in coin, add premium_in=currency"
    elif not implausible(prices * contracts.s):
        advice = "If they are in coin, add premium_in=underlying"
    message = (
        "Most premiums are far too large or small for their options, as if in another currency "
        f"than the strikes. Nothing implied from them holds. {advice}."
    )
    yield Notice(_CURRENCY, "p", message)


def _days(contracts: Contracts, prices: Array, column: Column, day_count: str) -> Iterator[Notice]:
    """Compare the volatilities that each unit implies with the file's own, or with a usual one."""
    expected = np.where(np.isfinite(contracts.sigma), contracts.sigma, _USUAL_VOLATILITY)

    def misfit(years: Array) -> float:
        sigma = implied_volatility(contracts._replace(t=years), prices).sigma
        return float(np.median(np.nan_to_num(abs(np.log(sigma / expected)), nan=np.inf)))

    if misfit(contracts.t / DAYS_PER_YEAR[day_count]) < misfit(contracts.t):
        message = (
            f"The whole numbers under {quoted(column.header)} were read as years, but the quotes "
            f"make more sense if they are days. If so, add {column.named_as('days')}."
        )
        yield Notice("looks_like_days", "t", message)
