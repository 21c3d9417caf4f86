"""The query of POST /chain."""

from pydantic import Field

from app.files.query import FileQuery
from app.schemas.inputs import IMPLIED as IMPLIED


class ChainQuery(FileQuery):
    """Every parameter is optional, and overrides the file."""

    sizes: bool = Field(
        False,
        description="Adds each option's `volume`, `open_interest` and `multiplier` to the reply.",
        examples=[True],
    )
