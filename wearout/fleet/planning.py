"""One part's line in a fleet's plan."""

from typing import Any

import numpy as np

from wearout.data.life_data import LifeData
from wearout.data.spells import NO_FAULT_FOUND, SCHEDULED
from wearout.errors import InputError
from wearout.fleet.given import about_usage, given_to
from wearout.fleet.requests import PartRequest, units_in_service
from wearout.formatting import number, percent
from wearout.inference.facts import has_no_long_run
from wearout.inference.life import FittedLife
from wearout.likelihood.ensembles import CompiledEnsemble
from wearout.planning.advice import Advice, advise
from wearout.planning.away import Away
from wearout.planning.demand import next_period
from wearout.planning.fleet import Fleet
from wearout.planning.levels import level_paths, stocking_levels, with_doubtful_ageing
from wearout.planning.mixed_fleets import at_own_values, fleet_cost_rates, fleet_policy
from wearout.planning.requests import plan_replacement
from wearout.planning.settled import MODELS, Rate, settled_removals
from wearout.schemas.base import Caution, finite
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import PERIOD_DAYS, PartPlan, Period, PlanInputs, Provenance
from wearout.schemas.replacement import ReplacementPolicy

# The records reach an age if so many units were seen at it.
_WITNESSES = 5
# A first step goes so far past today's limit, or past that reach if it is further.
_STEP = 1.25


def add_plan(fit: FitResult, request: PartRequest, data: LifeData, period: Period | None) -> None:
    """Sets `fit.plan`, and adds its warnings. Raises `InputError` if there can be none."""
    inputs = request.plan or PlanInputs()
    if not (units := units_in_service(data, inputs)):
        raise InputError("None of its units is running. Add those in service to its records.")
    plain, fleet = at_own_values(fit, units)
    life = FittedLife.of(plain, CompiledEnsemble)
    said = about_usage(inputs, data.unit, fleet, period)
    usage, policy = float(fleet.usage @ fleet.count), fit.replacement_policy
    advice = Advice("keep", inputs.current_age)
    if policy and (costs := request.replacement_policy):
        if fit.regression:
            policy = fleet_policy(life, costs, plan_replacement(dict(costs), plain), fleet)
        advice = advise(life, costs, policy, inputs.current_age, bool(inputs.is_mandatory), fleet)
    cheapest = _cheapest(policy, life, request, fleet)
    # A caller who says nothing of today's limit gets the next period under the cheapest age.
    limit = advice.age if "current_age" in inputs.model_fields_set else cheapest["replacement_age"]
    others = _no_fault_found(data)
    days = period and PERIOD_DAYS[period]
    demand = next_period(
        with_doubtful_ageing(life, fit.calendar, days),
        fleet,
        replacement_age=limit,
        turnaround_periods=inputs.turnaround_periods,
        service_level=inputs.service_level,
        other_removals=others.mean * usage,
        levels=level_paths(life, fit, days),
    )
    periods = inputs.turnaround_periods or 1.0
    levels, swing = stocking_levels(life, fit), inputs.usage_swing or 0.0
    away = settled_removals(life, fleet, advice.age, periods, others, swing, levels)
    if not np.isfinite(away.variance):
        raise InputError("Its removals are too many to count. Check the unit of its usage.")
    reach, found = _reach(data), inputs.provenance or Provenance()
    step = None
    if advice.action in ("extend", "drop") and inputs.current_age:
        first = _STEP * max(inputs.current_age, reach)
        step = first if first < (advice.age or np.inf) else None
        said += [_about_reach(advice, reach, step)] * (reach < (advice.age or np.inf))
    said += _about_the_odds(advice)
    if advice.action == "add":
        said += _about_a_limit_not_given(data)
    known = {each.code for each in fit.warnings}
    fit.plan = PartPlan(
        units=int(fleet.count.sum()),
        **cheapest,
        **vars(demand),
        turnaround_periods=inputs.turnaround_periods,
        service_level=inputs.service_level,
        action=advice.action,
        current_age=inputs.current_age,
        is_mandatory=bool(inputs.is_mandatory),
        advised_age=advice.age,
        saving_over_current=advice.saving,
        saving_over_current_bounds=advice.bounds,
        current_cost=advice.current_cost,
        candidate=advice.candidate,
        records_reach=reach,
        step_age=step,
        first_due_in_periods=finite(fleet.periods_until(advice.age).min()),
        long_run_spares=int(Away.of(away.mean, away.variance).quantile(inputs.service_level)[0]),
        long_run_removals=away.mean / periods,
        no_fault_found=others.mean * usage,
        level=float(levels(MODELS, 1).mean()) if levels else None,
        away=away,
        stock=inputs.stock,
        unit_price=inputs.unit_price,
        given=given_to(request, fit, fleet),
        clock=found.clock,
        predecessors=found.predecessors,
    )
    fit.warnings += said + [each for each in plain.warnings if each.code not in known]


