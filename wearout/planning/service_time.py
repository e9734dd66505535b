"""Expected time in service up to an age: the integral of reliability from 0 to that age.

The integral runs over ln t, on Chebyshev panels that are split until they resolve the curve.
Each panel has a node at both ends and reliability only falls, so no drop can hide between nodes:
steep components, thresholds and gaps are found without knowing the family.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre

from wearout.arrays import Array
from wearout.models.base import LOG_TIME_RANGE, LifeModel, quietly
from wearout.planning.remaining_life import DiscountedLife, Life

_DEGREE = 16
_PANEL_WIDTH = 2.0
_SPLIT = 8
_MOST_SPLITS = 11
_MOST_PANELS = 2_000
_MODELS_AT_ONCE = 64

_SURVEY = np.arange(LOG_TIME_RANGE[0], LOG_TIME_RANGE[1] + 1, _PANEL_WIDTH)
_SURVEY_STRIDE = 14
_POINTS = chebyshev.chebpts2(_DEGREE + 1)
_NODES = (_POINTS + 1) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))
# From values at the nodes of a panel of width 1: the integral up to each node, and the error.
_INTEGRATE = chebyshev.chebval(_POINTS, chebyshev.chebint(_TO_SERIES, lbnd=-1))[:, 1:] / 2
_LAST_TERMS = _TO_SERIES[-2:].T
_GAUSS_POINTS, _GAUSS_WEIGHTS = legendre.leggauss(4)


class ServiceTime:
    """For one life or a stack, to a relative `tolerance`.

    That holds from `youngest` times the mean life upwards. `ages` are nodes that resolve the
    reliability curve, `at_ages` the integral up to each, and `mean` the whole of it.
    """

    @quietly
    def __init__(
        self, life: Life | DiscountedLife, tolerance: float = 1e-10, youngest: float = 1.0
    ):
        self.life = life
        starts, floors, endless = _survey(life, tolerance, youngest)
        log_ages, pieces = _integrate(life, starts, tolerance * floors)
        first_age = np.exp(starts[:1])
        before = first_age * life.reliability(first_age / 2)
        whole_panels = pieces[..., -1]
        earlier = np.concatenate([before, whole_panels[..., :-1]], axis=-1).cumsum(axis=-1)
        integral = (earlier[..., None] + pieces).reshape(*pieces.shape[:-2], -1)
        self.ages: Array = np.concatenate([[0.0], first_age, np.exp(log_ages).ravel()])
        self.at_ages: Array = np.concatenate([0 * before, before, integral], axis=-1)
        self.mean: Array = np.where(endless, np.inf, integral[..., -1])

    def up_to(self, ages: Array) -> Array:
        below = np.searchsorted(self.ages, ages, side="right") - 1
        half = (ages - self.ages[below]) / 2
        points = (ages - half)[:, None] + half[:, None] * _GAUSS_POINTS
        values = self.life.reliability(points.ravel())
        rest = values.reshape(*values.shape[:-1], *points.shape) @ _GAUSS_WEIGHTS
        return self.at_ages[..., below] + half * rest

    def of_similar(self, lives: Life | DiscountedLife, age: float) -> tuple[Array, Array]:
        """The integral up to `age`, and the whole, for lives so like this one that its nodes do."""
        edges = np.concatenate([self.ages[1::4], [age]])
        edges.sort()
        half = (edges[1:] - edges[:-1])[:, None] / 2
        points = (edges[:-1, None] + half * (1 + _GAUSS_POINTS)).ravel()
        terms = lives.reliability(points) * (half * _GAUSS_WEIGHTS).ravel()
        return terms @ (points < age), terms.sum(axis=-1)


def in_chunks(quantity: Callable[[LifeModel], Array], stack: LifeModel) -> Array:
    """`quantity` of a stack, a few models at a time, since those evaluated together share nodes."""
    vectors = stack.vector.reshape(-1, stack.vector.shape[-1])
    chunks = [
        quantity(stack.at(vectors[start : start + _MODELS_AT_ONCE]))
        for start in range(0, len(vectors), _MODELS_AT_ONCE)
    ]
    return np.concatenate(chunks).reshape(*stack.vector.shape[:-1], -1)


def _survey(
    life: Life | DiscountedLife, tolerance: float, youngest: float
) -> tuple[Array, Array, Array]:
    """Where the first panels start, a floor under the integral at each, and infinite means."""
    # t R(t) is both the integrand over ln t and a floor under the integral up to t.
    # A stack is first narrowed down in long strides, which for one model would cost more time.
    model = life if isinstance(life, LifeModel) else life.model
    strides = (_SURVEY_STRIDE, 1) if model.vector.ndim > 1 else (1,)
    log_ages = _SURVEY[:: strides[0]]
    for stride in strides:
        log_reliability = life.log_reliability(np.exp(log_ages))
        log_area = np.fmax(log_ages + log_reliability, -np.inf)
        # Some parts never fail: follow such a life only for as long as anything happens.
        endless = log_area[..., -1] > log_area.max(axis=-1) + np.log(tolerance)
        moving = log_reliability > log_reliability[..., -1:] * (1 - tolerance)
        followed = np.where(endless[..., None] & ~moving, -np.inf, log_area)
        peak = np.maximum(followed.max(axis=-1, keepdims=True), LOG_TIME_RANGE[0])
        last = log_ages[(followed >= peak + np.log(tolerance) - 3).nonzero()[-1].max(initial=0)]
        first = peak.min() + np.log(tolerance) + np.log(youngest)
        if stride == strides[0]:
            never_ends = endless
        if stride > 1:
            margin = stride * _PANEL_WIDTH
            log_ages = _SURVEY[(first - margin <= _SURVEY) & (last + 2 * margin >= _SURVEY)]
    used = (log_ages >= min(first, last) - _PANEL_WIDTH) & (log_ages <= last + _PANEL_WIDTH)
    floors = np.exp(np.maximum.accumulate(log_area, axis=-1))
    return log_ages[used], floors[..., used], never_ends


def _integrate(life: Life | DiscountedLife, starts: Array, allowed: Array) -> tuple[Array, Array]:
    """Each panel's nodes after its first, and the integral from its start up to them."""
    width = _PANEL_WIDTH
    nodes, pieces = [], []
    for splits in range(_MOST_SPLITS + 1):
        log_ages = starts[:, None] + width * _NODES
        ages = np.exp(log_ages).ravel()
        values = width * ages * life.reliability(ages)
        values = values.reshape(*values.shape[:-1], *log_ages.shape)
        too_rough = np.abs(values @ _LAST_TERMS).sum(axis=-1) > allowed
        rough = too_rough.reshape(-1, len(starts)).any(axis=0)
        if splits == _MOST_SPLITS or rough.sum() * _SPLIT > _MOST_PANELS:
            rough[:] = False
        nodes.append(log_ages[~rough, 1:])
        pieces.append(values[..., ~rough, :] @ _INTEGRATE)
        if not rough.any():
            break
        width /= _SPLIT
        starts = (starts[rough, None] + width * np.arange(_SPLIT)).ravel()
        allowed = allowed[..., rough].repeat(_SPLIT, axis=-1)
    log_ages = np.concatenate(nodes)
    order = log_ages[:, 0].argsort()
    return log_ages[order], np.concatenate(pieces, axis=-2)[..., order, :]
