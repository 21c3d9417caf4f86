import pytest
from playwright.sync_api import expect

from tests.web import workbench as ui

pytestmark = pytest.mark.browser


def brightness(colour):
    return sum(map(int, colour.removeprefix("rgb(").removesuffix(")").split(","))) / (3 * 255)


def is_dark(page):
    """Judge by the page's ground and the charts' lettering, which must agree."""
    ui.traces(page, "curves")
    ground = page.evaluate("getComputedStyle(document.body).backgroundColor")
    lettering = page.evaluate("document.querySelector('.canvas').layout.font.color")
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


@pytest.mark.parametrize("address", ["#grid", "#chain?file=example", "#portfolio"])
def test_a_view_fits_a_phone(page, address):
    page.set_viewport_size({"width": 360, "height": 740})
    ui.visit(page, address)
    expect(ui.shown(page, ".main-svg").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
