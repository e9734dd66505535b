"""A fit with covariates, restated as a plain fit for one set of their values. Needs no numba."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.data.covariates import listed
from wearout.data.design import (
    TRANSFORMS,
    check_number,
    level_index,
    no_failure_in,
    shifted,
)
from wearout.errors import InputError
from wearout.inference import draws
from wearout.inference.beyond_data import negative_lives
from wearout.inference.life import FittedLife
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.schemas.base import Bounded, Caution, finite
from wearout.schemas.covariates import Regression
from wearout.schemas.fit import Inference
from wearout.schemas.fit_result import FitResult
from wearout.schemas.model import Uncertainty, components_of
from wearout.schemas.validation import json_pointer

# The fit says these of its own lives, at the reference. An answer speaks of its own.
_OF_THE_REFERENCE = ("outside_covariate_range", "extrapolation", "negative_lives")
KEPT_FOR_EACH_DRAW = 3
"""A regression keeps so many draws for each that a plan uses."""
_LONGEST_LOG = 230.0


def row_of(regression: Regression, given: Mapping[str, Any]) -> Array:
    """The design's columns at these values. Raises `InputError`, which names the one at fault."""
    names, row = [each.name for each in regression.covariates], list[float]()
    for name in given.keys() - set(names):
        raise InputError(
            f'The fit has no covariate "{name}". Remove it; the fit takes: {listed(names, 30)}.',
            json_pointer(["covariates", name]),
        )
    if missing := [name for name in names if given.get(name) is None]:
        raise InputError(
            f"This fit's lives depend on covariates, and there is no value for: "
            f"{listed(missing, 30)}. Give each in covariates. The fit's own figures are for "
            "the values in its regression.reference.",
            json_pointer(["covariates", *missing[: bool(given)]]),
        )
    for each in regression.covariates:
        value, pointer = given[each.name], json_pointer(["covariates", each.name])
        if each.levels:
            index = level_index(each.name, [one.level for one in each.levels], value, pointer)
            # Only a prior gives a level with no failure an effect, and so a variance.
            column = len(regression.estimate) - _effects(regression) + len(row) + index - 1
            if index and not regression.covariance[column][column]:
                raise no_failure_in(each.name, each.levels[index].level, pointer)
            row += [float(index == other) for other in range(1, len(each.levels))]
        else:
            forward, value = (
                TRANSFORMS[each.transform][0],
                check_number(each.name, each.transform, value, pointer),
            )
            row.append(forward(value) - forward(regression.reference[each.name]))
    return np.array(row)


def _effects(regression: Regression) -> int:
    return sum(len(each.levels) - 1 if each.levels else 1 for each in regression.covariates)


def outside_range(regression: Regression, given: Mapping[str, Any]) -> list[Caution]:
    far = [
        f'"{each.name}" is {given[each.name]:g}, and the data run from {each.lowest:g} to '
        f"{each.highest:g}"
        for each in regression.covariates
        if each.lowest is not None and not each.lowest <= given[each.name] <= each.highest
    ]
    message = (
        f"{'; '.join(far)}. Outside that range the answer rests on the transform alone, and the "
        "bounds take it to be right. Check that units fail in the same way there, and compare "
        "another transform."
    )
    return [Caution(code="outside_covariate_range", message=message)] if far else []


def model_at(fit: FitResult, row: Array) -> tuple[LifeModel, Uncertainty | None]:
    """The model where the design's columns are `row`, and the doubt about it."""
    assert fit.regression is not None
    model, uncertainty = frozen(fit.regression, fit.life_model(), fit.inference, row)
    if not (fit.uncertainty and (stored := fit.regression.effect_draws)):
        return model, uncertainty
    moved = []
    for (best, stack, probability), text in zip(FittedLife.of(fit).candidates, stored, strict=True):
        at_best, at_draws = (effects @ row for effects in draws.unpack(text, len(row)))
        there = best.at(shifted(best, best.vector, at_best))
        moved.append(draws.packed(there, shifted(best, stack.vector, at_draws), probability))
    covariance = uncertainty and uncertainty.covariance
    changes = {"draws": moved, "estimate": model.vector.tolist(), "covariance": covariance}
    return model, fit.uncertainty.model_copy(update=changes)


