"""The likelihood of one failure mode, in coordinates where it is concave.

Each family that can be calibrated has a standard score z = level + slope * (y - pivot), where y is
the age or its log, and z is a standard normal or smallest-extreme-value variable. Without late
entry the log-likelihood is concave in (level, slope), so its regions are convex.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri

from wearout.arrays import Array, BoolArray
from wearout.data.life_data import FAILED, INTERVAL, LifeData
from wearout.models.base import quietly

_TERMS_AT_ONCE = 1_000_000
_LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)
# Each bin of `_condensed` reaches this many times as far from the latest age as the one before.
_BIN_RATIO = 1.15
_FIRST_BIN = 1e-6
_FEW_ROWS = 150


@dataclass(frozen=True)
class Form:
    """How a family's parameters follow from the level and the slope."""

    family: str
    threshold: float = 0.0

    @property
    def gaussian(self) -> bool:
        return self.family in ("normal", "lognormal")

    @property
    def logarithmic(self) -> bool:
        return self.family != "normal"

    @property
    def dimensions(self) -> int:
        """An exponential's slope is 1."""
        return 1 if self.family == "exponential" else 2

    @property
    def parameter_count(self) -> int:
        return self.dimensions + (self.family == "weibull_3p")

    @quietly
    def position(self, age: ArrayLike) -> Array:
        """y: minus infinity where nothing can have failed yet."""
        if not self.logarithmic:
            return np.asarray(age, dtype=float)
        return np.log(np.maximum(np.subtract(age, self.threshold), 0.0))

    def parameters(self, pivot: float, level: Array, slope: Array) -> dict[str, Array]:
        """Those that move, by name."""
        centre = pivot - level / slope
        if self.gaussian:
            return {"mu": centre, "sigma": 1 / slope}
        scale = np.exp(np.clip(centre, -700, 700))
        return {"scale": scale} if self.dimensions == 1 else {"scale": scale, "shape": slope}


class Rows(NamedTuple):
    position: Array
    weight: Array

    @classmethod
    def at(cls, position: Array, weight: Array) -> "Rows":
        counted = np.isfinite(position)
        return cls(position[counted], weight[counted])


def _condensed(rows: Rows) -> Rows:
    """About 200 rows with the same sum of any cumulative hazard, to about seven digits.

    Each bin becomes the two rows that have its first four moments. The bins narrow towards the
    latest age, since only there can a steep hazard that fits the data be large.
    """
    position, weight = rows
    if len(position) <= _FEW_ROWS or not np.ptp(position):
        return rows
    distance = np.maximum((position.max() - position) / np.ptp(position), _FIRST_BIN)
    bins = (np.log(distance) / -np.log(_BIN_RATIO)).astype(np.int64)
    total = np.bincount(bins, weight)
    fraction = weight / total[bins]
    mean = np.bincount(bins, fraction * position)
    # In units of the range, so that cubes stay finite.
    offset = (position - mean[bins]) / np.ptp(position)
    variance = np.bincount(bins, fraction * offset**2) + 1e-40
    skew = np.bincount(bins, fraction * offset**3) / variance
    gap = np.sqrt(skew**2 + 4 * variance)
    offsets = 0.5 * np.array([skew - gap, skew + gap])
    weights = total * np.abs(offsets[::-1]) / gap
    used = weights > 0
    return Rows((mean + offsets * np.ptp(position))[used], weights[used])


class Exposure:
    """The ages through which units were seen to survive. All modes of one system share it."""

    def __init__(self, data: LifeData) -> None:
        self.data = data
        self._rows: dict[tuple[bool, bool], Rows] = {}

    def rows(self, form: Form, exact: bool) -> Rows:
        """An entry age has a negative weight: the hazard before it was not observed."""
        key = (form.logarithmic, exact)
        if form.threshold or key not in self._rows:
            data, late = self.data, self.data.entry > 0
            # A failure before the first inspection shows no survival, not even to age 0.
            seen = data.time > 0
            ends = Rows.at(form.position(data.time[seen]), data.count[seen])
            entries = Rows.at(form.position(data.entry[late]), data.count[late])
            if not exact:
                ends, entries = _condensed(ends), _condensed(entries)
            rows = Rows(*np.hstack([ends, (entries.position, -entries.weight)]))
            if form.threshold:
                return rows
            self._rows[key] = rows
        return self._rows[key]


class ModeLikelihood:
    """`own` marks the rows of the exposure's data that failed by this mode."""

    def __init__(self, form: Form, exposure: Exposure, own: BoolArray, exact: bool) -> None:
        data = exposure.data
        self.form = form
        self.survived = exposure.rows(form, exact)
        known, within = (np.flatnonzero(own & (data.status == s)) for s in (FAILED, INTERVAL))
        failed = Rows(form.position(data.time[known]), data.count[known])
        self.failed = failed if exact else _condensed(failed)
        self.starts = np.where(data.time[within] > 0, form.position(data.time[within]), -np.inf)
        self.ends = Rows(form.position(data.time_end[within]), data.count[within])
        self.failures = float(failed.weight.sum() + self.ends.weight.sum())
        self.units = data.units
        # Any fixed point near the failures will do, as long as it is the same when `exact`.
        self.pivot = float(failed.position @ failed.weight + self.ends.position @ self.ends.weight)
        self.pivot /= self.failures
        self._constant = -(failed.position @ failed.weight) if form.logarithmic else 0.0

    def first_guess(self) -> Array:
        """A level and a slope so gentle that no record is impossible."""
        slope = 1.0
        if self.form.dimensions == 2:
            latest = np.concatenate([self.survived.position, self.ends.position]).max()
            failures = np.concatenate([self.failed.position, self.ends.position, self.starts])
            slope = 1 / (latest - failures[np.isfinite(failures)].min() or 1.0)
        if self.form.gaussian:
            return np.array([ndtri(0.5 * self.failures / self.units), slope])
        rows = Rows(*np.hstack([self.survived, self.ends]))
        exposure = np.abs(rows.weight) @ np.exp(slope * (rows.position - self.pivot))
        return np.array([np.log(self.failures / exposure), slope])

    def __call__(self, points: Array) -> Array:
        """The log-likelihood at each row (level, slope); minus infinity where it is undefined."""
        terms = len(self.survived.position) + len(self.failed.position) + 2 * len(self.starts)
        step = max(1, _TERMS_AT_ONCE // terms)
        chunks = [self._at(points[start : start + step]) for start in range(0, len(points), step)]
        values = np.concatenate(chunks)
        return np.where(np.isfinite(values) & (points[:, 1] > 0), values, -np.inf)

    @quietly
    def _at(self, points: Array) -> Array:
        def score(position: Array) -> Array:
            return points[:, :1] + points[:, 1:] * (position - self.pivot)

        def cumulative(z: Array) -> Array:
            return -log_ndtr(-z) if self.form.gaussian else np.exp(z)

        z = score(self.failed.position)
        log_rate = cumulative(z) - 0.5 * z**2 - _LOG_SQRT_2PI if self.form.gaussian else z
        value = (log_rate + np.log(points[:, 1:])) @ self.failed.weight + self._constant
        value -= cumulative(score(self.survived.position)) @ self.survived.weight
        if len(self.starts):
            gained = cumulative(score(self.ends.position)) - cumulative(score(self.starts))
            value += np.log(-np.expm1(-gained)) @ self.ends.weight
        return value
