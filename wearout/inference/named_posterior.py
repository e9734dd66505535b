"""Bounds on one named model that hold with few failures: those of its posterior.

One line on a paper gets a prior that is flat in its location and all but flat in the log of its
slope. Such bounds are exact on complete samples of any size. A richer model needs a proper prior,
and gets a wide one around its estimate.
"""

import math
from dataclasses import replace

import numpy as np

from wearout.estimation.task import Task
from wearout.inference import draws
from wearout.inference.posterior import B10, Posterior
from wearout.inference.priors import Prior, line
from wearout.inference.weibull_view import latest_threshold, weibull_view
from wearout.likelihood.ensembles import ages_at
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.models.composite import Composite
from wearout.models.location_scale import LocationScale
from wearout.schemas.model import Draws

# Of the prior on a line's log slope, for each distinct failure: only one or two need its help.
_SPREAD = 1.5
_WIDE, _HELD = 1.0, 1e-5
_FEWEST_EFFECTIVE, _FEW_FAILURES = 40, 10


def named_prior(task: Task, model: LifeModel) -> Prior:
    if isinstance(model, Composite) and model.modes:
        own = (replace(task, data=task.data.for_mode(name)) for name in model.modes)
        return Prior.joined([*map(named_prior, own, model.parts)])
    view = weibull_view(task.data)
    alone = model.parts[0] if isinstance(model, Composite) and model.size == 1 else model
    if isinstance(alone, LocationScale):
        prior = line(type(alone), view, _SPREAD * task.data.distinct_failures)
    else:
        prior = _around(model, task, view.late)
    if task.fixed_shape is not None:
        prior.normal(1, math.log(task.fixed_shape), _HELD)
    return prior


@quietly
def posterior_draws(task: Task, model: LifeModel, confidence: float) -> Draws | None:
    """None where the posterior could not be sampled well."""
    count, prior = draws.count_for(confidence), named_prior(task, model)
    posterior = Posterior(model, task.data, prior)
    # With few failures the tails are long, and draws are cheap.
    wanted = (4.5 if task.data.failures < _FEW_FAILURES else 3.0) * count
    if not posterior.sample(wanted) or posterior.effective < _FEWEST_EFFECTIVE:
        return None
    age = float(ages_at(model, B10)[0])
    return draws.packed(
        model, posterior.draws(count, min(max(age, 1e-300), task.data.last_time)), 1.0
    )


def _around(model: LifeModel, task: Task, late: float) -> Prior:
    prior, vector, found = Prior.flat(len(model.vector)), model.vector.tolist(), model.terms() or []
    for column, value in enumerate(vector):
        prior.normal(column, min(max(value, -12.0), 4.0), 2 * _WIDE)
    parts = model.parts if isinstance(model, Composite) else [model]
    scores = []
    for term, part in zip(found, parts, strict=True):
        at, own = term.first + term.location, vector[term.first + term.slope]
        slope = math.exp(term.slope_sign * own) if term.slope >= 0 else 1.0
        if term.slope >= 0:
            prior.normal(term.first + term.slope, own, _WIDE)
        middle = float(part.at_risk().age_at(np.array([0.7]))[0])
        shares_a_pivot = len(found) == 2 and not model.weighted and found[0].logit_share < 0
        age = math.exp(late) if shares_a_pivot or not 0 < middle < math.exp(late) else middle
        elapsed = age
        if term.threshold >= 0:
            column, first = term.first + term.threshold, latest_threshold(task.data)
            age, fraction = max(age, 1.001 * first), min(max(vector[column] / first, 0.05), 0.99)
            prior.normal(column, 0.0, 1e3)
            prior.pivot(column, first, math.log(fraction / (1 - fraction)))
            elapsed = age - fraction * first
        scores.append(slope * (float(term.paper.place(elapsed)) - vector[at]))
        prior.normal(at, scores[-1], 3 * _WIDE)
        prior.pivot(at, age, scores[-1])
    # Two forms have coordinates that their components share: see `kernels.prior_table`.
    if shares_a_pivot:
        total, split = float(np.logaddexp(*scores)), min(max(scores[0] - scores[1], -6.0), 6.0)
        prior.normal(0, total, 3 * _WIDE)
        prior.normal(found[1].first, split, 2 * _WIDE)
    elif len(found) == 1 and found[0].logit_share >= 0:
        failed, share = float(model.cdf([age])[0]), 1 / (1 + math.exp(-min(vector[2], 3.0)))
        prior.normal(0, math.log(-math.log1p(-failed)), 3 * _WIDE)
        prior.normal(2, math.log(max(share - failed, 0.01 * share) / (1 - share)), 2 * _WIDE)
    return prior
