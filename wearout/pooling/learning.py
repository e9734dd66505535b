"""A pool's prior, from its parts: a mixture of normal classes in ln life and ln shape.

It maximises the likelihood of all the parts' records, with each part's own life and shape summed
out over a grid, by expectation-maximisation. Classes are added while each earns its price.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.blas import on_one_thread
from wearout.errors import InputError
from wearout.models.base import quietly
from wearout.models.weibull_terms import USUAL_LOG_SHAPE
from wearout.pooling.evidence import LOG_SHAPES, Evidence
from wearout.pooling.shared_effects import learn_effects
from wearout.pooling.unsteadiness import level_spread
from wearout.readers.vocabulary import unit_key
from wearout.schemas.prior import PartClass, Pool, PoolMode

OUTSIDERS = 0.02
"""The share of a pool's parts that are taken to be like none of the others."""

# More parts would sharpen the prior no further, so an even selection of them stands for all.
_MOST_PARTS = 3000
_LIVES, _MOST_CLASSES, _PARTS_A_CLASS = 72, 4, 12
# In log-likelihood: AIC's for its six numbers, and a little more, since chance also splits.
_PRICE_OF_A_CLASS = 7.5
# A mode is the pool's, and so every part's, once this share of the parts with labels has shown it.
_SHARE_FOR_A_MODE, _MOST_MODES = 0.25, 8
_MOST_STEPS, _SETTLED = 150, 0.01
# Every class starts with this many imagined parts, this far apart, which keep a small one wide.
_IMAGINED, _IMAGINED_SPREADS = 1.0, np.array([1.2, 0.7])
# A sum of squares in ln life that no ages explain, so that a few parts cannot line up by chance.
_UNEXPLAINED = 6.0
_NARROWEST = np.array([0.08, 0.1])


@dataclass
class _Classes:
    weights: Array
    means: Array
    covariances: Array
    log_likelihood: float = -math.inf


def outsider_spread(spreads: Sequence[float], lives: Sequence[float]) -> float:
    """Of an outsider's ln life, from those of the classes and their ln lives."""
    return max(3.0, 2 * max(spreads) + (max(lives) - min(lives)) / 2)


def common_unit(named: Sequence[str | None], name: str | None = None) -> str | None:
    """Raises `InputError` where the parts' ages are in different units of time."""
    units = {unit_key(unit): unit for unit in named if unit}
    if len(units) > 1:
        which = "The pool" if name is None else f"The pool {name!r}"
        raise InputError(
            f"{which} holds ages in different units of time: "
            f"{', '.join(map(repr, units.values()))}. Give the parts of each unit a pool of their "
            "own, or convert their ages.",
            "/pooling",
        )
    return next(iter(units.values()), None)


