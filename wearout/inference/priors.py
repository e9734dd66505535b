"""What is believed of a model before the data. A family names its own in `prior_name`.

No prior knows the unit of time. That on the level of the curve is flat, and the same for all, so it
cancels between them. Shapes are those that parts are known to have. What only a richer model has,
such as the place of a second component, is looked for within the ages that the data cover.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import cast

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.inference.weibull_view import WeibullView, latest_threshold
from wearout.kernels.prior_table import CENTRE, ON_LOCATION, PIVOT, POWER, PRECISION, ROWS, START
from wearout.models import LifeModel
from wearout.models.location_scale import LocationScale
from wearout.models.weibull_terms import USUAL_LOG_SHAPE, USUAL_SHAPE

# Median shapes, and the spreads of their logs.
_SHAPE_SPREAD = 1.0
_EARLY_SHAPE, _EARLY_SPREAD = 0.7, 0.5
_WEAR_OUT_SHAPE, WEAR_OUT_SPREAD = 3.5, 0.45
_SHAPE_AFTER_THRESHOLD, _SPREAD_AFTER_THRESHOLD = 1.7, 0.5
# A flat prior on the level is as high as one spread over this range of ln H.
LEVEL_RANGE = 4.0
_LOWEST_LEVEL, _LEVEL_STEP = -200.0, 0.05
# The stretch of a curve that leads up to a level, in those steps.
_BELOW, _ABOVE = 40, 6
_LOG_LEVEL_RANGE = math.log(LEVEL_RANGE)
ROOT_OF_TWO_PI = math.sqrt(2 * math.pi)


@dataclass
class Prior:
    """Normal or flat in each coordinate of `kernels.prior_table`."""

    table: Array
    log_constant: float = 0.0
    """Its normalising constant, and its model's probability before the data."""

    @classmethod
    def flat(cls, size: int) -> "Prior":
        return cls(np.zeros((ROWS, size)))

    @classmethod
    def joined(cls, priors: Sequence["Prior"]) -> "Prior":
        """Of competing risks that are independent before the data, each a line."""
        table = np.hstack([each.table for each in priors])
        return cls(table, sum(each.log_constant for each in priors))

    @property
    def start(self) -> Array:
        return self.table[START]

    def normal(self, column: int, centre: float, spread: float, start: float | None = None) -> None:
        self.table[CENTRE, column], self.table[PRECISION, column] = centre, spread**-2
        self.table[START, column] = centre if start is None else start
        self.log_constant -= math.log(spread * ROOT_OF_TWO_PI)

    def pivot(self, column: int, age: float, score: float, on_location: bool = False) -> None:
        """A location is searched as the score at `age`, which starts from `score`."""
        self.table[PIVOT, column], self.table[START, column] = age, score
        self.table[ON_LOCATION, column] = 1.0 if on_location else 0.0

    def power(self, column: int, exponent: float) -> None:
        """Multiplies the prior by this power of the parameter whose log the coordinate is."""
        self.table[POWER, column] = exponent
        self.log_constant -= exponent * self.table.item(START, column)

    def with_effects(self, centres: Array, spreads: Array, starts: Array | None = None) -> "Prior":
        """With a normal coordinate for each effect. An infinite spread is a flat prior."""
        own, prior = len(self.start), Prior.joined([self, Prior.flat(len(centres))])
        prior.start[own:] = centres if starts is None else starts
        for k in np.flatnonzero(np.isfinite(spreads)).tolist():
            prior.normal(own + k, centres[k], spreads[k], prior.start[own + k])
        return prior

    def weighted(self, odds: float) -> "Prior":
        """The same prior for a model that is `odds` times as likely before the data."""
        return Prior(self.table, self.log_constant + math.log(odds))


