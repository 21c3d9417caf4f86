"""Signs, quantities and multipliers, and the market value that checks them."""

import pytest

from tests.accounts.samples import CALL, codes, faults, holding, valued

HEADER = "symbol,quantity,price,value"


@pytest.mark.parametrize(
    ("more", "cells"),
    [
        ("", "-2,1.69,-338"),
        ("", "(2),$1.69,($338.00)"),
        ("", "−2,1.69,"),
        ("", "2-,1.69,338.00-"),
        ("", "-2,C1.69,"),  # a closing price
        ("", "-2,,-338"),
        ("", "-2,1.69,-339"),  # marked at 1.695
        (",type", "-2,1.69,-338,Short"),
        (",type", "2,1.69,-338,Short"),
        (",type", "-2,1.69,-338,Cash"),
        (",short", ",1.69,338,2"),
        (",multiplier", "-2,1.69,-338,100"),
    ],
)
def test_ways_to_be_short(client, more, cells):
    reply = valued(client, holding(f"{CALL},{cells}", header=HEADER + more))
    assert reply["positions"]["quantity"] == [100, -2]
    assert (reply["positions"]["p"], reply["warnings"]) == (pytest.approx([5020, -338]), [])


@pytest.mark.parametrize("header", ["Side", "Long/Short", "Position", "Buy/Sell"])
def test_a_column_of_sides(client, header):
    lines = ["Long,100,50.2,5020", "Short,2,1.69,338", "S,-2,1.69,338"]
    lines += ["Long,-2,1.69,338", ",2,1.69,338", "Shrt,2,1.69,338"]
    file = "\n".join([f"Symbol,{header},Qty,Last,Value", f"ZZQ,{lines[0]}"])
    file += "".join(f"\n{CALL},{line}" for line in lines[1:])
    found = valued(client, file)["positions"]["p"]
    assert found == pytest.approx([5020, -338, -338, None, None, None])


@pytest.mark.parametrize("cells", ["0,two", "3,1"])
def test_a_short_quantity_that_is_unclear(client, cells):
    file = f"symbol,long,short,price\nZZQ,100,0,50.2\n{CALL},{cells},1.69"
    assert valued(client, file)["positions"]["status"] == ["ok", "invalid"]


def test_sides_under_an_unknown_header_are_pointed_out(client):
    file = f"Symbol,Richtung,Qty,Last\nZZQ,Long,100,50.2\n{CALL},Short,2,1.69"
    assert "columns=side:Richtung" in valued(client, file)["warnings"][0]["message"]
    assert valued(client, file, columns="side:Richtung")["positions"]["quantity"] == [100, -2]
    assert valued(client, file.replace("Richtung", "Term"))["warnings"] == []


@pytest.mark.parametrize(
    ("cells", "why"),
    [
        ("2,1.69,-338", "its sign"),
        ("-2,1.69,338", "its sign"),
        ("-3,1.69,-338", "-3 × 100 × 1.69"),
        ("-2,1.69,-33.8", "-2 × 100 × 1.69"),
        ("0,1.69,169", "0 × 100 × 1.69"),
        ("-2,169,-338", "-2 × 100 × 169"),
    ],
)
def test_a_value_that_disagrees_is_never_repaired(client, cells, why):
    reply = valued(client, holding(f"{CALL},{cells}", "YYW,-1,210,-210"))
    assert reply["positions"]["status"] == ["ok", "invalid", "ok"]
    assert why in reply["positions"]["message"][1]


def test_a_value_may_be_at_any_of_the_lines_prices(client):
    file = holding(f"{CALL},-2,1.20,-338,1.65,1.73", header=HEADER + ",bid,ask")
    assert valued(client, file)["positions"]["price"] == pytest.approx([50.2, 1.69])
    assert valued(client, file, vol_from="last")["positions"]["price"] == [50.2, 1.2]


@pytest.mark.parametrize(
    ("cells", "mark", "warnings"),
    [
        ("-2,1.57,-338,,", 1.69, []),
        ("-2,0.05,-20,,", 0.10, []),
        ("-10,1.50,-1650,,", 1.65, []),  # which 11 contracts at the last price would give too
        ("-2,0.90,-338,,", 1.69, ["stale_price"]),
        ("-2,0.20,-338,2.00,55.30", 1.69, []),  # 400 was got, less 6.70 in fees
        ("-2,3.38,-338,2.00,62", 1.69, []),
    ],
)
def test_the_value_gives_the_mark_beside_a_stale_trade(client, cells, mark, warnings):
    lines = f"{CALL},{cells}", "YYW,-1,210,-210,,"
    reply = valued(client, holding(*lines, header=HEADER + ",price paid,total gain"))
    assert (reply["positions"]["price"][1], codes(reply)) == (pytest.approx(mark), warnings)


@pytest.mark.parametrize(
    "line",
    [
        f"{CALL},2,1.57,-338,,",
        f"{CALL},-20,1.57,-338,,",
        f"{CALL},-2,1.57,-3380,,",
        f"{CALL},-1,1.69,-338,,",
        f"{CALL},-3,1.20,-338,2.00,62",
        "XXV,100,20,2160,,",  # Shares trade all day, so this is another currency or quantity.
    ],
)
def test_a_stale_trade_hides_no_wrong_size(client, line):
    reply = valued(
        client, holding(line, "YYW,-1,210,-210,,", header=HEADER + ",price paid,total gain")
    )
    assert reply["positions"]["status"] == ["ok", "invalid", "ok"]


def test_a_price_that_the_value_belies_is_not_used(client):
    file = holding(f"{CALL},-2,16.9,-338,1.69", header="symbol,quantity,mark,value,last")
    assert valued(client, file)["positions"]["price"] == [50.2, 1.69]


def test_unsigned_values_check_no_sign_and_say_so(client):
    reply = valued(client, holding(f"{CALL},-2,1.69,338"))
    assert (reply["totals"]["p"], codes(reply)) == (pytest.approx(4682), ["unsigned_values"])


def test_prices_per_contract(client):
    reply = valued(client, holding(f"{CALL},-2,169,-338"), price_per="contract")
    assert reply["positions"]["price"] == [50.2, 1.69]


def test_a_multiplier_from_the_query_or_the_file(client):
    mini = f"{CALL},-2,1.69,-33.8"
    for reply in (
        valued(client, holding(mini), multiplier=10),
        valued(client, holding(mini), multiplier="100,zzq:10"),
        valued(client, holding(mini + ",10", header=HEADER + ",mult")),
    ):
        assert reply["positions"]["multiplier"] == [1, 10]
        assert reply["positions"]["p"] == pytest.approx([5020, -33.8])


@pytest.mark.parametrize(("name", "currency"), [("NIFTY", ""), ("SAP", "EUR")])
def test_no_multiplier_is_assumed_outside_the_us(client, name, currency):
    file = f"symbol,type,strike,expiry,qty,price,currency\n{name},C,100,2027-03-25,1,5,{currency}"
    assert f"multiplier={name}:MULTIPLIER" in faults(client, file, s=100)["multiplier"]["message"]
    assert valued(client, file, s=100, multiplier=25)["totals"]["p"] == pytest.approx(125)
