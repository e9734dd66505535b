"""What was decided from a fit after it was made, for its report."""

from typing import Self

from pydantic import model_validator

from wearout.schemas.base import Request, omitted_if_none
from wearout.schemas.covariates import Values
from wearout.schemas.forecast import ForecastRequest
from wearout.schemas.replacement import ReplacementCosts


class Decisions(Request):
    """Questions that a fit's report is to answer on its first page."""

    covariates: Values | None = omitted_if_none("Left out: the fit's reference values.")
    replacement_policy: ReplacementCosts | None = omitted_if_none("Left out: the fit's own costs.")
    forecast: ForecastRequest | None = omitted_if_none("Less `fit_id`, `model` and `covariates`.")

    @model_validator(mode="after")
    def _of_one_model(self) -> Self:
        if (asked := self.forecast) and (asked.fit_id or asked.model or asked.covariates):
            raise ValueError(
                "The forecast is of the report's own fit. Remove its fit_id, model and covariates."
            )
        return self
