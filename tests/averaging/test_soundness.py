"""Requests whose default answer once contradicted itself or the data, and a sweep for more."""

import json
import math

import pytest

import wearout
from benchmarks import soundness
from benchmarks.truths import COSTS
from tests.support.reference import reference_data, reference_path

NAMES = [
    "collapsed",
    "cost_below_floor",
    "escape_shape_half",
    "negative_saving_plain",
    "one_draw_intervals",
    "seed_changes_advice",
    "unit_changes_b10_15x",
]


def request_of(name):
    if name == "collapsed":
        return {"data": reference_data("unsound/collapsed.csv"), "replacement_policy": COSTS}
    return json.loads(reference_path(f"unsound/{name}.json").read_text())


@pytest.mark.parametrize("name", NAMES)
def test_the_answer_is_sound_and_its_b10_agrees_with_one_weibulls(name):
    request = request_of(name)
    assert not soundness.faults(request, 0) | soundness.faults(request, 1)
    life = wearout.fit(request).b_lives[10]
    plain = wearout.fit(request | {"model": {"components": 1}}).b_lives[10]
    assert life.lower < plain.estimate < life.upper
    assert math.log(life.upper / life.lower) > 0.8 * math.log(plain.upper / plain.lower)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "cost_below_floor"])
@pytest.mark.parametrize("seed", [0, 1, 777_777])
def test_a_hazard_that_does_not_rise_is_run_to_failure(name, seed):
    policy = wearout.fit(request_of(name) | {"seed": seed}).replacement_policy
    assert (policy.optimal_age, policy.saving) == (None, 0)


def test_the_exponential_samples_b10_is_held():
    life = wearout.fit(request_of("collapsed")).b_lives[10]
    assert life.lower < 421 < life.upper < 2 * 421


def test_a_steep_parts_cost_rate_is_that_at_its_age():
    fit = wearout.fit(request_of("cost_below_floor"))
    policy = fit.replacement_policy
    assert 1 < policy.cost_rate * policy.optimal_age < 1 + 6 * policy.failure_probability
    assert policy.saving_bounds.lower < policy.saving < policy.saving_bounds.upper


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_a_quick_part_of_the_sweep(first):
    numbers = range(first, first + 40)
    assert not [n for n in numbers if soundness.faults(soundness.request_for(n), n)]
