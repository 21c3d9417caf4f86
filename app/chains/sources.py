"""What is known of a source's files that the files don't say. A source is told by its headers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from app.chains.notation.headers import key


@dataclass(frozen=True)
class Source:
    headers: frozenset[str] = frozenset()
    # Labels in the title lines that mean something else than they would as headers.
    labels: Mapping[str, str] = field(default_factory=dict)
    expiry_time: str | None = None
    expiry_time_by_root: Mapping[str, str] = field(default_factory=dict)
    no_volatility: float = 0.0  # A volatility from 0 up to this stands for none.


_CBOE = Source(
    frozenset({"expirationdate", "calls", "puts", "lastsale"}),
    labels={"last": "s"},
    expiry_time="16:00 America/New_York",
    # These settle on opening prices. Their weeklies, such as SPXW, settle at the close.
    expiry_time_by_root=dict.fromkeys(
        ("spx", "ndx", "rut", "djx", "vix", "vixw"), "09:30 America/New_York"
    ),
)
_DERIBIT = Source(frozenset({"instrumentname", "markiv"}), expiry_time="08:00 UTC")
_YFINANCE = Source(frozenset({"contractsymbol", "impliedvolatility"}), no_volatility=2e-5)


def source_of(headers: Iterable[str]) -> Source:
    keys = set(map(key, headers))
    return next((each for each in (_CBOE, _DERIBIT, _YFINANCE) if each.headers <= keys), Source())
