"""POST /chain."""

from app.chains.answer import answer_chain
from app.chains.chain import Chain
from app.chains.query import query_parameters
from app.chains.reader import read_chain
from app.chains.reply import ChainReply
from app.chains.rows.upload import FIELD
from app.formats.result import Result
from app.serving.endpoint import Endpoint, Reader, Upload
from app.settings import Settings


def price_chain(chain: Chain, threads: int) -> Result:
    """Volatilities and Greeks for a saved option chain.

    Send a CSV, JSON, xlsx, xls or ods file as the body, or as the form field `file`. The query
    supplies what the file lacks and overrides what it has; a 422 names whatever is still needed.
    Every option gets a row and a `status`, `read` reports how the file was understood, and
    `warnings` says where the file is at odds with the results.
    """
    return answer_chain(chain, threads)


def _read(upload: Upload, settings: Settings) -> Chain:
    return read_chain(upload.body, upload.content_type, upload.query, settings)


_FILE = {
    "type": "string",
    "format": "binary",
    "description": "The chain as delimited text, a workbook, or JSON with a list of records.",
    "examples": ["type,strike,years,iv,spot,rate,yield\nP,60,0.7,0.3,55,0.1,0\n"],
}
_FORM = {"type": "object", "required": [FIELD], "properties": {FIELD: _FILE}}
_BODY = {
    "required": True,
    "content": {"multipart/form-data": {"schema": _FORM}, "text/csv": {"schema": _FILE}},
}
_READER = Reader(
    _read,
    inline_bytes=0,
    memory_per_byte=6,
    memory_per_line=700,  # A line may hold two options.
    openapi={"requestBody": _BODY, "parameters": query_parameters()},
)
ENDPOINT = Endpoint("/chain", _READER, price_chain, ChainReply)
