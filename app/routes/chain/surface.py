"""Gives a chain's options the volatilities of a surface that is fitted to its quotes."""

import numpy as np

from app.chains.chain import Chain
from app.chains.checks.nothing_priced import why_expired
from app.files.suggestions import for_a_query
from app.problems import Fault, ProblemError
from app.routes.shared.fits import Fitted, fitted
from app.schemas.dates import parse_moment
from app.schemas.inputs import IMPLIED


def on_surface(chain: Chain, threads: int) -> Fitted:
    """An option that is invalid or has expired has NaN."""
    live = chain.live()
    rows = np.flatnonzero(np.isfinite(live.contracts.t))
    if not rows.size:
        why = next(filter(None, chain.messages), f"All have expired. {why_expired(chain)[1]}")
        raise ProblemError(
            Fault("cannot_fit", "vol_from", f"No option is left to fit a surface to. {why}")
        )
    # Lines may be stamped at any time of the day, and still be of one expiry.
    groups, ends = chain.forwards[rows], np.zeros(chain.forwards.max() + 1)
    np.maximum.at(ends, groups, live.contracts.t[rows])
    middle, half_spread = chain.premiums.middle[rows], chain.premiums.half_spread[rows]
    bid, ask = middle - half_spread, middle + half_spread
    as_of = parse_moment(chain.read["as_of"]) if chain.read.get("as_of") else None
    found = fitted(
        live.take(rows),
        bid,
        ask,
        ends[groups],
        as_of,
        threads,
        "vol_from",
        yield_implied=chain.query.q == IMPLIED,
    )
    sigma = np.full(len(chain.lines), np.nan)
    sigma[rows] = found.sigma
    return found._replace(sigma=sigma, warnings=list(map(for_a_query, found.warnings)))
