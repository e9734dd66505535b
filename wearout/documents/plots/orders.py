"""What money buys in spares, and how a phase-in runs."""

import numpy as np
from matplotlib.figure import Figure

from wearout.documents.entered_orders import entered_phase_in, entered_stock_plan
from wearout.documents.fleet import a_period, money
from wearout.documents.plots import canvas
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.plot_sets import TITLES
from wearout.documents.plots.scales import number_axis
from wearout.formatting import capitalised, counted, number, titled


def backorders(job: BatchPlots) -> Figure:
    plan, figure = entered_stock_plan(job), canvas.new_figure()
    axes = figure.add_subplot(xlabel="Spent on spares", ylabel="Positions waiting, on average")
    cost, waiting = np.transpose([(each.cost, each.expected_backorders) for each in plan.curve])
    axes.plot(cost, waiting, **canvas.line_style(0), label="The best for the money", gid="curve")
    label = f"This order, for {money(plan.cost)}" if plan.cost else "Today's stock"
    label += f": {number(plan.expected_backorders, 3)}"
    axes.plot(plan.cost, plan.expected_backorders, **canvas.ESTIMATE_STYLE, label=label, gid="plan")
    number_axis(axes.xaxis, 0, 1.02 * cost[-1] or 1, ticks=5)
    number_axis(axes.yaxis, 0, 1.05 * waiting[0] or 1)
    subtitle = f"{counted(len(plan.parts), 'part')}, once the advised limits have settled"
    return canvas.frame(figure, titled(TITLES["backorders"], job.reference), subtitle)


def phase_in(job: BatchPlots) -> Figure:
    phase, figure = entered_phase_in(job), canvas.new_figure()
    axes = figure.add_subplot(xlabel=capitalised(job.period or "period"), ylabel="Units")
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
    subtitle = (
        f"{counted(len(phase.parts), 'part')} with a new or shorter limit, at "
        f"{counted(phase.capacity, 'change')} {a_period(job.period)}"
    )
    return canvas.frame(figure, titled(TITLES["phase_in"], job.reference), subtitle)
