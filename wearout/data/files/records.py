"""From a table's columns to life data, with the checks that span a row."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.files.assignment import Roles
from wearout.data.files.cells import Column, quoted
from wearout.data.files.dates import day_number
from wearout.data.files.errors import FileError, ask, option_pointer
from wearout.data.files.faults import Faults
from wearout.data.files.notation import DATE_ORDER, DECIMAL, read_columns
from wearout.data.files.numbers import BAD
from wearout.data.files.statuses import (
    FAILED,
    INTERVAL,
    LEFT_CENSORED,
    STATUSES,
    SUSPENDED,
    read_statuses,
    refuse_modes_as_statuses,
)
from wearout.data.files.table import MOST_SKIPPED_SHOWN, Table
from wearout.data.files.vocabulary import meaning, unit_in, unit_named
from wearout.data.records import LARGEST_TIME, SMALLEST_TIME
from wearout.schemas.base import LARGEST_COUNT, LONGEST_LABEL
from wearout.schemas.upload import ReadingOptions, RowStatus

_AGES = ("time", "time_end", "entry", "failures", "suspensions")
_COUNTS = ("count", "failure_count", "suspension_count")
_NOT_A_NUMBER = "is not a number. Write the number alone."
_NOT_POSITIVE = "is not a valid time. Give an age greater than 0."


@dataclass
class _Series:
    """Up to one record from each row. A row with two lists, or two counts, feeds two series."""

    time: Array
    status: IntArray
    count: Array


class Records:
    """Reads every row once; `data` then gives any selection of them."""

    def __init__(self, table: Table, roles: Roles, options: ReadingOptions) -> None:
        self._table, self._roles, self._options = table, roles, options
        self._size = len(table.row_numbers)
        self.faults = Faults(table)
        self.status_values: dict[str, RowStatus] = {}
        self.date_order: Any = None
        self.unit = options.unit or self._unit_of_header()

        self._values = self._read_numbers()
        self._end = self._values.get("time_end", self._empty())
        self._entry = np.nan_to_num(self._values.get("entry", self._empty()), posinf=np.inf)
        self._modes = self._labels("mode")
        self._units = roles["unit"].categories(_unit_key) if "unit" in roles else None
        self._series = (
            self._from_lists() if self._has("failures", "suspensions") else self._from_times()
        )
        self.used = np.any([series.count != 0 for series in self._series], axis=0)

    def _has(self, *roles: str) -> bool:
        return any(role in self._roles for role in roles)

    def _empty(self) -> Array:
        return np.full(self._size, np.nan)

    def _fault(self, where: BoolArray, role: str, complaint: str) -> None:
        if role in self._roles:
            self.faults.add(where, self._roles[role], complaint)

    def _unit_of_header(self) -> str | None:
        columns = [self._roles[role] for role in _AGES if role in self._roles]
        below = [" ".join(self._table.units[c.index : c.index + 1]) for c in columns]
        named = (unit_in(f"{c.header} {unit}") for c, unit in zip(columns, below, strict=True))
        units = set(filter(None, named))
        if len(units) > 1:
            raise FileError(
                f"The times are in different units: {', '.join(map(str, columns))}. Convert "
                "them to one, or, if they are in one, name it in the option unit."
            )
        return units.pop() if units else None

    def _read_numbers(self) -> dict[str, Array]:
        roles = [role for role in (*_AGES, *_COUNTS) if role in self._roles]
        columns = [self._roles[role] for role in roles]
        values, self.decimal = read_columns(self._table, columns, DECIMAL, self._options.decimal)
        found = dict(zip(roles, values, strict=True))
        for role, numbers in found.items():
            self._fault(numbers == BAD, role, _NOT_A_NUMBER)
            if role in _COUNTS:
                if role != "count":
                    numbers[np.isnan(numbers)] = 0
                elif np.isnan(numbers).all():
                    numbers[:] = 1
                whole = (numbers == np.floor(numbers)) & (numbers >= 0) & (numbers <= LARGEST_COUNT)
                self._fault(~whole, role, "is not a count. Give a whole number of units.")
            else:
                if role == "time_end":
                    numbers[numbers == np.inf] = np.nan
                self._fault(numbers < 0, role, _NOT_POSITIVE)
                extreme = (numbers > LARGEST_TIME) | ((numbers > 0) & (numbers < SMALLEST_TIME))
                self._fault(extreme, role, "is too large or too small for a time. Correct it.")
        return found

    def _labels(self, role: str) -> tuple[list[str], IntArray] | None:
        if role not in self._roles:
            return None
        labels, codes = self._roles[role].categories()
        too_long = np.array([len(label) > LONGEST_LABEL for label in labels])[codes]
        self._fault(too_long, role, f"has over {LONGEST_LABEL} characters. Shorten it.")
        return labels, codes

    def _from_lists(self) -> list[_Series]:
        series = []
        for role, status in (("failures", FAILED), ("suspensions", SUSPENDED)):
            if (times := self._values.get(role)) is not None:
                self._fault(times == 0, role, _NOT_POSITIVE)
                series.append(_Series(times, np.full(self._size, status), 1.0 * ~np.isnan(times)))
        none = np.all([one.count == 0 for one in series], axis=0)
        self._fault(none, "failures" if self._has("failures") else "suspensions", _NOT_POSITIVE)
        return series

    def _from_times(self) -> list[_Series]:
        stated = self._stated_statuses()
        time, status = (
            self._from_dates(stated) if self._has("installed") else self._from_ages(stated)
        )
        late = (self._entry > time) | ((status == FAILED) & (self._entry == time) & (time > 0))
        self._fault(late, "entry", "is when observation began, so it must come before the time.")
        if self._has("failure_count", "suspension_count"):
            counts = [self._values.get(role, np.zeros(self._size)) for role in _COUNTS[1:]]
            # Of an interval, the units that had not failed were last seen at its end.
            last_seen = np.where(status == INTERVAL, self._end, time)
            series = [
                _Series(time, np.where(status == INTERVAL, INTERVAL, FAILED), counts[0]),
                _Series(last_seen, np.full(self._size, SUSPENDED), counts[1]),
            ]
        else:
            series = [_Series(time, status, self._values.get("count", np.ones(self._size)))]
        self._skip_where(np.all([one.count == 0 for one in series], axis=0))
        return series

    def _skip_where(self, none: BoolArray) -> None:
        self.faults.excuse(none)
        column = self._roles.get("time") or self._roles["installed"]
        for number, at in enumerate(none.nonzero()[0].tolist()):
            text = column.cell(at) if number < MOST_SKIPPED_SHOWN else ""
            self._table.skip(int(self._table.row_numbers[at]), "zero_count", [text, "0"])

    def _stated_statuses(self) -> IntArray | None:
        if "status" in self._roles:
            column = self._roles["status"]
            codes, self.status_values = read_statuses(
                self._table, column, self._options.status_values, self.faults.sound()
            )
            return codes
        if self._options.status_values:
            raise FileError(
                "status_values is given, but no column was taken for the status. Name it in the "
                "option columns.status.",
                option_pointer("columns.status"),
            )
        settled = "status" in self._options.columns.model_fields_set
        if "mode" in self._roles and not (settled or self._has("time_end", *_COUNTS[1:])):
            refuse_modes_as_statuses(self._table, self._roles["mode"])
        return None

    def _from_ages(self, stated: IntArray | None) -> tuple[Array, IntArray]:
        time, end = self._values["time"], self._end
        no_start, no_end = np.isnan(time), np.isnan(end)
        if stated is not None:
            status = stated
        elif self._has("time_end") and not no_end.all():
            status = np.where(no_end, SUSPENDED, np.where(time == end, FAILED, INTERVAL))
            if no_end.any():
                self._table.warn(
                    "open_intervals",
                    f"Rows with nothing in {self._roles['time_end']} were read as suspensions. If "
                    "they are not, add a status column.",
                )
        else:
            status = np.full(self._size, FAILED)

        left = status == LEFT_CENSORED
        self._fault(
            left & (time > 0) & (end > time),
            "time",
            "starts an interval that is left-censored. Make it 0.",
        )
        end = self._end = np.where(left & no_end, time, end)
        time = np.where(left | ((status == INTERVAL) & no_start & ~no_end), 0, time)
        # Beside "Last Inspected", a "State End Time" is a suspension's age too.
        ends_all = self._has("time_end") and meaning(self._roles["time_end"].header).role == "time"
        time = np.where((status == SUSPENDED) & (no_start | (ends_all & (end > time))), end, time)
        status = np.where(left | ((status == FAILED) & (end > time)), INTERVAL, status)

        interval = status == INTERVAL
        self._fault(np.isnan(time) | (~interval & (time == 0)), "time", _NOT_POSITIVE)
        needs_end = "makes an interval, which needs an end after its start."
        self._fault(
            interval & ~(end > time), "time_end", "must be greater than the interval's start."
        )
        self._fault(interval & ~(end > time), "status", needs_end)
        stray = ~interval & ~np.isnan(end) & (end != time)
        self._fault(
            stray, "time_end", "differs from the time of a row that is no interval. Empty it."
        )
        return time, status

    def _from_dates(self, stated: IntArray | None) -> tuple[Array, IntArray]:
        table, options = self._table, self._options
        columns = [self._roles["installed"], self._roles["removed"]]
        if options.unit and unit_named(options.unit) != "days":
            raise FileError(
                f"Times between dates are in days, not in {quoted(options.unit)}. Leave the option "
                "unit out, or send a column of ages.",
                option_pointer("unit"),
            )
        self.unit = "days"
        (installed, removed), self.date_order = read_columns(
            table, columns, DATE_ORDER, options.date_order
        )
        not_a_date = "is not a date. Write it like 2024-03-31."
        self._fault(~np.isfinite(installed), "installed", not_a_date)
        self._fault(removed == BAD, "removed", not_a_date)
        running = np.isnan(removed)
        status = np.where(running, SUSPENDED, FAILED) if stated is None else stated
        self._fault(
            running & (status != SUSPENDED), "removed", "gives no date for a failure. Add it."
        )
        self._fault(status >= INTERVAL, "status", "makes an interval, which dates cannot give.")
        running &= (status == SUSPENDED) & np.isfinite(installed)
        if running.any():
            if options.as_of is None:
                raise ask(
                    "as_of",
                    f"{table.place(columns[1], int(running.argmax()))} has no removal date. On "
                    "what date were such units last known to be running?",
                )
            removed = np.where(running, day_number(options.as_of), removed)
        with np.errstate(invalid="ignore"):
            time = np.round(removed - installed, 8)
        self._fault(running & ~(time > 0), "installed", "is not before as_of. Correct one of them.")
        self._fault(~(time > 0), "removed", "is not after the install date. Correct one of them.")
        return time, status

    def data(self, rows: IntArray) -> dict[str, Any]:
        """The `data` of a request. Raises `FileError` if any of the rows has a bad cell."""
        if error := self.faults.error(rows):
            raise error
        data: dict[str, Any] = {"failures": [], "suspensions": [], "records": []}
        for series in self._series:
            kept = rows[series.count[rows] > 0]
            status = series.status[kept]
            plain = (series.count[kept] == 1) & (status != INTERVAL) & (self._entry[kept] == 0)
            if self._modes:
                plain &= status == SUSPENDED
            data["failures"] += series.time[kept[plain & (status == FAILED)]].tolist()
            data["suspensions"] += series.time[kept[plain & (status == SUSPENDED)]].tolist()
            if not plain.all():
                data["records"] += self._records(series, kept[~plain])
        data["unit"] = self._unit_of(rows)
        return {name: value for name, value in data.items() if value}

    def _records(self, series: _Series, rows: IntArray) -> list[dict[str, Any]]:
        status = series.status[rows]
        records: list[dict[str, Any]] = [
            {"time": time, "status": STATUSES[code]}
            for time, code in zip(series.time[rows].tolist(), status.tolist(), strict=True)
        ]

        def add(name: str, values: Any, where: BoolArray) -> None:
            for at, value in zip(where.nonzero()[0].tolist(), values[where].tolist(), strict=True):
                records[at][name] = value

        add("count", series.count[rows].astype(np.int64), series.count[rows] != 1)
        add("time_end", self._end[rows], status == INTERVAL)
        add("entry", self._entry[rows], self._entry[rows] > 0)
        if self._modes:
            labels, codes = self._modes
            modes = np.array([labels[code] for code in codes[rows].tolist()], dtype=object)
            add("mode", modes, (status != SUSPENDED) & (modes != ""))
        return records

    def _unit_of(self, rows: IntArray) -> str | None:
        if not self._units:
            return self.unit
        labels, codes = self._units
        column: Column = self._roles["unit"]
        first = int(rows[0])
        if (others := rows[codes[rows] != codes[first]]).size:
            at = int(others[0])
            raise FileError(
                f"{self._table.place(column, at)}: the unit {quoted(column.cell(at))} differs from "
                f"the {quoted(column.cell(first))} of row {self._table.row_numbers[first]}. Give "
                "all the times of one fit in one unit.",
                self._table.pointer(column, at),
            )
        return self._options.unit or labels[codes[first]] or self.unit


def _unit_key(cell: str) -> str:
    return unit_named(cell) or quoted(cell)[1:-1]
