"""Published and SciPy's values on real tests and field data."""

import csv

from pytest import approx

import wearout
from tests.support.reference import reference_data, reference_path
from tests.support.results import codes

ARRHENIUS = {"name": "celsius", "transform": "arrhenius"}


def fitted(name, covariates, family="weibull"):
    data = reference_data(f"effects/{name}.csv")
    with reference_path(f"effects/{name}.csv").open(newline="") as file:
        for record, row in zip(data["records"], csv.DictReader(file), strict=True):
            own = row.keys() - {"time", "time_end", "status", "count", "entry"}
            record["covariates"] = {
                key: row[key] if row[key].isalpha() else float(row[key]) for key in own
            }
    return wearout.fit({"data": data, "model": {"family": family, "covariates": covariates}})


def coefficients(fit):
    return [fit.regression.intercept, *(effect.coefficient.estimate for effect in fit.effects)]


def test_device_a():
    fit = fitted("device_a", [ARRHENIUS], "lognormal")
    assert coefficients(fit) == [approx(-13.469, abs=1e-3), approx(0.62786, abs=3e-5)]
    assert fit.components[0].sigma == approx(0.97782, abs=1e-5)
    assert fit.log_likelihood == approx(-321.7028, abs=1e-4)
    assert fit.b_life(10, covariates={"celsius": 10}).estimate == approx(60_536, rel=1e-4)
    assert fitted("device_a", [ARRHENIUS]).log_likelihood == approx(-323.6187, abs=1e-4)


def test_capacitor():
    fit = fitted("capacitor", ["celsius", "volts"])
    assert coefficients(fit) == approx([13.40702, -0.028905, -0.005911], rel=1e-6, abs=1e-6)
    assert 1 / fit.components[0].shape == approx(0.36381, abs=1e-5)
    assert fit.log_likelihood == approx(-244.2423, abs=1e-4)


def test_ic_device_from_intervals():
    fit = fitted("ic_device", [ARRHENIUS], "lognormal")
    assert fit.log_likelihood == approx(-88.3578, abs=1e-4)
    cool = fit.predict(percentiles=[1], covariates={"celsius": 100})
    assert cool.b_lives["1"].estimate == approx(1_673_958, rel=1e-4)
    assert "outside_covariate_range" in codes(cool)


def test_snubber_designs_do_not_differ():
    fit = fitted("snubber", ["design"], "normal")
    (design,) = fit.regression.covariates
    assert fit.log_likelihood == approx(-286.6587, abs=1e-4)
    assert design.test.log_likelihood == approx(-286.9452, abs=1e-4)
    assert fit.effects[0].p_value == approx(0.45, abs=0.02)
    assert fit.effects[0].life_difference.lower < 0 < fit.effects[0].life_difference.upper


def test_bleed_shapes_differ():
    fit = fitted("bleed", ["base"])
    (base,) = fit.regression.covariates
    values = base.test.log_likelihood, fit.log_likelihood, base.shape_test.log_likelihood
    assert values == approx((-238.6605, -228.8956, -224.3232), abs=1e-4)
    assert [level.shape for level in base.levels] == approx([2.9581, 0.88111], abs=1e-4)
    assert base.shape_test.p_value < 0.01
    assert "shapes_differ" in codes(fit)


def test_insulators_with_late_entry():
    fit = fitted("insulators", ["pHCl", "pH2SO4", "HNO3"])
    assert coefficients(fit) == approx([3.92605, -2.02856, 1.37577, -1.76881], abs=2e-5)
    assert fit.components[0].shape == approx(2.1743, abs=1e-4)
    assert fit.log_likelihood == approx(-12108.4613, abs=1e-4)
