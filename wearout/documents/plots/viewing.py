"""Which curves and records the plots against age show, for each kind of job."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.arrays import BoolArray
from wearout.data.design import Design, design_of
from wearout.data.life_data import LifeData
from wearout.data.records import life_data
from wearout.documents import wording
from wearout.documents.plots import plot_sets
from wearout.documents.plots.views import Curve, LifeView, Median
from wearout.documents.story import parameter_phrase
from wearout.errors import NoEstimateError
from wearout.estimation.regression.equivalents import equivalent_data
from wearout.formatting import conditions, counted, number, printable
from wearout.inference import facts
from wearout.inference.facts import all_warnings, family_name, is_lower_bound, model_name
from wearout.inference.life import FittedLife
from wearout.models import LifeModel, build_model
from wearout.planning.conditions import model_at, row_of
from wearout.schemas.data import Data
from wearout.schemas.fit_result import FitResult

_MOST_MODELS, _MOST_GROUPS = 5, 6

Group = tuple[dict[str, Any], BoolArray]
"""Its covariates, where they are not the reference's, and its rows."""


def view_of(job: plot_sets.PlotSet) -> LifeView:
    if isinstance(job, plot_sets.ComparisonPlots):
        return _of_comparison(job)
    if isinstance(job, plot_sets.OverlayPlots):
        return _of_overlay(job.fits)
    if isinstance(job, plot_sets.CalibrationPlots):
        return _of_mode(job)
    assert isinstance(job, plot_sets.FitPlots)
    return _of_groups(job) if job.result.regression else _of_fit(job.decided, job.data)


def _of_fit(fit: FitResult, data: LifeData) -> LifeView:
    curve, notes = Curve("Fitted model", fit.life_model(), FittedLife.of(fit), fit), []
    if is_lower_bound(fit):
        curve = replace(curve, label="Shortest life allowed")
        notes.append("No unit has failed: this is a bound, and real lives may be far longer.")
    parameters = parameter_phrase([part.model_dump() for part in fit.components])
    if models := facts.plausible(fit):
        others = [(wording.with_chance(each), each.life_model()) for each in models]
        curve = _weighed(replace(curve, label="All models, weighed"), others)
    elif len(fit.components) == 1:
        curve = replace(curve, label=f"{curve.label}: {parameters}")
    elif not curve.parts():
        notes.append(f"Parameters: {parameters}.")
    rule = fit.method.plotting_positions or "bernard"
    return LifeView(data, [curve], wording.caption(fit), rule, notes)


def _weighed(curve: Curve, others: Sequence[tuple[str, LifeModel]]) -> Curve:
    assert curve.life
    median = Median([each.stack for each in curve.life.candidates])
    return replace(curve, model=median, alternatives=others)


def _of_comparison(job: plot_sets.ComparisonPlots) -> LifeView:
    ranking, criterion = job.result.ranking, wording.in_words(job.result.criterion)
    if any(fit.regression for fit in ranking):
        # Each such model is of other groups, so they cannot share one set of points.
        return view_of(job.ranked(0))
    curves = [
        Curve(f"{place}. {model_name(fit)} ({number(fit.score)})", fit.life_model(), fit=fit)
        for place, fit in enumerate(ranking[:_MOST_MODELS], 1)
    ]
    shown = f"The best {len(curves)} of " if len(curves) < len(ranking) else ""
    caption = f"{shown}{counted(len(ranking), 'model')}, ranked by {criterion} (in brackets)"
    return LifeView(job.data, curves, f"{caption}; {wording.data_phrase(ranking[0].data_summary)}")


def _of_overlay(fits: list[plot_sets.FitPlots]) -> LifeView:
    share_records = all(fit.records == fits[0].records for fit in fits)
    curves, notes = [], []
    for place, fit in enumerate(fits, 1):
        name = "all models, weighed" if fit.result.averaging else model_name(fit.result)
        if is_lower_bound(fit.result):
            name = "shortest life allowed"
        if reference := printable(fit.reference or "", 24):
            name = f"{reference}: {name}"
        own = None if share_records else fit.data
        curves.append(replace(view_of(fit).curves[0], label=f"{place}. {name}", data=own))
        notes += [f"{place}. {note}" for note in wording.warning_notes(all_warnings(fit.result))]
    records = "each over its own records and faint past them"
    if share_records:
        records = f"of {wording.data_phrase(fits[0].result.data_summary)}"
    return LifeView(fits[0].data, curves, f"{counted(len(curves), 'fit')}, {records}", notes=notes)


