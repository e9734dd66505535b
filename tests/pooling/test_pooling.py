"""Priors learned from simulated parts, and fits under them."""

import numpy as np
import pytest
from scipy import stats

import wearout
from benchmarks.catalogues import catalogue
from benchmarks.truths import COSTS, Kind, kinds, reliability
from tests.support import independent
from tests.support.results import codes
from tests.support.samples import as_life_data, every_kind_of_record
from wearout.errors import InputError
from wearout.pooling.evidence import LOG_SHAPES, evidence_of
from wearout.pooling.learning import learn_pool
from wearout.schemas.prior import WearOut


def learned(samples, name=None):
    return learn_pool([evidence_of(as_life_data(data)) for data in samples], name)


def weibull(scale, shape, units, seed=0, **watch):
    return Kind("part", {"weibull": {"scale": scale, "shape": shape}}, units, **watch).sample(seed)


def family_of_parts(count, shape, seed):
    rng = np.random.default_rng(seed)
    scales, shapes = 1000 * rng.lognormal(0, 0.3, count), shape * rng.lognormal(0, 0.2, count)
    return [
        weibull(a, b, 25, seed + i, ages_up_to=1200)
        for i, (a, b) in enumerate(zip(scales, shapes, strict=True))
    ]


@pytest.fixture(scope="module")
def pool():
    return learned(family_of_parts(300, 3.0, 0), "seals")


@pytest.mark.parametrize("with_intervals", [False, True])
def test_a_parts_evidence_is_its_weibull_likelihood(with_intervals):
    rng = np.random.default_rng(0)
    rows = every_kind_of_record(rng, 500 * rng.weibull(2, 30))["records"]
    data = {"records": [row for row in rows if with_intervals or "time_end" not in row]}
    heights, failures, centres = evidence_of(as_life_data(data)).curves()
    ours, theirs = [], []
    for g, scale in ((14, 450), (16, 520), (18, 480), (19, 560)):
        shape = np.exp(LOG_SHAPES[g])
        u = shape * (centres[g] - np.log(scale))
        ours.append(heights[g] + failures[g] * (u - np.log(failures[g]) + 1) - np.exp(u))
        theirs.append(
            independent.log_likelihood("weibull", [{"scale": scale, "shape": shape}], data)
        )
    assert np.ptp(theirs) > 1
    assert np.diff(ours) == pytest.approx(np.diff(theirs), abs=0.02 if with_intervals else 1e-3)


def test_the_prior_is_the_one_that_the_parts_were_drawn_from(pool):
    (found,) = pool.classes
    assert (pool.name, pool.parts) == ("seals", 300)
    assert found.shape == pytest.approx(3.0, rel=0.08) and 0.13 < found.shape_spread < 0.3
    life = stats.weibull_min.ppf(pool.percentile / 100, 3.0, scale=1000)
    assert found.life == pytest.approx(life, rel=0.07) and 0.26 < found.life_spread < 0.4


def test_classes_are_found_without_labels_and_in_any_order():
    parts = family_of_parts(120, 3.5, 1) + family_of_parts(120, 0.8, 1000)
    found = learned(parts)
    assert sorted(each.shape for each in found.classes) == pytest.approx([0.8, 3.5], rel=0.15)
    assert learned(parts[::-1]) == found


def test_a_small_pool_is_less_sure(pool):
    (small,), (large,) = learned(family_of_parts(3, 3.0, 0)).classes, pool.classes
    assert small.shape_spread > 2 * large.shape_spread and small.life_spread > 2 * large.life_spread


def test_the_less_a_part_knows_the_more_it_borrows(pool):
    fits = [
        wearout.fit({"data": weibull(1000, 3, units), "prior": {"learned": pool}})
        for units in (2, 12, 600)
    ]
    borrowed = [each.pooling.borrowed for each in fits]
    assert borrowed == sorted(borrowed, reverse=True) and borrowed[0] > 0.6 and borrowed[2] < 0.25
    assert all(each.pooling.pool == "seals" and each.pooling.agreement > 0.9 for each in fits)


