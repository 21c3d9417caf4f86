"""What is known of each vendor. The layouts are those of real files; the numbers are made up."""

import json

import pytest

from tests.files.samples import RATES, codes, read, send

HOUR = 1 / (365 * 24)
OPTION_METRICS = "date,exdate,cp_flag,strike_price,impl_volatility,ss_flag\n"
DATASHOP = (
    "underlying_symbol,quote_date,root,expiration,strike,option_type,bid_eod,ask_eod,"
    "underlying_bid_eod,underlying_ask_eod,bid_1545,ask_1545,underlying_bid_1545,underlying_ask_1545\n"
)


def test_datashop_is_read_from_one_snapshot_and_its_adjusted_roots_are_not(client):
    line = "ABC,2027-01-15,{},2027-03-19,100,C,9,10,107,108,4,5,100,101\n"
    reply = read(client, DATASHOP + line.format("ABC") + line.format("ABC1"), **RATES)
    assert (reply["s"][0], reply["p"][0]) == (100.5, pytest.approx(4.5))
    assert reply["status"] == ["ok", "invalid"]
    assert "adjusted series" in reply["message"][1]


def test_cboes_json_is_stamped_in_utc_and_its_current_price_is_the_spot(client):
    data = {"options": [{"option": "SPXW270115C05000000", "iv": 0.2}], "close": 4000, "bid": 1}
    file = json.dumps({"timestamp": "2027-01-15 19:00:00", "data": data | {"current_price": 5001}})
    reply = read(client, file, **RATES)
    assert (reply["s"], reply["t"]) == ([5001], [pytest.approx(2 * HOUR)])


def test_an_old_cboe_download_has_volumes_under_vol(client):
    file = """ABC (ABC CORP),50.20,+0.30,
Mar 04 2027 @ 16:00 ET,
Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,
27 Mar 50.00 (ABC2705C50),0,0,0.4,0.5,25,40,27 Mar 50.00 (ABC2705O50),0,0,0.2,0.3,30,40,"""
    reply = read(client, file, **RATES)
    assert (reply["calput"], reply["t"]) == (["C", "P"], pytest.approx([24 * HOUR] * 2))
    assert reply["p"] == pytest.approx([0.45, 0.25])


def test_a_morning_settlement_ignores_the_half_day(client):
    file = "symbol,iv,timestamp\n" + "".join(
        f"{root}261127C05000000,.2,2026-11-27 08:00 ET\n" for root in ("SPX", "SPXW")
    )
    assert read(client, file, s=5000, **RATES)["t"] == pytest.approx([1.5 * HOUR, 5 * HOUR])


def test_thinkorswims_days_win_over_the_savers_clock(client):
    table = ",,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,,\n,,1,N,1.1,B,{},50,1,M,1.1,B,,\n"
    file = "Stock quote and option quote for ABC on 2/3/27 00:30:11\nUNDERLYING\nLAST,LX\n50,P\n"
    file += "".join(
        f"{day}  ({n})  100\n" + table.format(day) for day, n in [("3 FEB 27", 1), ("5 FEB 27", 3)]
    )
    reply = read(client, file, **RATES)
    assert (reply["t"], reply["read"]["as_of"]) == ([1 / 365] * 2 + [3 / 365] * 2, "2027-02-02")
    assert "exercise_assumed" in codes(reply)


def test_barcharts_footer_is_month_first(client):
    file = "Strike,IV\n50.00C,30%\n50.00P,30%\n"
    file += '"Downloaded from Barchart.com as of 03-04-2027 03:00pm CST"'
    reply = read(client, file, s=50, t="2027-03-19", **RATES)
    assert (reply["calput"], reply["t"]) == (["C", "P"], [15 / 365] * 2)


def test_a_strikes_suffix_must_agree_with_the_type(client):
    reply = read(client, "Strike,IV,Type\n50.00C,30%,Call\n50.00C,30%,Put", s=50, t=1, **RATES)
    assert reply["status"] == ["ok", "invalid"]


