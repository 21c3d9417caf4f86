import pytest
from playwright.sync_api import expect

from tests.web import workbench as ui

pytestmark = pytest.mark.browser


def brightness(colour):
    return sum(map(int, colour.removeprefix("rgb(").removesuffix(")").split(","))) / (3 * 255)


def is_dark(page):
    """Judge by the page's ground and the charts' lettering, which must agree."""
    ground = page.evaluate("getComputedStyle(document.body).backgroundColor")
    lettering = ui.shown(page, "svg text").first.evaluate("text => getComputedStyle(text).fill")
    assert (brightness(ground) < 0.5) == (brightness(lettering) > 0.5)
    return brightness(ground) < 0.5


def test_the_theme_follows_the_system_until_it_is_chosen(page):
    page.emulate_media(color_scheme="dark")
    ui.visit(page, "")
    assert is_dark(page)
    ui.press(page, "Dark theme")
    assert not is_dark(page)
    ui.visit(page, "")
    assert not is_dark(page)


@pytest.mark.parametrize("address", ["#grid", "#portfolio"])
def test_the_greeks_that_are_traded_on_stand_out(page, address):
    def size(name):
        value = ui.shown(page, f":is(.readouts label:has([value={name}]), [data-figure={name}]) b")
        return value.evaluate("node => parseFloat(getComputedStyle(node).fontSize)")

    ui.visit(page, address)
    assert min(map(size, ["delta", "gamma", "theta", "vega"])) > 1.3 * size("zomma")


VIEWS = ["#grid", "#portfolio"]


@pytest.mark.parametrize("address", [*VIEWS, "#account?file=example"])
def test_the_main_chart_is_on_the_first_screen(page, address):
    page.set_viewport_size({"width": 1440, "height": 900})
    ui.visit(page, address)
    assert page.evaluate("scrollY") == 0
    expect(ui.shown(page, ".lead svg")).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize("address", VIEWS)
def test_on_a_phone_the_chart_stays_in_sight_of_its_controls(page, address):
    page.set_viewport_size({"width": 360, "height": 740})
    ui.visit(page, address)
    chart = ui.shown(page, ".lead svg")
    expect(chart).to_be_in_viewport(ratio=1)
    for name in ("q", "dividends"):
        ui.box(page, name).click()  # It would refuse a field that the chart covers.
        expect(chart).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_chain_has_its_quotes_on_the_first_screen(page):
    page.set_viewport_size({"width": 1440, "height": 900})
    ui.visit(page, "#chain?file=example")
    expect(ui.part(page, "quotes")).to_be_in_viewport(ratio=1)


def test_on_a_phone_both_sides_have_their_delta_and_quotes_in_sight(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto("#chain?s=6700&t=0.1&r=4&q=0&vol_from=iv")
    lines = [f"{kind},{x},20%,1234.5,1235.5" for kind in "CP" for x in (5500, 6700)]
    ui.drop(page, "\n".join(["type,strike,iv,bid,ask", *lines]))
    ui.click(page, "Buy the 6,700 call")
    cells = ui.shown(page, ".quotes .chief > :is([data-iv], :has(button))").all()
    assert len(cells) == 6
    for cell in cells:
        expect(cell).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_on_a_phone_a_held_legs_volatility_is_whole(page):
    page.set_viewport_size({"width": 360, "height": 740})
    ui.visit(page, "#account?file=example")
    ui.open_underlying(page, "XXV")
    assert ui.box(page, "sigma").first.evaluate("box => box.scrollWidth <= box.clientWidth")


def test_a_vendors_single_precision_and_an_expired_options_years_are_not_shown(page, unfitted):
    page.goto("#chain")
    ui.drop(page, "type,strike,years,iv,spot,rate,yield\nP,6700,0.1,20%,6711.2002,4%,0%\n")
    ui.click(page, "Buy the 6,700 put")
    ui.open_trade(page)
    expect(ui.box(page, "s")).to_have_value("6711.2")
    for view in ("#grid?", "#portfolio?quantity=1&calput=C&x=100&sigma=20&"):
        ui.visit(page, f"{view}as_of=15 Jan 2027&t=12 Jan 2027")
        expect(ui.note(page, "t")).not_to_be_empty()
        expect(ui.view(page)).not_to_contain_text("0.008")
