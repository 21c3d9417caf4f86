import json

import pytest

from tests.files.samples import EXPECTED, HEADER, MARKET, RATES, ROWS, asked, essentials, read, send

RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
NUMERIC = [each | {"Strike": float(each["Strike"]), "IV": float(each["IV"])} for each in RECORDS]
CALL, PUT = {"strike": 95, "iv": 0.2}, {"strike": 95, "iv": 0.3}


@pytest.mark.parametrize(
    "file",
    [
        json.dumps(RECORDS),
        json.dumps(NUMERIC, indent=2).encode("utf-16"),
        json.dumps(NUMERIC).encode("utf-8-sig"),
        "\n".join(map(json.dumps, NUMERIC)),
        json.dumps({"links": [{"next": "a"}] * 9, "result": {"rows": NUMERIC}}),
        json.dumps([dict(reversed(each.items())) for each in NUMERIC[:2]] + NUMERIC[2:]),
        json.dumps([{"details": each, "trades": [{"size": 1}]} for each in NUMERIC]),
        json.dumps({"data": NUMERIC, "filtered": {"data": NUMERIC[1:3]}}),
    ],
    ids=range(8),
)
def test_records_read_as_their_csv_does(client, file):
    reply = read(client, file, **RATES)
    assert (essentials(reply), reply["line"]) == (EXPECTED, [1, 2, 3, 4])


@pytest.mark.parametrize(
    "document",
    [
        {"spot": 100, "expiry": "2027-03-19", "calls": [CALL], "puts": [PUT]},
        {"quote": {"regularMarketPrice": 100}, "2027-03-19": {"calls": [CALL], "puts": [PUT]}},
        {"last": 100, "chains": [{"expiration": "2027-03-19", "calls": [CALL], "puts": [PUT]}]},
        [{"spot": 100, "expiry": "2027-03-19", "strike": 95, "CE": {"iv": 0.2}, "PE": {"iv": 0.3}}],
    ],
)
def test_what_is_around_and_within_a_record_counts(client, document):
    reply = read(client, json.dumps(document), as_of="2027-01-15", **RATES)
    assert (reply["calput"], reply["sigma"]) == (["C", "P"], [0.2, 0.3])
    assert (reply["s"], reply["t"]) == ([100] * 2, [63 / 365] * 2)


TERMS = {"s": 100, "as_of": "2027-01-15", **RATES}
CALL_SYMBOL, PUT_SYMBOL = "ZZQ270319C00095000", "ZZQ270319P00095000"
KEYED = {CALL_SYMBOL: {"iv": 0.2}, PUT_SYMBOL: {"iv": 0.3}}
MARCH = {"group": "March 19, 2027", "strike": None, "iv": None, "shaded": False}


@pytest.mark.parametrize(
    "document",
    [
        KEYED,
        {"snapshots": KEYED, "next": None, "links": [{"href": "a"}]},
        [{"page": 1, "snapshots": {key: each}} for key, each in KEYED.items()],
        {key: each | {"symbol": "ZZQ", "trades": [{"size": 1}]} for key, each in KEYED.items()},
        {"quotes": {key: [each] for key, each in KEYED.items()}},
        {"2027-03-19": {"calls": {"0": CALL}, "puts": {"a-7f": PUT}}},
        {"rows": [{"symbol": key} | each for key, each in KEYED.items()], "copy": KEYED},
        [{"symbol": key, "hedge": {"1": CALL}} | each for key, each in KEYED.items()],
        [MARCH, CALL | {"type": "C", "shaded": True}, PUT | {"type": "P"}],
        [MARCH, {"group": "Calls"}, CALL, {"group": "Puts"}, PUT],
        [{"expiry": "2027-03-19", "type": "C"}, CALL | {"expiry": None}, {"type": "P"}, PUT],
    ],
    ids=range(11),
)
def test_a_key_or_a_heading_counts(client, document):
    reply = read(client, json.dumps(document), **TERMS)
    assert (reply["calput"], reply["x"], reply["sigma"]) == (["C", "P"], [95, 95], [0.2, 0.3])
    assert reply["t"] == [63 / 365] * 2


def test_keys_can_be_named_as_the_strikes(client):
    file = json.dumps(
        {"calls": {"95": {"iv": 0.2}, "97.5": {"iv": 0.2}}, "puts": {"90": {"iv": 1}}}
    )
    assert '"key"' in asked(client, file, **MARKET)["columns"]
    reply = read(client, file, columns="x:key", **MARKET)
    assert (reply["calput"], reply["x"]) == (["C", "C", "P"], [95, 97.5, 90])


