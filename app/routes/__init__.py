"""One short module per route."""

from typing import Any

from app.routes import batch, chain, grid, implied_vol, portfolio
from app.serving.endpoint import Endpoint

ENDPOINTS: tuple[Endpoint[Any], ...] = (
    grid.ENDPOINT,
    batch.ENDPOINT,
    implied_vol.ENDPOINT,
    portfolio.ENDPOINT,
    chain.ENDPOINT,
)
