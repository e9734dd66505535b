"""How many parts fail, or come off, a unit that gets a new part at each removal.

Until a unit first fails, its planned changes fall at known instants, and are followed at those.
Each period is cut into equal steps, and that failure falls in a step with its exact probability.
A replacement starts anywhere in that step with equal chance, which makes the later removals a
renewal process on the steps: exact in its long-run rate.

A window has more than k events when one of its events is followed in it by exactly k. So all
follows from the expected events in each step, and from what comes after one.

Arrays have the axes (steps or windows, ..., rows, models).
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from wearout.arrays import Array, IntArray
from wearout.planning.maintained import ROUNDING, MaintainedLife, Tally
from wearout.planning.series import convolve, differences, from_zero, reciprocal

_IN_STEP = (legendre.leggauss(2)[0] + 1) / 2
# Reliability can fall infinitely fast at age 0, so the first step's nodes crowd there.
_points, _weights = legendre.leggauss(8)
_IN_FIRST_STEP = ((_points + 1) / 2) ** 3
_FIRST_STEP_WEIGHTS = _weights * 3 / 8 * (_points + 1) ** 2
# Keeps the numbers finite under a model whose parts fail the moment that they are installed.
_SHORTEST_LIFE_IN_STEPS = 1e-6
_NO_SCHEDULE = np.ones(1), np.zeros((1, 1, 1, 1))


class _Process(NamedTuple):
    """`gap` and `later` have the axes (steps, kinds, usages, models). The first kind is of all
    events. With planned changes, the second is of an unbroken run of those alone, so that the
    steps' blurred account of such a run can give way to the exact one."""

    gap: Array
    """So many steps after an event: the chance of the next one."""
    later: Array
    """And the expected number of any."""
    events: Array
    """Those expected in each step, from the first failure on."""


class Renewals:
    """Its methods give arrays of (windows, rows, models)."""

    def __init__(self, life: MaintainedLife, steps: int) -> None:
        self._life, self._steps, size = life, steps, life.periods * steps
        usage, self._usage_of_row = life.fleet.renewal_usages()
        # The share of each step that comes before the replacement age.
        share = (life.age * steps / usage - np.arange(size)[:, None]).clip(0, 1)
        staying = [_reliability_by_step(life, usage / steps, share)]
        if life.has_changes:
            staying.append(1 - np.exp(life.log_kept) * (1 - share[..., None]))
        self._gap, self._later = renewal_density(np.array(staying).swapaxes(0, 1))
        self._first = np.maximum(differences(life.failed_by(np.arange(1, size + 1) / steps)), 0.0)

    def _process(self, gap: Array, later: Array) -> _Process:
        events = convolve(self._first, later[:, 0].take(self._usage_of_row, axis=1))
        events += self._first
        return _Process(gap, later, events)

    @cached_property
    def _removals(self) -> _Process:
        return self._process(self._gap, self._later)

    @cached_property
    def _failures(self) -> _Process:
        """A failure may follow any removal, but the next one only follows a run of changes."""
        if not self._life.has_changes:
            return self._removals
        by_failure = np.maximum(self._gap[:, :1] - self._gap[:, 1:], 0.0)
        found = by_failure + convolve(by_failure, self._later)
        return self._process(found[:, 1:], found[:, :1])

    def _windows(self, tally: Tally) -> "_Windows":
        process = self._removals if tally.with_changes else self._failures
        return _Windows(self._life, process, self._usage_of_row, self._steps, tally)

    def mean(self, tally: Tally) -> Array:
        return self._windows(tally).mean()

    def binomial_moments(self, tally: Tally) -> Array:
        """The expected numbers of events, of pairs of them, and of triples."""
        windows = self._windows(tally)
        later, after = windows.later, windows.after
        run = windows.kept**after * (after > 0)
        pairs = windows.total(later.cumsum(axis=0), run.cumsum(axis=0))
        two_later = convolve(later, later).cumsum(axis=0)
        triples = windows.total(two_later, (run * (after - 1)).cumsum(axis=0))
        return np.array([windows.mean(), pairs, triples])

    def tails(self, tally: Tally) -> Iterator[Array]:
        """The chance of more than 0, 1, 2, ... events."""
        windows = self._windows(tally)
        kept, after = windows.kept, windows.after
        further, at_least = windows.gap, np.ones(windows.gap.shape)
        for k in count():
            at_least_one_more = further.cumsum(axis=0)
            run = kept**k * ((after >= k) - kept * (after > k))
            yield windows.total(at_least - at_least_one_more, run)
            at_least, further = at_least_one_more, convolve(further, windows.gap)


