"""API keys and CORS."""

import pytest

from tests.examples import NAG_REQUEST, refusal
from tests.servers import connect, serve

pytestmark = pytest.mark.slow

DESK = "https://desk.example.com"


@pytest.fixture(scope="module")
def guarded():
    with serve(api_keys="first-secret, second-secret", cors_origins=DESK + ":443/") as server:
        yield server


def post(server, **headers):
    with connect(server.url) as client:
        return client.post("/greeks", json=NAG_REQUEST, headers=headers)


@pytest.mark.parametrize("credentials", ["Bearer first-secret", "bearer second-secret"])
def test_any_key_lets_a_request_in(guarded, credentials):
    assert post(guarded, authorization=credentials).status_code == 200
    assert "secret" not in guarded.log.read_text()


@pytest.mark.parametrize(
    "credentials", ["", "Bearer", "Bearer first", "Basic first-secret", b"Bearer \xe9"]
)
def test_anything_else_is_a_401(guarded, credentials):
    response = post(guarded, authorization=credentials)
    assert refusal(response, 401)["ifail"] is None
    assert response.headers["WWW-Authenticate"] == "Bearer"


def test_only_the_pages_and_the_probe_are_open(guarded):
    with connect(guarded.url) as client:
        for path, item in client.get("/openapi.json").json()["paths"].items():
            for method in item:
                assert client.request(method, path).status_code == (
                    200 if path == "/healthz" else 401
                )
        assert client.get("/docs").status_code == 200
        assert client.get("/metrics", headers={"Authorization": "Bearer first-secret"}).is_success


def test_a_listed_origin_can_ask_first_and_read_even_errors(guarded):
    asking = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization",
    }
    with connect(guarded.url) as client:
        assert client.options("/greeks", headers={"Origin": DESK, **asking}).status_code == 200
        stranger = client.options("/greeks", headers={"Origin": "https://example.org", **asking})
        assert (stranger.status_code, stranger.text) == (400, "Disallowed CORS origin")
    headers = post(guarded, origin=DESK).headers
    assert headers["Access-Control-Allow-Origin"] == DESK
    assert "X-Greeks-Warnings" in headers["Access-Control-Expose-Headers"]


def test_no_other_origin_is_allowed(guarded, server):
    assert "Access-Control-Allow-Origin" not in post(guarded, origin="https://example.org").headers
    assert "Access-Control-Allow-Origin" not in post(server, origin=DESK).headers
