"""Logs: a row is one event on an asset, at a date or at a running meter's reading."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import permutations

import numpy as np
from scipy.special import gammaln

from wearout.arrays import Array, BoolArray, IntArray
from wearout.readers import evidence
from wearout.readers.evidence import as_asset, as_life, as_side, first_of, follow_on, is_below
from wearout.readers.histories import Timeline, starts_late
from wearout.readers.lives import Lives
from wearout.readers.profile import Profile
from wearout.readers.roles import Cells
from wearout.readers.runs import Runs, highest
from wearout.readers.survey import DOUBT, NEVER, PLACES, Reading, Survey, best, combine
from wearout.readers.vocabulary import DAYS_IN

HAS_HISTORIES = True
_PLACE = re.compile(r"[A-Z]{1,3}|.*\d.*|(?i:left|right|front|rear|inner|outer|upper|lower).*")
_FIRST_LIVES = {"from_zero": "it began at 0", "left_out": "its earlier events are unknown"}


def propose(table: Survey) -> Iterator[Reading]:
    if table.ages_named and table.named.keys().isdisjoint({"event", "reading", "gap", "installed"}):
        return
    statuses = evidence.statuses(table, np.full(table.rows, np.nan), of_log=True)
    counts = table.claims("count", lambda c: _as_count(table, c), "{} counts a row's failures")
    counts = table.optional(counts) if table.as_histories else [Reading()]
    for history in _histories(table):
        key = table.key(*history.roles.values())
        for moment in best([*_dates(table, history), *_readings(table, history, key)], 6):
            at = moment.column
            extras = [_beside(table, at, key, role) for role in ("installed", "last_seen")]
            # Beside dates of failures, unknown words under an unknown header are no status.
            kinds = [one for one in statuses if not (at.about("failures") and _is_unknown(one))]
            kinds += _ends_by_cost(table, at.values == highest(key, at.values))
            yield from combine([moment], [history], kinds, counts, *extras)[:12]


def _is_unknown(status: Reading) -> bool:
    return status.score < 1 and any(c.holds_names and not c.topics for c in status.roles.values())


def lives(cells: Cells) -> Lives:
    return Timeline(cells).lives()


def _histories(table: Survey) -> list[Reading]:
    """The columns whose values make a history. The likeliest have a score of 0."""

    def weigh_asset(column: Profile) -> float:
        """One name for all rows divides nothing."""
        return min(as_asset(column), 1.0) if len(column.kinds) == 1 else as_asset(column)

    def places(asset: Reading, role: str) -> Iterator[Reading]:
        weigh = partial(_as_place, table, asset, role)
        for one in table.claims(role, weigh, "each in {} has its own lives"):
            what = f"An asset's rows were kept together, whatever they have in {one.column}."
            is_unknown = role == "position" and one.score < -DOUBT
            yield one + Reading(doubts={"undivided_log": what} if is_unknown else {})

    assets, found = table.claims("asset", weigh_asset, "{} names the asset")[:3], []
    for one in table.optional(assets, none="all rows are of one asset"):
        found += combine([one], *(table.optional(places(one, role)) for role in PLACES[1:]))
    found = best(found, 4)
    return [one + -found[0].score for one in found]


def _as_place(table: Survey, asset: Reading, role: str, column: Profile) -> float:
    is_name = column.repeats and (column.about(role) or as_asset(column) > -2)
    if not (is_name and Runs(table.key(*asset.roles.values())).steps(column.codes).any()):
        return NEVER
    # Free text comes once or twice on an asset.
    seldom = table.key(*asset.roles.values(), column).max() + 1 > 0.8 * table.rows
    if column.about(role) and not column.role:
        # A repaired system's history is that of all its parts.
        whole = table.as_histories and role == "component"
        # Work that names no part was done to them all.
        unnamed = (column.blanks & ~table.says("suspended", "reading", "ended")).mean() > 0.2
        return -3.5 if whole else -1.0 if unnamed or (seldom and table.rows > 8) else 4.0
    unknown = not (column.about("asset", "component", "position", "kind") or column.holds_clocks)
    # Unknown words are more often names or remarks than places, which earns them only a warning.
    is_place = column.about("place") or column.share(_PLACE.fullmatch) == 1
    is_place &= "asset" not in table.named
    return (-1.5 if is_place else -3.5) if unknown and role == "position" and not seldom else NEVER


def _ends_by_cost(table: Survey, is_last: BoolArray) -> Iterator[Reading]:
    """JMP ends each system's log with a row whose cost is 0."""
    for column in table.numbers if "status" not in table.settled else ():
        if 1 < is_last.sum() < table.rows and ((column.values == 0) == is_last).all():
            options = {"status_values": {"0": "ended"}, "other_statuses": "failed"}
            yield Reading(2.5, {"status": column}, f"a 0 in {column} ends a record", options)


