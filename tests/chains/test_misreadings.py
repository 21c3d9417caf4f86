"""Columns that look like something else are read rightly, or else asked about."""

import pytest

from tests.files.samples import MARKET, RATES, asked, read, send

SPOT = RATES | {"s": 100}
DATED = SPOT | {"as_of": "2027-01-15"}
HOUR = 1 / (365 * 24)


def test_a_price_that_is_the_underlyings(client):
    file = "Price,Type,Strike,Last\n100,Put,105,6.1\n100,Put,110,10.2\n100.1,Put,115,15.2"
    assert "columns=s:Price" in asked(client, file, **MARKET)["columns"]
    assert read(client, file, vol_from="last", **MARKET)["p"] == pytest.approx([6.1, 10.2, 15.2])


def test_a_premium_per_contract(client):
    file = "Type,Strike,Premium,Last\nC,115,68,0.68"
    assert "vol_from=last" in asked(client, file, **MARKET)["columns"]
    assert read(client, file, columns="mid:Premium", **MARKET)["p"] == pytest.approx([68])
    assert read(client, file.replace(",68", ",0.7"), **MARKET)["p"] == pytest.approx([0.7])


@pytest.mark.parametrize(("header", "cell"), [("Rate", "4.5%"), ("Rate (%)", "4.5")])
def test_a_stated_percent_casts_doubt_on_a_bare_yield(client, header, cell):
    file = f"Type,Strike,IV,{header},Dividend Yield\nC,100,20,{cell},0.15"
    assert "Dividend Yield" in asked(client, file, s=100, t=0.2)["rate_unit"]
    for unit, q in (("percent", 0.0015), ("decimal", 0.15)):
        reply = read(client, file, s=100, t=0.2, rate_unit=unit)
        assert (reply["r"], reply["q"]) == ([0.045], [q])


@pytest.mark.parametrize("form", ["{} ({})", "{}\n,,,{}"])
@pytest.mark.parametrize(
    ("header", "unit", "name", "value"),
    [
        ("Maturity", "months", "t", 0.25),
        ("Tenor", "weeks", "t", 21 / 365),
        ("Rate", "bp", "r", 3e-4),
    ],
)
def test_a_stated_unit_is_converted(client, form, header, unit, name, value):
    file = f"Type,Strike,IV,{form.format(header, unit)}\nC,100,.2,3"
    query = {each: MARKET[each] for each in MARKET.keys() - {name}}
    assert read(client, file, **query)[name] == pytest.approx([value], rel=1e-15)


def test_another_unit_of_time_is_refused(client):
    assert "hours" in asked(client, "Type,Strike,IV,Tenor\n,,,hours\nC,95,.2,3", **SPOT)["file"]


def test_a_month_and_year_is_no_number_of_years(client):
    file = "Expiry;Type;Strike;IV\n03.2027;C;100;20,5\n06.2027;P;100;21,5"
    assert "part of a date" in asked(client, file, **DATED)["t"]


def test_one_low_strike_does_not_hide_thousandths(client):
    file = "cp_flag,strike_price,iv\nC,500,.2\nC,95000,.2\nC,100000,.2"
    assert [each["field"] for each in read(client, file, **MARKET)["warnings"]] == ["x"]


def test_an_expiry_is_checked_against_the_symbol(client):
    rows = "2027-06-18,.2,XYZ270319C00095000\n2027-03-19,.2,XYZ270320C00095000"
    assert read(client, f"Expiry,IV,Symbol\n{rows}", **DATED)["status"] == ["invalid", "ok"]
    assert read(client, f"Ex-Date,IV,Symbol\n{rows}", **DATED)["t"] == [63 / 365] * 2


