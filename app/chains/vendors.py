"""What is known of each vendor's chains that the files don't say. A new vendor is a new entry."""

from datetime import UTC
from functools import partial

from app.exchanges import KOLKATA, NEW_YORK
from app.files.markets import CRYPTO, INDIA, UNITED_STATES
from app.files.sources import Source

_cboe = partial(Source, market=UNITED_STATES, vol_unit="decimal", fillers=(0.02, 0.05))

VENDORS = {
    "Cboe download": _cboe(
        headers=("calls puts lastsale", "expirationdate calls puts"),
        roles={"vol": "volume"},
        titles=(  # until 2020
            r"(?P<underlying>\S+) \(.*\),(?P<s>[\d.]+),",
            r"(?P<as_of>\w{3} \d\d? \d{4} (@|at) [^,]+)",
        ),
        date_order="mdy",
    ),
    "Cboe JSON": _cboe(headers=("option iv datacurrentprice",), timezone=UTC),
    "Cboe DataShop": _cboe(
        headers=("underlyingsymbol root quotedate", "underlyingsymbol root quotedatetime"),
        timezone=NEW_YORK,
    ),
    # The first line's time is on the saver's clock. The days in each heading are the exchange's.
    "thinkorswim": Source(
        headers=("exp strike bx ax",),
        signature="stock quote and option quote for",
        market=UNITED_STATES,
        titles=(
            r"Stock quote and option quote for (?P<underlying>\S+)",
            r"(?P<t>\d\d? \w{3} \d\d) +\((?P<days>-?\d{1,4})\)",
        ),
        date_order="mdy",
    ),
    "Schwab": Source(
        headers=("putcall quotetimeinlong",),
        market=UNITED_STATES,
        roles={"quotetimeinlong": "as_of"},
        vol_unit="percent",
        rate_unit="percent",
    ),
    "Alpaca": Source(
        headers=("latestquotebp latestquoteap",),
        roles={"latestquotebp": "bid", "latestquoteap": "ask", "latestquotet": "as_of"},
    ),
    "Barchart": Source(signature=r"barchart\.com", market=UNITED_STATES, date_order="mdy"),
    "OptionMetrics": Source(
        headers=("exdate cpflag strikeprice", "cpflag strikeprice bestoffer"),
        market=UNITED_STATES,
        vol_unit="decimal",
        strike_divisor=1000,
        adjusted={"ssflag": "1"},
    ),
    "Deribit": Source(
        headers=("instrumentname markiv", "instrumentname underlyingindex"),
        signature=r"\bderibit\b",
        market=CRYPTO,
        vol_unit="percent",
        coin_roots="[a-z]+",  # BTC and ETH, but not XRP_USDC
    ),
    "Bybit": Source(headers=("bid1price markiv",), market=CRYPTO, roles={"time": "as_of"}),
    "OKX": Source(
        headers=("instid markvol",),
        signature=r"\boke?x\b",
        market=CRYPTO,
        roles={"ts": "as_of"},
        coin_roots="[a-z]+",
    ),
    "OptionsDX": Source(
        headers=("quotereadtime underlyinglast",),
        sentinel=r"-[\d.]+",
        market=UNITED_STATES,
        timezone=NEW_YORK,
        vol_unit="decimal",
    ),
    "NSE bhavcopy": Source(
        headers=("instrument optiontyp strikepr", "fininstrmtp optntp strkpric"),
        market=INDIA,
        roles={"ttltradgvol": "volume"},
        no_options={"instrument": "FUT.*", "fininstrmtp": "IDF|STF"},
    ),
    "NSE option chain": Source(headers=("chnginoi ltp",), market=INDIA),
    "NSE JSON": Source(
        headers=("ceunderlyingvalue", "peunderlyingvalue"),
        market=INDIA,
        timezone=KOLKATA,
        vol_unit="percent",
        lone_sides=True,
    ),
    "Interactive Brokers": Source(
        headers=("assetclass putcall",),
        roles={"description": "symbol"},
        no_options={"assetclass": "STK|FUT|CASH|BOND|FUND|CFD"},
    ),
    "Bloomberg": Source(headers=("ticker ivm",), vol_unit="percent"),
    "Other, of India": Source(signature=r"\b(nse|nfo|bse|bfo)\b", market=INDIA),
    "Other, of crypto": Source(signature=r"\b(binance|bybit)\b", market=CRYPTO),
    # Its solver halves a volatility from 1 down to 0.00001, and stops anywhere without a quote.
    "yfinance": Source(
        headers=("impliedvolatility",),
        fillers=tuple(1e-5 + (1 - 1e-5) / 2**halvings for halvings in (*range(1, 12), 100)),
    ),
}
