"""POST /chain."""

import numpy as np

from app.chains.chain import Chain, priceable, read_chain
from app.chains.upload import FIELD, file_in
from app.formats.result import Result
from app.pricing.implied import Status, implied_volatility
from app.routes.columns import input_columns, output_columns
from app.schemas.chain import ChainQuery, query_parameters
from app.schemas.chain_reply import CHAIN_STATUSES, ChainReply
from app.serving.endpoint import Endpoint, Reader, Upload
from app.settings import Settings

_EXPIRED, _INVALID = map(CHAIN_STATUSES.index, ("expired", "invalid"))


def price_chain(chain: Chain, threads: int) -> Result:
    """Volatilities and Greeks for a saved option chain.

    Send a CSV file as the body, or as the form field `file`. The query supplies what the file
    lacks and overrides what it has; a 422 names whatever is still needed. Every option gets a row
    and a `status`, and `read` reports how the file was understood.
    """
    contracts = priceable(chain.contracts, chain.invalid)
    if chain.premiums is None:
        sigma = contracts.sigma
        status = np.where(np.isnan(sigma), Status.NO_QUOTE, Status.OK)
    else:
        sigma, status, *_ = implied_volatility(contracts, chain.premiums, threads=threads)
    status = np.where(chain.invalid, _INVALID, np.where(np.isnan(contracts.t), _EXPIRED, status))
    outputs, overflows = output_columns(contracts._replace(sigma=sigma), chain.query, threads)

    inputs = input_columns(chain.contracts._replace(sigma=sigma))
    inputs["calput"][np.isnan(chain.contracts.sign)] = None
    columns = {
        "line": chain.lines,
        **{name: inputs[name] for name in ("calput", "x", "s", "t", "r", "q", "sigma")},
        "status": np.array(CHAIN_STATUSES, object)[status],
        "message": chain.messages,
        **outputs,
    }
    headers = _apart(chain.headers, set(columns))
    warnings = chain.warnings + overflows
    return Result(
        chain.query.units, warnings, {"read": chain.read}, {}, columns, headers, chain.records
    )


def _apart(headers: list[str], results: set[str]) -> list[str]:
    """Prefix the file's headers that a result also has, until no other column has them."""
    taken = results | set(headers)

    def prefixed(name: str) -> str:
        return prefixed(f"file_{name}") if name in taken else name

    return [prefixed(name) if name in results else name for name in headers]


def _read(upload: Upload, settings: Settings) -> Chain:
    query = ChainQuery.read(upload.query, settings)
    return read_chain(file_in(upload.body, upload.content_type), query, settings.max_options)


_FILE = {
    "type": "string",
    "format": "binary",
    "description": "The chain as delimited text, with a row of headers.",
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
