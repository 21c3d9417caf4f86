"""The columns that `details=true` and `sizes=true` add to the reply, as they were read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.arrays import Array, Mask
from app.chains.contracts.premiums import find_prices, premiums
from app.chains.contracts.underlyings import UnderlyingNames
from app.files.contracts.expiries import TimesToExpiry
from app.files.contracts.quotes import premium_units
from app.files.contracts.reading import Reading
from app.files.markets import UNITED_STATES, US_MULTIPLIER

_MAX_ROOT_LENGTH = 100  # It repeats in every row of the reply.


@np.errstate(all="ignore")
def details(
    reading: Reading, spots: Array, times: TimesToExpiry, american: Mask, names: UnderlyingNames
) -> dict[str, NDArray[Any]]:
    quotes, last = (reading.unless_ambiguous(find_prices, kind) or {} for kind in ("mid", "last"))
    bid = ask = reading.blank()
    if "bid" in quotes:
        bid, ask = quotes["bid"].by_option(), quotes["ask"].by_option()
        units = premium_units(reading, np.fmax(bid, ask), spots)
        bid, ask = np.where(bid >= 0, bid * units, np.nan), np.where(ask > 0, ask * units, np.nan)
    named = reading.columns.roots or names.column
    roots = named.each(lambda text: text[:_MAX_ROOT_LENGTH].upper() or None, object)[named.codes]
    return {
        "bid": bid,
        "ask": ask,
        "mid": premiums(reading, quotes, spots).middle,
        "last": premiums(reading, last, spots).middle,
        "expiry": np.full(spots.size, None) if times.ends is None else times.ends,
        "exercise": np.array(["european", "american"], object)[american.astype(int)],
        "root": roots,
    }


def sizes(reading: Reading) -> dict[str, Array]:
    """`Vol` is a volume only where another column has the volatility."""
    columns, read = reading.columns, reading.numbers.amounts
    volatility = next((each.indices for each in columns.optional("sigma")), None)
    volumes = (each for each in columns.of("volume") if each.indices != volatility)
    is_standard = columns.market is UNITED_STATES and not columns.on_futures
    return {
        "volume": reading.optional_numbers(volumes, read),
        "open_interest": reading.optional_numbers(columns.of("open_interest"), read),
        "multiplier": np.where(is_standard & ~reading.invalid, US_MULTIPLIER, np.nan),
    }
