"""Planned changes, turnaround and a fit's own fleet, against a simulation of every part."""

import numpy as np
import pytest
from scipy import stats

import wearout
from tests.planning.lives import LIVES, codes, inline, weibull
from tests.planning.test_forecast import SMALL_FLEET, assert_quantile, column
from wearout.errors import InputError, LimitError
from wearout.inference.life import FittedLife
from wearout.planning.demand import next_period
from wearout.planning.fleet import Fleet
from wearout.planning.requests import forecast
from wearout.schemas.model import InlineModel


class Simulated:
    """Every removal of so many runs. `lives(run, age)` draws an age at failure past each age."""

    def __init__(self, lives, units, periods, change_at, runs, replace=True):
        rows = [row for row in units for _ in range(row.get("count", 1))]
        age = np.tile([row["age"] for row in rows], runs)
        usage = np.tile([row["usage_per_period"] for row in rows], runs)
        run, worked, found = np.arange(runs).repeat(len(rows)), np.zeros(len(age)), []
        while len(run):
            life = lives(run, age)
            failed = life < change_at
            worked = worked + np.maximum(np.minimum(life, change_at) - age, 0)
            inside = worked <= periods * usage
            found.append((run[inside], (worked / usage)[inside], failed[inside]))
            going = inside & (replace | ~failed)
            run, worked, usage, age = run[going], worked[going], usage[going], 0 * age[going]
        self.run, self.when, self.failed = map(np.concatenate, zip(*found, strict=True))
        self.runs, self.periods = runs, periods

    def count(self, chosen):
        return np.bincount(self.run[chosen], minlength=self.runs)

    def by_period(self, chosen):
        period = np.maximum(np.ceil(self.when), 1)
        each = [self.count(chosen & (period == p + 1)) for p in range(self.periods)]
        return np.column_stack([*each, self.count(chosen)])

    def away(self, turnaround, moments):
        return np.column_stack(
            [self.count((self.when <= t) & (self.when > t - turnaround)) for t in moments]
        )


def lives_of(life, seed=0):
    rng = np.random.default_rng(seed)

    def lives(run, age):
        found = life.draw(rng, len(age))
        while (too_short := found <= age).any():
            found[too_short] = life.draw(rng, too_short.sum())
        return found

    return lives


def assert_means(found, counts):
    error = np.sqrt((counts.var(axis=0) + 4 / len(counts)) / len(counts))
    assert (np.abs(found - counts.mean(axis=0)) <= 4.5 * error + 1e-3 * found).all()


def assert_covers_the_worst_moment(away, spares, slack):
    assert (away <= spares).mean(axis=0).min() >= 0.95 - slack
    assert (away < spares).mean(axis=0).min() <= 0.95 + slack


@pytest.mark.parametrize("replace", [True, False])
@pytest.mark.parametrize(("scale", "runs"), [(1, 6_000), (40, 400)])
@pytest.mark.parametrize("name", ["wear_out", "early_failures", "spindle", "threshold", "normal"])
def test_planned_changes_agree_with_simulation(name, replace, scale, runs):
    # One row is overdue, and two reach the age at the very end of a period.
    units = [{**row, "count": row["count"] * scale} for row in SMALL_FLEET]
    request = {"units": units, "periods": 5, "replacement_age": 600, "replace_failed": replace}
    result = forecast({"model": LIVES[name].model, **request})
    seen = Simulated(lives_of(LIVES[name]), units, 5, 600, runs, replace)
    failures, planned = seen.by_period(seen.failed), seen.by_period(~seen.failed)
    assert_means(column(result), failures)
    assert_means(column(result, "expected_planned"), planned)
    assert_means(column(result, "expected_removals"), failures + planned)
    slack = 4.5 * np.sqrt(0.05 * 0.95 / runs)
    assert_quantile(failures, column(result, "lower"), 0.05, slack)
    assert_quantile(failures, column(result, "upper"), 0.95, slack)
    assert_quantile((failures + planned)[:, -1], result.spares, 0.95, slack)
    assert (result.overdue, result.units) == (2 * scale, 6 * scale)


@pytest.mark.parametrize(("usage", "turnaround", "periods"), [(15, 7.5, 60), (450, 0.25, 12)])
def test_twenty_rotables_have_three_away_and_need_six(usage, turnaround, periods):
    units = [{"count": 20, "usage_per_period": usage}]
    request = {"units": units, "periods": periods, "turnaround_periods": turnaround}
    result = forecast({"model": inline("exponential", {"scale": 750}), **request})
    assert result.expected_away == pytest.approx(3, rel=1e-6)
    assert result.spares == stats.poisson.ppf(0.95, 3) == 6
    assert not result.warnings


