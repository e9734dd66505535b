"""The report of a batch: its plan, and a row for each fit. The totals cover rows that are cut."""

from collections import Counter
from collections.abc import Sequence

from wearout.documents import wording
from wearout.documents.fleet import PLAN_HEADERS, a_period, money, plan_cells, plan_sentences
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.reports.blocks import Report, Section, Table
from wearout.fleet.ledger import ANY_WARNING
from wearout.formatting import MISSING, age, capitalised, counted, number, percent, span
from wearout.inference.facts import all_warnings, model_name
from wearout.schemas.base import Caution
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import PlanTotals
from wearout.schemas.prior import Pool

# About 60 printed pages; the export has them all.
MOST_ROWS = 1000
# More would push the chart off the first page.
_WARNINGS_IN_FRONT = 3
_HEADERS = ["Item", "Failures", "Unit", "B10", "Its bounds", "Mean life", "Borrowed", "Replace at"]


def batch_report(job: BatchPlots) -> Report:
    ledger, totals = job.ledger, job.ledger.totals(job.period)
    has_fit, ranked = ledger.matching("succeeded"), ledger.ranked()
    total, succeeded = len(ledger), int(has_fit.sum())
    fitted, details, planned = [], [], []
    for item in job.items_at(ranked[has_fit[ranked]][:MOST_ROWS]):
        assert item.result is not None
        fitted.append([_name(item), *_row(item.result)])
        details.append(wording.fit_lines(item.result, model_name(item.result)))
        if item.result.plan:
            warned = str(len({each.code for each in all_warnings(item.result)}) or MISSING)
            unit = item.result.data_summary.unit or MISSING
            units, replace_at, *rest = plan_cells(item.result)
            planned.append([_name(item), units, replace_at, unit, *rest, warned])
    failed = [
        [_name(item), item.error.detail if item.error else item.status]
        for item in job.items_at((~has_fit).nonzero()[0][:MOST_ROWS])
    ]
    reasons = Table("", ["Item", "Reason"], failed, ["Reason"], _cut(total - succeeded))
    warnings = _warnings(job)
    rarer = [[each.code, each.message] for each in warnings[_WARNINGS_IN_FRONT:]]
    sections = [
        Section("Further warnings", [Table("", ["Code", "Warning"], rarer, ["Warning"])]),
        Section("The plan", [_plan_table(planned, totals)] if totals else []),
        Section("Items without a model", [reasons]),
        Section("Pools", [_pools(job.pools)]),
        Section("Fits", [Table("", _HEADERS, fitted, ["Unit"], _cut(succeeded), details)]),
    ]
    decision = plan_sentences(totals, total) if totals else []
    summary = _summary(job, succeeded)
    if rarer:
        summary.append(f"Rarer warnings follow this page: {', '.join(code for code, _ in rarer)}.")
    return Report("Fleet", summary, warnings[:_WARNINGS_IN_FRONT], sections, "savings", decision)


def _summary(job: BatchPlots, succeeded: int) -> list[str]:
    total, warned = len(job.ledger), job.ledger.matching(warning=ANY_WARNING).sum()
    summary = [f"{succeeded:,} of {counted(total, 'item')} got a model, {warned:,} with warnings."]
    if succeeded < total:
        summary.append(f"{counted(total - succeeded, 'item')} got none; the reasons are below.")
    models: Counter[str] = Counter()
    for traits, items in job.ledger.tally():
        if traits.model:
            models[traits.model] += items
    if models:
        tally = "; ".join(f"{model}, {count:,}" for model, count in models.most_common())
        summary.append(f"The models, or of averaged fits the most probable: {tally}.")
    return summary


def _warnings(job: BatchPlots) -> list[Caution]:
    counts, ranked = job.ledger.warning_counts(), job.ledger.ranked()
    firsts = [ranked[job.ledger.matching(warning=code)[ranked].argmax()] for code in counts]
    warnings = []
    for (code, count), item in zip(counts.items(), job.items_at(firsts), strict=True):
        assert item.result is not None
        said = next(each for each in all_warnings(item.result) if each.code == code)
        message = f"On {counted(count, 'fit')}. The first is item {_name(item)}. {said.message}"
        warnings.append(Caution(code=code, message=message))
    return warnings


def _plan_table(rows: list[list[str]], totals: PlanTotals) -> Table:
    units, replace_at, saving, *rest = map(capitalised, PLAN_HEADERS)
    headers = ["Item", units, replace_at, "In", f"{saving} {a_period(totals.period)}", *rest]
    whole = [f"All {counted(totals.parts, 'part')}", f"{totals.units:,}", MISSING, MISSING]
    whole += [money(totals.expected_saving) if totals.parts_with_costs else MISSING]
    whole += [number(totals.expected_removals, 3), f"{totals.spares:,}", f"{totals.overdue:,}"]
    note = "Savings are long-run averages. Removals and spares are for the next period. "
    note += _cut(totals.parts, len(rows))
    return Table("", [*headers, "Warnings"], [[*whole, MISSING], *rows], ["In"], note)


def _pools(pools: Sequence[Pool]) -> Table:
    rows, unnamed = [], "all others" if len(pools) > 1 else "all parts"
    for pool in pools:
        about = [pool.name or unnamed, f"{pool.parts:,}", f"{pool.failures:,}"]
        for each in pool.classes:
            life = f"B{pool.percentile:g} {age(each.life, pool.unit)}"
            rows.append([*about, percent(each.weight, 2), number(each.shape, 2), life])
            about = [""] * 3
        rows += [[*about, *[MISSING] * 3]] * (not pool.classes)
    headers = ["Pool", "Parts", "Failures", "Share", "Typical shape", "Typical life"]
    notes = [
        f"In {pool.name or unnamed}, about {percent(late.share, 1)} of the parts also wear out, "
        f"typically from {age(late.onset, pool.unit)} on."
        for pool in pools
        if (late := pool.wear_out)
    ]
    note = " ".join(["A pool has a row for each class that its parts fall into.", *notes])
    return Table("", headers, rows, note=note)


def _name(item: BatchItem) -> str:
    return f"{item.index}: {item.reference}" if item.reference else str(item.index)


def _cut(count: int, shown: int | None = None) -> str:
    shown = MOST_ROWS if shown is None else shown
    return f"The first {shown:,} of {count:,}. The CSV export has them all." * (count > shown)


def _row(fit: FitResult) -> list[str]:
    data, b10 = fit.data_summary, fit.b_lives.get("10")
    return [
        f"{data.failures + data.intervals:,}",
        data.unit or MISSING,
        wording.life_cell(fit, b10),
        span(b10),
        wording.life_cell(fit, fit.mean_life),
        f"{fit.pooling.borrowed:.0%}" if fit.pooling else MISSING,
        wording.replacement_age(fit),
    ]
