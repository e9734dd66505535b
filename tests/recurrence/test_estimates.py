"""Estimates and tests on simulated histories, against plain loops and SciPy."""

import numpy as np
import pytest
from scipy import optimize, stats

from tests.support.repairs import fleet, log_likelihood
from wearout.data.histories import Histories
from wearout.data.trend import trend, trend_in_gaps
from wearout.recurrence.mean_cumulative import mean_cumulative
from wearout.recurrence.models import FORMS, fit_model


def highest(systems, kijima, q, start=(0.0, 0.5)):
    def fall(logs):
        return -log_likelihood(systems, *np.exp(logs), q, kijima)

    options = {"xatol": 1e-4, "fatol": 1e-7}
    return -optimize.minimize(fall, start, method="Nelder-Mead", options=options).fun


@pytest.mark.parametrize("seed", range(6))
def test_each_model_is_at_the_highest_point_of_a_plain_likelihood(seed):
    rng = np.random.default_rng(seed)
    shape, q, kijima = rng.uniform(0.7, 3), rng.random(), 1 + seed % 2
    systems = fleet(rng, *[(1, 15), (4, 4), (20, 2)][seed % 3], shape, q, kijima)
    histories = Histories.from_systems(systems)
    for name, form in FORMS.items():
        fitted = fit_model(histories, name)
        found, height = fitted.process, fitted.best.log_likelihood
        own = log_likelihood(systems, np.exp(found.log_scale), found.shape, found.q, form.kijima)
        assert height == pytest.approx(own, abs=1e-8)
        if form.shape is None:
            others = np.linspace(0, 1, 11) if form.q is None else [form.q]
            assert height >= max(highest(systems, form.kijima, q) for q in others) - 1e-6


def test_bounds_lie_where_the_profile_likelihood_has_fallen_enough():
    systems = fleet(np.random.default_rng(0), 30, 3, 2.5, 0.4)
    fitted = fit_model(Histories.from_systems(systems), "kijima_1", 0.95)
    bounds, top, limit = fitted.bounds(), fitted.best.log_likelihood, stats.chi2.ppf(0.95, 1) / 2
    for side in ("lower", "upper"):
        q, shape, scale = (getattr(bounds[name], side) for name in ("q", "shape", "scale"))
        assert top - highest(systems, 1, q) == pytest.approx(limit, abs=1e-3)
        for fall, start in (
            (lambda x, shape=shape: -log_likelihood(systems, x[0], shape, x[1], 1), [1, 0.4]),
            (lambda x, scale=scale: -log_likelihood(systems, scale, x[0], x[1], 1), [2.5, 0.4]),
        ):
            lowest = optimize.minimize(fall, start, method="Nelder-Mead").fun
            assert top + lowest == pytest.approx(limit, rel=0.15)


@pytest.mark.parametrize("shape", [0.7, 1.0, 3.0])
def test_a_tie_hardly_moves_a_fit(shape):
    systems = fleet(np.random.default_rng(1), 1, 150, shape, 0)
    plain = fit_model(Histories.from_systems(systems), "renewal").best
    systems[0]["failures"].append(systems[0]["failures"][5])
    for name in ("renewal", "kijima_1", "kijima_2"):
        tied = fit_model(Histories.from_systems(systems), name).best
        assert tied.log_likelihood == pytest.approx(plain.log_likelihood, abs=6)
        assert tied.shape == pytest.approx(plain.shape, rel=0.2)


@pytest.mark.parametrize("digits", [1, 9])
def test_the_mean_cumulative_function_is_lawless_and_nadeaus(digits):
    systems = [
        {
            "failures": list(np.round(each["failures"], digits) + 1),
            "end": round(each["end"], 1) + 1.1,
        }
        for each in fleet(np.random.default_rng(2), 15, 3, 1.5, 1)
    ]
    busiest = max(systems, key=lambda each: len(each["failures"]))
    busiest["end"] = busiest["failures"][-1]
    ages = np.unique(np.concatenate([each["failures"] for each in systems]))
    seen = np.array([[each["failures"].count(age) for age in ages] for each in systems])
    watched = np.array([ages <= each["end"] for each in systems])
    step = seen.sum(axis=0) / watched.sum(axis=0)
    residuals = (watched * (seen - step) / watched.sum(axis=0)).cumsum(axis=1)
    points = mean_cumulative(Histories.from_systems(systems), 0.9)
    assert [at.estimate for at in points] == pytest.approx(step.cumsum())
    assert [at.standard_error for at in points] == pytest.approx(np.hypot.reduce(residuals))


def test_one_system_has_the_error_of_a_count():
    points = mean_cumulative(Histories.from_systems([{"failures": [1, 2, 3, 4]}]), 0.9)
    assert (points[-1].estimate, points[-1].standard_error) == (4, 2)


def test_a_failure_that_ends_the_watch_is_left_out_of_laplaces_test():
    found = trend(Histories.from_systems([{"failures": [5, 7, 9, 10]}]))
    assert found.laplace.statistic == pytest.approx((7 - 5) / (10 / np.sqrt(12 * 3)))
    chi_square = 2 * np.log(10 / np.array([5, 7, 9])).sum()
    assert found.mil_hdbk_189.p_value == pytest.approx(2 * stats.chi2.cdf(chi_square, 6))


@pytest.mark.parametrize(("size", "end", "shape"), [(10, 4, 1), (15, 3, 3), (1, 120, 0.6)])
def test_like_gaps_show_a_trend_one_time_in_twenty(size, end, shape):
    rng = np.random.default_rng(3)
    found = [trend(Histories.from_systems(fleet(rng, size, end, shape, 0))) for _ in range(1_000)]
    assert 0.03 <= np.mean([each.direction != "none" for each in found]) <= 0.07


@pytest.mark.parametrize(
    ("shape", "q", "said"), [(2, 1, "worse"), (0.5, 1, "better"), (3, 0, None)]
)
def test_a_log_with_a_trend_is_sent_to_recurrences(shape, q, said):
    systems = fleet(np.random.default_rng(4), 8, 60 if shape < 1 else 5, shape, q)
    histories = Histories.from_systems(systems)
    failed = np.flatnonzero(histories.failed)[::-1]
    message = trend_in_gaps(histories.system[failed], histories.stop[failed], histories.ends)
    assert message is None if said is None else said in message and "/v1/recurrences" in message


def test_even_gaps_are_no_trend_however_they_round():
    ages = np.cumsum(np.full(200, 0.1))
    assert trend(Histories.from_systems([{"failures": list(ages)}])).direction == "none"
