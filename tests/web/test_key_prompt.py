import pytest
from playwright.sync_api import expect

from tests.examples import NAG_RESULTS
from tests.servers import serve
from tests.web import workbench as ui

pytestmark = pytest.mark.browser
KEY = "sésame-42"


@pytest.fixture
def site():
    with serve(api_keys=KEY) as server:
        yield server.url + "/"


def test_the_key_is_asked_for_and_kept_out_of_sight(page, refusals):
    refusals.add(401)
    ui.visit(page, ui.NAG_PUT)
    for reason, key in [("needs an API key", "wrong"), ("refused that key", KEY)]:
        expect(page.locator("#key")).to_contain_text(reason)
        expect(page.get_by_label("API key")).to_be_focused()
        page.keyboard.insert_text(key)
        page.keyboard.press("Enter")
        ui.settle(page)
    page.reload()
    ui.settle(page)
    assert ui.readout(page, "p") == NAG_RESULTS["p"]

    command = ui.copied_curl(page)
    assert "same-42" not in command + page.url
    assert round(ui.run_curl(command, GREEKS_API_KEY=KEY)["p"][0][0], 4) == NAG_RESULTS["p"]
