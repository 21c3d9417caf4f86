"""The file checks the answer. Its quotes and deltas here are made from the textbook formula."""

import math

import pytest

from tests.files.samples import RATES, advised, asked, codes, read, saved, warning
from tests.reference import price

TRUE = RATES | {"s": 100}


def chain(*columns, premium=1, strike=1, spread=0.02):
    """Return a sound chain of two expiries with a smile, with some of its columns."""
    rows = []
    for t in (0.25, 1):
        for x in range(60, 145, 5):
            for kind, sign in (("C", 1), ("P", -1)):
                sigma = 0.25 + 0.3 * math.log(x / 100) ** 2
                up, p, down = (
                    float(price(sign, x, s, t, sigma, *RATES.values()))
                    for s in (100.01, 100, 99.99)
                )
                bid, ask = (premium * round(max(p + side * spread, 0), 2) for side in (-1, 1))
                cells = {"bid": bid, "ask": ask, "last": ask, "iv": round(sigma, 4)}
                cells |= {"delta": round((up - down) / 0.02, 4), "Delta": round((up - down) * 5e3)}
                rows.append([kind, x * strike, t, *(cells[name] for name in columns)])
    return saved([["type", "strike", "years", *columns], *rows])


@pytest.mark.parametrize(
    "columns", ["bid ask iv delta", "bid ask delta", "iv Delta", "last iv", "bid ask"]
)
@pytest.mark.parametrize("change", [{}, {"q": "0.012"}, {"r": 0.038}, {"s": 100.05}])
@pytest.mark.slow
def test_a_sound_file_is_quiet_though_the_inputs_are_rough(client, columns, change):
    assert codes(read(client, chain(*columns.split()), **TRUE | change)) == []


@pytest.mark.parametrize("columns", ["bid ask iv", "iv delta", "iv Delta", "last iv"])
@pytest.mark.parametrize("change", [{"s": 110}, {"s": 50}, {"q": 0.25}, {"t": 0.02}])
@pytest.mark.slow
def test_a_wrong_input_is_at_odds_with_the_file(client, columns, change):
    assert "file_disagrees" in codes(read(client, chain(*columns.split()), **TRUE | change))


@pytest.mark.parametrize(("s", "dearer"), [(97, "calls"), (103, "puts"), (75, "calls")])
def test_a_wrong_spot_parts_calls_from_puts_until_the_advice_is_taken(client, s, dearer):
    file, query = chain("bid", "ask"), TRUE | {"s": s}
    message = warning(read(client, file, **query), "calls_and_puts_disagree")
    assert f"{dearer} have higher" in message
    mended = read(client, file, **query | {"q": advised(message, "q")})
    assert codes(mended) == []
    assert mended["sigma"][mended["x"].index(100)] == pytest.approx(0.25, abs=1e-3)


def test_wide_spreads_allow_more(client):
    assert codes(read(client, chain("bid", "ask", spread=2), **TRUE | {"s": 103})) == []


def test_premiums_in_coin(client):
    file = chain("bid", "ask", premium=0.01)
    message = warning(read(client, file, **TRUE), "looks_like_other_currency")
    mended = read(client, file, premium_in=advised(message, "premium_in"), **TRUE)
    assert mended["p"] == pytest.approx(read(client, chain("bid", "ask"), **TRUE)["p"], rel=1e-9)
    assert codes(mended) == []


def test_premiums_in_coin_at_the_money(client):
    reply = read(client, "type,strike,mid\nC,40000,0.12", s=40000, t=0.25, r=0, q=0)
    assert advised(warning(reply, "looks_like_other_currency"), "premium_in") == "underlying"


def test_symbols_show_strikes_to_be_in_thousandths(client):
    assert read(client, "symbol,strike,iv\nXSP270319C00095500,95500,.2", t=1, **TRUE)["x"] == [95.5]


def test_an_adjusted_root_in_a_market_that_is_not_known(client):
    file = "root,type,strike,iv\nAB,C,95,.2\nAB1,C,95,.2"
    assert read(client, file, t=1, **TRUE)["status"] == ["ok", "invalid"]
    assert read(client, file.replace("AB,", "AB1,"), t=1, **TRUE)["status"] == ["ok", "ok"]


@pytest.mark.parametrize("factor", [100, 1000, 10**8])
def test_strikes_in_a_smaller_unit(client, factor):
    file = chain("bid", "ask", "iv", strike=factor)
    first = read(client, file, **TRUE)["warnings"][0]
    mended = read(client, file, strike_divisor=advised(first["message"], "strike_divisor"), **TRUE)
    assert (mended["x"][0], codes(mended)) == (60, [])


