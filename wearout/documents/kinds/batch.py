"""The document of a batch: its plan, and a row for each part. Totals cover rows that are cut."""

from collections import Counter
from collections.abc import Sequence
from typing import cast

import numpy as np

from wearout.documents import wording
from wearout.documents.blocks import Control, Document, Form, Link, Plot, Section, Table, listing
from wearout.documents.fleet import (
    given_table,
    plan_figures,
    plan_sentences,
    plan_table,
    warned_parts,
)
from wearout.documents.kinds.calendar import back_test_section
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.ranking import MINOR, grave_names, shared
from wearout.formatting import MISSING, age, counted, number, percent, span
from wearout.inference.facts import all_warnings, model_name
from wearout.schemas.base import Caution
from wearout.schemas.batch import BatchItem, ItemSort
from wearout.schemas.fit_result import FitResult
from wearout.schemas.prior import Pool
from wearout.schemas.recurrence_batch import RecurrenceItem

# Only those that some part has a figure for are offered, and the first is how a batch opens.
_ORDERS = {
    "saving_over_current": "Largest saving",
    "saving": "Largest saving in percent",
    "b10": "Shortest life",
    "overdue": "Most overdue",
    "long_run_spares": "Most spares",
    "expected_removals": "Most removals",
    "failures": "Most failures",
    "borrowed": "Most borrowed",
}


def batch_document(job: BatchPlots) -> Document:
    totals, said, figures = job.ledger.totals(job.period), [tally(job), *_models(job)], []
    if totals:
        plan, figures = plan_sentences(totals, len(job.ledger)), plan_figures(totals, job.ledger)
        # The totals of a part of the fleet must not pass for those of the whole.
        said = [said[0], *plan] if _count(job, "cancelled", "queued") else [*plan, said[0]]
    return Document(
        "Fleet",
        said[0],
        said[1:],
        figures,
        _warnings(job),
        Plot("savings"),
        sections=[
            _parts(job),
            back_test_section(job.back_test),
            Section("Parts without a model", [_failed(job)]),
            Section("Pools", [_pools(job.pools)]),
        ],
        downloads=[Link("Download Excel", "items.xlsx"), Link("Download CSV", "items.csv")],
    )


def _count(job: BatchPlots, *statuses: str) -> int:
    return sum(items for traits, items in job.ledger.tally() if traits.status in statuses)


def tally(job: BatchPlots) -> str:
    """How far the batch got."""
    said = f"Fitted {_count(job, 'succeeded'):,} of {counted(len(job.ledger), 'part')}"
    if _count(job, "cancelled"):
        said = f"Cancelled. {said} before that"
    said += " so far" * bool(_count(job, "queued"))
    grave = [parts for code, parts in warned_parts(job.ledger).items() if code not in MINOR]
    if doubtful := np.any(grave, axis=0).sum():
        said += f"; {doubtful:,} with a warning that could change the action"
    return f"{said}."


def _models(job: BatchPlots) -> list[str]:
    models: Counter[str] = Counter()
    for traits, items in job.ledger.tally():
        models[traits.model] += items
    listed = "; ".join(f"{model}, {count:,}" for model, count in models.most_common() if model)
    return [f"The most probable models: {listed}."] * bool(listed)


def _warnings(job: BatchPlots) -> list[Caution]:
    warned, warnings = warned_parts(job.ledger), []
    ranked = job.ledger.ranked("saving_over_current")
    firsts = job.items_at(ranked[parts[ranked].argmax()] for parts in warned.values())
    for (code, parts), item in zip(warned.items(), firsts, strict=True):
        assert item.result is not None
        own = [each for each in all_warnings(item.result) if each.code == code]
        warnings += [shared(part_name(item), each, int(parts.sum()), "part") for each in own[:1]]
    return warnings


def _parts(job: BatchPlots) -> Section:
    ledger, asked = job.ledger, job.asked
    orders = {name: label for name, label in _ORDERS.items() if (ledger.figure(name) >= 0).any()}
    orders |= {"reference": "Name", "index": "As in the file"}
    warned = {code: code.replace("_", " ").capitalize() for code in ledger.warning_counts()}
    controls = [
        Control("search", "Search the parts", "search"),
        Control("sort", "Sort by", "menu", choices=orders),
        Control("warning", "With the warning", "menu", choices={"": "Any or none"} | warned),
    ]
    sort = asked.get("sort") if asked.get("sort") in orders else next(iter(orders))
    ranked, search = ledger.ranked(cast(ItemSort, sort)), asked.get("search")
    found = ranked[ledger.matching("succeeded", search, asked.get("warning"))[ranked]]
    paging = asked.paging("parts", len(found))
    items = list(job.items_at(found[paging.rows()]))
    fits = [(part_name(item), item.result) for item in items if item.result]
    tables = [listing("", (_fit_row(*each) for each in fits))]
    if asked.medium == "report":
        tables[0].details = [wording.fit_lines(fit, model_name(fit)) for _, fit in fits]
    if any(fit.plan for _, fit in fits):
        tables[0].caption, tables[0].folded = "Their models", True
        tables.insert(0, plan_table(fits, job.period))
        tables.insert(1, given_table(fits, job.period))
    for table in tables:
        table.links = [f"items/{item.index}" for item in items]
    tables[0].paging = paging
    section = Section("Parts", tables, form=Form(controls))
    if search or asked.get("warning"):
        section.sentences = [f"{len(found):,} of {counted(len(ledger), 'part')} match."]
    return section


def _fit_row(name: str, fit: FitResult) -> dict[str, str]:
    data, b10 = fit.data_summary, fit.b_lives.get("10")
    policy = None if fit.plan else fit.replacement_policy
    return {
        "Part": name,
        "Failures": f"{data.failures + data.intervals:,}",
        "Replace at": wording.advice(fit).removeprefix("Replace at ") if policy else MISSING,
        "Saving": percent(policy.saving if policy and policy.optimal_age else None),
        "B10": wording.life_cell(fit, b10),
        "Its bounds": span(b10),
        "Mean life": wording.life_cell(fit, fit.mean_life),
        "Borrowed": f"{fit.pooling.borrowed:.0%}" if fit.pooling else MISSING,
        "Model": model_name(fit),
        "Warnings": grave_names(each.code for each in all_warnings(fit)),
    }


def _failed(job: BatchPlots) -> Table:
    found = job.ledger.matching("failed", job.asked.get("search")).nonzero()[0]
    paging = job.asked.paging("failed", len(found))
    items = job.items_at(found[paging.rows()])
    rows = [[part_name(item), job.asked.told(item.error.detail)] for item in items if item.error]
    return Table("", ["Part", "Reason"], rows, ["Reason"], paging=paging)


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
    note = "A pool has a row for each class that its parts fall into."
    return Table("What the parts learn from each other", headers, rows, note=note, folded=True)


def part_name(item: BatchItem | RecurrenceItem) -> str:
    return item.reference or f"Item {item.index + 1}"
