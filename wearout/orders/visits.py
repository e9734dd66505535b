"""Which units of an asset to change while it is in for a visit."""

from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Literal, NamedTuple

import numpy as np

from wearout.errors import InputError
from wearout.fleet.finished import FinishedBatch
from wearout.formatting import counted
from wearout.orders.opportunity import STEPS, Costs, gains
from wearout.orders.parts import NO_COSTS, LikeUnits, like_units, planned
from wearout.schemas.base import Caution
from wearout.schemas.forecast import Units
from wearout.schemas.orders import LeftOut, Visit, VisitedUnit, VisitRequest
from wearout.schemas.plan import PartPlan

# The overhaul itself still costs something; a free change would be worth making at any age.
MOST_SAVED = 0.9
# Of the cost of a change. The ages are in steps, so a smaller gain is within their error.
_LEAST_GAIN = 0.01
_ASSETS_NAMED, _PARTS_SEARCHED = 5, 200


class _Fitted(NamedTuple):
    """All that is kept of each part meanwhile, since a catalogue's fits would fill the memory."""

    position: int
    unit: str | None
    rows: list[Units]


def visit(batch: FinishedBatch, request: VisitRequest) -> Visit:
    _check(request)
    fitted = [
        _Fitted(part.index, _unit_of(part.plan), rows)
        for part in batch.parts(np.flatnonzero(planned(batch.ledger)))
        if (rows := part.units_at(request.asset)) and part.plan
    ]
    if not fitted:
        raise _unknown(batch, request.asset)
    unit, asset_usage = _usage_of_asset(fitted)
    found, left, cost, capped = [], [], 0.0, 0
    for part, item in zip(fitted, batch.items(each.position for each in fitted), strict=True):
        assert item.result and item.result.plan
        plan = item.result.plan
        if not (costs := _costs(plan, request)):
            left.append(LeftOut(reference=item.reference, reason=NO_COSTS))
            continue
        capped += (request.saving_per_change or 0.0) > MOST_SAVED * costs.preventive
        by_interval: dict[float, list[Units]] = {}
        for row in part.rows:
            interval = request.time_to_next_visit or 0.0
            if request.periods_to_next_visit:
                interval = request.periods_to_next_visit * row["usage_per_period"]
            elif part.unit != unit and asset_usage:
                interval *= row["usage_per_period"] / asset_usage
            by_interval.setdefault(interval, []).append(row)
        for interval, rows in by_interval.items():
            for alike in like_units(item.result, rows):
                found += (advice := list(_advice(item.reference, plan, alike, interval, costs)))
                cost += costs.at_visit * sum(each.count for each in advice if each.change_now)
    changed = [each for each in found if each.change_now]
    return Visit(
        asset=fitted[0].rows[0].get("asset") or request.asset,
        unit=unit,
        changes=sum(each.count for each in changed),
        cost=cost,
        expected_gain=sum(each.count * each.expected_gain for each in changed),
        units=sorted(found, key=lambda each: (not each.change_now, -each.expected_gain)),
        left_out=left,
        warnings=[_about_the_cap(capped)] if capped else [],
    )


def assets(batch: FinishedBatch) -> list[str]:
    """Those of the utilisation table, or else of the parts that have most units."""
    if batch.utilisation and batch.utilisation.usage:
        return sorted({name for by_asset in batch.utilisation.usage.values() for name in by_asset})
    parts = batch.parts(batch.ledger.ranked("units")[:_PARTS_SEARCHED])
    return sorted({name for part in parts for row in part.units if (name := row.get("asset"))})


def _check(request: VisitRequest) -> None:
    for one, other in (
        ("time_to_next_visit", "periods_to_next_visit"),
        ("saving_share", "saving_per_change"),
    ):
        if (getattr(request, one) is None) == (getattr(request, other) is None):
            raise InputError(f"Give either {one} or {other}, and not both.", f"/{one}")


def _unknown(batch: FinishedBatch, asset: str) -> InputError:
    if not (known := assets(batch)):
        return InputError(
            "No unit in this batch names its asset. Send it again with the asset of each unit in "
            "service.",
            "/asset",
        )
    others = [name for name in known if name.casefold() != asset.strip().casefold()]
    nearest = get_close_matches(asset, others, _ASSETS_NAMED, 0.0)
    return InputError(
        f'No planned unit is in service on "{asset}". Choose one of the batch\'s assets, such as '
        f"{', '.join(nearest)}.",
        "/asset",
    )


def _unit_of(plan: PartPlan) -> str | None:
    return plan.given.unit if plan.given else None


def _usage_of_asset(fitted: list[_Fitted]) -> tuple[str | None, float]:
    """The unit of the time to the next visit, and the asset's usage in it, in a period."""
    units = Counter(part.unit for part in fitted)
    unit = "h" if "h" in units else units.most_common(1)[0][0]
    rows = (row for part in fitted if part.unit == unit for row in part.rows)
    return unit, float(np.median([row["usage_per_period"] for row in rows]))


def _costs(plan: PartPlan, request: VisitRequest) -> Costs | None:
    if not (plan.given and plan.given.preventive_cost and plan.given.failure_cost):
        return None
    preventive, share = plan.given.preventive_cost, request.saving_share
    if share is None:
        share = min((request.saving_per_change or 0.0) / preventive, MOST_SAVED)
    return Costs((1 - share) * preventive, preventive, plan.given.failure_cost)


def _advice(
    reference: str | None, plan: PartPlan, units: LikeUnits, interval: float, costs: Costs
) -> Iterator[VisitedUnit]:
    rows, life, limit = units.rows, units.life, plan.advised_age
    ages = np.array([row.get("age", 0.0) for row in rows])
    oldest = limit or 1.5 * max(life.last_time or 0.0, ages.max() + interval)
    steps = np.linspace(0, oldest, STEPS + 1)
    hazard = units.cumulative_hazard(np.concatenate([steps, ages, ages + interval]))
    before, after = np.split(hazard[len(steps) :], 2)
    by_step = gains(hazard[: len(steps)], interval / steps[1], costs, limit is not None)
    for row, age, gain, risk in zip(
        rows, ages, np.interp(ages, steps, by_step), -np.expm1(before - after), strict=True
    ):
        reason: Literal["overdue", "due", "risk", "keep"] = "keep"
        if limit and age >= limit:
            reason = "overdue"
        elif gain > _LEAST_GAIN * costs.preventive:
            reason = "due" if limit and age + interval >= limit else "risk"
        # A lower bound on life cannot show that a unit is at risk.
        if reason == "risk" and life.is_worst_case:
            reason, gain = "keep", 0.0
        yield VisitedUnit(
            reference=reference,
            serial=row.get("serial"),
            count=row.get("count", 1),
            age=age,
            unit=_unit_of(plan),
            limit=limit,
            change_now=reason != "keep",
            reason=reason,
            failure_probability=risk,
            expected_gain=gain,
        )


def _about_the_cap(parts: int) -> Caution:
    message = (
        f"For {counted(parts, 'part')}, the saving is more than {MOST_SAVED:.0%} of the preventive "
        "cost, so it was held to that. Give the saving as a share of each part's cost."
    )
    return Caution(code="saving_capped", message=message)
