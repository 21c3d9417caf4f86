"""Files laid out as various sources lay theirs out. The numbers are made up."""

import pytest

from tests.files.samples import MARKET, RATES, asked, codes, read

HOUR = 1 / (365 * 24)

CBOE = """
SOME INDEX,Last: 5000.25,Change:  2.5
"Date: January 15, 2027 at 4:00 PM EST",Bid: 4990,Ask: 5010,Size: 1*1,Volume: 0
Expiration Date,Calls,Last Sale,Bid,Ask,IV,Strike,Puts,Last Sale,Bid,Ask,IV
Fri Mar 19 2027,SPX270319C05000000,0,170,172,0.19,5000.00,SPX270319P05000000,0,140,142,0
Fri Mar 19 2027,SPXW270319C05000000,0,171,173,0.2,5000.00,SPXW270319P05000000,0,141,143,0.21
"""


def test_cboe_titles_give_the_spot_and_time_and_roots_the_settlement(client):
    reply = read(client, CBOE, **RATES)
    assert (reply["line"], reply["calput"]) == ([5, 5, 6, 6], ["C", "P", "C", "P"])
    assert reply["s"] == [5000.25] * 4
    assert reply["status"] == ["ok", "no_quote", "ok", "ok"]
    close = 63 / 365 - HOUR  # The clocks go forward on 14 March.
    assert reply["t"] == pytest.approx([close - 6.5 * HOUR] * 2 + [close] * 2, rel=1e-14)


def test_the_query_overrides_cboes_facts(client):
    reply = read(client, CBOE, s=4900, expiry_time="21:00 UTC", **RATES)
    assert (reply["s"], reply["t"]) == ([4900] * 4, [63 / 365] * 4)


SIDE_BY_SIDE = {
    "repeated": "IV,Bid,Strike,IV,Bid\n.2,7,95,.3,2\n.21,2,105,.31,7",
    "mirrored": "CALLS,,PUTS\n,IV,BID,STRIKE,BID,IV,\n,20,7,95,2,30,\n,21,2,105,7,31,",
    "pandas": "IV,Strike,IV.1\n.2,95,.3\n.21,105,.31",
    "prefixes": "Strike,Put IV,CallIV\n95,.3,.2\n105,.31,.21",
    "short prefixes": "[C_IV], [STRIKE], [P_IV]\n.2, 95, .3\n.21, 105, .31",
    "suffixes": "strike,iv_call,iv_put\n95,.2,.3\n105,.21,.31",
    "banner": ",Puts,,Calls,\nStrike,IV,Bid,IV,Bid\n95,.3,2,.2,7\n105,.31,7,.21,2",
    "strike in the banner": "Calls,,Strike,Puts,\nIV,Bid,,IV,Bid\n.2,7,95,.3,2\n.21,2,105,.31,7",
    "sides below names": "Strike,IV,\n,Put,Call\n95,.3,.2\n105,.31,.21",
    "puts first by type": "Type,IV,Strike,Type,IV\nPut,.3,95,Call,.2\nPut,.31,105,Call,.21",
    "puts first by price": "IV,Bid,Strike,IV,Bid\n.3,2,95,.2,7\n.31,7,105,.21,2",
    "a strike each": "Type,Strike,IV,Type,Strike,IV\nC,95,.2,P,95,.3\nC,105,.21,P,105,.31",
}


@pytest.mark.parametrize("layout", SIDE_BY_SIDE)
def test_calls_and_puts_side_by_side(client, layout):
    reply = read(client, SIDE_BY_SIDE[layout], **MARKET)
    assert (reply["calput"], reply["x"]) == (["C", "P", "C", "P"], [95, 95, 105, 105])
    assert reply["sigma"] == [0.2, 0.3, 0.21, 0.31]


def test_columns_headed_call_and_put_may_hold_prices(client):
    reply = read(client, "Strike,Call,Put\n95,9.5,2.5\n105,4,7.25", **MARKET)
    assert reply["p"] == pytest.approx([9.5, 2.5, 4, 7.25], rel=1e-13)


def test_a_banner_that_the_prices_belie_is_refused(client):
    file = "Calls,,,Puts,\n" + SIDE_BY_SIDE["puts first by price"]
    assert "prices run the other way" in asked(client, file, **MARKET)["file"]


