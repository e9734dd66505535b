"""Age replacement: renew a part at failure or at age T, whichever comes first.

cost rate(T) = (preventive_cost * R(T) + failure_cost * F(T)) / integral of R from 0 to T
"""

from collections.abc import Sequence

import numpy as np

from wearout.arrays import Array
from wearout.inference.bands import bounds_of
from wearout.models.base import LifeModel, quietly
from wearout.planning import cautions
from wearout.planning.remaining_life import life_from_new
from wearout.planning.service_time import ServiceTime, in_chunks, thinned
from wearout.schemas.base import Bounds, Caution, finite
from wearout.schemas.model import Uncertainty
from wearout.schemas.replacement import CostPoint, ReplacementCosts, ReplacementPolicy

# Any rising hazard has an optimum somewhere, if only at an age that no part lives to see.
_NO_SAVING = 1e-6
_SMALL_SAVING = 0.01
_LITTLE_OF_LIFE = 0.25
_MOST_MINIMA = 100
_TOLERANCE_OF_BOUNDS = 1e-4
_ZOOM = np.linspace(0.0, 1.0, 41)
_CURVE_POINTS = 200


class _CostCurve:
    """Rates are in units of the failure cost, so that only the costs' ratio matters."""

    def __init__(self, model: LifeModel, ratio: float) -> None:
        self.life = life_from_new(model)
        self.ratio = ratio
        # No age below ratio * mean life can beat running to failure.
        self.service = ServiceTime(self.life, youngest=min(ratio, 1.0))
        self.run_to_failure = 1 / self.service.mean

    def rate(self, ages: Array, service: Array | None = None) -> Array:
        service = self.service.up_to(ages) if service is None else service
        return (self.ratio + (1 - self.ratio) * self.life.cdf(ages)) / service

    def _slope(self, ages: Array, service: Array | None = None) -> Array:
        """Has the sign of the curve's slope, and keeps its digits where the curve is flat."""
        return (1 - self.ratio) * self.life.hazard(ages) - self.rate(ages, service)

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
        failed = self.life.cdf(self.service.ages)
        nearly_all = self.service.ages[np.argmax(failed >= 0.99 * failed[-1])]
        even = np.linspace(0, max(nearly_all, 1.25 * minima.max(initial=0)), _CURVE_POINTS + 1)[1:]
        # A dip at a small age would fall between the even steps.
        near_first = minima[:1, None] * np.geomspace(0.25, 4.0, 40)
        return np.unique(np.concatenate([even, minima, near_first[near_first < even[20]]]))


@quietly
def replacement_policy(
    model: LifeModel,
    costs: ReplacementCosts,
    *,
    uncertainty: Uncertainty | None = None,
    last_time: float | None = None,
    curve: bool = True,
    fit_warnings: Sequence[Caution] = (),
) -> ReplacementPolicy:
    """The age with the lowest long-run cost rate. `last_time` is the oldest age in the data.

    A policy that stands inside its fit is given no `fit_warnings`, so that it repeats none.
    """
    ratio = float(np.clip(costs.preventive_cost / costs.failure_cost, 1e-300, 1e300))
    cost = _CostCurve(model, ratio)
    ages, rates = cost.minima() if ratio < 1 else (np.empty(0), np.empty(0))
    run_to_failure = finite(costs.failure_cost * cost.run_to_failure)
    policy = ReplacementPolicy(
        optimal_age=None,
        cost_rate=run_to_failure,
        run_to_failure_cost_rate=run_to_failure,
        saving=0.0,
        local_minima=_points(ages, costs.failure_cost * rates),
    )
    if ages.size and rates.min() < cost.run_to_failure * (1 - _NO_SAVING):
        best = rates.argmin()
        policy.optimal_age = float(ages[best])
        policy.cost_rate = finite(costs.failure_cost * rates[best])
        policy.saving = float(1 - rates[best] / cost.run_to_failure)
        policy.failure_probability = finite(cost.life.cdf(ages[best, None])[0])
        if uncertainty is not None and uncertainty.method != "lower_bound":
            _add_bounds(policy, model, uncertainty, cost, costs.failure_cost)
    if curve:
        drawn = cost.ages_to_draw(ages[cost.life.reliability(ages) > _NO_SAVING])
        policy.curve = _points(drawn, costs.failure_cost * cost.rate(drawn))
    own = _about_policy(policy, cost) + _about_reach(policy, cost, last_time)
    policy.warnings = cautions.together(model, last_time, fit_warnings, own)
    return policy


