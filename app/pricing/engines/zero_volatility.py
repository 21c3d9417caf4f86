"""What an option is worth when the stock's path is certain."""

import numpy as np

from app.arrays import Array
from app.pricing.engines.table import ELAPSED, OptionTable


@np.errstate(all="ignore")
def zero_volatility_value(table: OptionTable) -> tuple[Array, Array]:
    """Return the value at zero volatility, and the spot less what the dividends take from it.

    Between ex-dates, exercise at u is worth w·(A·e^(-qu) - X·e^(-ru)) today, for some A. That is
    greatest at one end of the period, or where its slope is zero.
    """
    w, x, asset, t, _, r, q = table.contracts
    first, last = table.dividend_span()

    def exercise_value(time: Array) -> Array:
        return np.asarray(w * (asset * np.exp(-q * time) - x * np.exp(-r * time)))

    def best_between(start: Array, end: Array) -> Array:
        stationary = np.nan_to_num(np.log(r * x / (q * asset)) / (r - q))
        at_ends = np.maximum(exercise_value(start), exercise_value(end))
        return np.maximum(at_ends, exercise_value(np.clip(stationary, start, end)))

    best = start = np.zeros_like(t)
    for k in range(first.min(initial=len(table.amounts)), last.max(initial=0)):
        end = np.clip(table.ex_dates[k] - table.options[:, ELAPSED], 0, t)
        best = np.maximum(best, best_between(start, end))
        drop = np.where((first <= k) & (k < last), table.amounts[k] * np.exp((q - r) * end), 0)
        asset, start = np.maximum(asset - drop, 0), end
    held = np.where(table.american, np.maximum(best, best_between(start, t)), exercise_value(t))
    return np.maximum(held, 0), asset
