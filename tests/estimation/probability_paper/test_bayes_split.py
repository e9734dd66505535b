import numpy as np
import pytest
from scipy.stats import linregress, weibull_min

from tests.support.papers import column, fitted, mixture
from tests.support.results import codes
from tests.support.samples import TWO_MODES, as_life_data, mixture_times, suspended_at_random
from wearout.errors import InputError
from wearout.estimation.probability_paper.split_sample import SplitSample

OVERLAPPING = {"weights": [0.3, 0.7], "scales": [50.0, 200.0], "shapes": [0.6, 2.5]}


def observed(kind, truth, size):
    rng = np.random.default_rng(1)
    times = mixture_times(rng, size, **truth)
    if kind != "grouped":
        return suspended_at_random(rng, times, 0.3 * (kind == "suspended"))
    ends = np.append(0, np.geomspace(np.quantile(times, 0.03), 1.01 * times.max(), 25))
    groups = zip(ends[:-1], ends[1:], np.histogram(times, ends)[0].tolist(), strict=True)
    return {
        "records": [
            {"time": start, "time_end": end, "status": "interval", "count": count}
            for start, end, count in groups
            if count
        ]
    }


@pytest.mark.parametrize("kind", ["complete", "suspended", "grouped"])
def test_the_kernel_follows_the_equations(kind):
    data = as_life_data(observed(kind, OVERLAPPING, 40))
    order = data.time_end.argsort()
    start, end, count, status = (
        c[order] for c in (data.time, data.time_end, data.count, data.status)
    )
    weights, scales, shapes = np.array([*OVERLAPPING.values()])[..., None]
    life = weibull_min(shapes, scale=scales)
    chances = weights * np.choose(
        status, [life.pdf(end), life.sf(end), life.sf(start) - life.sf(end)]
    )
    sizes, lines = [], []
    for fractions in count * chances / chances.sum(axis=0):
        size, orders = fractions.sum(), [0.0]
        for row in np.flatnonzero(status != 1):
            step = fractions[row] * (size + 1 - orders[-1]) / (fractions[row:].sum() + 1)
            orders.append(orders[-1] + step)
        heights = np.log(-np.log1p(-np.array(orders[1:]) / (size + 0.4)))
        points = np.repeat(
            [np.log(end[status != 1]), heights], count[status != 1].astype(int), axis=1
        )
        sizes.append(size)
        lines.append(linregress(*points))

    sample, trial = SplitSample(data), mixture(**OVERLAPPING).vector
    assert sample.correlations(trial) == pytest.approx(sum(line.rvalue for line in lines))
    parts = sample.regression(trial).components()
    for part, size, line in zip(parts, sizes, lines, strict=True):
        scale = np.exp(-line.intercept / line.slope)
        assert part == pytest.approx({"weight": size / 40, "scale": scale, "shape": line.slope})


@pytest.mark.parametrize("kind", ["complete", "suspended", "grouped"])
@pytest.mark.parametrize("truth", [TWO_MODES, OVERLAPPING], ids=["separate", "overlapping"])
def test_recovers_a_known_mixture(truth, kind):
    result = fitted(observed(kind, truth, 500), objective="bayes_least_squares")
    levels = np.linspace(0.05, 0.9, 18)
    errors = result.life_model().cdf(mixture(**truth).quantile(levels)) - levels
    # Sampling alone passes this once in a hundred.
    assert np.abs(errors).max() < 1.63 / np.sqrt(500)


def test_where_the_published_split_does_not_fit_it_is_shown_and_replaced():
    result = fitted(observed("complete", TWO_MODES, 200), preset="kececioglu_wang")
    assert "weighted_split" in codes(result)
    assert column(result, "shape") == pytest.approx(TWO_MODES["shapes"], rel=0.2)
    assert column(result.evolutions[0], "shape")[1] > 1.5 * TWO_MODES["shapes"][1]


def test_a_large_sample_is_searched_in_part_and_regressed_in_full():
    result = fitted(observed("complete", OVERLAPPING, 20_000), preset="kececioglu_wang")
    for name in ("weight", "scale", "shape"):
        assert column(result, name) == pytest.approx(OVERLAPPING[f"{name}s"], rel=0.15)


def test_three_components():
    truth = {"weights": [0.3, 0.3, 0.4], "scales": [10, 100, 1000], "shapes": [2, 3, 4]}
    result = fitted(observed("complete", truth, 300), 3, objective="bayes_least_squares")
    assert column(result, "scale") == pytest.approx(truth["scales"], rel=0.15)


def test_too_few_iterations_are_warned_of():
    data = observed("complete", OVERLAPPING, 60)
    assert "not_converged" in codes(fitted(data, preset="kececioglu_wang", max_iterations=2))


@pytest.mark.parametrize(
    "record",
    [{"time": 9, "entry": 1}, {"time": 0, "time_end": 100, "status": "interval"}],
    ids=["late entry", "overlapping intervals"],
)
def test_records_that_cannot_be_ranked_are_refused(record):
    data = {"records": [*observed("grouped", OVERLAPPING, 60)["records"], record]}
    with pytest.raises(InputError, match="Choose mle"):
        fitted(data, preset="kececioglu_wang")
