"""Warns of numbers that make more sense in another unit. One odd wing is no slip in units."""

from collections.abc import Iterator

import numpy as np

from app.arrays import Array, Indices
from app.chains.contracts.quotes import Quotes
from app.files.contracts.coin_premiums import MIN_SHARE_OF_FLOOR, OTHER_CURRENCY, coin_premiums
from app.files.contracts.reading import Reading
from app.files.notation.text import quoted
from app.files.suggestions import Advice, advising
from app.files.values.columns import Column
from app.pricing.contracts import Contracts
from app.pricing.implied import implied_volatility
from app.problems import Notice
from app.sampling import mostly, sample
from app.schemas.constraints import suspicions
from app.schemas.dates import DAYS_PER_YEAR

_MIN_VOLATILITY = 0.002  # Below even a pegged currency's.
_MAX_MONEYNESS = 10  # x / s, or s / x. Few strikes lie further, and units differ by more.
_AT_THE_MONEY = 0.01  # of the spot. Such an option has time value at any volatility.
_USUAL_VOLATILITY = 0.25  # Days and years differ 19-fold in volatility, so they part at 6% or 110%.


@np.errstate(all="ignore")
def unit_slips(
    reading: Reading,
    live: Contracts,
    as_written: Array,
    quotes: Quotes,
    may_be_days: Column | None,
    underlyings: Indices,
) -> list[Notice]:
    """Check the contracts that can be priced; the others are NaN. `as_written` are the strikes."""
    premiums = quotes.premiums
    found = [*_volatilities(live, quotes), *_strikes(live, as_written)]
    if (rows := sample(np.isfinite(live.t) & (premiums.middle > 0))).size:
        some, prices = Contracts(*(each[rows] for each in live)), premiums.middle[rows]
        days = list(_days(reading, some, prices, may_be_days)) if may_be_days else []
        found += (  # Each of these explains what the next would find.
            days
            or list(_premiums(some, prices, in_coin=bool(premiums.in_coin.any())))
            or coin_premiums(reading, live, premiums.middle, underlyings)
        )
    return found


def _volatilities(live: Contracts, quotes: Quotes) -> list[Notice]:
    """Far from the money, a tick makes any volatility. So judge the middle one, and those near."""
    if not (known := np.isfinite(live.sigma)).any():
        return []
    middle = np.median(live.sigma[known])
    near = abs(np.log(live.x / live.s)) < middle * np.sqrt(live.t)
    found = suspicions("sigma", np.append(middle, live.sigma[known & near]))
    advice = Advice({"vol_unit": "percent"}, "if they are in percent")
    return [advising(each, advice) for each in found] if quotes.unit == "decimal" else found


def _strikes(live: Contracts, as_written: Array) -> Iterator[Notice]:
    priced = np.isfinite(live.t)
    if mostly(abs(np.log10(live.x / live.s))[priced] > np.log10(_MAX_MONEYNESS)):
        divisor = 10 ** np.round(np.median(np.log10(as_written / live.s)[priced]))
        message = f"Most strikes are not within a factor of {_MAX_MONEYNESS} of the spot. Check it."
        advice = Advice({"strike_divisor": f"{divisor:g}"}, "if they are in another unit")
        warning = Notice(OTHER_CURRENCY, "x", message)
        yield advising(warning, advice) if 0 < divisor < np.inf else warning


def _premiums(contracts: Contracts, prices: Array, *, in_coin: bool) -> Iterator[Notice]:
    def implausible(prices: Array) -> bool:
        sigma, _, lower, upper = implied_volatility(contracts, prices)
        # Out of the money a premium may be as small as it likes, so the others must tell.
        deep = lower > _AT_THE_MONEY * upper
        near = abs(np.log(contracts.x / contracts.s)) < _AT_THE_MONEY
        too_small = np.where(deep, prices < MIN_SHARE_OF_FLOOR * lower, ~(sigma > _MIN_VOLATILITY))
        return mostly(prices > upper) or mostly(too_small[deep | near])

    if not implausible(prices):
        return
    message = (
        "Most premiums are far too large or small for their options, as if in another currency "
        "than the strikes. Nothing implied from them holds."
    )
    warning = Notice(OTHER_CURRENCY, "p", message)
    if in_coin:
        yield advising(warning, Advice({"premium_in": "currency"}, "if they are not in coin"))
    elif not implausible(prices * contracts.s):
        yield advising(warning, Advice({"premium_in": "underlying"}, "if they are in coin"))
    else:
        remedy = "Check the spot, or use the file's own volatilities if it has any."
        yield Notice(OTHER_CURRENCY, "p", f"{message} {remedy}")


def _days(
    reading: Reading, contracts: Contracts, prices: Array, column: Column
) -> Iterator[Notice]:
    """Compare the volatilities that each unit implies with the file's own, or with a usual one."""
    expected = np.where(np.isfinite(contracts.sigma), contracts.sigma, _USUAL_VOLATILITY)

    def misfit(years: Array) -> float:
        sigma = implied_volatility(contracts._replace(t=years), prices).sigma
        return float(np.median(np.nan_to_num(abs(np.log(sigma / expected)), nan=np.inf)))

    if misfit(contracts.t / DAYS_PER_YEAR[reading.query.day_count]) < misfit(contracts.t):
        message = (
            f"The whole numbers under {quoted(column.header)} were read as years, but the quotes "
            "make more sense if they are days."
        )
        advice = reading.columns.as_role(column, "days", "if so")
        yield advising(Notice("looks_like_days", "t", message), *advice)
