"""The documents of repaired systems."""

from functools import partial

from wearout.documents.asked import Asked
from wearout.documents.blocks import Document, KeyFigure, Plot, Section, Table, facts
from wearout.documents.plots.repaired import RecurrenceBatchPlots, RecurrencePlots
from wearout.documents.ranking import grave_names
from wearout.formatting import MISSING, age, chance, counted, number, percent, span
from wearout.recurrence.models import FORMS
from wearout.recurrence.verdicts import modelled_trend, trend_verdict
from wearout.schemas.base import Bounds, Caution
from wearout.schemas.recurrence import Outlook, RecurrenceModel, RecurrenceResult


def recurrence_document(job: RecurrencePlots) -> Document:
    result = job.result
    data, best, ahead = result.data_summary, result.models[0], result.forecast
    figures = [
        KeyFigure("Mean time between failures", age(data.exposure / data.failures, data.unit)),
        KeyFigure("Model", FORMS[best.name].title, f"{chance(best.probability)} probable"),
    ]
    if ahead:
        bounds = span(Bounds(lower=ahead.lower, upper=ahead.upper))
        label, expected = (
            f"Failures in the next {age(ahead.horizon, data.unit)}",
            ahead.expected_failures,
        )
        figures.insert(
            0,
            KeyFigure(label, number(expected, 3), f"{percent(result.confidence)} bounds: {bounds}"),
        )
    about_data = [
        ("Systems", f"{data.systems:,}"),
        ("Failures", f"{data.failures:,}"),
        ("Overhauls", f"{data.overhauls:,}" if data.overhauls else MISSING),
        ("Running time of all", age(data.exposure, data.unit)),
    ]
    plots = map(Plot, ["overhaul_cost", "events", "duane", "repair_quality"])
    sections = [
        Section("Failures ahead", [_systems(ahead, job.asked)] if ahead else []),
        Section("Plots", plots=list(plots)),
        Section("The models weighed", [_ranking(result), _tests(result)]),
        Section("Data", [facts("", about_data)]),
    ]
    headline, *said = _verdict(result)
    plot = Plot("mean_cumulative")
    return Document("Repaired systems", headline, said, figures, result.warnings, plot, sections)


def _verdict(result: RecurrenceResult) -> list[str]:
    overhauls = [result.overhaul_policy.summary] if result.overhaul_policy else []
    return [*overhauls, trend_verdict(result), result.repair.summary]


def groups_document(job: RecurrenceBatchPlots) -> Document:
    batch, rows, links, failed, worse = job.result, [], [], [], 0
    warned: dict[str, list[tuple[str, Caution]]] = {}
    for item in batch.items:
        name = item.reference or f"Group {item.index + 1}"
        if (result := item.result) is None:
            failed.append([name, job.asked.told(item.error.detail) if item.error else MISSING])
            continue
        data, codes = result.data_summary, (each.code for each in result.warnings)
        worse += result.trend.direction == "worsening" or modelled_trend(result) == "worsening"
        about = [f"{data.systems:,}", f"{data.failures:,}", FORMS[result.models[0].name].title]
        rows.append([name, *about, " ".join(_verdict(result)), grave_names(codes)])
        links.append(f"items/{item.index}")
        for warning in result.warnings:
            warned.setdefault(warning.code, []).append((name, warning))
    warnings = [
        Caution(
            code=code,
            message=f'In {counted(len(rest) + 1, "group")}, such as "{name}": {first.message}',
        )
        for code, ((name, first), *rest) in warned.items()
    ]
    headers = ["Group", "Systems", "Failures", "Model", "Verdict", "Warnings"]
    return Document(
        "Groups of repaired systems",
        f"Signs of getting worse show in {worse or 'none'} of {counted(batch.total, 'group')}.",
        [f"{counted(batch.failed, 'group')} could not be analysed."] * bool(batch.failed),
        warnings=warnings,
        sections=[
            Section("Groups", [Table("", headers, rows, headers[3:], links=links)]),
            Section(
                "Groups without an answer", [Table("", ["Group", "Reason"], failed, ["Reason"])]
            ),
        ],
    )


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
    return Table(
        "Tests of trend", ["Test", "Against", "Statistic", "p-value"], rows, ["Against"], note
    )


def _ranking(result: RecurrenceResult) -> Table:
    def parameter(model: RecurrenceModel, name: str) -> str:
        if name not in model.parameters:
            return MISSING
        shown = partial(number, digits=3)
        return f"{shown(model.parameters[name])} ({span(model.bounds[name], shown)})"

    headers = ["Model", "Probability", "Log-likelihood", "Scale", "Shape", "q", "Overhaul every"]
    rows = [
        [
            FORMS[model.name].title,
            chance(model.probability),
            number(model.log_likelihood, 6),
            *(parameter(model, name) for name in ("scale", "shape", "q")),
            number(model.overhaul_interval, 3),
        ]
        for model in result.models
    ]
    note = f"Ranked by BIC. In brackets, {percent(result.confidence)} bounds."
    return Table("", headers, rows, ["Scale", "Shape", "q"], note)


def _systems(ahead: Outlook, asked: Asked) -> Table:
    ranked = sorted(enumerate(ahead.systems, 1), key=lambda each: -each[1]["expected_failures"])
    paging = asked.paging("systems", len(ranked))
    rows = [
        [
            system["name"] or str(place),
            number(system["age"]),
            number(system["expected_failures"], 3),
            span(Bounds(lower=system.get("lower"), upper=system.get("upper"))),
        ]
        for place, system in (ranked[at] for at in paging.rows())
    ]
    return Table("", ["System", "Age", "Expected failures", "Bounds"], rows, paging=paging)
