"""How much each asset ran, month by month."""

from typing import Annotated

from pydantic import Field

from wearout.schemas.base import Label, NonNegative, Request

MOST_MONTHS = 1200
Monthly = Annotated[list[NonNegative | None], Field(max_length=MOST_MONTHS, fail_fast=True)]


class Utilisation(Request):
    first_month: Annotated[str, Field(pattern=r"^[12][0-9]{3}-(0[1-9]|1[0-2])$")] = Field(
        description="Such as `2020-01`."
    )
    usage: dict[Label, dict[Label, Monthly]] = Field(
        max_length=10,
        description='By unit and then by asset, such as {"h": {"N401": [219.8, 202.2]}}: a value '
        "for each month from the first, null where it is not known.",
    )
