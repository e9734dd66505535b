"""Logs: a row is one event on an asset, at a date or at a running meter's reading."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations

import numpy as np
from scipy.special import gammaln

from wearout.arrays import Array, IntArray
from wearout.readers import evidence
from wearout.readers.evidence import PLAUSIBLE_AGE, as_asset, as_side, as_stops, follow_on, is_below
from wearout.readers.lives import Lives
from wearout.readers.profile import Profile
from wearout.readers.roles import Cells
from wearout.readers.runs import Runs, highest
from wearout.readers.survey import NEVER, SURE, Reading, Survey, best, combine
from wearout.readers.timeline import Timeline, starts_late
from wearout.readers.vocabulary import DAYS_IN

HAS_HISTORIES = True


def propose(table: Survey) -> Iterator[Reading]:
    if table.ages_named and table.named.keys().isdisjoint({"event", "reading", "gap", "installed"}):
        return
    statuses = evidence.statuses(table, of_log=True)
    counts = table.claims("count", lambda c: _as_count(table, c), "{} counts a row's failures")
    counts = table.optional(counts) if table.as_histories else [Reading()]
    for history in _histories(table):
        key = table.key(*history.roles.values())
        moments = [*_dates(table, history, key), *_readings(table, history, key)]
        for moment in best(moments, 6):
            extras = [_beside(table, moment, key, role) for role in ("installed", "last_seen")]
            kinds = [*statuses, *_ends_by_cost(table, moment, key)]
            yield from combine([moment], [history], kinds, counts, *extras)[:12]


def lives(cells: Cells) -> Lives:
    return Timeline(cells).lives()


def _histories(table: Survey) -> list[Reading]:
    """The columns whose values make a history. The likeliest have a score of 0."""

    def weigh_asset(column: Profile) -> float:
        """One name for all rows divides nothing."""
        return min(as_asset(column), 1.0) if len(column.kinds) == 1 else as_asset(column)

    assets, found = table.claims("asset", weigh_asset, "{} names the asset")[:3], []
    for one in table.optional(assets, none="all rows are of one asset"):
        key = table.key(*one.roles.values())
        weigh = {role: partial(_as_place, table, key, role) for role in ("component", "position")}
        places = (table.claims(role, weigh[role], "each in {} has its own lives") for role in weigh)
        found += combine([one], *map(table.optional, places))
    found = best(found, 4)
    return [one + Reading(-found[0].score) for one in found]


def _as_place(table: Survey, key: IntArray, role: str, column: Profile) -> float:
    if not (column.repeats and (column.about(role) or as_asset(column) > -2)):
        return NEVER
    if not Runs(key).steps(column.codes).any():
        return NEVER
    # Free text comes once or twice on an asset.
    seldom = len(set(zip(key.tolist(), column.codes.tolist(), strict=True))) > 0.8 * table.rows
    if column.about(role) and not column.role:
        # A repaired system's history is that of all its parts.
        whole = table.as_histories and role == "component"
        return -3.5 if whole else -1.0 if seldom and table.rows > 8 else 4.0
    unknown = not (column.about("asset", "component", "position", "kind") or column.holds_clocks)
    return -1.5 if unknown and role == "position" and not seldom else NEVER


def _ends_by_cost(table: Survey, moment: Reading, key: IntArray) -> Iterator[Reading]:
    """JMP ends each system's log with a row whose cost is 0."""
    at = moment.column.values
    is_last = at == highest(key, at)
    for column in table.numbers if "status" not in table.settled else ():
        if 1 < is_last.sum() < table.rows and ((column.values == 0) == is_last).all():
            options = {"status_values": {"0": "ended"}, "other_statuses": "failed"}
            yield Reading(2.5, {"status": column}, f"a 0 in {column} ends a record", options)


def _as_count(table: Survey, column: Profile) -> float:
    if not (column.is_whole and (column.role in ("count", "failures")) and column.median < 10):
        return NEVER
    others = table.rows_that_say("ended", "suspended", "planned")
    is_plain = others.any() and not column.values[others].any()
    return NEVER if column.numbers_rows else 4.0 if is_plain else 1.0


def _dates(table: Survey, history: Reading, key: IntArray) -> Iterator[Reading]:
    asset = history.roles.get("asset")
    repeated = asset is not None and as_asset(asset) >= 4
    for event in table.candidates("event", [c for c in table.dated if c.stated]):
        weight = 3.0 + 1.5 * repeated + 0.5 * event.about("failures", "stop", "job")
        weight -= 3 * ("due" in event.name.split())
        # Of two dates in a row, one is seldom all that matters.
        is_one_of_two = any(other is not event for other in table.dated)
        weight -= 1.5 * (as_side(event, "installed") == 2) + 1.5 * is_one_of_two
        weight = SURE if "event" in table.named else weight + 4 * table.as_histories
        label = f"the lives are the gaps between the dates in {event}"
        found = Reading(weight, {"event": event, **_clock(table, "event", event)}, label)
        for stop in table.optional(_restarts(table, event), _downtimes(table)):
            yield found + stop


