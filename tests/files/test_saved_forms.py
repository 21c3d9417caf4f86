"""The same chain, saved in many ways, gives the same numbers."""

import csv
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from tests.files.samples import (
    EXPECTED,
    HEADER,
    RATES,
    ROWS,
    essentials,
    read,
    respelled,
    saved,
)

AMOUNTS = ("Strike", "Spot", "Bid", "Ask")
DATES = ("Expiry", "Quote Date")


def grouped(cell, marks):
    return f"{float(cell):,.2f}".translate(str.maketrans(",.", marks))


def dated(spelling):
    return saved(respelled(lambda cell: spelling(date.fromisoformat(cell)), *DATES))


def epoch(day):
    return int(datetime(day.year, day.month, day.day, 20, tzinfo=UTC).timestamp())


def decimal_commas(marks):
    rows = respelled(lambda cell: grouped(cell, marks), *AMOUNTS)
    return saved(rows, delimiter=";").replace(";0.", ";0,")


def renamed(names):
    return saved([names.split(","), *ROWS])


FORMS = {
    "CRLF": saved(lineterminator="\r\n"),
    "CR": saved(lineterminator="\r"),
    "no last line end": saved().rstrip(),
    "semicolons": saved(delimiter=";"),
    "tabs": saved(delimiter="\t"),
    "bars": saved(delimiter="|"),
    "sep line": "sep=;\n" + saved(delimiter=";"),
    "all quoted": saved(quoting=csv.QUOTE_ALL),
    "spaced": saved(quoting=csv.QUOTE_ALL).replace(",", ", "),
    "trailing separators": saved().replace("\n", ",\n") + ",,,,\n",
    "titles": "Strike report\nExported by,desk 4\n\n" + saved(),
    "empty rows": saved().replace("\n", "\n\n  \n"),
    "totals": saved() + "Total,5151,,,5201,0.83,252,255,\n",
    "totals under reversed columns": saved([r[::-1] for r in (HEADER, *ROWS)])
    + "Total,255,252,,,,,5151,\n",
    "footer": saved() + "Downloaded on 01-15-2027 06:03pm\n",
    "units": saved([HEADER, ["C/P", "USD", "date", "date", "USD", "", "USD", "USD", ""], *ROWS]),
    "groups above": "Contract,,,Market,,,,,\n" + saved(),
    "names over two rows": "Option,Strike,Expiry,Quote,Underlying,Implied,,,\n"
    + renamed("Type,Price,,Date,Price,Volatility,Bid,Ask,Note"),
    "header repeated": saved([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "index column": saved([[i or "", *row] for i, row in enumerate([HEADER, *ROWS])]),
    "other names": renamed("RIGHT,K,maturity,as_of, Underlying  Price ,vol,bid,ask,note"),
    "camel case": renamed("putCall,strikePrice,expirationDate,date,spotPrice,impliedVol,b,a,n"),
    "names with units": renamed("C/P,Strike (K),Expiry (yyyy-mm-dd),Date,Spot [USD],IV,b,a,n"),
    "type under any name": renamed("Art,Strike,Expiry,Date,Spot,IV,Bid,Ask,Note"),
    "line break in a cell": saved().replace("a b", '"a,\nb"'),
    "unclosed quote": saved().replace("Zürich", '"Zürich'),
    "ditto marks": saved().replace("Zürich", '"').replace("a b", '"'),
    "digit groups": saved(respelled(lambda cell: grouped(cell, ",."), *AMOUNTS)),
    "Swiss groups": saved(respelled(lambda cell: grouped(cell, "'."), *AMOUNTS)),
    "German numbers": decimal_commas(".,"),
    "French numbers": decimal_commas("\u202f,"),
    "dollars": saved(respelled("${}".format, *AMOUNTS)),
    "euros": saved(respelled("{} €".format, *AMOUNTS)),
    "exponents": saved(respelled(lambda cell: f"{float(cell):E}", *AMOUNTS, "IV")),
    "percent signs": saved(respelled(lambda cell: f"{Decimal(cell):%}", "IV")),
    "bare percent": saved(respelled(lambda cell: Decimal(cell) * 100, "IV")),
    "serial dates": dated(lambda day: (day - date(1899, 12, 30)).days),
    "epoch seconds": dated(epoch),
    "epoch milliseconds": dated(lambda day: 1000 * epoch(day)),
} | {
    spelling: dated(lambda day, spelling=spelling: day.strftime(spelling))
    for spelling in (
        *("%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y"),
        *("%d%b%y", "%a %b %d %Y", "%B %d, %Y", "%Y-%m-%d 00:00:00", "%Y-%m-%dT16:00+01:00"),
    )
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_same_numbers(client, form):
    assert essentials(read(client, FORMS[form], **RATES)) == EXPECTED


@pytest.mark.parametrize(
    ("codec", "reported"),
    [
        ("utf-8", "utf-8"),
        ("utf-8-sig", "utf-8"),
        ("utf-16", "utf-16-le"),
        ("utf-16-le", "utf-16-le"),
        ("utf-16-be", "utf-16-be"),
        ("utf-32", "utf-32-le"),
        ("cp1252", "windows-1252"),
    ],
)
def test_an_encoding_gives_the_same_numbers(client, codec, reported):
    reply = read(client, FORMS["euros"].encode(codec), **RATES)
    assert essentials(reply) == EXPECTED
    assert (reply["read"]["encoding"], reply["warnings"]) == (reported, [])


def test_another_script_is_warned_of_until_its_code_page_is_given(client):
    file = saved().replace("Strike", "Страйк").replace("Zürich", "Москва").encode("cp1251")
    assert read(client, file, columns="x:#2", **RATES)["warnings"][0]["code"] == "encoding_assumed"
    told = read(client, file, columns="x:Страйк", encoding="windows-1251", **RATES)
    assert (essentials(told), told["warnings"]) == (EXPECTED, [])


def test_read_reports_the_decisions(client):
    file = "Chain\n\n" + FORMS["German numbers"].replace(";0,2;", ";20%;") + "Summe;1;;\n"
    reply = read(client, file, **RATES)
    report, inputs = reply["read"], reply["read"]["inputs"]
    assert reply["line"] == [4, 5, 6, 7]
    assert (report["separator"], report["header_line"], report["skipped_lines"]) == (";", 3, [8])
    assert (report["vol_from"], report["as_of"]) == ("iv", "2027-01-15")
    assert inputs["x"] == {"origin": "column", "column": "Strike", "form": "decimal comma"}
    assert inputs["r"]["origin"] == "query"


def test_a_file_longer_than_a_window_keeps_its_lines_and_letters(client):
    reply = read(
        client, saved([HEADER, *ROWS * 600], lineterminator="\r\n").encode("utf-16"), **RATES
    )
    assert reply["line"] == list(range(2, 2402))
    assert reply["x"] == EXPECTED["x"] * 600
