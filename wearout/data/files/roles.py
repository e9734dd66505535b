"""Decides which column holds what, and asks where the headers and the cells leave a doubt."""

from collections.abc import Callable, Sequence
from typing import Any

from wearout.data.files.cells import Column, quoted
from wearout.data.files.dates import is_date
from wearout.data.files.errors import AmbiguousFileError, FileError, ask, choice, option_pointer
from wearout.data.files.numbers import is_number
from wearout.data.files.table import no_data_error
from wearout.data.files.vocabulary import (
    FLAGS,
    date_role,
    is_identifier,
    meaning,
    status_key,
    status_named,
    unit_named,
    words,
)
from wearout.schemas.upload import Choice, Columns

Roles = dict[str, Column]

_LISTS = ("failures", "suspensions")
_COUNTS = ("failure_count", "suspension_count")
_DATES = ("installed", "removed")
_CONFLICTS = (
    (_LISTS, ("time", "status", "count", "time_end", "entry", *_DATES, *_COUNTS)),
    (_DATES, ("time", "time_end", "entry")),
    (_COUNTS, ("status", "count")),
)
_MOST_CHOICES = 30


def assign_roles(
    columns: Sequence[Column], given: Columns, grouped: bool, group_by: str | int | None
) -> Roles:
    """A role is a field of `Columns`, or "group"."""
    if not any(column.sample for column in columns):
        raise no_data_error()
    finder = _Finder(columns, given)
    if group_by is not None:
        finder.found["group"] = _resolve(group_by, columns, "group_by")
    finder.find_ages()
    finder.find_the_rest(grouped)
    _refuse_conflicts(finder.found)
    return finder.found


def name_of(column: Column, columns: Sequence[Column]) -> str | int:
    """How an option refers to the column."""
    alike = sum(words(other.header) == words(column.header) for other in columns)
    return column.header if words(column.header) and alike == 1 else column.index + 1


def _resolve(wanted: str | int, columns: Sequence[Column], option: str) -> Column:
    if isinstance(wanted, str):
        found = [column for column in columns if column.header == wanted] or [
            column for column in columns if words(column.header) == words(wanted) != ""
        ]
        if len(found) == 1:
            return found[0]
        if found:
            raise FileError(
                f"Several columns are headed {quoted(wanted)}. Give a position, counted from 1.",
                option_pointer(option),
            )
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    raise FileError(
        f"The table has no column {quoted(str(wanted))}. Choose from "
        f"{', '.join(map(str, columns[:_MOST_CHOICES]))}; or set header_row.",
        option_pointer(option),
    )


def _refuse_conflicts(found: Roles) -> None:
    pairs = [(a, b) for firsts, seconds in _CONFLICTS for a in firsts for b in seconds]
    alone = [role for role in found if role not in ("group", "mode")]
    pairs += [(a, b) for a in alone for b in alone if a < b and found[a] is found[b]]
    for first, second in pairs:
        if first in found and second in found:
            raise FileError(
                f"{first} ({found[first]}) and {second} ({found[second]}) cannot be used together. "
                "Change one of them in the option columns, or set it to null.",
                option_pointer("columns"),
            )


def _share(column: Column, test: Callable[[str], Any]) -> float:
    return sum(bool(test(cell)) for cell in column.sample) / max(len(column.sample), 1)


def _is_numeric(column: Column) -> bool:
    return _share(column, is_number) >= 0.5


def _may_be_numeric(column: Column) -> bool:
    """A column that is empty in the first rows may be filled further down."""
    return not column.sample or _share(column, is_number) > 0


def _is_whole(column: Column) -> bool:
    return _share(column, lambda cell: status_key(cell).isdigit()) == 1


def _is_flag(column: Column) -> bool:
    return _share(column, lambda cell: status_key(cell) in FLAGS) == 1


def _numbers_the_rows(column: Column) -> bool:
    return column.sample[2:] != [] and column.sample == [
        str(n + 1) for n in range(len(column.sample))
    ]


def _share_of_statuses(column: Column) -> float:
    return _share(column, lambda cell: status_named(status_key(cell)))


def _is_dated(column: Column) -> bool:
    if not column.sample:
        role = meaning(column.header).role
        return role == "date" or (role is None and date_role(column.header) == "removed")
    # Without their format, a spreadsheet's dates are numbers.
    serials = meaning(column.header).role in ("date", None) and bool(date_role(column.header))
    return _share(column, lambda cell: is_date(cell, serials)) >= 0.5


