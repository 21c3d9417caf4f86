"""Every error is sent as application/problem+json (RFC 9457)."""

from collections.abc import Callable, Coroutine
from http import HTTPStatus
from typing import Any

import orjson
from fastapi import Request, Response
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.cancellation import AbandonedError
from app.problems import ProblemError, as_sent, refusal
from app.serving.record import record_of

CLIENT_LEFT = 499  # nginx's name for it. It is logged and counted, but nobody is there to read it.
PROBLEM_TYPE = "application/problem+json"
# by RFC 9110
_RENAMED = {413: "Content Too Large", 414: "URI Too Long", 422: "Unprocessable Content"}


def problem_document(problem: ProblemError) -> dict[str, Any]:
    first = problem.faults[0]
    return {
        "type": "about:blank",
        "title": _RENAMED.get(problem.status) or HTTPStatus(problem.status).phrase,
        "status": problem.status,
        "ifail": first.ifail,
        "detail": first.message,
        "errors": [as_sent(fault) for fault in problem.faults],
    }


async def handle_problem(request: Request, problem: Any) -> Response:
    # Their frames hold the request's body, and the reply may wait on the client.
    problem.__traceback__ = problem.__context__ = None
    record_of(request.scope).ifail = problem.faults[0].ifail
    body = orjson.dumps(problem_document(problem))
    return Response(body, problem.status, problem.headers, PROBLEM_TYPE)


async def handle_http_error(request: Request, error: Any) -> Response:
    """Put the router's own refusals in the same form."""
    advice = {
        404: "There is no such route. /docs lists them.",
        405: f"This route takes {(error.headers or {}).get('Allow')}, not {request.method}.",
    }
    message = advice.get(error.status_code, error.detail)
    return await handle_problem(request, refusal(error.status_code, message, error.headers))


EXCEPTION_HANDLERS: dict[Any, Any] = {
    ProblemError: handle_problem,
    HTTPException: handle_http_error,
}


class ProblemRoute(APIRoute):
    """Keeps its refusals' form in an application that includes our router but not our handlers."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def handle(request: Request) -> Response:
            self.begun(request)
            try:
                return await handler(request)
            except (AbandonedError, ClientDisconnect):
                return Response(status_code=CLIENT_LEFT)
            except ProblemError as problem:
                self.refused(request)
                if ProblemError in request.app.exception_handlers:
                    raise
                return await handle_problem(request, problem)

        return handle

    def begun(self, request: Request) -> None:
        """See the request before FastAPI does."""

    def refused(self, request: Request) -> None:
        """Let go of what the request holds, before the reply is sent."""