def default_prior(
    kind: type[LifeModel], view: WeibullView, shown: LifeModel | None = None
) -> Prior:
    """`shown` is a Weibull mixture that the records show plainly. A prior makes room for it."""
    match kind.prior_name:
        case "line":
            return line(cast("type[LocationScale]", kind), view)
        case "threshold":
            return _threshold(view)
        case "defective":
            return _defective(view)
        case "competing":
            return _competing(view)
        case "mixture":
            return _mixture(view, shown.size if shown else 2, shown)
        case "defective_wearout":
            return _defective_wearout(view, shown)
    raise KeyError(f"No default prior is called {kind.prior_name}.")


def _wide_enough(spread: float, centre: float, found: float) -> float:
    """A prior never stands more than two spreads against what the data show plainly."""
    needed = abs(found - centre) / 2
    return needed if needed > spread else spread


def _logit(fraction: float) -> float:
    return math.log(fraction / (1 - fraction))


def _flat_level(prior: Prior, view: WeibullView, log_age: float) -> None:
    prior.pivot(0, math.exp(log_age), view.level(log_age))
    prior.power(0, level_power(view.data))
    prior.log_constant -= _LOG_LEVEL_RANGE


def level_power(data: LifeData) -> float:
    """Jeffreys' prior for a level: flat if all have failed, half a failure more if few have."""
    return 0.5 * (1 - data.failures / data.units)


def slope_power(data: LifeData) -> float:
    """A prior flat in the location costs the slope a degree of freedom. Survivors give it back.

    Without this, a young fleet's curve is too shallow, and its forecast and spares too low.
    """
    return 1 - data.failures / data.units


def score_and_stretch(kind: type[LifeModel], level: float) -> tuple[float, float]:
    """The score on this family's paper where ln H is `level`, and its slope over the Weibull's.

    That ratio is taken over the stretch of the curve that leads up to there.
    """
    scores, stretches = _score_table(kind)
    place = max((level - _LOWEST_LEVEL) / _LEVEL_STEP - _BELOW, 0.0)
    row = min(int(place), len(stretches) - 2)
    low, high = row + 1 - place, place - row
    score = low * scores[row] + high * scores[row + 1]
    return score, low * stretches[row] + high * stretches[row + 1]


@cache
def _score_table(kind: type[LifeModel]) -> tuple[list[float], list[float]]:
    """A fit needs many scores, and some curves' inverses are slow."""
    scores = kind.paper.curve.score_at(np.exp(np.arange(_LOWEST_LEVEL, 5, _LEVEL_STEP)))
    steps = _BELOW + _ABOVE
    stretches = (scores[steps:] - scores[:-steps]) / (steps * _LEVEL_STEP)
    return scores[_BELOW:].tolist(), stretches.tolist()


def usual_density(shape: Array) -> Array:
    """Of ln shape, under the single Weibull's prior."""
    return np.exp(-0.5 * (np.log(shape / USUAL_SHAPE) / _SHAPE_SPREAD) ** 2) / (
        _SHAPE_SPREAD * ROOT_OF_TWO_PI
    )


def line(kind: type[LocationScale], view: WeibullView, spread: float = _SHAPE_SPREAD) -> Prior:
    """For a line on its paper. The prior on its slope is that on the like Weibull's shape."""
    prior, level = Prior.flat(len(kind.coordinate_names)), view.level(view.pivot)
    score, stretch = score_and_stretch(kind, level if level < 1 else 1.0)
    prior.pivot(0, math.exp(view.pivot), score, on_location=True)
    prior.power(0, level_power(view.data) / stretch)
    per_age, found = 0.0 if kind.paper.log_time else view.pivot, math.log(view.shape)
    prior.log_constant += found - _LOG_LEVEL_RANGE - per_age
    if len(kind.coordinate_names) > 1:
        offset, sign = math.log(stretch) - per_age, kind.slope_sign
        spread = _wide_enough(spread, USUAL_LOG_SHAPE, found)
        prior.normal(1, sign * (USUAL_LOG_SHAPE + offset), spread, sign * (found + offset))
        # A lone failure has no slope. Late in the watch, it would foretell the end of the fleet.
        if view.data.failures > 1:
            prior.power(1, sign * slope_power(view.data))
    return prior


