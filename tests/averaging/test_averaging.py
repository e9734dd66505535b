"""What an averaged fit reports, when it is one, and the decisions that it leads to."""

import numpy as np
import pytest
from scipy import integrate

import wearout
from benchmarks.soundness import request_for
from benchmarks.truths import COSTS, Kind, kinds
from tests.support.results import codes
from tests.support.samples import every_kind_of_record
from wearout import finding
from wearout.errors import InputError
from wearout.inference.life import FittedLife

TRUTHS = {kind.name: kind for kind in kinds()}
DATA = TRUTHS["bathtub"].sample(0)


@pytest.mark.parametrize(
    ("options", "averaged"),
    [
        ({}, True),
        ({"model": {"family": "auto"}}, True),
        ({"model": {"components": "auto"}, "method": {}, "inference": {"confidence": 0.8}}, True),
        ({"averaging": False}, False),
        ({"model": {"family": "weibull"}}, False),
        ({"model": {"components": 1}}, False),
        ({"model": {"fixed_shape": 2}}, False),
        ({"method": {"objective": "mle"}}, False),
        ({"inference": {"bounds": "fisher"}}, False),
        (
            {"model": {"family": "lognormal"}, "inference": {"bounds": "none"}, "averaging": True},
            True,
        ),
    ],
)
def test_only_a_request_that_names_nothing_is_averaged_unasked(options, averaged):
    result = wearout.fit({"data": DATA, **options})
    assert (result.averaging, bool(result.alternatives)) == (averaged, averaged)
    if averaged:
        chances = [each.probability for each in result.alternatives]
        assert chances == sorted(chances, reverse=True) and sum(chances) == pytest.approx(1)
        assert result.mean_life.estimate == pytest.approx(849, rel=0.1)


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"model": {"fixed_shape": 2}, "averaging": True}, "/averaging"),
        ({"model": {"family": "auto", "components": 2}}, "/model/family"),
        ({"model": {"family": "auto"}, "method": {"optimizer": "pso"}}, "/model/family"),
    ],
)
def test_what_contradicts_averaging_is_refused(options, pointer):
    with pytest.raises(InputError) as raised:
        wearout.fit({"data": DATA, **options})
    assert raised.value.errors[0].pointer == pointer


@pytest.mark.parametrize("name", ["lognormal", "failure-free period", "bathtub", "separate modes"])
def test_auto_makes_the_most_probable_model_its_own_and_can_be_repeated(name):
    data = TRUTHS[name].sample(1)
    result = wearout.fit({"data": data, "model": {"family": "auto"}})
    first = result.alternatives[0]
    assert (result.family, len(result.components)) == (first.family, first.components)
    assert result.log_likelihood == pytest.approx(first.log_likelihood, abs=0.01)
    assert result.b_lives == wearout.fit({"data": data}).b_lives
    echo = result.model_dump(include={"model", "method", "inference", "averaging", "seed"})
    assert wearout.fit({"data": data, **echo}).b_lives == result.b_lives


@pytest.mark.parametrize("name", ["young fleet of 25", "lognormal", "weak batch, hard time"])
def test_plans_from_the_stored_result_agree_with_the_fit(name):
    request = {"replacement_policy": COSTS, "inference": {"times": [300, 900]}}
    result = wearout.fit({"data": TRUTHS[name].sample(2), **request})
    stored = result.model_dump(mode="json")
    predicted = wearout.predict({"times": [300, 900]}, stored)
    for key, life in result.b_lives.items():
        assert dict(predicted.b_lives[key]) == pytest.approx(dict(life), rel=1e-6)
    for point, own in zip(predicted.points, result.reliability, strict=True):
        assert (point.reliability, point.reliability_lower) == pytest.approx(
            (own.estimate, own.lower)
        )
        assert point.reliability + point.failure_probability == pytest.approx(1)
    policy = wearout.plan_replacement(COSTS, stored)
    assert policy.optimal_age == pytest.approx(result.replacement_policy.optimal_age, rel=1e-6)
    assert policy.alternatives[0].optimal_age == pytest.approx(result.alternatives[0].optimal_age)


