"""Headers and labels are matched by their words, and what isn't matched is offered."""

import pytest

from app.files.notation.headers import meanings
from tests.files.samples import MARKET, advised, asked, read

DATED = MARKET | {"t": "2027-03-19", "as_of": "2027-01-15"}


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("underlying_mid_eod", "s"),
        ("Price of Underlying", "s"),
        ("stock_price_close", "s"),
        ("stkPx", "s"),
        ("underlying_asset.price", "s"),
        ("implied_volatility_1545", "sigma"),
        ("option_expiration", "t"),
        ("date_expiry", "t"),
        ("bid1Price", "bid"),
        ("details.strike_price", "x"),
        ("call_ask_eod", "ask"),
        *((name, None) for name in ("Index", "stk", "Strike 1", "Contract Date", "Asset value")),
        *((name, None) for name in ("bid_size_eod", "IV Bid", "strike_date", "Theo stock price")),
        *((name, None) for name in ("Ex Div.Date", "Last Trade Date", "underlying_change", "iv30")),
    ],
)
def test_a_header_by_its_words(header, role):
    assert [each.role for each in meanings(header)][:1] == [role] * bool(role)


@pytest.mark.parametrize(
    ("name", "title", "header", "cell", "parameter"),
    [
        ("s", "", "Kurs Basiswert", "100", "columns"),
        ("s", "", "ref, adj.", "100", "columns"),
        ("s", "ABC Corp 100.00 +1.2% on 15 Jan 2027\n", "note", "", "s"),
        ("as_of", "", "Stichtag", "2027-01-15", "columns"),
        ("as_of", "", "Last Trade Date", "2027-01-15 15:59 ET", "as_of"),
        ("as_of", "Report for January 15, 2027\n", "note", "", "as_of"),
        ("t", "", "Verfall", "19.03.2027", "columns"),
        ("t", "", "days remaining", "63", "columns"),
        ("r", "", "SOFR 3M", "4%", "columns"),
        ("r", "Discounted at SOFR 4.0%\n", "note", "", "r"),
        ("q", "", "yld", "0.01", "columns"),
    ],
)
def test_a_candidate_is_named_with_a_parameter_that_works(
    client, name, title, header, cell, parameter
):
    file = f'{title}type,strike,iv,volume,"{header}"\nC,95,.2,101,{cell}\nC,105,.2,99,{cell}'
    query = {each: DATED[each] for each in DATED.keys() - {name}}
    message = asked(client, file, **query)[name]
    assert "the file has no" not in message
    reply = read(client, file, **query, **{parameter: advised(message, parameter)})
    assert [reply[each][0] for each in "strq"] == [100, 63 / 365, 0.04, 0.01]


def test_a_candidate_for_the_volatility_or_the_strike(client):
    message = asked(client, "type,strike,model vol\nC,95,.2", **MARKET)["columns"]
    assert advised(message, "columns") == "sigma:model vol"
    message = asked(client, "type,strike level,iv\nC,95,.2", **MARKET)["columns"]
    assert advised(message, "columns") == "x:strike level"


@pytest.mark.parametrize(
    "titles",
    ["S,100", "S,100,r,0.04", "Last: 100", "Last: 90\nSpot: 100", "Name,Last,Change\nABC,100,1.5"],
)
def test_a_title_gives_the_spot(client, titles):
    assert read(client, f"{titles}\ntype,strike,iv\nC,95,.2", t=1, r=0, q=0)["s"] == [100]


@pytest.mark.parametrize("titles", ["Paid,0.15,Q,12", "Q,12/14/26", "Frequency,Count\nQ,4"])
def test_one_letter_is_no_label(client, titles):
    message = asked(client, f"{titles}\ntype,strike,iv\nC,95,.2", s=100, t=1, r=0)["q"]
    assert "the file has no yield" in message


def test_an_inferred_quote_date_gives_way_to_a_column_of_days(client):
    file = "type,strike,iv,expiry,dte,report date\nC,95,.2,2027-03-19,60,2027-01-15 10:00"
    assert read(client, file, s=100, r=0, q=0)["t"] == [60 / 365]


def test_two_downloads_in_one_file_have_no_one_day(client):
    part = "C,95,.2\nDownloaded on 2027-01-{}\n"
    file = "type,strike,iv\n" + part.format(14) + part.format(15)
    assert asked(client, file, **MARKET | {"t": "2027-03-19"}).keys() == {"as_of"}


def test_each_tenor_has_its_own_period(client):
    file = "type,strike,iv,tenor\n" + "".join(
        f"C,95,.2,{t}\n" for t in ("2W", "18 months", "1y", "9x")
    )
    assert read(client, file, s=100, r=0, q=0)["t"] == pytest.approx([14 / 365, 1.5, 1, None])


@pytest.mark.parametrize(
    "symbol",
    [
        *("ZZQ 03/19/2027 48.00 P", "ZZQ 3/19/27 48 Put", "ZZQ MAR 19 2027 $48 PUT"),
        *("ZZQ Mar 19 '27 $48 Put", "ZZQ 19 MAR 27 48 P", "ZZC-USD-270319-48-P"),
    ],
)
def test_symbols_under_any_name(client, symbol):
    file = f"Kind of thing,Wertpapier,IVMean\noption,{symbol},.3\noption,{symbol},.3\nshare,ZZQ,0"
    reply = read(client, file, s=50, as_of="2027-01-15", r=0, q=0)
    assert [reply[name][0] for name in ("calput", "x", "t", "sigma")] == ["P", 48, 63 / 365, 0.3]
    assert reply["status"] == ["ok", "ok", "invalid"]


@pytest.mark.parametrize(("venue", "premium"), [("deribit", 4000), ("okex", 4000), ("bybit", 0.1)])
def test_a_cell_names_the_source(client, venue, premium):
    file = f"exchange,symbol,mark_price\n{venue},BTC-19MAR27-40000-C,0.1"
    file += f"\n {venue.upper()}.,BTC-19MAR27-40000-P,0.1"
    assert read(client, file, s=40000, t=0.25, r=0, q=0, details=True)["mid"] == [premium] * 2
