"""Each position's volatility, status and outputs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.accounts.account import Account
from app.arrays import Array, Mask
from app.pricing.implied import Status
from app.pricing.named_outputs import any_outputs
from app.pricing.option_set import OptionSet
from app.pricing.outputs import of_one_share
from app.pricing.zero_volatility_greeks import greeks_at_any_volatility
from app.routes.shared.cost import out_of_range
from app.routes.shared.files import EXPIRED, INVALID

_AT_ZERO = "so it counts at zero volatility."
_MESSAGES = {
    Status.AT_INTRINSIC: f"It is marked at its intrinsic value, {_AT_ZERO}",
    Status.BELOW_INTRINSIC: f"It is marked under its intrinsic value, {_AT_ZERO}",
    Status.ABOVE_MAXIMUM: "No volatility gives so high a price. Check it, and the spot.",
    Status.NO_QUOTE: "It has neither a price nor a volatility.",
    EXPIRED: "It expired before the day of the quotes.",
}
_WORTHLESS = "The broker values it at 0, so it adds nothing to the sums."
_LAST_DAY = (
    f"It expires today, {_AT_ZERO} Hours that are left count only if the quotes have a time."
)


class Solved(NamedTuple):
    options: OptionSet  # with NaN for all but the options that count
    status: NDArray[np.intp]
    messages: NDArray[np.object_]
    written_off: Mask  # what can't be priced, but isn't missed either

    @property
    def missing(self) -> Mask:
        return np.asarray(self.status != Status.OK)

    @property
    def counted(self) -> Mask:
        return ~self.missing & ~self.written_off


@np.errstate(all="ignore")
def solve(account: Account, threads: int) -> Solved:
    """Give each option a volatility: its own, the one that its price implies, or 0."""
    live, invalid, messages = account.live(), account.invalid.copy(), account.messages.copy()
    shocks, betas = account.query.shocks, account.shock_betas()
    rise = np.maximum(betas * min(*shocks, 0), betas * max(*shocks, 0))
    highest = live.having(s=live.contracts.s * (1 + rise))
    for outside, why in (*out_of_range(highest), *out_of_range(live)):
        invalid |= outside
        messages[outside] = why
    live = live.without(invalid)
    own, last_day = live.contracts.sigma, live.contracts.t == 0
    sigma, status = own.copy(), np.full(own.size, Status.OK)
    rows = np.flatnonzero(np.isnan(own) & (live.contracts.t > 0))
    if account.query.vol_from == "iv":
        status[rows] = Status.NO_QUOTE
    elif rows.size:
        sigma[rows], status[rows], *_ = live.take(rows).implied(account.price[rows], threads)
    if (most := max(account.query.vol_shocks, default=0)) > 0:
        for outside, why in out_of_range(live.having(sigma=sigma + most)):
            invalid |= outside
            messages[outside] = f"With vol_shocks, {why}"
    status[account.as_read.contracts.t < 0] = EXPIRED
    status[invalid] = INVALID
    messages[~invalid] = None
    for each, message in _MESSAGES.items():
        messages[status == each] = message
    messages[last_day] = _LAST_DAY

    zero_volatility = last_day | np.isin(status, (Status.AT_INTRINSIC, Status.BELOW_INTRINSIC))
    sigma[zero_volatility], status[zero_volatility] = 0, Status.OK
    options = live.having(sigma=sigma).without(status != Status.OK)
    written_off = account.worthless & (status != Status.OK)
    status[written_off], messages[written_off] = Status.OK, _WORTHLESS
    return Solved(options, status, messages, written_off)


@np.errstate(all="ignore")
def outputs(
    account: Account, solved: Solved, names: Sequence[str], threads: int
) -> dict[str, Array]:
    """Return the outputs for one unit, with NaN for what doesn't count."""
    query, held = account.query, account.held
    of_options = partial(
        any_outputs,
        names=names,
        threads=threads,
        market_units=query.units == "market",
        next_day=query.years_to_next_day(),
        greeks=greeks_at_any_volatility,
    )
    values = of_options(solved.options.without(held.on_futures))
    if (rows := np.flatnonzero(held.on_futures & held.options)).size:
        for name, each in of_options(replace(solved.options.take(rows), model="black76")).items():
            values[name][rows] = each
    worth = np.where(held.futures, 0, account.as_read.contracts.s)  # A future is settled each day.
    lines = [held.outright & solved.counted, solved.written_off]
    return {
        name: np.select(lines, [of_one_share(name, worth), 0], each)
        for name, each in values.items()
    }