def _of_mode(job: plot_sets.CalibrationPlots) -> LifeView:
    (mode,) = job.modes()
    own = next(given.data for given in job.request.components if given.name == mode.name)
    records = life_data(own or job.request.data or Data())
    data, curves = records if own else records.for_mode(mode.name), []
    for stage, values in {"Calibrated": mode.calibrated, "Fitted": mode.fitted}.items():
        model = build_model(mode.family, values if isinstance(values, list) else [values])
        curves.append(Curve(f"{stage}: {parameter_phrase(values)}", model))
    caption = f"{family_name(mode.family)}; {counted(data.failures, 'failure')}"
    return LifeView(data, curves, caption)


def _of_groups(job: plot_sets.FitPlots) -> LifeView:
    """Where there are too many groups to tell apart, ages are converted to the reference."""
    fit, data, regression = job.result, job.data, job.result.regression
    assert regression and data.covariates and fit.model.covariates
    design = design_of(data.covariates, fit.model.covariates)
    if job.decided is not fit:  # The groups stay as they are, but that advice holds no more.
        fit = fit.model_copy(update={"replacement_policy": None})
    effects = np.array(regression.estimate[-len(design.matrix) :])
    shifts, groups, curves, notes = effects @ design.matrix, _groups(design), [], []
    for place, (own, rows) in enumerate(groups, 1):
        label = conditions(own or regression.reference, 16)
        try:
            row = row_of(regression, regression.reference | own)
        except NoEstimateError:
            notes.append(f"Not drawn, since none has failed: {label}.")
            continue
        life = FittedLife(*model_at(fit, row))
        ages = equivalent_data(data, shifts - row @ effects, life.model.paper.log_time, rows)
        # A number first, since a legend drops a label that starts with an underscore.
        label = f"{place}. {printable(label, 60)}" if own else "Fitted model"
        curve = Curve(label, life.model, life, None if row.any() else fit, ages)
        leader = [("Most probable model", life.leading)]
        curves.append(_weighed(curve, leader) if life.is_averaged else curve)
    converted = {key: at for key, at in regression.reference.items() if key not in groups[0][0]}
    if converted:
        notes.append(f"Each age is converted to its equivalent at {conditions(converted)}.")
    if len(curves) > 1:
        notes.append("The model gives the groups one shape: parallel lines on a probability plot.")
    on = ", ".join(printable(each, 24) for each in regression.reference)
    name = "All models, weighed," if fit.averaging else family_name(fit.family, len(fit.components))
    caption = f"{name} on {on}; {wording.data_phrase(fit.data_summary)}"
    rule = fit.method.plotting_positions or "bernard"
    return LifeView(curves[0].data or data, curves, caption, rule, notes)


def _groups(design: Design) -> list[Group]:
    """Every combination if they are few; else the values of one covariate, a category first."""
    pairs = list(zip(design.covariates, design.spans, strict=True))
    alone = sorted(pairs, key=lambda pair: not pair[0].levels)
    for chosen in (pairs, *([each] for each in alone)):
        columns = design.matrix[[column for _, span in chosen for column in span]]
        if len(found := list(_like_rows(columns))) <= _MOST_GROUPS:
            found.sort(key=lambda rows: columns[::-1, rows.argmax()].tolist())
            values = {each.name: design.rows.values(each.name) for each, _ in chosen}
            return [
                ({name: column[int(rows.argmax())] for name, column in values.items()}, rows)
                for rows in found
            ]
    return [({}, np.ones(design.matrix.shape[1], dtype=bool))]


def _like_rows(columns: np.ndarray) -> Iterator[BoolArray]:
    """Gives up once there are too many."""
    left = np.ones(columns.shape[1], dtype=bool)
    for _ in range(_MOST_GROUPS + 1):
        if left.any():
            rows = (columns == columns[:, left.argmax(), None]).all(axis=0)
            left &= ~rows
            yield rows
