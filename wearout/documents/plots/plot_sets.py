"""What there is to draw for each kind of job, and which plots apply to it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from wearout.data.life_data import LifeData
from wearout.data.records import life_data
from wearout.documents import entered, wording
from wearout.documents.asked import Asked
from wearout.documents.plots.age_limits import AgeLimits
from wearout.documents.plots.grouped import grouped_view
from wearout.documents.plots.views import Curve, LifeView, Reported
from wearout.documents.plots.weighed import Median
from wearout.errors import InputError, WearoutError
from wearout.formatting import counted, number, printable
from wearout.inference import alternatives
from wearout.inference.facts import (
    all_warnings,
    family_name,
    has_no_failures,
    is_lower_bound,
    model_name,
)
from wearout.inference.life import FittedLife
from wearout.models import LifeModel, build_model
from wearout.schemas.base import Caution
from wearout.schemas.calibration import (
    CalibratedMode,
    CalibrationRequest,
    CalibrationResult,
    ParameterValues,
)
from wearout.schemas.comparison import ComparisonResult
from wearout.schemas.data import Data
from wearout.schemas.decisions import Decisions
from wearout.schemas.fit_result import FitResult
from wearout.schemas.replacement import ReplacementCosts
from wearout.schemas.simulation import SimulationRequest, SimulationResult
from wearout.schemas.upload import FileReading

TITLES = {
    "probability": "Probability plot",
    "reliability": "Reliability",
    "density": "Probability density",
    "hazard": "Hazard rate",
    "residuals": "Residuals",
    "contour": "Likelihood contours",
    "convergence": "Convergence",
    "shares": "Shares of failures",
    "cost": "Cost of replacing at each age",
    "savings": "Where the money is",
    "backorders": "What spares buy",
    "phase_in": "Phasing in the new limits",
    "calendar": "Failures by date",
    "alert": "Observed and expected removals",
    "mean_cumulative": "Mean cumulative failures",
    "events": "Failures of each system",
    "duane": "Duane plot",
    "repair_quality": "How good a repair is",
    "overhaul_cost": "Cost of overhauling at each interval",
}
MOST_MODELS_OVERLAID = 5
LIFE_PLOTS = ["probability", "reliability", "density", "hazard"]
_NEEDS = dict.fromkeys(LIFE_PLOTS, "a fitted model and its records") | {
    "residuals": "a fit with failures",
    "contour": "one fit without covariates, or a calibration with a mode that may move",
    "convergence": "a search's log, which only a fit or calibration job that searched keeps",
    "shares": "a simulation or a calibration",
    "cost": "a fit that was given replacement_policy",
    **dict.fromkeys(["mean_cumulative", "events", "duane"], "histories of repaired systems"),
    "savings": "a whole batch, with costs and usage that make some replacement pay",
    "backorders": "a whole batch, with a plan and prices",
    "phase_in": "a whole batch with new or shorter limits, and a capacity",
    "calendar": "records with dates; for a whole batch, also its back_test",
    "alert": "a dated batch, and the place of one of its alerts, such as alert=0",
    "repair_quality": "repaired systems with enough failures for a Kijima model",
    "overhaul_cost": "repaired systems that were given overhaul_policy",
}

Logs = Mapping[int, tuple[Sequence[int], Sequence[float | None]]]
"""Iterations and best values by evolution, as in `Runner.logs`."""


class NoSuchPlotError(WearoutError):
    code = "no-such-plot"
    title = "There is no such plot"
    status = 404


@dataclass(kw_only=True)
class PlotSet:
    """On its own, a job without a result: it has only its convergence logs."""

    reference: str | None = None
    logs: Logs = field(default_factory=dict)
    source: str = ""
    """Where the result came from, for the head of a report."""
    reading: FileReading | None = None
    asked: Asked = field(default_factory=Asked)
    limits: AgeLimits = field(default_factory=AgeLimits)

    def plots(self) -> list[str]:
        return ["convergence"]

    def require(self, name: str) -> None:
        if name not in self.plots():
            fault = "Unknown plot."
            if name in TITLES:
                fault = f"The {name} plot does not apply here: it needs {_NEEDS[name]}."
            offered = f" Choose one of: {', '.join(self.plots())}." if self.plots() else ""
            raise NoSuchPlotError(fault + offered + self.advice())

    def advice(self) -> str:
        """How to reach more plots."""
        return ""

    def view(self) -> LifeView:
        raise NoSuchPlotError("This job has no life data to draw." + self.advice())

    def objective_name(self) -> str:
        return "Best value of the objective so far"

    def objective_value(self) -> float | None:
        """That of the result, which need not be the lowest in the logs."""
        return None


@dataclass(kw_only=True)
class _WithData(PlotSet):
    records: Data

    @cached_property
    def data(self) -> LifeData:
        return life_data(self.records)


@dataclass(kw_only=True)
class FitPlots(_WithData):
    result: FitResult
    costs: ReplacementCosts | None = None
    decisions: Decisions = field(default_factory=Decisions)
    """What a program asks of the fit, where the page has its forms."""
    component: int | None = None
    """The one whose contours to draw; None for all."""

    def __post_init__(self) -> None:
        check_index("component", self.component, len(self.result.components))

    def conditions(self) -> Mapping[str, Any] | None:
        return self.decisions.covariates or entered.entered_conditions(self.result, self.asked)

    def chosen_costs(self) -> ReplacementCosts | None:
        return self.decisions.replacement_policy or entered.entered_costs(self.costs, self.asked)

    @cached_property
    def at_conditions(self) -> FitResult:
        return entered.at_conditions(self.result, self.conditions())

    @cached_property
    def decided(self) -> FitResult:
        """The fit as it is shown: at the conditions and the costs that were chosen."""
        costs, shown = self.chosen_costs(), self.at_conditions
        if costs is None or (costs == self.costs and shown is self.result):
            return shown
        return entered.with_policy(shown, self.result, costs, self.conditions())

    def not_yet_said(self, warnings: Iterable[Caution]) -> list[Caution]:
        """An answer repeats the warnings of its fit."""
        return [each for each in warnings if each not in all_warnings(self.decided)]

    def plots(self) -> list[str]:
        applies = {
            "residuals": not has_no_failures(self.result),
            "contour": not self.result.regression,
            "convergence": bool(self.logs),
            "cost": self.chosen_costs() is not None,
            "calendar": self.result.calendar is not None,
        }
        return LIFE_PLOTS + [name for name in applies if applies[name]]

    def view(self) -> LifeView:
        result, view = self._drawn(), self.own_view()
        if result.regression or not (models := alternatives.plausible(result)):
            return view
        others = [(wording.with_chance(each), each.life_model()) for each in models]
        label = "All models, weighed"
        curve = replace(view.curves[0], label=label, model=Median.of(result), alternatives=others)
        notes = wording.warning_notes(all_warnings(result))
        return replace(view, curves=[curve], caption=wording.caption(result), notes=notes)

    def _drawn(self) -> FitResult:
        """The groups of a regression are drawn beside its reference, whatever was chosen."""
        if self.result.regression is None or self.decided is self.result:
            return self.decided
        return self.result.model_copy(update={"replacement_policy": None})

    def own_view(self) -> LifeView:
        """Of the model in the result's `components`, whether or not the fit weighs others."""
        result = self._drawn()
        if result.regression:
            return grouped_view(result, self.data, self.reference)
        label, notes = "Fitted model", wording.warning_notes(all_warnings(result))
        if is_lower_bound(result):
            label = "Shortest life allowed"
            notes += ("No unit has failed: this is a bound, and real lives may be far longer.",)
        parameters = wording.parameter_phrase([part.model_dump() for part in result.components])
        if len(result.components) == 1:
            label += f": {parameters}"
        curve = Curve(label, result.life_model(), FittedLife.of(result), Reported.by(result))
        if len(result.components) > 1 and not curve.parts():
            notes += (f"Parameters: {parameters}.",)
        rule = result.method.plotting_positions or "bernard"
        return LifeView(
            self.data, [curve], self.reference, wording.own_caption(result), rule, notes
        )

    def objective_name(self) -> str:
        names = {
            "mle": "Negative log-likelihood",
            "least_squares": "Sum of squared errors",
            "minimax": "Largest distance from the ranks",
        }
        return names.get(self.result.objective.name, super().objective_name())

    def objective_value(self) -> float | None:
        return self.result.objective.value


