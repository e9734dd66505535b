"""Whole analyses: verdicts, forecasts, overhauls, warnings, refusals and figures."""

import json

import numpy as np
import pytest

import wearout
from tests.support.repairs import fleet, simulate
from tests.support.results import codes
from wearout.limits import Limits
from wearout.recurrence.overhauls import best_overhaul
from wearout.recurrence.process import Process

COSTS = {"overhaul_cost": 3, "repair_cost": 1}


def analysed(systems, **options):
    return wearout.fit_recurrence({"systems": systems, **options})


def simulated(*arguments, seed=0):
    return fleet(np.random.default_rng(seed), *arguments)


@pytest.mark.parametrize(
    ("shape", "q", "kijima", "best", "verdict", "direction"),
    [
        (1, 1, 1, "constant_rate", "unknown", "none"),
        (3, 0, 1, "renewal", "as_good_as_new", "none"),
        (2.5, 1, 1, "power_law", "as_bad_as_old", "worsening"),
        (3, 0.3, 1, "kijima_1", "partial", "worsening"),
        (3, 0.6, 2, "kijima_2", "partial", "worsening"),
    ],
)
def test_the_truth_is_found_with_no_warning(shape, q, kijima, best, verdict, direction):
    result = analysed(simulated(60, 4, shape, q, kijima))
    assert result.models[0].name == best
    assert (result.repair.verdict, result.trend.direction) == (verdict, direction)
    assert not codes(result)


@pytest.mark.parametrize(("q", "kijima"), [(0, 1), (1, 1), (0.3, 1), (0.6, 2)])
def test_the_forecast_agrees_with_a_plain_simulation(q, kijima):
    rng, systems = np.random.default_rng(1), simulated(60, 4, 3, q, kijima)
    result = analysed(systems, horizon=1.0)
    scale, shape, *found = result.models[0].parameters.values()
    q = found[0] if found else q
    for system, ahead in list(zip(systems, result.forecast.systems, strict=True))[:3]:
        age = 0.0
        for gap in np.diff([0, *system["failures"]]):
            age = age + q * gap if kijima == 1 else q * (age + gap)
        age += system["end"] - system["failures"][-1]
        counts = np.array(
            [len(simulate(rng, 1, shape, q, kijima, scale, age)) for _ in range(1500)]
        )
        error = counts.std() / np.sqrt(len(counts))
        assert ahead["expected_failures"] == pytest.approx(counts.mean(), abs=4 * error)
        assert [ahead["lower"], ahead["upper"]] == pytest.approx(
            np.quantile(counts, [0.05, 0.95]), abs=1.01, rel=0.05
        )


def test_a_power_laws_overhaul_has_its_closed_form():
    result = analysed(simulated(30, 4, 2.5, 1), overhaul_policy=COSTS)
    scale, shape = result.models[0].parameters.values()
    best, policy = scale * (3 / (shape - 1)) ** (1 / shape), result.overhaul_policy
    assert policy.optimal_interval == pytest.approx(best)
    assert policy.cost_rate == pytest.approx((3 + (best / scale) ** shape) / best)


@pytest.mark.parametrize(
    ("q", "kijima", "ratio", "pays"),
    [
        (0.3, 1, 3, True),
        (0.7, 2, 1, True),
        (0, 1, 0.1, True),
        (0, 1, 0.6, False),
        (0.3, 2, 3, False),
    ],
)
def test_an_overhaul_interval_is_the_cheapest_in_a_plain_simulation(q, kijima, ratio, pays):
    rng, ages = np.random.default_rng(2), np.geomspace(0.2, 8, 200)
    times = np.sort(np.concatenate([simulate(rng, 8, 3, q, kijima) for _ in range(3_000)]))
    rates = (ratio + times.searchsorted(ages) / 3_000) / ages
    plan = best_overhaul(Process(kijima, q, 3.0, 0.0), ratio, rng)
    assert (plan is not None) == pays == (rates.argmin() < 190)
    if pays:
        assert np.interp(plan[0], ages, rates) <= 1.02 * rates.min()
        assert (ratio + plan[1]) / plan[0] == pytest.approx(rates.min(), rel=0.04)


def test_a_likely_rival_model_overrules_a_never():
    # Of systems that go on getting worse, the first sample that a Kijima II model fits best.
    results = (analysed(simulated(12, 4, 2.5, 0.3, seed=seed)) for seed in range(30))
    seed = next(i for i, each in enumerate(results) if each.models[0].name == "kijima_2")
    result = analysed(simulated(12, 4, 2.5, 0.3, seed=seed), overhaul_policy=COSTS)
    assert result.models[0].overhaul_interval is None
    assert 1.5 < result.overhaul_policy.optimal_interval < 8
    assert "overhaul_uncertain" in codes(result)


def test_systems_that_improve_are_not_overhauled():
    policy = analysed(simulated(20, 30, 0.6, 1), overhaul_policy=COSTS).overhaul_policy
    assert policy.optimal_interval is None
    assert "no wear" in policy.summary


def test_an_overhaul_starts_a_new_life():
    first, second = simulated(2, 6, 2, 0.5)
    joined = {
        "failures": first["failures"] + [first["end"] + age for age in second["failures"]],
        "overhauls": [first["end"]],
        "end": first["end"] + second["end"],
    }
    apart, together = analysed([first, second]), analysed([joined])
    for one, other in zip(apart.models, together.models, strict=True):
        assert one.parameters == pytest.approx(other.parameters, rel=1e-4)
    assert together.forecast.systems[0]["age"] == pytest.approx(second["end"])
    assert together.data_summary.overhauls == 1


