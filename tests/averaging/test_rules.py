"""Each special rule of averaging, on data that would go wrong without it."""

import math

import numpy as np
import pytest
from scipy import stats

import wearout
from benchmarks.soundness import request_for
from benchmarks.truths import COSTS, Kind, kinds
from tests.support.results import codes
from tests.support.samples import as_life_data
from wearout.errors import NoEstimateError
from wearout.estimation import sizing
from wearout.estimation.mixtures.search import MixtureSearch
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.task import Task
from wearout.inference import posterior
from wearout.inference.averaging.candidates import candidate_priors
from wearout.inference.averaging.weighing import posteriors_of
from wearout.inference.weibull_view import weibull_view
from wearout.kernels.importance import diagnose
from wearout.running import Runner

PLAIN = ("weibull", 1, None, BY_LIKELIHOOD, 0)
FLEETS = {kind.name: kind for kind in kinds("fleets.json")}


def weibull(shape, scale=1000):
    return {"weibull": {"scale": scale, "shape": shape}}


def fits(kind, seeds):
    return [wearout.fit(data=kind.sample(seed), replacement_policy=COSTS) for seed in seeds]


def weighed(fit):
    return {(each.family, each.components): each.probability for each in fit.alternatives}


def width(life):
    return math.log(life.upper / life.lower)


@pytest.mark.parametrize("k", [0.2, 0.5, 0.9])
def test_pareto_k_is_the_shape_of_the_weights_tail(k):
    weights = stats.genpareto.ppf((np.arange(2000) + 0.5) / 2000, k)
    effective, found, passes = diagnose(
        np.random.default_rng(0).permutation(weights / weights.sum())
    )
    assert effective == pytest.approx(weights.sum() ** 2 / (weights @ weights))
    assert (found, passes) == (pytest.approx(k, abs=0.06), k < 0.7)


@pytest.mark.parametrize(("count", "passes"), [(19, False), (21, True)])
def test_draws_that_are_worth_under_twenty_fail(count, passes):
    weights = np.append(np.linspace(1, 1.01, count), np.zeros(30))
    assert diagnose(weights / weights.sum())[2] == passes


def test_a_candidate_whose_draws_fail_counts_for_nothing_and_is_named(monkeypatch):
    sample = posterior.Posterior.sample

    def failing(self, wanted):
        self.passes = sample(self, wanted) and self.model.family != "lognormal"
        return self.passes

    monkeypatch.setattr(posterior.Posterior, "sample", failing)
    fit = wearout.fit(failures=np.random.default_rng(0).lognormal(5, 1, 200))
    (said,) = (each for each in fit.warnings if each.code == "candidate_dropped")
    assert "Lognormal" in said.message and weighed(fit)["lognormal", 1] == 0
    assert sum(weighed(fit).values()) == pytest.approx(1)
    assert "lognormal" not in [each.family for each in fit.uncertainty.draws]


def with_one_inspection(seed):
    """It found twenty failures, which are all dated by it."""
    return [*1000 * np.random.default_rng(seed).weibull(1.5, 60), *[300.0] * 20]


def test_a_component_that_runs_onto_a_tie_is_dropped_by_the_check():
    assert "candidate_dropped" in codes(wearout.fit(failures=with_one_inspection(1)))


def test_a_component_that_sits_on_a_tie_does_not_count():
    assert wearout.fit(failures=with_one_inspection(0)).b_lives[10].upper < 250


def test_every_candidate_that_has_draws_shows_that_they_passed():
    for fit in fits(FLEETS["early failures"], range(10)):
        drawn = {(each.family, each.components) for each in fit.uncertainty.draws}
        shown = [each for each in fit.alternatives if (each.family, each.components) in drawn]
        assert all(each.effective_draws >= 20 and each.pareto_k is not None for each in shown)


def test_rough_rows_are_refined_until_they_give_the_records_evidence(monkeypatch):
    """A tight cluster in a broad background, which a few dozen ages cannot resolve."""
    rng = np.random.default_rng(0)
    times = np.append(1000 * rng.weibull(0.8, 900), 400 * rng.weibull(60, 100))
    shown = wearout.fit(failures=times, components=2).life_model()

    def mode():
        data = as_life_data({"failures": times.tolist()})
        found = posteriors_of(candidate_priors(weibull_view(data), [shown]), data)
        (two,) = (each for each in found if type(each.model) is type(shown))
        return [two.log_evidence, *two.mode]

    ours = mode()
    monkeypatch.setattr(posterior, "_FINENESS", (0,))
    assert ours == pytest.approx(mode(), abs=0.05)


