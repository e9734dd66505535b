"""The Weibull plot, cut into one straight run for each component."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import LifeData
from wearout.data.positions import plotting_positions
from wearout.errors import NoEstimateError
from wearout.estimation.probability_paper.lines import Scatter, segment_edges
from wearout.models.papers import WEIBULL_PAPER
from wearout.models.weibull_terms import shape_range

# More points than this are pooled with their neighbours, which no eye or line would notice.
_MOST_POINTS = 200


@dataclass(frozen=True, eq=False)
class WeibullPlot:
    log_time: Array
    probability: Array
    """Bernard's, which unlike j/m leaves the last failure on the paper."""
    count: Array
    units: float
    edges: IntArray
    """Run j is the points `edges[j]:edges[j + 1]`."""
    shortest_run: int

    @classmethod
    def of(cls, data: LifeData, components: int) -> "WeibullPlot":
        positions = plotting_positions(data, "bernard")
        kept = (positions.probability > 0) & (positions.probability < 1)
        log_time, probability = np.log(positions.time[kept]), positions.probability[kept]
        count = positions.count[kept]
        distinct = len(np.unique(log_time))
        if distinct < 2 * components:
            raise NoEstimateError(
                f"Reading {components} straight line(s) from a Weibull plot takes at least "
                f"{2 * components} distinct failure times, and this plot has {distinct}. Ask "
                "for fewer components, or fit by mle with the auto optimizer.",
                "/data",
            )
        if len(count) > _MOST_POINTS:
            firsts = np.arange(_MOST_POINTS) * len(count) // _MOST_POINTS
            sums = np.add.reduceat([count, count * log_time, count * probability], firsts, axis=1)
            count, log_time, probability = sums[0], sums[1] / sums[0], sums[2] / sums[0]
        # Any two points are straight, so a run gets a third wherever there are enough.
        shortest = max(min(3, len(count) // components), len(count) // (5 * components + 10))
        edges = segment_edges(
            log_time, WEIBULL_PAPER.height(probability), count, components, shortest
        )
        return cls(log_time, probability, count, data.units, edges, shortest)

    @property
    def order(self) -> Array:
        """Each point's order number among all the units, in the middle of its ties."""
        return self.probability * (self.units + 0.4) + 0.3

    def order_at(self, edges: IntArray) -> Array:
        """How many units have failed by each edge. The last run takes all the survivors."""
        order, count = self.order, self.count
        first_share = count[:-1] / (count[:-1] + count[1:])
        between = order[:-1] + first_share * np.diff(order) - 0.5
        return np.concatenate([[0.0], between, [self.units]])[edges]

    def lines(self, edges: IntArray, height: Array) -> tuple[Array, Array]:
        """The ln scale and the shape of each run's line; `edges` may be a stack of cuts."""
        index = np.arange(len(self.count))
        is_member = (edges[..., :-1, None] <= index) & (index < edges[..., 1:, None])
        scatter = Scatter.of(self.log_time, height, is_member * self.count)
        overall = Scatter.of(
            self.log_time, WEIBULL_PAPER.height(self.probability), self.count
        ).slope
        shapes = np.clip(np.nan_to_num(scatter.slope, nan=np.inf), *shape_range(float(overall)))
        return scatter.root(shapes), shapes
