"""What a header in an operator's export says that its column holds."""

import re

from wearout.fleet.tables.plan_headers import usage_units
from wearout.readers.vocabulary import event_in, finder, is_about, period_in, topics, unit_in, words

_TRAITS = finder("exports")
_CLOCKS = {"hours": "h", "cycles": "cycles"}


def traits(header: str) -> set[str]:
    name = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    # An engine's starts are cycles, and no beginning.
    found = set(_TRAITS(re.sub(r"\bstarts\b", "cycles", name)))
    found |= {trait for trait, unit in _CLOCKS.items() if unit_in(header) == unit}
    return found | (topics(header) & {"position"})


def label_role(header: str) -> str | None:
    """Of a column of names or words."""
    has = traits(header)
    if has & {"predecessor", "successor"}:
        return "superseded_by" if "successor" in has else "supersedes"
    if "serial" in has:
        return "asset" if "asset" in has else "serial"
    for role in ("finding", "reason", "position"):
        if role in has:
            return role
    if has & {"label", "hours", "cycles", "money", "price", "count", "overhaul", "new"}:
        return None
    if "part" in has:
        return "part"
    return "asset" if "asset" in has or is_about(header, "asset") else None


def date_role(header: str) -> str | None:
    """In "Removed on", the verb counts."""
    has = traits(header)
    if has & {"overhaul", "finding", "new", "no_change"}:
        return None
    return "removed" if "off" in has else "installed" if "on" in has else None


def age_role(header: str) -> str | None:
    """Of a column of numbers. Those of the second measure of age start with `cycles_`."""
    has = traits(header)
    if has & {"money", "price", "limit", "turnaround", "no_age"} or usage_units(header)[1]:
        return None
    at_install = "on" in has and "off" not in has
    if "fitted" in has:
        role = "since_install"
    elif "overhaul" in has:
        role = "entry" if at_install else "time"
    elif "new" in has and "asset" not in has:
        role = "" if at_install else "since_new"
    elif not has & {"hours", "cycles", "new"}:
        role = ""
    elif at_install and "service" not in words(header):
        role = "meter_on"
    else:
        role = "meter_off" if has & {"off", "asset"} else "time"
    return ("cycles_" if "cycles" in has else "") + role if role else None


def catalogue_role(header: str) -> str | None:
    """In a parts list."""
    has = traits(header)
    if usage_units(header)[1] and has & {"hours", "cycles"}:
        return "usage_per_period"
    for trait, role in (("mandatory", "is_mandatory"), ("unit", "limit_unit")):
        if trait in has:
            return role
    if "price" in has and not has & {"planned", "failure"}:
        return "unit_price"
    if has & {"money", "price"}:
        work = event_in(header)
        if "failure" in has or work == "failed":
            return "failure_cost"
        return "preventive_cost" if "planned" in has or work == "planned" else None
    for role in ("turnaround", "per_asset"):
        if role in has:
            return role
    if "limit" in has:
        return "cycle_limit" if "cycles" in has else "current_age"
    if "stock" in has and "wanted" not in has:
        return "stock"
    if unit_in(header) in ("days", "weeks") and has & {"overhaul", "finding"}:
        return "turnaround"
    return label_role(header)


def utilisation_role(header: str) -> str | None:
    has = traits(header)
    if has & {"cycles", "hours"}:
        return "cycles" if "cycles" in has else "hours"
    if period_in(header) == "years" and not re.search("month|monat|mois", words(header)):
        return "year"
    if period_in(header) or re.search(r"date|datum|period|\bym\b|yyyy", words(header)):
        return "month"
    return "asset" if label_role(header) == "asset" else None
