"""What is drawn against age, checked against SciPy and hand formulas."""

import numpy as np
import pytest
from scipy import integrate, stats

from tests.plots.figures import (
    CENSORED,
    FAILURES,
    SUSPENSIONS,
    Drawn,
    every_kind,
    fitted,
    single,
    spindle,
)
from wearout.documents.plots.observed import MOST_MARKS


def weibulls(subject):
    parts = subject.result.components
    return [(p.weight, stats.weibull_min(p.shape, p.threshold or 0, p.scale)) for p in parts]


def mixed(subject, function, ages):
    return sum(weight * getattr(life, function)(ages) for weight, life in weibulls(subject))


def johnson_positions():
    units, rank, positions = sorted(FAILURES + SUSPENSIONS), 0.0, []
    for place, time in enumerate(units):
        if time in FAILURES:
            rank += (len(units) + 1 - rank) / (len(units) - place + 1)
            positions.append((rank - 0.3) / (len(units) + 0.4))
    return np.array(positions)


def test_failures_stand_at_their_adjusted_median_ranks():
    drawn = Drawn(single(), "probability")
    time, position = drawn.xy("failures")
    assert time.tolist() == FAILURES
    assert position == pytest.approx(johnson_positions())
    assert drawn.xy("suspensions")[0].tolist() == SUSPENSIONS
    assert drawn.axes.get_xlabel() == "Age (h)"


@pytest.mark.parametrize("family", ["weibull", "exponential", "lognormal", "normal"])
def test_a_family_is_a_straight_line_on_its_own_paper(family):
    drawn = Drawn(fitted(CENSORED, model={"family": family, "components": 1}), "probability")
    x, y = drawn.axes.transData.transform(drawn.xy("model-0").T).T
    assert np.polyval(np.polyfit(x, y, 1), x) == pytest.approx(y, abs=1e-4)
    paper = "Weibull" if family == "exponential" else family.capitalize()
    assert drawn.figure.get_label() == f"{paper} probability plot"


def test_a_mixtures_curves_and_components():
    subject = spindle()
    for name, function in (("probability", "cdf"), ("reliability", "sf"), ("density", "pdf")):
        ages, values = Drawn(subject, name).xy("model-0")
        assert values == pytest.approx(mixed(subject, function, ages), rel=1e-9)
    paper, hazard = Drawn(subject, "probability"), Drawn(subject, "hazard")
    ages, rates = hazard.xy("model-0")
    surviving = mixed(subject, "sf", ages)
    assert rates == pytest.approx(mixed(subject, "pdf", ages) / surviving, rel=1e-9)
    for index, (weight, life) in enumerate(weibulls(subject)):
        at, alone = paper.xy(f"component-{index}")
        assert alone == pytest.approx(life.cdf(at), rel=1e-9)
        share = hazard.xy(f"component-{index}")[1]
        assert share == pytest.approx(weight * life.pdf(ages) / surviving, rel=1e-9)


def test_competing_risks_are_named_and_their_hazards_add_up():
    modes = ["seal", "seal", "blade", "seal", "seal", "blade", "blade", "seal", "blade", "blade"]
    records = [{"time": time, "mode": mode} for time, mode in zip(FAILURES, modes, strict=True)]
    subject = fitted({"records": records}, model={"family": "competing_weibull"})
    drawn = Drawn(subject, "hazard")
    ages, total = drawn.xy("model-0")
    own = [life.pdf(ages) / life.sf(ages) for _, life in weibulls(subject)]
    assert total == pytest.approx(sum(own))
    assert drawn.xy("component-1")[1] == pytest.approx(own[1])
    assert {label.partition(":")[0] for label in drawn.legend()} >= {"Mode seal", "Mode blade"}


@pytest.mark.parametrize("bounds", ["fisher", "likelihood_ratio", "bootstrap"])
def test_the_band_is_the_fits_own_bounds(bounds):
    options = {"model": {"components": 1}, "inference": {"bounds": bounds, "confidence": 0.8}}
    drawn = Drawn(fitted(CENSORED, **options), "reliability")
    ages, lower = drawn.xy("lower-bound")[:, 40:280:60]
    upper = drawn.xy("upper-bound")[1, 40:280:60]
    options["inference"]["times"] = ages.tolist()
    stated = fitted(CENSORED, **options).result.reliability
    assert lower == pytest.approx([at.lower for at in stated], abs=2e-3)
    assert upper == pytest.approx([at.upper for at in stated], abs=2e-3)
    assert any(label.startswith("80% ") for label in drawn.legend())


def test_no_band_without_bounds():
    assert not Drawn(fitted(CENSORED, inference={"bounds": "none"}), "probability").all("band")


def test_a_band_does_not_flare_at_a_threshold():
    times = 400 + stats.weibull_min.ppf(np.linspace(0.01, 0.99, 60), 1.5, scale=500)
    subject = fitted({"failures": times.tolist()}, model={"family": "weibull_3p"})
    ages, most_failed = Drawn(subject, "probability").xy("lower-bound")
    assert np.diff(most_failed).min() >= 0
    assert 0 < most_failed[ages < times[0]].min() <= most_failed[ages < times[0]].max() < 0.1


def test_the_staircase_is_kaplan_meier():
    time, surviving = Drawn(single(), "reliability").xy("observed")
    expected = stats.ecdf(stats.CensoredData(uncensored=FAILURES, right=SUSPENSIONS)).sf
    assert time.tolist() == [0, *FAILURES, 1400]
    assert surviving == pytest.approx(expected.evaluate(time))


