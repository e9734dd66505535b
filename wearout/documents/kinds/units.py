"""The screen of a batch's units in service: which to change, and where they are."""

from wearout.documents.blocks import Control, Document, Form, Link, Section, Table
from wearout.documents.plots.batches import BatchPlots
from wearout.fleet.units import UnitsDue
from wearout.formatting import MISSING, age, counted, number, percent
from wearout.schemas.plan import UnitDue


def units_document(job: BatchPlots) -> Document:
    asked, period = job.asked, job.period or "period"
    controls = [
        Control("asset", "Asset", "search"),
        Control("part", "Part", "search"),
        Control("periods", f"Risk within so many {period}s", value="1"),
    ]
    section, total = Section("The most urgent first", form=Form(controls)), 0
    with asked.answering(section):
        periods, last = asked.number("periods", 1), asked.paging("units", 10**12).rows().stop
        found = UnitsDue(job.batch, asked.get("asset"), asked.get("part"), periods, last)
        paging = asked.paging("units", total := found.total)
        units = found.page(paging.start, paging.start + paging.size)
        headers = ["Part", "Serial", "Asset", "Age", "Advised limit", "Due", "Risk"]
        horizon = f"{number(periods)} {period}" + "s" * (periods != 1)
        note = f"The risk is the chance that it fails within {horizon}, if it is left in place."
        rows, links = [_row(unit, period) for unit in units], [f"items/{u.index}" for u in units]
        section.tables = [
            Table("", headers, rows, ["Serial", "Asset"], note, links=links, paging=paging)
        ]
    where = f" on {asked.get('asset')}" * bool(asked.get("asset"))
    return Document(
        "Units",
        f"{counted(total, 'unit')} in service{where}." if total else "No unit in service matches.",
        sections=[section],
        downloads=[Link("Download Excel", "items.xlsx")],
    )


def _row(unit: UnitDue, period: str) -> list[str]:
    due = "now" if unit.due_in_periods == 0 else MISSING
    if unit.due_in_periods:
        due = str(unit.due_date or f"in {number(unit.due_in_periods, 2)} {period}s")
    names = [
        unit.reference or f"Item {unit.index + 1}",
        unit.serial or MISSING,
        unit.asset or MISSING,
    ]
    limit = age(unit.advised_age, unit.unit) if unit.advised_age else MISSING
    return [*names, age(unit.age, unit.unit), limit, due, percent(unit.failure_probability, 2)]
