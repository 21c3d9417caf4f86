"""Lets the pages of listed origins call the service, and read its headers and its errors."""

from collections.abc import Sequence

from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import Response
from starlette.types import ASGIApp

from app.problems import refusal
from app.serving.exchange import WARNINGS_HEADER
from app.serving.observer import REQUEST_ID_HEADER
from app.serving.problem_replies import problem_response


class Cors(CORSMiddleware):
    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        super().__init__(
            app,
            allow_origins=origins,
            allow_methods=["GET", "POST"],
            allow_headers=["*"],
            expose_headers=[REQUEST_ID_HEADER, WARNINGS_HEADER, "Retry-After"],
        )

    def preflight_response(self, request_headers: Headers) -> Response:
        response = super().preflight_response(request_headers)
        if response.status_code == 200:
            return response
        message = (
            f"{bytes(response.body).decode()}. GREEKS_CORS_ORIGINS lists who may GET and POST."
        )
        return problem_response(refusal(response.status_code, message))
