"""From a fleet of units to the spares that it needs, with the planned replacements counted."""

from dataclasses import replace
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.documents.blocks import Control, Document, Form, Section, listing, named_values
from wearout.documents.entered import share
from wearout.documents.kinds.decisions import age_to_act_on
from wearout.documents.kinds.estimates import model_figure
from wearout.documents.plots.plot_sets import FitPlots
from wearout.documents.wording import in_unit
from wearout.errors import InputError
from wearout.formatting import MISSING, age, counted, expected, number, percent
from wearout.inference.facts import is_lower_bound
from wearout.planning import requests
from wearout.planning.mixed_fleets import units_of
from wearout.schemas.base import LARGEST_COUNT
from wearout.schemas.fit_result import FitResult
from wearout.schemas.forecast import Forecast, ForecastRequest
from wearout.schemas.plan import PERIOD_DAYS
from wearout.schemas.validation import parse

_TITLE = "Spares to hold"


def spares_section(job: FitPlots) -> Section:
    fit, section = job.result, Section(_TITLE, form=_form(job.result))
    with job.asked.answering(section):
        if fleet := job.decisions.forecast:
            own = job.records if fleet.units is None else None
            fleet, period, ages = fleet.model_copy(update={"data": fleet.data or own}), "period", ""
        elif "usage_per_period" in job.asked.values:
            (fleet, ages), period = _entered(job), "month"
        else:
            return section
        forecast = requests.forecast(fleet.model_copy(update={"covariates": job.conditions()}), fit)
        answer = _answer(fleet, forecast, fit, period, ages)
        return replace(answer, form=section.form, warnings=job.not_yet_said(forecast.warnings))
    return section


def forecast_document(fleet: ForecastRequest, forecast: Forecast, fit: FitResult) -> Document:
    """Of a forecast that was made elsewhere."""
    section = _answer(fleet, forecast, fit)
    lead = (section.headline, section.sentences, [model_figure(fit)], forecast.warnings)
    return Document("Forecast", *lead, sections=[Section(_TITLE, section.tables)])


def _form(fit: FitResult) -> Form:
    own = "As in the data" * (fit.data_summary.suspensions > 0)
    policies = {"": "As advised", "failure": "Only at failure"}
    controls = [
        Control("count", "Units in service", placeholder=own, required=not own),
        Control("age", in_unit("Their age now", fit), placeholder=own or "0"),
        Control("usage_per_period", in_unit("Use per month", fit), required=True),
        Control("periods", "Months ahead", value="12"),
        Control("policy", "Parts are replaced", "menu", choices=policies),
        Control("replacement_age", in_unit("Or at this age", fit)),
        Control("turnaround_periods", "Months at the shop", placeholder="Scrapped"),
        Control("service_level", "Chance of enough (%)", value="95"),
    ]
    return Form(controls, "Forecast")


def _entered(job: FitPlots) -> tuple[ForecastRequest, str]:
    """With the units' ages in words, where the request does not show them."""
    asked = job.asked
    advised = None if asked.get("policy") else age_to_act_on(job.decided, job.result.plan)
    request: dict[str, Any] = {
        "periods": asked.number("periods", 12),
        "period_days": job.result.calendar and PERIOD_DAYS["month"],
        "replacement_age": asked.number("replacement_age") or advised,
        "turnaround_periods": asked.number("turnaround_periods") or None,
        "service_level": share(asked, "service_level", 95),
    }
    count, now, usage = (asked.number(name) for name in ("count", "age", "usage_per_period"))
    if count is not None and not (isinstance(count, int) and 0 < count <= LARGEST_COUNT):
        raise InputError("/count: Enter a whole number above 0.", "/count")
    ages, counts = _running(job)
    if count is None and not len(ages):
        where = " under these conditions" * bool(job.conditions())
        raise InputError(f"/count: No unit in the data is running{where}. Enter how many are.")
    if count is None and now is None:
        own = {"usage_per_period": usage, "data": job.records}
        return parse(ForecastRequest, request | own), ""
    if not len(ages):
        ages, counts = job.data.in_service
    count, said = count or int(counts.sum()), ""
    rows = [(now or 0.0, count)]
    if now is None and len(ages):
        shares = np.diff(np.round(count * (counts.cumsum() / counts.sum())), prepend=0)
        rows = [(at, int(many)) for at, many in zip(ages.tolist(), shares, strict=True) if many]
        said = f"Spread like the {counted(counts.sum(), 'running unit')} in the data"
    units = [{"age": at, "count": many, "usage_per_period": usage} for at, many in rows]
    return parse(ForecastRequest, request | {"units": units}), said


def _running(job: FitPlots) -> tuple[Array, Array]:
    """The ages and counts of the data's running units that have the conditions shown."""
    if (regression := job.result.regression) is None:
        return job.data.in_service
    wanted = {"data": job.records, "usage_per_period": 1, "covariates": job.conditions()}
    try:
        units = units_of(parse(ForecastRequest, wanted), regression)
    except InputError:
        units = []
    return np.array([each["age"] for each in units]), np.array([each["count"] for each in units])


def _answer(
    fleet: ForecastRequest, found: Forecast, fit: FitResult, period: str = "period", ages: str = ""
) -> Section:
    unit, total, bounds = fit.data_summary.unit, found.total, f"{percent(found.confidence)} bounds"
    policy, planned = "each part runs until it fails", ""
    if found.replacement_age:
        policy = f"parts are replaced at {age(found.replacement_age, unit)}"
        planned = f" and {expected(total.expected_planned)} planned replacements"
    if away := found.turnaround_periods:
        policy += f", and come back after {number(away)} {period}{'s' * (away != 1)}"
    hold = f"Hold {counted(found.spares, 'spare')}"
    expect = "On the shortest life that the data allow, expect" if is_lower_bound(fit) else "Expect"
    said = [
        f"{hold} for {counted(found.units or 0, 'unit')} over "
        f"{counted(len(found.periods), period)}, if {policy}: a chance of "
        f"{percent(found.service_level, 6)} that they are enough.",
        f"{expect} {expected(total.expected_failures)} failures ({bounds}: {total.lower:,} to "
        f"{total.upper:,}){planned}.",
    ]
    steady = "This assumes steady conditions: only age moves the failure rate."
    wanders = (fit.calendar and fleet.period_days) or (fit.pooling and fit.pooling.level_spread)
    said.append((wanders and found.assumes) or steady)
    usage = age(fleet.usage_per_period, unit)
    if units := fleet.units:
        ages = ages or (age(units[0].get("age", 0), unit) if len(units) == 1 else "As listed")
        first, *others = {each["usage_per_period"] for each in units}
        usage = "As listed" if others else age(first, unit)
    given = {
        "Units in service": number(found.units, 12),
        "Their age now": ages or "Each running unit's own, from the data",
        f"Use in each {period}": usage,
        "Units overdue today": number(found.overdue, 12),
        "Parts away at the worst moment, on average": expected(found.expected_away),
    }
    rows = (
        {
            period.capitalize(): str(each.period),
            "Expected failures": expected(each.expected_failures),
            bounds: f"{each.lower:,} to {each.upper:,}",
            "Planned replacements": expected(each.expected_planned) if planned else MISSING,
        }
        for each in found.periods
    )
    by_period = listing(rows, f"{period.capitalize()} by {period}", folded=period == "month")
    return Section(_TITLE, [named_values(given), by_period], headline=f"{hold}.", sentences=said)
