"""Life data laid out for the compiled Weibull-mixture kernels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import LifeData
from wearout.data.positions import Positions
from wearout.errors import NoEstimateError
from wearout.kernels import mixture_descent, mixture_terms
from wearout.kernels.lanes import WIDTH
from wearout.kernels.mixture_descent import CONVERGED
from wearout.models.weibull_terms import LOG_OF_ZERO, shape_range

MOST_ITERATIONS = 150
_SINGLE_LOG_SHAPE_RANGE = (math.log(1e-3), math.log(1e9))
_LIKELIHOODS: "WeakKeyDictionary[LifeData, MixtureProblem]" = WeakKeyDictionary()


@dataclass
class Descents:
    """Where each start ended. Vectors and values are in the kernels' terms."""

    vectors: Array
    traces: Array
    values: Array
    iterations: IntArray
    outcomes: IntArray
    support: Array
    """Each component's expected number of failures."""

    @classmethod
    def joined(cls, groups: Sequence["Descents"]) -> "Descents":
        if len(groups) == 1:
            return groups[0]
        return cls(
            *map(np.concatenate, zip(*(vars(each).values() for each in groups), strict=True))
        )


@dataclass(frozen=True)
class MixtureProblem:
    """An objective over Weibull mixtures, as `kernels.mixture_terms` describes it.

    Times are measured from `centre` on the log scale, so that their unit cannot matter.
    """

    rows: Array
    plain: int
    centre: float
    constant: float
    """What turns the kernel's value into the objective that callers see."""
    failures: float
    _singles: dict[float | None, Descents] = field(default_factory=dict)

    @classmethod
    def for_likelihood(cls, data: LifeData, centre: float | None = None) -> "MixtureProblem":
        """Without a `centre`, one problem is kept for as long as its data live."""
        if centre is None:
            if data not in _LIKELIHOODS:
                _LIKELIHOODS[data] = cls.for_likelihood(data, math.log(data.last_time))
            return _LIKELIHOODS[data]
        points, ranges = data.interval.start, len(data) - data.interval.start
        late = np.flatnonzero(data.entry) if data.has_late_entry else ()
        plain = _padded(points + len(late))
        rows = np.zeros((3, plain + _padded(ranges)))
        log_times = np.log(data.time[:points])
        rows[0, :points] = log_times - centre
        rows[1, :points] = data.count[:points]
        rows[2, data.failed] = 1.0
        if len(late):
            rows[0, points : points + len(late)] = np.log(data.entry[late]) - centre
            rows[1, points : points + len(late)] = -data.count[late]
        if ranges:
            rows[0, plain:] = LOG_OF_ZERO
            starts, known = np.full(ranges, LOG_OF_ZERO), data.time[points:] > 0
            starts[known] = np.log(data.time[points:][known]) - centre
            ends = np.maximum(np.log(data.time_end[points:]) - centre, starts + 1e-14)
            rows[:, plain : plain + ranges] = starts, data.count[points:], ends
        constant = float(log_times[data.failed].dot(data.count[data.failed]))
        return cls(rows, plain, centre, constant, data.failures)

    @classmethod
    def for_least_squares(cls, positions: Positions, centre: float) -> "MixtureProblem":
        size = len(positions.time)
        rows = np.zeros((3, _padded(size)))
        rows[:, :size] = np.log(positions.time) - centre, positions.count, 1 - positions.probability
        failures = float(positions.count.sum())
        return cls(rows, mixture_terms.LEAST_SQUARES, centre, positions.scatter(), failures)

    @property
    def is_likelihood(self) -> bool:
        return self.plain != mixture_terms.LEAST_SQUARES

    def to_model(self, vector: Array) -> Array:
        """From the kernels' terms to a `WeibullMixture` vector."""
        return _shift_scales(vector, self.centre)

    def from_model(self, vector: Array) -> Array:
        return _shift_scales(vector, -self.centre)

    def evaluate(self, vector: Array) -> tuple[float, Array, Array]:
        """The objective, its gradient and its Hessian at a `WeibullMixture` vector."""
        value, *derivatives = mixture_terms.evaluate(self.rows, self.plain, self.from_model(vector))
        return value + self.constant, derivatives[0], derivatives[1]

    def shares(self, vector: Array) -> Array:
        """Of each row's chance, for each component of a `WeibullMixture` vector."""
        return mixture_terms.shares(self.rows, self.plain, self.from_model(vector))

    def descend(
        self,
        starts: Array,
        overall_shape: float | None = None,
        fixed_shape: bool = False,
        iterations: int = MOST_ITERATIONS,
    ) -> Descents:
        """`overall_shape` is a single Weibull's on the same data; a mixture needs it."""
        if overall_shape is None:
            limits = (*_SINGLE_LOG_SHAPE_RANGE, math.inf)
        else:
            lowest, highest = shape_range(overall_shape)
            limits = (math.log(lowest), math.log(highest), max(30.0, 5 * overall_shape))
        height = self._height
        tolerance = 1e-8 if self.is_likelihood else 1e-12 * height**2
        rules = np.array((self.failures * height**2, tolerance, *limits, fixed_shape))
        vectors, traces = np.array(starts, order="C"), np.empty((len(starts), iterations + 1))
        ends = mixture_descent.descend(self.rows, self.plain, vectors, rules, traces)
        return Descents(vectors, traces, *ends)

    @property
    def _height(self) -> float:
        """Squared errors shrink with the fraction failed, and so must their tolerance."""
        return 1.0 if self.is_likelihood else float(1 - self.rows[2][self.rows[1] > 0].min())

    @cached_property
    def failure_log_times(self) -> tuple[Array, Array]:
        """Ascending, with their counts; an interval is taken near its middle."""
        exact = np.count_nonzero(self.rows[2, : self.plain])
        x, count = self.rows[0, :exact], self.rows[1, :exact]
        if self.plain == self.rows.shape[1]:
            return x, count
        starts, counts, ends = self.rows[:, self.plain :]
        middles = np.logaddexp(starts, ends) - math.log(2)
        times = np.append(x, middles[counts > 0])
        order = times.argsort()
        return times[order], np.append(count, counts[counts > 0])[order]

    def single_weibull(self, fixed_shape: float | None = None) -> Descents:
        """The likelihood's one optimum. Raises `NoEstimateError` where it lies at infinity."""
        if (descent := self._singles.get(fixed_shape)) is None:
            start = mixture_descent.single_start(self.rows, self.plain, fixed_shape or 0.0)
            descent = self.descend(start, fixed_shape=fixed_shape is not None, iterations=500)
            self._singles[fixed_shape] = descent
        if descent.outcomes[0] != CONVERGED or abs(descent.vectors[0, 0] + self.centre) > 700:
            raise NoEstimateError(
                "No finite estimate exists: the likelihood keeps rising as the shape runs to 0 or "
                "to infinity. Set model.fixed_shape to a shape known from experience, or add data.",
                "/data",
            )
        return descent


def _padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def _shift_scales(vector: Array, shift: float) -> Array:
    shifted = np.array(vector, order="C")
    if shifted.shape == (2,):
        shifted[0] += shift
    else:
        shifted[..., 0 : 2 * ((vector.shape[-1] + 1) // 3) : 2] += shift
    return shifted
