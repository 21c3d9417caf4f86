"""What the service passes to Pydantic beside a request. A model needs none of it to work alone."""

import sys
from dataclasses import dataclass, field

from pydantic import ValidationInfo

from app.problems import Notice


@dataclass(slots=True)
class ValidationContext:
    max_options: int = sys.maxsize  # A longer list is refused before all of it is read.
    warnings: list[Notice] = field(default_factory=list)  # The validators add to these.
    allow_negative_rates: bool = False  # for an object within a request that does


def context_of(info: ValidationInfo) -> ValidationContext:
    return info.context if isinstance(info.context, ValidationContext) else ValidationContext()
