"""Covariates under a prior: what is believed of their effects, and what a part tells its pool."""

import math
from collections.abc import Iterator

import numpy as np

from wearout.arrays import Array
from wearout.data.design import Design
from wearout.data.life_data import LifeData
from wearout.inference.averaging.candidates import any_model
from wearout.inference.priors import Prior
from wearout.inference.regression.posterior import TypicalUnit
from wearout.models.base import quietly
from wearout.models.weibull import Weibull
from wearout.pooling.evidence import LOG_SHAPES, Evidence, evidence_of
from wearout.schemas.prior import Pool

_HELD, _DRAWS = 1e-5, 199


def _keys(design: Design) -> Iterator[tuple[tuple[str, str], int]]:
    """Each effect's covariate and kind, which parts may share, and its sign in those terms."""
    for each in design.covariates:
        if not each.levels:
            yield (each.name, each.transform), 1
        for level in (each.levels or [])[1:]:
            pair = level.level, str(design.reference[each.name])
            yield (each.name, f"{max(pair)} against {min(pair)}"), 1 if pair[0] > pair[1] else -1


def effect_priors(
    design: Design, pool: Pool | None = None, own: tuple[Array, Array] | None = None
) -> tuple[Array, Array]:
    """The centres and spreads of normal priors on the effects: a pool's, where it has them.

    Otherwise a covariate's range changes life by a factor of e, at one spread. A prior gives way
    where the `own` estimate, with its variance, lies over two spreads of their difference from it.
    """
    centres, spreads = np.zeros(len(design.matrix)), 1 / np.ptp(design.matrix, axis=1)
    learned = {(each.name, each.change): each for each in (pool and pool.effects) or ()}
    for index, (key, sign) in enumerate(_keys(design)):
        if key in learned:
            centres[index], spreads[index] = sign * learned[key].mean, learned[key].spread
    if own:
        off = np.where(own[1] > 0, own[0] - centres, 0.0)
        spreads = np.where(off**2 > 4 * (spreads**2 + own[1]), np.abs(off), spreads)
    return centres, spreads


@quietly
def evidence_with_effects(design: Design, data: LifeData) -> Evidence:
    """Of the part's typical unit. At each shape of the grid, the effects are integrated out."""
    centres, spreads = effect_priors(design)
    unit = TypicalUnit.under(design, data, centres, spreads, centres)
    evidence, model = evidence_of(unit.equivalents), any_model(Weibull)
    if not data.failures:
        return evidence
    heights, failures, pivots = evidence.curves()
    for index, log_shape in enumerate(LOG_SHAPES.tolist()):
        prior, level = Prior.flat(2), math.log(max(failures[index], 1e-3))
        prior.pivot(0, math.exp(pivots[index]), level)
        prior.normal(1, log_shape, _HELD)
        posterior = unit.posterior(model, data, prior)
        heights[index] = max(posterior.log_evidence, -1e30)
        if posterior.log_evidence > -math.inf:
            pivots[index] = posterior.mode[0] + level / math.exp(log_shape)
    evidence = evidence.with_curves(heights, failures, pivots)
    if (usual := unit.usual_posterior()) and usual.sample(_DRAWS):
        drawn = usual.draws(_DRAWS)[:, 2:]
        # Dividing the prior out leaves the normal curve of the part's own likelihood.
        precisions = np.maximum(1 / drawn.var(axis=0) - spreads**-2, 0.05 * spreads**-2)
        means = drawn.mean(axis=0) * (1 + spreads**-2 / precisions)
        evidence.effects = [
            (*key, sign * means[index], 1 / precisions[index], spreads[index])
            for index, (key, sign) in enumerate(_keys(design))
        ]
    return evidence
