"""The cost rate of replacing at each age, averaged over a posterior's draws.

Under one model it is (preventive_cost R(T) + failure_cost F(T)) / integral of R from 0 to T (Barlow
and Proschan 1965). The advice is the Bayes decision: the age with the lowest expected cost rate.

Running to failure depends on lives that nobody has seen, for which an averaged fit has this prior:
past `TAIL_REACH` times the oldest age in the data, a draw's mean hazard, -ln R(t) / t, falls no
further. So no part lasts for ever. A hazard that is merely level never makes a replacement pay.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.inference.life import FittedLife
from wearout.models import LifeModel

TAIL_REACH = 3.0
_FIRST_STEP, _MOST_PASSES, _MOST_PIECES = 0.7, 9, 10
_FURTHER = _FIRST_STEP * np.arange(1, 9) ** 1.2
# The most that one step may add to F, to ln F where F is not negligible, and to ln R.
_STEPS = np.array([[0.045], [0.45], [0.45]])
_CURVE_POINTS = 200


class ExpectedCost:
    """As `CostCurve`, on ages that are set closer wherever the draws' mean curve changes.

    A named model's draws keep their own tail: give `trusts_tail`.
    """

    # The draws cannot tell a smaller saving from none.
    least_saving = 2e-3

    def __init__(
        self,
        draws: LifeModel,
        ratio: float,
        last_time: float,
        discount: float = 0.0,
        trusts_tail: bool = False,
    ) -> None:
        self._draws: Any = draws
        self.ratio, self.discount = ratio, discount
        self._tail_starts = math.inf if trusts_tail else TAIL_REACH * last_time
        youngest = math.log(max(min(ratio, 0.01) / 10 / TAIL_REACH, 1e-40)) / _FIRST_STEP
        logs = math.log(TAIL_REACH * last_time) + _FIRST_STEP * np.arange(math.floor(youngest), 1)
        self._known: dict[float, Array] = {}
        self._table = self._compiled(draws, logs, _MOST_PASSES)
        if self._table:
            by_age, _, ends = self._table
            self._logs, self._ages = by_age[0], by_age[1]
            self._mean_failed, self._mean_rates = by_age[2], by_age[3]
            self._endless, self._lowest = ends[1], ends[2]
        else:
            self._tabulate(logs)
        self.run_to_failure = float(self._endless.sum()) / len(self._endless)

    def _compiled(self, models: LifeModel, logs: Array, passes: int) -> tuple[Array, ...] | None:
        """From the compiled twin of `_tabulate`, which a `CompiledEnsemble` brings."""
        twin = getattr(models, "cost_table", None)
        if twin is None or self.discount or self._tail_starts == math.inf:
            return None
        return twin(logs, self.ratio, self._tail_starts, (_FURTHER, _STEPS, _MOST_PIECES, passes))

    def _tabulate(self, logs: Array) -> None:
        """`logs` end where the tail starts."""
        draws = self._draws
        failed = draws.cdf(ages := np.exp(logs))
        self._least_hazard = _mean_hazard(failed[:, -1:], ages[-1])
        for _ in range(_MOST_PASSES):
            if not len(more := self._missing(logs, failed)):
                break
            order = (logs := np.concatenate([logs, more])).argsort()
            added = self._with_tail(draws.cdf(ages := np.exp(more)), ages, self._least_hazard)
            logs, failed = logs[order], np.concatenate([failed, added], axis=1).take(order, axis=1)
        self._logs, self._ages, self._failed = logs, np.exp(logs), failed
        self._spent, self._service, rates, self._endless = self._costs(draws, failed)
        self._mean_failed, self._mean_rates = _mean(failed), _mean(rates)
        self._lowest = np.fmin(np.fmin.reduce(rates, axis=1), self._endless)

    def _missing(self, logs: Array, failed: Array) -> Array:
        """The logs of the ages to add: between those too far apart, and past either end."""
        mean, ages, small = _mean(failed), np.exp(logs), min(self.ratio, 1.0)
        marks = np.array([mean, np.log(mean + 0.02 * small), np.log(1.003 - mean)])
        pieces = (np.abs(marks[:, 1:] - marks[:, :-1]) / _STEPS).max(axis=0)
        pieces = np.minimum(np.maximum(np.ceil(pieces - 0.4), 1), _MOST_PIECES)
        places = np.concatenate([[0.0], pieces.cumsum()])
        is_new = np.ones(int(places[-1]) + 1, dtype=bool)
        is_new[places.astype(int)] = False
        more = [np.interp(is_new.nonzero()[0], places, logs)]
        if self.discount:
            mean = 1 - (1 - mean) * np.exp(-self.discount * ages)
        # No age below the ratio times the mean life can beat running to failure.
        if ages[0] > max(min(small, 0.02), 1e-40) * (ages * (1 - mean)).max():
            more.append(logs[0] - _FURTHER)
        if mean[-1] < 0.995 and logs[-1] < 680:
            more.append(logs[-1] + _FURTHER)
        return np.concatenate(more)

    def _with_tail(self, failed: Array, ages: Array, least_hazard: Array) -> Array:
        if max(ages.tolist(), default=0.0) > self._tail_starts:
            far = ages > self._tail_starts
            failed[:, far] = np.maximum(failed[:, far], 1 - np.exp(-least_hazard * ages[far]))
        return failed

    def _worth(self, starts: Array, ends: Array) -> Array | float:
        """The mean discount factor between these ages."""
        if not self.discount:
            return 1.0
        fall = np.maximum(self.discount * (ends - starts), 1e-300)
        return np.exp(-self.discount * starts) * -np.expm1(-fall) / fall

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        """By the trapezoid rule, the time in service up to each age is the first plus R times the
        second."""
        starts, size = np.concatenate([[0.0], self._ages[:-1]]), len(self._ages)
        halves = (self._ages - starts) / 2 * self._worth(starts, self._ages)
        weights = (halves + np.concatenate([halves[1:], [0.0]]))[:, None] * np.tri(size).T
        weights.flat[:: size + 1] = halves
        return halves[0], weights

    def _costs(self, models: LifeModel, failed: Array) -> tuple[Array, Array, Array, Array]:
        """Up to each age, each model's cost of failures and its time in service. Then its cost rate
        at each age, and that with no age."""
        ages, running, spent = self._ages, 1 - failed, failed
        service = running @ self._sums[1] + self._sums[0]
        if self.discount:
            worth = self._worth(np.append(0.0, ages[:-1]), ages)
            spent = (np.diff(failed, prepend=0.0) * worth).cumsum(axis=1)
            running = running * np.exp(-self.discount * ages)
        # The same sums serve for running to failure, so that their error is no saving.
        hazard = _mean_hazard(failed[:, -1], ages[-1])
        rest = running[:, -1] / (hazard + self.discount)
        endless = (spent[:, -1] + rest * hazard) / (service[:, -1] + rest)
        if self._tail_starts == math.inf and not self.discount:
            endless = np.where(running[:, -1] > 1e-3, np.fmin(1 / models.mean(), endless), endless)
        return spent, service, (spent + self.ratio * running) / service, endless

    def rates(self, ages: Array) -> Array:
        """Of shape (draws, ages). An infinite age is to run to failure."""
        if self._table:
            return self._draws.cost_rates(self._table, ages, self.ratio, self._tail_starts)
        if not (is_set := ages < np.inf).all():
            found = self.rates(np.where(is_set, ages, self._ages[0]))
            return np.where(is_set, found, self._endless[:, None])
        below = self._ages[1:].searchsorted(ages)
        failed = self._with_tail(self._draws.cdf(ages), ages, self._least_hazard)
        starts, before = self._ages[below], self._failed[:, below]
        worth = self._worth(starts, ages)
        service = self._service[:, below] + (2 - failed - before) * ((ages - starts) / 2 * worth)
        if self.discount:
            planned = (1 - failed) * (self.ratio * np.exp(-self.discount * ages))
            cost = self._spent[:, below] + (failed - before) * worth + planned
        else:
            cost = self.ratio + (1 - self.ratio) * failed
        # Rounding apart, nothing serves for longer than its age.
        return cost / np.minimum(service, ages)

    def _rates_at(self, age: float | None) -> Array:
        if age is None:
            return self._endless
        if age not in self._known:
            self._known[age] = self.rates(np.array([age]))[:, 0]
        return self._known[age]

    def rate(self, ages: Array) -> Array:
        return _mean(self.rates(ages))

    def failed(self, age: float) -> float:
        return float(np.interp(math.log(age), self._logs, self._mean_failed))

    def minima(self) -> tuple[Array, Array]:
        """The age and rate at the bottom of each dip."""
        rates, logs = self._mean_rates.tolist(), self._logs.tolist()
        ages, found = [], []
        for i in range(1, len(rates) - 1):
            if rates[i - 1] > rates[i] < rates[i + 1] * (1 - 1e-9):
                each = self._rates_at(age := _vertex(logs[i - 1 : i + 2], rates[i - 1 : i + 2]))
                # A parabola only proposes an age. Beside a cliff, the cost there may be higher.
                is_lower = (rate := each.sum() / len(each)) < rates[i]
                ages.append(age if is_lower else self._ages[i])
                found.append(rate if is_lower else rates[i])
        return np.array(ages), np.array(found)

    def ages_to_draw(self, minima: Array) -> Array:
        failed = self._mean_failed
        nearly_all = self._ages[np.argmax(failed >= 0.95 * failed[-1])]
        even = np.linspace(0, max(nearly_all, 1.25 * minima.max(initial=0)), _CURVE_POINTS + 1)[1:]
        return np.unique(np.concatenate([even, minima, self._ages[self._ages < even[20]][-30:]]))

    def bounds(self, age: float, life: FittedLife) -> tuple[Array, Array]:
        """On the rate, and on its ratio to that of running to failure."""
        rates = self._rates_at(age)
        return life.between(np.array([rates, rates / self._endless]).T)

    def chance_of_regret(self, age: float | None, regret: float) -> float:
        """That the truth makes this policy dearer than its own best by more than `regret`."""
        is_beaten = self._lowest * (1 + regret) < self._rates_at(age)
        return np.count_nonzero(is_beaten) / len(is_beaten)

    def views_of(
        self, models: LifeModel, age: float | None
    ) -> Sequence[tuple[float | None, float]]:
        """Each model's own best age, and by what share `age` costs more under it."""
        if table := self._compiled(models, self._logs, 0):
            rates, endless = table[1].T, table[2][1]
        else:
            failed = models.cdf(self._ages)
            start = self._ages.searchsorted(0.999999 * self._tail_starts)
            least = _mean_hazard(failed[:, start, None], self._tail_starts)
            *_, rates, endless = self._costs(models, self._with_tail(failed, self._ages, least))
        logs, views = self._logs.tolist(), []
        dips = (rates[:, 1:-1].argmin(axis=1) + 1).tolist()
        nearest = None if age is None else int(np.abs(self._logs - math.log(age)).argmin())
        advised = endless if nearest is None else rates[:, nearest]
        for own, dip, unplanned, cost in zip(
            rates, dips, endless.tolist(), advised.tolist(), strict=True
        ):
            best, around = None, own[dip - 1 : dip + 2].tolist()
            if around[1] < unplanned * (1 - self.least_saving):
                # The grid gives no more digits.
                best = float(f"{_vertex(logs[dip - 1 : dip + 2], around):.5g}")
            least = around[1] if best else unplanned
            views.append((best, max(cost / least - 1, 0.0) if least else math.inf))
        return views


def _vertex(x: list[float], y: list[float]) -> float:
    """The age at the bottom of the parabola through a dip and its neighbours; `x` is ln age."""
    before, after = (y[1] - y[0]) / (x[1] - x[0]), (y[2] - y[1]) / (x[2] - x[1])
    if not before < 0 <= after:
        return math.exp(x[1])
    return math.exp((x[0] + x[1] + (x[2] - x[0]) * before / (before - after)) / 2)


def _mean(values: Array) -> Array:
    """Over the draws. A product is several times quicker than `mean`."""
    return np.full(len(values), 1 / len(values)) @ values


def _mean_hazard(failed: Array, age: float) -> Array:
    return np.maximum(-np.log1p(-np.minimum(failed, 1 - 1e-16)) / age, 1e-300)
