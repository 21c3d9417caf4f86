import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from app.files.rows import workbook
from app.files.rows.file import memory_to_read
from tests.files.samples import (
    EXPECTED,
    HEADER,
    MARKET,
    RATES,
    ROWS,
    advised,
    asked,
    essentials,
    read,
    send,
)
from tests.files.workbooks import Merged, Percent, ods, repacked, xls, xlsx

each_kind = pytest.mark.parametrize("write", [xlsx, xls, ods])
TYPED = [
    [kind, float(x), date.fromisoformat(end), date.fromisoformat(day), float(s), Percent(iv)]
    for kind, x, end, day, s, iv, *_ in ROWS
]
CALLS = [["type", "strike", "iv"], ["C", 95, 0.2]]
CORNER = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'


@each_kind
@pytest.mark.parametrize("rows", [TYPED, ROWS], ids=["typed", "as text"])
def test_a_workbook_reads_as_its_csv_does(client, write, rows):
    margin = [[], [None, "My chain"], *([None, *row[:6]] for row in (HEADER, *rows))]
    reply = read(client, write(Chain=margin), columns="x:#3", **RATES)
    assert (essentials(reply), reply["line"]) == (EXPECTED, [4, 5, 6, 7])
    assert reply["read"]["encoding"] == write.__name__


@each_kind
@pytest.mark.slow
def test_a_percentage_keeps_its_meaning_under_any_header(client, write):
    rows = [["type", "strike", "IV (%)", "Rate (%)"], ["C", 95, Percent(3.0), Percent(0.005)]]
    reply = read(client, write(Chain=[*rows, ["C", 95, 25, 4]]), s=100, t=1, q=0)
    assert (reply["sigma"], reply["r"]) == ([3, 0.25], [0.005, 0.04])


def test_a_percent_sign_in_quotes_is_only_shown(client):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Chain=[CALLS[0], ["C", 95, 25]])))
    book.active["C2"].number_format = '0.0"%"'
    book.save(file := io.BytesIO())
    assert read(client, file.getvalue(), **MARKET)["sigma"] == [0.25]


def test_percentages_in_cells_that_are_repeated(client):
    data = ods(Chain=[["type", "strike", "IV (%)", "Rate (%)"], ["C", 95, Percent(0.25)]])

    def repeat(xml):
        xml = xml.replace(b'"percentage"', b'"percentage" table:number-columns-repeated="2"')
        return b'<table:table-row table:number-rows-repeated="2">'.join(
            xml.rsplit(b"<table:table-row>", 1)
        )

    reply = read(client, repacked(data, "content.xml", repeat), s=100, t=1, q=0)
    assert reply["sigma"] == reply["r"] == [0.25, 0.25]


@each_kind
def test_dates_times_and_three_decimals_are_never_in_doubt(client, write):
    rows = [["type", "strike", "iv", "expiry", "time stamp", "note"]]
    rows += [["C", 1.125, 0.125, date(2027, 3, 4), datetime(2027, 3, 3, 10), "1,5"]]
    query = {"timezone": "UTC", "expiry_time": "22:00 UTC", "s": 1}
    reply = read(client, write(Chain=rows), **query, **RATES)
    assert (reply["x"], reply["t"]) == ([1.125], [pytest.approx(1.5 / 365)])


@each_kind
def test_the_only_sheet_with_options_is_read(client, write):
    file = write(
        Notes=[["Read me"]], Stocks=[["Symbol", "Last"], ["ABC", 100]], Empty=[], Chain=CALLS
    )
    assert read(client, file, **MARKET)["read"]["inputs"]["sheet"]["form"] == "Chain"


def test_several_sheets_with_options_are_asked_about(client):
    file = xlsx(**{"Mar & Apr": CALLS, "June": [CALLS[0], ["P", 90, 0.3]], "_old": CALLS})
    message = asked(client, file, **MARKET)["sheet"]
    assert "_old" not in message
    assert read(client, file, sheet=advised(message, "sheet"), **MARKET)["x"] == [95]
    assert read(client, file, sheet="june", **MARKET)["x"] == [90]
    assert '"June"' in asked(client, file, sheet="July", **MARKET)["sheet"]
    assert "no workbook" in asked(client, "strike,iv\n95,.2", sheet="June", **MARKET)["sheet"]


def test_a_workbook_in_a_form_is_echoed_in_csv(client):
    files = {"file": ("a.xlsx", xlsx(Chain=[HEADER[:6], TYPED[0]]))}
    reply = client.post("/chain", params=RATES | {"format": "csv"}, files=files)
    assert reply.text.endswith(",call,1250.5,2027-03-19,2027-01-15,1300.25,21.3%\r\n")


@pytest.mark.slow
def test_too_large_once_unpacked(client):
    file = repacked(
        xlsx(Chain=CALLS), "docProps/app.xml", lambda _: bytes(workbook.MAX_UNPACKED_SIZE)
    )
    assert "the limit is 256" in asked(client, file, **MARKET)["file"]


