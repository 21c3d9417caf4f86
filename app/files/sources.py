"""What may be known of a vendor's or a broker's files that the files don't say."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo

from app.files.markets import Market
from app.files.notation.text import key


@dataclass(frozen=True)
class Source:
    """Headers are written without case, spaces or punctuation. The query overrides all of this.

    People convert a vendor's columns and keep its headers. So `strike_divisor` and `coin_roots`
    apply only where the numbers bear them out, and `vol_unit` and `date_order` only where the
    cells leave a doubt.
    """

    # A file is this source's if it has all the headers of one of these sets, or this in a note
    # or in a cell that all its lines have.
    headers: tuple[str, ...] = ()
    signature: str | None = None

    market: Market | None = None
    roles: Mapping[str, str] = field(default_factory=dict)  # of headers with a sense of their own
    # Patterns for notes without labels, their cells joined by commas. Groups are named by role.
    titles: tuple[str, ...] = ()
    timezone: tzinfo | None = None  # of times that name none
    date_order: str | None = None
    vol_unit: str | None = None
    rate_unit: str | None = None
    strike_divisor: int = 1
    coin_roots: str | None = None  # a pattern for the roots whose premiums are in the underlying
    fillers: tuple[float, ...] = ()  # volatilities that stand for none, unless they fit the chain
    sentinel: str | None = None  # a pattern for volatility cells that always stand for none
    lone_sides: bool = False  # A line may lack its call or its put, which is then no option.
    # By header, patterns for the cells that mark a line as no option, or as an adjusted series.
    no_options: Mapping[str, str] = field(default_factory=dict)
    adjusted: Mapping[str, str] = field(default_factory=dict)


def source_of(headers: Iterable[str], notes: str, among: Mapping[str, Source]) -> Source:
    """Return the first source that a file fits, or else one of which nothing is known."""
    keys = set(map(key, headers))
    for source in among.values():
        signed = source.signature and re.search(source.signature, notes, re.IGNORECASE)
        if signed or any(keys.issuperset(each.split()) for each in source.headers):
            return source
    return Source()
