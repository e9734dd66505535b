import numpy as np
import pytest

from tests.support.orders import COSTS, TRUTHS, item, planned_batch
from wearout.errors import InputError
from wearout.orders.requests import plan_phase_in, plan_stock


def flown(phase, periods, fleets=400, ticks=10):
    """Mean failures, changes and cost by period, of units that each follow their true life."""
    rng, rows = np.random.default_rng(0), []
    for part in phase.parts:
        scale, shape, old = TRUTHS[part.reference]
        units = item(part.reference)["plan"]["units"]
        limits = part.advised_age, old or np.inf
        rows += [(scale, shape, *limits, u["age"], u["usage_per_period"]) for u in units]
    scale, shape, new, old, age, usage = np.transpose(rows)
    age, totals = np.tile(age, (fleets, 1)), np.zeros((periods * ticks, 3))
    for tick in range(periods * ticks):
        hazard = ((age + usage / ticks) / scale) ** shape - (age / scale) ** shape
        failed = rng.exponential(size=age.shape) < hazard
        age = np.where(failed, 0, age + usage / ticks)
        slots = phase.capacity * (tick + 1) // ticks - phase.capacity * tick // ticks
        place = np.argsort(np.argsort(-np.where(age >= new, hazard, 0), axis=1), axis=1)
        changed = (age >= new) & (place < slots)
        forced = ~changed & (age >= old)
        age[changed | forced] = 0
        cost = COSTS["failure_cost"] * failed + COSTS["preventive_cost"] * (changed | forced)
        totals[tick] = [each.sum() / fleets for each in (failed, changed, cost)]
    return totals.reshape(periods, ticks, 3).sum(axis=1)


def test_it_follows_a_simulation_of_the_units(batch):
    phase = plan_phase_in({"capacity": 20}, batch)
    ours = [(each.expected_failures, each.changes, each.cost) for each in phase.periods[:12]]
    truth = flown(phase, 12, fleets=200)
    for span in (slice(0, 6), slice(6, 12)):
        assert np.sum(ours[span], axis=0) == pytest.approx(truth[span].sum(axis=0), rel=0.08)


@pytest.mark.parametrize("capacity", [9, 20, 1000])
def test_the_shop_is_never_overloaded_and_the_fleet_ends_at_its_settled_spares(batch, capacity):
    phase = plan_phase_in({"capacity": capacity}, batch)
    plans = {part.reference: part.plan for part in batch.parts()}
    assert [part.reference for part in phase.parts] == ["pump", "gear"]
    assert phase.overdue == plans["pump"].overdue + plans["gear"].overdue > 40
    assert max(period.changes for period in phase.periods) <= capacity
    assert np.bincount([change.period for change in phase.changes]).max() <= capacity
    assert len({change.serial for change in phase.changes}) == len(phase.changes) > 30
    assert phase.cleared_in <= phase.settled_in == len(phase.periods)
    assert phase.periods[-1].changes == pytest.approx(phase.long_run_changes, rel=0.07)
    for part in phase.parts:
        assert abs(part.spares[-1] - plans[part.reference].long_run_spares) <= 1
        assert len(part.spares) == len(phase.periods)
        assert abs(part.spares[part.settled_in - 1] - part.long_run_spares) <= 1
        assert abs(part.spares[part.settled_in - 2] - part.long_run_spares) > 1


def test_the_gravest_risks_go_first_and_haste_takes_more_spares(batch):
    slow, quick = (plan_phase_in({"capacity": each}, batch) for each in (10, 1000))
    risks = sorted((each.risk_removed for each in quick.changes), reverse=True)
    assert [each.risk_removed for each in slow.changes if each.period == 1] == risks[:10]
    first = slow.changes[0]
    scale, shape, _ = TRUTHS[first.reference]
    usage = item(first.reference)["plan"]["units"][int(first.asset[1:])]["usage_per_period"]
    hazard = ((first.age + usage) / scale) ** shape - (first.age / scale) ** shape
    assert first.risk_removed == pytest.approx(5000 * -np.expm1(-hazard), rel=0.1)
    assert quick.periods[0].spares > 2 * slow.periods[0].spares
    assert quick.cleared_in == 1 < slow.cleared_in


@pytest.mark.parametrize(
    ("asked", "code"),
    [({"capacity": 3}, "shop_too_small"), ({"capacity": 20, "periods": 4}, "not_settled")],
)
def test_a_fleet_that_does_not_settle_says_why(batch, asked, code):
    phase = plan_phase_in(asked, batch)
    assert (phase.settled_in, [each.code for each in phase.warnings]) == (None, [code])


def test_a_period_of_several_lives_is_followed_in_steps():
    yearly = item("pump")
    for unit in yearly["plan"]["units"]:
        unit["usage_per_period"] *= 40
    phase = plan_phase_in({"capacity": 200, "periods": 30}, planned_batch([yearly]))
    assert phase.periods[-1].changes == pytest.approx(phase.long_run_changes, rel=0.03)
    assert phase.long_run_changes > 100


def test_with_no_new_limit_there_is_nothing_to_do_and_with_no_plan_a_refusal():
    assert plan_phase_in({"capacity": 5}, planned_batch([item("radio")])).periods == []
    with pytest.raises(InputError, match="usage and costs"):
        plan_phase_in({"capacity": 5}, planned_batch([{**item("radio"), "plan": None}]))


def test_a_batchs_stock_plan_carries_each_plans_doubt(batch):
    plan = plan_stock({"budget": 0}, batch)
    assert [part.reference for part in plan.left_out] == ["radio"]
    assert [part.expected_away for part in plan.parts] == [
        part.plan.away.mean for part in batch.parts([0, 1])
    ]
    thin = item("radio")
    thin["data"]["failures"] = thin["data"]["failures"][30::60]
    thin["plan"] |= {"unit_price": 1, "stock": None}
    doubtful = plan_stock({"budget": 5}, planned_batch([thin]))
    poisson = {"expected_away": doubtful.parts[0].expected_away, "unit_price": 1}
    exact = plan_stock({"budget": 5, "parts": [poisson]})
    assert doubtful.expected_backorders > 1.5 * exact.expected_backorders
    assert [each.code for each in doubtful.warnings] == ["stock_assumed"]
