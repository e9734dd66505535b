"""A fleet's plan in words."""

from typing import Any

import numpy as np

from wearout.arrays import BoolArray
from wearout.documents import wording
from wearout.documents.blocks import LINK, KeyFigure, Row, Section, Table, listing
from wearout.documents.ranking import MINOR, grave_names
from wearout.fleet.given import inputs_of
from wearout.fleet.ledger import ACTIONS, Ledger
from wearout.formatting import MISSING, age, counted, expected, number, percent, span
from wearout.inference.facts import all_warnings
from wearout.review.history import part_name
from wearout.schemas.base import Caution
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import LEAST_GAIN, PartPlan, Period, PlanGiven, PlanTotals

# These doubt the cheapest age against running to failure, which is only the choice in an `add`.
_OF_THE_CHEAPEST_AGE = ("saving_uncertain", "age_beyond_data", "extrapolation")
_GIVEN = "What the plan was given"
_INPUTS = {
    "preventive_cost": "Planned change",
    "failure_cost": "Failure",
    "usage_per_period": "Usage",
    "current_age": "Limit",
    "turnaround_periods": "Turnaround",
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
    is_aside = fit.plan and fit.plan.action != "add"
    return [w for w in all_warnings(fit) if not (is_aside and w.code in _OF_THE_CHEAPEST_AGE)]


def warned_parts(ledger: Ledger) -> dict[str, BoolArray]:
    """The same for a whole batch: by each warning's code, the parts whose action it bears on."""
    found = {code: ledger.matching(warning=code) for code in ledger.warning_counts()}
    action = ledger.figure("action")
    for code in found.keys() & _OF_THE_CHEAPEST_AGE:
        found[code] &= np.isnan(action) | (action == ACTIONS.index("add"))
    return {code: parts for code, parts in found.items() if parts.any()}


def is_doubtful(ledger: Ledger) -> BoolArray:
    """Whether each part has a warning that could change its action."""
    grave = (parts for code, parts in warned_parts(ledger).items() if code not in MINOR)
    return np.any([np.zeros(len(ledger), dtype=bool), *grave], axis=0)


def overdue_units(ledger: Ledger) -> int:
    """Those past an advised limit."""
    return int(np.nansum(ledger.figure("overdue")[ledger.figure("advised_age") > 0]))


def part_cell(item: Any) -> Row:
    """The first of a row, from anything that has a part's `index` and `reference`."""
    return {"Part": part_name(item.index, item.reference), LINK: f"items/{item.index}"}


def plan_tables(items: list[BatchItem], period: Period | None) -> list[Table]:
    """What to do about each part, and what that rests on."""
    actions, given, origins = [], [], dict[str, dict[str, None]]()
    for item in items:
        fit = item.result
        assert fit is not None
        inputs = inputs_of(fit.plan) if fit.plan else {}
        actions.append(part_cell(item) | _plan_cells(fit))
        cells = {_INPUTS[each]: _shown(fit, each, inputs.get(each, (None,))[0]) for each in _INPUTS}
        given.append(part_cell(item) | cells)
        for each, (_, origin) in inputs.items():
            origins.setdefault(_INPUTS[each].lower(), {})[origin.partition(": ")[0]] = None
    note = (
        f"Savings are over today's limit, {a_period(period)} in the long run. Spares are those "
        "that the advised limit needs once it has settled. A first step is offered where the "
        "advice goes past the ages that the records reach."
    )
    said = "; ".join(f"{name} from {' or '.join(places)}" for name, places in origins.items())
    taken = f"{_measures(period)} Taken: {said}."
    return [listing(actions, "", note), listing(given, _GIVEN, taken, folded=True)]


def _measures(period: Period | None) -> str:
    return f"Usage is one unit's, {a_period(period)}. The turnaround is in {period or 'period'}s."


def _plan_cells(fit: FitResult) -> Row:
    plan = dict(fit.plan or {})
    # The column's header says "limit", and "Add 2,500 h" would read as 2,500 h more.
    action = wording.action(fit).replace("a limit of", "one at") if plan else "No plan"
    return {
        "Limit": action.replace(" the limit of", "").replace(
            "Keep running to failure", "None; keep"
        ),
        "First step": age(plan.get("step_age"), fit.data_summary.unit),
        "Saving": money(None if plan.get("action") == "keep" else plan.get("saving_over_current")),
        "Units": _whole(plan.get("units")),
        "Overdue": _whole(plan["overdue"] if plan.get("advised_age") else None),
        "Spares": _whole(plan.get("long_run_spares")),
        "Owned": _whole(plan.get("stock")),
        "Warnings": grave_names(each.code for each in warnings_of_action(fit)),
    }


def _shown(fit: FitResult, name: str, value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or MISSING
    unit = fit.plan.given.unit if fit.plan and fit.plan.given else None
    return age(value, unit) if name in ("usage_per_period", "current_age") else money(value)


def plan_figures(totals: PlanTotals, ledger: Ledger) -> list[KeyFigure]:
    bounds, short = span(totals.saving_over_current_bounds, money), totals.spares_short
    overdue = overdue_units(ledger)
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
            f"stock is {short:,} short, part by part" if short else "",
        ),
        KeyFigure(
            f"Removals next {totals.period or 'period'}"
            + ", at the cheapest ages" * (totals.overdue > overdue),
            number(totals.expected_removals, 3),
            "with all the overdue at once; " * bool(totals.overdue)
            + f"{expected(totals.expected_failures)} failures; {counted(totals.spares, 'spare')}",
        ),
    ]
    return [each for each in figures if each.value != MISSING]


