"""What the headers of a list of positions mean. A contract's terms are named as in a chain."""

import re
from functools import lru_cache

from app.files.notation import headers
from app.files.notation.headers import OUTER, Meaning
from app.files.notation.text import key, normalized, words
from app.files.notation.units import ANY_UNIT, PERCENT

# By role, without case, spaces or punctuation, the surest first. A name that is here has no other.
_NAMES = {
    "symbol": "optionsymbol optioncode occsymbol contractsymbol symbol ticker symbolcusip "
    "instrument financialinstrument financialinstrumentdescription contract security "
    "symbolisin isin description",
    "description": "description securitydescription securityname product",
    "quantity": "quantity qty position pos netposition netquantity netqty contracts shares units "
    "size longquantity longqty long",
    "short": "shortquantity shortqty short",
    "side": "longshort ls side direction quantitydirection buysell bs action positiontype position "
    "pos type",
    "calput": "side type",
    "kind": "assetclass assetcategory assettype securitytype sectype instrumenttype investmenttype "
    "type",
    "multiplier": "multiplier mult contractsize contractmultiplier sharespercontract lotsize spc",
    "value": "marketvalue mktval mktvalue currentvalue positionvalue markvalue closevalue netliq "
    "totalvalue endingvalue value",
    "mid": "mark markprice marketprice mktprice currentprice mid midprice",
    "last": "last lastprice close closeprice closingprice price premium",
    "cost": "costbasisprice costprice averageprice avgprice tradeprice pricepaid purchaseprice "
    "averagecostbasis costbasispershare costpershare costshare unitcost averageopenprice "
    "avgentryprice entryprice averagebuyprice avgbuyprice buyprice",
    "cost_basis": "costbasistotal costbasismoney totalcostbasis totalcost bookcost bookvalue",
    "some_cost": "averagecost avgcost costbasis cost",  # of a unit, a contract or the line
    "extrinsic": "ext extrinsic",  # the line's time value
    "gain": "totalgain totalgainloss totalgainlossdollar gainloss unrealizedpl unrealizedpnl "
    "unrealizedgainloss plopen",
    "currency": "currency currencyprimary ccy currencycode curr",
    "fx_to_base": "fxratetobase",
    "level": "levelofdetail datadiscriminator",
    "beta": "beta",
    # Any other date, or number of days, is as likely that of the purchase.
    "as_of": "asof asofdate valuationdate reportdate quotedate quotetime quotedatetime pricedate",
    "days": "dte daystoexpiry daystoexpiration daystoexp daysleft",
    "days_left": "days",  # only in thinkorswim's groups
    "q": "q dividendyield divyield divyld",
}
OWN_ROLES = (
    "quantity", "short", "side", "kind", "multiplier", "value", "cost", "cost_basis", "currency",
    "beta",
)  # fmt: skip
_AS_IN_A_CHAIN = {
    "calput", "x", "t", "years", "s", "s_bid", "s_ask", "r", "sigma", "bid", "ask", "mid", "last",
    "symbol", "underlying", "exercise", "am_settled",
}  # fmt: skip
_AFTER_OWN = 20  # ranks
_HOLDER = re.compile(r"^(instrument|contract|security|position|quote)\.")  # an object in JSON
_GLOSSED = re.compile(r"(.+)\((.+)\)\s*")
_USUAL = headers.usual_meanings(_NAMES)


def meanings(header: str) -> list[Meaning]:
    """Return what a header may stand for. Its cells decide: `Type` has calls, shorts or bonds."""
    return list(_meanings(_HOLDER.sub("", header[:200])))


@lru_cache(maxsize=4096)
def _meanings(header: str) -> tuple[Meaning, ...]:
    found = _own(header)
    if header.startswith(OUTER):  # What surrounds the records is an account's, not a position's.
        return tuple(each for each in found if each.role == "as_of")
    if not found and (glossed := _GLOSSED.fullmatch(normalized(header))):
        name, gloss = glossed.groups()
        if key(gloss) in ("buy", "sell") or (_own(name) and _own(gloss)):  # Qty (Quantity)
            return _meanings(name)
    if found:
        return tuple(each for each in found if each.role == "q" or not PERCENT.search(header))
    shared = (each for each in headers.meanings(header) if each.role in _AS_IN_A_CHAIN)
    return tuple(each._replace(rank=each.rank + _AFTER_OWN) for each in shared if not each.sign)


def _own(header: str) -> list[Meaning]:
    return _USUAL.get(key(header)) or _USUAL.get(key(ANY_UNIT.sub("", words(header))), [])


def names_positions(roles: set[str]) -> bool:
    """Tell whether columns say what is held, and how much."""
    return bool(roles & {"quantity", "short"} and roles & {"symbol", "underlying"})
