import itertools
import json
import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.results import codes
from wearout.errors import InputError
from wearout.systems.simulation import simulate


def part(name, family="weibull", age=0, **parameters):
    return {"name": name, "family": family, "parameters": parameters, "age": age}


def run(*components, **options):
    result = simulate({"components": list(components), **options})
    json.dumps(result.model_dump(), allow_nan=False)
    return result


def shares(result):
    return np.array([component.share for component in result.components])


def test_exponentials_have_the_closed_form_at_any_age():
    scales = np.array([100.0, 2500.0, 3e6])
    result = run(*(part(str(s), "exponential", age=70, scale=s) for s in scales), times=[0, 50])
    rate = (1 / scales).sum()
    assert shares(result) == pytest.approx(100 / scales / rate, rel=1e-8)
    assert (result.mean_life, result.life_std) == pytest.approx((1 / rate, 1 / rate), rel=1e-8)
    assert result.b_lives["10"].estimate == pytest.approx(-math.log(0.9) / rate, rel=1e-10)
    assert [p.reliability for p in result.reliability] == pytest.approx([1, math.exp(-50 * rate)])
    assert result.share_sum == pytest.approx(100, abs=1e-7)
    assert not result.warnings


@pytest.mark.parametrize("shape", [0.1, 0.3, 0.7, 1, 3.5, 30, 300])
@pytest.mark.parametrize(("threshold", "unit"), [(0, 1), (400, 1), (400, 1e-40), (0, 1e40)])
def test_weibulls_of_one_shape_have_the_closed_form(shape, threshold, unit):
    ratios = np.array([1.0, 0.3, 0.02])
    scales = 1000 * unit * ratios ** (-1 / shape)
    result = run(*(part(str(s), scale=s, shape=shape, threshold=threshold * unit) for s in scales))
    life = stats.weibull_min(shape, threshold, 1000 * ratios.sum() ** (-1 / shape))
    assert shares(result) == pytest.approx(100 * ratios / ratios.sum(), rel=1e-8)
    assert result.mean_life / unit == pytest.approx(life.mean(), rel=1e-8)
    assert result.life_std / unit == pytest.approx(life.std(), rel=1e-8)
    assert result.b_lives["50"].estimate / unit == pytest.approx(life.median(), rel=1e-8)
    assert not result.warnings


@pytest.mark.parametrize("sigma", [100, 1, 1e-3])
def test_a_narrow_normal_is_not_missed(sigma):
    narrow = part("narrow", "normal", mu=5000, sigma=sigma)
    alone = run(narrow)
    assert (alone.mean_life, alone.life_std) == pytest.approx((5000, sigma), rel=1e-7)
    both = run(narrow, part("random", "exponential", scale=4000))
    outlives = math.exp(-5000 / 4000 + 0.5 * (sigma / 4000) ** 2)
    assert shares(both)[0] == pytest.approx(100 * outlives, rel=1e-8)
    assert both.mean_life == pytest.approx(4000 * (1 - outlives), rel=1e-8)
    assert not alone.warnings + both.warnings


def test_a_normal_life_is_conditioned_on_being_positive():
    result = run(part("a", "normal", mu=100, sigma=200))
    life = stats.truncnorm(-0.5, np.inf, 100, 200)
    assert (result.mean_life, result.life_std) == pytest.approx((life.mean(), life.std()), rel=1e-8)


def test_a_long_tail_keeps_its_moments():
    result = run(part("a", "lognormal", mu=3, sigma=4))
    life = stats.lognorm(4, scale=math.exp(3))
    assert (result.mean_life, result.life_std) == pytest.approx((life.mean(), life.std()), rel=1e-8)