def plan_sentences(totals: PlanTotals, parts: int) -> list[str]:
    """The first is the headline. `parts` are all of the batch."""
    per, saving, cost = a_period(totals.period), totals.saving_over_current, totals.current_cost
    changes = {name: count for name, count in totals.actions.items() if count and name != "keep"}
    if changes and saving is not None and cost:
        listed = ", ".join(f"{count:,} to {name}" for name, count in changes.items())
        sentences = [
            f"Changing the limits of {sum(changes.values()):,} of {counted(totals.parts, 'part')} "
            f"{'saves' if saving >= 0 else 'costs'} {money(abs(saving))} {per}.",
            f"That is {percent(abs(saving) / cost, 2)} of the {money(cost)} {per} that today's "
            f"practice costs in the long run. Limits: {listed}.",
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


def why_sentences(plan: PartPlan, period: Period | None) -> list[str]:
    """What the action gains, or why there is none, and then the spares."""
    said, unit, best = [], (plan.given or PlanGiven()).unit, plan.candidate
    if plan.action != "keep" and plan.saving_over_current is not None:
        bounds = span(plan.saving_over_current_bounds, money)
        saving = f"{money(plan.saving_over_current)} {a_period(period)}"
        saving += f" (bounds: {bounds})" * (bounds != MISSING)
        said.append(f"Over today's practice, that saves {saving}.")
    elif best and best.saving > 0:
        other = f"A limit of {age(best.age, unit)}" if best.age else "Dropping the limit"
        flaw = (
            "too little for the paperwork"
            if best.saving < LEAST_GAIN * (plan.current_cost or 0)
            else f"but the chance that it saves is only {percent(best.gain_probability, 2)}"
        )
        said.append(f"{other} would save about {money(best.saving)} {a_period(period)}, {flaw}.")
    said += ["The limit is mandatory, so it is never extended."] * plan.is_mandatory
    spares = plan.spares if plan.long_run_spares is None else plan.long_run_spares
    owned = f", against {plan.stock:,} owned" if plan.stock is not None else ""
    when = "For now" if plan.long_run_spares is None else "Once settled"
    need = f"its {counted(plan.units, 'unit')} in service need {counted(spares, 'spare')}"
    return [*said, f"{when}, {need}{owned}."]


def plan_section(fit: FitResult, period: Period | None) -> Section:
    """For one part's own document."""
    if not (plan := fit.plan):
        return Section("")
    rows = [
        {"Input": _INPUTS[name], "Value": _shown(fit, name, value), "From": origin}
        for name, (value, origin) in inputs_of(plan).items()
    ]
    planned = expected(plan.expected_removals - plan.expected_failures)
    said = [
        f"In the next {period or 'period'} alone, expect {expected(plan.expected_failures)} "
        f"failures and {planned} planned changes, which take {counted(plan.spares, 'spare')}."
    ]
    if found := plan.no_fault_found:
        said.append(f"The spares also cover {expected(found)} no-fault-founds {a_period(period)}.")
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
    return Section(
        "In the fleet's plan", [listing(rows, _GIVEN, _measures(period))], sentences=said
    )
