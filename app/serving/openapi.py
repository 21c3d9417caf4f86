"""Builds the OpenAPI document from the endpoints and their Pydantic models."""

import inspect
from collections.abc import Sequence
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from app.formats.negotiation import FORMATS
from app.schemas.replies import Problem
from app.serving.endpoint import Endpoint
from app.serving.exchange import WARNINGS_HEADER
from app.serving.observer import REQUEST_ID_HEADER
from app.serving.problem_replies import PROBLEM_TYPE

_REFERENCE = "#/components/schemas/{model}"
_ERRORS = {
    400: "The body can't be parsed. The message gives the position.",
    401: "API keys are configured, and the request has none of them.",
    406: "No reply format is acceptable.",
    408: "The body stopped arriving.",
    413: "The body, the options or the revaluations are over their limit (ifail −999).",
    422: "A constraint is broken. `ifail` is the code that s30abf would return.",
    500: "Something unexpected (ifail −99). It is logged under the request's id.",
    503: "Overloaded. Try again after the seconds in `Retry-After`.",
}
_KEY = {"type": "http", "scheme": "bearer", "description": "Needed if GREEKS_API_KEYS is set."}


class _Schemas(GenerateJsonSchema):
    """Leaves out the titles that only repeat a name, and puts required fields first."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_fields_schema(self, schema: Any) -> dict[str, Any]:
        described = super().model_fields_schema(schema)
        fields = described["properties"]
        described["properties"] = dict.fromkeys(described.get("required", ())) | fields
        return described

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value


def describe(app: FastAPI, endpoints: Sequence[Endpoint[Any]]) -> dict[str, Any]:
    """Return FastAPI's own document, with the pricing routes at its head."""
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    models: list[type[BaseModel]] = [Problem]
    for endpoint in endpoints:
        models += filter(None, (endpoint.reader.body_model, endpoint.reply))
    _, schemas = models_json_schema(
        [(model, "validation") for model in models],
        ref_template=_REFERENCE,
        schema_generator=_Schemas,
    )
    paths = {endpoint.path: {"post": _operation(endpoint)} for endpoint in endpoints}
    document["paths"] = paths | document["paths"]
    document["components"] = {"schemas": schemas["$defs"], "securitySchemes": {"apiKey": _KEY}}
    return document


def _content(media_type: str, model: type[BaseModel]) -> dict[str, Any]:
    return {media_type: {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}}


def _header(description: str) -> dict[str, Any]:
    return {"description": description, "schema": {"type": "string"}}


def problem_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = _content(PROBLEM_TYPE, Problem)
    return {str(each): {"description": _ERRORS[each], "content": content} for each in statuses}


OPTIONAL_KEY: dict[str, Any] = {"security": [{"apiKey": []}, {}]}


def _operation(endpoint: Endpoint[Any]) -> dict[str, Any]:
    summary, _, description = (inspect.getdoc(endpoint.answer) or "").partition("\n\n")
    extra = dict(endpoint.reader.openapi)
    if model := endpoint.reader.body_model:
        extra["requestBody"] = {"required": True, "content": _content("application/json", model)}
    choice = {
        "name": "format",
        "in": "query",
        "description": "The reply's format. It overrides `Accept`.",
        "schema": {"type": "string", "enum": list(endpoint.formats), "examples": ["json"]},
    }
    extra["parameters"] = [*extra.get("parameters", ()), choice]

    content = _content("application/json", endpoint.reply)
    headers = {REQUEST_ID_HEADER: _header("The request's id in the logs: yours, if you sent one.")}
    for name in endpoint.formats[1:]:
        table = {"type": "string", "description": "A row per option, its inputs first."}
        content[FORMATS[name].media_type] = {"schema": table}
        headers[WARNINGS_HEADER] = _header("With CSV and Arrow, the list `warnings` as JSON.")
    success = {"description": "The results.", "headers": headers, "content": content}
    return {
        "tags": ["Pricing"],
        "operationId": endpoint.answer.__name__,
        "summary": summary.removesuffix("."),
        "description": description,
        **extra,
        "responses": {"200": success, **problem_responses(*_ERRORS)},
        **OPTIONAL_KEY,
    }