@pytest.mark.parametrize(
    "model", [{}, {"family": "auto"}, {"components": 1}, {"family": "lognormal"}]
)
@pytest.mark.parametrize("data", [{"suspensions": [200.0] * 5}, {"failures": [700.0]}])
def test_a_part_with_no_estimate_of_its_own_is_answered_and_planned(pool, data, model):
    request = {"data": data, "model": model, "replacement_policy": COSTS}
    result = wearout.fit(request | {"prior": {"learned": pool}})
    assert result.b_lives[10].lower < 472 < result.b_lives[10].upper < 1500
    assert 300 < result.replacement_policy.optimal_age < 750
    assert ("prior_only" in codes(result)) == ("suspensions" in data)
    units = [{"age": 200, "count": 100, "usage_per_period": 300}]
    total = wearout.forecast({"units": units, "periods": 1}, result.model_dump(mode="json")).total
    assert total.lower < 12 < total.upper
    if not model:
        assert "is cheapest" in result.report()


def test_a_part_just_installed_gets_the_same_age_however_new_it_is(pool):
    ages = [
        wearout.fit(
            suspensions=[age], prior={"learned": pool}, replacement_policy=COSTS
        ).replacement_policy.optimal_age
        for age in (1e-3, 10)
    ]
    assert ages[0] == pytest.approx(ages[1], rel=0.03) and 400 < ages[0] < 600


def test_units_that_outlive_the_pool_raise_the_life(pool):
    young, old = (wearout.fit(suspensions=[age] * 30, prior={"learned": pool}) for age in (50, 900))
    assert old.b_lives[10].lower > 2 * young.b_lives[10].lower


@pytest.mark.parametrize(
    ("name", "family"), [("bathtub", "competing_weibull"), ("separate modes", "weibull")]
)
def test_a_part_with_plenty_of_data_keeps_its_own_form(pool, name, family):
    (kind,) = (each for each in kinds() if each.name == name)
    kind.units = 1000
    alone, pooled = (
        wearout.fit({"data": kind.sample(0), **extra})
        for extra in ({}, {"prior": {"learned": pool}})
    )
    assert pooled.alternatives[0].family == family and pooled.alternatives[0].components > 1
    own = alone.b_lives[5]
    assert abs(pooled.b_lives[5].estimate - own.estimate) < 0.25 * (own.upper - own.lower)
    assert pooled.components == alone.components


def test_a_part_that_contradicts_its_pool_says_so_and_is_not_dragged(pool):
    data = weibull(20, 0.8, 15)
    result, alone = (
        wearout.fit({"data": data, "prior": {"learned": pool}}),
        wearout.fit({"data": data}),
    )
    assert "contradicts_pool" in codes(result) and result.pooling.borrowed < 0.3
    assert dict(result.b_lives[50]) == pytest.approx(dict(alone.b_lives[50]), rel=0.1)


def test_pooling_gives_better_advice_and_honest_bounds():
    parts = catalogue(150, 0)
    pools = {
        label: learned([p.data for p in parts if p.label == label])
        for label in {p.label for p in parts}
    }
    fits = [
        wearout.fit(
            {"data": p.data, "prior": {"learned": pools[p.label]}, "replacement_policy": COSTS}
        )
        for p in parts
    ]
    pairs = list(zip(parts, fits, strict=True))
    assert np.mean([p.kind.regret(fit.replacement_policy.optimal_age) for p, fit in pairs]) < 0.05
    ends = np.array([(fit.b_lives[10].lower, fit.b_lives[10].upper or np.inf) for fit in fits])
    truths = [p.kind.b_life(10) for p in parts]
    held = (ends[:, 0] < truths) & (truths < ends[:, 1])
    assert 0.84 < np.mean(held) < 0.97


def test_an_engineers_range_steadies_the_shape_until_the_records_overrule_it():
    prior = {"shape": {"lower": 2.5, "upper": 3.5}}
    few = wearout.fit(failures=[700, 1200], prior=prior, components=1)
    bounds = few.components[0].bounds["shape"]
    assert 2.2 < bounds.lower < few.components[0].shape < bounds.upper < 3.6
    many = wearout.fit({"data": weibull(1000, 0.8, 100), "prior": prior})
    assert "contradicts_prior" in codes(many)
    assert many.components[0].shape == pytest.approx(0.8, rel=0.2)


