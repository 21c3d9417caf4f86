"""Holds calls against puts. At one strike they have one volatility, if the forward is right."""

import numpy as np

from app.arrays import Mask
from app.chains.chain import Chain
from app.chains.checks.quotes import MANY, VOLATILITY_SLACK, with_remedies
from app.files.suggestions import Advice, advising
from app.pricing.contracts import Contracts
from app.pricing.option_set import OptionSet
from app.pricing.pairs import NEAREST, near_the_money
from app.pricing.parity import group_medians
from app.problems import Notice
from app.sampling import SAMPLE_SIZE
from app.schemas.inputs import IMPLIED

_MIN_PREMIUM_RATIO = 0.1  # of the cheaper of a pair to the dearer. Less is far from the money.
# How far a forward may be from the spot, as a share of it.
_MAX_BASIS = 0.01  # at once, since the spot and the quotes are not taken at one instant
_MAX_CARRY = 0.15  # a year, which covers the rate less the yield in all but odd markets


@np.errstate(all="ignore")
def calls_against_puts(chain: Chain, solved: OptionSet, threads: int) -> list[Notice]:
    """Price one of each pair at the other's volatility, which works also if it has none itself."""
    middle, half_spread, kind, _ = chain.premiums
    if chain.vol_from == "iv" or kind is None:
        return []
    calls, puts = near_the_money(solved.contracts, middle, chain.forwards)
    sigma = solved.contracts.sigma
    by_call = np.isfinite(sigma[calls]) & ((middle[calls] < middle[puts]) | np.isnan(sigma[puts]))
    known, other = np.where(by_call, calls, puts), np.where(by_call, puts, calls)
    even = abs(np.log(middle[calls] / middle[puts])) < -np.log(_MIN_PREMIUM_RATIO)
    # The sample takes whole expiries.
    step = np.unique(chain.forwards[calls]).size * NEAREST // SAMPLE_SIZE + 1
    kept = even & np.isfinite(sigma[known])
    kept &= np.unique(chain.forwards[calls], return_inverse=True)[1] % step == 0
    if not kept.any():
        return []
    known, other, by_call = known[kept], other[kept], by_call[kept]

    repriced = solved.take(other).having(sigma=sigma[known]).within_range()
    price, vega = repriced.greeks(["p", "vega"], threads)
    calls_dearer = np.where(by_call, price - middle[other], middle[other] - price)
    slack = VOLATILITY_SLACK[kind] / 2  # No vendor's model comes into it.
    allowed = half_spread[known] + half_spread[other] + slack * sigma[known] * vega
    expiries, groups = np.unique(chain.forwards[known], return_inverse=True)
    excess = group_medians(np.nan_to_num(calls_dearer / allowed), groups, expiries.size)
    if (off := abs(excess) > 1).mean() >= MANY:
        dearer = "calls" if np.median(excess[off]) > 0 else "puts"
        message = (
            f"Near the money, {dearer} have higher volatilities than the spreads allow, at "
            f"{off.sum():,} of the {off.size:,} expiries compared. So the spot, yield or time is "
            "wrong."
        )
        return [with_remedies(chain, Notice("calls_and_puts_disagree", "q", message))]
    return []


def far_from_the_spot(chain: Chain, live: Contracts) -> Mask:
    """Tell whose implied forward is too far from s. An implied yield makes up for any spot."""
    far = abs(live.r - live.q) * live.t > _MAX_BASIS + _MAX_CARRY * live.t
    return np.asarray(far & (chain.query.q == IMPLIED))


def spot_against_forward(chain: Chain, live: Contracts) -> list[Notice]:
    """European prices need only the forward, but early exercise pays at the spot."""
    first = np.argmin(np.nan_to_num(live.t, nan=np.inf))
    if not (far_from_the_spot(chain, live) & chain.as_read.features.american)[first]:
        return []
    spot = live.s[first] * np.exp(-live.q[first] * live.t[first])
    message = (
        f"The first expiry's quotes put the spot near {spot:.5g}, and with early exercise no yield "
        "makes up for that."
    )
    warning, advice = Notice("file_disagrees", "s", message), Advice({"s": f"{spot:.5g}"})
    return [advising(warning, advice, otherwise="the dividends that are due")]