@pytest.mark.parametrize("strike", [52500, 52.5])
def test_optionmetrics_strikes_are_divided_unless_someone_has_done_so(client, strike):
    lines = "".join(f"20270115,20270319,C,{strike},.3,{flag}\n" for flag in "01")
    reply = read(client, OPTION_METRICS + lines, s=50, **RATES)
    assert (reply["x"], reply["status"]) == ([52.5, 52.5], ["ok", "invalid"])


def test_the_query_overrides_a_sources_divisor(client):
    file = OPTION_METRICS + "20270115,20270319,C,52500,.3,0"
    assert read(client, file, s=50, strike_divisor=1, **RATES)["x"] == [52500]


def test_optionsdx(client):
    file = """[QUOTE_UNIXTIME], [QUOTE_READTIME], [UNDERLYING_LAST], [EXPIRE_UNIX], [C_DELTA], \
[C_IV], [STRIKE], [P_DELTA], [P_IV]
1800133200, 2027-01-16 16:00, 100.5, 1800565200, 0.59, 0.2, 100.0, -0.41, 0.21"""
    reply = read(client, file, **RATES)
    assert (reply["t"], reply["sigma"]) == ([5 / 365] * 2, [0.2, 0.21])
    assert codes(reply) == ["market_closed"]  # a Saturday
    assert read(client, file.replace("0.21", "-0.05"), **RATES)["status"] == ["ok", "no_quote"]


def test_nses_newer_bhavcopy(client):
    file = """TradDt,FinInstrmTp,TckrSymb,XpryDt,StrkPric,OptnTp,\
ClsPric,UndrlygPric,SttlmPric,TtlTradgVol
2027-01-15,IDF,ABC,2027-03-25,,,5050,5000,5050,90
2027-01-15,IDO,ABC,2027-03-25,5000,CE,192.5,5000,190,12
2027-01-15,IDO,ABC,2027-03-25,5100,CE,420,5000,145.3,0"""
    reply = read(client, file, vol_from="last", **RATES)
    assert reply["p"] == pytest.approx([None, 192.5, 145.3])
    assert "not an option" in reply["message"][0]
    assert read(client, file, vol_from="last", columns="last:ClsPric", **RATES)["p"][
        2
    ] == pytest.approx(420)


def test_any_vendors_settlement_replaces_an_untraded_last_price(client):
    file = "Type,Strike,Last,Settle,Volume\nC,100,8,8.2,3\nC,105,9,5.5,0"
    assert read(client, file, vol_from="last", s=100, t=1, **RATES)["p"] == pytest.approx([8, 5.5])


def test_interactive_brokers_positions(client):
    file = """AssetClass,Description,Put/Call,ReportDate,MarkPrice
STK,ABC CORP,,20270115,50.2
OPT,ABC 19MAR27 50 P,P,20270115,2.22
OPT,ABC 19MAR27 55 P,P,20270115,5.39"""
    reply = read(client, file.replace("Description", "Symbol"), s=50.2, **RATES)
    assert (reply["x"], reply["t"][1]) == ([None, 50, 55], 63 / 365)
    assert "not an option" in reply["message"][0]


def test_bloombergs_volatility_is_in_percent(client):
    assert read(client, "ticker,ivm\nSHY 3/19/27 C82,3.1", s=82, t=1, **RATES)["sigma"] == [0.031]


@pytest.mark.parametrize(
    ("symbol", "mark", "query"),
    [
        ("BTC-19MAR27-400-C", 0.1, {}),
        ("BTC-19MAR27-400-C", 40, {}),
        ("SOL_USDC-19MAR27-400-C", 40, {}),
        ("SOL_USDC-19MAR27-400-C", 0.1, {"premium_in": "underlying"}),
    ],
)
def test_deribits_premiums_are_in_coin_unless_linear_or_converted(client, symbol, mark, query):
    file = f"instrument_name,underlying_price,mark_iv,mark_price\n{symbol},400,25,{mark}"
    assert read(client, file, vol_from="mid", t=1, r=0, q=0, **query)["p"] == pytest.approx([40])


