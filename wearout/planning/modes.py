"""Labelled failure modes: each one's share of the failures, and the life with some designed out."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.covariates import listed
from wearout.errors import InputError
from wearout.inference import draws
from wearout.inference.life import FittedLife
from wearout.models import LifeModel, kind_of
from wearout.models.base import quietly
from wearout.models.competing import Competing
from wearout.models.ensemble import Ensemble
from wearout.schemas.base import Bounds, finite
from wearout.schemas.model import Uncertainty

# Cumulative hazards from the starting age. Between two, the modes' hazards keep their proportions.
_STEPS = np.exp(np.arange(-25.0, 4.5, 0.05))
_DRAWS = 99


def mode_shares(
    life: FittedLife, age: float, times: Array
) -> tuple[list[dict[str, float | None]], dict[str, Bounds] | None]:
    """Of the failures within each of `times` from `age`, and then of all; and the bounds on those.

    Mode j takes the integral of h_j(t) R(t) over that of h(t) R(t): its cumulative incidence
    (Kalbfleisch and Prentice 2002, section 8.2), as a share. An averaged fit's are its draws' mean.
    """
    model = life.leading
    spent = -model.log_reliability([age]) if age else 0.0
    steps = model.age_at(spent + _STEPS)
    steps = np.unique(np.append(age, steps[(steps > age) & (steps < np.inf)]))
    ages = np.union1d(steps, age + times)
    stack = life.draws(_DRAWS) if life.is_averaged else model.at(model.vector[None])
    failed = _incidence(stack, len(model.modes), ages).mean(axis=0)
    failed = failed[:, np.append(ages.searchsorted(age + times), -1)]
    shares = [
        dict(zip(model.modes, map(finite, row), strict=True)) for row in (failed / failed.sum(0)).T
    ]
    if not life.has_bounds:
        return shares, None

    def in_all(stack: LifeModel) -> Array:
        failed = _incidence(stack, len(model.modes), np.append(steps[::4], steps[-1]))[..., -1]
        return failed / failed.sum(axis=-1, keepdims=True)

    ends = zip(model.modes, *life.bounds(in_all, "logit"), strict=True)
    return shares, {name: Bounds(lower=finite(low), upper=finite(high)) for name, low, high in ends}


@quietly
def _incidence(stack: LifeModel, modes: int, ages: Array) -> Array:
    """The chance of failing by each mode between the first age and each: (..., modes, ages)."""

    def of_mode(index: int, models: Any, at: Array) -> Array:
        return -models.parts[index].log_reliability(at).clip(-1e300)

    apply = stack.of_each if isinstance(stack, Ensemble) else lambda method, at: method(stack, at)
    spent = np.stack([apply(partial(of_mode, index), ages) for index in range(modes)], axis=-2)
    added = np.diff(spent, prepend=spent[..., :1])
    whole = added.sum(axis=-2, keepdims=True)
    ending = np.exp(-(spent - added - spent[..., :1]).sum(axis=-2, keepdims=True))
    return np.nan_to_num(ending * -np.expm1(-whole) * added / whole).cumsum(axis=-1)


def without_modes(life: FittedLife, names: Sequence[str]) -> tuple[LifeModel, Uncertainty | None]:
    """The other risks are taken to stay as they are, which holds if the modes are independent."""
    model, doubt = life.model, life.uncertainty
    _check(model.modes, names)
    kept = [index for index, name in enumerate(model.modes) if name not in names]
    left, columns = _keeping(model, kept), _columns(model, kept)
    if doubt is None:
        return left, None
    changes: dict[str, Any] = {"coordinates": left.coordinates(), "estimate": left.vector.tolist()}
    if doubt.covariance:
        changes["covariance"] = np.array(doubt.covariance)[np.ix_(columns, columns)].tolist()
    if doubt.method == "likelihood_ratio" and doubt.covariance:
        # Its points are the extremes of the whole life's quantities, and would be too narrow.
        changes |= {"method": "fisher", "points": None}
    elif doubt.points:
        changes["points"] = np.array(doubt.points)[:, columns].tolist()
    changes["draws"] = [
        draws.packed(_keeping(best, kept), _keeping(stack, kept).vector, probability)
        for best, stack, probability in life.candidates
    ] or None
    return left, doubt.model_copy(update=changes)


def _check(modes: Sequence[str], names: Sequence[str]) -> None:
    if not modes:
        raise InputError(
            "This model has no labelled modes to design out. Give each failure its mode, and fit "
            "the family competing_weibull, or set averaging to true.",
            "/without_modes",
        )
    for index, name in enumerate(names):
        if name not in modes:
            raise InputError(
                f'The model has no mode "{name}". Give any of: {listed(modes, 30)}.',
                f"/without_modes/{index}",
            )
    if set(modes) <= set(names):
        raise InputError(
            "With every mode designed out, nothing would ever fail. Leave at least one in.",
            "/without_modes",
        )


def _columns(model: LifeModel, kept: list[int]) -> IntArray:
    assert isinstance(model, Competing)
    places, own = np.arange(model.vector.shape[-1]), model.columns(model.size)
    return np.concatenate([places[own[index]] for index in kept])


def _keeping(model: LifeModel, kept: list[int]) -> LifeModel:
    families = [model.families[index] for index in kept] if model.families else ()
    kind = kind_of(model.family, len(kept), families)
    assert issubclass(kind, Competing)
    return kind(model.vector[..., _columns(model, kept)], [model.modes[index] for index in kept])