def _clock(table: Survey, role: str, dated: Profile) -> dict[str, Profile]:
    """A time of day may stand in the column after its date."""
    beside = (c for c in table.free if c.index == dated.index + 1 and c.holds_clocks)
    return {f"clock of {role}": column for column in beside}


def _restarts(table: Survey, event: Profile) -> list[Reading]:
    def weigh(column: Profile) -> float:
        if column is event or not is_below(event, column) or "due" in column.name.split():
            return NEVER
        return 2.5 + min(as_stops(table, event, column), 3) - 2 * (as_side(event, "installed") == 2)

    found = table.claims("restart", weigh, "the asset ran again from the date in {}", table.dated)
    return [one + Reading(roles=_clock(table, "restart", one.roles["restart"])) for one in found]


def _downtimes(table: Survey) -> list[Reading]:
    lengths = [c for c in table.numbers if c.about("stop", "duration") and c.unit in DAYS_IN]
    return table.claims("downtime", lambda c: 1.0, "each stop lasted as long as {} says", lengths)


def _readings(table: Survey, history: Reading, key: IntArray) -> Iterator[Reading]:
    meters = [c for c in table.numbers if not (c.has_marks or c.holds_ranges or c.is_flag)]
    # Of a stay's two readings, the event comes at the second.
    starts = {a for a, b in permutations(meters[:8], 2) if follow_on(a, b) and is_below(a, b)}
    meters = [c for c in meters if c not in starts and not c.numbers_rows]
    claims = [(role, c) for role in ("reading", "gap") for c in table.candidates(role, meters)]
    for role, column in claims:
        if column in history.roles.values():
            continue
        is_gap, age = role == "gap", evidence.as_life(table, column)
        what = "the times between events" if is_gap else "a running meter's readings"
        found = Reading(0, {role: column}, f"{column} holds {what}")
        if role in table.named:
            yield found + Reading(SURE)
        elif age < -3 or (is_gap and not table.as_histories):
            continue
        elif table.as_histories:
            rises = not (Runs(key).steps(column.values) < 0).any() and not column.about("life")
            weight = -4.0 * rises if is_gap else 2 + 1.5 * rises
            weight += 0 if is_gap else _as_meter(table, column, history, key)
            weight -= 12 * (not is_gap and column.about("life") and "between" in column.name)
            yield found + Reading(age + weight, is_guess=age < PLAUSIBLE_AGE)
        else:
            most = 2.0 - (column.values == 0).any()
            weight = age + min(_as_meter(table, column, history, key), most)
            named = any(as_asset(each) > 0 for each in history.roles.values())
            what = f"Each row is a life, and {column} no meter, though {history.label}."
            doubts = {"repeated_ids": what} if named else {}
            found += Reading(weight, doubts=doubts, is_guess=age < PLAUSIBLE_AGE)
            runs = Runs(key, column.values)
            firsts = column.values[runs.before(column.values, NEVER) == NEVER]
            late = starts_late(firsts, runs.steps(column.values))
            ways = {"from_zero": "it began at 0", "left_out": "its earlier events are unknown"}
            for way, label in ways.items():
                suits = (way == "left_out") == late
                yield found + Reading(-1.0 * (not suits), label=label, options={"first_life": way})


