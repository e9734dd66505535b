"""The likelihood of one failure mode, in coordinates where it is concave.

A family that can be calibrated is a line on its paper, with the score
z = level + slope * (y - pivot), where y is the age or its log. Without late entry the
log-likelihood of the usual curves is concave in (level, slope), so its regions are convex.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import starmap

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array, BoolArray
from wearout.data.life_data import FAILED, SUSPENDED, LifeData
from wearout.kernels.compressing import compress
from wearout.likelihood.interface import Likelihood
from wearout.models import FAMILIES, LifeModel
from wearout.models.base import Term, quietly
from wearout.systems.checks import LINES

# So many bins of records give a steep hazard's sum to about six digits.
_BINS = 100


@dataclass(frozen=True)
class Form:
    """How a family's parameters follow from the level and the slope."""

    family: str
    threshold: float = 0.0

    @cached_property
    def prototype(self) -> LifeModel:
        return FAMILIES[self.family].from_line(0.0, 1.0, self.threshold)

    @property
    def term(self) -> Term:
        return LINES[self.family]

    @property
    def logarithmic(self) -> bool:
        return self.term.paper.log_time

    @property
    def moving(self) -> list[int]:
        """The model's coordinates that do. An exponential's slope is 1."""
        return [index for index in (self.term.location, self.term.slope) if index >= 0]

    @property
    def dimensions(self) -> int:
        return len(self.moving)

    @property
    def parameter_count(self) -> int:
        return len(self.prototype.vector)

    @quietly
    def position(self, age: ArrayLike) -> Array:
        """y: minus infinity where nothing can have failed yet."""
        if not self.logarithmic:
            return np.asarray(age, dtype=float)
        return np.log(np.maximum(np.subtract(age, self.threshold), 0.0))

    @quietly
    def model(self, pivot: float, points: Array) -> LifeModel:
        """At one (level, slope), or a stack of them."""
        level, slope = points[..., 0], points[..., 1]
        vectors = np.empty((*level.shape, self.parameter_count))
        vectors[:] = self.prototype.vector
        location = pivot - level / slope
        vectors[..., self.term.location] = (
            location.clip(-700, 700) if self.logarithmic else location
        )
        if self.dimensions == 2:
            vectors[..., self.term.slope] = self.term.slope_sign * np.log(slope)
        return self.prototype.at(vectors)

    def point(self, pivot: float, vector: Array) -> Array:
        term = self.term
        slope = np.exp(term.slope_sign * vector[term.slope]) if self.dimensions == 2 else 1.0
        return np.array([slope * (pivot - vector[term.location]), slope])


@dataclass(frozen=True)
class Peak:
    point: Array
    """Level and slope."""
    axes: Array
    """Upper triangular: its columns are steps of one standard error, independent of each other."""
    log_likelihood: float


def _binned(ages: Array, counts: Array) -> tuple[Array, Array]:
    if len(ages) <= 2 * _BINS:
        return ages, counts
    order = ages.argsort(kind="stable")
    log_ages, counts = compress(np.log(ages[order]), counts[order], _BINS)
    return np.exp(log_ages), counts


class Exposure:
    """The ages through which units were seen to survive. All modes of one system share it."""

    def __init__(self, data: LifeData) -> None:
        self.data = data
        self._known: dict[bool, LifeData | None] = {}

    def survivals(self, whole: bool) -> LifeData | None:
        """As suspensions. An entry has a negative count: the hazard before it was not observed."""
        if whole not in self._known:
            data = self.data
            # A failure before the first inspection shows no survival, not even to age 0.
            groups = [(ages[ages > 0], data.count[ages > 0]) for ages in (data.time, data.entry)]
            (ends, counts), (entries, late) = groups if whole else starmap(_binned, groups)
            ages, counts = np.append(ends, entries), np.append(counts, -late)
            status = np.full(len(ages), SUSPENDED)
            self._known[whole] = LifeData.from_columns(ages, status, counts) if len(ages) else None
        return self._known[whole]


class ModeLikelihood:
    """`own` marks the rows of the exposure's data that failed by this mode.

    Unless it is `exact`, fewer rows stand for the records.
    """

    def __init__(self, form: Form, exposure: Exposure, own: BoolArray, exact: bool) -> None:
        self.form, self.data, rows = form, exposure.data, own.nonzero()[0]
        data, known = self.data, rows[rows < self.data.failed.stop]
        ranged = rows[len(known) :]
        self.failures = float(data.count[rows].sum())
        self._failed = form.position(data.time_end[rows])
        # Any fixed point near the failures will do.
        self.pivot = float(self._failed @ data.count[rows] / self.failures)

        # The bins know nothing of the kink at a threshold.
        is_whole = exact or form.threshold > 0
        ages, counts = data.time[known], data.count[known]
        ages, counts = (ages, counts) if is_whole else _binned(ages, counts)
        # Each failure enters as it happens, since the exposure holds its survival up to then.
        groups = [
            (ages, np.full(len(ages), FAILED), counts, ages, ages),
            tuple(
                c[ranged] for c in (data.time, data.status, data.count, data.time_end, data.time)
            ),
        ]
        seen = exposure.survivals(is_whole)
        # Left apart, the whole exposure need not be sorted again for each mode.
        self._apart = Likelihood(form.prototype, seen) if seen and exact else None
        if seen and not exact:
            groups.append((seen.time, seen.status, seen.count, seen.time, seen.entry))
        time, status, count, end, entry = map(np.concatenate, zip(*groups, strict=True))
        records = LifeData.from_columns(time, status, count, end, entry)
        self._likelihood = Likelihood(form.prototype, records)

    def __call__(self, points: Array) -> Array:
        """The log-likelihood at each (level, slope); minus infinity where it is undefined."""
        vectors = self.form.model(self.pivot, points).vector
        values = self._likelihood.values(vectors)
        if self._apart:
            values += self._apart.values(vectors)
        return np.where(np.isfinite(values) & (points[..., 1] > 0), values, -np.inf)

    @quietly
    def peak(self) -> Peak | None:
        """Of one that is not `exact`. None if it has none."""
        form, data = self.form, self.data
        # A line so gentle that no record is impossible.
        latest = float(form.position(data.last_time))
        span = latest - self._failed.min() or (1.0 if form.logarithmic else latest)
        slope = 1 / span if form.dimensions == 2 else 1.0
        score = form.term.paper.curve.score_at(np.array(self.failures / data.units))
        start = form.model(
            self.pivot, np.array([score - slope * (latest - self.pivot), slope])
        ).vector
        reach = np.zeros(len(start))
        reach[form.moving] = [500.0 if form.logarithmic else 1e4 * span, 20.0][: form.dimensions]
        newton = self._likelihood.newton(start - reach, start + reach)
        found = newton.descend(start, 300, lambda: None)
        if not found.converged or (np.abs(found.position - start) > 0.999 * reach).any():
            return None

        level, slope = point = form.point(self.pivot, found.position)
        change = np.array([[-1, level / slope], [0, form.term.slope_sign]]) / slope
        change = change[np.argsort(form.moving), : form.dimensions]
        information = change.T @ newton.derivatives(found.position)[1] @ change
        axes = np.zeros((2, 2))
        try:
            root = np.linalg.cholesky(information)
        except np.linalg.LinAlgError:
            return None
        axes[: form.dimensions, : form.dimensions] = np.linalg.inv(root.T)
        return Peak(point, axes, -found.value) if np.isfinite(axes).all() else None
