"""Where calibration moved each mode within its likelihood-ratio region."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.documents.plots import canvas
from wearout.documents.plots.canvas import ESTIMATE_STYLE
from wearout.documents.plots.plot_sets import CalibrationPlots
from wearout.documents.plots.scales import axes_around, parameter_label
from wearout.formatting import counted, percent, titled
from wearout.models import FAMILIES
from wearout.schemas.calibration import CalibratedMode, CalibrationResult

MOST_PANELS = 6


def regions(job: CalibrationPlots) -> Figure:
    movable = [mode for mode in job.modes() if mode.contour]
    modes = sorted(movable, key=lambda mode: -abs(mode.share_after - mode.share_before))
    modes = modes[:MOST_PANELS]
    figure, panels = canvas.panels(len(modes))
    for axes, mode in zip(panels, modes, strict=True):
        _draw(axes, mode, job.result)
    subtitle = "Calibration may move a mode's parameters anywhere inside its region"
    if len(modes) < len(movable):
        subtitle = f"The {len(modes)} of {counted(len(movable), 'mode')} whose shares moved most"
    return canvas.frame(figure, titled("Likelihood-ratio regions", job.reference), subtitle)


def _draw(axes: Axes, mode: CalibratedMode, result: CalibrationResult) -> None:
    assert mode.contour and isinstance(mode.fitted, dict) and isinstance(mode.calibrated, dict)
    names, kind = list(mode.contour), FAMILIES[mode.family]
    edge = np.column_stack(list(mode.contour.values()))
    moved = np.array([[stage[name] for name in names] for stage in (mode.fitted, mode.calibrated)])
    axes_around(
        axes, np.vstack([edge, moved]), [kind.parameter(name).scale == "log" for name in names]
    )
    axes.set_xlabel(parameter_label(names[0], kind, result.unit))
    canvas.name_panel(axes, mode.name)
    blue, orange = canvas.COLOURS[:2]
    if len(names) == 1:
        edge, moved = (np.column_stack([each, np.zeros(len(each))]) for each in (edge, moved))
        axes.plot(*edge.T, "|", color=blue, markersize=14, markeredgewidth=1.5)
        axes.set(yticks=[], ylim=(-1, 1))
    else:
        axes.fill(*edge.T, color=blue, alpha=0.1, linewidth=0)
        axes.set_ylabel(parameter_label(names[1], kind, result.unit))
    label = f"{percent(result.confidence)} region"
    axes.plot(*edge.T, color=blue, linewidth=1.5, label=label, gid="region")
    axes.plot(*moved.T, color=canvas.GREY, linewidth=0.9)
    axes.plot(*moved[0], **ESTIMATE_STYLE, label="Fitted", gid="fitted")
    axes.plot(*moved[1], "D", color=orange, markersize=5.5, label="Calibrated", gid="calibrated")
