"""Mixtures and competing risks of any families, against SciPy."""

import numpy as np
import pytest
from scipy import integrate

import wearout
from tests.support import independent
from tests.support.reference import reference_data
from tests.support.samples import as_life_data, every_kind_of_record
from wearout.errors import InputError
from wearout.likelihood import in_numpy
from wearout.likelihood.ensembles import ages_at
from wearout.likelihood.interface import Likelihood
from wearout.likelihood.layouts import age_table, curve_at
from wearout.models import build_model

WEIBULL = {"family": "weibull", "scale": 300.0, "shape": 6.0}
LOGNORMAL = {"family": "lognormal", "mu": 4.0, "sigma": 0.5}
NORMAL = {"family": "normal", "mu": 280.0, "sigma": 30.0}
LOGLOGISTIC = {"family": "loglogistic", "scale": 60.0, "shape": 4.0}


def mixed(first, second, named=True):
    parts = [first | {"weight": 0.35}, second | {"weight": 0.65}]
    return parts if named else [{k: v for k, v in p.items() if k != "family"} for p in parts]


COMPOSED = {
    "lognormals": ("lognormal", mixed(LOGNORMAL, LOGNORMAL | {"mu": 5.7, "sigma": 0.2}, False)),
    "normals": ("normal", mixed(NORMAL | {"mu": 120.0, "sigma": 15.0}, NORMAL, False)),
    "log-logistics": ("loglogistic", mixed(LOGLOGISTIC, {"scale": 300.0, "shape": 12.0}, False)),
    "weibull, lognormal": ("mixture", mixed(WEIBULL, LOGNORMAL)),
    "log-logistic, normal": ("mixture", mixed(LOGLOGISTIC, NORMAL)),
    "risks": ("competing_risks", [NORMAL, {"family": "exponential", "scale": 500.0}]),
    "long risks": ("competing_risks", [LOGNORMAL | {"mu": 6.0, "sigma": 1.5}, WEIBULL]),
}
EVERY = COMPOSED | {name: (name, parts) for name, parts in independent.EXAMPLES.items()}


def records(model, size, seed=0):
    rng = np.random.default_rng(seed)
    return every_kind_of_record(rng, np.minimum(model.sample(rng, size), 1e4))


def choice_of(family, parts):
    if "family" not in parts[0]:
        return {"family": family, "components": len(parts)}
    families = {"families": [part["family"] for part in parts]}
    return families if family == "mixture" else families | {"family": family}


@pytest.mark.parametrize("name", EVERY)
def test_the_compiled_likelihood_is_scipys_and_numpys(name):
    family, parts = EVERY[name]
    model = build_model(family, parts)
    data = records(model, 150)
    likelihood = Likelihood(model, as_life_data(data))
    expected = independent.log_likelihood(family, parts, data)
    assert likelihood.values(model.vector) == pytest.approx(expected, rel=1e-9)
    assert (likelihood.layout is None) == (family == "piecewise_weibull")

    stack = model.at(
        model.vector + np.random.default_rng(1).normal(0, 0.4, (21, len(model.vector)))
    )
    in_plain = in_numpy.log_likelihood(stack, likelihood.data)
    likely = in_plain > -1e5
    assert likelihood.values(stack.vector)[likely] == pytest.approx(in_plain[likely], rel=1e-9)
    ages = np.geomspace(20, 900, 45)
    assert curve_at(stack, age_table(ages)) == pytest.approx(stack.cdf(ages), rel=1e-9, abs=1e-250)
    hazards = np.array([1e-3, 0.05, 0.2])
    assert ages_at(stack, hazards) == pytest.approx(stack.age_at(hazards), rel=1e-8)


@pytest.mark.parametrize("name", EVERY)
def test_a_rough_likelihood_ranks_nearby_models_as_the_whole_does(name):
    model = build_model(*EVERY[name])
    rng = np.random.default_rng(2)
    lives, ends = model.sample(rng, 3000), rng.uniform(50, 900, 3000)
    data = as_life_data({"failures": lives[lives <= ends], "suspensions": ends[lives > ends]})
    vectors = model.vector + rng.normal(0, 0.015, (20, len(model.vector)))
    rough, whole = (Likelihood(model, data, rough).values(vectors) for rough in (True, False))
    assert np.ptp(whole) > 1
    assert np.ptp(rough - whole) < 0.02 * np.ptp(whole)


