import numpy as np
import pytest

import wearout
from tests.support import independent
from tests.support.reference import reference_data


def test_on_the_spindle_a_mixture_ranks_first():
    data = reference_data("papers/gu_spindle.csv")
    result = wearout.compare({"data": data})
    best = result.ranking[0]
    assert (best.family, len(best.components), best.behind_best) == ("weibull", 2, 0)
    assert [fit.score for fit in result.ranking] == sorted(fit.bic for fit in result.ranking)
    for fit in result.ranking:
        # Labelled risks too: every candidate is scored on the same events.
        expected = independent.log_likelihood(fit.family, independent.parts_of(fit), data)
        assert fit.log_likelihood == pytest.approx(expected)


def test_the_true_family_wins_on_a_large_sample():
    times = np.random.default_rng(0).lognormal(5, 0.8, 500)
    assert wearout.compare({"data": {"failures": times}}).ranking[0].family == "lognormal"


def test_a_candidate_that_cannot_be_fitted_is_listed_and_stops_nothing():
    data = reference_data("papers/kececioglu_10.csv")
    candidates = [
        {"model": {"components": 4}},
        {"model": {"family": "lognormal"}, "method": {"optimizer": "em"}},
        {"model": {"components": 2}},
        {"model": {"family": "exponential"}},
    ]
    result = wearout.compare({"data": data, "candidates": candidates})
    pointers = [each.error.errors[0].pointer for each in result.failed]
    assert pointers == ["/data", "/candidates/1/method/optimizer", "/candidates/2/model/components"]
    assert "No proper fit" in result.failed[2].error.detail
    alone = wearout.fit({"data": data, **candidates[3]})
    assert [(fit.candidate, fit.components) for fit in result.ranking] == [(3, alone.components)]


def test_another_criterion_orders_the_ranking_and_is_flagged():
    times = np.random.default_rng(1).weibull(2, 60)
    result = wearout.compare({"data": {"failures": times}, "criterion": "sse"})
    assert [fit.score for fit in result.ranking] == sorted(
        fit.goodness_of_fit.sse for fit in result.ranking
    )
    assert "favours_larger_models" in [warning.code for warning in result.warnings]


def test_a_component_test_passes_over_candidates_that_have_no_size_to_test():
    candidates = [
        {"model": {"components": 1}},
        {"model": {"fixed_shape": 2}},
        {"method": {"optimizer": "profile"}},
        {"model": {"family": "lognormal"}},
    ]
    result = wearout.compare(
        {
            "data": {"failures": np.random.default_rng(2).weibull(2, 30)},
            "candidates": candidates,
            "inference": {"component_test_samples": 5},
        }
    )
    assert not result.failed
    assert [fit.candidate for fit in result.ranking if fit.component_test] == [0]
