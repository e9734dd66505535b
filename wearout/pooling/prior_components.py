"""A request's prior, as normal classes in ln life and ln shape, and as each candidate's."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.inference.priors import (
    LEVEL_RANGE,
    ROOT_OF_TWO_PI,
    WEAR_OUT_SPREAD,
    Prior,
    level_power,
    score_and_stretch,
    slope_power,
    usual_density,
)
from wearout.inference.weibull_view import WeibullView
from wearout.kernels import prior_table
from wearout.likelihood.interface import log_likelihood
from wearout.likelihood.layouts import age_table, curve_at
from wearout.models import LifeModel
from wearout.models.location_scale import LocationScale
from wearout.models.weibull_terms import USUAL_LOG_SHAPE
from wearout.pooling.learning import OUTSIDERS, outsider_spread
from wearout.schemas.prior import Prior as RequestedPrior
from wearout.schemas.prior import WearOut

# Of the second risk of a pool that was given `wear_out`, and of the first beside it.
WEAR_OUT_SHAPE, _STEEPEST_EARLY = 5.0, 1.87
# A part that is expected to have had fewer failures than this is as good as new.
_NEW = 0.01
# All the parts of a pool ask for the same few.
_at_anchor = lru_cache(64)(score_and_stretch)


class PriorComponent(NamedTuple):
    """One class of parts, as a component of a mixture prior.

    With no `log_life` it is flat in that, as the usual prior is.
    """

    weight: float
    log_shape: float
    shape_spread: float
    log_life: float | None = None
    life_spread: float = 0.0
    """At a given shape."""
    regression: float = 0.0
    """What the mean of ln life gains for each unit of ln shape."""
    level: float = 0.0
    """ln H at that life."""
    ages_follow_life: bool = False

    def lines(self, data: LifeData, flat: float) -> Callable[[type[LifeModel]], Prior]:
        """Gives the prior of each kind of line in log time. `flat` is the density of a flat
        prior on ln life."""
        shape = math.exp(self.log_shape)
        log_age, level = _level_seen(data, shape)
        if self.log_life is None:
            anchor_level, shrinkage = min(level, 0.0), 0.0
        else:
            # The pivot and the start lie between the prior's and the records', by their precision.
            anchor_level, shrinkage = (
                self.level,
                1 / (1 + data.failures * (shape * self.life_spread) ** 2),
            )
            expected = self.level + shape * (log_age - self.log_life)
            level = level + shrinkage * (
                expected - level if data.failures else min(expected - level, 0)
            )
            move = shrinkage * (self.level - level) / shape
            log_age, level = log_age + move, level + shape * move
        return partial(self._line, data, flat, (log_age, level, anchor_level))

    def _line(
        self, data: LifeData, flat: float, pivot: Sequence[float], kind: type[LifeModel]
    ) -> Prior:
        assert issubclass(kind, LocationScale)
        prior, (log_age, level, anchor_level) = Prior.flat(2), pivot
        anchor, stretch = _at_anchor(kind, anchor_level)
        prior.normal(1, kind.slope_sign * (self.log_shape + math.log(stretch)), self.shape_spread)
        prior.log_constant += math.log(self.weight)
        if self.log_life is not None:
            prior.normal(
                0,
                self.log_life - self.regression * (self.log_shape + math.log(stretch)),
                self.life_spread,
            )
            prior.table[prior_table.ANCHOR, 0], prior.table[prior_table.REGRESSION, 0] = (
                anchor,
                self.regression,
            )
        prior.pivot(0, math.exp(log_age), score_and_stretch(kind, level)[0], on_location=True)
        if self.log_life is None:
            # With no failure this gives the classical lower bound on life.
            prior.power(0, (level_power(data) if data.failures else 1.0) / stretch)
            prior.power(1, kind.slope_sign * slope_power(data))
            prior.log_constant += math.log(flat)
        elif self.ages_follow_life and data.failures:
            # As for a part alone. In every class, the factor is about 1 at the records' own curve.
            prior.power(0, level_power(data) / stretch)
            prior.power(1, kind.slope_sign * (power := slope_power(data)))
            prior.log_constant += power * (self.log_shape - math.log(flat * LEVEL_RANGE))
        return prior

    def share_with(self, wear_out: WearOut | None) -> float:
        """Of this class's parts. One that is steep already has no second risk."""
        return wear_out.share if wear_out and math.exp(self.log_shape) < _STEEPEST_EARLY else 0.0

    def with_wear_out(self, first: Prior, wear_out: WearOut, data: LifeData) -> Prior:
        """`first`, which is that of a Weibull of this class, and that of a steep second risk."""
        prior, shape = Prior.joined([first, Prior.flat(2)]), math.exp(self.log_shape)
        age = first.table[prior_table.PIVOT, 0]
        # The second location is searched as ln H of the first risk less its own, at that age.
        gap = WEAR_OUT_SHAPE - shape
        lead = math.log(WEAR_OUT_SHAPE / shape) + gap * math.log(wear_out.onset / age)
        # The start is no sooner than the records allow, since the density has a cliff there.
        start = max(lead, gap * math.log(data.last_time / age))
        prior.pivot(2, age, start)
        prior.normal(2, lead, gap * wear_out.onset_spread, start)
        prior.normal(3, math.log(WEAR_OUT_SHAPE), WEAR_OUT_SPREAD)
        return prior