@dataclass(kw_only=True)
class ComparisonPlots(_WithData):
    result: ComparisonResult

    def plots(self) -> list[str]:
        names = self.ranked(0).plots() if self.result.ranking else []
        return [name for name in names if name in (*LIFE_PLOTS, "residuals")]

    def advice(self) -> str:
        if not self.result.ranking:
            return " No candidate could be fitted: the report gives the reasons."
        return " Give rank for the plots of one model, its contours among them."

    def ranked(self, rank: int, component: int | None = None) -> FitPlots:
        check_index("rank", rank, len(self.result.ranking))
        result = self.result.ranking[rank]
        return FitPlots(
            reference=self.reference, records=self.records, result=result, component=component
        )

    def view(self) -> LifeView:
        ranking, criterion = self.result.ranking, wording.criterion_name(self.result.criterion)
        if any(fit.regression for fit in ranking):
            # Each such model is of other groups, so they cannot share one set of points.
            return self.ranked(0).view()
        curves = [
            Curve(
                f"{place}. {model_name(fit)} ({number(fit.score)})",
                fit.life_model(),
                reported=Reported.by(fit),
            )
            for place, fit in enumerate(ranking[:MOST_MODELS_OVERLAID], 1)
        ]
        shown = f"The best {len(curves)} of " if len(curves) < len(ranking) else ""
        caption = (
            f"{shown}{counted(len(ranking), 'model')}, ranked by {criterion} (in brackets); "
            f"{wording.data_phrase(ranking[0].data_summary)}"
        )
        notes = wording.warning_notes(self.result.warnings)
        return LifeView(self.data, curves, self.reference, caption, notes=notes)