def _as_count(table: Survey, column: Profile) -> float:
    is_few = column.is_whole and column.median < 10 and not column.numbers_rows
    others = column.values[table.says("ended", "suspended", "planned")]
    is_plain = len(others) and not others.any()
    return (4.0 if is_plain else 1.0) if is_few and column.role in ("count", "failures") else NEVER


def _dates(table: Survey, history: Reading) -> Iterator[Reading]:
    repeated = "asset" in history.roles and as_asset(history.roles["asset"]) >= 4
    lengths = [c for c in table.numbers if c.about("stop", "duration") and c.unit in DAYS_IN]
    stops = table.claims("downtime", lambda c: 1.0, "each stop lasted as long as {} says", lengths)

    def as_event(column: Profile) -> float:
        weight = 3.0 + 1.5 * repeated + 0.5 * column.about("failures", "stop", "job")
        weight -= 3 * ("due" in column.name.split()) + 1.5 * (as_side(column, "installed") == 2)
        # Of two dates in a row, one is seldom all that matters.
        return weight - 1.5 * (len(table.dated) > 1) + 4 * table.as_histories

    def as_restart(event: Profile, column: Profile) -> float:
        if not is_below(event, column) or "due" in column.name.split():
            return NEVER
        weight = 2.5 + min(evidence.as_stops(table, event, column), 3)
        return weight - 2 * (as_side(event, "installed") == 2)

    def with_clock(one: Reading) -> Reading:
        ((role, column),) = one.roles.items()
        return one + Reading(roles={f"clock of {role}": c} if (c := table.clock_of(column)) else {})

    dated, label = [c for c in table.dated if c.stated], "the asset ran again from the date in {}"
    for one in table.claims("event", as_event, "the lives lie between the dates in {}", dated):
        restarts = table.claims("restart", partial(as_restart, one.column), label, dated)
        yield from combine([with_clock(one)], table.optional(map(with_clock, restarts), stops))


def _readings(table: Survey, history: Reading, key: IntArray) -> Iterator[Reading]:
    meters = [c for c in table.numbers if not (c.has_marks or c.holds_ranges or c.is_flag)]
    # Of a stay's two readings, the event comes at the second.
    starts = {a for a, b in permutations(meters[:8], 2) if follow_on(a, b) and is_below(a, b)}
    meters = [c for c in meters if not (c in starts or c.numbers_rows or as_life(table, c) < -3)]

    def as_gaps(column: Profile) -> float:
        return as_life(table, column) - 4.0 * _may_run_on(column, key)

    def as_meter(column: Profile) -> float:
        age, found = as_life(table, column), _as_meter(table, column, history, key)
        if not table.as_histories:
            return age + min(found, 2.0 - (column.values == 0).any())
        is_gap = column.about("life") and "between" in column.name
        return age + found + 2 + 1.5 * _may_run_on(column, key) - 12 * is_gap

    found = table.claims("reading", as_meter, "{} holds a running meter's readings", meters)
    label = "{} holds the times between events"
    for one in found + table.claims("gap", as_gaps, label, meters if table.as_histories else []):
        column, is_named = one.column, not table.is_free(one.column)
        one += Reading(is_guess=not is_named and as_life(table, column) < evidence.PLAUSIBLE_AGE)
        if table.as_histories or is_named:
            yield one
            continue
        if any(as_asset(each) > 0 for each in history.roles.values()):
            what = f"Each row is a life, and {column} no meter, though {history.label}."
            one += Reading(doubts={"repeated_ids": what})
        runs = Runs(key, column.values)
        firsts = column.values[runs.before(column.values, NEVER) == NEVER]
        likely = "left_out" if starts_late(firsts, runs.steps(column.values)) else "from_zero"
        for way, label in _FIRST_LIVES.items():
            yield one + Reading(-1.0 * (way != likely), {}, label, {"first_life": way})


def _may_run_on(column: Profile, key: IntArray) -> bool:
    return not (Runs(key).steps(column.values) < 0).any() and not column.about("life")


