import functools
import json

import numpy as np
import pytest
from scipy import special, stats

import wearout
from tests.planning.lives import LIVES, codes, inline, mixture, simulate_fleet, weibull
from wearout.errors import InputError, LimitError
from wearout.inference.life import FittedLife
from wearout.planning.count_shapes import matched_cdf
from wearout.planning.demand import next_period
from wearout.planning.fleet import Fleet
from wearout.planning.forecast import fleet_forecast
from wearout.planning.requests import forecast
from wearout.schemas.forecast import ForecastRequest
from wearout.schemas.model import InlineModel

SMALL_FLEET = [
    {"age": 0.0, "count": 3, "usage_per_period": 400.0},
    {"age": 700.0, "count": 2, "usage_per_period": 90.0},
    {"age": 300.0, "count": 1, "usage_per_period": 1500.0},
]


def column(result, name="expected_failures"):
    return np.array([getattr(window, name) for window in (*result.periods, result.total)])


def assert_quantile(counts, quantile, level, slack):
    """`quantile` is the least count that covers `level` of the runs, give or take `slack`."""
    assert ((counts <= quantile).mean(axis=0) >= level - slack).all()
    assert ((counts < quantile).mean(axis=0) <= level + slack).all()


def assert_agrees(result, by_period):
    counts = np.column_stack([by_period, by_period.sum(axis=1)])
    runs = len(counts)
    error = np.sqrt((counts.var(axis=0) + 4 / runs) / runs)
    assert (np.abs(column(result) - counts.mean(axis=0)) <= 4.5 * error).all()
    slack = 4.5 * np.sqrt(0.05 * 0.95 / runs)
    assert_quantile(counts, column(result, "lower"), 0.05, slack)
    assert_quantile(counts, column(result, "upper"), 0.95, slack)
    assert_quantile(counts[:, -1], result.spares, result.service_level, slack)


@pytest.mark.parametrize("replace", [True, False])
@pytest.mark.parametrize(("scale", "runs"), [(1, 20_000), (150, 1_000)])
def test_every_family_agrees_with_simulation(life, replace, scale, runs):
    units = [{**row, "count": row["count"] * scale} for row in SMALL_FLEET]
    request = {"model": life.model, "units": units, "periods": 5, "replace_failed": replace}
    counts = simulate_fleet(life, units, 5, replace, runs, np.random.default_rng(0))
    assert_agrees(forecast(request), counts)


@pytest.mark.parametrize("name", ["wear_out", "steep", "early_failures"])
def test_one_unit_with_many_renewals_agrees_with_simulation(name):
    units = [{"age": 100.0, "count": 1, "usage_per_period": 24_700.0}]
    counts = simulate_fleet(LIVES[name], units, 4, True, 10_000, np.random.default_rng(1))
    assert_agrees(forecast({"model": LIVES[name].model, "units": units, "periods": 4}), counts)


@pytest.mark.parametrize("count", [1, 40, 3_000, 10**9])
def test_a_constant_hazard_gives_poisson_counts(count):
    units = [{"age": 123.0, "count": count, "usage_per_period": 70.0}]
    request = {"model": LIVES["exponential"].model, "units": units, "service_level": 0.99}
    result = forecast(request)
    mean = count * np.array([0.1] * 12 + [1.2])
    assert column(result) == pytest.approx(mean, rel=1e-9)
    assert column(result, "lower") == pytest.approx(stats.poisson.ppf(0.05, mean), rel=1e-8)
    assert column(result, "upper") == pytest.approx(stats.poisson.ppf(0.95, mean), rel=1e-8)
    assert result.spares == pytest.approx(stats.poisson.ppf(0.99, mean[-1]), rel=1e-8)
    assert result.periods[-1].cumulative_failures == pytest.approx(mean[-1])


@pytest.mark.parametrize("count", [1, 25, 100_000])
def test_without_replacement_counts_are_binomial(count):
    units = [{"age": 200.0, "count": count, "usage_per_period": 300.0}]
    request = {"model": weibull(1000, 2.5), "units": units, "periods": 6, "confidence": 0.8}
    result = forecast({**request, "replace_failed": False})
    surviving = LIVES["wear_out"].reliability(200 + 300 * np.arange(7.0))
    chance = np.append(-np.diff(surviving), surviving[0] - surviving[-1]) / surviving[0]
    assert column(result) == pytest.approx(count * chance)
    assert list(column(result, "lower")) == list(stats.binom.ppf(0.1, count, chance))
    assert list(column(result, "upper")) == list(stats.binom.ppf(0.9, count, chance))


