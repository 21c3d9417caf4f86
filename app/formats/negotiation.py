"""The reply formats, and the choice among them."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from app.formats.arrow import write_arrow
from app.formats.csv import write_csv
from app.formats.json import write_json
from app.formats.result import Part, Result
from app.problems import Fault, ProblemError, refusal
from app.schemas.constraints import echo


class Format(NamedTuple):
    media_type: str
    write: Callable[[Result], Iterator[Part]]
    parameters: str = ""


FORMATS = {
    "json": Format("application/json", write_json),
    "csv": Format("text/csv", write_csv, "; charset=utf-8"),
    "arrow": Format("application/vnd.apache.arrow.stream", write_arrow),
}
_WEIGHT = re.compile(r";\s*q=(\d*\.?\d+)")


@lru_cache(maxsize=64)
def negotiate(offered: tuple[str, ...], named: str | None, accept: str) -> str:
    """Return the format that `?format=` names, or else the one that `Accept` likes best."""
    if named is not None:
        if named.lower() in offered:
            return named.lower()
        value, text = echo(named)
        message = f"format = {text}: this route answers in {' or '.join(offered)}."
        raise ProblemError(Fault("format", message, value=value), status=406)

    weights: dict[str, float] = {}
    for entry in (accept.strip() or "*/*").lower().split(","):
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
    return best
