"""Plots of repaired systems."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array
from wearout.documents.plots import canvas
from wearout.documents.plots.canvas import Sheet
from wearout.documents.plots.layers import shade_beyond
from wearout.documents.plots.plot_sets import RecurrencePlots
from wearout.documents.plots.scales import number_axis, with_unit
from wearout.formatting import age, chance, number, percent, printable
from wearout.recurrence.models import FORMS
from wearout.schemas.recurrence import RecurrenceModel

_MODELS_SHOWN, _SYSTEMS_SHOWN, _EVENTS_SHOWN = 3, 30, 300
_MOST_FAILURES_SIMULATED = 2_000


def _age_label(job: RecurrencePlots) -> str:
    since = "Age since new or overhaul" if job.result.data_summary.overhauls else "System age"
    return with_unit(since, job.result.data_summary.unit)


def _model_curve(model: RecurrenceModel, ages: Array, failures: float) -> Array:
    """Expected failures by each age, as far as about so many; NaN beyond."""
    process = FORMS[model.name].process(model.parameters)
    if process.q == 1:
        return process.hazard_between(0.0, ages)
    reach = min(int(3 * failures) + 30, _MOST_FAILURES_SIMULATED)
    return np.interp(ages, *process.mean_curve(np.random.default_rng(0), reach), right=np.nan)


def _watched_curve(job: RecurrencePlots, model: RecurrenceModel, ages: Array) -> Array:
    """Less the failures at ages that nobody watched, which the observed curve lacks too."""
    data, failures = job.result.data_summary, job.result.mean_cumulative[-1].estimate
    gaps = np.reshape(data.unwatched or (), (-1, 2, 1))
    failures /= 1 - np.diff(gaps, axis=1).sum() / data.last_time
    counts = _model_curve(model, np.vstack([ages, *np.minimum(gaps, ages)]), failures)
    return counts[0] - (counts[2::2] - counts[1::2]).sum(axis=0)


def _best_models(job: RecurrencePlots) -> list[tuple[RecurrenceModel, dict[str, Any]]]:
    """With their styles. A Kijima model at an end of its range repeats a simpler one."""
    models = [each for each in job.result.models if each.parameters.get("q") not in (0, 1)]
    return [
        (
            model,
            canvas.line_style(place)
            | {"label": f"{FORMS[model.name].title} ({chance(model.probability)})"}
            | {"gid": model.name, "lw": 1.2 if place else 1.8},
        )
        for place, model in enumerate(models[:_MODELS_SHOWN])
    ]


def _observed(job: RecurrencePlots) -> Array:
    points = job.result.mean_cumulative
    return np.array([(at.time, at.estimate, at.lower, at.upper) for at in points]).T


def mean_cumulative(sheet: Sheet, job: RecurrencePlots) -> None:
    axes = sheet.axes(_age_label(job), "Failures per system")
    last = job.result.data_summary.last_time
    observed = _observed(job)
    time, estimate, lower, upper = np.column_stack([np.zeros(4), observed, observed[:, -1]])
    time[-1] = last
    label = f"{percent(job.result.confidence)} bounds"
    band: dict[str, Any] = {"color": canvas.LIGHT_GREY, "alpha": 0.4, "lw": 0}
    axes.fill_between(time, lower, upper, step="post", **band, label=label, gid="bounds")
    axes.step(time, estimate, where="post", color=canvas.INK, lw=1, label="Seen", gid="observed")
    ages = np.linspace(0, last, 200)
    for model, style in _best_models(job):
        axes.plot(ages, _watched_curve(job, model, ages), **style)
    number_axis(axes.xaxis, 0, last)
    number_axis(axes.yaxis, 0, 1.1 * min(upper.max(), 2 * estimate[-1]), ticks=7)
    sheet.subtitle = job.caption()


def duane(sheet: Sheet, job: RecurrencePlots) -> None:
    """On these axes a power law is a straight line, and a constant rate is level."""
    measure = with_unit("Cumulative time per failure", job.result.data_summary.unit)
    axes = sheet.axes(_age_label(job), measure)
    time, estimate, *_ = _observed(job)
    between = time / estimate
    style: dict[str, Any] = canvas.ESTIMATE_STYLE | {"ms": 3}
    axes.plot(time, between, **style, label="Seen", gid="observed")
    ages = np.geomspace(time[0] / 1.2, 1.2 * job.result.data_summary.last_time, 200)
    for model, line in _best_models(job):
        axes.plot(ages, ages / np.fmax(_watched_curve(job, model, ages), 1e-100), **line)
    number_axis(axes.xaxis, ages[0], ages[-1], True)
    number_axis(axes.yaxis, between.min() / 1.5, 1.5 * between.max(), True, ticks=7)
    sheet.subtitle = f"{job.caption()}; falling is getting worse"


def events(sheet: Sheet, job: RecurrencePlots) -> None:
    systems = list(enumerate(job.request.systems, 1))
    shown = sorted(systems, key=lambda each: -len(each[1].get("failures", ())))[:_SYSTEMS_SHOWN]
    axes = sheet.axes(with_unit("System age", job.result.data_summary.unit))
    marks = {"failures": ("x", "Failure"), "overhauls": ("s", "Overhaul")}
    ends = np.array([system.get("end") or 0.0 for _, system in shown])
    for index, (field, (marker, label)) in enumerate(marks.items()):
        points = []
        for row, (_, system) in enumerate(shown):
            ages = np.sort(np.asarray(system.get(field, ())))
            ends[row] = ages.max(initial=ends[row])
            points += [(each, row) for each in ages[:: len(ages) // _EVENTS_SHOWN + 1]]
        if points:
            style: dict[str, Any] = {"color": canvas.COLOURS[1 - index], "ms": 4.5, "zorder": 3}
            axes.plot(*np.array(points).T, marker, **style, label=label, gid=field)
    starts = [system.get("start") or 0.0 for _, system in shown]
    axes.hlines(range(len(shown)), starts, ends, color=canvas.LIGHT_GREY, lw=1.5, label="Watched")
    names = [printable(system.get("name") or str(place), 18) for place, system in shown]
    axes.set_yticks(range(len(shown)), names, size=7)
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    number_axis(axes.xaxis, 0, 1.02 * ends.max())
    sheet.subtitle = job.caption()
    if len(shown) < len(systems):
        sheet.subtitle += f"; the {len(shown)} that failed most"
    if len(shown[0][1].get("failures", ())) >= _EVENTS_SHOWN:
        sheet.subtitle += "; long histories are thinned"


def repair_quality(sheet: Sheet, job: RecurrencePlots) -> None:
    axes = sheet.axes("q: 0 is as good as new, 1 as bad as old", "Log-likelihood below the best")
    models = [each for each in job.result.models if each.q_profile]
    limit = ndtri((1 + job.result.confidence) / 2) ** 2 / 2
    for place, model in enumerate(models):
        q, height = np.array(model.q_profile).T
        label = f"{FORMS[model.name].title}: q = {number(model.parameters['q'], 3)}"
        below = models[0].log_likelihood - height
        axes.plot(q, below, **canvas.line_style(place), label=label, gid=model.name)
    label = f"{percent(job.result.confidence)} bounds"
    axes.axhline(limit, color=canvas.GREY, lw=1, ls=":", label=label, gid="bounds")
    number_axis(axes.xaxis, 0, 1)
    number_axis(axes.yaxis, 0, 6 * limit, ticks=7)
    axes.invert_yaxis()
    sheet.subtitle = job.caption()


def overhaul_cost(sheet: Sheet, job: RecurrencePlots) -> None:
    policy, data = job.result.overhaul_policy, job.result.data_summary
    assert policy
    last, measure = data.last_time, with_unit("Long-run cost", data.unit, per=True)
    axes = sheet.axes(with_unit("Interval between overhauls", data.unit), measure)
    ages = np.linspace(0, 3 * (policy.optimal_interval or last), 301)[1:]
    failures = 4 * (policy.expected_failures or job.result.mean_cumulative[-1].estimate)
    lowest = []
    for model, style in _best_models(job):
        spent = policy.overhaul_cost + policy.repair_cost * _model_curve(model, ages, failures)
        axes.plot(ages, spent / ages, **style)
        lowest.append(np.fmin.reduce(spent / ages))
    if policy.optimal_interval is not None:
        best = age(policy.optimal_interval, printable(data.unit or "", 16))
        label = f"Best: {number(policy.cost_rate)}, every {best}"
        point = policy.optimal_interval, policy.cost_rate or 0.0
        axes.plot(*point, **canvas.ESTIMATE_STYLE, label=label, gid="best")
    number_axis(axes.xaxis, 0, ages[-1])
    shade_beyond(axes, last)
    number_axis(axes.yaxis, 0, 2.5 * float(np.nan_to_num(lowest[0], nan=1.0)), ticks=7)
    sheet.subtitle = (
        f"An overhaul costs {number(policy.overhaul_cost)} and a repair "
        f"{number(policy.repair_cost)}"
    )
