"""A heading is read, or else it ends the value that it may have replaced."""

import pytest

from tests.files.samples import MARKET, RATES, asked, read

DATED = RATES | {"s": 100, "as_of": "2027-01-15"}
MARCH = 'Type,Strike,Bid,Ask\n"March 19, 2027"\nC,95,6.7,6.9\n{}\nC,95,7.7,7.9'
CALLS = "Calls\nStrike,Bid,Ask\n95,6.7,6.9\n{}\nStrike,Bid,Ask\n105,6.0,6.2"


@pytest.mark.parametrize(
    ("heading", "days"),
    [
        ('"April 16, 2027 (Weekly)"', 91),
        ('"Apr 16, 2027 (Fri: 91 days)"', 91),
        ("April 16, 2027", 91),
        ('"April 16, 2027",91 days', 91),
        ('"April 16, 2027",91 days,Weekly,100 shares', 91),
        ('"April 16, 2027",91', 91),
        ("Expiry 2027-06-18", 154),
        ("Expiry: 2027-06-18,154 days", 154),
        ("Expiry: 2027-06-18 (154 days)", 154),
        ("Type,Strike,Bid,Ask", 63),
        ("Total,,6.7,6.9", 63),
    ],
)
def test_a_heading_gives_the_expiry(client, heading, days):
    reply = read(client, MARCH.format(heading), **DATED)
    assert (reply["line"], reply["t"]) == ([3, 5], [63 / 365, days / 365])


@pytest.mark.parametrize("heading", ["April weeklies", "Next series", "Calls for 16 Apr"])
def test_an_unread_heading_ends_the_expiry(client, heading):
    reply = read(client, MARCH.format(heading), **DATED)
    assert reply["status"] == ["ok", "invalid"]
    assert "line 4" in reply["message"][1]


@pytest.mark.parametrize(
    ("note", "spot"), [("ABC spot: 50", None), ("Spot,50", 50), ("In the money", 100)]
)
def test_a_note_ends_the_spot_only_if_it_speaks_of_one(client, note, spot):
    file = f"Spot: 100\nType,Strike,IV\nC,95,.2\n{note}\nC,45,.2"
    assert read(client, file, t=1, **RATES)["s"] == [100, spot]


@pytest.mark.parametrize(
    "heading",
    [
        "Puts,XYZ",
        "XYZ,Puts",
        "Puts,12",
        "Puts,Expiry: 2027-03-19",
        "Put options (put/call ratio 0.8)",
    ],
)
def test_a_heading_gives_the_type(client, heading):
    assert read(client, CALLS.format(heading), **MARKET)["calput"] == ["C", "P"]


@pytest.mark.parametrize("heading", ["Puts and calls", "Verkaufsoptionen"])
def test_an_unread_heading_ends_the_type(client, heading):
    assert read(client, CALLS.format(heading), **MARKET)["status"] == ["ok", "invalid"]


def test_a_statistic_is_no_heading(client):
    file = "Calls\nPut volume:,120\nStrike,IV\n95,.2"
    assert read(client, file, **MARKET)["calput"] == ["C"]


def test_a_cell_may_belie_its_heading(client):
    file = 'Exp. Date,Type,Strike,IV\n"March 19, 2027"\nMar 19,C,95,.2\nApr 16,C,95,.2'
    assert read(client, file, **DATED)["status"] == ["ok", "invalid"]


def test_a_title_below_the_table_is_not_called_empty(client):
    file = "Type,Strike,IV\nC,95,.2\nSpot: 100"
    assert "above the options" in asked(client, file, t=1, **RATES)["s"]
