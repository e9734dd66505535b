"""What can be asked of a fit: under which conditions, when to replace, and one unit's risk."""

from wearout.documents import wording
from wearout.documents.blocks import Control, Form, Section, Table
from wearout.documents.controls import LABELS
from wearout.documents.entered import AT
from wearout.documents.plots.plot_sets import FitPlots
from wearout.documents.wording import bounds_note, in_brackets, in_unit
from wearout.errors import InputError
from wearout.formatting import MISSING, age, number, per_unit, percent, span
from wearout.inference.facts import is_lower_bound
from wearout.planning import requests
from wearout.schemas.base import Bounds
from wearout.schemas.covariates import FittedCovariate
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import PartPlan
from wearout.schemas.replacement import ReplacementCosts


def as_entered(value: float | None) -> str:
    return "" if value is None else f"{value:.15g}"


def conditions_section(job: FitPlots) -> Section:
    section = Section("Conditions")
    if regression := job.result.regression:
        controls = [_covariate(c, regression.reference[c.name]) for c in regression.covariates]
        note = "The lives and the decisions on this page are for these."
        if any(each.transform == "linear" and not each.levels for each in regression.covariates):
            note += f" If a number is only a code, fit again with it under “{LABELS['coded']}”."
        section.form = Form(controls, note=note)
        with job.asked.answering(section):
            _ = job.at_conditions
    return section


def _covariate(covariate: FittedCovariate, value: float | str) -> Control:
    name = covariate.name
    if isinstance(value, str):
        levels = {each.level: each.level for each in covariate.levels or ()}
        return Control(AT + name, name, "menu", value, choices=levels)
    seen = span(Bounds(lower=covariate.lowest, upper=covariate.highest))
    return Control(AT + name, f"{name} (seen: {seen})", value=as_entered(value), required=True)


def replacement_section(job: FitPlots) -> Section:
    own = dict(job.costs or {})
    risk = own.get("max_failure_probability")
    controls = [
        Control(name, LABELS[name], value=as_entered(own.get(name)), required=True)
        for name in ("preventive_cost", "failure_cost")
    ]
    most = as_entered(risk and 100 * risk)
    controls.append(Control("most_failing", "Most that may fail (%, optional)", value=most))
    note = "A failure's cost includes the new part, and the damage and downtime."
    section = Section("When to replace", form=Form(controls, "Find the best age", note))
    with job.asked.answering(section):
        _ = job.decided
    if job.decided.replacement_policy and not section.problem:
        section.tables = [_policy_table(job.decided, job.chosen_costs())]
        advice, plan = wording.advice(job.decided), job.result.plan
        if plan and (plan.current_age or plan.action == "keep"):
            section.sentences = [f"On cost alone, and with today's practice left aside: {advice}."]
        elif job.asked.medium == "page":  # Where the lead may have scrolled out of view.
            section.headline = f"{advice}."
    return section


def age_to_act_on(fit: FitResult, planned: PartPlan | None) -> float | None:
    """The plan's, or at other costs the best, which never passes a mandatory limit."""
    if fit.plan:
        return fit.plan.advised_age
    best = fit.replacement_policy.optimal_age if fit.replacement_policy else None
    if planned and planned.is_mandatory and planned.current_age:
        return min(best or planned.current_age, planned.current_age)
    return best


def _policy_table(fit: FitResult, costs: ReplacementCosts | None) -> Table:
    policy, unit = fit.replacement_policy, fit.data_summary.unit
    assert policy is not None
    per = f"Cost {per_unit(unit)}"
    rows = [
        ["Best replacement age", age(policy.optimal_age, unit), MISSING],
        [f"{per}, at best", number(policy.cost_rate), span(policy.cost_rate_bounds)],
        [f"{per}, running to failure", number(policy.run_to_failure_cost_rate), MISSING],
        ["Saving", percent(policy.saving), span(policy.saving_bounds, wording.gain_or_loss)],
        ["Units that still fail before that age", percent(policy.failure_probability), MISSING],
    ]
    if costs:
        rows += [
            ["Cost of a planned replacement", number(costs.preventive_cost, 9), MISSING],
            ["Cost of a failure", number(costs.failure_cost, 9), MISSING],
            [f"Discount rate {per_unit(unit)}", number(costs.discount_rate or None), MISSING],
            ["Limit on the units that fail", percent(costs.max_failure_probability), MISSING],
        ]
    headers = ["Quantity", "Value", f"{percent(fit.inference.confidence)} bounds"]
    return Table("", headers, [row for row in rows if row[1] != MISSING])


def outlook_section(job: FitPlots) -> Section:
    fit, asked = job.result, job.asked
    controls = [
        Control("unit_age", in_unit("Its age now", fit), required=True),
        Control("further", in_unit("Further use", fit), required=True),
    ]
    note = "For a unit that is working now, such as until its next check."
    section = Section("Will this unit last?", form=Form(controls, "Find the risk", note))
    with asked.answering(section):
        now, further = asked.number("unit_age"), asked.number("further")
        if now is None or further is None:
            return section
        if min(now, further) < 0:
            raise InputError("An age or a use cannot be negative. Enter 0 or more.")
        wanted = {"age": now, "times": [further], "percentiles": [], "covariates": job.conditions()}
        found = requests.predict(wanted, fit)
        (point,), left, unit = found.points, found.mean_remaining_life, fit.data_summary.unit
        ends = (point.reliability_upper, point.reliability_lower)
        lower, upper = (None if end is None else 1 - end for end in ends)
        at_most, at_least = ("At most ", "at least ") if is_lower_bound(fit) else ("", "")
        section.headline = f"{at_most}{percent(point.failure_probability)} risk of failure."
        risk = in_brackets(bounds_note(fit, Bounds(lower=lower, upper=upper), percent))
        section.sentences = [
            f"That risk{risk} is for the next {age(further, unit)}, from {age(now, unit)}."
        ]
        if left.estimate is not None:
            section.sentences.append(
                f"On average, such a unit has {at_least}{age(left.estimate, unit)} left"
                f"{in_brackets(bounds_note(fit, left))}."
            )
        section.warnings = job.not_yet_said(found.warnings)
    return section
