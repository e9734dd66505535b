"""The reports of a simulation and of a calibration."""

from wearout.documents import wording
from wearout.documents.plots.plot_sets import CalibrationPlots, SimulationPlots
from wearout.documents.reports.blocks import Report, Section, Table, facts
from wearout.formatting import MISSING, age, counted, number, percent, span
from wearout.inference.facts import family_name
from wearout.schemas.calibration import CalibratedMode, CalibrationResult
from wearout.schemas.simulation import SimulationResult, SystemComponent

_NAMED_IN_SUMMARY = 3


def _share(value: float | None) -> str:
    return MISSING if value is None else f"{value:.2f}"


def simulation_report(job: SimulationPlots) -> Report:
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
    part_rows = [
        [
            part.name,
            _given(part.family, asked),
            number(part.age),
            _share(part.share),
            number(part.share_standard_error, 2),
        ]
        for part, asked in parts
    ]
    part_headers = ["Component", "Model", "Age", "Share (%)", "Standard error"]
    note = f"The shares sum to {number(result.share_sum, 7)}."
    if result.seed is not None:
        note += f" The seed was {result.seed}."
    life = Table("", ["Time from now", result.unit or "Value", "Standard error"], life_rows)
    sections = [
        Section("System life", [life], ["reliability"]),
        Section("Causes of failure", plots=["shares", "hazard"]),
        Section("Components", [Table("", part_headers, part_rows, ["Model"], note)]),
    ]
    summary = [job.caption() + ".", *_simulation_summary(result)]
    return Report("System simulation", summary, result.warnings, sections, plot="reliability")


def _given(family: str, component: SystemComponent) -> str:
    given = component.parameters or component.components or []
    pieces = given if isinstance(given, list) else [given]
    parameters = wording.parameter_phrase([piece.model_dump() for piece in pieces])
    name = family_name(family, len(pieces), (piece.family for piece in pieces))
    return f"{name}: {parameters}"


def _simulation_summary(result: SimulationResult) -> list[str]:
    summary = []
    if result.mean_life is not None:
        summary.append(
            f"On average the system lasts {age(result.mean_life, result.unit)} from now."
        )
    if result.survives_forever > 0:
        summary.append(f"By these models {percent(result.survives_forever)} of systems never fail.")
    if (b10 := result.b_lives.get("10")) and b10.estimate is not None:
        summary.append(f"10% of systems fail within {age(b10.estimate, result.unit)}.")
    causes = sorted(
        (part for part in result.components if part.share), key=lambda p: -(p.share or 0)
    )
    if causes:
        leading = (f"{part.name} ({number(part.share, 3)}%)" for part in causes[:_NAMED_IN_SUMMARY])
        summary.append(f"The leading causes of failure: {', '.join(leading)}.")
    return [*summary, "The parameters are taken as exact: no figure includes their uncertainty."]


def calibration_report(job: CalibrationPlots) -> Report:
    result = job.result
    modes = sorted(job.modes(), key=lambda mode: -mode.historical_share)
    shares = Table(
        "Shares (%)",
        ["Mode", "History", "Before", "After", "Its region offers", "Outcome"],
        [_share_row(mode) for mode in modes],
        ["Outcome"],
        "What a region offers is with the other modes as calibrated.",
    )
    parameters = Table(
        "Parameters",
        ["Mode", "Family", "Failures", "Age", "Fitted", "Calibrated"],
        [_parameter_row(mode) for mode in modes],
        ["Family", "Fitted", "Calibrated"],
        details=[_limits(mode) for mode in modes],
    )
    settings = {"optimizer": result.optimizer, "confidence": result.confidence, "seed": result.seed}
    settings |= result.annealing.model_dump() if result.annealing else {}
    used = facts("Settings", [(name, str(value)) for name, value in settings.items()])
    sections = [
        Section("Shares before and after", plots=["shares"]),
        Section("Modes", [shares, parameters], ["contour", "probability", "reliability"]),
        Section("How it was found", [used], ["convergence"]),
    ]
    # A row for each of many modes needs a page of its own.
    plot = "shares" if len(result.components) <= 15 else None
    return Report("Calibration", _calibration_summary(result), result.warnings, sections, plot)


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
    summary = [
        f"{counted(len(modes), 'failure mode')} in series. Each that is not fixed could move "
        f"within the {percent(result.confidence)} likelihood-ratio region of its own data.",
        "The sum of squared differences from the historical shares went from "
        f"{number(result.sse_before)} to {number(result.sse_after)} percentage points squared.",
    ]
    if result.mean_life_before is not None and result.mean_life_after is not None:
        lives = (
            age(life, result.unit) for life in (result.mean_life_before, result.mean_life_after)
        )
        summary.append("The system's mean life went from {} to {}.".format(*lives))
    if not result.unreachable:
        return [*summary, "Every mode's historical share lies within reach of its region."]
    by_name = {mode.name: mode for mode in modes}
    stuck = [by_name[name] for name in result.unreachable]
    furthest = "; ".join(
        f"{mode.name}, {_share(mode.share_after)}% against {_share(mode.historical_share)}%"
        for mode in stuck[:_NAMED_IN_SUMMARY]
    )
    return [
        *summary,
        f"History is out of reach for {counted(len(stuck), 'mode')}. Furthest: {furthest}.",
    ]