def test_the_age_has_the_lowest_expected_cost_by_scipys_integral():
    result = wearout.fit(
        {"data": TRUTHS["young fleet of 25"].sample(3), "replacement_policy": COSTS}
    )
    drawn, policy = FittedLife.of(result).draws(), result.replacement_policy

    def expected_rate(age):
        ages = np.linspace(0, age, 801)
        running = drawn.reliability(ages)
        return np.mean((5 - 4 * running[:, -1]) / integrate.simpson(running, x=ages))

    around = [expected_rate(policy.optimal_age * factor) for factor in (0.93, 1, 1.07)]
    assert policy.cost_rate == pytest.approx(around[1], rel=2e-3)
    assert np.argmin(around) == 1
    # Past three times the oldest age, no draw's mean hazard falls any further.
    start = 3 * result.data_summary.last_time
    ages = np.geomspace(1e-3, 1e4 * start, 8000)
    least = drawn.reliability([start]) ** np.maximum(ages / start, 1)
    running = np.where(
        ages > start, np.minimum(drawn.reliability(ages), least), drawn.reliability(ages)
    )
    endless = np.mean(5 / integrate.simpson(running, x=ages))
    assert policy.run_to_failure_cost_rate == pytest.approx(endless, rel=5e-3)


@pytest.mark.parametrize("factor", [1e-30, 3600.0])
def test_the_unit_of_time_does_not_matter(factor):
    rng = np.random.default_rng(4)
    records = every_kind_of_record(rng, 100 * rng.weibull(3.5, 60))["records"]
    ages = ("time", "time_end", "entry")
    scaled = [{k: v * factor if k in ages else v for k, v in row.items()} for row in records]
    plain, other = (
        wearout.fit({"data": {"records": rows}, "replacement_policy": COSTS})
        for rows in (records, scaled)
    )
    expected = {name: value * factor for name, value in plain.b_lives[10]}
    assert dict(other.b_lives[10]) == pytest.approx(expected, rel=5e-3, abs=0)
    age = plain.replacement_policy.optimal_age * factor
    assert other.replacement_policy.optimal_age == pytest.approx(age, rel=5e-3, abs=0)


@pytest.mark.parametrize(
    "name", ["bathtub, hard time", "lognormal, young fleet", "failure-free period"]
)
def test_advice_and_bounds_hold_where_the_truth_is_no_weibull_mixture(name):
    kind = TRUTHS[name]
    fits = [
        wearout.fit({"data": kind.sample(seed), "replacement_policy": COSTS}) for seed in range(30)
    ]
    assert np.mean([kind.regret(each.replacement_policy.optimal_age) for each in fits]) < 0.05
    truth = kind.b_life(1)
    assert np.mean([each.b_lives[1].lower < truth < each.b_lives[1].upper for each in fits]) > 0.75


@pytest.mark.parametrize(
    "options", [{}, {"model": {"components": 1}}, {"inference": {"bounds": "fisher"}}]
)
@pytest.mark.parametrize("name", ["one Weibull", "random failures"])
def test_the_age_is_no_later_than_the_lower_bound_of_the_allowed_b_life(name, options):
    request = {"data": TRUTHS[name].sample(5), **options}
    free, loose, tight = (
        wearout.fit(request | {"replacement_policy": COSTS | limit})
        for limit in ({}, {"max_failure_probability": 0.99999}, {"max_failure_probability": 0.01})
    )
    policy = tight.replacement_policy
    assert (
        policy.optimal_age == policy.latest_age == pytest.approx(tight.b_lives[1].lower, rel=1e-6)
    )
    assert policy.cost_rate > free.replacement_policy.cost_rate
    assert policy.failure_probability < 0.01 and "age_limited_by_risk" in codes(policy)
    if free.replacement_policy.optimal_age:
        assert loose.replacement_policy.optimal_age == free.replacement_policy.optimal_age


def test_a_limit_without_bounds_says_so():
    model = {"components": [{"scale": 1000, "shape": 2}]}
    policy = wearout.plan_replacement({"model": model, **COSTS, "max_failure_probability": 0.01})
    assert policy.optimal_age == pytest.approx(1000 * (-np.log(0.99)) ** 0.5)
    assert "limit_without_bound" in codes(policy)


def test_disagreement_is_said_and_each_model_shown():
    kind = Kind("young", {"weibull": {"scale": 1000, "shape": 2}}, 500, ages_up_to=250)
    result = wearout.fit({"data": kind.sample(0), "replacement_policy": COSTS})
    (said,) = (w for w in result.replacement_policy.warnings if w.code == "models_disagree")
    assert "run to failure" in said.message and "replace at" in said.message
    assert {each.optimal_age is None for each in result.alternatives} == {True, False}
    named = wearout.fit(
        {"data": kind.sample(0), "replacement_policy": COSTS, "model": {"components": 1}}
    )
    assert "decision_uncertain" in codes(named.replacement_policy)


def test_plenty_of_plain_data_raise_no_doubt():
    result = wearout.fit({"data": TRUTHS["one Weibull"].sample(6), "replacement_policy": COSTS})
    assert codes(result) == codes(result.replacement_policy) == set()


