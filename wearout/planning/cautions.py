"""Warnings that predictions, replacement policies and forecasts share."""

from collections.abc import Sequence

import numpy as np

from wearout.models import LifeModel
from wearout.schemas.base import Caution
from wearout.schemas.model import Uncertainty

# How many times the oldest age in the data counts as far past them.
FAR_PAST_THE_DATA = 2.0
_NOTABLE_NEGATIVE_SHARE = 1e-3
_IMPLAUSIBLE_SURVIVAL = 1e-6


def about_model(
    model: LifeModel, uncertainty: Uncertainty | None, fit_warnings: Sequence[Caution]
) -> list[Caution]:
    """Whatever makes the model doubtful makes the decision doubtful too."""
    found = list(fit_warnings)
    if is_lower_bound(uncertainty):
        found.append(
            Caution(
                code="lower_bound_model",
                message="No part has failed, so the model is a lower bound on life with an assumed "
                "shape. Read lives and replacement ages as 'at least', failures and costs as 'at "
                "most', and fit again as parts gain age.",
            )
        )
    negative = float(model.cdf([0.0])[0])
    if negative > _NOTABLE_NEGATIVE_SHARE:
        found.append(
            Caution(
                code="negative_lives",
                message=f"The model has {negative:.1%} of parts failing before age 0. Costs, "
                "forecasts and predictions from an age count only parts that work when installed. "
                "A weibull or lognormal model avoids this.",
            )
        )
    return found


def is_lower_bound(uncertainty: Uncertainty | None) -> bool:
    return uncertainty is not None and uncertainty.method == "lower_bound"


def about_extrapolation(what: str, age: float, last_time: float) -> Caution:
    return Caution(
        code="extrapolation",
        message=f"{what} reaches age {age:.4g}, but the data end at {last_time:.4g}. Beyond that "
        "the answer rests on the model's form alone, and a failure mode that has not yet shown "
        "itself is missing. Compare other families, and fit again as parts gain age.",
    )


def about_age(model: LifeModel, oldest: float) -> list[Caution]:
    if oldest == 0 or model.log_reliability([oldest])[0] > np.log(_IMPLAUSIBLE_SURVIVAL):
        return []
    return [
        Caution(
            code="implausible_age",
            message=f"By this model fewer than one part in a million survives to age {oldest:.4g}. "
            "Check that ages are in the model's unit of time, and that the model suits this part.",
        )
    ]
