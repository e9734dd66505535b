"""A fit's report with the decisions that were asked of it later: an age, and the spares."""

from dataclasses import dataclass, replace

from wearout.documents.plots.plot_sets import FitPlots, PlotSet
from wearout.documents.reports.blocks import Report, Section, Table, facts
from wearout.documents.reports.fit import fit_report
from wearout.documents.wording import caption
from wearout.errors import InputError
from wearout.formatting import MISSING, age, conditions, counted, number, percent, printable
from wearout.planning import requests
from wearout.schemas.decisions import Decisions
from wearout.schemas.fit_result import FitResult
from wearout.schemas.forecast import Forecast, ForecastRequest


@dataclass(kw_only=True)
class DecidedPlots(FitPlots):
    decided: FitResult
    """The fit with the policy, the lives and the warnings at `covariates`."""
    fleet: ForecastRequest | None


def with_decisions(job: PlotSet, asked: Decisions) -> DecidedPlots:
    if not isinstance(job, FitPlots):
        raise InputError("Decisions belong to one fit. Give its item or rank, or send none.")
    fit, costs = job.result, asked.replacement_policy or job.costs
    at = {"covariates": asked.covariates or (fit.regression and fit.regression.reference)}
    decided = fit.model_copy()
    if at["covariates"]:
        lives = requests.predict({**at, "percentiles": [*map(float, fit.b_lives)]}, fit)
        decided.b_lives, decided.mean_life = lives.b_lives, lives.mean_remaining_life
        decided.warnings = lives.warnings
    if costs:
        policy = decided.replacement_policy = requests.plan_replacement(dict(costs) | at, fit)
        ages = {(m.family, m.components): m.optimal_age for m in policy.alternatives or ()}
        decided.alternatives = [
            each.model_copy(update={"optimal_age": ages.get((each.family, each.components))})
            for each in fit.alternatives
        ]
    if (fleet := asked.forecast) is not None:
        own = job.records if fleet.units is None else None
        fleet = fleet.model_copy(update={**at, "data": fleet.data or own})
    # The plots and the estimates of a regression stay at its reference.
    drawn = fit.model_copy(update={"replacement_policy": None}) if fit.regression else decided
    return DecidedPlots(
        reference=job.reference,
        logs=job.logs,
        source=job.source,
        records=job.records,
        component=job.component,
        result=drawn,
        costs=costs,
        covariates=at["covariates"] or None,
        decided=decided,
        fleet=fleet,
    )


def decided_report(job: DecidedPlots) -> Report:
    report = fit_report(job.result, job.costs, job.decided)
    if job.covariates:
        report.decision.insert(
            1, f"The decisions and lives here are for {conditions(job.covariates)}."
        )
    if job.fleet is None:
        return report
    spares = forecast_report(job.fleet, requests.forecast(job.fleet, job.result), job.result)
    report.decision[1:1] = spares.decision
    after = [section.title for section in report.sections].index("When to replace") + 1
    report.sections[after:after] = spares.sections
    known = {warning.code for warning in report.warnings}
    added = [warning for warning in spares.warnings if warning.code not in known]
    return replace(report, warnings=report.warnings + added)


def forecast_report(fleet: ForecastRequest, forecast: Forecast, fit: FitResult) -> Report:
    unit = printable(fit.data_summary.unit or "")
    sections = [Section("Spares", _tables(fleet, forecast, unit))]
    summary, decision = [f"{caption(fit)}."], [_spares(forecast, unit)]
    return Report("Forecast", summary, forecast.warnings, sections, decision=decision)


def _spares(forecast: Forecast, unit: str) -> str:
    policy = "each part runs until it fails"
    if forecast.replacement_age:
        policy = f"parts are replaced at {age(forecast.replacement_age, unit)}"
    if away := forecast.turnaround_periods:
        policy += f", and come back after {number(away)} period{'s' * (away != 1)}"
    return (
        f"Hold {counted(forecast.spares, 'spare')} for {counted(forecast.units or 0, 'unit')} over "
        f"{counted(len(forecast.periods), 'period')}, if {policy}: a chance of "
        f"{percent(forecast.service_level, 6)} that they are enough."
    )


def _expected(count: float | None) -> str:
    """Without the dust of rounding."""
    return number(count and round(count, 9), 3)


def _tables(fleet: ForecastRequest, forecast: Forecast, unit: str) -> list[Table]:
    ages, usage = "Each running unit's own, from the data", age(fleet.usage_per_period, unit)
    if fleet.units:
        first, alike = fleet.units[0], len(fleet.units) == 1
        ages = age(first.get("age", 0), unit) if alike else "As listed"
        usage = age(first["usage_per_period"], unit) if alike else "As listed"
    given = [
        ("Units in service", number(forecast.units, 12)),
        ("Their age now", ages),
        ("Use in each period", usage),
        ("Units overdue today", number(forecast.overdue, 12)),
        ("Parts away at the worst moment, on average", number(forecast.expected_away, 3)),
    ]
    counts = {str(each.period): each for each in forecast.periods} | {"All": forecast.total}
    rows = [
        [
            name,
            _expected(count.expected_failures),
            f"{count.lower:,} to {count.upper:,}",
            _expected(count.expected_planned) if forecast.replacement_age else MISSING,
        ]
        for name, count in counts.items()
    ]
    bounds = f"{percent(forecast.confidence)} bounds"
    headers = ["Period", "Expected failures", bounds, "Planned replacements"]
    return [facts("The fleet", given), Table("Removals", headers, rows)]
