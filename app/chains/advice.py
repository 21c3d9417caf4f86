"""Tries each suggestion before it is given, on the start of the file."""

from collections.abc import Callable, Set
from contextlib import suppress
from datetime import date
from itertools import islice

import numpy as np

from app.chains.candidates import candidates
from app.chains.chain import Chain
from app.chains.checks.calls_and_puts import calls_against_puts, far_from_the_spot
from app.chains.checks.quotes import against_the_file
from app.chains.reading import ChainReading
from app.files.contracts.missing import missing
from app.files.notation.dates import day_of
from app.files.query import as_text, read_columns
from app.files.suggestions import Advice
from app.pricing.pairs import near_the_money
from app.problems import Fault, ProblemError, Suggestion
from app.sampling import mostly
from app.schemas.dates import parse_moment
from app.schemas.inputs import IMPLIED

Query = dict[str, str]
Read = Callable[[Query], ChainReading | Chain]  # gives the reading while that has questions

_ORDER = ("x", "sigma", "calput", "s", "t", "as_of", "r", "q")  # Each is tried with those before.
_MAX_TRIED = 8  # candidates for one input. Each costs several readings of the file's head.
_MAX_OFFERED = 3  # They come likeliest first, and a longer list is no help.
# What stands in for the rest that is missing. With one of the blind, prices can't be compared.
_NEAR_ENOUGH = {"r": "0", "q": "0", "timezone": "UTC", "expiry_time": "20:00 UTC"}
_BLIND = {"calput": "C", "s": "1", "t": "1"}
_AT_ODDS = ("file_disagrees", "calls_and_puts_disagree", "looks_like")


def advised(
    reading: ChainReading, read: Read, query: Query, reported: Set[str]
) -> dict[str, Fault]:
    """Return the faults with the candidates that work, and the faults that those would bring up."""
    faults, followed = dict(reading.faults), list[Suggestion]()
    blind = _BLIND | {"as_of": f"{_last_possible_day(reading)}T23:59Z"}
    for name in sorted(reading.missing - reported, key=_ORDER.index):
        tried = list(islice(candidates(reading, name), _MAX_TRIED))
        working = (
            each
            for each in tried
            if _works(read, _following(query, [*followed, each.suggestion]), name, blind)
        )
        offered = list(islice(working, _MAX_OFFERED))
        followed += [each.suggestion for each in offered[:1]]
        if name == "q" and reading.may_imply_yields:
            offered.append(Advice({"q": IMPLIED}, "to take it from calls and puts"))
        (faults[name],) = missing(reading, name, *offered, has_candidates=bool(tried)).faults
    with suppress(ProblemError):
        next_query = _following(query, followed)
        if next_query != query and isinstance(later := read(next_query), ChainReading):
            return advised(later, read, next_query, {*reported, *faults}) | faults
    return faults


def _last_possible_day(reading: ChainReading) -> date:
    """Counting from the last day that may be the quotes' keeps that from passing as an expiry."""
    moments = (each.suggestion.get("as_of") for each in candidates(reading, "as_of"))
    return max((day_of(parse_moment(each)) for each in moments if each), default=date(1970, 1, 1))


def _following(query: Query, suggestions: list[Suggestion]) -> Query:
    """Lay several suggestions over a query. Each `columns` adds to the others."""
    followed = query | {name: value for each in suggestions for name, value in each.items()}
    mappings = (read_columns(each["columns"]) for each in suggestions if "columns" in each)
    if entries := list(dict.fromkeys(entry for mapping in mappings for entry in mapping)):
        followed["columns"] = as_text(entries)
    return followed


def _works(read: Read, query: Query, name: str, blind: Query) -> bool:
    """The file must agree with itself at some usual rate and yield, and without early exercise."""
    query, stand_ins = query | {"exercise": "european", "dividends": ""}, Query()
    with suppress(ProblemError):
        while isinstance(found := read(query | stand_ins), ChainReading):
            asked = found.faults.keys() - stand_ins.keys()
            more = {key: value for key, value in (_NEAR_ENOUGH | blind).items() if key in asked}
            if name in found.faults or not more:  # Only the user can say how the cells are written.
                return name not in found.faults
            stand_ins |= more
        if not mostly(np.isfinite(found.live().contracts.t)[~found.invalid]):
            return False
        guessed = stand_ins.keys() & blind.keys()
        if guessed == {"s"} and (spot := _where_premiums_meet(found)):
            return _works(read, query | {"s": spot}, name, blind)
        if guessed:
            return name != "s" or all(each.code != "file_disagrees" for each in found.warnings)
        others = [{"r": "0.05"}] if "r" in stand_ins else []
        others += [] if name == "q" else [{"q": IMPLIED}]
        return _agrees(found) or any(_agrees(read(query | stand_ins | each)) for each in others)
    return False


def _where_premiums_meet(chain: Chain) -> str | None:
    """A lone underlying's spot is near the strike at which its first calls and puts cost alike."""
    live, middle = chain.live().contracts, chain.premiums.middle
    calls, puts = near_the_money(live, middle, chain.forwards)
    first = live.t[calls] == live.t[calls].min(initial=np.inf)
    gaps, strikes = (middle[puts] - middle[calls])[first], live.x[calls][first]
    mixed = any(each.code.startswith("mixed") for each in chain.warnings)
    if mixed or not gaps.min(initial=0) < 0 < gaps.max(initial=0):
        return None
    return str(np.interp(0, np.sort(gaps), np.sort(strikes)))


@np.errstate(all="ignore")
def _agrees(chain: ChainReading | Chain) -> bool:
    if isinstance(chain, ChainReading):
        return False
    solved, premiums = chain.live(), chain.premiums.middle
    t = solved.contracts.t
    if chain.vol_from != "iv":
        solved = solved.having(sigma=solved.implied(premiums, 1).sigma)
        if not mostly(np.isfinite(solved.contracts.sigma)[np.isfinite(t + premiums)]):
            return False
    if mostly(far_from_the_spot(chain, solved.contracts)[t > 0]):
        return False
    found = against_the_file(chain, solved, 1) + calls_against_puts(chain, solved, 1)
    return not any(each.code.startswith(_AT_ODDS) for each in chain.warnings + found)
