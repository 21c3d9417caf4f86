"""POST /greeks/batch."""

from app.formats.columns import input_columns, output_columns
from app.formats.result import Result
from app.schemas.lists import BatchRequest
from app.schemas.replies import BatchReply
from app.serving.endpoint import Endpoint, json_reader


def price_batch(request: BatchRequest, threads: int) -> Result:
    """Price and Greeks for a list of contracts.

    Each input is one value for all contracts, or a list with one per contract. Each output is a
    flat list in the same order.
    """
    contracts = request.contracts()
    outputs, overflows = output_columns(contracts, request, threads, request.features)
    warnings = request.warnings + overflows
    return Result(request.units, warnings, {"t": contracts.t}, input_columns(contracts), outputs)


ENDPOINT = Endpoint("/greeks/batch", json_reader(BatchRequest), price_batch, BatchReply)
