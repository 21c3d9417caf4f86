"""VIX options, which move with the future that ends on their day, and not with the index."""

from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from app.accounts.futures import contract_by_day
from app.accounts.instruments import Instruments
from app.accounts.names import canonical_name
from app.accounts.query import AccountQuery
from app.files.contracts.reading import Reading
from app.files.notation.text import MAX_LISTED
from app.files.suggestions import advising
from app.files.values.columns import cancellable
from app.problems import Notice


def with_vix_on_futures(
    reading: Reading, query: AccountQuery, held: Instruments, expiry: NDArray[np.object_]
) -> Instruments:
    """Move each to its future, unless only the index has a price. Then warn."""
    numbers = {canonical_name(name): i for i, name in enumerate(cancellable(held.names))}
    if "vix" not in numbers:
        return held
    on_index = (held.underlying == numbers["vix"]) & ~reading.invalid
    in_query = {canonical_name(name) for name, _ in query.s.named}
    priced = in_query | {canonical_name(held.names[i]) for i in held.underlying[held.futures]}
    has_index = "vix" in in_query or np.isfinite(query.s.others) or (on_index & held.shares).any()
    has_index = has_index or "s" in reading.columns.table.header.roles

    names, underlying, lacking = list(held.names), held.underlying.copy(), dict[str, None]()
    for i in cancellable(np.flatnonzero(on_index & held.options & expiry.astype(bool))):
        future = contract_by_day("vx", date.fromisoformat(expiry[i][:10]))
        if has_index and canonical_name(future) not in priced:
            lacking[future] = None
            continue
        underlying[i] = numbers.setdefault(canonical_name(future), len(names))
        if underlying[i] == len(names):
            names.append(future)
    if lacking and query.model != "black76":
        message = (
            "VIX options were priced from the index. They move with their future, which gives "
            "quite other Greeks."
        )
        form = query.s.to_fill_in("s", list(lacking)[:MAX_LISTED], "price")
        reading.warnings.append(advising(Notice("vix_from_index", "s", message), otherwise=form))
    on_futures = held.on_futures | (underlying != held.underlying)
    return replace(held, names=names, underlying=underlying, on_futures=on_futures)
