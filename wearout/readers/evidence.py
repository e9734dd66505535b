"""What a column's cells show about it, whatever its header. Judged on some thousands of rows."""

import re
from collections import Counter
from datetime import date

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.readers import contents, dates
from wearout.readers.cells import SEPARATOR, Column
from wearout.readers.marks import is_no_value, split_mark
from wearout.readers.numbers import BAD, read_numbers
from wearout.readers.topics import is_about, names_several, period_in, topics
from wearout.readers.vocabulary import is_identifier, meaning, words

TALLY_TOPICS = ("count", "failures", "suspensions", "at_risk", "inspected", "shipped")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


def values(column: Column) -> Array:
    """Row by row, as numbers or as days; NaN where there is neither. The notation is a guess."""
    if "values" not in column.notes:
        if contents.is_dated(column):
            by_month = contents.holds_months(column)
            text = SEPARATOR.join(map(dates.with_day, column.cells) if by_month else column.cells)
            found = dates.read_dates(text, dates.likely_order(column.sample))
        else:
            found = _numbers(column)
        column.notes["values"] = np.where(found == BAD, np.nan, found)
    return column.notes["values"]


def _numbers(column: Column) -> Array:
    cells, sample = column.cells, column.sample
    if any(split_mark(cell)[0] != cell for cell in sample):
        cells, sample = ([split_mark(cell)[0] for cell in some] for some in (cells, sample))
    marked = [cell for cell in sample if "." in cell or "," in cell]
    head = SEPARATOR.join(marked)
    mark = min(".,", key=lambda way: np.count_nonzero(read_numbers(head, way) == BAD))
    whole = len(marked) < len(sample) or is_about(column.header, "at_risk", "inspected", "shipped")
    if marked and whole and all(map(_GROUPED.fullmatch, marked)):
        mark = "," if "." in head else "."
    return read_numbers(SEPARATOR.join(cells), mark)


def finite(column: Column) -> Array:
    return values(column)[np.isfinite(values(column))]


def blanks(column: Column) -> BoolArray:
    if "blanks" not in column.notes:
        empty = {"", *filter(is_no_value, set(column.cells))}
        column.notes["blanks"] = np.fromiter(map(empty.__contains__, column.cells), bool)
    return column.notes["blanks"]


def is_partly_blank(column: Column) -> bool:
    return bool(blanks(column).any() and not blanks(column).all())


def tallied(column: Column) -> Counter[str]:
    if "tallied" not in column.notes:
        column.notes["tallied"] = Counter(column.cells)
    return column.notes["tallied"]


def codes(column: Column) -> IntArray:
    """The same number for equal cells, and for those that a name above stands for."""
    numbers = {cell: number for number, cell in enumerate(tallied(column))}
    found = np.fromiter(map(numbers.__getitem__, column.cells), np.int64, len(column.cells))
    if is_filled_down(column):
        return np.maximum.accumulate(np.where(found == numbers[""], 0, found))
    return found


def is_filled_down(column: Column) -> bool:
    """Reports and pivot tables write an asset's name only in the first of its rows."""
    empty, rows = tallied(column)[""], len(column.cells)
    named_once = rows - empty == len(tallied(column)) - 1
    if not (named_once and empty >= 0.4 * rows and column.cells[0]):
        return False
    return is_about(column.header, "asset") or (
        column.index == 0 and not contents.is_numeric(column)
    )


def repeats(column: Column) -> bool:
    counts = tallied(column)
    twice = len(column.cells) - counts[""] > len(counts) - ("" in counts)
    return twice or is_filled_down(column)


def holds_counts(column: Column) -> bool:
    """Whole numbers from 0, with or without blanks."""
    if not contents.is_numeric(column) or contents.has_letters(column):
        return False
    found = finite(column)
    return bool(len(found) and (found >= 0).all() and (found == np.floor(found)).all())


def numbers_rows(column: Column) -> bool:
    found = values(column)
    return len(found) > 2 and bool((found[1:] == found[:-1] + 1).all())


def holds_years(column: Column) -> bool:
    found = finite(column) if holds_counts(column) else np.zeros(1)
    return bool(found.min() >= 1880 and found.max() <= date.today().year + 1)


def is_below(low: Column, high: Column) -> bool:
    """In every row that has both, but for the odd slip of the pen; and not equal throughout."""
    with np.errstate(invalid="ignore"):
        gap = values(high) - values(low)
    gap = gap[~np.isnan(gap)]
    return bool((gap > 0).any() and np.count_nonzero(gap < 0) <= len(gap) // 20)


def size_ratio(first: Column, second: Column) -> float:
    sizes = [np.mean(np.abs(finite(one))) if len(finite(one)) else 0.0 for one in (first, second)]
    return float(min(sizes) / max(sizes)) if max(sizes) else 0.0


def move_together(first: Column, second: Column) -> bool:
    both = np.isfinite(values(first)) & np.isfinite(values(second))
    pair = np.array([values(first)[both], values(second)[both]])
    if pair.shape[1] < 3 or not np.ptp(pair, axis=1).all():
        return False
    ranks = pair.argsort(axis=1).argsort(axis=1)
    return bool(np.min(np.corrcoef(ranks)) >= 0.5)


def _may_count(column: Column) -> bool:
    """Under "No." or "Sample" stand the numbers of rows or of samples, or else counts of units."""
    name = words(column.header)
    if name not in ("no", "nr", "sample", "samples") or not holds_counts(column):
        return False
    found = finite(column)
    kinds, times = np.unique(found, return_counts=True)
    if times.max() == 1:
        # The survivors' row stands out.
        return bool(kinds[0] <= 5 and kinds[-1] >= 5 * max(np.median(found), 1))
    if len(kinds) == 1:
        return bool(kinds[0] > 1)
    in_turn = (np.diff(found) >= 0).all() and times[0] > 1
    return not (name == "sample" and (np.diff(kinds) == 1).all() and (in_turn or times.min() > 1))


def is_derived(column: Column, failed: Column, suspended: Column | None) -> bool:
    """A running total of the counts, their sum, or the number at risk that they imply."""
    failures = np.nan_to_num(values(failed))
    gone = failures + np.nan_to_num(values(suspended)) if suspended else failures
    left = gone[::-1].cumsum()[::-1]
    totals = (failures.cumsum(), (gone - failures).cumsum(), gone.cumsum())
    return any((values(column) == n).all() for n in (*totals, gone, left, left - gone))


def is_explained(column: Column) -> bool:
    """Its header says that it holds a name, a cost or a condition, and so no part of a life."""
    header, role = column.header, meaning(column.header).role
    if is_about(header, "other") or role in ("group", "mode", "unit"):
        return True
    if role is None and is_about(header, "code") and contents.is_numeric(column):
        return True
    if role or is_about(header, *TALLY_TOPICS, "meter", "install", "removal"):
        return False
    if names_several(header) or _may_count(column):
        return False
    if period_in(header) and holds_years(column):
        return True
    named = bool(topics(header) & {"asset", "position", "component", "stop"})
    return named or is_identifier(header) or words(header).startswith(("unnamed", "sample"))
