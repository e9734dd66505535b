"""A batch's screens for the spares to buy, a phase-in and a visit."""

from functools import partial

import numpy as np

from wearout.documents.blocks import Control, Document, Form, KeyFigure, Plot, Row, Section, Table
from wearout.documents.fleet import a_period, money
from wearout.documents.plots.batches import STOCK, USUAL_SAVING_PERCENT, BatchPlots
from wearout.formatting import MISSING, age, capitalised, counted, expected, number, percent
from wearout.orders.parts import has_costs
from wearout.orders.visits import assets
from wearout.schemas import orders

_LONGEST_MENU = 500
_REASONS = {
    "overdue": "Past its limit",
    "due": "Due before the next",
    "risk": "Its risk",
    "keep": "",
}


def stock_document(job: BatchPlots) -> Document:
    controls = [Control("budget", "Budget"), Control("target_backorders", "Or positions waiting")]
    section = Section("What to buy", form=Form(controls, "Find the order"))
    with job.asked.answering(section):
        plan = job.stock_plan()
    if section.problem:
        plan = job.stock_plan()
    before, after = (expected(each) for each in (plan.current_backorders, plan.expected_backorders))
    bought = sorted((part for part in plan.parts if part.buy), key=lambda part: -part.cost)
    spares = counted(sum(part.buy for part in bought), "spare")
    said = ["That is once the advised limits have settled, with the doubt of each removal rate."]
    if bought:
        headline = f"Buy {spares} of {counted(len(bought), 'part')} for {money(plan.cost)}."
        said.insert(0, f"On average {after} positions then wait for a part, and not {before}.")
    else:
        headline = f"With today's stock, {before} positions wait for a part on average."
        said.append(_why_nothing(job, plan))
    section.tables = [job.asked.table("parts", bought, _bought_row), _left_out(job, plan.left_out)]
    if plan.left_out:
        said.append(f"This leaves out {counted(len(plan.left_out), 'part')} with no price or plan.")
    plot = Plot("backorders", job.asked.of(*STOCK))
    return Document("Spares", headline, said, [], plan.warnings, plot, [section])


def _why_nothing(job: BatchPlots, plan: orders.StockPlan) -> str:
    if not job.asked.of(*STOCK):
        return "Give a budget, or a number of waiting positions to reach."
    if plan.cost_lower_bound == 0:
        return "That already meets the target."
    return "The budget buys no spare that would help."


def phase_in_document(job: BatchPlots) -> Document:
    period, per = job.batch.period or "period", a_period(job.batch.period)
    control = Control("capacity", f"Changes {per} for the new limits", required=True)
    note = "Besides failures, and the changes that today's limits force."
    section = Section("The shop's work", form=Form([control], "Phase it in", note))
    with job.asked.answering(section):
        phase = job.phase_in()
    if section.problem:
        phase = job.phase_in()
    overdue = counted(phase.overdue, "unit")
    need = f"Once settled, the new limits need {expected(phase.long_run_changes)} changes {per}."
    if not (phase.periods and job.asked.get("capacity")):
        headline = f"The new limits of {counted(len(phase.parts), 'part')} leave {overdue} overdue."
        said = [need, "Give the shop's capacity, for the order of the changes and their cost."]
        return Document("Phase-in", headline, said, sections=[section])
    pace = f"At {counted(phase.capacity, 'change')} {per}"
    headline = f"{pace}, the shop does not catch up with {overdue} overdue."
    if phase.cleared_in:
        lasts = counted(phase.cleared_in, period)
        headline = f"{pace}, the shop catches up with {overdue} overdue in {lasts}."
    peak, last = max(phase.periods, key=lambda each: each.spares), phase.periods[-1]
    settled = sum(part.long_run_spares for part in phase.parts)
    figures = [
        KeyFigure("Most spares", f"{peak.spares:,}", f"in {period} {peak.period}"),
        KeyFigure("Settled spares", f"{settled:,}", f"for {counted(len(phase.parts), 'part')}"),
        KeyFigure(f"Cost in {period} 1", money(phase.periods[0].cost)),
        KeyFigure(f"Cost in {period} {last.period}", money(last.cost)),
    ]
    risk = f"The risk is the expected cost of failure that a change spares {per}."
    name, table = capitalised(period), job.asked.table
    changes, periods = partial(_change_row, name), partial(_period_row, name)
    section.tables = [
        table("changes", phase.changes, changes, caption="Overdue units, in order", note=risk),
        table("parts", phase.parts, _phased_row, caption="Spares by part"),
        table("periods", phase.periods, periods, caption=f"{name} by {period}"),
    ]
    plot = Plot("phase_in", job.asked.of("capacity"))
    return Document("Phase-in", headline, [need], figures, phase.warnings, plot, [section])


