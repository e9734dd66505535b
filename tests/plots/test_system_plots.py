import numpy as np
import pytest
from scipy import stats

import wearout
from tests.plots.figures import Drawn
from tests.systems.engines import Reference, draw_engine, life
from wearout import plots
from wearout.documents.plots.bars import MOST_ROWS

SYSTEM = {
    "components": [
        {"name": "seal", "family": "exponential", "parameters": {"scale": 9000}, "unit": "cycles"},
        {"name": "blade", "parameters": {"scale": 5000, "shape": 2.5}, "age": 1200},
    ]
}


def simulated(request):
    return plots.subject(request, wearout.simulate(request))


def row_names(drawn):
    return [label.get_text() for label in drawn.axes.get_yticklabels()]


@pytest.fixture(scope="module")
def engine():
    request = draw_engine(0, engines=100, drift=0.8)
    return request, wearout.calibrate(request)


def test_a_systems_curves_count_from_each_parts_age():
    subject, blade = simulated(SYSTEM), stats.weibull_min(2.5, scale=5000)
    time, surviving = Drawn(subject, "reliability").xy("system")
    assert surviving == pytest.approx(np.exp(-time / 9000) * blade.sf(1200 + time) / blade.sf(1200))
    assert surviving[0] > 0.99 > 0.01 > surviving[-1]
    hazard = Drawn(subject, "hazard")
    wear = blade.pdf(1200 + time) / blade.sf(1200 + time)
    assert hazard.xy("mode-1")[1] == pytest.approx(wear)
    assert hazard.axes.get_ylabel() == "Hazard rate (per cycle)"
    density = Drawn(subject, "density").xy("system")[1]
    assert density == pytest.approx((wear + 1 / 9000) * surviving)


def test_a_narrow_peak_is_drawn_at_its_true_height():
    narrow = {"name": "narrow", "family": "normal", "parameters": {"mu": 5000, "sigma": 0.5}}
    drawn = Drawn(simulated({"components": [narrow]}), "density")
    peak = drawn.xy("system")[1].max()
    assert peak == pytest.approx(stats.norm.pdf(0, scale=0.5), rel=1e-3)
    assert peak < drawn.axes.get_ylim()[1] < 2 * peak


def test_shares_come_largest_first_and_the_smallest_of_many_are_summed():
    rates = np.arange(1, MOST_ROWS + 6)
    parts = [
        {"name": f"part {rate}", "family": "exponential", "parameters": {"scale": 1 / rate}}
        for rate in rates.tolist()
    ]
    drawn = Drawn(simulated({"components": parts}), "shares")
    assert row_names(drawn) == [f"part {rate}" for rate in rates[:4:-1]]
    widths = [bar.get_width() for bar in drawn.all("share")]
    assert widths == pytest.approx(100 * rates[:4:-1] / rates.sum())
    assert f"5 smaller modes, together {1500 / rates.sum():.3g}%" in drawn.text


def test_each_row_holds_its_modes_history_and_shares(engine):
    request, result = engine
    drawn = Drawn(plots.subject(request, result), "shares")
    modes = [next(m for m in result.components if m.name == name) for name in row_names(drawn)]
    assert len(modes) == 4
    assert [bar.get_width() for bar in drawn.all("history")] == [m.historical_share for m in modes]
    assert drawn.xy("before")[0].tolist() == [mode.share_before for mode in modes]
    assert drawn.xy("after")[0].tolist() == [mode.share_after for mode in modes]
    assert {modes[int(row)].name for row in drawn.xy("stuck")[1]} == set(result.unreachable)


def test_one_mode_is_drawn_in_its_region_and_against_its_own_failures(engine):
    request, result = engine
    subject, mode = plots.subject(request, result, mode="mode 0"), result.components[0]
    region, reference = Drawn(subject, "contour"), Reference(request)
    assert region.xy("calibrated").ravel().tolist() == list(mode.calibrated.values())
    for scale, shape in region.xy("region").T[::16]:
        value = reference.log_likelihood(0, "weibull", {"scale": scale, "shape": shape})
        assert 2 * (mode.log_likelihood - value) == pytest.approx(stats.chi2.ppf(0.9, 2), rel=1e-3)
    paper = Drawn(subject, "probability")
    own = [row["time"] for row in request["data"]["records"] if row.get("mode") == "mode 0"]
    assert paper.xy("failures")[0].tolist() == sorted(own)
    for gid, parameters in (("model-0", mode.calibrated), ("model-1", mode.fitted)):
        ages, failed = paper.xy(gid)
        distribution, arguments = life("weibull", parameters)
        assert failed == pytest.approx(distribution.cdf(ages, *arguments))
