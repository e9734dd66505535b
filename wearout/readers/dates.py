"""Dates as people write them, read as days."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

import numpy as np

from wearout.arrays import Array
from wearout.readers.cells import SEPARATOR, Column, clean, is_stated
from wearout.readers.numbers import BAD, EMPTY, is_number

# Days count as in a spreadsheet, so that a date whose format was lost needs no conversion.
_EPOCH = datetime(1899, 12, 30)
ORDINAL = _EPOCH.toordinal()
DAYS_TO_1904 = (datetime(1904, 1, 1) - _EPOCH).days
_UNIX_EPOCH = (datetime(1970, 1, 1) - _EPOCH).days
# In English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
# Its number, or three letters or more that its name starts with. "Jui" starts two.
_MONTH_OF = {
    spelling: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3 + name.startswith("jui"), len(name) + 1)
    for spelling in (name[:length], f"{month}", f"{month:02}")
}

_DAY, _MONTH, _NAME = r"(?P<day>\d\d?)", r"(?P<month>\d\d?)", r"(?P<month>[^\W\d_]{3,10})"
_YEAR, _FULL_YEAR, _GAP = r"(?P<year>\d{4}|\d\d)", r"(?P<year>(?:19|20)\d\d)", "[-/.年月] ?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)(?:\w*day)?,? )?"
_CLOCK = r"(\d\d?)(?::|\.(?=\d\d\.))(\d\d)(?:[:.](\d\d(?:\.\d+)?))? ?([ap]m)?"
_AFTER_THE_DAY = rf"[.日]?(?:[ t,]+(?P<clock>{_CLOCK}))?(?: utc| gmt)?"
ORDERS = {
    "day_first": (_DAY, _MONTH, _YEAR),
    "month_first": (_MONTH, _DAY, _YEAR),
    "year_first": (_YEAR, _MONTH, _DAY),
}
_IN_ANY_ORDER = (
    _GAP.join((_FULL_YEAR, _MONTH, _DAY)),
    rf"{_DAY}(?:st|nd|rd|th|er| de\b)?[-/. ]*{_NAME}(?: de)?[-/., ]*{_YEAR}",
    rf"{_NAME}[-/. ]*{_DAY}(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
)
_DATE_FORMS = {
    order: [re.compile(_WEEKDAY + f + _AFTER_THE_DAY) for f in (_GAP.join(fields), *_IN_ANY_ORDER)]
    for order, fields in ORDERS.items()
}
_MONTH_FORMS = (
    re.compile(rf"{_NAME}\.?(?:[-/ ']*{_YEAR})?"),
    re.compile(rf"{_FULL_YEAR}[-/. 年]?{_MONTH}月?"),
    re.compile(rf"{_MONTH}(?:[-/.]{_FULL_YEAR}|月)"),
)
_STAMPS = re.compile(r"(?:\0|(?:19[1-9]|20[0-8])\d-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?(?![^\0]))*+")
_ISO = re.compile(r"\d{4}[-/]\d\d[-/]|\d{8}$")


def day_number(day: date) -> float:
    return (day - _EPOCH.date()).days


def day_text(number: float) -> str:
    return (_EPOCH + timedelta(days=number)).date().isoformat()


def day_texts(days: Array) -> np.ndarray:
    """As `day_text`, and None where there is no day."""
    known = np.isfinite(days) & (days > 0)
    before = int(days.min(where=known, initial=1e5)) - 1
    places = np.where(known, days - before, 0).astype(np.int64)
    texts, used = np.full(places.max(initial=0) + 1, None), np.bincount(places)[1:].nonzero()[0] + 1
    texts[used] = (np.datetime64(_EPOCH, "D") + before + used).astype(str)
    return texts[places]


def read_date(cell: str, order: str) -> float:
    """Gives EMPTY or BAD where there is no date. A month with its year stands for its 15th."""
    text = clean(cell)
    if _ISO.match(text):
        with suppress(ValueError, OverflowError):
            return _days(datetime.fromisoformat(text.replace("/", "-")), text)
    if is_serial(text):
        serial = float(text.replace(",", "."))
        return serial if 20_000 < serial < 70_000 else BAD
    if is_unix_time(text):
        return _UNIX_EPOCH + int(text) / 10 ** (len(text) - 10) / 86400
    if fields := _fields(text, _DATE_FORMS[order]) or (is_month(text) and _fields(text)):
        year = int(fields["year"])
        year += 0 if year > 99 else 1900 if year >= 69 else 2000
        with suppress(ValueError):
            day = datetime(year, _MONTH_OF[fields["month"]], int(fields.get("day", 15)))
            return _days(day, text) + read_clock(fields.get("clock", ""))
    return BAD if is_stated(text) else EMPTY


def read_stamps(column: Column) -> Array | None:
    """Far sooner than `read_date`. None unless every cell is empty or like 2024-03-31 14:35."""
    with suppress(ValueError):
        if all(map(_STAMPS.fullmatch, column.blocks)):
            moments = [np.array(block.split(SEPARATOR), "datetime64[s]") for block in column.blocks]
            return (np.concatenate(moments) - np.datetime64(_EPOCH)) / np.timedelta64(1, "D")
    return None


def _days(moment: datetime, text: str) -> float:
    # Exports write 1900-01-01 or 9999-12-31 for "no date".
    if not 1905 <= moment.year < 2099:
        return BAD if is_stated(text) else EMPTY
    moment = moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    return (moment - _EPOCH).total_seconds() / 86400


def _fields(text: str, forms: Iterable[re.Pattern[str]] = _MONTH_FORMS) -> dict[str, str]:
    """By the first of the forms that fits; empty if none does."""
    found = filter(None, (form.fullmatch(text.lower()) for form in forms))
    return next((each.groupdict("") for each in found if each["month"] in _MONTH_OF), {})


def read_clock(cell: str) -> float:
    """A time of day, in days. An empty cell is midnight, and any other is BAD."""
    if not (clock := re.fullmatch(_CLOCK, cell.lower())):
        return BAD if cell else 0.0
    hours = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    days = (3600 * hours + 60 * int(clock[2]) + float(clock[3] or 0)) / 86400
    return days if days <= 1 else BAD


def month_named(cell: str) -> int | None:
    """From 1, for a name with or without a year, and for the like of 2024-03."""
    return _MONTH_OF.get(_fields(cell).get("month", ""))


def is_month(cell: str) -> bool:
    """With its year in full, such as 2021-03 or "Mar 2021"."""
    return len(_fields(cell).get("year", "")) == 4 and not is_number(cell)


def is_serial(cell: str) -> bool:
    """A spreadsheet's count of days."""
    return bool(re.fullmatch(r"\d{5}([.,]\d+)?", cell))


def is_unix_time(cell: str) -> bool:
    """Seconds or milliseconds since 1970, for a moment from 2001 to 2033."""
    return len(cell) in (10, 13) and cell.isdecimal() and cell[0] == "1"


def is_age_as_date(cell: str) -> bool:
    """A spreadsheet shows the number 410 in a date's format as a day in 1901."""
    return bool(re.match(r"(?:1899|19[0-3]\d)-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.]19[0-3]\d\b", cell))


@lru_cache(8192)
def is_date(cell: str, or_number: bool = False) -> bool:
    """With its day. `or_number` allows the like of 45382 and 20240331."""
    if not 5 <= len(cell) <= 40 or (is_number(cell) and not or_number) or is_month(cell):
        return False
    return any(math.isfinite(read_date(cell, order)) for order in ORDERS)
