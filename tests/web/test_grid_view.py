import csv
import re

import pytest
from playwright.sync_api import expect

from tests.examples import NAG_REQUEST, NAG_RESULTS
from tests.reference import price
from tests.web import workbench as ui

pytestmark = pytest.mark.browser


def sent_after(page, name, text):
    with page.expect_request("**/greeks") as sent:
        ui.enter(page, name, text)
    return sent.value.post_data_json


def test_it_opens_with_an_option_priced(page):
    ui.visit(page, "")
    expect(ui.part(page, "option")).to_have_text("Call struck at 100, 3m to expiry")
    assert ui.readout(page, "p") == round(float(price(1, 100, 100, 0.25, 0.2, 0.04, 0.01)), 4)
    assert [line["name"] for line in ui.traces(page, "curves")] == ["14d", "1m", "3m", "6m", "1y"]


def test_every_output_of_the_published_example(page):
    ui.visit(page, ui.NAG_PUT)
    for name, published in NAG_RESULTS.items():
        ui.shown(page, f"[value={name}]").check()
        assert ui.readout(page, name) == pytest.approx(published, rel=5e-5, abs=6e-5)
        assert ui.number(ui.rows(page, "table")[1][1]) == pytest.approx(published, abs=6e-5)
        assert round(ui.traces(page, "curves")[0]["y"][0], 4) == published
        assert round(ui.traces(page, "heat")[0]["z"][0][0], 4) == published


def test_the_meaning_and_unit_follow_the_output_and_the_units(page):
    ui.visit(page, ui.NAG_PUT + "&output=vega")
    about = ui.part(page, "about")
    expect(about).to_contain_text("Change in price with volatility. Unit: currency per 1.00 of")
    ui.pick(page, "Market")
    expect(about).to_contain_text("Unit: currency per volatility point.")
    assert ui.readout(page, "vega") == 0.18327


def test_the_heat_map_diverges_only_where_the_sign_changes(page):
    ui.visit(page, "#grid?output=gamma")
    assert ui.traces(page, "heat")[0].get("zmid") is None
    ui.pick(page, "Vanna")
    assert ui.traces(page, "heat")[0]["zmid"] == 0


def test_what_is_typed_is_sent_exactly(page):
    ui.visit(page, ui.NAG_PUT)
    expect(page.get_by_role("textbox", name="Volatility %")).to_have_value("30")
    assert sent_after(page, "sigma", "7")["sigma"] == 0.07
    assert sent_after(page, "r", "1.1 %")["r"] == 0.011
    assert sent_after(page, "x", "0.1 to 0.3 by 0.1")["x"] == [0.1, 0.2, 0.3]
    assert sent_after(page, "t", "30d, 2w, 3M, 2y, .7")["t"] == [30 / 365, 14 / 365, 0.25, 2, 0.7]


def test_a_future_is_priced_without_a_yield(page):
    ui.visit(page, ui.NAG_PUT + "&model=black76")
    expect(ui.box(page, "q")).to_be_hidden()
    assert ui.readout(page, "p") == round(float(price(-1, 60, 55, 0.7, 0.3, 0.1, 0.1)), 4)


def test_the_keyboard_alone_reaches_inputs_sliders_and_outputs(page):
    ui.visit(page, ui.NAG_PUT + "&output=p")
    page.get_by_role("link", name="API").focus()
    for key in ["Tab", "Tab", "ArrowLeft", *["Tab"] * 5, "ArrowRight"]:
        page.keyboard.press(key)
    ui.settle(page)
    assert ui.readout(page, "p") == round(float(price(1, 60, 55, 0.7, 0.305, 0.1, 0)), 4)
    for key in [*["Tab"] * 10, "ArrowRight", "Tab", "Space"]:
        page.keyboard.press(key)
    expect(ui.part(page, "about")).to_contain_text("Delta")
    assert ui.traces(page, "curves")[0]["visible"] is False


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
    expect(ui.part(page, "totals")).to_be_visible()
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