class _Windows:
    """Sums over the events in each window."""

    def __init__(
        self,
        life: MaintainedLife,
        process: _Process,
        usage_of_row: IntArray,
        steps: int,
        tally: Tally,
    ) -> None:
        size, self._usage_of_row = len(process.gap), usage_of_row
        back = np.arange(min(int(np.ceil(tally.length * steps * (1 - ROUNDING))), size) + 1)
        self.gap, self.later = process.gap[: len(back)], process.later[: len(back)]
        # Events are sorted by the steps that are left in their window, which may end within a step.
        edges = np.maximum(tally.ends * steps - back[:, None], tally.starts * steps)
        edges = np.minimum(edges, size)
        step = np.minimum(edges[1:].astype(int), size - 1)
        cut = np.minimum(edges[:-1], step + 1)
        self._events = process.events[step]
        if ((share := cut - edges[1:]) < 1).any():
            self._events *= share[..., None, None]
            following = process.events[np.minimum(step + 1, size - 1)]
            self._events += following * (edges[:-1] - cut)[..., None, None]
        self.kept, self.after = _NO_SCHEDULE
        self._changes: Array | None = None
        if tally.with_changes and life.has_changes:
            self._follow_schedule(life, steps, tally)

    def _follow_schedule(self, life: MaintainedLife, steps: int, tally: Tally) -> None:
        """The changes before the first failure, by how many more are scheduled `after` them."""
        before, within = life.changes_in(tally)
        after = np.arange(max(within.max(), 1))[:, None, None]
        change = before + within - 1 - after
        self.kept, self.after = np.exp(life.log_kept), after[..., None]
        self._changes = life.chance_of(change) * (after < within)[..., None]
        left = (tally.ends[:, None] - life.time_of(change)).clip(0, tally.length) * steps
        # A series holds the values at the middles of the steps, and its value at 0 is 0.
        position = np.where(left < 0.5, 2 * left, left + 0.5)
        self._below = np.minimum(position.astype(int), len(self.gap) - 1)
        self._past = np.minimum(position - self._below, 1.5)[..., None]

    def mean(self) -> Array:
        found = self._events.sum(axis=0)
        return found if self._changes is None else found + self._changes.sum(axis=0)

    def total(self, value: Array, of_unbroken_run: Array) -> Array:
        """The expected sum of a `value` that each event has by the steps left in its window."""
        own = value[: len(self._events), 0].take(self._usage_of_row, axis=1)
        found = np.einsum("swrm,srm->wrm", self._events, own)
        if self._changes is None:
            return found
        series = from_zero(value[:, 0] - value[:, 1])
        low, high = (series[self._below + each, self._usage_of_row] for each in (0, 1))
        return found + (self._changes * (low + self._past * (high - low) + of_unbroken_run)).sum(0)


def _reliability_by_step(life: MaintainedLife, length: Array, share: Array) -> Array:
    """A new part's reliability, averaged over each step, as 0 after that `share` of the step."""
    later = np.arange(1, len(share))[:, None, None] + share[1:, None] * _IN_STEP[:, None]
    nodes = np.concatenate([share[0] * _IN_FIRST_STEP[:, None], later.reshape(-1, len(length))])
    values = np.exp(life.log_from_new(length * nodes))
    first, rest = values[: _IN_FIRST_STEP.size], values[_IN_FIRST_STEP.size :]
    means = np.einsum("n,num->um", _FIRST_STEP_WEIGHTS, first)[None], (rest[::2] + rest[1::2]) / 2
    return np.concatenate(means) * share[..., None]


def renewal_density(staying: Array) -> tuple[Array, Array]:
    """So many steps after a renewal: the chance of the next one, and the expected number of any.

    `staying` is a new part's mean reliability in each step.
    """
    staying[0] = np.maximum(staying[0], _SHORTEST_LIFE_IN_STEPS)
    gap, later = -differences(staying, 1.0), reciprocal(differences(staying))
    later[0] = gap[0] / staying[0]
    return gap, later