def test_a_long_forecast_settles_at_the_renewal_theorems_line():
    mean, square = 100 * special.gamma(1.5), 100**2 * special.gamma(2)
    units = [{"usage_per_period": 500.0}]
    result = forecast({"model": weibull(100, 2), "units": units, "periods": 100})
    line = 50_000 / mean + square / (2 * mean**2) - 1
    assert result.total.expected_failures == pytest.approx(line, abs=0.01)
    assert result.periods[-1].expected_failures == pytest.approx(500 / mean, rel=1e-5)


def test_counts_order_and_units_do_not_matter():
    plain = forecast({"model": weibull(1000, 2.5), "units": SMALL_FLEET})
    single = [{**row, "count": 1} for row in SMALL_FLEET for _ in range(row["count"])]
    assert forecast({"model": weibull(1000, 2.5), "units": single[::-1]}) == plain
    seconds = [
        {**row, "age": row["age"] * 3600, "usage_per_period": row["usage_per_period"] * 3600}
        for row in SMALL_FLEET
    ]
    scaled = forecast({"model": weibull(3.6e6, 2.5), "units": seconds})
    assert column(scaled) == pytest.approx(column(plain))
    assert list(column(scaled, "upper")) == list(column(plain, "upper"))


def test_more_rows_than_can_be_followed_are_grouped_with_little_loss():
    rng = np.random.default_rng(2)
    age, usage = rng.uniform(0, 2500, 30_000), rng.uniform(5, 40, 30_000)
    units = [{"age": a, "usage_per_period": u} for a, u in zip(age, usage, strict=True)]
    life = LIVES["spindle"]
    result = forecast(
        {"model": life.model, "units": units, "periods": 150, "replace_failed": False}
    )
    alive = [(life.reliability(age + usage * p) / life.reliability(age)).sum() for p in range(151)]
    assert column(result)[:-1] == pytest.approx(-np.diff(alive), rel=1e-3, abs=0.01)


def test_parked_units_never_fail():
    result = forecast({"model": weibull(10, 2), "units": [{"age": 5, "usage_per_period": 0}]})
    assert result.spares == result.total.upper == result.total.expected_failures == 0


def test_a_unit_past_any_survivor_fails_at_once_and_is_flagged():
    units = [{"age": 1e9, "count": 7, "usage_per_period": 1.0}]
    result = forecast({"model": weibull(1000, 50), "units": units, "periods": 2})
    assert column(result) == pytest.approx([7, 0, 7])
    assert list(column(result, "lower")) == list(column(result, "upper")) == [7, 0, 7]
    assert codes(result) == {"implausible_age"}


@pytest.mark.parametrize("usage", [1e5, 1e9, 1e200])
def test_too_many_renewals_are_refused(usage):
    with pytest.raises(LimitError, match="unit of time"):
        forecast({"model": weibull(1, 2), "units": [{"usage_per_period": usage}]})


def test_extreme_parameters_give_valid_json_or_a_refusal():
    sizes = [5e-324, 1e-300, 1e-5, 1.0, 1e5, 1.7e308]
    rng = np.random.default_rng(0)
    answered = 0
    for attempt in range(30):
        a, b, c, age, usage = (float(each) for each in rng.choice(sizes, 5))
        units = [{"age": age, "usage_per_period": usage, "count": 10**12}]
        for model in (
            mixture([0.5, 0.5], [a, c], [b, 2.0]).model,
            inline("normal", {"mu": a - c, "sigma": b}),
        ):
            try:
                result = forecast({"model": model, "units": units, "replace_failed": attempt < 20})
            except InputError:
                continue
            json.dumps(result.model_dump(), allow_nan=False)
            answered += 1
    assert answered > 20


@pytest.mark.parametrize("rows", [1, 600])
@pytest.mark.parametrize("count", [1, 50])
def test_bounds_with_a_fit_agree_with_a_simulation_over_its_uncertainty(fit_of, rows, count):
    rng = np.random.default_rng(3)
    fit = fit_of(1000 * rng.weibull(2.5, 25), inference={"bounds": "fisher"})
    age = rng.uniform(0, 1200, rows)
    units = [{"age": a, "count": count, "usage_per_period": 12.0} for a in age]
    request = {"units": units, "periods": 3, "replace_failed": False}
    result = forecast(request, fit)

    drawn = rng.multivariate_normal(fit.uncertainty.estimate, fit.uncertainty.covariance, 4000)
    scale, shape = np.exp(drawn.T)[..., None]
    counts = rng.binomial(count, -np.expm1((age / scale) ** shape - ((age + 36) / scale) ** shape))
    assert_quantile(counts.sum(axis=1), result.total.lower, 0.05, 0.02)
    assert_quantile(counts.sum(axis=1), result.spares, 0.95, 0.02)
    assert result.includes_fit_uncertainty
    assert result == forecast(request, fit)


