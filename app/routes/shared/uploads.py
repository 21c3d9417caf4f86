"""The request of a route that takes a file: how it is described, and read into a plan."""

from collections.abc import Callable, Mapping
from typing import Any

from app.body import Body
from app.files.query import FileQuery
from app.files.rows.file import memory_to_read
from app.files.rows.sheet import FIELD
from app.memory import metered
from app.routes.shared.form import file_in
from app.schemas.options import Options
from app.serving.jobs import SCRATCH, Job, Plan
from app.serving.reading import read_body
from app.settings import Settings

_INPUTS = ("s", "r", "q", "t", "calput", "exercise")  # They come first.
_LEAST_MEMORY = 6  # bytes for each of the body's, before its kind is known


def file_content(description: str, example: str) -> dict[str, Any]:
    """Describe a file for OpenAPI, in a form and as the whole body."""
    file = {"type": "string", "format": "binary", "description": description, "examples": [example]}
    form = {"type": "object", "required": [FIELD], "properties": {FIELD: file}}
    return {"multipart/form-data": {"schema": form}, "text/csv": {"schema": file}}


def query_parameters(model: type[FileQuery]) -> list[dict[str, Any]]:
    """Describe the query for OpenAPI. Swagger UI would send an `example`, but not `examples`."""
    properties = model.model_json_schema()["properties"]
    parameters = []
    options_last = sorted(properties, key=Options.model_fields.__contains__)
    for name in dict.fromkeys([*_INPUTS, *options_last]):
        schema = properties[name] | properties[name].get("anyOf", [{}])[0]
        kept = {key: schema[key] for key in schema.keys() - {"anyOf", "title", "description"}}
        if name in ("q", "t"):  # a number, or a word or date
            kept = {"type": "string", "examples": schema["examples"]}
        kept = {key: kept[key] for key in sorted(kept) if kept[key] is not None}
        parameter = {"name": name, "in": "query", "description": schema["description"]}
        commas = {"explode": False} if kept["type"] == "array" else {}
        parameters.append(parameter | commas | {"schema": kept})
    return parameters


async def read_upload(job: Job, plan: Callable[[Body, Mapping[str, str], Settings], Plan]) -> Plan:
    """`plan` is given the file and the query, on a thread."""
    body = await read_body(job, _LEAST_MEMORY)
    job.reservation.resize(await job.in_thread(memory_to_read, body) + SCRATCH)

    def read() -> Plan:
        with metered(job.settings, len(body)):
            file = file_in(body, job.request.headers.get("content-type", ""))
            return plan(file, job.query, job.settings)

    return await job.in_thread(read)
