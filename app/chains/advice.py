"""Tries advice before it is given, on the start of the file, and just as it would be pasted."""

import re
from collections.abc import Callable, Set
from contextlib import suppress
from itertools import islice
from urllib.parse import parse_qsl

import numpy as np

from app.chains.candidates import candidates
from app.chains.chain import Chain
from app.chains.checks.calls_and_puts import calls_against_puts, far_from_the_spot
from app.chains.checks.quotes import against_the_file
from app.files.contracts.missing import missing
from app.files.contracts.reading import Reading
from app.pricing.pairs import near_the_money
from app.problems import Fault, ProblemError
from app.sampling import mostly
from app.schemas.inputs import IMPLIED

Query = dict[str, str]
Read = Callable[[Query], Reading | Chain]  # gives the reading while that has questions

_ORDER = ("x", "sigma", "calput", "s", "t", "as_of", "r", "q")  # Each is tried with those before.
_MAX_TRIED = 8  # candidates for one input. Each costs several readings of the file's head.
_MAX_OFFERED = 3  # They come likeliest first, and a longer list is no help.
# What stands in for the rest that is missing. With one of the blind, prices can't be compared.
_NEAR_ENOUGH = {"r": "0", "q": "0", "timezone": "UTC", "expiry_time": "20:00 UTC"}
_BLIND = {"calput": "C", "s": "1", "t": "1"}
_AT_ODDS = ("file_disagrees", "calls_and_puts_disagree", "looks_like")


def advised(reading: Reading, read: Read, query: Query, reported: Set[str]) -> dict[str, Fault]:
    """Return the faults with the candidates that work, and the faults that those would bring up."""
    faults, followed = dict(reading.faults), query
    # Counting from the last day that may be the quotes' keeps it from being offered as an expiry.
    days = re.findall(r"^as_of=([\d-]+)", "\n".join(candidates(reading, "as_of")), re.MULTILINE)
    blind = _BLIND | {"as_of": f"{max(days, default='1970-01-01')}T23:59Z"}
    for name in sorted(reading.missing - reported, key=_ORDER.index):
        if tried := list(islice(candidates(reading, name), _MAX_TRIED)):
            working = (c for c in tried if _works(read, _following(followed, c), name, blind))
            offered = list(islice(working, _MAX_OFFERED))
            (faults[name],) = missing(reading, name, offered).faults
            followed = _following(followed, offered[0]) if offered else followed
    with suppress(ProblemError):
        if followed != query and isinstance(later := read(followed), Reading):
            return advised(later, read, followed, {*reported, *faults}) | faults
    return faults


def _following(query: Query, candidate: str) -> Query:
    more = dict(parse_qsl(candidate.split()[0]))
    for name in more.keys() & {"columns", "where"}:
        more[name] = ",".join(filter(None, (query.get(name), more[name])))
    return query | more


def _works(read: Read, query: Query, name: str, blind: Query) -> bool:
    """The file must agree with itself at some usual rate and yield, and without early exercise."""
    query, stand_ins = query | {"exercise": "european", "dividends": ""}, Query()
    with suppress(ProblemError):
        while isinstance(found := read(query | stand_ins), Reading):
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
def _agrees(chain: Reading | Chain) -> bool:
    if isinstance(chain, Reading):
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
