"""One part's line in a fleet's plan."""

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.inference.facts import has_no_long_run
from wearout.planning.demand import next_period
from wearout.planning.fleet import Fleet
from wearout.planning.forecast import doubt_to_carry
from wearout.schemas.base import finite
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import PartPlan, PlanInputs


def part_plan(fit: FitResult, data: LifeData, inputs: PlanInputs) -> PartPlan:
    """Under the fit's own replacement policy; without one, every unit runs to failure."""
    if fit.regression:
        raise InputError("Its life depends on covariates. Ask for a forecast at their values.")
    fleet, policy = _in_service(data, inputs), fit.replacement_policy
    age, last_time = policy.optimal_age if policy else None, fit.data_summary.last_time
    demand = next_period(
        fit.life_model(),
        fleet,
        replacement_age=age,
        turnaround_periods=inputs.turnaround_periods,
        service_level=inputs.service_level,
        uncertainty=doubt_to_carry(fit.uncertainty, fit.warnings),
        last_time=last_time,
    )
    cost = saving = None
    if policy and not has_no_long_run(policy):
        usage, planned = float(fleet.usage @ fleet.count), policy.cost_rate
        if planned is not None and policy.run_to_failure_cost_rate is not None:
            cost = finite(planned * usage)
            saving = finite((policy.run_to_failure_cost_rate - planned) * usage)
    return PartPlan(
        units=int(fleet.count.sum()),
        replacement_age=age,
        expected_saving=saving,
        expected_cost=cost,
        expected_failures=demand.expected_failures,
        expected_removals=demand.expected_removals,
        spares=demand.spares,
        overdue=demand.overdue,
        turnaround_periods=inputs.turnaround_periods,
        service_level=inputs.service_level,
    )


def _in_service(data: LifeData, inputs: PlanInputs) -> Fleet:
    if inputs.units:
        return Fleet.listed(inputs.units)
    if inputs.units is None:
        if inputs.usage_per_period is None:
            raise InputError("Its usage is not known. Give it a usage_per_period.")
        if len(fleet := Fleet.running(data, inputs.usage_per_period)):
            return fleet
    raise InputError("None of its units is running. Add those in service to its records.")
