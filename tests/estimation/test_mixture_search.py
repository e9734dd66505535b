import numpy as np
import pytest

import wearout
from tests.support import independent
from tests.support.corpus import fit_passes, fresh_cases, request_of
from tests.support.reference import reference_data
from tests.support.results import codes
from tests.support.samples import (
    TWO_MODES,
    every_kind_of_record,
    hard_mixture,
    mixture_times,
    suspended_at_random,
)
from wearout.running import Runner

NO_BOUNDS = {"bounds": "none"}


def truth_of(weights, scales, shapes):
    columns = zip(weights, scales, shapes, strict=True)
    return [dict(zip(("weight", "scale", "shape"), each, strict=True)) for each in columns]


def test_fresh_mixtures_reach_the_brute_force_optimum():
    cases = list(fresh_cases(np.random.default_rng(11), 25, starts=150))
    assert all(fit_passes(case, wearout.fit(request_of(case))) for case in cases)


def test_least_squares_reaches_the_global_optimum_for_every_seed():
    request = {
        "data": reference_data("papers/lu_200.csv"),
        "model": {"components": 3},
        "method": {"objective": "least_squares"},
        "inference": NO_BOUNDS,
    }
    values = [wearout.fit(request | {"seed": seed}).objective.value for seed in range(100)]
    assert values == pytest.approx([0.009208] * 100, abs=5e-7)
    with_two = wearout.fit(request | {"model": {"components": 2}})
    assert with_two.objective.value == pytest.approx(0.015378, abs=5e-7)


@pytest.mark.parametrize(
    ("name", "components", "log_likelihood"),
    [("lu_200", "auto", -1569.1296), ("lu_200", 3, -1566.868), ("gu_spindle", "auto", -393.3942)],
)
def test_the_papers_best_likelihoods(name, components, log_likelihood):
    data = reference_data(f"papers/{name}.csv")
    result = wearout.fit({"data": data, "model": {"components": components}})
    assert result.log_likelihood == pytest.approx(log_likelihood, abs=5e-4)


def test_every_start_is_reported_with_a_log_that_never_rises():
    runner = Runner()
    times = mixture_times(np.random.default_rng(0), 150, **TWO_MODES)
    result = wearout.fit({"data": {"failures": times}, "method": {"evolutions": 12}}, runner)
    assert result.search.starts == len(result.evolutions) == len(runner.logs) == 12
    at_optimum = [abs(row.value - result.objective.value) < 1e-3 for row in result.evolutions]
    assert result.search.agreeing == sum(at_optimum) > 1
    for row in result.evolutions:
        iterations, best = runner.logs[row.index]
        assert (iterations[-1], best[-1]) == (row.iterations, row.value)
        assert (np.diff(best) <= 0).all()


def test_auto_lists_its_candidates_and_picks_the_lowest_bic():
    times = mixture_times(
        np.random.default_rng(1), 300, [0.3, 0.3, 0.4], [10, 100, 1000], [4, 4, 4]
    )
    result = wearout.fit({"data": {"failures": times}})
    fitted = [each for each in result.candidates if each.bic is not None]
    assert [each.components for each in result.candidates][:4] == [1, 2, 3, 4]
    assert [each for each in result.candidates if each.chosen] == [min(fitted, key=lambda c: c.bic)]
    assert len(result.components) == 3
    assert result.bic == pytest.approx(8 * np.log(300) - 2 * result.log_likelihood)
    assert result.aicc == pytest.approx(16 + 2 * 8 * 9 / 291 - 2 * result.log_likelihood)


@pytest.mark.parametrize("size", [20, 60, 200])
def test_auto_rarely_invents_a_component(size):
    rng = np.random.default_rng(size)
    fits = [wearout.fit({"data": {"failures": rng.weibull(1.7, size)}}) for _ in range(60)]
    assert sum(len(each.components) > 1 for each in fits) <= 3


