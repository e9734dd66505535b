"""The action against today's limit, and the spares once it has settled, beside the truth."""

import io
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from scipy import integrate, optimize, stats

import wearout
from benchmarks.airline import OPTIONS, airline
from benchmarks.four_tables import rows_of, score
from tests.support.orders import planned_batch
from tests.support.reference import reference_path
from wearout.fleet.units import UnitsDue
from wearout.fleet.workbook import plan_workbook
from wearout.inference.life import FittedLife
from wearout.models import build_model
from wearout.planning.fleet import Fleet
from wearout.planning.settled import Rate, settled_removals

COSTS = {"preventive_cost": 100, "failure_cost": 500}
UNITS = [{"age": 100, "count": 40, "usage_per_period": 50}]


def true_rate(shape, age):
    life = stats.weibull_min(shape, scale=1000)
    used = integrate.quad(life.sf, 0, age)[0] if age else life.mean()
    return (100 + 400 * (life.cdf(age) if age else 1)) / used


BEST = optimize.minimize_scalar(lambda age: true_rate(3, age), bounds=(100, 2000)).x


def part(shape=3, size=600, ends_at=np.inf, costs=COSTS, **plan):
    lives = stats.weibull_min(shape, scale=1000).ppf((np.arange(size) + 0.5) / size)
    data = {"failures": lives[lives < ends_at].tolist()}
    data["suspensions"] = [ends_at] * int((lives >= ends_at).sum())
    request = {"reference": "pump", "data": data, "replacement_policy": costs}
    return next(planned_batch([request | {"plan": {"units": UNITS, **plan}}]).parts())


@pytest.mark.parametrize(
    ("shape", "today", "action"),
    [(3, None, "add"), (3, 1000, "shorten"), (3, 250, "extend"), (0.9, 600, "drop")],
)
def test_the_saving_is_over_todays_limit(shape, today, action):
    plan = part(shape, current_age=today).plan
    assert plan.action == action
    assert plan.advised_age == (pytest.approx(BEST, rel=0.05) if shape > 1 else None)
    gain = 40 * 50 * (true_rate(shape, today) - true_rate(shape, plan.advised_age))
    assert plan.saving_over_current == pytest.approx(gain, rel=0.06)
    assert plan.saving_over_current_bounds.lower < gain < plan.saving_over_current_bounds.upper


@pytest.mark.parametrize(("size", "today"), [(600, 1.1 * BEST), (6, 1.4 * BEST)])
def test_a_gain_that_is_small_or_doubtful_changes_nothing(size, today):
    plan = part(size=size, current_age=today).plan
    assert (plan.action, plan.advised_age, plan.saving_over_current) == ("keep", today, 0)
    assert plan.candidate.saving > 0


def test_a_change_that_may_lose_is_still_likely_to_gain_and_says_so():
    said = []
    for size in (4, 5, 6, 8, 12, 600):
        found = part(2, size, current_age=None)
        if (plan := found.plan).action == "add":
            said.append("change_may_lose" in [each.code for each in found.fit.warnings])
            assert said[-1] == (plan.saving_over_current_bounds.lower < 0)
            assert plan.candidate.gain_probability >= (0.8 if said[-1] else 0.94)
    assert any(said) and not all(said)


@pytest.mark.parametrize(
    ("shape", "today", "action"), [(3, 250, "keep"), (0.9, 600, "keep"), (3, 1000, "shorten")]
)
def test_a_mandatory_limit_is_never_extended(shape, today, action):
    plan = part(shape, current_age=today, is_mandatory=True).plan
    assert plan.action == action
    assert max(plan.advised_age, plan.replacement_age) <= today


def test_a_cap_on_the_risk_is_met_at_a_loss():
    plan = part(costs=COSTS | {"max_failure_probability": 0.01}, current_age=BEST).plan
    assert plan.action == "shorten"
    assert plan.advised_age < stats.weibull_min(3, scale=1000).ppf(0.01)
    assert plan.saving_over_current < 0


def test_advice_past_the_records_says_so_and_offers_a_step():
    found = part(0.8, ends_at=200, current_age=200)
    plan = found.plan
    assert plan.action in ("extend", "drop")
    assert (plan.records_reach, plan.step_age) == (200, 250)
    assert "limit_beyond_records" in [each.code for each in found.fit.warnings]


@pytest.mark.parametrize(("limit", "periods"), [(None, 2), (500, 2), (300, 9), (None, 60)])
def test_the_units_away_match_a_simulation(limit, periods):
    rng, window = np.random.default_rng(1), 50 * periods
    lives = np.minimum(1000 * rng.weibull(3, (20_000, 130)), limit or np.inf).cumsum(axis=1)
    start = rng.uniform(10_000, 25_000, (len(lives), 1))
    counts = ((lives > start) & (lives <= start + window)).sum(axis=1)
    counts = counts + rng.poisson(2e-4 * window, len(counts))
    life = FittedLife(build_model("weibull", [{"weight": 1, "scale": 1000, "shape": 3}]))
    away = settled_removals(life, Fleet.listed(UNITS), limit, periods, Rate(2e-4))
    assert away.mean == pytest.approx(40 * counts.mean(), rel=0.04)
    assert away.variance == pytest.approx(40 * counts.var(), rel=0.07)


