"""Text without its case, accents, spacing and punctuation, so that spellings can be compared."""

import re
import unicodedata

from app.schemas.constraints import echo

CURRENCIES = "usd|eur|gbp|chf|jpy|inr|cad|aud|hkd|cny|krw|sek|nok|dkk|btc|eth|rs"
_LONGEST = 100  # characters. No name, number or date is longer.
_COPY = re.compile(r"\.1\s*$")  # pandas numbers the second of two equal headers
MOST_LISTED = 10  # names in a message


def plain(text: str) -> str:
    """Return short text in lower case, without accents, odd widths or outer spaces."""
    text = text.strip()[:_LONGEST]
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("−", "-"))
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf")).strip()
    return text.casefold()


def words(header: str) -> str:
    """Return a header as its words, with single spaces between."""
    return " ".join(re.findall(r"[^\W_]+|[%~]", _COPY.sub("", plain(header))))


def key(header: str) -> str:
    return words(header).replace(" ", "")


def quoted(text: str) -> str:
    """Return a text as a message shows it: in quotes, and cut short."""
    return echo(text)[1]


def listing(names: list[str]) -> str:
    return ", ".join(names[:MOST_LISTED]) + (" and more" if len(names) > MOST_LISTED else "")
