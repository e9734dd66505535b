"""The long-run cost of replacing at each age, for a fit that was given two costs."""

import numpy as np
from matplotlib.figure import Figure

from wearout.documents.plots import canvas
from wearout.documents.plots.layers import alternative_style, shade_beyond
from wearout.documents.plots.plot_sets import FitPlots
from wearout.documents.plots.scales import number_axis, with_unit
from wearout.formatting import age, conditions, number, printable
from wearout.planning.conditions import fit_at
from wearout.planning.cost_curve import CostCurve
from wearout.planning.requests import plan_replacement

_MOST_BEST_AGES = 5


def cost(job: FitPlots) -> Figure:
    view, costs = job.view(), job.chosen_costs()
    assert costs
    # A fit's result keeps the answer but not the curve.
    fit, where, last_time = job.result, "", view.last_time
    if fit.regression:
        at = job.conditions() or fit.regression.reference
        fit, where = fit_at(fit, at), f" at {conditions(at)}"
        last_time = fit.data_summary.last_time
    policy = plan_replacement(costs.model_dump(), fit)
    ages, rates = np.array([(dot.age, dot.cost_rate) for dot in policy.curve]).reshape(-1, 2).T
    figure = canvas.new_figure()
    axes = figure.add_subplot(
        xlabel=with_unit("Replacement age", view.unit),
        ylabel=with_unit("Long-run cost", view.unit, per=True),
    )
    subtitle = (
        f"A planned replacement costs {number(costs.preventive_cost)} and a failure "
        f"{number(costs.failure_cost)}{where}"
    )
    title = view.titled("Cost of replacement")
    if not len(ages):
        canvas.say(axes, "This model has no finite cost rate.")
        return canvas.frame(figure, title, subtitle, view.notes)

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
    axes.axhline(
        never, color=canvas.GREY, ls=(0, (7, 3)), lw=1.2, label=label, gid="run-to-failure"
    )
    if policy.optimal_age is not None and policy.cost_rate is not None:
        best = age(policy.optimal_age, printable(view.unit or "", 16))
        label = f"Best: {number(policy.cost_rate)}, at {best}"
        axes.plot(
            policy.optimal_age, policy.cost_rate, **canvas.ESTIMATE_STYLE, label=label, gid="best"
        )
    # A long tail would crush the dip against the axis.
    oldest = min(ages[-1], _MOST_BEST_AGES * (policy.optimal_age or np.inf))
    number_axis(axes.xaxis, *job.limits.over(0.0, oldest, log=False))
    shade_beyond(axes, last_time)
    # The curve is infinite at age 0.
    number_axis(axes.yaxis, 0, max(1.6 * never, 2.5 * rates.min()), ticks=7)
    return canvas.frame(figure, title, subtitle, view.notes)
