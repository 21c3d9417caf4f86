"""A request's query, less what belongs to a host application."""

from fastapi import Request

from app.problems import Fault, ProblemError
from app.schemas.constraints import echo

_LISTS = frozenset({"outputs", "columns", "where", "dividends", "shocks"})  # among query parameters


def query_of(request: Request) -> dict[str, str]:
    """Return the query. A list may be given once with commas, or once for each item."""
    query: dict[str, str] = {}
    for name, value in request.query_params.multi_items():
        if name in _LISTS and name in query:
            query[name] += f",{value}"
        elif query.setdefault(name, value) != value:
            field = echo(name)[0]
            message = f"{field} is in the query twice, with two values."
            raise ProblemError(Fault("conflict", field, message))
    return _without_the_hosts(request, query)


def _without_the_hosts(request: Request, query: dict[str, str]) -> dict[str, str]:
    """Leave out what belongs to the dependencies of an application that includes our router."""
    route = request.scope["route"]
    own = {each["name"] for each in route.openapi_extra["parameters"]}
    if own.issuperset(query):
        return query
    document = request.app.openapi()
    declared = [*document.get("components", {}).get("securitySchemes", {}).values()]
    for item in document["paths"].values():
        if (operation := item.get("post", {})).get("operationId") == route.operation_id:
            declared += operation["parameters"]
    theirs = {each["name"] for each in declared if each.get("in") == "query"} - own
    return {name: value for name, value in query.items() if name not in theirs}
