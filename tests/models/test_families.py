import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.independent import EXAMPLES, reliability_and_density
from wearout.errors import InputError
from wearout.likelihood.ensembles import ages_at
from wearout.models import FAMILIES, build_model
from wearout.models.weibull import WeibullMixture

TIMES = np.array([5.0, 70.0, 150.0, 199.0, 260.0, 380.0])
every_family = pytest.mark.parametrize("family", FAMILIES)


@every_family
def test_reliability_density_and_hazard_match_scipy(family):
    model = build_model(family, EXAMPLES[family])
    reliability, density = reliability_and_density(family, EXAMPLES[family], TIMES)
    assert model.reliability(TIMES) == pytest.approx(reliability, rel=1e-8)
    assert model.density(TIMES) == pytest.approx(density, rel=1e-8)
    assert model.hazard(TIMES) == pytest.approx(density / reliability, rel=1e-8)
    assert len(model.vector) == model.parameter_count(len(EXAMPLES[family]))


@every_family
def test_quantiles_invert_the_distribution(family):
    model = build_model(family, EXAMPLES[family])
    fractions = np.array([1e-7, 0.01, 0.2, 0.39])
    assert model.cdf(model.quantile(fractions)) == pytest.approx(fractions, rel=1e-8)


@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"defective_weibull"}))
def test_mean_and_samples_agree_with_the_density(family):
    model = build_model(family, EXAMPLES[family])

    def moment(time):
        return time * reliability_and_density(family, EXAMPLES[family], np.array([time]))[1][0]

    mean = integrate.quad(moment, 1e-9, 2e4, points=[60, 200, 400, 1000], limit=200)[0]
    assert model.mean() == pytest.approx(mean, rel=1e-4)
    assert stats.kstest(model.sample(np.random.default_rng(1), 2000), model.cdf).pvalue > 0.01


@every_family
def test_a_stack_gives_what_its_models_give_alone(family):
    model = build_model(family, EXAMPLES[family])
    vectors = model.vector + np.random.default_rng(2).normal(0, 0.05, (3, len(model.vector)))
    for row, vector in enumerate(vectors):
        stack, alone = model.at(vectors), model.at(vector)
        assert stack.hazard(TIMES)[row] == pytest.approx(alone.hazard(TIMES))
        assert stack.quantile([0.1])[row] == pytest.approx(alone.quantile([0.1]))


def test_the_compiled_quantile_matches_numpy_on_extreme_mixtures():
    rng = np.random.default_rng(3)
    weights = rng.dirichlet([0.5] * 3, 200)
    scales, shapes = 10 ** rng.uniform(-3, 6, (200, 3)), 10 ** rng.uniform(-1, 2.5, (200, 3))
    stack = WeibullMixture.from_arrays(weights, scales, shapes)
    hazards = np.array([1e-12, 1e-3, 0.3, 2.0, 40.0])
    assert -stack.log_reliability(ages_at(stack, hazards)) == pytest.approx(
        np.tile(hazards, (200, 1)), rel=1e-8
    )


@pytest.mark.parametrize(
    ("family", "parts", "pointer"),
    [
        ("weibull", [{"scale": 1.0}], "/components/0/shape"),
        ("weibull", [{"weight": 0.5, "scale": 1.0, "shape": 1.0}], "/components"),
        ("normal", [{"mu": 1.0, "sigma": 1.0, "shape": 2.0}], "/components/0/shape"),
        ("exponential", [{"scale": 1.0}, {"scale": 2.0}], "/components"),
    ],
)
def test_parameters_that_do_not_suit_the_family_are_named(family, parts, pointer):
    with pytest.raises(InputError) as raised:
        build_model(family, parts)
    assert raised.value.errors[0].pointer == pointer