@quietly
def frozen(
    regression: Regression, like: LifeModel, inference: Inference, row: Array
) -> tuple[LifeModel, Uncertainty | None]:
    """A plain model in place of the regression, whose model at the reference is `like`."""
    own = len(like.vector)
    projection = np.eye(own, own + len(row))
    projection[[term.first + term.location for term in like.terms() or ()], own:] = row
    model = like.at(projection @ regression.estimate)
    if inference.bounds == "none":
        return model, None
    drawn = None
    if regression.draws:
        vectors = draws.unpack(regression.draws, own + len(row))[1] @ projection.T
        # An even choice among them, by B10 here, loses less than a choice by chance would.
        order = like.at(vectors).quantile([0.1])[:, 0].argsort(kind="stable")
        chosen = order[KEPT_FOR_EACH_DRAW // 2 :: KEPT_FOR_EACH_DRAW]
        drawn = [draws.packed(model, vectors[chosen], 1.0)]
    return model, Uncertainty(
        draws=drawn,
        method="fisher",
        confidence=inference.confidence,
        coordinates=model.coordinates(),
        estimate=model.vector.tolist(),
        covariance=(projection @ regression.covariance @ projection.T).tolist(),
    )


def last_time_at(fit: FitResult, given: Mapping[str, Any], shift: float) -> float:
    """How far the data reach there: no further than its levels' units, nor than its equivalent."""
    regression = fit.regression
    assert regression is not None
    last, ends = regression.equivalent_last_time, [fit.data_summary.last_time]
    ends.append(last * math.exp(shift) if fit.life_model().paper.log_time else last + shift)
    for each in regression.covariates:
        if levels := each.levels:
            index = level_index(each.name, [one.level for one in levels], given[each.name], "")
            ends.append(levels[index].last_time)
    return min(end for end in ends if end > 0)


@quietly
def fit_at(fit: FitResult, given: Mapping[str, Any], row: Array | None = None) -> FitResult:
    """All that planning reads of a fit, at these covariates, or at a `row` near them."""
    regression = fit.regression
    assert regression is not None
    row = row_of(regression, given) if row is None else row
    shift = float(row @ regression.estimate[-len(row) :])
    model, uncertainty = model_at(fit, row)
    lives = model.quantile([0.5])
    if not math.exp(-_LONGEST_LOG) < lives[0] < math.exp(_LONGEST_LOG):
        raise InputError(
            "At these covariates the model's lives are endless, or not above 0: they lie too far "
            "from the data. Check their units against the fit's regression.covariates.",
            "/covariates",
        )
    warnings = [each for each in fit.warnings if each.code not in _OF_THE_REFERENCE]
    if message := negative_lives(model):
        warnings.append(Caution(code="negative_lives", message=message))
    last_time = last_time_at(fit, given, shift)
    return restated(
        fit,
        model,
        uncertainty,
        data_summary=fit.data_summary.model_copy(update={"last_time": last_time}),
        warnings=warnings + outside_range(regression, given),
        regression=None,
    )


def restated(
    fit: FitResult, model: LifeModel, uncertainty: Uncertainty | None, **changes: Any
) -> FitResult:
    """All that planning reads of a fit, with another model in place of its own."""
    found = FittedLife(model, uncertainty).bounded(lambda m: m.mean()[..., None], model.age_scale)
    estimate, lower, upper = (finite(each[0]) for each in found)
    changes["mean_life"] = Bounded(estimate=estimate, lower=lower, upper=upper)
    own: dict[str, Any] = {
        "components": components_of(model),
        "uncertainty": uncertainty,
        "b_lives": {},
    }
    return fit.model_copy(update={**own, **changes})
