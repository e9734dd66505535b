"""The headers of a fleet's costs, usage and turnaround. Only an unmistakable one counts."""

import re
from collections.abc import Sequence

from wearout.readers.assignment import resolve
from wearout.readers.cells import Column
from wearout.readers.errors import ask, choice
from wearout.readers.vocabulary import unit_in, unit_named, words
from wearout.schemas.plan import PERIOD_DAYS, Period
from wearout.schemas.upload import BatchUploadOptions

_PERIOD_WORDS: dict[str, Period] = {
    **{name: name for name in PERIOD_DAYS},
    **{f"{name}ly": name for name in PERIOD_DAYS},
    "daily": "day",
    "annual": "year",
}
_WORK = "(?: (?:replacement|removal|change|maintenance))?"
_MONEY = "(?: (?:in )?(?:usd|eur|gbp|chf|cad|aud|jpy|cny|inr))?"
_PLANNED = f"(?:preventive|preventative|planned|scheduled|pm){_WORK}"
_UNPLANNED = f"(?:failure|corrective|unplanned|unscheduled|breakdown|cm){_WORK}"
_PATTERNS = {
    name: re.compile(pattern)
    for name, pattern in {
        "preventive_cost": f"(?:{_PLANNED} cost|cost (?:of |per )?{_PLANNED}){_MONEY}",
        "failure_cost": f"(?:{_UNPLANNED} cost|cost (?:of |per )?{_UNPLANNED}){_MONEY}",
        "turnaround": "(?:repair )?(?:turnaround|turn around|tat)(?: time)?(?: in)?"
        "(?: (?:period|day|week|month)s?)?",
    }.items()
}
_RATES = (
    re.compile(
        r"(?P<what>.+) (?:per|a) (?P<period>period|day|week|month|quarter|year)(?P<unit>.*)"
    ),
    re.compile(r"(?P<period>daily|weekly|monthly|quarterly|yearly|annual) (?P<what>.+)(?P<unit>)"),
)
_USAGE = re.compile(r"\b(?:usage|use|utili[sz]ation|in)\b")


def find_plan_columns(columns: Sequence[Column], options: BatchUploadOptions) -> dict[str, Column]:
    """By the fields of `plan_columns`. A column that another option names is left to that."""
    given = options.plan_columns
    found = {
        name: resolve(wanted, columns, f"plan_columns.{name}")
        for name, wanted in given
        if wanted is not None
    }
    named = [(f"columns.{role}", wanted) for role, wanted in options.columns]
    named += [("group_by", options.group_by), *options.other_columns()]
    taken = {resolve(wanted, columns, option) for option, wanted in named if wanted is not None}
    for name in type(given).model_fields:
        headed = [c for c in columns if c not in taken and c.sample and _role(c.header) == name]
        if name in given.model_fields_set or not headed:
            continue
        if len(headed) > 1:
            choices = [choice(str(c), plan_columns={name: c.index + 1}) for c in headed[:10]]
            raise ask(
                f"plan_columns.{name}",
                f"Which column holds each part's {name.replace('_', ' ')}?",
                [*choices, choice("none of them", plan_columns={name: None})],
            )
        found[name] = headed[0]
    return found


def _role(header: str) -> str | None:
    if rate := _rate(header):
        what = _USAGE.sub("", rate["what"] + rate["unit"]).strip()
        return "usage_per_period" if not what or unit_named(what) else None
    return next((name for name, each in _PATTERNS.items() if each.fullmatch(words(header))), None)


def _rate(header: str) -> re.Match[str] | None:
    name = words(header.replace("/", " per "))
    return next(filter(None, (pattern.fullmatch(name) for pattern in _RATES)), None)


def usage_units(header: str) -> tuple[str | None, Period | None]:
    """Such as hours and month, of "Hours per month"."""
    if rate := _rate(header):
        return unit_in(rate["what"] + rate["unit"]), _PERIOD_WORDS.get(rate["period"])
    return None, None


def turnaround_unit(header: str) -> str | None:
    return next(iter(re.findall(r"\b(period|day|week|month)s?\b", words(header))), None)
