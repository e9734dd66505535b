"""Published histories, against the values that other programs give for them."""

from functools import cache

import pytest

import wearout
from tests.support.repairs import reference_systems


@cache
def analysed(name, batch=None):
    result = wearout.fit_recurrence({"systems": reference_systems(name, batch)})
    return result, {model.name: model for model in result.models}


def assert_model(model, log_likelihood=None, **parameters):
    """To the digits given."""
    for name, value in parameters.items():
        assert round(model.parameters[name], len(str(value).partition(".")[2])) == value
    assert log_likelihood is None or model.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)


def test_valve_seats():
    result, models = analysed("valve_seats")
    points = {at.time: (at.estimate, at.standard_error) for at in result.mean_cumulative}
    assert points[377] == pytest.approx((0.659, 0.132), abs=5e-4)
    assert points[653] == pytest.approx((1.543, 0.312), abs=5e-4)
    assert_model(models["power_law"], -346.4903, shape=1.39958, scale=553.643)
    assert result.trend.laplace.statistic == pytest.approx(2.3787, abs=5e-5)
    assert result.trend.direction == "worsening"


def test_halfbeak_passes_over_its_false_peak():
    result, models = analysed("halfbeak")
    assert_model(models["power_law"], shape=2.76031, scale=5.44726)
    assert models["power_law"].log_likelihood == pytest.approx(28.465, abs=5e-4)
    assert result.trend.laplace.statistic == pytest.approx(7.5960, abs=5e-5)
    assert_model(models["kijima_1"], 29.6357, q=0.40897)
    assert models["kijima_2"].parameters["q"] == 1
    _, false_peak = max((height, q) for q, height in models["kijima_2"].q_profile if 0.2 < q < 0.75)
    assert false_peak == pytest.approx(0.48, abs=0.1)


@pytest.mark.parametrize(("batch", "shape", "scale"), [("1", 1.460, 514.63), ("2", 0.903, 299.943)])
def test_braking_grids(batch, shape, scale):
    found = analysed("braking_grids", batch)[1]["power_law"].parameters
    assert found["shape"] == pytest.approx(shape, abs=5e-4)
    assert found["scale"] == pytest.approx(scale, abs=5e-3)


def test_grampus_has_no_trend_and_its_tie_makes_no_peak():
    result, models = analysed("grampus")
    assert result.trend.laplace.statistic == pytest.approx(0.3974, abs=5e-5)
    assert (result.trend.direction, result.models[0].name) == ("none", "constant_rate")
    assert len(models) == 5
    gains = [each.log_likelihood - result.models[0].log_likelihood for each in result.models]
    assert max(gains) < 2


def test_mining_engines():
    result, models = analysed("mining_engines")
    assert_model(models["kijima_1"], -2118.5882, q=0.47145, shape=2.4576, scale=15585.8)
    assert_model(models["kijima_2"], -2120.4059)
    assert_model(models["power_law"], -2126.7391)
    assert list(models)[:3] == ["kijima_1", "kijima_2", "power_law"]
    assert result.repair.verdict == "partial"
