"""Life data split among the components of a trial mixture, and each part's straight line."""

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import SUSPENDED, LifeData
from wearout.estimation.probability_paper.lines import Scatter
from wearout.kernels.split_lines import split_lines
from wearout.models.base import quietly
from wearout.models.weibull import WeibullMixture


class SplitSample:
    """A trial is a `WeibullMixture` vector. A failure within an interval is ranked at its end."""

    @quietly
    def __init__(self, data: LifeData, weighted: bool = False) -> None:
        """`weighted` lets a point count by its fraction of a failure. In the paper all count 1."""
        order = np.lexsort((data.status == SUSPENDED, data.time_end))
        columns = (data.status, data.count, np.log(data.time), np.log(data.time_end))
        self._rows = np.array([column[order] for column in columns], dtype=float)
        self._weighted = weighted

    def _lines(self, trials: Array) -> tuple[Array, Scatter]:
        units, *moments = split_lines(
            np.array(trials, order="C", ndmin=2), self._rows, self._weighted
        )
        return units, Scatter(*moments)

    def correlations(self, trials: Array) -> Array:
        """For each trial, the sum over its components. A level row of points counts as 0."""
        each = self._lines(trials)[1].correlation
        return np.where(np.isfinite(each), each, 0.0).sum(axis=1)

    def regression(self, trial: Array) -> WeibullMixture | None:
        """The mixture of the lines; None if a component has no failures to draw one through."""
        units, scatter = self._lines(trial)
        shapes, log_scales = scatter.slope[0], scatter.root(scatter.slope)[0]
        if not (np.all(shapes > 0) and np.all(np.abs(log_scales) < 700) and units.all()):
            return None
        return WeibullMixture.from_arrays(units[0], np.exp(log_scales), shapes).ordered()
