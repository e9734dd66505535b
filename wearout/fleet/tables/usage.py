"""What each asset ran, month by month: by its own table, or else by what the log shows."""

from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wearout.arrays import Array
from wearout.calendar.periods import month_of
from wearout.fleet.meters import Meters, month_starts
from wearout.fleet.tables.ages import Running
from wearout.fleet.tables.exports import Export, Names
from wearout.fleet.tables.stays import READINGS, Stays
from wearout.fleet.tables.utilisation import Monthly, read_utilisation
from wearout.readers.runs import rows_by
from wearout.readers.vocabulary import DAYS_IN
from wearout.schemas.plan import PERIOD_DAYS
from wearout.schemas.utilisation import MOST_MONTHS, Utilisation

FROM_TABLE = "the utilisation"
# A reading is judged among so many around it.
_NEIGHBOURS = 5


class Usage:
    """`units`, `meters` and `daily` have an entry for each of the two clocks of `Stays`."""

    def __init__(
        self,
        table: Export | None,
        stays: Stays,
        assets: Names,
        unit: str | None,
        first_day: float,
        last_day: float,
        as_of: float,
    ) -> None:
        """`unit` is that of the first clock, if the stays have it. Unknown days are NaN."""
        monthly: Monthly = {}
        last_day = last_day if last_day > 0 else date.today().toordinal()
        last = int(month_of(last_day))
        first = max(int(month_of(np.fmin(first_day, last_day))), last + 1 - MOST_MONTHS)
        if table:
            with table.reading():
                first, monthly = read_utilisation(table, assets, last_day)
            last = first + next(iter(monthly.values())).shape[1] - 1
        self.origins = dict.fromkeys(monthly, FROM_TABLE)
        has_cycles = any(np.isfinite(getattr(stays, name)[:, 1]).any() for name in READINGS)
        by_default = next(
            (each for each in monthly if each != "cycles"), None if has_cycles else "days"
        )
        self.units = unit or by_default, "cycles"
        first_month, names = np.datetime64(first, "M"), assets.names or [""]
        edges = month_starts(first_month, last - first + 2)
        for clock, own in enumerate(self.units):
            if own and own not in monthly:
                found, origin = _estimated(stays, clock, own, edges, len(names))
                if np.isfinite(found).any():
                    monthly[own], self.origins[own] = found, origin
        tables = {
            own: np.where(np.isnan(each), np.array(None), each.round(2))
            for own, each in monthly.items()
        }
        listed = {own: dict(zip(names, each.tolist(), strict=True)) for own, each in tables.items()}
        self.utilisation = (
            Utilisation.model_construct(first_month=str(first_month), usage=listed)
            if listed
            else None
        )
        self.meters = [Meters.of(self.utilisation, own) for own in self.units]
        self.clocks = [0] * bool(self.units[0]) + [1] * bool(has_cycles or self.meters[1])
        self.until = as_of if as_of > 0 else np.inf
        self.daily = [self._recent(meters, len(assets.names)) for meters in self.meters]

    def _recent(self, meters: Meters | None, assets: int) -> Array:
        """Each asset's usage in a day, and then the fleet's; NaN where it is unknown."""
        recent = meters.recent(self.until) if meters else np.full(assets, np.nan)
        return np.append(recent, recent[recent > 0].mean() if (recent > 0).any() else np.nan)

    def assets_in_use(self, stays: Stays, clock: int) -> list[int]:
        if self.origins.get(self.units[clock] or "") == FROM_TABLE:
            return np.flatnonzero(self.daily[clock][:-1] > 0).tolist()
        return np.unique(stays.asset[stays.asset >= 0]).tolist()

    def running(self, stays: Stays, first_day: float) -> Running:
        run, starts = Running(*np.full((3, len(stays), 2), np.nan)), np.full(len(stays), first_day)
        for clock, (meters, daily) in enumerate(zip(self.meters, self.daily, strict=True)):
            if meters:
                at_end = meters.reading(stays.asset, stays.day_off)
                run.meanwhile[:, clock] = at_end - meters.reading(stays.asset, stays.day_on)
                run.since_start[:, clock] = at_end - meters.reading(stays.asset, starts)
                run.daily[:, clock] = np.where(daily > 0, daily, daily[-1])[stays.asset]
        return run


def _estimated(stays: Stays, clock: int, unit: str, edges: Array, assets: int) -> tuple[Array, str]:
    if unit in ("days", "weeks"):
        return np.tile(np.diff(edges) / DAYS_IN[unit], (assets, 1)), "the calendar"
    if np.isfinite(found := _from_meters(stays, clock, edges, assets)).any():
        return found, "the meters in the log"
    return _from_ages(stays, clock, edges, assets), "the ages and dates in the log"


def _from_meters(stays: Stays, clock: int, edges: Array, assets: int) -> Array:
    """Between the assets' readings at installs and removals, less those that are out of line."""
    asset, day = np.tile(stays.asset, 2), np.append(stays.day_on, stays.day_off)
    meter = np.append(stays.meter_on[:, clock], stays.meter_off[:, clock])
    order = np.lexsort((meter, day, asset))
    order = order[(asset[order] >= 0) & np.isfinite(day + meter)[order]]
    monthly = np.full((assets, len(edges) - 1), np.nan)
    for own in np.split(order, np.flatnonzero(np.diff(asset[order])) + 1):
        if len(own) > 1 and np.ptp(day[own]) > 0:
            around = sliding_window_view(np.pad(meter[own], _NEIGHBOURS // 2, "edge"), _NEIGHBOURS)
            steady = np.maximum.accumulate(np.median(around, axis=1))
            monthly[asset[own[0]]] = np.diff(np.interp(edges, day[own], steady, np.nan, np.nan))
    # A unit's own meter, such as its time since new, does not rise with the asset's dates.
    pairs = (np.diff(asset[order]) == 0) & (np.diff(day[order]) > 0)
    rises = pairs.any() and np.mean(np.diff(meter[order])[pairs] < 0) < 0.2
    return monthly if rises else monthly + np.nan


def _from_ages(stays: Stays, clock: int, edges: Array, assets: int) -> Array:
    """Each asset's median age gained in a day. Most units go on as new."""
    gained = np.fmin(
        stays.time[:, clock] - np.nan_to_num(stays.entry[:, clock]), stays.since_install[:, clock]
    )
    gained = np.fmin(gained, stays.meter_off[:, clock] - stays.meter_on[:, clock])
    days = stays.day_off - stays.day_on
    is_telling = (days > PERIOD_DAYS["month"]) & (gained > 0)
    if (later := is_telling & (stays.day_on > edges[0] + PERIOD_DAYS["month"])).any():
        is_telling = later
    rates, asset = gained[is_telling] / days[is_telling], stays.asset[is_telling]
    daily = np.full(max(assets, 1), np.median(rates) if len(rates) else np.nan)
    for code, own in rows_by(asset).items():
        if len(own) >= _NEIGHBOURS and code >= 0:
            daily[code] = np.median(rates[own])
    return daily[:, None] * np.diff(edges)
