"""The warning for a surface that misses its quotes, with the inputs that the quotes imply."""

import numpy as np

from app.arrays import Array, Mask
from app.files.suggestions import Advice, advising
from app.pricing.contracts import CALL, PUT
from app.pricing.option_set import OptionSet
from app.problems import Notice
from app.sampling import sample
from app.schemas.inputs import IMPLIED
from app.surfaces.fitting.fit import Fit
from app.surfaces.fitting.parity_gaps import (
    Gaps,
    gap_slopes,
    gaps_at_the_money,
    gaps_in_the_money,
    remedy,
)

CHECKED = 1_000  # quotes in the money. A share of 5% is then known to within 1.5 points.
_OWN_SMILE = 5  # strikes with two sides. With fewer, the neighbours have a say in its shape.
_MANY_MISSED = 0.2
_FEW = 2  # quotes. So many may just be stale.
_MANY_GAPS = 0.04  # of one side. With the right inputs, real chains have up to half as many.
_TERM_SPREAD = 0.0075  # Rates differ so much by term, so one rate for all is no nearer than this.
_APART = 1.5  # Between times that are nearer than this factor, a spot can't be told from a yield.
_LISTED = 10  # expiries in a message
_NOUNS = {"s": "a spot", "r": "a rate", "q": "a yield"}


@np.errstate(all="ignore")
def poor_fit(
    options: OptionSet,
    bid: Array,
    ask: Array,
    fit: Fit,
    inside: Mask,
    threads: int,
    *,
    field: str,
    yield_implied: bool,
) -> list[Notice]:
    """`options` have the surface's volatilities. `inside` are the fitted quotes that it meets."""
    _, expiries, bands = fit
    t, (sign, x) = expiries.t, options.contracts[:2]

    def most_missed(quotes: Mask, share: float, least: int) -> Mask:
        missed = np.bincount(bands.expiry, quotes & ~inside, len(t))
        return np.asarray(
            missed > np.maximum(least, share * np.bincount(bands.expiry, quotes, len(t)))
        )

    missed = most_missed(np.ones_like(inside), _MANY_MISSED, 0)
    found = _at(t[missed], f"over {_MANY_MISSED:.0%} of the quotes are missed.")
    for side, name in ((CALL, "calls"), (PUT, "puts")):
        one_sided = most_missed(sign[bands.rows] == side, 0.5, _FEW) & ~missed
        found += _at(t[one_sided], f"most of the {name} are missed.")

    # The order of the request must not decide the sample.
    in_money = sign * (expiries.forward[expiries.of_option] - x) > 0
    rows = np.flatnonzero(in_money & (bid > 0) & (ask >= bid))
    rows = rows[np.lexsort((ask[rows], bid[rows], x[rows], expiries.of_option[rows]))]
    rows = rows[sample(np.ones(len(rows), bool), CHECKED)]
    checked, has_spread = options.take(rows).within_range(), ask[rows] > bid[rows]
    p, vega = checked.prices(threads), np.zeros(len(rows))
    if not has_spread.all():  # Only a single price needs its vega, which costs eight prices.
        vega[~has_spread] = checked.take(np.flatnonzero(~has_spread)).greeks(["vega"], threads)[0]
    outside = ((p < bid[rows]) | (p > ask[rows]))[has_spread]
    if outside.sum() > max(_FEW, outside.size / 2):
        found.append(f"About {outside.mean():.0%} of the quotes in the money are missed.")

    paired = ~np.isin(rows, bands.rows)
    rows, p, vega = rows[paired], p[paired], vega[paired]
    gaps = gaps_in_the_money(
        options.take(rows), expiries.of_option[rows], p, vega, bid[rows], ask[rows]
    )
    many = any(
        wide.sum() > max(_FEW, _MANY_GAPS * wide.size)
        for wide in (gaps.too_wide[sign[rows] == side] for side in (CALL, PUT))
    )
    if not rows.size and not inside.all():
        gaps = _steps(options, bid, ask, fit, threads)
        many = bool(gaps.too_wide.any())
    advice = []
    if many:
        advice = _advice(
            options, gaps, threads, has_pairs=bool(rows.size), yield_implied=yield_implied
        )
    if advice and (found or not _is_much_the_same_rate(advice[0], options)):
        found.append(_implied_by(advice[0]))
    elif not found:
        advice = []
    else:
        found.append(
            "No one spot, rate or yield explains that. The quotes may be stale or allow arbitrage, "
            "or the exercise style or the dividends may be wrong."
        )
    found += _at(
        t[bands.strikes_quoted(len(t)) < _OWN_SMILE],
        f"fewer than {_OWN_SMILE} strikes have a bid and an ask. That is too few for a smile of "
        "its own, so it leans on any expiries beside it.",
    )
    return [advising(Notice("poor_fit", field, " ".join(found)), *advice)] if found else []