def test_bounds_cover_what_a_fleet_then_does_where_the_bare_model_does_not(fit_of):
    rng = np.random.default_rng(4)
    life, units = LIVES["wear_out"], [{"age": 300.0, "count": 400, "usage_per_period": 250.0}]
    seen = simulate_fleet(life, units, 2, True, 100, rng).sum(axis=1)
    covered = np.zeros(2)
    for failures in seen:
        fit = fit_of(life.draw(rng, 40))
        bare = fit.model_dump(include={"family", "components"})
        request = {"units": units, "periods": 2}
        results = forecast(request, fit), forecast({**request, "model": bare})
        assert column(results[0]) == pytest.approx(column(results[1]))
        covered += [each.total.lower <= failures <= each.total.upper for each in results]
    assert 82 <= covered[0] <= 97
    assert covered[1] < 65


def test_a_barely_known_parameter_does_not_run_away_with_the_bounds(fit_of):
    failures = LIVES["wear_out"].draw(np.random.default_rng(5), 60)
    request = {"units": [{"age": 200.0, "count": 50, "usage_per_period": 100.0}]}
    plain = forecast(request, fit_of(failures))
    # Every unit failed, so the share that never fails is 0 with an endless standard error.
    needless = forecast(request, fit_of(failures, model={"family": "defective_weibull"}))
    assert (needless.total.lower, needless.spares) == pytest.approx(
        (plain.total.lower, plain.spares), abs=2
    )
    assert "rough_uncertainty" in codes(needless) - codes(plain)


def test_with_few_failures_among_many_units_the_bounds_follow_the_likelihood(fit_of):
    fit = fit_of([120, 190, 230, 260, 290], [300] * 995)
    units = [{"count": 10**7, "usage_per_period": 300.0}]
    total = forecast({"units": units, "periods": 1, "replace_failed": False}, fit).total
    # Whatever the shape, the share failed by age 300 rests on a count of 5 in 1,000.
    margin = np.exp(1.645 / np.sqrt(5))
    assert (total.lower, total.upper) == pytest.approx((5e4 / margin, 5e4 * margin), rel=0.1)


def test_a_service_level_past_the_models_drawn_is_flagged(fit_of):
    fit = fit_of(
        LIVES["wear_out"].draw(np.random.default_rng(5), 60), inference={"bounds": "fisher"}
    )
    request = {"units": [{"count": 50, "usage_per_period": 100.0}], "periods": 1}
    assert not codes(forecast({**request, "service_level": 0.999}, fit))
    assert codes(forecast({**request, "service_level": 0.9999}, fit)) == {"level_out_of_reach"}


def test_doubts_about_the_fit_carry_over(fit_of):
    request = {"units": [{"age": 10, "count": 50, "usage_per_period": 100}]}
    unbounded = forecast(request, fit_of([3, 5, 8, 9, 12, 15], inference={"bounds": "none"}))
    assert "no_fit_uncertainty" in codes(unbounded)
    assert not unbounded.includes_fit_uncertainty
    unfailed = wearout.fit({"data": {"suspensions": [500] * 20}, "model": {"fixed_shape": 3}})
    result = forecast(request, unfailed)
    assert codes(result) == {"no_failures", "extrapolation"}
    assert any(each.message.startswith("The forecast reaches") for each in result.warnings)


@pytest.mark.parametrize(
    "chances",
    [[0.3], [0.97] * 7, [1.0] * 7 + [0.001] * 300, [0.5, 0.9] + [0.002] * 200, [0.02] * 900],
    ids=["one", "nearly sure", "sure and rare", "two old units", "many"],
)
def test_three_cumulants_give_the_distribution_of_a_sum_of_unlike_units(chances):
    p, counts = np.array(chances), np.arange(-1.0, 50)
    cumulants = np.array([p, p * (1 - p), p * (1 - p) * (1 - 2 * p)]).sum(axis=1)
    found = matched_cdf(cumulants[:, None, None])(counts[:, None, None]).ravel()
    exact = functools.reduce(np.convolve, ([1 - each, each] for each in p), np.eye(51)[1])
    exact = exact.cumsum()[:51]
    # Bounds and spares are read in the tails.
    assert (np.abs(found - exact) < np.where(np.abs(exact - 0.5) > 0.4, 0.02, 0.04)).all()


