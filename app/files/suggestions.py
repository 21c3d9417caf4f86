"""Advice is stated once, as parameters to lay over the query. Its words are made from those."""

from dataclasses import replace
from typing import NamedTuple, TypeVar
from urllib.parse import quote, urlencode

from app.problems import Fault, Notice, Suggestion

Entry = TypeVar("Entry", Fault, Notice)


class Advice(NamedTuple):
    suggestion: Suggestion
    condition: str = ""  # such as `if they are days`


def as_query(suggestion: Suggestion) -> str:
    """Write parameters so that they can be pasted into a URL."""
    return urlencode(suggestion, safe="()/:,", errors="replace", quote_via=quote)


def advising(entry: Entry, *advice: Advice, otherwise: str = "") -> Entry:
    """Give a fault or a warning its suggestions, and a sentence that lists them.

    `otherwise` is a last choice, whose value only the user knows: `s, like s=102.4`.
    """
    choices = [f"{as_query(each.suggestion)} {each.condition}".strip() for each in advice]
    choices += [otherwise] if otherwise else []
    if not choices:
        return entry
    joint = ", or " if any(" " in each for each in choices) else " or "
    message = f"{entry.message} Add {joint.join(choices)}."
    return replace(entry, message=message, suggestions=[each.suggestion for each in advice])
