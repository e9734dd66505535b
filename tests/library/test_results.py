import json
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import wearout
from tests.plots.figures import CENSORED, MARKUP

TIMES = np.array([[1e-3, 300], [900, 2500]])


@pytest.fixture(scope="module")
def fit():
    return wearout.fit(data=CENSORED, components=1, times=[300], percentiles=[0.1, 10])


@pytest.fixture(scope="module")
def twin(fit):
    return stats.weibull_min(fit.components[0].shape, scale=fit.components[0].scale)


def test_the_curves_are_scipys_in_the_shape_of_the_times(fit, twin):
    for name in ("sf", "cdf", "pdf"):
        assert getattr(fit, name)(TIMES) == pytest.approx(getattr(twin, name)(TIMES), 1e-10, 0)
    assert fit.hazard(TIMES) == pytest.approx(twin.pdf(TIMES) / twin.sf(TIMES), 1e-10, 0)
    assert fit.cumulative_hazard(TIMES) == pytest.approx(-twin.logsf(TIMES), 1e-10, 0)
    assert fit.sf(200, age=500) == pytest.approx(twin.sf(700) / twin.sf(500))
    assert type(fit.sf(np.int64(300))) is float
    assert fit.sf([]).shape == (0,)


def test_more_values_than_one_prediction_takes_keep_their_order(fit, twin):
    times = np.linspace(3000, 0, 10_050)
    assert fit.sf(times) == pytest.approx(twin.sf(times))
    fractions = np.tile(np.linspace(0.99, 0.01, 75), 2)
    assert fit.quantile(fractions) == pytest.approx(twin.ppf(fractions))
    resampled = wearout.fit(data=CENSORED, components=1, bounds="bootstrap", bootstrap_samples=700)
    assert resampled.sf(times) == pytest.approx(twin.sf(times))


def test_bounds_are_the_fits_own(fit):
    at, b10 = fit.reliability[0], fit.b_lives[10]
    assert fit.sf(300, bounds=True) == pytest.approx((at.estimate, at.lower, at.upper))
    mirrored = np.array([at.estimate, at.upper, at.lower])
    assert fit.cdf(300, bounds=True) == pytest.approx(1 - mirrored)
    assert fit.cumulative_hazard(300, bounds=True) == pytest.approx(-np.log(mirrored))
    assert fit.quantile(0.1, bounds=True) == pytest.approx((b10.estimate, b10.lower, b10.upper))
    assert fit.b_life(10).model_dump() == pytest.approx(b10.model_dump())
    assert np.isnan(wearout.fit(data=CENSORED, bounds="none").sf(300, bounds=True).lower)


def test_what_is_infinite_is_infinite():
    early = wearout.fit([1, 3, 9, 40, 200], suspensions=[1e4] * 20, family="defective_weibull")
    assert early.quantile(0.5) == early.hazard(0) == early.pdf(0) == np.inf


@pytest.mark.parametrize("times", [-1, np.nan, [1, np.inf], "12", True, np.timedelta64(1, "h")])
def test_a_time_that_is_none_is_refused(fit, times):
    with pytest.raises(wearout.InputError):
        fit.sf(times)


def test_b_lives_take_numbers_and_stay_a_dict_of_text(fit):
    for lives in (
        fit.b_lives,
        wearout.FitResult.model_validate_json(fit.model_dump_json()).b_lives,
    ):
        assert lives[10] is lives[10.0] is lives[np.int8(10)] is lives["10"] is lives.get(10)
        assert 0.1 in lives and 5 not in lives and lives.get(5) is None
        assert list(lives) == ["0.1", "10"]
        with pytest.raises(KeyError, match="B0 was not asked for"):
            lives[0]
    assert type(fit.model_dump()["b_lives"]) is dict
    assert list(json.loads(fit.model_dump_json())["b_lives"]) == ["0.1", "10"]


def test_a_result_equals_its_json_and_plots_once_it_has_its_request(fit):
    read = wearout.FitResult.model_validate_json(fit.model_dump_json())
    assert read == fit
    assert read.sf(300) == fit.sf(300)
    with pytest.raises(wearout.InputError, match="with_request"):
        read.plot()
    assert isinstance(read.with_request({"data": CENSORED}).plot(), Figure)
    assert pickle.loads(pickle.dumps(fit)).plot("hazard")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(wearout.NoSuchPlotError, match="replacement_policy"):
        fit.plot("cost")


def test_a_result_shows_itself_briefly_with_its_warnings_and_text_stays_text():
    fit = wearout.fit(failures=[410, 650, 780], unit=MARKUP)
    assert len(repr(fit)) < 160
    assert "few_failures" in repr(fit) == str(fit)
    assert repr(fit.summary()) == fit.summary()
    assert "Warning (few_failures)" in fit.summary() and "\x1b" not in fit.summary()
    html = fit._repr_html_()
    assert "<script>" not in html and "&lt;script&gt;" in html and "few_failures" in html


def test_a_bound_is_not_shown_as_an_estimate():
    unfailed = wearout.fit(suspensions=[500] * 20, fixed_shape=3)
    assert "B10 at least" in repr(unfailed)
    assert "estimate  " not in unfailed.summary()


def test_a_fits_own_suspensions_are_the_fleet_of_its_forecast(fit):
    units = [{"age": age, "usage_per_period": 80} for age in CENSORED["suspensions"]]
    assert fit.forecast(usage_per_period=80).spares == fit.forecast(units=units).spares > 0
