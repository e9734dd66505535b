"""Each special rule of pooling, on parts that would go wrong without it."""

import numpy as np
import pytest
from scipy import stats

import wearout
from benchmarks.truths import Kind
from tests.support.samples import as_life_data
from wearout.pooling.evidence import evidence_of
from wearout.pooling.learning import learn_pool

STEEP = {"weight": 1, "life": 900, "life_spread": 0.15, "shape": 3, "shape_spread": 0.15}


def learned(samples):
    return learn_pool([evidence_of(as_life_data(data)) for data in samples])


def part(scale, shape, units):
    """With failures at even quantiles, so that its own Weibull is known."""
    hazards = -np.log1p(-(np.arange(units) + 0.5) / units)
    return {"failures": (scale * hazards ** (1 / shape)).tolist()}


def weighed(data, **options):
    fit = wearout.fit({"data": data, **options})
    return {(each.family, each.components): each.probability for each in fit.alternatives}


def test_a_class_that_is_steep_already_gets_no_second_risk():
    wear_out = {"share": 0.9, "onset": 500, "onset_spread": 0.3}
    pool = {"percentile": 50, "classes": [STEEP], "wear_out": wear_out}
    assert ("competing_weibull", 2) not in weighed({"suspensions": [50]}, prior={"learned": pool})


def test_a_pool_favours_no_form_of_a_part_that_has_many_failures():
    data, prior = part(1000, 3, 300), {"learned": {"percentile": 50, "classes": [STEEP]}}
    alone, pooled = (
        found["competing_weibull", 2] / found["weibull", 1]
        for found in (weighed(data), weighed(data, prior=prior))
    )
    assert pooled == pytest.approx(alone, rel=0.3)


def test_chance_does_not_split_parts_of_one_kind():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        scales, shapes = rng.lognormal(7, 1, 60), rng.lognormal(0.7, 0.6, 60)
        assert len(learned(map(part, scales, shapes, [20] * 60)).classes) == 1


def test_no_class_is_narrower_than_its_grid():
    (only,) = learned([part(1000, 2, 300)] * 200).classes
    assert only.shape_spread >= 0.1


def test_a_class_is_widened_by_the_doubt_about_its_own_mean_and_spread():
    """For five known values, Student's t has 1.5 times their standard deviation."""
    logs = np.array([-1.4, -0.7, 0, 0.7, 1.4])
    (only,) = learned([part(1000 * np.exp(x), 2, 100) for x in logs]).classes
    assert only.life_spread > 1.15 * logs.std()


def test_a_peak_between_two_cells_keeps_its_shape():
    scales = 1000 * np.exp(np.linspace(-3, 3, 11))
    (only,) = learned([part(scale, 12, 3000) for scale in scales]).classes
    assert only.shape == pytest.approx(12, rel=0.1)


def on_clocks_of_their_own(follows):
    """Lives that differ 400-fold, watched for about one life each, or for unrelated times."""
    rng = np.random.default_rng(0)
    lives, others = np.exp(rng.uniform(4, 10, 400)), np.exp(rng.uniform(4, 10, 400))
    truths = [{"weibull": {"scale": life, "shape": rng.lognormal(0.8, 0.4)}} for life in lives]
    watches = 0.8 * lives if follows else others
    return [Kind(f"{x}", truth, 18, ages_up_to=x) for truth, x in zip(truths, watches, strict=True)]


def test_ages_are_found_to_follow_life_only_where_they_do():
    found = [learned(kind.sample(0) for kind in on_clocks_of_their_own(x)) for x in (True, False)]
    assert [pool.ages_follow_life for pool in found] == [True, None]
    for pool in found:
        log_shape = sum(each.weight * np.log(each.shape) for each in pool.classes)
        assert log_shape == pytest.approx(0.8, abs=0.15)


@pytest.mark.parametrize("age", [300, 1])
def test_where_ages_follow_life_a_part_without_failures_gets_half_of_one(age):
    """By quadrature. A new part keeps the pool's own bound."""
    wide = {"weight": 1, "life": 1000, "life_spread": 1.5, "shape": 2, "shape_spread": 0.01}
    pool = {"percentile": 10, "classes": [wide], "ages_follow_life": True}
    fit = wearout.fit(suspensions=[age] * 20, prior={"learned": pool}, components=1)
    lives = np.geomspace(1, 1e7, 4000)
    expected = -20 * np.log(0.9) * (age / lives) ** 2
    chances = stats.norm.pdf(np.log(lives / 1000) / 1.5) * np.exp(-expected)
    passed = (chances * np.sqrt(expected + 0.01)).cumsum()
    lower = lives[passed.searchsorted(0.05 * passed[-1])]
    assert fit.b_lives[10].lower == pytest.approx(lower, rel=0.15)
