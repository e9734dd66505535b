"""How strongly a column speaks for the roles that several layouts have, in log odds."""

import re
from itertools import permutations
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.readers import vocabulary
from wearout.readers.profile import TALLY_TOPICS, Profile
from wearout.readers.runs import Runs
from wearout.readers.survey import NEVER, SURE, Reading, Survey, once
from wearout.readers.vocabulary import DAYS_IN, status_key, words

# Pairs of values that name two sides or two kinds, and no outcome.
_SIDES = re.compile(
    r"[abxylr]|left|right|lh|rh|front|rear|north|south|east|west|old|new|high|low|hot|cold|wet|dry"
    r"|heavy|light|large|small|upper|lower|inner|outer|indoor|outdoor|day|night|before|after|.*\d.*"
)
_NO_MODE = ("", "-", "0", "none", "n a", "na")
PLAUSIBLE_AGE = 2.0


def first_of(*rules: tuple[Any, float], otherwise: float = NEVER) -> float:
    """The odds beside the first condition that holds."""
    return float(next((odds for holds, odds in rules if holds), otherwise))


def is_below(low: Profile, high: Profile) -> bool:
    """In every row that has both, but for the odd slip of the pen; and not equal throughout."""
    gap = high.values - low.values
    return bool((gap > 0).any() and (gap < 0).sum() <= (~np.isnan(gap)).sum() // 20)


def size_ratio(first: Profile, second: Profile) -> float:
    sizes = [np.abs(one.finite).mean() if len(one.finite) else 0.0 for one in (first, second)]
    return float(min(sizes) / max(sizes)) if max(sizes) else 0.0


def follow_on(start: Profile, end: Profile) -> bool:
    """One life starts at the reading at which another ended."""
    follows = np.isin(start.finite[start.finite > 0], end.finite)
    return bool(len(follows) > 1 and follows.mean() >= 0.5 and size_ratio(start, end) > 0.2)


def bond(low: Profile, high: Profile) -> float:
    """That two columns, one below the other, make a life together: -5 unless their headers or
    their cells agree. Of the cells, the evidence is the log of how seldom they would keep that
    order if their rows were shuffled."""
    starts = low.role in ("start", "interval_start") or low.about("install")
    ends = high.role in ("end", "time_end") or high.about("removal", "meter")
    if starts and ends:
        return 2.0
    both, ratio = np.isfinite(low.values + high.values), size_ratio(low, high)
    lows, highs = low.values[both], np.sort(high.values[both])
    if not both.any() or low.numbers_rows != high.numbers_rows:
        return -7.0
    chance = 1 - np.searchsorted(highs, lows).mean() / len(highs)
    found = min(-len(lows) * np.log(max(chance, 0.1)), 4.0) * 1.5 + 3 * follow_on(low, high)
    found = min(found + 2.5 * bool((lows == 0).any() and ratio > 0.15) - 5, 1.5)
    is_aged = starts and high.role == "time" and not high.about("life")
    return max(float(found), first_of((is_aged, 1.0), (ends and ratio > 0.2, -1.0)))


def as_age(column: Profile) -> float:
    """That it holds ages or a meter's readings."""
    found, is_named = column.finite, column.role == "time" and column.certain
    if column.is_dated or not column.has_numbers:
        # Under a header that names them, cells that are no ages are to be reported.
        return 2.0 if is_named and not column.is_dated else NEVER
    is_hinted = column.role in ("time", "suspension_times") or column.about("meter", "life")
    counts = column.role in ("count", "status") or column.about(*TALLY_TOPICS)
    said = first_of(
        (column.holds_years and column.period == "years", 1.0),
        # A bare "age" is often a covariate, and a lone letter may be anything.
        (is_named, {"age": 9.5, "t": 8.5}.get(column.name, 12.0)),
        (column.role == "end", 10.0),
        (column.holds_ids, -2.0),
        (is_hinted, 5.5 if column.is_explained else 7.0),
        (column.is_explained or column.is_in_percent, -1.0 - column.is_identifier),
        (column.period or column.writes_its_unit, 6.0),
        (column.role == "failures", 5.0),
        (counts and not _may_be_cycles(column), 1.5),
        otherwise=4.5,
    )
    said -= 6 * ((found < 0).sum() > max(1, len(found) / 10))
    if said > 8 or not len(found):
        return said
    said = min(said, 3.0) if column.holds_settings else said
    # Unlike ages are flags, row numbers, order numbers, small counts and shares.
    said -= 6 * column.is_flag + 3 * (column.numbers_rows and not (column.period or is_hinted))
    said -= 4 * bool(len(found) > 2 and np.ptp(found) < 0.01 * found.min() and found.min() > 1000)
    said -= 2 * (not column.is_numeric) + 2 * column.blanks.mean() + ((found == 0).sum() > 1)
    return float(said - 0.8 * (column.is_whole and column.median < 15) - 2.6 * (found.max() <= 1))


def _may_be_cycles(column: Profile) -> bool:
    """In a fatigue test, N is the life."""
    return column.name == "n" and column.median > 100


@once
def as_life(table: Survey, column: Profile) -> float:
    """That each cell is a whole life, and not the length of a job or of a stop in a dated log."""
    weight, found, dated = as_age(column), column.finite, [c for c in table.dated if c.stated]
    if len(table.columns) == 1 and not (column.about("other") or column.is_identifier):
        return max(weight, PLAUSIBLE_AGE) if column.has_numbers else weight
    # Unless it rises as in a life table, an age of up to 100 is often a covariate: a person's, say.
    is_age = "age" in column.name.split() and not column.unit
    if is_age and not dated and (found <= 100).all() and (np.diff(found) <= 0).any():
        return min(weight, 7.0) - (2.7 if (found >= 15).all() else 0.1)
    # In a dated log, a few "cycles" only number an asset's campaigns.
    if dated and column.unit == "cycles" and column.median < 15 and repeated_ids(table):
        return weight if column.about("life") else min(weight, 2.5)
    if not (dated and len(found)) or column.about("life") or (column.unit or "h") not in DAYS_IN:
        return weight
    days, asset = column.values * DAYS_IN[column.unit or "h"], repeated_ids(table)
    for start, end in permutations(dated, 2):
        if (np.abs(end.values - start.values - days) <= 1).mean() > 0.8:
            of_a_log = asset or start.about("stop") or end.about("stop")
            return min(weight, 5.0) if of_a_log and as_stops(table, start, end) > 0 else weight
    # With no sign of a log but its dates, only a few hours with no survivors raise a doubt.
    lasts, typical = column.unit or column.about("duration"), np.nanmedian(days)
    brief = lasts and typical < 0.5 and not table.status and table.rows > 2
    are_units = asset and len(asset.kinds) > 0.7 * table.rows and table.says("suspended").any()
    gaps = Runs(table.key(asset), dated[0].values).steps(dated[0].values)
    is_log = (asset or brief or dated[0].about("stop")) and not are_units and len(gaps)
    if is_log and typical < 0.05 * np.median(gaps):
        return min(weight, 1.0 if table.says("planned").any() else 2.5)
    return min(weight, 2.5) if any(table.clock_of(each) is column for each in dated) else weight


@once
def as_stops(table: Survey, start: Profile, end: Profile) -> float:
    """That two dates are when an asset stopped and ran again, and no install and removal."""
    key, failed = table.key(repeated_ids(table)), table.says("failed")
    spans = end.values - start.values
    stays, lengths = Runs(key, start.values), spans[np.isfinite(spans)]
    gaps, turns = stays.steps(start.values, since=end.values), stays.steps(failed)
    # A stop that was split at the change of a shift leaves a gap of 0.
    apart = gaps[gaps != 0] if np.count_nonzero(gaps) >= 0.25 * len(gaps) else gaps
    are_brief = len(gaps) >= (1 if key.any() else 2) and np.median(apart) > np.median(lengths)
    are_brief |= len(lengths) > 2 and (lengths <= 0).mean() > 0.8
    # Rows of running may take turns with the stops.
    down, up = np.nansum(spans[failed]), np.nansum(spans[~failed])
    are_brief |= len(turns) > 2 and turns.all() and down < 0.25 * up
    return 4.0 * (start.about("stop") and end.about("stop")) + (3 if are_brief else -3)


def as_side(column: Profile, side: str) -> float:
    """That its header names the `installed` or the `removed` side of a stay."""
    # "Date in" and "Start" may as well be a workshop's.
    telling = " ".join(set(column.name.split()) - {"on", "in", "start", "off", "out", "end"})
    topics = {"installed": ("install",), "removed": ("removal", "failures")}
    said = column.side or next((each for each in topics if column.about(*topics[each])), None)
    is_plain = vocabulary.is_about(telling, *topics[side]) or "service" in telling
    return first_of((not said, 0.0), (said != side, -2.0), (is_plain, 2.0), otherwise=1.5)


def as_asset(column: Profile) -> float:
    """That it names what a log's events happened to."""
    is_named = column.about("asset") and not column.about("meter") and column.role in (None, "unit")
    measures = column.is_numeric and (column.is_flag or not column.is_whole or column.about("stop"))
    return first_of(
        (not column.stated or column.is_dated or column.holds_units or column.holds_events, NEVER),
        (is_named, (4.0 if column.about("serial") else 6.0) if column.repeats else 2.0),
        (not column.repeats or column.role or column.about("meter", *TALLY_TOPICS[1:]), NEVER),
        (measures, NEVER),
        (column.about("position", "component"), 1.0),
        (column.about("other", "kind", "count"), -1.0 if column.about("place") else -4.0),
        otherwise=4.0 if column.holds_codes else 1.0,
    )


@once
def repeated_ids(table: Survey) -> Profile | None:
    found = table.candidates("asset", [c for c in table.free if as_asset(c) >= 4])
    return max(found, key=as_asset, default=None)


def as_status(table: Survey, column: Profile, ages: Array, of_log: bool) -> float:
    if not column.kinds or column.is_dated or column.role in ("count", "group", "mode"):
        return NEVER
    keys = {status_key(cell) for cell, _ in column.kinds.most_common(30)}
    given, is_one = {status_key(cell) for cell in table.options.status_values}, len(keys) == 1
    if given and keys <= given:
        return SURE + 2 + (column.role is not None) - 4 * (is_one and len(given) > 1)
    headed = column.certain and column.role in ("status", "failures", "suspensions")
    if column.holds_events:
        # Under another header, a lone S or C could be a side or a grade.
        told = headed or "failed" in column.events or not column.header
        told = told or (column.about("kind") and "planned" in column.events)
        told = told or (column.is_partly_blank and max(map(len, keys)) > 2)
        # One status for all says less than reasons that differ.
        return (SURE + 2 * headed - 2.5 * is_one) if told else 1.5
    if headed and not column.numbers_rows and (column.is_flag or column.role == "status"):
        return first_of((column.is_flag, SURE + 1), (is_one, 1.5), otherwise=SURE - 3)
    # When a test is stopped, the oldest units tie, and have one status or one remark.
    codes, oldest = column.column.labels.codes, ages == np.fmax.reduce(ages)
    ties = oldest.sum() > 1 and not np.ptp(codes[oldest])
    hinted = column.role == "status" or column.about("kind", "failures")
    other = column.is_explained and not column.about("kind")
    found = hinted + 1.0 * ties - 0.1 * len(keys)
    is_told = column.role == "status" and len(keys) < 7 and not column.is_in_percent
    is_mixed = {"planned", "reading"} & column.events.keys()
    if is_mixed and len(keys) < 7 and 5 * column.events.total() > table.rows:
        # What its other words mean is asked anyway.
        return found + 4
    if column.is_flag or is_told or is_mixed:
        is_idle = is_one and not (column.is_flag or column.is_partly_blank)
        return found + (-2 if other else 0.7) - 2 * is_idle
    if column.is_numeric:
        # Among the codes of causes, 0 is often none.
        coded = column.about("code") and "0" in keys and len(keys) <= 6
        coded = coded or (keys <= {*"0123", "-1"} and not other)
        is_code = coded and not (is_one or column.numbers_rows or "id" in column.name)
        return found + (0.6 if len(keys) == 2 < table.rows else -0.3) if is_code else NEVER
    is_remark = ties and column.is_partly_blank and not column.blanks[oldest].any()
    if is_remark and codes[oldest][0] not in codes[~oldest]:
        return found
    if column.about("kind") and (of_log or not column.is_explained):
        return found if 1 < len(keys) <= (25 if of_log else 6) else NEVER
    if column.is_explained or column.holds_units or len(keys) > 6 or not column.repeats:
        return NEVER
    sides = not ties and all(_SIDES.fullmatch(words(key)) for key in keys)
    few = len(keys) + column.is_partly_blank in (2, 3) or (of_log and not is_one)
    return found + 0.5 - 0.6 * (len(keys) > 2) if few and not sides else -4.0


def statuses(table: Survey, ages: Array, of_log: bool = False) -> list[Reading]:
    """The ways to tell failures from other rows: by a status, a mode or a cell that they fill."""
    label = "the status is in {}"
    found = table.claims("status", lambda column: as_status(table, column, ages, of_log), label)
    if not of_log:
        label = "a unit has not failed where {} is empty"
        found += table.claims("failed_if_filled", _as_mark, label)
    modes = table.candidates("mode", [c for c in table.free if c.role == "mode"])
    for column in (column for column in modes if column.kinds and "status" not in table.settled):
        cells = filter(_names_no_failure, column.column.labels.names[:200])
        if unfailed := dict.fromkeys(cells, "suspended"):
            label = f"rows that name no failure mode in {column} are suspensions"
            options = {"status_values": unfailed, "other_statuses": "failed"}
            found.append(Reading(2.0, {"status": column}, label, options))
    return table.optional(found, none="none is a status" * any(one.score > 0 for one in found))


def _names_no_failure(cell: str) -> bool:
    unfailed = vocabulary.event_in(cell) in ("suspended", "planned", "reading")
    return unfailed or (key := status_key(cell)) in _NO_MODE or bool(vocabulary.removal_named(key))


def _as_mark(column: Profile) -> float:
    """A failure's date or description is empty for a unit that is still running."""
    may_end = column.is_dated or ("reason" in column.name and not column.holds_events)
    return first_of(
        (not column.is_partly_blank or column.is_flag or column.role == "mode", NEVER),
        ("fail" in column.name or column.about("failures", "removal"), 2.0),
        (may_end and not column.about("other", "install"), 0.5),
    )


@once
def as_count(table: Survey, column: Profile) -> float:
    """That it says how many units a row stands for."""
    if "count" in table.settled:
        return NEVER
    is_constant = len(column.kinds) == 1 and column.median > 1
    if column.role == "count" and column.certain and (column.has_numbers or not column.stated):
        is_rate = column.name.startswith("freq") and is_constant and table.rows > 4
        is_index = column.name == "n" and column.numbers_rows
        is_life = _may_be_cycles(column) and all(as_age(other) < 8 for other in table.numbers)
        return -1.0 if is_rate or is_index or is_life else SURE
    is_measure = column.unit and not (column.role == "count" or column.about("failures"))
    found, unfailed = column.finite[column.finite > 0], table.says("suspended")
    is_other = column.role == "time" or column.is_flag or column.numbers_rows or column.holds_years
    if is_measure or is_other or not (column.is_whole and len(found)):
        return NEVER
    # Counts are mostly small, but for the survivors'.
    typical, has_few, serials = np.median(found), found.min() <= 5, lists_serials(table)
    stands_out = found.max() >= 5 * typical
    heaped = stands_out and unfailed[np.nanargmax(column.values)]
    is_small = stands_out or (has_few and typical <= 15)
    by_cells = -0.2 if is_small and not serials else -2.0 if typical <= 50 else -4.0
    is_named = column.role in ("count", "failures", "suspensions")
    is_vague = column.name in ("no", "nr", "sample", "samples") and has_few
    weight = first_of(
        (is_named and column.about("other") and is_constant, -1.0),
        (is_named or vocabulary.names_several(column.header), -1.0 if serials else 1.5),
        (is_vague and (heaped or is_constant), 0.0),
        (is_vague and unfailed.any() and column.repeats, -2.5),
        (column.is_explained and heaped and typical <= 2 and not column.about("code"), 0.0),
        (column.is_explained, -5.0),
        (column.about(*TALLY_TOPICS), 1.0),
        (column.role or column.about("meter", "install", "removal"), NEVER),
        otherwise=by_cells + 0.5 * (stands_out and has_few) - 2 * serials - (found.max() < 3),
    )
    # Whoever names the ages has looked at the table, unless that was an answer's first step.
    has_looked = table.ages_named and not table.options.layout and weight + heaped < 0.5
    has_looked |= {"time", "status"} <= table.settled
    return min(weight, -3.5) if has_looked else weight + heaped


def lists_serials(table: Survey) -> bool:
    """Then a row is one unit."""
    return any(c.about("serial") and c.stated and not c.repeats for c in table.free)


@once
def counts(table: Survey) -> list[Reading]:
    label = "a row stands for the number of units in {}"
    return table.optional(table.claims("count", lambda column: as_count(table, column), label))
