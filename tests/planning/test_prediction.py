import json

import numpy as np
import pytest
from scipy import integrate, stats

import wearout
from tests.planning.lives import LIVES, codes, inline, mixture, weibull
from wearout.errors import InputError, LimitError
from wearout.planning.requests import predict


@pytest.mark.parametrize("age", [None, 0.0, 450.0])
def test_every_family_agrees_with_scipy(life, age):
    times = np.array([300.0, 10.0, 520.0])
    result = predict({"model": life.model, "times": list(times), "percentiles": [10], "age": age})

    def reliability(time):
        return life.reliability(time) if age is None else life.reliability(age + time) / alive

    alive = life.reliability(age or 0.0)
    density = (reliability(times - 1e-3) - reliability(times + 1e-3)) / 2e-3
    assert [point.time for point in result.points] == list(times)
    assert [point.reliability for point in result.points] == pytest.approx(reliability(times))
    assert [point.density for point in result.points] == pytest.approx(density, abs=1e-10)
    hazard = density / reliability(times)
    assert [point.hazard for point in result.points] == pytest.approx(hazard, abs=1e-10)
    assert reliability(result.b_lives["10"].estimate) == pytest.approx(0.9)
    assert result.points[0].reliability_lower is result.confidence is None


@pytest.mark.parametrize("age", [0.0, 450.0, 990.0])
def test_mean_remaining_life_is_the_area_under_reliability(life, age):
    mean = predict({"model": life.model, "age": age}).mean_remaining_life.estimate
    if life is LIVES["defective"]:
        assert mean is None
        return
    ages = age + np.linspace(0, 1, 200_001) ** 4 * 1e6
    area = integrate.simpson(life.reliability(ages), x=ages)
    assert mean == pytest.approx(area / life.reliability(age), rel=1e-7)


def test_a_gap_between_components_counts_towards_remaining_life():
    life = mixture([0.6, 0.4], [10.0, 1e6], [300.0, 300.0])
    result = predict({"model": life.model, "age": 5})
    mean_life = predict({"model": life.model}).mean_remaining_life.estimate
    assert result.mean_remaining_life.estimate == pytest.approx(mean_life - 5, rel=1e-8)


@pytest.mark.parametrize("age", [3e4, 1e6, 1e9])
def test_an_age_far_past_any_survivor_keeps_its_digits(age):
    hazard = 3 * age**2 / 1000**3
    result = predict({"model": weibull(1000, 3), "age": age, "times": [1 / hazard]})
    assert result.points[0].reliability == pytest.approx(np.exp(-1), rel=1e-4)
    assert result.mean_remaining_life.estimate * hazard == pytest.approx(1, rel=1e-4)
    assert result.b_lives["50"].estimate * hazard == pytest.approx(np.log(2), rel=1e-4)
    assert codes(result) == {"implausible_age"}


def test_infinite_values_are_null_with_a_warning():
    never = predict({"model": LIVES["defective"].model, "percentiles": [50, 80]})
    assert never.b_lives["50"].estimate > 0
    assert never.b_lives["80"].estimate is None
    at_once = predict({"model": weibull(1000, 0.5), "times": [0]})
    assert (at_once.points[0].reliability, at_once.points[0].hazard) == (1, None)
    assert codes(never) == codes(at_once) == {"not_finite"}


def test_extreme_parameters_give_valid_json():
    sizes = [5e-324, 1e-300, 1e-5, 1.0, 1e5, 1.7e308]
    rng = np.random.default_rng(0)
    for _ in range(30):
        a, b, c, age = (float(each) for each in rng.choice(sizes, 4))
        for model in (
            weibull(a, b),
            mixture([0.5, 0.5], [a, c], [b, 2.0]).model,
            inline("normal", {"mu": a - c, "sigma": b}),
            inline("defective_weibull", {"weight": 0.5, "scale": a, "shape": b}),
        ):
            result = predict({"model": model, "times": [0, *sizes], "age": age})
            json.dumps(result.model_dump(), allow_nan=False)
            assert all(0 <= (point.reliability or 0) <= 1 for point in result.points)


def assert_same_as_fit(fit):
    result = predict({"times": fit.inference.times, "percentiles": fit.inference.percentiles}, fit)
    assert result.confidence == fit.inference.confidence
    for point, own in zip(result.points, fit.reliability, strict=True):
        predicted = point.reliability, point.reliability_lower, point.reliability_upper
        assert predicted == pytest.approx((own.estimate, own.lower, own.upper))
    for key, own in fit.b_lives.items():
        assert result.b_lives[key].model_dump() == pytest.approx(own.model_dump())
    assert result.mean_remaining_life == fit.mean_life
    return result


