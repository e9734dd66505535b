"""Lives that take two columns: a difference, an interval, a late entry, or two lists."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from wearout.readers import contents, evidence
from wearout.readers.assignment import Assignment
from wearout.readers.cells import Column, shortened
from wearout.readers.errors import FileError
from wearout.readers.evidence import TALLY_TOPICS, blanks, finite, is_below, size_ratio, values
from wearout.readers.log_columns import repeated_ids
from wearout.readers.status_columns import rows_that_say
from wearout.readers.topics import is_about
from wearout.readers.vocabulary import meaning, words
from wearout.schemas.upload import Choice

_MOST_COLUMNS, _MOST_PAIRS = 12, 8
_COUNTED = ("count", "failures", "inspected", "shipped")


def span_choices(table: Assignment, columns: Sequence[Column]) -> Iterator[Choice]:
    """Every reading of two of the columns that their cells allow."""
    columns = [c for c in columns if contents.is_numeric(c) and len(finite(c))][:_MOST_COLUMNS]
    pairs = [pair for pair in permutations(columns, 2) if _may_be_a_span(*pair)]
    for low, high in sorted(pairs, key=lambda pair: -size_ratio(*pair))[:_MOST_PAIRS]:
        both = f"columns {low.index + 1} and {high.index + 1}"
        at = int((np.isfinite(values(low)) & np.isfinite(values(high))).argmax())
        start, end = (shortened(column.cells[at], 20) for column in (low, high))
        if not (blanks(low).any() or np.isinf(values(high)).any()):
            yield table.option(
                f"{both} are readings or years at install and removal: the life is {end} less "
                f"{start}",
                installed=low,
                removed=high,
            )
        yield table.option(
            f"{both} are an interval: a unit failed at some age from {start} to {end}",
            time=low,
            time_end=high,
        )
        if np.isfinite(values(high)).all():
            yield table.option(
                f"{both} are a unit's own age: it was watched from {start} to {end}",
                entry=low,
                time=high,
            )
    yield from _list_choices(table, columns)


def _may_be_a_span(low: Column, high: Column) -> bool:
    if len(low.cells) > 4 and evidence.numbers_rows(low) != evidence.numbers_rows(high):
        return False
    if not (np.isfinite(values(low)) & ~np.isnan(values(high))).any():
        return True
    headed = is_about(low.header, "install") or meaning(low.header).role in ("start", "time")
    return is_below(low, high) and (headed or finite(low).max() > 0.02 * np.median(finite(high)))


def _list_choices(table: Assignment, columns: Sequence[Column]) -> Iterator[Choice]:
    has_status = table.has("status") or any(map(contents.share_of_statuses, table.free()))
    for first, second in permutations(columns[:6], 2):
        one, other = first.index + 1, second.index + 1
        lacks, lacks_too = blanks(first), blanks(second)
        unnamed = len(columns) <= 3 and meaning(second.header).role != "time"
        if size_ratio(first, second) < 0.02 or any(map(evidence.numbers_rows, (first, second))):
            continue
        if lacks.any() and not (lacks & lacks_too).any() and (has_status or not lacks_too.any()):
            yield table.option(
                f"of columns {one} and {other}, the first is the age at failure; where it is "
                "empty, the second is the age of a running unit",
                time=first,
                last_seen=second,
            )
        if not has_status and (lacks.any() or lacks_too.any() or unnamed):
            yield table.option(
                f"columns {one} and {other} are two lists of ages: of failures, and of running "
                "units",
                failures=first,
                suspensions=second,
            )


def are_no_intervals(table: Assignment, start: Column, end: Column) -> bool:
    """Under "From" and "To" may stand calendar years, or a meter's readings on running units."""
    if table.has("time_end") or meaning(end.header).role == "time":
        return False
    if evidence.holds_years(start) and evidence.holds_years(end):
        return True
    if _run_on(table, start, end):
        return True
    running = rows_that_say(table, "suspended", "planned", "reading")
    has_end = np.isfinite(values(end)) & (values(end) > values(start))
    return bool(running.any() and has_end[running].all() and not table.options.status_values)


def _run_on(table: Assignment, start: Column, end: Column) -> bool:
    """Each row starts where another ended, and nothing counts the units of such age classes."""
    starts, ends = values(start), values(end)
    others = [c for c in table.spare_numbers() if c not in (start, end)]
    if any(map(evidence.holds_counts, others)) or not (starts < ends).all():
        return False
    asset = repeated_ids(table)
    key = (evidence.codes(asset) if asset else np.zeros(len(starts))).tolist()
    begun, ended = (set(zip(key, edge.tolist(), strict=True)) for edge in (starts, ends))
    if len(ended) < len(starts) or np.isinf(ends).any():
        return False
    if asset:
        return len(begun & ended) >= max(0.5 * (len(starts) - len(set(key))), 1)
    # Inspections come at round ages, and failures do not.
    uneven = len(np.unique(ends - starts)) > max(0.8 * len(starts), 2)
    return uneven and words(start.header).startswith("from") and _follow_on(start, end)