def test_a_forecast_that_ends_before_a_part_is_back_says_that_its_spares_are_too_few():
    units = [{"count": 20, "usage_per_period": 15}]
    request = {"units": units, "periods": 3, "turnaround_periods": 7.5}
    result = forecast({"model": inline("exponential", {"scale": 750}), **request})
    assert (result.spares, codes(result)) == (stats.poisson.ppf(0.95, 1.2), {"short_forecast"})


@pytest.mark.parametrize("replace", [True, False])
@pytest.mark.parametrize("change_at", [None, 650.0])
@pytest.mark.parametrize("turnaround", [0.1, 1.0, 2.6, 9.0])
def test_a_turnaround_agrees_with_simulation(turnaround, change_at, replace):
    units = [{**row, "count": row["count"] * 4} for row in SMALL_FLEET]
    request = {"units": units, "periods": 5, "replacement_age": change_at}
    request |= {"turnaround_periods": turnaround, "replace_failed": replace}
    result = forecast({"model": LIVES["wear_out"].model, **request})
    seen = Simulated(lives_of(LIVES["wear_out"]), units, 5, change_at or np.inf, 3_000, replace)
    # At 1.63 two rows' planned changes overlap, for less than a hundredth of a period.
    away = seen.away(turnaround, np.append(np.arange(0.0199, 5, 0.02), [1.63, 5]))
    assert_covers_the_worst_moment(away, result.spares, 0.018)
    assert result.expected_away == pytest.approx(away.mean(axis=0).max(), rel=0.05)


def test_parts_that_never_fail_are_changed_on_the_day():
    units = [{"age": 0.1, "count": 7, "usage_per_period": 0.1}, {"age": 9, "usage_per_period": 0}]
    request = {"model": weibull(1e9, 3), "units": units, "periods": 8, "replacement_age": 0.3}
    result = forecast(request)
    assert column(result, "expected_planned") == pytest.approx([0, 7, 0, 0, 7, 0, 0, 7, 21])
    assert (result.spares, result.overdue) == (21, 1)
    rotables = forecast({**request, "turnaround_periods": 0.01})
    assert (rotables.spares, rotables.worst_period) == (7, 2)


def test_an_age_that_no_part_reaches_changes_nothing():
    request = {"model": weibull(1000, 2.5), "units": SMALL_FLEET}
    plain, planned = forecast(request), forecast({**request, "replacement_age": 1e6})
    assert column(planned, "expected_removals") == pytest.approx(column(plain))
    assert list(column(plain, "expected_removals")) == list(column(plain))
    assert (planned.spares, planned.total.expected_planned) == (plain.spares, 0)


def test_a_turnaround_far_shorter_than_a_step_is_answered():
    units = [{"count": 5, "usage_per_period": 15}]
    request = {"units": units, "periods": 365, "replacement_age": 1500, "turnaround_periods": 0.02}
    result = forecast({"model": weibull(1000, 1), **request})
    assert result.expected_away == pytest.approx(5 * np.exp(-1.5), abs=0.005)
    assert (result.spares, result.worst_period) == (stats.binom.ppf(0.95, 5, np.exp(-1.5)), 100)


def test_an_age_in_the_wrong_unit_is_refused():
    with pytest.raises(LimitError, match="same unit of time"):
        forecast({"model": weibull(1000, 2.5), "units": SMALL_FLEET, "replacement_age": 0.5})


@pytest.fixture(scope="module", params=[{"components": 1}, {}], ids=["named", "averaged"])
def young_fleet(request):
    rng = np.random.default_rng(1)
    life, age = 1000 * rng.weibull(2.5, 300), rng.uniform(0, 800, 300)
    data = {"failures": life[life < age].tolist(), "suspensions": age[life >= age].tolist()}
    return data, wearout.fit({"data": data, "model": request.param})


@pytest.mark.parametrize("turnaround", [None, 0.5, 2.0])
def test_spares_carry_the_doubt_of_a_fit(young_fleet, turnaround):
    data, fit = young_fleet
    units = [{"age": age, "usage_per_period": 150.0} for age in data["suspensions"]]
    request = {"units": units, "periods": 6, "replacement_age": 760}
    result = forecast({**request, "turnaround_periods": turnaround}, fit)
    models = FittedLife.of(fit).draws(1024)
    # Each run has its own model, read here as a table of cumulative hazard.
    ages, rng = np.linspace(0, 800, 401), np.random.default_rng(2)
    table = np.minimum(-models.log_reliability(ages), 50) + 100 * np.arange(1024)[:, None]

    def lives(run, age):
        place = np.arange(table.size)
        spent = np.interp(run * 401 + age / 2, place, table.ravel())
        spent += rng.standard_exponential(len(run))
        return 2 * (np.interp(spent, table.ravel(), place) - run * 401)

    seen = Simulated(lives, units, 6, 760, 1024)
    away = seen.away(turnaround or 9, np.append(np.arange(0.0999, 6, 0.1), 6))
    assert_covers_the_worst_moment(away, result.spares, 0.025)
    if fit.uncertainty.averaged:
        for name, chosen in (
            ("expected_failures", seen.failed),
            ("expected_planned", ~seen.failed),
        ):
            assert column(result, name) == pytest.approx(seen.by_period(chosen).mean(axis=0), 0.05)
    assert "extrapolation" not in codes(result)


