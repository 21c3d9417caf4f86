"""Futures and their options. The files are model-made, in the layouts of real exports."""

import math

import pytest
import QuantLib as ql  # noqa: N813

from tests.accounts.samples import CALL, codes, faults, holding, rows, valued

T, RATE = 35 / 365, 0.04


def black(kind, strike, future, sigma, t=T, r=RATE):
    payoff = ql.PlainVanillaPayoff(kind, strike)
    return ql.BlackCalculator(payoff, future, sigma * math.sqrt(t), math.exp(-r * t))


# Each file has one long March future at 5800, and two short February puts on it, at 20%.
PUT = black(ql.Option.Put, 5600, 5800, 0.2)
P, V = f"{PUT.value():.8f}", f"{-100 * PUT.value():.2f}"
TITLE = "Position Statement for 400000001 (margin) on 1/15/27 17:38:04"
FILES = {
    "tastytrade": f"""\
Symbol,Type,Quantity,Exp Date,DTE,Strike Price,Call/Put,Underlying Last Price,Mark,Net Liq
/ESH7,FUTURES,1,"Mar 19, 2027",63d,,,"5,800.00","5,800.00",-125.00
./ESH7 EW3G7 270219P5600,FUTURES_OPTION,-2,"Feb 19, 2027",35d,5600,Put,"5,800.00",-{P},{V}""",
    "flex query": f"""\
AssetClass,Symbol,Description,UnderlyingSymbol,Multiplier,Strike,Expiry,Put/Call,Quantity,MarkPrice,PositionValue
FUT,ESH7,ES 19MAR27,ES,50,,20270319,,1,5800,290000
FOP,EW3G7 P5600,ES 19FEB27 5600 P,ESH7,50,5600,20270219,P,-2,{P},{V}""",
    "activity statement": f"""\
Open Positions,Header,DataDiscriminator,Asset Category,Symbol,Quantity,Mult,Close Price,Value
Open Positions,Data,Summary,Futures,ESH7,1,50,5800,290000
Open Positions,Data,Summary,Options On Futures,ES FEB27 5600 P,-2,50,{P},{V}
Financial Instrument Information,Header,Symbol,Description,Underlying,Expiry,Type,Strike
Financial Instrument Information,Data,EW3G7 P5600,ES FEB27 5600 P,ESH7,2027-02-19,P,5600""",
    "position statement": f"""{TITLE}
Instrument,Qty,Days,Trade Price,Mark,Net Liq
/ES,+1,,,,"($6,000.00)"
"E-mini S&P 500 Index Futures,Jun-2027,ETH (prev. /ESM7)",0,154,.00,5850.00,$0.00
"E-mini S&P 500 Index Futures,Mar-2027,ETH (prev. /ESH7)",+1,63,5750.00,5800.00,($125.00)
SINGLE,,,,,{V}
1/50 19 FEB 27 (Wk3) /EW3G27 5600 PUT,-2,35,70.00,{P},{V}""",
    "older position statement": f"""{TITLE}
Instrument,Qty,Days,Trade Price,Mark
/ES,+1,,,
"E-mini S&P 500, Mar-27 (prev. /ESH7)",+1,63,5750.00,5800.00
1/50 FEB 27 (Wk3) /EW3G27 5600 PUT,-2,35,70.00,{P}""",
    "account statement": f"""\
Futures
Symbol,Description,SPC,Exp,Qty,Trade Price,Mark,P/L Day
/ESH27,"E-mini S&P 500,Mar-2027, (prev. /ESH7)",1/50,MAR 27,+1,5750.00,5800,($125.00)

Futures Options
Symbol,Option Code,Exp,Strike,Type,Qty,Trade Price,Mark,Mark Value
/ESH27 1/50 19 FEB 27 (Wk3),/EW3G27P5600,/EW3G27,5600,PUT,-2,70.00,{P},{V}""",
    "columns": f"""\
symbol,type,strike,expiry,quantity,price,multiplier
ESH27,,,,1,5800,50
/ESH7,P,5600,2027-02-19,-2,{P},""",
}


@pytest.mark.parametrize("layout", FILES)
def test_a_future_and_its_option_agree_with_quantlib(client, layout):
    query = {"multiplier": "/ES:50"} if layout == "tastytrade" else {}
    reply = valued(client, FILES[layout], q=None, shocks="-0.1,0.1", **query)
    assert (reply["complete"], reply["warnings"]) == (True, [])
    future, put = rows(reply["positions"])
    assert (future["instrument"], future["p"], future["delta"]) == ("future", 0, 50)
    assert put["sigma"] == pytest.approx(0.2)
    rho = -T * PUT.value()  # The future's price stays as the rate moves.
    expected = (
        PUT.value(),
        PUT.deltaForward(),
        PUT.gammaForward(),
        PUT.vega(T),
        PUT.theta(5800, T),
        rho,
    )
    found = [put[name] / -100 for name in ("p", "delta", "gamma", "vega", "theta", "rho")]
    assert found == pytest.approx(expected)
    (underlying,) = rows(reply["underlyings"])
    assert (underlying["name"], underlying["model"]) == ("/ESH7", "black76")
    profits = [
        50 * move - 100 * (black(ql.Option.Put, 5600, 5800 + move, 0.2).value() - PUT.value())
        for move in (-580, 580)
    ]
    assert reply["totals"]["pnl"] == pytest.approx(profits)


def test_an_unknown_multiplier_is_asked_for(client):
    fault = faults(client, FILES["tastytrade"])["multiplier"]
    assert (fault["value"], fault["suggestions"]) == (["/ES"], [{"multiplier": "/ES:50"}])