def test_a_young_fleets_chance_cluster_is_not_taken_for_wear_out():
    kind = FLEETS["young, random"]
    seeds = [seed for seed in range(100) if kind.sample(seed)["failures"]]
    regrets = [kind.regret(fit.replacement_policy.optimal_age) for fit in fits(kind, seeds)]
    assert np.mean(regrets) < 0.15


def test_a_prior_makes_room_for_modes_that_the_records_show():
    kind = Kind("two", {"mixture": [[0.5, weibull(30, 100)], [0.5, weibull(30)]]}, 40)
    lives = [fit.b_lives[10] for fit in fits(kind, range(30))]
    truth = stats.weibull_min.ppf(0.2, 30, scale=100)
    assert np.mean([life.lower < truth < life.upper for life in lives]) > 0.85


def test_the_risks_shapes_move_up_with_steep_data():
    kind = Kind("sb", {"competing": [weibull(3, 1500), weibull(25)]}, 100)
    assert np.mean([weighed(fit)["competing_weibull", 2] for fit in fits(kind, range(5))]) > 0.3


def test_a_normal_is_no_candidate_where_its_lives_would_be_negative():
    assert ("normal", 1) not in weighed(fits(Kind("mild", weibull(1.5), 15), [0])[0])


def test_a_model_needs_more_failures_than_parameters():
    sizes = [len(weighed(wearout.fit(failures=[9, 4, 16, 30, 22, 12][:n]))) for n in range(3, 7)]
    assert np.diff(sizes).tolist() == [1, 1, 2]


def test_no_unit_is_immune_where_all_have_failed():
    assert ("defective_weibull", 1) not in weighed(fits(Kind("all", weibull(0.7), 10), [0])[0])


def test_a_lone_late_failure_does_not_make_the_priors_steep():
    """Its own Weibull has a shape of 200, by which every other unit is about to fail."""
    life = wearout.fit(failures=[199], suspensions=[200] * 60).b_lives[10]
    assert 215 < life.lower < life.upper < 1e9


def test_half_a_failure_gives_a_rare_events_rate_jeffreys_bounds():
    life = wearout.fit(failures=[3, 8], suspensions=[10] * 2000, family="exponential").mean_life
    exact = 2 * 20_011 / stats.chi2.ppf([0.95, 0.05], 5)
    assert (life.lower, life.upper) == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("number", [647, 983, 1471, 1911])
def test_no_threshold_closes_in_on_a_tie(number):
    assert width(wearout.fit(request_for(number)).b_lives[10]) > 0.5


def test_only_a_mixture_that_gains_much_may_move_a_prior():
    task = Task(as_life_data(Kind("plain", weibull(1.5), 100).sample(0)), *PLAIN, Runner())
    sizing.choose_size(search := MixtureSearch(task))
    assert (len(search.models_found()), search.models_shown()) == (2, [])


def test_a_hazard_that_falls_faster_than_any_weibulls_is_still_weighed():
    """A tenth are defective, and all were first seen late, so the best shape would be 0."""
    rng = np.random.default_rng(0)
    lives = np.where(rng.random(4000) < 0.1, rng.exponential(1500, 4000), 1e9)
    rows = [
        {"time": min(life, 9000), "entry": 1000, "status": "failed" if life < 9000 else "suspended"}
        for life in lives[lives > 1000].tolist()
    ]
    with pytest.raises(NoEstimateError):
        wearout.fit(records=rows, components=1)
    fit = wearout.fit(records=rows, **COSTS)
    assert "no_likelihood_peak" in codes(fit) and fit.replacement_policy.optimal_age is None
    truth = (0.9 + 0.1 * math.exp(-2)) / (0.9 + 0.1 * math.exp(-2 / 3))
    assert fit.sf(3000) / fit.sf(1000) == pytest.approx(truth, abs=0.01)


def test_units_that_all_came_late_show_that_one_could_live_that_long():
    request = request_for(485)
    first = min(row["entry"] for row in request["data"]["records"])
    assert first / 2 < wearout.fit(request).b_lives[50].estimate < 2 * first