def test_the_running_units_of_a_fit_are_a_fleet(young_fleet):
    data, fit = young_fleet
    units = [{"age": age, "usage_per_period": 50.0} for age in data["suspensions"]]
    own = {"usage_per_period": 50.0}
    assert forecast({**own, "data": data}, fit) == forecast({"units": units}, fit)
    for request, message in [
        (own, "come from a fit's data"),
        ({**own, "data": {"failures": [1, 2]}}, "none is running"),
        ({}, "No fleet was given"),
        ({**own, "units": units}, "Remove this one"),
        ({"data": data, "units": units}, "Remove one of them"),
    ]:
        with pytest.raises(InputError, match=message):
            forecast(request, fit)


@pytest.mark.parametrize("turnaround", [None, 0.3, 2.5])
@pytest.mark.parametrize("change_at", [None, 600.0])
@pytest.mark.parametrize("name", ["wear_out", "early_failures", "steep", "spindle"])
def test_the_light_demand_agrees_with_a_forecast(name, change_at, turnaround):
    life = LIVES[name]
    units = [{**row, "count": row["count"] * 5} for row in SMALL_FLEET]
    options = {"replacement_age": change_at, "turnaround_periods": turnaround}
    model = InlineModel.model_validate(life.model).life_model()
    demand = next_period(FittedLife(model), Fleet.listed(units), **options)
    periods = int(np.ceil(turnaround or 1))
    # Until the first part is back, those away are all the removals.
    if periods > 1:
        longer = [{**row, "usage_per_period": row["usage_per_period"] * 2.5} for row in units]
        options["turnaround_periods"] = None
    request = {"model": life.model, "periods": 1, **options}
    full = forecast({**request, "units": units})
    spares = forecast({**request, "units": longer}).spares if periods > 1 else full.spares
    assert demand.expected_removals == pytest.approx(full.total.expected_removals, rel=0.01)
    assert demand.expected_failures == pytest.approx(
        full.total.expected_failures, rel=0.02, abs=1e-3
    )
    assert abs(demand.spares - spares) <= 1
    assert demand.overdue == (full.overdue or 0)


def test_the_light_demand_carries_doubt(young_fleet):
    data, fit = young_fleet
    units = [{"age": age, "count": 20, "usage_per_period": 150.0} for age in data["suspensions"]]
    model, fleet = fit.life_model(), Fleet.listed(units)
    full = forecast({"units": units, "periods": 1}, fit)
    demand = next_period(FittedLife.of(fit), fleet)
    assert demand.spares == pytest.approx(full.spares, rel=0.05)
    assert demand.expected_failures == pytest.approx(full.total.expected_failures, rel=0.03)
    assert next_period(FittedLife(model), fleet).spares < 0.9 * full.spares


def test_a_large_fleets_spares_count_each_units_own_day(young_fleet):
    # The fleet is followed in far fewer groups than it has units.
    rng, fit = np.random.default_rng(3), young_fleet[1]
    age, usage = rng.uniform(0, 100, 2000), rng.uniform(2, 4, 2000)
    units = [{"age": a, "usage_per_period": u} for a, u in zip(age, usage, strict=True)]
    request = {"units": units, "replacement_age": 100, "turnaround_periods": 0.5}
    result, due = forecast(request, fit), np.sort((100 - age) / usage)
    # Hardly any fail so young.
    by_period = np.histogram(due, np.arange(13))[0]
    assert column(result, "expected_planned")[:-1] == pytest.approx(by_period, abs=1)
    due = due[due <= 12]
    most = (due.searchsorted(due + 0.5) - np.arange(len(due))).max()
    assert most <= result.spares <= most + 3


def test_the_early_failures_of_a_new_fleet_all_fall_in_its_first_turnaround():
    fit = wearout.fit(failures=1000 * np.random.default_rng(4).weibull(0.5, 200))
    units = [{"count": 10_000, "usage_per_period": 20.0}]
    away = forecast({"units": units, "turnaround_periods": 0.7}, fit).expected_away
    first = forecast({"units": [{"count": 10_000, "usage_per_period": 14.0}], "periods": 1}, fit)
    assert away == pytest.approx(first.total.expected_failures, rel=0.02)
