"""Text without its case, accents, spacing and punctuation, so that spellings can be compared."""

import re
import unicodedata

from app.schemas.constraints import echo

CURRENCIES = "usd|eur|gbp|chf|jpy|inr|cad|aud|hkd|cny|krw|sek|nok|dkk|btc|eth|rs"
MAX_TEXT_LENGTH = 100  # No name, number or date is longer.
_COPY = re.compile(r"\.1\s*$")  # pandas numbers the second of two equal headers
MAX_LISTED = 10  # names in a message, which should stay readable and fit in an HTTP header


def normalized(text: str) -> str:
    """Return short text in lower case, without accents, odd widths or outer spaces."""
    text = text.strip()[:MAX_TEXT_LENGTH]
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("−", "-"))
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf")).strip()
    return text.casefold()


def words(header: str) -> str:
    """Return a header as its words, with single spaces between."""
    return " ".join(re.findall(r"[^\W_]+|[%~]", _COPY.sub("", normalized(header))))


def key(header: str) -> str:
    return words(header).replace(" ", "")


def quoted(text: str) -> str:
    """Return a text as a message shows it: in quotes, and cut short."""
    return echo(text)[1]


def comma_list(names: list[str]) -> str:
    return ", ".join(names[:MAX_LISTED]) + (" and more" if len(names) > MAX_LISTED else "")
