import csv
import re

import pytest
from playwright.sync_api import expect

from tests.american_reference import by_fixed_point, by_quadrature
from tests.examples import NAG_REQUEST, NAG_RESULTS
from tests.reference import Option, price
from tests.web import workbench as ui

pytestmark = pytest.mark.browser


def test_it_opens_with_an_option_priced(page):
    ui.visit(page, "")
    expect(ui.shown(page, "[data-field=p] .hint")).to_have_text("Of the 3m 100 call")
    assert ui.readout(page, "p") == round(float(price(1, 100, 100, 0.25, 0.2, 0.04, 0.01)), 4)
    assert [line["name"] for line in ui.traces(page, "curves")] == ["14d", "1m", "3m", "6m", "1y"]


def test_every_output_of_the_published_example(page):
    ui.visit(page, ui.NAG_PUT)
    for name, published in NAG_RESULTS.items():
        ui.shown(page, f"[value={name}]").check()
        assert ui.readout(page, name) == pytest.approx(published, rel=5e-5, abs=6e-5)
        assert ui.number(ui.rows(page, "table")[1][1]) == pytest.approx(published, abs=6e-5)
        assert round(ui.traces(page, "curves")[0]["y"][0], 4) == published
        assert round(ui.traces(page, "heat")[0]["y"][0], 4) == published


def test_the_meaning_and_unit_follow_the_output_and_the_units(page):
    ui.visit(page, ui.NAG_PUT + "&output=vega")
    about = ui.part(page, "about")
    expect(about).to_contain_text("Change in price with volatility. Unit: currency per 1.00 of")
    ui.pick(page, "Market")
    expect(about).to_contain_text("Unit: currency per volatility point.")
    assert ui.readout(page, "vega") == 0.18327


def test_a_typed_price_gives_its_volatility(page):
    ui.visit(page, ui.NAG_PUT.replace("sigma=30", "sigma=10").replace("x=60", "x=55, 60"))
    ui.part(page, "table").locator("tbody td").last.click()
    ui.enter(page, "p", "$6.0245")
    assert float(ui.box(page, "sigma").input_value()) == pytest.approx(30, abs=3e-4)
    assert ui.readout(page, "p") == NAG_RESULTS["p"]

    for text, bound in {"0.5": "must be above 0.94363", "56": "must be below 55.944"}.items():
        ui.enter(page, "p", text)
        expect(ui.note(page, "p")).to_contain_text(bound)
    ui.enter(page, "sigma", "20")
    expect(ui.box(page, "p")).to_have_value("")
    assert ui.readout(page, "p") == round(float(price(-1, 60, 55, 0.7, 0.2, 0.1, 0)), 4)


def test_strikes_follow_the_spot_until_they_are_edited(page):
    ui.visit(page, "#grid")
    ui.enter(page, "s", "24,383.60")
    expect(ui.box(page, "x")).to_have_value("18300 to 30500 by 100")
    ui.visit(page, ui.copied(page, "Copy link"))
    assert ui.sent_after(page, "s", "200")["x"] == list(range(150, 251))
    ui.enter(page, "x", "190, 210")
    assert ui.sent_after(page, "s", "100")["x"] == [190, 210]
    assert ui.sent_after(page, "x", "")["x"][::50] == [75, 100, 125]


def test_exercise_and_dividends(page):
    put = Option(-1, 60, 55, 0.7, 0.3, 0.1, 0)
    ui.visit(page, ui.NAG_PUT)
    expect(page.get_by_role("radio", name="Early exercise")).to_be_hidden()
    ui.pick(page, "American")
    ui.settle(page)
    assert ui.readout(page, "p") == pytest.approx(by_fixed_point(put), abs=2e-4)
    early = by_fixed_point(put) - NAG_RESULTS["p"]
    assert ui.readout(page, "early_exercise_premium") == pytest.approx(early, abs=2e-4)
    ui.pick(page, "European")
    ui.enter(page, "dividends", "$2 in 3 months")
    assert ui.readout(page, "p") == pytest.approx(by_quadrature(put, 0.25, 2), abs=2e-4)