def _at(times: Array, finding: str) -> list[str]:
    days = ", ".join(f"{round(365 * t, 1):g}" for t in times[:_LISTED])
    more = f" and {len(times) - _LISTED:,} more" if len(times) > _LISTED else ""
    noun = "expiry" if len(times) == 1 else "expiries"
    return [f"At the {noun} in {days} days{more}, {finding}"] if days else []


def _steps(options: OptionSet, bid: Array, ask: Array, fit: Fit, threads: int) -> Gaps:
    surface, expiries, bands = fit
    rows, expiry = bands.rows[bands.two_sided], bands.expiry[bands.two_sided]
    at_money = surface.volatility(expiries.forward, expiries.t, threads)
    flat = options.take(rows).having(sigma=at_money[expiry])
    return gaps_at_the_money(flat, expiry, bid[rows], ask[rows], threads)


def _advice(
    options: OptionSet, gaps: Gaps, threads: int, *, has_pairs: bool, yield_implied: bool
) -> list[Advice]:
    """Return the simplest remedies that close most of the gaps, and as many as any."""
    # A choice is the inputs to solve for, and whether each expiry's yield is implied as well.
    if yield_implied:
        simple_first = [[("r", True)]] if has_pairs else []
    elif options.model == "black76":
        simple_first = (
            [[("s", False), ("r", False)], [("sr", False)]] if has_pairs else [[("s", False)]]
        )
    elif has_pairs and options.contracts.t.max() < _APART * options.contracts.t.min():
        simple_first = [[("", True)], [("r", True)]]
    elif has_pairs:
        simple_first = [[("s", False), ("r", False), ("", True)], [("sr", False), ("r", True)]]
    else:
        simple_first = [[("s", False), ("q", False)]]
    slopes, wide = gap_slopes(gaps, threads), gaps.too_wide.sum()
    tried = [
        [
            remedy(gaps, slopes, names, imply_yields=implied)
            for names, implied in choices
            if not any(np.ptp(getattr(options.contracts, name)) for name in names)  # One for all.
        ]
        for choices in simple_first
    ]
    best = min((each.left for remedies in tried for each in remedies), default=0)
    enough = min(best + _FEW, (wide - 1) // 2)
    for remedies in tried:
        if good := [
            each for each in remedies if each.left <= enough and each.inputs.get("s", 1) > 0
        ]:
            return [
                _as_advice(each.inputs, each.imply_yields and not yield_implied) for each in good
            ]
    return []


def _as_advice(inputs: dict[str, float], imply_yield: bool) -> Advice:
    rounded = {
        name: float(f"{v:.5g}") if name == "s" else round(v, 5) + 0.0 for name, v in inputs.items()
    }
    negative = {"allow_negative_rates": True} if min(rounded.values(), default=0) < 0 else {}
    return Advice(rounded | negative | ({"q": IMPLIED} if imply_yield else {}))


def _is_much_the_same_rate(advice: Advice, options: OptionSet) -> bool:
    change = abs(advice.suggestion.get("r", np.inf) - options.contracts.r[0])
    return len(advice.suggestion) == 1 and bool(change < _TERM_SPREAD)


def _implied_by(advice: Advice) -> str:
    def in_words(name: str, value: float | str) -> str:
        if value == IMPLIED:
            return "another forward for each expiry"
        return f"{_NOUNS[name]} near {value:{'g' if name == 's' else '.2%'}}"

    parts = (in_words(*each) for each in advice.suggestion.items() if each[0] in _NOUNS)
    return f"The calls and puts disagree with the surface, and imply {' and '.join(parts)}."
