"""Each broker's layout gives the same account, also when it is saved again."""

import csv
import io
from collections import Counter

import pytest

from tests.accounts.samples import FILES, OPTIONS, SHARES, bare, faults, rows, valued
from tests.files.workbooks import ods, xls, xlsx

COSTS = {52.5: 2, 48: 1.5, 200: 6, 500: 10, 5500: 70}  # by strike


def read(client, name, file=None, **query):
    """Trader Workstation's export has no date, and most have no price for an index."""
    as_of = "2027-01-15" if name == "ibkr_workstation" else None
    s = None if name in ("tastytrade", "thinkorswim_positions") else "SPX:5800"
    return valued(client, file or FILES[name], **{"as_of": as_of, "s": s} | query)


def check(reply):
    assert (reply["complete"], reply["warnings"]) == (True, [])
    positions, shares = rows(reply["positions"]), Counter()
    for each in positions:
        shares[bare(each["underlying"])] += each["quantity"] * (each["instrument"] == "shares")
    assert shares == Counter(SHARES)
    assert len(reply["underlyings"]["name"]) == len(SHARES)
    found = sorted((each for each in positions if each["x"]), key=lambda each: each["x"])
    expected = sorted(OPTIONS, key=lambda each: each[2].x)
    for position, (name, quantity, option, price) in zip(found, expected, strict=True):
        assert (bare(position["underlying"]), position["quantity"]) == (name, quantity)
        assert position["calput"] == option.request()["calput"]
        assert position["exercise"] == ("european" if name == "SPX" else "american")
        assert [position[each] for each in "xst"] == pytest.approx(option[1:4])
        assert position["p"] == pytest.approx(100 * quantity * price)
        assert position["cost"] == pytest.approx(COSTS[option.x])
        assert position["sigma"] == pytest.approx(option.sigma, abs=2e-4)  # a price in cents


def cells(name):
    return list(csv.reader(io.StringIO(FILES[name])))


def written(table, **dialect):
    csv.writer(file := io.StringIO(), **dialect).writerows(table)
    return file.getvalue()


def as_a_spreadsheet_has_it(table):
    """Numbers lose their dress, and every row is as wide as the widest."""

    def typed(cell):
        text = cell.replace("$", "").replace(",", "").replace("(", "-").replace(")", "")
        try:
            return float(text) if len(cell) != len("20270115") or not cell.isdigit() else cell
        except ValueError:
            return cell

    width = max(map(len, table))
    return [[*map(typed, row), *[""] * (width - len(row))] for row in table]


def with_decimal_commas(table):
    return [[str(c).replace(".", ",") if isinstance(c, float) else c for c in row] for row in table]


