"""Three ways to find approximate values of a Weibull mixture, and a range around each."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.estimation.probability_paper.graphical import graphical_model
from wearout.estimation.probability_paper.weibull_plot import WeibullPlot
from wearout.models.base import FirstLook
from wearout.models.papers import WEIBULL_PAPER

# The share of a Weibull population that has failed by its scale.
_FAILED_BY_SCALE = 1 - np.exp(-1)


@dataclass(frozen=True)
class Ranges:
    """Each array has three rows, for weights, scales and shapes, and a column a component."""

    centre: Array
    lower: Array
    upper: Array

    def within(self, lower: Array, upper: Array) -> "Ranges":
        return Ranges(*(each.clip(lower, upper) for each in (self.centre, self.lower, self.upper)))


def rough_bounds(data: LifeData, components: int) -> Ranges:
    """Lu, Dong and Zhou, with the straight lines found by segmented regression.

    A run's share of the units is its weight, its slope its shape, its 63rd percentile its scale.
    """
    plot = WeibullPlot.of(data, components)
    roots, shapes = plot.lines(plot.edges, WEIBULL_PAPER.height(plot.probability))
    failed = plot.order_at(plot.edges)
    sizes = np.diff(failed)
    at_scale = failed[:-1] + _FAILED_BY_SCALE * sizes
    log_scales = np.interp(at_scale, plot.order, plot.log_time)
    if at_scale[-1] > plot.order[-1]:
        # Suspensions hide that percentile, so the last line is followed out to it.
        log_scales[-1] = min(max(log_scales[-1], roots[-1]), 700.0)
    return ranges_around(sizes / plot.units, np.exp(log_scales), shapes)


def ranges_around(weights: Array, scales: Array, shapes: Array) -> Ranges:
    """Their equations 17 to 20, for scales in ascending order."""
    fences = np.concatenate([0.9 * scales[:1], (scales[:-1] + scales[1:]) / 2, 1.1 * scales[-1:]])
    return Ranges(
        np.array([weights, scales, shapes]),
        np.array([np.maximum(weights - 0.2, 0), fences[:-1], 0.5 * shapes]),
        np.array([np.minimum(weights + 0.2, 1), fences[1:], 1.5 * shapes]),
    )


def loose_ranges(data: LifeData, components: int, coefficient: float) -> Ranges:
    """Gu et al.: a box around the graphical estimate."""
    model = graphical_model(data, components)
    return loosened(np.exp([model.log_weights, model.log_scales, model.log_shapes]), coefficient)


def loosened(centre: Array, coefficient: float) -> Ranges:
    """Their equation 11. An early-failure and a wear-out component each keep their side of 1."""
    lower, upper = centre * (1 - coefficient), centre * (1 + coefficient)
    lower[0], upper[0] = 0.0, 1.0
    is_early = centre[2] < 1
    if is_early.any() and not is_early.all():
        upper[2, is_early] = np.minimum(upper[2, is_early], 1.0)
        lower[2, ~is_early] = np.maximum(lower[2, ~is_early], 1.0)
    return Ranges(centre, lower, upper)


def data_ranges(look: FirstLook, components: int) -> Ranges:
    """Overlapping stretches of the failure times, and shapes around a single Weibull's."""
    if components == 1:
        centre = np.array([[1.0], [look.scale], [look.shape]])
        factors = np.array([[1.0], [np.exp(min(1 / look.shape, 10.0))], [2.0]])
        return Ranges(centre, centre / factors, centre * factors)
    middles = (np.arange(components) + 0.5) / components
    places = (middles + np.array([[0.0], [-1.0], [1.0]]) / components).clip(0.02, 1)
    scales = np.quantile(look.failure_times, places) * [[1.0], [0.9], [1.1]]
    scales[2, -1] = 1.5 * max(look.last_time, look.scale)
    same = np.ones(components)
    weights = np.outer([1 / components, 0.02, 1.0], same)
    shapes = np.outer([2.0, 0.5, 8.0], look.shape * same)
    return Ranges(*np.stack([weights, scales, shapes], axis=1))
