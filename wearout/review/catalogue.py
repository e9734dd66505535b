"""The review of a whole catalogue, whose alerts are chosen together."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array
from wearout.calendar.periods import day_before, month_of
from wearout.calendar.table import is_dated
from wearout.errors import InputError
from wearout.formatting import counted, printable
from wearout.review.alerts import rate_alert, rogue_alert
from wearout.review.chance import discoveries, excess_chance
from wearout.review.findings import Findings, findings
from wearout.review.history import History, PartRecords
from wearout.review.increases import SHORTEST_PAST
from wearout.review.rates import Monthly, monthly, part_rates
from wearout.review.seasons import seasonal_factors
from wearout.schemas.base import Caution
from wearout.schemas.review import Alert, Review

MONTHS = 72
# False discovery rates. A missed rise costs far more than a missed unit.
_AMONG_PARTS, _AMONG_UNITS = 0.15, 0.05
_LARGEST_P_VALUE = 0.01
"""In a catalogue of a few parts, those rates alone would pass very weak evidence."""
_MOST_PIECES = 5_000_000
"""Months of one part's spells: about 600 MB while it is tested."""
_SPELLS_KEPT = 30_000
"""So many are cut into months once and kept until they are tested: at most 160 MB."""
_SHORTEST_MONTH = 7
"""Days. The alerts take in a month that has run for so long."""
_NEEDS = (
    "each record needs the day that its unit was fitted and the day that it came off, or was last "
    "seen in service. In JSON those are start_date and end_date"
)
_UNTESTED = {
    "undated": f"too few records are valid and dated. For that, {_NEEDS}",
    "none running": "no unit is in service, so recent running is unknown. Add the installed units",
    "large": "there are too many records. Join like ones with count, or split the part by site",
    "young": f"the records span {SHORTEST_PAST} months or less, which is no past to go by",
}


class Span(NamedTuple):
    edges: Array
    today: float
    reported: int
    """How many of the months the customary figures reach to. A month in progress is left out."""
    notes: list[Caution]


def review(
    catalogue: Iterable[PartRecords | str], month: str | None = None, metered_from: float = 0
) -> Review:
    """As it stood at the end of `month`, or stands today. A part with no dates is only a name.

    `metered_from` is the first day of the utilisation that the parts' clocks follow.
    """
    parts, untested = [], {why: list[str]() for why in _UNTESTED}
    for part in catalogue:
        if isinstance(part, str) or not part.spells.dated.any():
            untested["undated"].append(part if isinstance(part, str) else part.name)
        else:
            parts.append(part)
    if not parts:
        message = (
            f"There is nothing to review, since the records have no dates. For that, {_NEEDS}. "
            "With serial and asset, it also finds rogue units and where a rise concentrates."
        )
        return Review(month=None, warnings=[Caution(code="no_dates", message=message)])
    span = _span(parts, month)
    months, kept, room = [], dict[int, History](), _SPELLS_KEPT
    for part in parts:
        months.append(monthly(history := History(part, span.edges)))
        if (room := room - len(part.spells)) >= 0:
            kept[part.index] = history
    first = _first_logged(months)
    # A swing that the utilisation would have explained says nothing of the months that it covers.
    seasons = _seasons(months, max(first, int(span.edges.searchsorted(metered_from - 1))))
    found, climbed = [], {}
    for part, own, season in zip(parts, months, seasons, strict=True):
        if why := _why_untested(part, own, span):
            untested[why] += [part.name] * bool(own.removals[-12:].any() or own.running[-1])
        elif own.running[-3:].any():
            season[:first] = 0
            history = _watched(kept.pop(part.index, History(part, span.edges)))
            found.append((part, findings(history, season)))
            if _has_climbed(own, season):
                climbed[part.index] = part.name
    alerts = _alerts(found, span)
    for alert in alerts:
        climbed.pop(alert.index, None)
    notes = [_climbed_note([*climbed.values()])] if climbed else []
    return Review(
        month=f"{date.fromordinal(int(span.edges[span.reported])):%Y-%m}",
        warnings=[
            *notes,
            *span.notes,
            *(_note(why, names) for why, names in untested.items() if names),
        ],
        alerts=alerts,
        parts_tested=len(found),
        rates=[part_rates(p, m.until(span.reported)) for p, m in zip(parts, months, strict=True)],
    )


def _span(parts: Sequence[PartRecords], month: str | None) -> Span:
    today, notes = _last_day(parts)
    last = int(month_of(today))
    is_whole = month_of(today + 1) > last
    if month is None:
        asked = last - (not is_whole)
    else:
        asked = int(np.datetime64(month, "M").astype(int))
        first = min(int(month_of(part.spells.start_day[part.spells.dated].min())) for part in parts)
        if not first <= asked <= last:
            known = " to ".join(str(np.datetime64(each, "M")) for each in (first, last))
            raise InputError(f"The records run from {known}. Give a month of those.", "/month")
        if asked == last and not is_whole:
            message = f"The records end on {date.fromordinal(int(today))}, within this month."
            notes.append(Caution(code="month_unfinished", message=message))
    if month or date.fromordinal(int(today)).day < _SHORTEST_MONTH:
        last = asked
    edges = day_before(np.arange(last + 1 - MONTHS, last + 2))
    edges[-1] = today = min(today, edges[-1])
    return Span(edges, today, MONTHS - (last - asked), notes)