@pytest.mark.parametrize("name", COMPOSED)
def test_the_estimate_is_scipys_optimum(name):
    family, parts = COMPOSED[name]
    truth = build_model(family, parts)
    data = records(truth, 250)
    result = wearout.fit({"data": data, "model": choice_of(family, parts)})

    def objective(vector):
        value = independent.log_likelihood(family, truth.at(vector).components(), data)
        return np.inf if np.isnan(value) else -value

    assert result.family == family
    assert [part.family for part in result.components] == [p.get("family") for p in parts]
    assert result.log_likelihood == pytest.approx(-objective(result.life_model().vector), abs=1e-7)
    assert result.log_likelihood >= -independent.best_near(objective, truth.vector).fun - 1e-6
    life = result.b_lives["10"]
    assert life.lower < life.estimate < life.upper
    predicted = wearout.predict({"percentiles": [10]}, result.model_dump(mode="json"))
    assert dict(predicted.b_lives["10"]) == pytest.approx(dict(life), rel=1e-5)


@pytest.mark.parametrize("name", COMPOSED)
def test_the_mean_is_the_integral_of_reliability(name):
    family, parts = COMPOSED[name]

    @np.errstate(divide="ignore")
    def reliability(age):
        return independent.reliability_and_density(family, parts, np.array([age]))[0][0]

    mean = integrate.quad(reliability, 1e-9, 2e4, points=[60, 200, 300, 400, 1000], limit=200)[0]
    assert build_model(family, parts).mean() == pytest.approx(mean, rel=1e-5)


def test_two_lognormals_on_the_voltage_bars():
    data = reference_data("field/voltage_bars.csv", modes=False)
    result = wearout.fit({"data": data, "model": {"family": "lognormal", "components": 2}})
    found = [(part.weight, part.mu, part.sigma) for part in result.components]
    expected = [(0.289667, 3.747088, 1.565863), (0.710333, 5.702185, 0.240062)]
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-4)
    assert result.log_likelihood == pytest.approx(-277.929, abs=1e-3)


@pytest.mark.parametrize("family", ["lognormal", "normal", "loglogistic"])
def test_one_mode_asked_for_two_components_gives_no_spike(family):
    truth = build_model(family, independent.EXAMPLES[family])
    for seed in range(60 if family == "lognormal" else 15):
        times = truth.sample(np.random.default_rng(seed), 30 + 2 * seed)
        model = {"family": family, "components": 2}
        result = wearout.fit(failures=times, model=model, inference={"bounds": "none"})
        steepness = result.life_model().steepness() / truth.steepness()
        for part, ratio in zip(result.components, steepness, strict=True):
            assert part.failures >= 2.5
            assert ratio < (4.5 if part.failures < 5 else 12), seed


def test_left_out_the_number_of_components_stays_one():
    times = build_model(*COMPOSED["lognormals"]).sample(np.random.default_rng(0), 120)
    assert len(wearout.fit(failures=times, family="lognormal").components) == 1
    assert len(wearout.fit(failures=times, family="lognormal", components="auto").components) == 2


@pytest.mark.parametrize("bounds", ["likelihood_ratio", "bootstrap"])
def test_a_swarm_and_other_bounds_serve_mixed_families(bounds):
    family, parts = COMPOSED["weibull, lognormal"]
    request = {
        "data": {"failures": build_model(family, parts).sample(np.random.default_rng(3), 150)},
        "model": choice_of(family, parts),
    }
    plain = wearout.fit(request)
    method, inference = {"optimizer": "pso", "evolutions": 8}, {"bounds": bounds}
    swarm = wearout.fit(request | {"method": method, "inference": inference})
    assert swarm.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-5)
    assert dict(swarm.b_lives["10"]) == pytest.approx(dict(plain.b_lives["10"]), rel=0.05)


@pytest.mark.parametrize(
    ("model", "pointer"),
    [
        ({"family": "mixture"}, "/model/families"),
        ({"family": "normal", "families": ["weibull", "normal"]}, "/model/families"),
        ({"families": ["weibull", "competing_weibull"]}, "/model/families"),
        ({"families": ["weibull", "defective_weibull"]}, "/model/families"),
        ({"families": ["weibull", "gamma"]}, "/model/families/1"),
        ({"families": ["weibull", "normal"], "components": 3}, "/model/components"),
        ({"families": ["weibull", "normal"], "fixed_shape": 2}, "/model/fixed_shape"),
        ({"families": ["weibull"] * 40}, "/model/families"),
    ],
)
def test_families_that_cannot_be_composed_are_refused(model, pointer):
    with pytest.raises(InputError) as raised:
        wearout.fit({"data": {"failures": list(range(1, 40))}, "model": model})
    assert raised.value.errors[0].pointer == pointer
