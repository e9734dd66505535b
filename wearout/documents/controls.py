"""The controls of the page's first forms, and messages that name them in place of API fields."""

import re
from collections.abc import Mapping
from functools import cache, partial

from pydantic import BaseModel

from wearout.documents.blocks import Control
from wearout.errors import Problem
from wearout.formatting import capitalised
from wearout.inference.facts import family_name
from wearout.models import COMPOSITIONS, FAMILIES
from wearout.schemas.upload import Columns, PlanColumns


def _menu(name: str, label: str, *values: str, **labelled: str) -> Control:
    choices = {value: capitalised(value.replace("_", " ")) for value in values} | labelled
    return Control(name, label, "menu", choices={"": "As found", **choices})


def _text(name: str, label: str, example: str = "") -> Control:
    return Control(name, label, "text", placeholder=example)


_CELL_MARKS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Space"}
_FAILURE_AGES = ("exact", "interval", "next_interval", "before", "mid_period")
_ROLES = {"columns": Columns.model_fields, "plan_columns": PlanColumns.model_fields}
READING = [
    _text("status_values", "What statuses mean", "1=failed, 0=suspended"),
    _text("ignore_columns", "Columns to ignore", "Cost, Crew"),
    _text("skip_rows", "Rows that are no records", "7, 12"),
    _menu("bad_rows", "Rows with a bad cell", "left_out"),
    Control("header_row", "Row of the headers"),
    _text("sheet", "Sheet"),
    Control("as_of", "Units were still running on", "date"),
    Control("in_service_since", "A log's assets were new on", "date"),
    _menu("log_ends", "A log's assets ran until", "latest_date", "last_event"),
    _menu("first_life", "Stretch before a first event", "from_zero", "left_out"),
    Control("watch_starts", "Repairs were logged from age"),
    _menu("other_statuses", "Any other status means", "failed", "suspended", "planned", "reading"),
    _menu("layout", "Layout", event_rows="An asset's events side by side"),
    _menu("planned_events", "Planned work on repaired systems", "overhauls", "ignored"),
    Control("population", "Units in all"),
    _menu("failure_ages", "When counted failures came", *_FAILURE_AGES),
    _text("failures_at_zero", "Failures at age 0 came before", "1, or left out"),
    _menu("decimal", "Decimal mark", **{".": "Point", ",": "Comma"}),
    _menu("date_order", "Order of dates", "day_first", "month_first", "year_first"),
    _menu("delimiter", "Between cells", **_CELL_MARKS, none="Nothing"),
    _text("encoding", "Encoding", "cp1252"),
    _menu("transposed", "Headers run down the first column", true="Yes", false="No"),
    _menu("one_list", "Every cell is a failure's age", true="Yes", false="No"),
    _menu("period", "Period of a plan", "day", "week", "month", "quarter", "year"),
    _menu("turnaround_unit", "Turnaround column is in", "periods", "days", "weeks", "months"),
    *(
        _text(f"{option}.{role}", capitalised(f"{role.replace('_', ' ')} column"))
        for option, roles in _ROLES.items()
        for role in roles
    ),
]
"""The options for reading a file, by the API's names."""

