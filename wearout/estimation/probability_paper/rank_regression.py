"""Rank regression: the least-squares line on a family's probability paper.

Regression on X minimises the errors in time, and on Y those in rank. The value is their sum of
squares, on the paper's own axes.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # Loads a subpackage on first use, which spares a short command its cost.

from wearout.arrays import Array
from wearout.data.positions import plotting_positions
from wearout.errors import NoEstimateError
from wearout.estimation.probability_paper.lines import Scatter
from wearout.estimation.task import Estimate, Task
from wearout.models import LifeModel
from wearout.schemas.base import Caution

# Thresholds are tried at gaps below the first failure, as logs of a share of its age.
_LOG_GAPS = np.linspace(np.log(1e-7), 0.0, 48)


@dataclass(frozen=True)
class _Plot:
    time: Array
    probability: Array
    weight: Array
    on_x: bool
    fixed_slope: float | None

    def line(self, x: Array, y: Array) -> tuple[float, float, float]:
        """Its root, its slope and its sum of squared errors."""
        scatter = Scatter.of(x, y, self.weight)
        if self.fixed_slope is None and not scatter.xy > 0:
            raise NoEstimateError(
                "A line needs failures at two different times below the top of the plot. Add "
                "failures, use bernard plotting positions, or give a Weibull a fixed_shape.",
                "/data",
            )
        slope = np.asarray(
            self.fixed_slope or (scatter.yy / scatter.xy if self.on_x else scatter.slope)
        )
        root = float(scatter.root(slope))
        return root, float(slope), self.squares(x - root, y, float(slope))

    def squares(self, x: Array, y: Array, slope: float) -> float:
        """Of the errors from the line y = slope * x."""
        return float(self.weight @ (x - y / slope if self.on_x else y - slope * x) ** 2)


_Fitted = tuple[LifeModel, float]


def fit_rank_regression(task: Task) -> Estimate:
    time, probability, weight = plotting_positions(task.data, task.position_rule).points()
    # j/m puts the last failure at infinity.
    kept = (probability > 0) & (probability < 1)
    if not kept.any():
        raise NoEstimateError(
            "No failure can be plotted, so there is no line to fit. Use the mle objective, which "
            "with a fixed_shape needs no failure at all.",
            "/method/objective",
        )
    on_x = task.method.regress_on != "y"
    plot = _Plot(time[kept], probability[kept], weight[kept], on_x, task.fixed_shape)
    kind = task.kind
    if "threshold" in kind.parameter_names:
        fitted = _from_a_threshold(kind, plot)
    else:
        fitted = (
            _line(kind, plot) if kind.parameter_count(1) > 1 else _through_the_origin(kind, plot)
        )
    estimate = Estimate(*fitted)
    if estimate.model.components()[0].get("threshold", 0.0) > task.data.first_failure * (1 - 1e-6):
        estimate.warnings.append(
            Caution(
                code="threshold_at_first_failure",
                message="The plot is straightest with the threshold at the first failure or past "
                "it, so the data do not show a failure-free period. Try the weibull family.",
            )
        )
    return estimate


def _line(kind: type[LifeModel], plot: _Plot, threshold: float = 0.0) -> _Fitted:
    x, y = kind.paper.place(plot.time - threshold), kind.paper.height(plot.probability)
    root, slope, squares = plot.line(x, y)
    if kind.paper.log_time and abs(root) > 700:
        raise NoEstimateError(
            "The line is so flat that it gives no finite scale. Give a realistic fixed_shape.",
            "/data",
        )
    return kind.from_line(root, slope, threshold), squares


def _from_a_threshold(kind: type[LifeModel], plot: _Plot) -> _Fitted:
    """The threshold that makes the plot straightest: the least error in Y, or highest rho."""
    on_y = _Plot(plot.time, plot.probability, plot.weight, False, plot.fixed_slope)

    def threshold_at(log_gap: float) -> float:
        return float(plot.time[0] * abs(np.expm1(log_gap)))

    def crookedness(log_gap: float) -> float:
        return _line(kind, on_y, threshold_at(log_gap))[1]

    best = int(np.argmin([crookedness(log_gap) for log_gap in _LOG_GAPS]))
    around = _LOG_GAPS[max(best - 1, 0)], _LOG_GAPS[min(best + 1, len(_LOG_GAPS) - 1)]
    refined = scipy.optimize.minimize_scalar(crookedness, bounds=around, options={"xatol": 1e-9}).x
    threshold = threshold_at(min(_LOG_GAPS[best], refined, key=crookedness))
    return _line(kind, plot, threshold)


def _through_the_origin(kind: type[LifeModel], plot: _Plot) -> _Fitted:
    """With a constant hazard, the cumulative hazard is in proportion to age."""
    x, y, weight = plot.time, -np.log1p(-plot.probability), plot.weight
    slope = weight @ y**2 / (weight @ (x * y)) if plot.on_x else weight @ (x * y) / (weight @ x**2)
    return kind.from_line(-float(np.log(slope)), 1.0), plot.squares(x, y, float(slope))
