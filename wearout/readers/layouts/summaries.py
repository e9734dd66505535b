"""Tables from which no lives can be had. Where such a reading is the best, it is a refusal."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearout.arrays import Array
from wearout.readers.cells import quoted
from wearout.readers.dates import is_age_as_date, month_named
from wearout.readers.layouts.ages import ages
from wearout.readers.layouts.tallies import is_derived
from wearout.readers.profile import TALLY_TOPICS, Profile
from wearout.readers.survey import SURE, Reading, Survey
from wearout.readers.vocabulary import event_in, words

_OUT_OF = re.compile(r"(\d{1,9}) ?(?:/|of|out of) ?(\d{1,9})")
_OF_A_CURVE = r"reliab|surviv|fraction|proportion|probab|cdf|median rank|\b[frs] t\b|zuverl|fiab"
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_LOGARITHM = re.compile(r"(?:ln|log10)\b|log\(", re.IGNORECASE)
_AS_ROWS = "Give a row for each age, with the number that failed and the number that did not."
# It beats bare ages, but not ages with a status or a count; or it beats those too.
_OVER_BARE_AGES, _OVER_ALL = 2.6, 3 * SURE


def propose(table: Survey) -> Iterator[Reading]:
    counts = [c for c in table.numbers if c.is_whole and not (c.is_explained or c.is_in_percent)]
    counts = [c for c in counts if not c.holds_years and (c.topics or not c.numbers_rows)]
    if not (table.ages_named or any(column.role == "time" for column in table.numbers)):
        yield from _ages_as_dates(table)
        yield from _by_calendar(table, [column for column in counts if not column.is_flag])
    if not (table.ages_named or table.as_histories):
        for age in [one for one in ages(table) if len(one.roles) == 1][:1]:
            yield from (age + one for one in _of_measurements(table, age.column))
    for age in ages(table)[:1]:
        time, others = age.column, [c for c in counts if c not in age.roles.values()]
        if _LOGARITHM.match(time.header) and not table.ages_named:
            cause = f"By its header, {time} holds logarithms. Send the ages themselves"
            yield Reading(2 * _OVER_ALL, refusal=f"{cause}; or name the column in columns.time.")
        if time.role == "time" or not time.about("failures"):
            yield from (age + one for one in _of_counts(table, time, others))
        told = table.options.population or "status" in table.settled or time.has_marks
        is_bare = len(age.roles) == 1 and not (told or any(each.is_flag for each in table.free))
        for column in (c for c in table.free if c.stated and c is not time):
            if column.name.startswith("trun") and "right" in map(words, column.stated):
                remedy = "Add the missing units, as suspensions."
                yield age + _refusal(_OVER_ALL, "The data are right-truncated.", remedy, column)
            if is_bare and 2 < table.rows < 2000 and not column.blanks.any():
                yield from (age + one for one in _of_hidden_units(time, column))


def _refusal(score: float, cause: str, remedy: str, column: Profile) -> Reading:
    way_out = f"If {column} is no part of any life, list it in ignore_columns."
    return Reading(score, refusal=f"{cause} {remedy} {way_out}")


def _ages_as_dates(table: Survey) -> Iterator[Reading]:
    for column in (c for c in table.free if c.role == "time" or len(table.columns) == 1):
        has_unit = column.unit not in (None, "days", "years", "months")
        if column.share(is_age_as_date) >= 0.5 or (has_unit and column.is_dated):
            cause = f"The ages in {column.described()}, are in cells formatted as dates."
            yield Reading(_OVER_ALL, refusal=f"{cause} Format them as numbers, and save it again.")


def _is_calendar(column: Profile) -> bool:
    if column.is_dated or column.is_numeric:
        return column.is_dated or (column.holds_years and column.period == "years")
    # Such as 2023-W01 or Q1 2023.
    return column.share(month_named) == 1 or bool(column.period and column.share(_YEAR.search) == 1)


def _by_calendar(table: Survey, counts: list[Profile]) -> Iterator[Reading]:
    """A date is no age, and neither is a count. A warranty chart beats this."""
    calendars = [column for column in table.free if column.stated and _is_calendar(column)]
    others = [c for c in table.numbers if not (c in calendars or c.is_explained or c.is_flag)]
    if not (calendars and counts and all(column.about(*TALLY_TOPICS) for column in others)):
        return
    failed = [column for column in counts if column.about("failures")]
    shipped = [c for c in counts if c.about("shipped") or (failed and c.about("at_risk"))]
    first, days = (failed or shipped or counts)[0], np.abs(np.diff(calendars[0].finite))
    is_even = table.rows > 2 and (not len(days) or np.ptp(days) <= 0.15 * days.max())
    if len(calendars) > 1 and (shipped or (failed and not table.dated)):
        cause = f"The table counts returns by {calendars[0]} and {calendars[1]}."
        remedy = "Pivot it into a warranty chart, with shipments as rows and periods as columns."
        yield _refusal(2 * SURE, cause, remedy, first)
    elif len(calendars) == 1 and first.median < (100 if is_even else 15 * bool(failed)):
        cause = f"It seems that {first} counts failures by the calendar in {calendars[0]}, which"
        remedy = f"{_AS_ROWS} If it holds ages, name it in columns.time."
        yield Reading(2 * SURE, refusal=f"{cause} does not say how old the units were. {remedy}")


def _of_counts(table: Survey, time: Profile, counts: list[Profile]) -> Iterator[Reading]:
    """Totals for each asset, or more columns of counts than a life table has."""
    counts = [c for c in counts if not c.about("cumulative", "at_risk", "inspected", "shipped")]
    failed = [c for c in counts if c.about("failures")]
    if not failed or table.status or table.settled & {"failure_count", "count", "status"}:
        return
    first, moves = failed[0], np.diff(time.finite)
    unsorted = moves.min(initial=0) < 0 < moves.max(initial=0)
    if len(counts) == 1 and unsorted and not (table.ages_named or first.is_flag):
        for name in (c for c in table.columns if not (c.repeats or c in table.reserved)):
            named = name.holds_codes or name.about("asset") or name.role == "group"
            if (named or _is_calendar(name)) and name.name != "id" and name not in (time, first):
                cause = (
                    f"Each name in {name} has one row, with a total in {time}. That gives a mean "
                    f"time between failures of {time.finite.sum() / first.finite.sum():,.1f}, but "
                    "not at what ages they came."
                )
                yield _refusal(SURE, cause, "Send a log with a row for each failure.", name)
    unfailed = next((column for column in counts if column.role == "suspensions"), None)
    cells = {column: np.nan_to_num(column.values) for column in counts}
    both = cells[first], cells[unfailed] if unfailed else 0 * cells[first]
    more = [c for c in counts if c not in (first, unfailed) and not is_derived(cells[c], *both)]
    # They may only break one of the two down.
    parts = sum(cells[column] for column in more)
    for column in more if first.median < 100 and not any(np.all(parts == c) for c in both) else ():
        leaves = column.about("suspensions", "removal") or event_in(column.header)
        also_fails = column in failed and not column.is_flag
        if also_fails or (unfailed and (leaves or 0 in cells[column])):
            cause = "Several columns count units. Add up the failures in one, and the other units"
            remedy = "To keep failure modes, give rows of time, status, count and mode."
            yield _refusal(_OVER_ALL, f"{cause} in one.", remedy, column)


def _of_measurements(table: Survey, time: Profile) -> Iterator[Reading]:
    """Wear and sensor readings come once for each unit at each of the same ages."""
    others = [column for column in table.free if column is not time]
    told = any(c.is_flag or (c.about(*TALLY_TOPICS) and not c.about("asset")) for c in others)
    is_measured = not told and any(c.is_numeric and not c.is_whole for c in others)
    if is_measured and (np.bincount(time.codes)[time.codes] > 1).mean() >= 0.7:
        units = (c for c in others if table.rows >= 4 * len(c.kinds) > 4)
        for unit in (column for column in units if table.are_unique(column, time)):
            cause = f"The units in {unit} seem to be measured at the same ages."
            remedy = "Give each a status, and its age at failure, at its limit or when last seen."
            yield _refusal(_OVER_BARE_AGES, cause, remedy, unit)


def _of_hidden_units(time: Profile, column: Profile) -> Iterator[Reading]:
    """Beside bare ages, which would all be failures, another column may tell of more units."""
    pairs = [found.groups() for found in map(_OUT_OF.fullmatch, column.stated) if found]
    is_other = column.role == "date" or column.side or column.period or column.is_explained
    if len(pairs) == len(column.stated) and not is_other:
        failed, tested = np.array(pairs, dtype=np.int64).T
        # "3 of 8" in a table of eight rows only numbers them.
        if (failed <= tested).all() and ((tested != len(column.blanks)).any() or column.repeats):
            cause = f"Cells like {quoted(column.stated[-1])} in {column} seem to hold two counts."
            remedy = 'Split them into two columns, such as "Failed" and "At risk" or "Inspected".'
            yield _refusal(_OVER_BARE_AGES, cause, remedy, column)
    is_ranked = re.search(r"\b(?:rank|rang|rango)s?\b", column.name) and not column.is_in_percent
    is_ranked = is_ranked and not re.search("median|mean", column.name)
    if is_ranked and _in_order_of_age(time, column.values).max(initial=0) > len(column.values):
        cause = f"The ranks in {column} go past the number of rows, so some units are not listed."
        remedy = "Add a row for each that did not fail, with its age and a status."
        yield _refusal(_OVER_BARE_AGES, cause, remedy, column)
    if _is_a_curve(time, column):
        cause = f"It seems that {column} has the share of units failed or surviving by each age."
        yield _refusal(_OVER_BARE_AGES, f"{cause} So a row is not one failure.", _AS_ROWS, column)


def _in_order_of_age(time: Profile, numbers: Array) -> Array:
    """Empty unless the numbers only rise, or only fall, with the age."""
    for sign in (1, -1):
        ordered = numbers[np.lexsort((sign * numbers, time.values))]
        if (sign * np.diff(ordered) >= 0).all() and len(np.unique(ordered)) > 2:
            return ordered
    return np.zeros(0)


def _is_a_curve(time: Profile, column: Profile) -> bool:
    named = column.is_in_percent or bool(re.search(_OF_A_CURVE, column.name))
    if column.about("other") or (column.is_explained and not named):
        return False
    if column.stated[0].endswith("%"):
        column = Profile(replace(column.column.changed(lambda c: c.rstrip("% ")), header="%"))
    # Whole numbers may count survivors, and a multiple of the ages is those in another unit.
    if not column.is_numeric or (column.is_whole and not column.is_in_percent):
        return False
    shares, at = _in_order_of_age(time, column.values), np.sort(time.values)
    if not len(shares) or np.allclose(column.values * at.max(), time.values * shares.max()):
        return False
    shares = shares / 100 if named and shares.max() > 1 else shares
    are_shares = 0 <= shares.min() <= shares.max() <= 1 and (named or len(np.unique(shares)) > 3)
    # The plotting positions of a complete sample add nothing to its ages.
    failed = shares if shares[-1] > shares[0] else 1 - shares
    least, most = (np.searchsorted(at, at, side) / len(at) for side in ("left", "right"))
    return are_shares and bool(((failed < least - 0.01) | (failed > most + 0.01)).any())
