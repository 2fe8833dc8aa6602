"""Types of the methods' parameters. Users' values are validated against them."""

from typing import Annotated

from msgspec import Meta

Probability = Annotated[float, Meta(ge=0, le=1)]
Population = Annotated[int, Meta(ge=2, le=10_000)]
Count = Annotated[int, Meta(ge=1, le=10_000)]
Exponent = Annotated[float, Meta(ge=0, le=10)]
Rate = Annotated[float, Meta(ge=0, lt=1)]
Positive = Annotated[float, Meta(gt=0, le=1e12)]
