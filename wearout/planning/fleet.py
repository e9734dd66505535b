"""The units of a forecast, and a smaller fleet that can stand in for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.life_data import LifeData
from wearout.models import LifeModel
from wearout.planning.remaining_life import RemainingLife
from wearout.schemas.forecast import Units

_MOST_KINDS = 12


@dataclass(frozen=True)
class Fleet:
    """One entry for each row of like units."""

    age: Array
    usage: Array
    count: Array
    stretch: Array | None = None
    """Where covariates differ: how many times as long as the model's each row's lives are."""
    paces: int | None = None
    """To save work, the parts fitted later may be followed at only so many mean usages."""

    @classmethod
    def listed(cls, units: Sequence[Units]) -> Self:
        age, count = [row.get("age", 0.0) for row in units], [row.get("count", 1) for row in units]
        return cls(*np.array([age, [row["usage_per_period"] for row in units], count], dtype=float))

    @classmethod
    def running(cls, data: LifeData, usage: float) -> Self:
        """The units that were in service when the data were taken, at the ages that they had."""
        age, count = data.in_service
        return cls(age, np.full(age.shape, usage), count)

    def periods_until(self, limit: float | None) -> Array:
        """0 for a row that is past it. Infinite with no limit, or for one that is parked."""
        left = np.maximum((limit or np.inf) - self.age, 0)
        parked = np.where(left > 0, np.inf, 0.0)
        return np.asarray(np.divide(left, self.usage, out=parked, where=self.usage > 0))

    def overdue(self, replacement_age: float) -> int:
        return int(self.count[self.age >= replacement_age].sum())

    def in_use(self, replacement_age: float) -> "Fleet":
        """Like rows are merged and sorted, so that neither splitting nor order matters."""
        used = self.usage > 0
        if self.stretch is not None and used.any():
            return self[used]._in_kinds(replacement_age)
        # An overdue part is changed at once, however old it is.
        keys = self.usage[used] + 1j * np.minimum(self.age[used], replacement_age)
        distinct, row = np.unique(keys, return_inverse=True)
        return Fleet(distinct.imag.copy(), distinct.real.copy(), _sums(row, self.count[used]))

    def _in_kinds(self, replacement_age: float) -> "Fleet":
        """With stretches rounded to a few, each the mean of those that it stands for."""
        assert self.stretch is not None
        logs = np.log(self.stretch)
        distinct, kind = np.unique(logs, return_inverse=True)
        if len(distinct) > _MOST_KINDS:
            kind = clusters(logs[None], self.count, _MOST_KINDS)
        stretches = np.exp(_sums(kind, self.count * logs) / _sums(kind, self.count))
        alike = replace(self, stretch=None)
        own = [alike[kind == each].in_use(replacement_age) for each in range(len(stretches))]
        age, usage, count = np.hstack([(each.age, each.usage, each.count) for each in own])
        return Fleet(age, usage, count, stretch=stretches.repeat([len(each) for each in own]))

    def kinds(self) -> list[tuple[float, "Fleet"]]:
        """Each stretch, and its units with their ages and usage on the model's own clock.

        A replacement age is to be divided by the stretch too. Call `in_use` first.
        """
        if self.stretch is None:
            return [(1.0, self)]
        converted = Fleet(
            self.age / self.stretch, self.usage / self.stretch, self.count, None, self.paces
        )
        return [(one, converted[self.stretch == one]) for one in np.unique(self.stretch).tolist()]

    def __len__(self) -> int:
        return len(self.age)

    def __getitem__(self, rows: slice | BoolArray) -> "Fleet":
        stretch = None if self.stretch is None else self.stretch[rows]
        return Fleet(self.age[rows], self.usage[rows], self.count[rows], stretch, self.paces)

    def grouped(self, most: int, periods: int, model: LifeModel) -> "Fleet":
        """At most so many rows, each at the mean age and usage of the units that it stands for.

        Groups are finest where the risk of failure is high. Kinds are kept apart.
        """
        if len(self) <= max(most, 1):
            return self
        risk = RemainingLife(model, self.age).cdf(periods * self.usage)
        weight = self.count * (risk / max(risk @ self.count / self.count.sum(), 1e-300) + 0.2)
        # The ages at which a unit starts and ends the forecast decide what happens to it.
        # A root spreads out the young ages, at which a hazard changes fastest.
        unit = max(self.age.max(), self.usage.max())
        start, gained = self.age / unit, periods * (self.usage / unit)
        kind = None if self.stretch is None else np.unique(self.stretch, return_inverse=True)[1]
        group = clusters(np.sqrt([start, start + gained, gained]), weight, most, kind)
        count, member = _sums(group, self.count), np.zeros(group.max() + 1, dtype=int)
        member[group] = np.arange(len(group))
        share, usage = self.count / count[group], self.usage[member]
        # From a member's, so that a usage which all have is kept to the last digit.
        usage += _sums(group, share * (self.usage - usage[group]))
        stretch = None if self.stretch is None else self.stretch[member]
        return Fleet(_sums(group, share * self.age), usage, count, stretch)

    def renewal_usages(self) -> tuple[Array, IntArray]:
        """The usages at which new parts are followed, and each row's place among them.

        Where there is only one, a single place stands for all the rows.
        """
        distinct = set(self.usage.tolist())
        if len(distinct) == 1:
            return self.usage[:1], np.zeros(1, dtype=np.int64)
        if self.paces is None or len(distinct) <= self.paces:
            return np.unique(self.usage, return_inverse=True)
        roots = np.sqrt(self.usage) - np.sqrt(min(distinct))
        of_row = _renumbered((roots / (roots.max() * 1.001 + 1e-300) * self.paces).astype(int))
        return _sums(of_row, self.count * self.usage) / _sums(of_row, self.count), of_row


def running_units(data: LifeData, usage: float) -> list[Units]:
    """The suspensions that did not come off, each with all that its record says of it."""
    if not (spells := data.spells or (data.covariates and data.covariates.spells)):
        pairs = np.transpose(data.in_service).tolist()
        return [{"age": age, "count": int(n), "usage_per_period": usage} for age, n in pairs]
    spells = spells[spells.in_service]
    rows = zip(spells.time.tolist(), spells.count, spells.serial, spells.asset, strict=True)
    units: list[Units] = [
        {"age": age, "count": int(n), "usage_per_period": usage, "serial": serial, "asset": asset}
        for age, n, serial, asset in rows
    ]
    if data.covariates:
        own = replace(data.covariates, spells=spells)
        for unit, *values in zip(units, *map(own.values, own.names), strict=True):
            given = zip(own.names, values, strict=True)
            unit["covariates"] = {name: value for name, value in given if value is not None}
    return units


def _sums(group: IntArray, values: Array) -> Array:
    return np.asarray(np.bincount(group, values), dtype=float)


def _renumbered(group: IntArray) -> IntArray:
    """In the same order, with no number left out."""
    return ((np.bincount(group) > 0).cumsum() - 1)[group]


def clusters(features: Array, weight: Array, most: int, first: IntArray | None = None) -> IntArray:
    """Each point's group, from halving the most scattered groups along their widest feature."""
    group = np.zeros(len(weight), dtype=np.int64) if first is None else first
    size = int(group.max()) + 1
    points, weighted = np.arange(len(weight)), (weight * features).ravel()
    of_feature = np.arange(len(features))[:, None]
    while size < most:
        cells = group + size * of_feature
        centres = np.bincount(cells.ravel(), weighted).reshape(-1, size) / _sums(group, weight)
        offsets = features - centres.take(cells)
        scatter = np.bincount(cells.ravel(), (weight * offsets * offsets).ravel()).reshape(-1, size)
        widest = (-scatter.max(axis=0)).argsort(kind="stable")[: min(size // 2 + 1, most - size)]
        is_chosen = np.bincount(widest, minlength=size) > 0
        above = offsets[scatter.argmax(axis=0)[group], points] > 0
        halves = 2 * group + (above & is_chosen[group])
        before, group = size, _renumbered(halves)
        if (size := int(group.max()) + 1) == before:
            break
    return group
