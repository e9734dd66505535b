"""From a request's `data` to `LifeData`, with the checks that span fields."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.data import age_zero
from wearout.data.covariates import CovariateRows, covariate_names, ignored
from wearout.data.life_data import FAILED, INTERVAL, NO_MODE, SUSPENDED, LifeData
from wearout.data.spells import DETAILS, NO_REMOVAL, Spells, details
from wearout.errors import InputError
from wearout.schemas.base import Caution
from wearout.schemas.data import Data, Record

# Far beyond any real unit of time, and narrow enough that squares and sums stay finite.
SMALLEST_TIME, LARGEST_TIME = 1e-100, 1e100
_EXTREME = f"A time must lie between {SMALLEST_TIME:g} and {LARGEST_TIME:g}. Change the unit."
_STATUS_CODES = {"failed": FAILED, "suspended": SUSPENDED, "interval": INTERVAL}
# The rows at fault, the field to point at, and what to say.
Fault = tuple[BoolArray, str, str]


def life_data(data: Data, pointer: str = "/data") -> LifeData:
    """Raises `InputError` with a pointer below `pointer` at the first bad value."""
    if not data.row_count():
        raise InputError(
            "The data are empty. Send times in failures and suspensions, or rows in records.",
            pointer,
        )
    for name, column in cast(dict[str, list[Any]], data.details).items():
        if len(column) != data.row_count():
            raise InputError(
                f"{name} has {len(column):,} values for {data.row_count():,} rows. Give one for "
                "each of the failures, then the suspensions, then the records.",
                f"{pointer}/details/{name}",
            )
    is_plain = not (data.records or data.details)
    found = (_from_lists(data, pointer) if is_plain else None) or _from_records(data, pointer)
    if not data.warnings:
        return found
    given = (Caution(code=one.code, message=one.message) for one in data.warnings)
    return replace(found, warnings=(*given, *found.warnings))


def _from_lists(data: Data, pointer: str) -> LifeData | None:
    """The quick way; None if any time needs a closer look."""
    found = LifeData.from_times(data.failures, data.suspensions, data.unit)
    earliest = min(found.time[0], found.time[found.failed.stop % len(found)])
    if earliest < SMALLEST_TIME or found.last_time > LARGEST_TIME:
        return None
    if not data.covariates:
        return found
    time, names = np.array(data.failures + data.suspensions), covariate_names(data, pointer)
    status, none = 1 * (np.arange(len(time)) >= len(data.failures)), np.zeros(len(time))
    rows = Spells(time, status, none + 1, time, none, status * 0 + NO_MODE, **details(data))
    return replace(found, covariates=CovariateRows(rows, data, names), warnings=(ignored(names),))


def _from_records(data: Data, pointer: str) -> LifeData:
    records, listed = data.records, [len(data.failures), len(data.suspensions)]
    time = np.array(data.failures + data.suspensions + [row["time"] for row in records], float)
    stated = np.array([_STATUS_CODES[row.get("status", "failed")] for row in records], np.int64)
    status, none = np.append(np.repeat([FAILED, SUSPENDED], listed), stated), np.zeros(sum(listed))
    count = np.append(none + 1, [row.get("count", 1) for row in records])
    end = np.append(none, [row.get("time_end") or 0.0 for row in records])
    entry = np.append(none, [row.get("entry") or 0.0 for row in records])
    interval = status == INTERVAL
    # Left-censored after a late entry: the unit was sound when observation began.
    time = np.where(interval & (time == 0) & (entry < end), entry, time)
    at_zero = ~interval & (time == 0)
    faults = (
        (
            interval & (end <= time),
            "time_end",
            "An interval needs a time_end greater than its time. Give one, or use status failed.",
        ),
        (
            ~interval & (end > 0) & (end != time),
            "time_end",
            "Only an interval has a time_end. Set status to interval, or remove time_end.",
        ),
        (
            (entry > time) | ((status == FAILED) & (entry == time) & ~at_zero),
            "entry",
            "entry is the age at which observation began, so it must come before time. "
            "Correct one of them.",
        ),
        *(
            ((values > LARGEST_TIME) | ((values > 0) & (values < SMALLEST_TIME)), name, _EXTREME)
            for name, values in (("time", time), ("time_end", end), ("entry", entry))
        ),
    )
    _refuse(faults, data, pointer)

    notes: list[Caution] = []
    kept = None
    if at_zero.any():
        failed, meant = at_zero & (status == FAILED), data.failures_at_zero
        if failed.any() and meant is None:
            place = _pointer_to(failed, "time", data, pointer)
            raise age_zero.FailuresAtZeroError(age_zero.question(count[failed].sum(), time), place)
        notes = age_zero.notes(count[at_zero & ~failed].sum(), count[failed].sum(), meant)
        if isinstance(meant, float):
            if not SMALLEST_TIME <= meant <= LARGEST_TIME:
                raise InputError(_EXTREME, f"{pointer}/failures_at_zero")
            status[failed], end[failed] = INTERVAL, meant
        kept = (status == INTERVAL) | ~at_zero
        if not kept.any():
            raise InputError("Every unit is of age 0. Send ages greater than 0.", pointer)
        interval = status == INTERVAL

    is_failure = status != SUSPENDED if kept is None else (status != SUSPENDED) & kept
    names, mode = _modes(records, is_failure)
    end, carried = np.where(interval, end, time), covariate_names(data, pointer)
    says_more = kept is not None or data.details or not all(map(DETAILS.isdisjoint, data.records))
    if not (says_more or carried):
        return LifeData.from_columns(time, status, count, end, entry, mode, names, data.unit)
    spells = used = Spells(time, status, count, end, entry, mode, **details(data))
    _refuse(_faults_of(spells), data, pointer)
    if kept is not None:
        spells, used = spells[kept | (status == SUSPENDED)], spells[kept]
    return replace(
        LifeData.from_columns(*used.columns, names, data.unit),
        covariates=CovariateRows(used, data, carried) if carried else None,
        spells=spells if says_more else None,
        warnings=(*notes, ignored(carried)) if carried else tuple(notes),
    )


def _modes(records: list[Record], is_failure: BoolArray) -> tuple[tuple[str, ...], IntArray]:
    """The names of the failures' modes, and each row's index among them."""
    first = len(is_failure) - len(records)
    pairs = zip(records, is_failure[first:].tolist(), strict=True)
    labels = [row.get("mode") if counts else None for row, counts in pairs]
    names = tuple(sorted({label for label in labels if label}))
    codes: dict[str | None, int] = {name: code for code, name in enumerate(names)}
    found = np.full(len(is_failure), NO_MODE)
    if names:
        found[first:] = [codes.get(label, NO_MODE) for label in labels]
    return names, found


def _faults_of(spells: Spells) -> Iterable[Fault]:
    yield (
        spells.end_day < spells.start_day,
        "end_date",
        "end_date is before start_date. Correct one of them.",
    )
    yield (
        (spells.removal != NO_REMOVAL) & (spells.status != SUSPENDED),
        "removal",
        "removal says why a unit that had not failed came off. Set status to suspended, or remove "
        "removal.",
    )


def _refuse(faults: Iterable[Fault], data: Data, pointer: str) -> None:
    for rows, field, detail in faults:
        if rows.any():
            raise InputError(detail, _pointer_to(rows, field, data, pointer))


def _pointer_to(rows: BoolArray, field: str, data: Data, pointer: str) -> str:
    index = int(rows.argmax())
    if field in data.details:
        return f"{pointer}/details/{field}/{index}"
    for name, times in (("failures", data.failures), ("suspensions", data.suspensions)):
        if index < len(times):
            return f"{pointer}/{name}/{index}"
        index -= len(times)
    return f"{pointer}/records/{index}/{field}"
