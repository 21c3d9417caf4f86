import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.examples import NAG_RESULTS
from tests.web import workbench as ui

pytestmark = pytest.mark.browser


def test_each_error_is_at_its_field_in_the_pages_words(page, refusals):
    refusals.add(422)
    ui.visit(page, "#grid?x=60, -5&s=&t=0&sigma=-5&r=-1")
    for name, message in {
        "x": "-5: A strike must be above 0.",
        "s": "A value is needed.",
        "t": "0: A time to expiry must be above 0.",
        "sigma": "A volatility must be above 0.",
        "q": "",
    }.items():
        expect(ui.note(page, name)).to_have_text(message)
    expect(ui.box(page, "r")).to_have_attribute("aria-invalid", "true")
    ui.press(page, "Allow negative rates: Yes")
    expect(ui.note(page, "r")).to_have_text("")


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("#grid?t=1 Jan 2020", "has expired as of"),
        ("#grid?t=19 Mar 2027 16:00&as_of=15 Jan 2027", "needs a time and a zone too"),
        ("#grid?t=19 Mar 2027&as_of=15 Jan 2027 10:00", "an expiry has none"),
        ("#grid?exercise=american&sigma=1500", "0.01% and 1,000%"),
        ("#grid?exercise=american&r=40&t=45y", "(|rate| + |yield|) × years"),
        ("#grid?x=100&dividends=-1 in 3m", "must be 0 or more"),
        ("#grid?p=-1", "must be 0 or more"),
        ("#portfolio?quantity=1&calput=C&x=0&t=1&sigma=20", "must be above 0"),
        ("#portfolio?quantity=1&calput=C&x=9&t=30&sigma=900", "volatility of 900% is unusually"),
        ("#chain?file=example&model=black76&q=1", "the yield out with Black 76"),
    ],
)
def test_no_message_has_a_name_or_a_bound_of_the_api(page, refusals, address, words):
    refusals.add(422)
    ui.visit(page, address)
    said = " ".join(ui.shown(page, ":is(.note, .notices)").all_inner_texts())
    assert words in said
    assert not re.search(
        r"\w_\w|e-308|\b(sigma|[xstrq])\b|null|ifail", said.replace("New_York", "")
    )


def test_old_figures_are_marked_until_the_error_is_mended(page, refusals):
    refusals.add(422)
    ui.visit(page, ui.NAG_PUT)
    ui.enter(page, "sigma", "0")
    expect(ui.view(page)).to_have_attribute("data-state", "stale")
    expect(ui.part(page, "status")).to_contain_text("Volatility. The figures are out of date")
    expect(page.get_by_role("button", name="Download CSV")).to_be_disabled()
    ui.enter(page, "sigma", "30")
    expect(ui.view(page)).to_have_attribute("data-state", "fresh")
    expect(ui.note(page, "sigma")).to_be_empty()
    expect(ui.part(page, "status")).to_be_hidden()


def test_a_warning_speaks_in_the_unit_of_its_field(page):
    ui.visit(page, "#grid?sigma=2000")
    expect(ui.note(page, "sigma")).to_have_text(
        "A volatility of 2,000% is unusually large. Volatility: 20%"
    )
    expect(ui.view(page)).to_have_attribute("data-state", "fresh")


def test_buttons_come_from_suggestions_and_never_from_the_words(page, refusals):
    refusals.add(422)
    fault = {"code": "a_later_code", "field": "r", "message": "Ajoutez q=0.5."}
    fault |= {"suggestions": [{"r": 0.07}, {"no_such_field": 1}], "conditions": ["si oui", ""]}
    reply = {"json": {"errors": [fault]}, "content_type": "application/problem+json"}
    page.route("**/greeks", lambda route: route.fulfill(status=422, **reply), times=1)
    ui.visit(page, ui.NAG_PUT)
    expect(ui.note(page, "r")).to_have_text("Ajoutez q=0.5. Rate: 7% si oui.")
    ui.press(page, "Rate: 7%")
    expect(ui.box(page, "r")).to_have_value("7")


def test_a_failure_on_the_way_can_be_tried_again(page, refusals):
    refusals.add(502)
    page.route("**/greeks", lambda route: route.fulfill(status=502, body="<h1>No</h1>"), times=1)
    ui.visit(page, ui.NAG_PUT)
    expect(ui.part(page, "notices")).to_contain_text("The server answered 502")
    ui.press(page, "Try again")
    ui.settle(page)
    assert ui.readout(page, "p") == NAG_RESULTS["p"]


def test_markup_in_the_address_is_shown_as_text(page):
    ui.visit(page, "#grid?x={0}&output={0}&strike=60".format(quote(ui.MARKUP)))
    expect(ui.note(page, "x")).to_contain_text(ui.MARKUP)
    expect(page.locator("#page-notice")).to_contain_text(f"out: output={ui.MARKUP}, strike=60")
    expect(page.locator("main img")).to_have_count(0)
