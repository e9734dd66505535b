"""The report of a batch: a row for each fit."""

from collections import Counter
from collections.abc import Iterable

from wearout.plots.reports.blocks import Report, Section, Table
from wearout.schemas.base import Caution
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult
from wearout.text import wording
from wearout.text.formatting import MISSING, counted, span

# About 60 printed pages; the export has them all.
MOST_ROWS = 1000
_HEADERS = ["Item", "Failures", "Unit", "B10", "Its bounds", "Mean life", "Replace at"]


def batch_report(items: Iterable[BatchItem]) -> Report:
    fitted: list[list[str]] = []
    details: list[list[str]] = []
    failed: list[list[str]] = []
    models: Counter[str] = Counter()
    codes: Counter[str] = Counter()
    examples: dict[str, str] = {}
    total = warned = 0
    for item in items:
        total += 1
        name = f"{item.index}: {item.reference}" if item.reference else str(item.index)
        if item.result is None:
            if len(failed) < MOST_ROWS:
                failed.append([name, item.error.detail if item.error else item.status])
            continue
        models[wording.model_name(item.result)] += 1
        messages = {each.code: each.message for each in wording.all_warnings(item.result)}
        warned += bool(messages)
        for code, message in messages.items():
            codes[code] += 1
            examples.setdefault(code, f"The first is item {name}. {message}")
        if len(fitted) < MOST_ROWS:
            fitted.append([name, *_row(item.result)])
            details.append(wording.fit_lines(item.result, wording.model_name(item.result)))

    succeeded = models.total()
    summary = [f"{succeeded:,} of {counted(total, 'item')} got a model, {warned:,} with warnings."]
    if succeeded < total:
        summary.append(f"{counted(total - succeeded, 'item')} got none; the reasons are below.")
    if models:
        tally = "; ".join(f"{model}, {count:,}" for model, count in models.most_common())
        summary.append(f"The models, or of averaged fits the most probable: {tally}.")
    warnings = [
        Caution(code=code, message=f"On {counted(count, 'fit')}. {examples[code]}")
        for code, count in codes.most_common()
    ]
    reasons = Table("", ["Item", "Reason"], failed, ["Reason"], _cut(total - succeeded))
    fits = Table("", _HEADERS, fitted, ["Unit"], _cut(succeeded), details)
    sections = [Section("Items without a model", [reasons]), Section("Fits", [fits])]
    return Report("Fleet", summary, warnings, sections)


def _cut(count: int) -> str:
    cut = count > MOST_ROWS
    return f"The first {MOST_ROWS:,} of {count:,}. The CSV export has them all." if cut else ""


def _row(fit: FitResult) -> list[str]:
    data, b10 = fit.data_summary, fit.b_lives.get("10")
    return [
        f"{data.failures + data.intervals:,}",
        data.unit or MISSING,
        wording.life_cell(fit, b10),
        span(b10),
        wording.life_cell(fit, fit.mean_life),
        wording.replacement_age(fit),
    ]