class _Finder:
    def __init__(self, columns: Sequence[Column], given: Columns) -> None:
        self.columns = columns
        self.settled = set(given.model_fields_set)
        self.found: Roles = {
            role: _resolve(wanted, columns, f"columns.{role}")
            for role, wanted in given
            if wanted is not None
        }
        self.dated = [column for column in columns if _is_dated(column)]

    def is_open(self, role: str) -> bool:
        return role not in self.settled and role not in self.found

    def has(self, *roles: str) -> bool:
        return any(role in self.found for role in roles)

    def free(self) -> list[Column]:
        taken = {*self.found.values(), *self.dated}
        return [column for column in self.columns if column not in taken]

    def headed(self, *roles: str, certain: bool = False) -> list[Column]:
        return [
            column
            for column in self.free()
            if meaning(column.header).role in roles and meaning(column.header).certain >= certain
        ]

    def option(self, label: str, **roles: Column | None) -> Choice:
        names = {role: column and name_of(column, self.columns) for role, column in roles.items()}
        return choice(label, columns=names)

    def question(
        self, role: str, prompt: str, candidates: Sequence[Column], *others: Choice
    ) -> AmbiguousFileError:
        choices = [self.option(_described(one), **{role: one}) for one in candidates]
        return ask(f"columns.{role}", prompt, [*choices[:_MOST_CHOICES], *others])

    def settle(
        self, role: str, what: str, sure: Sequence[Column], possible: Sequence[Column] = ()
    ) -> None:
        """Takes the one sure column, or else asks if there is any candidate."""
        if not self.is_open(role):
            return
        if len(sure) == 1:
            self.found[role] = sure[0]
        elif candidates := list(dict.fromkeys([*sure, *possible])):
            none = self.option("none of them", **{role: None})
            raise self.question(role, f"Which column holds {what}?", candidates, none)

    def find_ages(self) -> None:
        if self.has(*_DATES):
            return self._find_dates()
        if self.has(*_LISTS):
            return self._find_lists()
        if self.has("time") or self._find_span() or self._find_time():
            return None
        if any(_is_numeric(c) and not _is_flag(c) for c in self._lists()):
            return self._find_lists()
        if len(self.dated) > 1:
            return self._find_dates()
        return self._find_unnamed_time()

    def _lists(self) -> list[Column]:
        return [] if self.has(*_COUNTS, "status") else self.headed(*_LISTS)

    def _find_lists(self) -> None:
        for role in _LISTS:
            self.settle(role, f"the times of {role}", self.headed(role))
        if not self.has(*_LISTS):
            self._find_unnamed_time()
        elif list(self.found.keys() & set(_LISTS)) == ["failures"] and self._has_status():
            self.found["time"] = self.found.pop("failures")

    def _has_status(self) -> bool:
        """Or a count: then a column headed "failures" is the time of each row."""
        return "failures" not in self.settled and bool(
            self.headed("status", "count") or any(map(_share_of_statuses, self.free()))
        )

    def _times(self) -> list[Column]:
        """A column of text is no candidate, unless there is no other to report its bad cells."""
        headed = self.headed("time") + self.headed("end", certain=True)
        numeric = [column for column in headed if _share(column, is_number)]
        return numeric or ([] if len(self.dated) > 1 else self.headed("time", certain=True))

    def _find_span(self) -> bool:
        """Two columns such as "lower" and "upper", or "start" and "stop"."""
        starts = [c for c in self.headed("interval_start", "start") if _is_numeric(c)]
        ends = [c for c in self.headed("time_end") if _is_numeric(c)] or self._times()
        if self.has("time_end"):
            ends = [self.found["time_end"]]
        if not (starts and ends and self.is_open("time")):
            return False
        start, end = starts[0], ends[0]
        paired = meaning(end.header).role != "time" or "inspect" in words(start.header)
        if len(starts + ends) == 2 and meaning(start.header).role == "interval_start" and paired:
            self.found.update(time=start, time_end=end)
            return True
        choices = []
        for start, end in [(start, end) for start in starts[:3] for end in ends[:3]]:
            span = f"from {start} to {end}"
            choices += [
                self.option(f"a unit failed at some age {span}", time=start, time_end=end),
                self.option(f"a unit was watched {span}", entry=start, time=end),
                self.option(f"the age is {end} alone", time=end, entry=None),
            ]
        raise ask("columns.time", "The table has a start and an end. What do they mean?", choices)

    def _find_time(self) -> bool:
        times = self._times() if self.is_open("time") else []
        numeric = [c for c in self.free() if _is_numeric(c) and not _is_flag(c)]
        if len(times) == 1 and (
            meaning(times[0].header).role == "end"
            or meaning(times[0].header).certain
            or (len(self.dated) < 2 and not self._rivals(times[0], numeric))
        ):
            self.found["time"] = times[0]
        elif times:
            raise self._time_question(times if len(times) > 1 else numeric)
        return self.has("time")

    def _rivals(self, time: Column, numeric: Sequence[Column]) -> list[Column]:
        others = (column for column in numeric if column is not time)
        return [
            column
            for column in others
            if meaning(column.header).role not in ("count", "status", "group", "mode")
            and not is_identifier(column.header)
        ]

    def _find_unnamed_time(self) -> None:
        numeric = [column for column in self.free() if _share(column, is_number)]
        ages = [
            column
            for column in numeric
            if not _is_flag(column) and meaning(column.header).role not in ("count", "status")
        ] or numeric
        if not ages or not self.is_open("time"):
            raise FileError(
                "No column holds times, and no two hold the dates of install and removal. The "
                f"table has {', '.join(map(_described, self.columns[:10]))}. Name the times in the "
                "option columns.time, or correct the file."
            )
        only = ages[0]
        unknown = meaning(only.header).role is None and not is_identifier(only.header)
        if len(ages) > 1 or not unknown or (self.dated and only.header):
            raise self._time_question(ages)
        self.found["time"] = only

    def _time_question(self, candidates: Sequence[Column]) -> AmbiguousFileError:
        by_dates = [self.option("none: use the dates", time=None)] if len(self.dated) > 1 else []
        prompt = "Which column holds the age at failure or suspension?"
        return self.question("time", prompt, candidates, *by_dates)

    def _find_dates(self) -> None:
        for role, what in zip(_DATES, ("install", "removal"), strict=True):
            if role not in self.found:
                left = [column for column in self.dated if column not in self.found.values()]
                named = [column for column in left if date_role(column.header) == role]
                if not left or role in self.settled:
                    raise FileError(
                        f"Dates stand in for a time only in pairs. Name the {what} dates too.",
                        option_pointer(f"columns.{role}"),
                    )
                if len(named) != 1:
                    raise self.question(role, f"Which column holds the {what} date?", left)
                self.found[role] = named[0]

    def find_the_rest(self, grouped: bool) -> None:
        if not self.has(*_LISTS):
            self._find_counts_by_status()
            self._find_status_and_count()
        if self.has("time"):
            ends = [c for c in self.headed("time_end") if _may_be_numeric(c)]
            named = [column for column in ends if " " in words(column.header)]
            self.settle("time_end", "the end of an interval", named, ends)
            entries = [column for column in self.headed("entry") if _may_be_numeric(column)]
            sure = [column for column in entries if not _numbers_the_rows(column)]
            self.settle("entry", "the age at which observation began", sure, entries)
        if self.is_open("mode"):
            modes = [c for c in self.columns if meaning(c.header).role == "mode"]
            self.settle("mode", "the failure mode", [c for c in modes if c not in self.dated])
        units = [column for column in self.free() if _share(column, unit_named) > 0.9]
        self.settle("unit", "the unit of time", [] if self.has(*_DATES) else units[:1])
        self._find_group(grouped)

    def _find_counts_by_status(self) -> None:
        """A life table: at each time, how many failed and how many were suspended."""
        if self.has("status"):
            return
        tallies = {
            role: [c for c in self.headed(name) if _is_whole(c) and self.is_open(role)][:1]
            for role, name in zip(_COUNTS, _LISTS, strict=True)
        }
        both = all(tallies[role] or self.has(role) for role in _COUNTS)
        for role, columns in tallies.items():
            if both:
                self.settle(role, "", columns)
            elif columns and not _is_flag(columns[0]) and not self.headed("status", certain=True):
                what = f"the number of {role.partition('_')[0]}s at each time"
                self.settle(role, what, [], columns)

    def _find_status_and_count(self) -> None:
        if self.has(*_COUNTS):
            return
        named = [c for c in self.headed("status", *_LISTS, certain=True) if c.sample]
        unclaimed = [c for c in self.free() if meaning(c.header).role not in ("count", "group")]
        worded = [column for column in unclaimed if _share_of_statuses(column) >= 0.5]
        # A lone letter under another header could be a side or a grade.
        telling = [
            column
            for column in worded
            if meaning(column.header).role != "mode"
            and (
                not column.header
                or any(status_named(status_key(c)) == "failed" for c in column.sample)
            )
        ]
        sure = [column for column in named if column in worded] or named
        if not named or (
            telling and not any(map(_is_flag, named)) and not set(named) & set(worded)
        ):
            sure = [*named, *telling]
        possible = [
            column
            for column in unclaimed
            if meaning(column.header).role != "mode"
            and column.sample
            and (_is_flag(column) or _share_of_statuses(column) or column in self.headed("status"))
        ]
        empty = self.headed("status", certain=True)
        self.settle("status", "the status, failed or suspended", sure, possible or empty)

        counts = [column for column in self.headed("count") if _may_be_numeric(column)]
        sure = [c for c in counts if meaning(c.header).certain and not _numbers_the_rows(c)]
        sure = sure or [c for c in counts if words(c.header) in ("count", "qty", "quantity")]
        unnamed = [column for column in self.free() if not column.header and _is_whole(column)]
        possible = [
            c for c in counts + unnamed if meaning(c.header).certain or not _numbers_the_rows(c)
        ]
        self.settle("count", "the number of units in each row", sure, possible)

    def _find_group(self, needed: bool) -> None:
        if self.has("group"):
            return
        named = self.headed("group")
        if len(named) == 1:
            self.found["group"] = named[0]
        elif needed:
            candidates = named or [column for column in self.free() if column.sample]
            if not candidates:
                raise FileError(
                    "No column is left to group by. Add one, such as the part number, or fit the "
                    "file as a single set of data.",
                    option_pointer("group_by"),
                )
            choices = [
                choice(_described(column), group_by=name_of(column, self.columns))
                for column in candidates[:_MOST_CHOICES]
            ]
            raise ask("group_by", "Which column names the part that each fit is for?", choices)


def _described(column: Column) -> str:
    examples = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:3]))
    return f"{column}, with {examples or 'empty cells'}"
