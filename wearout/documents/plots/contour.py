"""Which pairs of parameters the data allow: a fit's contours, and a calibration's regions."""

import numpy as np
from matplotlib.axes import Axes
from scipy.special import chdtri

from wearout.arrays import Array
from wearout.data.condensing import MOST_ROWS_SEARCHED
from wearout.documents import wording
from wearout.documents.plots import canvas
from wearout.documents.plots.canvas import ESTIMATE_STYLE, Sheet
from wearout.documents.plots.plot_sets import CalibrationPlots, FitPlots
from wearout.documents.plots.profile import Profile, Surface
from wearout.documents.plots.scales import axes_around, number_axis, parameter_label, with_unit
from wearout.formatting import counted, number, percent
from wearout.models import FAMILIES, LifeModel
from wearout.models.composite import Composite
from wearout.schemas.calibration import CalibratedMode, CalibrationResult

# Refitting more than this many parameters at every point would take many seconds.
_MOST_REFITTED = 9
_MOST_PANELS = 6


def contour(sheet: Sheet, job: FitPlots) -> None:
    """Of the model in the result's `components`, whether or not the fit weighs others."""
    result, model, data, notes = job.result, job.result.life_model(), job.data, sheet.notes
    surface, names = Surface(model, data), model.coordinates()
    fixed = {i for i, name in enumerate(names) if result.model.fixed_shape and "shape" in name}
    free = [index for index in range(len(names)) if index not in fixed]
    confidences = {0.5, result.inference.confidence}
    # That far down, a mixture's components trade places, and a contour says nothing of one.
    if len(result.components) == 1:
        confidences.add(max(*confidences, 0.99))
    sheet.title = sheet.title if len(names) > 1 and not fixed else "Likelihood"
    sheet.subtitle = wording.own_caption(result)

    chosen = range(len(result.components)) if job.component is None else [job.component]
    panels = sheet.panels(len(chosen))
    if not data.failures:
        _without_failures(panels[0], surface, data.unit)
        notes.append("With no failures there is no peak: the data only rule out short lives.")
        return

    peak = surface.peak(free) if len(free) - 2 <= _MOST_REFITTED else None
    profiled = peak is not None and _is_proper_peak(surface, peak, free)
    notes.append(_method_note(len(free), min(len(names), 2) - bool(fixed), profiled))
    if result.averaging:
        notes.append(f"These are one model's. {wording.caption(result).partition(';')[0]}.")
    is_open = False
    for axes, index in zip(panels, chosen, strict=True):
        alone, own = _component(model, index)
        shown = [i for i in own if i in free]
        refitted = [i for i in free if i not in shown]
        levels = _levels(confidences, len(shown), profiled or not refitted)
        top = peak if peak is not None and profiled else surface.peak(shown)
        profile = Profile(surface, top, shown, refitted if profiled else [], alone)
        labels = [parameter_label(names[i], type(alone), data.unit) for i in shown]
        logged = [names[i].startswith("log_") for i in shown]
        draw = _draw_contours if len(shown) == 2 else _draw_curve
        is_open |= draw(axes, profile, levels, model.vector[shown], logged)
        axes.set_xlabel(labels[0])
        axes.set_ylabel(labels[1] if len(shown) == 2 else "Log-likelihood, less its peak")
        if len(result.components) > 1:
            canvas.name_panel(axes, result.components[index].mode or f"Component {index + 1}")
    if is_open:
        notes.append("A contour is open where the data set no limit, or a parameter meets its own.")
    if len(data) > MOST_ROWS_SEARCHED:
        notes.append("Approximate: records that lie close together are merged.")


def _component(model: LifeModel, index: int) -> tuple[LifeModel, range]:
    """One component alone, and which coordinates are its first two."""
    if isinstance(model, Composite):
        columns = model.columns(model.size)[index]
        return model.parts[index], range(columns.start, columns.stop)[:2]
    return model, range(len(model.vector))[2 * index : 2 * index + 2]


def _is_proper_peak(surface: Surface, peak: Array, free: list[int]) -> bool:
    """False where the climb ran to a spike or a limit, below which depth means nothing."""
    # A threshold of 0 is a proper answer.
    at_lower = (peak - surface.lower < 1e-3 * surface.errors) & (surface.lower != 0)
    return not (at_lower | (surface.upper - peak < 1e-3 * surface.errors))[free].any()


def _method_note(free: int, shown: int, profiled: bool) -> str:
    if free == shown == 1:
        return "The bounds lie where the curve crosses a level."
    if free == shown:
        return "Joint confidence regions: wider than the bounds on either parameter alone."
    if profiled:
        return (
            "Profile likelihood: the other parameters are refitted at every point, near the peak."
        )
    return (
        "Slice: the other parameters are held at their estimates, so these are smaller than "
        "confidence regions."
    )


def _levels(confidences: set[float], dimensions: int, is_region: bool) -> dict[str, float]:
    """Depth by label, shallowest first."""
    levels = {}
    for level in sorted(confidences):
        fall = chdtri(dimensions, 1 - level) / 2
        label = f"{percent(level)} confidence" if is_region else f"{number(fall, 3)} below the peak"
        levels[label] = np.sqrt(2 * fall)
    return levels


