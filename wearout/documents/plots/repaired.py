"""What there is to draw of repaired systems."""

from dataclasses import dataclass

from wearout.documents.plots.plot_sets import PlotSet
from wearout.formatting import counted
from wearout.schemas.recurrence import RecurrenceRequest, RecurrenceResult
from wearout.schemas.recurrence_batch import RecurrenceBatchResult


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

    @property
    def unit(self) -> str | None:
        return self.result.data_summary.unit


@dataclass(kw_only=True)
class RecurrenceBatchPlots(PlotSet):
    result: RecurrenceBatchResult

    def plots(self) -> list[str]:
        return []

    def advice(self) -> str:
        return " Give item, from 0, for the plots of one of the groups."