@pytest.mark.parametrize("shape", [40, 90])
def test_a_real_steep_mode_is_found(shape):
    rng = np.random.default_rng(shape)
    for _ in range(10):
        times = mixture_times(rng, 200, [0.8, 0.2], [100, 130], [1.2, shape])
        steepest = max(wearout.fit({"data": {"failures": times}}).components, key=lambda p: p.shape)
        assert steepest.scale == pytest.approx(130, rel=0.03)
        assert steepest.shape > shape / 2


@pytest.mark.parametrize("cluster", [[50.0] * 6, [50.0, 50.001], [50.0, 50.001, 50.002, 50.003]])
@pytest.mark.parametrize("method", [{}, {"optimizer": "em", "evolutions": 4}])
def test_a_tie_or_a_tiny_cluster_is_no_failure_mode(cluster, method):
    times = [*(100 * np.random.default_rng(4).weibull(1.5, 40)), *cluster]
    result = wearout.fit(
        {"data": {"failures": times}, "model": {"components": 2}, "method": method}
    )
    assert max(part.shape for part in result.components) < 20
    assert codes(result) & {"no_proper_fit", "unsupported_component"}


def test_times_heaped_on_inspections_make_no_steep_component():
    rng = np.random.default_rng(8)
    for _ in range(60):
        times = 100 * rng.weibull(3, 100)
        times[:25] = np.ceil(times[:25] / 50) * 50
        assert (
            max(part.shape for part in wearout.fit({"data": {"failures": times}}).components) < 30
        )


def test_where_no_proper_fit_exists_a_smaller_one_says_so():
    data = reference_data("papers/kececioglu_10.csv")
    result = wearout.fit({"data": data, "model": {"components": 2}})
    assert len(result.components) == 1
    assert "no_proper_fit" in codes(result)


def test_too_few_iterations_are_flagged():
    times = mixture_times(np.random.default_rng(5), 150, **TWO_MODES)
    method = {"max_iterations": 2}
    result = wearout.fit(
        {"data": {"failures": times}, "model": {"components": 2}, "method": method}
    )
    assert "not_converged" in codes(result)


@pytest.mark.parametrize("polish", [True, False])
def test_em_climbs_to_the_same_optimum_on_every_kind_of_record(polish):
    rng, runner = np.random.default_rng(6), Runner()
    request = {
        "data": every_kind_of_record(rng, mixture_times(rng, 150, **TWO_MODES)),
        "model": {"components": 2},
    }
    method = {"optimizer": "em", "evolutions": 3, "polish": polish}
    by_em = wearout.fit(request | {"method": method}, runner)
    assert by_em.log_likelihood == pytest.approx(wearout.fit(request).log_likelihood, abs=1e-4)
    assert all((np.diff(best) < 1e-8).all() for _, best in runner.logs.values())


@pytest.mark.parametrize("objective", ["mle", "least_squares"])
def test_a_large_sample_recovers_the_truth(objective):
    rng = np.random.default_rng(7)
    data = suspended_at_random(rng, mixture_times(rng, 30_000, **TWO_MODES), 0.3)
    result = wearout.fit({"data": data, "method": {"objective": objective}})
    for part, truth in zip(result.components, truth_of(**TWO_MODES), strict=True):
        assert part.model_dump(include=set(truth)) == pytest.approx(truth, rel=0.03)
    expected = independent.log_likelihood("weibull", independent.parts_of(result), data)
    assert result.log_likelihood == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("seed", "best"), [(66, -473.15585), (106, -3653.35406)])
def test_further_rounds_find_what_the_first_misses(seed, best):
    """The first round alone ends 0.53 and 0.28 lower."""
    data, _ = hard_mixture(np.random.default_rng(seed))
    fit = wearout.fit(data=data, components=3, bounds="none")
    assert fit.log_likelihood == pytest.approx(best, abs=1e-3)
    parts = independent.parts_of(fit)
    assert independent.log_likelihood("weibull", parts, data) == pytest.approx(best, abs=1e-3)
