"""Logs of events. Each asset's rows make a history, and the stretches of a history are lives."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.trend import trend_in_gaps
from wearout.readers.assignment import PLACES
from wearout.readers.dates import day_number, day_text
from wearout.readers.errors import FileError, ask, choice, option_pointer
from wearout.readers.layouts import Series, found_at_inspections
from wearout.readers.readings import Readings
from wearout.readers.statuses import (
    FAILED,
    INTERVAL,
    SUSPENDED,
    read_events,
    refuse_modes_as_statuses,
)
from wearout.readers.vocabulary import DAYS_IN, unit_in
from wearout.schemas.base import Caution

# Events of one moment are taken in this order, so that a failure ends the life that it belongs to.
_KINDS = ("failed", "planned", "suspended", "reading", "ended", "installed")
_FAILURE, _PLANNED, _UNFAILED, _READING, _ENDED, _INSTALLED = range(len(_KINDS))
_UNTIMED = "does not say when the event came. Add that."


class History(NamedTuple):
    """One asset, or one position on it. Ages count from its start, without its downtime."""

    name: str
    failures: list[float]
    planned: list[float]
    """Ages at planned work."""
    end: float
    """The age at which it was last seen."""


class Log:
    """The arrays are in the order of history and moment, and `rows` leads back to the table."""

    def __init__(self, cells: Readings, groups: IntArray, whole_histories: bool = False) -> None:
        """For `whole_histories` a meter is the asset's age, and an event need not renew it."""
        self._cells, self._whole = cells, whole_histories
        self._role = "event" if cells.is_dated else "reading"
        # An asset that never failed may have a row with nothing but its install.
        at, installed = cells.values[self._role], cells.get("installed")
        is_idle = np.isnan(at) & np.isfinite(installed) & cells.is_dated
        at, resumed = self._moments(np.where(is_idle, installed, at))
        kind = self._kinds()
        cells.fault(is_idle & (kind == _FAILURE) & cells.has("status"), self._role, _UNTIMED)
        kind = np.where(is_idle, _INSTALLED, kind)
        self._names = [found for role in PLACES if (found := cells.labels(role))]
        asset, history, general = self._keys(groups, kind)
        self._last_reading = _highest(asset, np.fmax(resumed, cells.get("last_seen")))[asset]
        self._retired = _highest(asset, np.where(general & (kind == _ENDED), at, np.nan))[asset]

        order = np.lexsort((kind, at, history))
        self.rows = order[~general[order]]
        self._at, self._resumed = at[self.rows], resumed[self.rows]
        self._kind = kind[self.rows]
        self._is_first = np.diff(history[self.rows], prepend=-1) != 0
        self._is_last = np.roll(self._is_first, -1)
        self._history = self._is_first.cumsum() - 1
        # A reading at the asset's last moment says how far all its positions have run.
        closing = np.isin(kind, (_UNFAILED, _READING, _ENDED))
        self._closed = (_highest(asset, np.where(closing, at, np.nan)) == _highest(asset, at))[
            asset
        ]
        self._measure()

    def _moments(self, at: Array) -> tuple[Array, Array]:
        """When each event came, and when the asset ran again."""
        cells = self._cells
        cells.fault(~np.isfinite(at), self._role, _UNTIMED)
        at = np.where(np.isfinite(at), at, 0.0)
        resumed = cells.get("restart")
        if cells.has("downtime"):
            unit = unit_in(cells.roles["downtime"].header)
            if unit not in DAYS_IN:
                raise FileError(
                    f"The header of {cells.roles['downtime']} names no unit. Add one, such as (h).",
                    option_pointer("columns.downtime"),
                )
            resumed = at + cells.values["downtime"] * DAYS_IN[unit]
        cells.fault(resumed < at, "restart", "comes before the stop. Correct one of them.")
        if cells.is_dated and cells.options.as_of:
            late = np.floor(at) > day_number(cells.options.as_of)
            cells.fault(late, "event", "is after as_of. Correct one of them.")
        self._is_down = np.isnan(resumed) & cells.has("restart")
        return at, np.fmax(at, np.where(np.isfinite(resumed), resumed, np.nan))

    def _kinds(self) -> IntArray:
        cells = self._cells
        if not cells.has("status"):
            if cells.has("mode") and "status" not in cells.options.columns.model_fields_set:
                refuse_modes_as_statuses(cells.table, cells.roles["mode"])
            return np.full(cells.size, _FAILURE)
        given, sound = cells.options.status_values, cells.faults.sound()
        codes, cells.meanings = read_events(
            cells.table, cells.roles["status"], given, sound, _KINDS
        )
        return codes

    def _keys(self, groups: IntArray, kind: IntArray) -> tuple[IntArray, IntArray, BoolArray]:
        """Each row's asset and history, and whether it concerns the asset as a whole."""
        cells, places = self._cells, self._names
        asset = np.zeros(cells.size, dtype=np.int64)
        if cells.has("asset"):
            (labels, asset), *places = self._names
            unnamed = np.array([not label for label in labels])[asset]
            cells.fault(unnamed, "asset", "names no asset. Give each row its asset's name.")
        history = asset * (groups.max() + 1) + groups
        general = np.full(cells.size, bool(places))
        for labels, codes in places:
            history = np.unique(history, return_inverse=True)[1] * len(labels) + codes
            general &= np.array([not label for label in labels])[codes]
        general &= np.isin(kind, (_UNFAILED, _READING, _ENDED))
        general &= _highest(asset, 1.0 * ~general)[asset] > 0
        if not cells.has("asset") and groups.any():
            asset = groups
        return asset, history, general

    def _measure(self) -> None:
        """Finds the stretch that each row ends, and the one after each history's last row."""
        cells, kind, at = self._cells, self._kind, self._at
        places = np.arange(len(at))
        renews = kind != _READING
        since = np.maximum.accumulate(np.where(renews, places, -1))
        firsts = places[self._is_first][self._history]
        previous = np.append(-1, since[:-1])
        opening = previous < firsts
        origin = self._origins(opening & renews & (kind != _INSTALLED))
        begun = np.where(opening, origin, self._resumed[previous])
        # Where every removal follows an install of its own, nothing runs from a removal on.
        after_install = ~opening & (kind[previous] == _INSTALLED)
        removals = renews & (kind != _INSTALLED) & ~opening
        paired = not self._whole and after_install.any() and after_install[removals].all()
        self._ends_one = renews & ~np.isnan(begun) & ((kind != _INSTALLED) | after_install)
        self._length = np.where(self._ends_one, np.round(at - begun, 8), 0.0)
        self._first_unknown = opening & renews & np.isnan(begun) & (kind != _INSTALLED)
        early = np.zeros(cells.size, dtype=bool)
        early[self.rows] = self._length < 0
        complaint = "comes before the asset was installed, or had restarted. Correct the row."
        cells.fault(early, self._role, complaint)

        is_new = since < firsts
        last_kind = np.where(is_new, _INSTALLED, kind[since])
        stopped = (last_kind == _ENDED) | (~is_new & self._is_down[self.rows][since])
        stopped |= paired & (last_kind != _INSTALLED)
        if cells.options.as_of is None and (kind[self._is_last] == _UNFAILED).all():
            stopped[:] = True
        begun = np.where(is_new, origin, self._resumed[since])
        self._begun = begun
        is_open = self._is_last & ~stopped & ~np.isnan(begun)
        self._rest = np.where(is_open, np.round(self._ends(is_open) - begun, 8), 0.0).clip(0)

    def _origins(self, opening: BoolArray) -> Array:
        """Where each row's history began; NaN if that is unknown."""
        cells, options = self._cells, self._cells.options
        stated = cells.get("installed")[self.rows]
        origin = _highest(self._history, stated)[self._history]
        lacking = opening & np.isnan(origin)
        if cells.is_dated:
            since = options.in_service_since
            return np.where(np.isnan(origin), day_number(since) if since else np.nan, origin)
        way = options.first_life
        later = ~self._is_first
        if way is None and not self._whole and lacking.any() and later.any():
            gaps = (self._at - np.roll(self._at, 1))[later]
            if np.median(self._at[lacking]) > 2.5 * gaps.mean():
                choices = [
                    choice("yes: the stretch from 0 is a life", first_life="from_zero"),
                    choice("no: the log began later", first_life="left_out"),
                ]
                prompt = (
                    "The first readings are far higher than the gaps between events. Does the log "
                    "hold every event since the meter stood at 0?"
                )
                raise ask("first_life", prompt, choices)
        if way != "left_out" and lacking.any() and not self._whole:
            cells.table.warn(
                "first_life",
                "The stretch from 0 to each asset's first event was taken for a whole life. If "
                "the log began later, or the meter did not start at 0, set the option first_life "
                "to left_out.",
            )
        return np.where(np.isnan(origin), np.nan if way == "left_out" else 0.0, origin)

    def _ends(self, is_open: BoolArray) -> Array:
        """Until when each row's asset is known to have run."""
        cells, options = self._cells, self._cells.options
        ends = self._last_reading[self.rows]
        unknown = is_open & ~self._closed[self.rows] & np.isnan(cells.get("last_seen"))[self.rows]
        if cells.is_dated and options.as_of:
            ends = np.where(
                np.isnan(cells.get("last_seen"))[self.rows], day_number(options.as_of), ends
            )
        elif cells.is_dated and options.log_ends == "latest_date":
            ends = np.where(unknown, self._last_reading.max(), ends)
        elif cells.is_dated and unknown.any() and options.log_ends is None:
            latest = day_text(self._last_reading.max())
            choices = [
                choice(f"all ran until the log's latest date, {latest}", log_ends="latest_date"),
                choice("each was watched only until its own last event", log_ends="last_event"),
            ]
            prompt = (
                "The lives are the gaps between each asset's events. Until what date did the "
                "assets run after their last event?"
            )
            raise ask("as_of", prompt, choices, "date")
        elif unknown.any():
            remedy = (
                "set the option as_of"
                if cells.is_dated
                else "add a row with each asset's latest reading and the status running"
            )
            cells.table.warn(
                "last_life",
                f"Histories that end at an event ({unknown.sum():,}) have no running time after "
                f"it. If the assets ran on, the fit is too pessimistic: {remedy}.",
            )
        return np.fmin(ends, self._retired[self.rows])

    def say_what_is_unknown(self) -> None:
        cells = self._cells
        if self._first_unknown.any():
            remedy = (
                " If the assets' start is known, set the option in_service_since, or name a "
                "column of install dates in columns.installed."
            )
            cells.table.warn(
                "first_life",
                "The stretch before each asset's first event was left out, since its start is "
                f"unknown: the {self._first_unknown.sum():,} first events only start the clock. "
                f"Assets with no row in the log are not counted.{remedy * cells.is_dated}",
            )

    def series(self) -> list[Series]:
        def by_row(values: Array | IntArray | BoolArray) -> Array:
            found = np.zeros(self._cells.size)
            found[self.rows] = values
            return found

        failed = self._kind == _FAILURE
        status = by_row(np.where(failed, FAILED, SUSPENDED)).astype(np.int64)
        # Planned work at the moment of another event is part of it.
        counted = self._ends_one & (failed | (self._length > 0))
        running = np.full(self._cells.size, SUSPENDED)
        lives = Series(by_row(self._length), status, by_row(counted))
        if (unseen := self._since_inspection(failed & counted)).any():
            lives.end, lives.time = lives.time, by_row(np.round(self._length - unseen, 8).clip(0))
            lives.status[lives.time < lives.end] = INTERVAL
        rest = Series(by_row(self._rest), running, by_row(self._rest > 0))
        if self._cells.is_dated:
            lives.last_day, rest.last_day = by_row(self._at), by_row(self._begun + self._rest)
        return [lives, rest]

    def _since_inspection(self, failed: BoolArray) -> Array:
        """For how long each failure may have lain unseen."""
        inspected = np.roll(self._kind == _READING, 1) & ~self._is_first
        failures = self._kind == _FAILURE
        in_doubt = inspected[failures].sum() >= max(2, 0.8 * failures.sum())
        said = {
            text: "installed" for text, kind in self._cells.meanings.items() if kind == "reading"
        }
        restarts = choice("at that time; the rows before say when they started", status_values=said)
        if not found_at_inspections(self._cells.options, in_doubt, restarts):
            return np.zeros(len(failed))
        since = np.where(inspected, self._at - np.roll(self._at, 1), self._length)
        return np.where(failed, since, 0.0)

    def still_running(self) -> BoolArray:
        """The table's rows that end a history by saying that its unit had not failed."""
        found = np.zeros(self._cells.size, dtype=bool)
        found[self.rows] = self._is_last & (self._kind == _UNFAILED) & (self._rest == 0)
        return found

    @cached_property
    def _ages(self) -> tuple[Array, Array]:
        """At each row, and at the end of each history."""
        total = self._length.cumsum()
        before = (total - self._length)[self._is_first][self._history]
        ages = np.round(total - before, 6)
        return ages, (ages + self._rest)[self._is_last]

    @cached_property
    def _places(self) -> IntArray:
        """Of each of the table's rows in these arrays; -1 for a row that is in no history."""
        found = np.full(self._cells.size, -1)
        found[self.rows] = np.arange(len(self.rows))
        return found

    def trend(self, rows: IntArray) -> list[Caution]:
        """Gaps are lives of one model only if a repair leaves the asset as good as new."""
        places = self._places[rows][self._places[rows] >= 0]
        ages, ends = self._ages
        histories, own = np.unique(self._history[places], return_inverse=True)
        failed = self._ends_one[places] & (self._kind[places] == _FAILURE) & (ages[places] > 0)
        planned, ages = self._planned[places] & (ages[places] > 0), ages[places]
        overhauls = own[planned], ages[planned]
        found = trend_in_gaps(own[failed], ages[failed], ends[histories], overhauls)
        return [Caution(code="trend_in_gaps", message=found)] if found else []

    @cached_property
    def _planned(self) -> BoolArray:
        # A last row that only says "suspended" is where the log ends.
        final = self._is_last & (self._kind == _UNFAILED) & (self._rest == 0)
        return self._ends_one & np.isin(self._kind, (_PLANNED, _UNFAILED)) & ~final

    def name(self, row: int) -> str:
        return " / ".join(filter(None, (labels[codes[row]] for labels, codes in self._names)))

    @property
    def first_rows(self) -> IntArray:
        """Of each history, in the table."""
        return self.rows[self._is_first]

    def histories(self) -> list[History]:
        ages, ends = self._ages
        found = [
            History(self.name(row), [], [], end)
            for row, end in zip(self.first_rows.tolist(), ends.tolist(), strict=True)
        ]
        failed = self._ends_one & (self._kind == _FAILURE)
        for field, where in (("failures", failed), ("planned", self._planned)):
            for at, age in zip(self._history[where].tolist(), ages[where].tolist(), strict=True):
                getattr(found[at], field).append(age)
        return found


def refuse_split_assets(cells: Readings, groups: IntArray) -> None:
    """Divided by cause, say, each group would lack the assets that never failed that way."""
    if found := cells.labels("asset"):
        asset, codes = found[1], groups.astype(float)
        split = _highest(asset, codes) > -_highest(asset, -codes)
        complaint = (
            "has rows in several groups. Group by what a whole system is, such as its type, and "
            "give each system a name of its own."
        )
        cells.fault(split[asset], "asset", complaint)


def _highest(keys: IntArray, values: Array) -> Array:
    """By key; NaN where it has no value."""
    found = np.full(keys.max() + 1, np.nan)
    np.fmax.at(found, keys, values)
    return found
