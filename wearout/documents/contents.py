"""From a job to its document, before that is laid out as a page, a report or text."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from wearout.documents.asked import Medium
from wearout.documents.blocks import Document, Link, Plot, Section
from wearout.documents.controls import in_page_words
from wearout.documents.kinds import orders
from wearout.documents.kinds.batch import batch_document
from wearout.documents.kinds.comparison import comparison_document
from wearout.documents.kinds.fit import fit_document
from wearout.documents.kinds.recurrence import groups_document, recurrence_document
from wearout.documents.kinds.review import review_document
from wearout.documents.kinds.source import with_source
from wearout.documents.kinds.systems import calibration_document, simulation_document
from wearout.documents.kinds.units import units_document
from wearout.documents.plots import plot_sets
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.plot_sets import TITLES, NoSuchPlotError, PlotSet
from wearout.documents.ranking import MINOR, ranked
from wearout.errors import Problem
from wearout.orders.parts import is_phased_in, is_priced
from wearout.schemas.base import Caution
from wearout.schemas.upload import FileReading

# The lead must fit on a first screen, whoever adds to it. What overflows moves down.
MOST_SENTENCES, MOST_CHARACTERS, MOST_FIGURES, MOST_WARNINGS = 3, 400, 4, 3


class Screen(NamedTuple):
    """A further document of a batch."""

    title: str
    build: Callable[[BatchPlots], Document]
    applies: Callable[[BatchPlots], object] = lambda job: True


SCREENS: dict[str, Screen] = {
    "units": Screen("Units", units_document, lambda job: (job.ledger.figure("units") > 0).any()),
    "spares": Screen("Spares", orders.stock_document, lambda job: is_priced(job.ledger).any()),
    "phase-in": Screen(
        "Phase-in", orders.phase_in_document, lambda job: is_phased_in(job.ledger).any()
    ),
    "visit": Screen("Visit", orders.visit_document, orders.has_assets),
    "review": Screen("Review", review_document),
}

_BUILDERS: dict[type[PlotSet], Callable[[Any], Document]] = {
    plot_sets.FitPlots: fit_document,
    plot_sets.ComparisonPlots: comparison_document,
    plot_sets.SimulationPlots: simulation_document,
    plot_sets.CalibrationPlots: calibration_document,
    BatchPlots: batch_document,
    plot_sets.RecurrencePlots: recurrence_document,
    plot_sets.RecurrenceBatchPlots: groups_document,
}


def document_of(job: PlotSet, screen: str | None = None, medium: Medium | None = None) -> Document:
    """With the answers to `job.asked`. `screen` names one of a batch's `SCREENS`."""
    job = job.asking(job.asked.values, medium)
    document = _built(job, screen)
    if isinstance(job, BatchPlots) and job.asked.medium == "page":
        others = [Link(each.title, name) for name, each in SCREENS.items() if each.applies(job)]
        document.screens = [Link("Parts", ""), *others] if others else []
    return finished(document, job, None if screen else job.reading)


def finished(document: Document, job: PlotSet, source: FileReading | None) -> Document:
    """What a builder gave, under the rules that hold for every document."""
    if source:
        document = with_source(document, source, job.asked.medium)
    document.reference = job.reference or ""
    return _tidied(_with_short_lead(document), job)


def failure_document(problem: Problem) -> Document:
    """Of a job that failed, for the page."""
    again = Link("Change the data or the options", "again")
    why = Section("", problem=in_page_words(problem.detail), links=[again])
    return Document("Failed job", f"{problem.title}.", sections=[why])


def _built(job: PlotSet, screen: str | None) -> Document:
    if isinstance(job, BatchPlots) and screen in SCREENS:
        return SCREENS[screen].build(job)
    if screen:
        raise NoSuchPlotError(f"No such screen. Only a whole batch has any: {', '.join(SCREENS)}.")
    for kind, build in _BUILDERS.items():
        if isinstance(job, kind):
            return build(job)
    raise NoSuchPlotError("Only a job with a result has a report. Wait for it to succeed.")


def _with_short_lead(document: Document) -> Document:
    said, count = document.sentences, MOST_SENTENCES
    while count > 1 and sum(map(len, said[:count])) > MOST_CHARACTERS:
        count -= 1
    more = Section(
        "In more detail", sentences=said[count:], figures=document.figures[MOST_FIGURES:]
    )
    warnings = ranked([*document.warnings, *document.folded_warnings])
    firsts = {each.code: each for each in warnings[::-1] if each.code not in MINOR}
    shown = [each for each in warnings if each is firsts.get(each.code)][:MOST_WARNINGS]
    return replace(
        document,
        sentences=said[:count],
        figures=document.figures[:MOST_FIGURES],
        warnings=shown,
        folded_warnings=[each for each in warnings if each not in shown],
        sections=[more, *document.sections],
    )


def _tidied(document: Document, job: PlotSet) -> Document:
    """Without what is empty or does not apply, so that no builder need look for it."""

    def titled(plots: list[Plot]) -> list[Plot]:
        kept = (p for p in plots if p.name in job.asking({**job.asked.values, **p.query}).plots())
        return [replace(plot, title=plot.title or TITLES[plot.name]) for plot in kept]

    def told(warnings: list[Caution]) -> list[Caution]:
        return [Caution(code=each.code, message=job.asked.told(each.message)) for each in warnings]

    document.warnings = told(document.warnings)
    document.folded_warnings = told(document.folded_warnings)
    for section in document.sections:
        section.tables = [table for table in section.tables if table.rows]
        section.plots = titled([plot for plot in section.plots if plot != document.plot])
        section.warnings = told(ranked(section.warnings))
    document.plot = next(iter(titled([document.plot] if document.plot else [])), None)
    document.sections = [each for each in document.sections if _is_shown(each, job.asked.medium)]
    return document


def _is_shown(section: Section, medium: Medium) -> bool:
    content = [section.tables, section.plots, section.headline, section.sentences, section.figures]
    return any(content) or (medium == "page" and section.form is not None)