@pytest.mark.parametrize("shape", [0.8, 3, 8])
def test_an_averaged_forecast_agrees_with_a_simulation_of_every_unit_under_every_draw(shape):
    rng = np.random.default_rng(6)
    fit = wearout.fit(failures=1000 * rng.weibull(shape, 30))
    age, usage = rng.uniform(0, 900, 300), rng.uniform(20, 80, 300)
    units = [{"age": a, "usage_per_period": u} for a, u in zip(age, usage, strict=True)]
    result = forecast({"units": units, "periods": 4, "replace_failed": False}, fit)
    ends = age + usage * np.arange(5)[:, None]
    logs = FittedLife.of(fit).draws().log_reliability(ends.ravel()).reshape(-1, 5, 300)
    alive = np.exp(logs - logs[:, :1])
    assert column(result)[:-1] == pytest.approx(-np.diff(alive.sum(axis=2).mean(axis=0)), rel=0.015)
    runs = [(alive > rng.uniform(size=(len(alive), 1, 300))).sum(axis=2) for _ in range(20)]
    by_period = -np.diff(np.concatenate(runs))
    counts = np.column_stack([by_period, by_period.sum(axis=1)])
    assert_quantile(counts, column(result, "lower"), 0.05, 0.015)
    assert_quantile(counts, column(result, "upper"), 0.95, 0.015)


@pytest.mark.parametrize("turnaround", [None, 1.0])
def test_a_level_that_wanders_multiplies_a_constant_hazard(turnaround):
    def levels(count, periods):
        spread = stats.gamma.ppf((np.arange(count) + 0.5) / count, 4) / 4
        return spread[:, None] * [1.0, 3.0, 0.5][:periods]

    life = FittedLife(InlineModel.model_validate(LIVES["exponential"].model).life_model())
    units = [{"count": 100, "usage_per_period": 70.0}]
    request = ForecastRequest(units=units, periods=3, turnaround_periods=turnaround)
    result, mean = fleet_forecast(life, request, levels), np.array([10, 30, 5, 45])
    assert column(result) == pytest.approx(mean, rel=0.005)
    # A Poisson count whose mean has a gamma distribution is negative binomial.
    lower, upper = stats.nbinom.ppf([[0.05], [0.95]], 4, 4 / (4 + mean))
    assert column(result, "lower") == pytest.approx(lower, abs=1)
    assert column(result, "upper") == pytest.approx(upper, abs=1)
    assert result.spares == pytest.approx(upper[1 if turnaround else 3], abs=1)
    demand = next_period(life, Fleet.listed(units), turnaround_periods=3.0, levels=levels)
    assert demand.expected_failures == pytest.approx(10, rel=0.005)
    assert demand.spares == pytest.approx(upper[3], abs=1)


def test_a_few_draws_stand_in_for_all_in_a_long_forecast():
    rng = np.random.default_rng(7)
    lives = 1000 * rng.weibull(2.5, 40)
    fit = wearout.fit(failures=lives[lives < 700], suspensions=[700] * (lives >= 700).sum())
    units = [{"age": a, "count": 500, "usage_per_period": 100.0} for a in range(0, 800, 50)]
    total = forecast({"units": units, "periods": 12}, fit).total
    # Each draw's own renewal equation, on ages that are 10 apart.
    draws = FittedLife.of(fit).draws()
    alive = draws.reliability(np.arange(200) * 10.0)
    running = np.zeros((len(alive), 199))
    running[:, 0:80:5], failures = 500, 0
    staying = np.nan_to_num(alive[:, 1:] / alive[:, :-1].clip(1e-300))
    for _ in range(120):
        failed = (running * (1 - staying)).sum(axis=1)
        running = np.roll(running * staying, 1, axis=1)
        running[:, :2] += failed[:, None] / 2
        failures = failures + failed
    assert total.expected_failures == pytest.approx(failures.mean(), rel=0.02)
    assert (total.lower, total.upper) == pytest.approx(
        np.quantile(failures, [0.05, 0.95]), rel=0.04
    )


def test_hundreds_of_lives_are_bounded_as_the_draws_mean_lives_are():
    fit = wearout.fit(failures=1000 * np.random.default_rng(8).weibull(2.5, 12), components=1)
    total = forecast(
        {"units": [{"count": 300, "usage_per_period": 5000}], "periods": 100}, fit
    ).total
    counts = 300 * 5000 * 100 / FittedLife.of(fit).draws().mean()
    assert (total.lower, total.upper) == pytest.approx(np.quantile(counts, [0.05, 0.95]), rel=0.01)
