"""Dates as people write them, read as days."""

import math
import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

import numpy as np

from wearout.arrays import Array
from wearout.readers.cells import SEPARATOR, clean
from wearout.readers.numbers import BAD, EMPTY, is_number

ORDERS = ("day_first", "month_first", "year_first")

# Days count as in a spreadsheet, so that a date whose format was lost needs no conversion.
_EPOCH = datetime(1899, 12, 30)
ORDINAL = _EPOCH.toordinal()
DAYS_TO_1904 = (datetime(1904, 1, 1) - _EPOCH).days
_UNIX_EPOCH = (datetime(1970, 1, 1) - _EPOCH).days
_SERIALS_FROM, _SERIALS_TO = 20_000, 70_000
_FIRST_DAY, _LAST_DAY = ((datetime(year, 1, 1) - _EPOCH).days for year in (1905, 2099))
_SHORTEST_DATE = len("1/1/24")
_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_ISO_SHAPE = re.compile(rb"(?:0000-00-00(?:[ T]00:00(?::00)?)?)?")
_SHAPE_IN_DOUBT = re.compile(rb"(?<!0)00?[-/.] ?00?[-/.] ?0|[\x80-\xff]")
_AGE_AS_DATE = re.compile(r"(?:1899|19[0-3]\d)-\d\d-\d\d.*|\d\d?[-/.]\d\d?[-/.]19[0-3]\d\b.*")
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
# Any three letters or more that a name starts with. "Jui" is left out, since it starts two.
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3 + name.startswith("jui"), len(name) + 1)
}
_NAME = r"([^\W\d_]{3,10})"
_NAMED_MONTH = re.compile(rf"{_NAME}\.?(?:[-/ ']*\d{{2,4}})?")
_NUMBERED_MONTH = re.compile(
    r"\d{4}[-/. ]?(0?[1-9]|1[0-2])|(\d\d?)[-/.]\d{4}|(?:\d{4}年)?(\d\d?)月"
)
_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/]\d\d|\d\d?[-/](\d{4})|[^\W\d_]+[-/. ]*(\d{4})")
_TIME_OF_DAY = r"(\d\d?)(?::|\.(?=\d\d\.))(\d\d)(?:[:.](\d\d(?:\.\d+)?))? ?([ap]m)?$"
_CLOCK = re.compile(rf"[ T,]+{_TIME_OF_DAY}", re.IGNORECASE)
_ONLY_CLOCK = re.compile(_TIME_OF_DAY, re.IGNORECASE)
_WEEKDAY_OR_ZONE = re.compile(r"^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)(?:\w*day)?,? | (?:UTC|GMT)$")
_FIELDS = re.compile(r"(\d{1,4})[-/.年] ?(\d\d?)[-/.月] ?(\d{1,4})[.日]?")
_DAY_AND_NAME = re.compile(
    rf"(\d\d?)(?:st|nd|rd|th|er| de\b)?[-/. ]*{_NAME}(?: de)?[-/., ]*(\d{{4}}|\d\d)"
)
_NAME_AND_DAY = re.compile(rf"{_NAME}[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{{4}}|\d\d)")


def day_number(day: date) -> float:
    return (day - _EPOCH.date()).days


def day_text(number: float) -> str:
    return (_EPOCH + timedelta(days=number)).date().isoformat()


def day_texts(days: Array) -> np.ndarray:
    """As `day_text`, and None where there is no day."""
    known = np.isfinite(days) & (days > 0)
    before = int(days.min(where=known, initial=_LAST_DAY)) - 1
    places = np.where(known, days - before, 0).astype(np.int64)
    used = np.bincount(places)[1:].nonzero()[0] + 1
    texts = np.full(places.max(initial=0) + 1, None)
    texts[used] = (np.datetime64(_EPOCH, "D") + before + used).astype(str)
    return texts[places]


def read_date(cell: str, order: str) -> float:
    """Gives EMPTY or BAD where there is no date."""
    text = clean(cell)
    if not text:
        return EMPTY
    if is_serial(text):
        serial = float(text.replace(",", "."))
        return serial if _SERIALS_FROM < serial < _SERIALS_TO else BAD
    if is_unix_time(text):
        return _UNIX_EPOCH + int(text) / 10 ** (len(text) - 10) / 86400
    try:
        moment = _moment(text, order)
    except (KeyError, ValueError, OverflowError):
        return BAD
    # Exports write 1900-01-01 or 9999-12-31 for "no date".
    return (moment - _EPOCH) / timedelta(days=1) if 1905 <= moment.year < 2099 else BAD


def is_serial(cell: str) -> bool:
    """A spreadsheet's count of days."""
    return bool(re.fullmatch(r"\d{5}([.,]\d+)?", cell))


