"""The cells of the columns that a reading gives a role, as numbers, dates and names."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.records import LARGEST_TIME, SMALLEST_TIME
from wearout.readers.cells import Column, Labels
from wearout.readers.dates import is_date, read_clock
from wearout.readers.errors import FileError, option_pointer
from wearout.readers.numbers import BAD, SIGNS_OF_MARKS, is_number, split_mark
from wearout.readers.survey import Reading, Survey
from wearout.readers.table import Table
from wearout.readers.values import Values
from wearout.readers.vocabulary import DAYS_IN, period_in, unit_in, unit_named
from wearout.schemas.base import LARGEST_COUNT, LONGEST_LABEL
from wearout.schemas.defaults import with_defaults
from wearout.schemas.upload import ReadingOptions, StatusMeaning

# A role such as "returns 3" is of the kind of its first word.
_AGES = ("time", "time_end", "entry", "failures", "suspensions", "reading", "gap")
_MOMENTS = ("installed", "removed", "last_seen", "event", "restart")
_COUNTS = (
    *("count", "failure_count", "cumulative_failures", "suspension_count"),
    *("at_risk", "surviving", "inspected", "shipped", "returns"),
)
_DAYS = DAYS_IN | {"months": 365.25 / 12, "years": 365.25}
_CLOCKED = re.compile(r" *\d+(:\d\d)(:\d\d(?:\.\d+)?)? *")
NOT_AN_AGE = "is not a valid time. Give the age at failure, or a running unit's age so far."


class Cells(Values):
    """`values` has an array for each role of an age, a count or a date."""

    def __init__(
        self, survey: Survey, reading: Reading, answers: Mapping[str, Any], table: Table
    ) -> None:
        """`table` is the survey's, or a part of it. `answers` go over the survey's options."""
        options = survey.options
        if answers:
            given = with_defaults(options.model_dump(include=set(answers)), answers)
            answered = ReadingOptions.model_validate(given)
            options = options.model_copy(update={name: getattr(answered, name) for name in given})
        self.as_histories, self.profiles = survey.as_histories, {**reading.roles, **survey.named}
        super().__init__(table, options, self.profiles)
        self.values: dict[str, Array] = {}
        self.marks: dict[str, IntArray] = {}
        """Of the ages that are written like 460+."""
        self.meanings: dict[str, StatusMeaning] = {}
        self._places: dict[str, Labels] = {}

        moments = [role for role in _MOMENTS if role in self.roles]
        self.is_dated, self.is_log = self._has_dates(), self.has("event", "reading", "gap")
        ages = self._of_kind(_AGES) + ([] if self.is_dated else moments)
        sides = [self.profiles[role] for role in ("installed", "removed") if self.has(role)]
        self.in_years = self.has("removed") and not self.is_dated and sides[0].holds_years
        self.in_years &= all(unit_in(each.header) in (None, "years") for each in sides)
        self.unit = "days" if self.is_dated else options.unit or self._unit_of(ages)
        self._read_numbers(ages + ["downtime"] * self.has("downtime"), self._of_kind(_COUNTS))
        if self.is_dated:
            self._read_dates(moments)

    def get(self, role: str, default: float = np.nan) -> Array:
        return self.values[role] if role in self.values else np.full(self.size, default)

    def places(self, role: str) -> Labels:
        """As `labels`, for names that divide histories, and so must not differ by accident."""
        if role not in self._places:
            found = self.labels(role).in_any_case()
            self.table.warn_of_spellings(found.names)
            if self.has(role) and role == "asset" and self.profiles[role].is_filled_down:
                found, what = found.filled_down(), f"Blanks in {self.roles[role]}"
                self.table.assume("names_filled_down", f"{what} took the name above.")
            self.refuse_long_labels(role)
            self._places[role] = found
        return self._places[role]

    def refuse_long_labels(self, role: str) -> None:
        too_long = self.labels(role).each(len) > LONGEST_LABEL
        self.fault(too_long, role, f"has over {LONGEST_LABEL} characters. Shorten it.")

    def name(self, row: int) -> str:
        """Of the history that a row is in."""
        places = map(self.places, ("asset", "component", "position"))
        return " / ".join(filter(None, (each.at(row) for each in places)))

    def _of_kind(self, kinds: tuple[str, ...]) -> list[str]:
        return [role for role in self.roles if role.split()[0] in kinds]

    def _has_dates(self) -> bool:
        """Install and removal may also be years or a meter's readings."""
        if self.has("event") or not self.has("removed"):
            return self.has("event")
        sides = [self.profiles[role] for role in ("installed", "removed")]
        cells = [cell for each in sides for cell in each.stated]
        if 2 * sum(map(is_number, cells)) <= len(cells):
            return True
        stated = (self.options.unit or "", *(each.header for each in sides))
        metered = any(unit_in(text) not in (None, "days") for text in stated)
        return not metered and 10 * sum(is_date(cell, True) for cell in cells) >= 9 * len(cells)

    def _unit_of(self, ages: list[str]) -> str | None:
        columns = [self.roles[role] for role in ages]
        units = set(filter(None, map(self._unit_above, columns)))
        if len(units) > 1:
            raise FileError(
                f"The times are in different units: {', '.join(map(str, columns))}. Convert "
                "them to one, or, if they are in one, name it in the option unit."
            )
        if not units and self.has("failure_count", "cumulative_failures") and self.has("time"):
            return period_in(self.roles["time"].header)
        return units.pop() if units else "years" if self.in_years else None

    def _unit_above(self, column: Column) -> str | None:
        below = " ".join(self.table.units[column.index : column.index + 1])
        return unit_in(f"{column.header} {below}")

    def _read_numbers(self, ages: list[str], counts: list[str]) -> None:
        columns = {role: self.roles[role] for role in (*ages, *counts)}
        for role in ("time", "time_end", "failures", "suspensions"):
            if role in self.roles and columns[role].holds_any(SIGNS_OF_MARKS):
                columns |= self._without_marks(role)
        for role, numbers in zip(columns, self.numbers(*columns.values()), strict=True):
            self.values[role] = numbers
            if role in counts:
                self._check_counts(role, numbers)
                continue
            if role == "time_end":
                # R's WeibullR writes an open end as -1.
                numbers[(numbers == np.inf) | (numbers == -1)] = np.nan
            self._convert_durations(columns[role], numbers)
            source = role if role in self.roles else "time"
            complaint = f"{NOT_AN_AGE} To mark a running unit, write its age like 460+."
            self.fault(numbers < 0, source, complaint)
            extreme = (numbers > LARGEST_TIME) | ((numbers > 0) & (numbers < SMALLEST_TIME))
            self.fault(extreme, source, "is too large or too small for a time. Correct it.")

    def _without_marks(self, role: str) -> dict[str, Column]:
        """The bare ages, and the ends of those that are ranges."""
        column, split = self.roles[role], cache(split_mark)
        marks = np.array([split(cell)[1] for cell in column])
        ranged = any(split(cell)[2] for cell in column)
        if not (marks.any() or ranged) or (ranged and (role != "time" or self.has("time_end"))):
            return {}
        self.marks[role] = marks
        ends = {"time_end": column.changed(lambda cell: split(cell)[2])} if ranged else {}
        return {role: column.changed(lambda cell: split(cell)[0])} | ends

    def _check_counts(self, role: str, numbers: Array) -> None:
        empty = np.isnan(numbers)
        if role in ("failure_count", "suspension_count"):
            numbers[empty] = 0
        elif role == "count" and empty.all():
            numbers[:] = 1
        whole = (numbers == np.floor(numbers)) & (numbers >= 0) & (numbers <= LARGEST_COUNT)
        if role.startswith("returns"):
            whole |= empty
        self.fault(~whole, role, "is not a count. Give a whole number of units.")
        numbers[~whole] = np.nan

    def _convert_durations(self, column: Column, numbers: Array) -> None:
        """0:12:00 was read as hours. Under a header in minutes it is 12, and so is 12:00."""
        unit = self._unit_above(column) or unit_named(self.unit or "")
        unit = "s" if column.header.endswith((" (s)", "[s]")) else unit
        if unit == "h" or unit not in _DAYS or not column.holds_any(":"):
            return
        from_hours = _DAYS["h"] / _DAYS[unit]
        by_fields = {None: 1.0, 1: {"min": 1.0, "s": 60.0}.get(unit, from_hours), 2: from_hours}
        clocked = map(_CLOCKED.fullmatch, column)
        factors = np.array([by_fields[found and found.lastindex] for found in clocked])
        numbers[factors != 1] = np.round(numbers * factors, 9)[factors != 1]

    def _read_dates(self, roles: list[str]) -> None:
        if self.options.unit and unit_named(self.options.unit) != "days":
            raise FileError(
                f"Times between dates are in days, not in {self.options.unit!r}. Leave the "
                "option unit out, or send a column of ages.",
                option_pointer("unit"),
            )
        for role, days in zip(roles, self.days(*(self.roles[r] for r in roles)), strict=True):
            self.values[role] = days
            if self.has(clock := f"clock of {role}"):
                hours = self.labels(clock).each(read_clock)
                self.fault(hours == BAD, clock, "is not a time of day. Write it like 14:35.")
                days += hours