def _cheapest(
    policy: ReplacementPolicy | None, life: FittedLife, request: PartRequest, fleet: Fleet
) -> dict[str, Any]:
    """The fit's own policy against running to failure, held to any mandatory limit."""
    usage, inputs, costs = fleet.usage @ fleet.count, request.plan, request.replacement_policy
    age, rate = (policy.optimal_age, policy.cost_rate) if policy else (None, None)
    if inputs and inputs.is_mandatory and (inputs.current_age or np.inf) < (age or np.inf):
        age = inputs.current_age
        if costs:
            rate = finite(fleet_cost_rates(life, costs, np.array([age]), fleet)[0][0])
    cost = saving = None
    unplanned = policy.run_to_failure_cost_rate if policy and not has_no_long_run(policy) else None
    if rate is not None and unplanned is not None:
        cost, saving = finite(rate * usage), finite((unplanned - rate) * usage)
    return {"replacement_age": age, "expected_cost": cost, "expected_saving": saving}


def _no_fault_found(data: LifeData) -> Rate:
    """They come at random in the time on the asset, whatever the unit's age."""
    if (spells := data.spells) is None:
        return Rate()
    count = float(spells.count[spells.removal == NO_FAULT_FOUND].sum())
    exposure = float((spells.time - spells.entry) @ spells.count)
    return Rate(count / exposure, count / exposure / exposure) if count and exposure else Rate()


def _reach(data: LifeData) -> float:
    oldest_first = (-data.time).argsort()
    seen = data.count[oldest_first].cumsum()
    return float(data.time[oldest_first[min(int(seen.searchsorted(_WITNESSES)), len(seen) - 1)]])


def _about_the_odds(advice: Advice) -> list[Caution]:
    """A change may be credible, though not so sure that its saving's bounds leave out a loss."""
    if not (advice.candidate and advice.bounds and advice.saving):
        return []
    message = (
        f"This change is advised for its expected saving, but the chance that it saves anything is "
        f"only {percent(advice.candidate.gain_probability, 2)}. If a loss would be hard to bear or "
        "to undo, keep today's limit until more failures have come in."
    )
    may_lose = (advice.bounds.lower or 0.0) < 0 < advice.saving
    return [Caution(code="change_may_lose", message=message)] if may_lose else []


def _about_a_limit_not_given(data: LifeData) -> list[Caution]:
    """Many planned removals at about one age are a limit, whatever the request says."""
    ages = data.spells.time[data.spells.removal == SCHEDULED] if data.spells else np.empty(0)
    if len(ages) < _WITNESSES:
        return []
    low, usual, high = np.quantile(ages, [0.25, 0.5, 0.75])
    message = (
        f"The saving is over running to failure, but {len(ages):,} units came off as planned, most "
        f"at about {number(usual, 3)}. If that limit is in force, give it as current_age."
    )
    return [Caution(code="limit_not_given", message=message)] * bool(high < _STEP * low)


def _about_reach(advice: Advice, reach: float, step: float | None) -> Caution:
    what = f"Extending the limit to {number(advice.age)}" if advice.age else "Dropping the limit"
    remedy = (
        f"Raise it to {number(step)} first, and plan again when some units have got there."
        if step
        else "Inspect the first units that pass that age, and plan again."
    )
    message = (
        f"{what} rests on ages that hardly any unit has been seen at: the records reach to "
        f"{number(reach)}. {remedy}"
    )
    return Caution(code="limit_beyond_records", message=message)
