"""A saved surface, as a request gives it."""

from itertools import chain, islice
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo, WithJsonSchema

from app.arrays import Array
from app.problems import MAX_FAULTS, Fault, ProblemError, too_large
from app.schemas.constraints import CONSTRAINTS, STYLES, Constraint, style_named, suspicions
from app.schemas.context import ValidationContext, context_of
from app.schemas.dates import parse_moment
from app.schemas.dividends import SCHEDULE_SCHEMA, read_schedule
from app.schemas.json_body import LISTS, pieces
from app.schemas.numbers import FieldReader, Form
from app.schemas.spelling import did_you_mean
from app.schemas.value_readers import ExerciseReader, NumberReader
from app.surfaces.surface import MOST_EXPIRIES, VERSION, FitTerms, Surface

RULE = CONSTRAINTS["surface"]
# Each member's depth in lists, what its numbers may be, and its meaning.
_MEMBERS: dict[str, tuple[int, Constraint, str]] = {
    "version": (
        0,
        Constraint(None, f"this release reads version {VERSION}", VERSION, VERSION),
        "The rule by which it is read.",
    ),
    "s": (0, CONSTRAINTS["s"], "The price of the underlying that the forwards grow from."),
    "t": (1, CONSTRAINTS["t"], "The expiries, in years, ascending."),
    "forward": (1, CONSTRAINTS["s"], "The forward at each expiry, in currency."),
    "q": (1, Constraint(None, "a yield must be a number"), "The yield to each expiry. Optional."),
    "x": (2, CONSTRAINTS["x"], "Each expiry's strikes, one or more, ascending."),
    "sigma": (2, CONSTRAINTS["sigma"], "The volatility at each of those, as a decimal."),
}
_REQUIRED = [name for name in _MEMBERS if name != "q"]
# What it was fitted with. Each is optional, and has its JSON schema, its meaning and an example.
_TERMS: dict[str, tuple[dict[str, Any], str, Any]] = {
    "as_of": ({"type": "string"}, "The date or time of its quotes, in ISO 8601.", "2027-01-15"),
    "r": (
        {"anyOf": [{"type": "number"}, {"type": "array", "items": {"type": "number"}}]},
        "The rate that it was fitted with: one, or one per expiry.",
        0.04,
    ),
    "exercise": ({"type": "string", "enum": [*STYLES]}, "The style of its options.", "european"),
    "dividends": (SCHEDULE_SCHEMA, "The cash dividends, in years from its own `as_of`.", []),
}
_ANY_NUMBER = NumberReader(Constraint(RULE.ifail, "expected a number"), {})
_ASCENDING = ("surface.t", "surface.x")
EXAMPLE = {
    "version": VERSION,
    "s": 100,
    "t": [0.5, 1],
    "forward": [101, 102],
    "q": [0.02, 0.02],
    "x": [[80, 100, 120], [70, 100, 130]],
    "sigma": [[0.3, 0.24, 0.22], [0.29, 0.25, 0.23]],
}


def _read(value: Any, info: ValidationInfo) -> Surface | None:
    if value is None:
        return None
    if not isinstance(value, dict):
        raise ProblemError(RULE.fault("surface", value))
    context = context_of(info)
    if "version" in value:  # Another version may have other members.
        _member("version", value["version"], context)
    faults = [RULE.missing(f"surface.{name}") for name in _REQUIRED if name not in value]
    read: dict[str, Any] = {"q": None}
    terms: dict[str, Any] = {}
    for name, sent in islice(value.items(), MAX_FAULTS):
        try:
            if name in _TERMS:
                terms[name] = None if sent is None else _term(name, sent, context)
            else:
                read[name] = None if name == "q" and sent is None else _member(name, sent, context)
        except ProblemError as problem:
            if problem.status != 422:
                raise
            faults += problem.faults
    if faults:
        raise ProblemError(*faults)
    del read["version"]
    _check_lengths(surface := Surface(**read, terms=FitTerms(**terms)))
    # A wing may be very high, so only the lowest volatility tells of a slip in units.
    for name, least in (("sigma", min(map(np.min, surface.sigma))), ("t", surface.t[-1])):
        context.warnings += suspicions(name, least, within="surface.")
    return surface


