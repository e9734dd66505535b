"""What differs between two runs of a catalogue, beyond noise.

Advice is a choice, so it jumps when its evidence creeps past a threshold, if only by another seed's
draws. The evidence itself does not jump. So two different pieces of advice are both priced under
both runs, and they count as a change only if the gain of one over the other has moved.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearout.fleet.finished import FinishedBatch, FinishedPart
from wearout.fleet.ledger import ACTIONS
from wearout.formatting import age, printable
from wearout.inference.life import FittedLife
from wearout.planning.mixed_fleets import at_own_values, fleet_cost_rates
from wearout.review.history import part_name
from wearout.schemas.base import Caution, finite
from wearout.schemas.review import Alert, Change, ChangePage, PartChanges, Review

_ORDER = (
    *("new_alert", "action", "age", "stock", "cleared_alert"),
    *("status", "missing_part", "new_part", "owned_stock"),
)
_LEAST_AGE_CHANGE, _LEAST_STOCK_CHANGE = 0.05, 0.15
# The gain must move by this share of the cost, and by this many of its standard deviations.
_LEAST_SHIFT, _LEAST_DEVIATIONS = 0.01, 0.5

Key = tuple[str | None, int]
"""A reference, and how many items before it have the same."""


class Run(NamedTuple):
    batch: FinishedBatch
    review: Review


class _Side:
    """One part in one run."""

    def __init__(self, run: Run, index: int) -> None:
        self.batch, self.index = run.batch, index
        self.status = run.batch.ledger.status(index)
        code = self.figure("action")
        self.action = None if code is None else ACTIONS[int(code)]
        self.age = self.figure("advised_age" if self.action else "replacement_age")
        self.spares = self.figure("long_run_spares" if self.action else "spares")

    def figure(self, name: str) -> float | None:
        return finite(self.batch.ledger.figure(name)[self.index])

    def part(self) -> FinishedPart:
        return next(self.batch.parts([self.index]))


def changes(earlier: Run, later: Run) -> ChangePage:
    """Parts are matched by reference."""
    old, new = _places(earlier.batch), _places(later.batch)
    are_dated = bool(earlier.review.month and later.review.month)
    alerts = [_by_part(run.review.alerts if are_dated else []) for run in (earlier, later)]
    items, borderline = [], []
    for key in new | old:
        if key not in new:
            found = [Change(kind="missing_part", message="It is no longer in the batch.")]
        elif key not in old:
            found = [Change(kind="new_part", message="It is new in the batch.")]
            found += _of_alerts({}, alerts[1].get(new[key], {}))
        else:
            before, after = _Side(earlier, old[key]), _Side(later, new[key])
            found = [*_of_plans(before, after)]
            found += _of_alerts(alerts[0].get(old[key], {}), alerts[1].get(new[key], {}))
            if before.action != after.action and {"action", "status"}.isdisjoint(
                c.kind for c in found
            ):
                borderline += [part_name(new[key], key[0])] * bool(before.action and after.action)
        if found:
            found.sort(key=lambda change: _ORDER.index(change.kind))
            items.append(PartChanges(index=new.get(key), reference=key[0], changes=found))
    items.sort(key=lambda item: _ORDER.index(item.changes[0].kind))
    notes = []
    if not are_dated:
        message = "Alerts were not compared: both batches would need records with dates."
        notes.append(Caution(code="no_dates", message=message))
    compared = len(old.keys() & new.keys())
    return ChangePage(
        items=items,
        total=len(items),
        parts_compared=compared,
        borderline=borderline,
        warnings=notes,
    )


def _places(batch: FinishedBatch) -> dict[Key, int]:
    places, seen = {}, Counter[str | None]()
    for index, reference in enumerate(batch.ledger.references):
        places[reference, seen[reference]] = index
        seen[reference] += 1
    return places


def _by_part(alerts: list[Alert]) -> dict[int, dict[str | None, Alert]]:
    """And then by serial, which is None for the part's own rate."""
    found: dict[int, dict[str | None, Alert]] = {}
    for alert in alerts:
        found.setdefault(alert.index, {})[alert.serial] = alert
    return found