def _points(ages: Array, rates: Array) -> list[CostPoint]:
    known = np.isfinite(ages) & np.isfinite(rates)
    pairs = zip(ages[known].tolist(), rates[known].tolist(), strict=True)
    return [CostPoint(age=age, cost_rate=rate) for age, rate in pairs]


def _add_bounds(
    policy: ReplacementPolicy,
    model: LifeModel,
    uncertainty: Uncertainty,
    cost: _CostCurve,
    failure_cost: float,
) -> None:
    """What the recommended age would cost and save under the other models that the data allow."""
    age = np.array([policy.optimal_age])

    def rate_and_relative_rate(stack: LifeModel) -> Array:
        lives = life_from_new(stack)
        if uncertainty.method == "fisher":
            # These models are only finite-difference steps away from the fitted one.
            service, mean = cost.service.of_similar(lives, age[0])
        else:
            own = ServiceTime(lives, _TOLERANCE_OF_BOUNDS, youngest=cost.ratio)
            service, mean = own.up_to(age)[:, 0], own.mean
        rate = (cost.ratio + (1 - cost.ratio) * lives.cdf(age)[:, 0]) / service
        return np.array([failure_cost * rate, rate * mean]).T

    lower, upper = bounds_of(
        model, thinned(uncertainty), lambda stack: in_chunks(rate_and_relative_rate, stack), "log"
    )
    policy.cost_rate_bounds = Bounds(lower=finite(lower[0]), upper=finite(upper[0]))
    policy.saving_bounds = Bounds(lower=finite(1 - upper[1]), upper=finite(1 - lower[1]))


def _about_policy(policy: ReplacementPolicy, cost: _CostCurve) -> list[Caution]:
    found = {}
    if cost.ratio >= 1:
        found["preventive_not_cheaper"] = (
            "A planned replacement costs as much as a failure or more, so it can never pay. Check "
            "that failure_cost includes the part as well as the consequences."
        )
    if cost.run_to_failure == 0:
        found["infinite_mean_life"] = (
            "By this model some parts last for ever, so in the long run every position holds one "
            "and running to failure costs nothing. Real parts wear out: fit a weibull model once "
            "older parts have failed. local_minima lists any age that is best in the short run."
        )
    if policy.cost_rate is None or policy.run_to_failure_cost_rate is None:
        found["not_finite"] = (
            "A cost rate is too large to represent and is null. Use a larger unit of money or a "
            "smaller unit of time."
        )
    if policy.optimal_age is not None and policy.saving < _SMALL_SAVING:
        found["small_saving"] = (
            "Planned replacement saves less than 1%. Running to failure is about as cheap."
        )
    if policy.saving_bounds is not None and (policy.saving_bounds.lower or 0.0) <= 0:
        found["saving_uncertain"] = (
            "The data also allow models under which replacing at this age costs more than running "
            "to failure. Collect more failures before you commit to it."
        )
    return [Caution(code=code, message=message) for code, message in found.items()]


def _about_reach(
    policy: ReplacementPolicy, cost: _CostCurve, last_time: float | None
) -> list[Caution]:
    if last_time is None or cost.ratio >= 1:
        return []
    age = policy.optimal_age
    if age is not None and age > last_time:
        return [cautions.about_extrapolation("The policy", age, last_time, "age_beyond_data")]
    # Running to failure is a claim about the whole life, of which the data may show little.
    if age is None and cost.life.cdf([last_time])[0] < _LITTLE_OF_LIFE:
        message = (
            f"The data end at age {last_time:.5g}, before most parts fail. Wear-out that sets in "
            "later would not show in them. Fit again as parts gain age."
        )
        return [Caution(code="wear_out_unseen", message=message)]
    return []
