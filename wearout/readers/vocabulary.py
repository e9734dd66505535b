"""The words that people use for columns, statuses and units."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from importlib.resources import files
from typing import NamedTuple

from wearout.readers.cells import clean
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.upload import RowStatus


@lru_cache(8192)
def words(text: str) -> str:
    """In lower case and without accents or punctuation: "TimeToFailure (h)" gives four words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", clean(text[:LONGEST_LABEL]))
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def listed(section: str) -> dict[str, list[str]]:
    """A section of `words.toml`: the terms for each meaning."""
    return {name: re.split(r",\s*", text) for name, text in _WORDS[section].items()}


def _index(section: str) -> dict[str, str]:
    return {words(term): name for name, terms in listed(section).items() for term in terms}


_WORDS = tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))
_UNITS, _HEADERS, _HINTS = _index("units"), _index("headers"), _index("hints")
_DATE_WORDS, _STATUSES = _index("sides"), _index("statuses")
_PARTS = {name: frozenset(map(words, terms)) for name, terms in listed("parts").items()}
_FAILED, _SUSPENDED = _PARTS["failed"], _PARTS["suspended"]
_ANSWERS = {
    key: _STATUSES.pop(key) for key, name in list(_STATUSES.items()) if name in ("yes", "no")
}
DAYS_IN = {"s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "days": 1.0, "weeks": 7.0}
_SIDES: dict[str, RowStatus] = {"left": "left_censored", "right": "suspended"}
FLAGS = {*_ANSWERS, "0", "1", "-1", "x", "+", "*"}
TOTALS = (
    *("total", "totals", "subtotal", "sum", "average", "mean", "median"),
    *("summe", "gesamt", "итого", "合计", "合計"),
)


class Meaning(NamedTuple):
    """What a header says that its column holds."""

    role: str | None
    certain: bool = False


@lru_cache(4096)
def meaning(header: str) -> Meaning:
    name = words(header)
    bare = words(re.sub(r"[(\[].*", "", header))
    for phrase in (name, bare):
        if phrase in _HEADERS:
            return Meaning(_HEADERS[phrase], True)
    parts = set(name.split())
    if "date" in parts:
        return Meaning("date")
    if name in ("year", "month", "day", "week"):
        return Meaning(None)
    for role, outcome in (("failures", _FAILED), ("suspensions", _SUSPENDED)):
        if parts & outcome and (parts <= outcome | _PARTS["tally"] or bare in outcome):
            return Meaning(role, True)
    ages = {part for part in parts if part in _PARTS["ages"] or part in _UNITS}
    # A lone letter names an age only on its own, or as a unit in brackets.
    if any(len(part) > 1 for part in ages) or bare in ("t", "h") or (ages and bare != name):
        if parts & _PARTS["not_lives"]:
            return Meaning(None)
        if (end := parts - ages - {"bound", "in"}) in ({"lower"}, {"upper"}):
            return Meaning("interval_start" if end == {"lower"} else "time_end", True)
        if parts & (_SUSPENDED | {"censoring"}) and not parts & _FAILED:
            return Meaning("suspension_times")
        return Meaning("time", parts <= ages | _PARTS["plain"])
    if parts & {"status", "censor", "censored", "censoring", "failed", "suspended", "event"}:
        return Meaning("status")
    if parts & {"count", "qty", "quantity", "frequency"} or name.startswith(("number of", "no of")):
        return Meaning("count")
    return Meaning("count" if header == "#" else _HINTS.get(bare))


def date_role(header: str) -> str | None:
    """For a column of dates: `installed`, `removed` or neither."""
    parts = words(header).split()
    # "Removed on" is a removal, so a preposition counts only where it stands alone.
    for telling in ([part for part in parts if len(part) > 2], parts):
        roles = {_DATE_WORDS[part] for part in telling if part in _DATE_WORDS}
        if roles:
            return roles.pop() if len(roles) == 1 else None
    return None


def is_identifier(header: str) -> bool:
    return not _PARTS["identifiers"].isdisjoint(words(header).split())


def unit_named(cell: str) -> str | None:
    return _UNITS.get(words(cell))


def unit_key(unit: str) -> str:
    """Spellings of one unit of time give one key."""
    return unit_named(unit) or unit.strip().casefold().removesuffix("s")


@lru_cache(4096)
def unit_in(header: str) -> str | None:
    """None also for "thousands of cycles" and the like, which no plain unit describes."""
    parts = words(header).split()
    units = {_UNITS[part] for part in parts if part in _UNITS}
    scaled = re.search(r"\d|thousand|million|hundred|\bk\b|kilo\b", " ".join(parts))
    return units.pop() if len(units) == 1 and not scaled else None


@lru_cache(4096)
def status_key(cell: str) -> str:
    """The same for "Failed." and "FAILED", and for 1 and 1.0."""
    text = clean(cell)
    if whole := re.fullmatch(r"(-?\d+)(?:[.,]0*)?", text):
        return whole[1]
    return text.casefold() if re.search(r"[?\d]", text) else words(text) or text


def status_named(key: str, header: str = "") -> RowStatus | None:
    """Never for 0 and 1, which programs use in opposite ways."""
    role = meaning(header).role
    question = {"is failed": "failures", "is censored": "suspensions"}.get(words(header), role)
    if key in _ANSWERS and question in ("failures", "suspensions"):
        return "failed" if (_ANSWERS[key] == "yes") == (question == "failures") else "suspended"
    if key in _SIDES and "cens" in words(header):
        return _SIDES[key]
    return _STATUSES.get(key)  # type: ignore[return-value]


def is_known(text: str) -> bool:
    return meaning(text).certain or words(text) in _STATUSES
