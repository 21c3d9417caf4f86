"""The reply formats, and the choice among them."""

import re
from functools import lru_cache

from app.formats.arrow import ArrowResponse
from app.formats.csv import CsvResponse
from app.formats.json import JsonResponse
from app.formats.response import ResultResponse
from app.problems import Fault, ProblemError, refusal
from app.schemas.constraints import echo

FORMATS: dict[str, type[ResultResponse]] = {
    "json": JsonResponse,
    "csv": CsvResponse,
    "arrow": ArrowResponse,
}
_WEIGHT = re.compile(r";\s*q=(\d*\.?\d+)")


@lru_cache(maxsize=64)
def negotiate(offered: tuple[str, ...], named: str | None, *accept: bytes) -> type[ResultResponse]:
    """Return the format that `?format=` names, or else the one that `Accept` likes best."""
    if named is not None:
        if (name := named.strip().lower()) in offered:
            return FORMATS[name]
        value, text = echo(named)
        message = f"format = {text}: this route answers in {' or '.join(offered)}."
        formats = [{"format": name} for name in offered]
        fault = Fault("not_acceptable", "format", message, value=value, suggestions=formats)
        raise ProblemError(fault, status=406)

    weights: dict[str, float] = {}
    for entry in (b",".join(accept).decode("latin-1").strip(", ") or "*/*").lower().split(","):
        weight = _WEIGHT.search(entry)
        weights[entry.partition(";")[0].strip()] = float(weight[1]) if weight else 1.0

    def liking(name: str) -> tuple[float, int]:
        """The most exact range that matches gives the weight, and exactness breaks a tie."""
        media_type = FORMATS[name].media_type
        ranges = (media_type, media_type.partition("/")[0] + "/*", "*/*")
        return next(((weights[r], -i) for i, r in enumerate(ranges) if r in weights), (0, 0))

    best = max(offered, key=liking)
    if not liking(best)[0]:
        types = " or ".join(FORMATS[name].media_type for name in offered)
        raise refusal(406, f"Accept allows no format of this route, which answers in {types}.")
    return FORMATS[best]
