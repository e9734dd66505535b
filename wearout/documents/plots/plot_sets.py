"""What there is to draw for each kind of job, and which plots apply to it."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Self

from wearout.data.life_data import LifeData
from wearout.data.records import life_data
from wearout.documents import entered
from wearout.documents.asked import Asked, Medium
from wearout.errors import InputError, WearoutError
from wearout.formatting import counted, printable
from wearout.inference.facts import all_warnings, has_no_failures
from wearout.schemas.base import Caution
from wearout.schemas.calibration import CalibratedMode, CalibrationRequest, CalibrationResult
from wearout.schemas.comparison import ComparisonResult
from wearout.schemas.data import Data
from wearout.schemas.decisions import Decisions
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import Period
from wearout.schemas.recurrence import RecurrenceRequest, RecurrenceResult
from wearout.schemas.recurrence_batch import RecurrenceBatchResult
from wearout.schemas.replacement import ReplacementCosts
from wearout.schemas.simulation import SimulationRequest, SimulationResult
from wearout.schemas.upload import FileReading

_A_MODEL, _HISTORIES = "a fitted model and its records", "histories of repaired systems"
# Each plot's title, and what it needs.
_PLOTS = {
    "probability": ("Probability plot", _A_MODEL),
    "reliability": ("Reliability", _A_MODEL),
    "density": ("Probability density", _A_MODEL),
    "hazard": ("Hazard rate", _A_MODEL),
    "residuals": ("Residuals", "a fit with failures"),
    "contour": ("Likelihood contours", "one fit without covariates, or a mode that may move"),
    "convergence": ("Convergence", "the log of a fit or a calibration that searched"),
    "shares": ("Shares of failures", "a simulation or a calibration"),
    "cost": ("Cost of replacing at each age", "a fit that was given replacement_policy"),
    "savings": ("Where the money is", "a whole batch, whose costs and usage make a change pay"),
    "backorders": ("What spares buy", "a whole batch, with a plan and prices"),
    "phase_in": ("Phasing in the new limits", "a batch with new or shorter limits, and a capacity"),
    "calendar": ("Failures by date", "records with dates; for a whole batch, also its back_test"),
    "alert": ("Observed and expected removals", "a dated batch, and an alert's place: alert=0"),
    "mean_cumulative": ("Mean cumulative failures", _HISTORIES),
    "events": ("Failures of each system", _HISTORIES),
    "duane": ("Duane plot", _HISTORIES),
    "repair_quality": (
        "How good a repair is",
        f"{_HISTORIES} with enough failures for a Kijima model",
    ),
    "overhaul_cost": ("Cost of overhauling at each interval", f"{_HISTORIES}, and overhaul_policy"),
}
TITLES = {name: title for name, (title, _) in _PLOTS.items()}
LIFE_PLOTS = ["probability", "reliability", "density", "hazard"]
_MOST_OVERLAID = 6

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
    hint: ClassVar[str] = ""
    """How to reach more plots."""

    def asking(self, entries: Mapping[str, Any], medium: Medium | None = None) -> Self:
        """A copy with these entries in its forms."""
        job, texts = copy(self), {name: str(value) for name, value in entries.items()}
        job.asked = Asked(texts, medium or self.asked.medium, self.asked.names_controls)
        return job

    def plots(self) -> list[str]:
        return ["convergence"]

    def require(self, name: str) -> None:
        if name not in self.plots():
            fault = "Unknown plot."
            if name in TITLES:
                fault = f"The {name} plot does not apply here: it needs {_PLOTS[name][1]}."
            offered = f" Choose one of: {', '.join(self.plots())}." if self.plots() else ""
            raise NoSuchPlotError(f"{fault}{offered} {self.hint}".strip())

    def warnings(self) -> list[Caution]:
        return getattr(getattr(self, "result", None), "warnings", [])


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
    period: Period | None = None
    """That of its batch's plan."""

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

    def warnings(self) -> list[Caution]:
        return all_warnings(self.decided)

    def not_yet_said(self, warnings: Iterable[Caution]) -> list[Caution]:
        """An answer repeats the warnings of its fit."""
        return [each for each in warnings if each not in self.warnings()]

    def plots(self) -> list[str]:
        applies = {
            "residuals": not has_no_failures(self.result),
            "contour": not self.result.regression,
            "convergence": bool(self.logs),
            "cost": self.chosen_costs() is not None,
            "calendar": self.result.calendar is not None,
        }
        return LIFE_PLOTS + [name for name in applies if applies[name]]


