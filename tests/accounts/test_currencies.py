"""Two currencies are never added up without a rate."""

import numpy as np
import pytest

from tests.accounts.samples import CALL, codes, faults, post, valued

DOLLARS = "symbol,quantity,price,value,{}\nZZQ,100,50.2,5020,{}\nYYW,10,20,200,{}\n"


def mixed(line, header="note", usual=""):
    return DOLLARS.format(header, usual, usual) + line


@pytest.mark.parametrize(
    ("file", "currency"),
    [
        (mixed("XXV.DE,10,40,400,"), "EUR"),
        (mixed("XXV-B.ST,10,40,400,"), "SEK"),
        (mixed("XXV GY Equity,10,40,400,"), "EUR"),
        (mixed("XXV.TO,10,$40,$400,"), "CAD"),
        (mixed("XXV,10,€40,€400,"), "EUR"),
        (mixed("XXV,10,CHF 40,CHF 400,"), "CHF"),
        (mixed("XXV,10,40,400,czk", "currency"), "CZK"),
        (mixed("XXV.L,10,40,400,EUR", "currency", "USD"), "EUR"),
        (mixed("XXV,10,40,400,EUR", "Valuta", "USD"), "EUR"),
        (mixed("XXV,10,40,400,EUR 400.00", "Lokale waarde", "USD 1"), "EUR"),
    ],
)
def test_a_foreign_line_counts_only_with_its_rate(client, file, currency):
    reply = valued(client, file)
    assert (reply["complete"], reply["currency"], reply["totals"]["p"]) == (False, "USD", 5220)
    assert f"fx={currency}:RATE" in reply["warnings"][1]["message"]
    reply = valued(client, file, fx=f"{currency}:1.25")
    assert (reply["totals"]["p"], reply["warnings"]) == (5720, [])
    assert reply["positions"]["currency"] == ["USD", "USD", currency]


def test_money_is_converted_and_shares_are_not(client):
    file = f"symbol,quantity,price,currency\nZZQ,100,50.2,USD\n{CALL},-2,1.69,"
    query = {"index": 500, "beta": 1.2, "vol_shocks": 0.1}
    own, other = (
        valued(client, file, **query),
        valued(client, file, **query, currency="eur", fx="USD:0.8"),
    )
    assert (other["currency"], other["positions"]["fx"]) == ("EUR", [0.8, 0.8])
    for name in ("p", "vega", "theta", "rho", "cash_delta", "cash_gamma", "pnl", "worst"):
        assert other["totals"][name] == pytest.approx(np.multiply(own["totals"][name], 0.8))
    for name in ("s", "delta", "gamma", "vanna"):
        assert other["underlyings"][name] == own["underlyings"][name]
    assert other["positions"]["price"] == [50.2, 1.69]
    assert other["positions"]["p"] == pytest.approx([4016, -270.4])


def test_one_ticker_in_two_currencies_is_two_underlyings(client):
    reply = valued(client, mixed("ZZQ,10,70,700,CAD", "currency", "USD"), fx="CAD:0.7")
    assert reply["underlyings"]["name"] == ["ZZQ", "YYW", "ZZQ.CAD"]
    assert reply["underlyings"]["p"] == pytest.approx([5020, 200, 490])


def test_london_quotes_in_pence(client):
    reply = valued(client, mixed("XXV.L,10,400,4000,"), fx="GBP:1.25")
    assert (reply["totals"]["p"], codes(reply)) == (5270, ["currency_assumed"])
    file = "symbol,quantity,price,value,currency\nXXV,10,400,40,GBp\nWWU,1,5,5,GBP"
    reply = valued(client, file)
    assert (reply["currency"], reply["totals"]["p"], reply["warnings"]) == ("GBP", 45, [])


def test_a_value_may_be_in_the_accounts_currency(client):
    for value, complete in ((503, True), (5030, False)):
        reply = valued(client, mixed(f"XXV.DE,10,40,{value},"), fx="EUR:1.25")
        assert reply["complete"] is complete
    file = "symbol,qty,price,ccy,Value in EUR\nZZQ,1,50,USD,40\nYYW,1,20,USD,16\nXXV,1,7,EUR,7"
    assert valued(client, file, fx="EUR:1.25")["totals"]["p"] == 78.75


def test_only_dollar_options_have_a_usual_multiplier(client):
    file = mixed(f"{CALL},1,1.69,169,USD\nXXV 19MAR27 40 C,1,2,,EUR", "currency", "USD")
    assert faults(client, file, fx="EUR:1.1", s="XXV:40")["multiplier"]["value"] == ["XXV"]


def test_the_rates_that_a_file_has_are_suggested(client):
    file = "Symbol,Quantity,Price,Currency,FXRateToBase\nZZQ,1,50,USD,0.8\nXXV,1,8,EUR,1"
    (suggestion,) = valued(client, file)["warnings"][1]["suggestions"]
    assert valued(client, file, **suggestion)["totals"]["p"] == 60


def test_a_rate_for_the_commonest_currency_asks_for_the_accounts(client):
    file = mixed("XXV.DE,10,40,400,")
    (suggestion,) = faults(client, file, fx="USD:0.8")["fx"]["suggestions"]
    assert valued(client, file, fx="USD:0.8", **suggestion)["totals"]["p"] == 4576


def test_what_leaves_the_currency_in_doubt(client):
    assert codes(valued(client, mixed(""), fx="EUR:1.1")) == ["currency_assumed"]
    file = "isin,qty,price\nNL0000000ZZ1,1,50\nUS0000000YY2,1,20"
    assert codes(valued(client, file)) == ["currency_assumed"]


@pytest.mark.parametrize("fx", ["1.08", "EUR:0", "EUR:1,08", "EUR:1,eur:2", "EURUSD:1.08"])
def test_a_faulty_rate(client, fx):
    assert list(faults(client, mixed(""), fx=fx)) == ["fx"]


def test_a_table_has_the_currencies_only_if_they_were_asked_for(client):
    def header(**query):
        return post(client, mixed("XXV.DE,1,4,4,"), format="csv", **query).text.split("\n")[0]

    assert ("currency" in header(), ",currency,fx" in header(fx="EUR:1.1")) == (False, True)
