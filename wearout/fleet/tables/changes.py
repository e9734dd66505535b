"""The log of part changes and the list of units installed, read as stays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from wearout.fleet.tables.exports import BY_CELLS, Export, Names
from wearout.fleet.tables.headers import age_role, date_role, label_role, traits
from wearout.fleet.tables.removals import Removals, is_no_fault, is_open, reason_named
from wearout.fleet.tables.stays import FAILURE, READINGS, UNKNOWN, Stays
from wearout.readers.cells import Column
from wearout.readers.dates import month_named
from wearout.readers.evidence import is_below
from wearout.readers.profile import Profile
from wearout.readers.survey import SURE
from wearout.readers.vocabulary import event_in, unit_in, unit_key
from wearout.schemas.upload import BatchUploadOptions

_AGES = (*READINGS, *(f"cycles_{name}" for name in READINGS))
_OF_A_UNIT = ("part", "serial", "asset", "position", "installed", "removed", "count", *_AGES)
_OF_A_CHANGE = (*_OF_A_UNIT, "reason", "finding", "mode")
# The reader's own names, for those options that mean the same here.
_OPTIONS = {name: name for name in ("serial", "asset", "position", "entry", "mode", "count")}
_OPTIONS |= {"status": "reason", "start_date": "installed", "end_date": "removed"}
_OPTIONS |= {"event": "removed"}
_METERS = {"installed": "meter_on", "removed": "meter_off"}
_OF_THE_CALENDAR = ("days", "weeks", "months", "years")
_OF_THE_SHOP = {"overhaul", "finding"}
_MOST_WORDS, _MOST_NUMBERS = 500, 12


@dataclass
class Known:
    """The names that the tables share."""

    parts: Names = field(default_factory=Names)
    assets: Names = field(default_factory=Names)
    serials: Names = field(default_factory=Names)
    positions: Names = field(default_factory=Names)

    def odds_in(self, column: Profile) -> dict[str | None, float]:
        """By its header, and by the names in it that another table has."""
        role, has = _role_of(column), traits(column.header)
        odds = {role: SURE + BY_CELLS * _plainness(role or "", has)}
        for kind, names in (("part", self.parts), ("asset", self.assets), ("serial", self.serials)):
            if role in (None, kind) and (share := names.share_in(column)) >= 0.3:
                odds[kind] = odds.get(kind, 0) + BY_CELLS + share
        return odds


def _plainness(role: str, has: set[str]) -> int:
    """Above 0 where a header's traits leave less doubt than is usual, and below where more."""
    if role in ("part", "serial"):
        # A change may name the unit that went on, too.
        return -("on" in has)
    telling = {"asset": "asset", "meter_off": "off", "time": "overhaul"}
    return telling.get(role.removeprefix("cycles_")) in has


def _role_of(column: Profile) -> str | None:
    if column.is_dated:
        return date_role(column.header)
    if column.is_numeric and (role := age_role(column.header)):
        return role
    if column.is_numeric and column.role == "count" and column.certain:
        return "count"
    return label_role(column.header) if column.stated else None


def _find_log_columns(log: Export, options: BatchUploadOptions, known: Known) -> None:
    """Asks nothing yet, since the table may turn out to be of another layout."""
    named: dict[str, tuple[str, Any]] = {}
    if options.group_by is not None:
        named["part"] = "group_by", options.group_by
    for name, wanted in options.columns.model_dump(exclude_unset=True).items():
        option, role = f"columns.{name}", _OPTIONS.get(name, name)
        if wanted is not None and name in ("time", *_METERS):
            column = log.survey.columns[log.table.column(wanted, option).index]
            clock = "cycles_" * ("cycles" in traits(column.header))
            role = name if column.is_dated else clock + _METERS.get(name, name)
        if role in _OF_A_CHANGE:
            named[role] = option, wanted
    log.begin(_OF_A_CHANGE, named)
    mode = log.roles.get("mode")
    if mode and log.lacks("finding") and any(map(is_no_fault, mode.kinds)):
        log.roles["finding"] = mode

    def weigh(column: Profile) -> dict[str | None, float]:
        odds = known.odds_in(column)
        is_coded = column.holds_names or column.is_flag or "reason" in odds
        if odds.keys() & {None, "reason"} and is_coded and 0 < len(column.kinds) <= _MOST_WORDS:
            odds["reason"] = max(BY_CELLS * ("reason" in odds), 10 * _share_of_reasons(column))
            odds["finding"] = BY_CELLS * any(map(is_no_fault, column.kinds))
        return odds

    log.find(weigh)
    _leave_out_days(log)
    _find_dates(log, ("installed", "removed"))
    log.find(lambda c: {"finding": _as_finding(c, log), "serial": _as_serial(c, log)})
    for clock in ("", "cycles_"):
        lone = log.roles.get(f"{clock}meter_off")
        is_alone = lone and log.lacks(f"{clock}meter_on") and log.lacks(f"{clock}time")
        if lone and is_alone and "asset" not in traits(lone.header):
            log.roles[f"{clock}time"] = log.roles.pop(f"{clock}meter_off")
        _find_meters(log, [f"{clock}{role}" for role in ("meter_on", "meter_off", "time")])