def test_a_future_is_priced_without_a_yield(page):
    ui.visit(page, ui.NAG_PUT + "&model=black76")
    expect(ui.box(page, "q")).to_be_hidden()
    assert ui.readout(page, "p") == round(float(price(-1, 60, 55, 0.7, 0.3, 0.1, 0.1)), 4)


def test_the_keyboard_alone_reaches_inputs_sliders_and_outputs(page):
    def tab_to(control, key):
        for _ in range(30):
            if control.evaluate("node => node === document.activeElement"):
                return page.keyboard.press(key)
            page.keyboard.press("Tab")
        raise AssertionError(f"Tab never reached {control}")

    ui.visit(page, ui.NAG_PUT + "&output=p")
    tab_to(page.get_by_role("radio", name="Put"), "ArrowLeft")
    tab_to(page.get_by_role("slider", name="Volatility"), "ArrowRight")
    ui.settle(page)
    assert ui.readout(page, "p") == round(float(price(1, 60, 55, 0.7, 0.305, 0.1, 0)), 4)
    tab_to(page.get_by_role("radio", name="Price"), "ArrowRight")
    expect(ui.part(page, "about")).to_contain_text("Delta")
    tab_to(page.get_by_role("button", name="0.7y"), "Space")
    assert ui.traces(page, "curves") == []


def test_a_late_reply_never_overwrites_a_newer_one(page):
    ui.visit(page, ui.NAG_PUT)
    held = []
    page.route("**/greeks", lambda route: held.append(route), times=1)
    with page.expect_request("**/greeks"):
        ui.box(page, "sigma").fill("90")
    ui.enter(page, "sigma", "30")
    with page.expect_event("requestfinished", lambda request: request == held[0].request):
        held[0].continue_()
    ui.downloaded_csv(page)  # A round trip, by the end of which the late reply has been read.
    assert ui.readout(page, "p") == NAG_RESULTS["p"]


def test_the_address_holds_the_state(page):
    ui.visit(page, ui.NAG_PUT)
    ui.enter(page, "x", "50, 60")
    ui.pick(page, "Theta")
    expect(page).to_have_url(re.compile("output=theta"))
    ui.visit(page, page.url)
    assert [row[0] for row in ui.rows(page, "table")] == ["Strike", "50", "60"]
    assert round(ui.number(ui.rows(page, "table")[2][1]), 4) == NAG_RESULTS["theta"]

    page.get_by_role("link", name="Portfolio").click()
    expect(ui.part(page, "headline")).to_be_visible()
    page.get_by_role("link", name="Grid").click()
    expect(ui.box(page, "x")).to_have_value("50, 60")


def test_the_copied_command_and_the_csv_give_the_same_figures(page):
    ui.visit(page, ui.NAG_PUT)
    assert round(ui.run_curl(ui.copied_curl(page))["p"][0][0], 4) == NAG_RESULTS["p"]
    (row,) = csv.DictReader(ui.downloaded_csv(page))
    assert float(row["sigma"]) == NAG_REQUEST["sigma"]
    assert {name: round(float(row[name]), 4) for name in NAG_RESULTS} == NAG_RESULTS


def test_without_a_clipboard_the_command_is_shown(page):
    page.add_init_script("delete Navigator.prototype.clipboard")
    ui.visit(page, ui.NAG_PUT)
    ui.press(page, "Copy as curl")
    command = page.get_by_role("dialog").get_by_role("textbox").input_value()
    assert round(ui.run_curl(command)["p"][0][0], 4) == NAG_RESULTS["p"]


def test_a_long_table_grows_on_request(page):
    ui.visit(page, "#grid?x=1 to 250 by 1")
    ui.press(page, "Show more (200 of 250 rows shown)")
    assert [row[0] for row in ui.rows(page, "table")[1:]] == [str(x) for x in range(1, 251)]
