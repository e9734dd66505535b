"""Averaging, a prior and pooling, each with labelled modes, against a known truth."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import wearout
from tests.support import modes as made
from tests.support.fleets import pooled
from tests.support.results import codes
from wearout.schemas.fit_result import FitResult

LABELLED = {"family": "competing_weibull"}
COSTS = {"preventive_cost": 1, "failure_cost": 6}
WEAR = stats.lognorm(0.5, 0, 900)


def request(seed, size, end=np.inf, **truth):
    return {"data": {"records": made.records(np.random.default_rng(seed), size, end, **truth)}}


def holds(bounded, truth):
    return bounded.lower < truth < bounded.upper


def shapes(fit):
    return {part.mode: part.shape for part in fit.components}


@pytest.mark.parametrize("unlabelled", [0, 40])
def test_averaging_weighs_each_modes_family(unlabelled):
    asked = request(0, 600, wear=WEAR)
    for row in asked["data"]["records"][:unlabelled]:
        row["mode"] = None
    fit = FitResult.model_validate_json(
        wearout.fit(asked, averaging=True, **COSTS).model_dump_json()
    )
    named = wearout.fit(asked, **LABELLED)
    assert (fit.averaging, shapes(fit)) == (True, approx(shapes(named)))
    assert sum(each.probability for each in fit.alternatives) == approx(1)
    assert {part.mode: part.family for part in fit.alternatives[0].parameters}["wear"] != "weibull"
    worn = {"without_modes": ["surge"]}
    assert holds(fit.b_life(2, **worn), WEAR.ppf(0.02))
    assert not holds(named.b_life(2, **worn), WEAR.ppf(0.02))
    assert fit.sf(500) == approx(made.SURGE.sf(500) * WEAR.sf(500), abs=0.03)
    assert fit.predict(age=700).mode_shares["wear"] == approx(0.86, abs=0.04)
    assert fit.plan_replacement(**COSTS, **worn).saving > fit.replacement_policy.saving
    assert "Failure modes" in fit.summary()


def test_a_default_fit_leaves_the_labels_alone_and_so_does_its_echo():
    asked = request(1, 40)
    fit = wearout.fit(asked)
    assert "modes_ignored" in codes(fit)
    assert fit.predict().mode_shares is None
    echo = fit.model_dump(include={"model", "method", "inference", "averaging"})
    assert wearout.fit(asked | echo).b_lives == fit.b_lives


def test_a_mode_with_no_estimate_of_its_own_is_still_averaged():
    rows = [{"time": time, "mode": "surge"} for time in (20, 90, 160, 400, 610)]
    asked = {"data": {"records": [*rows, {"time": 900, "mode": "wear"}]}}
    with pytest.raises(wearout.NoEstimateError, match="wear"):
        wearout.fit(asked, **LABELLED)
    fit = wearout.fit(asked, averaging=True)
    assert set(shapes(fit)) == {"surge", "wear"}
    assert 0 < fit.b_lives[10].lower < fit.b_lives[10].estimate < fit.b_lives[10].upper < 900


@pytest.mark.parametrize("mode", [None, "wear"])
def test_a_range_for_the_shape_finds_its_mode(mode):
    prior, held = {"shape": {"lower": 3.4, "upper": 4.7, "mode": mode}}, []
    for seed in range(8):
        fit = wearout.fit(request(seed, 80, 620), prior=prior, **LABELLED)
        assert shapes(fit)["surge"] < 1.5 < shapes(fit)["wear"] == approx(4, rel=0.1)
        assert "contradicts_prior" not in codes(fit)
        held.append(holds(fit.b_life(50, without_modes=["surge"]), made.WEAR.median()))
    assert sum(held) >= 6


def test_a_range_that_names_the_wrong_mode_is_overruled_or_refused():
    asked, known = request(2, 200), {"lower": 3.4, "upper": 4.7}
    fit = wearout.fit(asked, prior={"shape": known | {"mode": "surge"}}, **LABELLED)
    assert "contradicts_prior" in codes(fit)
    assert shapes(fit)["surge"] == approx(0.8, rel=0.2)
    with pytest.raises(wearout.InputError, match='no labelled mode "rust"'):
        wearout.fit(asked, prior={"shape": known | {"mode": "rust"}}, **LABELLED)


@pytest.mark.parametrize("options", [{"model": LABELLED}, {"averaging": True}])
def test_a_pool_teaches_a_young_part_the_mode_that_it_has_yet_to_show(options):
    stretches = np.random.default_rng(3).lognormal(0, 0.2, 14)
    items = [request(10 + i, 25, 1100, stretch=each) | options for i, each in enumerate(stretches)]
    pool, (*fits, young) = pooled([*items, request(4, 25, 250) | options])
    learned = {mode.name: mode.classes[0].shape for mode in pool.modes}
    assert learned == approx({"surge": 0.8, "wear": 4}, rel=0.2)
    lives = [fit.b_life(10, without_modes=["surge"]) for fit in fits]
    assert np.mean([*map(holds, lives, stretches * made.WEAR.ppf(0.1))]) > 0.75
    (wear,) = [part for part in young.components if part.mode == "wear"]
    assert (wear.failures, wear.shape) == (0, approx(4, rel=0.25))
    assert holds(young.b_life(50, without_modes=["surge"]), made.WEAR.median())
    truth = [{"scale": 2500, "shape": 0.8}, {"scale": 1000, "shape": 4}]
    best = wearout.plan_replacement({"model": LABELLED | {"components": truth}, **COSTS})
    assert young.plan_replacement(**COSTS).optimal_age == approx(best.optimal_age, rel=0.25)
