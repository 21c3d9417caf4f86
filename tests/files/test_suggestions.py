"""Each refusal of a file has a documented code, and each suggestion works as it stands."""

import pytest

from tests.accounts.samples import CALL, holding
from tests.accounts.samples import MARKET as ACCOUNT
from tests.files.samples import MARKET, RATES
from tests.servers import ROOT

SPOT = RATES | {"s": 100}
DATED = SPOT | {"as_of": "2027-01-15"}
TIMED = SPOT | {"t": "2027-03-19", "expiry_time": "16:00 UTC"}
ONE = "type,strike,iv\nC,95,.2"
PAIR = "type,strike,mid\nC,100,6.4\nP,100,4.9"
TWO_NAMES = "ticker,type,strike,iv\nA & B,C,95,.2\nA & B,C,99,.2\nZZQ,C,95,.2\nZZQ,C,99,.3"
TWO_DAYS = "type,strike,bid,ask,expiry,date\nC,95,7,8,3/19/27,1/14/27\nC,95,7,8,3/19/27,1/15/27"


def with_column(name, cell):
    return f"type,strike,iv,{name}\nC,95,20%,{cell}"


def entries(client, route, file, query):
    """Return the errors or the warnings, by code and field. A None leaves a parameter out."""
    given = {name: value for name, value in query.items() if value is not None}
    reply = client.post(route, content=file, params=given).json()
    return {
        (each["code"], each["field"]): each for each in reply.get("errors", reply.get("warnings"))
    }


def check(client, route, file, query, code, field, suggestions):
    before = entries(client, route, file, query)
    assert before[code, field]["suggestions"] == suggestions
    for suggestion in suggestions:
        assert (code, field) not in entries(client, route, file, query | suggestion)
        given = {name: value for name, value in (query | suggestion).items() if value is not None}
        assert client.post(route, content=file, params=given).status_code == 200


def each_of(name, *values):
    return [{name: value} for value in values]


@pytest.mark.parametrize(
    ("file", "query", "code", "field", "suggestions"),
    [
        ("strike,iv\n95,.2", MARKET, "missing", "calput", each_of("calput", "C", "P")),
        (PAIR, MARKET | {"q": None}, "missing", "q", each_of("q", "implied", "0")),
        (ONE, MARKET | {"q": None}, "missing", "q", each_of("q", "0")),
        (PAIR, MARKET | {"vol_from": "iv"}, "missing", "vol_from", each_of("vol_from", "mid")),
        (
            "type,Basispreis,Vola\nC,95,.2",
            MARKET | {"columns": "sigma:Vola"},
            *("missing", "columns", each_of("columns", "sigma:Vola,x:Basispreis")),
        ),
        (
            with_column("expiry", "03/04/2027"),
            *(DATED, "ambiguous", "date_order", each_of("date_order", "dmy", "mdy")),
        ),
        (
            with_column("maturity", 15),
            *(SPOT, "ambiguous", "columns", each_of("columns", "days:maturity", "years:maturity")),
        ),
        (
            with_column("spot", '"1,250"'),
            MARKET | {"s": None},
            *("ambiguous", "decimal_mark", each_of("decimal_mark", "point", "comma")),
        ),
        (
            with_column("date", "2027-01-15 11:00 IST"),
            *(
                TIMED,
                "ambiguous",
                "timezone",
                each_of("timezone", "Asia/Kolkata", "Asia/Jerusalem"),
            ),
        ),
        (
            "type,strike,iv\nC,95,3",
            *(MARKET, "ambiguous", "vol_unit", each_of("vol_unit", "percent", "decimal")),
        ),
        (
            with_column("iv", "30%"),
            *(MARKET, "ambiguous", "columns", each_of("columns", "sigma:#3", "sigma:#4")),
        ),
        (
            ONE,
            MARKET | {"columns": "x:strikke"},
            *("unknown_name", "columns", each_of("columns", "x:strike")),
        ),
        (ONE, MARKET | {"sheet": "Calls"}, "unknown_name", "sheet", [{"sheet": None}]),
        (ONE, MARKET | {"where": "type:P"}, "empty", "where", each_of("where", "type:C")),
        (ONE, MARKET | {"q": "implied"}, "no_pairs", "q", each_of("q", "0")),
        (
            "Call IV,Strike,Put IV\n.2,95,.2",
            *(MARKET | {"calput": "C"}, "conflict", "calput", [{"calput": None}]),
        ),
        (
            TWO_NAMES,
            *(MARKET, "mixed_underlyings", "where", each_of("where", "ticker:A & B", "ticker:ZZQ")),
        ),
        (
            TWO_DAYS,
            *(SPOT, "mixed_dates", "where"),
            [{"where": f"date:2027-01-{day}", "date_order": "mdy"} for day in (15, 14)],
        ),
        (
            "type,strike,iv\nC,95000,.2",
            *(MARKET, "looks_like_other_currency", "x", each_of("strike_divisor", "1000")),
        ),
        (
            "type,strike,iv\nC,95,20",
            MARKET | {"vol_unit": "decimal"},
            *("looks_like_percent", "sigma", each_of("vol_unit", "percent")),
        ),
        (
            with_column("rate", "-0.5%"),
            *(MARKET | {"r": None}, "out_of_range", "r", each_of("allow_negative_rates", True)),
        ),
        (
            with_column("symbol", "ZZQ270319C00095000"),
            *(DATED, "exercise_assumed", "exercise", each_of("exercise", "american", "european")),
        ),
    ],
)
def test_a_chain(client, file, query, code, field, suggestions):
    check(client, "/chain", file, query, code, field, suggestions)