def test_inspections_show_the_fraction_surviving_at_each():
    found = [(0, 10, 2), (10, 20, 5), (20, 30, 8)]
    records = [{"time": a, "time_end": b, "status": "interval", "count": n} for a, b, n in found]
    records.append({"time": 30, "status": "suspended", "count": 5})
    subject = fitted({"records": records})
    time, surviving = Drawn(subject, "reliability").xy("observed")
    assert time.tolist() == [10, 20, 30]
    assert surviving == pytest.approx([0.9, 0.65, 0.25], abs=1e-6)
    bins = Drawn(subject, "density").all("observed")[0].get_data()
    assert bins.edges.tolist() == [0, 10, 20, 30]
    assert bins.values == pytest.approx([0.01, 0.025, 0.04], abs=1e-6)


def test_histograms_are_failures_over_units_and_over_time_at_risk():
    subject = fitted({"failures": FAILURES}, model={"components": 1})
    density, edges, _ = Drawn(subject, "density").all("observed")[0].get_data()
    assert density == pytest.approx(np.histogram(FAILURES, edges, density=True)[0])
    at_risk = np.diff(np.minimum.outer(FAILURES, edges).sum(axis=0))
    hazard = Drawn(subject, "hazard").all("observed")[0].get_data().values
    assert hazard == pytest.approx(np.histogram(FAILURES, edges)[0] / at_risk)


def test_residuals_are_ranks_less_the_model_in_percentage_points():
    subject = single()
    residuals = Drawn(subject, "residuals").xy("residuals-0")[1]
    expected = 100 * (johnson_positions() - mixed(subject, "cdf", FAILURES))
    assert residuals == pytest.approx(expected)
    assert np.abs(residuals).max() == pytest.approx(100 * subject.result.goodness_of_fit.max_error)


def test_late_entrants_follow_the_true_curve():
    rng = np.random.default_rng(0)
    lives, entries = 1000 * rng.weibull(2.5, 4000), rng.uniform(600, 900, 4000)
    seen = np.column_stack([lives, entries])[lives > entries].tolist()
    records = [{"time": time, "entry": entry} for time, entry in seen]
    drawn = Drawn(fitted({"records": records}, model={"components": 1}), "probability")
    time, position = drawn.xy("failures")
    assert position == pytest.approx(stats.weibull_min.cdf(time, 2.5, scale=1000), abs=0.05)
    assert "No unit was watched from new" in drawn.text


def test_many_records_are_thinned_but_keep_their_tails():
    times = np.sort(50 * np.random.default_rng(0).weibull(1.3, 50_000))
    drawn = Drawn(fitted({"failures": times}, model={"components": 1}), "probability")
    time, position = drawn.xy("failures")
    assert 200 < len(time) <= MOST_MARKS
    assert time[[0, 1, 2, -1]].tolist() == times[[0, 1, 2, -1]].tolist()
    assert position == pytest.approx((times.searchsorted(time) + 0.7) / 50_000.4)
    assert "of 50,000 points" in drawn.text


def test_without_failures_the_curve_is_called_a_bound():
    subject = fitted({"suspensions": SUSPENSIONS}, model={"fixed_shape": 2})
    assert "residuals" not in subject.plots()
    drawn = Drawn(subject, "reliability")
    ages, surviving = drawn.xy("model-0")
    assert surviving == pytest.approx(0.1 ** (ages**2 / np.square(SUSPENSIONS).sum()))
    assert "this is a bound" in drawn.text
    assert "Warnings: no failures" in drawn.text


def test_the_cost_curve_is_cost_over_time_in_service():
    costs = {"preventive_cost": 1, "failure_cost": 20}
    subject = fitted(CENSORED, model={"components": 1}, replacement_policy=costs)
    ((_, life),) = weibulls(subject)
    drawn = Drawn(subject, "cost")
    ages, rates = drawn.xy("cost")[:, ::30]
    service = np.array([integrate.quad(life.sf, 0, age)[0] for age in ages])
    assert rates == pytest.approx((1 + 19 * life.cdf(ages)) / service)
    policy = subject.result.replacement_policy
    assert drawn.xy("best").ravel() == pytest.approx([policy.optimal_age, policy.cost_rate])
    assert drawn.xy("run-to-failure")[1] == pytest.approx(20 / life.mean())


@pytest.mark.parametrize(
    ("data", "model"),
    [
        (every_kind(), {"components": 2}),
        (CENSORED, {"family": "defective_weibull"}),
        (CENSORED, {"family": "piecewise_weibull"}),
        ({"failures": [10, 10, 10]}, {"fixed_shape": 2}),
        ({"failures": [1e-30 * time for time in FAILURES]}, {}),
        ({"failures": [1e6 + time for time in FAILURES]}, {}),
        ({"failures": [time**12 for time in FAILURES]}, {}),
        (
            {
                "failures": FAILURES,
                "records": [{"time": 2e3, "status": "suspended", "count": 10**9}],
            },
            {},
        ),
    ],
)
def test_every_failure_and_the_curve_are_in_view(data, model):
    subject = fitted(data, model=model)

    def in_view(drawn, gid):
        place = drawn.axes.transAxes.inverted().transform(
            drawn.axes.transData.transform(drawn.xy(gid).T)
        )
        return ((place > -1e-9) & (place < 1 + 1e-9)).all(axis=1)

    assert in_view(Drawn(subject, "probability"), "failures").all()
    assert in_view(Drawn(subject, "residuals"), "residuals-0").all()
    for name in ("probability", "reliability", "density", "hazard"):
        assert in_view(Drawn(subject, name), "model-0").mean() > 0.4
