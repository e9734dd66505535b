"""The document of a fit: the decision, then what can be asked of it, then the model."""

from wearout.documents import wording
from wearout.documents.blocks import Control, Document, Form, KeyFigure, Link, Plot, Section
from wearout.documents.entered import AT, COSTS
from wearout.documents.fleet import plan_section, warnings_of_action, why_sentences
from wearout.documents.kinds import decisions, estimates
from wearout.documents.kinds.calendar import calendar_section
from wearout.documents.kinds.spares import spares_section
from wearout.documents.plots.plot_sets import FitPlots
from wearout.formatting import age, percent
from wearout.inference.facts import all_warnings, has_no_failures
from wearout.schemas.comparison import RankedFit
from wearout.schemas.fit_result import FitResult

_RANGE = [Control("age_min", "From age"), Control("age_max", "To age")]
_OVERLAY = Control("overlay", "Draw another fit beside it", "fit")


def fit_document(job: FitPlots) -> Document:
    # In this order: each rests on what the one before accepted.
    asking = [decisions.conditions_section(job), decisions.replacement_section(job)]
    spares, fit = spares_section(job), job.decided
    entries = job.asked.of(*COSTS, *(name for name in job.asked.values if name.startswith(AT)))
    headline, sentences = _lead(job)
    saving = [] if job.result.plan else _saving(fit)
    figures = [*saving, *estimates.life_figures(fit), estimates.model_figure(fit)]
    if spares.headline:
        sentences.insert(1, spares.sentences[0])
    warnings = warnings_of_action(fit)
    asking[1].warnings = [each for each in all_warnings(fit) if each not in warnings]
    asking[1].plots = [Plot("cost", entries)]
    model = estimates.estimate_sections(fit)
    if not (fit.regression or has_no_failures(fit) or isinstance(job.result, RankedFit)):
        model[1].links = [Link("Compare other families", "compare")]
    sections = [plan_section(fit, job.period), *asking, spares, decisions.outlook_section(job)]
    sections += [calendar_section(fit.calendar), decisions.modes_section(job), *model]
    sections += [_plots_section(job, entries), estimates.method_section(fit)]
    warnings, plot = [*warnings, *spares.warnings], Plot("probability", entries)
    return Document("Life model", headline, sentences, figures, warnings, plot, sections)


def _lead(job: FitPlots) -> tuple[str, list[str]]:
    """The headline, and the sentences that follow it. Other costs set the plan aside."""
    fit, planned = job.decided, job.result.plan
    where = wording.conditions_held(fit)
    if fit.replacement_policy is None:
        lives = [*wording.when_units_fail(fit, with_bounds=False), "No life is finite."]
        return lives[0], [*where, "No costs were given, so no replacement age is advised."]
    if fit.plan:
        return f"{wording.action(fit)}.", why_sentences(fit.plan, job.period)
    why = " ".join(wording.when_to_replace(fit))
    if planned and planned.current_age:
        limit = age(planned.current_age, fit.data_summary.unit)
        if planned.is_mandatory and decisions.age_to_act_on(fit, planned) == planned.current_age:
            return f"Keep the mandatory limit of {limit}.", [*where, "No shorter one pays."]
        why += f" This is not weighed against today's limit of {limit}."
    return f"{wording.advice(fit)}.", [*where, why]


def _saving(fit: FitResult) -> list[KeyFigure]:
    policy = fit.replacement_policy
    if policy is None or policy.optimal_age is None:
        return []
    bounds = wording.bounds_note(fit, policy.saving_bounds, wording.gain_or_loss)
    return [KeyFigure("Saving", percent(policy.saving), bounds)]


def _plots_section(job: FitPlots, entries: dict[str, str]) -> Section:
    fit, controls = job.result, _RANGE + [_OVERLAY] * (job.result.regression is None)
    shaped = job.asked.of(*(each.name for each in controls if job.asked.medium == "page"))
    names = ["reliability", "hazard", "density", *["probability"] * bool(shaped), "residuals"]
    plots = [Plot(name, entries | shaped) for name in names] + [Plot("contour")]
    # The default search has nothing to show, unless it went wrong.
    if fit.method.optimizer != "auto" or "not_converged" in [each.code for each in fit.warnings]:
        plots.insert(0 if fit.method.preset else len(plots), Plot("convergence"))
    return Section("Plots", plots=plots, form=Form(controls))