def _leave_out_days(export: Export) -> None:
    """The days on wing are no reading of a clock that counts hours."""
    readings = {role: export.roles[role] for role in READINGS if role in export.roles}
    in_days = [role for role, c in readings.items() if unit_in(c.header) in _OF_THE_CALENDAR]
    for role in in_days if len(in_days) < len(readings) and "time" not in in_days else ():
        export.survey.reserved.add(export.roles.pop(role))


def _find_meters(log: Export, roles: list[str]) -> None:
    """Under any headers: a unit that went on new is as old as its asset's meter has since run."""
    spare = [column for column in log.free() if column.is_numeric][:_MOST_NUMBERS]
    if not log.roles.keys().isdisjoint(roles):
        for on, off, age in product(*(log.survey.candidates(role, spare) for role in roles)):
            agree = (abs(off.values - on.values - age.values) < 1.5) & (on.values > 0)
            if np.mean(agree & (age.values > 0)) > 0.3 and on.median > age.median:
                return log.roles.update(zip(roles, (on, off, age), strict=True))


def _as_finding(column: Profile, log: Export) -> float:
    """A shop's finding is filled in for failures, and for little else."""
    reason = log.roles.get("reason")
    if not (reason and column.holds_names and column.is_partly_blank):
        return 0.0
    failed = reason.column.labels.each(lambda cell: reason_named(cell, reason.header) == FAILURE)
    return BY_CELLS * (np.mean(failed != column.blanks) > 0.9 and not failed.all())


def _as_serial(column: Profile, log: Export) -> float:
    """A serial comes round again, unlike a work order's number, and always with the same part."""
    part, names = log.roles.get("part"), len(column.kinds)
    if not (part and column.holds_names and 3 * len(part.kinds) <= names < 0.95 * log.survey.rows):
        return 0.0
    return BY_CELLS * (log.survey.key(column, part).max() < 1.3 * names)


def _share_of_reasons(column: Profile) -> float:
    """Of its rows, if most; more for many kinds. A column that names no failure needs a header."""
    ends = {cell: reason_named(cell, column.header) for cell in column.kinds}
    known = sum(column.kinds[cell] for cell in ends if ends[cell] != UNKNOWN)
    share = known / column.kinds.total() * (1 + len({*ends.values()}) / 10)
    return share * (share > 0.5 and (FAILURE in ends.values() or "reason" in traits(column.header)))


def _find_dates(export: Export, roles: tuple[str, ...]) -> None:
    """Where headers say nothing, by their order."""
    lacking = list(filter(export.lacks, roles))
    spare = [c for c in export.free() if c.is_dated and not traits(c.header) & _OF_THE_SHOP]
    if removed := export.roles.get("removed"):
        spare = [column for column in spare if is_below(column, removed)]
    spare.sort(key=lambda column: column.median)
    if len(spare) <= len(lacking):
        export.roles |= dict(zip(lacking[::-1], spare[::-1], strict=False))


def _names_listed(others: Mapping[str, Export]) -> Known:
    """Enough of the parts and the assets to tell their columns in the log."""
    known = Known()
    for table, role, names in (
        ("parts", "part", known.parts),
        ("utilisation", "asset", known.assets),
    ):
        columns = others[table].survey.columns if table in others else []
        texts = [c for c in columns if c.holds_names and c.share(month_named) < 0.5]
        keys = [column for column in columns if label_role(column.header) == role]
        keys += sorted(texts, key=lambda column: -len(column.kinds))
        names.codes(list(keys[0].kinds) if keys else [])
    return known