@pytest.mark.parametrize("age", [1300, 1400, 4000])
def test_a_part_far_past_its_life_keeps_its_digits(age):
    spent = (age / 1000) ** 30
    left = integrate.quad(
        lambda x: math.exp(-x) * math.expm1(math.log1p(x / spent) / 30) * spent, 0, 50
    )
    mean = age * left[0] / spent
    old = part("old", age=age, scale=1000, shape=30)
    result = run(old)
    assert result.mean_life == pytest.approx(mean, rel=1e-8, abs=0)
    assert codes(result) == {"implausible_age"}
    sampled = run(old, samples=5000)
    assert abs(sampled.mean_life - mean) < 4 * sampled.mean_life_standard_error


def random_system(seed):
    """Components, and the same as SciPy's distributions with ages."""
    rng = np.random.default_rng(seed)
    components, lives = [], []
    for index in range(6):
        scale, spread = rng.uniform(800, 3000), rng.uniform(0.1, 1.2)
        shape = math.exp(rng.uniform(math.log(0.3), math.log(30)))
        threshold = rng.uniform(0, 600)
        family, parameters, life = [
            ("weibull", {"scale": scale, "shape": shape}, stats.weibull_min(shape, 0, scale)),
            (
                "weibull_3p",
                {"scale": scale, "shape": shape, "threshold": threshold},
                stats.weibull_min(shape, threshold, scale),
            ),
            (
                "lognormal",
                {"mu": math.log(scale), "sigma": spread},
                stats.lognorm(spread, 0, scale),
            ),
            ("normal", {"mu": scale, "sigma": 500 * spread}, stats.norm(scale, 500 * spread)),
        ][index % 4]
        age = rng.choice([0.0, rng.uniform(0, 700)])
        components.append(part(f"part {index}", family, age, **parameters))
        lives.append((life, age))
    return components, lives


@pytest.mark.parametrize("seed", range(8))
def test_mixed_families_agree_with_scipy(seed):
    components, lives = random_system(seed)

    def reliability(time, without=None):
        kept = [pair for index, pair in enumerate(lives) if index != without]
        return np.exp(sum(life.logsf(age + time) - life.logsf(age) for life, age in kept))

    onsets = sorted({0.0, 2e4, *(np.clip(life.support()[0] - age, 0, None) for life, age in lives)})

    def total(function, edges):
        edges = np.unique(np.concatenate([np.linspace(*e, 12) for e in itertools.pairwise(edges)]))
        wide = np.diff(edges) > 1e-13
        ends = edges[:-1][wide], edges[1:][wide]
        return integrate.tanhsinh(function, *ends, atol=1e-12).integral.sum()

    result = run(*components)
    assert result.mean_life == pytest.approx(total(reliability, onsets), rel=1e-7)
    for index, (life, age) in enumerate(lives):
        # Over the part's own probability of failure, where nothing is singular.
        def others_survive(p, index=index, life=life, age=age):
            return reliability(np.minimum(life.isf(p * life.sf(age)) - age, 2e4), index)

        edges = np.unique([1.0, *life.sf(age + np.array(onsets)) / life.sf(age), 0.0])
        assert shares(result)[index] == pytest.approx(100 * total(others_survive, edges), abs=1e-5)
    assert not result.warnings


OTHER_FAMILIES = [
    {
        "name": "mixture",
        "age": 300,
        "parameters": [
            {"weight": 0.3, "scale": 500, "shape": 0.5},
            {"weight": 0.7, "scale": 2000, "shape": 25},
        ],
    },
    part("defective", "defective_weibull", age=20, weight=0.2, scale=100, shape=0.6),
    {
        "name": "competing",
        "family": "competing_weibull",
        "components": [{"scale": 9000, "shape": 0.8}, {"scale": 2500, "shape": 4}],
    },
    {
        "name": "piecewise",
        "family": "piecewise_weibull",
        "components": [{"scale": 8000, "shape": 0.9}, {"scale": 3000, "shape": 3}],
    },
]


