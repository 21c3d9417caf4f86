"""The refusal for an input that wasn't found."""

from dataclasses import replace

from app.files.contracts.reading import NOUNS, Reading
from app.files.markets import CRYPTO
from app.files.notation.text import quoted
from app.files.suggestions import Advice, advising, continued
from app.problems import Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS

# How to give an input whose value only the user knows.
_HOW = {
    "calput": "columns=calput:HEADER",
    "x": "columns=x:HEADER",
    "s": "s, like s=102.4, or columns=s:HEADER",
    "t": "t, in years or as a date like t=2027-03-19 with as_of, or columns=t:HEADER",
    "as_of": "as_of, like as_of=2027-01-15, with a time if the expiries have one",
    "r": "r, like r=0.04",
    "q": "another q",
    "sigma": "columns=sigma:HEADER, or columns=bid:HEADER,ask:HEADER",
}
_BY_COLUMN = ("x", "sigma")  # No parameter gives these outright.


def missing(
    reading: Reading, name: str, *offered: Advice, has_candidates: bool = False
) -> ProblemError:
    """Record an input as missing. `has_candidates` says that something in the file may be it."""
    what = "volatility or premium" if name == "sigma" else NOUNS[name]
    found = f"the file has no {what}"
    if has_candidates or name in _BY_COLUMN:
        found = f"no {what} was recognised in the file"
    if column := next(reading.columns.optional(name), None):
        example = next(filter(None, column.texts), "")
        blank = "gives no value above the options" if column.origin == "title" else "is empty"
        content = f"has {quoted(example)}" if example else blank
        found = f"no {what} can be read from {quoted(column.header)}, which {content}"
    ifail = CONSTRAINTS[name].ifail if name in CONSTRAINTS else None
    reason = f"{found[0].upper()}{found[1:]}."
    fault = Fault("missing", name, f"{name} is missing: {found}.", ifail, reason=reason)
    fault = advising(fault, *offered, *_usual_values(reading, name), otherwise=_HOW[name])
    if name == "r":  # A front end may know the rate of that market.
        fault = replace(fault, value=reading.columns.exchange)
    if name in _BY_COLUMN:
        fault = continued(fault, reading.columns.table.header.describe())
        fault = replace(fault, field="columns", ifail=ifail if column else None, value=[name])
    reading.missing.add(name)
    reading.faults.setdefault(name, fault)
    return ProblemError(fault)


def _usual_values(reading: Reading, name: str) -> list[Advice]:
    if name == "calput":
        return [Advice({name: "C"}, "if all are calls"), Advice({name: "P"}, "if all are puts")]
    if name == "r" and reading.columns.market is CRYPTO:  # Their spots are mostly forwards.
        return [Advice({name: "0"}, "as coin exchanges have it")]
    return [Advice({name: "0"}, "for none")] if name == "q" else []
