"""The cells of the columns that a reading gives a role, as numbers, dates and names."""

from functools import cache

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.records import LARGEST_TIME, SMALLEST_TIME
from wearout.readers.cells import Column, Labels, quoted
from wearout.readers.dates import is_date, read_clock
from wearout.readers.errors import FileError, option_error
from wearout.readers.numbers import BAD, DURATION, SIGNS_OF_MARKS, is_number, split_mark
from wearout.readers.profile import Profile
from wearout.readers.survey import PLACES, Reading, Survey
from wearout.readers.table import Table
from wearout.readers.values import Values
from wearout.readers.vocabulary import DAYS_IN, unit_in, unit_named
from wearout.schemas.base import LARGEST_COUNT, LONGEST_LABEL
from wearout.schemas.defaults import with_defaults
from wearout.schemas.upload import ReadingOptions, StatusMeaning

# A role such as "returns 3" is of the kind of its first word.
_MARKED = ("time", "time_end", "failures", "suspensions")
_AGES = (*_MARKED, "entry", "reading", "gap")
_MOMENTS = ("installed", "removed", "last_seen", "event", "restart")
# A row of these means something only beside the row before.
RUNNING_COUNTS = ("at_risk", "surviving", "cumulative_failures", "shipped")
_COUNTS = (*RUNNING_COUNTS, "count", "failure_count", "suspension_count", "inspected", "returns")
DAYS = DAYS_IN | {"months": 365.25 / 12, "years": 365.25}
CONTRARY = "has a mark that contradicts its status. Correct one."
NOT_AN_AGE = "is not a valid time. Give the age at failure, or a running unit's age so far."


