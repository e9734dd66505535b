"""The log of part changes and the list of units installed, read as stays."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wearout.fleet.tables.exports import (
    Export,
    Names,
    filled,
    holds_dates,
    holds_names,
    holds_numbers,
    profile,
)
from wearout.fleet.tables.headers import age_role, date_role, label_role, traits
from wearout.fleet.tables.removals import Removals, is_no_fault, is_open, reason_named
from wearout.fleet.tables.stays import FAILURE, READINGS, UNKNOWN, Stays
from wearout.readers.cells import SEPARATOR, Column
from wearout.readers.dates import likely_order, month_named, read_dates
from wearout.readers.topics import event_named
from wearout.readers.vocabulary import meaning, status_key, unit_in, unit_key, words
from wearout.schemas.upload import BatchUploadOptions

_AGES = (*READINGS, *(f"cycles_{name}" for name in READINGS))
_OF_A_UNIT = ("part", "serial", "asset", "position", "installed", "removed", "count", *_AGES)
_OF_A_CHANGE = (*_OF_A_UNIT, "reason", "finding", "mode")
# The reader's own names, for those options that mean the same here.
_OPTIONS = {
    "status": "reason",
    "start_date": "installed",
    "end_date": "removed",
    "event": "removed",
}
_OPTIONS |= {name: name for name in ("serial", "asset", "position", "entry", "mode", "count")}
_METERS = {"installed": "meter_on", "removed": "meter_off"}
_MOST_WORDS, _ROWS_JUDGED = 500, 500


@dataclass
class Known:
    """The names that the tables share."""

    parts: Names = field(default_factory=Names)
    assets: Names = field(default_factory=Names)
    serials: Names = field(default_factory=Names)
    positions: Names = field(default_factory=Names)


def _role_of(column: Column) -> str | None:
    if holds_dates(column):
        return date_role(column.header)
    if not profile(column).stated:
        return None
    if holds_numbers(column) and (role := age_role(column.header)):
        return role
    if holds_numbers(column) and meaning(column.header) == ("count", True):
        return "count"
    return label_role(column.header)


def _clock_of(column: Column) -> str:
    return "cycles_" * ("cycles" in traits(column.header))


def _find_log_columns(log: Export, options: BatchUploadOptions, known: Known) -> None:
    """Asks nothing yet, since the table may turn out to be of another layout."""
    named: dict[str, tuple[str, Any]] = {}
    if options.group_by is not None:
        named["part"] = "group_by", options.group_by
    for name, wanted in options.columns.model_dump(exclude_unset=True).items():
        option, role = f"columns.{name}", _OPTIONS.get(name, name)
        if wanted is not None and name in ("time", *_METERS):
            column = log.table.column(wanted, option)
            role = name if holds_dates(column) else _clock_of(column) + _METERS.get(name, name)
        if role in _OF_A_CHANGE:
            named[role] = option, wanted
    unused = [log.table.column(each, "ignore_columns") for each in options.ignore_columns]
    found = log.assign(lambda c: None if c in unused else _role_of(c), _OF_A_CHANGE, named)
    # A change may name both the unit that came off and the one that went on.
    for role in found.keys() & {"part", "serial"}:
        log.roles[role] = min(found[role], key=lambda column: "on" in traits(column.header))
    # "Unit" may be an asset, but not beside a column that is plainly one.
    if assets := found.get("asset"):
        log.roles["asset"] = max(assets, key=lambda column: "asset" in traits(column.header))
    if (
        "mode" in log.roles
        and log.lacks("finding")
        and any(map(is_no_fault, filled(log.roles["mode"])))
    ):
        log.roles["finding"] = log.roles["mode"]
    if "reason" not in log.settled:
        candidates = [c for c in log.free() + found.get("reason", [])[:1] if not holds_dates(c)]
        shares = {
            column: _share_of_reasons(column) for column in candidates if column not in unused
        }
        if shares and shares[best := max(shares, key=shares.__getitem__)] > 0.5:
            log.roles["reason"] = best
    log.take_best("finding", is_no_fault, least=1e-9)
    _take_by_cells(log, known, ("installed", "removed"))
    for column in filter(holds_names, log.free()):
        for role, test in (("finding", _follows_failures), ("serial", _names_units)):
            if (
                log.lacks(role)
                and column not in unused
                and column in log.free()
                and test(column, log)
            ):
                log.roles[role] = column
    for clock in ("", "cycles_"):
        lone = log.roles.get(f"{clock}meter_off")
        is_alone = lone and log.lacks(f"{clock}meter_on") and log.lacks(f"{clock}time")
        if lone and is_alone and "asset" not in traits(lone.header):
            log.roles[f"{clock}time"] = log.roles.pop(f"{clock}meter_off")


def _follows_failures(column: Column, log: Export) -> bool:
    """A shop's finding is filled in for failures, and for little else."""
    if not (reason := log.roles.get("reason")) or len(filled(column)) > _MOST_WORDS:
        return False
    ends = {cell: reason_named(cell, reason.header) for cell in set(reason.cells[:_ROWS_JUDGED])}
    pairs = zip(reason.cells[:_ROWS_JUDGED], column.cells, strict=False)
    agree = [(ends[why] == FAILURE) == bool(cell) for why, cell in pairs]
    return len(set(ends.values())) > 1 and sum(agree) > 0.9 * len(agree)