def _member(name: str, value: Any, context: ValidationContext) -> Any:
    if name not in _MEMBERS:
        why = f"a surface has no such member. {did_you_mean(name, _MEMBERS | _TERMS)}"
        raise ProblemError(RULE.fault(f"surface.{name[:60]}", value, why=why, code="unknown_name"))
    depth, constraint, _ = _MEMBERS[name]
    field, reader = f"surface.{name}", NumberReader(constraint._replace(ifail=RULE.ifail), {})
    if depth == 0:
        return FieldReader(field, reader, context).read(value, Form.ONE)
    if not isinstance(value, LISTS):
        raise ProblemError(RULE.fault(field, value, why="expected a list, by expiry"))
    by_expiry = list(islice(chain.from_iterable(pieces(value)), MOST_EXPIRIES + 1))
    if len(by_expiry) > MOST_EXPIRIES:
        why = f"expected at most {MOST_EXPIRIES:,} expiries"
        raise ProblemError(RULE.fault(field, value, why=why))
    if depth == 1:
        return _list(FieldReader(field, reader, context), by_expiry)
    rows, count, limit = [], 0, context.max_options
    for i, row in enumerate(by_expiry):
        rows.append(_list(FieldReader(field, reader, context, (i,)), row))
        if (count := count + len(rows[-1])) > limit:
            raise too_large(f"{field} has too many values", limit, "max_options", field)
    return rows


def _term(name: str, value: Any, context: ValidationContext) -> Any:
    field = f"surface.{name}"
    if name == "r":
        return FieldReader(field, _ANY_NUMBER, context).read(value, Form.ONE | Form.LIST)
    try:
        if name == "as_of":
            return parse_moment(value)
        if name == "dividends":
            rule = CONSTRAINTS[name]._replace(ifail=RULE.ifail)
            return read_schedule(value, field, _ANY_NUMBER, rule)
        return style_named(ExerciseReader(CONSTRAINTS[name], {}).one(value))
    except ProblemError:
        raise
    except ValueError as error:
        raise ProblemError(RULE.fault_from(error, field, value)) from None


def _list(reader: FieldReader, items: Any) -> Array:
    field, within = reader.name, reader.within
    if not isinstance(items, LISTS) or next(pieces(items), None) is None:
        raise ProblemError(RULE.fault(field, items, within, "expected a list of numbers"))
    found: Array = reader.read(items, Form.LIST)
    if field in _ASCENDING and (out_of_order := np.flatnonzero(found[1:] <= found[:-1])).size:
        i = int(out_of_order[0]) + 1
        why = f"expected more than the one before, {found[i - 1]}, since they must ascend"
        raise ProblemError(RULE.fault(field, float(found[i]), (*within, i), why))
    return found


def _check_lengths(surface: Surface) -> None:
    def unequal(name: str, index: tuple[int, ...], found: int, expected: str) -> Fault:
        place = f"surface.{name}" + "".join(f"[{i}]" for i in index)
        message = f"{place} is a list of {found}: expected {expected}."
        return Fault("wrong_shape", f"surface.{name}", message, RULE.ifail, index)

    lists = {name: getattr(surface, name) for name in ("forward", "q", "x", "sigma")}
    lists["r"] = surface.terms.r if isinstance(surface.terms.r, np.ndarray) else None
    faults = [
        unequal(name, (), len(values), f"{len(surface.t)}, one per expiry")
        for name, values in lists.items()
        if values is not None and len(values) != len(surface.t)
    ] or [
        unequal("sigma", (i,), len(sigma), f"{len(x)}, one per strike")
        for i, (x, sigma) in enumerate(zip(surface.x, surface.sigma, strict=True))
        if len(sigma) != len(x)
    ]
    if faults:
        raise ProblemError(*faults)


def _member_schema(name: str) -> dict[str, Any]:
    if name in _TERMS:
        schema, meaning, example = _TERMS[name]
        return schema | {"description": f"{meaning} Optional.", "examples": [example]}
    depth, constraint, meaning = _MEMBERS[name]
    schema = NumberReader(constraint, {}).json_schema()
    for _ in range(depth):
        schema = {"type": "array", "items": schema, "minItems": 1}
    return schema | {"description": meaning, "examples": [EXAMPLE[name]]}


SavedSurface = Annotated[
    Any,
    PlainValidator(_read),
    WithJsonSchema(
        {
            "title": "Surface",
            "description": "Volatilities by strike and expiry, as `/surface` fits them or as you "
            "mark them. It passes through every one, and is read the same by every release.",
            "type": "object",
            "properties": {name: _member_schema(name) for name in _MEMBERS | _TERMS},
            "required": _REQUIRED,
        }
    ),
]
