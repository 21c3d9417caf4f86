import pytest
from playwright.sync_api import expect

from tests.reference import price
from tests.web import workbench as ui

pytestmark = pytest.mark.browser
CALLS = "#grid?x=80 to 120 by 5&t=1y&output=p"


def call(strike):
    return float(price(1, strike, 100, 1, 0.2, 0.04, 0.01))


def ticks(page, anchor, coordinate):
    """Return where each number on an axis of the main chart is."""
    labels = ui.part(page, "curves").locator(f"text[text-anchor={anchor}]:not(.title)").all()
    texts = {each.text_content(): float(each.get_attribute(coordinate)) for each in labels}
    return {ui.number(text): at for text, at in texts.items() if text != "Spot"}


def point_at(page, strike):
    canvas = ui.part(page, "curves").locator(".canvas").bounding_box()
    page.mouse.move(canvas["x"] + ticks(page, "middle", "x")[strike], canvas["y"] + 100)


def test_a_point_is_drawn_where_the_axes_say(page):
    ui.visit(page, CALLS)
    across, down = ticks(page, "middle", "x"), ticks(page, "end", "y")
    dot = ui.part(page, "curves").locator(".dot").nth(2)
    assert float(dot.get_attribute("cx")) == pytest.approx(across[90])
    baseline = 4  # pixels under its rule
    height = down[10] - baseline + (call(90) - 10) * (down[20] - down[10]) / 10
    assert float(dot.get_attribute("cy")) == pytest.approx(height)


def test_the_pointer_and_the_arrow_keys_read_a_curve(page):
    ui.visit(page, CALLS)
    tip = ui.part(page, "curves").locator(".tip")
    point_at(page, 90)
    expect(tip).to_have_text(f"Strike 901y{call(90):.3f}")
    ui.part(page, "curves").get_by_role("img").press("ArrowRight")
    expect(tip).to_have_text(f"Strike 951y{call(95):.3f}")


def test_a_drag_zooms_in(page):
    ui.visit(page, CALLS)
    point_at(page, 90)
    page.mouse.down()
    point_at(page, 100)
    page.mouse.up()
    assert 90 <= min(ticks(page, "middle", "x")) < max(ticks(page, "middle", "x")) <= 100
    ui.press(page, "Zoom out")
    assert min(ticks(page, "middle", "x")) == 80


def test_the_heat_map_has_a_second_hue_only_where_the_sign_changes(page):
    def hues():
        fills = ui.part(page, "heat").locator("rect").evaluate_all("a => a.map(r => r.style.fill)")
        return {hue for hue in ("positive", "negative") if any(hue in fill for fill in fills)}

    ui.visit(page, "#grid?output=gamma")
    assert hues() == {"positive"}
    ui.pick(page, "Vanna")
    assert hues() == {"positive", "negative"}


@pytest.mark.parametrize(
    "address",
    [
        "#grid?x=100&t=1",
        "#grid?s=1e300&output=p",
        "#grid?s=1e-300&output=speed",
        "#grid?x=1, 2&t=1d",
        "#portfolio?s=0.00004",
        "#portfolio?quantity=0&calput=C&x=100&t=1&sigma=20",
        "#portfolio?quantity=1&calput=P&x=100&t=1e-9&sigma=1e-9",
        "#portfolio?quantity=1&calput=P&x=1e9&t=19&sigma=400",
    ],
)
def test_flat_and_extreme_values_are_drawn(page, address):
    ui.visit(page, address)
    expect(ui.view(page)).to_have_attribute("data-state", "fresh")
    assert ticks(page, "end", "y")
    assert "NaN" not in ui.view(page).inner_html()