def _names_units(column: Column, log: Export) -> bool:
    """A serial comes round again, unlike a work order's number, and always with the same part."""
    if not (part := log.roles.get("part")) or len(filled(column)) < 3 * len(filled(part)):
        return False
    names, pairs = set(column.cells), set(zip(column.cells, part.cells, strict=True))
    return len(names) < 0.95 * len(column.cells) and len(pairs) < 1.3 * len(names)


def _share_of_reasons(column: Column) -> float:
    """Of its rows. A column that says only one thing, or only "no fault found", is none."""
    if len(filled(column)) > _MOST_WORDS or "finding" in traits(column.header):
        return 0.0
    ends = {
        cell: reason_named(cell, column.header) for cell in set(column.cells[:_ROWS_JUDGED]) if cell
    }
    if FAILURE not in ends.values() and "reason" not in traits(column.header):
        return 0.0
    cells = [ends[cell] != UNKNOWN for cell in column.cells[:_ROWS_JUDGED] if cell]
    return (float(np.mean(cells)) if cells else 0.0) * (1 + len(set(ends.values())) / 10)


def _take_by_cells(export: Export, known: Known, dates: tuple[str, ...]) -> None:
    """Where headers say nothing: names that another table has, and dates in their order."""
    export.take_best("part", known.parts.__contains__, least=0.3)
    export.take_best("asset", known.assets.__contains__, least=0.3)
    export.take_best("serial", known.serials.__contains__, least=0.3)
    lacking = [role for role in dates if export.lacks(role)]
    spare = [
        column
        for column in export.free()
        if holds_dates(column) and not traits(column.header) & {"overhaul", "finding"}
    ]
    if spare and len(spare) <= len(lacking):
        export.roles |= dict(zip(lacking[::-1], sorted(spare, key=_mean_day)[::-1], strict=False))


def _mean_day(column: Column) -> float:
    cells = profile(column).stated
    days = read_dates(SEPARATOR.join(cells), likely_order(cells))
    return float(days[days > 0].mean()) if (days > 0).any() else 0.0


def _names_listed(others: Mapping[str, Export]) -> Known:
    """Enough of the parts and the assets to tell their columns in the log."""
    known = Known()
    for field_name, role, names in (
        ("parts", "part", known.parts),
        ("utilisation", "asset", known.assets),
    ):
        columns = others[field_name].table.columns if field_name in others else []
        texts = [c for c in columns if holds_names(c) and profile(c).share(month_named) < 0.5]
        keys = [column for column in columns if label_role(column.header) == role]
        keys += sorted(texts, key=lambda column: -len(filled(column)))
        names.codes(filled(keys[0]) if keys else [])
    return known


def is_change_log(log: Export, others: Mapping[str, Export], options: BatchUploadOptions) -> bool:
    """Whether each row is one unit's stay, which the reader of plain lives would not do justice.

    It gives the columns their roles on the way.
    """
    _find_log_columns(log, options, _names_listed(others))
    has, reason = log.roles.keys(), log.roles.get("reason")
    if options.changes_file or options.removal_values:
        return True
    events = {event_named(status_key(cell)) for cell in filled(reason)} if reason else set()
    of_lives = {meaning(column.header).role for column in log.free()}
    if of_lives & {"time_end", "interval_start", "failures"} or (
        "installed" in events and "installed" not in has
    ):
        return False
    if "installed" in others:
        return True
    # Those options are for other layouts.
    if options.layout or options.columns.model_fields_set - {*_OPTIONS, *_METERS, "time"}:
        return False
    is_rich = bool(others) or "finding" in has or {"time", "meter_on", "meter_off"} <= has
    is_aged = not has.isdisjoint({"installed", "time", "cycles_time", "meter_on", "since_install"})
    is_named = "part" in has and not has.isdisjoint({"asset", "serial"})
    return is_rich and is_aged and is_named and {"reason", "removed"} <= has


def require_log_columns(log: Export) -> None:
    texts = list(filter(holds_names, log.free()))
    texts.sort(key=lambda column: len(filled(column)))
    if "part" not in log.roles:
        texts.sort(key=lambda column: not profile(column).holds_codes)
        raise log.question(
            "part", "the part number", texts + [c for c in log.free() if c not in texts]
        )
    if log.lacks("reason"):
        texts.sort(key=lambda column: (len(filled(column)) < 2, "" in column.cells))
        raise log.question(
            "reason", "the reason for each removal", texts, "none: each is a failure"
        )
    if log.roles.keys().isdisjoint(_AGES) and "time" not in log.settled:
        numbers = list(filter(holds_numbers, log.free()))
        has_dates = {"installed", "removed"} <= log.roles.keys()
        if numbers or not has_dates:
            raise log.question(
                "time", "each unit's age at removal", numbers, "none: use the dates" * has_dates
            )


