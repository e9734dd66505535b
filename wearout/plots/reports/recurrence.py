"""The report on repaired systems."""

from functools import partial

from wearout.plots.reports.blocks import Report, Section, Table, facts
from wearout.recurrence.models import FORMS
from wearout.schemas.base import Bounds
from wearout.schemas.recurrence import Outlook, RecurrenceModel, RecurrenceResult
from wearout.text.formatting import MISSING, age, number, percent, span
from wearout.text.wording import chance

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
        summary.append(
            f"With each system run for a further {age(ahead.horizon, data.unit)}, expect "
            f"{number(ahead.expected_failures, 3)} failures in all ({percent(result.confidence)} "
            f"bounds: {span(Bounds(lower=ahead.lower, upper=ahead.upper))})."
        )
        sections.append(Section("Failures ahead", [_systems(ahead)]))
    decision = []
    if result.overhaul_policy is not None:
        decision.append(result.overhaul_policy.summary)
        sections.append(Section("Overhauls", plots=["overhaul_cost"]))
    sections.append(Section("Data", [facts("", about_data)], ["events"]))
    plot = "mean_cumulative"
    return Report("Repaired systems", summary, result.warnings, sections, plot, decision)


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
