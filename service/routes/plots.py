"""A job's document, its plots and its report."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Path, Query, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json

from service.bodies import Body, parse_body
from service.caller import Caller
from service.ledgers import StoredBatchPlots
from service.offload import MOST_PROCESSES, Value
from service.openapi import json_body
from service.prefix import link
from service.problems import is_from_the_page
from service.responses import json_response
from wearout import plots
from wearout.documents.asked import Asked, Medium
from wearout.documents.blocks import Document
from wearout.documents.contents import document_of, failure_document
from wearout.documents.plots.plot_sets import check_index
from wearout.documents.plots.selection import check_choices, with_decisions
from wearout.errors import Problem
from wearout.jobs.errors import NotReadyError
from wearout.jobs.records import JobRecord
from wearout.jobs.store import JobStore
from wearout.schemas.base import Label, Result
from wearout.schemas.decisions import Decisions

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Plots and reports"])

# Callers' text is in these documents. Should it ever escape, it still cannot run or load anything.
_HEADERS = {
    "Content-Security-Policy": f"{plots.CONTENT_POLICY}; frame-ancestors 'self'; sandbox "
    "allow-same-origin allow-modals",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}

Position = Annotated[int, Field(ge=0, lt=10**9)]


class Selection(BaseModel):
    item: Position | None = Field(default=None, description="A batch's fit or group, from 0.")
    rank: Position | None = Field(default=None, description="A comparison's model; 0 is the best.")
    mode: Label | None = Field(default=None, description="The name of a calibration's component.")
    component: Position | None = Field(
        default=None, description="For `contour`: one component of a mixture, from 0."
    )


class View(Selection):
    screen: str | None = Field(
        default=None, description="A further document of a batch, by its path in `screens`."
    )


class Drawing(Selection):
    age_min: float | None = Field(default=None, ge=0, description="The first age to show.")
    age_max: float | None = Field(default=None, gt=0, description="The last age to show.")
    overlay: list[Label] = Field(
        default_factory=list, max_length=5, description="The `fit_id` of each other fit to draw."
    )
    narrow: bool = Field(default=False, description="Lay the plot out for a phone.")
    bare: bool = Field(default=False, description="Leave out the title and the warnings.")


class PlotLink(Result):
    name: str
    title: str
    svg: str = Field(description="Its path, with the selection.")
    png: str


class PlotPage(Result):
    items: list[PlotLink]
    next_cursor: None = None


class SvgResponse(Response):
    media_type = "image/svg+xml"


class PngResponse(Response):
    media_type = "image/png"


class ReportResponse(Response):
    media_type = "text/html"


Selected = Annotated[Selection, Query()]
Viewed = Annotated[View, Query()]
Drawn = Annotated[Drawing, Query()]
PlotName = Annotated[str, Path(json_schema_extra={"enum": [*plots.TITLES]})]


@router.get("/plots", response_model=PlotPage)
async def list_plots(caller: Caller, job_id: str, selection: Selected) -> Response:
    """The plots that apply to this job and selection now."""
    names = await _in_pool(caller, _names, job_id, selection)
    query = urlencode(selection.model_dump(exclude_none=True))

    def path(name: str, extension: str) -> str:
        plot = link(caller.request.scope, f"/v1/jobs/{job_id}/plots/{name}.{extension}")
        return f"{plot}?{query}" if query else plot

    links = [
        PlotLink(name=name, title=plots.TITLES[name], svg=path(name, "svg"), png=path(name, "png"))
        for name in names
    ]
    return json_response(PlotPage(items=links))


@router.get("/plots/{name}.svg", response_class=SvgResponse)
async def get_svg(caller: Caller, job_id: str, name: PlotName, selection: Drawn) -> Response:
    """`convergence` is there while the job runs; the others need its result."""
    image = await _in_pool(caller, _image, job_id, selection, name, "svg", _asked(caller))
    return SvgResponse(image, headers=_HEADERS)


@router.get("/plots/{name}.png", response_class=PngResponse)
async def get_png(caller: Caller, job_id: str, name: PlotName, selection: Drawn) -> Response:
    """The same plot, 1,280 pixels wide."""
    image = await _in_pool(caller, _image, job_id, selection, name, "png", _asked(caller))
    return PngResponse(image, headers=_HEADERS)


@router.get("/plots/{name}", include_in_schema=False)
async def refuse_other_formats() -> Response:
    raise plots.NoSuchPlotError("A plot is an SVG or a PNG. End its name in .svg or .png.")


@router.get("/document", response_model=Document)
async def get_document(caller: Caller, job_id: str, view: Viewed) -> Response:
    """The result in words, as the page shows it. The wording may change between releases.

    The `name` of any control in its forms is a further query parameter, here and for the report.
    """
    return json_response(
        await caller.offload(_document, caller.jobs, job_id, view, _asked(caller, "page"))
    )


@router.get("/report", response_class=ReportResponse)
async def get_report(caller: Caller, job_id: str, view: Viewed) -> Response:
    """One printable page that needs no other file."""
    page = await _in_pool(caller, _report, job_id, view, _asked(caller))
    return ReportResponse(page, headers=_HEADERS)


@router.post(
    "/report",
    response_class=ReportResponse,
    openapi_extra=json_body(
        Decisions, {"Two costs": {"replacement_policy": {"preventive_cost": 1, "failure_cost": 5}}}
    ),
)
async def report_decisions(caller: Caller, job_id: str, view: Viewed) -> Response:
    """One fit's report, led by its replacement age and its spares. Nothing is stored."""
    async with caller.body() as body:
        page = await _in_pool(caller, _report, job_id, view, _asked(caller), body)
    return ReportResponse(page, headers=_HEADERS)


