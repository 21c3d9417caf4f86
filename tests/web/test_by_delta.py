"""Selling a strangle by delta and days, and seeing what a fall does to it."""

import pytest
from playwright.sync_api import expect

from tests.reference import Option, exact
from tests.web import workbench as ui
from tests.web.chains import FEBRUARY_END, quote, skewed, skewed_file

pytestmark = pytest.mark.browser


def nearest(options, delta):
    return min(options, key=lambda option: abs(abs(exact(option, "delta")) - delta))


def plain(sign, strike, days=45):
    """An option on the market that Portfolio opens with."""
    return Option(sign, strike, 100, days / 365, 0.2, 0.04, 0.01)


def strike_at(sign, delta, days=45):
    return nearest([plain(sign, x / 2, days) for x in range(160, 240)], delta).x


def strikes(page):
    return list(map(float, ui.texts(page, "x")))


def test_from_a_dropped_chain_to_a_short_16_delta_strangle_in_a_fall(page):
    page.goto("#chain")
    ui.drop(page, skewed_file())
    expect(page.get_by_role("radio", name="26 Feb 2027")).to_be_checked()
    ui.press(page, "Start from a preset")
    ui.enter(page, "preset_delta", "16")
    ui.enter(page, "preset_days", "45")
    ui.choose(page, "Strangle")
    ui.choose(page, "Flip")

    sides = ([skewed(sign, x, FEBRUARY_END) for x in range(80, 121)] for sign in (-1, 1))
    legs = [nearest(side, 0.16) for side in sides]
    credit = sum(quote(leg, -0.2) for leg in legs)
    expect(ui.part(page, "title")).to_have_text("XSP · Short strangle")
    assert strikes(page) == [leg.x for leg in legs]
    assert ui.total(page, "net_cost") == round(100 * credit, 2)
    expect(ui.figure(page, "max_loss")).to_have_text("Unlimited")

    def profit(**market):
        return 100 * (credit - sum(float(exact(leg._replace(**market), "p")) for leg in legs))

    def in_a_fall():
        expect(ui.part(page, "scenarioDay")).to_contain_text("Today")
        return ui.table(page, "scenarios")["As it is"]["90.00−10%"]

    # The smile moves with the spot, and rises by 1.5 × the skew × the log of the fall.
    moved = [skewed(leg.sign, leg.x, FEBRUARY_END, spot=90, level=0.2895) for leg in legs]
    assert in_a_fall() == pytest.approx(100 * (credit - sum(exact(m, "p") for m in moved)), abs=2)
    # Friday's next trading day is Tuesday, after a holiday: 6.5 open hours and 89.5 closed.
    share = (6.5 + 0.06 * 89.5) / (28 * 6.5 + 0.06 * (42 * 24 - 28 * 6.5))
    later = [
        leg._replace(t=38 / 365, sigma=leg.sigma * ((1 - share) * 42 / 38) ** 0.5) for leg in legs
    ]
    decay = 100 * sum(
        exact(now, "p") - exact(then, "p") for now, then in zip(legs, later, strict=True)
    )
    assert ui.total(page, "decay") == pytest.approx(decay, abs=0.3)
    assert ui.total(page, "expected_profit") == pytest.approx(profit(), abs=1.5)

    page.get_by_role("checkbox", name="Hold volatilities fixed").check()
    ui.settle(page)
    assert in_a_fall() == pytest.approx(profit(s=90), abs=1)


def test_the_exchange_comes_from_the_file(page, unfitted):
    page.goto("#chain")
    ui.drop(page, "Saved from NSE\n" + ui.NAG_PUT_FILE)
    ui.click(page, "Buy the 60 put")
    ui.open_trade(page)
    assert '"dynamics":{"exchange":"XNSE"}' in ui.copied_curl(page)


def test_a_typed_delta_is_priced_at_once_and_becomes_its_strike_on_enter(page):
    ui.visit(page, "#portfolio?quantity=1&calput=P&x=100&t=45d&sigma=20")
    ui.enter(page, "x", "25d")
    expect(ui.box(page, "x")).to_have_value("25d")
    strike = strike_at(-1, 0.25)
    assert ui.total(page, "net_cost") == round(100 * float(exact(plain(-1, strike), "p")), 2)
    page.keyboard.press("Enter")
    assert strikes(page) == [strike]
    assert f"x={strike:g}&" in ui.copied(page, "Copy link")


@pytest.mark.parametrize(
    ("text", "message"),
    [("160d", "A delta lies between 0 and 100."), ("99.99d", "No strike has this delta.")],
)
def test_a_delta_that_cannot_be_had_is_an_error_at_its_leg(page, refusals, text, message):
    refusals.add(422)
    ui.visit(page, "#portfolio?preset=strangle")
    ui.box(page, "x").last.fill(text)
    expect(ui.note(page, "x")).to_have_text(["", message])


def test_a_condors_wings_keep_their_width_and_a_flip_lasts(page):
    ui.visit(page, "#portfolio?preset_delta=16&preset_days=45")
    put, call = strike_at(-1, 0.16), strike_at(1, 0.16)
    assert strikes(page) == [put - 5, put, call, call + 5]
    ui.choose(page, "Flip")
    ui.enter(page, "preset_days", "40")
    assert ui.texts(page, "t") == ["40d"] * 4
    expect(ui.part(page, "title")).to_have_text("Reverse iron condor")


def test_the_volatility_slider_moves_a_curve_and_stays_in_a_link(page):
    ui.visit(page, "#portfolio?quantity=1&calput=C&x=100&t=45d&sigma=20&cost=3")
    page.get_by_role("slider", name="Volatility", exact=True).fill("10")
    ui.visit(page, ui.copied(page, "Copy link"))
    _, line, _ = ui.traces(page, "curves")
    prices = [exact(plain(1, 100)._replace(s=s, sigma=0.3), "p") for s in line["x"]]
    assert line["name"] == "Today, +10 points"
    assert line["y"] == pytest.approx([100 * (float(p) - 3) for p in prices], abs=1e-8)


@pytest.mark.parametrize(
    ("legs", "shares", "name"),
    [
        ("-2 P 95 1, -2 P 95 1", 0, "Short put"),
        ("-1 C 105 1, 1 C 110 1, 1 P 90 1, -1 P 95 1", 0, "Iron condor"),
        ("3 P 90 1, -3 P 100 1, -3 C 100 1, 3 C 110 1", 0, "Iron butterfly"),
        ("2 P 90 1, -1 P 100 1", 0, "Put backspread"),
        ("1 C 100 2, -1 C 105 1", 0, "Call diagonal"),
        ("-1 C 105 1", 100, "Covered call"),
        ("-2 C 105 1", 100, "Short call with shares"),
        ("1 C 100 1, -1 C 100 1", -100, "Short shares"),
        ("1 C 100 1, 5 P 100 1", 0, "Your trade"),
    ],
)
def test_a_trade_is_named_by_its_shape(page, legs, shares, name):
    fields = "&quantity={}&calput={}&x={}&t={}&sigma=20"
    query = "".join(fields.format(*leg.split()) for leg in legs.split(","))
    ui.visit(page, f"#portfolio?shares={shares}{query}")
    expect(ui.part(page, "title")).to_have_text(name)
