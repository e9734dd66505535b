"""What money buys in spares, and how a phase-in runs."""

import numpy as np

from wearout.documents.fleet import a_period, money
from wearout.documents.plots import canvas
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.scales import number_axis
from wearout.formatting import capitalised, counted, number


def backorders(sheet: canvas.Sheet, job: BatchPlots) -> None:
    plan = job.stock_plan()
    axes = sheet.axes("Spent on spares", "Positions waiting, on average")
    cost, waiting = np.transpose([(each.cost, each.expected_backorders) for each in plan.curve])
    axes.plot(cost, waiting, **canvas.line_style(0), label="The best for the money", gid="curve")
    label = f"This order, for {money(plan.cost)}" if plan.cost else "Today's stock"
    label += f": {number(plan.expected_backorders, 3)}"
    axes.plot(plan.cost, plan.expected_backorders, **canvas.ESTIMATE_STYLE, label=label, gid="plan")
    number_axis(axes.xaxis, 0, 1.02 * cost[-1] or 1, ticks=5)
    number_axis(axes.yaxis, 0, 1.05 * waiting[0] or 1)
    sheet.subtitle = f"{counted(len(plan.parts), 'part')}, once the advised limits have settled"


def phase_in(sheet: canvas.Sheet, job: BatchPlots) -> None:
    phase = job.phase_in()
    axes = sheet.axes(capitalised(job.batch.period or "period"), "Units")
    series = {
        "overdue": "Still overdue",
        "spares": "Spares needed",
        "expected_removals": "Removals",
    }
    periods, most = [each.period for each in phase.periods], 1.0
    for index, (name, label) in enumerate(series.items()):
        values = [getattr(each, name) for each in phase.periods]
        axes.plot(periods, values, **canvas.line_style(index), label=label, gid=name)
        most = max(most, *values)
    number_axis(axes.xaxis, 0, len(periods) + 1)
    number_axis(axes.yaxis, 0, 1.05 * most)
    sheet.subtitle = (
        f"{counted(len(phase.parts), 'part')} with a new or shorter limit, at "
        f"{counted(phase.capacity, 'change')} {a_period(job.batch.period)}"
    )