@pytest.mark.parametrize("bounds", ["fisher", "likelihood_ratio", "bootstrap"])
@pytest.mark.parametrize(
    "model",
    [{"components": 1}, {"components": 2}, {"family": "normal"}, {"family": "lognormal"}],
    ids=str,
)
def test_bounds_are_the_fits_own(fit_of, model, bounds):
    failures = 100 + LIVES["spindle"].draw(np.random.default_rng(4), 80)
    inference = {"bounds": bounds, "times": [900, 1e30], "percentiles": [1, 20], "confidence": 0.8}
    if bounds == "bootstrap":
        inference["bootstrap_samples"] = 70
    fit = fit_of(failures, model=model, inference=inference)
    point = assert_same_as_fit(fit).points[0]
    assert point.hazard_lower < point.hazard < point.hazard_upper
    left = predict({"age": 1500}, fit).mean_remaining_life
    assert 0 < left.lower < left.estimate < left.upper


@pytest.mark.parametrize("family", ["weibull_3p", "competing_weibull", "piecewise_weibull"])
def test_bounds_are_the_fits_own_in_the_other_families(fit_of, family):
    failures = 100 + LIVES["competing"].draw(np.random.default_rng(4), 80)
    assert_same_as_fit(fit_of(failures, model={"family": family}, inference={"times": [900]}))


def test_a_bound_that_the_fit_leaves_open_stays_open(fit_of):
    fit = fit_of([3, 5, 8, 9, 12, 15], inference={"bounds": "likelihood_ratio"})
    fit.b_lives["10"].upper = fit.b_lives["50"].upper = fit.mean_life.upper = None
    assert_same_as_fit(fit)
    result = predict({"percentiles": [2, 70], "age": 1}, fit)
    assert result.b_lives["2"].upper > 0
    assert result.b_lives["70"].upper is result.mean_remaining_life.upper is None


def test_likelihood_ratio_bounds_from_an_age_match_a_search_of_the_whole_region(fit_of):
    failures = 1000 * np.random.default_rng(6).weibull(2.5, 15)
    fit = fit_of(failures, inference={"bounds": "likelihood_ratio"})
    scale, shape = np.meshgrid(np.geomspace(600, 1700, 300), np.geomspace(1, 6, 300))
    likelihood = stats.weibull_min.logpdf(failures[:, None, None], shape, scale=scale).sum(axis=0)
    inside = 2 * (fit.log_likelihood - likelihood) <= stats.chi2.ppf(0.9, 1)
    failed = -np.expm1((700 / scale) ** shape - (900 / scale) ** shape)[inside]
    (point,) = predict({"age": 700, "times": [200]}, fit).points
    assert 1 - point.reliability_upper == pytest.approx(failed.min(), rel=0.02)
    assert 1 - point.reliability_lower == pytest.approx(failed.max(), rel=0.02)


def test_a_warning_of_the_fit_is_given_once(fit_of):
    fit = fit_of([20, 150, 400, 700], [750] * 60, model={"family": "normal"})
    assert codes(fit) >= {"negative_lives", "extrapolation"}
    assert codes(predict({"times": [1e4]}, fit)) == codes(fit)


def test_bounds_from_an_age_match_the_closed_form_of_an_exponential(fit_of):
    fit = fit_of(
        np.random.default_rng(5).exponential(100, 40),
        model={"family": "exponential"},
        inference={"bounds": "fisher"},
    )
    left = predict({"age": 70}, fit).mean_remaining_life
    assert left.upper / left.estimate == pytest.approx(np.exp(1.644854 / np.sqrt(40)), rel=1e-4)


def test_a_fit_without_failures_bounds_one_side_only():
    request = {"data": {"suspensions": [500] * 20}, "model": {"fixed_shape": 3}}
    fit = wearout.fit({**request, "inference": {"times": [400]}})
    assert_same_as_fit(fit)
    result = predict({"times": [400, 5000]}, fit)
    assert result.points[0].reliability_lower == pytest.approx(result.points[0].reliability)
    assert result.points[0].reliability_upper is None
    assert codes(result) >= {"no_failures", "extrapolation"}


def test_too_many_times_for_a_large_bootstrap_are_refused(fit_of):
    fit = fit_of([3, 5, 8, 9, 12, 15], inference={"bounds": "bootstrap", "bootstrap_samples": 50})
    fit.uncertainty.points *= 200
    with pytest.raises(LimitError, match="Split the request"):
        predict({"times": [1.0] * 10_000}, fit)


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({}, "/model"),
        ({"fit_id": "abc"}, "/fit_id"),
        ({"fit_id": "abc", "model": weibull(1, 1)}, "/model"),
        ({"model": inline("weibull", {"scale": 1})}, "/model/components/0/shape"),
        ({"model": weibull(1, 1), "times": [1, -1]}, "/times/1"),
        ({"model": weibull(1, 1), "percentiles": [100]}, "/percentiles/0"),
    ],
)
def test_bad_requests_point_at_the_cause(request_, pointer):
    with pytest.raises(InputError) as refusal:
        predict(request_)
    assert refusal.value.errors[0].pointer == pointer
