"""The report on repaired systems."""

from functools import partial

from wearout.documents.reports.blocks import Report, Section, Table, facts
from wearout.formatting import MISSING, age, chance, counted, number, percent, span
from wearout.recurrence.models import FORMS
from wearout.schemas.base import Bounds, Caution
from wearout.schemas.recurrence import Outlook, RecurrenceModel, RecurrenceResult
from wearout.schemas.recurrence_batch import RecurrenceBatchResult

_SYSTEMS_LISTED = 50


def recurrence_report(result: RecurrenceResult) -> Report:
    data, best, ahead = result.data_summary, result.models[0], result.forecast
    summary = [
        result.trend.summary,
        result.repair.summary,
        f"The most probable model is {FORMS[best.name].title} ({chance(best.probability)}).",
    ]
    about_data = [
        ("Systems", f"{data.systems:,}"),
        ("Failures", f"{data.failures:,}"),
        ("Overhauls", f"{data.overhauls:,}" if data.overhauls else MISSING),
        ("Running time of all", age(data.exposure, data.unit)),
        ("Mean time between failures", age(data.exposure / data.failures, data.unit)),
    ]
    sections = [
        Section("Trend", [_tests(result)], ["mean_cumulative", "duane"]),
        Section("Models", [_ranking(result)], ["repair_quality"]),
    ]
    if ahead is not None:
        summary += _ahead(result)
        sections.append(Section("Failures ahead", [_systems(ahead)]))
    decision = []
    if result.overhaul_policy is not None:
        decision.append(result.overhaul_policy.summary)
        sections.append(Section("Overhauls", plots=["overhaul_cost"]))
    sections.append(Section("Data", [facts("", about_data)], ["events"]))
    plot = "mean_cumulative"
    return Report("Repaired systems", summary, result.warnings, sections, plot, decision)


def groups_report(batch: RecurrenceBatchResult) -> Report:
    rows, details, failed, worse = [], [], [], 0
    warned: dict[str, list[tuple[str, Caution]]] = {}
    for item in batch.items:
        name = item.reference or str(item.index)
        if (result := item.result) is None:
            failed.append([name, item.error.detail if item.error else MISSING])
            continue
        data, policy = result.data_summary, result.overhaul_policy
        worse += result.trend.direction == "worsening"
        about = [f"{data.systems:,}", f"{data.failures:,}", result.trend.direction]
        rows.append([name, *about, FORMS[result.models[0].name].title])
        said = [result.repair.summary, *_ahead(result), *([policy.summary] if policy else [])]
        codes = ", ".join(each.code for each in result.warnings)
        details.append(said + [f"Warnings: {codes}."] * bool(codes))
        for warning in result.warnings:
            warned.setdefault(warning.code, []).append((name, warning))
    summary = [
        f"{batch.succeeded:,} of {counted(batch.total, 'group')} could be analysed, and the "
        f"systems are getting worse in {worse or 'none'}."
    ]
    warnings = [
        Caution(
            code=code,
            message=f"In {counted(len(rest) + 1, 'group')}. The first is {name!r}. {first.message}",
        )
        for code, ((name, first), *rest) in warned.items()
    ]
    headers = ["Group", "Systems", "Failures", "Trend", "Best model"]
    sections = [
        Section("Groups", [Table("", headers, rows, ["Trend", "Best model"], details=details)]),
        Section("Groups without an answer", [Table("", ["Group", "Reason"], failed, ["Reason"])]),
    ]
    return Report("Groups of repaired systems", summary, warnings, sections)


def _ahead(result: RecurrenceResult) -> list[str]:
    if (ahead := result.forecast) is None:
        return []
    return [
        f"With each system run for a further {age(ahead.horizon, result.data_summary.unit)}, "
        f"expect {number(ahead.expected_failures, 3)} failures in all "
        f"({percent(result.confidence)} bounds: "
        f"{span(Bounds(lower=ahead.lower, upper=ahead.upper))})."
    ]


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
    return Table("", ["Test", "Against", "Statistic", "p-value"], rows, ["Against"], note)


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


def _systems(ahead: Outlook) -> Table:
    ranked = sorted(enumerate(ahead.systems, 1), key=lambda each: -each[1]["expected_failures"])
    rows = [
        [
            system["name"] or str(place),
            number(system["age"]),
            number(system["expected_failures"], 3),
            span(Bounds(lower=system.get("lower"), upper=system.get("upper"))),
        ]
        for place, system in ranked[:_SYSTEMS_LISTED]
    ]
    note = ""
    if len(rows) < len(ranked):
        note = f"The {len(rows)} of {len(ranked):,} systems that are expected to fail most."
    return Table("", ["System", "Age", "Expected failures", "Bounds"], rows, note=note)
