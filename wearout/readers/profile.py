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
from wearout.readers import dates, vocabulary
from wearout.readers.cells import Column, is_stated, quoted
from wearout.readers.numbers import BAD, UNBOUNDED, is_number, split_mark, split_unit
from wearout.readers.values import DATE_ORDER, DECIMAL
from wearout.readers.vocabulary import FLAGS

TALLY_TOPICS = ("count", "failures", "suspensions", "at_risk", "inspected", "shipped")
# With a digit, or like an aircraft's registration.
_CODE = re.compile(r"\d|^[A-Z]{1,2}-[A-Z]{3,4}$")
_SAMPLED = 60


class Profile:
    def __init__(self, column: Column) -> None:
        self.column, self.header, self.index = column, column.header, column.index
        self.name, self.topics = vocabulary.words(self.header), vocabulary.topics(self.header)
        self.role, self.certain = vocabulary.meaning(self.header)
        """What the header says that the column holds."""
        self.side = vocabulary.date_role(self.header)
        self.period = vocabulary.period_in(self.header)
        self.is_identifier = vocabulary.is_identifier(self.header)

        cells = list(filter(is_stated, column.sample))
        cells = cells or list(filter(is_stated, column.labels.names[:_SAMPLED]))
        self.stated = cells[:: 1 + len(cells) // _SAMPLED]
        """Cells from all over its first rows, without `NA` and the like."""
        units = Counter(split_unit(cell)[1] for cell in self.stated[:9])
        self.unit = column.unit or next((u for u in units if 2 * units[u] > units.total()), None)
        """As its header names it, or else most of its cells."""
        self.writes_its_unit = bool(self.unit and units[self.unit])
        self.is_in_percent = "%" in self.header + "".join(cells[:1]) or "percent" in self.name

    def __str__(self) -> str:
        return str(self.column)

    def described(self) -> str:
        examples = ", ".join(map(quoted, list(dict.fromkeys(self.column.sample))[:3]))
        return f"{self}, with {examples or 'empty cells'}"

    def about(self, *wanted: str) -> bool:
        return not self.topics.isdisjoint(wanted)

    def share(self, test: Callable[[str], Any]) -> float:
        return len(list(filter(test, self.stated))) / max(len(self.stated), 1)

    def without_unit(self, cell: str) -> str:
        """Another unit stays, and so makes a bad cell."""
        bare, unit = split_unit(cell) if self.writes_its_unit else (cell, None)
        return bare if unit == self.unit else cell

    @cached_property
    def kinds(self) -> Counter[str]:
        """How often each cell comes, but for the empty one."""
        names, codes = self.column.labels
        return Counter({n: k for n, k in zip(names, np.bincount(codes).tolist(), strict=True) if n})

    @cached_property
    def blanks(self) -> BoolArray:
        return ~self.column.labels.each(is_stated)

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
        is_sparse = bool(names[0]) and self.kinds.total() == len(self.kinds) <= 0.6 * len(codes)
        return is_sparse and (self.about("asset") or (self.index == 0 and not self.is_numeric))

    @property
    def repeats(self) -> bool:
        return self.kinds.total() > len(self.kinds) or self.is_filled_down

    @cached_property
    def is_dated(self) -> bool:
        headed = self.role == "date"
        if not self.stated:
            return headed or (self.role is None and self.side == "removed")
        if self.share(dates.is_date) >= 0.5:
            return True
        if (headed or self.side) and self.share(dates.is_month) > 0.5:
            return True
        # Without their format, a spreadsheet's dates are numbers.
        numbered = self.share(lambda cell: dates.is_date(cell, or_number=True))
        sided = self.side and not (self.role or self.about("meter") or self.name[-1].isdigit())
        compact = not self.certain and self.share(lambda c: len(c) == 8 and c.isdecimal()) > 0.9
        stamped = (self.role == "time" or self.about("stamp")) and self.share(dates.is_unix_time)
        return numbered >= (0.5 if headed or stamped else 0.9 if sided or compact else np.inf)

    @cached_property
    def holds_ranges(self) -> bool:
        """The age classes of a life table, such as 0-100 and 100-200: each starts as one ends."""
        spans = [split_mark(self.without_unit(cell)) for cell in list(self.kinds)[:10]]
        edges = sorted({(int(a), int(b)) for a, _, b in spans if a.isdecimal() and b.isdecimal()})
        adjoin = all(0 <= later[0] - earlier[1] <= 1 for earlier, later in pairwise(edges))
        return adjoin and len(edges) >= max(len(spans) - 2, 2)

    @cached_property
    def has_numbers(self) -> bool:
        """12F is an age among others, but a name beside 14A."""
        plain = (self.without_unit(cell) for cell in self.stated if not cell.endswith(("F", "S")))
        return any(map(is_number, plain)) or self.share(is_number) == 1 or self.holds_ranges

    @cached_property
    def is_numeric(self) -> bool:
        share = self.share(lambda c: is_number(self.without_unit(c)) or c.lower() in UNBOUNDED)
        return self.has_numbers and (share >= 0.5 or self.holds_ranges) and not self.is_dated

    @cached_property
    def has_marks(self) -> bool:
        return any(split_mark(self.without_unit(cell))[1] for cell in {*self.column.sample})

    @cached_property
    def values(self) -> Array:
        """Row by row, as numbers or as days; else NaN. The notation is a guess."""
        column, notation = self.column, DATE_ORDER if self.is_dated else DECIMAL
        if not (self.is_dated or self.has_numbers):
            return np.full(len(column.labels.codes), np.nan)
        if not self.is_dated and (self.has_marks or self.holds_ranges or self.writes_its_unit):
            column = column.changed(lambda cell: split_mark(self.without_unit(cell))[0])
        ways = notation.possible_ways([column])
        # 1.250 has no decimals beside 980, nor as a number of units.
        is_whole = self.share(str.isdecimal) or self.about("at_risk", "inspected", "shipped")
        is_grouped = is_whole and notation is DECIMAL and column.holds_any(".")
        found = notation.read(column, ways[-1 if is_grouped else 0])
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
        return bool((self.finite == np.floor(np.abs(self.finite))).all())

    @cached_property
    def is_flag(self) -> bool:
        is_few = len({*self.stated}) < 9 and 0 < len(self.kinds) < 9
        return is_few and {*map(vocabulary.status_key, filter(is_stated, self.kinds))} <= FLAGS

    @cached_property
    def numbers_rows(self) -> bool:
        """In any order, since the rows may have been sorted by something else."""
        found = np.sort(self.finite) if self.is_whole else np.zeros(0)
        is_run = len(found) == len(self.blanks) > 2 and bool((np.diff(found) == 1).all())
        return is_run and (len(found) > 4 or bool((found == self.values).all()))

    @property
    def holds_ids(self) -> bool:
        """A "Claim no." counts no claims, and a "Meter no." is no reading."""
        ends_so = vocabulary.is_identifier(self.name.rpartition(" ")[2])
        return ends_so and not self.role and self.median > 1000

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
        said = ((vocabulary.event_in(cell), count) for cell, count in self.kinds.most_common(30))
        return sum((Counter({event: count}) for event, count in said if event), Counter())

    @property
    def holds_events(self) -> bool:
        return 2 * self.events.total() >= max(self.kinds.total(), 1)

    @cached_property
    def holds_units(self) -> bool:
        return self.share(vocabulary.unit_named) > 0.9

    @cached_property
    def holds_clocks(self) -> bool:
        """Times of day, under a header that names no unit and no length of time."""
        lasts = self.unit or self.about("life", "duration")
        return not lasts and self.share(lambda cell: dates.read_clock(cell) >= 0) == 1

    @property
    def holds_names(self) -> bool:
        return bool(self.stated) and not (self.is_dated or self.is_numeric)

    @property
    def holds_codes(self) -> bool:
        """Such as P-101."""
        return not self.is_numeric and self.share(_CODE.search) > 0.9

    @cached_property
    def is_explained(self) -> bool:
        """Its header says that it holds a name, a cost or a condition, and so no part of a life."""
        if self.role in ("group", "mode", "unit") or (self.about("other") and not self.certain):
            return True
        if self.holds_ids or (self.role is None and self.about("code") and self.is_numeric):
            return True
        is_telling = self.role or self.about(*TALLY_TOPICS, "meter", "install", "removal")
        if is_telling or vocabulary.names_several(self.header):
            return False
        if self.period:
            return self.holds_years
        named = self.about("asset", "position", "component", "stop") or self.is_identifier
        return named or self.name.startswith(("unnamed", "sample"))