def _level_seen(data: LifeData, shape: float) -> tuple[float, float]:
    """The log age at which the records best show ln H, and ln H there, for a Weibull of `shape`."""
    ages = data.time / data.last_time
    if data.has_intervals:
        ages = np.where(data.time > 0, ages, data.time_end / (2 * data.last_time))
    entered = (data.entry / data.last_time) ** shape if data.has_late_entry else 0.0
    exposure = data.count * np.maximum(ages**shape - entered, 1e-200)
    place = float(exposure @ np.log(ages) / exposure.sum())
    level = math.log((data.failures + 0.5) / exposure.sum()) + shape * place
    return place + math.log(data.last_time), min(level, 2.0)


def prior_components(prior: RequestedPrior) -> list[PriorComponent]:
    """The last is the outsider's: that the prior does not apply to this part."""
    if (known := prior.shape) is not None:
        low, high = math.log(known.lower), math.log(known.upper)
        spread = (high - low) / 2 / ndtri(0.5 + known.confidence / 2)
        doubt = min(OUTSIDERS, (1 - known.confidence) / 4)
        return [
            PriorComponent(1 - doubt, (low + high) / 2, spread),
            PriorComponent(doubt, USUAL_LOG_SHAPE, 1.0),
        ]
    assert prior.learned is not None
    classes, level = prior.learned.classes, math.log(-math.log1p(-prior.learned.percentile / 100))
    total, lives = sum(each.weight for each in classes), [math.log(each.life) for each in classes]
    follows = bool(prior.learned.ages_follow_life)
    found = [
        PriorComponent(
            weight=(1 - OUTSIDERS) * each.weight / total,
            log_shape=math.log(each.shape),
            shape_spread=each.shape_spread,
            log_life=log_life,
            life_spread=each.life_spread * math.sqrt(1 - each.correlation**2),
            regression=each.correlation * each.life_spread / each.shape_spread,
            level=level,
            ages_follow_life=follows,
        )
        for each, log_life in zip(classes, lives, strict=True)
    ]
    middle = sum(each.weight * life for each, life in zip(classes, lives, strict=True)) / total
    spread = outsider_spread([each.life_spread for each in classes], lives)
    outsider = PriorComponent(OUTSIDERS, USUAL_LOG_SHAPE, 1.0, middle, spread, 0.0, level, follows)
    return [*found, outsider]


def half_a_failure(data: LifeData, stack: LifeModel) -> Array:
    """Jeffreys' factor on the prior of a part with no failure, where its pool's ages follow life.

    It is the root of the failures expected, with a floor that leaves a new part as its pool has it.
    """
    return np.sqrt(_NEW - log_likelihood(stack, data))


def richer_factor(
    components: Sequence[PriorComponent], view: WeibullView
) -> Callable[[LifeModel], Array]:
    """By how much this prior favours each of a stack of richer models, over the usual one.

    It speaks of Weibulls, so each model is judged as the one that it resembles over the ages at
    which this part failed. With many failures all models resemble the same one, and so none gains.
    """
    late = view.late
    early = min(view.log_time(0.1), late - 0.5 / view.shape)
    ages, table = age_table(np.exp([early, late])), np.array(components, dtype=float)
    weight, log_shape, shape_spread, log_life, life_spread, regression, level, _ = table.T
    weight = weight / (shape_spread * ROOT_OF_TWO_PI)
    if knows_life := components[0].log_life is not None:
        weight *= LEVEL_RANGE / view.shape / (life_spread * ROOT_OF_TWO_PI)

    def factor(stack: LifeModel) -> Array:
        levels = np.log(1e-300 - np.log1p(-np.minimum(curve_at(stack, ages), 1 - 1e-16)))
        shape = (levels[..., 1:] - levels[..., :1]) / (late - early)
        shape = np.minimum(np.maximum(shape, 0.05), 200)
        off = np.log(shape) - log_shape
        squares = (off / shape_spread) ** 2
        if knows_life:
            own_life = late + (level - levels[..., 1:]) / shape
            squares += ((own_life - log_life - regression * off) / life_spread) ** 2
        return np.fmax(np.exp(-0.5 * squares) @ weight / usual_density(shape[..., 0]), 1e-300)

    return factor
