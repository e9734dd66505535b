"""The column whose every value, such as a part number, gets a fit of its own."""

import numpy as np

from wearout.arrays import IntArray
from wearout.errors import LimitError
from wearout.readers.errors import FILE, FileError, ask, option_pointer
from wearout.readers.roles import Cells
from wearout.readers.survey import Survey
from wearout.schemas.upload import Choice


def require_group(table: Survey) -> None:
    if "group" in table.named:
        return
    places = [table.named[role] for role in ("component", "asset") if role in table.named]
    names = [
        column
        for column in (*places, *table.free)
        if column.stated and not (column.is_dated or column.holds_events or column.role == "time")
        if not column.is_numeric or (column.is_whole and (column.repeats or column.is_explained))
    ]
    if not names:
        raise FileError(
            "No column is left to group by. Add one, such as the part number, or fit the file as "
            "a single set of data.",
            option_pointer("group_by"),
        )
    names.sort(
        key=lambda c: (
            not (c.role == "group" or c.about("component", "product")),
            not c.repeats,
            c.is_numeric,
        )
    )
    choices = [
        Choice(
            label=c.described(),
            gives=f"{len(c.kinds):,} part(s)",
            options={"group_by": table.table.name_of(c.column)},
        )
        for c in names
    ]
    raise ask("group_by", "Which column names the part that each fit is for?", choices)


def check_groups(cells: Cells, most: int) -> None:
    column = cells.roles["group"]
    names, codes = cells.labels("group")
    if len(names) > most:
        raise LimitError(
            f"The file has more groups in {column} than the limit of {most:,}. Check group_by, "
            "split the file, or raise WEAROUT_MAX_BATCH_FITS on the server.",
            FILE,
        )
    cells.fault(np.array([not name for name in names])[codes], "group", "names no group. Name it.")
    cells.refuse_long_labels("group")
    cells.table.warn_of_spellings(names)


def rows_by_group(cells: Cells) -> dict[str, IntArray]:
    names, codes = cells.labels("group")
    order, sizes = np.argsort(codes, kind="stable"), np.bincount(codes)
    return dict(zip(names, np.split(order, sizes.cumsum()[:-1]), strict=True))