def _last_day(parts: Sequence[PartRecords]) -> tuple[float, list[Caution]]:
    """The last day of the records, bar a few that lie far past all others, as typing errors do."""
    days = np.concatenate([part.spells.end_day[part.spells.dated] for part in parts])
    running = np.concatenate(
        [p.spells.end_day[p.spells.dated & p.spells.in_service] for p in parts]
    )
    usual = max(np.quantile(x, 0.99, method="lower") for x in (days, running) if len(x))
    today = days[days <= usual + 92].max()
    if not (late := int((days > today).sum())):
        return today, []
    message = (
        f"The review ends on {date.fromordinal(int(today))}, with nearly all of the records. It "
        f"leaves out the end of {counted(late, 'record')} dated up to "
        f"{date.fromordinal(int(days.max()))}: check those dates."
    )
    return today, [Caution(code="dates_far_ahead", message=message)]


def _first_logged(months: Sequence[Monthly]) -> int:
    """Units may have been fitted long before the log of removals began. That is no quiet past."""
    first = int(np.any([each.removals > 0 for each in months], axis=0).argmax())
    return first if first < MONTHS - 12 else 0


def _seasons(months: Sequence[Monthly], first: int) -> Array:
    logged = np.arange(MONTHS) >= first
    return seasonal_factors([each._replace(running=each.running * logged) for each in months])


def _why_untested(part: PartRecords, months: Monthly, span: Span) -> str | None:
    spells = part.spells
    if not is_dated(spells):
        return "undated"
    if not (spells.dated & spells.in_service & (spells.end_day > span.edges[-4])).any():
        return "none running"
    days = spells.end_day.clip(max=span.today) - spells.start_day.clip(min=span.edges[0])
    if np.nansum(days.clip(min=0)) / 30 > _MOST_PIECES:
        return "large"
    return "young" if np.count_nonzero(months.running) <= SHORTEST_PAST else None


def _watched(history: History) -> History:
    """Up to the day of its list of units in service: later removals have no running beside them."""
    spells, edges = history.part.spells, history.edges
    listed = spells.end_day[spells.dated & spells.in_service].max()
    return history if listed >= edges[-1] else History(history.part, np.minimum(edges, listed))


def _alerts(found: Sequence[tuple[PartRecords, Findings]], span: Span) -> list[Alert]:
    """Parts and units are two families of tests, each with its own false discovery rate."""
    rises = [(part, one.rise) for part, one in found if one.rise]
    units = [(part, unit) for part, one in found for unit in one.suspects]
    alerts = []
    for family, tests, rate, as_alert in (
        (rises, len(found), _AMONG_PARTS, rate_alert),
        (units, sum(one.units for _, one in found), _AMONG_UNITS, rogue_alert),
    ):
        p_values = np.array([finding.p_value for _, finding in family])
        for at in np.flatnonzero(
            discoveries(p_values, tests, rate) & (p_values <= _LARGEST_P_VALUE)
        ):
            part, finding = family[at]
            alerts.append(as_alert(History(part, span.edges), finding, span.today))  # type: ignore[arg-type]
    is_priced = all(alert.cost_per_month for alert in alerts)
    return sorted(alerts, key=lambda a: -((is_priced and a.cost_per_month) or a.extra_per_month))


def _has_climbed(months: Monthly, season: Array) -> bool:
    """Whether the last half year's rate is plainly over twice that of the two years before."""
    seen, run = months.unscheduled * (season > 0), months.running * season
    late, early = (
        (seen[when].sum(), run[when].sum()) for when in (slice(-6, None), slice(-30, -6))
    )
    is_double = late[0] * early[1] > 2 * early[0] * late[1]
    return bool(is_double and excess_chance(*late, *early) < 1e-4)


def _climbed_note(names: Sequence[str]) -> Caution:
    message = (
        f"In {_listed(names)} the removal rate has more than doubled in half a year. That raises "
        "no alert, since the units' ages or earlier swings can account for it. But among units of "
        "one age, wear and a change of conditions look alike, so find the cause."
    )
    return Caution(code="rise_with_age", message=message)


def _note(why: str, names: Sequence[str]) -> Caution:
    message = f"No alert was looked for in {_listed(names)}: {_UNTESTED[why]}."
    return Caution(code="not_reviewed", message=message)


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(printable(name, 40) for name in names[:5]) + ", ..." * (len(names) > 5)
    return f"{counted(len(names), 'part')} ({shown})"
