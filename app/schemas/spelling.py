"""Finds the name that was probably meant by one that doesn't exist."""

import difflib
from collections.abc import Iterable
from typing import Any

from app.problems import Fault
from app.schemas.constraints import echo

_ALIKE = 0.75  # by difflib's ratio: one wrong letter in four
# What other libraries and traders call things. Misspellings are found by likeness instead.
_ALSO_KNOWN_AS = {
    "calput": "type optiontype flag right kind cp callput putcall side",
    "x": "k strike strikes strikeprice",
    "s": "f spot spotprice underlying underlyingprice forward future stock price s0",
    "t": "expiry expiries expiration maturity time years tau tte ttm timetoexpiry",
    "sigma": "v vol vols volatility iv impliedvol impliedvolatility",
    "r": "rate rates riskfree riskfreerate interestrate",
    "q": "div dividendyield yield",
    "exercise": "style exercisestyle exercisetype american",
    "p": "price prices premium quote quotes mid value",
    "quantity": "qty size position contracts",
    "shares": "stock stocks underlyingquantity",
    "cost": "p price premium entry entryprice paid costbasis",
    "share_cost": "shareprice stockcost",
    "payoff": "breakeven breakevens",
    "since": "explain",
    "dynamics": "ssr",
    "as_of": "date today now valuationdate",
    "outputs": "greeks fields",
    "colour": "color",
    "vomma": "volga",
    "spot": "s",
    "vol": "sigma volatility",
    "days": "t time",
}
# Real names of what the service doesn't give. They are no misspellings of what it does.
_OTHER_GREEKS = {
    *("veta", "vera", "rhova", "ultima", "lambda", "omega", "epsilon", "psi", "phi", "rho2"),
    *("alpha", "beta", "eta", "zeta", "dualdelta", "dualgamma", "dollardelta", "dollargamma"),
}
# Fields that only some routes take. Elsewhere they are no misspellings either.
_TAKEN_BY = {
    "strike_at": "/greeks/batch and /portfolio",
    "strike_step": "/greeks/batch and /portfolio",
    "dynamics": "/greeks, /greeks/batch and /portfolio",
}


def most_alike(word: str, known: Iterable[str]) -> str | None:
    """Return the word of which this one may be a misspelling."""
    return next(iter(difflib.get_close_matches(word, known, 1, _ALIKE)), None)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence that names what was probably meant, or else lists what there is."""
    names = list(known)
    meanings = {alias: name for name in names for alias in _ALSO_KNOWN_AS.get(name, "").split()}
    meanings |= {name.replace("_", ""): name for name in names}
    plain = "".join(filter(str.isalnum, word[:100].lower()))
    close = plain not in _OTHER_GREEKS and most_alike(plain, meanings)
    return f"Did you mean {meanings[close]}?" if close else f"Choose from {', '.join(names)}."


def unknown(name: str, known: Iterable[str], value: Any, within: str = "") -> Fault:
    """Describe a field or a query parameter that doesn't exist."""
    field = within + echo(name)[0]
    hint = f"Only {_TAKEN_BY[field]} take it." if field in _TAKEN_BY else did_you_mean(name, known)
    message = f"{field} is not known here. {hint}"
    return Fault("unknown_name", field, message, value=echo(value)[0])
