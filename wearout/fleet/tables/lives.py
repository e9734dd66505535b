"""A first file that is no log of part changes, as the reader of lives takes it."""

from datetime import date
from typing import Any

import numpy as np

from wearout.data.spells import DETAILS
from wearout.fleet.tables.changes import Known
from wearout.fleet.tables.exports import Export
from wearout.fleet.tables.part_columns import PartColumns
from wearout.fleet.tables.plan_headers import find_plan_columns
from wearout.fleet.tables.removals import NAMES
from wearout.fleet.tables.stays import FAILURE, Stays
from wearout.readers import FileLimits, LivesFile, open_lives
from wearout.schemas.upload import BatchUploadOptions

_IN_STAYS = ("time", "entry", "count")


def open_part_lives(
    first: Export, options: BatchUploadOptions, limits: FileLimits, has_plan: bool = False
) -> tuple[LivesFile, PartColumns]:
    planned = find_plan_columns(first.table, options)
    lives = open_lives(first.table, options, first.file.filename, limits, True, planned.values())
    if options.pool_by is not None:
        planned["pool"] = lives.other_columns[options.pool_by]
    lives.values.roles |= {role: first.table.columns[c.index] for role, c in planned.items()}
    columns = PartColumns(lives.values, list(planned), options, has_plan=has_plan)
    source, echo = lives.source, lives.values.echo(None)
    source.columns, source.ignored_columns = echo.columns, echo.ignored_columns
    source.warnings += [each for each in echo.warnings if each not in source.warnings]
    return lives, columns


def stays_of(data: dict[str, Any], part: int, known: Known) -> Stays:
    """A request's `data`, so that the other tables can join it."""
    records: list[dict[str, Any]] = [{"time": time} for time in data.get("failures", ())]
    records += [{"time": time, "status": "suspended"} for time in data.get("suspensions", ())]
    records += data.get("records", ())
    nothing = [None] * len(records)
    details = {name: data.get("details", {}).get(name, nothing) for name in DETAILS}
    more, columns = [], data.get("covariates", {})
    for at, record in enumerate(records):
        own = {name: value for name, value in record.items() if name not in _IN_STAYS}
        if columns:
            own["covariates"] = {name: cells[at] for name, cells in columns.items()}
        more.append(own)
    is_unfailed = np.array([record.get("status") == "suspended" for record in records])
    return Stays.of(
        len(records),
        part=part,
        serial=known.serials.codes([name or "" for name in details["serial"]]),
        asset=known.assets.codes([name or "" for name in details["asset"]]),
        end=np.where(is_unfailed, [NAMES.index(name) for name in details["removal"]], FAILURE),
        count=[record.get("count", 1) for record in records],
        more=more,
        day_on=_days(details["start_date"]),
        day_off=_days(details["end_date"]),
        time=[(record["time"], np.nan) for record in records],
        entry=[(record.get("entry") or 0.0, np.nan) for record in records],
    )


def _days(dates: list[Any]) -> list[float]:
    return [date.fromisoformat(str(day)).toordinal() if day else np.nan for day in dates]