def _as_meter(table: Survey, column: Profile, history: Reading, key: IntArray) -> float:
    """The log odds that the values run on through each history, against being lives."""
    values, kept, of_lives = column.values, np.isfinite(column.values), not table.as_histories
    sizes, gaps = np.bincount(key[kept]), Runs(key, values).steps(values)
    if not (extra := len(gaps)) or (gaps == 0).sum() > max(extra / 2, 2):
        return NEVER if of_lives else 0.0
    metered, failed = column.about("meter", "cumulative"), table.says("failed")
    tops = values == highest(key, values)
    closes = failed.any() and (failed != tops).all() and (extra > 3 or key.any() or metered)
    # Whatever it is called, one status stands in each history's last row and in no other.
    marks = (c.codes == c.codes[tops.argmax()] for c in table.free if len(c.kinds) == 2)
    closes += 2 * (extra > 5 and key.max() > 3 and any((mark == tops).all() for mark in marks))
    said = 3 * metered + 4 * closes + 3 * table.says("ended").any() - 6 * column.about("life")
    dates = [each.values for each in table.dated if each.stated][:1]
    rises, is_sorted = _one_way(Runs(key, *dates), values), _one_way(Runs(0 * key), values)
    if of_lives and not history.roles:
        # The odometers of many vehicles are often sorted too. R's VAM writes -1 for a repair.
        coded = any("-1" in c.kinds and c.about("kind") for c in table.free)
        one_meter = (metered and ("odo" not in column.name or closes or key.any())) or coded
        return first_of((one_meter and extra > 1 and (rises or key.any()), 1.0), (rises, -6.5))
    # In logs, the ways to order the rows within the histories, and to mix the histories' rows.
    orders = gammaln(sizes + 1).sum()
    mixes = gammaln(kept.sum() + 1) - orders - gammaln(len(sizes) + 1)
    said += first_of(
        # Lives are often listed in order, so a rise through the whole table says little.
        (rises, min(orders, 4.0) * bool(dates or not (is_sorted and of_lives))),
        (dates, -2 * min(orders, 2.0)),
        # A meter's log that is sorted by asset is in order within each, too.
        (of_lives and np.count_nonzero(np.diff(key)) == key.max(), -2.2 * (mixes > 4)),
        otherwise=0.0,
    )
    named = 6 if "asset" in table.named else max(map(as_asset, history.roles.values()), default=6)
    spacing = _spacing(key[kept], values[kept])
    if named < 4 and not metered:
        # Lists of lives are often in order within each design, batch or position.
        few_each = kept.sum() <= 12 * np.count_nonzero(sizes)
        return float(named - 6 + said * (few_each or spacing > -3) + np.clip(spacing / 3, -6, 3))
    # Lives are read unasked only past odds of e^8: a wearing system's log can come near that.
    found = -1 + np.clip(spacing / 4, -8, 3) + said
    if of_lives:
        few = extra < (3 if key.any() else 4) or extra < 0.3 * kept.sum()
        found -= 3.5 * few + 2 * (is_sorted and spacing < 0)
        # In a log, planned renewals come at even intervals. Where they do not, e^5.2 will do.
        since = values - Runs(key, values).before(values, 0.0)
        planned = since[table.says("planned", "suspended") & ~tops]
        are_uneven = len(planned) > 0.15 * len(values) and planned.std() > 0.5 * planned.mean()
        found -= 0.7 * (are_uneven and not rises and spacing < 0 and found > -DOUBT)
    return float(max(found, -1) if metered else found)


def _one_way(runs: Runs, values: Array) -> bool:
    moves = runs.steps(values)
    fewer, more = sorted([(moves > 0).sum(), (moves < 0).sum()])
    return bool(more > len(moves) / 2 and fewer <= len(moves) // 20)


def _spacing(key: IntArray, values: Array) -> float:
    """The log of a likelihood ratio that the order of the rows does not change.

    Either each key's values are sums of independent gaps, or they are independent themselves,
    and could have come in any of n! orders. The meter may have run before the log began.
    """
    key, values = key[values > 0], values[values > 0]
    gaps = values - Runs(key, values).before(values, 0.0)
    is_first, kept = gaps == values, gaps > 0
    if kept.sum() < 3:
        return 0.0
    late = _log_likelihood(gaps[is_first]) + _log_likelihood(gaps[kept & ~is_first]) - 3
    as_gaps = max(_log_likelihood(gaps[kept]), late if is_first.sum() > 1 else NEVER)
    orders = gammaln(np.bincount(key[kept]) + 1).sum()
    return float(as_gaps - _log_likelihood(values[kept]) - orders - (~kept).sum())


def _log_likelihood(sample: Array) -> float:
    """Under a Weibull whose shape comes from the spread of the logarithms."""
    if not len(logs := np.log(sample)):
        return 0.0
    shape = 1.28 / np.sqrt((logs.var() * len(logs) + 0.3) / (len(logs) + 1))
    powers = shape * (logs - logs.max())
    powers -= np.log(np.exp(powers).mean())
    return float((np.log(shape) - logs + powers - 1).sum())


def _beside(table: Survey, at: Profile, key: IntArray, role: str) -> list[Reading]:
    """A column that repeats in each of an asset's rows when it was new, or was last seen."""
    is_start = role == "installed"

    def weigh(column: Profile) -> float:
        pair = (column, at) if is_start else (at, column)
        if not is_below(*pair) or column.is_explained or column.is_flag:
            return NEVER
        return first_of(
            (not len(steps := Runs(key).steps(column.values)) or steps.any(), NEVER),
            (as_side(column, role) == 2 if is_start else at.is_partly_blank, 2.8),
            (column.is_dated or column.role == "time", 1.0),
            otherwise=-4.0 if table.ages_named else -2.0,
        )

    label = "the asset was new as in {}" if is_start else "the asset was last seen as in {}"
    among = table.dated if at.is_dated else table.numbers
    return table.optional(table.claims(role, weigh, label, among))
