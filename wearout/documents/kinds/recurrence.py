"""The documents of repaired systems."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from wearout.documents.asked import Asked
from wearout.documents.blocks import (
    Document,
    KeyFigure,
    Plot,
    Section,
    Table,
    listing,
    plots,
)
from wearout.documents.kinds.batch import part_name
from wearout.documents.plots.repaired import RecurrenceBatchPlots, RecurrencePlots
from wearout.documents.ranking import grave_names, shared
from wearout.formatting import MISSING, age, chance, counted, number, percent, span
from wearout.recurrence.models import FORMS
from wearout.recurrence.verdicts import modelled_trend, trend_verdict
from wearout.schemas.base import Bounds
from wearout.schemas.recurrence import Outlook, RecurrenceModel, RecurrenceResult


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
    sections = [
        Section("Failures ahead", [_systems(ahead, job.asked)] if ahead else []),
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
    batch, told = job.result, job.asked.told
    done = [(part_name(item), item.result) for item in batch.items if item.result]
    failed = (
        {"Group": part_name(i), "Reason": told(i.error.detail)} for i in batch.items if i.error
    )
    rows = (
        {
            "Group": name,
            "Systems": f"{result.data_summary.systems:,}",
            "Failures": f"{result.data_summary.failures:,}",
            "Model": FORMS[result.models[0].name].title,
            "Verdict": " ".join(_verdict(result)),
            "Warnings": grave_names(each.code for each in result.warnings),
        }
        for name, result in done
    )
    links = [f"items/{item.index}" for item in batch.items if item.result]
    sections = [
        Section("Groups", [listing("", rows, links=links)]),
        Section("Groups without an answer", [listing("", failed)]),
    ]
    warned = [(name, each) for name, result in done for each in result.warnings]
    counts, firsts = (
        Counter(w.code for _, w in warned),
        {w.code: (name, w) for name, w in warned[::-1]},
    )
    warnings = [shared(*firsts[code], count, "group") for code, count in counts.items()]
    worse = sum("worsening" in (r.trend.direction, modelled_trend(r)) for _, r in done)
    headline = (
        f"Signs of getting worse show in {worse or 'none'} of {counted(batch.total, 'group')}."
    )
    said = [f"{counted(batch.failed, 'group')} could not be analysed."] * bool(batch.failed)
    return Document("Groups of repaired systems", headline, said, [], warnings, None, sections)


def _tests(result: RecurrenceResult) -> Table:
    trend = result.trend
    tests = [
        ("Laplace", "a constant rate", trend.laplace),
        ("MIL-HDBK-189", "a constant rate", trend.mil_hdbk_189),
        ("Log-rank", "gaps that are all alike", trend.log_rank),
    ]
    rows = [
        [name, against, number(test.statistic), number(test.p_value, 2)]
        for name, against, test in tests
        if test
    ]
    note = f"The {'Laplace' if trend.test == 'laplace' else 'log-rank'} test suits these gaps."
    return Table("Trend", ["Test", "Against", "Statistic", "p-value"], rows, ["Against"], note)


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
    return listing("", rows, f"Ranked by BIC. In brackets, {percent(result.confidence)} bounds.")


def _systems(ahead: Outlook, asked: Asked) -> Table:
    ranked = sorted(enumerate(ahead.systems, 1), key=lambda each: -each[1]["expected_failures"])
    systems, paging = asked.page("systems", ranked)
    rows = (
        {
            "System": system["name"] or str(place),
            "Age": number(system["age"]),
            "Expected failures": number(system["expected_failures"], 3),
            "Bounds": _counts(system),
        }
        for place, system in systems
    )
    return listing("", rows, paging=paging)


def _counts(ahead: Mapping[str, Any]) -> str:
    return span(Bounds(lower=ahead.get("lower"), upper=ahead.get("upper")))
