"""What each position cost, for one unit."""

import pytest

from tests.accounts.samples import CALL, valued


@pytest.mark.parametrize(
    ("header", "of_shares", "of_calls"),
    [
        ("Price Paid $", "48", "2.00"),
        ("Trade Price", "-48", "2.00"),
        ("Cost Basis Total", "4800", "-400"),
        ("Cost Basis", "4800", "400"),
        ("Cost Basis", "48", "2"),
        ("cost", "48", "2"),
        ("Cost", "-4800", "400"),
        ("avgCost", "48", "200"),
    ],
)
def test_a_cost_is_for_one_unit(client, header, of_shares, of_calls):
    file = f"symbol,quantity,price,{header}\nZZQ,100,50.2,{of_shares}\n{CALL},-2,1.69,{of_calls}"
    assert valued(client, file)["positions"]["cost"] == [48, 2]


def test_an_option_that_has_lost_its_worth_keeps_its_cost(client):
    file = f"symbol,quantity,price,cost\n{CALL},1,0.02,2"
    assert valued(client, file, s=40)["positions"]["cost"] == [2]


def test_a_cost_that_is_missing_or_faulty_costs_no_line(client):
    reply = valued(client, "symbol,quantity,price,price paid\nZZQ,1,50,48\nYYW,1,9,\nXXV,1,9,gift")
    assert (reply["positions"]["cost"], reply["complete"]) == ([48, None, None], True)


def test_the_query_says_which_cost_a_column_has(client):
    file = "symbol,quantity,price,Einstand\nZZQ,10,50,480"
    assert valued(client, file)["positions"]["cost"] == [None]
    assert valued(client, file, columns="cost:Einstand")["positions"]["cost"] == [480]
    assert valued(client, file, columns="cost_basis:Einstand")["positions"]["cost"] == [48]
