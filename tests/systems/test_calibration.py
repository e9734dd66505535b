import copy
import json

import numpy as np
import pytest
from scipy import optimize, stats

import wearout
from tests.support.reference import reference_path
from tests.support.results import codes
from tests.systems.engines import Reference, draw_engine
from wearout.errors import NoEstimateError
from wearout.running import Runner
from wearout.systems.calibration import calibrate

BRIEF = {"optimizer": "annealing", "annealing": {"chains": 2, "trials": 40}}


def run(request, runner=None):
    result = calibrate(request, runner)
    json.dumps(result.model_dump(), allow_nan=False)
    return result


def column(result, field):
    return [getattr(mode, field) for mode in result.components]


def mode(name, family, share, failures, suspensions=(), **more):
    data = {"failures": failures, "suspensions": list(suspensions)}
    return {"name": name, "family": family, "historical_share": share, "data": data, **more}


RANDOM = mode("random", "exponential", 50, [200.0 * step for step in range(1, 13)])


def assert_honest(request, result, peaks):
    """By SciPy: the modes are inside their regions, and their parameters give these shares."""
    reference = Reference(request)
    families = column(result, "family")
    assert column(result, "log_likelihood") == pytest.approx(peaks, abs=1e-5)
    for index, found in enumerate(result.components):
        peak = reference.log_likelihood(index, found.family, found.fitted)
        assert peak == pytest.approx(peaks[index], abs=1e-5)
        deviance = 2 * (peak - reference.log_likelihood(index, found.family, found.calibrated))
        assert deviance <= reference.limit(found.fitted)
        assert found.deviance == pytest.approx(deviance, abs=1e-6)
        assert found.on_contour == (deviance > 0.998 * reference.limit(found.fitted))
    for when, parameters in (("before", "fitted"), ("after", "calibrated")):
        shares = reference.shares(families, column(result, parameters))
        assert column(result, f"share_{when}") == pytest.approx(shares, abs=1e-6)
        sse = ((shares - reference.history) ** 2).sum()
        assert getattr(result, f"sse_{when}") == pytest.approx(sse, abs=1e-5)


@pytest.mark.parametrize(("optimizer", "margin"), [("auto", 1.0001), ("annealing", 1.01)])
def test_the_54_mode_engine(optimizer, margin):
    case = json.loads(reference_path("engine_54.json").read_text())
    result = run(case["request"] | {"optimizer": optimizer})
    assert result.sse_before == pytest.approx(case["expected"]["sse_before"], abs=1e-3)
    assert result.sse_after <= margin * case["expected"]["best_sse_after"]
    assert_honest(case["request"], result, case["expected"]["peak_log_likelihoods"])


@pytest.mark.parametrize(
    ("seed", "confidence", "engine"),
    [
        (0, 0.9, {"drift": 0.8}),
        (1, 0.5, {"intervals": True}),
        (2, 0.99, {"late_entry": True, "drift": 1.0, "modes": 3}),
        (3, 0.9, {"engines": 40, "drift": 1.5, "modes": 3}),
        (
            5,
            0.9999,
            {"engines": 900, "intervals": True, "late_entry": True, "drift": 1, "modes": 2},
        ),
    ],
)
def test_generated_engines_agree_with_scipy(seed, confidence, engine):
    request = draw_engine(seed, **engine) | {"confidence": confidence}
    result = run(request)
    reference = Reference(request)
    peaks = [reference.peak(i, m.family, m.fitted) for i, m in enumerate(result.components)]
    assert_honest(request, result, peaks)
    least = reference.least_sse(column(result, "family"), column(result, "fitted"), peaks)
    assert 0.01 < least < result.sse_before
    assert result.sse_after == pytest.approx(least, rel=2e-4)
    annealed = run(request | BRIEF)
    assert_honest(request, annealed, peaks)
    assert annealed.sse_after == pytest.approx(least, rel=0.01)


def test_contours_and_limits_are_those_of_the_likelihood():
    request = draw_engine(0, engines=100)
    reference = Reference(request)
    for index, found in enumerate(run(request).components):

        def excess(parameters, index=index, found=found):
            value = reference.log_likelihood(index, found.family, parameters)
            return 2 * (found.log_likelihood - value) - reference.limit(parameters)

        rows = zip(*found.contour.values(), strict=True)
        points = [dict(zip(found.contour, row, strict=True)) for row in rows]
        assert max(abs(excess(point)) for point in points) < 1e-4
        if found.family == "exponential":
            assert found.contour["scale"] == list(found.limits["scale"].model_dump().values())
            continue
        assert points[0] == points[-1]
        for name, other in (list(found.limits), list(found.limits)[::-1]):
            span = found.limits[other].lower, found.limits[other].upper
            for limit in (found.limits[name].lower, found.limits[name].upper):
                profile = optimize.minimize_scalar(
                    lambda x, held={name: limit}, other=other: excess(held | {other: x}),
                    bounds=span,
                    options={"xatol": 1e-5 * span[0]},
                )
                assert profile.fun == pytest.approx(0, abs=2e-3)