def find_installed_columns(installed: Export, log: Export | None, known: Known) -> None:
    """A header that the log has too means the same here."""
    same = {words(column.header): role for role, column in log.roles.items()} if log else {}
    unused = {words(column.header) for column in log.free()} if log else set()
    # Ages must be of the kind that the log's are, which the caller may have chosen.
    kinds = (
        {age_role(c.header): r for r, c in log.roles.items() if r.endswith("time")} if log else {}
    )

    def role_of(column: Column) -> str | None:
        if (name := words(column.header)) in same or name in unused:
            return same.get(name)
        role = _role_of(column)
        return role and kinds.get(role, None if role in kinds.values() else role)

    installed.assign(role_of, _OF_A_UNIT)
    # Unless the log has it too, a date of removal here is the one that is due.
    if (removed := installed.roles.get("removed")) and words(removed.header) not in same:
        del installed.roles["removed"]
    _take_by_cells(installed, known, ("installed",))
    if "part" not in installed.roles:
        raise installed.question("part", "the part number", installed.free())
    has_age = not installed.roles.keys().isdisjoint({"time", "cycles_time", "entry", "since_new"})
    if installed.lacks("time") and not has_age and (kinds or "installed" not in installed.roles):
        numbers, by_date = (
            list(filter(holds_numbers, installed.free())),
            "installed" in installed.roles,
        )
        if numbers or not by_date:
            raise installed.question(
                "time", "each unit's age today", numbers, "none: use the dates" * by_date
            )


def unit_of(export: Export, options: BatchUploadOptions) -> str | None:
    """Of the first clock, where the table has it. Aircraft count in hours unless they say so."""
    headers = [export.roles[role].header for role in READINGS if role in export.roles]
    if options.unit and unit_key(options.unit) != "cycles":
        return unit_key(options.unit) if unit_in(options.unit) else options.unit
    return next(filter(None, map(unit_in, headers)), "h") if headers else None


def read_stays(
    export: Export, known: Known, options: BatchUploadOptions, *more: Column
) -> tuple[Stays, Removals]:
    """Loads the table, with `more` columns for the caller."""
    asked = options.covariate_columns()
    covariates = {each.name: export.table.column(at, "covariates") for at, each in asked.items()}
    export.roles |= {f"covariate {name}": column for name, column in covariates.items()}
    export.load(*more)
    days, numbers = export.days(("installed", "removed")), export.numbers((*_AGES, "count"))
    (reasons, reason), (findings, finding) = export.labels("reason"), export.labels("finding")
    headers = [
        export.roles[role].header if role in export.roles else "" for role in ("reason", "finding")
    ]
    removals = Removals(reasons, findings, headers, options)
    stays = Stays.of(
        export.size,
        part=export.coded("part", known.parts),
        asset=export.coded("asset", known.assets),
        position=export.coded("position", known.positions),
        serial=export.coded("serial", known.serials),
        row=export.table.row_numbers,
        count=np.nan_to_num(numbers["count"], nan=1).clip(0, 1e9).round(),
        day_on=days["installed"],
        day_off=days["removed"],
        **{name: np.column_stack([numbers[name], numbers[f"cycles_{name}"]]) for name in READINGS},
    )
    if export.field == "file":
        dated, codes = export.labels("removed")
        came_off = np.array(list(map(bool, dated)))[codes] if "removed" in export.roles else None
        if "reason" not in export.roles:
            removals.ends[:] = FAILURE
        stays = replace(
            stays, reason=reason, finding=finding, end=removals.by_words(reason, finding, came_off)
        )
    if covariates or "mode" in export.roles:
        stays.more[:] = _further_fields(export, list(covariates), stays)
    return stays, removals


def _further_fields(export: Export, covariates: list[str], stays: Stays) -> list[dict[str, Any]]:
    def cells(role: str) -> list[Any]:
        if role != "mode" and holds_numbers(export.roles[role]):
            values = export.values.numbers(export.roles[role])[0]
            return [value if np.isfinite(value) else None for value in values.tolist()]
        labels, codes = export.labels(role)
        return [labels[code][:200] or None for code in codes.tolist()]

    columns = {name: cells(f"covariate {name}") for name in covariates}
    return [
        ({"mode": mode} if mode and stays.end[at] == FAILURE and not is_open(mode) else {})
        | ({"covariates": {name: each[at] for name, each in columns.items()}} if columns else {})
        for at, mode in enumerate(cells("mode"))
    ]
