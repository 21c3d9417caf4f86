"""Warns where options were priced as European, but may be American."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.arrays import Mask
from app.chains.chain import Chain
from app.chains.contracts.underlyings import UnderlyingNames
from app.files.notation.text import quoted
from app.files.suggestions import Advice, advising
from app.pricing.contracts import PLAIN
from app.pricing.option_set import OptionSet
from app.problems import Notice
from app.sampling import mostly, sample

_AMERICAN = PLAIN._replace(american=True)
# What early exercise must add beyond the spread, in volatility and as a share of the price. Less
# is lost in the rounding of a volatility to a tenth of a point.
_MIN_EXERCISE_PREMIUM = 0.002


def exercise_assumed(names: UnderlyingNames, assumed: Mask) -> Iterator[Notice]:
    """A mere number names nothing that could be known."""
    column = names.column
    lettered = column.each(lambda name: any(map(str.isalpha, name)), bool) & (names.families > 0)
    if (named := assumed & lettered[column.codes]).any():
        name = quoted(column.texts[column.codes[named.argmax()]].upper())
        yield _assumed(f"those on {name} may be American, as on US stocks and ETFs")


@np.errstate(all="ignore")
def priced_as_american(chain: Chain, live: OptionSet, threads: int) -> list[Notice]:
    """Price the file's own volatilities both ways, and see which gives its premiums."""
    (middle, half_spread, *_), (sign, x, s, _, _, r, _) = chain.premiums, live.contracts
    in_the_money = (sign * (s - x) > 0) & (r >= 0)  # A negative rate may need the slow engine.
    rows = sample(chain.assumed & in_the_money & np.isfinite(chain.own_sigma + middle))
    if not rows.size or any(each.code == "exercise_assumed" for each in chain.warnings):
        return []
    some = OptionSet(live.take(rows).contracts).having(sigma=chain.own_sigma[rows])
    european, vega = some.greeks(["p", "vega"], threads)
    allowed = half_spread[rows] + _MIN_EXERCISE_PREMIUM * (vega + european)
    if not (middle[rows] - european > allowed / 2).any():  # That spares most files the engine.
        return []
    american = replace(some, features=_AMERICAN).within_range().greeks(["p"], threads)[0]
    fits = abs(american - middle[rows]) < abs(european - middle[rows]) / 2
    if mostly(fits[american - european > allowed]):
        return [_assumed("the file's own volatilities give its premiums only with early exercise")]
    return []


def _assumed(evidence: str) -> Notice:
    message = f"The options were priced as European, but {evidence}."
    return advising(
        Notice("exercise_assumed", "exercise", message),
        Advice({"exercise": "american"}, "with dividends if any are due"),
        Advice({"exercise": "european"}, "to keep them so"),
    )
