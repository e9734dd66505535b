"""Every family by likelihood, against SciPy, and under changes that must not matter."""

import numpy as np
import pytest
from scipy import stats

import wearout
from tests.support import independent
from tests.support.independent import EXAMPLES, parts_of
from tests.support.samples import every_kind_of_record, suspended_at_random
from wearout.models import FAMILIES, build_model

every_family = pytest.mark.parametrize("family", FAMILIES)


def sample(family, size, seed=0):
    rng = np.random.default_rng(seed)
    times = build_model(family, EXAMPLES[family]).sample(rng, size)
    if np.isfinite(times).all():
        return every_kind_of_record(rng, times)
    ends = rng.uniform(100, 400, len(times))
    rows = zip(np.minimum(times, ends).tolist(), (times < ends).tolist(), strict=True)
    return {"records": [{"time": t, "status": "failed" if f else "suspended"} for t, f in rows]}


def fit(family, data, **options):
    model = {"family": family, "components": len(EXAMPLES[family])}
    return wearout.fit({"data": data, "model": model, **options})


@every_family
def test_the_estimate_is_scipys_optimum_on_every_kind_of_record(family):
    data = sample(family, 200)
    result, truth = fit(family, data), build_model(family, EXAMPLES[family])

    def objective(vector):
        value = independent.log_likelihood(family, truth.at(vector).components(), data)
        return np.inf if np.isnan(value) else -value

    assert result.log_likelihood == pytest.approx(-objective(result.life_model().vector), abs=1e-8)
    assert result.log_likelihood >= -independent.best_near(objective, truth.vector).fun - 1e-6


@every_family
@pytest.mark.parametrize("factor", [1e-40, 3600.0])
def test_the_unit_of_time_does_not_matter(family, factor):
    data = sample(family, 80, seed=1)
    ages = ("time", "time_end", "entry")
    rows = [{k: v * factor if k in ages else v for k, v in row.items()} for row in data["records"]]
    plain, scaled = fit(family, data), fit(family, {"records": rows})
    expected = {name: value * factor for name, value in plain.b_lives["10"]}
    # Kinks make the curvature of a piecewise likelihood depend a little on where it is probed.
    tolerance = 1e-5 if FAMILIES[family].smooth else 1e-2
    assert dict(scaled.b_lives["10"]) == pytest.approx(expected, rel=tolerance, abs=0)
    assert [each.code for each in scaled.warnings] == [each.code for each in plain.warnings]


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_row_order_and_counts_do_not_matter(family):
    records = sample(family, 80, seed=2)["records"]
    repeated = [row | {"count": 1} for row in records for _ in range(row["count"])]
    np.random.default_rng(0).shuffle(repeated)
    first, second = (fit(family, {"records": rows}) for rows in (records, repeated))
    second.elapsed_seconds = first.elapsed_seconds
    assert first == second


def test_counts_are_weights_and_never_expanded():
    times = np.random.default_rng(3).weibull(2, 20).tolist()
    once, often = (
        wearout.fit(
            {
                "data": {"records": [{"time": time, "count": count} for time in times]},
                "model": {"components": 1},
            }
        )
        for count in (1, 10**12)
    )
    assert often.components[0].shape == pytest.approx(once.components[0].shape, rel=1e-7)
    assert often.log_likelihood == pytest.approx(1e12 * once.log_likelihood)


@every_family
def test_least_squares_is_scipys_optimum(family):
    truth = build_model(family, EXAMPLES[family])
    times = np.sort(truth.sample(np.random.default_rng(4), 100))
    failures = times[times < 1e9]
    data = {"failures": failures, "suspensions": [1e4] * (100 - len(failures))}

    def squares(vector):
        if family == "weibull_3p" and vector[2] < 0:
            return 1e9
        surviving, _ = independent.reliability_and_density(
            family, truth.at(vector).components(), failures
        )
        return ((1 - surviving - np.arange(1, len(failures) + 1) / 100) ** 2).sum()

    result = fit(family, data, method={"objective": "least_squares"}, inference={"bounds": "none"})
    assert result.objective.value == pytest.approx(squares(result.life_model().vector))
    assert result.objective.value == pytest.approx(result.goodness_of_fit.sse)
    assert result.objective.value <= independent.best_near(squares, truth.vector).fun + 1e-8


