"""The cost rate of replacing at each age, averaged over the draws of an averaged fit."""

import math
from collections.abc import Sequence

import numpy as np

from wearout.arrays import Array
from wearout.inference.draws import median_and_bounds
from wearout.models.ensemble import Ensemble

_FURTHEST, _FIRST_STEP, _PASSES = 1e4, 0.6, 3
# The most that one step may add to the fraction failed, and to the logs of the cost and of R.
_STEPS = np.array([[0.035], [0.12], [0.4]])
_CURVE_POINTS = 200
_HARDLY_ANY = 1e-3


class ExpectedCost:
    """As `CostCurve`, on ages that are set closer wherever the draws' mean curve changes."""

    # The draws cannot tell a smaller saving from none.
    least_saving = 2e-3

    def __init__(self, draws: Ensemble, ratio: float, last_time: float) -> None:
        self._draws, self.ratio = draws, ratio
        youngest = math.log(max(min(ratio, 0.01) / 10, 1e-40))
        offsets = np.arange(youngest, math.log(_FURTHEST), _FIRST_STEP)
        logs = math.log(last_time) + offsets
        failed = draws.cdf(np.exp(logs))
        if failed[:, offsets.searchsorted(0.0)].mean() < _HARDLY_ANY:
            # Under a pool, a part may be so new that its own ages say nothing of where to look.
            first = float(np.median(draws.age_at([_HARDLY_ANY])))
            logs = offsets + math.log(first if last_time < first < 1e200 else last_time)
            failed = draws.cdf(np.exp(logs))
        for _ in range(_PASSES):
            mean = failed.mean(axis=0)
            marks = np.array([mean, np.log(mean + min(ratio, 1)), np.log(1.003 - mean)])
            pieces = np.ceil((np.abs(np.diff(marks)) / _STEPS).max(axis=0) - 0.3).clip(1, 40)
            if pieces.max() == 1:
                break
            places = np.append(0, pieces.cumsum()).astype(int)
            logs, known = np.interp(np.arange(places[-1] + 1), places, logs), failed
            is_new, failed = np.ones(len(logs), dtype=bool), np.empty((len(known), len(logs)))
            is_new[places] = False
            failed[:, places], failed[:, is_new] = known, draws.cdf(np.exp(logs[is_new]))
        self._logs, self._ages, self._failed = logs, np.exp(logs), failed
        self._service, self._rates, self._endless = self._costs(draws, failed)
        self._mean_rates = self._rates.mean(axis=0)
        self.run_to_failure = float(self._endless.mean())

    def _costs(self, models: Ensemble, failed: Array) -> tuple[Array, Array, Array]:
        """Each model's time in service and cost rate at each age, and its rate with no age."""
        pieces = np.empty(failed.shape)
        pieces[:, 0] = self._ages[0] * (1 - failed[:, 0])
        pieces[:, 1:] = (2 - failed[:, 1:] - failed[:, :-1]) * (np.diff(self._ages) / 2)
        service = pieces.cumsum(axis=1)
        # The same sum serves for the mean life, so that its error is no saving.
        mean, is_cut = service[:, -1], failed[:, -1] < 1 - 1e-7
        if is_cut.any():
            mean = np.where(is_cut, np.maximum(models.mean(), mean), mean)
        return service, (self.ratio + (1 - self.ratio) * failed) / service, 1 / mean

    def _rates_at(self, ages: Array) -> Array:
        below = (self._ages.searchsorted(ages) - 1).clip(0)
        failed = self._draws.cdf(ages)
        rest = (2 - failed - self._failed[:, below]) * (ages - self._ages[below]) / 2
        return (self.ratio + (1 - self.ratio) * failed) / (self._service[:, below] + rest)

    def rate(self, ages: Array) -> Array:
        return self._rates_at(ages).mean(axis=0)

    def highest_after(self, age: float) -> float:
        return float(self._mean_rates[self._ages > age].max(initial=0.0))

    def failed(self, age: float) -> float:
        return float(np.interp(math.log(age), self._logs, self._failed.mean(axis=0)))

    def minima(self) -> tuple[Array, Array]:
        rates = self._mean_rates
        dips = 1 + np.flatnonzero((rates[1:-1] < rates[:-2]) & (rates[1:-1] < rates[2:]))
        return self._bottoms(np.broadcast_to(rates, (len(dips), len(rates))), dips)

    def _bottoms(self, rates: Array, dips: np.ndarray) -> tuple[Array, Array]:
        """Of the parabola through each row's dip and its two neighbours."""
        around = dips[:, None] + np.arange(-1, 2)
        x, y = self._logs[around].T, np.take_along_axis(rates, around, axis=1).T
        before, after = np.diff(y, axis=0) / np.diff(x, axis=0)
        bend = np.maximum((after - before) / (x[2] - x[0]), 1e-300)
        slope = before + bend * (x[1] - x[0])
        move = np.minimum(np.maximum(-slope / (2 * bend), x[0] - x[1]), x[2] - x[1])
        return np.exp(x[1] + move), y[1] + move * (slope + bend * move)

    def ages_to_draw(self, minima: Array) -> Array:
        failed = self._failed.mean(axis=0)
        nearly_all = self._ages[np.argmax(failed >= 0.95 * failed[-1])]
        even = np.linspace(0, max(nearly_all, 1.25 * minima.max(initial=0)), _CURVE_POINTS + 1)[1:]
        return np.unique(np.concatenate([even, minima, self._ages[self._ages < even[20]][-30:]]))

    def bounds(self, age: float, confidence: float) -> tuple[Array, Array]:
        """On the rate, and on its ratio to that of running to failure."""
        rates = self._rates_at(np.array([age]))[:, 0]
        values = np.column_stack([rates, rates / self._endless])
        _, lower, upper = median_and_bounds(values, confidence)
        return lower, upper

    def chance_of_regret(self, age: float | None, regret: float) -> float:
        """That the truth makes this policy dearer than its own best by more than `regret`."""
        best = np.minimum(self._rates.min(axis=1), self._endless)
        return float(np.mean(self._nearest(self._rates, self._endless, age) > (1 + regret) * best))

    def _nearest(self, rates: Array, endless: Array, age: float | None) -> Array:
        return endless if age is None else rates[:, np.abs(self._logs - math.log(age)).argmin()]

    def views_of(self, models: Ensemble, age: float | None) -> Sequence[tuple[float | None, float]]:
        """Each model's own best age, and by what share `age` costs more under it."""
        _, rates, endless = self._costs(models, models.cdf(self._ages))
        ages, lowest = self._bottoms(rates, 1 + rates[:, 1:-1].argmin(axis=1))
        pays = lowest < endless * (1 - self.least_saving)
        regrets = self._nearest(rates, endless, age) / np.where(pays, lowest, endless) - 1
        ages = np.array([float(f"{each:.5g}") for each in ages])  # The grid gives no more digits.
        rows = zip(ages.tolist(), pays.tolist(), np.fmax(regrets, 0).tolist(), strict=True)
        return [(own if is_worth_it else None, regret) for own, is_worth_it, regret in rows]
