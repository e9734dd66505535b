"""What can be asked of a fit: its conditions, when to replace, a unit's risk, a mode's cost."""

from wearout.documents import wording
from wearout.documents.blocks import Control, Form, Section, Table, listing, named_values
from wearout.documents.controls import LABELS
from wearout.documents.entered import AT, COSTS
from wearout.documents.plots.plot_sets import FitPlots
from wearout.documents.wording import bounds_note, in_brackets, in_unit
from wearout.errors import InputError
from wearout.formatting import age, number, per_unit, percent, printable, span
from wearout.inference.facts import is_lower_bound
from wearout.planning import requests
from wearout.schemas.base import Bounds
from wearout.schemas.covariates import FittedCovariate
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import PartPlan
from wearout.schemas.replacement import ReplacementCosts

# Each mode's row is a prediction and a policy, whose work grows with the number of modes.
_MOST_MODES, _MOST_WORK = 8, 64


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
        for name in COSTS[:2]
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
    per, given = per_unit(unit), dict(costs or {})
    values = {
        "Best replacement age": age(policy.optimal_age, unit),
        f"Cost {per}, at best": number(policy.cost_rate),
        f"Cost {per}, running to failure": number(policy.run_to_failure_cost_rate),
        "Saving": percent(policy.saving),
        "Units that still fail before that age": percent(policy.failure_probability),
        **{LABELS[name]: number(given.get(name), 9) for name in COSTS[:2]},
        f"Discount rate {per}": number(given.get("discount_rate") or None),
        "Limit on the units that fail": percent(given.get("max_failure_probability")),
    }
    values[f"Cost {per}, at best"] += in_brackets(bounds_note(fit, policy.cost_rate_bounds))
    values["Saving"] += in_brackets(bounds_note(fit, policy.saving_bounds, wording.gain_or_loss))
    return named_values(values)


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


def modes_section(job: FitPlots) -> Section:
    """What each labelled mode costs, and what designing it out would gain."""
    fit, at, costs = job.result, {"covariates": job.conditions()}, job.chosen_costs()
    if (count := len(fit.life_model().modes)) < 2:
        return Section("")
    ahead, unit = requests.predict(at | {"percentiles": []}, fit), fit.data_summary.unit
    shares, bounds, rows = ahead.mode_shares or {}, ahead.mode_share_bounds or {}, []
    most = min(_MOST_MODES, max(2, _MOST_WORK // count))
    for name in sorted(shares, key=lambda name: -(shares[name] or 0.0))[:most]:
        left = at | {"without_modes": [name]}
        mean = requests.predict(left | {"percentiles": []}, fit).mean_remaining_life
        row = {"Mode": printable(name, 40), "Share of failures": percent(shares[name])}
        row[wording.bounds_header(fit)] = span(bounds.get(name), percent)
        row["Mean life without it"] = age(mean.estimate, unit)
        if costs:
            policy = requests.plan_replacement(dict(costs) | left, fit)
            row["Replace then"] = (
                age(policy.optimal_age, unit) if policy.optimal_age else "At failure"
            )
            row[f"Cost {per_unit(unit)} then"] = number(policy.cost_rate)
        rows.append(row)
    note = "Shares are of units that run to failure. Without one mode, the others stay the same."
    return Section("Failure modes", [listing(rows, note=note)])