def test_a_history_within_reach_is_matched_near_the_fits():
    request = draw_engine(4)
    for component, share in zip(
        request["components"],
        np.add(column(run(request), "share_before"), [1, -1, 1, -1]),
        strict=True,
    ):
        component["historical_share"] = float(share)
    result = run(request)
    assert result.sse_before == pytest.approx(4)
    assert result.sse_after < 1e-6
    assert max(column(result, "deviance")) < 0.3
    assert not result.unreachable
    assert not result.warnings


@pytest.mark.parametrize(("survived", "named"), [(1e12, {"rare"}), (1e6, {"rare", "a", "b"})])
def test_modes_out_of_reach_are_named_worst_first(survived, named):
    """Where lengthening the other lives can raise the rare mode's share, they reach their edges."""
    wide = [mode(name, "exponential", 30, [500, 1500]) for name in ("a", "b")]
    rare = mode("rare", "exponential", 20, np.linspace(100, 1900, 400).tolist(), [survived] * 400)
    result = run({"components": [*wide, mode("c", "exponential", 20, [1000]), rare]})
    assert result.unreachable[0] == "rare"
    assert set(result.unreachable) == named
    assert result.components[3].share_range.upper < 1
    assert "rare" in next(w.message for w in result.warnings if w.code == "unreachable_share")


def test_a_fixed_mode_stays_while_the_others_make_up_for_it():
    request = draw_engine(1, drift=0.8, modes=3)
    request["components"][0]["fixed"] = True
    result = run(request)
    held = result.components[0]
    assert held.calibrated == held.fitted
    assert held.contour is None
    least = Reference(request).least_sse(
        *(column(result, field) for field in ("family", "fitted", "log_likelihood"))
    )
    assert result.sse_after == pytest.approx(least, rel=2e-4)

    request["components"][0]["parameters"] = held.fitted
    given = run(request)
    assert given.sse_after == pytest.approx(result.sse_after, rel=1e-6)
    assert given.components[0].calibrated == held.fitted


def test_a_fixed_mode_may_be_a_mixture_and_all_may_be_fixed():
    mixture = [
        {"weight": 0.5, "scale": 300.0, "shape": 0.5},
        {"weight": 0.5, "scale": 4000.0, "shape": 9.0},
    ]
    given = {"name": "mixture", "historical_share": 50, "fixed": True, "parameters": mixture}
    result = run({"components": [given, RANDOM]})
    assert result.components[0].calibrated == mixture
    assert result.sse_after < 1e-6 < result.sse_before
    still = run({"components": [given, RANDOM | {"fixed": True}]})
    assert still.sse_after == still.sse_before == pytest.approx(result.sse_before)
    assert still.unreachable == ["mixture", "random"]


def test_a_three_parameter_mode_moves_at_its_fitted_threshold():
    request = draw_engine(0, modes=2, drift=1.0)
    for record in request["data"]["records"]:
        record["time"] += 1000
    request["components"][0] |= {"family": "weibull_3p", "age": 1200.0}
    result = run(request)
    found = result.components[0]
    assert 800 < found.fitted["threshold"] == found.calibrated["threshold"] < 1200
    assert found.deviance_limit == pytest.approx(stats.chi2.ppf(0.9, 3))
    reference = Reference(request)
    peaks = [reference.peak(i, m.family, m.fitted) for i, m in enumerate(result.components)]
    assert_honest(request, result, peaks)
    assert "threshold_held" in codes(result)


def test_a_mode_whose_threshold_lies_ahead_is_calibrated():
    times = (400 + stats.weibull_min.ppf(np.linspace(0.01, 0.99, 60), 1.3, scale=800)).tolist()
    result = run({"components": [mode("late", "weibull_3p", 50, times, age=100), RANDOM]})
    assert result.sse_after < 1e-5 < result.sse_before
    assert not {"not_converged", "unbounded_likelihood"} & codes(result)
    fit = wearout.fit({"data": {"failures": times}, "model": {"family": "weibull_3p"}})
    fitted = fit.components[0].model_dump(include={"scale", "shape", "threshold"})
    assert result.components[0].fitted == pytest.approx(fitted, rel=1e-5)


def test_a_threshold_without_a_peak_is_flagged():
    times = (400 + stats.weibull_min.ppf(np.linspace(0.01, 0.99, 30), 0.6, scale=800)).tolist()
    result = run({"components": [mode("late", "weibull_3p", 50, times), RANDOM]})
    assert result.components[0].fitted["threshold"] < times[0]
    assert "unbounded_likelihood" in codes(result)


def test_auto_chooses_the_family_that_made_the_data():
    spread = np.linspace(0.002, 0.998, 300)
    truths = {
        "weibull": stats.weibull_min(1.8, scale=1000),
        "lognormal": stats.lognorm(0.9, scale=1000),
        "normal": stats.norm(1000, 100),
        "exponential": stats.expon(scale=1000),
    }
    modes = [mode(name, "auto", 25, life.ppf(spread).tolist()) for name, life in truths.items()]
    result = run({"components": modes})
    assert column(result, "family") == list(truths)
    assert all(min(m.bic, key=m.bic.get) == m.family for m in result.components)


