"""The words that people use for columns, statuses, events and units, in many languages.

They only spare a question or sharpen one. A table of unknown words is still judged by its cells.
"""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Container
from functools import lru_cache
from importlib.resources import files
from typing import Any, NamedTuple, cast

from wearout.readers.cells import clean
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.data import Removal
from wearout.schemas.upload import RowStatus, StatusMeaning

_INSIDE_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)|(?<=[A-Z])(?=[A-Z][a-z]{3})")


@lru_cache(8192)
def words(text: str) -> str:
    """In lower case and without accents or punctuation: "TimeToFailure (h)" gives four words."""
    spaced = _INSIDE_CAMEL_CASE.sub(" ", clean(text[:LONGEST_LABEL]))
    spaced = re.sub(r"(?i)(?<=[a-z]) ?/ ?(?=(day|week|month|year)\b)", " per ", spaced)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def _listed(section: str) -> dict[Any, list[str]]:
    return {name: re.split(r",\s*", text) for name, text in _WORDS[section].items()}


def whole_terms(section: str) -> dict[str, Any]:
    """The meaning of each term in a section of `words.toml`."""
    return {words(term): name for name, terms in _listed(section).items() for term in terms}


def finder(section: str) -> Callable[[str], list[Any]]:
    """Lists the meanings that a text has a term of. One with a star may be any part of a word."""

    def pattern(term: str) -> str:
        return words(term) if term.endswith("*") else rf"\b{words(term)}(?:s|id|num)?\b"

    found = {name: re.compile("|".join(map(pattern, t))) for name, t in _listed(section).items()}
    return lru_cache(4096)(lambda text: [name for name in found if found[name].search(text)])


_WORDS = tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))
_UNITS, _HEADERS, _HINTS = map(whole_terms, ("units", "headers", "hints"))
_DATE_WORDS, _STATUSES, _ANSWERS = map(whole_terms, ("sides", "statuses", "answers"))
_WHOLE_EVENTS = whole_terms("whole_events")
_TOPICS, _PERIODS, _REMOVALS, _EVENTS = map(finder, ("topics", "periods", "removals", "events"))
_PARTS = {name: frozenset(map(words, terms)) for name, terms in _listed("parts").items()}
_FAILED, _SUSPENDED = _PARTS["failed"], _PARTS["suspended"]
DAYS_IN = {"s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "days": 1.0, "weeks": 7.0}
_SIDES: dict[str, RowStatus] = {"left": "left_censored", "right": "suspended"}
FLAGS = {*_ANSWERS, "0", "1", "-1", "x", "+", "*"}
TOTALS = (
    *("total", "totals", "subtotal", "sum", "average", "mean", "median"),
    *("summe", "gesamt", "итого", "合计", "合計"),
)
# A digit in the name of a type, such as int64, scales nothing.
_SCALED = re.compile(r"\b(?!u?int|float|[fi]\d)\w*\d|thousand|million|hundred|\bk\b|kilo\b")
_SIZES = re.compile(r"\b(fleet|lot|batch|sample|group) size\b|functional location")
_PLURALS = ("anlagen", "maschinen", "gerate", "fahrzeuge", "bauteile")
_DENIAL = re.compile(
    r"\b(no|not|non|nicht|kein\w*|pas|sin|sans|nao|не|finding|found|check|nff)\b|未"
)
_DENIED_PLAN = re.compile(r"\bnon? (?=program|planif|sched|routine)")


class Meaning(NamedTuple):
    """What a header says that its column holds."""

    role: str | None
    certain: bool = False


@lru_cache(4096)
def meaning(header: str) -> Meaning:
    name = words(header)
    bare = words(re.sub(r"[(\[].*", "", header))
    for phrase in (name, bare):
        if role := _HEADERS.get(phrase):
            # A "Frequency (Hz)" counts no units.
            return Meaning(role, role != "count" or not is_about(name[len(phrase) :], "other"))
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


@lru_cache(4096)
def topics(header: str) -> frozenset[str]:
    """A "failure cost" is a cost, whatever else it mentions."""
    name = words(header)
    found = set(_TOPICS(name))
    if "failures" in found and re.search(r"\b(not|non|nicht)\b|unfail", name):
        found = found - {"failures"} | {"suspensions"}
    if name == "unit":
        return frozenset({"asset"})
    if {"asset", "product"} <= found and len(name.split()) == 2:
        found.add("other")  # A "machine type" is no type of event.
        found.discard("kind")
    if "other" in found and not _SIZES.search(name):
        return frozenset(found & {"other", "kind", "place", "product", "asset" * ("name" in name)})
    return frozenset(found - {"other"} - ({"asset"} if "kind" in found else set()))


def is_about(header: str, *wanted: str) -> bool:
    return not topics(header).isdisjoint(wanted)


def names_several(header: str) -> bool:
    """Under "Engine" stands a name, but under "Engines" a number of them."""
    name = words(header)
    is_plural = name.endswith("s") and len(name) > 3 and topics(name[:-1]) == topics(name)
    return (is_plural and is_about(name, "asset", "component")) or name in _PLURALS


def period_in(header: str) -> str | None:
    """The unit of a header such as "Month" or "Ausfall im Jahr"."""
    return next(iter(_PERIODS(words(header))), None)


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
    scaled = _SCALED.search(words(header))
    return units.pop() if len(units) == 1 and not scaled else None


@lru_cache(4096)
def status_key(cell: str) -> str:
    """The same for "Failed." and "FAILED", and for 1 and 1.0."""
    text = clean(cell)
    if whole := re.fullmatch(r"(-?\d+)(?:[.,]0*)?", text):
        return whole[1]
    return text.casefold() if re.search(r"[?\d]", text) else words(text) or text


def status_named(key: str, header: str = "", beside: Container[str] = ()) -> RowStatus | None:
    """Never for 0 and 1, which programs use in opposite ways."""
    role = meaning(header).role
    if key in _ANSWERS and role in ("failures", "suspensions"):
        return "failed" if (_ANSWERS[key] == "yes") == (role == "failures") else "suspended"
    # Where no cell says "right", a unit that "left" may have left the test.
    if key in _SIDES and ("cens" in words(header) or (role == "status" and "right" in beside)):
        return _SIDES[key]
    return _STATUSES.get(key)


def is_status(cell: str) -> bool:
    return status_key(cell) in _STATUSES


@lru_cache(4096)
def event_in(cell: str) -> StatusMeaning | None:
    key = status_key(cell)
    return event_named(key) or status_named(key)


def event_named(key: str) -> StatusMeaning | None:
    """For the words of work orders and removal reports, given as `status_key` gives them."""
    if whole := _WHOLE_EVENTS.get(key) or _WHOLE_EVENTS.get(key.removesuffix("s")):
        return cast(StatusMeaning, whole)
    if "?" in key or _DENIAL.search(_DENIED_PLAN.sub("", key)) or "inspect" in key:
        return None
    # "Planned repair after a failure" says both.
    found = _EVENTS(key)
    is_both = len(found) > 1 and _EVENTS(key.split()[0]) == ["planned"]
    return found[0] if found and not is_both else None


def removal_named(key: str) -> Removal | None:
    """Why a unit that had not failed came off; None if the word does not say that it did."""
    return next(iter(_REMOVALS(key)), "scheduled" if event_named(key) == "planned" else None)