def _asked(caller: Caller, medium: Medium = "report") -> Asked:
    return Asked(caller.request.query_params, medium, is_from_the_page(caller.request))


async def _in_pool(
    caller: Caller, function: Callable[..., Value], job_id: str, *arguments: Any
) -> Value:
    """A page of plots queues here, and so leaves processes for uploads and planning."""
    state = caller.request.app.state
    if not hasattr(state, "drawing"):
        state.drawing = asyncio.Semaphore(MOST_PROCESSES - 1)
    # An unknown job need not wait its turn.
    await asyncio.to_thread(caller.jobs.job, job_id)
    async with state.drawing:
        return await caller.offload(function, caller.jobs, job_id, *arguments)


def _names(jobs: JobStore, job_id: str, selection: Selection) -> list[str]:
    return _plot_set(jobs, jobs.job(job_id), selection).plots()


def _image(
    jobs: JobStore,
    job_id: str,
    drawing: Drawing,
    name: str,
    image_format: plots.ImageFormat,
    asked: Asked,
) -> bytes:
    job = jobs.job(job_id)
    plot_set = replace(_plot_set(jobs, job, drawing), asked=asked)
    if _lacks_result(job) and name in plots.TITLES and name not in plot_set.plots():
        raise _not_ready(job)
    if drawing.overlay:
        others = (plots.plots_of(jobs.fit_request(one), jobs.fit(one)) for one in drawing.overlay)
        plot_set = plots.overlay([plot_set, *others])
    options = drawing.model_dump(include={"age_min", "age_max", "narrow", "bare"})
    return plots.draw(plot_set, name, image_format, **options)


def _document(jobs: JobStore, job_id: str, view: View, asked: Asked) -> bytes:
    job = jobs.job(job_id)
    if job.error and _lacks_result(job):
        return to_json(failure_document(Problem.model_validate_json(job.error)))
    if _lacks_result(job):
        raise _not_ready(job)
    return to_json(document_of(replace(_plot_set(jobs, job, view), asked=asked), view.screen))


def _report(jobs: JobStore, job_id: str, view: View, asked: Asked, body: Body | None = None) -> str:
    job = jobs.job(job_id)
    # A cancelled batch keeps the fits that it had made.
    if _lacks_result(job) or (job.kind == "batch" and view.item is None and not job.ended):
        raise _not_ready(job)
    plot_set = _plot_set(jobs, job, view)
    chosen = [f"{name} {value}" for name, value in view if value is not None]
    ended = [f"ended {job.finished_at:%Y-%m-%d %H:%M} UTC"] if job.finished_at else []
    plot_set.source, plot_set.asked = ", ".join([f"job {job.id}", *chosen, *ended]), asked
    if body is not None:
        plot_set = with_decisions(plot_set, parse_body(Decisions, body, jobs.settings))
    return plots.report(plot_set, view.screen)


def _plot_set(jobs: JobStore, job: JobRecord, selection: Selection) -> plots.PlotSet:
    choices = selection.model_dump(include={*Selection.model_fields})
    if job.kind == "batch":
        return _of_batch(jobs, job, **choices)
    if job.kind != "recurrence_batch":
        check_choices(f"a {job.kind}", {"item": selection.item}, [])
    logs = {log.index: (log.iterations, log.best) for log in jobs.convergence(job.id).evolutions}
    if _lacks_result(job):
        return plots.PlotSet(reference=job.reference, logs=logs)
    return plots.plots_of(jobs.request(job.id), jobs.result(job.id), logs, **choices)


def _of_batch(jobs: JobStore, job: JobRecord, item: int | None, **choices: Any) -> plots.PlotSet:
    if item is None:
        check_choices("a whole batch", choices, [])
        return StoredBatchPlots.of(jobs, job)
    check_index("item", item, (job.counts or {})["total"])
    fit_id = f"{job.id}:{item}"
    part: Any = plots.plots_of(jobs.fit_request(fit_id), jobs.fit(fit_id), **choices)
    part.period = jobs.batch(job.id).period
    return part


def _lacks_result(job: JobRecord) -> bool:
    """A batch's items have results of their own, whatever its status."""
    return job.status != "succeeded" and job.kind != "batch"


def _not_ready(job: JobRecord) -> NotReadyError:
    remedy = "Submit it again." if job.ended else "Ask again when it has succeeded."
    offered = "the plots and report of a finished item" if job.kind == "batch" else "convergence"
    return NotReadyError(
        f"The job has no result to draw: its status is {job.status}. {remedy} Available now: "
        f"{offered}."
    )