def has_assets(job: BatchPlots) -> bool:
    """Whether a part with costs has units on named assets. The largest speaks for all."""
    largest = np.where(has_costs(job.ledger), job.ledger.figure("units"), 0).argmax()
    parts = job.batch.parts([int(largest)] * int(has_costs(job.ledger).any()))
    return any(row.get("asset") for part in parts for row in part.units)


def visit_document(job: BatchPlots) -> Document:
    section = Section("The visit", form=_visit_form(job) if job.asked.medium == "page" else None)
    visit = None
    with job.asked.answering(section):
        visit = job.visit()
    if visit is None:
        said = "Give the asset that is in, and how long it will run until its next visit."
        return Document("Visit", "What should be changed at a visit?", [said], sections=[section])
    until = age(job.asked.number("time_to_next_visit"), visit.unit)
    saving = job.asked.number("saving_share", USUAL_SAVING_PERCENT)
    said = f"The next visit is in {until}, and a change costs {number(saving)}% less at a visit."
    headline, figures = f"Change nothing on {visit.asset} now.", []
    if visit.changes:
        headline = f"Change {counted(visit.changes, 'unit')} on {visit.asset} now."
        figures = [
            KeyFigure("Cost of the changes", money(visit.cost)),
            KeyFigure("Expected gain", money(visit.expected_gain), "over changing each when due"),
        ]
    note = "The risk is of failing if left on until the next visit. The gain is of a change now."
    for name, caption, is_changed in (("change", "Change now", True), ("keep", "Leave on", False)):
        units = [unit for unit in visit.units if unit.change_now == is_changed]
        section.tables.append(job.asked.table(name, units, _visit_row, caption=caption, note=note))
    section.tables[1].folded = visit.changes > 0
    section.tables.append(_left_out(job, visit.left_out))
    return Document("Visit", headline, [said], figures, visit.warnings, sections=[section])


def _visit_form(job: BatchPlots) -> Form:
    names = assets(job.batch)
    asset = Control("asset", "Asset", "text", required=True)
    if 0 < len(names) <= _LONGEST_MENU:
        asset = Control("asset", "Asset", "menu", names[0], choices={name: name for name in names})
    controls = [
        asset,
        Control("time_to_next_visit", "Its running until the next visit", required=True),
        Control("saving_share", "Saved on a change (%)", value=str(USUAL_SAVING_PERCENT)),
    ]
    return Form(controls, "Advise", "The running is in the unit of the ages, such as hours.")


def _bought_row(part: orders.Purchase) -> Row:
    return {
        "Part": part.reference or MISSING,
        "Buy": f"{part.buy:,}",
        "Cost": money(part.cost),
        "Owned": f"{part.stock:,}",
        "Away on average": expected(part.expected_away),
        "Waiting after": f"{part.expected_backorders:,.2f}",
    }


def _change_row(period: str, change: orders.BookedChange) -> Row:
    return {
        "Part": change.reference or MISSING,
        "Serial": change.serial or MISSING,
        "Asset": change.asset or MISSING,
        period: str(change.period),
        "Units": _several(change.count),
        "Age today": age(change.age, change.unit),
        "Risk removed": money(change.risk_removed),
    }


def _period_row(period: str, each: orders.PhaseInPeriod) -> Row:
    return {
        period: str(each.period),
        "Changes": f"{each.changes:,.1f}",
        "Failures": f"{each.expected_failures:,.1f}",
        "Removals": f"{each.expected_removals:,.1f}",
        "Still overdue": f"{each.overdue:,.1f}",
        "Spares": f"{each.spares:,}",
        "Cost": money(each.cost),
    }


def _phased_row(part: orders.PhasedPart) -> Row:
    return {
        "Part": part.reference or MISSING,
        "New limit": age(part.advised_age, part.unit),
        "Overdue": f"{part.overdue:,}",
        "Owned": number(part.stock, 12),
        "Most spares": f"{max(part.spares):,}",
        "Settled spares": f"{part.long_run_spares:,}",
    }


def _visit_row(unit: orders.VisitedUnit) -> Row:
    return {
        "Part": unit.reference or MISSING,
        "Serial": unit.serial or MISSING,
        "Units": _several(unit.count),
        "Age": age(unit.age, unit.unit),
        "Limit": age(unit.limit, unit.unit),
        "Risk if left": percent(round(unit.failure_probability, 4), 2),
        "Gain": money(unit.expected_gain),
        "Why": _REASONS[unit.reason],
    }


def _left_out(job: BatchPlots, parts: list[orders.LeftOut]) -> Table:
    rows = [{"Part": part.reference or MISSING, "Why": part.reason} for part in parts]
    return job.asked.table("left", rows, dict, caption="Left out")


def _several(count: int) -> str:
    """A column in which every row is one unit drops out."""
    return f"{count:,}" if count > 1 else ""
