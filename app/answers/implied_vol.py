"""The answer for a list of quotes."""

import numpy as np

from app.formats.columns import input_columns, output_columns, overflows
from app.formats.result import Result
from app.pricing.implied import implied_volatility
from app.schemas.lists import ImpliedVolRequest
from app.schemas.replies import STATUSES


def answer_quotes(request: ImpliedVolRequest, threads: int) -> Result:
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
