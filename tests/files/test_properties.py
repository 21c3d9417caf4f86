"""Whatever is sent, the answer is a table or a refusal."""

import json
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.files.notation.symbols import parse_symbol
from tests.files import workbooks
from tests.files.samples import HEADER, MARKET, RATES, ROWS, read, saved, send

NAMES = [
    *HEADER,
    *("", "Calls", "Puts", "Call Bid", "Put Ask", "Call IV", "Last", "Price", "Vol", "Symbol"),
    *("Years", "DTE", "Rate", "Yield", "Forward", "timestamp", "Last Sale", "Expiration Date"),
    *("Delta", "Settle", "Volume", "Root", "Ticker", "Style", "underlying_bid", "underlying_ask"),
]
CELLS = [
    *{cell: None for row in ROWS for cell in row},
    *("", "-", "0", "-1", "3", "25%", "1,250", "1.250", "0,5", "1e308", "1e-320", "9" * 30, '"'),
    *("03/04/2027", "13/01/27", "01/13/27", "46465", "1805443200", "2027-03-14 02:30", "Total"),
    *("2027-01-15T10:00Z", "XYZ270319C00095000", "Spot: 5", "Puts", "=1+1", "a\nb", "²", "٣"),
    *("30d", "50C", "American", "-99.99", "0.02", "XYZ1270319P00095000", "as of 1/2/2027"),
]
OPTIONS = {
    "s": [100, 1e300],
    "t": [0.5, "2027-03-19", "0001-01-01", "9999-12-31T23:59-23:00"],
    "as_of": ["2027-01-15", "2027-01-15T10:00Z"],
    "expiry_time": ["02:30 America/New_York"],
    "timezone": ["Europe/Paris"],
    "calput": ["P"],
    "vol_from": ["iv", "mid", "last"],
    "columns": ["x:#1", "t:#2,sigma:#3", "days:Expiry", "bid:Bid,bid:Ask", "calput:Calls"],
    "date_order": ["ymd", "mdy"],
    "decimal_mark": ["comma"],
    "vol_unit": ["percent"],
    "where": ["Type:call", "#2:1300", "Quote Date:2027-01-15"],
    "strike_divisor": [1000, 1e-308],
    "exercise": ["american"],
    "dividends": ["2027-02-01:1.5", "0.1:1e300,0001-01-01:2"],
    "details": [True],
    "sizes": [True],
    "premium_in": ["underlying"],
    "format": ["csv", "arrow"],
}

cells = st.sampled_from(CELLS) | st.text(max_size=6)
queries = st.fixed_dictionaries(
    {"r": st.sampled_from([0.04, 1e300, ""]), "q": st.sampled_from([0, "implied", ""])},
    optional={name: st.sampled_from(values) for name, values in OPTIONS.items()},
)


@st.composite
def tables(draw):
    """The clean chain, with some headers and cells swapped for others and some lines added."""
    rows = [list(row) for row in (HEADER, *ROWS)]
    for _ in range(draw(st.integers(0, 10))):
        i, j = draw(st.integers(0, len(ROWS))), draw(st.integers(0, len(HEADER) - 1))
        rows[i][j] = draw(cells if i else st.sampled_from(NAMES))
    for extra in draw(st.lists(st.lists(cells | st.sampled_from(NAMES), max_size=10), max_size=3)):
        rows.insert(draw(st.integers(0, len(rows))), extra)
    return rows


@given(st.binary(max_size=300), st.sampled_from([b"", b"\xff\xfe", b"type,strike,iv\n"]))
def test_any_bytes(client, body, start):
    assert send(client, start + body, **MARKET).status_code in (200, 422)


@settings(max_examples=300)
@given(tables(), st.sampled_from(",;\t"), queries)
def test_any_table(client, rows, separator, query):
    assert send(client, saved(rows, delimiter=separator), **query).status_code in (200, 422)


@given(st.binary(max_size=60), st.integers(0, 120))
def test_any_form(client, noise, place):
    form = (
        b'--b\r\nContent-Disposition: form-data; name="file"\r\n\r\nstrike,iv\n95,.2\r\n--b--\r\n'
    )
    headers = {"content-type": "multipart/form-data; boundary=b"}
    reply = client.post("/chain", content=form[:place] + noise + form[place:], headers=headers)
    assert reply.status_code in (400, 422)


@given(st.sampled_from(["Type", "Strike", "Spot", "Bid", "Ask", "Note"]), cells)
def test_one_cell_neither_drops_its_row_nor_changes_another(client, column, cell):
    rows = [list(row) for row in (HEADER, *ROWS)]
    rows[1][HEADER.index(column)] = cell
    query = RATES | {"vol_from": "mid", "decimal_mark": "point"}
    changed = read(client, saved(rows, lineterminator="\r\n"), **query)
    assert changed["sigma"][1:] == read(client, saved(), **query)["sigma"][1:]


documents = st.recursive(
    cells | st.floats() | st.none(),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from([*NAMES, "calls", "2027-03-19"]), inner, max_size=5)
    ),
    max_leaves=20,
)


@given(documents, documents)
def test_any_json(client, around, within):
    records = [dict(zip(HEADER, row, strict=True)) | {"Note": within} for row in ROWS]
    for document in ([around], {"meta": around, "data": records}):
        assert send(client, json.dumps(document), **MARKET).status_code in (200, 422)


@pytest.mark.parametrize("write", [workbooks.xlsx, workbooks.xls, workbooks.ods])
@settings(max_examples=10)
@given(st.floats(0, 1), st.binary(min_size=1, max_size=8))
def test_any_damage_to_a_workbook(client, write, share, noise):
    file = bytearray(write(Chain=[HEADER, *ROWS]))
    place = int(share * (len(file) - len(noise)))
    file[place : place + len(noise)] = noise
    assert send(client, bytes(file), **MARKET).status_code in (200, 422)


@given(
    st.sampled_from(["A", "SPXW", "AMD1"]),
    st.dates(date(2000, 1, 1), date(2069, 12, 31)),
    st.sampled_from("CP"),
    st.integers(1, 99_999),
)
def test_a_symbol_reads_back_in_each_spelling(root, day, kind, eighths):
    strike, letter = eighths / 8, chr(ord("A") + day.month - 1 + 12 * (kind == "P"))
    for symbol in (
        f"{root:6}{day:%y%m%d}{kind}{125 * eighths:08}",
        f"{root} US {day:%m/%d/%y} {kind}{strike} Equity",
        f"{root}-{day.day}{day:%b%y}-{strike}-{kind}",
        f"{root}{day:%y%d}{letter}{strike}",
    ):
        assert parse_symbol(symbol)[:4] == (root.lower(), day, 1 if kind == "C" else -1, strike)
