"""The documents of a simulation and of a calibration."""

from wearout.documents.blocks import (
    DETAILS,
    Document,
    KeyFigure,
    Plot,
    Row,
    Section,
    listing,
    plots,
)
from wearout.documents.kinds.estimates import settings_table
from wearout.documents.plots.plot_sets import CalibrationPlots, SimulationPlots
from wearout.documents.story import parameter_phrase
from wearout.documents.wording import in_brackets, nearest_to_b10
from wearout.formatting import MISSING, age, counted, number, percent, span
from wearout.inference.facts import family_name
from wearout.schemas.calibration import CalibratedMode, CalibrationResult
from wearout.schemas.simulation import ComponentShare, SimulationResult, SystemComponent

_NAMED_IN_SUMMARY = 3
# More need a page of their own.
_MOST_BARS_IN_THE_LEAD = 15


def _share(value: float | None) -> str:
    return MISSING if value is None else f"{value:.2f}"


def simulation_document(job: SimulationPlots) -> Document:
    result, unit = job.result, job.result.unit
    lives = [
        ("Mean life", result.mean_life, result.mean_life_standard_error),
        ("Standard deviation", result.life_std, result.life_std_standard_error),
    ]
    for key, life in result.b_lives.items():
        lives.append((f"B{key}: {key}% have failed", life.estimate, life.standard_error))
    value = "Value" + in_brackets(unit or "")
    rows = (
        {"Time from now": name, value: number(life, 5), "Standard error": number(error, 2)}
        for name, life, error in lives
    )
    pairs = zip(result.components, job.request.components, strict=True)
    ranked = sorted(pairs, key=lambda pair: -(pair[0].share or 0))
    note = f"The seed was {result.seed}." * (result.seed is not None)
    sections = [
        Section("Components", [job.asked.table("parts", ranked, _component_row, note=note)]),
        Section("System life", [listing(rows)], sentences=[f"{job.caption()}."]),
        Section("Plots", plots=plots("shares", "reliability", "hazard", "density")),
    ]
    figures = [KeyFigure("Mean life", age(result.mean_life, unit))]
    for key in nearest_to_b10(result.b_lives):
        figures.append(KeyFigure(f"{key}% fail within", age(result.b_lives[key].estimate, unit)))
    headline, *said = _simulation_summary(result)
    plot = Plot("shares" if len(result.components) <= _MOST_BARS_IN_THE_LEAD else "reliability")
    return Document("System simulation", headline, said, figures, result.warnings, plot, sections)


def _component_row(pair: tuple[ComponentShare, SystemComponent]) -> Row:
    part, given = pair[0], pair[1].parameters or pair[1].components or []
    pieces = given if isinstance(given, list) else [given]
    name = family_name(part.family, len(pieces), (piece.family for piece in pieces))
    return {
        "Component": part.name,
        "Model": f"{name}: {parameter_phrase([piece.model_dump() for piece in pieces])}",
        "Age": number(part.age),
        "Share (%)": _share(part.share),
        "Standard error": number(part.share_standard_error, 2),
    }


def _simulation_summary(result: SimulationResult) -> list[str]:
    summary = ["The system has no mean life."]
    if result.mean_life is not None:
        summary = [f"On average the system lasts {age(result.mean_life, result.unit)} from now."]
    if result.survives_forever > 0:
        summary.append(f"By these models {percent(result.survives_forever)} of systems never fail.")
    if causes := sorted((p for p in result.components if p.share), key=lambda p: -(p.share or 0)):
        leading = (f"{part.name} ({number(part.share, 3)}%)" for part in causes[:_NAMED_IN_SUMMARY])
        summary.append(f"The leading causes of failure: {', '.join(leading)}.")
    return [*summary, "The parameters are taken as exact: no figure includes their uncertainty."]


def calibration_document(job: CalibrationPlots) -> Document:
    result, unit = job.result, job.result.unit
    modes, paging = job.asked.page("modes", sorted(job.modes(), key=lambda m: -m.historical_share))
    note = "What a region offers is with the other modes as calibrated."
    shares = listing(map(_share_row, modes), "Shares (%)", note, paging=paging)
    settings = {"optimizer": result.optimizer, "confidence": result.confidence, "seed": result.seed}
    settings |= result.annealing.model_dump() if result.annealing else {}
    drawn = plots("shares", "contour", "probability", "reliability", "convergence")
    sections = [
        Section("Modes", [shares, listing(map(_parameter_row, modes), "Parameters")]),
        Section("Plots", plots=drawn),
        Section("How it was found", [settings_table(settings)]),
    ]
    distance, life = number(round(result.sse_after, 6)), age(result.mean_life_after, unit)
    figures = [
        KeyFigure("Squared error of the shares", distance, f"before: {number(result.sse_before)}"),
        KeyFigure("Mean life", life, f"before: {age(result.mean_life_before, unit)}"),
    ]
    plot = Plot("shares") if len(result.components) <= _MOST_BARS_IN_THE_LEAD else None
    headline, *said = _calibration_summary(result)
    return Document("Calibration", headline, said, figures, result.warnings, plot, sections)


def _share_row(mode: CalibratedMode) -> Row:
    moved = "on its contour" if mode.on_contour else "inside its region"
    return {
        "Mode": mode.name,
        "History": _share(mode.historical_share),
        "Before": _share(mode.share_before),
        "After": _share(mode.share_after),
        "Its region offers": span(mode.share_range, _share),
        "Outcome": ("fixed" if mode.fixed else moved) + "; out of reach" * (not mode.reachable),
    }


def _parameter_row(mode: CalibratedMode) -> Row:
    spans = [f"{name} {span(limits)}" for name, limits in (mode.limits or {}).items()]
    return {
        "Mode": mode.name,
        "Family": family_name(mode.family),
        "Failures": number(mode.failures),
        "Age": number(mode.age),
        "Before": parameter_phrase(mode.fitted),
        "After": parameter_phrase(mode.calibrated),
        DETAILS: [f"Its region spans {' and '.join(spans)}."] if spans else [],
    }


def _calibration_summary(result: CalibrationResult) -> list[str]:
    modes = result.components
    method = (
        f"{counted(len(modes), 'failure mode')} in series. Each that is not fixed could move "
        f"within the {percent(result.confidence)} likelihood-ratio region of its own data."
    )
    if all(mode.fixed for mode in modes):
        return ["Every mode is fixed, so nothing was calibrated.", method]
    if not result.unreachable:
        return ["Every mode's historical share lies within reach of its data.", method]
    by_name = {mode.name: mode for mode in modes}
    stuck = [by_name[name] for name in result.unreachable]
    furthest = "; ".join(
        f"{mode.name}, {_share(mode.share_after)}% against {_share(mode.historical_share)}%"
        for mode in stuck[:_NAMED_IN_SUMMARY]
    )
    headline = f"History is out of reach for {len(stuck):,} of {counted(len(modes), 'mode')}."
    return [headline, f"Furthest: {furthest}.", method]