def labelled_records(rng, size):
    lives = np.array([300 * rng.weibull(5, size), 500 * rng.weibull(0.9, size)])
    modes = np.array(["wear", "shock"])[lives.argmin(axis=0)].tolist()
    return [{"time": t, "mode": m} for t, m in zip(lives.min(axis=0).tolist(), modes, strict=True)]


def test_each_labelled_risk_treats_the_others_failures_as_suspensions():
    records = labelled_records(np.random.default_rng(5), 120)
    result = fit("competing_weibull", {"records": records}, inference={"bounds": "fisher"})
    for part in result.components:
        own, others = (
            [row["time"] for row in records if (row["mode"] == part.mode) == is_own]
            for is_own in (True, False)
        )
        shape, _, scale = stats.weibull_min.fit(stats.CensoredData(own, right=others), floc=0)
        assert (part.shape, part.scale) == pytest.approx((shape, scale), rel=1e-4)
        alone = wearout.fit(
            {
                "data": {"failures": own, "suspensions": others},
                "model": {"components": 1},
                "inference": {"bounds": "fisher"},
            }
        )
        assert dict(part.bounds["shape"]) == pytest.approx(
            dict(alone.components[0].bounds["shape"])
        )


def test_missing_labels_and_intervals_still_recover_the_risks():
    records = labelled_records(np.random.default_rng(6), 1000)
    for row in records[::3]:
        del row["mode"]
    for row in records[::4]:
        start = row["time"] // 50 * 50
        row |= {"time": start, "time_end": start + 50, "status": "interval"}
    result = fit("competing_weibull", {"records": records})
    found = {part.mode: (part.scale, part.shape) for part in result.components}
    assert found["wear"] == pytest.approx((300, 5), rel=0.08)
    assert found["shock"] == pytest.approx((500, 0.9), rel=0.12)
    assert "unlabelled_failures" in [warning.code for warning in result.warnings]


def test_below_shape_one_the_threshold_maximises_the_product_of_spacings():
    times = np.sort(100 + 50 * np.random.default_rng(7).weibull(0.6, 60))
    result = fit("weibull_3p", {"failures": times}, inference={"bounds": "none"})

    def spacings(at):
        gaps = np.diff(stats.weibull_min.cdf(times, *at), prepend=0, append=1)
        return -np.log(gaps).sum() if gaps.min() > 0 else np.inf

    (part,) = parts_of(result)
    best = independent.best_near(spacings, [0.6, 100, 50])
    assert [part["shape"], part["threshold"], part["scale"]] == pytest.approx(best.x, rel=1e-4)
    assert (result.objective.name, result.objective.value) == (
        "product_of_spacings",
        pytest.approx(best.fun),
    )
    assert "unbounded_likelihood" in [warning.code for warning in result.warnings]


def test_a_fixed_shape_has_its_closed_form_and_no_bounds_of_its_own():
    rng = np.random.default_rng(8)
    data = suspended_at_random(rng, 100 * rng.weibull(3, 30), 0.5)
    result = wearout.fit(
        {"data": data, "model": {"fixed_shape": 3}, "inference": {"bounds": "fisher"}}
    )
    (part,), failures = result.components, len(data["failures"])
    scale = (np.sum(np.power(data["failures"] + data["suspensions"], 3)) / failures) ** (1 / 3)
    assert (part.scale, part.shape, result.parameter_count) == (pytest.approx(scale), 3, 1)
    upper = scale * np.exp(stats.norm.ppf(0.95) / 3 / failures**0.5)
    assert {name: bounds.upper for name, bounds in part.bounds.items()} == {
        "scale": pytest.approx(upper)
    }


@pytest.mark.parametrize("model", [{"fixed_shape": 2.5}, {"family": "exponential"}])
def test_with_no_failures_the_scale_is_a_lower_bound(model):
    ages = np.array([400.0, 900.0, 1500.0])
    result = wearout.fit({"data": {"suspensions": ages}, "model": model})
    (part,) = result.components
    chance_of_no_failure = stats.weibull_min.sf(ages, part.shape or 1, scale=part.scale).prod()
    assert chance_of_no_failure == pytest.approx(0.1)
    assert dict(part.bounds["scale"]) == {"lower": pytest.approx(part.scale), "upper": None}
    assert result.b_lives["10"].upper is None
    assert result.warnings[0].code == "no_failures"
