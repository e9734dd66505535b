"""The column whose every value, such as a part number, gets a fit of its own."""

from wearout.arrays import IntArray
from wearout.errors import LimitError
from wearout.readers.errors import FILE, FileError, ask, choice, option_pointer
from wearout.readers.roles import Cells
from wearout.readers.runs import highest, rows_by
from wearout.readers.survey import Survey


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
    parts = [c for c in names if c.role == "group" or c.about("component", "product")]
    names.sort(key=lambda c: (c not in parts, not c.repeats, c.is_numeric))
    choices = [choice(c.described(), group_by=table.table.name_of(c.column)) for c in names]
    for one, column in zip(choices, names, strict=True):
        one.gives = f"{len(column.kinds):,} part(s)"
    raise ask("group_by", "Which column names the part that each fit is for?", choices)


def check_groups(cells: Cells, most: int) -> None:
    column, names = cells.roles["group"], cells.labels("group").names
    if len(names) > most:
        raise LimitError(
            f"The file has more groups in {column} than the limit of {most:,}. Check group_by, "
            "split the file, or raise WEAROUT_MAX_BATCH_FITS on the server.",
            FILE,
        )
    cells.fault(~column.labels.each(bool), "group", "names no group. Name it.")
    cells.refuse_long_labels("group")
    cells.table.warn_of_spellings(names)


def rows_by_group(cells: Cells) -> dict[str, IntArray]:
    names, codes = cells.labels("group")
    return {names[code]: rows for code, rows in rows_by(codes).items()}


def refuse_split_assets(cells: Cells) -> None:
    """Divided by cause, say, each group would lack the assets that never failed that way."""
    asset, codes = cells.places("asset").codes, cells.labels("group").codes.astype(float)
    split = highest(asset, codes) > -highest(asset, -codes)
    complaint = (
        "has rows in several groups. Group by what a whole system is, such as its type, and "
        "give each system a name of its own."
    )
    cells.fault(split[asset], "asset", complaint)
