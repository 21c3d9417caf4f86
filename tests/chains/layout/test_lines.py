"""No option is dropped, and no row spoils another."""

import pytest

from tests.files.samples import RATES, read

HEADER = "type,strike,expiry,spot,bid,ask,symbol"
GOOD = "C,95,2027-03-19,100,7,7.5,"


@pytest.mark.parametrize(
    ("row", "status", "reason"),
    [
        ("X,95,2027-03-19,100,7,7.5,", "invalid", 'The option type "X"'),
        ("C,-5,2027-03-19,100,7,7.5,", "invalid", 'The strike "-5": it must be above 0'),
        ("C,abc,2027-03-19,100,7,7.5,", "invalid", 'The strike "abc": expected a number'),
        ("C,,2027-03-19,100,7,7.5,", "invalid", "The strike is missing"),
        ("C,abc,def,ghi,,,", "invalid", 'The strike "abc"'),
        ("C,95%,2027-03-19,100,7,7.5,", "invalid", 'The strike "95%"'),
        ("C,95,2027-02-30,100,7,7.5,", "invalid", "expected a date"),
        ("C,95,2027-03-19,0,7,7.5,", "invalid", 'underlying "0": it must be above 0'),
        ("C,95,2027-03-19,100,#DIV/0!,7.5,", "invalid", 'The bid "#DIV/0!"'),
        ('C,95,2027-03-19,100,7,"7,5",', "invalid", "with a decimal point"),
        ("C,95,2027-03-19,100,8,7.5,", "invalid", "bid is above the ask"),
        ("C,95,2027-03-19,100,7,7,5,", "invalid", "8 cells"),
        ("C,95,2027-03-19,100,7", "invalid", "5 cells"),
        (GOOD + "XYZ270319P00095000", "invalid", "disagrees with the line's option type"),
        (GOOD + "XYZ270319C00096000", "invalid", "disagrees with the line's strike"),
        ("C,95,2027-01-15,100,7,7.5,", "expired", None),
        ("C,95,2026-12-18,100,7,7.5,", "expired", None),
        ("C,95,2027-03-19,100,-,-,", "no_quote", None),
        ("C,95,2027-03-19,100,0,0,", "no_quote", None),
        ("C,95,2027-03-19,100,1,2,", "below_intrinsic", None),
        ("C,95,2027-03-19,100,101,102,", "above_maximum", None),
    ],
)
def test_a_row_without_a_volatility_says_why(client, row, status, reason):
    reply = read(client, "\n".join([HEADER, GOOD, row, GOOD]), as_of="2027-01-15", **RATES)
    assert reply["status"] == ["ok", status, "ok"]
    assert (reply["sigma"][1], reply["p"][1], reply["message"][0]) == (None, None, None)
    assert reply["p"][::2] == pytest.approx([7.25, 7.25], rel=1e-13)
    assert reason in reply["message"][1] if reason else reply["message"][1] is None


def test_a_rare_short_line_may_have_lost_any_cell(client):
    file = "type,strike,iv,volume\n" + "C,95,.2,3\n" * 20 + "C,.2,3"
    assert read(client, file, s=100, t=1, **RATES)["status"] == ["ok"] * 20 + ["invalid"]


def test_a_negative_rate_in_the_file_needs_permission(client):
    file, market = "type,strike,iv,rate\nC,95,.2,-0.5%", {"s": 100, "t": 1, "q": 0}
    assert "allow_negative_rates" in read(client, file, **market)["message"][0]
    reply = read(client, file, allow_negative_rates=True, **market)
    assert (reply["status"], reply["r"]) == (["ok"], [-0.005])


def test_a_remark_does_not_make_a_note_of_an_option(client):
    file = "remark,type,strike,iv\ncheck:,C,95,.2\nTotal,P,95,.2\nTotal,,190,.4"
    reply = read(client, file, s=100, t=1, **RATES)
    assert (reply["line"], reply["read"]["skipped_lines"]) == ([2, 3], [4])