def test_a_narrow_range_and_no_failure_give_weibayes_lower_bound():
    prior = {"shape": {"lower": 1.97, "upper": 2.03, "confidence": 0.9999}}
    result = wearout.fit(suspensions=[100] * 10, prior=prior, components=1)
    scale = (10 * 100**2 / -np.log(0.05)) ** 0.5
    assert result.components[0].bounds["scale"].lower == pytest.approx(scale, rel=0.02)


def test_running_units_alone_leave_an_engineers_range_as_it_was_given():
    prior = {"shape": {"lower": 1.2, "upper": 6, "confidence": 0.9}}
    fit = wearout.fit(suspensions=[100] * 10, prior=prior, components=1)
    bounds = fit.components[0].bounds["shape"]
    assert (bounds.lower, bounds.upper) == pytest.approx((1.2, 6), rel=0.1)


def test_units_of_time_are_never_mixed():
    hours = learned([{"failures": [5, 9], "unit": "h"}, {"failures": [4, 7], "unit": "Hours"}])
    with pytest.raises(InputError, match="different units of time"):
        learned([{"failures": [5, 9], "unit": "h"}, {"failures": [4, 7], "unit": "cycles"}])
    with pytest.raises(InputError, match="same unit"):
        wearout.fit(failures=[3, 4], unit="km", prior={"learned": hours})


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"model": {"components": 2}}, "/model"),
        ({"model": {"family": "weibull_3p"}}, "/model"),
        ({"method": {"optimizer": "pso"}}, "/method"),
        ({"inference": {"bounds": "fisher"}}, "/inference/bounds"),
        ({"prior": {"batch_id": "b"}}, "/prior/batch_id"),
        ({"prior": {}}, "/prior"),
        ({"prior": {"shape": {"lower": 3, "upper": 2}}}, "/prior/shape"),
    ],
)
def test_what_a_prior_cannot_go_with_is_refused(pool, options, pointer):
    with pytest.raises(InputError) as raised:
        wearout.fit({"data": {"failures": [1, 2, 3]}, "prior": {"learned": pool}, **options})
    assert raised.value.errors[0].pointer == pointer


def test_a_range_for_the_shape_and_no_failures_give_no_upper_bound():
    fit = wearout.fit(suspensions=[500] * 20, prior={"shape": {"lower": 2, "upper": 4}})
    assert fit.b_lives[10].lower > 300
    assert [life.upper for life in (fit.mean_life, *fit.b_lives.values())] == [None] * 5


def early_then_worn(seed, units, oldest):
    """Early failures, and a wear-out that overtakes them at about age 2,000."""
    rng = np.random.default_rng(seed)
    early = {"weibull": {"scale": 60_000 * rng.lognormal(0, 0.5), "shape": 0.75}}
    worn = {"weibull": {"scale": 4500 * rng.lognormal(0, 0.25), "shape": 4.5}}
    return Kind("part", {"competing": [early, worn]}, units, ages_up_to=oldest)


@pytest.fixture(scope="module")
def ageing_pool():
    old = [early_then_worn(seed, 300, 3500).sample(0) for seed in range(12)]
    young = [early_then_worn(seed, 150, 900).sample(seed) for seed in range(12, 90)]
    late = WearOut(share=0.85, onset=2200, onset_spread=0.5)
    return learned(old + young).model_copy(update={"wear_out": late})


def test_a_young_parts_forecast_allows_for_the_wear_out_of_its_pool(ageing_pool):
    request = {"units": [{"age": 900, "count": 200, "usage_per_period": 2600}], "periods": 1}
    request["replace_failed"] = False

    def held(prior):
        count = 0
        for seed in range(100, 120):
            kind = early_then_worn(seed, 150, 900)
            fit = wearout.fit({"data": kind.sample(seed), "prior": {"learned": prior}})
            total = wearout.forecast(request, fit).total
            now, then = reliability(kind.truth, np.array([900.0, 3500.0]))
            count += total.lower <= 200 * (1 - then / now) <= total.upper
        return count

    assert held(ageing_pool) >= 17
    assert held(ageing_pool.model_copy(update={"wear_out": None})) <= 12