def _natural(points: Array, logged: list[bool]) -> Array:
    return np.where(logged, np.exp(points), points)


def _draw_contours(
    axes: Axes, profile: Profile, levels: dict[str, float], estimate: Array, logged: list[bool]
) -> bool:
    """Returns whether any is open."""
    marks = _natural(np.stack([estimate, profile.peak]), logged)
    rings = _natural(profile.edges(np.array([*levels.values()])), logged)
    for index, (label, ring) in enumerate(zip(levels, rings, strict=True)):
        closed = np.vstack([ring, ring[:1]])
        axes.plot(*closed.T, **canvas.line_style(index), lw=1.5, label=label, gid=f"level-{index}")
        if np.isfinite(ring).all():
            axes.fill(*closed.T, color=canvas.COLOURS[0], alpha=0.07, linewidth=0)
    axes.plot(*marks[0], **ESTIMATE_STYLE, label="Estimate", gid="estimate")
    points = np.vstack([marks, *rings])
    extent = np.nanmax(points, axis=0) - np.nanmin(points, axis=0)
    if (np.abs(marks[0] - marks[1]) > 0.01 * extent).any():
        axes.plot(*marks[1], "+", color=canvas.INK, ms=9, label="Likelihood's peak", gid="peak")
    axes_around(axes, points, logged)
    return bool(np.isnan(points).any())


def _draw_curve(
    axes: Axes, profile: Profile, levels: dict[str, float], estimate: Array, logged: list[bool]
) -> bool:
    """The same for one parameter."""
    depths = np.linspace(0, max(levels.values()), 25)[1:]
    edges = _natural(profile.edges(depths), logged)[..., 0]
    values = np.concatenate([edges[::-1, 1], _natural(profile.peak, logged), edges[:, 0]])
    falls = 0.5 * np.concatenate([depths[::-1], [0], depths]) ** 2
    values, falls = values[np.isfinite(values)], falls[np.isfinite(values)]
    axes.plot(values, -falls, color=canvas.INK, label="Log-likelihood", gid="likelihood")
    for index, (label, depth) in enumerate(levels.items()):
        style = canvas.line_style(index)
        axes.axhline(-0.5 * depth**2, **style, lw=1.1, label=label, gid=f"level-{index}")
    mark = _natural(estimate, logged)
    axes.plot(mark, -np.interp(mark, values, falls), **ESTIMATE_STYLE, label="Estimate")
    axes_around(axes, np.append(values, mark)[:, None], logged)
    deepest = 0.5 * max(levels.values()) ** 2
    number_axis(axes.yaxis, -1.1 * deepest, 0.06 * deepest)
    return bool(np.isnan(edges).any())


def _without_failures(axes: Axes, surface: Surface, unit: str | None) -> None:
    """The likelihood is then the chance that every unit survives, which only rises with scale."""
    estimate = surface.model.vector
    shape = surface.model.steepness()[0]
    vectors = np.tile(estimate, (121, 1))
    vectors[:, 0] += np.linspace(-1.5, 4.5, len(vectors)) / shape
    scales = np.exp(vectors[:, 0])
    chances = 100 * np.exp(surface.values(vectors))
    axes.plot(scales, chances, color=canvas.INK, label="Likelihood", gid="likelihood")
    at_bound = 100 * np.exp(surface.values(estimate))
    axes.plot(np.exp(estimate[0]), at_bound, **ESTIMATE_STYLE, label="Lower bound on the scale")
    axes_around(axes, scales[:, None], [True])
    number_axis(axes.yaxis, 0, 100)
    axes.set(xlabel=with_unit("Scale", unit), ylabel="Chance that no unit would have failed (%)")


def regions(sheet: Sheet, job: CalibrationPlots) -> None:
    """Where calibration moved each mode within its likelihood-ratio region."""
    movable = [mode for mode in job.modes() if mode.contour]
    modes = sorted(movable, key=lambda mode: -abs(mode.share_after - mode.share_before))
    modes = modes[:_MOST_PANELS]
    for axes, mode in zip(sheet.panels(len(modes)), modes, strict=True):
        _draw_region(axes, mode, job.result)
    sheet.title = "Likelihood-ratio regions"
    sheet.subtitle = "Calibration may move a mode's parameters anywhere inside its region"
    if len(modes) < len(movable):
        sheet.subtitle = f"The {len(modes)} of {counted(len(movable), 'mode')} that moved most"


def _draw_region(axes: Axes, mode: CalibratedMode, result: CalibrationResult) -> None:
    assert mode.contour and isinstance(mode.fitted, dict) and isinstance(mode.calibrated, dict)
    names, kind = list(mode.contour), FAMILIES[mode.family]
    edge = np.column_stack(list(mode.contour.values()))
    moved = np.array([[stage[name] for name in names] for stage in (mode.fitted, mode.calibrated)])
    logged = [kind.parameter(name).scale == "log" for name in names]
    axes_around(axes, np.vstack([edge, moved]), logged)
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
