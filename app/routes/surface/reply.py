"""The reply of POST /surface, as the OpenAPI document describes it."""

from app.routes.shared.fits import Expiries, expiries_field, surface_field
from app.routes.shared.replies import Number, Reply, with_outputs
from app.schemas.surface import SavedSurface
from app.serving.replies import reply_field


class _SurfaceReplyBase(Reply):
    surface: SavedSurface = surface_field()
    expiries: Expiries = expiries_field()
    sigma: list[Number] = reply_field(
        "Each option's volatility on the surface, as a decimal.", [0.3]
    )


SurfaceReply = with_outputs(
    "SurfaceReply", _SurfaceReplyBase, 1, "A surface, and each option's outputs on it."
)
