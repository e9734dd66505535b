"""Logs of events, in which an asset has several rows and its lives are the gaps between them."""

import re
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.readers import contents, evidence
from wearout.readers.assignment import CLOCK, LOGS, MOST_CHOICES, PLACES, Assignment
from wearout.readers.cells import Column
from wearout.readers.errors import FileError, ask
from wearout.readers.evidence import TALLY_TOPICS, codes, is_below, repeats, tallied, values
from wearout.readers.runs import Runs, chance_of_order, key_of
from wearout.readers.status_columns import rows_that_say
from wearout.readers.topics import is_about, topics
from wearout.readers.vocabulary import DAYS_IN, meaning, unit_in, words
from wearout.schemas.upload import Choice

_MOST_LABELS = 8
# With a digit, or like an aircraft's registration.
_CODE = re.compile(r"\d|^[A-Z]{1,2}-[A-Z]{3,4}$")


def labels(table: Assignment) -> list[Column]:
    """Unused columns whose values repeat, and may name an asset or a place on it."""
    found = [
        column
        for column in table.free()[:50]
        if column.sample
        and meaning(column.header).role in (None, "group", "unit")
        and not is_about(column.header, "meter", *TALLY_TOPICS[1:])
        and (_names_assets(column) or _is_label(column))
        and repeats(column)
    ]
    return sorted(found, key=lambda column: not _names_assets(column))[:_MOST_LABELS]


def _names_assets(column: Column) -> bool:
    return is_about(column.header, "asset") and not contents.holds_units(column)


def _is_label(column: Column) -> bool:
    if is_about(column.header, "position", "component"):
        return True
    if contents.is_numeric(column):
        return evidence.holds_counts(column) and not contents.is_flag(column)
    return not (contents.holds_events(column) or contents.holds_units(column))


def _may_name_assets(column: Column) -> bool:
    about = topics(column.header)
    known = meaning(column.header).role == "group" or about & {"other", "kind", "count"}
    return "asset" in about or not known


def _looks_like_ids(column: Column) -> bool:
    coded = not contents.is_numeric(column) and contents.share(column, _CODE.search) > 0.9
    return _names_assets(column) or (coded and _may_name_assets(column))


def repeated_ids(table: Assignment) -> Column | None:
    return next((column for column in labels(table) if _looks_like_ids(column)), None)


def running_meter(table: Assignment, time: Column) -> str | None:
    """Why the times are probably the readings of a running meter, if they are."""
    counted = table.headed("count", "entry", "time_end", certain=True)
    if is_about(time.header, "life") or counted or not contents.is_numeric(time):
        return None
    found, readings = labels(table), values(time)
    whole = Runs.of(key_of([], len(readings)))
    is_sorted = whole.run_one_way(readings)
    metered = is_about(time.header, "meter", "cumulative")
    # A list of the odometers of many vehicles is often sorted too.
    one_meter = "odo" not in words(time.header) or _closes_each(
        table, key_of([], len(readings)), readings
    )
    if is_sorted and metered and one_meter and len(readings) > 2:
        return f"The values in {time} keep rising, as on one running meter"
    # R's VAM writes a repair as -1 and planned work as 1, on the system's running age.
    kinds = (tallied(c) for c in table.free() if is_about(c.header, "kind"))
    if is_sorted and any("-1" in kind and len(kind) <= 5 for kind in kinds):
        return f"The values in {time} keep rising, beside the codes of a log's events"
    if table.has("group") and metered:
        group = table.found["group"]
        found += [group] * (_names_assets(group) and repeats(group))
    for column in (column for column in found if metered or _may_name_assets(column)):
        ids, key = _looks_like_ids(column), codes(column)
        # One name that comes twice in a list of lives has the higher one last half of the time.
        if not metered and len(tallied(column)) > 0.7 * len(key) and chance_of_order(key) > 0.01:
            continue
        why = f"A name in {column} has several rows, through which {time} may keep running"
        if ids and (metered or (key.any() and _closes_each(table, key, readings))):
            return why
        if is_sorted:
            # Lives are often listed in order, so a rise alone says nothing.
            if _names_assets(column) and len(key) > 2 and _spaced_as_lives(key, readings):
                return why
            continue
        orders = [None, *(values(dated) for dated in table.spare_dates()[:1])]
        rises = any(Runs.of(key, by).run_one_way(readings) for by in orders)
        few_rows_each = len(key) <= 12 * len(tallied(column))
        # Lists of lives often give a position too, and few logs start with their latest row.
        falls = Runs.of(key).steps(readings).sum() < 0
        unlikely = (0.001 if falls else 0.01) if is_about(column.header, "position") else 0.09
        if rises and (ids or metered or (few_rows_each and chance_of_order(key) < unlikely)):
            return why
        for other in (other for other in found if other is not column and ids):
            pair = key_of([column, other], len(key))
            by_other = Runs.of(codes(other)).run_one_way(readings)
            rises = Runs.of(pair).run_one_way(readings)
            if rises and not by_other and chance_of_order(pair) < 0.05:
                return why
    return None


