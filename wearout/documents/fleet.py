"""A fleet's plan in words."""

import re

import numpy as np

from wearout.arrays import BoolArray
from wearout.documents import wording
from wearout.documents.blocks import KeyFigure, Section, Table
from wearout.documents.ranking import grave_names
from wearout.fleet.given import inputs_of
from wearout.fleet.ledger import Ledger
from wearout.formatting import MISSING, age, counted, number, percent, span
from wearout.inference.facts import all_warnings
from wearout.schemas.base import Caution
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import LEAST_GAIN, PartPlan, Period, PlanGiven, PlanTotals

Named = list[tuple[str, FitResult]]
# These doubt the cheapest age against running to failure, which is only the choice in an `add`.
_OF_THE_CHEAPEST_AGE = ("saving_uncertain", "age_beyond_data", "extrapolation")
_INPUTS = {
    "preventive_cost": "Planned change",
    "failure_cost": "Failure",
    "usage_per_period": "Usage",
    "current_age": "Limit",
    "turnaround_periods": "Turnaround, in periods",
    "unit_price": "Price",
    "stock": "Owned",
    "units": "Units",
    "pool": "Pool",
}


def money(amount: float | None) -> str:
    """In whatever currency the costs were given."""
    return (
        f"{amount:,.0f}" if amount is not None and 100 <= abs(amount) < 1e15 else number(amount, 3)
    )


def a_period(period: Period | None) -> str:
    return f"a {period or 'period'}"


def _whole(count: int | None) -> str:
    return MISSING if count is None else f"{count:,}"


def warnings_of_action(fit: FitResult) -> list[Caution]:
    has_limit = fit.plan and fit.plan.current_age
    return [w for w in all_warnings(fit) if not (has_limit and w.code in _OF_THE_CHEAPEST_AGE)]


def warned_parts(ledger: Ledger) -> dict[str, BoolArray]:
    """By each warning's code, the parts whose action it bears on."""
    found = {code: ledger.matching(warning=code) for code in ledger.warning_counts()}
    for code in found.keys() & _OF_THE_CHEAPEST_AGE:
        found[code] &= ~(ledger.figure("current_age") > 0)
    return {code: parts for code, parts in found.items() if parts.any()}


def plan_table(fits: Named, period: Period | None) -> Table:
    rows = []
    for name, fit in fits:
        cells = ["No plan", *[MISSING] * 6]
        if plan := fit.plan:
            saving = money(plan.saving_over_current if plan.action != "keep" else None)
            step = age(plan.step_age, fit.data_summary.unit) if plan.step_age else MISSING
            overdue = plan.overdue if plan.advised_age else None
            counts = map(_whole, (plan.units, overdue, plan.long_run_spares, plan.stock))
            cells = [_action_cell(fit), step, saving, *counts]
        codes = [each.code for each in warnings_of_action(fit)]
        if plan and plan.action == "keep":
            codes = [code for code in codes if code not in _OF_THE_CHEAPEST_AGE]
        rows.append([name, *cells, grave_names(codes)])
    headers = ["Part", "Limit", "First step", "Saving", "Units", "Overdue", "Spares", "Owned"]
    note = (
        f"Savings are over today's limit, {a_period(period)} in the long run. Spares are those "
        "that the advised limit needs once it has settled. A first step is offered where the "
        "advice goes past the ages that the records reach."
    )
    return Table("", [*headers, "Warnings"], rows, ["Limit", "Warnings"], note)


def _action_cell(fit: FitResult) -> str:
    """Short enough for one line of a terminal."""
    said = re.sub(" (a|the) limit of", "", wording.action(fit))
    return said.replace("Keep running to failure", "None; keep")


def given_table(fits: Named, period: Period | None) -> Table:
    rows, origins = [], dict[str, dict[str, None]]()
    for name, fit in fits:
        inputs = inputs_of(fit.plan) if fit.plan else {}
        rows.append([name, *(_shown(fit, each, inputs.get(each, (None,))[0]) for each in _INPUTS)])
        for each, (_, origin) in inputs.items():
            origins.setdefault(_INPUTS[each].lower(), {})[origin.partition(": ")[0]] = None
    said = "; ".join(f"{name} from {' or '.join(places)}" for name, places in origins.items())
    note = f"Usage is one unit's, {a_period(period)}. Taken: {said}."
    return Table(
        "What the plan was given", ["Part", *_INPUTS.values()], rows, ["Pool"], note, folded=True
    )


