"""What a header means: by its whole name if that is a usual one, or else by its words."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from app.files.notation.text import key, normalized, words
from app.files.notation.units import ANY_UNIT, BASIS_POINTS, PERCENT
from app.schemas.constraints import SIGNS

# By role, without case, spaces or punctuation. The surest come first: IV beats Vol. The names
# after a bar are only inferred to have the role, as are those that are matched by their words.
_NAMES = {
    "calput": "calput callput putcall optiontype opttype optntp optiontyp optionright cp pc cpflag "
    "callorput putorcall callputflag putcallindicator right type contracttype kind flag side",
    "x": "strike strikeprice strikes exerciseprice strikepr strikepx strkpric k x exercise",
    "s": "s spot spotprice underlyingprice underlyinglast underlyinglastprice underlyingspot "
    "underlyingvalue underlyingmid underlyingclose underlyingpx activeunderlyingprice undprice "
    "undlprice undrlygpric stockprice shareprice s0 price~ indexprice underlying stock",
    "forward": "f forward forwardprice future futures futureprice futuresprice | fwd fwdprice",
    "t": "expirationtimestamp expirytimestamp expirationdatetime expirydatetime expireunix expiry "
    "expirydate expiration expirationdate expdate expiredate expirdate expirydt xprydt "
    "maturity maturitydate expires exp lasttradedateorcontractmonth expirationtime expirytime "
    "exdate t | expiryunix expire expir",
    "years": "years yearstoexpiry yearstoexpiration yearstomaturity yearfraction t tau tte ttm "
    "timetoexpiry timetoexpiration timetomaturity tenor",
    "days": "dte days daystoexpiry daystoexpiration daystomaturity daystoexp daysleft",
    "as_of": "asof asofdate valuationdate valuationtime quotedatetime quotetimestamp quoteunixtime "
    "quotetime quotedate pricingdate snapshottime snapshotdate datadate timestamp datetime date "
    "tradedate traddt | reportdate pricedate businessdate effectivedate observationdate "
    "tradingdate downloaddate pulleddate snapshot datum fecha",
    "r": "r rate riskfreerate riskfree interestrate rf rfr",
    "q": "q dividendyield divyield yield dividendrate",
    "sigma": "sigma σ iv impliedvolatility impliedvol implvol implvolatility impvol impvolatility "
    "ivol markiv midiv ivmid volatility vola vol | ivm ivmean ivavg markvol ivolmid "
    "impliedvolatilitymid",
    "bid": "bid bidprice bestbid bestbidprice bidpx | bid1 bid1price",
    "ask": "ask askprice bestask bestaskprice askpx offer offerprice bestoffer | ask1 ask1price",
    "mid": "mid midprice midpoint mark markprice optionprice premium quote price p",
    "last": "last lastprice lastsale ltp lasttradeprice lasttradedprice lasttrade latest close "
    "closeprice closingprice clspric settle settlement settlementprice dailysettlementprice "
    "dailysettlemprice optionprice premium price | settleprice settlepr",
    "symbol": "contractsymbol optionsymbol occsymbol osisymbol occ osi contractname instrumentname "
    "localsymbol contractid contract instrument option optionroot symbol ticker",
    "exercise": "exercisestyle exercisetype optionstyle exercise style",
    "underlying": "underlyingsymbol underlyingticker underlying ticker symbol tckrsymb asset stock "
    "root secid",
    # These only bear on how the others are read, or check the results.
    "root": "root optionroot",
    "s_bid": "underlyingbid",
    "s_ask": "underlyingask",
    "settlement": "settle settlement settlementprice settleprice settlepr sttlmpric "
    "dailysettlementprice dailysettlemprice",
    "volume": "volume tradevolume totalvolume tradedvolume totaltradedvolume volm vol contracts "
    "noofcontracts",
    "open_interest": "openinterest openint oi opnintrst",
    "open": "open openprice opnpric",
    "delta": "delta",
    "am_settled": "amsettlement amsettled amsetflag ampm settlementtype settlementtime settletype",
}
AUXILIARY = frozenset({
    "exercise", "underlying", "root", "s_bid", "s_ask", "settlement", "volume", "open_interest",
    "open", "delta", "am_settled",
})  # fmt: skip
MAPPED, INFERRED = -1, 100  # The rank of a meaning that the query gave, and the first of a guess.
OUTER = "../"  # Marks a member of the JSON object around the records.


class Meaning(NamedTuple):
    """What a column may be. A lower rank is surer, and a sign ties it to the calls or the puts."""

    role: str
    rank: int
    sign: float = 0.0
    qualifier: str = ""  # such as `eod`. Sorting by it takes every role from one snapshot.


def usual_meanings(names_by_role: dict[str, str]) -> dict[str, list[Meaning]]:
    usual: dict[str, list[Meaning]] = {}
    for role, names in names_by_role.items():
        sure, _, inferred = names.partition("|")
        for rank, name in (*enumerate(sure.split()), *enumerate(inferred.split(), INFERRED)):
            usual.setdefault(name, []).append(Meaning(role, rank))
    return usual


_USUAL = usual_meanings(_NAMES)
_IN_PERCENT = ("sigma", "r", "q")  # "Strike %" and "Bid %" are something else.
_IN_TITLES = {"calput", "s", "forward", "t", "years", "days", "as_of", "r", "q", "underlying"}
_SIDES = (
    re.compile(r"(?P<side>calls?|puts?|[cp]e?(?= )) ?(?P<rest>.*)"),
    re.compile(r"(?P<rest>.+?) ?(?P<side>calls?|puts?|(?<= )[cp]e?)"),
)
_BRACKETED = re.compile(r"([^(\[]+)[(\[]([^)\]]+)[)\]]\s*")
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z\d])|(?<=[A-Z\d])(?=[A-Z][a-z])")  # in bid1Price
# Words that leave a name's meaning as it is: whose it is, and of which snapshot.
_QUALIFIER = re.compile(
    r"of|the|opt|option|contract|best|top|nbbo|current|regular|market|mkt|official|eod|"
    r"([01]\d|2[0-3])[0-5]\d"
)
_UNDERLYING = re.compile(r"underl(ying|ier)|undl?|ul|stock|stk|spot|index|share|asset")
# What a word makes of a header that is about the underlying, the surest first.
_OF_UNDERLYING = {
    **dict.fromkeys(("symbol", "ticker", "name"), "underlying"),
    **{"bid": "s_bid", "ask": "s_ask", "offer": "s_ask"},
    **dict.fromkeys(("mid", "mark", "last", "close", "closing", "price", "level"), "s"),
}
_MAX_WORDS = 4  # in a usual name. A longer header is a sentence.


def sided(header: str) -> tuple[float, str]:
    """Part a header like `Call Bid` or `iv_p` into its sign and the rest. The sign may be 0."""
    spaced = words(header)
    for pattern in _SIDES:
        if found := pattern.fullmatch(spaced):
            return SIGNS[found["side"][0]], found["rest"]
    return 0.0, spaced


def header_words(header: str) -> list[str]:
    """Return a header's words, also where only capitals part them."""
    return words(_CAMEL_CASE_BREAK.sub(" ", header[:200])).split()


