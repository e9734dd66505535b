"""The long-run cost rate of replacing at each age, under one model.

cost rate(T) = (preventive_cost * R(T) + failure_cost * F(T)) / integral of R from 0 to T

With a discount rate d it is the steady outlay that has the same present value (Fox 1966): the same
formula with R(t) exp(-d t) in place of R, less failure_cost * d.
"""

import numpy as np

from wearout.arrays import Array
from wearout.inference.life import FittedLife
from wearout.models.base import LifeModel
from wearout.planning.remaining_life import DiscountedLife, Life, life_from_new
from wearout.planning.service_time import ServiceTime, in_chunks

_MOST_MINIMA = 100
_TOLERANCE_OF_BOUNDS = 1e-4
_ZOOM = np.linspace(0.0, 1.0, 41)
_CURVE_POINTS = 200


class CostCurve:
    """Rates are in units of the failure cost, so that only the costs' ratio matters."""

    # Any rising hazard has an optimum somewhere, if only at an age that no part lives to see.
    least_saving = 1e-6

    def __init__(self, model: LifeModel, ratio: float, discount: float = 0.0) -> None:
        self.life = life_from_new(model)
        self.ratio, self.discount = ratio, discount
        # No age below ratio * mean life can beat running to failure.
        self.service = ServiceTime(self._discounted(self.life), youngest=min(ratio, 1.0))
        self.run_to_failure = max(float(1 / self.service.mean) - discount, 0.0)
        if discount:
            # Taking the discount off again costs digits, which must not pass for a saving.
            self.least_saving += 1e-8 * discount / max(self.run_to_failure, 1e-8 * discount)

    def _discounted(self, life: Life) -> Life | DiscountedLife:
        return DiscountedLife(life, self.discount) if self.discount else life

    def _rate(self, life: Life | DiscountedLife, ages: Array, service: Array) -> Array:
        return (self.ratio + (1 - self.ratio) * life.cdf(ages)) / service - self.discount

    def rate(self, ages: Array, service: Array | None = None) -> Array:
        service = self.service.up_to(ages) if service is None else service
        return self._rate(self.service.life, ages, service)

    def _slope(self, ages: Array, service: Array | None = None) -> Array:
        """Has the sign of the curve's slope, and keeps its digits where the curve is flat."""
        gain = (1 - self.ratio) * self.life.hazard(ages) - self.ratio * self.discount
        return gain - self.rate(ages, service)

    def minima(self) -> tuple[Array, Array]:
        """The age and rate at the bottom of each dip."""
        ages = self.service.ages[1:]
        rising = self._slope(ages, self.service.at_ages[1:]) > 0
        turns = np.flatnonzero(~rising[:-1] & rising[1:])[:_MOST_MINIMA]
        if not turns.size:
            return np.empty(0), np.empty(0)
        low, high, dips = ages[turns], ages[turns + 1], np.arange(turns.size)
        for _ in range(2):
            grid = low[:, None] + (high - low)[:, None] * _ZOOM
            slope = self._slope(grid.ravel()).reshape(grid.shape)
            after = (slope[:, 1:] > 0).argmax(axis=1) + 1
            low, high = grid[dips, after - 1], grid[dips, after]
        falling, climbing = slope[dips, after - 1], slope[dips, after]
        root = low + (high - low) * np.fmin(np.fmax(falling / (falling - climbing), 0.0), 1.0)
        # Where the hazard jumps, as at a threshold, the best age is just short of the jump.
        at_root, at_low = self.rate(np.concatenate([root, low])).reshape(2, -1)
        jumps = at_low < at_root * (1 - 1e-13)
        return np.where(jumps, low, root), np.where(jumps, at_low, at_root)

    def ages_to_draw(self, minima: Array) -> Array:
        """Even steps over the ages at which parts fail, and the minima themselves."""
        minima = minima[self.life.reliability(minima) > self.least_saving]
        failed = self.life.cdf(self.service.ages)
        nearly_all = self.service.ages[np.argmax(failed >= 0.99 * failed[-1])]
        even = np.linspace(0, max(nearly_all, 1.25 * minima.max(initial=0)), _CURVE_POINTS + 1)[1:]
        # A dip at a small age would fall between the even steps.
        near_first = minima[:1, None] * np.geomspace(0.25, 4.0, 40)
        return np.unique(np.concatenate([even, minima, near_first[near_first < even[20]]]))

    def failed(self, age: float) -> float:
        return float(self.life.cdf(np.array([age]))[0])

    def bounds(self, age: float, life: FittedLife) -> tuple[Array, Array]:
        """On the rate, and on its ratio to that of running to failure."""
        at = np.array([age])

        def rate_and_relative_rate(stack: LifeModel) -> Array:
            lives = self._discounted(life_from_new(stack))
            if life.method == "fisher":
                # These models are only finite-difference steps away from the fitted one.
                service, mean = self.service.of_similar(lives, age)
            else:
                own = ServiceTime(lives, _TOLERANCE_OF_BOUNDS, youngest=self.ratio)
                service, mean = own.up_to(at)[:, 0], own.mean
            rate = self._rate(lives, at, service[:, None])[:, 0]
            return np.array([rate, rate / (1 / mean - self.discount)]).T

        def in_turn(stack: LifeModel) -> Array:
            return in_chunks(rate_and_relative_rate, stack)

        return life.thinned().bounds(in_turn)
