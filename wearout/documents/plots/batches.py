"""What there is to draw and report of a whole batch."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from wearout.documents.plots.plot_sets import PlotSet
from wearout.fleet.ledger import Ledger
from wearout.schemas.batch import BatchItem
from wearout.schemas.plan import Period
from wearout.schemas.prior import Pool


@dataclass(kw_only=True)
class BatchPlots(PlotSet):
    items: Iterable[BatchItem] = ()
    period: Period | None = None
    pools: Sequence[Pool] = ()

    @cached_property
    def _listed(self) -> list[BatchItem]:
        return list(self.items)

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger.of_items(self._listed)

    def items_at(self, positions: Iterable[int]) -> Iterator[BatchItem]:
        return (self._listed[at] for at in positions)

    def plots(self) -> list[str]:
        return ["savings"] * bool((self.ledger.figure("expected_saving") > 0).any())

    def advice(self) -> str:
        return " Give item, from 0, for the plots of one of the batch's fits."
