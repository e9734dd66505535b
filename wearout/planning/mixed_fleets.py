"""A fleet whose units differ in their covariates, and so in how fast they age.

Covariates stretch every life by a factor. So one life, that of a typical unit, serves the whole
fleet, and each unit has its own stretch against it. The doubt about the effects is carried by the
typical life: errors in the stretches cancel, to first order, in any sum over the fleet.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.data.design import level_of
from wearout.data.records import life_data
from wearout.errors import InputError
from wearout.inference.life import FittedLife
from wearout.models.base import quietly
from wearout.planning.conditions import fit_at, outside_range, row_of
from wearout.planning.fleet import Fleet, running_units
from wearout.planning.remaining_life import RemainingLife
from wearout.planning.replacement import cost_rates
from wearout.schemas.base import finite
from wearout.schemas.covariates import Regression
from wearout.schemas.fit_result import FitResult
from wearout.schemas.forecast import ForecastRequest, Units
from wearout.schemas.replacement import ReplacementCosts, ReplacementPolicy

_AGES_TRIED = 120
_LEAST_SAVING = 2e-3
_FURTHEST_APART = 40.0
"""In logs of life."""


@quietly
def at_own_values(
    fit: FitResult, units: Sequence[Units], shared: Mapping[str, Any] | None = None
) -> tuple[FitResult, Fleet]:
    """A plain fit, and the fleet with a row for each of `units`, stretched against that fit.

    A unit takes from `shared` the covariates that it lacks. Without covariates, nothing changes.
    """
    fleet = Fleet.listed(units)
    if (regression := fit.regression) is None or not units:
        return fit, fleet
    given, rows = _rows(regression, units, shared or {})
    if not np.ptp(rows, axis=0).any():
        return fit_at(fit, given[0]), fleet
    model, shifts = fit.life_model(), rows @ regression.estimate[-rows.shape[1] :]
    if not model.paper.log_time or np.ptp(shifts) > _FURTHEST_APART:
        raise InputError(
            "These units cannot share a forecast: their covariates lie too far from the data, or "
            "the family is normal, whose lives they do not stretch. Check the values, or ask for "
            "one set of them at a time.",
            "/units",
        )
    # The typical unit is the one that the coming failures are of.
    ages, usage = np.exp(-shifts) * [fleet.age, fleet.usage]
    risk = RemainingLife(model, ages[:, None]).cdf(usage[:, None])[:, 0]
    weights = fleet.count * (np.nan_to_num(risk) + 1e-300)
    weights /= weights.sum()
    typical = float(weights @ shifts)
    nearest = given[int(np.abs(shifts - typical).argmin())]
    plain = fit_at(fit, nearest, weights @ rows)
    if not any(each.code == "outside_covariate_range" for each in plain.warnings):
        extremes = np.append(rows.argmin(axis=0), rows.argmax(axis=0)).tolist()
        plain.warnings += [one for at in extremes for one in outside_range(regression, given[at])][
            :1
        ]
    return plain, replace(fleet, stretch=np.exp(shifts - typical))


def units_of(request: ForecastRequest, regression: Regression) -> list[Units]:
    """Those listed, or the data's running units that have the request's covariates.

    None are given for a request that contradicts itself, which the forecast then refuses.
    """
    usage, data, given = request.usage_per_period, request.data, request.covariates or {}
    if request.units or not (usage and data):
        return [] if usage or data else request.units or []
    wanted = {
        name: level_of(given[name]) for name in regression.reference if given.get(name) is not None
    }
    running = running_units(life_data(data), usage)
    units = [
        unit
        for unit in running
        if all(
            level_of((unit.get("covariates") or {}).get(name, level)) == level
            for name, level in wanted.items()
        )
    ]
    if running and not units:
        raise InputError(
            "No running unit in the data has just these covariates. Give those of a group of "
            "units, leave them out to take each unit at its own, or list the fleet in units.",
            "/covariates",
        )
    return units


def _rows(
    regression: Regression, units: Sequence[Units], shared: Mapping[str, Any]
) -> tuple[list[dict[str, Any]], Array]:
    """Each unit's covariates, and its row of the design. Those that the fit lacks play no part."""
    given, known, rows = [], dict[str, Array](), []
    for index, unit in enumerate(units):
        own = unit.get("covariates") or {}
        used = {name: own[name] for name in regression.reference if own.get(name) is not None}
        given.append({**shared, **used})
        if (key := repr(used)) not in known:
            try:
                known[key] = row_of(regression, given[-1])
            except InputError as error:
                name = "".join(error.errors[0].pointer.split("/")[2:3])
                is_own = own and (name in used or name not in shared)
                raise error.under(f"/units/{index}" if is_own else "") from None
        rows.append(known[key])
    return given, np.array(rows)


def fleet_cost_rates(
    life: FittedLife, costs: ReplacementCosts, ages: Array, fleet: Fleet
) -> tuple[Array, Array]:
    """As `cost_rates`, for one limit on all the units, each counting by its usage."""
    if fleet.stretch is None or not fleet.usage.any():
        return cost_rates(life, costs, ages)
    kinds = fleet.in_use(np.inf).kinds()
    stretches = np.array([stretch for stretch, _ in kinds])
    # A kind's usage is on the typical unit's clock, which also converts its cost rate.
    shares = np.array([own.usage @ own.count for _, own in kinds]) / (fleet.usage @ fleet.count)
    if costs.discount_rate:
        found = [
            cost_rates(
                life,
                costs.model_copy(update={"discount_rate": costs.discount_rate * one}),
                ages / one,
            )
            for one in stretches
        ]
        expected, drawn = (np.stack(each, axis=-2) for each in zip(*found, strict=True))
    else:
        rates = cost_rates(life, costs, (ages / stretches[:, None]).ravel())
        expected, drawn = (each.reshape(*each.shape[:-1], len(kinds), -1) for each in rates)
    return shares @ expected, shares @ drawn


@quietly
def fleet_policy(
    life: FittedLife, costs: ReplacementCosts, policy: ReplacementPolicy, fleet: Fleet
) -> ReplacementPolicy:
    """From the typical unit's `policy`, the one limit that costs the whole fleet least.

    A cap on the risk of failure holds for the unit that ages fastest.
    """
    if fleet.stretch is None:
        return policy
    low, high = fleet.stretch.min(), fleet.stretch.max()
    policy.latest_age = policy.latest_age and float(low * policy.latest_age)
    cap, ages = policy.latest_age or np.inf, np.array([np.inf])
    if best := policy.optimal_age:
        # Each unit's own best age is its stretch times this, and the fleet's lies among them.
        ages = np.append(ages, np.geomspace(low * best, high * best, _AGES_TRIED))
    ages = np.append(np.inf, np.minimum(ages, cap))
    rates = fleet_cost_rates(life, costs, ages, fleet)[0]
    chosen = 1 + int(rates[1:].argmin())
    if rates[chosen] > rates[1] * (1 - _LEAST_SAVING):
        chosen = 1
    policy.optimal_age, policy.cost_rate = finite(ages[chosen]), finite(rates[chosen])
    policy.run_to_failure_cost_rate = finite(rates[0])
    policy.saving = finite(1 - rates[chosen] / rates[0]) or 0.0
    return policy