LABELS = {control.name: control.label for control in READING} | {
    "unit": "Unit of time",
    "reference": "Reference",
    "group_by": "Column that names the part or kind",
    "pool_by": "Column of like parts",
    "fixed_shape": "Weibull with a fixed shape",
    "family": "Model",
    "covariates": "Columns that may affect life",
    "count": "Units in service",
    "coded": "Columns whose numbers are codes for levels",
    "bounds": "Kind of bounds",
    "confidence": "Confidence",
    "percentiles": "B-lives",
    "prior.shape": "From experience, the shape is at least",
    "evolutions": "Its evolutions",
    "preventive_cost": "Cost of a planned replacement",
    "failure_cost": "Cost of a failure",
    "max_failure_probability": "Most that may fail",
    "usage_per_period": "Use per month",
    "replacement_age": "Or at this age",
    "turnaround_periods": "Months at the shop",
    "service_level": "Chance of enough",
    "horizon": "Further running to forecast",
    "overhaul_cost": "Cost of an overhaul",
    "repair_cost": "Cost of a repair",
    "age_min": "From age",
    "age_max": "To age",
    "columns": "How to read the file",
    "plan_columns": "How to read the file",
}
_FIXED = "a Weibull with a fixed shape"
# What the page does in another way than by a control for a field.
_PHRASES = {
    r"Send the same log to POST \S+": "Fit it again, and tick “repaired, not renewed”.",
    r"upload the file as a batch with group_by": "tick “several part numbers”",
    r"in a batch with group_by": "by ticking “several part numbers”",
    r"name them in a fit's model\.covariates": "list them under /covariates",
    r"(?:set )?model\.fixed_shape(?: on the weibull family| set)?(?: to a shape)?": _FIXED,
    r"(?<!/)\bfixed_shape": "fixed shape",
    rf"\b(or|and) {re.escape(_FIXED)}(?=[.,]| known)": rf"\1 choose {_FIXED}",
    r"For the most probable one's parameters, [^.]*\.family to auto\.": "",
    r'components "auto"': "“Let the data choose”",
    r'"left_out"': "“left out”",
    r"list the fleet in units": "enter /count",
    r"ask for fewer periods": "ask for fewer months",
    r"the option (plan|replacement_policy)\b": "the form",
    r"the option (unit|columns|sheet|encoding|decimal|population)\b(?!\.\w)": r"/\1",
    r"Leave the option out": "Clear that field",
    r"(Check that|Shorten) horizon": r"\1 /horizon",
    r"the option ": "",
    r"give it as current_age": "give it in the parts list",
    r"to null\b": "to none",
    r"\b(is|are) null\b": r"\1 not given",
    r"and send the (file|request) again": "and try again",
    r" More are listed in errors\.|; see errors| GET /v1/\S+ [^.]*\.": "",
    r"set averaging to true, or fit the (\w+) family by mle": r"choose \1 under /family",
    r"set polish to true or ": "",
    r"(the mode's|its|the) parameters with fixed true": r"\1 parameters in the table",
    r"Set transposed to true": "Set /transposed to Yes",
    r"(the mle objective|the auto optimizer|\bmle\b)": "the default method",
    r"This field is required\. Add it\.": "Enter this too.",
    r"^Input should be|(?<=: )Input should be": "It must be",
}
_QUOTED = r'"[^"]*"|“[^”]*”'
_NAME = r"(?<![\w/.])(?:(?:/[\w.~]*\w)+|[a-z][a-z0-9]*(?:[._][a-z0-9]+)+\b)"
_SENTENCE = re.compile(rf"(?:{_QUOTED}|[^.]|\.(?! ))+\.?")


def in_page_words(message: str, labels: Mapping[str, str] | None = None) -> str:
    """`labels` name further controls. Advice that no control can follow is left out.

    Quoted text is the user's own, and stays as it is.
    """
    for phrase, said in _PHRASES.items():
        message = re.sub(phrase, said, message)
    known, kept = LABELS | dict(labels or {}), list[str]()
    for sentence in _SENTENCE.findall(message):
        lacking: list[str] = []
        reworded = re.sub(f"{_QUOTED}|{_NAME}", partial(_named, known, lacking), sentence)
        if not (kept and lacking):
            kept.append(reworded)
    return capitalised("".join(kept).strip())


def problem_in_page_words(problem: Problem) -> Problem:
    """Each of its further errors says which control it is about."""
    problem = problem.model_copy(deep=True)
    for error in problem.errors:
        where = problem.detail.startswith("/") and error.pointer
        error.detail = in_page_words(f"{where}: {error.detail}" if where else error.detail)
    for question in getattr(problem, "questions", ()):
        question.prompt = in_page_words(question.prompt)
    problem.detail = in_page_words(problem.detail)
    return problem


def _path(name: str) -> list[str]:
    return [piece for piece in re.split(r"[/.]", name) if piece and not piece.isdigit()]


def label_of(name: str, labels: Mapping[str, str] = LABELS) -> str | None:
    """Of the control for a field or a pointer: the deepest and longest run of it that has one."""
    path = _path(name)
    runs = (".".join(path[i:j]) for j in range(len(path), 0, -1) for i in range(j))
    return next((labels[run] for run in runs if run in labels), None)


def _named(labels: Mapping[str, str], lacking: list[str], found: re.Match[str]) -> str:
    """Notes in `lacking` a name of the API that has no control."""
    if (name := found[0])[0] in '"“':
        return name
    path, label = _path(name), label_of(name, labels)
    if label and (name[0] == "/" or path[-1] in _fields()):
        return f"“{label}”"
    if name in FAMILIES or name in COMPOSITIONS:
        return family_name(name)
    if path and all(piece in _fields() or piece in ("options", "query") for piece in path):
        lacking.append(name)
    elif name not in _VALUES:
        return name
    return path[-1].replace("_", " ")


_VALUES = {value for control in READING for value in control.choices} | {
    *("likelihood_ratio", "least_squares", "rank_regression", "first_event"),
    *("constant_rate", "power_law", "kijima_1", "kijima_2"),
}


@cache
def _fields() -> set[str]:
    names, schemas = set[str](), [BaseModel]
    while schemas:
        schema = schemas.pop()
        schemas += schema.__subclasses__()
        names |= {*schema.model_fields} if schema.__module__.startswith("wearout") else set()
    return names