def test_calput_cannot_relabel_half_of_a_line(client):
    assert asked(client, SIDE_BY_SIDE["repeated"], calput="C", **MARKET).keys() == {"calput"}


def test_headings_give_the_type(client):
    reply = read(client, "Calls\nStrike,IV\n95,.2\n\nPuts\nStrike,IV\n95,.3\n105,.31", **MARKET)
    assert (reply["calput"], reply["line"]) == (["C", "P", "P"], [3, 7, 8])


def test_headings_give_the_year_that_a_column_lacks(client):
    file = """Exp. Date,Last,Bid,Ask,Strike,Last,Bid,Ask
"March 19, 2027",,,,,,,
Mar 19,--,7,7.2,95.00,--,1,1.2
"June 4, 2027",,,,,,,
Jun 4,--,9,9.2,95.00,--,--,--
"""
    reply = read(client, file, s=100, as_of="2027-01-15", **RATES)
    assert reply["t"] == [63 / 365] * 2 + [140 / 365] * 2
    assert reply["status"] == ["ok", "ok", "ok", "no_quote"]


def test_labelled_titles_give_the_market(client):
    titles = "Spot:,101.5\nRate = 4%\nYield,1%\nAs of: 15 Jan 2027\nExpiry: 2027-03-19\n"
    reply = read(client, titles + ",type,strike,iv\n0,C,95,.2")
    assert [reply[name][0] for name in "strq"] == [101.5, 63 / 365, 0.04, 0.01]


def test_a_second_table_with_other_columns_is_refused(client):
    file = "type,strike,iv\nC,95,.2\n\ntype,iv,strike\nP,.3,95"
    assert "Line 4 starts a table" in asked(client, file, **MARKET)["file"]


def test_a_screener_with_the_spot_under_price(client):
    file = """Symbol,Price~,Type,Strike,"Exp Date",DTE,Bid,Ask,Volume,IV,Time
TOTAL,101.50,Call,95.00,"2027-03-19 (m)",63,7.9,8.1,"1,204",21.30%,01/14/27
"Downloaded as of 01-15-2027 06:03pm CST"
"""
    reply = read(client, file, **RATES)
    assert [reply[name] for name in ("s", "t", "sigma")] == [[101.5], [63 / 365], [0.213]]


def test_a_data_frame_of_symbols_with_a_placeholder_volatility(client):
    file = """contractSymbol,lastTradeDate,strike,impliedVolatility
XYZ270319C00095000,2027-01-14 15:59:00+00:00,95.0,0.213
XYZ270604P00105000,2027-01-14 15:59:00+00:00,105.0,1.0000000000000003e-05
"""
    reply = read(client, file, s=100, as_of="2027-01-15", **RATES)
    assert (reply["calput"], reply["t"]) == (["C", "P"], [63 / 365, 140 / 365])
    assert reply["status"] == ["ok", "no_quote"]


COINS = """instrument_name,expiration_timestamp,timestamp,underlying_price,mark_iv,mark_price
BTC-19MAR27-40000-C,1805443200000,1805356800000,50000,80.5,0.2
BTC-19MAR27-60000-P,1805443200000,1805400000000,50010,82.5,0.2
"""


def test_a_quote_time_per_row_and_premiums_in_coins(client):
    reply = read(client, COINS, r=0, q=0)
    assert (reply["x"], reply["s"]) == ([40000, 60000], [50000, 50010])
    assert (reply["t"], reply["sigma"]) == ([1 / 365, 0.5 / 365], [0.805, 0.825])
    assert "looks_like_other_currency" not in codes(reply)


def test_strikes_in_thousandths_are_warned_of(client):
    (warning,) = read(client, "cp_flag,strike_price,iv\nC,95000,.2", **MARKET)["warnings"]
    assert (warning["code"], warning["field"]) == ("looks_like_other_currency", "x")


def test_a_forward_column_serves_black76_alone(client):
    file = "type,strike,forward,iv\nC,95,101,.2"
    reply = read(client, file, model="black76", r=0.04, t=1)
    assert (reply["s"], reply["q"]) == ([101], [0.04])
    assert asked(client, file, t=1, **RATES).keys() == {"s"}
