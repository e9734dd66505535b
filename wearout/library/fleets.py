"""A fit for each part of a fleet, and its monthly review."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wearout import plots
from wearout.documents.contents import document_of
from wearout.documents.kinds.batch import tally
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.text import Summary, as_text
from wearout.errors import InputError
from wearout.fleet.export import item_rows, items_csv
from wearout.fleet.finished import FinishedBatch
from wearout.fleet.units import UnitsDue
from wearout.fleet.workbook import plan_workbook
from wearout.library.tables import cell_text
from wearout.orders import requests as orders
from wearout.review.changes import Run
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult
from wearout.schemas.job import BatchJobResult
from wearout.schemas.orders import PhaseIn, StockPlan, Visit
from wearout.schemas.plan import UnitDue

# A row of units may stand for any number.
_MOST_UNITS = 10**7


class FleetReview:
    """What `Fleet.review` gives.

    Attributes
    ----------
    month, warnings
        The month reviewed, and what could not be reviewed. Without dates, `month` is None.
    alerts
        Parts that got worse and rogue units, gravest first.
    removal_rates
        Each part's customary figures.
    changes
        The parts that differ from the earlier fleet by more than noise, or None without one.
    """

    def __init__(self, job: BatchPlots) -> None:
        # A copy, since the fleet keeps each month's review for all who ask.
        self._job, found, changed = job, job.review().model_copy(deep=True), job.changes()
        self.month, self.warnings = found.month, found.warnings
        self.alerts, self.removal_rates = found.alerts, found.rates
        self.changes = changed and changed.items

    def __repr__(self) -> str:
        return f"<{self.summary().document.headline.removesuffix('.')}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def summary(self) -> Summary:
        return as_text(document_of(self._job, "review", "text"))

    def report(self) -> str:
        """The printable report: one HTML page that needs no other file."""
        return plots.report(self._job, "review")

    def plot(self, alert: int = 0) -> Any:
        """A Matplotlib figure of the alert at this place in `alerts`."""
        from wearout.documents.plots.drawing import figure

        return figure(self._job.asking({**self._job.asked.values, "alert": alert}), "alert")


class Fleet(Mapping[str, FitResult]):
    """The fits by each part's name, in the order of the table.

    Attributes
    ----------
    failed
        The parts that got no model, each with the problem that says why.
    source, warnings
        How the table was read, and what was assumed of it. Each fit has warnings of its own.
    pools
        With pooling, each pool by its name (None for the only one), to give a later fit as
        `prior={"learned": pool}`.
    plan
        The totals of every fit's `plan`, or None.
    back_test
        With dates: how its forecasts did on its own past, beside a recent-rate rule.
    """

    def __init__(
        self,
        items: list[BatchItem],
        outcome: BatchJobResult,
        name: str | None,
        batch: FinishedBatch,
    ) -> None:
        assert outcome.source is not None
        self.pools, self.plan = {pool.name: pool for pool in outcome.pools or ()}, outcome.plan
        self.back_test, self._items, self._batch = outcome.back_test, items, batch
        self._job = BatchPlots.of_outcome(batch, outcome, name)
        self._fits = {str(item.reference): item.result for item in items if item.result}
        self.failed = {str(item.reference): item.error for item in items if item.error}
        self.source, self.warnings = outcome.source, outcome.source.warnings

    def __getitem__(self, part: Any) -> FitResult:
        name = cell_text(part).strip()
        if name in self.failed:
            raise KeyError(f"{name} got no model. {self.failed[name].detail}")
        return self._fits[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return f"<{tally(self.plot_set()).removesuffix('.')}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def summary(self) -> Summary:
        """A line for each part, with the largest saving first, or else the shortest B10."""
        return as_text(document_of(self.plot_set(), medium="text"))

    def plan_stock(self, budget: float | None = None, **options: Any) -> StockPlan:
        """The spares to buy for a budget, or for `target_backorders`."""
        return orders.plan_stock({"budget": budget, **options}, self._batch)

    def plan_phase_in(self, capacity: int, **options: Any) -> PhaseIn:
        """The new limits, brought in at so many changes a period."""
        return orders.plan_phase_in({"capacity": capacity, **options}, self._batch)

    def plan_visit(
        self, asset: str, time_to_next_visit: float | None = None, **options: Any
    ) -> Visit:
        """The units to change while it is in. Give `saving_share` or `saving_per_change`."""
        asked = {"asset": asset, "time_to_next_visit": time_to_next_visit, **options}
        return orders.plan_visit(asked, self._batch)

    def review(self, month: str | None = None, since: "Fleet | None" = None) -> FleetReview:
        """Alerts and removal rates, today or as of a `month` such as "2025-12".

        With an earlier fleet as `since`, also what has changed.
        """
        if not isinstance(since, Fleet | None):
            raise InputError("since is an earlier fleet. Give what plan or fit returned.")
        job = self._job.asking({"month": month or ""})
        job.earlier = None if since is None else Run(since._batch, since._job.review())
        return FleetReview(job)

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each part, failed ones included, as `pandas.DataFrame` takes them."""
        return item_rows(self._items)

    def to_csv(self) -> str:
        """The same rows as the service exports them."""
        return items_csv(self._items)

    def to_xlsx(self, path: str | os.PathLike[str] | None = None) -> bytes:
        """The plan and the units in service as a workbook, which is also written to any `path`."""
        content = plan_workbook(self._batch)
        if path:
            Path(path).write_bytes(content)
        return content

    def units(
        self, asset: str | None = None, reference: str | None = None, periods: float = 1
    ) -> list[UnitDue]:
        """Those in service, the most urgent first, with their risk within so many `periods`."""
        return UnitsDue(self._batch, asset, reference, periods).page(0, _MOST_UNITS)

    def report(self, screen: str | None = None, **entries: Any) -> str:
        """The printable report: one HTML page that needs no other file.

        Or that of another screen, with its form's entries: `report("spares", budget=50_000)`.
        """
        return plots.report(self._job.asking(entries), screen)

    def plot_set(self) -> BatchPlots:
        """What `wearout.plots` draws and reports."""
        return self._job.asking({})
