"""The outputs beside the 13. Each is a line in `outputs.NAMED_OUTPUTS`, and a formula here."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.pricing.chance import chance_in_the_money
from app.pricing.engines import choice
from app.pricing.engines.table import AMERICAN
from app.pricing.option_set import OptionSet
from app.pricing.outputs import EVERY_OUTPUT, underlying_outputs
from app.pricing.volatility_rule import skew


class Valuation(NamedTuple):
    options: OptionSet
    greeks: Mapping[str, Array]  # those that the formulas need, in raw units
    next_day: float  # in years
    threads: int


def _early_exercise_premium(valued: Valuation) -> Array:
    p = valued.greeks["p"]
    premium = np.where(np.isnan(p), np.nan, 0)
    if valued.options.numerical:
        table = valued.options.table
        european = table.take(table.american).with_column(AMERICAN, 0)
        american = table.american.reshape(p.shape)
        premium[american] = np.maximum(p[american] - choice.prices(european, valued.threads), 0)
    return premium


def _forward_delta(valued: Valuation) -> Array:
    _, _, _, t, _, _, q = valued.options.contracts
    return np.asarray(valued.greeks["delta"] * np.exp(q * t))


def _adjusted_delta(valued: Valuation) -> Array:
    return np.asarray(valued.greeks["delta"] - valued.greeks["p"] / valued.options.contracts.s)


def _smile_delta(valued: Valuation) -> Array:
    today, rule = valued.options.contracts, valued.options.rule
    per_log_spot = skew(lambda s: rule.later(today, s, 0.0).sigma, today.s)
    return np.asarray(valued.greeks["delta"] + valued.greeks["vega"] * per_log_spot / today.s)


def _decay(valued: Valuation) -> Array:
    later = valued.options.later(valued.next_day, valued.options.contracts.s)
    return later.prices(valued.threads) - valued.greeks["p"]


def _chance_in_the_money(valued: Valuation) -> Array:
    options = valued.options
    return chance_in_the_money(options, options.rule.smile(options.contracts), valued.threads)


FORMULAS: dict[str, Callable[[Valuation], Array]] = {
    "early_exercise_premium": _early_exercise_premium,
    "forward_delta": _forward_delta,
    "adjusted_delta": _adjusted_delta,
    "smile_delta": _smile_delta,
    "decay": _decay,
    "chance_in_the_money": _chance_in_the_money,
}


@np.errstate(all="ignore")
def any_outputs(
    options: OptionSet,
    names: Sequence[str],
    threads: int,
    *,
    market_units: bool = False,
    next_day: float = 1 / 365,
    greeks: Callable[[OptionSet, Sequence[str], int], Array] = OptionSet.greeks,
) -> dict[str, Array]:
    """Return outputs of either kind. `greeks` computes those of the 13."""
    needs = underlying_outputs(names)
    found = dict(zip(needs, greeks(options, needs, threads), strict=True))
    valued = Valuation(options, found, next_day, threads)
    found |= {name: FORMULAS[name](valued) for name in names if name in FORMULAS}
    if market_units:
        return {name: found[name] / EVERY_OUTPUT[name].market_divisor for name in names}
    return {name: found[name] for name in names}
