"""Data on which the choice of model decides the answer. The values are SciPy's."""

import numpy as np
import pytest

import wearout
from benchmarks.truths import COSTS, kinds
from tests.support.reference import reference_data
from tests.support.results import codes

TRUTHS = {kind.name: kind for kind in kinds()}


def fit(name, **options):
    data = reference_data(f"doubt/{name}.csv")
    return wearout.fit({"data": data, "replacement_policy": COSTS, **options})


def compare(name):
    return wearout.compare({"data": reference_data(f"doubt/{name}.csv")})


def candidate(result, family, components=1):
    (found,) = (a for a in result.alternatives if (a.family, a.components) == (family, components))
    return found


def next_period(result, age, count):
    units = [{"age": age, "count": count, "usage_per_period": 8760}]
    return wearout.forecast({"units": units, "periods": 1, "replace_failed": False}, result).total


def test_a_bathtub_is_replaced_and_not_run_to_failure():
    result = fit("bathtub")
    risks = result.alternatives[0]
    assert (risks.family, risks.log_likelihood) == (
        "competing_weibull",
        pytest.approx(-703.158, abs=2e-3),
    )
    assert risks.optimal_age == pytest.approx(605, rel=0.01)
    assert result.replacement_policy.optimal_age == pytest.approx(605, rel=0.03)
    assert result.mean_life.estimate == pytest.approx(824, rel=0.02)
    assert result.mean_life.lower < 849 < result.mean_life.upper
    assert result.family == "weibull" and "other_model_leads" in codes(result)


def test_the_bathtubs_mixture_is_not_trusted_with_its_tail_even_when_named():
    policy = fit("bathtub", model={"components": 2}).replacement_policy
    assert "tail_not_trusted" in codes(policy)
    assert TRUTHS["bathtub"].regret(policy.local_minima[0].age) < 0.02


def test_a_lognormal_fleet_runs_to_failure():
    result = fit("lognormal_fleet")
    assert result.alternatives[0].family == "lognormal"
    gain = result.alternatives[0].log_likelihood - candidate(result, "weibull").log_likelihood
    assert gain == pytest.approx(5.6, abs=0.05)
    assert result.replacement_policy.optimal_age is None
    assert "wear_out_unseen" in codes(result.replacement_policy)


def test_device_d_has_competing_risks():
    result = fit("device_d", model={"family": "auto"})
    assert (result.family, len(result.components)) == ("competing_weibull", 2)
    assert result.log_likelihood == pytest.approx(-583.569, abs=1e-3)
    assert result.life_model().mean() == pytest.approx(181, abs=1)
    assert result.alternatives[0].optimal_age == pytest.approx(119, abs=1)
    assert result.mean_life.lower < 181 < result.mean_life.upper < 1000
    assert 80 < result.replacement_policy.optimal_age < 140


def test_the_circuit_packs_forecast_shows_the_doubt():
    result = fit("circuit_packs")
    assert candidate(result, "competing_weibull", 2).log_likelihood == pytest.approx(
        -732.368, abs=2e-3
    )
    assert candidate(result, "defective_wearout", 2).log_likelihood == pytest.approx(
        -731.586, abs=2e-3
    )
    total = next_period(result, 10_000, 4897)
    assert 250 < total.expected_failures < 450
    assert total.lower < 312 / 1.5 and total.upper > 354 * 1.5


@pytest.mark.parametrize("model", [{}, {"components": 1}])
def test_one_failure_does_not_doom_the_fleet(model):
    total = next_period(fit("one_failure", model=model), 9381, 45)
    assert total.lower <= 1 <= total.upper
    assert total.expected_failures < 15


def test_the_bulbs_are_one_smooth_curve():
    result = fit("bulbs")
    assert result.alternatives[0].family == "normal"
    scores = {(each.family, len(each.components)): each.bic for each in compare("bulbs").ranking}
    assert scores["weibull", 2] - scores["normal", 1] == pytest.approx(9.2, abs=0.05)


def test_a_second_component_is_priced_by_the_failures():
    result = fit("electromechanical")
    one, two = (each.log_likelihood for each in result.candidates[:2])
    assert (len(result.components), two - one) == (2, pytest.approx(10.2, abs=0.05))


def test_a_comparison_counts_failures():
    first = compare("component_d").ranking[0]
    assert (first.family, first.components[0].shape) == ("weibull", pytest.approx(1.48, abs=0.005))


def test_an_unbounded_likelihood_has_no_rank():
    result = compare("bearing_a")
    assert "weibull_3p" not in [each.family for each in result.ranking]
    (left_out,) = (each for each in result.failed if each.model.family == "weibull_3p")
    assert "without bound" in left_out.error.detail


@pytest.mark.parametrize("name", ["true_young_fleet", "true_register"])
def test_a_true_weibull_is_no_poor_fit(name):
    assert "poor_fit" not in codes(fit(name))


@pytest.mark.parametrize(("used", "words"), [(None, "allow for that"), (["lot"], "Taken as exact")])
def test_covariates_keep_times_on_a_grid_exact_only_if_the_model_uses_them(used, words):
    times = np.ceil(3 * np.random.default_rng(0).weibull(2, 80)) * 100
    data = {"failures": times.tolist(), "covariates": {"lot": ["a", "b"] * 40}}
    model = {"covariates": [{"name": name} for name in used]} if used else {}
    result = wearout.fit({"data": data, "model": model, "averaging": True})
    (said,) = (each for each in result.warnings if each.code == "times_on_a_grid")
    assert words in said.message


def test_failures_dated_by_inspection_are_pointed_out():
    (said,) = (w for w in fit("found_at_inspection").warnings if w.code == "times_on_a_grid")
    assert "multiples of 100" in said.message and "interval" in said.message
    records = reference_data("doubt/found_at_inspection.csv")["records"]
    for row in records:
        if row["status"] == "failed":
            row |= {"time": row["time"] - 100, "time_end": row["time"], "status": "interval"}
    result = wearout.fit({"data": {"records": records}, "model": {"components": 1}})
    assert result.b_lives["10"].estimate == pytest.approx(76, abs=0.5)
    assert "times_on_a_grid" not in codes(result)
