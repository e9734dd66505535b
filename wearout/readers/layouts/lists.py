"""Two lists of ages side by side: of failures, and of suspensions."""

from functools import partial

import numpy as np

from wearout.readers.evidence import as_life, is_below, size_ratio
from wearout.readers.lives import FAILED, INTERVAL, SUSPENDED, Lives
from wearout.readers.numbers import AT, BEFORE, BEYOND
from wearout.readers.profile import Profile
from wearout.readers.roles import CONTRARY, NOT_AN_AGE, Cells
from wearout.readers.survey import NEVER, SURE, Reading, Survey, combine


def propose(table: Survey) -> list[Reading]:
    def as_list(role: str, column: Profile) -> float:
        if not column.is_numeric or column.is_flag or column.is_explained or column.numbers_rows:
            return NEVER
        if role == "suspensions" and column.role == "suspension_times":
            return SURE
        if column.about(role) and column.role in (role, None):
            # Small whole numbers are more likely counts.
            return 8.5 - 4 * (column.is_whole and column.median < 20)
        if role == "failures":
            return as_life(table, column)
        return NEVER if column.role == "interval_start" else -1.0

    label = "each number in {} is the age of a failure"
    failures = table.claims("failures", partial(as_list, "failures"), label)
    label = "each number in {} is the age of a running unit"
    others = table.claims("suspensions", partial(as_list, "suspensions"), label)
    found = [one for one in failures if one.score == SURE or one.column.role == "failures"]
    found += [one + 2 for one in others if one.score > 8 and len(table.numbers) < 2]
    for pair in combine(failures, others):
        first, second = pair.roles.values()
        told = second.role == "suspension_times" or "suspensions" in table.named
        told |= second.about("suspensions") and first.role != "time" and first.about("failures")
        found.append(pair if told else pair + _as_second_list(first, second))
    return found


def _as_second_list(first: Profile, second: Profile) -> float:
    """Under no telling headers, two lists have ages of a like size, and one is shorter."""
    both_lack = (first.blanks & second.blanks).any()
    if both_lack or second.about("failures") or size_ratio(first, second) < 0.15:
        return NEVER
    # Beside ages, a bare "Suspensions" may be a count.
    found = -7.0 if second.about("suspensions") else -1.0 if second.role == "time" else 0.0
    if second.blanks.any():
        is_padded = np.count_nonzero(np.diff(second.blanks)) == 1 and second.blanks[-1]
        # One that is never below the other is rather the end of an interval.
        is_list = first.role != "time" and not (is_below(first, second) and len(second.finite) > 2)
        return found + (3.5 if is_padded else 3.0 if is_list else -1.0)
    return found + (2.0 if first.blanks.any() else 0.0 if first.about("failures") else -4.0)


def lives(cells: Cells) -> Lives:
    found = []
    for role, code in (("failures", FAILED), ("suspensions", SUSPENDED)):
        if (times := cells.values.get(role)) is not None:
            marks = cells.marks.get(role, np.zeros(cells.size))
            status = np.select([marks == BEYOND, marks == BEFORE], [SUSPENDED, INTERVAL], code)
            cells.fault((marks == BEFORE) & ((code == SUSPENDED) | (times == 0)), role, NOT_AN_AGE)
            cells.fault((marks == AT) & (code == SUSPENDED), role, CONTRARY)
            starts = np.where(marks == BEFORE, 0, times)
            found.append(Lives.of(starts, status, 1.0 * ~np.isnan(times), end=times))
    none = np.all([one.count == 0 for one in found], axis=0)
    cells.fault(none, "failures" if cells.has("failures") else "suspensions", NOT_AN_AGE)
    return Lives.joined(found)