def meanings(header: str) -> list[Meaning]:
    """Return what a header may stand for. Its cells decide: `Underlying` may be price or ticker."""
    return list(_meanings(header[:200]))


def names_an_input(text: str) -> bool:
    """Tell whether a text is the name of something that an option is priced from."""
    return any(each.role not in AUXILIARY for each in meanings(text))


def label_meanings(label: str) -> list[Meaning]:
    """Return what a label outside the table may stand for. A price there is the underlying's."""
    found = [each for each in meanings(label) if not each.sign]
    if any(each.role == "last" for each in found) and key(label) not in ("premium", "optionprice"):
        return [Meaning("s", INFERRED + each.rank) for each in found if each.role == "last"]
    return [each for each in found if each.role in _IN_TITLES]


@lru_cache(maxsize=4096)
def _meanings(header: str) -> tuple[Meaning, ...]:
    if header.startswith(OUTER):
        # A price marked as the current one comes first, and any of a record's own before these.
        current = "current" in header_words(header)
        return tuple(
            each._replace(rank=each.rank + INFERRED * (3 - 2 * current), qualifier=header)
            for each in label_meanings(header.removeprefix(OUTER))
        )
    parts = header_words(header)
    if found := _by_name(header) or list(_by_words(parts)):
        return tuple(found)
    sign, rest = sided(" ".join(parts))
    if sign:
        return tuple(each._replace(sign=sign) for each in _by_words(rest.split()))
    # In JSON, `details.strike_price` means what its last part does, unless of the underlying.
    parent, _, member = header.rpartition(".")
    if len(member) == 1 and re.search("quote|trade|bar|tick", parent.lower()):
        return ()  # There t is a time, s a size and x an exchange.
    if re.fullmatch(r"[a-z][\w.]+", parent) and not _UNDERLYING.match(parent):
        return tuple(_inferred(each, parent) for each in _meanings(member))
    return ()