@pytest.mark.parametrize(("cell", "days"), [("26/12/28", 43), ("27/03/19", 124), ("27.03.19", 124)])
def test_a_short_year_may_come_first(client, cell, days):
    file, query = f"Type,Strike,IV,Expiry\nC,95,.2,{cell}", SPOT | {"as_of": "2026-11-15"}
    assert "date_order=ymd" in asked(client, file, **query)["date_order"]
    assert read(client, file, date_order="ymd", **query)["t"] == [days / 365]


@pytest.mark.parametrize("quoted", ["2027-01-15", "15/01/27"])
def test_a_year_long_past_does_not_come_first(client, quoted):
    file = f"Type,Strike,IV,Expiry,Date\nC,95,.2,19/03/27,{quoted}"
    assert read(client, file, **SPOT)["t"] == [63 / 365]


@pytest.mark.parametrize(
    ("header", "clock", "zone", "hours"),
    [
        ("Timestamp", "10:00 MST", "America/New_York", 4),
        ("Timestamp (UTC)", "10:00", "", 11),
        ("Timestamp (UTC)", "10:00", "America/New_York", 11),
        ("Timestamp", "10:00 CST", "America/Chicago", 5),
    ],
)
def test_a_named_zone_is_kept(client, header, clock, zone, hours):
    file = f"Type,Strike,IV,{header}\nC,95,.2,2027-01-15 {clock}"
    reply = read(client, file, t="2027-01-15T21:00Z", timezone=zone, **SPOT)
    assert reply["t"] == pytest.approx([hours * HOUR])


@pytest.mark.parametrize("zone", ["", "America/New_York"])
def test_cst_is_ambiguous(client, zone):
    file = "Type,Strike,IV,Timestamp\nC,95,.2,2027-01-15 15:00 CST"
    questions = asked(client, file, t="2027-01-16T21:00Z", timezone=zone, **SPOT)
    assert "ambiguous" in questions["timezone"]


def test_exchange_codes_are_no_types(client):
    file = """BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX
6.70,C,6.90,Z,19 MAR 27,95,1.10,Q,1.30,X
3.50,P,3.70,Q,19 MAR 27,100,2.90,Z,3.10,N"""
    reply = read(client, file, **DATED)
    assert reply["calput"] == ["C", "P", "C", "P"]
    assert reply["p"] == pytest.approx([6.8, 1.2, 3.6, 3])


def test_dates_and_times_in_separate_columns(client):
    file = """Type,Strike,IV,Expiration Date,Expiration Time,Quote Date,Quote Time
C,100,0.2,2027-01-15,16:00,2027-01-15,10:00"""
    assert asked(client, file, **SPOT).keys() == {"timezone"}
    assert read(client, file, timezone="UTC", **SPOT)["t"] == pytest.approx([6 * HOUR])


def test_a_short_line_in_a_small_file(client):
    file = "Type,Strike,Bid,Ask,Last,Volume\nC,95,6.7,6.9,6.8,10\nC,100,3.7,4.5,10\nC,105,1,2,1,10"
    assert read(client, file, **SPOT, t=0.2)["status"] == ["ok", "invalid", "ok"]


def test_a_prefixed_header_is_not_one_that_the_file_has(client):
    reply = send(client, "type,strike,iv,p,file_p\nC,95,.2,9,a", format="csv", **MARKET)
    assert reply.text.splitlines()[0].endswith(",file_file_p,file_p")


def test_messages_name_the_cause(client):
    file = "type,strike,iv,expiry\nC,95,.2,03/19/2027\nC,95,.2,16/04/2027"
    assert "mix orders" in asked(client, file, **DATED)["date_order"]
    assert "has 1 cell," in read(client, "strike,type,iv\n95,C,.2\n95", **MARKET)["message"][1]
    file = "symbol,iv\nXYZ270319C00095000,.2\nXYZ1,.2"
    assert "no option type can" in read(client, file, **MARKET)["message"][1]
    file = "type,strike,iv,expiry,date\nC,95,.2,2027-03-19,soon"
    assert "no quote date can be read" in asked(client, file, **SPOT)["as_of"]
