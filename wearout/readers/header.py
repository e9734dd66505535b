"""Tells records from the other rows that tables have: titles, the header, units and totals."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from wearout.readers.cells import Row, clean, is_no_value
from wearout.readers.dates import is_value, month_named
from wearout.readers.numbers import is_number
from wearout.readers.vocabulary import (
    TOTALS,
    date_role,
    meaning,
    period_in,
    status_key,
    status_named,
    unit_named,
    words,
)
from wearout.schemas.upload import SkipReason

# Wider than any table of life data; it bounds the work on a file that is none.
MOST_COLUMNS = 1000

# Not a spreadsheet's error, such as #N/A or ####.
_COMMENT = re.compile(
    r"#(?!#+$|[A-Z/0]+[!?]?$|\d)|//|```|sep=|[-=_:|+ ]{3,}$|[+*] ?[=:]? ?[^\W\d]{3}"
)
_ANY_TOTAL = re.compile("|".join(TOTALS))
_TOTAL = re.compile(rf"(?:.+ (?=total))?(?:{_ANY_TOTAL.pattern})")
# Of rows that may be no records.
_SIGNS = ("#", "//", "```", "---", "===", "___", "sep=", *TOTALS)
_NO_DIGIT = re.compile(r"\n[^0-9\n]*+\n")
_MISTYPED_VALUE = re.compile(r"[-+~<>]? ?\d\S*( \S+)?|#[A-Z]\S*|(?i:n/?a|nan|inf)")


def is_blank(row: Row) -> bool:
    return not clean("".join(row))


def holds_value(row: Row) -> bool:
    return any(map(is_value, row[:MOST_COLUMNS]))


def holds_status(row: Row) -> bool:
    return any(status_named(status_key(cell)) for cell in row[:MOST_COLUMNS] if cell)


def holds_mistyped_value(row: Row) -> bool:
    return any(_MISTYPED_VALUE.fullmatch(clean(cell)) for cell in row[:MOST_COLUMNS])


def is_units(row: Row) -> bool:
    cells = [cell for cell in map(clean, row[:MOST_COLUMNS]) if cell]
    if holds_value(cells) or holds_status([cell for cell in cells if cell[0] not in "(["]):
        return False
    return (len(row) > 1 and set(cells) == {"-"}) or any(
        unit_named(cell) or re.fullmatch(r"\(.*\)|\[.*\]|[$\u20ac\u00a3%]", cell) for cell in cells
    )


def are_records(lines: str) -> bool:
    """Far quicker than asking row by row, but False wherever there is a doubt."""
    text = f"\n{lines.lower()}"
    # One character is found many times faster than a word.
    signed = any(sign[0] in text and sign[-1] in text and sign in text for sign in _SIGNS)
    return not (signed or _NO_DIGIT.search(text))


def reason_to_skip(row: Row, header: Row) -> SkipReason | None:
    """For a row that is not blank."""
    cells = [cell for cell in map(str.strip, row) if cell]
    if _COMMENT.match(cells[0]) and not holds_value(cells[1:]):
        return "comment"
    text = "".join(cells).lower()
    if header and text.lstrip("\ufeff") == "".join(header).lower():
        return "repeated_header"
    if _ANY_TOTAL.search(text) and _is_total(cells, len(header)):
        return "total"
    return None


def _is_total(cells: Row, width: int) -> bool:
    if _TOTAL.fullmatch(words(cells[0])):
        return not holds_status(cells)
    # Where the times are in the first column, the label stands to their right.
    labels = [words(cell) for cell in cells[:MOST_COLUMNS] if not is_number(cell)]
    full = len(cells) == width > 2
    return len(labels) == 1 and not full and bool(_TOTAL.fullmatch(labels[0]))


def roles_named(row: Row) -> set[str]:
    roles = (meaning(cell).role or date_role(cell) for cell in row[:MOST_COLUMNS] if cell)
    return {role for role in roles if role}


def find_header(rows: Sequence[Row]) -> int | None:
    """Its index. The row that names most columns, or else the last text above the data."""
    filled = [index for index, row in enumerate(rows) if not is_blank(row)]
    data = [i for i in filled if holds_value(rows[i]) and reason_to_skip(rows[i], []) != "comment"]
    for index, following in pairwise(filled[:10]):
        if _heads_a_chart(rows[index], rows[following]):
            return index
    # The details of an export ("Records:", 50) start with a label, and a record seldom does.
    records = [
        at
        for at in data[:20]
        if holds_status(rows[at]) or is_value(next(cell for cell in rows[at] if cell.strip()))
    ]
    ranked = []
    for place, index in enumerate(filled):
        row = rows[index]
        if _is_below_records(row, [rows[above] for above in records if above < index]):
            break
        roles = roles_named(row)
        certain = sum(meaning(cell).certain for cell in set(row[:MOST_COLUMNS]))
        # A header too may hold a number, such as a year.
        if index in data and (len(roles) < 2 or "time" not in roles or holds_status(row)):
            continue
        if place and _are_units_of(row, rows[filled[place - 1]]):
            continue
        tops_data = place + 1 < len(filled) and filled[place + 1] in data
        # Those details are narrower than a header.
        is_widest = _width(row) > max([2, *(_width(rows[at]) for at in filled[:place])])
        follows_details = tops_data and data[0] < index and is_widest and not holds_status(row)
        if certain or len(roles) > 1 or follows_details:
            ranked.append((len(roles), certain, tops_data, -index))
    if ranked and _spans_the_data(rows, -max(ranked)[-1], data):
        return -max(ranked)[-1]
    above = [index for index in filled if index < data[0]] if data else filled[:1]
    if not above or not _spans_the_data(rows, above[-1], data):
        return None
    last = rows[above[-1]]
    # "Zensiert" above numbers heads a column of them.
    below = rows[data[0]] if data else []
    stated = [
        cell
        for cell, under in zip_longest(last, below, fillvalue="")
        if not (is_number(under) or is_no_value(under))
    ]
    is_record = holds_mistyped_value(last) or (holds_status(stated) and not roles_named(last))
    return None if is_record or reason_to_skip(last, []) else above[-1]


def lies_on_its_side(rows: Sequence[Row]) -> bool:
    """The headers run down the first column, and one of them has a row of ages."""
    lines = [[cell for cell in map(clean, row[:MOST_COLUMNS]) if cell] for row in rows[:13]]
    lines = [line for line in lines if len(line) > 1]
    labels = [line[0] for line in lines]
    if len(rows) > 12 or len(set(labels)) < len(labels) or any(map(is_value, labels)):
        return False
    known = [line for line in lines if meaning(line[0]).role or period_in(line[0])]
    ages = [line for line in known if meaning(line[0]).role in ("time", "failures")]
    # Whatever its header, a row of statuses runs the wrong way.
    if any(len(line) > 3 and all(holds_status([cell]) for cell in line[1:]) for line in lines[1:]):
        known = ages = lines
    listed = any(len(line) > 3 and all(map(is_number, line[1:])) for line in ages)
    headed = any(roles_named(line[1:]) and not holds_status(line[1:]) for line in lines)
    return listed and not headed and 2 * len(known) >= len(lines)


def find_first_record(rows: Sequence[Row]) -> int:
    """In a table with no header. A record with a bad cell must not pass for a title."""
    for index, row in enumerate(rows):
        if holds_value(row) or holds_mistyped_value(row) or (row[1:] and holds_status(row)):
            return index
    return len(rows)


def _heads_a_chart(row: Row, below: Row) -> bool:
    """Its periods are dates, months or even steps, and stand above numbers, as a word may too."""
    cells = [clean(cell) for cell in row[:MOST_COLUMNS]]
    periods = [cell for cell in cells if cell[:1].isdigit() or is_value(cell)]
    if len(periods) < 3 or holds_status(row) or cells[0] in periods:
        return False
    counted = all(map(str.isdecimal, periods)) and (
        {int(second) - int(first) for first, second in pairwise(periods)}
        in ({1}, {int(periods[0])})
    )
    first = cells.index(periods[0])
    pairs = list(zip(cells, below, strict=False))
    tops_a_number = any(cell[:1].isalpha() and is_number(under) for cell, under in pairs[:first])
    if any(map(is_number, periods)) and not all(len(p) == 6 and month_named(p) for p in periods):
        return tops_a_number and counted
    figures = [is_number(under) for cell, under in pairs if cell in periods and under]
    return tops_a_number or (all(figures) and len(figures) > 1)


def _spans_the_data(rows: Sequence[Row], index: int, data: Sequence[int]) -> bool:
    """A title has one cell, above data that have more."""
    below = [_width(rows[at]) for at in data if at > index]
    return not below or _width(rows[index]) > 1 or min(below) == 1 or len(rows[index]) > 1


def _are_units_of(row: Row, above: Row) -> bool:
    heads = "time" in roles_named(above) and _width(above) >= _width(row) and not holds_value(above)
    return heads and is_units(row) and not roles_named(row) - {"time", "count"}


def _is_below_records(row: Row, records: Sequence[Row]) -> bool:
    """Then it is a record with a bad cell, or heads a second table."""
    return len(records) > 2 or any(_width(other) >= _width(row) > 0 for other in records)


def _width(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)