def _spaced_as_lives(key: IntArray, readings: Array) -> bool:
    """One asset's, or more even than the gaps in a sorted list, which are about exponential."""
    gaps = np.abs(Runs.of(key).steps(readings))
    many = len(gaps) > max(2, len(key) / 2)
    return not key.any() or bool(many and gaps.std(ddof=1) < 0.6 * gaps.mean())


def rising_position(table: Assignment, time: Column) -> Column | None:
    """A column of positions in each of which the times rise, perhaps by chance."""
    for column in (c for c in labels(table) if is_about(c.header, "position")):
        if Runs.of(codes(column)).run_one_way(values(time)):
            return column
    return None


def _closes_each(table: Assignment, key: IntArray, readings: Array) -> bool:
    """Each asset has one suspension, at its highest reading: that is where its log ends."""
    failed, runs = rows_that_say(table, "failed"), Runs.of(key, readings)
    return bool(failed.any() and (failed[runs.order] == np.append(runs.same, False)).all())


def dated_events(table: Assignment, time: Column) -> str | None:
    """Why the times are probably how long each job took, and the lives are between the dates."""
    dated, asset = table.spare_dates(), repeated_ids(table)
    if not dated or is_about(time.header, "life") or not len(evidence.finite(time)):
        return None
    is_clock = any(_clock_of(table, column) is time for column in dated)
    if is_clock and (asset or len(words(time.header).split()) == 1):
        return f"The values in {time} may be the times of day of the dates before them"
    unit = unit_in(time.header) or "h"
    if unit not in DAYS_IN:
        return None
    for start, end in permutations(dated[:4], 2):
        days = values(time) * DAYS_IN[unit]
        spans = (np.abs(values(end) - values(start) - days) <= 1).mean() > 0.8
        of_a_log = asset or is_about(f"{start.header} {end.header}", "stop")
        if spans and of_a_log and (why := stops_or_events(table, start, end)):
            return f"{why}, and {time} has their lengths"
    # With no sign of a log but its dates, only a few hours with no survivors raise a doubt.
    lasts = bool(unit_in(time.header)) or is_about(time.header, "duration")
    brief = lasts and float(np.median(evidence.finite(time))) * DAYS_IN[unit] < 0.5
    brief = brief and not any(map(contents.share_of_statuses, table.free()))
    if not (asset or is_about(dated[0].header, "stop") or (brief and len(time.cells) > 2)):
        return None
    # Jobs have no suspensions, and in a log of them the same names keep coming.
    seldom = asset and len(tallied(asset)) > 0.7 * len(asset.cells)
    if seldom and rows_that_say(table, "suspended").any():
        return None
    days = values(dated[0])
    gaps = Runs.of(key_of([asset] if asset else [], len(days)), days).steps(days)
    if len(gaps) and np.median(evidence.finite(time)) * DAYS_IN[unit] < 0.05 * np.median(gaps):
        return f"The values in {time} are far shorter than the gaps between the dates in {dated[0]}"
    return None


