"""What a line is: a position that counts, one that is missed aloud, or no position."""

import pytest

from tests.accounts.samples import CALL, codes, faults, holding, valued

WIDE = "symbol,quantity,price,value,description,security type,currency,account"


@pytest.mark.parametrize(
    "line",
    [
        "SPAXX**,,,1200,HELD IN MONEY MARKET,,,",
        "SWVXX,1200,1.00,1200,,,,",
        "CASH,1200,1,1200,,,,",
        "USD,1200,,,,,,",
        "NOK,1200,,,,,NOK,",
        ",CZK,1200,CZK",
        "FDIC Insured Deposit,1200,1,1200,,,,",
        "ZZC,12,100,1200,,Cash and Money Market,,",
        ",,,-120,Pending Activity,,,",
        "Account Total,--,--,5020,,,,",
        "SubTotal of Core Account,,,5020,,,,",
        "Total ZZQ,100,,5020,,,,",
        ",100,,5020,Subtotal,,,",
        ",,,5020,,,,",
        ",100,50.2,5020,,,,Total",
        "Roth IRA ...123,,,,,,,",
        "Spot: 80,,,,,,,",
        "However, prices may be delayed, and are no offer",
        WIDE,
        f"{CALL},0,1.69,0,,,,",
    ],
)
def test_what_is_no_position(client, line):
    reply = valued(client, holding(line, header=WIDE))
    assert (reply["complete"], reply["positions"]["line"]) == (True, [2])
    assert reply["totals"]["p"] == 5020


@pytest.mark.parametrize("name", ["CASH", "USD", "TOT", "SUM", "BP", "RS", "NOK", "EOS", "C", "NA"])
@pytest.mark.parametrize("cells", ["10,70,700", "10,,700"])
def test_a_ticker_that_looks_like_something_else(client, name, cells):
    line = f"{name},{cells},TOTAL S&P 500 COVERED CALL,Equity,USD,Total Return"
    reply = valued(client, holding(line, header=WIDE))
    assert (reply["underlyings"]["name"], reply["totals"]["p"]) == (["ZZQ", name], 5720)


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("91282ZZQ7,1000,99,990,,,,", "expected a ticker"),
        ("ZZT,10,99,990,,Fixed Income,,", "Fixed Income"),
        ("./EW3H27P5600,1,104,,,,,", "option on a future"),
        ("ZQH7,1,5800,290000,,,,", "quantity × multiplier × price"),
        ("EUR.USD,1000,1.1,1100,,,,", "expected a ticker"),
        ("ZZQ1270319C00052500,1,1.69,169,,,,", "adjusted"),
        ("ZZQ,1,1.69,,CALL ZZQ CORP $52.5 EXP MARCH,,,", "symbol"),
        ("XS0000000ZZ1,1000,99,,,,,", "bond"),
        ("NL0000000ZZ1,1000,99,,ZZQ NV 4.5% 2030,,,", "bond"),
        ("ZZQ,1,1.69,,,Option,,", "symbol"),
        (",10,12,120,Total Bond,,,", "expected a ticker"),
        ("CASH,1,21087.65,,15678.89,,,", "out of line"),
        ("YYW,n/a,n/a,n/a,,,,", "quantity is missing"),
        (f"{CALL},,,,,,,", "quantity is missing"),
        (f"{CALL},two,1.69,,,,,", "expected a number"),
        (f"{CALL},1,-1.69,,,,,", "0 or more"),
        (f"{CALL},0,,,,,", "7 cells"),
        (f"{CALL},1,1.69", "3 cells"),
        (f"{CALL},1,000,1.69,169000,,,,Roth", "9 cells"),
        (f"{CALL},1,,,,,,", "neither a price nor a volatility"),
        (f"{CALL},1,60,,,,,", "so high a price"),
        ("ZZQ270114C00052500,1,0.01,,,,,", "expired"),
        ("YYW,100,0,,,,,", "price of 0"),
    ],
)
def test_a_position_that_does_not_count_is_named(client, line, why):
    dollars = "ZZQ,0,50.2,0,,,USD,"
    reply = valued(client, holding(line, dollars, dollars, header=WIDE))
    assert (reply["complete"], reply["totals"]["p"]) == (False, 5020)
    assert reply["positions"]["status"][1] != "ok"
    assert reply["positions"]["p"] == [5020, None]
    assert why in reply["positions"]["message"][1]
    assert codes(reply) == ["incomplete"]
    assert "lack line 3." in reply["warnings"][0]["message"]


@pytest.mark.parametrize("line", ["YYW,100,0,0", "YYW,100,n/a,0", "629999ZZ0,2,0.00,.0000"])
def test_what_the_broker_values_at_zero_needs_only_a_note(client, line):
    reply = valued(client, holding(line))
    assert (reply["complete"], reply["warnings"]) == (True, [])
    assert (reply["positions"]["p"], reply["underlyings"]["name"]) == ([5020, 0], ["ZZQ"])
    assert "values it at 0" in reply["positions"]["message"][1]


def test_a_file_whose_values_are_all_zero_lacks_its_quotes(client):
    assert not valued(client, "symbol,quantity,price,value\nZZQ,100,0,0\nYYW,5,0,0")["complete"]


