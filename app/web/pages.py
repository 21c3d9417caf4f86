"""Serves the workbench, Swagger UI, and the files that they load."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI, Request, Response

from app.web.files import Files
from app.web.policy import SWAGGER_POLICY, WORKBENCH_POLICY


def _folder(package: str) -> Path:
    """Find an installed package without importing it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"The pages need the package {package}.", name=package)
    return Path(spec.origin).parent


def _add_file(app: FastAPI, path: str, file: Path, policy: str | None = None) -> None:
    """Serve one file, and none of its neighbours."""
    files = Files(file.parent, policy)

    @app.api_route(path, methods=["GET", "HEAD"], include_in_schema=False)
    async def send_file(request: Request) -> Response:
        return await files.get_response(file.name, request.scope)


def add_pages(app: FastAPI) -> None:
    """Addresses in the pages are relative, so they also work behind a proxy that adds a prefix."""
    here = Path(__file__).parent
    _add_file(app, "/", here / "workbench.html", WORKBENCH_POLICY)
    _add_file(app, "/docs", here / "swagger.html", SWAGGER_POLICY)
    _add_file(app, "/static/plotly.min.js", _folder("plotly") / "package_data" / "plotly.min.js")
    _add_file(app, "/static/example.csv", here.parent / "chains" / "example.csv")
    app.mount("/static", Files(here / "static"))
    app.mount("/swagger", Files(_folder("fastapi_swagger") / "resources"))
