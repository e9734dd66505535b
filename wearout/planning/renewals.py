"""How many times one unit fails in each period, and in all periods together.

Each period is cut into equal steps. A unit's first failure falls in a step with its exact
probability. A replacement starts anywhere in that step with equal chance, which makes the later
failures a renewal process on the steps: exact in its long-run rate, and solved by FFT.

`age` is the replacement age, and infinite for parts that run to failure.

Arrays have the axes (models, rows, ...). A last axis of windows has each period, then the total.
"""

from collections.abc import Iterator

import numpy as np
import scipy  # Loads a subpackage on first use, which spares a short command its cost.
from numpy.polynomial import legendre

from wearout.arrays import Array
from wearout.models import LifeModel
from wearout.planning.fleet import Fleet
from wearout.planning.remaining_life import RemainingLife

_IN_STEP = (legendre.leggauss(2)[0] + 1) / 2
# Reliability can fall infinitely fast at age 0, so the first step's nodes crowd there.
_points, _weights = legendre.leggauss(8)
_IN_FIRST_STEP, _FIRST_STEP_WEIGHTS = (
    ((_points + 1) / 2) ** 3,
    _weights * 3 / 8 * (_points + 1) ** 2,
)
# Keeps the numbers finite under a model whose parts fail the moment that they are installed.
_SHORTEST_LIFE_IN_STEPS = 1e-6
_MOST_STEPS_WITHOUT_FFT = 32
# Up to so many entries, matrices are quicker than the calls that an FFT takes.
_LARGEST_MATRICES = 16_384


class MaintainedLife:
    """The usage until a unit first fails, when its part is changed at `replacement_age`.

    There is a row of times for each of the `ages`, or any number of rows for one age. A part that
    is already that old is changed at once.
    """

    def __init__(self, models: LifeModel, ages: Array, replacement_age: float) -> None:
        self._now, self._age = RemainingLife(models, ages[:, None]), replacement_age
        if replacement_age < np.inf:
            self._new = RemainingLife(models, [[0.0]])
            self._due = np.maximum(replacement_age - ages, 0.0)[:, None]
            self._log_kept = np.maximum(self._new.log_reliability([[replacement_age]]), -1e3)

    @property
    def kept(self) -> Array:
        """The chance that a new part lasts until it is changed; of shape (models, 1)."""
        return np.exp(self._log_kept).reshape(-1, 1)

    def log_reliability(self, usage: Array) -> Array:
        times = usage.reshape(len(usage), -1)
        if self._age < np.inf and (times > self._due).any():
            changes, since = np.divmod(np.maximum(times - self._due, 0.0), self._age)
            found = self._now.log_reliability(np.minimum(times, self._due))
            found = found + changes * self._log_kept + self._new.log_reliability(since)
        else:
            found = self._now.log_reliability(times)
        return found.reshape(-1, *usage.shape)

    def reliability(self, usage: Array) -> Array:
        return np.exp(self.log_reliability(usage))


class FirstFailures:
    """Units that are not replaced."""

    def __init__(self, models: LifeModel, fleet: Fleet, periods: int, age: float) -> None:
        first = failure_by_step(MaintainedLife(models, fleet.age, age), fleet.usage, periods)
        self.mean = _with_total(first, first.sum(axis=-1))

    def binomial_moments(self) -> tuple[Array, Array | float, Array | float]:
        """The expected numbers of failures, of pairs of failures, and of triples."""
        return self.mean, 0.0, 0.0

    def tails(self, with_total: bool) -> Iterator[Array]:
        """The chance of more than 0, 1, 2, ... failures."""
        yield self.mean


class Renewals:
    """Units that get a new part at each failure.

    All follows from the expected failures in each step, and from what comes after a failure:
    a window has more than k failures when one of its failures is followed in it by exactly k.
    """

    def __init__(
        self, models: LifeModel, fleet: Fleet, periods: int, age: float, steps: int
    ) -> None:
        self._steps = steps
        usage, self._usage_of_row = fleet.renewal_usages()
        new, now = (MaintainedLife(models, ages, age) for ages in (np.zeros(1), fleet.age))
        staying = reliability_by_step(new, usage / steps, periods * steps)
        self._gap, self._later = renewal_density(staying)
        first = failure_by_step(now, fleet.usage / steps, periods * steps)
        self._failures = first + convolve(first, self._later[:, self._usage_of_row])

    def binomial_moments(self) -> tuple[Array, Array, Array]:
        return (
            self._over_failures(np.ones(self._later.shape)),
            self._over_failures(self._later.cumsum(axis=-1)),
            self._over_failures(convolve(self._later, self._later).cumsum(axis=-1)),
        )

    def tails(self, with_total: bool) -> Iterator[Array]:
        """Without the total, whose column is then 0, only one period's steps are convolved."""
        gap = further = self._gap if with_total else self._gap[..., : self._steps]
        at_least = np.ones(gap.shape)
        while True:
            at_least_one_more = further.cumsum(axis=-1)
            yield self._over_failures(at_least - at_least_one_more)
            at_least, further = at_least_one_more, convolve(further, gap)

    def _over_failures(self, value: Array) -> Array:
        """The expected sum, over a window's failures, of a value given by the steps left in it."""
        backwards = value[:, self._usage_of_row, ::-1]
        by_period = self._failures.reshape(*self._failures.shape[:2], -1, self._steps)
        periods = np.einsum("mrps,mrs->mrp", by_period, backwards[..., -self._steps :])
        if backwards.shape != self._failures.shape:
            return _with_total(periods, np.zeros(periods.shape[:2]))
        return _with_total(periods, np.einsum("mrs,mrs->mr", self._failures, backwards))


