import numpy as np
import pytest
from scipy import integrate

from benchmarks.orders import cost_of_visits
from tests.support.orders import TRUTHS, item, planned_batch
from wearout.errors import InputError
from wearout.orders.opportunity import STEPS, Costs, gains
from wearout.orders.requests import plan_phase_in, plan_visit

ASKED = {"asset": "n7", "time_to_next_visit": 900, "saving_share": 0.4}


@pytest.mark.parametrize(("interval", "limit"), [(300, 3500), (1500, 3500), (1000, None)])
def test_the_policy_costs_no_more_than_the_best_threshold_in_a_simulation(interval, limit):
    oldest = limit or 14000
    ages = np.linspace(0, oldest, STEPS + 1)
    gain = gains((ages / 7000) ** 3, interval / ages[1], Costs(0.5, 1, 5), limit is not None)
    thresholds = np.append(np.inf, np.linspace(1000, 4000, 13))[:, None, None]

    def changes(visits):
        visits = np.broadcast_to(visits, (len(thresholds) + 1, *np.atleast_3d(visits).shape[1:]))
        return np.vstack([np.interp(visits[:1], ages, gain) > 0, visits[1:] >= thresholds])

    rng = np.random.default_rng(0)
    ours, when_due, *others = cost_of_visits(
        {"wear": (7000, 3)}, oldest, (0.5, 1, 5), interval, changes, rng
    )
    assert ours < 0.9 * when_due and ours < 1.01 * min(others)


def test_with_no_further_visit_the_gain_is_that_of_renewal_theory():
    """Against a new unit, one of age a costs (its next removal - g * its life left) more."""
    ages = np.linspace(0, 3500, STEPS + 1)
    gain = gains((ages / 7000) ** 3, 1e4 * STEPS, Costs(0.2, 1, 5), True)

    def left(age):
        def surviving(time):
            return np.exp((age / 7000) ** 3 - (time / 7000) ** 3)

        return 5 - 4 * surviving(3500), integrate.quad(surviving, age, 3500)[0]

    cost, life = np.transpose([left(age) for age in ages])
    assert gain == pytest.approx(cost - life * cost[0] / life[0] - 0.2, abs=0.005)


def test_an_assets_units_are_named_with_their_risk_and_gain(batch):
    changed = set()
    for at in range(0, 60, 2):
        visit = plan_visit(ASKED | {"asset": f"n{at}"}, batch)
        assert (visit.asset, visit.unit) == (f"N{at}", "h")
        assert {unit.serial for unit in visit.units} == {f"{name}-{at}" for name in TRUTHS}
        assert visit.cost == pytest.approx(600 * visit.changes)
        for unit in visit.units:
            scale, shape, _ = TRUTHS[unit.reference]
            risk = -np.expm1((unit.age / scale) ** shape - ((unit.age + 900) / scale) ** shape)
            assert unit.failure_probability == pytest.approx(risk, rel=0.2, abs=0.003)
            assert unit.change_now == (unit.expected_gain > 10)
            assert (unit.reason == "overdue") == (unit.age >= (unit.limit or np.inf))
            changed.add((unit.reference, unit.reason))
    assert {("pump", "due"), ("gear", "overdue"), ("pump", "keep")} <= changed
    assert {reason for name, reason in changed if name == "radio"} == {"keep"}


def test_periods_and_money_say_the_same_as_hours_and_a_share(batch):
    usage = item("pump")["plan"]["units"][7]["usage_per_period"]
    other = {"asset": "N7", "periods_to_next_visit": 900 / usage, "saving_per_change": 400}
    one, two = ([u.expected_gain for u in plan_visit(each, batch).units] for each in (ASKED, other))
    assert one == pytest.approx(two)
    capped = plan_visit(other | {"saving_per_change": 5000}, batch)
    assert [each.code for each in capped.warnings] == ["saving_capped"]
    assert capped.cost == pytest.approx(100 * capped.changes)


def test_a_part_in_cycles_gets_the_assets_cycles_and_one_without_costs_is_left_out():
    cycles, free = item("pump") | {"reference": "twin"}, item("gear") | {"replacement_policy": None}
    cycles["data"] = {
        "failures": [2 * each for each in cycles["data"]["failures"]],
        "unit": "cycles",
    }
    for unit in cycles["plan"]["units"]:
        unit |= {"age": 2 * unit["age"], "usage_per_period": 2 * unit["usage_per_period"]}
    visit = plan_visit(ASKED | {"asset": "N2"}, planned_batch([cycles, item("pump"), free]))
    one, two = visit.units
    assert one.failure_probability == pytest.approx(two.failure_probability, rel=0.05)
    assert one.failure_probability > 0.01
    assert [part.reference for part in visit.left_out] == ["gear"]


@pytest.mark.parametrize(
    ("asked", "remedy"),
    [
        ({"asset": "N77"}, "such as N7,"),
        ({"periods_to_next_visit": 2}, "not both"),
        ({"saving_share": None}, "Give either saving_share"),
        ({"saving_share": 30}, "less than 1"),
    ],
)
def test_bad_input_gets_the_remedy(batch, asked, remedy):
    with pytest.raises(InputError, match=remedy):
        plan_visit(ASKED | asked, batch)


def test_units_with_covariates_are_each_at_their_own():
    mixed = item("pump")
    lives = mixed["data"]["failures"][1::3]
    records = [
        {"time": factor * life, "covariates": {"maker": maker}}
        for maker, factor in (("good", 1), ("poor", 0.5))
        for life in lives
    ]
    mixed |= {"data": {"records": records}, "model": {"covariates": [{"name": "maker"}]}}
    for at, unit in enumerate(mixed["plan"]["units"]):
        unit |= {
            "age": 500,
            "asset": f"N{at // 2}",
            "covariates": {"maker": ("good", "poor")[at % 2]},
        }
    batch = planned_batch([mixed])
    good, poor = sorted(plan_visit(ASKED, batch).units, key=lambda unit: unit.serial)
    assert poor.failure_probability / good.failure_probability == pytest.approx(7.8, rel=0.15)
    phase = plan_phase_in({"capacity": 50}, batch)
    assert abs(phase.parts[0].spares[-1] - phase.parts[0].long_run_spares) <= 1
