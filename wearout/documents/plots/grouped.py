"""A regression's groups on one plot, each over its own records."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.arrays import BoolArray
from wearout.data.design import Design, design_of
from wearout.data.life_data import LifeData
from wearout.documents import wording
from wearout.documents.plots.views import Curve, LifeView, Reported
from wearout.documents.plots.weighed import Median
from wearout.errors import NoEstimateError
from wearout.estimation.regression.equivalents import equivalent_data
from wearout.formatting import conditions, printable
from wearout.inference.facts import all_warnings, family_name
from wearout.inference.life import FittedLife
from wearout.planning.conditions import model_at, row_of
from wearout.schemas.fit_result import FitResult

_MOST_GROUPS = 6

Group = tuple[dict[str, Any], BoolArray]
"""Its covariates, where they are not the reference's, and its rows."""


def grouped_view(fit: FitResult, data: LifeData, name: str | None) -> LifeView:
    """Where there are too many groups to tell apart, ages are converted to the reference."""
    regression = fit.regression
    assert regression and data.covariates and fit.model.covariates
    design = design_of(data.covariates, fit.model.covariates)
    effects = np.array(regression.estimate[-len(design.matrix) :])
    shifts, groups = effects @ design.matrix, _groups(design)
    curves, notes = [], list(wording.warning_notes(all_warnings(fit)))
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
        reported = Reported() if row.any() else Reported.by(fit)
        curves.append(Curve(label, life.model, life, reported, ages))
        if life.is_averaged:
            median = Median([each.stack for each in life.candidates])
            leader = [("Most probable model", life.leading)]
            curves[-1] = replace(curves[-1], model=median, alternatives=leader)
    if converted := {
        key: at for key, at in regression.reference.items() if key not in groups[0][0]
    }:
        notes.append(f"Each age is converted to its equivalent at {conditions(converted)}.")
    if len(curves) > 1:
        notes.append("The model gives the groups one shape: parallel lines on a probability plot.")
    on = ", ".join(printable(each, 24) for each in regression.reference)
    family = family_name(fit.family, len(fit.components))
    family = "All models, weighed," if fit.averaging else family
    caption = f"{family} on {on}; {wording.data_phrase(fit.data_summary)}"
    rule = fit.method.plotting_positions or "bernard"
    return LifeView(curves[0].data or data, curves, name, caption, rule, tuple(notes))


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
