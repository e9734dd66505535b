"""Dates as people write them, read as days."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

import numpy as np

from wearout.arrays import Array
from wearout.data.files.cells import SEPARATOR, clean
from wearout.data.files.numbers import BAD, EMPTY, is_number

ORDERS = ("day_first", "month_first", "year_first")

# Days count as in a spreadsheet, so that a date whose format was lost needs no conversion.
_EPOCH = datetime(1899, 12, 30)
_SERIALS_FROM, _SERIALS_TO = 20_000, 70_000
_FIRST_DAY, _LAST_DAY = ((datetime(year, 1, 1) - _EPOCH).days for year in (1905, 2099))
_ONE_DAY = np.timedelta64(1, "D")
_ONLY_ISO = re.compile(r"(?:(?:\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?)?\x00)*+", re.ASCII)
_AGE_AS_DATE = re.compile(r"(?:1899|19[0-3]\d)-\d\d-\d\d.*|\d\d?[-/.]\d\d?[-/.]19[0-3]\d\b.*")
# How a month's name starts in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_NAME = re.compile(
    r"(?:jan|ene|gen|f[eé][bv]|m[aä]r|mrz|mrt|a[pbv]r|ma[iyg]|mei|ju[nli]|giu|lug|aug|ago|ao[uû]"
    r"|se[pt]|o[ckut]t|nov|d[eéi][cz])[^\W\d]{0,7}\.?(?:[-/ ']*\d{2,4})?"
    r"|\d{4}[-/. ]?(?:0?[1-9]|1[0-2])|\d\d?[-/.]\d{4}|(?:\d{4}年)?\d\d?月"
)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_CLOCK = re.compile(r"[ T,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?$", re.IGNORECASE)
_FIELDS = re.compile(r"(\d{1,4})[-/.年] ?(\d\d?)[-/.月] ?(\d{1,4})[.日]?")
_DAY_AND_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-/. ]*([a-z]{3,9})[-/., ]*(\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(r"([a-z]{3,9})[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{4}|\d\d)")


def day_number(day: date) -> float:
    return (day - _EPOCH.date()).days


def day_text(number: float) -> str:
    return (_EPOCH + timedelta(days=number)).date().isoformat()


def read_date(cell: str, order: str) -> float:
    """Gives EMPTY or BAD where there is no date."""
    text = clean(cell)
    if not text:
        return EMPTY
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        serial = float(text.replace(",", "."))
        return serial if _SERIALS_FROM < serial < _SERIALS_TO else BAD
    try:
        moment = _moment(text, order)
    except (ValueError, OverflowError):
        return BAD
    # Exports write 1900-01-01 or 9999-12-31 for "no date".
    return (moment - _EPOCH) / timedelta(days=1) if 1905 <= moment.year < 2099 else BAD


def _moment(text: str, order: str) -> datetime:
    if re.match(r"\d{4}-\d\d-\d\d(?!.*[mM]$)|\d{8}$", text) and not re.search(r" \d:", text):
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    time_of_day = timedelta()
    if clock := _CLOCK.search(text):
        hours = int(clock[1])
        if clock[4]:
            hours = hours % 12 + 12 * (clock[4].lower() == "pm")
        time_of_day = timedelta(hours=hours, minutes=int(clock[2]), seconds=float(clock[3] or 0))
        text = text[: clock.start()]
    year, month, day = _year_month_day(text.lower(), order)
    if len(year) not in (2, 4):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    return datetime(century + int(year), month, int(day)) + time_of_day


def _year_month_day(text: str, order: str) -> tuple[str, int, str]:
    if fields := _FIELDS.fullmatch(text):
        first, second, third = fields.groups()
        if len(first) == 4 or (order == "year_first" and len(third) <= 2):
            return first, int(second), third
        if order != "year_first":
            day, month = (first, second) if order == "day_first" else (second, first)
            return third, int(month), day
    elif named := _DAY_AND_NAME.fullmatch(text):
        return named[3], _month(named[2]), named[1]
    elif named := _NAME_AND_DAY.fullmatch(text):
        return named[3], _month(named[1]), named[2]
    raise ValueError(text)


def _month(name: str) -> int:
    return [month.startswith(name) for month in _MONTHS].index(True) + 1


def read_dates(block: str, order: str) -> Array:
    """Of the cells in a block of a `Column`."""
    cells = block.split(SEPARATOR)
    if _ONLY_ISO.fullmatch(block + SEPARATOR):
        with suppress(ValueError):
            days = (np.array(cells, "datetime64[s]") - np.datetime64(_EPOCH)) / _ONE_DAY
            return np.where((days < _FIRST_DAY) | (days >= _LAST_DAY), BAD, days)
    values = {cell: read_date(cell, order) for cell in set(cells)}
    return np.array([values[cell] for cell in cells])


def likely_order(cells: Sequence[str]) -> str:
    return max(ORDERS, key=lambda order: sum(read_date(cell, order) > 0 for cell in cells))


def is_date(cell: str, or_serial: bool = False) -> bool:
    if len(cell) > 40 or (is_number(cell) and not or_serial):
        return False
    return any(math.isfinite(read_date(cell, order)) for order in ORDERS)


def is_age_as_date(cell: str) -> bool:
    """A spreadsheet shows the number 410 in a date's format as a day in 1901."""
    return bool(_AGE_AS_DATE.fullmatch(cell))


def month_named(cell: str) -> int | None:
    """From 1, for an English name with or without a year."""
    starts = [month[:3] for month in _MONTHS]
    return starts.index(cell[:3].lower()) + 1 if cell[:3].lower() in starts else None


def names_a_month(cell: str) -> bool:
    return bool(_MONTH_NAME.fullmatch(cell.lower()))


def is_value(cell: str) -> bool:
    return any(map(str.isdigit, cell[:40])) and (
        is_number(cell) or is_date(cell) or is_age_as_date(cell)
    )