@dataclass(kw_only=True)
class SimulationPlots(PlotSet):
    request: SimulationRequest
    result: SimulationResult

    def plots(self) -> list[str]:
        return ["shares", "reliability", "density", "hazard"]

    def caption(self) -> str:
        method = "quadrature"
        if self.result.samples:
            method = f"Monte Carlo, {counted(self.result.samples, 'sample')}"
        return f"{counted(len(self.result.components), 'component')} in series, by {method}"


@dataclass(kw_only=True)
class CalibrationPlots(PlotSet):
    request: CalibrationRequest
    result: CalibrationResult
    mode: str | None = None
    """The name of the one mode to draw."""

    def __post_init__(self) -> None:
        names = [mode.name for mode in self.result.components]
        if self.mode is not None and self.mode not in names:
            listed = ", ".join(repr(printable(name, 40)) for name in names[:12])
            more = " and others" if len(names) > 12 else ""
            raise InputError(f"No component has that name. Give as mode one of: {listed}{more}.")

    def modes(self) -> list[CalibratedMode]:
        return [mode for mode in self.result.components if self.mode in (None, mode.name)]

    def plots(self) -> list[str]:
        modes = self.modes()
        names = ["shares"] + ["contour"] * any(mode.contour for mode in modes)
        if self.mode is not None and modes[0].failures:
            names += LIFE_PLOTS
        return names + ["convergence"] * bool(self.logs)

    def advice(self) -> str:
        return " Give mode for the plots of one mode against its data." if self.mode is None else ""

    def view(self) -> LifeView:
        (mode,) = self.modes()
        own = next(given.data for given in self.request.components if given.name == mode.name)
        records = life_data(own or self.request.data or Data())
        data = records if own else records.for_mode(mode.name)
        stages = {"Calibrated": mode.calibrated, "Fitted": mode.fitted}
        curves = [
            Curve(f"{stage}: {wording.parameter_phrase(values)}", _mode_model(mode.family, values))
            for stage, values in stages.items()
        ]
        caption = f"{family_name(mode.family)}; {counted(data.failures, 'failure')}"
        return LifeView(data, curves, mode.name, caption)

    def objective_name(self) -> str:
        return "Sum of squared share errors (points squared)"

    def objective_value(self) -> float | None:
        return self.result.sse_after


def _mode_model(family: str, values: ParameterValues) -> LifeModel:
    return build_model(family, values if isinstance(values, list) else [values])


def check_index(name: str, index: int | None, count: int) -> None:
    if index is not None and not 0 <= index < count:
        raise InputError(f"There is no {name} {index}. Give a {name} from 0 to {count - 1}.")