def test_a_fit_that_could_not_be_averaged_says_so(monkeypatch):
    monkeypatch.setattr(finding, "weigh", lambda *_: None)
    result = wearout.fit({"data": DATA})
    assert not result.averaging and "not_averaged" in codes(result)


def test_auto_says_when_its_model_has_no_peak():
    times = 100 + 50 * np.random.default_rng(7).weibull(0.6, 40)
    result = wearout.fit(failures=times, family="auto")
    assert result.family == "weibull_3p" and "no_likelihood_peak" in codes(result)
    assert result.components[0].threshold == pytest.approx(100, abs=1)


@pytest.mark.parametrize("name", ["short watch", "young fleet of 25", "random failures"])
def test_poor_fit_keeps_its_level_under_censoring(name):
    options = {"model": {"components": 1}, "inference": {"bounds": "none"}}
    fits = (wearout.fit({"data": TRUTHS[name].sample(seed), **options}) for seed in range(200))
    assert np.mean(["poor_fit" in codes(each) for each in fits]) <= 0.03


@pytest.mark.parametrize(("step", "said"), [(730.5, True), (24, False)])
def test_only_a_coarse_grid_is_pointed_out(step, said):
    times = np.round(np.ceil(5000 * np.random.default_rng(8).weibull(2, 150) / step) * step)
    assert ("times_on_a_grid" in codes(wearout.fit(failures=times))) == said


@pytest.mark.parametrize("rounding", [np.ceil, np.round, np.floor])
def test_coarsely_rounded_times_give_the_true_life_and_advice(rounding):
    held = []
    for shape, step, watch in [(0.5, 90, np.inf), (3, 120, np.inf), (1, 100, 1000)]:
        kind = Kind("rounded", {"weibull": {"scale": 1000, "shape": shape}}, 400)
        b10, regrets = 1000 * (-np.log(0.9)) ** (1 / shape), []
        for seed in range(10):
            lives = 1000 * np.random.default_rng(seed).weibull(shape, 400)
            ages = step * np.maximum(rounding(lives / step), 1)
            running = [watch] * (ages > watch).sum()
            fit = wearout.fit(failures=ages[ages <= watch], suspensions=running, **COSTS)
            held.append(fit.b_lives[10].lower < b10 < fit.b_lives[10].upper)
            regrets.append(kind.regret(fit.replacement_policy.optimal_age))
        assert np.mean(regrets) < 0.02
    assert np.mean(held) >= 0.8


def test_rounded_times_show_no_failure_free_period_to_replace_within():
    policy = wearout.fit(request_for(15367)).replacement_policy
    assert policy.optimal_age is None


def test_an_averaged_fit_takes_the_best_age_seen_over_a_tail_that_nobody_has():
    rng = np.random.default_rng(9)
    lives = np.where(rng.random(400) < 0.85, 100 * rng.weibull(6, 400), np.inf)
    data = {"failures": lives[lives < 150], "suspensions": [150.0] * int((lives >= 150).sum())}
    policy = wearout.fit({"data": data, "replacement_policy": COSTS}).replacement_policy
    assert 50 < policy.optimal_age < 80 and "tail_not_trusted" in codes(policy)
    assert policy.decision == "replace" and policy.saving > 0


@pytest.mark.parametrize("shape", [2.5, 7])
def test_b1_is_held_for_lives_between_a_weibull_and_a_lognormal(shape):
    kind = Kind("between", {"gamma": {"scale": 100, "shape": shape}}, 200)
    found = [wearout.fit(data=kind.sample(seed)).b_lives[1] for seed in range(100)]
    assert np.mean([life.lower < kind.b_life(1) < life.upper for life in found]) >= 0.8


def test_family_auto_still_tests_weibull_mixtures_and_marks_none_as_chosen():
    failures = 500 + 100 * np.random.default_rng(0).weibull(1.4, 60)
    asked = {"failures": failures, "component_test_samples": 20}
    auto, plain = (wearout.fit(**asked, family=name) for name in ("auto", "weibull"))
    assert auto.family == "weibull_3p"
    assert auto.component_test.statistic == plain.component_test.statistic > 0
    assert [each.chosen for each in auto.candidates] == [False] * len(plain.candidates)


@pytest.mark.parametrize("option", [{"plotting_positions": "empirical"}, {"bounds": "posterior"}])
def test_an_option_that_names_no_model_leaves_averaging_on(option):
    times = [410, 650, 780, 905, 1010, 1200, 1340]
    plain, asked = wearout.fit(times), wearout.fit(times, **option)
    assert asked.averaging
    assert asked.b_lives == plain.b_lives
