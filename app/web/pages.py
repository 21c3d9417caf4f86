"""Serves the workbench, Swagger UI, and the files that they load."""

import json
import re
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response

from app.exchanges import EXCHANGES
from app.files.markets import UNDERLYING_OF
from app.pricing.outputs import EVERY_OUTPUT, OUTPUTS, PREMIUM
from app.web.assets import Asset
from app.web.bundle import bundle

_HERE = Path(__file__).parent
_STATIC = _HERE / "static"
_STYLES = (
    *("theme", "layout", "controls", "results", "charts"),
    *("chain", "portfolio", "saved", "account"),
)
_LINK = re.compile(r'(?<=")(?:static|swagger)/[\w.-]+(?=")')


def _from_swagger(name: str) -> Callable[[], bytes]:
    return lambda: (files("fastapi_swagger") / "resources" / name).read_bytes()


# What each address holds.
_CONTENTS: dict[str, Callable[[], bytes]] = {
    "static/workbench.js": lambda: bundle(_STATIC / "js", "main.js").encode(),
    "static/holdings.js": lambda: bundle(_STATIC / "js", "holdings.js", after="main.js").encode(),
    "static/workbench.css": lambda: b"\n".join(
        (_STATIC / "css" / f"{name}.css").read_bytes() for name in _STYLES
    ),
    "static/swagger.js": (_STATIC / "js" / "swagger.js").read_bytes,
    "static/icon.svg": (_STATIC / "icon.svg").read_bytes,
    "static/example.csv": (_HERE.parent / "chains" / "example.csv").read_bytes,
    "static/account.csv": (_HERE.parent / "accounts" / "example.csv").read_bytes,
    "swagger/swagger-ui.css": _from_swagger("swagger-ui.css"),
    "swagger/swagger-ui-bundle.js": _from_swagger("swagger-ui-bundle.js"),
}


@cache
def _asset(address: str) -> Asset:
    if address not in _CONTENTS:
        raise HTTPException(404)
    return Asset(address, _CONTENTS[address]())


def _description(app: FastAPI) -> str:
    """Return what the workbench needs to know of the service, as JSON that is safe in a page."""
    paths = app.openapi()["paths"]
    description = {
        "outputs": {name: EVERY_OUTPUT[name]._asdict() for name in (*OUTPUTS, PREMIUM)},
        "parameters": {path: paths[path]["post"]["parameters"] for path in ("/chain", "/account")},
        "exchanges": {name: str(each.close.tzinfo) for name, each in EXCHANGES.items()},
        "underlyings": {root: name for root, name in UNDERLYING_OF.items() if root != name},
    }
    return json.dumps(description).replace("<", r"\u003c")


def add_pages(app: FastAPI) -> None:
    """Addresses in the pages are relative, so they also work behind a proxy that adds a prefix.

    A file is read and compressed when it is first asked for, on one of FastAPI's threads.
    """

    @cache
    def page(name: str) -> Asset:
        text = (_HERE / name).read_text(encoding="utf-8")
        text = _LINK.sub(lambda link: f"{link[0]}?v={_asset(link[0]).version}", text)
        return Asset(name, text.replace('"{description}"', _description(app)).encode())

    def workbench(request: Request) -> Response:
        return page("workbench.html").response(request)

    def swagger(request: Request) -> Response:
        return page("swagger.html").response(request)

    def file(request: Request) -> Response:
        return _asset("/".join(request.url.path.split("/")[-2:])).response(request)

    routes = {"/": workbench, "/docs": swagger, "/static/{name}": file, "/swagger/{name}": file}
    for path, send in routes.items():
        app.add_api_route(path, send, methods=["GET", "HEAD"], include_in_schema=False)
