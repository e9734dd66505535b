"""Each asset's running total on any day, from its monthly utilisation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.periods import day_before
from wearout.schemas.utilisation import Utilisation


def month_starts(first: np.datetime64, count: int) -> Array:
    """As `date.toordinal` counts days."""
    return day_before(first.astype(np.int64) + np.arange(count)) + 1


@dataclass(frozen=True)
class Meters:
    """In one unit, such as hours. Within a month, an asset runs evenly."""

    assets: list[str]
    edges: Array
    """The first day of each month, and of the one after the last."""
    monthly: Array
    """By asset and month; NaN where it is not known."""

    @classmethod
    def of(cls, utilisation: Utilisation | None, unit: str | None) -> Self | None:
        by_asset = utilisation.usage.get(unit or "") if utilisation else None
        if not (utilisation and by_asset and (months := max(map(len, by_asset.values())))):
            return None
        monthly = np.full((len(by_asset), months), np.nan)
        for row, values in zip(monthly, by_asset.values(), strict=True):
            row[: len(values)] = np.array(values, dtype=float)
        edges = month_starts(np.datetime64(utilisation.first_month), months + 1)
        return cls(list(by_asset), edges, monthly)

    @cached_property
    def _places(self) -> dict[str | None, int]:
        return {name: at for at, name in enumerate(self.assets)}

    def rows(self, assets: Sequence[str | None] | np.ndarray) -> IntArray:
        """-1 for an asset that the table does not list."""
        return np.array([self._places.get(name, -1) for name in assets], dtype=np.int64)

    @cached_property
    def _daily(self) -> Array:
        """By asset, for the time before the table, each month, and the time after it.

        What is not known is the asset's own mean. The last row is the fleet's mean asset.
        """
        daily = self.monthly / np.diff(self.edges)
        known = np.isfinite(daily)
        sums, months = np.nansum(daily, axis=1), known.sum(axis=1)
        overall = sums.sum() / max(months.sum(), 1)
        own = np.where(months > 0, sums / np.maximum(months, 1), overall)[:, None]
        filled = np.hstack([own, np.where(known, daily, own), own])
        return np.vstack([filled, filled.mean(axis=0)])

    @cached_property
    def _totals(self) -> Array:
        gained = (self._daily[:, 1:-1] * np.diff(self.edges)).cumsum(axis=1)
        return np.hstack([np.zeros((len(gained), 2)), gained])

    def reading(self, rows: IntArray, days: Array) -> Array:
        """What those assets had run by those days, counted from the table's first day."""
        span = self.edges.searchsorted(days, "right")
        since = days - self.edges[np.maximum(span - 1, 0)]
        cells = rows * self._daily.shape[1] + span
        return np.asarray(self._totals.take(cells) + self._daily.take(cells) * since)

    def recent(self, until: float = np.inf) -> Array:
        """Each asset's usage in a day, over the table's last twelve months before `until`.

        A whole year evens out the seasons. NaN for an asset with no figure in them.
        """
        months = self._last_year(until)
        monthly, days = self.monthly[:, months], np.diff(self.edges)[months]
        covered = np.isfinite(monthly) @ days
        return np.where(covered > 0, np.nansum(monthly, axis=1) / np.maximum(covered, 1), np.nan)

    def swing(self, until: float, months: float) -> float:
        """The coefficient of variation of the fleet's usage in so many months, over that year."""
        daily = self._daily[-1, 1:-1][self._last_year(until)]
        means = np.mean(
            [np.roll(daily, by) for by in range(min(max(round(months), 1), 12))], axis=0
        )
        return float(means.std() / means.mean()) if means.any() else 0.0

    def _last_year(self, until: float) -> slice:
        has_figures = np.isfinite(self.monthly).any(axis=0) & (self.edges[1:] <= until + 1)
        last = int(np.flatnonzero(has_figures).max(initial=0)) + 1
        return slice(max(last - 12, 0), last)
