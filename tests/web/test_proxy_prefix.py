import pytest
from playwright.sync_api import expect

from tests.examples import NAG_RESULTS
from tests.web import workbench as ui

pytestmark = pytest.mark.browser


@pytest.fixture
def site(server):
    return server.url + "/desk/"


def test_the_pages_work_behind_a_prefix(page, site):
    def strip_prefix(route):
        route.continue_(url=route.request.url.replace("/desk/", "/"))

    page.route(site + "**", strip_prefix)
    ui.visit(page, ui.NAG_PUT + "&output=p")
    assert round(ui.traces(page, "curves")[0]["y"][0], 4) == NAG_RESULTS["p"]
    assert ui.copied_curl(page).startswith(f"curl '{site}greeks'")

    page.get_by_role("link", name="API").click()
    operation = page.locator("#operations-Operations-health")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".request-url pre")).to_have_text(site + "healthz")
