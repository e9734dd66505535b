"""The long-run cost of replacing at each age, for a fit that was given two costs."""

import numpy as np

from wearout.documents.plots import canvas
from wearout.documents.plots.layers import DASHED, alternative_style, shade_beyond
from wearout.documents.plots.plot_sets import FitPlots
from wearout.documents.plots.scales import number_axis, with_unit
from wearout.documents.plots.viewing import view_of
from wearout.formatting import age, conditions, number, printable
from wearout.planning.conditions import fit_at
from wearout.planning.cost_curve import CostCurve
from wearout.planning.requests import plan_replacement

_MOST_BEST_AGES = 5


def cost(sheet: canvas.Sheet, job: FitPlots) -> None:
    view, costs = view_of(job), job.chosen_costs()
    assert costs
    # A fit's result keeps the answer but not the curve.
    fit, where, last_time = job.result, "", view.last_time
    if fit.regression:
        at = job.conditions() or fit.regression.reference
        fit, where = fit_at(fit, at), f" at {conditions(at)}"
        last_time = fit.data_summary.last_time
    policy = plan_replacement(costs.model_dump(), fit)
    ages, rates = np.array([(dot.age, dot.cost_rate) for dot in policy.curve]).reshape(-1, 2).T
    measure = with_unit("Long-run cost", view.unit, per=True)
    axes = sheet.axes(with_unit("Replacement age", view.unit), measure)
    sheet.notes += [] if job.result.regression else view.notes
    sheet.subtitle = (
        f"A planned replacement costs {number(costs.preventive_cost)} and a failure "
        f"{number(costs.failure_cost)}{where}"
    )
    if not len(ages):
        canvas.say(axes, "This model has no finite cost rate.")
        return

    ratio = costs.preventive_cost / costs.failure_cost
    others = view.curves[0].alternatives
    label = "Expected over all models" if others else "Replace at this age"
    axes.plot(ages, rates, **canvas.line_style(0), label=label, gid="cost")
    for index, (label, model) in enumerate(others):
        own = CostCurve(model, ratio, costs.discount_rate or 0.0).rate(ages)
        style, gid = alternative_style(index), f"alternative-{index}"
        axes.plot(ages, costs.failure_cost * own, **style, label=label, gid=gid)
    never = policy.run_to_failure_cost_rate or 0.0
    label = f"Run to failure: {number(never)}"
    axes.axhline(never, color=canvas.GREY, ls=DASHED, lw=1.2, label=label, gid="run-to-failure")
    if policy.optimal_age is not None and policy.cost_rate is not None:
        best = age(policy.optimal_age, printable(view.unit or "", 16))
        label = f"Best: {number(policy.cost_rate)}, at {best}"
        point = policy.optimal_age, policy.cost_rate
        axes.plot(*point, **canvas.ESTIMATE_STYLE, label=label, gid="best")
    # A long tail would crush the dip against the axis.
    oldest = min(ages[-1], _MOST_BEST_AGES * (policy.optimal_age or np.inf))
    number_axis(axes.xaxis, *sheet.limits.over(0.0, oldest, log=False))
    shade_beyond(axes, last_time)
    # The curve is infinite at age 0.
    number_axis(axes.yaxis, 0, max(1.6 * never, 2.5 * rates.min()), ticks=7)
