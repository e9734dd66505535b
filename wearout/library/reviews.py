"""A fleet's monthly review."""

from typing import Any

from wearout import plots
from wearout.documents.asked import Asked
from wearout.documents.contents import document_of
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.text import Summary, as_text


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
        self._job, found, changed = job, job.review(), job.changes()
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

        self._job.asked = Asked({**self._job.asked.values, "alert": str(alert)})
        return figure(self._job, "alert")
