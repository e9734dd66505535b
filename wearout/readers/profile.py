"""The first phase: what one column's header and cells show, each fact worked out once.

The cells are those of the table's first some thousand rows.
"""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.readers import dates
from wearout.readers.cells import SEPARATOR, Column, is_no_value, quoted, without_no_values
from wearout.readers.numbers import BAD, UNBOUNDED, is_number, split_mark
from wearout.readers.values import DATE_ORDER, DECIMAL
from wearout.readers.vocabulary import (
    FLAGS,
    date_role,
    event_in,
    is_identifier,
    meaning,
    names_several,
    period_in,
    status_key,
    topics,
    unit_in,
    unit_named,
    words,
)

TALLY_TOPICS = ("count", "failures", "suspensions", "at_risk", "inspected", "shipped")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
# With a digit, or like an aircraft's registration.
_CODE = re.compile(r"\d|^[A-Z]{1,2}-[A-Z]{3,4}$")
_SAMPLED = 60


class Profile:
    def __init__(self, column: Column) -> None:
        self.column, self.header, self.index = column, column.header, column.index
        self.name, self.topics = words(column.header), topics(column.header)
        self.role, self.certain = meaning(column.header)
        """What the header says that the column holds."""

    def __str__(self) -> str:
        return str(self.column)

    def described(self) -> str:
        examples = ", ".join(map(quoted, list(dict.fromkeys(self.column.sample))[:3]))
        return f"{self}, with {examples or 'empty cells'}"

    def about(self, *wanted: str) -> bool:
        return not self.topics.isdisjoint(wanted)

    @cached_property
    def stated(self) -> list[str]:
        """Cells from all over its first rows, without `NA` and the like."""
        cells = [cell for cell in self.column.sample if not is_no_value(cell)]
        if not cells:
            cells = [cell for cell in list(self.kinds)[:_SAMPLED] if not is_no_value(cell)]
        return cells[:: 1 + len(cells) // _SAMPLED]

    def share(self, test: Callable[[str], Any]) -> float:
        passed = sum(count for cell, count in Counter(self.stated).items() if test(cell))
        return passed / max(len(self.stated), 1)

    @cached_property
    def kinds(self) -> Counter[str]:
        """How often each cell comes, but for the empty one."""
        return Counter(filter(None, self.column.labels.each(str, object)))

    @cached_property
    def blanks(self) -> BoolArray:
        return ~self.column.labels.each(without_no_values, bool)

    @property
    def is_partly_blank(self) -> bool:
        return bool(self.blanks.any() and not self.blanks.all())

    @cached_property
    def codes(self) -> IntArray:
        """The same number for equal cells, and for those that a name above stands for."""
        labels = self.column.labels.in_any_case()
        return (labels.filled_down() if self.is_filled_down else labels).codes

    @cached_property
    def is_filled_down(self) -> bool:
        """Reports and pivot tables write an asset's name only in the first of its rows."""
        names, codes = self.column.labels
        if not (self.kinds.total() == len(self.kinds) <= 0.6 * len(codes) and names[0]):
            return False
        return self.about("asset") or (self.index == 0 and not self.is_numeric)

    @property
    def repeats(self) -> bool:
        return self.kinds.total() > len(self.kinds) or self.is_filled_down

    @cached_property
    def is_dated(self) -> bool:
        side, dated = date_role(self.header), self.role == "date"
        if not self.stated:
            return dated or (self.role is None and side == "removed")
        # Without their format, a spreadsheet's dates are numbers.
        sided = side and not (self.role or self.about("meter") or self.name[-1].isdigit())
        serials = dated or bool(sided and self.share(lambda c: dates.is_date(c, True)) >= 0.9)
        stamps = serials or self.role == "time" or self.about("stamp")
        return (
            self.share(lambda cell: dates.is_date(cell, serials)) >= 0.5
            or (not self.certain and self.share(dates.is_compact) > 0.9)
            or (stamps and self.share(dates.is_unix_time) > 0.5)
            or (bool(dated or side) and self.share(dates.is_month) > 0.5)
        )

    @cached_property
    def holds_ranges(self) -> bool:
        """The age classes of a life table, such as 0-100 and 100-200: each starts as one ends."""
        spans = [split_mark(cell) for cell in list(self.kinds)[:10]]
        edges = {(start, end) for start, _, end in spans if start.isdecimal() and end.isdecimal()}
        ordered = sorted((int(start), int(end)) for start, end in edges)
        adjoin = all(0 <= b[0] - a[1] <= 1 for a, b in pairwise(ordered))
        return adjoin and len(ordered) >= max(len(spans) - 2, 2)

    @cached_property
    def has_numbers(self) -> bool:
        """12F is an age among others, but a name beside 14A."""
        plain = (cell for cell in self.stated if not cell.endswith(("F", "S")))
        return any(map(is_number, plain)) or self.share(is_number) == 1 or self.holds_ranges

    @cached_property
    def is_numeric(self) -> bool:
        if not self.has_numbers or self.is_dated:
            return False
        return self.share(lambda c: is_number(c) or c.lower() in UNBOUNDED) >= 0.5 or (
            self.holds_ranges
        )

    @cached_property
    def has_marks(self) -> bool:
        return any(split_mark(cell)[1] for cell in {*self.column.sample})

    @cached_property
    def values(self) -> Array:
        """Row by row, as numbers or as days; else NaN. The notation is a guess."""
        column, sample = self.column, self.stated
        if not (self.is_dated or self.has_numbers):
            return np.full(len(column.cells), np.nan)
        if self.is_dated:
            column = column.changed(dates.with_day) if self.share(dates.is_month) > 0.5 else column
            notation, telling = DATE_ORDER, column.sample
        else:
            if self.has_marks or self.holds_ranges:
                column = column.changed(lambda cell: split_mark(cell)[0])
                sample = [split_mark(cell)[0] for cell in sample]
            notation, telling = DECIMAL, list(filter(DECIMAL.matters, sample))
        head = [SEPARATOR.join(telling)]
        way = min(notation.ways, key=lambda each: np.sum(notation.read(head, each) == BAD))
        whole = len(telling) < len(sample) or self.about("at_risk", "inspected", "shipped")
        if telling and whole and all(map(_GROUPED.fullmatch, telling)):
            way = "," if "." in head[0] else "."
        found = notation.read(column.blocks, way)
        return np.where(found == BAD, np.nan, found)

    @cached_property
    def finite(self) -> Array:
        return self.values[np.isfinite(self.values)]

    @cached_property
    def median(self) -> float:
        return float(np.median(self.finite)) if len(self.finite) else 0.0

    @cached_property
    def is_whole(self) -> bool:
        """Whole numbers from 0, with or without blanks."""
        if not self.is_numeric or self.has_marks or self.holds_ranges or not len(self.finite):
            return False
        return bool((self.finite >= 0).all() and (self.finite == np.floor(self.finite)).all())

    @cached_property
    def is_flag(self) -> bool:
        return 0 < len(self.kinds) < 9 and all(
            status_key(cell) in FLAGS or is_no_value(cell) for cell in self.kinds
        )

    @cached_property
    def numbers_rows(self) -> bool:
        """In any order, since the rows may have been sorted by something else."""
        found = np.sort(self.finite) if self.is_whole else np.zeros(0)
        is_run = len(found) == len(self.blanks) > 2 and bool((np.diff(found) == 1).all())
        return is_run and (len(found) > 4 or bool((found == self.values).all()))

    @property
    def holds_ids(self) -> bool:
        """A "Claim no." counts no claims, and a "Meter no." is no reading."""
        return not self.role and is_identifier(self.name.rpartition(" ")[2]) and self.median > 1000

    @property
    def holds_settings(self) -> bool:
        """A few levels that come again and again, such as times of curing."""
        return len(self.finite) >= 12 and len(self.kinds) <= min(len(self.finite) / 4, 4)

    @cached_property
    def holds_years(self) -> bool:
        return self.is_whole and bool(self.finite.min() >= 1880 and self.finite.max() < 2060)

    @cached_property
    def events(self) -> Counter[str]:
        """How many of its cells have each meaning as a status."""
        found = Counter[str]()
        if not self.is_numeric:
            for cell, count in self.kinds.most_common(30):
                found[event_in(cell) or ""] += count
        del found[""]
        return found

    @property
    def holds_events(self) -> bool:
        return 2 * self.events.total() >= max(self.kinds.total(), 1)

    @cached_property
    def holds_units(self) -> bool:
        return self.share(unit_named) > 0.9

    @cached_property
    def holds_clocks(self) -> bool:
        """Times of day, under a header that names no unit and no length of time."""
        lasts = unit_in(self.header) or self.about("life", "duration")
        return not lasts and self.share(lambda cell: dates.read_clock(cell) >= 0) == 1

    @property
    def holds_names(self) -> bool:
        return bool(self.stated) and not (self.is_dated or self.is_numeric)

    @property
    def holds_codes(self) -> bool:
        """Such as P-101."""
        return not self.is_numeric and self.share(_CODE.search) > 0.9

    @property
    def is_in_percent(self) -> bool:
        return "%" in self.header + "".join(self.stated[:1]) or "percent" in self.name

    @cached_property
    def is_explained(self) -> bool:
        """Its header says that it holds a name, a cost or a condition, and so no part of a life."""
        if self.role in ("group", "mode", "unit") or (self.about("other") and not self.certain):
            return True
        if self.holds_ids or (self.role is None and self.about("code") and self.is_numeric):
            return True
        if self.role or self.about(*TALLY_TOPICS, "meter", "install", "removal"):
            return False
        if names_several(self.header):
            return False
        if period_in(self.header):
            return self.holds_years
        named = self.about("asset", "position", "component", "stop") or is_identifier(self.header)
        return named or self.name.startswith(("unnamed", "sample"))
