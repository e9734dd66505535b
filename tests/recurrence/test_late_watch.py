"""Systems whose watch began when they were no longer new."""

import numpy as np
import pytest
from pytest import approx

import wearout
from tests.support.repairs import simulate
from tests.support.results import codes
from wearout.data.histories import Histories
from wearout.data.trend import trend
from wearout.recurrence.mean_cumulative import mean_cumulative
from wearout.recurrence.models import fit_model

WATCHED = [
    {"start": 1000, "end": 3000, "failures": [1500, 2300, 2800]},
    {"start": 2000, "end": 4000, "failures": [2400, 3100, 3500, 3900]},
    {"start": 0, "end": 2000, "failures": [1700]},
    {"start": 3000, "end": 5000, "failures": [3300, 3800, 4200, 4550, 4900]},
]


def watched_late(seed, size, length, shape, q, kijima=1, starts=(0, 5)):
    rng = np.random.default_rng(seed)
    return [
        {
            "start": start,
            "end": start + length,
            "failures": [t for t in simulate(rng, start + length, shape, q, kijima) if t > start],
        }
        for start in rng.uniform(*starts, size).tolist()
    ]


def test_the_power_law_is_the_reference_one():
    result = wearout.fit_recurrence({"systems": WATCHED})
    models = {each.name: each.parameters for each in result.models}
    assert models["power_law"] == approx({"scale": 1993.85, "shape": 2.2963}, rel=3e-5)
    assert models["constant_rate"]["scale"] == approx(8000 / 13)
    assert result.data_summary.exposure == 8000
    assert "repairs_unseen" in codes(result)


def test_a_constant_rate_logged_late_is_not_getting_worse():
    systems = watched_late(1, 12, 4, 1, 1, starts=(8, 10))
    result = wearout.fit_recurrence({"systems": systems})
    assert (result.trend.direction, result.models[0].name) == ("none", "constant_rate")
    assert result.data_summary.unwatched == [(0, min(each["start"] for each in systems))]
    assert "ages_unwatched" in codes(result)
    lines = {each.get_gid(): each.get_ydata()[-1] for each in result.plot().axes[0].lines}
    assert lines["constant_rate"] == approx(lines["observed"], rel=0.25)


@pytest.mark.parametrize("shape", [1, 3])
def test_like_gaps_seen_late_seldom_show_a_trend(shape):
    found = [
        trend(Histories.from_systems(watched_late(seed, 8, 4, shape, 0))) for seed in range(300)
    ]
    assert 0.02 <= np.mean([each.direction != "none" for each in found]) <= 0.08


@pytest.mark.parametrize(
    ("name", "q", "kijima"), [("renewal", 0, 1), ("kijima_1", 0.3, 1), ("kijima_2", 0.5, 2)]
)
def test_unseen_repairs_leave_the_truth_in_sight(name, q, kijima):
    best = fit_model(Histories.from_systems(watched_late(1, 150, 5, 2.5, q, kijima)), name).best
    assert (best.shape, np.exp(best.log_scale), best.q) == approx((2.5, 1, q), rel=0.15)


def test_the_mean_cumulative_function_counts_only_the_systems_in_sight():
    systems = watched_late(2, 30, 3, 1.5, 1, starts=(0, 2))
    systems += watched_late(3, 12, 3, 1.5, 1, starts=(0, 0))
    ages = np.unique(np.concatenate([each["failures"] for each in systems]))
    seen = np.array([np.isin(ages, each["failures"]) for each in systems])
    watched = np.array([(each["start"] < ages) & (ages <= each["end"]) for each in systems])
    step = seen.sum(axis=0) / watched.sum(axis=0)
    residuals = (watched * (seen - step) / watched.sum(axis=0)).cumsum(axis=1)
    points = mean_cumulative(Histories.from_systems(systems), 0.9)
    assert [at.estimate for at in points] == approx(step.cumsum())
    assert [at.standard_error for at in points] == approx(np.hypot.reduce(residuals))


def test_an_overhaul_before_the_watch_sets_the_age():
    late = Histories.from_systems([{"start": 7, "overhauls": [2, 5], "failures": [8], "end": 9}])
    assert (late.start.tolist(), late.stop.tolist()) == ([2, 3], [3, 4])


@pytest.mark.parametrize("system", [{"start": 5, "failures": [4, 6]}, {"start": 5, "end": 4}])
def test_a_start_after_what_was_seen_is_refused(system):
    with pytest.raises(wearout.InputError) as caught:
        wearout.fit_recurrence({"systems": [*WATCHED, system]})
    assert caught.value.errors[0].pointer == "/systems/4/start"