@on_one_thread
@quietly
def learn_pool(parts: Sequence[Evidence], name: str | None = None) -> Pool:
    """The order of `parts` makes no difference."""
    unit = common_unit([part.unit for part in parts], name)
    failures = sum(part.failures for part in parts)
    pool = Pool(
        name=name, parts=len(parts), failures=round(failures), unit=unit, percentile=10, classes=[]
    )
    if not failures:
        return pool
    pool.effects, pool.modes = learn_effects(parts) or None, _learn_modes(parts) or None
    pool.level_spread = level_spread(part.bumpiness for part in parts)
    parts = sorted(parts, key=lambda part: (part.failures, part.last_time, part.packed))
    parts = [
        parts[row]
        for row in np.unique(np.linspace(0, len(parts) - 1, _MOST_PARTS).round().astype(int))
    ]
    # Lives are compared at a fraction failed that the records reach, where shape matters least.
    reached = np.median([part.failures / part.units for part in parts if part.failures])
    pool.percentile = float(np.clip(round(150 * reached), 2, 50))
    grid = _Grid(parts, math.log(-math.log1p(-pool.percentile / 100)))
    pool.ages_follow_life = grid.ages_follow_life or None
    best = grid.fitted(grid.first_class())
    while len(best.weights) < min(_MOST_CLASSES, len(parts) // _PARTS_A_CLASS):
        more = max(map(grid.fitted, _splits(best)), key=lambda each: each.log_likelihood)
        if not more.log_likelihood > best.log_likelihood + _PRICE_OF_A_CLASS:
            break
        best = more
    pool.classes = sorted(grid.predictive(best), key=lambda each: -each.weight)
    return pool


def _learn_modes(parts: Sequence[Evidence]) -> list[PoolMode]:
    """A part that has not shown a mode counts too, as one in which that mode takes long."""
    labelled = [part.modes for part in parts if part.modes]
    seen = Counter(name for modes in labelled for name in modes if name)
    fewest = max(2, _SHARE_FOR_A_MODE * sum(len(modes) > 1 for modes in labelled))
    common = sorted((name for name in seen if seen[name] >= fewest), key=lambda x: (-seen[x], x))
    pools = (
        learn_pool([modes.get(name, modes[""]) for modes in labelled], name)
        for name in common[:_MOST_MODES]
    )
    return [PoolMode(name=str(x.name), percentile=x.percentile, classes=x.classes) for x in pools]


def _ages_follow_life(parts: Sequence[Evidence], log_lives: Array) -> bool:
    """Whether the ages seen explain most of the variance in the parts' lives.

    If they do not, a few early failures are likelier from a shallow curve, which more lives could
    have given. If they do, that inference is false and must be undone: the prior is multiplied by
    the shape, to the power of the share of units running, as it is for a part alone.
    """
    # A part that has lost some units and not others was watched for about its life, however that
    # came about. So only where most parts are such does it say how the watches were set.
    rows = [at for at, part in enumerate(parts) if 0 < part.failures < 0.75 * part.units]
    if len(rows) < max(3, 0.75 * len(parts)):
        return False
    logs = np.log([parts[at].last_time for at in rows]), log_lives[rows]
    (of_ages, of_both), (_, of_lives) = np.cov(logs) * (len(rows) - 1)
    return bool(of_both > math.sqrt(0.5 * of_ages * (of_lives + _UNEXPLAINED)))


def _splits(classes: _Classes) -> list[_Classes]:
    """The class that is widest in shape, or in life, split along that."""
    found = []
    for axis in (0, 1):
        j = int((classes.weights * classes.covariances[:, axis, axis]).argmax())
        order = [*range(len(classes.weights)), j]
        weights, means, covariances = (
            each[order] for each in (classes.weights, classes.means, classes.covariances)
        )
        move = 0.8 * covariances[j, axis] / math.sqrt(covariances[j, axis, axis])
        weights[[j, -1]] /= 2
        means[[j, -1]] += [-move, move]
        covariances[[j, -1]] -= np.outer(move, move)
        found.append(_Classes(weights, means, covariances))
    return found


class _Grid:
    """Each part's likelihood in each cell of ln life and ln shape."""

    def __init__(self, parts: Sequence[Evidence], level: float) -> None:
        heights, failures, centres = np.array([part.curves() for part in parts]).transpose(1, 0, 2)
        shapes, usual = np.exp(LOG_SHAPES), np.abs(LOG_SHAPES - USUAL_LOG_SHAPE)
        # Each part's own life, as if it had half a failure more, at a shape that its records allow.
        log_counts = np.log(np.maximum(failures, 1e-300))
        own = centres + (level - np.log(failures + 0.5)) / shapes
        picked = (heights - 0.5 * usual**2).argmax(axis=1)[:, None]
        self._own = np.take_along_axis(own, picked, axis=1)[:, 0]
        self.ages_follow_life = _ages_follow_life(parts, self._own)
        if self.ages_follow_life:
            running = [(1 - part.failures / part.units) * bool(part.failures) for part in parts]
            heights = heights + np.outer(running, LOG_SHAPES)
        low, high = np.quantile(self._own, [0.005, 0.995])
        # Few failures set a floor under a life, and hardly a ceiling.
        lives, step = np.linspace(low - 1.5, high + 3.0, _LIVES, retstep=True)
        self._narrowest = np.maximum(_NARROWEST, [0.6 * step, 0.0])
        self._chances: Any = np.empty((len(parts), len(shapes), _LIVES), dtype=np.float32)
        for g, shape in enumerate(shapes):
            count = failures[:, g, None]
            u = np.minimum(shape * (centres[:, g, None] - lives) + level, 50)
            fall = count * (u - log_counts[:, g, None] + 1) - np.exp(u)
            # A peak narrower than a cell is widened to one, and keeps its volume.
            widening = np.minimum(1 / (np.maximum(count, 1e-9) * (shape * step) ** 2), 1)
            widening = np.maximum(widening, 1 / np.maximum(count, 1))
            self._chances[:, g] = heights[:, g, None] + widening * fall + 0.5 * np.log(widening)
        flat = self._chances = self._chances.reshape(len(parts), -1)
        flat -= flat.max(axis=1, keepdims=True)
        np.exp(np.maximum(flat, -40, out=flat), out=flat)
        self._cells = np.stack(np.meshgrid(lives, LOG_SHAPES), axis=-1).reshape(-1, 2)
        # A normal's log density, and a class's moments, are sums over these powers of each cell.
        self._middle = self._cells.mean(axis=0)
        off = self._cells - self._middle
        self._powers = np.vstack([off.T, (off[:, :, None] * off[:, None]).reshape(-1, 4).T]).copy()
        spread = outsider_spread([float(self._own.std())], [0.0])
        middle = np.array([[np.median(self._own), USUAL_LOG_SHAPE]])
        self._outsider = self._densities(middle, np.diag([spread**2, 1.0])[None])[0]

    def first_class(self) -> _Classes:
        covariance = np.diag([self._own.var() + 0.3, 0.4])
        return _Classes(
            np.ones(1), np.array([[self._own.mean(), USUAL_LOG_SHAPE]]), covariance[None]
        )

    def _densities(self, means: Array, covariances: Array) -> Array:
        """Of shape (classes, cells), each summing to 1."""
        precisions = np.linalg.inv(covariances)
        linear = (precisions @ (means - self._middle)[..., None])[..., 0]
        logs = np.hstack([linear, -0.5 * precisions.reshape(-1, 4)]) @ self._powers
        logs -= logs.max(axis=1, keepdims=True)
        densities = np.exp(np.maximum(logs, -40, out=logs), dtype=np.float32).astype(float)
        return densities / densities.sum(axis=1, keepdims=True)

    def _totals(self, classes: _Classes) -> tuple[Array, Array]:
        """Each cell's prior chance by class, and each part's likelihood under the whole prior."""
        priors = self._densities(classes.means, classes.covariances)
        priors *= classes.weights[:, None] * (1 - OUTSIDERS)
        whole = (priors.sum(axis=0) + OUTSIDERS * self._outsider).astype(np.float32)
        return priors, self._chances @ whole + np.float32(1e-30)

    def fitted(self, classes: _Classes) -> _Classes:
        for _ in range(_MOST_STEPS):
            priors, totals = self._totals(classes)
            before, now = classes.log_likelihood, float(np.log(totals).sum(dtype=float))
            classes.log_likelihood = now
            if abs(now - before) < _SETTLED:
                break
            found = priors * ((1 / totals) @ self._chances)
            sizes = found.sum(axis=1) + 1e-9
            sums = found @ self._powers.T
            means = self._middle + sums[:, :2] / sizes[:, None]
            scatter = sums[:, 2:].reshape(-1, 2, 2)
            scatter -= sums[:, :2, None] * sums[:, None, :2] / sizes[:, None, None]
            # The imagined parts have the usual shape, and whatever life the class has.
            move = (USUAL_LOG_SHAPE - means[:, 1]) * 0.3 * _IMAGINED / (sizes + 0.3 * _IMAGINED)
            means[:, 1] += move
            scatter[:, 1, 1] += sizes * move**2
            covariances = scatter + _IMAGINED * np.diag(_IMAGINED_SPREADS**2)
            covariances /= (sizes + _IMAGINED)[:, None, None]
            for axis, least in enumerate(self._narrowest):
                covariances[:, axis, axis] = np.maximum(covariances[:, axis, axis], least**2)
            classes = _Classes((sizes + 1) / (sizes + 1).sum(), means, covariances, now)
        return classes

    def predictive(self, classes: _Classes) -> list[PartClass]:
        """Each class, widened by the doubt about its own mean and spread."""
        priors, totals = self._totals(classes)
        found = []
        for j, (mean, covariance) in enumerate(
            zip(classes.means, classes.covariances, strict=True)
        ):
            off = self._cells - mean
            powers = priors[j, :, None] * np.column_stack([np.ones(len(off)), off, off**2])
            moments = self._chances @ powers.astype(np.float32) / totals[:, None]
            share = np.maximum(moments[:, :1], 1e-20)
            left = moments[:, 3:] / share - (moments[:, 1:3] / share) ** 2
            # A part counts for as much of the class's variance as its records remove.
            informed = (share * (1 - left / covariance.diagonal()).clip(0, 1)).sum(axis=0)
            spreads = np.sqrt(covariance.diagonal())
            correlation = covariance[0, 1] / spreads.prod()
            spreads = spreads * np.sqrt(1 + 3 / (informed + 0.5))
            found.append(
                PartClass(
                    weight=classes.weights[j],
                    life=math.exp(mean[0]),
                    life_spread=min(spreads[0], 50),
                    shape=math.exp(mean[1]),
                    shape_spread=min(spreads[1], 1.2),
                    correlation=np.clip(correlation * (1 - 2 / (informed.min() + 2)), -0.9, 0.9),
                )
            )
        return found
