"""What each command does, wherever the work is done."""

import csv
import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from service.cli import messages
from service.cli.flags import Options
from service.cli.output import Answer
from service.cli.places import Done, File, Place
from service.cli.waiting import progress_bar, waiting
from wearout.documents.layout import Summary
from wearout.documents.summary import fit_summary, fleet_summary
from wearout.fleet.export import items_csv
from wearout.readers import FileLimits, read_parts
from wearout.schemas.batch import BatchItem
from wearout.schemas.forecast import Forecast, ForecastPeriod, ForecastRequest
from wearout.schemas.upload import PartsTable, ReadingOptions
from wearout.schemas.validation import parse

if TYPE_CHECKING:
    from wearout.plots import PlotSet

_PARTS_IN_A_TERMINAL = 20


def fit(place: Place, file: File, options: Options) -> Answer:
    with waiting(place.doing):
        done = place.upload("fit", file, options)
    result, source = done.result, done.result.source
    item: Any = {"index": 0, "reference": options.get("reference"), "status": "succeeded"}
    return Answer(
        json=result,
        summary=partial(fit_summary, result, source.warnings),
        plots=done.plots,
        csv=lambda: items_csv([BatchItem(**item, result=result)]),
        notes=messages.source_lines(source),
    )


def fleet(place: Place, file: File, options: Options) -> Answer:
    with progress_bar() as on_progress:
        items, outcome = place.fleet(file, options, on_progress)
    period, source = outcome.plan.period if outcome.plan else None, outcome.source
    assert source is not None

    def plots() -> "PlotSet":
        from wearout.documents.plots.batches import BatchPlots

        about: Any = {"period": period, "pools": outcome.pools or ()}
        return BatchPlots(reference=options.get("reference"), items=items, **about)

    totals = {name: value for name in ("plan", "pools") if (value := getattr(outcome, name))}
    return Answer(
        json={"items": items, "source": source, **totals},
        summary=partial(fleet_summary, items, (), period, _PARTS_IN_A_TERMINAL),
        plots=plots,
        csv=partial(items_csv, items),
        notes=messages.fleet_lines(items, source),
        is_table=True,
    )


def fleet_plan(place: Place, file: File, options: Options) -> Answer:
    return fleet(place, file, {"pooling": "prior" not in options, **options})


def part_plan(place: Place, file: File, options: Options) -> Answer:
    answer = fit(place, file, options)
    # One age for several part numbers would suit none of them.
    if any(warning.code == "several_parts" for warning in answer.json.source.warnings):
        return fleet_plan(place, file, options)
    return replace(answer, first_plot="cost")


def forecast(place: Place, file: File, options: Options) -> Answer:
    from wearout.documents.reports.decisions import forecast_report, with_decisions
    from wearout.documents.reports.text import report_text
    from wearout.schemas.decisions import Decisions

    asked = parse(ForecastRequest, options.pop("forecast"))
    with waiting(place.doing):
        done = place.upload("fit", file, options)
        # The spares are then those that the advised plan needs.
        policy = None if asked.replacement_age else done.result.replacement_policy
        if policy:
            asked.replacement_age = policy.optimal_age
        expected = place.forecast(asked, done)
    if policy:
        expected.warnings += [each for each in policy.warnings if each not in expected.warnings]
    return Answer(
        json=expected,
        summary=lambda: report_text(forecast_report(asked, expected, done.result)),
        plots=lambda: with_decisions(done.plots(), Decisions(forecast=asked)),
        csv=partial(_periods_csv, expected),
        notes=messages.source_lines(done.result.source),
    )


def _periods_csv(expected: Forecast) -> str:
    messages.tell_warnings(expected.warnings)  # No column holds them.
    text = io.StringIO()
    table = csv.DictWriter(text, list(dict.fromkeys(["period", *ForecastPeriod.model_fields])))
    table.writeheader()
    table.writerows(map(dict, expected.periods))
    return text.getvalue()


def uploaded(kind: str, place: Place, file: File, options: Options) -> Answer:
    with waiting(place.doing):
        return _reported(place.upload(kind, file, options))


def simulate(place: Place, file: File, options: Options) -> Answer:
    reading = {name: options.pop(name) for name in ReadingOptions.model_fields if name in options}
    parts = _parts(file.content, reading)
    with waiting(place.doing):
        return _reported(place.submit("simulation", {**options, "components": parts.components}))


def calibrate(place: Place, file: File, options: Options) -> Answer:
    parts = _parts(options.pop("parts").read_bytes(), {})
    return uploaded("calibration", place, file, {**options, "components": parts.components})


def _parts(content: bytes, reading: Options) -> PartsTable:
    parts = read_parts(content, parse(ReadingOptions, reading), FileLimits())
    messages.tell_warnings(parts.warnings)
    return parts


def _reported(done: Done) -> Answer:
    source = done.result.source

    def summary() -> Summary:
        from wearout.documents.reports.contents import report_of
        from wearout.documents.reports.text import report_text

        report = report_of(done.plots())
        of_file = source.warnings if source else []
        return report_text(replace(report, warnings=[*of_file, *report.warnings]))

    notes = messages.source_lines(source) if source else ()
    return Answer(json=done.result, summary=summary, plots=done.plots, notes=notes)


ANALYSES: dict[str, Callable[[Place, File, Options], Answer]] = {
    "fit": fit,
    "fleet": fleet,
    "fleet_plan": fleet_plan,
    "part_plan": part_plan,
    "forecast": forecast,
    "compare": partial(uploaded, "comparison"),
    "recurrences": partial(uploaded, "recurrence"),
    "simulate": simulate,
    "calibrate": calibrate,
}
