"""Advice is stated once, as parameters to lay over the query. Its words are made from those."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import quote, urlencode

from app.problems import Entry, Notice, Suggestion


class Advice(NamedTuple):
    suggestion: Suggestion
    condition: str = ""  # such as `if they are days`


def as_query(suggestion: Suggestion) -> str:
    """Write parameters so that they can be pasted into a URL."""
    return urlencode(_in_text(suggestion), safe="()/:,", errors="replace", quote_via=quote)


def for_a_query(warning: Notice) -> Notice:
    """A file's parameters are text, where those of a JSON body are numbers."""
    return replace(warning, suggestions=list(map(_in_text, warning.suggestions)))


def _in_text(suggestion: Suggestion) -> Suggestion:
    return {name: v if isinstance(v, str) else json.dumps(v) for name, v in suggestion.items()}


def advising(entry: Entry, *advice: Advice, otherwise: str = "") -> Entry:
    """Give a fault or a warning its suggestions, and a sentence that lists them.

    `otherwise` is a last choice, whose value only the user knows: `s, like s=102.4`.
    """
    choices = [f"{as_query(each.suggestion)} {each.condition}".strip() for each in advice]
    choices += [otherwise] if otherwise else []
    if not choices:
        return entry
    joint = ", or " if any(" " in each for each in choices) else " or "
    conditions = [each.condition for each in advice]
    return replace(
        entry,
        message=f"{entry.message} Add {joint.join(choices)}.",
        reason=entry.reason or entry.message,
        suggestions=[each.suggestion for each in advice],
        conditions=conditions if any(conditions) else (),
    )


def choosing(entry: Entry, parts: Sequence[Suggestion]) -> Entry:
    """Suggest each part of a mixed file. They may be many, so the message names only the first."""
    if not parts:
        return continued(entry, "Send each as a file of its own.")
    message = f"{entry.message} Choose one, as by {as_query(parts[0])}."
    return replace(entry, message=message, reason=entry.reason or entry.message, suggestions=parts)


def continued(entry: Entry, sentence: str) -> Entry:
    """Add a sentence to the message, and to the reason if there is one."""
    reason = entry.reason and f"{entry.reason} {sentence}"
    return replace(entry, message=f"{entry.message} {sentence}", reason=reason)
