"""How strongly a column speaks for the roles that several layouts have, in log odds."""

import re
from itertools import permutations

import numpy as np

from wearout.arrays import Array
from wearout.readers.profile import TALLY_TOPICS, Profile
from wearout.readers.runs import Runs
from wearout.readers.survey import NEVER, SURE, Reading, Survey, once
from wearout.readers.vocabulary import (
    DAYS_IN,
    event_in,
    is_about,
    names_several,
    removal_named,
    status_key,
    words,
)

# Pairs of values that name two sides or two kinds, and no outcome.
_SIDES = re.compile(
    r"[abxylr]|left|right|lh|rh|front|rear|north|south|east|west|old|new|high|low|hot|cold|wet|dry"
    r"|heavy|light|large|small|upper|lower|inner|outer|indoor|outdoor|day|night|before|after|.*\d.*"
)
_NO_MODE = ("", "-", "0", "none", "n a", "na")
PLAUSIBLE_AGE = 2.0


def is_below(low: Profile, high: Profile) -> bool:
    """In every row that has both, but for the odd slip of the pen; and not equal throughout."""
    gap = high.values - low.values
    gap = gap[~np.isnan(gap)]
    return bool((gap > 0).any() and np.count_nonzero(gap < 0) <= len(gap) // 20)


def size_ratio(first: Profile, second: Profile) -> float:
    sizes = [np.abs(one.finite).mean() if len(one.finite) else 0.0 for one in (first, second)]
    return float(min(sizes) / max(sizes)) if max(sizes) else 0.0


def follow_on(start: Profile, end: Profile) -> bool:
    """One life starts at the reading at which another ended."""
    starts = start.finite[start.finite > 0]
    follows = len(starts) > 1 and np.isin(starts, end.finite).mean() >= 0.5
    return bool(follows and size_ratio(start, end) > 0.2)


def bond(low: Profile, high: Profile) -> float:
    """That two columns, one below the other, make a life together: -5 unless their cells agree.

    The evidence is the log of how seldom they would keep that order if their rows were shuffled.
    """
    both = np.isfinite(low.values + high.values)
    if not both.any() or low.numbers_rows != high.numbers_rows:
        return -7.0
    lows, highs = low.values[both], np.sort(high.values[both])
    chance = 1 - np.searchsorted(highs, lows).mean() / len(highs)
    found = min(-len(lows) * np.log(max(chance, 0.1)), 4.0) * 1.5 + 3 * follow_on(low, high)
    found += 2.5 * bool((lows == 0).any() and size_ratio(low, high) > 0.15)
    return float(min(found - 5, 1.5))


def as_age(column: Profile) -> float:
    """That it holds ages or a meter's readings."""
    if column.is_dated or not column.has_numbers:
        # Under a header that names them, cells that are no ages are to be reported.
        return 2.0 if column.role == "time" and column.certain and not column.is_dated else NEVER
    period, found = column.period, column.finite
    if column.role == "time" and column.certain:
        # A bare "age" is often a covariate, and a lone letter may be anything.
        said = {"age": 9.5, "t": 8.5}.get(column.name, 12.0)
    elif column.role == "end":
        said = 10.0
    elif column.holds_ids:
        said = -2.0
    elif column.role in ("time", "suspension_times") or column.about("meter", "life"):
        said = 5.5 if column.is_explained else 7.0
    elif column.is_explained or column.is_in_percent:
        said = -1.0 - column.is_identifier
    elif period or column.role == "failures":
        said = 6.0 if period else 5.0
    else:
        counts = column.role in ("count", "status") or column.about(*TALLY_TOPICS)
        said = 1.5 if counts and not _may_be_cycles(column) else 4.5
    if column.holds_years and period == "years":
        return 1.0
    said -= 6 * (np.count_nonzero(found < 0) > max(1, len(found) / 10))
    if said > 8 or not len(found):
        return said
    said = min(said, 3.0) if column.holds_settings else said
    # Unlike ages are flags, row numbers, order numbers, small counts and shares.
    said -= 6 * column.is_flag + 3 * (column.numbers_rows and not period and column.role != "time")
    said -= 4 * bool(len(found) > 2 and np.ptp(found) < 0.01 * found.min() and found.min() > 1000)
    said -= 2 * (not column.is_numeric) + 2 * column.blanks.mean() + ((found == 0).sum() > 1)
    return float(said - 0.8 * (column.is_whole and column.median < 15) - 2.6 * (found.max() <= 1))


def _may_be_cycles(column: Profile) -> bool:
    """In a fatigue test, N is the life."""
    return column.name == "n" and column.median > 100


@once
def as_life(table: Survey, column: Profile) -> float:
    """That each cell is a whole life, and not the length of a job or of a stop in a dated log."""
    weight, unit = as_age(column), column.unit or "h"
    dated = [each for each in table.dated if each.stated]
    if len(table.columns) == 1 and not (column.about("other") or column.is_identifier):
        return max(weight, PLAUSIBLE_AGE) if column.has_numbers else weight
    # Unless it rises as in a life table, an age of up to 100 is often a covariate: a person's, say.
    found, is_age = column.finite, "age" in column.name.split() and not column.unit
    if is_age and not dated and (found <= 100).all() and (np.diff(found) <= 0).any():
        return min(weight, 7.0) - (2.7 if (found >= 15).all() else 0.1)
    if not dated or column.about("life") or weight < 0 or not len(found):
        return weight
    if column.holds_clocks and any(each.index + 1 == column.index for each in dated):
        return min(weight, 2.5)
    if unit not in DAYS_IN:
        return weight
    days, asset = column.values * DAYS_IN[unit], repeated_ids(table)
    for start, end in permutations(dated, 2):
        if (np.abs(end.values - start.values - days) <= 1).mean() > 0.8:
            of_a_log = asset or start.about("stop") or end.about("stop")
            return min(weight, 5.0) if of_a_log and as_stops(table, start, end) > 0 else weight
    # With no sign of a log but its dates, only a few hours with no survivors raise a doubt.
    lasts = column.unit or column.about("duration")
    brief = lasts and np.nanmedian(days) < 0.5 and not table.status and table.rows > 2
    seldom = asset and len(asset.kinds) > 0.7 * table.rows
    are_units = seldom and table.rows_that_say("suspended").any()
    if (asset or brief or dated[0].about("stop")) and not are_units:
        gaps = Runs(table.key(asset), dated[0].values).steps(dated[0].values)
        if len(gaps) and np.nanmedian(days) < 0.05 * np.median(gaps):
            return min(weight, 1.0 if table.rows_that_say("planned").any() else 2.5)
    return weight


@once
def as_stops(table: Survey, start: Profile, end: Profile) -> float:
    """That two dates are when an asset stopped and ran again, and no install and removal."""
    key, lengths = table.key(repeated_ids(table)), end.values - start.values
    lengths = lengths[np.isfinite(lengths)]
    stays = Runs(key, start.values)
    gaps = stays.steps(start.values, since=end.values)
    # A stop that was split at the change of a shift leaves a gap of 0.
    apart = gaps[gaps != 0] if np.count_nonzero(gaps) >= 0.25 * len(gaps) else gaps
    found = 4.0 if start.about("stop") and end.about("stop") else 0.0
    if len(gaps) >= (1 if key.any() else 2) and np.median(apart) > np.median(lengths):
        return found + 3
    failed = table.rows_that_say("failed")
    turns = stays.steps(failed)
    down, up = (np.nansum((end.values - start.values)[rows]) for rows in (failed, ~failed))
    if len(turns) > 2 and turns.all() and down < 0.25 * up:
        return found + 3
    return found + (3 if len(lengths) > 2 and (lengths <= 0).mean() > 0.8 else -3)


def as_side(column: Profile, side: str) -> float:
    """That its header names the `installed` or the `removed` side of a stay."""
    # "Date in" and "Start" may as well be a workshop's.
    telling = " ".join(set(column.name.split()) - {"on", "in", "start", "off", "out", "end"})
    topics = {"installed": ("install",), "removed": ("removal", "failures")}
    said = column.side or next((s for s in topics if column.about(*topics[s])), None)
    if said != side:
        return -2.0 if said else 0.0
    return 2.0 if is_about(telling, *topics[side]) or "service" in telling else 1.5


def as_asset(column: Profile) -> float:
    """That it names what a log's events happened to."""
    if not column.stated or column.is_dated or column.holds_units or column.holds_events:
        return NEVER
    if column.about("asset") and not column.about("meter") and column.role in (None, "unit"):
        return (4.0 if column.about("serial") else 6.0) if column.repeats else 2.0
    if not column.repeats or column.role or column.about("meter", *TALLY_TOPICS[1:]):
        return NEVER
    if column.is_numeric and (column.is_flag or not column.is_whole or column.about("stop")):
        return NEVER
    if column.about("position", "component"):
        return 1.0
    if column.about("other", "kind", "count"):
        return -1.0 if column.about("place") else -4.0
    return 4.0 if column.holds_codes else 1.0


@once
def repeated_ids(table: Survey) -> Profile | None:
    found = table.candidates("asset", [c for c in table.free if as_asset(c) >= 4])
    return max(found, key=as_asset, default=None)


def oldest_cell(column: Profile, ages: Array | None) -> str | None:
    """The one cell that goes with a tie at the highest age, as when a test is stopped."""
    if ages is None or not np.isfinite(ages).any():
        return None
    names, codes = column.column.labels
    oldest = codes[ages == np.nanmax(ages)]
    return names[oldest[0]] if len(oldest) > 1 and not np.ptp(oldest) else None


def as_status(table: Survey, column: Profile, ages: Array | None, of_log: bool = False) -> float:
    if not column.kinds or column.is_dated or column.role in ("count", "group", "mode"):
        return NEVER
    keys = {status_key(cell) for cell, _ in column.kinds.most_common(30)}
    given = {status_key(cell) for cell in table.options.status_values}
    if given and keys <= given:
        return SURE + 2 + (column.role is not None) - 4 * (len(keys) == 1 < len(given))
    headed = column.certain and column.role in ("status", "failures", "suspensions")
    if column.holds_events:
        # Under another header, a lone S or C could be a side or a grade.
        told = headed or "failed" in column.events or not column.header
        told = told or (column.about("kind") and "planned" in column.events)
        told = told or (column.is_partly_blank and max(map(len, keys)) > 2)
        # One status for all says less than reasons that differ.
        return (SURE + 2 * headed - 2.5 * (len(keys) == 1)) if told else 1.5
    if headed and not column.numbers_rows and (column.is_flag or column.role == "status"):
        return 1.5 if len(keys) == 1 and not column.is_flag else SURE + 1 - 4 * (not column.is_flag)
    hinted = column.role == "status" or column.about("kind", "failures")
    other = column.is_explained and not column.about("kind")
    oldest = oldest_cell(column, ages)
    found = hinted + 1.0 * (oldest is not None) - 0.1 * len(keys)
    is_told = column.role == "status" and len(keys) < 7 and not column.is_in_percent
    is_mixed = {"planned", "reading"} & column.events.keys()
    if is_mixed and len(keys) < 7 and 5 * column.events.total() > table.rows:
        # What its other words mean is asked anyway.
        return found + 4
    if column.is_flag or is_told or is_mixed:
        is_idle = len(keys) == 1 and not (column.is_flag or column.is_partly_blank)
        return found + (-2 if other else 0.7) - 2 * is_idle
    if column.is_numeric:
        # Among the codes of causes, 0 is often none.
        coded = column.about("code") and "0" in keys and len(keys) <= 6
        coded = coded or (keys <= {*"0123", "-1"} and not other)
        is_code = coded and len(keys) > 1 and not column.numbers_rows and "id" not in column.name
        return found + (0.6 if len(keys) == 2 < table.rows else -0.3) if is_code else NEVER
    # A remark that stands only beside the oldest units, such as "test stopped".
    remarks = column.kinds[oldest] if oldest and column.is_partly_blank else 0
    if ages is not None and remarks and remarks == (ages == np.nanmax(ages)).sum():
        return found
    if column.about("kind") and (of_log or not column.is_explained):
        return found if 1 < len(keys) <= (25 if of_log else 6) else NEVER
    if column.is_explained or column.holds_units or len(keys) > 6 or not column.repeats:
        return NEVER
    sides = oldest is None and all(_SIDES.fullmatch(words(key)) for key in keys)
    few = len(keys) + column.is_partly_blank in (2, 3) or (of_log and len(keys) > 1)
    return found + 0.5 - 0.6 * (len(keys) > 2) if few and not sides else -4.0


def statuses(table: Survey, ages: Array | None = None, of_log: bool = False) -> list[Reading]:
    """The ways to tell failures from other rows: by a status, a mode or a cell that they fill."""
    label = "the status is in {}"
    found = table.claims("status", lambda c: as_status(table, c, ages, of_log), label)
    if not of_log:
        label = "a unit has not failed where {} is empty"
        found += table.claims("failed_if_filled", _as_mark, label)
    modes = table.candidates("mode", [c for c in table.free if c.role == "mode"])
    for column in modes if "status" not in table.settled else ():
        cells = [*list(column.kinds)[:200], *[""] * (column.kinds.total() < table.rows)]
        lacking = {cell: "suspended" for cell in cells if _names_no_failure(cell)}
        if lacking and column.kinds:
            label = f"rows that name no failure mode in {column} are suspensions"
            options = {"status_values": lacking, "other_statuses": "failed"}
            found.append(Reading(2.0, {"status": column}, label, options))
    return table.optional(found, none="none is a status" * any(one.score > 0 for one in found))


def _names_no_failure(cell: str) -> bool:
    key = status_key(cell)
    unfailed = event_in(cell) in ("suspended", "planned", "reading") or removal_named(key)
    return key in _NO_MODE or bool(unfailed)


def _as_mark(column: Profile) -> float:
    """A failure's date or description is empty for a unit that is still running."""
    if not column.is_partly_blank or column.is_flag or column.role == "mode":
        return NEVER
    if "fail" in column.name or column.about("failures", "removal"):
        return 2.0
    may_end = column.is_dated or ("reason" in column.name and not column.holds_events)
    return 0.5 if may_end and not column.about("other", "install") else NEVER


@once
def as_count(table: Survey, column: Profile) -> float:
    """That it says how many units a row stands for."""
    if "count" in table.settled:
        return NEVER
    if column.role == "count" and column.certain and (column.has_numbers or not column.stated):
        is_rate = column.name.startswith("freq") and _is_constant(column) and table.rows > 4
        is_index = column.name == "n" and column.numbers_rows
        is_life = _may_be_cycles(column) and all(as_age(other) < 8 for other in table.numbers)
        return -1.0 if is_rate or is_index or is_life else SURE
    is_measure = column.unit and not (column.role == "count" or column.about("failures"))
    if is_measure or column.role == "time":
        return NEVER
    if not column.is_whole or column.is_flag or column.numbers_rows or column.holds_years:
        return NEVER
    if not len(found := column.finite[column.finite > 0]):
        return NEVER
    # Counts are mostly small, but for the survivors'.
    stands_out = found.max() >= 5 * np.median(found)
    unfailed = table.rows_that_say("suspended")
    heaped = unfailed.any() and unfailed[np.nanargmax(column.values)] and stands_out
    serials = lists_serials(table)
    if column.role in ("count", "failures", "suspensions") or names_several(column.header):
        weight = -1.0 if serials or (column.about("other") and _is_constant(column)) else 1.5
    elif column.is_explained:
        may_count = column.name in ("no", "nr", "sample", "samples") and found.min() <= 5
        typical = heaped and np.median(found) <= 2 and not column.about("code", "cost")
        weight = 0.0 if typical or (may_count and (heaped or _is_constant(column))) else -5.0
        weight = max(weight, -2.5) if may_count and unfailed.any() and column.repeats else weight
    elif column.about(*TALLY_TOPICS):
        weight = 1.0
    elif column.role or column.about("meter", "install", "removal"):
        return NEVER
    else:
        small = (found.min() <= 5 and np.median(found) <= 15) or stands_out
        weight = -0.2 if small and not serials else -2.0 if np.median(found) <= 50 else -4.0
        weight += 0.5 * (stands_out and found.min() <= 5) - 2 * serials - (found.max() < 3)
    # Whoever names the ages has looked at the table, unless that was an answer's first step.
    has_looked = table.ages_named and not table.options.layout and weight + heaped < 0.5
    return -3.5 if has_looked or {"time", "status"} <= table.settled else weight + heaped


def lists_serials(table: Survey) -> bool:
    """Then a row is one unit."""
    return any(c.about("serial") and c.stated and not c.repeats for c in table.free)


def _is_constant(column: Profile) -> bool:
    return len(column.kinds) == 1 and column.median > 1


@once
def counts(table: Survey) -> list[Reading]:
    label = "a row stands for the number of units in {}"
    return table.optional(table.claims("count", lambda column: as_count(table, column), label))