def _as_meter(table: Survey, column: Profile, history: Reading, key: IntArray) -> float:
    """The log odds that the values run on through each history, against being lives."""
    kept = np.isfinite(column.values)
    values, sizes = column.values[kept], np.bincount(key[kept])
    extra = int(kept.sum() - np.count_nonzero(sizes))
    if not extra or (Runs(key, column.values).steps(column.values) == 0).sum() > max(extra / 2, 2):
        return 0.0 if table.as_histories else NEVER
    metered = column.about("meter", "cumulative")
    failed = table.rows_that_say("failed")
    tops = column.values == highest(key, column.values)
    closes = failed.any() and (failed != tops).all() and (extra > 3 or key.any() or metered)
    # Whatever it is called, one status stands in each history's last row and in no other.
    marks = (c.codes == c.codes[tops.argmax()] for c in table.free if len(c.kinds) == 2)
    closes += 2 * (extra > 5 and key.max() > 3 and any((mark == tops).all() for mark in marks))
    ends = table.rows_that_say("ended").any()
    said = 3 * metered + 4 * closes + 3 * ends - 6 * column.about("life")
    # Lives are often listed in order, so a rise through the whole table says little.
    is_sorted = _one_way(Runs(0 * key).steps(column.values))
    dates = [each.values for each in table.dated if each.stated][:1]
    rises = _one_way(Runs(key, *dates).steps(column.values))
    by_chance = min(gammaln(sizes + 1).sum(), 4.0)
    if not history.roles and not table.as_histories:
        # The odometers of many vehicles are often sorted too. R's VAM writes -1 for a repair.
        coded = any("-1" in c.kinds and c.about("kind") for c in table.free)
        one_meter = (metered and ("odo" not in column.name or closes or key.any())) or coded
        return 1.0 if one_meter and extra > 1 and (rises or key.any()) else -6.5 if rises else NEVER
    order = by_chance * bool(rises and (dates or not is_sorted or table.as_histories))
    order -= 2 * bool(dates and not rises) * min(by_chance, 2)
    # A meter's log that is sorted by asset is in order within each, too.
    is_grouped = np.count_nonzero(np.diff(key)) == key.max()
    ways = gammaln(len(values) + 1) - gammaln(sizes + 1).sum() - gammaln(len(sizes) + 1)
    order -= 2.2 * bool(is_grouped and ways > 4 and not (rises or dates or table.as_histories))
    named = max((as_asset(each) for each in history.roles.values()), default=6)
    if "asset" in table.named:
        named = 6
    spacing = _spacing(key[kept], values)
    if named < 4 and not metered:
        # Lists of lives are often in order within each design, batch or position.
        few_each = len(values) <= 12 * np.count_nonzero(sizes)
        in_order = order + said if few_each or spacing > -3 else 0
        return float(named - 6 + in_order + np.clip(spacing / 3, -6, 3))
    # Lives are read unasked only past odds of e^8: a wearing system's log can come near that.
    few = extra < (3 if key.any() else 4) or extra < 0.3 * len(values)
    found = -1 + np.clip(spacing / 4, -8, 3) + said + order - 3.5 * few * (not table.as_histories)
    found -= 2 * (is_sorted and spacing < 0 and not table.as_histories)
    return float(max(found, -1) if metered else found)


def _one_way(moves: Array) -> bool:
    up, down = int((moves > 0).sum()), int((moves < 0).sum())
    return max(up, down) > len(moves) / 2 and min(up, down) <= len(moves) // 20


def _spacing(key: IntArray, values: Array) -> float:
    """The log of a likelihood ratio that the order of the rows does not change.

    Either each key's values are sums of independent gaps, or they are independent themselves,
    and could have come in any of n! orders. The meter may have run before the log began.
    """
    key, values = key[values > 0], values[values > 0]
    gaps = values - Runs(key, values).before(values, 0.0)
    is_first = gaps == values
    ties, kept = np.count_nonzero(gaps == 0), gaps > 0
    if kept.sum() < 3:
        return 0.0
    late = _log_likelihood(gaps[is_first]) + _log_likelihood(gaps[kept & ~is_first]) - 3
    as_gaps = max(_log_likelihood(gaps[kept]), late if is_first.sum() > 1 else NEVER)
    orders = gammaln(np.bincount(key[kept]) + 1).sum()
    return float(as_gaps - _log_likelihood(values[kept]) - orders - ties)


def _log_likelihood(sample: Array) -> float:
    """Under a Weibull whose shape comes from the spread of the logarithms."""
    if not len(sample):
        return 0.0
    logs = np.log(sample)
    shape = 1.28 / np.sqrt((logs.var() * len(logs) + 0.3) / (len(logs) + 1))
    powers = shape * (logs - logs.max())
    powers -= np.log(np.exp(powers).mean())
    return float((np.log(shape) - logs + powers).sum() - len(logs))


def _beside(table: Survey, moment: Reading, key: IntArray, role: str) -> list[Reading]:
    """A column that repeats in each of an asset's rows when it was new, or was last seen."""
    at, is_start = moment.column, role == "installed"

    def weigh(column: Profile) -> float:
        pair = (column, at) if is_start else (at, column)
        if column is at or not is_below(*pair) or column.is_explained or column.is_flag:
            return NEVER
        if not len(steps := Runs(key).steps(column.values)) or steps.any():
            return NEVER
        said = as_side(column, role) == 2 if is_start else at.is_partly_blank
        if said or column.is_dated or column.role == "time":
            return 2.8 if said else 1.0
        return -4.0 if table.ages_named else -2.0

    label = "the asset was new as in {}" if is_start else "the asset was last seen as in {}"
    among = table.dated if at.is_dated else table.numbers
    return table.optional(table.claims(role, weigh, label, among))