class Cells(Values):
    """`values` has an array for each role of an age, a count or a date."""

    def __init__(self, survey: Survey, reading: Reading, table: Table) -> None:
        """`table` is the survey's, or a part of it. The reading's options go over the survey's."""
        own = survey.options.model_dump(include={*reading.options})
        given = with_defaults(own, reading.options)
        answered = ReadingOptions.model_validate(given)
        options = survey.options.model_copy(update={n: getattr(answered, n) for n in given})
        self.as_histories, self.profiles = survey.as_histories, {**reading.roles, **survey.named}
        super().__init__(table, options, self.profiles)
        self.values: dict[str, Array] = {}
        self.marks: dict[str, IntArray] = {}
        """Of the ages that are written like 460+."""
        self.meanings: dict[str, StatusMeaning] = {}
        self.places = cache(self._places)

        sides = [self.profiles[role] for role in ("installed", "removed") if self.has(role)]
        self.is_log, is_stay = self.has("event", "reading", "gap"), self.has("removed")
        self.is_dated = self.has("event") or (is_stay and self._are_dates(sides))
        self.in_years = is_stay and not self.is_dated and sides[0].holds_years
        self.in_years &= all(each.unit in (None, "years") for each in sides)
        moments = self._of_kind(_MOMENTS)
        ages = self._of_kind(_AGES) + ([] if self.is_dated else moments)
        self.unit = "days" if self.is_dated else options.unit or self._unit_of(ages)
        self._read_numbers([*ages, *self._of_kind(("downtime", *_COUNTS))])
        if self.is_dated:
            self._read_dates(sorted(moments, key=_MOMENTS.index))

    def get(self, role: str, default: float = np.nan) -> Array:
        return self.values[role] if role in self.values else np.full(self.size, default)

    def _places(self, role: str) -> Labels:
        """As `labels`, for names that divide histories, and so must not differ by accident."""
        found = self.labels(role).in_any_case()
        self.check_names(role, found)
        if role == "asset" and self.has(role) and self.profiles[role].is_filled_down:
            what = f"Blanks in {self.roles[role]} took the name above."
            self.table.assume("names_filled_down", what)
            return found.filled_down()
        return found

    def check_names(self, role: str, labels: Labels) -> None:
        too_long = labels.each(lambda name: len(name) > LONGEST_LABEL)
        self.fault(too_long, role, f"has over {LONGEST_LABEL} characters. Shorten it.")
        firsts: dict[str, str] = {}
        for name in labels.names if role != "mode" else ():
            first = firsts.setdefault("".join(filter(str.isalnum, name.casefold())) or name, name)
            if first != name:
                apart = f"{quoted(first)} and {quoted(name)} were kept apart."
                return self.table.assume("similar_groups", apart)

    def name(self, row: int) -> str:
        """Of the history that a row is in."""
        return " / ".join(filter(None, (self.places(role).at(row) for role in PLACES)))

    def _of_kind(self, kinds: tuple[str, ...]) -> list[str]:
        return [role for role in self.roles if role.split()[0] in kinds]

    def _are_dates(self, sides: list[Profile]) -> bool:
        """Install and removal may also be years or a meter's readings."""
        cells = [each.without_unit(cell) for each in sides for cell in each.stated]
        if 2 * sum(map(is_number, cells)) <= len(cells):
            return True
        units = {unit_in(self.options.unit or ""), *(each.unit for each in sides)}
        return units <= {None, "days"} and sum(is_date(c, True) for c in cells) >= 0.9 * len(cells)

    def _unit_of(self, ages: list[str]) -> str | None:
        if len(units := {self.profiles[role].unit for role in ages} - {None}) > 1:
            listed = ", ".join(str(self.roles[role]) for role in ages)
            remedy = "Convert them to one, or, if they are in one, name it in the option unit."
            raise FileError(f"The times are in different units: {listed}. {remedy}")
        if not units and self.has("failure_count", "cumulative_failures") and self.has("time"):
            return self.profiles["time"].period
        return units.pop() if units else "years" if self.in_years else None

    def _read_numbers(self, roles: list[str]) -> None:
        columns = {bare: column for role in roles for bare, column in self._bare(role).items()}
        self.values = dict(zip(columns, self.numbers(*columns.values()), strict=True))
        for role, numbers in self.values.items():
            if role.split()[0] in _COUNTS:
                self._check_counts(role, numbers)
                continue
            if role == "time_end":
                # R's WeibullR writes an open end as -1.
                numbers[(numbers == np.inf) | (numbers == -1)] = np.nan
            self._convert_durations(columns[role], numbers)
            complaint = f"{NOT_AN_AGE} To mark a running unit, write its age like 460+."
            self.fault(numbers < 0, columns[role], complaint)
            extreme = (numbers > LARGEST_TIME) | ((numbers > 0) & (numbers < SMALLEST_TIME))
            self.fault(extreme, columns[role], "is too large or too small for a time. Correct it.")

    def _bare(self, role: str) -> dict[str, Column]:
        """Its numbers without their units and marks, and the ends of those that are ranges."""
        column, profile, split = self.roles[role], self.profiles[role], cache(split_mark)
        if profile.writes_its_unit and role.split()[0] not in _COUNTS:
            column = column.changed(profile.without_unit)
        if role not in _MARKED or not column.holds_any(SIGNS_OF_MARKS):
            return {role: column}
        marks, ranged = np.array([split(c)[1] for c in column]), any(split(c)[2] for c in column)
        if not (marks.any() or ranged) or (ranged and (role != "time" or self.has("time_end"))):
            return {role: column}
        self.marks[role] = marks
        ends = {"time_end": column.changed(lambda cell: split(cell)[2])} if ranged else {}
        return {role: column.changed(lambda cell: split(cell)[0])} | ends

    def _check_counts(self, role: str, numbers: Array) -> None:
        empty = np.isnan(numbers)
        if role in ("failure_count", "suspension_count") or (role == "count" and empty.all()):
            numbers[empty] = role == "count"
        whole = (numbers == np.floor(numbers)) & (numbers >= 0) & (numbers <= LARGEST_COUNT)
        whole |= empty & role.startswith("returns")
        self.fault(~whole, role, "is not a count. Give a whole number of units.")
        numbers[~whole] = np.nan

    def _convert_durations(self, column: Column, numbers: Array) -> None:
        """0:12:00 was read as hours. Under a header in minutes it is 12, and so is 12:00."""
        unit = column.unit or unit_named(self.unit or "")
        unit = "s" if column.header.endswith((" (s)", "[s]")) else unit
        if unit != "h" and unit in DAYS and column.holds_any(":"):
            from_hours = DAYS["h"] / DAYS[unit]
            by_fields = {None: 1.0, 2: {"min": 1.0, "s": 60.0}.get(unit, from_hours), 3: from_hours}
            clocked = map(DURATION.fullmatch, column.cells)
            factors = np.array([by_fields[found and found.lastindex] for found in clocked])
            numbers[factors != 1] = np.round(numbers * factors, 9)[factors != 1]

    def _read_dates(self, roles: list[str]) -> None:
        if self.options.unit and unit_named(self.options.unit) != "days":
            cause = f"Times between dates are in days, not in {self.options.unit!r}."
            raise option_error("unit", f"{cause} Leave the option out, or send a column of ages.")
        for role, days in zip(roles, self.days(*(self.roles[r] for r in roles)), strict=True):
            hours = self.labels(clock := f"clock of {role}").each(read_clock)
            self.fault(hours == BAD, clock, "is not a time of day. Write it like 14:35.")
            self.values[role] = days + hours