def _clock_of(table: Assignment, dated: Column) -> Column | None:
    beside = table.columns[dated.index + 1 : dated.index + 2]
    return next(filter(contents.holds_clocks, beside), None)


def stops_or_events(table: Assignment, start: Column, end: Column) -> str | None:
    """Why two dates are probably no install and removal."""
    found, (first, second) = labels(table), (values(start), values(end))
    assets = [column for column in found if _may_name_assets(column)]
    if len(first) > 2 and (second <= first).mean() > 0.8:
        return f"The dates in {end} are seldom later than those in {start}"
    if _fail_briefly(table, second - first, key_of(assets[:1], len(first)), first):
        return "Running and failed rows take turns, and the failed ones are short, as stops are"
    # "Date in" and "Start" may as well be a workshop's.
    telling = " ".join(w for w in words(start.header).split() if w not in ("on", "in", "start"))
    vague = not is_about(telling, "install") or is_about(f"{start.header} {end.header}", "stop")
    for key in ([column] for column in assets) if assets else [[]]:
        runs = Runs.of(key_of(key, len(first)), first)
        gaps = (first[runs.order][1:] - second[runs.order][:-1])[runs.same]
        gaps, lengths = gaps[np.isfinite(gaps)], (second - first)[np.isfinite(second - first)]
        if len(gaps) >= (1 if key else 2) and vague and np.median(gaps) > np.median(lengths):
            return f"The spans from {start} to {end} are shorter than the gaps between them"
    if is_about(start.header, "stop") and is_about(end.header, "stop"):
        return f"The headers of {start} and {end} speak of stops"
    places = [column for column in found if is_about(column.header, "position", "component")]
    places += [column for column in found if meaning(column.header).role == "group"]
    serials = any(_names_assets(c) and not repeats(c) for c in table.free() if c.sample)
    for column in assets if not serials else []:
        runs = Runs.of(key_of([column, *places], len(first)))
        one_install = len(runs.steps(second)) and not runs.steps(first).any()
        if _looks_like_ids(column) and one_install and runs.steps(second).any():
            return f"Rows of one name in {column} share their date in {start}"
    return None


def _fail_briefly(table: Assignment, lengths: Array, key: IntArray, starts: Array) -> bool:
    failed = rows_that_say(table, "failed")
    if failed.sum() < 2:
        return False
    turns = Runs.of(key, starts).steps(failed.astype(float))
    down, up = (np.nan_to_num(lengths[rows]).sum() for rows in (failed, ~failed))
    return bool(len(turns) > 2 and turns.all() and down < 0.25 * up)


def meter_falls(table: Assignment) -> Column | None:
    """The column of dates by which a log's meter runs backwards, if there is one."""
    readings = values(table.found["reading"])
    key = key_of([table.found[role] for role in PLACES if table.has(role)], len(readings))
    for dated in table.spare_dates()[:1]:
        runs = Runs.of(key, values(dated))
        later = np.diff(values(dated)[runs.order]) > 0
        if (runs.same & later & (np.diff(readings[runs.order]) < 0)).any():
            return dated
    return None


def log_choices(table: Assignment, meters: Sequence[Column]) -> Iterator[Choice]:
    rows = len(table.columns[0].cells)
    several = bool(labels(table))
    meters = [c for c in meters if contents.is_numeric(c) and not evidence.numbers_rows(c)]
    for meter in (column for column in meters[:8] if evidence.blanks(column).mean() <= 0.2):
        if several or (rows > 2 and Runs.of(key_of([], rows)).run_one_way(values(meter))):
            about = f"the lives are the gaps between the readings in {meter}"
            ways = {"from_zero": "which began at 0", "left_out": "whose earlier events are unknown"}
            for way, label in ways.items():
                option = table.option(f"{about}, a running meter {label}", reading=meter)
                option.options["first_life"] = way
                yield option
    yield from _date_choices(table, table.dated[:4] if several or rows > 2 else [])


