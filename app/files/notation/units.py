"""Units, as a header names them or a tenor such as `3m` carries its own."""

import re

from app.files.notation.text import CURRENCIES, normalized

PERCENT = re.compile(r"%|\b(pct|percent)\b")
BASIS_POINTS = re.compile(r"\b(bps?|basis points?)\b")
# `Month` alone is more often a contract's month than a unit.
PERIODS = {
    "months": re.compile(r"\b(months|mths|mos)\b"),
    "weeks": re.compile(r"\b(weeks|wks)\b"),
    "days": re.compile(r"\b(days?)\b"),
    "years": re.compile(r"\b(years?|yrs?|y)\b"),
}
OTHER_PERIOD = re.compile(
    r"\b(month|mth|mo|m|week|wk|w|quarters?|hours?|hrs?|h|minutes?|mins?|seconds?|secs?)\b"
)
# All that a header may add to its name to say how its cells are written.
ANY_UNIT = re.compile(
    "|".join(each.pattern for each in (PERCENT, BASIS_POINTS, *PERIODS.values()))
    + rf"|\b(utc|gmt|et|{CURRENCIES}|in|decimal|annual|annuali[sz]ed|p a|yyyy|yy|mm|dd|yyyymmdd)\b"
)

_TENOR = re.compile(r"([\d.,]+) ?(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)")
_BY_INITIAL = {period[0]: period for period in PERIODS}


def split_tenor(text: str) -> tuple[str, str]:
    """Part `3m` into its number and its period. A bare number has no period."""
    found = _TENOR.fullmatch(normalized(text)) if text[-1:].isalpha() else None
    return (found[1], _BY_INITIAL[found[2][0]]) if found else (text, "")
