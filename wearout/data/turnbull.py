"""Turnbull's non-parametric estimate for interval data, by self-consistency."""

from weakref import WeakKeyDictionary

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import FAILED, SUSPENDED, LifeData

_MOST_ROUNDS = 500
_MOST_ROW_VISITS = 15_000_000
_TOLERANCE = 1e-7
_KNOWN: "WeakKeyDictionary[LifeData, tuple[Array, Array]]" = WeakKeyDictionary()


def turnbull(data: LifeData) -> tuple[Array, Array]:
    """The ends of the intervals that hold failures, and F at each."""
    if data not in _KNOWN:
        _KNOWN[data] = _Cells(data).estimate()
    return _KNOWN[data]


class _Cells:
    """The places where the estimate can put mass, and which of them each row allows."""

    def __init__(self, data: LifeData) -> None:
        # Every row says that the failure lies in (start, end].
        start = np.where(data.status == FAILED, np.nextafter(data.time, 0), data.time)
        end = np.where(data.status == SUSPENDED, np.inf, data.time_end)
        # Mass can only sit at an end that follows a start, or a late entry, with no end between.
        ends = np.unique(end)
        self._ends = ends[np.unique(ends.searchsorted(np.append(start, data.entry), "right"))]
        self._first, self._past_last, self._first_observable = (
            self._ends.searchsorted(ages, "right") for ages in (start, end, data.entry)
        )
        self._data = data

    def _opened_at(self, index: IntArray, amounts: Array) -> Array:
        return np.bincount(index, amounts, len(self._ends) + 1)[:-1].cumsum(dtype=float)

    def _step(self, mass: Array) -> tuple[Array, float]:
        """The next mass, and the log-likelihood of this one."""
        count, failed = self._data.count, np.append(0.0, mass.cumsum())
        chance = np.maximum(failed[self._past_last] - failed[self._first], 1e-15)
        ratio = count / chance
        expected = self._opened_at(self._first, ratio) - self._opened_at(self._past_last, ratio)
        if self._data.has_late_entry:
            # Each late entrant stands for others that failed before anyone looked.
            observable = np.maximum(1 - failed[self._first_observable], 1e-15)
            unseen, chance = count / observable, chance / observable
            expected += unseen.sum() - self._opened_at(self._first_observable, unseen)
        mass = np.maximum(mass * expected, 1e-100)
        return mass / mass.sum(), float(np.log(chance) @ count)

    def estimate(self) -> tuple[Array, Array]:
        """Plain steps crawl, so each pair is extrapolated (SQUAREM) if the likelihood gains."""
        data, mass = self._data, np.full(len(self._ends), 1 / len(self._ends))
        for _ in range(min(_MOST_ROUNDS, max(10, _MOST_ROW_VISITS // len(data)))):
            once = self._step(mass)[0]
            twice, value = self._step(once)
            change, bend = once - mass, twice - 2 * once + mass
            if np.abs(change.cumsum()).max() < _TOLERANCE:
                mass = twice
                break
            reach = np.clip(np.linalg.norm(change) / (np.linalg.norm(bend) + 1e-100), 1, 200)
            leap = np.maximum(mass + 2 * reach * change + reach**2 * bend, 0.1 * twice)
            after_leap, leap_value = self._step(leap / leap.sum())
            mass = after_leap if leap_value >= value else twice
        shown = np.isfinite(self._ends) & (mass > 1e-4 * data.failures / data.units / len(mass))
        return self._ends[shown], np.minimum(mass.cumsum()[shown], 1.0)
