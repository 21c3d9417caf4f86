"""Each route has a module or a folder here, which opens on its path operation."""

from typing import Any

from fastapi import APIRouter
from fastapi.routing import APIRoute

from app.routes import account, batch, chain, greeks, implied_vol, portfolio, surface
from app.serving.jobs import Admission, AdmittedRoute
from app.serving.openapi import problem_responses

_ROUTERS = [
    greeks.router,
    batch.router,
    implied_vol.router,
    surface.router,
    portfolio.router,
    chain.router,
    account.router,
]


def pricing_router(keys: list[Any], admission: Admission) -> APIRouter:
    """Give an application its own copy of each route, with its keys and its limits.

    A route carries these itself, so they hold in any application that includes it.
    """
    own = APIRouter(
        tags=["Pricing"],
        dependencies=keys,
        route_class=AdmittedRoute.by(admission),
        responses=problem_responses(),
    )
    for route in (route for router in _ROUTERS for route in router.routes):
        assert isinstance(route, APIRoute)
        own.add_api_route(
            route.path,
            route.endpoint,
            methods=route.methods,
            operation_id=route.operation_id,
            summary=route.summary,
            response_model=route.response_model,
            openapi_extra=route.openapi_extra,
        )
    return own
