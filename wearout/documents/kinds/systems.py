"""The documents of a simulation and of a calibration."""

from functools import partial

from wearout.documents import wording
from wearout.documents.blocks import Document, KeyFigure, Plot, Section, Table, facts
from wearout.documents.plots.plot_sets import CalibrationPlots, SimulationPlots
from wearout.formatting import MISSING, age, counted, number, percent, span
from wearout.inference.facts import family_name
from wearout.schemas.calibration import CalibratedMode, CalibrationResult
from wearout.schemas.simulation import SimulationResult, SystemComponent

_NAMED_IN_SUMMARY = 3
# More need a page of their own.
_MOST_BARS_IN_THE_LEAD = 15


def _share(value: float | None) -> str:
    return MISSING if value is None else f"{value:.2f}"


def simulation_document(job: SimulationPlots) -> Document:
    result = job.result
    lives = [
        ("Mean life", result.mean_life, result.mean_life_standard_error),
        ("Standard deviation", result.life_std, result.life_std_standard_error),
        *(
            (f"B{key}: {key}% have failed", life.estimate, life.standard_error)
            for key, life in result.b_lives.items()
        ),
    ]
    life_rows = [[name, number(value, 5), number(error, 2)] for name, value, error in lives]
    parts = sorted(
        zip(result.components, job.request.components, strict=True),
        key=lambda pair: -(pair[0].share or 0.0),
    )
    paging = job.asked.paging("parts", len(parts))
    part_rows = [
        [
            part.name,
            _given(part.family, asked),
            number(part.age),
            _share(part.share),
            number(part.share_standard_error, 2),
        ]
        for part, asked in (parts[at] for at in paging.rows())
    ]
    part_headers = ["Component", "Model", "Age", "Share (%)", "Standard error"]
    note = f"The shares sum to {number(result.share_sum, 7)}."
    if result.seed is not None:
        note += f" The seed was {result.seed}."
    life = Table("", ["Time from now", result.unit or "Value", "Standard error"], life_rows)
    sections = [
        Section("Components", [Table("", part_headers, part_rows, ["Model"], note, paging=paging)]),
        Section("System life", [life], sentences=[f"{job.caption()}."]),
        Section("Plots", plots=[*map(Plot, ["reliability", "hazard", "density"])]),
    ]
    figures = [KeyFigure("Mean life", age(result.mean_life, result.unit))]
    for key in sorted(result.b_lives, key=lambda percentile: abs(float(percentile) - 10))[:1]:
        figures.append(
            KeyFigure(f"{key}% fail within", age(result.b_lives[key].estimate, result.unit))
        )
    headline, *said = _simulation_summary(result)
    plot = Plot("shares" if len(parts) <= _MOST_BARS_IN_THE_LEAD else "reliability")
    sections[-1].plots.insert(0, Plot("shares"))
    return Document("System simulation", headline, said, figures, result.warnings, plot, sections)


def _given(family: str, component: SystemComponent) -> str:
    given = component.parameters or component.components or []
    pieces = given if isinstance(given, list) else [given]
    parameters = wording.parameter_phrase([piece.model_dump() for piece in pieces])
    name = family_name(family, len(pieces), (piece.family for piece in pieces))
    return f"{name}: {parameters}"


def _simulation_summary(result: SimulationResult) -> list[str]:
    summary = ["The system has no mean life."]
    if result.mean_life is not None:
        summary = [f"On average the system lasts {age(result.mean_life, result.unit)} from now."]
    if result.survives_forever > 0:
        summary.append(f"By these models {percent(result.survives_forever)} of systems never fail.")
    causes = sorted(
        (part for part in result.components if part.share), key=lambda p: -(p.share or 0)
    )
    if causes:
        leading = (f"{part.name} ({number(part.share, 3)}%)" for part in causes[:_NAMED_IN_SUMMARY])
        summary.append(f"The leading causes of failure: {', '.join(leading)}.")
    return [*summary, "The parameters are taken as exact: no figure includes their uncertainty."]


def calibration_document(job: CalibrationPlots) -> Document:
    result = job.result
    modes = sorted(job.modes(), key=lambda mode: -mode.historical_share)
    paging = job.asked.paging("modes", len(modes))
    modes = [modes[at] for at in paging.rows()]
    shares = Table(
        "Shares (%)",
        ["Mode", "History", "Before", "After", "Its region offers", "Outcome"],
        [_share_row(mode) for mode in modes],
        ["Outcome"],
        "What a region offers is with the other modes as calibrated.",
        paging=paging,
    )
    parameters = Table(
        "Parameters",
        ["Mode", "Family", "Failures", "Age", "Before", "After"],
        [_parameter_row(mode) for mode in modes],
        ["Family", "Before", "After"],
        details=[_limits(mode) for mode in modes],
    )
    settings = {"optimizer": result.optimizer, "confidence": result.confidence, "seed": result.seed}
    settings |= result.annealing.model_dump() if result.annealing else {}
    rows = [(name.replace("_", " "), str(value)) for name, value in settings.items()]
    plots = map(Plot, ["shares", "contour", "probability", "reliability", "convergence"])
    sections = [
        Section("Modes", [shares, parameters]),
        Section("Plots", plots=list(plots)),
        Section("How it was found", [facts("Settings", rows, folded=True)]),
    ]
    figures = [
        KeyFigure(label, shown(after), f"before: {shown(before)}")
        for label, before, after, shown in (
            (
                "Squared distance from history",
                result.sse_before,
                round(result.sse_after, 6),
                number,
            ),
            (
                "Mean life",
                result.mean_life_before,
                result.mean_life_after,
                partial(age, unit=result.unit),
            ),
        )
    ]
    plot = Plot("shares") if len(result.components) <= _MOST_BARS_IN_THE_LEAD else None
    headline, *said = _calibration_summary(result)
    return Document("Calibration", headline, said, figures, result.warnings, plot, sections)


def _share_row(mode: CalibratedMode) -> list[str]:
    outcome = (
        "fixed" if mode.fixed else "on its contour" if mode.on_contour else "inside its region"
    )
    return [
        mode.name,
        *map(_share, (mode.historical_share, mode.share_before, mode.share_after)),
        f"{_share(mode.share_range.lower)} to {_share(mode.share_range.upper)}",
        outcome if mode.reachable else f"{outcome}; history out of reach",
    ]


def _parameter_row(mode: CalibratedMode) -> list[str]:
    return [
        mode.name,
        family_name(mode.family),
        number(mode.failures),
        number(mode.age),
        *map(wording.parameter_phrase, (mode.fitted, mode.calibrated)),
    ]


def _limits(mode: CalibratedMode) -> list[str]:
    spans = [f"{name} {span(limits)}" for name, limits in (mode.limits or {}).items()]
    return [f"Its region spans {' and '.join(spans)}."] if spans else []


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