@pytest.mark.parametrize(("row", "warned"), [("C,100,30", True), ("P,5,6.5", False)])
def test_a_large_volatility_is_a_slip_only_near_the_money(client, row, warned):
    file = "type,strike,iv\n" + "C,95,.3\n" * 6 + row
    assert codes(read(client, file, t=0.1, **TRUE)) == ["looks_like_percent"] * warned


@pytest.mark.parametrize("header", ["Expiry", "T", "Time to maturity"])
@pytest.mark.parametrize(("per_year", "warned"), [(365, True), (1, False)])
def test_small_whole_expiries_are_judged_by_the_quotes(client, header, per_year, warned):
    rows = [["C", 101, n, float(price(1, 101, 100, n / per_year, 0.2, 0.04, 0.01))] for n in (2, 4)]
    file = saved([["type", "strike", header, "mid"], *rows])
    reply = read(client, file, **TRUE)
    assert codes(reply) == ["looks_like_days", "nothing_priced"] * warned
    if warned:
        reply = read(
            client, file, columns=advised(warning(reply, codes(reply)[0]), "columns"), **TRUE
        )
    assert reply["sigma"] == pytest.approx([0.2, 0.2], rel=1e-9)


@pytest.mark.parametrize(("row", "warned"), [("P,95,3,3.1,", True), ("C,50,50,51,", False)])
def test_quotes_are_unused_only_if_they_have_time_value(client, row, warned):
    file = f"type,strike,bid,ask,iv\nC,100,7.7,7.8,0.25\n{row}"
    assert codes(read(client, file, t=0.5, **TRUE)) == ["quotes_unused"] * warned


@pytest.mark.parametrize("filler", ["0.01", "0.0001", "-99.99", "-1", "9999"])
def test_any_vendors_filler_is_no_quote(client, filler):
    file = f"type,strike,bid,ask,iv\nC,50,50,51,{filler}\n" + "C,100,7.7,7.8,0.25\n" * 4
    reply = read(client, file, t=0.5, **TRUE)
    assert reply["status"] == ["no_quote"] + ["ok"] * 4
    assert f'"{filler}" is a filler' in reply["message"][0]


@pytest.mark.parametrize(
    ("x", "sigma", "failed"),
    [
        (45, 0.01931, True),
        (45, 0.0977, True),
        (102, 4.87, True),
        (45, 0.2, False),
        (150, 0.9, False),
    ],
)
def test_a_failed_solve_is_told_by_its_neighbours(client, x, sigma, failed):
    rows = [(x, sigma), (95, 0.26), (100, 0.25), (105, 0.24)]
    file = saved([["type", "strike", "last", "iv"], *(["C", k, 5, vol] for k, vol in rows)])
    reply = read(client, file, t=0.5, **TRUE)
    assert reply["sigma"] == [None if failed else sigma, 0.26, 0.25, 0.24]


def test_high_wings_make_no_filler_of_a_calm_middle(client):
    smile = {60: 0.9, 70: 0.7, 80: 0.5, 98: 0.07, 99: 0.06, 100: 0.05, 101: 0.052, 102: 0.06}
    file = saved([["type", "strike", "last", "iv"], *(["P", x, 1, v] for x, v in smile.items())])
    assert read(client, file, t=0.01, **TRUE)["sigma"] == list(smile.values())


@pytest.mark.parametrize(
    "file",
    [
        "type,strike,iv\nC,100,0.05\nC,100,0.2\nC,100,0.4",
        "type,strike,bid,ask,iv\nC,100,2.2,2.3,0.05\nC,105,0.5,0.6,0.06",
        "type,strike,bid,ask,iv,ticker\nC,100,2.2,2.3,0.05,SHY\nC,100,12,13,0.42,ABC",
    ],
    ids=["a sweep", "a calm market", "a calm one among others"],
)
def test_a_low_volatility_may_be_true(client, file):
    assert read(client, file, t=0.5, **TRUE)["sigma"][0] == 0.05


NAMED = {
    "column": "Ticker,type,strike,iv\nABC,C,95,.2\nX&Y,C,40,.2\nX&Y,P,40,.2",
    "symbols": "contract,iv\nABC270319C00095000,.2\nXY270319C00040000,.2\nXY270319P00040000,.2",
    "with digits": "Symbol,type,strike,iv\nN225,C,95,.2\nCSI300,C,40,.2\nCSI300,P,41,.2",
}


