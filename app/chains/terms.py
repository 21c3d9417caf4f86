"""Each option's type, strike, spot, rate and yield: from the query, or else from the file."""

from collections.abc import Callable

from app.chains.fields import Field
from app.chains.forms import Parsed
from app.chains.ledger import Ledger, first_read, missing
from app.chains.sides import Side
from app.chains.symbols import parse_type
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


def signs(ledger: Ledger) -> Array:
    fields, told = ledger.fields, ledger.query.calput
    by_side = [side.sign for side in fields.sides]
    if told is not None and len(by_side) == 2:
        message = "Each line of the file has both a call and a put. Leave calput out."
        raise ProblemError(Fault("calput", message))
    if told is not None:
        return ledger.constant("calput", told)
    if not by_side[0]:
        return _contract_term(ledger, "calput", "sign", _types)
    ledger.note("calput", "layout", form=", ".join(map(_whereabouts, fields.sides)))
    values = fields.by_side(by_side)
    _check_symbols(ledger, "calput", values, _in_symbols(ledger, "sign"))
    return values


def _whereabouts(side: Side) -> str:
    quotes = side.quote_columns
    return f"{'calls' if side.sign > 0 else 'puts'} from column {min(quotes) + 1}"


def _types(field: Field) -> Parsed:
    return Parsed(field, field.each(parse_type))


def strikes(ledger: Ledger) -> Array:
    return _contract_term(ledger, "x", "strike", ledger.forms.amounts)


def spots(ledger: Ledger) -> Array:
    return _market_term(ledger, "s", ledger.forms.amounts)


def rates(ledger: Ledger) -> Array:
    return _market_term(ledger, "r", ledger.forms.rates)


def yields(ledger: Ledger) -> Array:
    return _market_term(ledger, "q", ledger.forms.rates)


def _market_term(ledger: Ledger, name: str, read: Callable[[Field], Parsed]) -> Array:
    if (told := getattr(ledger.query, name)) is not None:
        return ledger.constant(name, told)
    parsed = first_read(ledger.fields.of(name), read)
    if parsed is None:
        raise missing(name, *_WANTED[name], ledger.fields.of(name))
    constraint = constraint_on(name, allow_negative_rates=ledger.query.allow_negative_rates)
    ledger.warnings += suspicions(name, parsed.values)
    return ledger.take(name, parsed, constraint)


def _contract_term(ledger: Ledger, name: str, part: str, read: Callable[[Field], Parsed]) -> Array:
    """Read what a symbol may give as well. Where a column gives it too, they must agree."""
    parsed = first_read(ledger.fields.of(name), read)
    in_symbols = _in_symbols(ledger, part)
    if in_symbols and (parsed is None or parsed.field.origin == "title"):
        return ledger.take(name, in_symbols, CONSTRAINTS[name])
    if parsed is None:
        raise missing(name, *_WANTED[name], ledger.fields.of(name))
    values = ledger.take(name, parsed, CONSTRAINTS[name])
    if not parsed.field.told:
        _check_symbols(ledger, name, values, in_symbols)
    return values


def _in_symbols(ledger: Ledger, part: str) -> Parsed | None:
    if ledger.fields.symbols is None:
        return None
    field, symbols = ledger.fields.symbols
    return Parsed(field, symbols[part])


def _check_symbols(ledger: Ledger, name: str, values: Array, in_symbols: Parsed | None) -> None:
    if in_symbols:
        field, expected = in_symbols.field, in_symbols.by_option()
        rule = Constraint(None, f"it disagrees with the line's {_WANTED[name][0]}")
        differ = abs(values - expected) > 0.001  # A symbol has three decimals.
        ledger.reject(differ, field.codes, lambda i: rule.fault("symbol", field.texts[i]).message)