def _date_choices(table: Assignment, dated: Sequence[Column]) -> Iterator[Choice]:
    for first, second in permutations(dated, 2):
        if is_below(first, second):
            yield table.option(
                f"an asset stopped on the date in {first} and ran again from that in {second}",
                event=first,
                restart=second,
            )
        if is_below(first, second) and repeats(first):
            yield table.option(
                f"an asset was new on the date in {first}, and {second} dates each of its events",
                installed=first,
                event=second,
            )
    for column in dated:
        yield table.option(
            f"the lives are the gaps between the dates in {column}", event=column, restart=None
        )


def find_moments(table: Assignment) -> None:
    """In a file that is known to be a log: the column of its ages, readings or dates."""
    if table.has("time") and not table.has(*LOGS):
        table.found["reading"] = table.found.pop("time")
    if table.has(*LOGS):
        return
    numbers = [c for c in table.spare_numbers() if not contents.is_flag(c)]
    headed = [c for c in numbers if meaning(c.header).role == "time" or is_about(c.header, "meter")]
    meters, dated = headed or numbers, [column for column in table.dated if column.sample]
    if len(meters + dated) == 1:
        table.found["reading" if meters else "event"] = (meters + dated)[0]
        return
    if not meters + dated:
        raise FileError(
            "No column holds the dates of events, or an age or a meter's reading at each. Name it "
            "in the option columns.event or columns.reading, or correct the file."
        )
    choices = [table.option(contents.described(c), reading=c) for c in meters[:MOST_CHOICES]]
    prompt = "Which column holds the age, the meter's reading or the date of each event?"
    raise ask("columns.reading", prompt, [*choices, *_date_choices(table, dated[:4])])


def find_sure_asset(table: Assignment) -> None:
    found = [column for column in labels(table) if _names_assets(column)]
    # An asset may have its name and its number in two columns.
    if found and all((codes(column) == codes(found[0])).all() for column in found):
        table.settle("asset", "", found[:1])


def find_log_columns(table: Assignment) -> None:
    """Which rows belong together. Comes after the status, which is no name."""
    for role in ("event", "restart"):
        clock = _clock_of(table, table.found[role]) if table.has(role) else None
        if clock and clock in table.free():
            table.found[f"{role} {CLOCK}"] = clock
    parts = table.headed("group")
    if len(parts) == 1 and not table.has("group"):
        table.found["group"] = parts[0]
    found = [column for column in labels(table) if column not in parts]
    if table.is_open("asset"):
        unique = [c for c in table.free() if _names_assets(c) and c.sample and c not in found]
        if len(found) == 1 and not unique and _looks_like_ids(found[0]):
            table.found["asset"] = found[0]
        elif found or unique:
            one = table.option("none: all rows are of one asset", asset=None)
            raise table.question("asset", "the name of the asset", [*found, *unique], one)
    asset = table.found.get("asset")
    within = [c for c in found if c is not asset and _varies_within(c, asset)]
    for role in ("component", "position"):
        table.settle(role, f"the {role}", [c for c in within if is_about(c.header, role)])
    unknown = [c for c in within if c in table.free() and _may_divide_an_asset(c)]
    role = "component" if table.has("position") else "position"
    table.settle(role, "the component, position or site, each with its own lives", [], unknown)
    if table.has("event") and not table.has("restart"):
        lengths = [
            column
            for column in table.free()
            if contents.is_numeric(column)
            and is_about(column.header, "stop", "duration")
            and unit_in(column.header) in DAYS_IN
        ]
        table.settle("downtime", "how long each stop lasted", [], lengths)


def _varies_within(column: Column, asset: Column | None) -> bool:
    rows = len(column.cells)
    return bool(
        Runs.of(key_of([asset] if asset else [], rows)).steps(codes(column).astype(float)).any()
    )


def _may_divide_an_asset(column: Column) -> bool:
    few = len(tallied(column)) <= max(2, 0.6 * len(column.cells))
    told = evidence.is_explained(column) or is_about(column.header, "kind")
    return few and (is_about(column.header, "place") or not told)
