"""The ways in which a line names what it holds."""

import pytest

from tests.accounts.samples import CALL, holding, valued

HEADER = "symbol,quantity,price,value,description"


@pytest.mark.parametrize(
    ("symbol", "description"),
    [
        ("", "CALL (ZZQ) ZZQ CORP MAR 19 27 $52.5 (100 SHS)"),
        ("8899ZZ123", "CALL (ZZQ) 500 PUT WRITE FUND MAR 19 27 $52.5"),
        ("ZZQ", "CALL ZZQ CORP $52.5 EXP 03/19/27"),
        ("ZZQ", "19 March 2027 52.50 Call"),
        ("ZZQ", "ZZQ 19MAR27 52.5 C"),
        ("", "ZZQ 3/19/2027 Call $52.50"),
        ("", "CALL ZZQ 52.50 EXP 03-19-27"),
        ("ZZQ Mar19'27 52.5 CALL", ""),
        ("ZZQ $52.5 Call 2027-03-19", ""),
    ],
)
def test_an_option_in_words_is_the_one_with_a_symbol(client, symbol, description):
    lines = f"{CALL},1,1.69,169,", f"{symbol},1,1.69,169,{description}"
    positions = valued(client, holding(*lines, header=HEADER))["positions"]
    assert positions["symbol"][2] == (symbol or description)
    for name in ("underlying", "calput", "x", "expiry", "multiplier", "delta"):
        assert positions[name][2] == positions[name][1]


@pytest.mark.parametrize(
    "description",
    ["CALL ZZQ CORP $52.5 EXP 03/19/27", "CALL ZZQ 20 MAR 19 27", "ZZQ MAR2027 52.5 CALL"],
    ids=["no ticker", "two dates", "no day"],
)
def test_words_that_leave_a_doubt(client, description):
    reply = valued(client, holding(f",1,1.69,169,{description}", header=HEADER))
    assert reply["positions"]["status"] == ["ok", "invalid"]


def test_the_size_in_a_description(client):
    file = holding(",1,1.69,,CALL (ZZQ) ZZQ CORP MAR 19 27 $52.5 (10 SHS)", header=HEADER)
    assert valued(client, file)["positions"]["p"] == pytest.approx([5020, 16.9])


def test_shares_by_their_isin(client):
    file = "Product,ISIN,Qty,Close\nZZQ NV,NL0000000ZZ1,100,50.2\nYY BOND ETF,IE0000000YY2,10,20"
    reply = valued(client, file)
    assert reply["underlyings"]["name"] == ["NL0000000ZZ1", "IE0000000YY2"]
    assert reply["totals"]["p"] == 5220


@pytest.mark.parametrize(
    "cells", ["ZZQn,,ZZQ", "ZZQn,CFD,", "ZZQ CFD,,", "ZZQ.X,CFD,ZZQ", "NL0000000ZZ1,,ZZQ"]
)
def test_a_cfd_or_an_alias_is_on_the_underlying_of_its_options(client, cells):
    file = f"qty,price,symbol,asset class,underlying\n100,50.2,{cells}\n-1,1.69,{CALL},OPT,ZZQ"
    underlyings = valued(client, file)["underlyings"]
    assert underlyings["name"] == ["ZZQ"]
    assert underlyings["delta"] == pytest.approx([59.6], abs=0.1)  # Black-Scholes at 30%


def test_a_fund_is_not_the_index_that_it_follows(client):
    file = "symbol,qty,price,underlying\nZZU,100,80,SPX\nZZD,100,20,SPX"
    assert valued(client, file)["underlyings"]["name"] == ["ZZU", "ZZD"]
