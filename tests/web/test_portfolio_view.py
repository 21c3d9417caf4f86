import csv
import math
import re
from statistics import NormalDist

import pytest
from playwright.sync_api import expect

from tests.american_reference import by_finite_differences
from tests.examples import NAG_RESULTS
from tests.reference import Option, price
from tests.web import workbench as ui

pytestmark = pytest.mark.browser
TEN_PUTS = (
    "#portfolio?s=55&multiplier=100&r=10&q=0&units=raw&quantity=10&calput=P&x=60&t=0.7&sigma=30"
)


def gain(s=55, t=0.7, sigma=0.3):
    return 1000 * float(price(-1, 60, s, t, sigma, 0.1, 0) - price(-1, 60, 55, 0.7, 0.3, 0.1, 0))


def month(sign, strike):
    """The price of an option of a preset, as the view opens."""
    return float(price(sign, strike, 100, 30 / 365, 0.2, 0.04, 0.01))


def fill_legs(page, name, texts):
    for i, text in enumerate(texts):
        ui.box(page, name).nth(i).fill(text)
    ui.settle(page)


def test_a_narrow_butterfly_is_drawn_up_to_its_true_peak(page):
    ui.visit(page, "#portfolio")
    ui.choose(page, "Butterfly")
    ui.enter(page, "s", "6711")
    fill_legs(page, "x", ["6,700", "6,720", "6,740"])
    fill_legs(page, "t", ["2 days"] * 3)
    fill_legs(page, "sigma", ["12%"] * 3)
    expect(ui.figure(page, "max_profit")).to_have_text("1,737.61")
    expect(ui.figure(page, "max_loss")).to_have_text("−262.39")
    expect(ui.figure(page, "breakevens")).to_have_text("6,702.62 · 6,737.38")
    expiry = ui.traces(page, "curves")[-1]
    peak, at = max(zip(expiry["y"], expiry["x"], strict=True))
    assert (round(peak, 2), at) == (1737.61, 6720)
    assert 6600 < expiry["x"][0] < 6700 < 6740 < expiry["x"][-1] < 6840


def test_a_covered_call_with_entry_prices(page):
    ui.visit(page, "#portfolio")
    ui.choose(page, "Covered call")
    expect(ui.box(page, "shares")).to_have_value("100")
    call = month(1, 102.5)
    expect(ui.shown(page, ".leg .price output")).to_have_text([f"{call:.3f}", "100.00"])
    assert ui.total(page, "net_cost") == round(100 * (100 - call), 2)

    ui.enter(page, "cost", "$1.50")
    ui.enter(page, "share_cost", "98")
    ui.visit(page, ui.copied(page, "Copy link"))
    odds = NormalDist(0.01 * 30 / 365, 0.2 * math.sqrt(30 / 365)).cdf(math.log(0.965))
    figures = ["9,650.00", "600.00", "−9,650.00", f"{1 - odds:.1%}", "96.50"]
    expect(ui.part(page, "headline").locator("b")).to_have_text(figures)
    today, *_, expiry = ui.traces(page, "curves")
    assert expiry["y"] == pytest.approx(
        [100 * (min(s, 102.5) - 96.5) for s in expiry["x"]], abs=1e-6
    )
    assert today["y"][today["x"].index(100)] == pytest.approx(100 * (100 - call - 96.5))

    leg, shares, whole = csv.DictReader(ui.downloaded_csv(page, "Download by leg"))
    assert (float(leg["price"]), leg["cost"], shares["cost"]) == (pytest.approx(call), "1.5", "98")
    assert float(whole["delta"]) == pytest.approx(float(leg["delta"]) + 100)


def test_each_preset_has_the_shape_of_its_name(page):
    ui.visit(page, "#portfolio?s=24383.6")
    for preset, (paid, breakevens, unlimited) in {
        "Long call": ("debit", 1, True),
        "Bull call spread": ("debit", 1, False),
        "Bear put spread": ("debit", 1, False),
        "Put credit spread": ("credit", 1, False),
        "Call credit spread": ("credit", 1, False),
        "Collar": ("debit", 1, False),
        "Cash-secured put": ("credit", 1, False),
        "Straddle": ("debit", 2, True),
        "Strangle": ("debit", 2, True),
        "Butterfly": ("debit", 2, False),
        "Iron condor": ("credit", 2, False),
        "Calendar": ("debit", 2, False),
    }.items():
        ui.choose(page, preset)
        expect(ui.part(page, "headline")).to_contain_text(f"Net {paid}")
        assert len(ui.figure(page, "breakevens").inner_text().split("·")) == breakevens, preset
        assert (ui.figure(page, "max_profit").inner_text() == "Unlimited") == unlimited, preset
    expect(ui.part(page, "horizon")).to_have_text("At the first expiry, in 30 days")


