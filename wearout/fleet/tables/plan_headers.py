"""The words for a fleet's costs, usage, turnaround and limits. Only an unmistakable one counts."""

import re

from wearout.readers.arbiter import assign
from wearout.readers.cells import Column
from wearout.readers.errors import ask, choice
from wearout.readers.numbers import split_unit
from wearout.readers.profile import Profile
from wearout.readers.survey import SURE, Survey
from wearout.readers.table import Table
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
        "current_age": "(?:(?:current|today s|existing) (?:hard time |age |life )?limit|current age"
        r" limit|hard time(?: limit)?|(?:age|life|replacement) limit|tbo)(?: in)?(?: \w+)?",
        "is_mandatory": "(?:is |limit )?mandatory(?: limit)?",
        "unit_price": f"(?:unit|spare) price{_MONEY}",
        "stock": "stock(?: on hand)?|spares (?:owned|on hand)",
    }.items()
}
_RATES = (
    re.compile(
        r"(?P<what>.+) (?:per|a) (?P<period>period|day|week|month|quarter|year)(?P<unit>.*)"
    ),
    re.compile(r"(?P<period>daily|weekly|monthly|quarterly|yearly|annual) (?P<what>.+)(?P<unit>)"),
)
_NO_LIMIT = re.compile(
    "o ?c|c ?m|on condition|condition monitor(?:ed|ing)|no limit|rtf|run to failure|nil"
)
_NOT_BINDING = re.compile(
    r"^(?:n|no|nein|non|not|none|0|f|false|n a|)$|\b(?:non|not|soft|economic\w*|recommend\w*|"
    r"optional|advisory|operator|company|internal|voluntary|on condition|oc|cm)\b"
)
_USAGE = re.compile(r"\b(?:usage|use|utili[sz]ation|in)\b")


def find_plan_columns(table: Table, options: BatchUploadOptions) -> dict[str, Column]:
    """By the fields of `plan_columns`. A column that another option names is left to that."""
    named = options.plan_columns.model_dump(exclude_unset=True)
    others = [(f"columns.{role}", wanted) for role, wanted in options.columns]
    others += [("group_by", options.group_by), *options.other_columns()]
    taken = [table.column(wanted, option) for option, wanted in others if wanted is not None]
    survey = Survey(
        table, options, {n: (f"plan_columns.{n}", at) for n, at in named.items()}, taken
    )

    def weigh(column: Profile) -> dict[str, float]:
        return {role: SURE} if (role := _role(column.header)) and column.column.sample else {}

    for name, rivals in assign(survey, weigh).items():
        if len(rivals) > 1:
            choices = [choice(str(c), plan_columns={name: c.index + 1}) for c in rivals]
            choices.append(choice("none of them", plan_columns={name: None}))
            prompt = f"Which column holds each part's {name.replace('_', ' ')}?"
            raise ask(f"plan_columns.{name}", prompt, choices)
    return {name: each.column for name, each in survey.named.items()}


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
    named = (unit_in(header) or "").removesuffix("s")
    if named in ("day", "week", "month"):
        return named
    return next(iter(re.findall(r"\b(period|day|week|month)s?\b", words(header))), None)


def split_limit(cell: str) -> tuple[str, str | None]:
    """Its number and its unit, as in "6,000 FH". "On condition" and the like have no number."""
    return ("", None) if _NO_LIMIT.fullmatch(words(cell)) else split_unit(cell)


def is_binding(mark: str, header: str) -> bool:
    """A word that is not known counts as mandatory, which is the safe mistake."""
    if re.search("extend|escalat|optional", words(header)):
        return words(mark) not in ("y", "yes", "1", "true")
    return not _NOT_BINDING.search(words(mark))