def _shown(fit: FitResult, name: str, value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or MISSING
    unit = fit.plan.given.unit if fit.plan and fit.plan.given else None
    return age(value, unit) if name in ("usage_per_period", "current_age") else money(value)


def plan_figures(totals: PlanTotals, ledger: Ledger) -> list[KeyFigure]:
    bounds, short = span(totals.saving_over_current_bounds, money), totals.spares_short
    overdue = int(np.nansum(ledger.figure("overdue")[ledger.figure("advised_age") > 0]))
    figures = [
        KeyFigure(
            f"Saving {a_period(totals.period)}",
            money(totals.saving_over_current),
            f"bounds: {bounds}" * bool(totals.saving_over_current and bounds != MISSING),
        ),
        KeyFigure(
            "Units in service",
            f"{totals.units:,}",
            f"{overdue:,} past the advised limit" * bool(overdue),
        ),
        KeyFigure(
            "Spares once settled",
            _whole(totals.long_run_spares),
            f"{short:,} more than are owned" if short else "",
        ),
        KeyFigure(
            f"Removals next {totals.period or 'period'}"
            + ", at the cheapest ages" * (totals.overdue > overdue),
            number(totals.expected_removals, 3),
            f"{number(totals.expected_failures, 3)} failures; {counted(totals.spares, 'spare')}",
        ),
    ]
    return [each for each in figures if each.value != MISSING]


def plan_sentences(totals: PlanTotals, parts: int) -> list[str]:
    """The first is the headline. `parts` are all of the batch."""
    per, saving, cost = a_period(totals.period), totals.saving_over_current, totals.current_cost
    changes = {name: count for name, count in totals.actions.items() if count and name != "keep"}
    if changes and saving is not None and cost:
        listed = ", ".join(f"{name} {count:,}" for name, count in changes.items())
        sentences = [
            f"Changing the limits of {sum(changes.values()):,} of {counted(totals.parts, 'part')} "
            f"{'saves' if saving >= 0 else 'costs'} {money(abs(saving))} {per}.",
            f"{listed.capitalize()}. In the long run, that is {percent(abs(saving) / cost, 2)} of "
            f"the {money(cost)} {per} that today's practice costs.",
        ]
    elif cost is not None:
        sentences = [
            "Change no limit: none has a credible gain.",
            f"Today's practice costs {money(cost)} {per} in the long run.",
        ]
    else:
        sentences = [
            f"Hold {counted(totals.spares, 'spare')} for the next {totals.period or 'period'}."
        ]
    if lacking := totals.parts - totals.parts_with_costs:
        sentences.append(f"The money leaves out {counted(lacking, 'part')} with no known cost.")
    if parts > totals.parts:
        sentences.append(
            f"No total includes the {counted(parts - totals.parts, 'part')} with no plan."
        )
    return sentences


def why_sentences(plan: PartPlan) -> list[str]:
    """What the action gains, or why there is none, and then the spares."""
    said, unit, best = [], (plan.given or PlanGiven()).unit, plan.candidate
    if plan.action != "keep" and plan.saving_over_current is not None:
        bounds = span(plan.saving_over_current_bounds, money)
        said.append(
            f"Over today's practice, that saves {money(plan.saving_over_current)} a period"
            f"{f' (bounds: {bounds})' * (bounds != MISSING)}."
        )
    elif best and best.saving > 0:
        other = f"A limit of {age(best.age, unit)}" if best.age else "Dropping the limit"
        flaw = (
            "too little for the paperwork"
            if best.saving < LEAST_GAIN * (plan.current_cost or 0)
            else f"but the chance that it saves is only {percent(best.gain_probability, 2)}"
        )
        said.append(f"{other} would save about {money(best.saving)} a period, {flaw}.")
    said += ["The limit is mandatory, so it is never extended."] * plan.is_mandatory
    spares = plan.spares if plan.long_run_spares is None else plan.long_run_spares
    owned = f", against {plan.stock:,} owned" if plan.stock is not None else ""
    return [
        *said,
        f"Its {counted(plan.units, 'unit')} in service need {counted(spares, 'spare')}{owned}.",
    ]


def plan_section(fit: FitResult) -> Section:
    """For one part's own document."""
    if not (plan := fit.plan):
        return Section("")
    rows = [
        [_INPUTS[name], _shown(fit, name, value), origin]
        for name, (value, origin) in inputs_of(plan).items()
    ]
    said = [
        f"In the next period, expect {number(plan.expected_removals, 2)} removals, "
        f"{number(plan.expected_failures, 2)} of them failures, and hold "
        f"{counted(plan.spares, 'spare')}."
    ]
    if plan.no_fault_found:
        said.append(
            f"The spares also cover {number(plan.no_fault_found, 2)} no-fault-founds a period."
        )
    if plan.records_reach:
        said.append(f"The records reach to {age(plan.records_reach, fit.data_summary.unit)}.")
    if clock := plan.clock:
        units = (clock.unit, clock.other_unit)[:: 1 if clock.log_odds > 0 else -1]
        how = "far better than" if abs(clock.log_odds) > np.log(100) else "about as well as"
        said.append(f"Its age in {units[0]} explains its failures {how} that in {units[1]}.")
    said += [
        f"The records of {each.reference}, which it supersedes, are "
        f"{'among its own' if each.is_joined else 'fitted apart'}."
        for each in plan.predecessors
    ]
    given = Table("What the plan was given", ["Input", "Value", "From"], rows, ["From"])
    return Section("In the fleet's plan", [given], sentences=said)