def test_a_collar_has_a_floor_and_a_cap_and_a_secured_put_names_its_cash(page):
    ui.visit(page, "#portfolio?preset=collar")
    cost = 100 * (100 + month(-1, 95) - month(1, 105))
    assert ui.total(page, "max_loss") == round(9500 - cost, 2)
    assert ui.total(page, "max_profit") == round(10500 - cost, 2)
    ui.enter(page, "multiplier", "50")
    expect(ui.box(page, "shares")).to_have_value("50")
    ui.enter(page, "multiplier", "100")
    ui.choose(page, "Cash-secured put")
    expect(ui.part(page, "horizon")).to_contain_text("It takes 9,750.00 in cash")
    assert ui.total(page, "max_loss") == round(100 * (month(-1, 97.5) - 97.5), 2)


def likely_range(t):
    """Return the spots at chances of 0.01% and 99.99%, as shares of the forward."""
    logs = NormalDist(-0.02 * t, 0.2 * math.sqrt(t))
    return [math.exp(logs.inv_cdf(chance)) for chance in (1e-4, 1 - 1e-4)]


@pytest.mark.parametrize("q", [1, 6, 20])
def test_a_calendar_shows_its_worst_loss_among_likely_spots(page, q):
    page.set_viewport_size({"width": 390, "height": 800})  # A phone drops the lesser notes.
    ui.visit(page, f"#portfolio?preset=calendar&q={q}")
    t = 30 / 365
    low, high = (100 * math.exp((0.04 - q / 100) * t) * each for each in likely_range(t))
    worth = [float(price(1, 100, s, t, 0.2, 0.04, q / 100)) - max(s - 100, 0) for s in (low, high)]
    loss = 100 * min(worth) - ui.total(page, "net_cost")
    assert ui.total(page, "max_loss") == pytest.approx(loss, abs=0.011)
    said = ui.shown(page, "[data-figure=max_loss] small").inner_text()
    assert said == f"Spot {low:.3g} to {high:.3g}; more beyond"


def test_a_loss_that_grows_with_the_spot_is_unlimited(page):
    ui.visit(page, "#portfolio?q=4&quantity=-1&calput=C&x=100&t=30d&sigma=20&cost=2")
    expect(ui.figure(page, "max_loss")).to_have_text("Unlimited")
    low, high = (100 * each for each in likely_range(30 / 365))
    note = f"Spot {low:.3g} to {high:.3g}: −{100 * (high - 102):,.2f}"
    expect(ui.shown(page, "[data-figure=max_loss] small")).to_have_text(note)


def test_each_leg_shows_its_delta_and_the_trade_its_underlying(page):
    ui.visit(page, TEN_PUTS + "&underlying=ZZQ")
    expect(ui.part(page, "title")).to_have_text("ZZQ · Long put")
    delta = ui.part(page, "legs").locator(".delta output").inner_text()
    assert ui.number(delta) == round(NAG_RESULTS["delta"], 2)


@pytest.mark.parametrize("way", ["Back", "Ctrl-Z", "Undo"])
def test_a_preset_can_be_undone(page, way):
    ui.visit(page, TEN_PUTS)
    ui.box(page, "quantity").fill("7")  # The address has yet to follow this.
    ui.choose(page, "Straddle")
    ui.choose(page, "Collar")
    for title in ("Long straddle", "Long put"):
        match way:
            case "Back":
                page.go_back()
            case "Ctrl-Z":
                page.keyboard.press("ControlOrMeta+z")
            case "Undo":
                ui.press(page, "Undo")
        expect(ui.part(page, "title")).to_have_text(title)
    ui.settle(page)
    assert ui.total(page, "p") == pytest.approx(700 * NAG_RESULTS["p"], abs=0.1)


def test_a_removed_leg_comes_back_and_goes_again(page):
    ui.visit(page, "#portfolio")
    ui.press(page, "Remove leg 2")
    page.keyboard.press("ControlOrMeta+z")
    assert ui.texts(page, "x") == ["90", "95", "105", "110"]
    page.keyboard.press("ControlOrMeta+Shift+z")
    assert ui.texts(page, "x") == ["90", "105", "110"]