def _threshold(view: WeibullView) -> Prior:
    prior, first = Prior.flat(3), latest_threshold(view.data)
    age = max(math.exp(view.pivot), 1.001 * first)
    prior.pivot(0, age, view.level(view.pivot), on_location=True)
    prior.power(0, level_power(view.data))
    prior.log_constant += math.log(view.shape / LEVEL_RANGE)
    prior.pivot(2, first, 1.0)
    shape = max(view.shape * (1 - 0.73 * first / age), 0.3)
    prior.normal(1, math.log(_SHAPE_AFTER_THRESHOLD), _SPREAD_AFTER_THRESHOLD, math.log(shape))
    prior.power(1, slope_power(view.data))
    return prior


def _defective(view: WeibullView) -> Prior:
    prior = Prior.flat(3)
    _flat_level(prior, view, view.log_time(0.5))
    prior.start[0] = min(prior.start[0], -0.4)
    usual, found = math.log(1.5), math.log(1.1 / view.spread)
    prior.normal(1, usual, _wide_enough(0.8, usual, found), found)
    prior.normal(2, _logit(0.8 * view.failed), 1.5)
    return prior


def _competing(view: WeibullView) -> Prior:
    """Early or random failures, and wear-out."""
    prior, log_age = Prior.flat(4), view.log_time(0.75)
    _flat_level(prior, view, log_age)
    prior.pivot(2, math.exp(log_age), 0.0)
    prior.normal(2, -0.5, 1.5)
    early, late = max(_EARLY_SHAPE, 0.2 * view.shape), max(_WEAR_OUT_SHAPE, 1.3 * view.shape)
    prior.normal(1, math.log(early), _EARLY_SPREAD, math.log(min(early, 0.7 * view.shape)))
    prior.normal(3, math.log(late), WEAR_OUT_SPREAD)
    return prior


def _component(
    prior: Prior, view: WeibullView, column: int, usual: tuple[float, float], found: Sequence[float]
) -> None:
    """One Weibull among others. `usual` and `found` are its ln scale and ln shape."""
    log_age = min(found[0], view.late)
    spread = _wide_enough(view.spread, usual[0], found[0])
    prior.normal(column, usual[0], spread)
    prior.pivot(column, math.exp(log_age), math.exp(found[1]) * (log_age - found[0]), True)
    prior.normal(column + 1, usual[1], _wide_enough(0.6, usual[1], found[1]), found[1])


def _usual_components(view: WeibullView, size: int) -> list[tuple[float, float]]:
    places = [view.log_time((j + 0.4) / size) for j in range(size)]
    steep = max(3.0, 1.3 * view.shape)
    # The last one is where a steep curve would be that has taken most of the failures.
    places[-1] = max(places[-1], view.late - view.level(view.late) / steep)
    first, last = math.log(max(1.5, 0.6 * view.shape)), math.log(steep)
    return [(place, first + (last - first) * j / (size - 1)) for j, place in enumerate(places)]


def _mixture(view: WeibullView, size: int, best: LifeModel | None) -> Prior:
    prior, usual = Prior.flat(3 * size - 1), _usual_components(view, size)
    logit = _logit(0.3 * view.failed) + 0.4 * (size - 2)
    found = best.vector.tolist() if best else [*(x for pair in usual for x in pair), logit]
    for j in range(size):
        _component(prior, view, 2 * j, usual[j], found[2 * j : 2 * j + 2])
    for column in range(2 * size, 3 * size - 1):
        prior.normal(column, logit, _wide_enough(1.5, logit, found[column]), found[column])
    return prior


def _defective_wearout(view: WeibullView, two: LifeModel | None) -> Prior:
    prior, late = Prior.flat(5), _usual_components(view, 2)[1]
    early, logit = (view.log_time(0.1), 0.0), _logit(0.15 * view.failed)
    ends_in_wear = two is not None and two.vector[3] > 0
    found = two.vector.tolist() if two and ends_in_wear else [*early, *late, logit]
    _component(prior, view, 0, early, found[:2])
    _component(prior, view, 3, late, found[2:4])
    prior.normal(2, logit, 1.5, found[4])
    return prior
