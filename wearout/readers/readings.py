"""The cells of the columns that have a role, read as numbers, dates and names."""

import re

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.records import LARGEST_TIME, SMALLEST_TIME
from wearout.readers import contents
from wearout.readers.assignment import (
    CLOCK,
    DATES,
    FAILURE_COUNTS,
    LISTS,
    PLACES,
    POPULATIONS,
    Roles,
)
from wearout.readers.cells import SEPARATOR, Column, in_any_case, quoted
from wearout.readers.chart_columns import RETURNS
from wearout.readers.dates import is_date, read_clock
from wearout.readers.errors import FileError, option_pointer
from wearout.readers.evidence import holds_years, is_filled_down
from wearout.readers.marks import unmarked, with_blanks
from wearout.readers.notation import DECIMAL, read_columns
from wearout.readers.numbers import BAD, is_number
from wearout.readers.table import Table
from wearout.readers.topics import period_in
from wearout.readers.values import Values
from wearout.readers.vocabulary import DAYS_IN, unit_in, unit_named
from wearout.schemas.base import LARGEST_COUNT, LONGEST_LABEL
from wearout.schemas.upload import ReadingOptions, StatusMeaning

_AGES = ("time", "time_end", "entry", *LISTS, "reading")
_MOMENTS = (*DATES, "last_seen", "event", "restart")
_COUNTS = ("count", *FAILURE_COUNTS, "suspension_count", *POPULATIONS, "shipped")
_CLOCKED = re.compile(r" *\d+(:\d\d)(:\d\d(?:\.\d+)?)? *")
_HOW_TO_MARK = "To mark a running unit, write its age like 460+."
NOT_AN_AGE = "is not a valid time. Give the age at failure, or a running unit's age so far."