def test_details_say_that_the_premiums_were_in_coin(client):
    file = "instrument_name,underlying_price,mark_iv,mark_price\nBTC-19MAR27-400-C,400,25,0.1"
    reply = read(client, file, t=1, r=0, q=0, details="true")
    assert (reply["mid"], reply["read"]["inputs"]["premium_in"]["form"]) == ([40], "underlying")


def test_bybits_premiums_are_not_in_coin(client):
    record = {"symbol": "XRP-19MAR27-2-C", "bid1Price": "0.1", "ask1Price": "0.2", "markIv": "0.5"}
    file = json.dumps({"result": {"list": [record]}, "time": 1805356800000})
    reply = read(client, file, vol_from="mid", s=2, r=0, q=0)
    assert (reply["p"], reply["t"]) == (pytest.approx([0.15]), [1 / 365])


def test_yfinance_stops_halving_anywhere(client):
    lines = [f"ABC270319C000{x}000,{iv}" for x, iv in ((80, 0.062509375), (99, 0.3), (98, 0.31))]
    file = "\n".join(["contractSymbol,impliedVolatility", *lines])
    assert read(client, file, s=100, t=1, **RATES)["sigma"] == [None, 0.3, 0.31]


@pytest.mark.parametrize(
    ("shown", "sigma"),
    [
        (("3.13%", "12.50%", "25.00%", "50.00%"), [None] * 4),
        (("25.00%",) * 4, [0.25] * 4),
        (("24.10%", "25.00%", "26.20%", "28.00%"), [0.241, 0.25, 0.262, 0.28]),
    ],
)
def test_yahoos_page_rounds_its_fillers_where_nothing_is_quoted(client, shown, sigma):
    lines = [f"C,{x},0,0,{iv}" for x, iv in zip((105, 120, 140, 160), shown, strict=True)]
    file = "\n".join(["type,Strike,Bid,Ask,Implied Volatility", *lines, "C,130,0.3,0.5,25.00%"])
    assert read(client, file, s=100, t=0.5, **RATES)["sigma"] == [*sigma, 0.25]


def test_the_letters_in_alpacas_quotes_and_trades_are_no_inputs(client):
    file = """[{"symbol": "ZZQ270319C00050000", "latestTrade": {"s": 7, "x": "C", "p": 2.7},
        "latestQuote": {"bp": 2.71, "ap": 2.81, "t": "2027-03-18T20:00:00Z"}}]"""
    assert send(client, file, r=0, q=0).json()["errors"][0]["field"] == "s"
    reply = read(client, file, s=50, r=0, q=0)
    assert (reply["x"], reply["t"], reply["p"]) == ([50], [1 / 365], pytest.approx([2.76]))


@pytest.mark.parametrize(
    ("file", "exchange"),
    [
        ("symbol,iv\nZZQ270319C00095000,20%", "XNYS"),
        ("symbol,iv\nBTC-19MAR27-95-C,20%", "always"),
        ("type,strike,expiry,iv\nC,95,2027-03-19,20%", None),
        ("Saved from NSE\ntype,strike,expiry,iv\nC,95,2027-03-19,20%", "XNSE"),
        ("type,strike,expiry,iv,LTP,CHNG IN OI\nC,95,2027-03-19,20%,7,10", "XNSE"),
    ],
)
def test_the_reply_and_the_question_for_a_rate_name_the_exchange(client, file, exchange):
    query = {"s": 100, "q": 0, "as_of": "2027-01-15"}
    assert read(client, file, r=0.04, **query)["read"]["exchange"] == exchange
    (fault,) = client.post("/chain", content=file, params=query).json()["errors"]
    assert (fault["field"], fault["value"]) == ("r", exchange)