def _by_name(header: str) -> list[Meaning]:
    if found := list(_look_up(words(header))):
        return found
    sign, rest = sided(header)
    if sign and not rest:  # A column headed Calls has their symbols or their prices.
        return [Meaning(role, INFERRED - 1, sign) for role in ("symbol", "mid", "last")]
    if sign:
        return [each._replace(sign=sign) for each in _look_up(rest)]
    if glossed := _BRACKETED.fullmatch(normalized(header)):  # like Strike (K)
        name, gloss = (list(_look_up(words(part))) for part in glossed.groups())
        return [each for each in name if each.role in {other.role for other in gloss}]
    return []


def _by_words(parts: list[str]) -> Iterator[Meaning]:
    """Match a usual name, also turned round or with qualifiers. Any other word rules it out."""
    qualifiers = set(filter(_QUALIFIER.fullmatch, parts))
    label = " ".join((*sorted(qualifiers), *parts))
    parts = ["price" if word == "px" else word for word in parts if word not in qualifiers]
    own = {word for word in parts if not _UNDERLYING.fullmatch(word)}
    if own and len(own) < len(parts) and own <= _OF_UNDERLYING.keys():
        rank, word = next(each for each in enumerate(_OF_UNDERLYING) if each[1] in own)
        yield Meaning(_OF_UNDERLYING[word], 2 * INFERRED + rank, 0.0, label)
        return
    # A contract's date is as likely its expiry, and an ex date is a dividend's.
    unclear = parts == ["ex", "date"] or (parts == ["date"] and qualifiers & {"option", "contract"})
    if len(parts) <= _MAX_WORDS and len("".join(parts)) > 1 and not unclear:
        turned = (list(_look_up(" ".join(parts[i:] + parts[:i]))) for i in range(len(parts)))
        yield from (_inferred(each, label) for each in next(filter(None, turned), []))


def _inferred(meaning: Meaning, qualifier: str) -> Meaning:
    return meaning._replace(rank=meaning.rank + INFERRED, qualifier=qualifier)


def _look_up(spaced: str) -> Iterator[Meaning]:
    if spaced == "ex date":  # a dividend's, unlike OptionMetrics' exdate
        return
    name, qualifier = spaced.replace(" ", ""), ""
    if name not in _USUAL:  # Bid comes before Bid (USD).
        name, qualifier = ANY_UNIT.sub("", spaced).replace(" ", ""), "unit"
    in_percent = PERCENT.search(spaced) or BASIS_POINTS.search(spaced)
    for meaning in _USUAL.get(name, ()):
        if meaning.role in _IN_PERCENT or not in_percent:
            yield meaning._replace(qualifier=qualifier)
