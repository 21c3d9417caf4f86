"""What the path operations add to FastAPI's OpenAPI document."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from app.formats.negotiation import FORMATS
from app.formats.response import WARNINGS_HEADER
from app.problems import ProblemError, refusal, too_large, unexpected
from app.schemas.constraints import CONSTRAINTS
from app.serving.exception_handlers import PROBLEM_TYPE, problem_document
from app.serving.keys import SCHEME, SCHEME_DESCRIPTION
from app.serving.middleware import REQUEST_ID_HEADER
from app.serving.replies import Problem

_SCHEMAS = "#/components/schemas/"
_EXAMPLES = (
    refusal(400, "The body can't be parsed. The message gives the position."),
    refusal(401, "API keys are configured, and the request has none of them."),
    refusal(406, "No reply format is acceptable."),
    refusal(408, "The body stopped arriving."),
    too_large("The request has 2,000,000 options", 1_000_000, "max_options"),
    ProblemError(CONSTRAINTS["sigma"].fault("sigma", 0, code="out_of_range")),
    unexpected("Something unexpected. It is logged under the request's id."),
    refusal(503, "Overloaded. Try again after the seconds in `Retry-After`."),
)
_ERRORS = {problem.status: problem for problem in _EXAMPLES}
_DESCRIPTIONS = {
    413: "The body, the options or the work are over their limit.",
    422: "A constraint is broken. `ifail` is the code that s30abf would return.",
}


def problem_responses(statuses: Iterable[int] = _ERRORS) -> dict[int | str, dict[str, Any]]:
    described = {status: _DESCRIPTIONS.get(status, str(_ERRORS[status])) for status in statuses}
    return {status: {"model": Problem, "description": text} for status, text in described.items()}


def pricing_operation(
    body: dict[str, Any], formats: Iterable[str] = FORMATS, parameters: Iterable[Any] = ()
) -> dict[str, Any]:
    """Describe what the dependencies read, and the formats of the reply, for `openapi_extra`."""
    choice = {
        "name": "format",
        "in": "query",
        "description": "The reply's format. It overrides `Accept`.",
        "schema": {"type": "string", "enum": list(formats), "examples": ["json"]},
    }
    headers = {REQUEST_ID_HEADER: "The request's id in the logs: yours, if you sent one."}
    table = {"schema": {"type": "string", "description": "A row per option, its inputs first."}}
    if tables := {FORMATS[name].media_type: table for name in formats if name != "json"}:
        headers[WARNINGS_HEADER] = "With CSV and Arrow, the list `warnings` as JSON."
    described = {k: {"description": v, "schema": {"type": "string"}} for k, v in headers.items()}
    return {
        "parameters": [*parameters, choice],
        "requestBody": {"required": True, "content": body},
        "responses": {
            "200": {"description": "The results.", "headers": described, "content": tables}
        },
    }


class _InlineSchema(GenerateJsonSchema):
    """Needs nothing from the document around it, and has its required fields first."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        described = super().model_schema(schema)
        fields = dict.fromkeys(described.get("required", ())) | described["properties"]
        return described | {"properties": fields}

    def generate(self, schema: Any, mode: Any = "validation") -> dict[str, Any]:
        described = super().generate(schema, mode)
        return dict(_inline(described, described.pop("$defs", {})))

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value


def _inline(value: Any, models: dict[str, Any]) -> Any:
    if isinstance(value, list):
        return [_inline(item, models) for item in value]
    if not isinstance(value, dict):
        return value
    own = models[value.pop("$ref").rpartition("/")[2]] if "$ref" in value else {}
    return {key: _inline(item, models) for key, item in (own | value).items()}


def json_content(model: type[BaseModel]) -> dict[str, Any]:
    return {"application/json": {"schema": model.model_json_schema(schema_generator=_InlineSchema)}}


def tidy(document: dict[str, Any]) -> dict[str, Any]:
    """Name the request models, give problems their media type and example, and drop titles."""
    schemas = document["components"]["schemas"]
    _name_models(document["paths"], schemas)
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            field.pop("title", None)
    # The document is the same with keys or without, so that one generated client serves both.
    scheme = {"type": "http", "scheme": "bearer", "description": SCHEME_DESCRIPTION}
    document["components"]["securitySchemes"] = {SCHEME: scheme}
    for operation in (each for item in document["paths"].values() for each in item.values()):
        if "401" in operation["responses"]:
            operation["security"] = [{SCHEME: []}, {}]
        for status, response in operation["responses"].items():
            if problem := _ERRORS.get(int(status)):
                (content,) = response["content"].values()
                example = problem_document(problem)
                response["content"] = {PROBLEM_TYPE: content | {"example": example}}
    return document


def _name_models(holder: Any, schemas: dict[str, Any]) -> None:
    """Move each model, which is a schema with properties and a title, in among the named ones."""
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        if isinstance(value, dict | list):
            _name_models(value, schemas)
        if isinstance(value, dict) and {"properties", "title"} <= value.keys():
            schemas[value["title"]], holder[key] = value, {"$ref": _SCHEMAS + value["title"]}
