"""The monthly review: the few things to act on, what changed, and the customary figures."""

from functools import partial

from wearout.documents.blocks import Control, Document, Form, KeyFigure, Link, Plot, Row, Section
from wearout.documents.fleet import money, part_cell
from wearout.documents.plots.batches import BatchPlots
from wearout.formatting import MISSING, counted, number
from wearout.review.history import part_name
from wearout.review.rates import WINDOWS
from wearout.schemas.review import Alert, PartChanges, PartRates, Review

_MOST_DRAWN = 8
_DEFINITIONS = (
    "Removals are for any reason. Unscheduled ones are failures and no-fault-founds (NFF). Unit "
    "hours are the running of all of a part's units. The rate is unscheduled removals per 1,000 "
    "unit hours. MTBUR is unit hours over unscheduled removals, and MTBF over failures. The alert "
    "level is the mean plus two standard deviations of the 12 monthly rates before. It ignores "
    "age, and chance alone passes it now and then."
)


def review_document(job: BatchPlots) -> Document:
    when = Section("Another month", form=Form([Control("month", "Month", "month")], "Review it"))
    with job.asked.answering(when):
        job.review()
    review, changed = job.review(), _changes(job)
    if review.month is None:
        headline = "A review needs records with dates."
        needs = job.asked.told(review.warnings[0].message)
        return Document("Review", headline, [needs], sections=[changed])
    alerts = review.alerts
    plots = [
        Plot("alert", {"alert": str(at), **job.asked.of("month")}, alert_title(alert))
        for at, alert in enumerate(alerts[:_MOST_DRAWN])
    ]
    each = [
        Section(
            plot.title,
            sentences=[alert.message],
            plots=[plot],
            links=[Link("Open the part", f"items/{alert.index}")],
        )
        for alert, plot in zip(alerts[1:], plots[1:], strict=False)
    ]
    listed = job.asked.table("alerts", alerts if len(alerts) > 1 else [], _alert_row)
    quiet = (
        "Age and chance can account for the removals of every part and unit that was tested."
        " In a part with few removals, only a large rise would show."
    )
    return Document(
        "Review",
        _headline(review),
        [alerts[0].message] if alerts else [quiet] * bool(review.parts_tested),
        _figures(review),
        review.warnings,
        plots[0] if plots else None,
        [Section("All alerts", [listed]), changed, *each, _rates(job, review), when],
    )


def alert_title(alert: Alert) -> str:
    name = part_name(alert.index, alert.reference)
    return f"Rogue unit {alert.serial} of {name}" if alert.serial else f"{name} has got worse"


def _headline(review: Review) -> str:
    if not review.parts_tested:
        return f"{review.month}: no part could be tested for alerts."
    rogues = sum(alert.kind == "rogue_unit" for alert in review.alerts)
    worse = len(review.alerts) - rogues
    found = [f"{counted(worse, 'part')} got worse"] * bool(worse)
    found += [f"{counted(rogues, 'unit')} {'keeps' if rogues == 1 else 'keep'} coming off"] * bool(
        rogues
    )
    if any(warning.code == "rise_with_age" for warning in review.warnings):
        said = ", and ".join(found) or "no alert"
        return f"{review.month}: {said}. Some {'other ' * bool(found)}rates have climbed steeply."
    return f"{review.month}: {', and '.join(found) or 'nothing to act on'}."


def _figures(review: Review) -> list[KeyFigure]:
    costs = [alert.cost_per_month for alert in review.alerts if alert.cost_per_month]
    unpriced = len(review.alerts) - len(costs)
    left_out = f"without {counted(unpriced, 'alert')} of no known cost" * bool(unpriced)
    removals = [
        sum(part.windows[at].unscheduled_removals for part in review.rates) for at in (0, -1)
    ]
    return [
        *[KeyFigure("Alerts cost a month", money(float(f"{sum(costs):.2g}")), left_out)]
        * bool(costs),
        KeyFigure("Unscheduled removals", f"{removals[0]:,}", f"{removals[1]:,} in 12 months"),
        KeyFigure("Parts tested", f"{review.parts_tested:,}"),
    ]


def _alert_row(alert: Alert) -> Row:
    return part_cell(alert) | {
        "Unit": alert.serial or MISSING,
        "Since": f"{alert.since:%Y-%m}",
        "Observed": f"{alert.observed:,}",
        "Expected": number(alert.expected, 2),
        "Ratio": number(alert.ratio, 2),
        "Cost a month": money(alert.cost_per_month and float(f"{alert.cost_per_month:.2g}")),
    }


def _change_row(part: PartChanges) -> Row:
    said = " ".join(change.message for change in part.changes)
    return {"Part": part_name(part.index or 0, part.reference), "Change": said}


def _changes(job: BatchPlots) -> Section:
    form = Form([Control("since", "Compare with the batch", "batch")])
    section = Section("What changed", form=form)
    with job.asked.answering(section):
        if found := job.changes():
            section.headline = (
                f"{counted(found.total, 'part')} changed."
                if found.total
                else "Nothing has changed beyond noise."
            )
            if close := found.borderline:
                names = ", ".join(close[:10]) + ", ..." * (len(close) > 10)
                section.sentences = [f"Close calls that went the other way this time: {names}."]
            section.tables = [job.asked.table("changes", found.items, _change_row)]
            section.warnings = found.warnings
    return section


def _rates(job: BatchPlots, review: Review) -> Section:
    """A report has a table for each span of months. The page has a menu of them."""
    spans = {str(months): counted(months, "month") for months in WINDOWS}
    controls = [
        Control("search", "Search the parts", "search"),
        Control("months", "Over", "menu", choices=spans),
    ]
    text, chosen = job.asked.get("search").casefold(), job.asked.get("months")
    parts = [part for part in review.rates if text in (part.reference or "").casefold()]
    parts = [part for part in parts if part.windows[-1].unit_hours or part.windows[-1].removals]
    parts.sort(key=lambda part: not part.above_alert_level)
    chosen, tables = chosen if chosen in spans else "1", []
    for at, (months, label) in enumerate(spans.items()):
        if job.asked.medium == "report" or months == chosen:
            caption = f"{label} to the end of {review.month}"
            tables.append(job.asked.table("rates", parts, partial(_rate_row, at), caption=caption))
    tables[0].note = _DEFINITIONS
    above = sum(part.above_alert_level for part in review.rates)
    said = f"Above the customary alert level: {counted(above, 'part')}."
    return Section("Removal rates", tables, sentences=[said], form=Form(controls))


def _rate_row(window: int, part: PartRates) -> Row:
    """The alert level is for one month's rate."""
    own = part.windows[window]
    return part_cell(part) | {
        "Removals": f"{own.removals:,}",
        "Unscheduled": f"{own.unscheduled_removals:,}",
        "NFF": f"{own.no_fault_founds:,}",
        "Unit hours": number(own.unit_hours),
        "In": part.unit if part.unit not in (None, "h") else "",
        "Rate": number(own.rate, 3),
        "MTBUR": number(own.mtbur, 3),
        "MTBF": number(own.mtbf, 3),
        "Alert level": number(None if window else part.alert_level, 3),
        "": "above" * (part.above_alert_level and not window),
    }
