"""The document of a comparison."""

from wearout.documents import wording
from wearout.documents.blocks import DETAILS, LINK, Document, Plot, Section, Table, listing, plots
from wearout.documents.kinds.estimates import estimate_sections, life_figures, model_figure
from wearout.documents.plots.plot_sets import ComparisonPlots
from wearout.formatting import counted, number
from wearout.inference.facts import family_name, model_name
from wearout.models import DEFAULT_FAMILY
from wearout.schemas.comparison import ComparisonResult

_KIND = "Model comparison"


def comparison_document(job: ComparisonPlots) -> Document:
    result, ranking = job.result, Section("Ranking", [_ranking(job.result), _failed(job)])
    if not result.ranking:
        headline = "No candidate could be fitted."
        return Document(_KIND, headline, warnings=result.warnings, sections=[ranking])
    best, criterion = result.ranking[0], wording.in_words(result.criterion)
    among = counted(len(result.ranking), "model")
    rivals = (fit for fit in result.ranking[1:2] if fit.behind_best is not None)
    drawn = Section("Plots", plots=plots("reliability", "hazard", "density", "residuals"))
    return Document(
        _KIND,
        f"Best of {among} by {criterion}: {model_name(best)}.",
        [f"Next, {number(fit.behind_best, 3)} behind: {model_name(fit)}." for fit in rivals],
        [*life_figures(best), model_figure(best)],
        job.warnings(),
        Plot("probability"),
        [ranking, drawn, *estimate_sections(best, "The best model")],
    )


def _ranking(result: ComparisonResult) -> Table:
    rows = (
        {
            "Model": f"{rank + 1}. {model_name(fit)}",
            wording.in_words(result.criterion): number(fit.score, 6),
            "Behind": number(fit.behind_best, 3),
            "Log-likelihood": number(fit.log_likelihood, 6),
            "p-value": number(fit.goodness_of_fit.p_value, 3),
            "B10": wording.life_cell(fit, fit.b_lives.get("10")),
            "Mean life": wording.life_cell(fit, fit.mean_life),
            LINK: f"ranks/{rank}",
            DETAILS: wording.fit_lines(fit, f"By {wording.in_words(fit.objective.name)}"),
        }
        for rank, fit in enumerate(result.ranking)
    )
    return listing(rows, note="Lower is better. The best of a poor set still fits poorly.")


def _failed(job: ComparisonPlots) -> Table:
    rows = []
    for failed in job.result.failed:
        size = failed.model.components if isinstance(failed.model.components, int) else 1
        name = family_name(failed.model.family or DEFAULT_FAMILY, size, failed.model.families or ())
        reason = job.asked.told(failed.error.detail)
        rows.append({"Candidate": failed.method.preset or name, "Reason": reason})
    return listing(rows, "Not fitted")
