"""What each command does, wherever the work is done."""

import csv
import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

from service.cli import messages, saved_runs
from service.cli.flags import Options
from service.cli.output import Answer, UsageError
from service.cli.places import Done, File, Place
from service.cli.waiting import progress_bar, waiting
from wearout.documents.asked import Asked
from wearout.documents.contents import finished
from wearout.documents.kinds.spares import forecast_document
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.plot_sets import PlotSet
from wearout.documents.plots.selection import with_decisions
from wearout.fleet.export import items_csv
from wearout.fleet.workbook import plan_workbook
from wearout.planning.requests import policy_for
from wearout.readers import FileLimits, read_parts
from wearout.review.batches import check_month
from wearout.schemas.batch import BatchItem
from wearout.schemas.decisions import Decisions
from wearout.schemas.fit import FitRequest
from wearout.schemas.forecast import Forecast, ForecastPeriod, ForecastRequest
from wearout.schemas.upload import ReadingOptions
from wearout.schemas.validation import parse


def fit(place: Place, file: File, options: Options) -> Answer:
    with waiting(place.doing):
        done = place.upload("fit", file, options)
    item: Any = {"index": 0, "reference": options.get("reference"), "status": "succeeded"}
    return Answer(
        json=done.result,
        plots=done.plots,
        csv=lambda: items_csv([BatchItem(**item, result=done.result)]),
    )


def fleet(place: Place, file: File, options: Options) -> Answer:
    with progress_bar() as on_progress:
        items, outcome, finished = place.fleet(file, options, on_progress)
    source = outcome.source
    assert source is not None
    batch = BatchPlots.of_outcome(finished, outcome, options.get("reference"))
    totals = {
        name: value for name in ("plan", "pools", "back_test") if (value := getattr(outcome, name))
    }
    return Answer(
        json={"items": items, "source": source, **totals},
        plots=lambda: batch,
        csv=partial(items_csv, items),
        notes=messages.fleet_lines(batch, source),
        workbook=partial(plan_workbook, finished),
        is_table=True,
    )


def fleet_plan(place: Place, file: File, options: Options) -> Answer:
    return fleet(place, file, {"pooling": "prior" not in options, **options})


def review(place: Place, file: File, options: Options) -> Answer:
    month, since = options.pop("month", ""), options.pop("since", None)
    check_month(month or None)
    earlier = since and saved_runs.read(since)
    planned = fleet_plan(place, file, options)
    job = cast(BatchPlots, planned.plots())
    job.asked, job.earlier = Asked({"month": month, "alert": "0"}), earlier
    messages.tell_warnings(job.reading.warnings if job.reading else [])
    saved = {**dict(job.review()), "changes": job.changes(), **planned.json}
    saved["terms"] = saved_runs.terms(job.batch)
    return Answer(json=saved, plots=lambda: job, screen="review", first_plot="alert")


def order(place: Place, file: File, options: Options) -> Answer:
    (screen, entries), *others = options.pop("order").items()
    if others:
        raise UsageError("Ask for one order at a time: spares, a phase-in or a visit.")
    if screen == "visit" and not {"asset", "time_to_next_visit"} <= entries.keys():
        raise UsageError("A visit needs both --visit, with the asset, and --next-visit.")
    job = cast(BatchPlots, fleet_plan(place, file, options).plots())
    job.asked = Asked({name: str(value) for name, value in entries.items()})
    messages.tell_warnings(job.reading.warnings if job.reading else [])
    answer, plot = {
        "spares": (job.stock_plan, "backorders"),
        "phase-in": (job.phase_in, "phase_in"),
        "visit": (job.visit, None),
    }[screen]
    return Answer(json=answer(), plots=lambda: job, screen=screen, first_plot=plot)


def part_plan(place: Place, file: File, options: Options) -> Answer:
    answer = fit(place, file, options)
    # One age for several part numbers would suit none of them.
    if any(warning.code == "several_parts" for warning in answer.json.source.warnings):
        return fleet_plan(place, file, options)
    return replace(answer, first_plot="cost")


def forecast(place: Place, file: File, options: Options) -> Answer:
    asked = parse(ForecastRequest, options.pop("forecast"))
    with waiting(place.doing):
        done = place.upload("fit", file, options)
        # The spares are then those that the advised plan needs.
        policy = None if asked.replacement_age else done.result.replacement_policy
        if policy and (done.result.regression or asked.without_modes):
            sent = parse(FitRequest, done.request_and_logs()[0])
            own = asked.model_copy(update={"data": None if asked.units else sent.data})
            policy = sent.replacement_policy and policy_for(
                own, sent.replacement_policy, done.result
            )
        if policy:
            asked.replacement_age = policy.optimal_age
        expected = place.forecast(asked, done)
    if policy:
        expected.warnings += [each for each in policy.warnings if each not in expected.warnings]
    return Answer(
        json=expected,
        document=lambda: finished(
            forecast_document(asked, expected, done.result),
            PlotSet(asked=Asked(medium="text")),
            done.result.source,
        ),
        plots=lambda: with_decisions(done.plots(), Decisions(forecast=asked)),
        csv=partial(_periods_csv, expected),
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
        return _reported(place.submit("simulation", options | parts))


def calibrate(place: Place, file: File, options: Options) -> Answer:
    parts = _parts(options.pop("parts").read_bytes(), {})
    return uploaded("calibration", place, file, options | parts)


def _parts(content: bytes, reading: Options) -> Options:
    return read_parts(content, parse(ReadingOptions, reading), FileLimits()).model_dump()


def _reported(done: Done) -> Answer:
    return Answer(json=done.result, plots=done.plots)


def analysis_for(command: str, options: Options) -> str:
    """Its name in `ANALYSES`."""
    if command == "plan":
        if "order" in options:
            return "order"
        of_a_fleet = {"group_by", "pool_by", "pooling", "period", "plan", "tables"} & {*options}
        return "part_plan" if "replacement_policy" in options and not of_a_fleet else "fleet_plan"
    grouped = {"fit": "fleet", "recurrences": "recurrence_groups"}
    return grouped.get(command, command) if "group_by" in options else command


ANALYSES: dict[str, Callable[[Place, File, Options], Answer]] = {
    "fit": fit,
    "fleet": fleet,
    "fleet_plan": fleet_plan,
    "part_plan": part_plan,
    "review": review,
    "order": order,
    "forecast": forecast,
    "compare": partial(uploaded, "comparison"),
    "recurrences": partial(uploaded, "recurrence"),
    "recurrence_groups": partial(uploaded, "recurrence_batch"),
    "simulate": simulate,
    "calibrate": calibrate,
}