def _of_alerts(old: dict[str | None, Alert], new: dict[str | None, Alert]) -> Iterator[Change]:
    for serial, alert in new.items():
        if serial not in old:
            yield Change(kind="new_alert", after=alert.kind, message=alert.message)
    for serial, alert in old.items():
        if serial not in new:
            message = (
                f"{'Unit ' + printable(serial) if serial else 'Its rate'} raises no alert now."
            )
            yield Change(kind="cleared_alert", before=alert.kind, message=message)


def _of_plans(old: _Side, new: _Side) -> Iterator[Change]:
    if old.status != new.status:
        message = f"Its fit has {new.status}; last time it {old.status}."
        yield Change(kind="status", before=old.status, after=new.status, message=message)
        return
    is_new_action = bool(old.action and new.action and old.action != new.action)
    is_new_age = _differ(old.age, new.age, _LEAST_AGE_CHANGE)
    is_real = False
    if is_new_action or is_new_age:
        parts = old.part(), new.part()
        is_real = _given(old, parts[0]) != _given(new, parts[1]) or _has_moved(
            parts, old.age, new.age
        )
        if is_real and is_new_action:
            message = f'The action is now "{new.action}"; it was "{old.action}".'
            yield Change(kind="action", before=old.action, after=new.action, message=message)
        if is_real and is_new_age:
            was, now = _limit(old, parts[0]), _limit(new, parts[1])
            message = f"The advised limit is now {now}; it was {was}."
            yield Change(kind="age", before=old.age, after=new.age, message=message)
    # A plan with no action was stored before plans had a long-run stock.
    if old.spares is not None and new.spares is not None and bool(old.action) == bool(new.action):
        is_large = abs(new.spares - old.spares) > 1 and _differ(
            old.spares, new.spares, _LEAST_STOCK_CHANGE
        )
        # Stock follows the limit, so it jumps with advice that has only wavered.
        if is_large and (is_real or not is_new_age or _use_differs(old, new)):
            message = f"It needs {new.spares:,.0f} in stock; it needed {old.spares:,.0f}."
            yield Change(kind="stock", before=old.spares, after=new.spares, message=message)
    owned, owns = old.figure("stock"), new.figure("stock")
    if owned is not None and owns is not None and owned != owns:
        message = f"The spares owned went from {owned:,.0f} to {owns:,.0f}."
        yield Change(kind="owned_stock", before=owned, after=owns, message=message)


def _differ(old: float | None, new: float | None, share: float) -> bool:
    if old is None or new is None:
        return old != new
    return abs(new - old) > share * min(old, new)


def _use_differs(old: _Side, new: _Side) -> bool:
    names = ("units", "turnaround_periods", "service_level")
    return any(_differ(old.figure(name), new.figure(name), 0.02) for name in names)


def _given(side: _Side, part: FinishedPart) -> tuple[object, ...]:
    """What the advice rests on beside the records. A change in it is never noise."""
    request = part.request
    is_mandatory = bool(request and request.plan and request.plan.is_mandatory)
    terms = request and (request.replacement_policy, request.data.unit)
    return terms, side.figure("current_age"), is_mandatory


def _has_moved(parts: tuple[FinishedPart, ...], old: float | None, new: float | None) -> bool:
    ages, gains, spreads = np.array([old or np.inf, new or np.inf]), [], []
    for part in parts:
        if not (part.fit and part.request and (costs := part.request.replacement_policy)):
            return True
        plain, fleet = at_own_values(part.fit, part.units if part.fit.regression else [])
        expected, drawn = fleet_cost_rates(FittedLife.of(plain), costs, ages, fleet)
        with np.errstate(all="ignore"):
            gains.append((expected[0] - expected[1]) / expected.max())
            spreads.append(np.std(drawn[:, 0] - drawn[:, 1]) / expected.max())
    noise = max(_LEAST_SHIFT, _LEAST_DEVIATIONS * np.nan_to_num(spreads).max())
    return not abs(gains[1] - gains[0]) <= noise


def _limit(side: _Side, part: FinishedPart) -> str:
    unit = part.request.data.unit if part.request else None
    return "none" if side.age is None else age(side.age, unit and printable(unit))
