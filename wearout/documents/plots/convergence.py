"""How each evolution's best value fell as its search went on."""

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from wearout.arrays import Array
from wearout.documents.plots import canvas
from wearout.documents.plots.plot_sets import CalibrationPlots, FitPlots, PlotSet
from wearout.documents.plots.scales import number_axis, padded
from wearout.formatting import counted, number

_MOST_POINTS = 40_000
_MOST_POINTS_EACH = 400
_ANY_OBJECTIVE = "Best value of the objective so far"
_OBJECTIVES = {
    "mle": "Negative log-likelihood",
    "least_squares": "Sum of squared errors",
    "minimax": "Largest distance from the ranks",
}


def _objective(job: PlotSet) -> tuple[str, float | None]:
    """Its name, and its value at the result, which need not be the lowest in the logs."""
    if isinstance(job, CalibrationPlots):
        return "Sum of squared share errors (points squared)", job.result.sse_after
    if isinstance(job, FitPlots):
        objective = job.result.objective
        return _OBJECTIVES.get(objective.name, _ANY_OBJECTIVE), objective.value
    return _ANY_OBJECTIVE, None


def convergence(sheet: canvas.Sheet, job: PlotSet) -> None:
    objective, returned = _objective(job)
    axes = sheet.axes("Iteration", objective)
    most = min(_MOST_POINTS_EACH, _MOST_POINTS // max(len(job.logs), 1))
    paths = {index: _path(*log, most) for index, log in sorted(job.logs.items())}
    paths = {index: path for index, path in paths.items() if len(path)}
    if not paths:
        canvas.say(axes, "No iteration has been logged yet.")
        return

    ends = np.array([path[-1] for path in paths.values()])
    best = list(paths)[int(ends[:, 1].argmin())]
    others = [_stairs(path) for index, path in paths.items() if index != best]
    if others:
        lines = LineCollection(others, colors=canvas.LIGHT_GREY, linewidths=0.8, gid="others")
        axes.add_collection(lines).set_label("Other evolutions")
    axes.plot(*_stairs(paths[best]).T, color=canvas.COLOURS[0], gid="best", label="Best evolution")
    axes.plot(*ends.T, "o", ms=3, color=canvas.GREY, gid="ends", label="Last iteration")

    # A random start can be worse by many orders, and would flatten all the rest.
    lowest = ends[:, 1].min()
    starts = np.array([path[0, 1] for path in paths.values()])
    highest = max(np.median(starts), np.quantile(ends[:, 1], 0.9, method="higher"))
    bottom = lowest
    if returned is not None and abs(returned - lowest) > max(0.004 * (highest - lowest), 1e-8):
        label = f"The result: {number(returned, 7)}"
        axes.axhline(returned, **canvas.line_style(1), lw=1.1, label=label, gid="result")
        bottom, highest = min(lowest, returned), max(highest, returned)
        sheet.notes.append(
            "The result is not where the best log ends: the search's answers were then refined, "
            "or some were set aside."
        )
    log = bool(bottom > 0 and highest > 5 * bottom)
    number_axis(axes.yaxis, *padded(bottom, highest, log), log=log)
    number_axis(axes.xaxis, 0, 1.03 * max(ends[:, 0].max(), 1))
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True))
    reached = f"the best, index {best}, reached {number(lowest, 7)}"
    sheet.subtitle = f"{counted(len(paths), 'evolution')}; {reached}"


def _path(iterations: Sequence[int], best: Sequence[float | None], most: int) -> Array:
    """Rows of (iteration, value): at most `most`, closer together early, where the fall is."""
    path = np.array([iterations, best], dtype=float).T
    path = path[np.isfinite(path[:, 1]) & (np.abs(path[:, 1]) < 1e300)]
    if len(path) <= most:
        return path
    return path[np.unique(np.rint(np.linspace(0, 1, most) ** 2 * (len(path) - 1)).astype(int))]


def _stairs(path: Array) -> Array:
    """The best value holds until the next one is logged."""
    return np.column_stack([path[:, 0].repeat(2)[1:], path[:, 1].repeat(2)[:-1]])
