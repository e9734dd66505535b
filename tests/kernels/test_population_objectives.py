"""The compiled objectives against their formulas in plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import weibull_min

from tests.support.samples import TWO_MODES, as_life_data, every_kind_of_record, mixture_times
from wearout.estimation.distances import Distances
from wearout.estimation.population.objectives import compiled_distance
from wearout.kernels.population_objectives import as_vectors
from wearout.likelihood.interface import log_likelihood
from wearout.models.weibull import WeibullMixture

# The ranges of scales and of shapes.
ORDINARY, EXTREME = ((50, 5000), (0.3, 6)), ((1e-200, 1e200), (1e-4, 1e6))
NO_CEILING = np.full(300, np.inf)


def population(components, ranges, in_logs):
    rng = np.random.default_rng(components)
    weights = np.maximum(rng.dirichlet(np.full(components, 0.2), 300), 1e-12)
    logs = np.array([rng.uniform(*np.log(ends), weights.shape) for ends in ranges])
    if ranges is EXTREME:
        logs[0, ::2] = rng.uniform(4, 8, (150, components))
    positions = np.hstack([weights, *(logs if in_logs else np.exp(logs))])
    return positions, weights[..., None], *np.exp(logs)[..., None]


def plot(size):
    """Each unit's time and rank, and the same with ties merged as the kernel takes them."""
    times = np.sort(mixture_times(np.random.default_rng(1), size, **TWO_MODES).round(-1) + 1)
    ranks = (np.arange(size) + 0.7) / (size + 0.4)
    return times, ranks, Distances.on(as_life_data({"failures": times.tolist()}), "bernard")


@pytest.mark.parametrize("in_logs", [False, True])
@pytest.mark.parametrize("ranges", [ORDINARY, EXTREME], ids=["ordinary", "extreme"])
@pytest.mark.parametrize(("components", "size"), [(1, 1), (2, 17), (3, 200), (6, 45)])
def test_distances(components, size, ranges, in_logs):
    positions, weights, scales, shapes = population(components, ranges, in_logs)
    times, ranks, distances = plot(size)
    with np.errstate(over="ignore"):
        errors = 1 - (weights * np.exp(-((times / scales) ** shapes))).sum(axis=1) - ranks
    for largest, expected in ((False, (errors**2).sum(axis=1)), (True, abs(errors).max(axis=1))):
        found = compiled_distance(distances, in_logs, largest)(positions, NO_CEILING)
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-11)


@pytest.mark.parametrize("largest", [False, True])
def test_only_a_value_above_its_ceiling_is_cut_short(largest):
    positions, *_ = population(3, ORDINARY, False)
    objective = compiled_distance(plot(200)[2], False, largest)
    whole = objective(positions, NO_CEILING)
    ceilings = whole * np.random.default_rng(0).uniform(0.2, 1.8, 300)
    found, is_wanted = objective(positions, ceilings), whole <= ceilings
    assert (found[is_wanted] == whole[is_wanted]).all()
    assert (found[~is_wanted] > ceilings[~is_wanted]).all()
    assert (found < whole).any()


def minus_log_likelihood(records, weights, scales, shapes):
    life = weibull_min(shapes[..., 0], scale=scales[..., 0])

    def mixed(logs):
        return logsumexp(np.log(weights[..., 0]) + logs, axis=1)

    total = 0.0
    for record in records:
        start = life.logsf(record["time"])
        if record.get("status") == "interval":
            lost = np.nan_to_num(life.logsf(record["time_end"]) - start, nan=-np.inf)
            start = start + np.log(-np.expm1(lost))
        elif "status" not in record:
            ratio = np.log(record["time"] / scales[..., 0])
            start = start + np.log(shapes[..., 0] / record["time"]) + shapes[..., 0] * ratio
        total -= record["count"] * (mixed(start) - mixed(life.logsf(record["entry"])))
    return total


@pytest.mark.parametrize("in_logs", [False, True])
@pytest.mark.parametrize("ranges", [ORDINARY, EXTREME], ids=["ordinary", "extreme"])
@pytest.mark.parametrize("components", [1, 2, 6])
def test_likelihood_of_every_kind_of_record(components, ranges, in_logs):
    rng = np.random.default_rng(2)
    data = every_kind_of_record(rng, mixture_times(rng, 45, **TWO_MODES))
    positions, *parameters = population(components, ranges, in_logs)
    with np.errstate(all="ignore"):
        expected = minus_log_likelihood(data["records"], *parameters)
    found = -log_likelihood(WeibullMixture(as_vectors(positions, in_logs)), as_life_data(data))

    plausible = np.abs(expected) < 3000
    assert plausible.sum() >= (3 if ranges is EXTREME else 50)
    np.testing.assert_allclose(found[plausible], expected[plausible], rtol=1e-9)
    # The rest need not be exact, but must never pass for a good fit.
    assert not np.isnan(found).any()
    assert (found[~plausible] > 1000).all()