SAVED = {
    "as it is": written,
    "utf-16 with tabs": lambda table: written(table, delimiter="\t").encode("utf-16"),
    "spreadsheet": lambda table: written(as_a_spreadsheet_has_it(table)),
    "decimal commas": lambda table: written(
        with_decimal_commas(as_a_spreadsheet_has_it(table)), delimiter=";"
    ),
    "a column and a title more": lambda table: written([["Mine"], *([*row, ""] for row in table)]),
    "moved right": lambda table: written([["", *row] for row in table]),
    "xlsx": lambda table: xlsx(Notes=[["Bought", "Why"]], A=as_a_spreadsheet_has_it(table)),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", sorted(FILES))
@pytest.mark.slow
def test_every_layout_in_every_form(client, name, form):
    check(read(client, name, SAVED[form](cells(name))))


@pytest.mark.parametrize("write", [xls, ods])
def test_other_workbooks(client, write):
    check(read(client, "fidelity", write(A=as_a_spreadsheet_has_it(cells("fidelity")))))


def test_a_workbook_with_two_accounts_asks_which(client):
    book = xlsx(One=cells("fidelity"), Two=cells("schwab"))
    assert "sheet=One or sheet=Two" in faults(client, book)["sheet"]["message"]
    check(read(client, "schwab", book, sheet="Two"))


@pytest.mark.parametrize(
    "footer", ["Date downloaded 01/04/2027 4:01 PM ET", "Date downloaded Jan-04-2027 9:29 a.m ET"]
)
def test_a_brokers_dates_have_the_month_first(client, footer):
    file = FILES["fidelity"].replace("Date downloaded Jan-15-2027 9:29 p.m ET", footer)
    assert read(client, "fidelity", file)["read"]["as_of"] == "2027-01-04"


def test_files_of_two_days_that_are_joined_ask_for_the_day(client):
    file = FILES["schwab"] + FILES["schwab"].replace("01/15/2027", "01/14/2027")
    assert list(faults(client, file, as_of=None, s="SPX:5800")) == ["as_of"]


def test_lots_count_where_there_is_no_summary(client):
    lines = FILES["ibkr_flex"].splitlines()
    check(read(client, "ibkr_flex", "\n".join([lines[0], *lines[2:]])))


def test_lots_above_their_summary_are_not_counted_twice(client):
    header, summary, *lots = FILES["ibkr_flex"].splitlines()
    check(read(client, "ibkr_flex", "\n".join([header, *lots[:2], summary, *lots[2:]])))


def test_a_flex_query_with_section_codes_and_an_envelope(client):
    lines = FILES["ibkr_flex"].splitlines()
    tags = ['"HEADER","POST",', *['"DATA","POST",'] * 10, '"HEADER","TRNT",', '"DATA","TRNT",']
    tagged = [tag + line for tag, line in zip(tags, lines, strict=True)]
    envelope = ['"BOF","U0000001","Daily","2"', '"BOS","POST","Position"', '"EOS","POST","10","7"']
    file = "\n".join([*envelope[:2], *tagged[:11], envelope[2], *tagged[11:], '"EOF","15"'])
    check(read(client, "ibkr_flex", file))


def test_where_chooses_an_account(client):
    reply = read(client, "fidelity", where="Account Name:Roth IRA")
    assert reply["positions"]["line"] == [9, 10, 11, 12]
    assert reply["complete"]


@pytest.mark.parametrize(("name", "lines"), [("QQX/B", [10, 11]), ("SPX", [12])])
def test_where_chooses_an_underlying_in_any_spelling(client, name, lines):
    assert read(client, "fidelity", where=f"Symbol:{name}")["positions"]["line"] == lines


GROUPS = """Position Statement for 1 (margin) on 8/2/27 10:00:00
Instrument,Qty,Days,Trade Price,Mark,Net Liq
SPX,,,,,
S&P 500 INDEX,0,,.00,5800,
{}
"""


@pytest.mark.parametrize(
    ("instrument", "expiry"),
    [
        ("100 20 AUG 27 5800 PUT", "2027-08-20T09:30:00-04:00"),
        ("100 20 AUG 27 [AM] 5800 PUT", "2027-08-20T09:30:00-04:00"),
        ("100 (Weeklys) 20 AUG 27 5800 PUT", "2027-08-20"),
        ("100 AUG 27 5800 PUT", "2027-08-20T09:30:00-04:00"),
        ("100 (Weeklys) AUG2 27 5800 PUT", "2027-08-13"),
    ],
)
def test_thinkorswims_series(client, instrument, expiry):
    file = GROUPS.format(f"VERTICAL,+1,,1,90,9000\n{instrument},+1,18,1,90,9000")
    reply = valued(client, file, as_of=None)
    assert (reply["complete"], reply["positions"]["expiry"]) == (True, [expiry])


def test_thinkorswims_groups_that_are_not_whole(client):
    lines = [
        "YYW,,,,,645",  # collapsed
        "ZZQ,+100,,47,50.2,5020",  # shares without a line of their own
        "XXV,+10,,47,50,500",
        "XXV LABS,+10,,47,50,500",
        "10 20 AUG 27 50 PUT,+1,18,1,2,20",
        "100/25 (US$ 3) 20 AUG 27 50 PUT,+1,18,1,2,200",
        "/ES,+1,,5800,5810,",
        "E-mini S&P 500 Futures,+1,46,5800,5810,",
    ]
    positions = valued(client, GROUPS.format("\n".join(lines)), as_of=None)["positions"]
    assert list(zip(positions["line"], positions["status"], positions["p"], strict=True)) == [
        (5, "invalid", None),
        (6, "ok", 5020),
        (8, "ok", 500),
        (9, "ok", pytest.approx(20)),
        (10, "invalid", None),
        (12, "invalid", None),
    ]
