"""Warnings that predictions, replacement policies and forecasts share."""

from collections.abc import Sequence

from wearout.inference.beyond_data import negative_lives
from wearout.models import LifeModel
from wearout.schemas.base import Caution
from wearout.warnings import is_implausible_age

_STEEP_DISCOUNT = 3.0


def together(
    model: LifeModel, last_time: float | None, fit_warnings: Sequence[Caution], own: list[Caution]
) -> list[Caution]:
    """Whatever makes the model doubtful makes the answer doubtful too, but is said only once.

    `last_time` is None for an inline model, which no fit has looked at.
    """
    about_model = _about_inline_model(model) if last_time is None else fit_warnings
    # `infinite_life` names fields of the fit; an answer speaks of its own infinite values.
    said = {"infinite_life", *(warning.code for warning in own)}
    return [warning for warning in about_model if warning.code not in said] + own


def _about_inline_model(model: LifeModel) -> list[Caution]:
    message = negative_lives(model)
    return [Caution(code="negative_lives", message=message)] if message else []


def about_extrapolation(
    what: str, age: float, last_time: float, code: str = "extrapolation"
) -> Caution:
    return Caution(
        code=code,
        message=f"{what} reaches age {age:.5g}, but the data end at {last_time:.5g}. Beyond that "
        "the answer rests on the model's form alone, and a failure mode that has not yet shown "
        "itself is missing. Compare other families, and fit again as parts gain age.",
    )


def about_discount(model: LifeModel, rate: float | None) -> list[Caution]:
    if not (rate and rate * (b10 := float(model.quantile([0.1])[0])) > _STEEP_DISCOUNT):
        return []
    message = (
        f"At this discount_rate, money loses over 95% of its value by age {b10:.4g}, when a tenth "
        "have failed, so later failures hardly count. The rate is per unit of age: divide a yearly "
        "one by the usage in a year."
    )
    return [Caution(code="steep_discount", message=message)]


def about_age(model: LifeModel, oldest: float, units: float = 1) -> list[Caution]:
    if oldest == 0 or not is_implausible_age(model.log_reliability([oldest])[0], units):
        return []
    return [
        Caution(
            code="implausible_age",
            message="By this model there is less than one chance in 1,000 of finding a part as "
            f"old as {oldest:.5g}. Check that ages are in the model's unit of time, and that the "
            "model suits this part.",
        )
    ]
