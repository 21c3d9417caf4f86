"""The dependency that reads an uploaded chain."""

from fastapi import Request

from app.chains.chain import Chain
from app.chains.reader import read_chain
from app.chains.rows.file import memory_to_read
from app.chains.rows.upload import FIELD
from app.serving.dependencies import query_of, read_body
from app.serving.jobs import SCRATCH, Job

_LEAST_MEMORY = 6  # bytes for each of the body's, before its kind is known

_FILE = {
    "type": "string",
    "format": "binary",
    "description": "The chain as delimited text, a workbook, or JSON with a list of records.",
    "examples": ["type,strike,years,iv,spot,rate,yield\nP,60,0.7,0.3,55,0.1,0\n"],
}
_FORM = {"type": "object", "required": [FIELD], "properties": {FIELD: _FILE}}
FILE_CONTENT = {"multipart/form-data": {"schema": _FORM}, "text/csv": {"schema": _FILE}}


async def chain_file(request: Request) -> Job[Chain]:
    job: Job[Chain] = Job.of(request)
    query = query_of(request)
    query.pop("format", None)
    body, content_type = (
        await read_body(request, _LEAST_MEMORY),
        request.headers.get("content-type", ""),
    )
    job.reservation.resize(memory_to_read(body) + SCRATCH)
    job.inputs = await job.in_thread(read_chain, body, content_type, query, job.settings)
    return job
