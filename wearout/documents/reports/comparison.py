"""The report of a comparison."""

from dataclasses import replace

from wearout.documents import wording
from wearout.documents.reports.blocks import Report, Section, Table
from wearout.documents.reports.fit import estimate_sections
from wearout.formatting import MISSING, counted, number
from wearout.inference.facts import family_name, model_name
from wearout.models import DEFAULT_FAMILY
from wearout.schemas.comparison import ComparisonResult


def comparison_report(result: ComparisonResult) -> Report:
    summary, warnings, estimates = ["No candidate could be fitted."], list(result.warnings), []
    if result.ranking:
        best = result.ranking[0]
        summary = [_verdict(result), *wording.describe_model(best)]
        warnings += [warning for warning in best.warnings if warning not in warnings]
        estimates = [
            replace(section, title=f"{section.title} of the best model")
            for section in estimate_sections(best)
        ]
    sections = [
        Section("Ranking", [_ranking(result), _failed(result)]),
        Section("The models against the data", plots=["probability", "reliability"]),
        *estimates,
        Section("Curves", plots=["hazard", "density", "residuals"]),
    ]
    return Report("Model comparison", summary, warnings, sections, plot="probability")


def _verdict(result: ComparisonResult) -> str:
    best, *others = result.ranking
    verdict = (
        f"Best of {counted(len(result.ranking), 'model')} by "
        f"{wording.criterion_name(result.criterion)}: {wording.caption(best)}."
    )
    if others and others[0].behind_best is not None:
        second = others[0]
        verdict += f" Next, {number(second.behind_best, 3)} behind: {model_name(second)}."
    return verdict


def _ranking(result: ComparisonResult) -> Table:
    criterion = wording.criterion_name(result.criterion)
    headers = ["Model", criterion, "Behind", "Log-likelihood", "p-value", "B10", "Mean life"]
    rows = [
        [
            f"{place}. {model_name(fit)}",
            number(fit.score, 6),
            number(fit.behind_best, 3),
            number(fit.log_likelihood, 6),
            number(fit.goodness_of_fit.p_value, 3),
            number(fit.b_lives["10"].estimate) if "10" in fit.b_lives else MISSING,
            number(fit.mean_life.estimate),
        ]
        for place, fit in enumerate(result.ranking, 1)
    ]
    details = [
        wording.fit_lines(fit, f"By {wording.objective_name(fit.objective.name)}")
        for fit in result.ranking
    ]
    note = "Lower is better. The best of a poor set still fits poorly."
    return Table("", headers, rows, note=note, details=details)


def _failed(result: ComparisonResult) -> Table:
    rows = []
    for failed in result.failed:
        size = failed.model.components if isinstance(failed.model.components, int) else 1
        family = failed.model.family or DEFAULT_FAMILY
        name = family_name(family, size, failed.model.families or ())
        rows.append([failed.method.preset or name, failed.error.detail])
    return Table("Not fitted", ["Candidate", "Reason"], rows, text_columns=["Reason"])
