"""When options end, and when their exchange trades. The spans are counted by hand."""

import pytest

from tests.files.samples import RATES, codes, read

SPOT = RATES | {"s": 100}


def hours(client, file, **query):
    return [round(t * 365 * 24, 6) for t in read(client, file, **SPOT, **query)["t"]]


@pytest.mark.parametrize(
    ("name", "day", "expiry", "days"),
    [
        ("ABC", "2012-03-15", "2012-03-17", 1),
        ("ABC", "2014-04-16", "2014-04-19", 1),  # The Friday was Good Friday.
        ("ABC", "2012-03-08", "2012-03-10", 2),  # no monthly
        ("ABC", "2027-03-18", "2027-03-20", 2),  # No market is known.
        ("ABC270326C00095000", "2027-03-24", "2027-03-26", 1),  # Good Friday
        ("BTC-20MAR27-95-C", "2027-03-18", "2027-03-20", 2),
    ],
)
def test_an_expiry_ends_on_a_trading_day(client, name, day, expiry, days):
    file = f"symbol,type,strike,iv,date,expiry\n{name},C,95,.2,{day},{expiry}"
    assert hours(client, file) == [24 * days]
    assert hours(client, file, t="2027-03-20", as_of="2027-03-18") == [48]


@pytest.mark.parametrize("stamp", ["2027-03-18", "2027-03-18T16:00-04:00"])
@pytest.mark.parametrize(
    ("root", "flag", "span"),
    [
        *(("SOX", "", 17.5), ("SPX", "", 17.5), ("VIXW", "", 17.5), ("XSP", "", 24)),
        *(("SIXM", "", 17.5), ("SIXRE", "", 17.5)),
        *(("ABC", "1", 17.5), ("ABC", "AM", 17.5), ("SPX", "0", 24), ("SPXW", "1", 24)),
    ],
)
def test_a_settlement_at_the_opening(client, stamp, root, flag, span):
    file = f"symbol,iv,date,am_set_flag\n{root}270319C00095000,.2,{stamp},{flag}"
    assert hours(client, file) == [span]
    assert hours(client, file, as_of="2027-03-18") == [24]


@pytest.mark.parametrize(("contracts", "warned"), [(12, False), (0, True)])
def test_a_day_with_trades_was_a_session(client, contracts, warned):
    file = "INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,CLOSE,CONTRACTS,TIMESTAMP\n"
    file += f"OPTSTK,ABC,27-Feb-2025,100,CE,3,{contracts},01-FEB-2025"
    assert codes(read(client, file, vol_from="last", **SPOT)) == ["market_closed"] * warned
