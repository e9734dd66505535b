"""A fleet's plan as an xlsx workbook, in which numbers and dates are real and text stays text."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from wearout.fleet.cells import cells_of
from wearout.fleet.export import columns_of
from wearout.fleet.finished import FinishedBatch
from wearout.fleet.given import inputs_of
from wearout.fleet.units import UnitsDue
from wearout.schemas.plan import UnitDue

# Before the CSV's other columns.
_FIRST = (
    *("reference", "action", "current_age", "advised_age", "unit", "saving_over_current"),
    *("saving_over_current_lower", "saving_over_current_upper", "step_age", "records_reach"),
    *("long_run_spares", "stock", "units", "overdue", "warnings"),
)
# Past these, the units and the origins would take minutes to write.
_MOST_PARTS, _MOST_UNITS = 2000, 100_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def plan_workbook(batch: FinishedBatch) -> bytes:
    """The largest saving over today's limit comes first."""
    from openpyxl import Workbook  # Slow to load.

    book, ledger = Workbook(write_only=True), batch.ledger
    ranked = ledger.ranked("saving_over_current")
    columns = columns_of(batch.items(ledger.examples()))
    columns.sort(key=lambda column: (*_FIRST, column[1]).index(column[1]))
    rows = (dict(cells_of(item)) for item in batch.items(ranked))
    _add_sheet(
        book, "Plan", [name for _, name in columns], ([*map(row.get, columns)] for row in rows)
    )
    if len(planned := ranked[ledger.figure("units")[ranked] > 0]):
        shown = planned[:_MOST_PARTS]
        units = list(UnitsDue(batch, among=np.sort(shown)).rows())
        lines = [[*dict(unit).values(), count] for unit, count in units[:_MOST_UNITS]]
        if len(planned) > len(shown) or len(units) > len(lines):
            lines.append(
                [f"Only the most urgent units of the first {len(shown):,} parts are listed."]
            )
        _add_sheet(book, "Units", [*UnitDue.model_fields, "count"], lines)
        _add_sheet(book, "Given", ["reference", "input", "value", "origin"], _given(batch, shown))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _given(batch: FinishedBatch, positions: Iterable[int]) -> Iterator[list[Any]]:
    for item in batch.items(positions):
        if item.result and item.result.plan:
            yield from (
                [item.reference, name, *each] for name, each in inputs_of(item.result.plan).items()
            )


def _add_sheet(
    book: Any, title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)

    def cell(value: Any) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            return None
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        # Or the library would make a formula of "=A1", and an error of "#N/A".
        text.data_type = "s"
        return text

    heads = list(map(cell, headers))
    for at, head in enumerate(heads, 1):
        head.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(at)].width = max(len(head.value) + 4, 14)
    sheet.freeze_panes = "B2"
    sheet.append(heads)
    count = 1
    for count, row in enumerate(rows, 2):  # noqa: B007
        sheet.append(list(map(cell, row)))
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(heads))}{count}"
