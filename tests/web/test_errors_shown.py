import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.examples import NAG_RESULTS
from tests.web import workbench as ui

pytestmark = pytest.mark.browser
STALE = re.compile("stale")


def test_each_error_is_at_its_field_with_its_code(page, refusals):
    refusals.add(422)
    ui.visit(page, "#grid?x=60, -5&s=&t=&sigma=-5&r=1,5")
    expect(ui.note(page, "t")).to_contain_text("ifail 3")
    expect(ui.note(page, "x")).to_contain_text("ifail 4 -5.0: a strike must lie between")
    expect(ui.note(page, "s")).to_contain_text("ifail 5")
    expect(ui.note(page, "sigma")).to_have_text("ifail 7 A volatility must be above 0.")
    expect(ui.note(page, "r")).to_have_text("ifail 8 Expected a number.")
    expect(ui.box(page, "r")).to_have_attribute("aria-invalid", "true")
    expect(ui.note(page, "q")).to_be_empty()


def test_old_figures_are_marked_until_the_error_is_mended(page, refusals):
    refusals.add(422)
    ui.visit(page, ui.NAG_PUT)
    ui.enter(page, "sigma", "0")
    expect(ui.part(page, "results")).to_have_class(STALE)
    expect(ui.part(page, "notices")).to_contain_text("out of date")
    expect(page.get_by_role("button", name="Download CSV")).to_be_disabled()
    ui.enter(page, "sigma", "30")
    expect(ui.part(page, "results")).not_to_have_class(STALE)
    expect(ui.note(page, "sigma")).to_be_empty()
    expect(ui.part(page, "notices")).to_be_empty()


def test_a_list_that_could_be_misread_is_refused(page, refusals):
    refusals.add(422)
    ui.visit(page, ui.NAG_PUT)
    for text, advice in {
        "1,250": "Put a space after each comma",
        "1 250": "expected a number",
        "120 to 80 by 5": "from low to high",
        "1 to 1e9 by 1": "Take a larger step",
    }.items():
        ui.enter(page, "x", text)
        expect(ui.note(page, "x")).to_contain_text(advice)


def test_a_warning_speaks_in_the_unit_of_its_field(page):
    ui.visit(page, "#grid?sigma=2000")
    expect(ui.note(page, "sigma")).to_have_text("Unusually large. This field is in percent.")
    expect(ui.part(page, "results")).not_to_have_class(STALE)


def test_a_failure_on_the_way_can_be_tried_again(page, refusals):
    refusals.add(502)
    page.route("**/greeks", lambda route: route.fulfill(status=502, body="<h1>No</h1>"), times=1)
    ui.visit(page, ui.NAG_PUT)
    expect(ui.part(page, "notices")).to_contain_text("The server answered 502")
    ui.press(page, "Try again")
    ui.settle(page)
    assert ui.readout(page, "p") == NAG_RESULTS["p"]


def test_markup_in_the_address_is_shown_as_text(page, refusals):
    refusals.add(422)
    ui.visit(page, "#grid?x={0}&output={0}&strike=60".format(quote(ui.MARKUP)))
    expect(ui.note(page, "x")).to_contain_text(ui.MARKUP)
    expect(page.locator("#page-notice")).to_contain_text(f"out: output={ui.MARKUP}, strike=60")
    expect(page.locator("main img")).to_have_count(0)
