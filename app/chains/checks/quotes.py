"""Holds the results against the file's own quotes and deltas."""

from dataclasses import replace

import numpy as np

from app.arrays import Mask
from app.chains.chain import Chain
from app.files.suggestions import Advice, advising
from app.pricing.implied import implied_volatility
from app.pricing.option_set import OptionSet
from app.pricing.pairs import near_the_money
from app.problems import Notice
from app.sampling import sample
from app.schemas.inputs import IMPLIED

# A vendor has a rate, a yield and a clock of its own, so its numbers never match ours exactly.
# Beyond its spread, a price may be off by this share of the volatility; a last price, being
# older, by more.
VOLATILITY_SLACK = {"quotes": 0.1, "mid": 0.15, "last": 0.3}
_PRICE_SLACK = 0.02  # of the price, for deep options, whose price is all forward
_DELTA_SLACK = 0.05  # Vendors differ on the smile, on early exercise, and on spot or forward delta.
# A premium that is this small beside the spot is a tick, and says nothing of the model.
_TICK_SLACK = 2e-4
_SENSITIVE_DELTAS = (0.1, 0.9)  # Beyond these, the inputs hardly move a price or a delta.
MANY = 1 / 3  # Stale quotes put a few options at odds. A wrong input puts this share or more.


@np.errstate(all="ignore")
def against_the_file(chain: Chain, solved: OptionSet, threads: int) -> list[Notice]:
    """Warn if many options are at odds, of those that are so or else could have been."""
    has_quote = np.isfinite(chain.premiums.middle) & (chain.vol_from == "iv")
    stated = (chain.deltas > 0) & (chain.deltas <= 1 + _DELTA_SLACK)
    rows = sample(np.isfinite(solved.contracts.sigma) & (has_quote | stated))
    if not rows.size:
        return []
    some = solved.take(rows)
    price, delta, vega = some.greeks(["p", "delta", "vega"], threads)
    middle, half_spread, kind, _ = chain.premiums
    slack = VOLATILITY_SLACK[kind or "last"] * some.contracts.sigma * vega
    slack += half_spread[rows] + _PRICE_SLACK * middle[rows]
    slack += _TICK_SLACK * some.contracts.s
    if chain.vol_from != "iv":  # A wide spread leaves the volatility open, and the delta with it.
        stated[rows] &= half_spread[rows] <= VOLATILITY_SLACK["last"] * some.contracts.sigma * vega
    sensitive = (abs(delta) > _SENSITIVE_DELTAS[0]) & (abs(delta) < _SENSITIVE_DELTAS[1])
    outside = _share(abs(price - middle[rows]) > slack, sensitive, has_quote[rows])
    apart = _share(abs(abs(delta) - chain.deltas[rows]) > _DELTA_SLACK, sensitive, stated[rows])
    found = []
    if outside > MANY:
        found.append(f"{outside:.0%} of the prices are outside the file's own quotes")
    if apart > MANY:
        found.append(f"{apart:.0%} of the deltas are over {_DELTA_SLACK} from the file's own")
    if not found:
        return []
    message = f"Among the options that can tell, {', and '.join(found)}."
    return [with_remedies(chain, Notice("file_disagrees", "s", message))]


def _share(off: Mask, sensitive: Mask, compared: Mask) -> float:
    """A file of nothing but wings has few that tell, and one of them at odds is not many."""
    off, sensitive = off[compared], sensitive[compared]
    return float(off.sum() / max((off | sensitive).sum(), off.size * MANY, 1))


def with_remedies(chain: Chain, warning: Notice) -> Notice:
    """Say what to try when the spot, yield or time seems wrong, after any known cause."""
    sentences = [warning.message]
    if any(each.code != "encoding_assumed" for each in chain.warnings):
        sentences.append("An earlier warning may name the cause.")
    if chain.query.model == "black76":
        sentences.append("Check the valuation date, and that the spot is each expiry's future.")
    else:
        sentences.append("Check the spot, the rate, the yield and the valuation date.")
    advice = []
    if chain.assumed.any():  # First, since early exercise would hide in an implied yield.
        advice.append(Advice({"exercise": "american"}, "first if the options are American"))
    calls, _ = near_the_money(chain.live().contracts, chain.premiums.middle, chain.forwards)
    if calls.size and chain.query.q != IMPLIED and chain.query.model == "bsm":
        advice.append(Advice({"q": IMPLIED}, "to take each expiry's forward from the quotes"))
    if chain.vol_from == "iv" and chain.premiums.kind:
        kind = "last" if chain.premiums.kind == "last" else "mid"
        condition = "only if all that is right, and the file's volatilities are at fault"
        advice.append(Advice({"vol_from": kind}, condition))
    return advising(replace(warning, message=" ".join(sentences)), *advice)


@np.errstate(all="ignore")
def unused(chain: Chain, live: OptionSet, threads: int) -> list[Notice]:
    """Warn of options left without a volatility, if some have bids above a European's floor."""
    middle, half_spread, kind, _ = chain.premiums
    if chain.vol_from != "iv" or kind != "quotes":
        return []
    bids = middle - half_spread
    left = np.isfinite(live.contracts.t) & np.isnan(live.contracts.sigma) & (bids > 0)
    # An American option's floor is higher, and deep in the money most bids lie below it.
    rows = sample(
        np.isfinite(implied_volatility(live.contracts, np.where(left, bids, np.nan)).sigma)
    )
    if rows.size and np.isfinite(live.take(rows).implied(middle[rows], threads).sigma).any():
        message = (
            f"The file has a bid and an ask but no volatility for {left.sum():,} of its options."
        )
        advice = Advice({"vol_from": "mid"}, "to imply every volatility from those")
        return [advising(Notice("quotes_unused", "vol_from", message), advice)]
    return []