def _with_total(periods: Array, total: Array) -> Array:
    return np.concatenate([periods, total[..., None]], axis=-1)


def failure_by_step(life: MaintainedLife, length: Array, steps: int) -> Array:
    """The chance that the first failure falls in each of so many steps of each row's length."""
    failed = -np.expm1(life.log_reliability(length[:, None] * np.arange(1, steps + 1)))
    return np.maximum(_differences(failed, 0.0), 0.0)


def reliability_by_step(
    life: MaintainedLife, length: Array, steps: int, share: Array | None = None
) -> Array:
    """A new part's reliability, averaged over each step, as 0 after that `share` of the step."""
    share = np.ones((1, steps)) if share is None else share
    later = np.arange(1, steps)[:, None] + share[:, 1:, None] * _IN_STEP
    nodes = np.concatenate([share[:, :1] * _IN_FIRST_STEP, later.reshape(len(share), -1)], axis=-1)
    values = life.reliability(length[:, None] * nodes)
    first, rest = values[..., : _IN_FIRST_STEP.size], values[..., _IN_FIRST_STEP.size :]
    means = (first @ _FIRST_STEP_WEIGHTS)[..., None], (rest[..., 0::2] + rest[..., 1::2]) / 2
    return np.concatenate(means, axis=-1) * share


def renewal_density(staying: Array) -> tuple[Array, Array]:
    """So many steps after a renewal: the chance of the next one, and the expected number of any."""
    staying[..., 0] = np.maximum(staying[..., 0], _SHORTEST_LIFE_IN_STEPS)
    gap = -_differences(staying, 1.0)
    later = _reciprocal(_differences(staying, 0.0))
    later[..., 0] = gap[..., 0] / staying[..., 0]
    return gap, later


def _differences(series: Array, before: float) -> Array:
    found = series.copy()
    found[..., 1:] -= series[..., :-1]
    found[..., 0] -= before
    return found


def _as_matrix(series: Array) -> Array:
    """The triangular matrices that multiply another series by these."""
    padded = np.concatenate([series, np.zeros(series.shape)], axis=-1)
    steps = np.arange(series.shape[-1])
    return padded[..., steps[:, None] - steps]


def _terms_first(series: Array) -> Array:
    """NumPy is quick along a long last axis, as that of many short series then is."""
    return series.reshape(-1, series.shape[-1]).T.copy()


def convolve(first: Array, second: Array) -> Array:
    """The leading terms of the product of two series without negative terms."""
    size = first.shape[-1]
    if first.size * size <= _LARGEST_MATRICES:
        return (_as_matrix(second) @ first[..., None])[..., 0]
    if size <= _MOST_STEPS_WITHOUT_FFT:
        one, other = _terms_first(first), _terms_first(np.broadcast_to(second, first.shape))
        product = [np.einsum("ij,ij->j", one[: k + 1], other[k::-1]) for k in range(size)]
        return np.stack(product, axis=-1).reshape(first.shape)
    padded = scipy.fft.next_fast_len(2 * size - 1, real=True)
    product = scipy.fft.irfft(
        scipy.fft.rfft(first, padded) * scipy.fft.rfft(second, padded), padded
    )
    return np.maximum(product[..., :size], 0.0)


def _reciprocal(series: Array) -> Array:
    """1 / series. A long one takes Newton steps, which each double the number of known terms."""
    size = series.shape[-1]
    if series.size * size <= _LARGEST_MATRICES // 4 and np.isfinite(series).all():
        return np.maximum(np.linalg.inv(_as_matrix(series))[..., 0], 0.0)
    if size <= _MOST_STEPS_WITHOUT_FFT:
        terms = _terms_first(series)
        found = np.repeat(1 / terms[:1], size, axis=0)
        for k in range(1, size):
            found[k] *= -np.einsum("ij,ij->j", terms[1 : k + 1], found[k - 1 :: -1])
        return np.maximum(found.T, 0.0).reshape(series.shape)
    inverse = 1 / series[..., :1]
    while (known := inverse.shape[-1]) < size:
        wanted = min(2 * known, size)
        # Products wrap around, but only onto the terms that are already known.
        spectrum = scipy.fft.rfft(inverse, 2 * known)
        excess = scipy.fft.irfft(scipy.fft.rfft(series[..., :wanted], 2 * known) * spectrum)[
            ..., known:
        ]
        new = -scipy.fft.irfft(scipy.fft.rfft(excess, 2 * known) * spectrum)[..., : wanted - known]
        inverse = np.concatenate([inverse, np.maximum(new, 0.0)], axis=-1)
    return inverse