def test_a_pinned_trade_stays_beside_the_next(page):
    ui.visit(page, "#portfolio?preset=call")
    ui.press(page, "Pin")
    ui.choose(page, "Iron condor")
    pinned = page.get_by_role("group", name="Pinned trade")
    expect(pinned).to_contain_text("Long call: +1 100C 30d")
    expect(pinned).to_contain_text(f"Net debit{100 * month(1, 100):.2f}")
    line, *_ = ui.traces(page, "curves")
    assert line["y"] == pytest.approx([100 * (max(s - 100, 0) - month(1, 100)) for s in line["x"]])
    ui.press(page, "Restore")
    expect(ui.part(page, "title")).to_have_text("Long call")
    ui.press(page, "Unpin")
    ui.settle(page)
    assert "Pinned" not in [line["name"] for line in ui.traces(page, "curves")]


def test_the_totals_are_the_published_figures_times_the_position(page):
    ui.visit(page, TEN_PUTS)
    for name, published in NAG_RESULTS.items():
        assert ui.total(page, name) == pytest.approx(1000 * published, rel=5e-5, abs=0.06)


def test_exercise_and_dividends(page):
    ui.visit(page, TEN_PUTS)
    ui.pick(page, "American")
    ui.enter(page, "dividends", "2 in 0.35y")
    put = by_finite_differences(Option(-1, 60, 55, 0.7, 0.3, 0.1, 0), [(0.35, 2)], True, 400, 400)
    assert ui.total(page, "net_cost") == pytest.approx(1000 * put, abs=1)
    assert ui.total(page, "breakevens") == pytest.approx(60 - put, abs=0.006)


def test_the_date_slider_moves_a_curve_and_the_table(page):
    ui.visit(page, TEN_PUTS + "&spot=20")
    page.get_by_role("slider", name="Date").fill("73")
    ui.settle(page)
    ui.visit(page, ui.copied(page, "Copy link"))
    today, later, expiry = ui.traces(page, "curves")
    assert [line["name"] for line in (today, later, expiry)] == ["Today", "In 73 days", "At expiry"]
    assert (today["x"][0], today["x"][-1]) == (44, 66)
    assert today["y"] == pytest.approx([gain(s) for s in today["x"]], abs=1e-8)
    assert later["y"] == pytest.approx([gain(s, t=0.5) for s in later["x"]], abs=1e-8)
    payoffs = [1000 * (max(60 - s, 0) - NAG_RESULTS["p"]) for s in expiry["x"]]
    assert expiry["y"] == pytest.approx(payoffs, abs=0.05)

    titles, top, *_, bottom = ui.rows(page, "scenarios")
    assert (titles[1], titles[-1]) == ("44.00−20%", "66.00+20%")
    assert (top[0], ui.number(top[1])) == ("+10 points", round(gain(44, 0.5, 0.4), 2))
    assert (bottom[0], ui.number(bottom[-1])) == ("−10 points", round(gain(66, 0.5, 0.2), 2))

    rows = list(csv.DictReader(ui.downloaded_csv(page)))
    assert [float(row["In 73 days"]) for row in rows] == later["y"]
    assert [float(row["spot"]) for row in rows] == later["x"]


def test_legs_are_added_kept_in_the_address_and_removed(page):
    ui.visit(page, TEN_PUTS)
    ui.press(page, "Add a leg")
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text("-9")
    expect(page).to_have_url(re.compile("quantity=-9"))
    ui.visit(page, page.url)
    assert ui.total(page, "p") == pytest.approx(100 * NAG_RESULTS["p"])
    ui.press(page, "Remove leg 1")
    ui.settle(page)
    assert ui.total(page, "p") == pytest.approx(-900 * NAG_RESULTS["p"], abs=0.1)
    expect(page.get_by_role("button", name="Remove leg 1")).to_be_disabled()


def test_an_error_is_at_its_leg(page, refusals):
    refusals.add(422)
    ui.visit(page, "#portfolio?preset=butterfly")
    fill_legs(page, "x", ["95", "-1"])
    expect(ui.note(page, "x")).to_have_text(["", "A strike must be above 0.", ""])
    fill_legs(page, "x", ["95", "100", "high"])
    expect(ui.note(page, "x")).to_have_text(["", "", "high is not a number."])