@pytest.mark.parametrize("names", [("11/02/2026", "12/01/2026"), ("", ""), ("Lot 1", "Lot 2")])
def test_lots_are_skipped_only_if_they_add_up(client, names):
    first, second = names
    lines = [f"  {first},60,50.2,3012", f"  {second},40,50.2,2008", "YYW,1,210,210"]
    reply = valued(client, holding(*lines))
    assert (reply["complete"], reply["positions"]["line"]) == (True, [2, 5])
    reply = valued(client, holding(*lines[1:]))
    assert (reply["complete"], reply["totals"]["p"]) == (False, 5230)


def test_a_nameless_line_at_another_price_is_no_lot(client):
    assert not valued(client, holding(",100,99,9900"))["complete"]


@pytest.mark.parametrize(("acquired", "total"), [("Various", 5020), ("2026-10-01", 10040)])
def test_lots_that_repeat_the_name(client, acquired, total):
    lines = [f"ZZQ,100,50.2,{acquired}", "ZZQ,60,50.2,2026-11-02", "ZZQ,40,50.2,2026-12-01"]
    file = "\n".join(["symbol,quantity,price,acquired", *lines])
    assert valued(client, file)["totals"]["p"] == pytest.approx(total)


def test_the_warning_names_every_line(client):
    lines = ["/ES,1,1,"] * 8 + ["ZZQ,1,50.2,"] + ["/ES,1,1,"] * 2
    assert "lines 3-10, 12, 13." in valued(client, holding(*lines))["warnings"][0]["message"]


def test_a_later_table_without_a_known_quantity_is_missed(client):
    reply = valued(client, holding("", "Symbol,Description,Amount,Price", "YYW,YYW Inc,5,210"))
    assert (reply["complete"], reply["positions"]["line"]) == (False, [2, 5])


def test_an_earlier_table_is_never_taken_for_titles(client):
    reply = valued(client, "Symbol,Amount,Price\nYYW,5,210\n" + holding())
    assert (reply["complete"], reply["positions"]["line"]) == (False, [2, 4])
    assert "Line 1 has" in faults(client, f"{CALL},1,1.69,169\n" + holding())["file"]["message"]


def test_a_column_of_days_wins_over_the_day_of_the_export(client):
    file = "Exported 2026-02-05\n" + holding(
        f"{CALL},1,1.69,,63", header="symbol,qty,mark,value,DTE"
    )
    positions = valued(client, file, as_of=None)["positions"]
    assert (positions["t"], positions["expiry"]) == ([None, 63 / 365], [None, "2027-03-19"])


def test_trades_below_the_positions_are_passed_over(client):
    reply = valued(client, holding("Settlement Date,Symbol,Shares,Fees", "2027-01-05,ZZQ,100,1"))
    assert (reply["complete"], reply["read"]["skipped_lines"]) == (True, [3, 4])


def test_a_list_of_trades_is_no_account(client):
    file = "Run Date,Action,Symbol,Quantity,Price\n01/05/2027,BUY,ZZQ,100,50"
    message = faults(client, file)["file"]["message"]
    assert "list of trades" in message
    assert "columns=" not in message


def test_the_day_of_a_purchase_is_not_that_of_the_quotes(client):
    file = holding(f"{CALL},1,1.69,169,2026-11-02,74", header="symbol,qty,price,value,date,days")
    assert list(faults(client, file, as_of=None)) == ["as_of"]


def test_every_list_of_a_json_document_counts(client):
    shares = {"instrument": {"symbol": "ZZQ"}, "longQuantity": 100, "marketValue": 5020}
    call = {"instrument": {"symbol": CALL}, "shortQuantity": 2, "marketValue": -338}
    document = {"accounts": [{"positions": [shares, call]}, {"positions": [shares]}]}
    assert valued(client, document)["positions"]["p"] == pytest.approx([5020, -338, 5020])


def test_a_record_of_shares_is_no_heading(client):
    shares = {"symbol": "ZZQ", "quantity": 100, "price": 50.2, "yield": 0.01}
    records = [shares, {"symbol": CALL, "quantity": -2, "price": 1.69}]
    assert valued(client, records)["positions"]["p"] == pytest.approx([5020, -338])


def test_records_by_their_symbols_are_refused(client):
    document = {"ZZQ": {"quantity": 100, "price": 50.2}, CALL: {"quantity": -2, "price": 1.69}}
    assert "in a list" in faults(client, document)["file"]["message"]


def test_the_symbols_are_needed_whatever_columns_says(client):
    file = "Table,quantity,symbol\nA,1,ZZQ\n" + holding()
    assert list(faults(client, file, columns="mid:#3")) == ["columns"]


def test_other_headers_are_asked_for(client):
    file = f"Papier;Anzahl;Kurs\nZZQ;100;50,20\n{CALL};-2;1,69"
    assert '"Anzahl"' in faults(client, file)["columns"]["message"]
    reply = valued(client, file, columns="symbol:Papier,quantity:#2,mid:Kurs")
    assert reply["positions"]["p"] == pytest.approx([5020, -338])


@pytest.mark.parametrize("file", ["", "symbol,quantity", "symbol,quantity\nCash,5", "[]", "<html>"])
def test_a_file_without_positions_is_refused(client, file):
    assert faults(client, file).keys() <= {"file", "columns"}