def is_compact(cell: str) -> bool:
    """Such as 20240331."""
    return len(cell) == 8 and cell.isdecimal() and is_date(cell, or_serial=True)


def is_unix_time(cell: str) -> bool:
    """Seconds or milliseconds since 1970, for a moment from 2001 to 2033."""
    return len(cell) in (10, 13) and cell.isdecimal() and cell[0] == "1"


def _moment(text: str, order: str) -> datetime:
    text = re.sub(r"^(\d{4})/(\d\d)/(\d\d)\b", r"\1-\2-\3", _WEEKDAY_OR_ZONE.sub("", text))
    if re.match(r"\d{4}-\d\d-\d\d(?!.*[mM]$)|\d{8}$", text) and not re.search(r" \d:", text):
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    time_of_day = timedelta()
    if (clock := _CLOCK.search(text)) and clock.start() >= _SHORTEST_DATE:
        time_of_day, text = _time_of_day(clock), text[: clock.start()]
    year, month, day = _year_month_day(text.lower(), order)
    if len(year) not in (2, 4):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    return datetime(century + int(year), month, int(day)) + time_of_day


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hours = int(clock[1])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "pm")
    return timedelta(hours=hours, minutes=int(clock[2]), seconds=float(clock[3] or 0))


def read_clock(cell: str) -> float:
    """A time of day, in days. An empty cell is midnight, and any other is BAD."""
    clock = _ONLY_CLOCK.match(text := clean(cell))
    days = _time_of_day(clock) / timedelta(days=1) if clock else BAD if text else 0.0
    return days if days <= 1 else BAD


def _year_month_day(text: str, order: str) -> tuple[str, int, str]:
    if fields := _FIELDS.fullmatch(text):
        first, second, third = fields.groups()
        if len(first) == 4 or (order == "year_first" and len(third) <= 2):
            return first, int(second), third
        if order != "year_first":
            day, month = (first, second) if order == "day_first" else (second, first)
            return third, int(month), day
    elif named := _DAY_AND_NAME.fullmatch(text):
        return named[3], _MONTH_OF[named[2]], named[1]
    elif named := _NAME_AND_DAY.fullmatch(text):
        return named[3], _MONTH_OF[named[1]], named[2]
    raise ValueError(text)


def _shapes(block: str) -> set[bytes]:
    """With all its digits alike, a block of cells has few. The commonest is left out."""
    shapes = f"{block}{SEPARATOR}".encode(errors="replace").translate(_AS_ZEROS)
    return set(shapes.replace(b"0000-00-00\0", b"").split(b"\0"))


def needs_an_order(block: str) -> bool:
    return any(map(_SHAPE_IN_DOUBT.search, _shapes(block)))


def iso_dates(block: str, _: str) -> Array | None:
    """All of a `Column`'s block at once; None if its cells must be read one by one."""
    if all(map(_ISO_SHAPE.fullmatch, _shapes(block))):
        with suppress(ValueError):
            moments = np.array(block.split(SEPARATOR), "datetime64[s]")
            days = (moments - np.datetime64(_EPOCH)) / np.timedelta64(1, "D")
            return np.where((days < _FIRST_DAY) | (days >= _LAST_DAY), BAD, days)
    return None


@lru_cache(8192)
def is_date(cell: str, or_serial: bool = False) -> bool:
    if not 5 <= len(cell) <= 40 or (is_number(cell) and not or_serial):
        return False
    return any(math.isfinite(read_date(cell, order)) for order in ORDERS)


def is_age_as_date(cell: str) -> bool:
    """A spreadsheet shows the number 410 in a date's format as a day in 1901."""
    return bool(_AGE_AS_DATE.fullmatch(cell))


def month_named(cell: str) -> int | None:
    """From 1, for a name with or without a year, and for the like of 2024-03."""
    if numbered := _NUMBERED_MONTH.fullmatch(cell):
        return int(numbered[numbered.lastindex or 0])
    named = _NAMED_MONTH.fullmatch(cell.lower())
    return _MONTH_OF.get(named[1]) if named else None


def with_day(cell: str) -> str:
    """A month such as 2021-03 or "Mar 2021" becomes its 15th. Any other cell stays as it is."""
    found = _YEAR_AND_MONTH.fullmatch(cell.strip())
    month = month_named(found[0]) if found else None
    year = int(found[found.lastindex or 0]) if found else 0
    return f"{year}-{month:02}-15" if month and month <= 12 and 1905 <= year < 2099 else cell


def is_month(cell: str) -> bool:
    return with_day(cell) != cell


def is_value(cell: str) -> bool:
    return any(map(str.isdigit, cell[:40])) and (
        is_number(cell) or is_date(cell) or is_age_as_date(cell)
    )
