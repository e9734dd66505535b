"""A finding as an alert: since when, by how much, where, and what it costs."""

from datetime import date
from typing import Any

import numpy as np

from wearout.data.spells import NO_FAULT_FOUND, SUSPENDED
from wearout.formatting import counted, number, printable
from wearout.review.findings import Rise
from wearout.review.history import History
from wearout.review.increases import cusum
from wearout.review.rogues import Suspect
from wearout.schemas.base import Bounds
from wearout.schemas.review import Alert, AlertMonth, Concentration

NOUNS = {
    "failures": "failure",
    "no_fault_founds": "no-fault-found",
    "unscheduled_removals": "unscheduled removal",
}
_PLACES = {
    "asset": "on {}",
    "serials": "among serials {}",
    "recent_installs": "among units fitted since {}",
}
_MONTH_DAYS, _NORMAL_90 = 365.25 / 12, 1.645


def rate_alert(history: History, rise: Rise, today: float) -> Alert:
    since, group = history.first_day(rise.onset), rise.group
    fields = _figures(history, rise, since, today, rise.unconfirmed)
    where, more = None, []
    if group:
        seen, due = (each[rise.onset :].sum() for each in (group.observed, group.expected))
        where = Concentration(
            kind=group.kind, label=group.label, observed=round(seen), expected=due
        )
    place = _PLACES[group.kind].format(printable(group.label)) if group else ""
    if where and not rise.is_local:
        more.append(f"It concentrates {place}: {where.observed:,} against {_few(where.expected)}.")
    more += _on_one_day(history, rise)
    if rise.unconfirmed > 0.5 and rise.counted != "no_fault_founds":
        more.append("Most of the rise is in removals with no fault found.")
    if rise.at_new_ages > 0.5:
        more.append(
            "Most came at ages that earlier units had not reached, so the records cannot tell a "
            "change of conditions from a sudden onset of wear."
        )
    lead = (
        f"{history.part.name} has had {counted(fields['observed'], NOUNS[rise.counted])} "
        f"{place + ' ' if rise.is_local else ''}since {since:%B %Y}, where its earlier rate "
        f"at these ages gives {_few(fields['expected'])}: {_few(fields['ratio'])} times as many."
    )
    return Alert(
        kind="rate_increase",
        concentration=where,
        is_local=rise.is_local,
        message=" ".join([lead, _cost(fields), *more]),
        **fields,
    )


def _on_one_day(history: History, rise: Rise) -> list[str]:
    counts = getattr(history, rise.counted) * (history.pieces.period >= rise.onset)
    ends = history.part.spells.end_day[history.pieces.row[counts > 0]]
    days, day_of = np.unique(ends, return_inverse=True)
    each = np.bincount(day_of, counts[counts > 0])
    if rise.is_local or each.max() < max(each.sum() / 2, 3):
        return []
    day = date.fromordinal(int(days[each.argmax()]))
    return [f"{each.max():,.0f} of them are dated {day}: check those records first."]


def rogue_alert(history: History, unit: Suspect, today: float) -> Alert:
    stays = history.part.spells[unit.rows]
    stays = stays[(stays.start_day <= today) & (stays.end_day > history.edges[0])]
    ended = stays.end_day <= today
    unconfirmed = ended & (stays.removal == NO_FAULT_FOUND)
    taken_off = unconfirmed | (ended & (stays.status != SUSPENDED))
    share = 1.0 if unit.counted == "no_fault_founds" else unconfirmed.sum() / taken_off.sum()
    since = max(date.fromordinal(int(stays.start_day[0])), history.first_day(0))
    fields = _figures(history, unit, since, today, share)
    more, assets = [], set(stays.asset[taken_off].tolist())
    if unit.counted != "no_fault_founds" and unconfirmed.any():
        more.append(f"No fault was found in {unconfirmed.sum()} of them.")
    if len(assets) == 1 and (asset := assets.pop()):
        more.append(f"All were on {printable(asset)}, so the fault may lie there.")
    if (stays.in_service[-1] or not ended[-1]) and stays.asset[-1]:
        more.append(f"It is on {printable(stays.asset[-1])} now.")
    elif ended[-1] and not stays.in_service[-1]:
        more.append(f"It last came off on {date.fromordinal(int(stays.end_day[-1]))}.")
    lead = (
        f"Unit {printable(unit.serial)} of {history.part.name} has had "
        f"{counted(fields['observed'], NOUNS[unit.counted])} since {since:%B %Y}, where its peers "
        f"would have had {_few(fields['expected'])} at the same ages."
    )
    return Alert(
        kind="rogue_unit",
        serial=unit.serial,
        message=" ".join([lead, *more, _cost(fields)]),
        **fields,
    )


def _figures(
    history: History, found: Rise | Suspect, since: date, today: float, unconfirmed: float
) -> dict[str, Any]:
    """A removal with no fault found is priced as a planned change, and any other as a failure."""
    part, onset = history.part, int(history.edges.searchsorted(since.toordinal())) - 1
    observed, expected = found.observed, found.expected
    # Absurd records can bring the expectation, or its precision, to nothing.
    seen, due = observed[onset:].sum(), max(expected[onset:].sum(), 1e-9)
    spread = np.exp(_NORMAL_90 * min(found.error, 10))
    extra = (seen - due) / max((today + 1 - since.toordinal()) / _MONTH_DAYS, 1)
    price = part.costs and (
        unconfirmed * part.costs.preventive_cost + (1 - unconfirmed) * part.costs.failure_cost
    )
    sums = cusum(observed, expected)
    months = [
        AlertMonth(
            month=f"{history.first_day(at):%Y-%m}",
            observed=round(observed[at]),
            expected=expected[at],
            cusum=sums[at],
        )
        for at in range(int((observed + expected > 0).argmax()), len(observed))
    ]
    return {
        "index": part.index,
        "reference": part.reference,
        "since": since,
        "counted": found.counted,
        "p_value": found.p_value,
        "observed": round(seen),
        "expected": due,
        "ratio": seen / due,
        "ratio_bounds": Bounds(lower=seen / due / spread, upper=seen / due * spread),
        "extra_per_month": extra,
        "cost_per_month": price and price * extra,
        "months": months,
    }


def _cost(fields: dict[str, Any]) -> str:
    cost = fields["cost_per_month"]
    money = f", costing {number(float(f'{cost:.2g}'))}" if cost else ""
    return f"That is {_few(fields['extra_per_month'])} extra a month{money}."


def _few(value: float) -> str:
    return number(value, 2)
