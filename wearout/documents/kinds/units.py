"""The screen of a batch's units in service: which to change, and where they are."""

from wearout.documents.blocks import Control, Document, Form, Link, Row, Section, listing
from wearout.documents.fleet import overdue_units, part_cell
from wearout.documents.plots.batches import BatchPlots
from wearout.fleet.units import UnitsDue
from wearout.formatting import MISSING, age, counted, number, percent
from wearout.schemas.plan import UnitDue


def units_document(job: BatchPlots) -> Document:
    asked, period = job.asked, job.batch.period or "period"
    controls = [
        Control("asset", "Asset", "search"),
        Control("part", "Part", "search"),
        Control("periods", f"Risk within so many {period}s", value="1"),
    ]
    section, total = Section("The most urgent first", form=Form(controls)), 0
    with asked.answering(section):
        periods, (wanted, _) = asked.number("periods", 1), asked.page("units", range(10**12))
        found = UnitsDue(job.batch, asked.get("asset"), asked.get("part"), periods, wanted[-1] + 1)
        _, paging = asked.page("units", range(total := found.total))
        units = found.page(paging.start, paging.start + paging.size)
        horizon = f"{number(periods)} {period}" + "s" * (periods != 1)
        note = f"The risk is the chance that it fails within {horizon}, if it is left in place."
        section.tables = [listing((_row(each, period) for each in units), "", note, paging=paging)]
    headline = f"{counted(total, 'unit')} in service" + f" on {asked.get('asset')}" * (
        "asset" in asked.values
    )
    if not asked.of("asset", "part") and (overdue := overdue_units(job.ledger)):
        headline += f", {overdue:,} of them past the advised limit"
    headline = f"{headline}." if total else "No unit in service matches."
    excel = Link("Download Excel", "items.xlsx")
    return Document("Units", headline, sections=[section], downloads=[excel])


def _row(unit: UnitDue, period: str) -> Row:
    due = "now" if unit.due_in_periods == 0 else MISSING
    if unit.due_in_periods:
        due = str(unit.due_date or f"in {number(unit.due_in_periods, 2)} {period}s")
    return part_cell(unit) | {
        "Serial": unit.serial or MISSING,
        "Asset": unit.asset or MISSING,
        "Age": age(unit.age, unit.unit),
        "Advised limit": age(unit.advised_age, unit.unit),
        "Due": due,
        "Risk": percent(unit.failure_probability, 2),
    }
