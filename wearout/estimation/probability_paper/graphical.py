"""The graphical estimate of a Weibull mixture, by separation plotting.

The Weibull plot is cut at its bends. Each run of failures is taken for one subpopulation, ranked
within itself and fitted with a straight line; its share of the units is its weight.
"""

import numpy as np

from wearout.arrays import IntArray
from wearout.data.life_data import LifeData
from wearout.estimation.distances import Distances
from wearout.estimation.probability_paper.weibull_plot import WeibullPlot
from wearout.estimation.task import Estimate, Task
from wearout.models.papers import WEIBULL_PAPER
from wearout.models.weibull import WeibullMixture

_SWEEPS, _PLACES = 3, 20
# An order number or a rank that rounding has put off the paper comes back to this.
_EDGE = 1e-12


def fit_graphical(task: Task) -> Estimate:
    """Its value is the sum of squared distances from the plotting positions."""
    model = graphical_model(task.data, task.components)
    return Estimate(model, float(Distances.of(task).squares(model)))


def graphical_model(data: LifeData, components: int) -> WeibullMixture:
    """Start from the bends, then slide each cut to where the mixture follows the plot best."""
    plot = WeibullPlot.of(data, components)
    edges = plot.edges
    for _ in range(_SWEEPS):
        before = edges
        for cut in range(1, components):
            edges = _slide(plot, edges, cut)
        if (edges == before).all():
            break
    return _separate(plot, edges).ordered()


def _slide(plot: WeibullPlot, edges: IntArray, cut: int) -> IntArray:
    """The edges with one of them at its best place, sought in long strides and then short."""
    first, last = edges[cut - 1] + plot.shortest_run, edges[cut + 1] - plot.shortest_run
    while True:
        stride = (last - first) // _PLACES + 1
        places = np.union1d(np.arange(first, last + 1, stride), edges[cut])
        options = np.tile(edges, (len(places), 1))
        options[:, cut] = places
        parts = _separate(plot, options).component_log_reliability(np.exp(plot.log_time))
        errors = 1 - np.exp(parts).sum(axis=1) - plot.probability
        edges = options[(errors**2 @ plot.count).argmin()]
        if stride == 1:
            return edges
        first, last = max(first, edges[cut] - stride + 1), min(last, edges[cut] + stride - 1)


def _separate(plot: WeibullPlot, edges: IntArray) -> WeibullMixture:
    failed = plot.order_at(edges)
    sizes = np.maximum(np.diff(failed), _EDGE)
    ranks = (plot.order - failed[..., :-1, None] - 0.3) / (sizes[..., None] + 0.4)
    log_scales, shapes = plot.lines(edges, WEIBULL_PAPER.height(ranks.clip(_EDGE, 1 - _EDGE)))
    return WeibullMixture.from_arrays(sizes, np.exp(log_scales.clip(-700, 700)), shapes)