@pytest.mark.parametrize(
    ("line", "query", "code", "field", "suggestions"),
    [
        (f"{CALL},-2,1.69,-338", {"q": None}, "missing", "q", each_of("q", "0")),
        (f"{CALL},-2,169,-338", {}, "looks_multiplied", "price_per", [{"price_per": "contract"}]),
        ("", {"shocks": "5,10"}, "looks_like_percent", "shocks", each_of("shocks", "0.05,0.1")),
    ],
)
def test_an_account(client, line, query, code, field, suggestions):
    check(client, "/account", holding(line), ACCOUNT | query, code, field, suggestions)


@pytest.mark.parametrize(
    ("file", "code"),
    [
        (b"", "empty"),
        (b"type,strike,iv\n", "empty"),
        (b"PK\x03\x04\x14\x00", "unreadable_file"),
        (b'[{"strike": 95', "unreadable_file"),
        (b"95,0.2\n100,0.3", "no_table"),
        (b'{"x": [95], "s": 100}', "no_table"),
        (b"type,strike,iv\nC,95,0,2\nC,100,0,3", "wrong_shape"),
        (b"type,strike,iv\nC,95," + b"9" * 200_000, "too_large"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_file_that_no_parameter_would_help(client, file, code):
    ((kind, fault),) = entries(client, "/chain", file, MARKET).items()
    assert kind == (code, "file")
    assert "suggestions" not in fault
    assert f"| `{code}` |" in (ROOT / "docs/api.md").read_text(encoding="utf-8")


def test_a_question_names_the_column_and_a_cell(client):
    found = entries(client, "/chain", with_column("expiry", "03/04/2027"), DATED)
    assert found["ambiguous", "date_order"]["value"] == {"column": "expiry", "cell": "03/04/2027"}


def test_a_form_gets_the_reason_and_the_conditions_apart(client):
    fault = entries(client, "/chain", "strike,iv\n95,.2", MARKET)["missing", "calput"]
    assert fault["reason"] == "The file has no option type."
    assert fault["conditions"] == ["if all are calls", "if all are puts"]
    assert "Add calput=C if all are calls, or calput=P if all are puts" in fault["message"]


@pytest.mark.parametrize(
    ("header", "cells", "offered"),
    [
        ("ContractMonthDt", ["2027-02-01"], False),
        ("Delivery", ["2027-02-28", "2027-03-31"], False),
        ("Kontrakt", ["2027-02-01", "2027-03-01"], False),
        ("Kontrakt", ["2027-03-01"], True),
        ("Kontrakt", ["2027-03-31", "2027-04-30"], True),
        ("ContractMonthDt", ["2027-02-19", "2027-03-19"], True),
    ],
)
def test_a_month_written_as_a_day_is_not_offered_as_the_expiry(client, header, cells, offered):
    file = f"type,strike,iv,{header}\n" + "".join(f"C,95,20%,{cell}\n" for cell in cells)
    fault = entries(client, "/chain", file, DATED)["missing", "t"]
    assert fault.get("suggestions", []) == each_of("columns", f"t:{header}") * offered


@pytest.mark.parametrize(
    ("query", "field", "words"),
    [
        ({}, "as_of", "The file's time, 2027-01-17, is not before"),
        ({"as_of": "2027-02-01"}, "as_of", "Check the valuation date, 2027-02-01"),
        ({"t": "2027-01-08"}, "t", "Check the expiry"),
    ],
)
def test_when_all_have_expired_the_less_sure_date_is_blamed(client, query, field, words):
    file = "type,strike,bid,ask,expiry,timestamp\nC,95,5,6,2027-01-15,2027-01-17"
    assert (
        words in entries(client, "/chain", file, SPOT | query)["nothing_priced", field]["message"]
    )
    fitting = entries(client, "/chain", file, SPOT | query | {"vol_from": "surface"})
    assert words in fitting["cannot_fit", "vol_from"]["message"]
