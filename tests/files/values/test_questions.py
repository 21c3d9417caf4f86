"""What a file leaves open is asked for, by the parameter that settles it."""

import pytest

from tests.files.samples import MARKET, RATES, asked, read, send

SPOT = RATES | {"s": 100}
DATED = SPOT | {"as_of": "2027-01-15"}
TIMED = SPOT | {"expiry_time": "10:00 UTC", "t": "2027-01-16"}
NO_RATES = {"s": 100, "t": 1, "q": 0}


@pytest.mark.parametrize(
    ("column", "cell", "query", "parameter", "answer", "name", "value"),
    [
        ("expiry", "03/04/2027", DATED, "date_order", "mdy", "t", 48 / 365),
        ("expiry", "03/04/2027", DATED, "date_order", "dmy", "t", 78 / 365),
        ("expiry", "27-03-19", DATED, "date_order", "ymd", "t", 63 / 365),
        ("spot", '"1,250"', RATES | {"t": 1}, "decimal_mark", "point", "s", 1250),
        ("spot", '"1,250"', RATES | {"t": 1}, "decimal_mark", "comma", "s", 1.25),
        ("rate", "0.5", NO_RATES, "rate_unit", "percent", "r", 0.005),
        ("maturity", "30", SPOT, "columns", "days:maturity", "t", 30 / 365),
        ("maturity", "30", SPOT, "columns", "years:maturity", "t", 30),
        ("date", "2027-01-15 11:00", TIMED, "timezone", "Europe/Paris", "t", 1 / 365),
    ],
)
def test_an_open_form(client, column, cell, query, parameter, answer, name, value):
    file = f"type,strike,iv,{column}\nC,95,20%,{cell}"
    questions = asked(client, file, **query)
    assert questions.keys() == {parameter}
    assert column in questions[parameter]
    assert read(client, file, **query, **{parameter: answer})[name] == [value]


def test_a_volatility_of_3_may_be_either(client):
    file = "type,strike,iv\nC,95,3"
    assert asked(client, file, **MARKET).keys() == {"vol_unit"}
    assert read(client, file, vol_unit="percent", **MARKET)["sigma"] == [0.03]
    assert read(client, file.replace("iv", "iv (%)"), **MARKET)["sigma"] == [0.03]
    assert read(client, file.replace("iv", "iv\n,,%"), **MARKET)["sigma"] == [0.03]


def test_a_unit_is_decided_for_the_whole_column(client):
    file = "type,strike,iv\n" + "".join(f"C,95,{iv}\n" for iv in (0.5, 0.6, 0.7, 0.8, 6))
    assert read(client, file, **MARKET)["sigma"] == [0.5, 0.6, 0.7, 0.8, 6]


def test_a_rate_in_percent_casts_doubt_on_a_small_yield(client):
    file = "type,strike,iv,rate,yield\nC,95,.2,4.5,0.1"
    assert asked(client, file, s=100, t=1).keys() == {"rate_unit"}


def test_other_cells_settle_a_form(client):
    assert read(client, "type;strike;iv\nC;1.250;0,2", **MARKET)["x"] == [1250]
    assert read(client, "type;strike;iv\nC;1.250;0.2", **MARKET)["x"] == [1.25]
    file = "type,strike,iv,expiry\nC,95,.2,03/04/2027\nC,95,.2,03/19/2027"
    assert read(client, file, **DATED)["t"] == [48 / 365, 63 / 365]
    file = "symbol,iv,expiry\nXYZ270304C00095000,.2,03/04/2027"
    assert read(client, file, **DATED)["t"] == [48 / 365]


def test_vol_beside_prices_may_be_volume(client):
    file = "type,strike,bid,ask,vol\nC,95,9,9.5,25"
    assert asked(client, file, **MARKET).keys() == {"vol_from"}
    assert read(client, file, vol_from="iv", **MARKET)["sigma"] == [0.25]
    assert read(client, file, vol_from="mid", **MARKET)["p"] == pytest.approx([9.25], rel=1e-13)


def test_two_columns_of_one_name(client):
    file = "type,strike,iv,iv\nC,95,.2,.3"
    assert "columns=sigma:%234" in asked(client, file, **MARKET)["columns"]
    assert read(client, file, columns="sigma:#4", **MARKET)["sigma"] == [0.3]


def test_headers_in_another_language(client):
    file = "Bericht\nTyp;Basispreis;Verfall;Geld;Brief\nCall;95,5;19.03.2027;7,1;7,3"
    assert "Basispreis" in asked(client, file, **DATED)["columns"]
    reply = read(client, file, columns="x:Basispreis,t:verfall,bid:Geld,ask:Brief", **DATED)
    assert (reply["x"], reply["t"]) == ([95.5], [63 / 365])
    assert reply["p"] == pytest.approx([7.2], rel=1e-13)
    assert "Ende" in asked(client, file, columns="x:Basispreis,t:Ende", **DATED)["columns"]


def test_all_that_is_missing_is_told_at_once_with_its_code(client):
    errors = send(client, "strike,last\n95,7").json()["errors"]
    assert [(each["field"], each["ifail"]) for each in errors] == [
        *(("calput", 1), ("s", 5), ("t", 6), ("r", 8), ("q", 9), ("vol_from", None))
    ]


def test_a_date_wins_over_years_once_as_of_is_known(client):
    file = "type,strike,iv,expiry,years\nC,95,.2,2027-03-19,0.25"
    assert read(client, file, **SPOT)["t"] == [0.25]
    assert read(client, file, **DATED)["t"] == [63 / 365]


def test_a_number_under_expiration_is_not_trusted_beside_symbols(client):
    file = "Contract Name,IV,Expiration\nXYZ270319C00095000,20%,0.25"
    assert asked(client, file, **SPOT).keys() == {"as_of"}
    assert read(client, file, columns="years:Expiration", **SPOT)["t"] == [0.25]


def test_a_quote_time_needs_an_expiry_time(client):
    file = "type,strike,iv,expiry,timestamp\nC,95,.2,2027-03-19,2027-01-15 10:00"
    assert asked(client, file, **SPOT).keys() == {"timezone", "expiry_time"}


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04\x14\x00", "Save the table as CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save the table as CSV"),
        (bytes(range(256)) * 4, "Save the table as CSV"),
        (b'{"x": [95], "s": 100}', "JSON"),
        (b"type,strike,iv\n", "no options"),
        (b"95,0.2\n100,0.3", "No header"),
        (b"type,strike,iv\nC,95,0,2\nC,100,0,3", "Line 2 has 4 cells"),
        (b"type,strike,iv\nC,95," + b"9" * 200_000, "Line 2 has over"),
        (b"type,strike,iv" + b",x" * 600 + b"\nC,95,.2", "up to 500 names"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_file_that_is_no_table_is_told_why(client, file, cause):
    assert cause in asked(client, file, **MARKET)["file"]


def test_neither_a_title_nor_a_call_is_taken_for_an_unknown_header(client):
    file = "Symbol;XYZ\nTyp;Basispreis;Name;Markt;Land\n" + "Call;95;a;b;c\n" * 3
    assert 'on line 2 are "Typ", "Basispreis"' in asked(client, file, **MARKET)["columns"]
