"""POST /implied-vol."""

import numpy as np

from app.formats.columns import input_columns, output_columns, overflows
from app.formats.result import Result
from app.pricing.implied import implied_volatility
from app.schemas.lists import ImpliedVolRequest
from app.schemas.replies import STATUSES, ImpliedVolReply
from app.serving.endpoint import Endpoint, json_reader


def imply_volatility(request: ImpliedVolRequest, threads: int) -> Result:
    """Implied volatility from quotes, and the Greeks at that volatility.

    A quote without a volatility is no error: its row has nulls, and `status` says why.
    `lower_bound` and `upper_bound` are each row's no-arbitrage limits.
    """
    contracts, features = request.contracts(), request.features
    found = implied_volatility(contracts, request.quotes(), features=features, threads=threads)
    sigma, status, lower, upper = found
    outputs, warnings = output_columns(contracts._replace(sigma=sigma), request, threads, features)
    bounds = {"lower_bound": lower, "upper_bound": upper}

    inputs = input_columns(contracts) | {"quote": request.p}  # `p` is the price at `sigma`.
    del inputs["sigma"]
    columns = {"sigma": sigma, "status": np.array(STATUSES, object)[status], **bounds, **outputs}
    warnings = request.warnings + overflows(bounds) + warnings
    return Result(request.units, warnings, {"t": contracts.t}, inputs, columns)


ENDPOINT = Endpoint(
    "/implied-vol", json_reader(ImpliedVolRequest), imply_volatility, ImpliedVolReply
)
