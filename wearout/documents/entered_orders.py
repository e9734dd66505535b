"""The orders that a batch's forms ask for."""

from wearout.documents.entered import share
from wearout.documents.plots.batches import BatchPlots
from wearout.orders import requests
from wearout.schemas.orders import PhaseIn, StockPlan, Visit

STOCK = ("budget", "target_backorders")
USUAL_SAVING = 30
"""In percent."""


def entered_stock_plan(job: BatchPlots) -> StockPlan:
    """With nothing entered, today's stock."""
    given = {name: job.asked.number(name) for name in job.asked.of(*STOCK)}
    return requests.plan_stock(given or {"budget": 0}, job.batch)


def entered_phase_in(job: BatchPlots) -> PhaseIn:
    """With no capacity entered, only the first period."""
    capacity = job.asked.number("capacity")
    given = {"capacity": 1, "periods": 1} if capacity is None else {"capacity": capacity}
    return requests.plan_phase_in(given, job.batch)


def entered_visit(job: BatchPlots) -> Visit | None:
    asked = job.asked
    if not asked.get("time_to_next_visit"):
        return None
    given = {
        "asset": asked.get("asset"),
        "time_to_next_visit": asked.number("time_to_next_visit"),
        "saving_share": share(asked, "saving_share", USUAL_SAVING),
    }
    return requests.plan_visit(given, job.batch)
