"""POST /greeks."""

from app.formats.columns import input_columns, output_columns
from app.formats.result import Result
from app.schemas.grid import GridRequest
from app.schemas.replies import GridReply
from app.serving.endpoint import Endpoint, json_reader


def price_grid(request: GridRequest, threads: int) -> Result:
    """Price and Greeks for every strike at every expiry.

    The job of NAG's s30abf. Each output is an m×n matrix: `p[i][j]` is strike `x[i]` at expiry
    `t[j]`. Every Greek holds its cell's own `sigma`, `r` and `q` fixed.
    """
    contracts = request.contracts()
    inputs = input_columns(contracts)
    outputs, overflows = output_columns(contracts, request, threads, request.features)
    axes = {"calput": inputs["calput"], "x": contracts.x.ravel(), "t": contracts.t}
    return Result(request.units, request.warnings + overflows, axes, inputs, outputs)


ENDPOINT = Endpoint("/greeks", json_reader(GridRequest), price_grid, GridReply)