def test_units_are_listed_by_urgency_and_the_workbook_keeps_text_and_numbers():
    units = [
        {"serial": serial, "asset": asset, "age": age, "usage_per_period": usage}
        for serial, asset, age, usage in [
            ("#N/A", "N1", 100, 50),
            ("=1+1", "N2", 900, 50),
            ("007", "N1", 300, 100),
            ("p\x07", "N2", 0, 0),
        ]
    ]
    lives = stats.weibull_min(3, scale=1000).ppf((np.arange(600) + 0.5) / 600).tolist()
    plan = {"units": units, "as_of": "2026-01-01"}
    request = {"reference": "=A1", "data": {"failures": lives}, "replacement_policy": COSTS}
    batch = planned_batch([request | {"plan": plan}])
    due = UnitsDue(batch, periods=2).page(0, 10)
    assert [unit.serial for unit in due] == ["=1+1", "007", "#N/A", "p\x07"]
    assert [unit.due_in_periods for unit in due] == [
        0,
        pytest.approx((due[1].advised_age - 300) / 100),
        pytest.approx(8, rel=0.05),
        None,
    ]
    assert due[1].failure_probability == pytest.approx(1 - np.exp(0.3**3 - 0.5**3), rel=0.06)
    assert [unit.serial for unit in UnitsDue(batch, asset="n1").page(0, 10)] == ["007", "#N/A"]

    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(batch)))
    assert not [c for sheet in book for row in sheet for c in row if c.data_type in ("f", "e")]
    row, unit = (dict(zip(*list(book[name].values)[:2], strict=True)) for name in ("Plan", "Units"))
    assert (row["reference"], row["advised_age"]) == ("=A1", pytest.approx(due[0].advised_age))
    assert (unit["serial"], unit["age"], unit["due_date"]) == ("=1+1", 900, datetime(2026, 1, 1))


def test_the_first_page_of_units_reads_few_parts_and_is_the_same():
    data = {"failures": [500, 800, 900, 1000, 1100, 1300]}
    asked = {"data": data, "model": {"components": 1}, "inference": {"bounds": "none"}}
    rng = np.random.default_rng(0)
    plans = [
        {"current_age": 700, "units": [{"age": age, "usage_per_period": 10} for age in ages]}
        for ages in rng.uniform(0, 900, (12, 3)).tolist()
    ]
    batch = planned_batch(
        [asked | {"reference": f"P{at}", "plan": plan} for at, plan in enumerate(plans)]
    )
    few = UnitsDue(batch, wanted=4)
    assert few.page(0, 4) == UnitsDue(batch).page(0, 4)
    assert len(list(few.rows())) < few.total == 36
    assert UnitsDue(batch, reference="p1").total == 3


def test_planned_removals_at_one_age_betray_a_limit_that_was_not_given():
    planned = {"time": 800, "status": "suspended", "removal": "scheduled"}
    lives = stats.weibull_min(3, scale=1000).ppf((np.arange(80) + 0.5) / 200).tolist()
    request = {"reference": "pump", "data": {"failures": lives, "records": [planned] * 120}}
    for plan, is_said in (({}, True), ({"current_age": 800}, False)):
        asked = request | {"replacement_policy": COSTS, "plan": {"units": UNITS, **plan}}
        [found] = planned_batch([asked]).parts()
        assert ("limit_not_given" in [each.code for each in found.fit.warnings]) == is_said


def test_a_usage_must_suit_the_unit_of_the_ages():
    table = {"part": ["A"] * 4, "days": [90, 200, 310, 50], "status": ["F", "F", "F", "S"]}

    def codes(**more):
        fit = wearout.fit(data=table, group_by="part", period="month", **more)["A"]
        return {each.code for each in fit.warnings} & {"usage_implausible", "not_planned"}

    assert codes(usage_per_period=31) == set()
    assert codes(usage_per_period=250) == {"usage_implausible"}
    assert codes(usage_per_period=250, usage_unit="h") == {"not_planned"}


def test_only_units_in_service_are_counted():
    fleet = wearout.plan(
        reference_path("exports/active_and_removed.csv"),
        pooling=False,
        status_values={"Removed": "suspended"},
    )
    assert fleet.plan.units == len(fleet.units()) == 80


def test_a_small_airline_gains_most_of_what_it_could():
    world = airline(11, tails=24, each_kind=2)
    tables = world.tables
    fleet = wearout.plan(
        tables["changes"],
        installed=tables["installed"],
        utilisation=tables["utilisation"],
        parts=tables["prices"],
        back_test=False,
        **OPTIONS,
    )
    found = score(rows_of(world, fleet._items))
    assert (found["planned"], found["right clock"]) == (10, 10)
    assert found["gain"] > 0.85
    assert found["claimed"] == pytest.approx(1, abs=0.25)
    assert found["spares"] >= 0.8
    assert len(fleet.units()) == len(tables["installed"])
    assert "Changing the limits of" in str(fleet.summary())