def test_a_heading_that_cannot_be_read_ends_the_one_before(client):
    file = json.dumps([MARCH, CALL, {"iv": 0.2}, {"group": "April weeklies"}, CALL])
    reply = read(client, file, calput="C", **TERMS)
    assert (reply["line"], reply["status"]) == ([2, 3, 5], ["ok", "invalid", "invalid"])


def test_the_day_of_saving_is_no_heading(client):
    assert "t" in asked(client, json.dumps([{"saved": "2027-01-18"}, CALL]), calput="C", **TERMS)


def test_no_record_is_dropped_and_three_decimals_are_not_in_doubt(client):
    file = '[{"type": "C", "strike": 1.125, "iv": NaN}, {"note": "Total"},'
    file += '{"type": "P", "strike": 1, "iv": null}]'
    reply = read(client, file, **MARKET)
    assert (reply["x"], reply["status"]) == ([1.125, None, 1], ["no_quote", "invalid", "no_quote"])


def test_escapes_that_text_cannot_hold(client):
    file = '[{"type": "C", "strike": 95, "iv": "\\ud800", "a\\u0000": "b\\u0000c"}]'
    assert read(client, file, **MARKET)["status"] == ["invalid"]
    assert send(client, file, format="csv", **MARKET).text.endswith(",95,\ufffd,bc\r\n")


def test_unknown_members_can_be_named(client):
    file = json.dumps([{"art": "Call", "kurs": 95, "iv": 0.2}])
    assert 'records are "art", "kurs"' in asked(client, file, **MARKET)["columns"]
    assert read(client, file, columns="x:kurs", **MARKET)["x"] == [95]


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ('[{"strike": 95,}]', "line 1, column 16"),
        ('{"x": [95]}', "no list of records"),
        ("[" * 40 + "]" * 40, "more than 32 deep"),
        ("[" * 1_000_000, "more than 32 deep"),
        ('[{"strike": 95, "a": ' + '{"a": ' * 40 + "1" + "}" * 41 + "]", "more than 32 deep"),
        ("[" + "[{}]," * 50_000 + "[{}]]", "50,000 lists"),
        ("[{}" + ",0" * 5_000_000 + "]", "5,000,000 values"),
        (json.dumps([{"strike": 95, f"a{i}": 1} for i in range(600)]), "500 different members"),
    ],
    ids=lambda each: each[:20],
)
@pytest.mark.slow
def test_json_that_is_no_table_is_told_why(client, file, cause):
    assert cause in asked(client, file, **MARKET)["file"]


def nse_record(strike, *sides):
    terms = {"strikePrice": strike, "expiryDate": "25-Mar-2027"}
    quote = {"impliedVolatility": 20, "bidprice": 3, "askPrice": 4, "underlyingValue": 100}
    return terms | dict.fromkeys(sides, terms | quote)


def read_nse(client, *records, **query):
    file = json.dumps({"records": {"data": records}})
    return read(client, file, as_of="2027-01-15", **RATES, **query)


@pytest.mark.parametrize("query", [{}, {"s": 100}, {"vol_from": "mid", "details": True}])
def test_the_side_that_an_nse_record_lacks_is_no_row(client, query):
    records = nse_record(95, "PE"), nse_record(100, "CE", "PE"), nse_record(105, "CE")
    reply = read_nse(client, *records, **query)
    assert (reply["line"], reply["calput"]) == ([1, 2, 2, 3], ["P", "C", "P", "C"])
    assert (reply["x"], reply["status"]) == ([95, 100, 100, 105], ["ok"] * 4)


def test_a_faulty_nse_record_is_still_reported(client):
    faulty = nse_record(100, "CE") | {"PE": {"bidprice": 3}}
    reply = read_nse(client, nse_record(95, "CE", "PE"), faulty, nse_record(105))
    assert reply["status"] == ["ok"] * 3 + ["invalid"] * 3


def test_elsewhere_a_side_without_quotes_keeps_its_row(client):
    records = [{"strike": x, "call_iv": 0.2, "put_iv": iv} for x, iv in ((95, 0.3), (100, None))]
    reply = read(client, json.dumps(records), s=100, t=0.5, **RATES)
    assert reply["status"] == ["ok", "ok", "ok", "no_quote"]