class Readings(Values):
    """`values` has an array for each role. Bad cells are noted in `faults`, not raised."""

    def __init__(self, table: Table, roles: Roles, options: ReadingOptions) -> None:
        super().__init__(table, options)
        self.roles = roles
        self.values: dict[str, Array] = {}
        self.marks: dict[str, IntArray] = {}
        """Of the ages that are written like 460+."""
        self.meanings: dict[str, StatusMeaning] = {}

        moments = [role for role in _MOMENTS if role in roles]
        self.is_dated = self._has_dates()
        ages = [role for role in _AGES if role in roles] + ([] if self.is_dated else moments)
        self.in_years = not self.is_dated and self._has_years()
        self.unit = "days" if self.is_dated else options.unit or self._unit_of(ages)
        counts = [role for role in roles if role in _COUNTS or role.startswith(RETURNS)]
        self._read_numbers(ages + ["downtime"] * self.has("downtime"), counts)
        if self.is_dated:
            self._read_dates(moments)
        elif dated := [role for role in ("start_date", "end_date") if role in roles]:
            # A bad date costs a life only its place in the calendar.
            days = Values(table, options).days(*(roles[role] for role in dated))
            self.values.update(zip(dated, days, strict=True))

    def has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def get(self, role: str, default: float = np.nan) -> Array:
        return self.values[role] if role in self.values else np.full(self.size, default)

    def fault(self, where: BoolArray, role: str, complaint: str) -> None:
        if role in self.roles:
            self.faults.add(where, self.roles[role], complaint)

    def labels(self, role: str) -> tuple[list[str], IntArray] | None:
        if role not in self.roles:
            return None
        labels, codes = self.roles[role].categories()
        if role in PLACES:
            labels, codes = in_any_case(labels, codes)
            self.table.warn_of_spellings(map(labels.__getitem__, np.unique(codes).tolist()))
        if role == "asset" and is_filled_down(self.roles[role]) and "" in labels:
            named = np.where(codes == labels.index(""), 0, np.arange(self.size))
            codes = codes[np.maximum.accumulate(named)]
            self.table.warn(
                "names_filled_down",
                f"Rows with nothing in {self.roles[role]} were given the name above them. If they "
                "belong to other assets, name those.",
            )
        too_long = np.array([len(label) > LONGEST_LABEL for label in labels])[codes]
        self.fault(too_long, role, f"has over {LONGEST_LABEL} characters. Shorten it.")
        return labels, codes

    def _has_dates(self) -> bool:
        """Install and removal may also be years or a meter's readings."""
        if self.has("event") or not self.has("removed"):
            return self.has("event")
        cells = [cell for role in DATES for cell in contents.stated(self.roles[role])]
        if 2 * sum(map(is_number, cells)) <= len(cells):
            return True
        stated = (self.options.unit or "", *(self.roles[role].header for role in DATES))
        metered = any(unit_in(text) not in (None, "days") for text in stated)
        return not metered and 10 * sum(is_date(cell, True) for cell in cells) >= 9 * len(cells)

    def _has_years(self) -> bool:
        columns = [self.roles[role] for role in DATES if role in self.roles]
        in_years = all(unit_in(column.header) in (None, "years") for column in columns)
        return self.has("removed") and in_years and holds_years(columns[0])

    def _unit_of(self, ages: list[str]) -> str | None:
        columns = [self.roles[role] for role in ages]
        units = set(filter(None, map(self._unit_above, columns)))
        if len(units) > 1:
            raise FileError(
                f"The times are in different units: {', '.join(map(str, columns))}. Convert "
                "them to one, or, if they are in one, name it in the option unit."
            )
        if not units and self.has(*FAILURE_COUNTS) and self.has("time"):
            return period_in(self.roles["time"].header)
        return units.pop() if units else "years" if self.in_years else None

    def _unit_above(self, column: Column) -> str | None:
        below = " ".join(self.table.units[column.index : column.index + 1])
        return unit_in(f"{column.header} {below}")

    def _read_numbers(self, ages: list[str], counts: list[str]) -> None:
        columns = {role: self.roles[role] for role in (*ages, *counts)}
        for role in columns:
            # A lone time or count that is missing is a fault, and is reported as it was written.
            if role != "count" and (role != "time" or self.has("time_end", "last_seen")):
                columns[role] = with_blanks(columns[role])
        for role in ("time", "time_end", *LISTS):
            if role in self.roles and (found := unmarked(columns[role])):
                if found.ends and (role != "time" or self.has("time_end")):
                    continue
                columns[role], self.marks[role] = found.ages, found.marks
                if found.ends:
                    columns["time_end"] = found.ends
        given = self.options.decimal
        values, self.decimal = read_columns(self.table, list(columns.values()), DECIMAL, given)
        for (role, column), numbers in zip(columns.items(), values, strict=True):
            self.values[role] = numbers
            source = role if role in self.roles else "time"
            self.fault(numbers == BAD, source, "is not a number. Write the number alone.")
            if role in counts:
                self._check_counts(role, numbers)
                continue
            if role == "time_end":
                # R's WeibullR writes an open end as -1.
                numbers[(numbers == np.inf) | (numbers == -1)] = np.nan
            self._convert_durations(column, numbers)
            self.fault(numbers < 0, source, f"{NOT_AN_AGE} {_HOW_TO_MARK}")
            extreme = (numbers > LARGEST_TIME) | ((numbers > 0) & (numbers < SMALLEST_TIME))
            self.fault(extreme, source, "is too large or too small for a time. Correct it.")

    def _check_counts(self, role: str, numbers: Array) -> None:
        empty = np.isnan(numbers)
        if role in ("failure_count", "suspension_count"):
            numbers[empty] = 0
        elif role == "count" and empty.all():
            numbers[:] = 1
        whole = (numbers == np.floor(numbers)) & (numbers >= 0) & (numbers <= LARGEST_COUNT)
        if role.startswith(RETURNS):
            whole |= empty
        self.fault(~whole, role, "is not a count. Give a whole number of units.")
        numbers[~whole] = np.nan

    def _convert_durations(self, column: Column, numbers: Array) -> None:
        """0:12:00 was read as hours. Under a header in minutes it is 12, and so is 12:00."""
        unit = self._unit_above(column) or unit_named(self.unit or "")
        unit = "s" if column.header.endswith((" (s)", "[s]")) else unit
        if unit == "h" or unit not in DAYS_IN or not any(":" in text for text in column.blocks()):
            return
        from_hours = DAYS_IN["h"] / DAYS_IN[unit]
        by_fields = {None: 1.0, 1: {"min": 1.0, "s": 60.0}.get(unit, from_hours), 2: from_hours}
        cells = (cell for block in column.blocks() for cell in block.split(SEPARATOR))
        clocked = (_CLOCKED.fullmatch(cell) for cell in cells)
        factors = np.array([by_fields[found and found.lastindex] for found in clocked])
        numbers[factors != 1] = np.round(numbers * factors, 9)[factors != 1]

    def _read_dates(self, roles: list[str]) -> None:
        if self.options.unit and unit_named(self.options.unit) != "days":
            raise FileError(
                f"Times between dates are in days, not in {quoted(self.options.unit)}. Leave the "
                "option unit out, or send a column of ages.",
                option_pointer("unit"),
            )
        values = self.days(*(self.roles[role] for role in roles))
        for role, days in zip(roles, values, strict=True):
            self.values[role] = days
            if self.has(clock := f"{role} {CLOCK}"):
                texts, codes = self.roles[clock].categories()
                hours = np.array([read_clock(text) for text in texts])[codes]
                self.fault(hours == BAD, clock, "is not a time of day. Write it like 14:35.")
                days += hours
