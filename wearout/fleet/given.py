"""What a part's plan was given, and where each figure came from."""

from wearout.errors import InputError
from wearout.fleet.requests import PartRequest
from wearout.formatting import number
from wearout.planning.fleet import Fleet
from wearout.readers.vocabulary import DAYS_IN, unit_key
from wearout.schemas.base import Caution
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import PERIOD_DAYS, PartPlan, Period, PlanGiven, PlanInputs

_TYPED = "the request"
_INPUTS = (
    *("preventive_cost", "failure_cost", "usage_per_period", "current_age"),
    *("turnaround_periods", "unit_price", "stock", "units", "pool"),
)
_DAYS_IN = DAYS_IN | {"months": PERIOD_DAYS["month"], "years": PERIOD_DAYS["year"]}
# A month of 31 days is still a month.
_ROUNDING = 1.03


def given_to(request: PartRequest, fit: FitResult, fleet: Fleet) -> PlanGiven:
    inputs, costs = request.plan or PlanInputs(), request.replacement_policy
    typed = vars(inputs) | (vars(costs) if costs else {})
    typed |= {"pool": request.pool, "usage_per_period": True}
    listed = {"units": _TYPED if inputs.units else "the records of running units"}
    return PlanGiven(
        unit=fit.data_summary.unit or inputs.usage_unit,
        preventive_cost=costs.preventive_cost if costs else None,
        failure_cost=costs.failure_cost if costs else None,
        usage_per_period=float(fleet.usage @ fleet.count / fleet.count.sum()),
        pool=request.pool,
        as_of=inputs.as_of,
        origins={name: _TYPED for name in _INPUTS if typed.get(name) is not None}
        | listed
        | (inputs.provenance.origins if inputs.provenance else {}),
    )


def about_usage(
    inputs: PlanInputs, unit: str | None, fleet: Fleet, period: Period | None
) -> list[Caution]:
    """Refuses a usage in another unit than the ages, and doubts one that no period can hold."""
    if unit and inputs.usage_unit and unit_key(unit) != unit_key(inputs.usage_unit):
        raise InputError(
            f"Its ages are in {unit}, and its usage is in {inputs.usage_unit}. Give both in one "
            "unit."
        )
    days, most = _DAYS_IN.get(unit_key(unit or "")), float(fleet.usage.max())
    if not days or most * days <= _ROUNDING * PERIOD_DAYS[period or "month"]:
        return []
    # With no period named, a quarter's or a year's worth of calendar time is no slip.
    whole = (abs(most * days / PERIOD_DAYS[each] - 1) < 0.03 for each in ("quarter", "year"))
    if period is None and (days < 1 or any(whole)):
        return []
    message = (
        f"The ages are in {unit}, so the usage was taken as {number(most)} {unit} a "
        f"{period or 'period'}, which is more than a {period or 'month'} holds. If it is in "
        f"another unit, the money and the spares are wrong: give it in {unit}, and name the "
        "period."
    )
    return [Caution(code="usage_implausible", message=message)]


def inputs_of(plan: PartPlan) -> dict[str, tuple[float | str, str]]:
    """Each one that the plan had, with its origin."""
    given = plan.given or PlanGiven()
    values = {**dict(plan), **dict(given)}
    return {
        name: (values[name], given.origins.get(name, _TYPED))
        for name in _INPUTS
        if values[name] is not None
    }
