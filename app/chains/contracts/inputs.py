"""Each option's type, strike, spot, rate and yield: from the query, or else from the file."""

from collections.abc import Callable

from app.chains.contracts.reading import Reading, first_read, missing
from app.chains.layout.sides import Side
from app.chains.notation.symbols import parse_type
from app.chains.values.columns import Column
from app.chains.values.conventions import Parsed
from app.pricing.contracts import Array
from app.problems import Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS, Constraint, constraint_on, suspicions

# What an input is called in a sentence, and how to give it.
_WANTED = {
    "calput": ("option type", "calput=C or calput=P, or columns=calput:HEADER"),
    "x": ("strike", "columns=x:HEADER"),
    "s": ("price of the underlying", "s, like s=102.4, or columns=s:HEADER"),
    "r": ("risk-free rate", "r, like r=0.04"),
    "q": ("yield", "q, like q=0, or q=implied to take it from put-call parity"),
}


def signs(reading: Reading) -> Array:
    columns, told = reading.columns, reading.query.calput
    by_side = [side.sign for side in columns.sides]
    if told is not None and len(by_side) == 2:
        message = "Each line of the file has both a call and a put. Leave calput out."
        raise ProblemError(Fault("calput", message))
    if told is not None:
        return reading.constant("calput", told)
    if not by_side[0]:
        return _contract_term(reading, "calput", "sign", _types)
    reading.note("calput", "layout", form=", ".join(map(_whereabouts, columns.sides)))
    values = columns.by_side(by_side)
    _check_symbols(reading, "calput", values, _in_symbols(reading, "sign"))
    return values


def _whereabouts(side: Side) -> str:
    quotes = side.quote_columns
    return f"{'calls' if side.sign > 0 else 'puts'} from column {min(quotes) + 1}"


def _types(column: Column) -> Parsed:
    return Parsed(column, column.each(parse_type))


def strikes(reading: Reading) -> Array:
    return _contract_term(reading, "x", "strike", reading.conventions.amounts)


def spots(reading: Reading) -> Array:
    return _market_term(reading, "s", reading.conventions.amounts)


def rates(reading: Reading) -> Array:
    return _market_term(reading, "r", reading.conventions.rates)


def yields(reading: Reading) -> Array:
    return _market_term(reading, "q", reading.conventions.rates)


def _market_term(reading: Reading, name: str, read: Callable[[Column], Parsed]) -> Array:
    if (told := getattr(reading.query, name)) is not None:
        return reading.constant(name, told)
    parsed = first_read(reading.columns.of(name), read)
    if parsed is None:
        raise missing(name, *_WANTED[name], reading.columns.of(name))
    constraint = constraint_on(name, allow_negative_rates=reading.query.allow_negative_rates)
    reading.warnings += suspicions(name, parsed.values)
    return reading.take(name, parsed, constraint)


def _contract_term(
    reading: Reading, name: str, part: str, read: Callable[[Column], Parsed]
) -> Array:
    """Read what a symbol may give as well. Where a column gives it too, they must agree."""
    parsed = first_read(reading.columns.of(name), read)
    in_symbols = _in_symbols(reading, part)
    if in_symbols and (parsed is None or parsed.column.origin == "title"):
        return reading.take(name, in_symbols, CONSTRAINTS[name])
    if parsed is None:
        raise missing(name, *_WANTED[name], reading.columns.of(name))
    values = reading.take(name, parsed, CONSTRAINTS[name])
    if not parsed.column.told:
        _check_symbols(reading, name, values, in_symbols)
    return values


def _in_symbols(reading: Reading, part: str) -> Parsed | None:
    if reading.columns.symbols is None:
        return None
    column, symbols = reading.columns.symbols
    return Parsed(column, symbols[part])


def _check_symbols(reading: Reading, name: str, values: Array, in_symbols: Parsed | None) -> None:
    if in_symbols:
        column, expected = in_symbols.column, in_symbols.by_option()
        rule = Constraint(None, f"it disagrees with the line's {_WANTED[name][0]}")
        differ = abs(values - expected) > 0.001  # A symbol has three decimals.
        reading.reject(
            differ, column.codes, lambda i: rule.fault("symbol", column.texts[i]).message
        )