def test_what_a_workbook_unpacks_to_counts_towards_memory():
    file = repacked(xlsx(Chain=CALLS), "docProps/app.xml", lambda _: bytes(10**7))
    assert min(map(memory_to_read, (file, b"--form\r\n\r\n" + file + b"\r\n--form--"))) > 10**7


def test_a_cell_in_the_far_corner_harms_no_other_request(client):
    def far(xml):
        return xml.replace(b"</sheetData>", CORNER + b"</sheetData>")

    reply = send(client, repacked(xlsx(Chain=CALLS), "xl/worksheets/sheet1.xml", far), **MARKET)
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, "file")
    assert read(client, xlsx(Chain=CALLS), **MARKET)["x"] == [95]


def with_a_stray_cell(write, name):
    """The first sheet has it, in the last row and column that the kind allows."""
    if write is xls:
        return xls(**{name: [["Read me"], *[[]] * 65_534, [None] * 255 + [1]]}, Chain=CALLS)
    part, end, stray = "xl/worksheets/sheet1.xml", b"</sheetData>", CORNER
    if write is ods:
        part, end = "content.xml", b"</table:table>"
        stray = (
            b'<table:table-row table:number-rows-repeated="1048574"/><table:table-row>'
            b'<table:table-cell table:number-columns-repeated="16383"/>'
            b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
        )
    file = write(**{name: [["Read me"]]}, Chain=CALLS)
    return repacked(file, part, lambda xml: xml.replace(end, stray + end, 1))


@each_kind
@pytest.mark.parametrize("name", ["_Notes", "Notes"])
@pytest.mark.slow
def test_a_stray_cell_on_another_sheet_does_no_harm(client, write, name):
    reply = read(client, with_a_stray_cell(write, name), **MARKET)
    left_out = ["sheet_unread"] if (write, name) == (xlsx, "Notes") else []
    assert (reply["x"], [each["code"] for each in reply["warnings"]]) == ([95], left_out)


def test_a_sheet_that_cannot_be_read_is_named(client):
    file = with_a_stray_cell(xlsx, "_Notes")
    assert 'sheet "_Notes" can\'t' in asked(client, file, sheet="_Notes", **MARKET)["file"]


@each_kind
def test_a_hidden_sheet_is_read_only_by_name(client, write):
    file = write(_Old=[CALLS[0], ["P", 90, 0.3]], Chain=CALLS)
    assert read(client, file, **MARKET)["x"] == [95]
    assert read(client, file, sheet="_Old", **MARKET)["x"] == [90]


@each_kind
def test_a_merged_cell_counts_in_each_of_its_rows_and_no_other(client, write):
    rows = [[Merged("My chain", 2)], [], ["strike", "iv", "expiry"]]
    rows += [[90, 0.2, Merged("2027-03-19", 3)], [], [95, 0.2], [100, 0.2]]
    rows += [[90, 0.2, Merged("2027-04-16", 2)], [95, 0.2]]
    reply = read(client, write(Chain=rows), calput="C", s=100, as_of="2027-01-15", **RATES)
    assert reply["t"] == [63 / 365, 63 / 365, None, 91 / 365, 91 / 365]


@each_kind
@pytest.mark.parametrize(("from_1904", "serial"), [(False, 46465), (True, 45003)])
def test_a_bare_serial_counts_from_the_day_0_of_its_book(client, write, from_1904, serial):
    rows = [["strike", "iv", "expiry", "date"], [95, 0.2, serial, date(2027, 1, 15)]]
    query = {"calput": "C", "s": 100, "where": "expiry:2027-03-19"}
    assert read(client, write(from_1904, Chain=rows), **query, **RATES)["t"] == [63 / 365]


def archive_of(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def wrapped_as_an_encrypted_xlsx_is():
    """Rename the stream of an xls, in an entry of 64 bytes and then the name's length."""
    old, new = (
        name.encode("utf-16-le").ljust(64, b"\0") + bytes([2 * len(name) + 2])
        for name in ("Workbook", "EncryptedPackage")
    )
    return xls(Chain=CALLS).replace(old, new)


LOCKED = {"META-INF/manifest.xml": "<manifest:encryption-data/>"}
CODEPAGE, FILEPASS = b"\x42\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00"  # records of xls


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (wrapped_as_an_encrypted_xlsx_is(), "password"),
        (xls(Chain=CALLS).replace(CODEPAGE, FILEPASS), "password"),
        (archive_of(LOCKED | {"content.xml": b"\x9c\x01"}), "password"),
        (archive_of(LOCKED | {"encrypted-package": b"\x9c\x01"}), "password"),
        (archive_of({"xl/workbook.bin": b""}), "xlsb. Save it as xlsx"),
        (archive_of({"chain.csv": "strike,iv\n95,.2"}), "Send the CSV file that is in it"),
    ],
    ids=range(6),
)
def test_what_cannot_be_opened_is_called_what_it_is(client, file, cause):
    assert cause in asked(client, file, **MARKET)["file"]


@each_kind
def test_a_workbook_cut_short(client, write):
    assert "Save the table as CSV" in asked(client, write(Chain=CALLS)[:700], **MARKET)["file"]
