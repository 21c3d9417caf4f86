"""Every error is sent as application/problem+json (RFC 9457)."""

from http import HTTPStatus

import orjson
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from app.problems import ProblemError, refusal
from app.schemas.replies import ProblemFault

PROBLEM_TYPE = "application/problem+json"
_RENAMED = {413: "Content Too Large", 422: "Unprocessable Content"}  # by RFC 9110


def problem_body(problem: ProblemError) -> bytes:
    first = problem.faults[0]
    return orjson.dumps(
        {
            "type": "about:blank",
            "title": _RENAMED.get(problem.status) or HTTPStatus(problem.status).phrase,
            "status": problem.status,
            "ifail": first.ifail,
            "detail": first.message,
            "errors": [
                {name: getattr(fault, name) for name in ProblemFault.model_fields}
                for fault in problem.faults
            ],
        }
    )


def problem_response(problem: ProblemError) -> Response:
    return Response(problem_body(problem), problem.status, problem.headers, PROBLEM_TYPE)


async def handle_refusal(request: Request, error: Exception) -> Response:
    """Answer for the router's own refusals, and for the routes that price nothing."""
    if isinstance(error, HTTPException):
        advice = {
            404: "There is no such route. /docs lists them.",
            405: f"This route takes {(error.headers or {}).get('Allow')}, not {request.method}.",
        }
        error = refusal(
            error.status_code, advice.get(error.status_code, error.detail), error.headers
        )
    assert isinstance(error, ProblemError)
    return problem_response(error)
