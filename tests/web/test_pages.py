"""What the server sends for the pages. These need no browser."""

import re
import subprocess
import sys
from importlib.metadata import distribution
from urllib.parse import urljoin

import pytest

from tests.examples import refusal
from tests.servers import ROOT, connect, serve

PAGES = ["/", "/docs"]
LINK = re.compile(r'(?:src=|href=|from )"([^"#]+)"')


def reachable(client, path, found):
    """Fetch a page or module, and all that it names."""
    found[path] = response = client.get(path)
    if path in PAGES or path.startswith("/static/js/"):
        for link in LINK.findall(response.text):
            assert not re.match(r"/|\w+:", link), f"{path} has the absolute address {link}"
            if (target := urljoin(path, link)) not in found:
                reachable(client, target, found)
    return found


def test_every_file_is_named_by_a_relative_address_and_needs_no_key():
    with serve(api_keys="secret") as server, connect(server.url) as client:
        found = reachable(client, "/", {})
    assert {response.status_code for response in found.values()} == {200}
    web = ROOT / "app" / "web"
    files = {f"/{file.relative_to(web).as_posix()}" for file in web.glob("static/**/*.*")}
    assert {path for path in found if path.startswith("/static/")} == files


@pytest.mark.parametrize("path", PAGES)
def test_the_policy_admits_no_other_host_and_no_inline_script(client, path):
    text = client.get(path).headers["content-security-policy"]
    policy = {name: sources for name, *sources in map(str.split, text.split(";"))}
    assert policy["default-src"] == policy["frame-ancestors"] == ["'none'"]
    assert policy["script-src"] == policy["connect-src"] == ["'self'"]
    sources = {source for each in policy.values() for source in each}
    assert {source for source in sources if not source.startswith("'")} == {"data:"}


def test_plotly_comes_from_its_package(client):
    installed = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    response = client.get("/static/plotly.min.js")
    assert response.content == installed.read_bytes()
    assert response.headers["content-type"] == "text/javascript; charset=utf-8"


def test_plotly_is_never_imported():
    script = "import sys, app.main; app.main.app; print('plotly' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


@pytest.mark.parametrize("path", ["/", "/static/plotly.min.js", "/static/js/main.js"])
def test_an_unchanged_file_is_not_sent_again(client, path):
    first = client.head(path)
    assert first.headers["cache-control"] == "no-cache"
    again = client.get(path, headers={"If-None-Match": first.headers["etag"]})
    assert (again.status_code, again.content) == (304, b"")


@pytest.mark.parametrize("path", ["/static/widgetbundle.js", "/static/js", "/swagger/__init__.py"])
def test_nothing_else_of_a_package_is_served(client, path):
    refusal(client.get(path), 404)


def test_the_example_chain_is_served_and_needs_no_parameter(client):
    example = client.get("/static/example.csv").content
    assert example == (ROOT / "app" / "chains" / "example.csv").read_bytes()
    assert "ok" in client.post("/chain", content=example).json()["status"]
