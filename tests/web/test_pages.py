"""What the server sends for the pages. These need no browser."""

import re

import pytest

from app.web.bundle import bundle
from tests.examples import refusal
from tests.servers import ROOT, client_with

PAGES = ["/", "/docs"]
LINK = re.compile(r'(?:src|href)="([^"#]+\.[^"]+)"')


def links_in(client, path):
    return LINK.findall(client.get(path).text)


@pytest.mark.slow
def test_every_file_is_named_by_a_relative_address_and_needs_no_key():
    with client_with(api_keys="secret") as client:
        links = [link for path in PAGES for link in links_in(client, path)]
        assert {link.split("/")[0] for link in links} == {"static", "swagger"}
        assert {client.get(link).status_code for link in links} == {200}


def test_every_module_and_style_is_sent(client):
    script = client.get("/static/workbench.js").text + client.get("/static/holdings.js").text
    styles = client.get("/static/workbench.css").text
    modules, sheets = (ROOT / "app/web/static" / kind for kind in ("js", "css"))
    names = {file.relative_to(modules).as_posix() for file in modules.rglob("*.js")}
    assert sorted(re.findall(r'^modules\["(.*)"\] =', script, re.M)) == sorted(
        names - {"swagger.js"}
    )
    for file in sheets.iterdir():
        assert file.read_text() in styles, file


def test_a_module_is_bundled_as_it_is_written(tmp_path):
    source = "/* why */ const a = 1;\nconst b = `\n  // text\n`;\n/* more */\n// the end"
    (tmp_path / "main.js").write_text(source)
    assert source + "\n" in bundle(tmp_path, "main.js")


@pytest.mark.parametrize("line", ["export default 1;", 'import a from "./a.js";', "export { a };"])
def test_a_module_that_cannot_be_bundled_is_named(tmp_path, line):
    (tmp_path / "main.js").write_text(line)
    with pytest.raises(ValueError, match=r"main\.js has a form"):
        bundle(tmp_path, "main.js")


@pytest.mark.parametrize("path", PAGES)
def test_the_policy_admits_no_other_host_and_no_inline_script(client, path):
    text = client.get(path).headers["content-security-policy"]
    policy = {name: sources for name, *sources in map(str.split, text.split(";"))}
    assert policy["default-src"] == policy["frame-ancestors"] == ["'none'"]
    assert policy["script-src"] == policy["connect-src"] == ["'self'"]
    sources = {source for each in policy.values() for source in each}
    assert {source for source in sources if not source.startswith("'")} == {"data:"}


def test_what_the_first_figures_wait_for_is_small_on_the_wire(client):
    replies = [client.get(path) for path in ["/", *set(links_in(client, "/"))]]
    assert {reply.headers["content-encoding"] for reply in replies} == {"gzip"}
    assert len(replies) == 4
    assert sum(reply.num_bytes_downloaded for reply in replies) < 100_000


@pytest.mark.parametrize("accepted", ["identity", "br, gzip;q=0"])
def test_a_client_without_gzip_gets_the_same_file_plain(client, accepted):
    plain = client.get("/static/workbench.js", headers={"Accept-Encoding": accepted})
    assert "content-encoding" not in plain.headers
    assert plain.content == client.get("/static/workbench.js").content


@pytest.mark.parametrize("page", PAGES)
def test_only_an_address_with_the_files_own_version_is_kept_for_good(client, page):
    for link in links_in(client, page):
        assert "immutable" in client.head(link).headers["cache-control"]
        assert client.head(link + "0").headers["cache-control"] == "no-cache"


@pytest.mark.parametrize("path", [*PAGES, "/static/example.csv"])
def test_an_unchanged_file_is_not_sent_again(client, path):
    first = client.head(path)
    assert first.headers["cache-control"] == "no-cache"
    again = client.get(path, headers={"If-None-Match": first.headers["etag"]})
    assert (again.status_code, again.content) == (304, b"")


@pytest.mark.parametrize("path", ["/static/js/main.js", "/static/js", "/swagger/__init__.py"])
def test_nothing_else_of_a_package_is_served(client, path):
    refusal(client.get(path), 404)


def test_the_example_chain_is_served_and_needs_no_parameter(client):
    example = client.get("/static/example.csv").content
    assert example == (ROOT / "app" / "chains" / "example.csv").read_bytes()
    assert "ok" in client.post("/chain", content=example).json()["status"]
