"""The documents of repaired systems."""

from collections import Counter
from functools import partial
from typing import Any

from wearout.documents import blocks
from wearout.documents.blocks import Document, KeyFigure, Plot, Row, Section, Table, listing, plots
from wearout.documents.kinds.batch import failure_row
from wearout.documents.plots.plot_sets import RecurrenceBatchPlots, RecurrencePlots
from wearout.documents.ranking import grave_names, shared
from wearout.formatting import MISSING, age, chance, counted, number, percent, span
from wearout.recurrence.models import FORMS
from wearout.recurrence.verdicts import modelled_trend, trend_verdict
from wearout.review.history import part_name
from wearout.schemas.base import Bounds
from wearout.schemas.recurrence import RecurrenceModel, RecurrenceResult

_MOST_NAMED = 3


def recurrence_document(job: RecurrencePlots) -> Document:
    result = job.result
    data, best, ahead = result.data_summary, result.models[0], result.forecast
    mean = age(data.exposure / data.failures, data.unit)
    seen = f"{job.caption()}; {age(data.exposure, data.unit)} in all"
    figures = [
        KeyFigure("Mean time between failures", mean, seen),
        KeyFigure("Model", FORMS[best.name].title, f"{chance(best.probability)} probable"),
    ]
    if ahead:
        label = f"Failures in the next {age(ahead.horizon, data.unit)}"
        bounds = f"{percent(result.confidence)} bounds: {_counts(dict(ahead))}"
        figures.insert(0, KeyFigure(label, number(ahead.expected_failures, 3), bounds))
    systems = list(enumerate(ahead.systems if ahead else (), 1))
    systems.sort(key=lambda each: -each[1]["expected_failures"])
    sections = [
        Section("Failures ahead", [job.asked.table("systems", systems, _system_row)]),
        Section("Plots", plots=plots("overhaul_cost", "events", "duane", "repair_quality")),
        Section("The models weighed", [_ranking(result), _tests(result)]),
    ]
    headline, *said = _verdict(result)
    plot = Plot("mean_cumulative")
    return Document("Repaired systems", headline, said, figures, result.warnings, plot, sections)


def _verdict(result: RecurrenceResult) -> list[str]:
    overhauls = [result.overhaul_policy.summary] if result.overhaul_policy else []
    return [*overhauls, trend_verdict(result), result.repair.summary]


def groups_document(job: RecurrenceBatchPlots) -> Document:
    batch = job.result
    items = [(part_name(each.index, each.reference), each) for each in batch.items]
    done = [(name, item.result) for name, item in items if item.result]
    rows = (
        {
            "Group": name,
            "Systems": f"{result.data_summary.systems:,}",
            "Failures": f"{result.data_summary.failures:,}",
            "Model": FORMS[result.models[0].name].title,
            "Warnings": grave_names(each.code for each in result.warnings),
            blocks.LINK: f"items/{item.index}",
            blocks.DETAILS: [" ".join(_verdict(result))],
        }
        for name, item in items
        if (result := item.result)
    )
    failed = (failure_row("Group", item, job.asked) for item in batch.items if item.error)
    sections = [Section("Groups", [listing(rows)]), Section("Without an answer", [listing(failed)])]
    warned = [(name, each) for name, result in done for each in result.warnings]
    counts = Counter(each.code for _, each in warned)
    firsts = {each.code: (name, each) for name, each in warned[::-1]}
    warnings = [shared(*firsts[code], count, "group") for code, count in counts.items()]
    worse = [name for name, r in done if "worsening" in (r.trend.direction, modelled_trend(r))]
    named = f": {', '.join(worse)}" * (0 < len(worse) <= _MOST_NAMED)
    among = f"{len(worse) or 'none'} of {counted(len(done), 'group')}{named}"
    headline = f"Signs of getting worse show in {among}." if done else "No group has an answer."
    said = [f"{counted(batch.failed, 'group')} could not be analysed."] * bool(batch.failed)
    return Document("Groups of repaired systems", headline, said, [], warnings, None, sections)


def _tests(result: RecurrenceResult) -> Table:
    trend = result.trend
    tests = [
        ("Laplace", "a constant rate", trend.laplace),
        ("MIL-HDBK-189", "a constant rate", trend.mil_hdbk_189),
        ("Log-rank", "gaps that are all alike", trend.log_rank),
    ]
    rows = (
        {"Test": name, "Against": against}
        | {"Statistic": number(test.statistic), "p-value": number(test.p_value, 2)}
        for name, against, test in tests
        if test
    )
    note = f"The {'Laplace' if trend.test == 'laplace' else 'log-rank'} test suits these gaps."
    return listing(rows, "Trend", note)


def _ranking(result: RecurrenceResult) -> Table:
    def parameter(model: RecurrenceModel, name: str) -> str:
        if name not in model.parameters:
            return MISSING
        shown = partial(number, digits=3)
        return f"{shown(model.parameters[name])} ({span(model.bounds[name], shown)})"

    rows = (
        {
            "Model": FORMS[model.name].title,
            "Probability": chance(model.probability),
            "Log-likelihood": number(model.log_likelihood, 6),
            **{name: parameter(model, name.lower()) for name in ("Scale", "Shape", "q")},
            "Overhaul every": number(model.overhaul_interval, 3),
        }
        for model in result.models
    )
    return listing(rows, note=f"Ranked by BIC. In brackets, {percent(result.confidence)} bounds.")


def _system_row(placed: tuple[int, Any]) -> Row:
    place, system = placed
    return {
        "System": system["name"] or str(place),
        "Age": number(system["age"]),
        "Expected failures": number(system["expected_failures"], 3),
        "Bounds": _counts(system),
    }


def _counts(ahead: dict[str, Any]) -> str:
    return span(Bounds(lower=ahead.get("lower"), upper=ahead.get("upper")))
