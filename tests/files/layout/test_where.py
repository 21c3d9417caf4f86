import pytest

from tests.files.samples import MARKET, asked, read

FILE = """Name,Type,Strike,IV,Date
"A, Inc.",Call,95.00,.2,"Jan 14, 2027 16:00"
B,Put,95.00,.2,"Jan 15, 2027 16:00"
C,Put,100.00,.2,"Jan 15, 2027 16:00"
"""


@pytest.mark.parametrize(
    ("where", "lines"),
    [
        ("name:b", [3]),
        ("Name:A, Inc.", [2]),
        ("Name:B,Name:C", [3, 4]),
        ("Type:P,Strike:95", [3]),
        ("Date:2027-01-15", [3, 4]),
        ("Date:Jan 14, 2027 16:00", [2]),
        ("#3:100", [4]),
    ],
)
def test_only_the_lines_with_these_cells(client, where, lines):
    assert read(client, FILE, where=where, **MARKET)["line"] == lines


@pytest.mark.parametrize(
    ("where", "cause"),
    [("Name:D", "where=Name:B or"), ("Nome:B", '"Name", "Type"'), ("B", "like SYMBOL:NIFTY")],
)
def test_a_where_that_finds_nothing_says_what_there_is(client, where, cause):
    assert cause in asked(client, FILE, where=where, **MARKET)["where"]


def test_headings_still_hold_for_the_lines_that_are_kept(client):
    file = "Calls\nStrike,IV\n95,.2\n99,.2\nPuts\n95,.3\n99,.3"
    assert read(client, file, where="Strike:99", **MARKET)["calput"] == ["C", "P"]
