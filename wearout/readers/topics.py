"""What a header or an event's name is about, in many languages.

These words only spare a question or sharpen one. A table whose words are all unknown is still
judged by its cells.
"""

import re
from functools import lru_cache

from wearout.readers.vocabulary import listed, status_key, status_named, words
from wearout.schemas.data import Removal
from wearout.schemas.upload import StatusMeaning


def patterns(section: str) -> dict[str, re.Pattern[str]]:
    """Of words.toml. A term is a whole word or phrase; with a star, any part of a word."""

    def pattern(term: str) -> str:
        return words(term) if term.endswith("*") else rf"\b{words(term)}s?\b"

    return {k: re.compile("|".join(map(pattern, terms))) for k, terms in listed(section).items()}


_TOPICS, _PERIODS, _REMOVALS = map(patterns, ("topics", "periods", "removals"))
_EVENTS, _WHOLE_EVENTS = patterns("events"), patterns("whole_events")
_SIZES = re.compile(r"\b(fleet|lot|batch|sample|group) size\b|functional location")
_PLURALS = ("anlagen", "maschinen", "gerate", "fahrzeuge", "bauteile")
_DENIAL = re.compile(
    r"\b(no|not|non|nicht|kein\w*|pas|sin|sans|nao|не|finding|found|check|nff)\b|未"
)
_DENIED_PLAN = re.compile(r"\bnon? (?=program|planif|sched|routine)")


@lru_cache(4096)
def topics(header: str) -> frozenset[str]:
    """A "failure cost" is a cost, whatever else it mentions."""
    name = words(header)
    found = {topic for topic, pattern in _TOPICS.items() if pattern.search(name)}
    if name == "unit":
        return frozenset({"asset"})
    if "other" in found and not _SIZES.search(name):
        return frozenset(
            found & {"other", "kind", "place", "product"}
            | ({"asset"} & found if "name" in name else set())
        )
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
    return next((unit for unit, name in _PERIODS.items() if name.search(words(header))), None)


def removal_named(key: str) -> Removal | None:
    """Why a unit that had not failed came off; None if the word does not say that it did."""
    found = next((name for name, pattern in _REMOVALS.items() if pattern.search(key)), None)
    return found or ("scheduled" if event_named(key) == "planned" else None)  # type: ignore[return-value]


def is_overhaul(text: str) -> bool:
    return bool(re.search("overhaul|uberhol|revision|rebuil|renew|replac", words(text)))


@lru_cache(4096)
def event_in(cell: str) -> StatusMeaning | None:
    key = status_key(cell)
    return event_named(key) or status_named(key)


@lru_cache(4096)
def event_named(key: str) -> StatusMeaning | None:
    """For the words of work orders and removal reports, given as `status_key` gives them."""
    for meaning, pattern in _WHOLE_EVENTS.items():
        if pattern.fullmatch(key):
            return meaning  # type: ignore[return-value]
    if "?" in key or _DENIAL.search(_DENIED_PLAN.sub("", key)) or "inspect" in key:
        return None
    # "Planned repair after a failure" says both.
    if _EVENTS["planned"].match(key) and _EVENTS["failed"].search(key):
        return None
    return next((name for name, found in _EVENTS.items() if found.search(key)), None)  # type: ignore[misc]