@dataclass(kw_only=True)
class OverlayPlots(PlotSet):
    """Several fits on one plot, such as two suppliers' parts, each over its own records."""

    fits: list[FitPlots]
    hint = "Leave out overlay for the plots of one fit."

    def __post_init__(self) -> None:
        if not all(isinstance(fit, FitPlots) for fit in self.fits):
            raise InputError("Only fits can be overlaid. Pick one fit of each job.")
        if any(fit.result.regression for fit in self.fits):
            raise InputError("A fit with covariates shows its own groups. Draw it alone.")
        if not 0 < len(self.fits) <= _MOST_OVERLAID:
            raise InputError(f"A plot takes 1 to {_MOST_OVERLAID} fits, not {len(self.fits):,}.")
        units = {printable(fit.records.unit or "", 20).casefold() for fit in self.fits} - {""}
        if len(units) > 1:
            raise InputError(
                f"These fits are in different units ({', '.join(sorted(units))}), which one axis "
                "cannot show. Convert the times, or draw them apart."
            )

    def plots(self) -> list[str]:
        shared = set.intersection(*({*fit.plots()} for fit in self.fits))
        return [name for name in (*LIFE_PLOTS, "residuals") if name in shared]


@dataclass(kw_only=True)
class ComparisonPlots(_WithData):
    result: ComparisonResult
    hint = "Give rank for the plots of one model that was fitted, its contours among them."

    def plots(self) -> list[str]:
        names = self.ranked(0).plots() if self.result.ranking else []
        return [name for name in names if name in (*LIFE_PLOTS, "residuals")]

    def warnings(self) -> list[Caution]:
        return [
            *self.result.warnings,
            *(w for fit in self.result.ranking[:1] for w in fit.warnings),
        ]

    def ranked(self, rank: int, component: int | None = None) -> FitPlots:
        check_index("rank", rank, len(self.result.ranking))
        result = self.result.ranking[rank]
        return FitPlots(
            reference=self.reference, records=self.records, result=result, component=component
        )


@dataclass(kw_only=True)
class SimulationPlots(PlotSet):
    request: SimulationRequest
    result: SimulationResult

    def plots(self) -> list[str]:
        return ["shares", "reliability", "density", "hazard"]

    def caption(self) -> str:
        method = "numerical integration"
        if self.result.samples:
            method = f"Monte Carlo, {counted(self.result.samples, 'sample')}"
        return f"{counted(len(self.result.components), 'component')} in series, by {method}"


@dataclass(kw_only=True)
class CalibrationPlots(PlotSet):
    request: CalibrationRequest
    result: CalibrationResult
    mode: str | None = None
    """The name of the one mode to draw."""
    hint = "Give mode for the plots of one mode against its failures."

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


@dataclass(kw_only=True)
class RecurrencePlots(PlotSet):
    request: RecurrenceRequest
    result: RecurrenceResult

    def plots(self) -> list[str]:
        names = ["mean_cumulative", "events", "duane"]
        names += ["repair_quality"] * (self.result.repair.model is not None)
        policy = self.result.overhaul_policy
        return names + ["overhaul_cost"] * (policy is not None)

    def caption(self) -> str:
        data = self.result.data_summary
        overhauls = f", {counted(data.overhauls, 'overhaul')}" if data.overhauls else ""
        return f"{counted(data.systems, 'system')}, {counted(data.failures, 'failure')}{overhauls}"


@dataclass(kw_only=True)
class RecurrenceBatchPlots(PlotSet):
    result: RecurrenceBatchResult
    hint = "Give item, from 0, for the plots of one of the groups."

    def plots(self) -> list[str]:
        return []


def check_index(name: str, index: int | None, count: int) -> None:
    if index is not None and not 0 <= index < count:
        raise InputError(f"There is no {name} {index}. Give a {name} from 0 to {count - 1}.")