@pytest.mark.parametrize("factor", [1e-60, 1e60])
def test_order_and_unit_do_not_matter(factor):
    systems = simulated(20, 4, 3, 0.3)
    scaled = [
        {"failures": factor * np.array(each["failures"][::-1]), "end": factor * each["end"]}
        for each in systems[::-1]
    ]
    plain = analysed(systems, horizon=1, overhaul_policy=COSTS)
    other = analysed(scaled, horizon=factor, overhaul_policy=COSTS)
    assert other.repair.q == pytest.approx(plain.repair.q, rel=1e-4)
    assert other.forecast.expected_failures == pytest.approx(plain.forecast.expected_failures, 1e-3)
    intervals = (each.overhaul_policy.optimal_interval for each in (other, plain))
    assert next(intervals) / factor == pytest.approx(next(intervals), rel=0.01)


def test_a_large_fleet_has_bounds_on_its_total_alone():
    result = analysed(simulated(6_000, 1.5, 1, 1), horizon=0.5)
    ahead, failures = result.forecast, result.data_summary.failures
    mean = ahead.expected_failures
    margin = 1.645 * np.sqrt(mean + mean**2 / failures)
    assert (ahead.upper - ahead.lower) / 2 == pytest.approx(margin, rel=0.3)
    assert "upper" not in ahead.systems[0]
    assert len(result.mean_cumulative) == 2_000


def bathtub():
    early, late = simulated(40, 4, 0.3, 1, 1, 0.1), simulated(40, 4, 6, 1, 1, 2.2)
    return [
        {"failures": [t for t in one["failures"] + other["failures"] if t < end], "end": end}
        for one, other in zip(early, late, strict=True)
        if (end := min(one["end"], other["end"]))
    ]


SOUND = simulated(30, 3, 2, 1)
DOUBTS = {
    "few_failures": ([{"failures": [1, 3, 4], "end": 5}], {}),
    "models_left_out": ([{"failures": [10.0 * k for k in range(1, 30)]}], {}),
    "tied_failures": ([*SOUND, {"failures": [1, 1], "end": 2}], {}),
    "ends_at_failures": ([{"failures": e["failures"]} for e in SOUND if e["failures"]], {}),
    "poor_recurrence_fit": (bathtub(), {}),
    "systems_differ": (SOUND + simulated(10, 3, 2, 1, 1, 0.5), {}),
    "horizon_too_long": (SOUND, {"horizon": 1e9}),
    "extrapolation": (SOUND, {"horizon": 5}),
    "age_beyond_data": (SOUND, {"overhaul_policy": {**COSTS, "overhaul_cost": 100}}),
    "overhaul_uncertain": (simulated(8, 3, 1.25, 1), {"overhaul_policy": COSTS}),
}


@pytest.mark.parametrize("code", DOUBTS)
def test_a_doubt_is_flagged(code):
    systems, options = DOUBTS[code]
    assert code in codes(analysed(systems, **options))


def test_sound_histories_raise_none_of_those_doubts():
    assert not codes(analysed(SOUND, overhaul_policy=COSTS))


@pytest.mark.parametrize(
    ("system", "pointer", "said"),
    [
        ({"failures": [5, 9], "end": 7}, "/systems/1/end", "not the times between"),
        ({"failures": [5], "end": 0}, "/systems/1/end", "ends before"),
        ({"overhauls": [9], "end": 7}, "/systems/1/end", "ends before"),
        ({"name": "idle"}, "/systems/1/end", "System 'idle': .* how long it ran"),
        ({"failures": [0]}, "/systems/1/failures", "at age 0"),
        ({"failures": [1e200]}, "/systems/1/failures", "Change the unit"),
        ({"end": 4}, "/systems", "No system has failed"),
    ],
)
def test_a_bad_history_is_named(system, pointer, said):
    with pytest.raises(wearout.InputError, match=said) as raised:
        analysed([{"end": 3}, system])
    assert raised.value.errors[0].pointer == pointer


def test_the_limit_on_records_holds():
    with pytest.raises(wearout.LimitError, match="MAX_RECORDS"):
        wearout.fit_recurrence({"systems": SOUND}, wearout.Runner(Limits(max_records=50)))


def test_odd_small_histories_give_finite_answers():
    rng = np.random.default_rng(5)
    for _ in range(15):
        ages = rng.choice([1.0, 1.0, 2.0, 3.0, 3.0 + 1e-12, 1e-9, 1e9, 7.5, 11.0], 9)
        systems = [
            {"failures": rng.choice(ages, rng.integers(1, 9))} for _ in range(rng.integers(1, 4))
        ]
        result = analysed([*systems, {"end": 0}], overhaul_policy=COSTS)
        json.dumps(result.model_dump(), allow_nan=False)
        for model in result.models:
            for name, value in model.parameters.items():
                assert model.bounds[name].lower <= value <= (model.bounds[name].upper or np.inf)


def test_figures_draw_the_result_and_labels_stay_text():
    name = "<script>$x$</script>"
    systems = [{**each, "name": name} for each in simulated(40, 4, 3, 0.3)]
    result = analysed(systems, overhaul_policy=COSTS, reference=name, unit=name)
    lines = {line.get_gid(): line.get_xydata() for line in result.plot().axes[0].lines}
    assert lines["observed"][-1, 1] == result.mean_cumulative[-1].estimate
    assert np.interp(2, *lines["kijima_1"].T) == pytest.approx(
        np.interp(2, *lines["observed"].T), rel=0.1
    )
    page = result.report()
    assert page.count("data:image/svg+xml") == 6
    assert "<script>" not in page
    assert result.repair.summary in page


def test_one_failure_has_a_report():
    result = analysed([{"failures": [3]}], overhaul_policy=COSTS)
    assert result.report().count("data:image/svg+xml") == 5
    with pytest.raises(wearout.NoSuchPlotError, match="enough failures"):
        result.plot("repair_quality")