def test_a_time_value_suggests_the_multiplier(client):
    file = "Symbol,Quantity,Underlying Last Price,Mark,Ext\n./ZCK7 OZCK7 270423P470,-2,453,24,700"
    file += "\n./6CM7 CAUK7 270507P0.67,-1,.7,.0005,49.71\n./6CM7 CAUK7 270507C0.73,1,.7,.0002,20"
    (suggestion,) = faults(client, file)["multiplier"]["suggestions"]
    assert suggestion == {"multiplier": "/ZC:50,/6C:100000"}


def test_the_rest_of_an_account_is_answered_meanwhile(client):
    lines = "MES      MAR2027,1,5800,29000,FUT", f"{CALL},1,1.69,169,OPT", "/CLH7,1,,,"
    file = holding(*lines, header="symbol,quantity,price,value,security type")
    reply = valued(client, file, multiplier=100, s=50.2)  # Neither is meant for a future.
    assert (reply["complete"], reply["totals"]["p"]) == (False, pytest.approx(5189))
    _, multiplier, s = (each["message"] for each in reply["warnings"])
    assert "multiplier=100,/MES:MULTIPLIER,/CL:MULTIPLIER " in multiplier
    assert "s=50.2,/CLH7:PRICE " in s
    reply = valued(client, file, multiplier="MES:5,CLH27:1000", s="/CL:70")
    assert (reply["underlyings"]["cash_delta"][1:], reply["warnings"]) == ([29000, 70000], [])


def test_a_whole_contracts_value_checks_the_multiplier(client):
    reply = valued(client, holding("/MESH7,1,5800,29000"), multiplier=50)
    assert reply["positions"]["status"] == ["ok", "invalid"]


def test_each_month_is_an_underlying_and_no_stock(client):
    lines = "/CLH7,1,70,", "/CLM7,-1,72,", "CL,10,90,", "CL=F,1,69,"
    underlyings = valued(client, holding(*lines), multiplier="/CL:1000,/CLM7:500")["underlyings"]
    assert underlyings["name"] == ["ZZQ", "/CLH7", "/CLM7", "CL", "/CL"]
    assert underlyings["cash_delta"] == [5020, 70000, -36000, 900, 69000]


def test_an_option_whose_month_is_unknown_shares_no_price(client):
    file = f"symbol,quantity,price,asset class\nESH7,1,5800,FUT\nES 19FEB27 5600 P,-2,{P},FOP"
    assert "s=/ES-2027-02-19:PRICE" in valued(client, file, multiplier=50)["warnings"][1]["message"]
    reply = valued(client, file, multiplier=50, s="/ES-2027-02-19:5800")
    assert reply["positions"]["sigma"] == pytest.approx([None, 0.2])


@pytest.mark.parametrize(
    ("symbol", "future", "strike"),
    [
        ("./MESH7EX3G7 270219C5900", "/MESH7", 5900),
        ("./6JH7 JPUG7 270219C0.006525", "/6JH7", 0.006525),
        ("./CLJ7 LOJ7  270317C72.5", "/CLJ7", 72.5),
        ("/ZNH27 19 Feb 2027 110.5 Call", "/ZNH7", 110.5),
    ],
)
def test_the_future_in_a_symbol(client, symbol, future, strike):
    file = f"symbol,quantity,price\n{symbol},1,{strike / 50}"
    (found,) = rows(valued(client, file, s=strike, multiplier=1)["positions"])
    assert (found["symbol"], found["underlying"], found["x"]) == (symbol, future, strike)


@pytest.mark.parametrize(
    ("cells", "name"),
    [
        ("ES Mar'27 @CME,,", "/ESH7"),
        ("CL Dec17'26 @NYMEX,,", "/CL-2026-12-17"),
        ("FESX 20270319 M,FUT,ESTX50", "/ESTX50-2027-03-19"),
        ("MUV2,,", "MUV2"),
        ("ZZF,Managed Futures,", "ZZF"),
    ],
)
def test_what_is_a_future_and_what_it_is_called(client, cells, name):
    reply = valued(client, f"qty,price,symbol,asset class,underlying\n1,70,{cells}", multiplier=10)
    assert reply["underlyings"]["name"] == [name]


@pytest.mark.parametrize(
    ("written", "price"),
    [
        ("110'16", 110.5),
        ("110'165", 110 + 16.5 / 32),
        ("104'083", 104 + 8.375 / 32),
        ("450'2", 450.25),
        ("1''08", 1.125),
    ],
)
def test_prices_in_fractions(client, written, price):
    assert (
        valued(client, holding(f"/ZNH7,1,{written},"), multiplier=1)["positions"]["s"][1] == price
    )


VIX_PUT = black(ql.Option.Put, 20, 19.5, 0.9, t=33 / 365)
VIX = f"symbol,quantity,price,underlying price\nVIX270217P00020000,-10,{VIX_PUT.value()},"


@pytest.mark.parametrize(
    ("more", "s"), [("", "VXG7:19.5"), ("16", "VIX:16,/VXG27:19.5"), ("16\n/VXG7,0,19.5,", None)]
)
def test_a_vix_option_is_on_its_future(client, more, s):
    reply = valued(client, VIX + more, s=s, q=None)
    assert (reply["underlyings"]["name"], reply["warnings"]) == (["/VXG7"], [])
    assert reply["positions"]["delta"] == pytest.approx([-1000 * VIX_PUT.deltaForward()])


@pytest.mark.parametrize(("day", "future"), [("0217", "/VXG7"), ("0203", "/VX-2027-02-03")])
def test_with_only_the_index_a_warning_names_the_future(client, day, future):
    reply = valued(client, VIX.replace("0217", day), s="VIX:19")
    assert (reply["complete"], codes(reply)) == (True, ["vix_from_index"])
    assert f"s=VIX:19,{future}:PRICE" in reply["warnings"][0]["message"]