@pytest.mark.parametrize("components", [*(random_system(s)[0] for s in range(4)), OTHER_FAMILIES])
def test_monte_carlo_agrees_with_quadrature_within_its_errors(components):
    exact = run(*components, times=[200, 700])
    drawn = run(*components, times=[200, 700], samples=40_000, seed=3)
    pairs = [
        (exact.mean_life, drawn.mean_life, drawn.mean_life_standard_error),
        (exact.life_std, drawn.life_std, drawn.life_std_standard_error),
    ]
    for ours, theirs in zip(exact.components, drawn.components, strict=True):
        pairs.append((ours.share, theirs.share, max(theirs.share_standard_error, 0.0025)))
    for ours, theirs in zip(exact.reliability, drawn.reliability, strict=True):
        pairs.append((ours.reliability, theirs.reliability, theirs.standard_error))
    for key in ("10", "50"):
        theirs = drawn.b_lives[key]
        pairs.append((exact.b_lives[key].estimate, theirs.estimate, theirs.standard_error))
    for truth, estimate, error in pairs:
        assert abs(truth - estimate) <= 4 * error
    assert not exact.warnings


def test_standard_errors_match_the_scatter_between_seeds():
    components = [part("a", scale=1000, shape=2), part("b", "exponential", scale=2000)]
    rows = []
    for seed in range(150):
        result = run(*components, samples=1000, seed=seed, times=[500])
        first, median = result.components[0], result.b_lives["50"]
        rows.append(
            [
                (result.mean_life, result.mean_life_standard_error),
                (result.life_std, result.life_std_standard_error),
                (first.share, first.share_standard_error),
                (median.estimate, median.standard_error),
            ]
        )
    estimates, errors = np.moveaxis(rows, -1, 0)
    assert errors.mean(axis=0) == pytest.approx(estimates.std(axis=0), rel=0.2)


def test_a_seed_repeats_its_sample():
    first, again, other = (run(*OTHER_FAMILIES, samples=500, seed=s).mean_life for s in (1, 1, 2))
    assert first == again != other


def test_a_mixture_alone_has_its_own_mean():
    mixture = {**OTHER_FAMILIES[0], "age": 0}
    mean = 0.3 * 500 * math.gamma(3) + 0.7 * 2000 * math.gamma(1.04)
    assert run(mixture).mean_life == pytest.approx(mean, rel=1e-8)


@pytest.mark.parametrize("samples", [None, 20_000])
def test_a_system_that_may_never_fail_says_so(samples):
    weights = {"a": 0.2, "b": 0.1}
    parts = [part(n, "defective_weibull", weight=w, scale=50, shape=2) for n, w in weights.items()]
    result = run(*parts, samples=samples)
    assert result.survives_forever == pytest.approx(0.72)
    assert result.mean_life is result.life_std is result.b_lives["50"].estimate is None
    assert result.b_lives["10"].estimate > 0
    # When both are defective, either is as likely to be the first.
    assert shares(result)[0] == pytest.approx(100 * 0.19 / 0.28, abs=2.5 if samples else 1e-7)
    assert codes(result) == {"may_never_fail"}


def test_thousands_of_components():
    scales = np.random.default_rng(0).uniform(1e4, 1e5, 3000)
    result = run(*(part(str(i), scale=scale, shape=1.7) for i, scale in enumerate(scales)))
    rates = scales**-1.7
    assert shares(result) == pytest.approx(100 * rates / rates.sum(), rel=1e-8)


def test_the_order_of_components_does_not_matter():
    components = random_system(1)[0] + OTHER_FAMILIES
    assert shares(run(*components[::-1]))[::-1] == pytest.approx(shares(run(*components)), abs=1e-8)


def test_parameters_past_what_floats_resolve_get_a_warning():
    result = run(part("a", scale=1, shape=0.002), part("b", scale=1, shape=0.004))
    assert "inexact_quadrature" in codes(result)


def test_the_library_cannot_resolve_a_fit_id():
    with pytest.raises(InputError) as caught:
        run({"name": "a", "fit_id": "abc"})
    assert caught.value.errors[0].pointer == "/components/0/fit_id"
