"""The document of a comparison."""

from dataclasses import replace

from wearout.documents import wording
from wearout.documents.blocks import Document, Plot, Section, Table
from wearout.documents.kinds.estimates import estimate_sections, life_figures, model_figure
from wearout.documents.plots.plot_sets import ComparisonPlots
from wearout.formatting import counted, number
from wearout.inference.facts import family_name, model_name
from wearout.models import DEFAULT_FAMILY
from wearout.schemas.comparison import ComparisonResult


def comparison_document(job: ComparisonPlots) -> Document:
    result = job.result
    document = Document("Model comparison", "No candidate could be fitted.")
    document.warnings = list(result.warnings)
    document.sections = [Section("Ranking", [_ranking(result), _failed(job)])]
    for best in result.ranking[:1]:
        document.headline, *document.sentences = _verdict(result)
        document.figures = [*life_figures(best), model_figure(best)]
        document.warnings += best.warnings
        document.plot = Plot("probability")
        plots = map(Plot, ["reliability", "hazard", "density", "residuals"])
        document.sections += [
            Section("Plots", plots=list(plots)),
            *(
                replace(s, title=s.title.replace("The model", "The best model"))
                for s in estimate_sections(best)
            ),
        ]
    return document


def _verdict(result: ComparisonResult) -> list[str]:
    best, *others = result.ranking
    said = [
        f"Best of {counted(len(result.ranking), 'model')} by "
        f"{wording.criterion_name(result.criterion)}: {model_name(best)}."
    ]
    if others and others[0].behind_best is not None:
        said.append(f"Next, {number(others[0].behind_best, 3)} behind: {model_name(others[0])}.")
    return said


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
            wording.life_cell(fit, fit.b_lives.get("10")),
            wording.life_cell(fit, fit.mean_life),
        ]
        for place, fit in enumerate(result.ranking, 1)
    ]
    details = [
        wording.fit_lines(fit, f"By {wording.objective_name(fit.objective.name)}")
        for fit in result.ranking
    ]
    note = "Lower is better. The best of a poor set still fits poorly."
    links = [f"ranks/{rank}" for rank in range(len(rows))]
    return Table("", headers, rows, note=note, details=details, links=links)


def _failed(job: ComparisonPlots) -> Table:
    rows = []
    for failed in job.result.failed:
        size = failed.model.components if isinstance(failed.model.components, int) else 1
        family = failed.model.family or DEFAULT_FAMILY
        name = family_name(family, size, failed.model.families or ())
        rows.append([failed.method.preset or name, job.asked.told(failed.error.detail)])
    return Table("Not fitted", ["Candidate", "Reason"], rows, text_columns=["Reason"])
