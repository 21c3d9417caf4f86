"""The answer for a list of contracts."""

from app.formats.columns import input_columns, output_columns
from app.formats.result import Result
from app.schemas.lists import BatchRequest


def answer_batch(request: BatchRequest, threads: int) -> Result:
    contracts = request.contracts()
    outputs, overflows = output_columns(contracts, request, threads, request.features)
    warnings = request.warnings + overflows
    members, inputs = {"t": contracts.t}, input_columns(contracts)
    return Result(request.units, warnings, members, inputs, outputs, complete=not overflows)