def is_change_log(log: Export, others: Mapping[str, Export], options: BatchUploadOptions) -> bool:
    """Whether each row is one unit's stay, which the reader of plain lives would not do justice.

    It gives the columns their roles on the way.
    """
    _find_log_columns(log, options, _names_listed(others))
    has, reason = log.roles.keys(), log.roles.get("reason")
    if options.changes_file or options.removal_values:
        return True
    lists_installs = (
        reason and "installed" in map(event_in, reason.kinds) and "installed" not in has
    )
    if lists_installs or {c.role for c in log.free()} & {"time_end", "interval_start", "failures"}:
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
    texts = sorted((c for c in log.free() if c.holds_names), key=lambda c: len(c.kinds))
    codes = sorted(texts, key=lambda column: not column.holds_codes)
    log.require("part", "the part number", dict.fromkeys(codes + log.free()))
    texts.sort(key=lambda column: (len(column.kinds) < 2, column.blanks.any()))
    if log.lacks("reason"):
        log.require("reason", "the reason for each removal", texts, "none: each is a failure")
    dates = sorted((c for c in log.free() if c.is_dated), key=lambda column: column.median)
    log.require("removed", "the date of each removal", dates, "none of them")
    if "time" in log.roles or (log.roles.keys().isdisjoint(_AGES) and log.lacks("time")):
        _require_age(log, "each unit's age at removal", {"installed", "removed"})


def _require_age(export: Export, what: str, dates: set[str]) -> None:
    none = "none: use the dates" * (dates <= export.roles.keys())
    export.require("time", what, [column for column in export.free() if column.is_numeric], none)


def find_installed_columns(installed: Export, log: Export | None, known: Known) -> None:
    """A header that the log has too means the same here."""
    roles = log.roles.items() if log else ()
    same: dict[str, str | None] = {c.name: None for c in log.survey.columns} if log else {}
    same |= {column.name: role for role, column in roles}
    # Ages must be of the kind that the log's are, which the caller may have chosen.
    kinds = {age_role(column.header): role for role, column in roles if role.endswith("time")}

    def weigh(column: Profile) -> dict[str | None, float]:
        if column.name in same:
            return {same[column.name]: 2 * SURE}
        # Unless the log has it too, a date of removal here is the one that is due.
        return {
            kinds.get(role, None if role in kinds.values() else role) if role else None: odds
            for role, odds in known.odds_in(column).items()
            if role != "removed"
        }

    installed.begin(_OF_A_UNIT, {})
    installed.find(weigh)
    _leave_out_days(installed)
    _find_dates(installed, ("installed",))
    installed.require("part", "the part number", installed.free())
    has_age = not installed.roles.keys().isdisjoint({"time", "cycles_time", "entry", "since_new"})
    if installed.lacks("time") and not has_age and (kinds or "installed" not in installed.roles):
        _require_age(installed, "each unit's age today", {"installed"})


def unit_of(export: Export, options: BatchUploadOptions) -> str | None:
    """Of the first clock, where the table has it. Aircraft count in hours unless they say so."""
    headers = [export.roles[role].header for role in READINGS if role in export.roles]
    if options.unit and unit_key(options.unit) != "cycles":
        return unit_key(options.unit) if unit_in(options.unit) else options.unit
    return next(filter(None, map(unit_in, headers)), "h") if headers else None


def read_stays(
    export: Export,
    known: Known,
    options: BatchUploadOptions,
    date_order: str | None,
    **more: Column,
) -> tuple[Stays, Removals]:
    """Loads the table, with `more` columns for the caller. `date_order` is another table's."""
    for wanted, each in options.covariate_columns().items():
        more[f"covariate {each.name}"] = export.table.column(wanted, "covariates")
    values = export.load(**more)
    days = export.days(("installed", "removed"), date_order)
    numbers = export.numbers((*_AGES, "count"))
    (reasons, reason), (findings, finding) = export.labels("reason"), export.labels("finding")
    headers = [getattr(export.roles.get(role), "header", "") for role in ("reason", "finding")]
    removals = Removals(reasons, findings, headers, options)
    stays = Stays.of(
        values.size,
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
        came_off = export.labels("removed").each(bool) if values.has("removed") else None
        if not values.has("reason"):
            removals.ends[:] = FAILURE
        stays.reason, stays.finding = reason, finding
        stays.end = removals.by_words(reason, finding, came_off)
    if covariates := [each.name for each in options.covariate_columns().values()]:
        columns = [_covariate(export, f"covariate {name}") for name in covariates]
        rows = zip(*columns, strict=True)
        stays.more[:] = [{"covariates": dict(zip(covariates, row, strict=True))} for row in rows]
    modes = export.labels("mode").each(lambda mode: "" if is_open(mode) else mode[:200], object)
    for at in np.flatnonzero((modes != "") & (stays.end == FAILURE)).tolist():
        stays.more[at] = {"mode": modes[at], **(stays.more[at] or {})}
    return stays, removals


def _covariate(export: Export, role: str) -> list[Any]:
    column = export.values.roles[role]
    if not export.survey.columns[column.index].is_numeric:
        return list(export.labels(role).each(lambda label: label[:200] or None, object))
    return [
        each if np.isfinite(each) else None for each in export.values.numbers(column)[0].tolist()
    ]