def test_the_unit_of_time_does_not_matter():
    request = draw_engine(0, drift=2.0, intervals=True, late_entry=True)
    first = run(request)
    assert first.sse_after > 1
    for unit in (1e-30, 1e30 / 3600):
        scaled = copy.deepcopy(request)
        for row in scaled["data"]["records"] + scaled["components"]:
            row |= {key: row[key] * unit for key in {"time", "time_end", "entry", "age"} & set(row)}
        second = run(scaled)
        assert second.sse_after == pytest.approx(first.sse_after, rel=1e-5)
        assert second.mean_life_after / unit == pytest.approx(first.mean_life_after, rel=1e-3)


def test_counts_row_order_and_own_data_give_the_same_answer():
    request = draw_engine(0, drift=0.8)
    rows = request["data"]["records"]
    repeated = run(request | {"data": {"records": rows * 2}})
    counted = run(request | {"data": {"records": [row | {"count": 2} for row in rows[::-1]]}})
    assert counted.components == repeated.components
    modes = [
        component
        | {
            "data": {
                "failures": [r["time"] for r in rows * 2 if r.get("mode") == component["name"]],
                "suspensions": [r["time"] for r in rows * 2 if r.get("mode") != component["name"]],
            }
        }
        for component in request["components"]
    ]
    assert run({"components": modes}).sse_after == pytest.approx(repeated.sse_after, rel=1e-6)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal"])
def test_huge_counts_leave_the_fit_unchanged(family):
    def fitted(count, fixed):
        data = {"records": [{"time": time, "count": count} for time in (300, 800, 1500)]}
        many = {"name": "many", "family": family, "historical_share": 50, "data": data}
        return (
            run({"components": [m | {"fixed": fixed} for m in (many, RANDOM)]}).components[0].fitted
        )

    plain = fitted(1, fixed=True)
    for count, fixed in ((10**6, True), (10**9, True), (10**12, False)):
        assert fitted(count, fixed) == pytest.approx(plain, rel=1e-5)


def test_records_without_a_peak_are_refused():
    rows = [
        {"status": "interval", "time": start, "time_end": start + 100, "count": 3}
        for start in (400, 500)
    ]
    vague = {"name": "vague", "historical_share": 50, "data": {"records": rows}}
    with pytest.raises(NoEstimateError, match="vague") as caught:
        run({"components": [RANDOM, vague]})
    assert caught.value.errors[0].pointer == "/components/1"


def test_doubtful_inputs_get_warnings():
    rows = [
        {"status": "interval", "time": 0, "time_end": 500, "count": 2, "mode": "vague"},
        {"status": "interval", "time": 0, "time_end": 900, "count": 3, "mode": "vague"},
        {"status": "suspended", "time": 500, "count": 3},
        {"time": 900, "count": 2},
    ]
    cycles = RANDOM | {"data": RANDOM["data"] | {"unit": "cycles"}, "age": 20_000}
    result = run(
        {
            "components": [{"name": "vague", "historical_share": 50}, cycles],
            "data": {"records": rows, "unit": "h"},
            "optimizer": "annealing",
            "annealing": {"max_iterations": 2},
        }
    )
    assert codes(result) - {"unreachable_share"} == {
        "few_failures",
        "open_region",
        "unlabelled_failures",
        "mixed_units",
        "implausible_age",
        "not_converged",
    }


class BackwardsRunner(Runner):
    """Runs units in another order and passes their outputs through JSON, as workers do."""

    def map(self, stage, count, unit, seconds_each):
        outputs = [unit(index) for index in reversed(range(count))]
        return json.loads(json.dumps(outputs[::-1], allow_nan=False))

    def once(self, stage, work):
        return json.loads(json.dumps(work(), allow_nan=False))


@pytest.mark.parametrize("settings", [{}, BRIEF])
def test_a_seed_gives_one_answer_and_every_run_is_logged(settings):
    request = draw_engine(0, drift=0.8) | settings | {"seed": 5}
    runner = BackwardsRunner()
    result = run(request, runner)
    assert result.components == run(request).components
    assert result.convergence != run(request | {"seed": 6}).convergence
    assert runner.logs == {log.index: (log.iterations, log.best) for log in result.convergence}
    assert result.convergence[0].best[0] == pytest.approx(result.sse_before, rel=1e-5)
    for log, evolution in zip(result.convergence, result.evolutions, strict=True):
        assert log.best == sorted(log.best, reverse=True)
        assert log.best[-1] == pytest.approx(evolution.value, rel=1e-5)


def test_an_endless_chain_can_be_stopped():
    class Impatient(Runner):
        def checkpoint(self, progress=None):
            if self.logs:
                raise TimeoutError

    endless = {"optimizer": "annealing", "annealing": {"trials": 10**6, "cooling": 0.99999}}
    with pytest.raises(TimeoutError):
        calibrate(draw_engine(0) | endless, Impatient())
