"""The part of a planning request that says which life model to use."""

from typing import Annotated

from pydantic import Field

from wearout.schemas.base import Label, Request, omitted_if_none
from wearout.schemas.covariates import Values
from wearout.schemas.model import InlineModel


class ModelSource(Request):
    """Give either `fit_id` or `model`."""

    fit_id: Label | None = Field(
        default=None, description="A fit that has succeeded. Its uncertainty is carried over."
    )
    model: InlineModel | None = Field(
        default=None, description="`family` and `components` as in a result, taken as exact."
    )
    covariates: Values | None = omitted_if_none("For a fit with covariates: a value for each.")
    without_modes: Annotated[list[Label], Field(max_length=100)] | None = omitted_if_none(
        "Labelled modes of the model. The answer is that with these designed out."
    )
