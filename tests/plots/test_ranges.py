"""What a plot reaches and marks, a caller's range, overlays, and a phone's layout."""

from functools import cache

import numpy as np
import pytest
from matplotlib.text import Text
from scipy import stats

import wearout
from tests.plots.figures import CENSORED, FAILURES, MARKUP, Drawn, fitted, single, spindle
from wearout import plots
from wearout.documents.plots import canvas
from wearout.errors import InputError

COSTS = {"preventive_cost": 1, "failure_cost": 5}


@cache
def young_fleet():
    """7 failures in 1,500 units."""
    failures = [420.0, 690, 880, 1010, 1240, 1390, 1620]
    data = {"failures": failures, "suspensions": np.linspace(5, 1900, 1493), "unit": "h"}
    return fitted(
        data, model={"components": 1}, inference={"times": [60]}, replacement_policy=COSTS
    )


def system():
    request = {"components": [{"name": "seal", "parameters": {"scale": 900, "shape": 2}}]}
    return plots.plots_of(request, wearout.simulate(request))


def twin(job):
    (part,) = job.result.components
    return stats.weibull_min(part.shape, scale=part.scale)


@pytest.mark.parametrize("name", ["probability", "reliability", "density", "hazard"])
def test_the_axes_reach_what_the_result_reports_and_shade_what_no_record_has(name):
    result, drawn = young_fleet().result, Drawn(young_fleet(), name)
    best = result.replacement_policy.optimal_age
    ages = np.array([60, best, *(life.estimate for life in result.b_lives.values())])
    assert min(best, result.b_lives[10].estimate) > 1900
    (left, right), (floor, ceiling) = drawn.axes.get_xlim(), drawn.axes.get_ylim()
    assert left <= ages.min() and ages.max() < right
    assert drawn.xy("replacement")[0] == pytest.approx(best)
    (shade,) = drawn.all("beyond")
    assert (shade.get_x(), shade.get_x() + shade.get_width()) == pytest.approx((1900, right))
    curve = np.interp(ages, *drawn.xy("model-0"))
    assert floor <= curve.min() and curve.max() <= ceiling


@pytest.mark.parametrize(("name", "height"), [("probability", "cdf"), ("reliability", "sf")])
def test_b10_and_the_characteristic_life_are_marked_on_the_curve(name, height):
    drawn, truth = Drawn(young_fleet(), name), twin(young_fleet())
    for gid, age in (("b10", truth.ppf(0.1)), ("b63", truth.kwds["scale"])):
        assert drawn.xy(gid)[:, 1] == pytest.approx([age, getattr(truth, height)(age)])
    assert f"B10: {truth.ppf(0.1):,.0f} h" in [text.get_text() for text in drawn.axes.texts]


def test_a_long_tail_does_not_crush_the_cost_of_the_best_age():
    job = fitted(young_fleet().records, replacement_policy=COSTS)
    drawn = Drawn(job, "cost")
    (best,), _ = drawn.xy("best")
    assert best < drawn.axes.get_xlim()[1] <= 5 * best < drawn.xy("cost")[0][-1]


def test_a_life_that_the_model_never_reaches_is_not_marked():
    data = {"failures": [80, 90, 95, 100, 110], "suspensions": [1000] * 20}
    drawn = Drawn(fitted(data, model={"family": "defective_weibull"}), "probability")
    assert drawn.all("b10") and not drawn.all("b63")


@pytest.mark.parametrize(
    ("job", "name"),
    [
        *((young_fleet, name) for name in ("probability", "reliability", "hazard", "residuals")),
        (young_fleet, "cost"),
        (system, "reliability"),
    ],
)
def test_a_caller_sets_the_range(job, name):
    drawn = Drawn(job(), name, age_min=300, age_max=1500)
    assert drawn.axes.get_xlim() == (300, 1500)
    assert not drawn.all("beyond")


def test_the_other_axis_follows_the_range_and_one_end_is_enough():
    axes = Drawn(single(), "probability", age_min=2).axes
    assert axes.get_xlim()[0] == 2 and axes.get_xlim()[1] > max(FAILURES)
    assert axes.get_ylim()[0] < twin(single()).cdf(2)
    for limits in ({"age_min": 1e6}, {"age_max": 1}, {"age_min": 0}):
        left, right = Drawn(single(), "probability", **limits).axes.get_xlim()
        assert 0 < left < right


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("hazard", {"age_min": 5, "age_max": 5}),
        ("hazard", {"age_max": 0}),
        ("hazard", {"age_min": -1}),
        ("hazard", {"age_max": np.nan}),
        ("hazard", {"age_max": "9"}),
        ("contour", {"age_max": 9}),
    ],
)
def test_a_range_that_cannot_be_shown_is_refused(name, limits):
    with pytest.raises(InputError, match="age"):
        plots.draw(single(), name, **limits)


def test_an_overlay_draws_each_fit_over_its_own_records():
    jobs = [single(), young_fleet()]
    drawn = Drawn(plots.overlay(jobs), "probability")
    for index, job in enumerate(jobs):
        ages, failed = drawn.xy(f"model-{index}")
        assert failed == pytest.approx(twin(job).cdf(ages))
        assert list(drawn.xy("failures", index)[0]) == job.records.failures
    assert drawn.xy("faint")[0][0] == pytest.approx(1400, rel=0.03)
    assert len(drawn.all("band")) == 2
    assert "2. Warnings: extrapolation" in drawn.text
    assert drawn.axes.get_xlim()[1] > young_fleet().result.replacement_policy.optimal_age
    for name in ("reliability", "hazard", "residuals"):
        assert sum(". Weibull" in each for each in Drawn(plots.overlay(jobs), name).legend()) == 2


def test_fits_of_the_same_records_draw_them_once():
    normal = wearout.fit(data=CENSORED, family="normal", reference="_b")
    figure = wearout.fit(data=CENSORED, components=1).plot(overlay=normal)
    assert len(figure.findobj(lambda artist: artist.get_gid() == "failures")) == 1
    assert "2. _b: Normal" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_an_overlay_that_would_mislead_is_refused():
    with pytest.raises(InputError, match=r"different units \(cycles, h\)"):
        plots.overlay([single(), fitted(CENSORED | {"unit": "cycles"})])
    with pytest.raises(InputError, match="1 to 6 fits"):
        plots.overlay([single()] * 7)
    with pytest.raises(InputError, match="Only fits"):
        plots.overlay([single(), system()])
    with pytest.raises(plots.NoSuchPlotError, match="Leave out overlay"):
        plots.draw(plots.overlay([single()] * 2), "contour")


@pytest.mark.parametrize(
    ("job", "name"),
    [
        (lambda: fitted(CENSORED | {"unit": MARKUP}, reference=MARKUP * 2), "probability"),
        (spindle, "hazard"),
        (spindle, "contour"),
        (system, "shares"),
    ],
)
def test_on_a_phone_all_text_is_legible_and_inside_the_figure(job, name):
    figure = Drawn(job(), name, narrow=True).figure
    with canvas.house_style():
        figure.draw_without_rendering()
        whole, drawn = figure.bbox_inches, figure.get_tightbbox()
        legend_tops = [legend.get_window_extent().y1 for legend in figure.legends]
        assert max(legend_tops, default=0) <= min(axes.get_tightbbox().y0 for axes in figure.axes)
    assert whole.contains(*drawn.p0) and whole.contains(*drawn.p1)
    smallest = min(text.get_size() for text in figure.findobj(Text) if text.get_text())
    assert smallest / 72 * 360 / figure.get_figwidth() >= 10
