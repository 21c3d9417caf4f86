"""The answer for strikes by expiries."""

from app.formats.columns import input_columns, output_columns
from app.formats.result import Result
from app.schemas.grid import GridRequest


def answer_grid(request: GridRequest, threads: int) -> Result:
    contracts = request.contracts()
    inputs = input_columns(contracts)
    outputs, overflows = output_columns(contracts, request, threads, request.features)
    axes = {"calput": inputs["calput"], "x": contracts.x.ravel(), "t": contracts.t}
    warnings = request.warnings + overflows
    return Result(request.units, warnings, axes, inputs, outputs, complete=not overflows)