@pytest.mark.parametrize("file", NAMED)
def test_one_spot_for_two_underlyings(client, file):
    query = RATES | {"s": 40, "t": 1}
    message = warning(read(client, NAMED[file], **query), "mixed_underlyings")
    chosen = read(client, NAMED[file], where=advised(message, "where"), **query)
    assert chosen["line"] == [3, 4]
    assert "mixed_underlyings" not in codes(chosen)
    assert advised(asked(client, NAMED[file], t=1, **RATES)["s"], "where") == advised(
        message, "where"
    )


@pytest.mark.parametrize(
    "file",
    [
        "Ticker,type,strike,iv,spot\nABC,C,95,.2,100\nXY,C,40,.2,41",
        "Spot: 100\ncontract,iv\nSPX270319C00095000,.2\nSPXW270319C00095000,.2",
        "Spot: 100\nSymbol,type,strike,iv\nAB27MAR95CE,C,95,.2\nAB27MAR99CE,C,99,.2",
    ],
    ids=["a spot each", "two roots of one index", "a code for each contract"],
)
def test_what_is_no_mix(client, file):
    assert codes(read(client, file, t=1, exercise="european", **RATES)) == []


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2027-01-14", "2027-01-15"),
        ("01/15/2027", "02/01/2027"),
        ("2027-01-14T15:00Z", "2027-01-15T15:00Z"),
        ("1799938800", "1800025200"),
    ],
)
@pytest.mark.parametrize("as_of", ["", "2027-01-15"])
def test_one_spot_for_two_days(client, first, second, as_of):
    file = f"type,strike,iv,date\nC,95,.2,{first}\nC,95,.3,{second}"
    query = TRUE | {"t": "2027-03-19", "expiry_time": "21:00 UTC", "as_of": as_of}
    message = warning(read(client, file, **query), "mixed_dates")
    if "date_order" in message:
        query["date_order"] = advised(message, "date_order")
    chosen = read(client, file, where=advised(message, "where"), **query)
    assert (chosen["sigma"], codes(chosen)) == ([0.3], [])


def test_a_snapshot_may_span_midnight(client):
    file = "type,strike,iv,date\nC,95,.2,2027-01-14T23:59Z\nC,99,.3,2027-01-15T00:01Z"
    assert codes(read(client, file, t="2027-03-19T08:00Z", **TRUE)) == []


@pytest.mark.parametrize(
    ("stamp", "last_close"),
    [
        ("2027-01-18", "2027-01-15"),  # Martin Luther King Day
        ("2026-11-28T12:00Z", "2026-11-27T13:00-05:00"),  # after the half day of Thanksgiving
        ("2027-01-16T02:00Z", None),  # It is still Friday in New York.
    ],
)
def test_a_time_when_the_exchange_was_shut(client, stamp, last_close):
    file = f"symbol,iv,date\nSPXW270319C00095000,.2,{stamp}"
    reply = read(client, file, **TRUE)
    assert codes(reply) == ["market_closed"] * bool(last_close)
    if last_close:
        assert advised(warning(reply, "market_closed"), "as_of") == last_close
        assert codes(read(client, file, as_of=last_close, **TRUE)) == []


def test_crypto_never_shuts(client):
    file = "instrument_name,mark_iv,timestamp\nBTC-19MAR27-95-C,60,2027-01-17T12:00Z"
    assert codes(read(client, file, **TRUE)) == []


@pytest.mark.parametrize(
    ("symbol", "query", "warned"),
    [
        ("ABC270319C00095000", {}, True),
        ("ABC US 03/19/27 C95 Equity", {}, True),
        ("ABC270319C00095000", {"exercise": "european"}, False),
        ("XSP270319C00095000", {}, False),
        ("SAP GR 03/19/27 C95 Equity", {}, True),
        ("SX5E 03/19/27 C95 Index", {}, False),
        ("OEX270319C00095000", {}, True),
        ("XAU270319C00095000", {}, True),  # American in 2011, by 76 FR 32004
        ("ABC-USD-270319-95-C", {}, False),
    ],
)
def test_a_name_that_is_not_known_to_be_european(client, symbol, query, warned):
    reply = read(client, f"symbol,iv\n{symbol},.2", t=1, **TRUE, **query)
    assert codes(reply) == ["exercise_assumed"] * warned