def truncation_ages(table: Assignment) -> list[Column]:
    """Under a header such as "truntime", which leaves open at which end they cut the data."""
    headed = [c for c in table.free() if words(c.header).startswith("trun")]
    if right := [c for c in headed if "right" in map(words, c.sample)]:
        raise FileError(
            f"By {right[0]} the data are right-truncated: units that outlived some age are "
            "missing. Add them as suspensions, and remove the truncation's columns."
        )
    return [column for column in headed if contents.is_numeric(column)]


def partners(table: Assignment, time: Column) -> list[Column]:
    """Unused columns that probably make a life together with the time, or in its place."""
    spare = [
        column
        for column in table.spare_numbers()[:_MOST_COLUMNS]
        if not (contents.is_flag(column) or evidence.numbers_rows(column))
        and meaning(column.header).role not in ("entry", "time_end", "count")
    ]
    untallied = [c for c in spare if not is_about(c.header, *TALLY_TOPICS)]
    found = [c for c in spare if not is_about(c.header, *_COUNTED) and _is_second_list(time, c)]
    if not is_about(time.header, "life"):
        found += [c for c in untallied if _is_start(c, time) or _is_end(time, c)]
    for low, high in permutations(untallied, 2):
        # A lone "T" says less than a pair of bounds does.
        is_open = np.isinf(values(high)).any() or evidence.is_partly_blank(high)
        vague = len(words(time.header)) == 1 or (is_open and evidence.move_together(low, high))
        if vague and is_below(low, high) and size_ratio(low, high) > 0.3:
            found += [low, high]
    return list(dict.fromkeys(found))


def _is_second_list(time: Column, column: Column) -> bool:
    lacks, lacks_too = blanks(time), blanks(column)
    if lacks.any():
        return bool((lacks & ~lacks_too).any() and size_ratio(time, column) > 0.1)
    ends_early = lacks_too.any() and not (np.diff(lacks_too.astype(int)) < 0).any()
    return bool(ends_early and size_ratio(time, column) > 0.3)


def _is_start(column: Column, time: Column) -> bool:
    if not is_below(column, time) or evidence.holds_years(column):
        return False
    if is_about(column.header, "install") or _follow_on(column, time):
        return True
    some_new = bool((values(column) == 0).any()) or is_about(time.header, "removal", "meter")
    return size_ratio(column, time) > 0.2 and (some_new or evidence.move_together(column, time))


def _is_end(time: Column, column: Column) -> bool:
    if not is_below(time, column) or evidence.holds_years(column):
        return False
    if is_about(time.header, "install") and len(words(time.header).split()) > 2:
        return is_about(column.header, "removal", "meter") or size_ratio(time, column) > 0.2
    if is_about(column.header, "meter"):
        return False
    close = size_ratio(time, column) > 0.3 and evidence.move_together(time, column)
    return close or _follow_on(time, column)


def _follow_on(start: Column, end: Column) -> bool:
    """One life starts at the reading at which another ended."""
    starts = finite(start)[finite(start) > 0]
    follows = len(starts) > 1 and np.isin(starts, finite(end)).mean() >= 0.5
    return bool(follows and size_ratio(start, end) > 0.2)


def ask_of_entry(table: Assignment) -> None:
    """Beside an interval, a column of lower ages may be when each unit was first seen."""
    if table.headed("entry"):
        return
    start, end = table.found["time"], table.found["time_end"]
    seen = np.where(values(start) > 0, values(start), values(end))
    possible = [
        column
        for column in table.spare_numbers()
        if not (contents.is_flag(column) or evidence.numbers_rows(column))
        and meaning(column.header).role in (None, "time", "start")
        and not is_about(column.header, *TALLY_TOPICS)
        and not (values(column) > seen).any()
        and size_ratio(column, start) > 0.02
    ]
    table.settle("entry", "the age at which observation began", [], possible)


def ask_of_last_seen(table: Assignment) -> None:
    """A unit that was not removed may have its latest date or reading in another column."""
    installed, removed = table.found["installed"], table.found["removed"]
    running = blanks(removed)
    if not running.any() or not table.is_open("last_seen"):
        return
    by_date = installed in table.dated
    others = table.spare_dates() if by_date else table.spare_numbers()
    possible = [c for c in others if not blanks(c)[running].all() and is_below(installed, c)]
    if table.options.as_of:
        possible = [column for column in possible if blanks(column)[~running].all()]
    what = f"the last {'date' if by_date else 'reading'} of units with nothing in {removed}"
    table.settle("last_seen", what, [], possible)
