"""From a table's columns to life data, whatever its layout."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data import age_zero
from wearout.data.spells import NO_REMOVAL, REMOVALS, SCHEDULED
from wearout.readers.assignment import COUNTS, LISTS, LOGS, RUNNING_COUNTS
from wearout.readers.cells import Column, quoted, shortened
from wearout.readers.chart_columns import RETURNS
from wearout.readers.dates import day_number
from wearout.readers.details import details_of
from wearout.readers.errors import AmbiguousFileError, FileError, option_pointer
from wearout.readers.layouts import Series
from wearout.readers.layouts.ages import from_lists, from_rows
from wearout.readers.layouts.charts import from_chart
from wearout.readers.layouts.logs import Log
from wearout.readers.layouts.tallies import from_tallies
from wearout.readers.readings import Readings
from wearout.readers.statuses import FAILED, INTERVAL, STATUSES, SUSPENDED, says_running
from wearout.readers.topics import removal_named
from wearout.readers.vocabulary import status_key, unit_named
from wearout.schemas.base import LONGEST_LABEL, Caution
from wearout.schemas.upload import LifeRead

_LIVES_SHOWN = 10
_FIELDS = ("failures", "suspensions", "records")


class InService(NamedTuple):
    rows: IntArray
    ages: Array
    counts: Array
    are_the_suspensions: bool


class Records:
    """Reads every row once; `data` then gives any selection of them.

    Rows are given by their position among the table's records, counted from 0.
    """

    def __init__(self, cells: Readings, groups: IntArray) -> None:
        """`groups` numbers each row's part."""
        self.cells, self._table, roles = cells, cells.table, cells.roles
        self.log = Log(cells, groups) if cells.has(*LOGS) else None
        self._entry = np.nan_to_num(cells.get("entry"), posinf=np.inf)
        self._modes = cells.labels("mode")
        self._units = roles["unit"].categories(_unit_key) if "unit" in roles else None
        self.used = np.ones(cells.size, dtype=bool)
        # Bad cells are infinite or NaN, and their rows are refused later.
        with np.errstate(invalid="ignore"):
            self._series = self._read(groups)
        if cells.options.population:
            self._add_the_unlisted(cells.options.population, groups)
        self._at_zero = self._take_out_age_zero()

    def _read(self, groups: IntArray) -> list[Series]:
        cells = self.cells
        if self.log:
            self.log.say_what_is_unknown()
            return self.log.series()
        if cells.has(f"{RETURNS} 1"):
            return from_chart(cells)
        if cells.has(*LISTS):
            return from_lists(cells)
        series = [from_rows(cells)]
        if cells.has(*COUNTS, *RUNNING_COUNTS):
            series = from_tallies(cells, series[0], groups)
        self.used = np.any([one.count != 0 for one in series], axis=0)
        if cells.has(*RUNNING_COUNTS):
            self.used[:] = True
        cells.faults.excuse(~self.used)
        self._table.skip_zero_counts(
            ~self.used, cells.roles.get("time") or cells.roles["installed"]
        )
        return series

    def _add_the_unlisted(self, population: int, groups: IntArray) -> None:
        if self.log or groups.any():
            raise FileError(
                "population is for the table of one part. Give the survivors rows of their own, "
                "or a column of the number at risk.",
                option_pointer("population"),
            )
        if error := self.cells.faults.error(np.arange(self.cells.size)):
            raise error
        listed = sum(one.count.sum() for one in self._series)
        if listed > population:
            raise FileError(
                f"The table lists {listed:,.0f} units, more than the population. Correct it.",
                option_pointer("population"),
            )
        ages = [one.time if one.end is None else np.fmax(one.time, one.end) for one in self._series]
        highest = np.nan_to_num(np.fmax.reduce(ages))
        count = np.zeros(self.cells.size)
        count[highest.argmax()] = population - listed
        self._series.append(Series(highest, np.full(self.cells.size, SUSPENDED), count))

    def _take_out_age_zero(self) -> Any:
        """Returns, by row, the running and the failed units of age 0; None if there are none."""
        found, meant = np.zeros((2, self.cells.size)), self.cells.options.failures_at_zero
        for one in self._series:
            at_zero = (one.time == 0) & (one.status != INTERVAL) & (one.count > 0)
            if not at_zero.any():
                continue
            failed = at_zero & (one.status == FAILED)
            found += np.where([at_zero & ~failed, failed], one.count, 0)
            if isinstance(meant, float):
                one.end = np.where(failed, meant, one.time if one.end is None else one.end)
                one.status, at_zero = np.where(failed, INTERVAL, one.status), at_zero & ~failed
            one.count = np.where(at_zero, 0, one.count)
        return found if found.any() else None

    def notes(self, rows: IntArray) -> list[Caution]:
        """The warnings that concern these rows, and not the whole file."""
        found = self.log.trend(rows) if self.log and not self.cells.faults.error(rows) else []
        return found + self.notes_on_age_zero(rows)

    def notes_on_age_zero(self, rows: IntArray) -> list[Caution]:
        if self._at_zero is None:
            return []
        running, failed = self._at_zero[:, rows].sum(axis=1)
        return age_zero.notes(running, failed, self.cells.options.failures_at_zero)

    def _ask_of_failures_at_zero(self, rows: IntArray) -> None:
        if self._at_zero is None or self.cells.options.failures_at_zero:
            return
        if (failed := self._at_zero[1, rows]).any():
            first = self._table.row_numbers[rows[failed.nonzero()[0][0]]]
            ages = np.concatenate([one.time[rows][one.count[rows] > 0] for one in self._series])
            asked = age_zero.question(failed.sum(), ages, f", the first in row {first}")
            remedy = (
                f"Set the option {asked.option} to the age before which they failed, or to "
                '"left_out".'
            )
            raise AmbiguousFileError(f"{asked.prompt} {remedy}", [asked])

    def _pieces(self, rows: IntArray) -> Iterator[tuple[str, Series, IntArray]]:
        """Each field of the data, with a series and those of its rows that go there."""
        for series in self._series:
            kept = rows[series.count[rows] > 0]
            status = series.status[kept]
            plain = (series.count[kept] == 1) & (status != INTERVAL) & (self._entry[kept] == 0)
            if self._modes:
                plain &= status == SUSPENDED
            yield "failures", series, kept[plain & (status == FAILED)]
            yield "suspensions", series, kept[plain & (status == SUSPENDED)]
            if not plain.all():
                yield "records", series, kept[~plain]

    def data(self, rows: IntArray) -> dict[str, Any]:
        """The `data` of a request. Raises `FileError` if any of the rows has a bad cell."""
        if error := self.cells.faults.error(rows):
            raise error
        self._ask_of_failures_at_zero(rows)
        data: dict[str, Any] = {"failures": [], "suspensions": [], "records": []}
        for field, series, kept in self._pieces(rows):
            plain = field != "records"
            data[field] += series.time[kept].tolist() if plain else self._records(series, kept)
        data["unit"] = self._unit_of(rows)
        return {name: value for name, value in data.items() if value}

    def origins(self, rows: IntArray) -> dict[str, IntArray]:
        """For each list in `data(rows)`, the row that each of its entries came from."""
        found: dict[str, IntArray] = {}
        for field, _, kept in self._pieces(rows):
            found[field] = np.append(found.get(field, kept[:0]), kept)
        return {field: kept for field, kept in found.items() if len(kept)}

    def details(self, rows: IntArray) -> dict[str, list[Any]]:
        """`data.details`, in the order of `data(rows)`."""
        pieces = sorted(self._pieces(rows), key=lambda piece: _FIELDS.index(piece[0]))
        return details_of(
            {
                name: np.concatenate(
                    [self._details[id(one)][name][kept] for _, one, kept in pieces]
                )
                for name in self._details[id(self._series[0])]
            }
        )

    @cached_property
    def _details(self) -> dict[int, dict[str, np.ndarray]]:
        cells, found = self.cells, {}
        names = {}
        for role in ("serial", "asset"):
            if cells.has(role):
                labels, codes = cells.roles[role].categories()
                texts = [label[:LONGEST_LABEL] or None for label in labels]
                names[role] = np.array(texts, dtype=object)[codes]
        why = np.full(cells.size, SCHEDULED)
        if cells.has("status"):
            keys, codes = cells.roles["status"].categories(status_key)
            why = np.array([REMOVALS.index(removal_named(key) or "scheduled") for key in keys])[
                codes
            ]
        for one, may_run in zip(self._series, self._may_run, strict=True):
            own = found[id(one)] = dict(names)
            own["removal"] = np.where((one.status == SUSPENDED) & ~may_run, why, NO_REMOVAL)
            if one.last_day is not None:
                length = one.time if one.end is None else one.end
                own |= {"start_date": np.round(one.last_day - length, 6), "end_date": one.last_day}
            elif cells.has("start_date", "end_date") and not cells.is_dated:
                start, end = cells.get("start_date"), cells.get("end_date")
                if cells.options.as_of:
                    running = np.isnan(end) & (one.status == SUSPENDED)
                    end = np.where(running, day_number(cells.options.as_of), end)
                own |= {"start_date": np.where(end < start, np.nan, start), "end_date": end}
        return found

    def in_service(self, rows: IntArray) -> InService:
        """The suspensions that are running units, and not units that were removed unfailed."""
        found, are_all = [], True
        for series, may_run in zip(self._series, self._may_run, strict=True):
            unfailed = rows[(series.status[rows] == SUSPENDED) & (series.count[rows] > 0)]
            kept = unfailed[may_run[unfailed]]
            found.append((kept, series.time[kept], series.count[kept]))
            are_all &= len(kept) == len(unfailed)
        # A new unit says nothing of life, but it is in service.
        if self._at_zero is not None and len(new := rows[self._at_zero[0, rows] > 0]):
            new = new[self._may_run[0][new]]
            found.append((new, np.zeros(len(new)), self._at_zero[0, new]))
            are_all = False
        origins, ages, counts = map(np.concatenate, zip(*found, strict=True))
        return InService(origins, ages, counts, are_all)

    @cached_property
    def _may_run(self) -> list[BoolArray]:
        """For each series, the rows whose suspensions are in service."""
        cells, every = self.cells, np.ones(self.cells.size, dtype=bool)
        if self.log:
            return [self.log.still_running(), every]
        if cells.has("status"):
            every = says_running(cells.roles["status"], cells.meanings)
        # Where running units are those with no removal, any other has been removed.
        if cells.has("removed") and (unremoved := np.isnan(cells.values["removed"])).any():
            every = unremoved
        return [every] * len(self._series)

    def first_lives(self) -> list[LifeRead]:
        lives: list[tuple[int, dict[str, Any]]] = []
        sound = self.cells.faults.sound()
        for series in self._series:
            rows = ((series.count > 0) & sound).nonzero()[0][:_LIVES_SHOWN]
            lives += zip(rows.tolist(), self._records(series, rows), strict=True)
        lives.sort(key=lambda life: life[0])
        return [
            LifeRead(
                **{"count": 1, **record}, row=int(self._table.row_numbers[at]), name=self._name(at)
            )
            for at, record in lives[:_LIVES_SHOWN]
        ]

    def _name(self, at: int) -> str | None:
        column = self.cells.roles.get("cohort") or self.cells.roles.get("group")
        names = (column.cell(at) if column else "", self.log.name(at) if self.log else "")
        return shortened(" / ".join(dict.fromkeys(filter(None, names))), 80) or None

    def _records(self, series: Series, rows: IntArray) -> list[dict[str, Any]]:
        status = series.status[rows]
        records: list[dict[str, Any]] = [
            {"time": time, "status": STATUSES[code]}
            for time, code in zip(series.time[rows].tolist(), status.tolist(), strict=True)
        ]

        def add(name: str, values: Any, where: Any) -> None:
            for at, value in zip(where.nonzero()[0].tolist(), values[where].tolist(), strict=True):
                records[at][name] = value

        add("count", series.count[rows].astype(np.int64), series.count[rows] != 1)
        if series.end is not None:
            add("time_end", series.end[rows], status == INTERVAL)
        add("entry", self._entry[rows], self._entry[rows] > 0)
        if self._modes:
            labels, codes = self._modes
            modes = np.array([labels[code] for code in codes[rows].tolist()], dtype=object)
            add("mode", modes, (status != SUSPENDED) & (modes != ""))
        return records

    def _unit_of(self, rows: IntArray) -> str | None:
        if not self._units:
            return self.cells.unit
        labels, codes = self._units
        column: Column = self.cells.roles["unit"]
        first = int(rows[0])
        if (others := rows[codes[rows] != codes[first]]).size:
            at = int(others[0])
            raise FileError(
                f"{self._table.place(column, at)}: the unit {quoted(column.cell(at))} differs from "
                f"the {quoted(column.cell(first))} of row {self._table.row_numbers[first]}. Give "
                "all the times of one fit in one unit.",
                self._table.pointer(column, at),
            )
        return self.cells.options.unit or labels[codes[first]] or self.cells.unit


def _unit_key(cell: str) -> str:
    return unit_named(cell) or quoted(cell)[1:-1]
