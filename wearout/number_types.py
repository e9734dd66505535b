"""Numbers as requests and optimizers' settings take them."""

from typing import Annotated

from pydantic import Field

# Strict, so that true or "12" is never taken for a number.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Probability = Annotated[Number, Field(ge=0, le=1)]
