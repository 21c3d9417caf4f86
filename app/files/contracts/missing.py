"""The refusal for an input that wasn't found."""

from app.files.contracts.reading import Reading
from app.files.markets import CRYPTO
from app.files.notation.text import quoted
from app.problems import Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS

# What an input is called in a sentence, and how to give it.
WANTED = {
    "calput": ("option type", "calput=C or calput=P, or columns=calput:HEADER"),
    "x": ("strike", "columns=x:HEADER"),
    "s": ("price of the underlying", "s, like s=102.4, or columns=s:HEADER"),
    "t": ("expiry", "t, in years or as a date like t=2027-03-19 with as_of, or columns=t:HEADER"),
    "as_of": ("quote date", "as_of, like as_of=2027-01-15, with a time if the expiries have one"),
    "r": ("risk-free rate", "r, like r=0.04"),
    "q": ("yield", "q, like q=0"),
    "sigma": ("volatility or premium", "columns=sigma:HEADER, or columns=bid:HEADER,ask:HEADER"),
}


def missing(reading: Reading, name: str, offered: list[str] | None = None) -> ProblemError:
    """Note an input as missing. `offered` are the candidates that work, once they are tried."""
    what, advice = WANTED[name]
    if name == "q" and not reading.one_sided:
        advice += ", or q=implied if calls and puts share strikes"
    if name == "r" and reading.columns.market is CRYPTO:  # Their spots are mostly forwards.
        advice = "r, like r=0, as coin exchanges have it"
    by_column = name in ("x", "sigma")  # No parameter gives these outright.
    absent = offered is None and not by_column
    found = f"the file has no {what}" if absent else f"no {what} was recognised in the file"
    if column := next(reading.columns.optional(name), None):
        example = next(filter(None, column.texts), "")
        blank = "gives no value above the options" if column.origin == "title" else "is empty"
        content = f"has {quoted(example)}" if example else blank
        found = f"no {what} can be read from {quoted(column.header)}, which {content}"
    if offered:
        advice = f"{', or '.join(offered)}. Else add {advice}"
    message = f"{name} is missing: {found}. Add {advice}."
    ifail = CONSTRAINTS[name].ifail if name in CONSTRAINTS else None
    fault = Fault("unreadable_file", name, message, ifail)
    if by_column:
        listed = f"{message} {reading.columns.table.header.describe()}"
        fault = Fault("unreadable_file", "columns", listed, ifail if column else None)
    reading.missing.add(name)
    reading.faults.setdefault(name, fault)
    return ProblemError(fault)
