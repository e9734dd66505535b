"""The document of a batch: its plan, and a row for each part. Totals cover rows that are cut."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

from wearout.documents import blocks, fleet, wording
from wearout.documents.asked import Asked
from wearout.documents.blocks import Control, Document, Form, Link, Plot, Row, Section, listing
from wearout.documents.kinds.calendar import back_test_section
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.ranking import grave_names, shared
from wearout.formatting import MISSING, age, counted, number, percent, span
from wearout.inference.facts import all_warnings, model_name
from wearout.review.history import part_name
from wearout.schemas.base import Caution
from wearout.schemas.batch import BatchItem, ItemSort
from wearout.schemas.prior import Pool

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
    totals, said, figures = job.ledger.totals(job.batch.period), [tally(job), *_models(job)], []
    if totals:
        plan = fleet.plan_sentences(totals, len(job.ledger))
        figures = fleet.plan_figures(totals, job.ledger)
        # The totals of a part of the fleet must not pass for those of the whole.
        said = [said[0], *plan] if _count(job, "cancelled", "queued") else [*plan, said[0]]
    failed = job.ledger.matching("failed", job.asked.get("search")).nonzero()[0]
    positions, paging = job.asked.page("failed", failed.tolist())
    reasons = (failure_row("Part", item, job.asked) for item in job.batch.items(positions))
    sections = [
        _parts(job),
        back_test_section(job.back_test),
        Section("Parts without a model", [listing(reasons, paging=paging)]),
        Section("Pools", [_pools(job.pools)]),
    ]
    downloads = [Link("Download Excel", "items.xlsx"), Link("Download CSV", "items.csv")]
    # The page keeps a plot once it is drawn, so one of the first few parts would outlast the run.
    plot = None if _count(job, "queued") else Plot("savings")
    return Document("Fleet", said[0], said[1:], figures, _warnings(job), plot, sections, downloads)


def _count(job: BatchPlots, *statuses: str) -> int:
    return sum(items for traits, items in job.ledger.tally() if traits.status in statuses)


def tally(job: BatchPlots) -> str:
    """How far the batch got."""
    said = f"Fitted {_count(job, 'succeeded'):,} of {counted(len(job.ledger), 'part')}"
    if _count(job, "cancelled"):
        said = f"Cancelled. {said} before that"
    said += " so far" * bool(_count(job, "queued"))
    if doubtful := fleet.is_doubtful(job.ledger).sum():
        said += f"; {doubtful:,} with a warning that could change the action"
    return f"{said}."


def _models(job: BatchPlots) -> list[str]:
    models: Counter[str] = Counter()
    for traits, items in job.ledger.tally():
        models[traits.model] += items
    listed = "; ".join(f"{model}, {count:,}" for model, count in models.most_common() if model)
    return [f"The most probable models: {listed}."] * bool(listed)


def _warnings(job: BatchPlots) -> list[Caution]:
    warned, warnings = fleet.warned_parts(job.ledger), []
    ranked = job.ledger.ranked("saving_over_current")
    firsts = job.batch.items(ranked[parts[ranked].argmax()] for parts in warned.values())
    for (code, parts), item in zip(warned.items(), firsts, strict=True):
        assert item.result is not None
        own = [each for each in all_warnings(item.result) if each.code == code]
        name = part_name(item.index, item.reference)
        warnings += [shared(name, each, int(parts.sum()), "part") for each in own[:1]]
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
    positions, paging = asked.page("parts", found.tolist())
    items = list(job.batch.items(positions))
    is_planned = any(item.result and item.result.plan for item in items)
    tables = [listing(_fit_row(item, is_planned, asked.medium == "report") for item in items)]
    if is_planned:
        tables[0].caption, tables[0].folded = "Their models", True
        tables[:0] = fleet.plan_tables(items, job.batch.period)
    tables[0].paging = paging
    section = Section("Parts", tables, form=Form(controls))
    if search or asked.get("warning"):
        section.sentences = [f"{len(found):,} of {counted(len(ledger), 'part')} match."]
    return section


def _fit_row(item: BatchItem, is_planned: bool, is_printed: bool) -> Row:
    """A plan has the advice and its warnings. In print, the model runs beneath the row."""
    fit = item.result
    assert fit is not None
    data, b10 = fit.data_summary, fit.b_lives.get("10")
    policy = None if is_planned else fit.replacement_policy
    return {
        **fleet.part_cell(item),
        "Failures": f"{data.failures + data.intervals:,}",
        "Replace at": wording.advice(fit).removeprefix("Replace at ") if policy else MISSING,
        "Saving": percent(policy.saving if policy and policy.optimal_age else None),
        "B10": wording.life_cell(fit, b10),
        "Its bounds": span(b10),
        "Mean life": wording.life_cell(fit, fit.mean_life),
        "Borrowed": f"{fit.pooling.borrowed:.0%}" if fit.pooling else MISSING,
        "Model": "" if is_printed else model_name(fit),
        "Warnings": "" if is_planned else grave_names(each.code for each in all_warnings(fit)),
        blocks.DETAILS: wording.fit_lines(fit, model_name(fit)) if is_printed else [],
    }


def failure_row(noun: str, item: Any, asked: Asked) -> Row:
    """Of a part or a group that has an `error`."""
    return {noun: part_name(item.index, item.reference), "Reason": asked.told(item.error.detail)}


def _pools(pools: Sequence[Pool]) -> blocks.Table:
    rows = (
        {
            "Pool": pool.name or ("all others" if len(pools) > 1 else "all parts"),
            "Parts": f"{pool.parts:,}",
            "Failures": f"{pool.failures:,}",
            "Share": percent(each.weight if each else None, 2),
            "Typical shape": number(each.shape if each else None, 2),
            "Typical life": f"B{pool.percentile:g} {age(each.life, pool.unit)}"
            if each
            else MISSING,
        }
        for pool in pools
        for each in pool.classes or cast(Any, [None])
    )
    note = "A pool has a row for each class that its parts fall into."
    return listing(rows, "What the parts learn from each other", note, folded=True)
