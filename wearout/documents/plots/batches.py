"""What there is to draw and report of a whole batch, with the answers to its forms."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from wearout.documents.entered import share
from wearout.documents.plots.plot_sets import PlotSet
from wearout.fleet.finished import FinishedBatch
from wearout.fleet.ledger import Ledger
from wearout.orders import requests
from wearout.orders.parts import is_phased_in, is_priced
from wearout.review.batches import review_of
from wearout.review.changes import Run, changes
from wearout.schemas.calendar import BackTest
from wearout.schemas.job import BatchJobResult
from wearout.schemas.orders import PhaseIn, StockPlan, Visit
from wearout.schemas.prior import Pool
from wearout.schemas.review import ChangePage, Review

STOCK = ("budget", "target_backorders")
USUAL_SAVING_PERCENT = 30


@dataclass(kw_only=True)
class BatchPlots(PlotSet):
    batch: FinishedBatch
    pools: Sequence[Pool] = ()
    back_test: BackTest | None = None
    earlier: Run | None = None
    """What the review compares it with."""
    _reviews: dict[str | None, Review] = field(default_factory=dict)
    hint = "Give item, from 0, for the plots of one of the batch's fits."

    @classmethod
    def of_outcome(cls, batch: FinishedBatch, done: BatchJobResult, reference: str | None) -> Self:
        pools, past = done.pools or (), done.back_test
        return cls(
            batch=batch, pools=pools, back_test=past, reading=done.source, reference=reference
        )

    @property
    def ledger(self) -> Ledger:
        return self.batch.ledger

    def review(self) -> Review:
        """Of the month that was asked for. Copies share it, as the plots of a report do."""
        if (month := self.asked.get("month") or None) not in self._reviews:
            self._reviews[month] = self._review_of(month)
        return self._reviews[month]

    def _review_of(self, month: str | None) -> Review:
        return review_of(self.batch, month)

    def changes(self) -> ChangePage | None:
        return self.earlier and changes(self.earlier, Run(self.batch, self.review()))

    def stock_plan(self) -> StockPlan:
        """With nothing entered, today's stock."""
        given = {name: self.asked.number(name) for name in self.asked.of(*STOCK)}
        return requests.plan_stock(given or {"budget": 0}, self.batch)

    def phase_in(self) -> PhaseIn:
        """With no capacity entered, only the first period."""
        capacity = self.asked.number("capacity")
        given = {"capacity": 1, "periods": 1} if capacity is None else {"capacity": capacity}
        return requests.plan_phase_in(given, self.batch)

    def visit(self) -> Visit | None:
        if (running := self.asked.number("time_to_next_visit")) is None:
            return None
        given = {"asset": self.asked.get("asset"), "time_to_next_visit": running}
        saving = share(self.asked, "saving_share", USUAL_SAVING_PERCENT)
        return requests.plan_visit(given | {"saving_share": saving}, self.batch)

    def plots(self) -> list[str]:
        offered = {
            "savings": (self.ledger.figure("saving_over_current") > 0).any(),
            "calendar": self.back_test,
            "backorders": is_priced(self.ledger).any(),
            "phase_in": self.asked.get("capacity") and is_phased_in(self.ledger).any(),
            "alert": self.asked.get("alert").isdecimal(),
        }
        return [name for name, applies in offered.items() if applies]
